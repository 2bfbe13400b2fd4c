//! Places boxes of different sizes on a canvas of a given width.
//!
//! The picture's layouts place points. A local search then moves the boxes from those points until they do not
//! overlap, and until few lines pass behind a box that they do not end at.

use crate::app::picture::{FRAME, Point, layered, undirected};
use crate::base::monitor::{Halt, Monitor};

/// The free space that is kept between two boxes.
const GAP: f64 = 14.0;
/// The free space at the edge of the canvas, which has room for a box's outline and its badge.
const MARGIN: f64 = 10.0;
/// The canvas has this many times the area of the boxes with their gaps, so that the lines between them show.
const ROOM_PER_AREA: f64 = 2.8;
/// The canvas is at least this high for each box, up to the usual shape of a picture.
const HEIGHT_PER_BOX: f64 = 45.0;
/// Boxes in layers need only this share of the room that scattered ones need.
const LAYERED_ROOM: f64 = 0.8;
/// The free height between two layers, which the arrows need.
const LAYER_GAP: f64 = 44.0;
/// How far a box may move in each round. The long steps leave a crowd, and the short ones settle.
const STEP_LENGTHS: [f64; 16] = [
    10.0, 20.0, 40.0, 80.0, 20.0, 56.0, 28.0, 80.0, 14.0, 40.0, 20.0, 80.0, 28.0, 14.0, 10.0, 6.0,
];
/// In a round with a step this long, a box that is still in the way also tries the whole canvas.
const JUMP_STEP: f64 = 80.0;
/// The spacing of the places that it then tries.
const JUMP_GRID: f64 = 30.0;
/// The number of directions that are tried at each step.
const DIRECTIONS: usize = 12;
/// Moving a box this far from its point costs 1.
const UNIT_MOVE: f64 = 70.0;
/// In a layered drawing, a move up or down counts this many times its length, so that the layers stay level.
const LAYER_STIFFNESS: f64 = 3.0;
/// The cost of each unit of length by which two boxes overlap. It outweighs all other costs.
const OVERLAP_COST: f64 = 20.0;
/// The cost of a line that passes behind a box.
const CROSSING_COST: f64 = 4.0;
/// The cost of a line that passes close to a box.
const GRAZING_COST: f64 = 1.0;
/// With more lines, some must pass behind boxes anyway, and looking for them would be slow.
const MAX_AVOIDED_LINKS: usize = 160;

pub struct Placement<'a> {
    pub sizes: &'a [Point],
    links: &'a [(usize, usize)],
    pub centres: Vec<Point>,
    pub canvas: Point,
}

impl<'a> Placement<'a> {
    /// In a layered drawing the links point downwards.
    pub fn of(
        sizes: &'a [Point],
        links: &'a [(usize, usize)],
        is_layered: bool,
        width: f64,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut area = 0.0;
        let mut largest = Point::ORIGIN;
        for size in sizes {
            area += (size.x + GAP) * (size.y + GAP);
            largest = Point::new(largest.x.max(size.x), largest.y.max(size.y));
        }
        let inset = largest * 0.5 + Point::new(MARGIN, MARGIN);
        let mut height = ROOM_PER_AREA * area / width;
        let mut anchors = Vec::new();
        if is_layered {
            let points = layered(sizes.len(), links);
            let last = points.iter().fold(0.0, |last, point| point.x.max(last));
            let mut pitch = 0.0;
            for &(from, to) in links {
                pitch += (sizes[from].y.midpoint(sizes[to].y) + LAYER_GAP) / links.len() as f64;
            }
            height = (height * LAYERED_ROOM).max(last * pitch + 2.0 * inset.y);
            for point in points {
                let share = if last > 0.0 { point.x / last } else { 0.5 };
                let y = inset.y + share * (height - 2.0 * inset.y);
                anchors.push(Point::new(point.y * width, y));
            }
        } else {
            let usual = (HEIGHT_PER_BOX * sizes.len() as f64).min(width * FRAME.y / FRAME.x);
            height = height.max(usual).max(2.0 * inset.y);
            let inner = Point::new(width, height) - inset * 2.0;
            for point in undirected(sizes.len(), links, monitor)? {
                let (long, short) = (point.x / FRAME.x, point.y / FRAME.y);
                let (x, y) = if height > width {
                    (short, long)
                } else {
                    (long, short)
                };
                anchors.push(inset + Point::new(x * inner.x, y * inner.y));
            }
        }
        let mut placement = Self {
            sizes,
            links,
            centres: anchors.clone(),
            canvas: Point::new(width, height),
        };
        let stiffness = if is_layered { LAYER_STIFFNESS } else { 1.0 };
        for step in STEP_LENGTHS {
            for (index, &anchor) in anchors.iter().enumerate() {
                monitor.check()?;
                placement.improve(index, anchor, stiffness, step);
            }
        }
        Ok(placement)
    }

