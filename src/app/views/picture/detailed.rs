//! Draws a small picture, with an SVG element for each node and edge. Each shows its probability and can be
//! clicked.

use yew::prelude::*;

use super::geometry::{Canvas, Curve, LEGIBLE_RADIUS, Vec2, ring, xy};
use super::marks::{self, LEGEND_HEIGHT};
use crate::app::picture::{Sketch, SketchKind};
use crate::app::state::picture::{Belief, EdgeMark, Mark, Picture};
use crate::app::state::wording::brief;
use crate::app::views::controls::keyed;
use crate::app::views::svg;
use crate::base::error::truncated;

const MIN_RADIUS_FOR_NUMBER: f64 = 16.0;
const MAX_NAME_LENGTH: usize = 16;
const MAX_SIDE_LABEL_LENGTH: usize = 13;
const LINE_HEIGHT: f64 = 14.0;
/// With more edges than this, none gets a label, since the labels would cover each other.
const MAX_EDGE_LABELS: usize = 14;
/// The width and the height that an edge's label needs.
const EDGE_LABEL_SIZE: Vec2 = [44.0, 15.0];
/// The position of a label along an edge between two columns. Such edges cross in their middles.
const LABEL_SHARE_BETWEEN_COLUMNS: f64 = 0.3;
/// With more nodes or edges than this, the Tab key skips them. They can all be reached in the table.
const MAX_TAB_STOPS: usize = 24;
/// The bend that separates two opposite edges.
const BEND: f64 = 8.0;
/// On a shade darker than this, the number is drawn in a light colour.
const DARK_OPACITY: f64 = 0.66;

struct Drawing<'a> {
    sketch: &'a Sketch,
    picture: &'a Picture,
    canvas: &'a Canvas,
    on_pick: &'a Callback<String>,
}

pub fn view(
    sketch: &Sketch,
    picture: &Picture,
    canvas: &Canvas,
    on_pick: &Callback<String>,
) -> Html {
    let drawing = Drawing {
        sketch,
        picture,
        canvas,
        on_pick,
    };
    let edges = picture.edges.iter();
    let present = edges.filter(|edge| !edge.is_absent()).count();
    let named_edge = |edge: &EdgeMark| {
        let ends = format!("{} {}", edge.from, edge.to);
        (ends, drawing.edge(edge, present))
    };
    html! {
        <svg class={classes!("network", (canvas.radius < MIN_RADIUS_FOR_NUMBER).then_some("fine"))}
            role="group" aria-label="Picture of the domain"
            viewBox={format!("0 0 {} {}", canvas.width, canvas.height + LEGEND_HEIGHT)}>
            <g>{keyed(picture.edges.iter().map(named_edge))}</g>
            <g>{for (0..sketch.nodes.len()).map(|node| drawing.node(node))}</g>
            {marks::legend(picture, canvas)}
        </svg>
    }
}

