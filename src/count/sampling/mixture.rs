//! The weighted mini-bucket proposal: ancestral sampling, against the order of elimination, with
//! each variable drawn from the mixture Σ ρ q of its mini-buckets' conditionals.
//!
//! Chances are in fixed point, so the probability of each draw is known exactly. A margin on both
//! sides covers their rounding, and the bound on the weights is raised by what the margins take.
//!
//! Invariant: each value's chance is at least its chance in the mixture times `span / CERTAIN`, and
//! at least 2^-23.
//!
//! Source: Liu, Fisher and Ihler, *Probabilistic Variational Bounds for Graphical Models* (2015).

use std::mem;

use index_vec::{IndexVec, index_vec};
use itertools::izip;

use super::factor_graph::{FactorGraph, GraphVar};
use super::log_factors::SlicedLogFactors;
use super::mini_buckets::WeightedMiniBuckets;
use super::partition::Bucket;
use super::sums::SampleSums;
use crate::count::lane_random::LaneRandom;
use crate::count::log_linear::LogLinear;
use crate::ground::with_narrow_gates;
use crate::ground::{
    Counts, LANES, Lanes, Lit, Node, Problem, QueryId, RoundedWeights, Sliced, on_widest_vectors,
};
use crate::limits;
use crate::monitor::{Halt, Monitor};
use crate::number::Wide;

/// A chance of 1. All smaller ones fit an `i32`, which vector instructions can turn into a double.
const CERTAIN: u32 = 1 << 31;
/// Covers the conditionals' single precision, which is off by up to 64 units.
const MARGIN: u32 = 256;
/// The size of the logarithm of any chance: 31 ln 2, rounded up.
const LARGEST_LOG_CHANCE: f64 = 22.0;
/// This many chances of at least 2^-23 cannot underflow, so one logarithm serves for them all.
const CHANCES_PER_LOGARITHM: usize = 40;
/// The roundings in a log-weight beside one for each variable and addition, with room to spare.
const FURTHER_ROUNDINGS: usize = 64;

/// What a node or wire counts for against the limit on memory, and what a variable does, whose
/// byte in each lane is as large as this many entries.
const ENTRIES_PER_WIRE: usize = 8;
const ENTRIES_PER_VARIABLE: usize = LANES / size_of::<u32>();
/// The work of tabulating and placing a factor, of a vector that a block reads, and of an addition
/// in one lane.
const STEPS_PER_FACTOR: usize = 3000;
const STEPS_PER_OPERAND: usize = 4;
const STEPS_PER_ADDITION: usize = 2;

/// Each variable's value in each lane, as a byte, from which table indices are built in vectors.
type DrawnValues = IndexVec<GraphVar, [u8; LANES]>;

pub struct MixtureProposal {
    /// In the order of drawing.
    mixtures: Vec<Mixture>,
    drawn: DrawnValues,
    program: Sliced,
    log_factors: SlicedLogFactors,
    queries: IndexVec<QueryId, Vec<Lit>>,
    weight_bound: Wide,
    /// ln(U/w_max).
    log_bound: f64,
    rounding: f64,
    setup_work: usize,
}

/// The distribution of one variable, given those drawn before it.
struct Mixture {
    variable: GraphVar,
    node: Node,
    is_gate: bool,
    /// The least chance of either value.
    margin: u32,
    components: Vec<Conditional>,
}

/// ρ q of one mini-bucket.
struct Conditional {
    parents: Vec<GraphVar>,
    /// Its part of the chance of true, for each value of the parents.
    chances: Vec<u32>,
}

