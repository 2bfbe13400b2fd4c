//! Plans the order in which cells are filled, with the optimisations of van Bremen and Kuželka (UAI
//! 2021). Each *stage* of the plan fills one vertex, except that the last may fill several.
//!
//! - Cells of one block that have the same edges are merged into one *vertex*.
//! - Filled vertices that no later vertex can tell apart form a *clique*, and a state remembers only
//!   the number of elements in it. This collapses the symmetric cliques of that paper.
//! - An *independent set* is a set of vertices whose edges and self-loops all have the same weight. It
//!   comes last, and is summed in closed form.
//!
//! Invariant: vertices are sorted by block, and the members of a clique have equal edges to every later
//! vertex.

use index_vec::{IndexSlice, IndexVec};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use crate::base::monitor::Halt;
use crate::base::sorting;
use crate::engines::lifted::blocks::{BlockId, DomainBlock};
use crate::engines::lifted::cell_graph::{CellGraph, EdgeWeightId, Spacing};
use crate::engines::lifted::cells::CellId;
use crate::engines::lifted::polynomial::Polynomial;

/// A cell whose weight has at most this many terms is split into one vertex for each term. Powers of a
/// single term are cheap, but each vertex costs a stage.
const MAX_TERMS_SPLIT: usize = 16;
/// The edges of this many vertices take 64 MB. If there would be more, no weight is split, which leaves
/// at most one vertex for each cell.
const MAX_VERTICES: usize = 4096;
/// Each greedy search for an independent set takes quadratic time, so only this many are made.
const MAX_GREEDY_STARTS: usize = 32;
/// The cost of hashing one edge in the search for cliques.
const HASHED_EDGE_STEPS: usize = 4;

/// A cell with rᵢᵢ = 0 takes no element or, at times, one. Forecasts count that as this many choices.
const ZERO_LOOP_CHOICES: f64 = 1.5;
/// In forecasts, the powers that end a block cost as much as this many ordinary transitions.
const ENDING_TRANSITIONS: f64 = 10.0;
/// Forecasts are capped here, which is far more than anyone would wait for, and far from overflowing a sum.
const MAX_TRANSITIONS: f64 = 1e100;

index_vec::define_index_type! {
    pub struct VertexId = u32;
}

index_vec::define_index_type! {
    pub struct CliqueId = u32;
}

/// The edge weight rᵢⱼ for all cells i and j.
type CellEdges = IndexVec<CellId, IndexVec<CellId, EdgeWeightId>>;

/// Cells of one block with the same edges. If their weights are split, a vertex has only the terms with
/// one power of the indeterminates.
pub struct Vertex {
    /// A cell that represents the vertex.
    cell: CellId,
    /// All cells that add to the weight.
    pub cells: Vec<CellId>,
    block: BlockId,
    pub weight: Polynomial,
}

pub struct FillingPlan {
    pub vertices: IndexVec<VertexId, Vertex>,
    pub edges: IndexVec<VertexId, IndexVec<VertexId, EdgeWeightId>>,
    pub stages: Vec<FillingStage>,
}

pub struct FillingStage {
    /// The one vertex that the stage fills, or the independent set in the last stage.
    pub vertices: Vec<VertexId>,
    /// Whether the stage must take all remaining elements of its block.
    pub ends_block: bool,
    /// The size of the block that starts after this stage, or zero if none does.
    pub next_block_size: u32,
    /// The cliques before the stage.
    pub cliques: IndexVec<CliqueId, Clique>,
    /// The clique that this stage's elements join, or `None` if they do not matter to later stages.
    pub joins: Option<CliqueId>,
    pub cliques_after: usize,
}

pub struct Clique {
    /// A vertex that represents the clique.
    pub member: VertexId,
    /// The clique's id after the stage. It is `None`, and the clique is forgotten, if all its edges to
    /// later vertices have weight one.
    pub becomes: Option<CliqueId>,
}

impl FillingPlan {
    /// Returns `None` if some block has no cell for its elements, so that the count is zero.
    pub async fn new(graph: &mut CellGraph<'_>) -> Result<Option<Self>, Halt> {
        let cell_edges = weigh_all_edges(graph).await?;
        let mut vertices = merge_equal_cells(graph, &cell_edges, MAX_TERMS_SPLIT);
        if vertices.len() > MAX_VERTICES {
            vertices = merge_equal_cells(graph, &cell_edges, 0);
        }
        let vertices = order_for_filling(vertices, &cell_edges);
        let blocks_with_cells = vertices.iter().map(|vertex| vertex.block).dedup().count();
        if blocks_with_cells < graph.wfomc.blocks.len() {
            return Ok(None);
        }
        let edge = |a: &Vertex, b: &Vertex| cell_edges[a.cell][b.cell];
        let edges_of = |a: &Vertex| vertices.iter().map(|b| edge(a, b)).collect();
        let mut plan = Self {
            edges: vertices.iter().map(edges_of).collect(),
            vertices,
            stages: Vec::new(),
        };
        let mut members = IndexVec::new();
        for vertices in plan.vertices_by_stage(&cell_edges) {
            members = plan.push_stage(vertices, &members, graph)?;
            graph.wfomc.algebra.pause_if_due().await;
        }
        Ok(Some(plan))
    }

