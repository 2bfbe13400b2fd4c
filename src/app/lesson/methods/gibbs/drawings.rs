//! Draws an update's random number, a running estimate, and the worlds that a chain has visited.

use super::{Estimate, StuckChain, Update};
use crate::app::lesson::methods::drawing::{Axis, Chart, Drawing, WIDTH};
use crate::app::lesson::methods::ground_model::holds;
use crate::app::lesson::methods::text::{brief, decimals, number};
use crate::base::error::truncated;
use crate::number::Wide;

/// The interval from 0 to 1, split at the probability that the atom is true, with a mark at the draw.
pub fn draw(update: &Update, name: &str) -> Drawing {
    const MARGIN: f64 = 8.0;
    const BAR: [f64; 2] = [WIDTH - 2.0 * MARGIN, 24.0];
    const TOP: f64 = 26.0;

    let mut drawing = Drawing::new(&format!("The draw for {name}"), [WIDTH, 72.0]);
    let probability = update.probability(true);
    drawing.rect("track", [MARGIN, TOP], BAR);
    drawing.rect(
        "certain",
        [MARGIN, TOP],
        [BAR[0] * probability.to_f64(), BAR[1]],
    );
    let below = TOP + BAR[1] + 17.0;
    drawing.text(
        "ink",
        [MARGIN, below],
        &format!("true: {}", brief(probability)),
    );
    let of_false = format!("false: {}", brief(update.probability(false)));
    drawing.text("ink end", [WIDTH - MARGIN, below], &of_false);

    let x = MARGIN + BAR[0] * update.draw;
    drawing.line("next", &[[x, TOP - 7.0], [x, TOP + BAR[1] + 3.0]]);
    let class = if update.draw < 0.5 { "ink" } else { "ink end" };
    let label = format!("random number {}", brief(update.draw.into()));
    drawing.text(class, [x, TOP - 12.0], &label);
    drawing
}

/// The share of true values after each of the first `sweeps` sweeps, beside the exact probability. The
/// sweeps are on a logarithmic axis.
pub fn running_estimate(estimate: &Estimate, sweeps: usize) -> Drawing {
    /// Points that are closer than this on the axis would not be told apart.
    const MIN_SPACING: f64 = 0.01;

    let x = Axis {
        max: libm::log10(estimate.values.len() as f64).ceil(),
        step: 1.0,
        label: |power| number(Wide::from(10.0).pow(power as u64)),
    };
    let y = Axis {
        max: 1.0,
        step: 0.25,
        label: |share| number(share.into()),
    };
    let title = format!("The probability of {}", estimate.query);
    let mut chart = Chart::new(&title, "sweeps", x, y);
    chart.level(
        &format!("exact: {}", decimals(estimate.exact)),
        estimate.exact,
    );
    let mut points: Vec<[f64; 2]> = Vec::new();
    let mut trues = 0.0;
    for (sweep, &value) in (1..=sweeps).zip(&estimate.values) {
        trues += f64::from(value);
        let x = libm::log10(sweep as f64);
        if sweep == sweeps || points.last().is_none_or(|last| x - last[0] >= MIN_SPACING) {
            points.push([x, trues / sweep as f64]);
        }
    }
    let last = points[points.len() - 1];
    chart.curve("estimate-line", &points);
    chart.dot("estimate-dot", last);
    chart.legend(
        "estimate-line",
        &format!("estimate, not proven: {}", decimals(last[1])),
    );
    chart.drawing
}

/// A row for each atom, which is filled in the sweeps after which the atom was true.
pub fn history(stuck: &StuckChain) -> Drawing {
    const ROW: f64 = 15.0;
    const LEFT: f64 = 136.0;
    /// The characters that fit to the left of the rows.
    const MAX_NAME_CHARS: usize = 18;

    let atoms = &stuck.model.atoms;
    let bottom = ROW * atoms.len() as f64;
    let mut drawing = Drawing::new("The worlds of the chain", [WIDTH, bottom + 18.0]);
    let length = WIDTH - LEFT - 2.0;
    let column = length / stuck.worlds.len() as f64;
    for (atom, name) in atoms.iter().enumerate() {
        let top = ROW * atom as f64 + 2.0;
        let is_stuck = atom == stuck.next.atom;
        let class = if is_stuck { "end ink strong" } else { "end" };
        drawing.text(
            class,
            [LEFT - 6.0, top + 10.0],
            &truncated(name, MAX_NAME_CHARS),
        );
        drawing.rect("track", [LEFT, top], [length, ROW - 3.0]);
        let mut left = LEFT;
        for run in stuck.worlds.chunk_by(|a, b| !holds(a ^ b, atom)) {
            let width = column * run.len() as f64;
            if holds(run[0], atom) {
                drawing.rect("certain", [left, top], [width, ROW - 3.0]);
            }
            left += width;
        }
        if is_stuck {
            drawing.rect("outline", [LEFT, top], [length, ROW - 3.0]);
        }
    }
    drawing.text("", [LEFT, bottom + 14.0], "sweep 1");
    drawing.text(
        "end",
        [LEFT + length, bottom + 14.0],
        &format!("sweep {}", stuck.worlds.len()),
    );
    drawing
}
