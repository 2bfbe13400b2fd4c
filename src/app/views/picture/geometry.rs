//! The geometry of the picture: the positions and the radius of the nodes, and the curves between them. All
//! lengths are in SVG units.

use itertools::Itertools;

use crate::app::picture::{Sketch, SketchKind, SketchNode};
use crate::app::views::svg::units;

/// A point or a size, as x and y.
pub type Vec2 = [f64; 2];

/// This radius leaves room for a number inside the node.
const MAX_RADIUS: f64 = 22.0;
/// The smallest radius at which a node gets its name. Nodes are at least this large, unless they would then
/// touch.
pub const LEGIBLE_RADIUS: f64 = 7.0;
const MIN_RADIUS: f64 = 4.0;
/// The radius as a share of the distance between the two closest nodes. It leaves room for an edge between
/// them.
const RADIUS_SHARE: f64 = 0.3;
/// The radius in a dense picture, as a share of the average distance between nodes. A force-directed layout
/// puts some nodes at 0.38 of that distance.
const DENSE_RADIUS_SHARE: f64 = 0.2;
/// The margin around the outermost centres. It has room for a node, its name and its earlier value.
const MARGIN: Vec2 = [52.0, 54.0];
/// The height for a few nodes. The picture and the start of the table then fit a laptop's first screen.
const LOW_HEIGHT: f64 = 250.0;
/// The height for many nodes.
const TALL_HEIGHT: f64 = 370.0;
const MAX_NODES_WHEN_LOW: usize = 8;
/// With more nodes than this, most are small and have only a name, so `NARROW_MARGIN` is enough.
const MAX_NODES_WITH_NUMBERS: usize = 24;
const NARROW_MARGIN: Vec2 = [28.0, 40.0];
/// The height of a dense picture without edges, whose rows of dots need less room.
const EDGELESS_HEIGHT: f64 = 260.0;
/// The height that a node and its label take in a layer of a dependency graph.
const LAYER_PITCH: f64 = 76.0;
/// A layer with more nodes is drawn as a list: small nodes close together, with their labels beside them.
const MAX_NODES_IN_LAYER: usize = 4;
const LIST_PITCH: f64 = 24.0;
const LIST_RADIUS: f64 = 11.0;
const LIST_MARGIN: Vec2 = [124.0, 16.0];
/// A dependency graph with more nodes than this, in more layers than this, has labels on top of each other.
const MAX_NODES_AND_LAYERS: (usize, usize) = (20, 6);

#[derive(PartialEq)]
pub struct Canvas {
    pub width: f64,
    pub height: f64,
    pub centres: Vec<Vec2>,
    pub radius: f64,
    pub has_labels_beside: bool,
}

impl Canvas {
    pub fn detailed(sketch: &Sketch, width: f64) -> Self {
        let mut canvas = match sketch.kind {
            SketchKind::Dependencies => Self::layered(sketch, width),
            SketchKind::Domain if is_two_columns(sketch) => {
                Self::listed(sketch, width, LOW_HEIGHT - MARGIN[1])
            }
            SketchKind::Domain => {
                let (height, margin) = match sketch.nodes.len() {
                    _ if is_level(sketch) => (2.0 * MARGIN[1], MARGIN),
                    nodes if nodes <= MAX_NODES_WHEN_LOW => (LOW_HEIGHT, MARGIN),
                    nodes if nodes <= MAX_NODES_WITH_NUMBERS => (TALL_HEIGHT, MARGIN),
                    _ => (TALL_HEIGHT, NARROW_MARGIN),
                };
                Self::spread(sketch, [width, height], margin)
            }
        };
        let pairs = canvas.centres.iter().tuple_combinations();
        let closest = pairs
            .map(|(a, b)| distance(*a, *b))
            .fold(f64::INFINITY, f64::min);
        let largest = if canvas.has_labels_beside {
            LIST_RADIUS
        } else {
            MAX_RADIUS
        };
        let legible = LEGIBLE_RADIUS.min(closest / 2.0 - 1.0).max(MIN_RADIUS);
        canvas.radius = (RADIUS_SHARE * closest).clamp(legible, largest);
        canvas
    }

    fn layered(sketch: &Sketch, width: f64) -> Self {
        let fullest = fullest_column(sketch);
        if fullest > MAX_NODES_IN_LAYER {
            return Self::listed(sketch, width, 0.0);
        }
        // Layers of one node each may still be staggered.
        let gaps = (fullest - 1).max(usize::from(!is_level(sketch)));
        let height = gaps as f64 * LAYER_PITCH + 2.0 * MARGIN[1];
        Self::spread(sketch, [width, height], MARGIN)
    }

    fn listed(sketch: &Sketch, width: f64, min_height: f64) -> Self {
        let gaps = fullest_column(sketch) - 1;
        let height = gaps as f64 * LIST_PITCH + 2.0 * LIST_MARGIN[1];
        Self {
            has_labels_beside: true,
            ..Self::spread(sketch, [width, height.max(min_height)], LIST_MARGIN)
        }
    }

    /// The canvas of a dense picture. The radius depends on the average area per node.
    pub fn dense(sketch: &Sketch, width: f64) -> Self {
        const RADII: [f64; 2] = [1.3, 6.0];

        let has_edges = sketch
            .relations
            .iter()
            .any(|relation| !relation.edges.is_empty());
        let height = if has_edges {
            TALL_HEIGHT
        } else {
            EDGELESS_HEIGHT
        };
        let mut canvas = Self::spread(sketch, [width, height], [RADII[1] + 2.0; 2]);
        let pitch = (width * height / sketch.nodes.len() as f64).sqrt();
        let share = if has_edges {
            DENSE_RADIUS_SHARE
        } else {
            RADIUS_SHARE
        };
        canvas.radius = (share * pitch).clamp(RADII[0], RADII[1]);
        canvas
    }

