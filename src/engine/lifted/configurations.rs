//! The sum over how many elements are in each cell, one cell at a time (van Bremen and Kuželka, UAI 2021).
//!
//! Three savings keep it small. Cells with the same tables are one. Cells already filled are remembered only by what
//! the cells to come can tell apart, which collapses symmetric cliques. The last cells, if all tables among them are
//! equal, are independent and sum in closed form.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::algebra::{Algebra, Poly};
use super::graph::{Graph, Spacing, TableId};
use super::states::States;
use crate::monitor::Halt;

/// A cell, or the part of its weight that adds one amount to the cardinalities.
struct Vertex {
    cell: usize,
    block: usize,
    weight: Poly,
}

/// A state is the number of elements left in the block, then the number placed in each class.
struct Stage {
    /// Several only at the very end.
    vertices: std::ops::Range<usize>,
    takes_the_rest: bool,
    /// The size of the block that starts after this stage.
    refill: u32,
    /// A vertex of each class before the stage.
    classes: Vec<usize>,
    /// Where each of those classes goes, and lastly where the stage's own elements go, if they still matter.
    moves: Vec<Option<usize>>,
    next_classes: usize,
}

struct Sum<'a> {
    algebra: &'a Algebra<'a>,
    vertices: Vec<Vertex>,
    edges: Vec<Vec<TableId>>,
    powers: FxHashMap<(TableId, u64), Poly>,
    cached_bytes: usize,
}

pub async fn sum(graph: &mut Graph<'_>, advance: &dyn Fn(f64)) -> Result<Poly, Halt> {
    let (blocks, mut rows) = (graph.setting.blocks, Vec::new());
    for first in 0..graph.cells.len() {
        let mut row = rows
            .iter()
            .map(|earlier: &Vec<TableId>| earlier[first])
            .collect_vec();
        for second in first..graph.cells.len() {
            row.push(graph.between(first, second, Spacing::default()).await?);
        }
        rows.push(row);
    }
    let vertices = ordered(merged(graph, &rows), &rows);
    if vertices.iter().map(|vertex| vertex.block).dedup().count() < blocks.len() {
        return Ok(Poly::default());
    }
    let edges = vertices
        .iter()
        .map(|a| vertices.iter().map(|b| rows[a.cell][b.cell]).collect())
        .collect();
    let mut sum = Sum {
        algebra: graph.setting.algebra,
        vertices,
        edges,
        powers: FxHashMap::default(),
        cached_bytes: 0,
    };
    let stages = sum.stages(graph).await?;
    let (mut states, mut spent) = (
        States::start(&[blocks.first().map_or(0, |block| block.size)], Poly::one()),
        0.0,
    );
    for (index, stage) in stages.iter().enumerate() {
        let (count, forecast) = (
            states.len() as f64,
            sum.forecast(&stages[index..], states.len() as f64, graph),
        );
        let mut next = States::default();
        for (done, (state, weight)) in states.drain().enumerate() {
            if done % 16 == 0 {
                advance(
                    (spent + forecast[0] * done as f64 / count)
                        / (spent + forecast.iter().sum::<f64>()),
                );
            }
            sum.fill(stage, &state, weight, &mut next, graph).await?;
            sum.algebra.pause_if_due().await;
        }
        (states, spent) = (next, spent + forecast[0]);
    }
    Ok(states.total())
}

fn merged(graph: &Graph, rows: &[Vec<TableId>]) -> Vec<Vertex> {
    let mut vertices = IndexMap::new();
    for (index, cell) in graph.cells.iter().enumerate() {
        // A single element gains nothing from having its weight split.
        let is_split = graph.setting.blocks[cell.block].size > 1 && cell.weight.0.len() <= 16;
        for (key, coefficient) in &cell.weight.0 {
            let fresh = || Vertex {
                cell: index,
                block: cell.block,
                weight: Poly::default(),
            };
            let vertex = vertices
                .entry((cell.block, &rows[index], is_split.then_some(key)))
                .or_insert_with(fresh);
            vertex.weight.add(Poly::term(*key, coefficient.clone()));
        }
    }
    vertices
        .into_values()
        .filter(|vertex| !vertex.weight.is_zero())
        .collect()
}

