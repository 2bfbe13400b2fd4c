//! Weighted mini-bucket elimination: an upper bound U on Z, and a proposal to go with it.
//!
//! The mini-buckets of a variable have Hölder weights ρ that sum to 1. Each multiplies its tables
//! to ψ, passes on the power sum m = (Σ ψ^(1/ρ))^ρ, and keeps the conditional q = (ψ/m)^(1/ρ). The
//! product of all factors is then U Π q^ρ. An arithmetic mean is at least the geometric one, so
//! drawing each variable from the mixture Σ ρ q gives importance weights of at most U.
//!
//! Invariant: in each bucket the weights sum to 1 and the cost shifts to 0. The bound holds for any
//! such values, and tuning them only serves to lower it.
//!
//! Sources: Liu and Ihler, *Bounding the Partition Function using Hölder's Inequality* (2011); Liu,
//! Fisher and Ihler, *Probabilistic Variational Bounds for Graphical Models* (2015).

use std::mem;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::factor_graph::{FactorGraph, GraphVar};
use super::partition::{MiniBucket, MiniBucketId, MiniBucketTree, min_degree_order};
use crate::ground::Node;
use crate::monitor::{Halt, Monitor, Pace};
use crate::sorting;

/// Passes that tune the shifts and weights. Later ones gain less than a higher i-bound would.
const TUNING_PASSES: usize = 6;
/// Orders are compared at this i-bound, which is cheap and already tells them apart.
const TRIAL_I_BOUND: usize = 8;
/// The step sizes of moment matching and of the weights' exponentiated gradient. Both are
/// empirical: larger steps get further in the few passes, and overshoot more often.
const SHIFT_STEP: f64 = 0.5;
const WEIGHT_STEP: f64 = 4.0;
/// Log-factors are divided by a weight, and a multiplicative step could not bring one back from 0.
const LEAST_WEIGHT: f64 = 1e-3;
/// Keeps the log-odds of a belief finite.
const BELIEF_SMOOTHING: f64 = 1e-6;
/// The roundings in a power sum, in the factors' own entries and in the cancelling of the shifts,
/// with room to spare.
const FURTHER_ROUNDINGS: usize = 64;
/// The work for each entry of a table: of a power sum, and of one pass over it going backward.
const POWER_SUM_STEPS: usize = 15;
const BACKWARD_STEPS: usize = 5;
/// The variables whose offsets the inner loop of a projection looks up: a table that stays in the
/// fastest cache.
const INNER_VARIABLES: usize = 8;

pub struct WeightedMiniBuckets {
    pub tree: MiniBucketTree,
    pub parameters: IndexVec<MiniBucketId, BoundParameters>,
    /// q: the chance that the variable is true, for each value of the separator.
    pub conditionals: IndexVec<MiniBucketId, Vec<f32>>,
    /// ln U, rounded up.
    pub log_bound: f64,
    pub work: usize,
}

#[derive(Clone, Copy)]
pub struct BoundParameters {
    /// ρ.
    pub weight: f64,
    /// What is added to ln ψ where the variable is true.
    shift: f64,
}

/// What one mini-bucket believes of its variable.
#[derive(Clone, Copy, Default)]
struct Belief {
    log_odds: f64,
    /// Given the separator. It is the derivative of ln U by the mini-bucket's weight.
    entropy: f64,
}

impl WeightedMiniBuckets {
    /// None if the tables would pass the limit on memory. `by_constant` is the problem's inputs in that
    /// order, if it is known.
    pub fn new(
        graph: &FactorGraph,
        by_constant: &[Node],
        i_bound: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        let order = better_order(graph, by_constant, i_bound, monitor)?;
        let mut elimination = Self::untuned(graph, &order, i_bound, monitor)?;
        if let Some(elimination) = &mut elimination
            && !elimination.tree.is_exact()
        {
            elimination.tighten(graph, monitor)?;
        }
        Ok(elimination)
    }

