//! The `paper` engine, which runs the paper's Algorithm 1. The algorithm itself is in `refinement`.
//!
//! This file is its main loop. It bounds Z first. For each query it then bounds two more weighted
//! counts, the query's *sides*: the weight of the worlds in which the query is true, and of those in
//! which it is false. It also divides δ among the oracle calls, and turns the bounds into an answer.
//!
//! Invariant: only bounds that are widened by the oracle's factor of 1 + ε reach the answer. The failure
//! probabilities of all oracle calls that can ever be made sum to at most δ.
//!
//! Source: van Bremen and Kuželka, *Approximate Weighted First-Order Model Counting: Exploiting Fast
//! Approximate Model Counters and Symmetry* (2020).

mod hashing;
mod oracles;
mod refinement;
mod sum_tree;
mod targets;

use std::sync::Arc;

use self::hashing::{HashingCalls, HashingOracle};
pub use self::oracles::ExactOracle;
use self::oracles::RegionCount;
use self::refinement::Split;
pub use self::refinement::{Refinement, RegionId};
use self::targets::{Refinements, Target};
use super::answer::bounds::{Basis, Bounds, NarrowError};
use super::{Answer, Engine, EngineRun, Settings, Status, StopReason};
use crate::base::by_value::ByValue;
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::ground::{Problem, QueryId, RoundedWeights};
use crate::number::{Probability, Wide};
use crate::schedule::{Batch, Eta, Forecast, Oracle, Outcome};

/// Memory is measured in ranges, of which a region has one for each weight group. A region's count, its
/// bounds and its entries in the sums take about as much memory as this many more ranges.
const OVERHEAD_RANGES: usize = 16;

pub struct Paper<'a> {
    monitor: &'a dyn Monitor,
    problem: Arc<Problem>,
    weights: RoundedWeights,
    settings: Settings,
    oracle: Oracle,
    epsilon: f64,
    random: Random,
    refinements: Refinements,
    /// The queries before this one need no more work.
    next_query: QueryId,
    exact_oracle: ExactOracle,
    pending: Option<PendingSplit>,
    /// The memory that all regions take, measured in ranges.
    stored_ranges: usize,
    bounds: Bounds,
}

/// A split whose regions are still being counted by ApproxMC jobs.
struct PendingSplit {
    target: Target,
    split: Split,
    calls: HashingCalls,
}

impl EngineRun for Paper<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        if self.pending.is_none()
            && let Some(target) = self.next_target()
        {
            self.start_split(target)?;
        }
        Ok(self.pending.as_mut().map(|pending| Batch {
            problem: self.problem.clone(),
            jobs: pending.calls.plan(&mut self.random),
        }))
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        let Some(pending) = &mut self.pending else {
            return Ok(());
        };
        self.bounds.answer.worlds += pending.calls.accept(outcome) as u64;
        if let Some(counts) = pending.calls.counts()
            && let Some(done) = self.pending.take()
        {
            self.finish_split(done.target, done.split, counts)?;
        }
        Ok(())
    }

    fn answer(&self) -> &Answer {
        &self.bounds.answer
    }

    fn engine(&self) -> Engine {
        Engine::Paper
    }

    /// This engine never shares a portfolio with another, so it does not count its work.
    fn forecast(&self) -> Forecast {
        Forecast {
            work: 0.0,
            eta: Eta::Unknown,
        }
    }
}

