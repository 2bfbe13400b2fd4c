//! Draws a scene as SVG.
//!
//! The drawing is one stop for the Tab key, and `www/glue/network.ts` moves the focus within it.

use super::graph::{Kind, NEIGHBOURHOOD_NODES, Network};
use super::html::{element, labelled, shape};
use super::legend::legend;
use super::placement::Placement;
use super::scene::{LIT, Lights, Scene};
use super::shapes::{
    FACTOR, HALF_TEXT, LETTER, Shape, Style, path, probability_text, rectangle, text,
};
use crate::app::picture::Point;
use crate::base::markup::Markup;
use crate::base::monitor::{Halt, Monitor};

/// The most nodes whose names fit on a wide screen, and on a phone.
const MAX_NAMED: [usize; 2] = [48, NEIGHBOURHOOD_NODES];
/// A drawing with more nodes than this is crowded.
const MAX_UNCROWDED: usize = 12;
const WIDTH: f64 = 660.0;
/// The width of the canvas on a phone. A crowded drawing gets more units, which makes its text smaller.
const NARROW_WIDTHS: [f64; 2] = [340.0, 440.0];
/// If any name is longer than this, all are broken into two lines.
const MAX_ONE_LINE_LETTERS: usize = 13;
/// A factor can be hit within this square, which is large enough for a finger.
const FACTOR_TARGET: Point = Point::new(24.0, 24.0);
/// The length and the half width of an arrow's head.
const ARROW: Point = Point::new(9.0, 4.0);
/// The number of colours for parts in `network.css`. A part also shows its number.
const PART_COLOURS: usize = 4;
const BADGE_RADIUS: f64 = 7.5;
/// The name of the chosen dot has its baseline this far below the dot.
const CAPTION_OFFSET: f64 = 20.0;

pub fn style(scene: &Scene) -> Style {
    let max_named = MAX_NAMED[usize::from(scene.options.is_narrow)];
    let is_long = |&node: &usize| scene.graph.nodes[node].title.len() > MAX_ONE_LINE_LETTERS;
    if scene.nodes.len() > max_named {
        Style::Dot
    } else if scene.graph.kind == Kind::Markov && scene.nodes.iter().any(is_long) {
        Style::TwoLines
    } else if scene.graph.kind != Kind::Markov && scene.nodes.len() > MAX_UNCROWDED {
        Style::OneBar
    } else {
        Style::OneLine
    }
}

pub fn draw(network: &dyn Network, scene: &Scene, monitor: &dyn Monitor) -> Result<Markup, Halt> {
    let width = match scene.options.is_narrow {
        true => NARROW_WIDTHS[usize::from(scene.nodes.len() > MAX_UNCROWDED)],
        false => WIDTH,
    };
    let style = style(scene);
    let mut shapes = Vec::new();
    let mut sizes = Vec::new();
    for &node in &scene.nodes {
        let shape = Shape::of(&scene.graph.nodes[node], style);
        sizes.push(shape.size);
        shapes.push(shape);
    }
    sizes.resize(sizes.len() + scene.factors.len(), FACTOR);
    let ends: Vec<_> = scene
        .links
        .iter()
        .map(|link| (link.from, link.to))
        .collect();
    let is_directed = scene.graph.kind != Kind::Markov;
    let placement = Placement::of(&sizes, &ends, is_directed, width, monitor)?;

    let mut nodes = Vec::new();
    let mut captions = Vec::new();
    for (vertex, shape) in shapes.iter().enumerate() {
        let centre = placement.centres[vertex];
        nodes.push(node(scene, vertex, shape, centre, style));
        if style == Style::Dot && scene.chosen == Some(scene.nodes[vertex]) {
            let title = &scene.graph.nodes[scene.nodes[vertex]].title;
            let half = LETTER * title.chars().count() as f64 / 2.0;
            let x = centre.x.min(width - half).max(half);
            captions.push(text("title caption", x, centre.y + CAPTION_OFFSET, title));
        }
    }
    let mut factors = Vec::new();
    for (&index, &centre) in scene.factors.iter().zip(&placement.centres[shapes.len()..]) {
        factors.push(factor(network, scene, index, centre));
    }
    let (legend, height) = legend(scene, style, placement.canvas);
    let layers = [links(scene, &placement), factors, nodes, captions, legend];
    let mut class = "ground".to_owned();
    if scene
        .nodes
        .iter()
        .any(|&node| scene.node_lights(node) & LIT != 0)
    {
        class += " lighting";
    }
    if style == Style::Dot {
        class += " dense";
    }
    let attributes = [
        ("class", class.as_str()),
        ("role", "group"),
        (
            "aria-label",
            "Ground network. The arrow keys move between its parts.",
        ),
        ("viewBox", &format!("0 0 {width} {height:.0}")),
    ];
    let mut children = Vec::new();
    for layer in layers {
        children.push(element("g", &[], layer));
    }
    Ok(element("svg", &attributes, children))
}

/// The class of a vertex or a link, and the numbers of the buttons that light it.
fn marks(class: &str, lights: Lights) -> (String, String) {
    let mut buttons = String::new();
    for bit in (0..LIT.ilog2()).filter(|bit| lights >> bit & 1 == 1) {
        buttons += &format!("{bit} ");
    }
    let lit = if lights & LIT == 0 { "" } else { " lit" };
    (format!("{class}{lit}"), buttons)
}

