//! Lays out and draws the compiled circuit, or the largest part of it that fits on a screen.
//!
//! Each component is a sum above its two branches. A branch is the product of a leaf and of the sums of its
//! parts, and the leaf holds the product of the factors that the branch settles.

use super::{Branch, Search};
use crate::app::lesson::methods::drawing::{Drawing, Point, WIDTH};
use crate::app::lesson::methods::ground_model::GroundModel;
use crate::app::lesson::methods::text::{brief, truncated};

/// The most sums that are drawn. Each is a step of the lesson.
const MAX_SUMS: usize = 8;
/// With more sums in a row, their numbers could not be read on a phone.
const SUMS_PER_ROW: usize = 2;
/// The room for a sum with its products and their leaves.
const SLOT: Point = [WIDTH / SUMS_PER_ROW as f64, 100.0];
const SUM_SIZE: Point = [132.0, 30.0];
const PRODUCT_SIZE: Point = [72.0, 17.0];
/// How far a product lies to the side of its sum, and below the sum's top.
const PRODUCT_OFFSET: Point = [42.0, 45.0];
/// The characters that fit in a sum's box.
const MAX_NAME_CHARS: usize = 19;

pub struct Layout {
    /// The components that are drawn, each with the middle of its top edge. A part comes before its whole.
    pub sums: Vec<(usize, Point)>,
    height: f64,
}

impl Layout {
    pub fn of(search: &Search) -> Self {
        let mut drawn = below(search, &search.root.parts);
        if drawn.is_empty() {
            for index in 0..search.components.len() {
                let candidate = below(search, &[index]);
                if candidate.len() > drawn.len() {
                    drawn = candidate;
                }
            }
        }
        // Each sum goes into the first row that has room and lies below all the sum's parents.
        let mut rows: Vec<Vec<usize>> = Vec::new();
        for &index in drawn.iter().rev() {
            let is_parent = |&other: &usize| parts(search, other).contains(&index);
            let last_parent = rows.iter().rposition(|row| row.iter().any(is_parent));
            let mut row = last_parent.map_or(0, |row| row + 1);
            while rows.get(row).is_some_and(|row| row.len() == SUMS_PER_ROW) {
                row += 1;
            }
            if row == rows.len() {
                rows.push(Vec::new());
            }
            rows[row].insert(0, index);
        }
        let mut sums = Vec::new();
        for (level, row) in rows.iter().enumerate().rev() {
            for (column, &index) in row.iter().enumerate() {
                let x = WIDTH * (column as f64 + 0.5) / row.len() as f64;
                sums.push((index, [x, 2.0 + SLOT[1] * level as f64]));
            }
        }
        // The sums of the last row have only leaves below them.
        let height =
            SLOT[1] * (rows.len() as f64 - 1.0) + PRODUCT_OFFSET[1] + PRODUCT_SIZE[1] + 6.0;
        Self { sums, height }
    }

