//! The sum over configurations (Beame, Van den Broeck, Gribkoff and Suciu, PODS 2015). A
//! *configuration* says how many of the n elements are in each cell. With nᵢ elements in cell i,
//!
//! ```text
//! WFOMC = Σ (n choose n₁, …, nₚ) · Πᵢ wᵢ^nᵢ · rᵢᵢ^C(nᵢ, 2) · Π(i < j) rᵢⱼ^(nᵢ·nⱼ)
//! ```
//!
//! If the domain has several blocks, each has its own multinomial coefficient. The sum is computed by a
//! dynamic programme that fills one cell at a time, so a multinomial becomes a product of binomials.
//! `stages` plans the order of the cells, and what the states must remember about those already filled.
//!
//! Invariant: a state's weight includes the factors of all elements placed so far, and of all pairs of
//! them.

mod outline;
mod stages;

use rustc_hash::FxHashMap;

pub use self::outline::{list_transitions, outline};
pub use self::stages::FillingPlan;
use self::stages::{CliqueId, FillingStage, VertexId};
use super::algebra::{POLYNOMIAL_OVERHEAD_BYTES, WeightAlgebra};
use super::cell_graph::{CellGraph, EdgeWeightId};
use super::polynomial::Polynomial;
use super::states::{StateWeights, Successors};
use super::wfomc::OnProgress;
use super::worlds::Layers;
use crate::base::limits;
use crate::base::monitor::Halt;

/// A progress report takes a pass over the stages, so it is not made for every state.
const STATES_PER_REPORT: usize = 16;
/// The cached powers share the memory budget with the states.
const MAX_POWER_BYTES: usize = limits::CACHE_BYTES / 4;

pub async fn sum(graph: &mut CellGraph<'_>, report: OnProgress<'_>) -> Result<Polynomial, Halt> {
    let Some(plan) = FillingPlan::new(graph).await? else {
        return Ok(Polynomial::zero());
    };
    sum_by_plan(graph, &plan, &mut Layers::discarding(), report).await
}

pub async fn sum_by_plan(
    graph: &CellGraph<'_>,
    plan: &FillingPlan,
    layers: &mut Layers,
    report: OnProgress<'_>,
) -> Result<Polynomial, Halt> {
    let blocks = &graph.wfomc.blocks;
    let mut filler = CellFiller::new(graph, plan);
    let first_block_size = blocks.first().map_or(0, |block| block.size);
    let mut states = StateWeights::starting_at(&[first_block_size]);
    let mut work_done = 0.0;
    for (index, stage) in plan.stages.iter().enumerate() {
        layers.push(&states)?;
        let state_count = states.len() as f64;
        let work_left = plan.forecast(index, state_count, blocks);
        let mut next = StateWeights::default();
        for (states_done, (state, weight)) in states.into_nonzero().enumerate() {
            if states_done % STATES_PER_REPORT == 0 {
                let in_stage = work_left[0] * states_done as f64 / state_count;
                report((work_done + in_stage) / (work_done + work_left.iter().sum::<f64>()));
            }
            let state = PartialConfiguration(state);
            filler.fill(stage, &state, weight, &mut next).await?;
            filler.algebra.pause_if_due().await;
        }
        states = next;
        work_done += work_left[0];
    }
    layers.push(&states)?;
    Ok(states.total(filler.algebra.addition()))
}

/// A state of the dynamic programme: the number of unplaced elements in the current block, followed by
/// the number of elements in each clique.
struct PartialConfiguration(Box<[u32]>);

impl PartialConfiguration {
    fn unplaced(&self) -> u32 {
        self.0[0]
    }

    fn set_unplaced(&mut self, elements: u32) {
        self.0[0] = elements;
    }

    fn clique_sizes(&self) -> impl Iterator<Item = u32> {
        self.0[1..].iter().copied()
    }

    /// Adds elements to a clique. Elements without a clique do not matter to later cells, and are
    /// forgotten.
    fn place(&mut self, clique: Option<CliqueId>, elements: u32) {
        if let Some(clique) = clique {
            self.0[1 + clique.index()] += elements;
        }
    }

    /// Moves the placed elements into the cliques that exist after the stage.
    fn regrouped(&self, stage: &FillingStage) -> Self {
        debug_assert_eq!(self.clique_sizes().count(), stage.cliques.len());
        let mut after = Self(vec![0; 1 + stage.cliques_after].into());
        for (clique, size) in stage.cliques.iter().zip(self.clique_sizes()) {
            after.place(clique.becomes, size);
        }
        after
    }
}

struct CellFiller<'a> {
    algebra: &'a WeightAlgebra<'a>,
    plan: &'a FillingPlan,
    powers: EdgePowers<'a>,
}

impl<'a> CellFiller<'a> {
    fn new(graph: &'a CellGraph<'a>, plan: &'a FillingPlan) -> Self {
        Self {
            algebra: &graph.wfomc.algebra,
            plan,
            powers: EdgePowers::new(graph),
        }
    }