impl Drawing<'_> {
    fn clickable(
        &self,
        class: &'static str,
        mark: &Mark,
        is_tab_stop: bool,
        content: Html,
    ) -> Html {
        let atom = mark.atom.clone();
        let pick = self.on_pick.reform(move |()| atom.clone());
        let onkeydown = {
            let pick = pick.clone();
            move |event: KeyboardEvent| {
                if matches!(event.key().as_str(), "Enter" | " ") {
                    event.prevent_default();
                    pick.emit(());
                }
            }
        };
        let description = marks::description(mark);
        html! {
            <g {class} role="button" tabindex={if is_tab_stop { "0" } else { "-1" }}
                aria-label={description.clone()} onclick={pick.reform(|_| ())} {onkeydown}>
                <title>{description}</title>
                {content}
            </g>
        }
    }

    fn node(&self, node: usize) -> Html {
        let point = self.canvas.centres[node];
        let mark = self.picture.nodes[node].as_ref();
        let content = html!(<>{self.disc(point, mark)}{self.labels(node, mark)}</>);
        match mark {
            Some(mark) => {
                let is_tab_stop = self.picture.nodes.len() <= MAX_TAB_STOPS;
                // The disc is replaced when the atom is observed, which would swallow a quick click. So
                // there is a separate circle to click on, which stays.
                let target = svg::circle("target", point, self.canvas.radius + 2.0, None);
                let half = self.canvas.radius + 3.0;
                let frame = || {
                    svg::rect(
                        "seen soft",
                        point.map(|at| at - half),
                        [2.0 * half; 2],
                        None,
                    )
                };
                let content = html!(<>{target}<g>{mark.strength.map(|_| frame())}{content}</g></>);
                self.clickable("node", mark, is_tab_stop, content)
            }
            None => html!(<g><title>{&self.sketch.nodes[node].name}</title>{content}</g>),
        }
    }

    fn disc(&self, point: Vec2, mark: Option<&Mark>) -> Html {
        let radius = self.canvas.radius;
        let number = |class, text: &str| {
            (radius >= MIN_RADIUS_FOR_NUMBER)
                .then(|| svg::text(class, [point[0], point[1] + 4.5], text))
        };
        let plain = |class| svg::circle(class, point, radius, None);
        match mark.map(|mark| mark.belief) {
            None => {
                let radius = (0.6 * radius).max(radius.min(LEGIBLE_RADIUS));
                svg::circle("plain", point, radius, None)
            }
            Some(Belief::Observed(value)) => {
                let half = 0.9 * radius;
                let class = if value { "seen true" } else { "seen false" };
                let square = svg::rect(class, point.map(|at| at - half), [2.0 * half; 2], None);
                let class = if value { "digit on-evidence" } else { "digit" };
                html!(<>{square}{number(class, &value.to_string())}</>)
            }
            Some(Belief::Unlisted | Belief::InWorld(false)) => {
                html!(<>{plain("plain")}{number("digit faint", "false")}</>)
            }
            Some(Belief::InWorld(true)) => {
                html!(<>{plain("inferred")}{number("digit on-shade", "true")}</>)
            }
            Some(Belief::Written(_) | Belief::Unknown) => plain("plain open"),
            Some(belief @ Belief::Inferred(rated)) => {
                let Some(opacity) = marks::opacity(rated.probability) else {
                    return html!(<>{plain("plain open")}{number("digit", &brief(rated))}</>);
                };
                let style = if belief.is_estimate() {
                    "inferred guess"
                } else {
                    "inferred"
                };
                let shade = svg::circle(style, point, radius, Some(opacity));
                let class = if opacity > DARK_OPACITY {
                    "digit on-shade"
                } else {
                    "digit"
                };
                html!(<>{plain("plain")}{shade}{number(class, &brief(rated))}</>)
            }
        }
    }

    /// A node's name and its earlier value. In a picture of the domain they are on the side that faces away
    /// from the middle, where no edges run.
    fn labels(&self, node: usize, mark: Option<&Mark>) -> Html {
        let Canvas { radius, height, .. } = *self.canvas;
        if self.canvas.has_labels_beside {
            return self.label_beside(node, mark);
        }
        if radius < LEGIBLE_RADIUS {
            return Html::default();
        }
        let [x, y] = self.canvas.centres[node];
        let is_above = self.sketch.kind == SketchKind::Domain && y < 0.45 * height;
        let baseline = |line: f64| match is_above {
            true => y - radius - 5.0 - line * LINE_HEIGHT,
            false => y + radius + (line + 1.0) * LINE_HEIGHT,
        };
        let name = truncated(&self.sketch.nodes[node].name, MAX_NAME_LENGTH);
        let movement = mark
            .and_then(movement_text)
            .filter(|_| radius >= MIN_RADIUS_FOR_NUMBER);
        html! {
            <>
                {svg::text("name", [x, baseline(0.0)], &name)}
                {movement.map(|text| svg::text("moved", [x, baseline(1.0)], &text))}
            </>
        }
    }

    /// A label beside a node that is too small to hold its probability. The label then includes the
    /// probability.
    fn label_beside(&self, node: usize, mark: Option<&Mark>) -> Html {
        let [x, y] = self.canvas.centres[node];
        let mut label = truncated(&self.sketch.nodes[node].name, MAX_SIDE_LABEL_LENGTH);
        if let Some(Belief::Inferred(probability)) = mark.map(|mark| mark.belief) {
            label += &format!(" {}", brief(probability));
        }
        let gap = self.canvas.radius + 4.0;
        match x < self.canvas.width / 2.0 {
            true => svg::text("label end", [x - gap, y + 4.0], &label),
            false => svg::text("label", [x + gap, y + 4.0], &label),
        }
    }

    fn edge(&self, edge: &EdgeMark, present: usize) -> Html {
        let Canvas { radius, width, .. } = *self.canvas;
        let point = self.canvas.centres[edge.from];
        let is_tab_stop = !edge.is_absent() && present <= MAX_TAB_STOPS;
        let is_left = point[0] < width / 2.0;
        let content = match (edge.from == edge.to, edge.is_absent()) {
            (true, true) => return Html::default(),
            (true, false) => stroke(edge, ring(point, radius, is_left), None, None),
            (false, true) => self.absent_edge(edge),
            (false, false) => self.arrow(edge, present <= MAX_EDGE_LABELS),
        };
        match &edge.mark {
            Some(mark) => self.clickable("edge", mark, is_tab_stop, content),
            None => content,
        }
    }

    fn reverse(&self, edge: &EdgeMark) -> Option<&EdgeMark> {
        let mut edges = self.picture.edges.iter();
        edges.find(|other| other.from == edge.to && other.to == edge.from)
    }

    fn curve(&self, edge: &EdgeMark, bend: f64) -> Curve {
        let canvas = self.canvas;
        let detour = if canvas.is_blocked(edge.from, edge.to) {
            1.5 * canvas.radius
        } else {
            0.0
        };
        let clearance = 1.14 * canvas.radius;
        let [from, to] = [edge.from, edge.to].map(|node| canvas.centres[node]);
        Curve::new(from, to, clearance, bend + detour)
    }

    /// Draws an absent edge. If both directions are absent they share a line, and each takes the half at
    /// its start.
    fn absent_edge(&self, edge: &EdgeMark) -> Html {
        let path = match self.reverse(edge).map(EdgeMark::is_absent) {
            Some(true) if !self.canvas.is_blocked(edge.from, edge.to) => {
                let curve = self.curve(edge, 0.0);
                format!("M{}L{}", xy(curve.start), xy(curve.at(0.5)))
            }
            Some(false) => self.curve(edge, 2.0 * BEND).shaft(0.0),
            _ => self.curve(edge, 0.0).shaft(0.0),
        };
        stroke(edge, path, None, None)
    }

    fn arrow_curve(&self, edge: &EdgeMark) -> Curve {
        let has_reverse = self
            .reverse(edge)
            .is_some_and(|reverse| !reverse.is_absent());
        self.curve(edge, if has_reverse { BEND } else { 0.0 })
    }

    fn label_centre(&self, edge: &EdgeMark) -> Vec2 {
        let share = if self.canvas.has_labels_beside {
            LABEL_SHARE_BETWEEN_COLUMNS
        } else {
            0.5
        };
        self.arrow_curve(edge).at(share)
    }

    /// Whether an edge's label is clear of all others. If not, its number appears only in the tooltip.
    fn has_room_for_label(&self, edge: &EdgeMark) -> bool {
        let centre = self.label_centre(edge);
        let is_labelled = |other: &&EdgeMark| {
            !std::ptr::eq(*other, edge) && other.from != other.to && edge_label(other).is_some()
        };
        let is_clear = |other: &EdgeMark| {
            let point = self.label_centre(other);
            (0..2).any(|axis| (centre[axis] - point[axis]).abs() >= EDGE_LABEL_SIZE[axis])
        };
        self.picture.edges.iter().filter(is_labelled).all(is_clear)
    }

    fn arrow(&self, edge: &EdgeMark, has_label: bool) -> Html {
        let curve = self.arrow_curve(edge);
        let has_label = has_label && self.has_room_for_label(edge);
        let head = (0.5 * self.canvas.radius).clamp(4.0, 10.0);
        let label = edge_label(edge).filter(|_| has_label).map(|text| {
            let [x, y] = self.label_centre(edge);
            svg::text("weight", [x, y + 4.0], &text)
        });
        stroke(edge, curve.shaft(head), Some(curve.head(head)), label)
    }
}