    fn untuned(
        graph: &FactorGraph,
        order: &[GraphVar],
        i_bound: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        let Some(tree) = MiniBucketTree::new(graph, order, i_bound, monitor)? else {
            return Ok(None);
        };
        let mut elimination = Self {
            parameters: uniform_parameters(&tree),
            conditionals: index_vec![Vec::new(); tree.mini_buckets.len()],
            tree,
            log_bound: 0.0,
            work: 0,
        };
        elimination.forward_pass(graph, monitor)?;
        Ok(Some(elimination))
    }

    /// Descends on the bound, with half the step after each failure, and keeps the best that it
    /// saw.
    fn tighten(&mut self, graph: &FactorGraph, monitor: &dyn Monitor) -> Result<(), Halt> {
        let mut best_log_bound = self.log_bound;
        let mut best_parameters = self.parameters.clone();
        let mut step = 1.0;
        for _ in 0..TUNING_PASSES {
            let beliefs = self.backward_pass(monitor)?;
            for bucket in &self.tree.buckets {
                let parameters = self.parameters[bucket.mini_buckets.clone()].as_raw_slice_mut();
                let beliefs = beliefs[bucket.mini_buckets.clone()].as_raw_slice();
                update_bucket(parameters, beliefs, step);
            }
            self.forward_pass(graph, monitor)?;
            if self.log_bound < best_log_bound {
                best_log_bound = self.log_bound;
                best_parameters.clone_from(&self.parameters);
            } else {
                step /= 2.0;
            }
        }
        if best_log_bound < self.log_bound {
            self.parameters = best_parameters;
            self.forward_pass(graph, monitor)?;
        }
        Ok(())
    }

    /// Eliminates every variable, which sets the conditionals and the bound.
    #[inline(never)]
    fn forward_pass(&mut self, graph: &FactorGraph, monitor: &dyn Monitor) -> Result<(), Halt> {
        let mut messages: IndexVec<MiniBucketId, Vec<f64>> =
            index_vec![Vec::new(); self.tree.mini_buckets.len()];
        let mut product = LogProduct::default();
        let mut log_bound = 0.0;
        let mut error = 0.0;
        let mut pace = Pace::default();
        for (id, mini_bucket) in self.tree.mini_buckets.iter_enumerated() {
            let BoundParameters { weight, shift } = self.parameters[id];
            let scope = &mini_bucket.scope;
            product.reset(scope, shift);
            for &factor in &mini_bucket.factors {
                let factor = &graph.factors[factor];
                product.multiply(scope, &factor.scope, &factor.log_table);
            }
            for &child in &mini_bucket.children {
                let message = mem::take(&mut messages[child]);
                product.multiply(scope, self.tree.mini_buckets[child].separator(), &message);
            }
            let terms = mini_bucket.factors.len() + mini_bucket.children.len();
            error += (terms + FURTHER_ROUNDINGS) as f64 * f64::EPSILON * product.magnitude;

            let (message, conditional) = product.eliminate(weight);
            self.conditionals[id] = conditional;
            if mini_bucket.is_root() {
                log_bound += message[0];
            } else {
                messages[id] = message;
            }
            error += f64::EPSILON * f64::abs(log_bound);

            let steps = product.table.len() * (terms + POWER_SUM_STEPS);
            self.work += steps;
            pace.spend(steps, monitor)?;
        }
        self.log_bound = log_bound + error;
        Ok(())
    }

    /// Passes the marginals of the separators from the roots down, by the chain rule.
    #[inline(never)]
    fn backward_pass(
        &mut self,
        monitor: &dyn Monitor,
    ) -> Result<IndexVec<MiniBucketId, Belief>, Halt> {
        let mini_buckets = &self.tree.mini_buckets;
        let mut marginals: IndexVec<MiniBucketId, Vec<f64>> =
            index_vec![Vec::new(); mini_buckets.len()];
        let mut beliefs = index_vec![Belief::default(); mini_buckets.len()];
        let mut pace = Pace::default();
        for (id, mini_bucket) in mini_buckets.iter_enumerated().rev() {
            let marginal = if mini_bucket.is_root() {
                vec![1.0]
            } else {
                mem::take(&mut marginals[id])
            };
            let conditional = &self.conditionals[id];
            for &child in &mini_bucket.children {
                let separator = mini_buckets[child].separator();
                marginals[child] = marginalise(mini_bucket, &marginal, conditional, separator);
            }
            beliefs[id] = Belief::new(&marginal, conditional);

            let steps = marginal.len() * BACKWARD_STEPS * (mini_bucket.children.len() + 1);
            self.work += steps;
            pace.spend(steps, monitor)?;
        }
        Ok(beliefs)
    }
}