    /// The weight rᵢᵢ between two elements of the stage.
    pub fn self_loop(&self, stage: &FillingStage) -> EdgeWeightId {
        let vertex = stage.vertices[0];
        self.edges[vertex][vertex]
    }

    /// Gives each vertex a stage, except that the longest independent set at the end shares one.
    fn vertices_by_stage(&self, edges: &CellEdges) -> Vec<Vec<VertexId>> {
        let joins_the_rest = |&vertex: &VertexId| {
            let mut later = self.vertices[vertex + 1..].iter();
            later.all(|later| are_independent(&self.vertices[vertex], later, edges))
        };
        let backwards = self.vertices.indices().rev();
        let Some(start) = backwards.take_while(joins_the_rest).last() else {
            return Vec::new();
        };
        let (single, independent): (Vec<_>, Vec<_>) =
            self.vertices.indices().partition(|&vertex| vertex < start);
        let single = single.into_iter().map(|vertex| vec![vertex]);
        single.chain([independent]).collect()
    }

    /// Appends a stage. `members` has a representative of each clique before the stage, and the result
    /// has one of each clique after it.
    fn push_stage(
        &mut self,
        vertices: Vec<VertexId>,
        members: &IndexVec<CliqueId, VertexId>,
        graph: &CellGraph,
    ) -> Result<IndexVec<CliqueId, VertexId>, Halt> {
        let first = vertices[0];
        let end = first + vertices.len();

        let mut members_after = IndexVec::new();
        let mut distinct_rows = IndexSet::new();
        let mut clique_after = |member: VertexId| -> Result<Option<CliqueId>, Halt> {
            let row = &self.edges[member][end..];
            graph.wfomc.algebra.spend(HASHED_EDGE_STEPS * row.len())?;
            if row.iter().all(|&edge| edge == EdgeWeightId::ONE) {
                return Ok(None);
            }
            let (clique, is_new) = distinct_rows.insert_full(row);
            if is_new {
                members_after.push(member);
            }
            Ok(Some(CliqueId::new(clique)))
        };
        let mut cliques = IndexVec::new();
        for &member in members {
            let becomes = clique_after(member)?;
            cliques.push(Clique { member, becomes });
        }
        let joins = clique_after(first)?;

        let block = self.vertices[first].block;
        let next_block = self.vertices.get(end).map(|vertex| vertex.block);
        self.stages.push(FillingStage {
            vertices,
            ends_block: next_block != Some(block),
            next_block_size: match next_block {
                Some(next) if next != block => graph.wfomc.blocks[next].size,
                _ => 0,
            },
            cliques,
            joins,
            cliques_after: members_after.len(),
        });
        Ok(members_after)
    }

    /// Estimates the work of each stage from `first_stage` on, in transitions. That stage starts with
    /// `states` states.
    pub fn forecast(
        &self,
        first_stage: usize,
        mut states: f64,
        blocks: &IndexSlice<BlockId, [DomainBlock]>,
    ) -> Vec<f64> {
        let mut work = Vec::new();
        for stage in &self.stages[first_stage..] {
            let block = self.vertices[stage.vertices[0]].block;
            let choices = if stage.ends_block {
                1.0
            } else if self.self_loop(stage) == EdgeWeightId::ZERO {
                ZERO_LOOP_CHOICES
            } else {
                // We assume that the cliques and this cell take equal shares of the block.
                1.0 + f64::from(blocks[block].size) / (1 + stage.cliques.len()) as f64
            };
            let transitions = (states * choices).min(MAX_TRANSITIONS);
            let elements = blocks[..=block].iter().map(|block| block.size).sum();
            states = transitions.min(stage.max_states_after(elements));
            work.push(if stage.ends_block {
                transitions * ENDING_TRANSITIONS
            } else {
                transitions
            });
        }
        work
    }
}