fn movement_text(mark: &Mark) -> Option<String> {
    let was = mark.was?;
    let is_up = match mark.belief {
        Belief::Inferred(now) => was.probability.estimate < now.probability.estimate,
        _ => false,
    };
    let arrow = if is_up { '▲' } else { '▼' };
    let reads_alike = matches!(mark.belief, Belief::Inferred(now) if brief(now) == brief(was));
    Some(match reads_alike {
        true => arrow.to_string(),
        false => format!("{arrow} from {}", brief(was)),
    })
}

fn edge_label(edge: &EdgeMark) -> Option<String> {
    let Some(mark) = &edge.mark else {
        return edge.is_negative.then(|| "not".to_owned());
    };
    match (mark.belief, mark.was) {
        (Belief::Inferred(now), Some(was)) => Some(format!("{} → {}", brief(was), brief(now))),
        (Belief::Inferred(now), None) => Some(brief(now)),
        (Belief::Written(probability), _) if probability < 1.0 => Some(format!("{probability}::")),
        (Belief::Observed(false), _) => Some("false".to_owned()),
        _ if mark.strength.is_some() => Some("soft".to_owned()),
        _ => None,
    }
}

/// Draws an edge, with a wider invisible stroke for the pointer to hit. Every edge has the same three
/// children, so that a redraw never replaces that stroke.
fn stroke(edge: &EdgeMark, path: String, head: Option<String>, label: Option<Html>) -> Html {
    /// Even an unlikely edge stays visible.
    const MIN_OPACITY: f64 = 0.12;

    let belief = edge.belief();
    let class = match belief {
        None if edge.is_negative => "given negative",
        None | Some(Belief::Written(_)) => "given",
        _ if edge
            .mark
            .as_ref()
            .is_some_and(|mark| mark.strength.is_some()) =>
        {
            "seen-soft"
        }
        Some(Belief::Observed(true)) => "seen-true",
        Some(Belief::Observed(false)) => "seen-false",
        Some(belief @ Belief::Inferred(_)) if belief.is_vague() => "given",
        Some(belief) if belief.is_estimate() => "guess",
        Some(Belief::Inferred(_) | Belief::InWorld(true)) => "likely",
        Some(Belief::Unlisted | Belief::Unknown | Belief::InWorld(false)) => "absent",
    };
    let opacity = match belief {
        Some(Belief::Inferred(rated)) => {
            marks::opacity(rated.probability).map(|opacity| svg::share(opacity.max(MIN_OPACITY)))
        }
        _ => None,
    };
    html! {
        <>
            {svg::path("reach", path.clone())}
            <g {class} {opacity}>
                {svg::path("shaft", path)}
                {head.map(|head| svg::path("head", head))}
            </g>
            {label.unwrap_or_default()}
        </>
    }
}