/// Min-degree finds no structure where all is tied to all, while constant by constant the mini-buckets
/// hold formulas that belong together. A rough bound with each order tells which is the better.
fn better_order(
    graph: &FactorGraph,
    by_constant: &[Node],
    i_bound: usize,
    monitor: &dyn Monitor,
) -> Result<Vec<GraphVar>, Halt> {
    let by_degree = min_degree_order(graph, monitor)?;
    if by_constant.is_empty() || i_bound < TRIAL_I_BOUND {
        return Ok(by_degree);
    }
    let ranks: FxHashMap<Node, usize> = by_constant.iter().copied().zip(0..).collect();
    let mut other = by_degree.clone();
    // Gates, and atoms without constants, stay in their order and go last.
    sorting::sort_by_key(&mut other, |&variable| {
        ranks
            .get(&graph.nodes[variable])
            .copied()
            .unwrap_or(usize::MAX)
    });
    let bound = |order| {
        let trial = WeightedMiniBuckets::untuned(graph, order, TRIAL_I_BOUND, monitor)?;
        Ok::<_, Halt>(trial.map_or(f64::INFINITY, |trial| trial.log_bound))
    };
    Ok(if bound(&other)? < bound(&by_degree)? {
        other
    } else {
        by_degree
    })
}

fn uniform_parameters(tree: &MiniBucketTree) -> IndexVec<MiniBucketId, BoundParameters> {
    let mut parameters = IndexVec::with_capacity(tree.mini_buckets.len());
    for bucket in &tree.buckets {
        let parts = tree.mini_buckets[bucket.mini_buckets.clone()].len();
        let uniform = BoundParameters {
            weight: 1.0 / parts as f64,
            shift: 0.0,
        };
        parameters.resize(parameters.len() + parts, uniform);
    }
    parameters
}

/// Shifts the mini-buckets of one variable towards the same marginal, and moves weight to those
/// with less entropy.
fn update_bucket(parameters: &mut [BoundParameters], beliefs: &[Belief], step: f64) {
    let mut mean = Belief::default();
    for (part, belief) in parameters.iter().zip(beliefs) {
        mean.log_odds += part.weight * belief.log_odds;
        mean.entropy += part.weight * belief.entropy;
    }

    let mut total_weight = 0.0;
    let mut total_shift = 0.0;
    for (part, belief) in parameters.iter_mut().zip(beliefs) {
        part.shift += SHIFT_STEP * step * part.weight * (mean.log_odds - belief.log_odds);
        let growth = libm::exp(WEIGHT_STEP * step * (mean.entropy - belief.entropy));
        part.weight = (part.weight * growth).max(LEAST_WEIGHT);
        total_weight += part.weight;
        total_shift += part.shift;
    }

    for part in parameters.iter_mut() {
        part.weight /= total_weight;
    }
    parameters[0].shift -= total_shift;
    debug_assert!(is_reparameterisation(parameters));
}

/// Whether the invariant holds of one bucket, up to far more than rounding.
fn is_reparameterisation(parameters: &[BoundParameters]) -> bool {
    const TOLERANCE: f64 = 1e-9;
    let weights: f64 = parameters.iter().map(|part| part.weight).sum();
    let shifts: f64 = parameters.iter().map(|part| part.shift).sum();
    (weights - 1.0).abs() < TOLERANCE && shifts.abs() < TOLERANCE
}

impl Belief {
    fn new(separator_marginal: &[f64], conditional: &[f32]) -> Self {
        let mut when_true = 0.0;
        let mut entropy = 0.0;
        for (probability, &chance) in separator_marginal.iter().zip(conditional) {
            when_true += probability * f64::from(chance);
            entropy += probability * rough_entropy(f64::from(chance));
        }
        let when_false = f64::max(1.0 - when_true + BELIEF_SMOOTHING, BELIEF_SMOOTHING);
        Self {
            log_odds: libm::log((when_true + BELIEF_SMOOTHING) / when_false),
            entropy,
        }
    }
}

