//! The paper's engine: one refinement for Z, and two for each query, with the query true and with it false.

mod oracles;
mod refinement;
mod sums;

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

pub use self::oracles::ExactOracle;
use self::oracles::HashingCalls;
pub use self::refinement::Refinement;
use self::refinement::{Count, Split};
use super::bounds::{Basis, Bounds, Breach};
use super::integer_weights::IntegerWeights;
use super::{Answer, Oracle, Outcome, Settings, Shortfall, Solver, Status, Wave};
use crate::fault::{Fault, grouped};
use crate::ground::{Lit, Problem, RoundedWeights};
use crate::limits;
use crate::monitor::{Halt, Monitor};
use crate::number::{Probability, Semiring, Wide};
use crate::random::Random;

pub struct Paper<'a> {
    monitor: &'a dyn Monitor,
    problem: Arc<Problem>,
    scales: RoundedWeights,
    settings: Settings,
    oracle: Oracle,
    epsilon: f64,
    random: Random,
    /// Z, then each query's part and the rest.
    targets: Vec<Refinement>,
    /// The first query that has not met the goal.
    next_query: usize,
    exact_oracle: ExactOracle,
    pending: Option<(usize, Split, HashingCalls)>,
    stored_ranges: usize,
    bounds: Bounds,
}