impl FillingStage {
    /// A bound on the number of states after the stage. If k numbers of a state can vary freely, that
    /// bound is C(elements + k, k).
    fn max_states_after(&self, elements: u32) -> f64 {
        let forgets_some =
            self.joins.is_none() || self.cliques.iter().any(|clique| clique.becomes.is_none());
        let mut free_numbers = self.cliques_after;
        if forgets_some && !self.ends_block {
            // The number of unplaced elements no longer follows from the sizes of the cliques.
            free_numbers += 1;
        }
        let factors = (1..=free_numbers).map(|k| 1.0 + f64::from(elements) / k as f64);
        factors.product()
    }
}

/// Computes only half of the matrix, since rᵢⱼ = rⱼᵢ without a linear order.
async fn weigh_all_edges(graph: &mut CellGraph<'_>) -> Result<CellEdges, Halt> {
    let mut edges = CellEdges::new();
    for i in graph.cells.indices() {
        let mut row: IndexVec<_, _> = edges.iter().map(|earlier| earlier[i]).collect();
        for j in graph.cells.indices().filter(|&j| j >= i) {
            row.push(graph.edge(i, j, Spacing::default()).await?);
        }
        edges.push(row);
    }
    Ok(edges)
}

fn merge_equal_cells(graph: &CellGraph, edges: &CellEdges, max_terms_split: usize) -> Vec<Vertex> {
    let addition = graph.wfomc.algebra.addition();
    let mut vertices = IndexMap::new();
    for (id, cell) in graph.cells.iter_enumerated() {
        let terms = cell.weight.terms();
        // A block of one element raises no weight to a power, so it gains nothing from a split.
        let is_split = graph.wfomc.blocks[cell.block].size > 1 && terms.len() <= max_terms_split;
        for term in terms {
            let vertex = vertices
                .entry((cell.block, &edges[id], is_split.then_some(term.exponents)))
                .or_insert(Vertex {
                    cell: id,
                    cells: Vec::new(),
                    block: cell.block,
                    weight: Polynomial::zero(),
                });
            vertex.weight.add(Polynomial::from(term.clone()), addition);
            if vertex.cells.last() != Some(&id) {
                vertex.cells.push(id);
            }
        }
    }
    let vertices = vertices.into_values();
    vertices.filter(|vertex| !vertex.weight.is_zero()).collect()
}

/// Sorts the vertices by block, and then by their edges so that cliques form early. A large independent
/// set goes last.
fn order_for_filling(mut vertices: Vec<Vertex>, edges: &CellEdges) -> IndexVec<VertexId, Vertex> {
    sorting::sort_by_key(&mut vertices, |vertex| (vertex.block, &edges[vertex.cell]));
    let vertices = IndexVec::from_vec(vertices);
    let independent = large_independent_set(&vertices, edges);
    let mut vertices = vertices.into_iter_enumerated().collect_vec();
    sorting::sort_by_key(&mut vertices, |(id, _)| independent.contains(id));
    vertices.into_iter().map(|(_, vertex)| vertex).collect()
}

/// Grows a few independent sets greedily in the last block, and returns the best.
fn large_independent_set(
    vertices: &IndexVec<VertexId, Vertex>,
    edges: &CellEdges,
) -> Vec<VertexId> {
    let last_block = vertices.last().map(|vertex| vertex.block);
    let candidates = vertices
        .indices()
        .filter(|&id| Some(vertices[id].block) == last_block)
        .collect_vec();
    let grow = |&start: &VertexId| {
        let mut set = vec![start];
        for &candidate in candidates.iter().filter(|&&candidate| candidate != start) {
            let fits = |&member: &VertexId| {
                are_independent(&vertices[member], &vertices[candidate], edges)
            };
            if set.iter().all(fits) {
                set.push(candidate);
            }
        }
        set
    };
    // A cell with rᵢᵢ = 0 holds at most one element and is cheap in any stage, so other sets are preferred.
    let score = |set: &Vec<VertexId>| {
        let cell = vertices[set[0]].cell;
        (edges[cell][cell] != EdgeWeightId::ZERO, set.len())
    };
    let sets = candidates.iter().take(MAX_GREEDY_STARTS).map(grow);
    sets.max_by_key(score).unwrap_or_default()
}

/// Whether two vertices can be summed as one. Their weights must also have the same exponents, or else
/// the power of their sum would cost more than it saves.
fn are_independent(a: &Vertex, b: &Vertex, edges: &CellEdges) -> bool {
    let r = edges[a.cell][b.cell];
    a.block == b.block
        && edges[a.cell][a.cell] == r
        && edges[b.cell][b.cell] == r
        && a.weight.exponents().eq(b.weight.exponents())
}