impl MixtureProposal {
    /// None if the proposal would pass the limit on memory.
    pub fn new(
        problem: &Problem,
        weights: &RoundedWeights,
        i_bound: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        if problem.circuit.size() > limits::PROPOSAL_ENTRIES / ENTRIES_PER_WIRE {
            return Ok(None);
        }
        let problem = with_narrow_gates(problem);
        let model = LogLinear::of(&problem, weights);
        monitor.check()?;
        let graph = FactorGraph::of(&problem, &model.log_factors);
        let variables = graph.nodes.len();
        if variables > limits::PROPOSAL_ENTRIES / ENTRIES_PER_VARIABLE {
            return Ok(None);
        }
        let Some(mut elimination) =
            WeightedMiniBuckets::new(&graph, &problem.inputs_by_constant(), i_bound, monitor)?
        else {
            return Ok(None);
        };

        let mut mixtures = Vec::with_capacity(variables);
        let mut log_bound = elimination.log_bound;
        while let Some(bucket) = elimination.tree.buckets.pop() {
            let node = graph.nodes[bucket.variable];
            let is_gate = !problem.circuit.is_input(Lit::positive(node));
            let mixture = Mixture::new(bucket, node, is_gate, &mut elimination);
            log_bound += libm::log(f64::from(CERTAIN) / span(mixture.margin));
            mixtures.push(mixture);
        }

        let log_factors = SlicedLogFactors::new(model.log_factors);
        let operations = FURTHER_ROUNDINGS + variables + log_factors.most_additions();
        let largest_sum = log_bound.abs() + LARGEST_LOG_CHANCE * variables as f64;
        let rounding = log_factors.rounding(&problem, weights)
            + operations as f64 * f64::EPSILON * largest_sum;
        // So that rounding cannot lift a relative weight above 1 either.
        log_bound += rounding;

        let outputs = log_factors
            .literals()
            .chain(problem.queries.iter().flatten().copied())
            .chain(graph.nodes.iter().copied().map(Lit::positive));
        Ok(Some(Self {
            mixtures,
            program: Sliced::compile(&problem.circuit, &problem.hard, outputs),
            drawn: index_vec![[0; LANES]; variables],
            log_factors,
            queries: problem.queries,
            weight_bound: model.max_weight * Wide::exp(log_bound),
            log_bound,
            rounding,
            setup_work: elimination.work + STEPS_PER_FACTOR * graph.factors.len(),
        }))
    }

    /// Draws every variable in every lane, and takes ln q off the log-weights.
    #[inline(always)]
    fn draw_variables(
        &mut self,
        log_weights: &mut [f64; LANES],
        random: &mut LaneRandom,
        work: &mut u64,
    ) {
        for mixtures in self.mixtures.chunks(CHANCES_PER_LOGARITHM) {
            let mut probabilities = [1.0; LANES];
            for mixture in mixtures {
                mixture.draw(&mut self.drawn, &mut probabilities, random);
                let lanes = Lanes::from_bytes(&self.drawn[mixture.variable]);
                self.program.values[mixture.node] = lanes;
                *work += (LANES * (1 + mixture.components.len())) as u64;
            }
            for (log_weight, &probability) in log_weights.iter_mut().zip(&probabilities) {
                *log_weight -= libm::log(probability);
            }
        }
    }

    /// The lanes that satisfy the hard literals, and in which each gate was drawn with the value
    /// that the inputs give it. So each world is reached by one draw only.
    #[inline(always)]
    fn consistent_lanes(&mut self) -> Lanes {
        let mut alive = self.program.run(Lanes::ALL);
        for mixture in &self.mixtures {
            if mixture.is_gate {
                let drawn = Lanes::from_bytes(&self.drawn[mixture.variable]);
                alive = alive & !(drawn ^ self.program.values[mixture.node]);
            }
        }
        alive
    }

    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn draw_blocks(&mut self, seed: u64, blocks: usize) -> SampleSums {
        let queries = self.queries.len();
        let mut sums = SampleSums::new(self.weight_bound, self.rounding, queries, blocks);
        sums.setup_work = self.setup_work as u64;
        let mut random = LaneRandom::new(seed);
        let mut scratch = Counts::default();
        for _ in 0..blocks {
            let mut log_weights = [-self.log_bound; LANES];
            self.draw_variables(&mut log_weights, &mut random, &mut sums.work);
            let alive = self.consistent_lanes();
            sums.work += (STEPS_PER_OPERAND * self.program.size()) as u64;

            let values = &self.program.values;
            self.log_factors.count(values);
            let additions = self.log_factors.add_to(&mut log_weights, alive);
            sums.work += (STEPS_PER_ADDITION * additions) as u64;
            sums.add_block(alive, &mut log_weights, &self.queries, values, &mut scratch);
        }
        sums
    }
}

