//! The work that an engine hands out.
//!
//! Invariant: an outcome depends on its job alone, not on who ran it or on what they ran before.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Oracle;
use crate::count::approxmc::{ApproxMc, SmallCell};
use crate::count::cell::{HashCell, Listing};
use crate::count::sampling::{SampleSums, Sampler};
use crate::ground::{Problem, Region, RoundedWeights};
use crate::monitor::{Halt, Monitor, WorkLimit};
use crate::sat::{Enumerator, NativeSolver, SplrSolver};

/// The proposal in use, and the one on trial.
const KEPT_SAMPLERS: usize = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Job {
    /// One round of the hashing counter.
    Round {
        oracle: Oracle,
        epsilon: f64,
        region: Region,
        seed: u64,
        guess: usize,
    },
    /// Draws blocks of worlds from the proposal with this i-bound.
    Sample {
        i_bound: usize,
        seed: u64,
        blocks: usize,
    },
    /// Weighs up to `limit` worlds of a cell, unless that takes more than `checks`.
    Weigh {
        cell: HashCell,
        limit: usize,
        checks: u64,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Outcome {
    Round(SmallCell),
    /// None if the sampler would not fit in memory.
    Sample(Option<SampleSums>),
    Weigh {
        /// None if the checks ran out.
        listing: Option<Listing>,
        checks: u64,
    },
}

/// One worker's solvers and samplers, built when a job first needs them.
pub struct JobRunner {
    problem: Arc<Problem>,
    weights: RoundedWeights,
    /// Keeps what it learns, since a round's outcome does not depend on the order in which worlds
    /// are found.
    counter: Option<Box<dyn Enumerator>>,
    /// Copied for each cell, since a budget and a sum of doubles do depend on that order.
    fresh_solver: Option<NativeSolver>,
    /// The most recently used first.
    samplers: Vec<CachedSampler>,
}

struct CachedSampler {
    i_bound: usize,
    /// None if it would not fit in memory.
    sampler: Option<Sampler>,
}

impl JobRunner {
    pub fn new(problem: Arc<Problem>) -> Self {
        Self {
            weights: RoundedWeights::of(&problem),
            problem,
            counter: None,
            fresh_solver: None,
            samplers: Vec::new(),
        }
    }

    pub fn perform(&mut self, job: &Job, monitor: &dyn Monitor) -> Result<Outcome, Halt> {
        match *job {
            Job::Round {
                oracle,
                epsilon,
                ref region,
                seed,
                guess,
            } => {
                let inputs = self.problem.circuit.inputs();
                let solver = self.counter(oracle);
                ApproxMc::new(epsilon)
                    .round(solver, inputs, region, seed, guess, monitor)
                    .map(Outcome::Round)
            }
            Job::Sample {
                i_bound,
                seed,
                blocks,
            } => {
                let sampler = self.sampler(i_bound, monitor)?;
                let sums = sampler.map(|sampler| sampler.draw(seed, blocks));
                Ok(Outcome::Sample(sums))
            }
            Job::Weigh {
                ref cell,
                limit,
                checks,
            } => self.weigh(cell, limit, &WorkLimit::new(monitor, checks)),
        }
    }

    fn counter(&mut self, oracle: Oracle) -> &mut dyn Enumerator {
        let counter = self.counter.get_or_insert_with(|| match oracle {
            Oracle::Splr => Box::new(SplrSolver::new(&self.problem)),
            _ => Box::new(NativeSolver::new(&self.problem)),
        });
        counter.as_mut()
    }

    fn sampler(
        &mut self,
        i_bound: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<&mut Sampler>, Halt> {
        let mut cached = self.samplers.iter();
        if let Some(place) = cached.position(|cached| cached.i_bound == i_bound) {
            self.samplers[..=place].rotate_right(1);
        } else {
            // Room is made first, since a sampler's tables can be large.
            self.samplers.truncate(KEPT_SAMPLERS - 1);
            let sampler = Sampler::new(&self.problem, &self.weights, i_bound, monitor)?;
            self.samplers.insert(0, CachedSampler { i_bound, sampler });
        }
        Ok(self.samplers[0].sampler.as_mut())
    }

    fn weigh(
        &mut self,
        cell: &HashCell,
        limit: usize,
        budget: &WorkLimit,
    ) -> Result<Outcome, Halt> {
        let problem = &self.problem;
        let fresh = self
            .fresh_solver
            .get_or_insert_with(|| NativeSolver::new(problem));
        let listing = cell.weigh(&mut fresh.clone(), problem, &self.weights, limit, budget);
        Ok(Outcome::Weigh {
            listing: budget.outcome(listing)?,
            checks: budget.used(),
        })
    }
}