    /// Moves a box to the cheapest of its present place, its anchor, and the places one step away.
    fn improve(&mut self, index: usize, anchor: Point, stiffness: f64, step: f64) {
        let start = self.centres[index];
        let mut candidates = vec![start, anchor, Point::new(start.x, anchor.y)];
        for turn in 0..DIRECTIONS {
            let angle = std::f64::consts::TAU * turn as f64 / DIRECTIONS as f64;
            candidates.push(start + Point::at_angle(angle) * step);
        }
        if step == JUMP_STEP && self.clutter(index) > 0.0 {
            for row in 0..(self.canvas.y / JUMP_GRID) as usize {
                for column in 0..(self.canvas.x / JUMP_GRID) as usize {
                    candidates.push(Point::new(column as f64, row as f64) * JUMP_GRID);
                }
            }
        }
        let low = self.sizes[index] * 0.5 + Point::new(MARGIN, MARGIN);
        let high = self.canvas - low;
        let mut best = (f64::INFINITY, start);
        for point in candidates {
            let point = Point::new(
                point.x.min(high.x).max(low.x),
                point.y.min(high.y).max(low.y),
            );
            let offset = Point::new(point.x - anchor.x, stiffness * (point.y - anchor.y));
            let mut cost = offset.length() / UNIT_MOVE;
            if cost < best.0 {
                self.centres[index] = point;
                cost += self.clutter(index);
            }
            if cost < best.0 {
                best = (cost, point);
            }
        }
        self.centres[index] = best.1;
    }

    /// The cost of the overlaps and the hidden lines that a box takes part in.
    fn clutter(&self, index: usize) -> f64 {
        let mut cost = 0.0;
        for other in (0..self.sizes.len()).filter(|&other| other != index) {
            let reach = (self.sizes[index] + self.sizes[other]) * 0.5;
            let offset = self.centres[index] - self.centres[other];
            let depth = (reach.x - offset.x.abs()).min(reach.y - offset.y.abs()) + GAP;
            cost += OVERLAP_COST * depth.max(0.0);
        }
        if self.links.len() > MAX_AVOIDED_LINKS {
            return cost;
        }
        for &(from, to) in self.links {
            let is_own = from == index || to == index;
            let boxes = if is_own {
                0..self.sizes.len()
            } else {
                index..index + 1
            };
            for other in boxes {
                if other != from && other != to && self.hides(other, from, to, GAP) {
                    let is_behind = self.hides(other, from, to, 0.0);
                    cost += if is_behind {
                        CROSSING_COST
                    } else {
                        GRAZING_COST
                    };
                }
            }
        }
        cost
    }

    /// Whether the line between two boxes meets a third that has grown by `padding`, by the separating axis test.
    fn hides(&self, index: usize, from: usize, to: usize, padding: f64) -> bool {
        let half = (self.sizes[index] + Point::new(padding, padding)) * 0.5;
        let arm = (self.centres[to] - self.centres[from]) * 0.5;
        let offset = self.centres[from] + arm - self.centres[index];
        offset.x.abs() < half.x + arm.x.abs()
            && offset.y.abs() < half.y + arm.y.abs()
            && (offset.x * arm.y - offset.y * arm.x).abs()
                < half.x * arm.y.abs() + half.y * arm.x.abs()
    }
}