/// Whether the elements of two vertices can be summed as one.
fn are_independent(a: &Vertex, b: &Vertex, table: impl Fn(usize, usize) -> TableId) -> bool {
    let keys = |vertex: &Vertex| vertex.weight.0.iter().map(|term| term.0).collect_vec();
    a.block == b.block
        && [table(a.cell, b.cell), table(b.cell, b.cell)] == [table(a.cell, a.cell); 2]
        && keys(a) == keys(b)
}

/// By block, with like rows together and a large independent set last.
fn ordered(mut vertices: Vec<Vertex>, rows: &[Vec<TableId>]) -> Vec<Vertex> {
    vertices.sort_by(|a, b| (a.block, &rows[a.cell]).cmp(&(b.block, &rows[b.cell])));
    let last_block = (0..vertices.len())
        .filter(|&at| vertices[at].block == vertices[vertices.len() - 1].block)
        .collect_vec();
    let grown = |&start: &usize| {
        last_block
            .iter()
            .filter(|&&at| at != start)
            .fold(vec![start], |mut set, &at| {
                if set.iter().all(|&member| {
                    are_independent(&vertices[member], &vertices[at], |a, b| rows[a][b])
                }) {
                    set.push(at);
                }
                set
            })
    };
    // A cell that can hold one element at most is cheap anywhere, so it should not take the place.
    let worth = |set: &Vec<usize>| {
        (
            rows[vertices[set[0]].cell][vertices[set[0]].cell] != Graph::ZERO,
            set.len(),
        )
    };
    let best = last_block
        .iter()
        .take(32)
        .map(grown)
        .max_by_key(worth)
        .unwrap_or_default();
    vertices
        .into_iter()
        .enumerate()
        .sorted_by_key(|(at, _)| best.contains(at))
        .map(|(_, vertex)| vertex)
        .collect()
}