/// A vertex that acts as a button.
struct Control<'a> {
    class: &'a str,
    name: &'a str,
    command: &'a str,
    value: &'a str,
    lights: Lights,
    is_chosen: bool,
    is_tab_stop: bool,
}

impl Control<'_> {
    /// Pressing the chosen vertex again sends an empty value, which clears the choice.
    fn around(&self, mut parts: Vec<Markup>) -> Markup {
        let (class, buttons) = marks(self.class, self.lights);
        parts.push(labelled("title", &[], self.name));
        let attributes = [
            ("class", class.as_str()),
            ("role", "button"),
            ("tabindex", if self.is_tab_stop { "0" } else { "-1" }),
            ("aria-label", self.name),
            (
                "aria-pressed",
                if self.is_chosen { "true" } else { "false" },
            ),
            ("data-command", self.command),
            ("data-value", if self.is_chosen { "" } else { self.value }),
            ("data-lit-by", &buttons),
        ];
        element("g", &attributes, parts)
    }
}

fn node(scene: &Scene, vertex: usize, shape: &Shape, centre: Point, style: Style) -> Markup {
    let index = scene.nodes[vertex];
    let node = &scene.graph.nodes[index];
    let is_chosen = scene.chosen == Some(index);
    let mut parts = shape.draw(centre, node.is_observed);
    let mut class = "vertex".to_owned();
    let mut name = node.title.clone();
    for (label, probability) in &node.bars {
        if let Some(probability) = probability {
            name += &format!(", {label} {}", probability_text(*probability));
        }
    }
    if node.is_observed {
        class += " given";
        name += match node.atoms[..] {
            [(_, Some(true))] => ", observed true",
            [(_, Some(false))] => ", observed false",
            _ => ", observed",
        };
    }
    if is_chosen {
        class += " chosen";
    }
    if scene.blanket.contains(&index) {
        class += " blanket";
        name += ", in the Markov blanket";
    }
    if scene.is_cut_off(index) {
        class += " cut-off";
        name += ", cut off";
    }
    if let Some(part) = scene.part_of(index) {
        class += &format!(" part-{}", part % PART_COLOURS);
        name += &format!(", part {}", part + 1);
        if style != Style::Dot {
            let at = centre + Point::new(shape.size.x / 2.0 - 2.0, 1.0 - shape.size.y / 2.0);
            let geometry = [("cx", at.x), ("cy", at.y), ("r", BADGE_RADIUS)];
            parts.push(self::shape("circle", "disc", &geometry, ""));
            parts.push(text(
                "numeral",
                at.x,
                at.y + HALF_TEXT,
                &(part + 1).to_string(),
            ));
        }
    }
    let Some((atom, _)) = node.atoms.first() else {
        let (class, buttons) = marks(&class, scene.node_lights(index));
        return element("g", &[("class", &class), ("data-lit-by", &buttons)], parts);
    };
    let control = Control {
        class: &class,
        name: &name,
        command: "atom",
        value: atom,
        lights: scene.node_lights(index),
        is_chosen,
        is_tab_stop: scene.chosen.map_or(vertex == 0, |_| is_chosen),
    };
    control.around(parts)
}

fn factor(network: &dyn Network, scene: &Scene, index: usize, centre: Point) -> Markup {
    let square = |class, size: Point| rectangle(class, centre - size * 0.5, size, 0.0);
    let control = Control {
        class: "vertex square",
        name: &format!("Factor {}", network.factor_text(index)),
        command: "factor",
        value: &index.to_string(),
        lights: scene.factor_lights(index),
        is_chosen: scene.chosen_factor == Some(index),
        is_tab_stop: false,
    };
    control.around(vec![square("target", FACTOR_TARGET), square("box", FACTOR)])
}

fn links(scene: &Scene, placement: &Placement) -> Vec<Markup> {
    let mut lines = Vec::new();
    for link in &scene.links {
        let from = placement.centres[link.from];
        let mut to = placement.centres[link.to];
        let mut head = String::new();
        if scene.graph.kind != Kind::Markov && link.to < scene.nodes.len() && from != to {
            let back = (from - to) * (1.0 / (from - to).length());
            let half = placement.sizes[link.to] * 0.5;
            let tip = to + back * ((half.x / back.x.abs()).min(half.y / back.y.abs()) + 1.0);
            let side = Point::new(-back.y, back.x) * ARROW.y;
            to = tip + back * ARROW.x;
            head = path(&[tip, to + side, to - side]) + "Z";
        }
        let is_chosen =
            |end: usize| scene.chosen.is_some() && scene.nodes.get(end) == scene.chosen.as_ref();
        let mut class = if link.is_open { "link" } else { "link slack" }.to_owned();
        if is_chosen(link.from) || is_chosen(link.to) {
            class += " near";
        }
        let (class, buttons) = marks(&class, link.lights);
        let outline = path(&[from, to]) + &head;
        let attributes = [
            ("class", class.as_str()),
            ("d", &outline),
            ("data-lit-by", &buttons),
        ];
        lines.push(element("path", &attributes, Vec::new()));
    }
    lines
}
