//! The legend of the drawing. It is a part of the SVG, so that a saved copy can stand alone on a slide.

use super::html::{element, group};
use super::scene::Scene;
use super::shapes::{FACTOR, HALF_TEXT, Style, path, rectangle, text};
use crate::app::picture::Point;
use crate::base::error::roughly;
use crate::base::markup::Markup;

/// The height of a line of the legend, and the room for its symbol.
const LEGEND_LINE: f64 = 22.0;
const LEGEND_SYMBOL: Point = Point::new(16.0, 12.0);
/// The average width of a letter in the legend.
const LEGEND_LETTER: f64 = 6.3;

/// Explains the marks that occur, below the canvas. Also returns the height of the whole drawing.
pub fn legend(scene: &Scene, style: Style, canvas: Point) -> (Vec<Markup>, f64) {
    let has = |is_marked: &dyn Fn(usize) -> bool| scene.nodes.iter().any(|&node| is_marked(node));
    let excerpt = format!(
        "{} of {} nodes",
        scene.nodes.len(),
        roughly(scene.graph.total_nodes)
    );
    let entries = [
        ("", excerpt.as_str(), !scene.is_whole),
        ("certain", "probability of true", style == Style::OneBar),
        (
            "given",
            "observed",
            has(&|node| scene.graph.nodes[node].is_observed),
        ),
        ("square", "factor", !scene.factors.is_empty()),
        ("chosen", "chosen", scene.chosen.is_some()),
        ("blanket", "its Markov blanket", !scene.blanket.is_empty()),
        (
            "cut-off",
            "cut off from it",
            has(&|node| scene.is_cut_off(node)),
        ),
        ("part-0", "independent parts", scene.parts.len() > 1),
        (
            "slack",
            "cut by the evidence",
            scene.links.iter().any(|link| !link.is_open),
        ),
    ];
    let mut parts = Vec::new();
    let mut at = Point::new(0.0, canvas.y + LEGEND_LINE / 2.0);
    for (class, label, occurs) in entries {
        if !occurs {
            continue;
        }
        let length = 2.0 * LEGEND_LINE + LEGEND_LETTER * label.len() as f64;
        if at.x + length > canvas.x {
            at = Point::new(0.0, at.y + LEGEND_LINE);
        }
        let corner = at + Point::new(HALF_TEXT, -LEGEND_SYMBOL.y / 2.0);
        let symbol = match class {
            "slack" => {
                let start = Point::new(corner.x, at.y);
                let line = path(&[start, start + Point::new(LEGEND_SYMBOL.x, 0.0)]);
                element("path", &[("class", "link slack"), ("d", &line)], Vec::new())
            }
            "square" => rectangle("box", corner + Point::new(HALF_TEXT, 0.0), FACTOR, 0.0),
            "certain" => rectangle(class, corner, LEGEND_SYMBOL, 0.0),
            "given" => rectangle("box", corner, LEGEND_SYMBOL, 0.0),
            _ => rectangle("box", corner, LEGEND_SYMBOL, LEGEND_SYMBOL.y / 2.0),
        };
        parts.push(group("g", &format!("vertex {class}"), vec![symbol]));
        parts.push(text("", corner.x + LEGEND_LINE, at.y + HALF_TEXT, label));
        at.x += length;
    }
    (parts, at.y + LEGEND_LINE / 2.0)
}
