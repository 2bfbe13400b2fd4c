//! Chooses a layout for a sketch, and gives each node a position in the picture's frame.
//!
//! | Sketch | Layout |
//! |---|---|
//! | Dependencies | `layers` |
//! | No edges, or two small types | `regular` |
//! | A small graph | `small` |
//! | Any other graph | `paths` or `forces` on each component; then `packing` and `spacing` |
//!
//! Invariant: a layout is a function of the sketch alone, and fills the frame along each axis on which
//! its nodes differ.

mod forces;
mod geometry;
mod graph;
mod layers;
mod packing;
mod paths;
mod pivot_mds;
mod regular;
mod small;
mod spacing;

#[cfg(test)]
pub use self::geometry::distance_to_segment;
pub use self::geometry::{FRAME, Point, crossings};
use self::graph::Graph;
pub use self::layers::layered;
use super::{Sketch, SketchKind};
use crate::base::monitor::{Halt, Monitor};

/// A circle of more nodes has no room for their labels.
const MAX_ON_CIRCLE: usize = 24;
/// Two types are drawn as facing lines if each has at most this many nodes. In longer lines, labels
/// overlap.
const MAX_FACING: usize = 24;
/// With at most this many nodes, a circle is easiest to read whatever the edges are.
const MAX_ALWAYS_ON_CIRCLE: usize = 8;
/// With at most this many nodes, the page draws a faint line between every two, and no third node may
/// hide it.
const MAX_FULLY_JOINED: usize = 12;

/// The x and y of each node, both from 0 to 1.
pub fn positions(sketch: &Sketch, monitor: &dyn Monitor) -> Result<Vec<[f32; 2]>, Halt> {
    let edges = sketch.relations.iter().flat_map(|relation| &relation.edges);
    let arcs: Vec<_> = edges.map(|edge| (edge.from, edge.to)).collect();
    let graph = Graph::new(sketch.nodes.len(), &arcs);
    let size = graph.len();
    let first_sort = sketch.nodes.partition_point(|node| node.sort == 0);
    let second_sort = size - first_sort;
    let are_facing = |count: usize| (1..=MAX_FACING).contains(&count);

    let mut points = if are_facing(first_sort) && are_facing(second_sort) {
        regular::facing(first_sort, second_sort)
    } else if graph.edges.is_empty() && size <= MAX_ON_CIRCLE {
        regular::circle(size)
    } else if graph.edges.is_empty() {
        regular::rows(size)
    } else if sketch.kind == SketchKind::Dependencies {
        layered(size, &arcs)
    } else if size <= MAX_ALWAYS_ON_CIRCLE {
        small::ordered_circle(&graph)
    } else if size <= MAX_FULLY_JOINED {
        small_graph(&graph, monitor)?
    } else {
        force_directed(&graph, monitor)?
    };
    geometry::fill_frame(&mut points);
    let share = |point: Point| [point.x / FRAME.x, point.y / FRAME.y].map(|share| share as f32);
    Ok(points.into_iter().map(share).collect())
}

/// A force-directed layout of any graph, which fills the frame.
pub fn undirected(
    size: usize,
    arcs: &[(usize, usize)],
    monitor: &dyn Monitor,
) -> Result<Vec<Point>, Halt> {
    force_directed(&Graph::new(size, arcs), monitor)
}

/// Prefers a circle, which never has three nodes in a line. A force-directed layout is used only if it
/// has fewer crossings, and no three nodes in a line either.
fn small_graph(graph: &Graph, monitor: &dyn Monitor) -> Result<Vec<Point>, Halt> {
    let circle = small::ordered_circle(graph);
    let mut free = force_directed(graph, monitor)?;
    small::avoid_collinearity(&mut free);
    let is_clearer = crossings(&free, &graph.edges) < crossings(&circle, &graph.edges);
    let is_better = is_clearer && !small::has_three_in_line(&free);
    Ok(if is_better { free } else { circle })
}

fn force_directed(graph: &Graph, monitor: &dyn Monitor) -> Result<Vec<Point>, Halt> {
    let components = graph.components();
    let mut drawings = Vec::new();
    for members in &components {
        let component = graph.induced(members);
        drawings.push(draw_component(&component, graph.len(), monitor)?);
    }
    packing::pack(&mut drawings, forces::EDGE_LENGTH);

    let mut points = vec![Point::ORIGIN; graph.len()];
    for (&node, &point) in components.iter().flatten().zip(drawings.iter().flatten()) {
        points[node] = point;
    }
    geometry::fill_frame(&mut points);
    spacing::separate(&mut points);
    Ok(points)
}

fn draw_component(
    component: &Graph,
    all_nodes: usize,
    monitor: &dyn Monitor,
) -> Result<Vec<Point>, Halt> {
    if let Some(path) = paths::draw(component) {
        let scaled = path.into_iter().map(|point| point * forces::EDGE_LENGTH);
        return Ok(scaled.collect());
    }
    let mut points = forces::draw(component, all_nodes, monitor)?;
    geometry::rotate_to_landscape(&mut points);
    Ok(points)
}
