//! Lays out and draws the compiled circuit, or as much of its top as fits on a screen.
//!
//! Each component is a sum above its two branches. A branch is the product of a leaf and of the sums of its
//! parts, and the leaf holds the product of the factors that the branch settles. A part that is not
//! drawn is multiplied into the leaf.

use super::{Branch, Search};
use crate::app::lesson::methods::drawing::{Drawing, Point};
use crate::app::lesson::methods::ground_model::GroundModel;
use crate::app::lesson::methods::text::brief;
use crate::base::error::truncated;
use crate::base::markup::{Element, Markup};
use crate::number::Wide;

/// The most sums that are drawn. Each is a step of the lesson.
const MAX_SUMS: usize = 7;
/// The sums in a row of the drawing for wide screens, which then fits a projector, and of that for phones.
const SUMS_PER_ROW: [(&str, usize); 2] = [("wide", 4), ("narrow", 2)];
/// The room for a sum with its products and their leaves.
const SLOT: Point = [170.0, 108.0];
/// The room on each side for the wires that pass a row.
const MARGIN: f64 = 12.0;
/// The space between two such wires, and the number of them that fit in a margin.
const LANE: f64 = 4.0;
const LANES: usize = 3;
const SUM_SIZE: Point = [132.0, 30.0];
const PRODUCT_SIZE: Point = [72.0, 17.0];
/// How far a product lies to the side of its sum, and below the sum's top.
const PRODUCT_OFFSET: Point = [42.0, 45.0];
/// The characters that fit in a sum's box.
const MAX_NAME_CHARS: usize = 19;

/// Draws the circuit once the first `done` sums of `drawn` have their values. The last of them is
/// highlighted. The figure holds a drawing for each width of screen, and the style sheet shows one.
pub fn figure(
    model: &GroundModel,
    search: &Search,
    drawn: &[usize],
    done: usize,
) -> Option<(String, Markup)> {
    let is_whole = drawn.len() == search.components.len();
    let title = if is_whole {
        "The circuit"
    } else {
        "The top of the circuit"
    };
    let mut figure = Element::new("div");
    for (class, sums_per_row) in SUMS_PER_ROW {
        let layout = Layout::of(search, drawn, sums_per_row);
        let (_, svg) = layout.draw(title, model, search, done).finish()?;
        figure = figure.child(Element::new("div").class(class).child(svg));
    }
    Some((title.to_owned(), figure.into()))
}

struct Layout {
    /// The components that are drawn, in ascending order, each with the middle of its top edge.
    sums: Vec<(usize, Point)>,
    size: Point,
}

impl Layout {
    #[inline(never)]
    fn of(search: &Search, drawn: &[usize], sums_per_row: usize) -> Self {
        // Each sum goes into the first row that has room and lies below all the sum's parents.
        let mut rows: Vec<Vec<usize>> = Vec::new();
        for &index in drawn.iter().rev() {
            let is_parent = |&other: &usize| parts(search, other).contains(&index);
            let last_parent = rows.iter().rposition(|row| row.iter().any(is_parent));
            let mut row = last_parent.map_or(0, |row| row + 1);
            while rows.get(row).is_some_and(|row| row.len() == sums_per_row) {
                row += 1;
            }
            if row == rows.len() {
                rows.push(Vec::new());
            }
            rows[row].insert(0, index);
        }
        let width = SLOT[0] * sums_per_row as f64;
        let mut sums = vec![(0, [0.0; 2]); drawn.len()];
        for (level, row) in rows.iter().enumerate() {
            for (column, &index) in row.iter().enumerate() {
                let x = MARGIN + width * (column as f64 + 0.5) / row.len() as f64;
                let order = drawn.partition_point(|&other| other < index);
                sums[order] = (index, [x, 2.0 + SLOT[1] * level as f64]);
            }
        }
        // The sums of the last row have only leaves below them.
        let height =
            SLOT[1] * (rows.len() as f64 - 1.0) + PRODUCT_OFFSET[1] + PRODUCT_SIZE[1] + 6.0;
        Self {
            sums,
            size: [width + 2.0 * MARGIN, height],
        }
    }

