//! The opacity, the description and the legend of marks, which the detailed and the dense picture share.

use yew::prelude::*;

use super::geometry::Canvas;
use crate::app::state::picture::{Belief, Mark, Picture};
use crate::app::state::wording::{is_precise, value_phrase};
use crate::app::views::svg;
use crate::number::Probability;
use crate::tasks::decimal;

/// The height of the legend, which is below the nodes.
pub const LEGEND_HEIGHT: f64 = 26.0;
/// Even a probability of 0 is faintly shaded.
const MIN_OPACITY: f64 = 0.04;

/// The size of a coloured sample in the legend.
const SWATCH: f64 = 11.0;
/// The width of the legend's scale of shades, with its labels.
const RAMP_WIDTH: f64 = 146.0;

/// The opacity for a probability, or `None` if the probability is not precise enough to shade.
pub fn opacity(probability: Probability) -> Option<f64> {
    let share = probability.estimate.clamp(0.0, 1.0);
    is_precise(probability).then_some(MIN_OPACITY + (1.0 - MIN_OPACITY) * share)
}

pub fn description(mark: &Mark) -> String {
    let mut belief = match mark.belief {
        Belief::Observed(value) => format!("observed to be {value}"),
        Belief::Unlisted => "false, since the evidence does not list it".to_owned(),
        Belief::Inferred(probability) => value_phrase(probability),
        Belief::InWorld(value) => format!("{value} in this world"),
        Belief::Written(probability) => format!("{probability} as written, before any evidence"),
        Belief::Unknown => "not known".to_owned(),
    };
    if let Some(strength) = mark.strength {
        belief += &format!(
            ", with a soft observation of strength {}",
            decimal(strength, 6)
        );
    }
    match mark.was {
        Some(was) => format!("{}: {belief}; it was {}", mark.atom, value_phrase(was)),
        None => format!("{}: {belief}", mark.atom),
    }
}

pub fn legend(picture: &Picture, canvas: &Canvas) -> Html {
    let middle = canvas.height + LEGEND_HEIGHT / 2.0;
    let baseline = middle + 4.0;
    let mut parts = if picture.is_of_world {
        let dot = svg::circle("inferred", [2.0 + SWATCH / 2.0, middle], SWATCH / 2.0, None);
        vec![
            dot,
            svg::text("", [SWATCH + 6.0, baseline], "True in this world"),
        ]
    } else {
        ramp(picture, middle, baseline)
    };
    let key = |class, left: f64, label| {
        let square = svg::rect(class, [left, middle - SWATCH / 2.0], [SWATCH; 2], None);
        [
            square,
            svg::text("", [left + SWATCH + 4.0, baseline], label),
        ]
    };
    parts.extend(key("seen true", RAMP_WIDTH + 14.0, "Observed true"));
    parts.extend(key("seen false", RAMP_WIDTH + 124.0, "false"));
    let has_atoms = picture.nodes.iter().any(Option::is_some);
    if canvas.width > 3.0 * RAMP_WIDTH {
        let target = if has_atoms {
            "Click to observe"
        } else {
            "Click an edge to observe it"
        };
        let right = canvas.width - 2.0;
        parts.push(svg::text("end invitation", [right, baseline], target));
    }
    html!(<g aria-hidden="true">{for parts}</g>)
}

fn ramp(picture: &Picture, middle: f64, baseline: f64) -> Vec<Html> {
    const STEPS: u32 = 5;

    let mut parts = vec![svg::text("", [2.0, baseline], "Probability 0")];
    let ramp_class = if picture.has_estimates() {
        "inferred guess"
    } else {
        "inferred"
    };
    for step in 0..STEPS {
        let centre = [82.0 + f64::from(step) * SWATCH, middle];
        let share = f64::from(step) / f64::from(STEPS - 1);
        let radius = SWATCH / 2.0 - 0.5;
        parts.push(svg::circle(ramp_class, centre, radius, Some(share)));
    }
    parts.push(svg::text("", [RAMP_WIDTH - 10.0, baseline], "1"));
    parts
}