/// The units between the margins, which the mixture divides between the two values.
fn span(margin: u32) -> f64 {
    f64::from(CERTAIN - 2 * margin)
}

impl Mixture {
    /// Takes the bucket's conditionals out of the elimination, so that none is held twice.
    fn new(
        bucket: Bucket,
        node: Node,
        is_gate: bool,
        elimination: &mut WeightedMiniBuckets,
    ) -> Self {
        let mini_buckets = &elimination.tree.mini_buckets[bucket.mini_buckets.clone()];
        let parameters = &elimination.parameters[bucket.mini_buckets.clone()];
        let conditionals = &mut elimination.conditionals[bucket.mini_buckets];
        // Each component is rounded down, by less than a unit.
        let margin = MARGIN + mini_buckets.len() as u32;
        let span = span(margin);
        let mut components = Vec::with_capacity(mini_buckets.len());
        for (mini_bucket, part, conditional) in izip!(mini_buckets, parameters, conditionals) {
            let to_fixed_point = |chance: f32| (part.weight * f64::from(chance) * span) as u32;
            let chances = mem::take(conditional).into_iter().map(to_fixed_point);
            components.push(Conditional {
                parents: mini_bucket.separator().to_vec(),
                chances: chances.collect(),
            });
        }
        Self {
            variable: bucket.variable,
            node,
            is_gate,
            margin,
            components,
        }
    }

    /// Draws the variable in every lane, and multiplies in the chance of the value drawn.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn draw(
        &self,
        drawn: &mut DrawnValues,
        probabilities: &mut [f64; LANES],
        random: &mut LaneRandom,
    ) {
        let mut chances = [self.margin; LANES];
        let uniform = random.uniform();
        for component in &self.components {
            component.add_to(&mut chances, drawn);
        }
        debug_assert!(chances[0] <= CERTAIN - MARGIN);
        let values = &mut drawn[self.variable];
        for lane in 0..LANES {
            let when_true = chances[lane];
            let value = uniform[lane] < when_true;
            let chance = if value {
                when_true
            } else {
                CERTAIN - when_true
            };
            values[lane] = u8::from(value);
            probabilities[lane] *= f64::from(chance as i32) / f64::from(CERTAIN);
        }
    }
}

impl Conditional {
    #[inline(always)]
    fn add_to(&self, chances: &mut [u32; LANES], drawn: &DrawnValues) {
        let mut rows = [0u32; LANES];
        // Eight parents at a time, since a vector holds four times as many bytes as rows.
        for (place, parents) in self.parents.chunks(8).enumerate() {
            let mut bytes = [0u8; LANES];
            for &parent in parents.iter().rev() {
                for (byte, value) in bytes.iter_mut().zip(&drawn[parent]) {
                    *byte = *byte << 1 | value;
                }
            }
            for (row, &byte) in rows.iter_mut().zip(&bytes) {
                *row |= u32::from(byte) << (8 * place);
            }
        }
        for (chance, &row) in chances.iter_mut().zip(&rows) {
            *chance += self.chances[row as usize];
        }
    }
}

on_widest_vectors! {
    pub fn draw(proposal: &mut MixtureProposal, seed: u64, blocks: usize) -> SampleSums {
        proposal.draw_blocks(seed, blocks)
    }
}
