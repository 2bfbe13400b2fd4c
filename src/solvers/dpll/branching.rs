//! Chooses the node of a component to branch on.
//!
//! Where the circuit has small separators, the search follows an elimination order backwards, so that
//! components fall apart early (as in SharpSAT-TD; Korhonen and Järvisalo, 2021). Otherwise it takes the
//! node that the most remaining constraints read, and the order only breaks ties. The caller can give its
//! own order for that second case, or for both.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

use super::SearchOptions;
use super::assignment::Assignment;
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};
use crate::ground::Node;
use crate::solvers::factors::{PrimalGraph, connect_cheaply, min_degree_order};

/// The work of joining one node to its clique in the graph.
const STEPS_PER_CLIQUE_NODE: usize = 100;
/// An order whose width is above this share of the open inputs separates too little to be followed.
const MAX_RELATIVE_WIDTH: f64 = 0.5;

/// A dense circuit has at least this width. Two to this power is far more branches than a short turn has
/// time for.
const MIN_DENSE_WIDTH: usize = 24;
/// A circuit with more open inputs does not count as dense, since there even a search of polynomial size
/// can start as slowly as an exponential one.
const MAX_DENSE_INPUTS: usize = 100;

pub struct Branching {
    /// Whether the circuit has few inputs that nearly all interact, so that components hardly fall apart.
    pub is_dense: bool,
    /// The node of the highest rank is picked first. The nodes that are eliminated last separate the others
    /// best, and so rank highest.
    ranks: IndexVec<Node, u32>,
    /// The nodes that go before all others, by `Node::index`.
    first: FixedBitSet,
    /// Scratch space for the number of constraints that read each node. It is `None` if the ranks alone
    /// decide, and all zero between picks.
    occurrences: Option<IndexVec<Node, u32>>,
}

impl Branching {
    pub async fn new(
        assignment: &Assignment,
        options: SearchOptions<'_>,
        meter: &Meter<'_>,
    ) -> Result<Self, Halt> {
        let mut ranks = index_vec![0; assignment.nodes().len()];
        let first = options.first.iter().map(|node| node.index()).collect();
        if !options.fixed_order.is_empty() {
            for (rank, &node) in (1..).zip(options.fixed_order.iter().rev()) {
                ranks[node] = rank;
            }
            return Ok(Self {
                is_dense: false,
                ranks,
                first,
                occurrences: None,
            });
        }
        let dense_order = options.dense_order;
        let graph = primal_graph(assignment, meter).await?;
        let (order, width) = min_degree_order(graph, meter).await?;
        for (rank, node) in (0..).zip(order) {
            ranks[node] = rank;
        }
        let inputs = assignment.nodes().filter(|&node| assignment.is_input(node));
        let open_inputs = inputs.filter(|&input| assignment.is_open(input)).count();
        let is_too_wide = width as f64 > MAX_RELATIVE_WIDTH * open_inputs as f64;
        if is_too_wide {
            for (rank, &input) in (ranks.len() as u32..).zip(dense_order.iter().rev()) {
                ranks[input] = rank;
            }
        }
        let occurrences =
            (is_too_wide && dense_order.is_empty()).then(|| index_vec![0; ranks.len()]);
        Ok(Self {
            is_dense: is_too_wide && width >= MIN_DENSE_WIDTH && open_inputs <= MAX_DENSE_INPUTS,
            ranks,
            first,
            occurrences,
        })
    }

    /// The component must list each gate before its children, so that a node's occurrences have all been
    /// counted when the loop reaches it.
    pub fn pick(&mut self, component: &[Node], assignment: &Assignment) -> Node {
        let mut best = Node::TRUE;
        let mut best_score = (false, 0, 0);
        for &node in component {
            if assignment.is_open(node) {
                let occurrences = self.occurrences.as_mut();
                let count = occurrences.map_or(0, |counts| std::mem::take(&mut counts[node]));
                let score = (self.first.contains(node.index()), count, self.ranks[node]);
                if score >= best_score {
                    best = node;
                    best_score = score;
                }
            } else if let Some(counts) = &mut self.occurrences {
                for child in assignment.open_children(node) {
                    counts[child] += 1;
                }
            }
        }
        debug_assert!(assignment.is_open(best), "a component has an open node");
        best
    }
}

/// The graph in which two open nodes are adjacent if they are children of one gate, or a gate and its
/// child.
async fn primal_graph(
    assignment: &Assignment,
    meter: &Meter<'_>,
) -> Result<PrimalGraph<Node>, Halt> {
    let mut graph = PrimalGraph::new(assignment.nodes().len());
    let mut pace = Pace::default();
    for node in assignment.nodes() {
        let is_open = assignment.is_open(node);
        if !is_open && !assignment.state(node).is_unjustified() {
            continue;
        }
        let members = assignment
            .open_children(node)
            .chain(is_open.then_some(node));
        let clique: Vec<_> = members.collect();
        connect_cheaply(&mut graph, &clique);
        pace.spend(STEPS_PER_CLIQUE_NODE * clique.len(), meter)?;
        meter.pause_if_due().await;
    }
    Ok(graph)
}