    /// Adds to `next` a state for each number k of the n unplaced elements that the stage's cell i can
    /// take. Its factor is C(n, k) · wᵏ · rᵢᵢ^C(k, 2), where w includes the edges to the elements
    /// placed earlier. The label of the transition is k.
    async fn fill(
        &mut self,
        stage: &FillingStage,
        state: &PartialConfiguration,
        mut weight: Polynomial,
        next: &mut dyn Successors,
    ) -> Result<(), Halt> {
        let algebra = self.algebra;
        let n = state.unplaced();
        let w = self.weight_of_one_more(stage, state).await?;
        let r = self.plan.self_loop(stage);
        let mut after = state.regrouped(stage);

        if stage.ends_block {
            after.set_unplaced(stage.next_block_size);
            after.place(stage.joins, n);
            let w_to_the_n = algebra.power(&w, n.into()).await?;
            weight = algebra.scale(weight, &w_to_the_n).await?;
            let pairs = u64::from(n) * u64::from(n.saturating_sub(1)) / 2;
            weight = self.powers.scale(weight, r, pairs).await?;
            return next.add(&after.0, weight, &|| vec![n], algebra);
        }

        for k in 0..n {
            // One more element brings its weight, and an edge to each of the k before it.
            let factor = self.powers.scale(w.clone(), r, k.into()).await?;
            let with_one_more = algebra.times(&weight, &factor).await?;
            let with_one_more = algebra.next_binomial(with_one_more, n, k)?;
            after.set_unplaced(n - k);
            next.add(&after.0, weight, &|| vec![k], algebra)?;
            if with_one_more.is_zero() {
                return Ok(());
            }
            weight = with_one_more;
            after.place(stage.joins, 1);
        }
        after.set_unplaced(0);
        next.add(&after.0, weight, &|| vec![n], algebra)
    }

    /// The weight of one more element in the stage. For an independent set of cells, the multinomial
    /// theorem lets us use the sum of their weights.
    async fn weight_of_one_more(
        &mut self,
        stage: &FillingStage,
        state: &PartialConfiguration,
    ) -> Result<Polynomial, Halt> {
        let mut sum = Polynomial::zero();
        if state.unplaced() == 0 {
            return Ok(sum);
        }
        for &vertex in &stage.vertices {
            let weight = self.weight_in(vertex, stage, state).await?;
            sum.add(weight, self.algebra.addition());
        }
        Ok(sum)
    }

    /// The weight of one element in cell i, with its edges to the elements of each clique j: wᵢ · Πⱼ
    /// rᵢⱼ^nⱼ.
    async fn weight_in(
        &mut self,
        vertex: VertexId,
        stage: &FillingStage,
        state: &PartialConfiguration,
    ) -> Result<Polynomial, Halt> {
        let mut weight = self.plan.vertices[vertex].weight.clone();
        for (clique, size) in stage.cliques.iter().zip(state.clique_sizes()) {
            let r = self.plan.edges[clique.member][vertex];
            weight = self.powers.scale(weight, r, size.into()).await?;
        }
        Ok(weight)
    }
}

/// A cache of the powers of edge weights, which is emptied when it is full.
struct EdgePowers<'a> {
    graph: &'a CellGraph<'a>,
    cache: FxHashMap<(EdgeWeightId, u64), Polynomial>,
    bytes: usize,
}

impl<'a> EdgePowers<'a> {
    fn new(graph: &'a CellGraph<'a>) -> Self {
        Self {
            graph,
            cache: FxHashMap::default(),
            bytes: 0,
        }
    }

    /// Returns value · r^exponent.
    async fn scale(
        &mut self,
        value: Polynomial,
        r: EdgeWeightId,
        exponent: u64,
    ) -> Result<Polynomial, Halt> {
        if r == EdgeWeightId::ONE || exponent == 0 || value.is_zero() {
            return Ok(value);
        }
        let algebra = &self.graph.wfomc.algebra;
        let power = match self.cache.get(&(r, exponent)) {
            Some(power) => power,
            None => self.compute(r, exponent).await?,
        };
        algebra.times(&value, power).await
    }

    async fn compute(&mut self, r: EdgeWeightId, exponent: u64) -> Result<&Polynomial, Halt> {
        let algebra = &self.graph.wfomc.algebra;
        let base = self.graph.r(r);
        let power = match self.cache.get(&(r, exponent - 1)) {
            Some(previous) => algebra.times(previous, &base).await?,
            None => algebra.power(&base, exponent).await?,
        };
        self.bytes += POLYNOMIAL_OVERHEAD_BYTES + power.bytes();
        if self.bytes > MAX_POWER_BYTES {
            *self = Self::new(self.graph);
        }
        Ok(self.cache.entry((r, exponent)).or_insert(power))
    }
}