impl Sum<'_> {
    async fn stages(&self, graph: &Graph<'_>) -> Result<Vec<Stage>, Halt> {
        let (count, mut stages, mut classes) = (self.vertices.len(), Vec::new(), Vec::new());
        let table = |a: usize, b: usize| self.edges[a][b];
        let joins = |at: usize| {
            let own = |at: usize| Vertex {
                cell: at,
                block: self.vertices[at].block,
                weight: self.vertices[at].weight.clone(),
            };
            (at + 1..count).all(|later| are_independent(&own(at), &own(later), table))
        };
        let tail = (0..count)
            .rev()
            .take_while(|&at| joins(at))
            .last()
            .unwrap_or(0);
        for start in (0..count).take(tail + 1) {
            let (end, block) = (
                if start == tail { count } else { start + 1 },
                self.vertices[start].block,
            );
            let next_block = self.vertices.get(end).map(|vertex| vertex.block);
            let (mut rows, mut next, mut moves) = (IndexSet::new(), Vec::new(), Vec::new());
            for &member in classes.iter().chain([&start]) {
                let row = &self.edges[member][end..];
                self.algebra.spend(4 * row.len())?;
                moves.push(row.iter().any(|&table| table != Graph::ONE).then(|| {
                    let (class, is_new) = rows.insert_full(row);
                    next.extend(is_new.then_some(member));
                    class
                }));
            }
            stages.push(Stage {
                vertices: start..end,
                takes_the_rest: next_block != Some(block),
                refill: next_block
                    .filter(|&next| next != block)
                    .map_or(0, |next| graph.setting.blocks[next].size),
                next_classes: next.len(),
                classes: std::mem::replace(&mut classes, next),
                moves,
            });
            self.algebra.pause_if_due().await;
        }
        Ok(stages)
    }

    /// A guess at the transitions of each stage left.
    fn forecast(&self, stages: &[Stage], mut states: f64, graph: &Graph) -> Vec<f64> {
        let transitions = |stage: &Stage| {
            let own = stage.vertices.start;
            let block = self.vertices[own].block;
            let placed: u32 = graph.setting.blocks[..=block]
                .iter()
                .map(|block| block.size)
                .sum();
            let choices = match self.edges[own][own] {
                _ if stage.takes_the_rest => 1.0,
                Graph::ZERO => 1.5,
                _ => {
                    1.0 + f64::from(graph.setting.blocks[block].size)
                        / (1 + stage.classes.len()) as f64
                }
            };
            let work = (states * choices).min(1e100);
            let parts = stage.next_classes
                + usize::from(stage.moves.contains(&None) && !stage.takes_the_rest);
            states = work.min(
                (1..=parts)
                    .map(|part| 1.0 + f64::from(placed) / part as f64)
                    .product(),
            );
            work * if stage.takes_the_rest { 10.0 } else { 1.0 }
        };
        stages.iter().map(transitions).collect()
    }

    /// Multiplies a value by a power of a table.
    async fn scale(
        &mut self,
        value: Poly,
        table: TableId,
        exponent: u64,
        graph: &Graph<'_>,
    ) -> Result<Poly, Halt> {
        if table == Graph::ONE || exponent == 0 || value.is_zero() {
            return Ok(value);
        }
        if !self.powers.contains_key(&(table, exponent)) {
            let base = graph
                .table(table)
                .first()
                .map(|(_, weight)| weight.clone())
                .unwrap_or_default();
            let power = match self.powers.get(&(table, exponent - 1)) {
                Some(previous) => self.algebra.times(previous, &base).await?,
                None => self.algebra.power(&base, exponent).await?,
            };
            self.cached_bytes += 64 + power.bytes();
            if self.cached_bytes > crate::limits::CACHE_BYTES / 4 {
                (self.powers, self.cached_bytes) = Default::default();
            }
            self.powers.insert((table, exponent), power);
        }
        self.algebra
            .times(&value, &self.powers[&(table, exponent)])
            .await
    }

    async fn fill(
        &mut self,
        stage: &Stage,
        state: &[u32],
        mut value: Poly,
        next: &mut States,
        graph: &Graph<'_>,
    ) -> Result<(), Halt> {
        let (algebra, left, own) = (
            self.algebra,
            state[0],
            self.edges[stage.vertices.start][stage.vertices.start],
        );
        let mut each = Poly::default();
        for vertex in stage.vertices.clone().filter(|_| left > 0) {
            let mut weight = self.vertices[vertex].weight.clone();
            for (&class, &count) in stage.classes.iter().zip(&state[1..]) {
                weight = self
                    .scale(weight, self.edges[class][vertex], count.into(), graph)
                    .await?;
            }
            each.add(weight);
        }
        let mut after = vec![0; 1 + stage.next_classes];
        stage
            .moves
            .iter()
            .zip(&state[1..])
            .for_each(|(to, count)| to.iter().for_each(|to| after[1 + to] += count));
        let own_class = stage.moves[stage.classes.len()];
        if stage.takes_the_rest {
            after[0] = stage.refill;
            own_class.iter().for_each(|class| after[1 + class] += left);
            value = algebra
                .scale(value, &algebra.power(&each, left.into()).await?)
                .await?;
            let pairs = u64::from(left) * u64::from(left.saturating_sub(1)) / 2;
            return next.add(&after, self.scale(value, own, pairs, graph).await?, algebra);
        }
        for taken in 0..left {
            after[0] = left - taken;
            let factor = self.scale(each.clone(), own, taken.into(), graph).await?;
            let more = algebra.next_binomial(algebra.times(&value, &factor).await?, left, taken)?;
            next.add(&after, std::mem::replace(&mut value, more), algebra)?;
            if value.is_zero() {
                return Ok(());
            }
            own_class.iter().for_each(|class| after[1 + class] += 1);
        }
        after[0] = 0;
        next.add(&after, value, algebra)
    }
}