    /// Scales the sketch's unit square to this size. The caller sets the radius.
    pub fn spread(sketch: &Sketch, [width, height]: Vec2, margin: Vec2) -> Self {
        let along = |share: f32, length: f64, margin: f64| {
            margin + f64::from(share) * (length - 2.0 * margin)
        };
        let point = |node: &SketchNode| {
            [
                along(node.x, width, margin[0]),
                along(node.y, height, margin[1]),
            ]
        };
        Self {
            width,
            height,
            centres: sketch.nodes.iter().map(point).collect(),
            radius: 0.0,
            has_labels_beside: false,
        }
    }

    /// Whether the straight line between two nodes runs through a third.
    pub fn is_blocked(&self, from: usize, to: usize) -> bool {
        let others = self.centres.iter().enumerate();
        let mut others = others.filter(|&(node, _)| node != from && node != to);
        others.any(|(_, &point)| {
            distance_to_segment(point, self.centres[from], self.centres[to]) < self.radius
        })
    }
}

/// Whether a dependency graph is too large for its labels to be read.
pub fn is_crowded(sketch: &Sketch) -> bool {
    let nodes = sketch.nodes.iter().enumerate();
    let starts_layer = |&(index, node): &(usize, &SketchNode)| {
        sketch.nodes[..index].iter().all(|other| other.x != node.x)
    };
    sketch.kind == SketchKind::Dependencies
        && sketch.nodes.len() > MAX_NODES_AND_LAYERS.0
        && nodes.filter(starts_layer).count() > MAX_NODES_AND_LAYERS.1
}

fn fullest_column(sketch: &Sketch) -> usize {
    let nodes = &sketch.nodes;
    let column_size = |member: &SketchNode| nodes.iter().filter(|node| node.x == member.x).count();
    nodes.iter().map(column_size).max().unwrap_or(1)
}

/// Whether the nodes are two types in a column each, as is the layout for a relation between two types.
fn is_two_columns(sketch: &Sketch) -> bool {
    let types: Vec<_> = sketch.nodes.chunk_by(|a, b| a.sort == b.sort).collect();
    let is_column = |nodes: &&[SketchNode]| nodes.iter().map(|node| node.x).all_equal();
    types.len() == 2 && types.iter().all(is_column)
}

fn is_level(sketch: &Sketch) -> bool {
    sketch.nodes.iter().map(|node| node.y).all_equal()
}

pub fn distance(a: Vec2, b: Vec2) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

pub fn distance_to_segment(point: Vec2, a: Vec2, b: Vec2) -> f64 {
    let along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
    let share = along / distance(a, b).powi(2).max(f64::MIN_POSITIVE);
    distance(point, lerp(a, b, share.clamp(0.0, 1.0)))
}

pub fn lerp(a: Vec2, b: Vec2, share: f64) -> Vec2 {
    [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]))
}

/// A point as `x,y`, for SVG path data.
pub fn xy(point: Vec2) -> String {
    point.map(units).join(",")
}

fn towards(from: Vec2, to: Vec2, length: f64) -> Vec2 {
    lerp(from, to, length / distance(from, to).max(f64::MIN_POSITIVE))
}

/// Moves a point sideways, to the left as seen in the direction from `a` to `b`.
fn offset_left(point: Vec2, a: Vec2, b: Vec2, offset: f64) -> Vec2 {
    let scale = offset / distance(a, b).max(f64::MIN_POSITIVE);
    [
        point[0] + (b[1] - a[1]) * scale,
        point[1] - (b[0] - a[0]) * scale,
    ]
}

/// A quadratic curve from the rim of one node to the rim of another.
pub struct Curve {
    pub start: Vec2,
    control: Vec2,
    end: Vec2,
}

impl Curve {
    /// The curve's middle lies `bend` to the left of the straight line between the two centres.
    pub fn new(from: Vec2, to: Vec2, clearance: f64, bend: f64) -> Self {
        let control = offset_left(lerp(from, to, 0.5), from, to, 2.0 * bend);
        Self {
            start: towards(from, control, clearance),
            control,
            end: towards(to, control, clearance),
        }
    }

    /// The point at a parameter from 0 to 1, by de Casteljau's construction.
    pub fn at(&self, share: f64) -> Vec2 {
        let first = lerp(self.start, self.control, share);
        let second = lerp(self.control, self.end, share);
        lerp(first, second, share)
    }

    /// The path of an arrow's shaft. It stops short of the end, to leave room for a head of this length.
    pub fn shaft(&self, head: f64) -> String {
        let end = towards(self.end, self.control, 0.8 * head);
        format!("M{}Q{} {}", xy(self.start), xy(self.control), xy(end))
    }

    pub fn head(&self, length: f64) -> String {
        let base = towards(self.end, self.control, length);
        let [left, right] =
            [0.45, -0.45].map(|side| offset_left(base, base, self.end, side * length));
        format!("M{}L{} {}z", xy(self.end), xy(left), xy(right))
    }
}

/// The path of a loop: a small ring that touches a node on its left or its right.
pub fn ring([x, y]: Vec2, radius: f64, is_left: bool) -> String {
    let side = if is_left { -1.0 } else { 1.0 };
    let across = x + side * radius * 0.94;
    let size = units(radius * 0.42);
    let start = xy([across, y - radius * 0.34]);
    let end = xy([across, y + radius * 0.34]);
    format!("M{start}A{size},{size} 0 1 {} {end}", u8::from(!is_left))
}