/// ln 2 · (4p(1 − p))^(3/4), which is close to the binary entropy and takes no logarithm. It only
/// steers the tuning.
fn rough_entropy(chance: f64) -> f64 {
    const ROUGH_LN_2: f64 = 0.69;
    let root = (4.0 * chance * (1.0 - chance)).sqrt();
    ROUGH_LN_2 * root * root.sqrt()
}

/// The marginal over a part of a mini-bucket's scope, from its separator's and its conditional.
#[inline(never)]
fn marginalise(
    mini_bucket: &MiniBucket,
    separator_marginal: &[f64],
    conditional: &[f32],
    part: &[GraphVar],
) -> Vec<f64> {
    let mut marginal = vec![0.0; 1 << part.len()];
    for_each_projection(&mini_bucket.scope, part, |entry, projected| {
        let when_true = f64::from(conditional[entry / 2]);
        let is_true = entry & 1 == 1;
        let chance = if is_true { when_true } else { 1.0 - when_true };
        marginal[projected] += separator_marginal[entry / 2] * chance;
    });
    marginal
}

/// ln ψ of one mini-bucket. The variable to eliminate is the lowest bit of an index.
#[derive(Default)]
struct LogProduct {
    table: Vec<f64>,
    /// A bound on every partial sum, to which rounding errors are proportional.
    magnitude: f64,
}

impl LogProduct {
    fn reset(&mut self, scope: &[GraphVar], shift: f64) {
        let initial = |entry: usize| if entry & 1 == 1 { shift } else { 0.0 };
        self.table.clear();
        self.table.extend((0..1 << scope.len()).map(initial));
        self.magnitude = 1.0 + shift.abs();
    }

    #[inline(never)]
    fn multiply(&mut self, scope: &[GraphVar], part: &[GraphVar], log_table: &[f64]) {
        let table = &mut self.table[..];
        for_each_projection(scope, part, |entry, projected| {
            table[entry] += log_table[projected];
        });
        let sizes = log_table.iter().map(|entry| entry.abs());
        self.magnitude += sizes.fold(0.0, f64::max);
    }

    /// ln m, and q.
    #[inline(never)]
    fn eliminate(&self, weight: f64) -> (Vec<f64>, Vec<f32>) {
        let power_sum = |&[when_false, when_true]: &[f64; 2]| {
            // The lighter side over the heavier, so that nothing overflows.
            let ratio = libm::exp(-(when_true - when_false).abs() / weight);
            let log_message = when_false.max(when_true) + weight * libm::log(1.0 + ratio);
            let true_side = if when_true > when_false { 1.0 } else { ratio };
            (log_message, (true_side / (1.0 + ratio)) as f32)
        };
        self.table.as_chunks().0.iter().map(power_sum).unzip()
    }
}

/// Visits each entry of a table over `scope`, with the index that it has in a table over `part`.
#[inline]
fn for_each_projection(scope: &[GraphVar], part: &[GraphVar], mut visit: impl FnMut(usize, usize)) {
    debug_assert!(part.iter().all(|variable| scope.contains(variable)));
    let (inner, outer) = scope.split_at(scope.len().min(INNER_VARIABLES));
    let inner_offsets = projected_offsets(inner, part);
    for (block, outer_offset) in projected_offsets(outer, part).into_iter().enumerate() {
        let start = block * inner_offsets.len();
        for (entry, inner_offset) in inner_offsets.iter().enumerate() {
            visit(start + entry, outer_offset + inner_offset);
        }
    }
}

/// For each assignment to some variables, what it adds to an index over `part`.
fn projected_offsets(variables: &[GraphVar], part: &[GraphVar]) -> Vec<usize> {
    let mut offsets = Vec::with_capacity(1 << variables.len());
    offsets.push(0);
    for variable in variables {
        let bit = part.iter().position(|other| other == variable);
        let stride = bit.map_or(0, |bit| 1 << bit);
        let half = offsets.len();
        offsets.extend_from_within(..);
        for offset in &mut offsets[half..] {
            *offset += stride;
        }
    }
    offsets
}
