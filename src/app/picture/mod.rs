//! Makes the `Sketch` of a model: the graph, with its layout, that the page's picture is drawn from.
//!
//! | Module | What it makes |
//! |---|---|
//! | `theory` | A node for each constant of a theory, and edges from the evidence |
//! | `program` | A node for each constant of a program whose facts form a graph |
//! | `dependencies` | The dependency graph of any other program |
//! | `layout` | A position for each node |
//!
//! A sketch has no results in it. It names the atoms that belong to each node and to each pair of
//! nodes, and the page looks those atoms up by their text to add what it knows of them.
//!
//! Invariant: a sketch depends only on the request and on the previous sketch. If both sketches have
//! the same nodes, the nodes stay where they were.

mod dependencies;
mod layout;
mod program;
#[cfg(test)]
mod tests;
mod theory;

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use self::layout::{FRAME, Point, layered, undirected};
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::engines::marginals;
use crate::ground::RelevantProgram;
use crate::logic::{Model, Program};
use crate::tasks::Request;

/// The picture cannot keep more dots than this apart.
const MAX_NODES: usize = 5000;
/// The limit for all relations together. More lines than this are a blur, and slow to draw.
const MAX_EDGES: usize = 20_000;
/// The most shades in a sketch, since the page offers them in a menu.
const MAX_SHADES: usize = 24;
/// The budget for grounding a program, in checks that come about once a millisecond. It is small, since the
/// picture should not keep the result waiting.
const GROUNDING_CHECKS: u64 = 30;

/// The graph and the layout that the page's picture is drawn from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sketch {
    pub kind: SketchKind,
    pub nodes: Vec<SketchNode>,
    /// The number of nodes that were left out because there are too many.
    pub omitted_nodes: usize,
    pub shades: Vec<Shade>,
    pub relations: Vec<Relation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SketchKind {
    /// The nodes are constants.
    Domain,
    /// The nodes are a program's atoms or relations, and edges lead from a body to its head.
    Dependencies,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SketchNode {
    pub name: String,
    /// The index of the node's type among the types that are drawn. The nodes of a type are contiguous.
    pub sort: usize,
    /// From 0 at the left to 1 at the right.
    pub x: f32,
    /// From 0 at the top to 1 at the bottom.
    pub y: f32,
}

/// One way to colour the nodes. It is a pattern such as `Smokes(_)` or `Topic(_, Sport)`, which gives
/// each node an atom whose probability sets its colour.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shade {
    pub predicate: String,
    /// Exactly one argument is `None`, and stands for the node.
    pub arguments: Vec<Option<String>>,
    /// The nodes that the pattern applies to.
    pub nodes: Range<usize>,
    /// Whether the atoms that the evidence does not list are false.
    pub is_closed: bool,
}

/// A binary predicate that is drawn as edges, from the nodes in `from` to the nodes in `to`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Relation {
    pub predicate: String,
    pub from: Range<usize>,
    pub to: Range<usize>,
    /// Whether the pairs that are not listed are false.
    pub is_closed: bool,
    pub edges: Vec<Edge>,
}

/// The ends of an edge are indices into `Sketch::nodes`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// The probability that the program gives the edge, if exactly one fact states it.
    pub written: Option<f64>,
    /// Whether a dependency passes through a negation.
    pub is_negative: bool,
}

impl Sketch {
    /// Returns `None` if the request cannot be parsed, if it has nothing to draw, or if the monitor
    /// stops the work.
    pub fn of(request: &Request, previous: Option<&Self>, monitor: &dyn Monitor) -> Option<Self> {
        let mut sketch = match &request.parse(monitor).ok()?.model {
            Model::Theory(theory) => theory::domain(theory)?,
            Model::Program(program) => Self::of_program(program, monitor).ok()?,
        };
        if sketch.nodes.is_empty() {
            return None;
        }
        let positions = match previous.and_then(|previous| sketch.positions_in(previous)) {
            Some(positions) => positions,
            None => layout::positions(&sketch, monitor).ok()?,
        };
        for (node, [x, y]) in sketch.nodes.iter_mut().zip(positions) {
            node.x = x;
            node.y = y;
        }
        Some(sketch)
    }

    fn of_program(program: &Program, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let limit = WorkLimit::new(monitor, GROUNDING_CHECKS);
        let relevant = match limit.outcome(RelevantProgram::of(program, marginals, &limit)) {
            Ok(relevant) => relevant,
            // The clauses can be drawn even if they cannot be grounded.
            Err(Halt::Failed(_)) => None,
            Err(Halt::Interrupted) => return Err(Halt::Interrupted),
        };
        let sketch = program::domain(program, relevant.as_ref())
            .or_else(|| dependencies::of_atoms(program, relevant.as_ref()?))
            .unwrap_or_else(|| dependencies::of_relations(program));
        Ok(sketch)
    }

    /// The positions that the nodes had in the previous sketch, if it had exactly the same nodes. Nodes
    /// are matched by name, since a program lists its constants in the order in which its facts mention
    /// them.
    fn positions_in(&self, previous: &Self) -> Option<Vec<[f32; 2]>> {
        if self.kind != previous.kind || self.nodes.len() != previous.nodes.len() {
            return None;
        }
        let mut positions = FxHashMap::default();
        for node in &previous.nodes {
            positions.insert((node.sort, &node.name), [node.x, node.y]);
        }
        let position = |node: &SketchNode| positions.get(&(node.sort, &node.name)).copied();
        self.nodes.iter().map(position).collect()
    }
}

impl SketchNode {
    fn unplaced(name: String, sort: usize) -> Self {
        Self {
            name,
            sort,
            x: 0.0,
            y: 0.0,
        }
    }
}

impl Edge {
    fn plain(from: usize, to: usize) -> Self {
        Self {
            from,
            to,
            written: None,
            is_negative: false,
        }
    }
}