impl<'a> Paper<'a> {
    pub fn new(
        problem: Arc<Problem>,
        settings: Settings,
        oracle: Oracle,
        epsilon: f64,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Fault> {
        let inputs = problem.circuit.inputs();
        if oracle != Oracle::Exact && inputs > limits::HASHED_ATOMS {
            let (inputs, limit) = (grouped(inputs), grouped(limits::HASHED_ATOMS));
            return Err(Fault::new(format!(
                "there are {inputs} atoms to hash; the limit is {limit}"
            ))
            .help("use a smaller domain, or the auto engine"));
        }
        if 2 * problem.queries.len() * problem.groups.len() > limits::REGION_RANGES {
            return Err(too_many_regions());
        }
        let scales = RoundedWeights::of(&problem);
        let sides = problem.queries.iter().flat_map(|pool| [pool[0], !pool[0]]);
        Ok(Self {
            targets: [Lit::TRUE]
                .into_iter()
                .chain(sides)
                .map(|side| Refinement::new(&problem, side))
                .collect(),
            bounds: Bounds::new(Answer::within(
                scales.without_counting(&problem),
                problem.queries.len(),
            )),
            random: Random::new(settings.seed),
            next_query: 0,
            exact_oracle: ExactOracle::default(),
            pending: None,
            stored_ranges: 0,
            monitor,
            problem,
            scales,
            settings,
            oracle,
            epsilon,
        })
    }

    /// The refinement to work on: Z's, and then the looser side of each query that is still too wide.
    fn next_target(&mut self) -> Option<usize> {
        if !self.targets[0].meets(self.settings.tolerance) {
            return Some(0);
        }
        while self.next_query < self.problem.queries.len() {
            let sides = [1, 2].map(|side| 2 * self.next_query + side);
            let [with, without] = match sides.map(|side| self.targets[side].bounds()) {
                [Some(with), Some(without)] => [with, without],
                [with, _] => return Some(sides[usize::from(with.is_some())]),
            };
            let is_first_looser = with.gap() * without.upper >= without.gap() * with.upper;
            let looser_first = if is_first_looser {
                sides
            } else {
                [sides[1], sides[0]]
            };
            let open = looser_first
                .into_iter()
                .find(|&side| !self.targets[side].is_decomposed());
            if open.is_some()
                && self.is_worth_refining(self.next_query, Probability::share(with, without))
            {
                return open;
            }
            self.next_query += 1;
        }
        None
    }

    /// Whether a query is too wide by the paper's own bounds, or by the proven ones while more regions can mend that.
    fn is_worth_refining(&self, query: usize, unwidened: Probability) -> bool {
        let proven = self.bounds.answer.queries[query].width();
        let by_oracle = proven - unwidened.width();
        let Settings {
            tolerance, width, ..
        } = self.settings;
        tolerance == 0.0 || (proven > width && (unwidened.width() > width || by_oracle < width))
    }

    fn settle(&mut self, target: usize, split: Split, counts: Vec<Count>) -> Result<(), Fault> {
        self.bounds.answer.oracle_calls += counts.len() as u64;
        self.bounds.answer.is_random |= counts
            .iter()
            .any(|count| matches!(count, Count::Hashed { .. }));
        self.targets[target].settle(split, counts, &self.problem, &self.scales);
        if let Err(breach) = self.narrow(target) {
            return self.bounds.recover(breach);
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

    /// Takes a refinement's new bounds into the answer.
    fn narrow(&mut self, target: usize) -> Result<(), Breach> {
        let basis = if self.bounds.answer.is_random {
            Basis::Random
        } else {
            Basis::Certain
        };
        let proven = |target: usize| self.targets[target].proven(&self.scales);
        if let Some(query) = target.checked_sub(1).map(|side| side / 2) {
            if let (Some(with), Some(without)) = (proven(2 * query + 1), proven(2 * query + 2)) {
                self.bounds
                    .narrow_query(query.into(), Probability::share(with, without), basis)?;
            }
        } else if let (Some(proven), Some(unwidened)) = (proven(0), self.targets[0].bounds()) {
            self.bounds.answer.estimate = unwidened.centre();
            self.bounds.narrow_z(proven, basis)?;
        }
        Ok(())
    }

    fn conclude(&mut self) {
        let Answer {
            is_random,
            ref queries,
            ..
        } = self.bounds.answer;
        let is_wide = queries
            .iter()
            .any(|query| query.width() > self.settings.width);
        if !is_random && self.targets.iter().all(Refinement::is_decomposed) {
            self.bounds.answer.status = Status::Exact;
            self.bounds.answer.rational = self.rational_z();
        } else if is_random && is_wide {
            self.bounds.answer.shortfall = Some(Shortfall::CoarseOracle);
        } else {
            self.bounds.answer.status = Status::Converged;
        }
    }

    /// The sum over a full decomposition with exact counts.
    fn rational_z(&self) -> Option<RBig> {
        let IntegerWeights {
            numerators: weights,
            denominator,
        } = IntegerWeights::of(&self.problem)?;
        let mut total = IBig::ZERO;
        for part in self.targets[0].leaves() {
            let Count::Exact(worlds) = &part.count else {
                return None;
            };
            let groups = self
                .problem
                .groups
                .iter()
                .zip(&weights)
                .zip(&part.region.ranges);
            let factors = groups.map(|((group, weights), range)| {
                weights.when_false.pow(group.size() - range.least)
                    * weights.when_true.pow(range.least)
            });
            total += worlds * IBig::product_of(factors.collect());
        }
        Some(RBig::from_parts(total, denominator))
    }
}

fn too_many_regions() -> Fault {
    Fault::new("the paper's method needs too many regions here, since the model has many different weights")
        .help("use the auto engine, or a larger tolerance")
}

impl Solver for Paper<'_> {
    fn resume(&mut self) -> Result<Option<Wave>, Halt> {
        if self.pending.is_none()
            && let Some(target) = self.next_target()
        {
            let refinement = &self.targets[target];
            let split = refinement.next_split(&self.problem, &self.scales);
            self.stored_ranges += split.regions.len() * (self.problem.groups.len() + 16);
            if self.stored_ranges > limits::REGION_RANGES {
                return Err(too_many_regions().into());
            }
            if self.oracle == Oracle::Exact {
                let counts =
                    self.exact_oracle
                        .count(&self.problem, &split.regions, self.monitor)?;
                self.settle(target, split, counts)?;
            } else {
                // Call i of a refinement may fail with probability δ/(i·H), and these sum to at most δ.
                let share = Wide::from(self.settings.spendable_delta())
                    * (1.0 / self.targets.len() as f64 / refinement.harmonic_bound());
                let deltas = (refinement.parts.len() + 1..).map(|call| share * (1.0 / call as f64));
                let calls = HashingCalls::new(
                    self.oracle,
                    self.epsilon,
                    split.regions.iter().cloned().zip(deltas),
                );
                self.pending = Some((target, split, calls));
            }
        }
        Ok(self.pending.as_mut().map(|(.., calls)| Wave {
            problem: self.problem.clone(),
            jobs: calls.plan(&mut self.random),
        }))
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Fault> {
        if let (Outcome::Round(cell), Some((.., calls))) = (outcome, &mut self.pending) {
            self.bounds.answer.worlds += cell.worlds as u64;
            if let Some(counts) = calls.accept(cell, self.problem.circuit.inputs())
                && let Some((target, split, _)) = self.pending.take()
            {
                self.settle(target, split, counts)?;
            }
        }
        Ok(())
    }

    fn answer(&self) -> &Answer {
        &self.bounds.answer
    }
}
