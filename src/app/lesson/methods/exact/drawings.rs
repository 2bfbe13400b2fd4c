//! Draws the components that are left under an assignment, as an arc diagram.

use super::{Partial, Search};
use crate::app::lesson::methods::drawing::{Drawing, WIDTH};
use crate::app::lesson::methods::ground_model::{GroundModel, holds, members};
use crate::app::lesson::methods::text::brief;
use crate::base::error::truncated;

/// The height of an atom's row.
const ROW: f64 = 16.0;
/// The space between two boxes.
const GAP: f64 = 7.0;
/// Where the atoms' dots are. The names are to the left, and the arcs to the right.
const DOTS: f64 = 160.0;
/// The characters that fit to the left of the dots.
const MAX_NAME_CHARS: usize = 24;
/// How far the control point of the longest arc lies from the dots. The arc reaches half as far.
const MAX_BULGE: f64 = 170.0;

/// Lists the atoms that are set, and then draws a box for each of `parts`. An arc joins two atoms that share
/// an open formula. With `shows_counts`, each box has its component's count.
#[inline(never)]
pub fn components(
    model: &GroundModel,
    search: &Search,
    context: Partial,
    parts: &[usize],
    shows_counts: bool,
) -> Drawing {
    let mut height = ROW * f64::from(context.set.count_ones()) + GAP;
    for &part in parts {
        height += ROW * f64::from(search.components[part].atoms.count_ones()) + 2.0 * GAP;
    }
    let title = match parts.len() {
        0 => "The atoms that are set",
        _ => "The components",
    };
    let mut drawing = Drawing::new(title, [WIDTH, height]);
    let name = |atom: usize| truncated(&model.atoms[atom], MAX_NAME_CHARS);
    let mut top = 0.0;
    for atom in members(context.set) {
        drawing.text("end", [DOTS - 10.0, top + 12.0], &name(atom));
        let value = if holds(context.trues, atom) {
            "true"
        } else {
            "false"
        };
        drawing.text("ink strong", [DOTS - 4.0, top + 12.0], value);
        top += ROW;
    }
    let neighbours = model.neighbours(context.set, context.trues);
    for &part in parts {
        let component = &search.components[part];
        let atoms = members(component.atoms);
        top += GAP;
        let box_height = ROW * atoms.len() as f64 + GAP;
        drawing.rect("component", [1.0, top], [WIDTH - 2.0, box_height]);
        let level = |row: usize| top + GAP / 2.0 + ROW * (row as f64 + 0.5);
        for (row, &atom) in atoms.iter().enumerate() {
            for later in
                (row + 1..atoms.len()).filter(|&later| holds(neighbours[atom], atoms[later]))
            {
                let span = (later - row) as f64 / atoms.len().max(4) as f64;
                let control = [
                    DOTS + MAX_BULGE * span + ROW,
                    (level(row) + level(later)) / 2.0,
                ];
                drawing.path(
                    "wire",
                    'Q',
                    &[[DOTS, level(row)], control, [DOTS, level(later)]],
                );
            }
            drawing.circle("certain", [DOTS, level(row)], 3.5);
            drawing.text("end ink", [DOTS - 10.0, level(row) + 4.0], &name(atom));
        }
        if shows_counts {
            drawing.text(
                "end ink strong",
                [WIDTH - 8.0, level(0) + 4.0],
                &brief(component.count),
            );
        }
        top += box_height;
    }
    drawing
}