impl<'a> Paper<'a> {
    pub fn new(
        problem: Arc<Problem>,
        settings: Settings,
        oracle: Oracle,
        epsilon: f64,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Error> {
        check_size(&problem, oracle)?;
        let weights = RoundedWeights::of(&problem);
        let before_counting = weights.without_counting(&problem);
        Ok(Self {
            refinements: Refinements::new(&problem),
            bounds: Bounds::new(Answer::within(before_counting, problem.queries.len())),
            random: Random::new(settings.seed),
            next_query: QueryId::new(0),
            exact_oracle: ExactOracle::default(),
            pending: None,
            stored_ranges: 0,
            monitor,
            problem,
            weights,
            settings,
            oracle,
            epsilon,
        })
    }

    /// Chooses the count to refine next: Z until it meets the tolerance, and then each query in turn.
    fn next_target(&mut self) -> Option<Target> {
        if !self.refinements.z.should_stop(self.settings.tolerance) {
            return Some(Target::Z);
        }
        while self.next_query < self.problem.queries.next_idx() {
            let query = self.next_query;
            if let Some(value) = self.side_to_refine(query) {
                return Some(Target::Query { query, value });
            }
            self.next_query += 1;
        }
        None
    }

    /// Chooses a side of the query that has no bounds yet, or else the looser side that can still be
    /// split. Returns `None` if the query needs no more work.
    fn side_to_refine(&self, query: QueryId) -> Option<bool> {
        let sides = &self.refinements.queries[query];
        let Some(with) = sides.when_true.bounds() else {
            return Some(true);
        };
        let Some(without) = sides.when_false.bounds() else {
            return Some(false);
        };
        // This compares gap/upper of the two sides without dividing, since an upper bound may be zero.
        let looser = with.gap() * without.upper >= without.gap() * with.upper;
        let can_be_split = |&value: &bool| !sides[value].is_decomposed();
        let side = [looser, !looser].into_iter().find(can_be_split)?;
        let unwidened = Probability::from_counts(with, without);
        self.is_worth_refining(query, unwidened).then_some(side)
    }

    /// Whether a query's interval is too wide, and more splits can help. They cannot help once the
    /// unwidened interval is narrow enough and the oracle's ε alone adds the whole allowed width. With a
    /// tolerance of 0, every split is worth making.
    fn is_worth_refining(&self, query: QueryId, unwidened: Probability) -> bool {
        if self.settings.tolerance == 0.0 {
            return true;
        }
        let goal = self.settings.width;
        let widened = self.bounds.answer.queries[query].width();
        let from_oracle = widened - unwidened.width();
        widened > goal && (unwidened.width() > goal || from_oracle < goal)
    }

    /// The first half of a step of the main loop: splits a region, and asks the oracle to count the new
    /// regions. The exact oracle answers at once, whereas ApproxMC answers later, through `accept`.
    fn start_split(&mut self, target: Target) -> Result<(), Halt> {
        let split = self.refinements[target].next_split(&self.problem, &self.weights);
        self.stored_ranges += split.regions.len() * (self.problem.groups.len() + OVERHEAD_RANGES);
        if self.stored_ranges > limits::REGION_RANGES {
            return Err(too_many_regions().into());
        }
        if self.oracle == Oracle::Exact {
            let oracle = &mut self.exact_oracle;
            let counts = oracle.count(&self.problem, &split.regions, self.monitor)?;
            self.finish_split(target, split, counts)?;
        } else {
            let regions = split.regions.iter().cloned();
            let deltas = self.next_deltas(target);
            let oracle = HashingOracle {
                solver: self.oracle,
                epsilon: self.epsilon,
                inputs: self.problem.circuit.inputs(),
            };
            let expected_worlds = self.refinements[target].mean_count(&split);
            let calls = HashingCalls::new(oracle, regions.zip(deltas), expected_worlds);
            self.pending = Some(PendingSplit {
                target,
                split,
                calls,
            });
        }
        Ok(())
    }

    /// The paper's δᵢ: the failure probabilities of a refinement's next oracle calls.
    ///
    /// All refinements get equal shares of δ. Call i gets 1/(i·H) of its refinement's share, where H is
    /// the `harmonic_bound`, so these fractions sum to at most 1.
    fn next_deltas(&self, target: Target) -> impl Iterator<Item = Wide> {
        let refinement = &self.refinements[target];
        let share = 1.0 / self.refinements.count() as f64 / refinement.harmonic_bound();
        let first_delta = Wide::from(self.settings.spendable_delta()) * share;
        let next_call = refinement.regions.len() + 1;
        (next_call..).map(move |call| first_delta * (1.0 / call as f64))
    }

    /// The second half of the step: updates the bounds with the counts, and checks whether the run is over.
    fn finish_split(
        &mut self,
        target: Target,
        split: Split,
        counts: Vec<RegionCount>,
    ) -> Result<(), Error> {
        self.bounds.answer.oracle_calls += counts.len() as u64;
        self.bounds.answer.is_random |= counts.iter().any(RegionCount::is_hashed);
        self.refinements[target].apply_split(split, counts, &self.problem, &self.weights);
        if let Err(error) = self.narrow(target) {
            return self.bounds.recover(error);
        }
        if self.bounds.answer.z.upper.is_zero() {
            self.bounds.answer = Answer {
                oracle_calls: self.bounds.answer.oracle_calls,
                ..Answer::zero()
            };
        } else if self.next_target().is_none() {
            self.conclude();
        }
        Ok(())
    }

    /// Narrows the answer to a refinement's new bounds.
    fn narrow(&mut self, target: Target) -> Result<(), NarrowError> {
        let basis = if self.bounds.answer.is_random {
            Basis::Random
        } else {
            Basis::Certain
        };
        match target {
            Target::Z => {
                let z = &self.refinements.z;
                let widened = z.widened_bounds(&self.weights);
                if let (Some(widened), Some(unwidened)) = (widened, z.bounds()) {
                    self.bounds.answer.estimate = unwidened.centre();
                    self.bounds.narrow_z(widened, basis)?;
                }
            }
            Target::Query { query, .. } => {
                let sides = &self.refinements.queries[query];
                let widened = ByValue::from_fn(|value| sides[value].widened_bounds(&self.weights));
                if let (Some(with), Some(without)) = (widened.when_true, widened.when_false) {
                    let probability = Probability::from_counts(with, without);
                    self.bounds.narrow_query(query, probability, basis)?;
                }
            }
        }
        Ok(())
    }

    /// Records how the run ended, once nothing is left to refine.
    fn conclude(&mut self) {
        let answer = &mut self.bounds.answer;
        let is_too_wide = |query: &Probability| query.width() > self.settings.width;
        if !answer.is_random && self.refinements.iter().all(Refinement::is_decomposed) {
            answer.status = Status::Exact;
            answer.rational = self.refinements.z.rational_total(&self.problem);
        } else if answer.is_random && answer.queries.iter().any(is_too_wide) {
            answer.stop_reason = Some(StopReason::CoarseOracle);
        } else {
            answer.status = Status::Converged;
        }
    }
}

fn check_size(problem: &Problem, oracle: Oracle) -> Result<(), Error> {
    let inputs = problem.circuit.inputs();
    if oracle != Oracle::Exact && inputs > limits::HASHED_ATOMS {
        let inputs = grouped(inputs);
        let limit = grouped(limits::HASHED_ATOMS);
        let message = format!("there are {inputs} atoms to hash; the limit is {limit}");
        return Err(Error::too_large(message).help("use a smaller domain, or the auto engine"));
    }
    // Each side of each query starts with one region.
    if 2 * problem.queries.len() * problem.groups.len() > limits::REGION_RANGES {
        return Err(too_many_regions());
    }
    Ok(())
}

fn too_many_regions() -> Error {
    let message = "the paper's method needs too many regions here, \
        since the model has many different weights";
    Error::too_large(message).help("use the auto engine, or a larger tolerance")
}