    #[inline(never)]
    fn draw(&self, title: &str, model: &GroundModel, search: &Search, done: usize) -> Drawing {
        let mut drawing = Drawing::new(title, self.size);
        let mut lanes = [0; 2];
        // The wires are drawn first, so that their ends lie behind the boxes.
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
                    drawing.line(class, &route(start, *end, self.size[0], &mut lanes));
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
                let branch = component.branches[value].as_ref();
                let (leaf, product) = branch.map_or((Wide::ZERO, None), |branch| {
                    self.leaf_and_product(search, branch)
                });
                let product = product.map(|count| {
                    if is_known {
                        brief(count)
                    } else {
                        "?".to_owned()
                    }
                });
                draw_branch(&mut drawing, class, top, side(value), leaf, product);
            }
        }
        drawing
    }

    /// The value of a branch's leaf, and that of its product if any of its parts is drawn.
    fn leaf_and_product(&self, search: &Search, branch: &Branch) -> (Wide, Option<Wide>) {
        let mut leaf = branch.weight;
        let mut product = None;
        for &part in &branch.parts {
            match self.sums.iter().any(|&(drawn, _)| drawn == part) {
                true => product = Some(branch.count),
                false => leaf = leaf * search.components[part].count,
            }
        }
        (leaf, product)
    }
}

/// The components to draw, in ascending order. They are taken from the top down, the largest first.
pub fn top(search: &Search) -> Vec<usize> {
    let mut candidates = search.root.parts.clone();
    let mut drawn = Vec::new();
    let size = |index: &&usize| search.components[**index].atoms.count_ones();
    while drawn.len() < MAX_SUMS
        && let Some(&index) = candidates.iter().rev().max_by_key(size)
    {
        drawn.insert(drawn.partition_point(|&other| other < index), index);
        candidates.extend(parts(search, index));
        candidates.retain(|candidate| !drawn.contains(candidate));
    }
    drawn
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

/// The corners of a wire from a product down to a sum. A wire that passes a row goes round it, in the
/// margin. `lanes` counts the wires in the left and the right margin.
fn route(start: Point, end: Point, width: f64, lanes: &mut [usize; 2]) -> Vec<Point> {
    /// A wire goes straight down this far, to pass the product's leaf.
    const DROP: f64 = 24.0;
    let below = start[1] + DROP;
    if end[1] - start[1] < SLOT[1] {
        return vec![start, [start[0], below], end];
    }
    let is_right = end[0] > width / 2.0;
    let used = &mut lanes[usize::from(is_right)];
    let inset = 1.0 + LANE * (*used % LANES) as f64;
    *used += 1;
    let x = if is_right { width - inset } else { inset };
    let (leaving, arriving) = (below + MARGIN - inset, end[1] - inset / 2.0 - LANE);
    vec![
        start,
        [start[0], leaving],
        [x, leaving],
        [x, arriving],
        [end[0], arriving],
        end,
    ]
}

/// The true branch lies to the left.
fn side(value: bool) -> f64 {
    if value { -1.0 } else { 1.0 }
}

fn product_top([x, y]: Point, value: bool) -> Point {
    [x + side(value) * PRODUCT_OFFSET[0], y + PRODUCT_OFFSET[1]]
}

/// Draws a branch as a product with its leaf, or only as a leaf.
fn draw_branch(
    drawing: &mut Drawing,
    class: &str,
    [x, y]: Point,
    side: f64,
    leaf: Wide,
    product: Option<String>,
) {
    const LEAF_SIZE: Point = [58.0, 15.0];
    let mut top = [x, y];
    if let Some(product) = product {
        top = [x + side * 9.0, y + PRODUCT_SIZE[1] + 6.0];
        drawing.line("wire", &[[top[0], y], top]);
        gate(drawing, class, [x, y], PRODUCT_SIZE, "×");
        drawing.text("middle ink", [x + 3.0, y + 12.5], &product);
    }
    drawing.rect("track", [top[0] - LEAF_SIZE[0] / 2.0, top[1]], LEAF_SIZE);
    drawing.text("middle ink", [top[0], top[1] + 11.5], &brief(leaf));
}

/// Draws a box, with its operator in a circle on its left edge.
#[inline(never)]
fn gate(drawing: &mut Drawing, class: &str, [x, y]: Point, size: Point, operator: &str) {
    let [left, middle] = [x - size[0] / 2.0, y + size[1] / 2.0];
    drawing.rect(class, [left, y], size);
    drawing.circle("gate", [left, middle], 6.0);
    drawing.text("middle ink strong", [left, middle + 3.8], operator);
}