    /// Draws the circuit once the first `done` sums have their values. The last of them is highlighted.
    pub fn draw(&self, model: &GroundModel, search: &Search, done: usize) -> Drawing {
        let is_whole = self.sums.len() == search.components.len();
        let title = if is_whole {
            "The circuit"
        } else {
            "A part of the circuit"
        };
        let mut drawing = Drawing::new(title, [WIDTH, self.height]);
        // The wires are drawn first, so that they pass behind the boxes.
        for (order, &(index, top)) in self.sums.iter().enumerate() {
            let class = if order + 1 == done {
                "wire active"
            } else {
                "wire"
            };
            for value in [true, false] {
                let [x, y] = product_top(top, value);
                drawing.line(class, &[[(top[0] + x) / 2.0, top[1] + SUM_SIZE[1]], [x, y]]);
                let Some(branch) = &search.components[index].branches[value] else {
                    continue;
                };
                for (_, end) in self
                    .sums
                    .iter()
                    .filter(|(part, _)| branch.parts.contains(part))
                {
                    let start = [x - side(value) * PRODUCT_SIZE[0] / 3.0, y + PRODUCT_SIZE[1]];
                    let level = y + 2.0 * PRODUCT_SIZE[1] + 6.0;
                    drawing.line(class, &[start, [start[0], level], *end]);
                }
            }
        }
        for (order, &(index, top)) in self.sums.iter().enumerate() {
            let component = &search.components[index];
            let is_known = order < done;
            let class = match done.checked_sub(order) {
                Some(1) => "gate known active",
                Some(2..) => "gate known",
                _ => "gate",
            };
            let [x, y] = top;
            gate(&mut drawing, class, top, SUM_SIZE, "+");
            drawing.text(
                "middle",
                [x + 3.0, y + 12.0],
                &truncated(&model.atoms[component.atom], MAX_NAME_CHARS),
            );
            let count = if is_known {
                brief(component.count)
            } else {
                "?".to_owned()
            };
            drawing.text("middle ink strong", [x, y + 25.0], &count);
            for value in [true, false] {
                let top = product_top(top, value);
                let (anchor, label) = if value {
                    ("end", "true")
                } else {
                    ("", "false")
                };
                drawing.text(anchor, [top[0] + 2.0 * side(value), top[1] - 4.0], label);
                branch(
                    &mut drawing,
                    class,
                    top,
                    component.branches[value].as_ref(),
                    value,
                    is_known,
                );
            }
        }
        drawing
    }
}

/// The components of `tops` and all that lie below them, in ascending order. The list is empty if they are
/// too many to draw.
fn below(search: &Search, tops: &[usize]) -> Vec<usize> {
    let mut pending = tops.to_vec();
    let mut found = Vec::new();
    while let Some(index) = pending.pop() {
        if let Err(position) = found.binary_search(&index) {
            found.insert(position, index);
            pending.extend(parts(search, index));
        }
        if found.len() > MAX_SUMS {
            return Vec::new();
        }
    }
    found
}

/// The parts of both branches of a component.
#[inline(never)]
fn parts(search: &Search, index: usize) -> Vec<usize> {
    let mut parts = Vec::new();
    for branch in search.components[index].branches.iter().flatten() {
        parts.extend_from_slice(&branch.parts);
    }
    parts
}

/// The true branch lies to the left.
fn side(value: bool) -> f64 {
    if value { -1.0 } else { 1.0 }
}

fn product_top([x, y]: Point, value: bool) -> Point {
    [x + side(value) * PRODUCT_OFFSET[0], y + PRODUCT_OFFSET[1]]
}

/// Draws a branch as a product with its leaf. A branch without parts is only a leaf.
fn branch(
    drawing: &mut Drawing,
    class: &str,
    [x, y]: Point,
    branch: Option<&Branch>,
    value: bool,
    is_known: bool,
) {
    const LEAF_SIZE: Point = [54.0, 15.0];
    let mut leaf = [x, y];
    if let Some(branch) = branch.filter(|branch| !branch.parts.is_empty()) {
        leaf = [x + side(value) * 9.0, y + PRODUCT_SIZE[1] + 6.0];
        drawing.line("wire", &[[leaf[0], y], leaf]);
        gate(drawing, class, [x, y], PRODUCT_SIZE, "×");
        let count = if is_known {
            brief(branch.count)
        } else {
            "?".to_owned()
        };
        drawing.text("middle ink", [x + 3.0, y + 12.5], &count);
    }
    drawing.rect("track", [leaf[0] - LEAF_SIZE[0] / 2.0, leaf[1]], LEAF_SIZE);
    let weight = branch.map_or("0".to_owned(), |branch| brief(branch.weight));
    drawing.text("middle ink", [leaf[0], leaf[1] + 11.5], &weight);
}

/// Draws a box, with its operator in a circle on its left edge.
#[inline(never)]
fn gate(drawing: &mut Drawing, class: &str, [x, y]: Point, size: Point, operator: &str) {
    let [left, middle] = [x - size[0] / 2.0, y + size[1] / 2.0];
    drawing.rect(class, [left, y], size);
    drawing.circle("gate", [left, middle], 6.0);
    drawing.text("middle ink strong", [left, middle + 3.8], operator);
}
