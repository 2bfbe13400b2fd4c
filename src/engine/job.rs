//! The work that an engine hands out. An outcome depends on its job alone, not on who ran it or what they ran before.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Oracle;
use crate::count::approxmc::{ApproxMc, SmallCell};
use crate::count::cell::{HashCell, Listing};
use crate::count::sampling::{Sampler, Tally};
use crate::ground::{Problem, Region, RoundedWeights};
use crate::monitor::{Halt, Monitor, WorkLimit};
use crate::sat::{Enumerator, NativeSolver, SplrSolver};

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
    Sample {
        width: usize,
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
    /// Nothing if the sampler would not fit in memory.
    Sample(Option<Tally>),
    Weigh {
        listing: Option<Listing>,
        checks: u64,
    },
}

/// One worker's solvers and samplers, built when a job first needs them.
pub struct JobRunner {
    problem: Arc<Problem>,
    scales: RoundedWeights,
    /// Keeps what it learns, since a round's outcome does not depend on the order in which worlds are found.
    counter: Option<Box<dyn Enumerator>>,
    /// Copied for each cell, since a budget and a sum of doubles do depend on that order.
    fresh_solver: Option<NativeSolver>,
    /// By width, the last used first.
    samplers: Vec<(usize, Option<Sampler>)>,
}

impl JobRunner {
    pub fn new(problem: Arc<Problem>) -> Self {
        Self {
            scales: RoundedWeights::of(&problem),
            problem,
            counter: None,
            fresh_solver: None,
            samplers: Vec::new(),
        }
    }

    pub fn perform(&mut self, job: &Job, monitor: &dyn Monitor) -> Result<Outcome, Halt> {
        let problem = &self.problem;
        match *job {
            Job::Round {
                oracle,
                epsilon,
                ref region,
                seed,
                guess,
            } => {
                let solver = self.counter.get_or_insert_with(|| match oracle {
                    Oracle::Splr => Box::new(SplrSolver::new(problem)),
                    _ => Box::new(NativeSolver::new(problem)),
                });
                let inputs = problem.circuit.inputs();
                ApproxMc::new(epsilon)
                    .round(solver.as_mut(), inputs, region, seed, guess, monitor)
                    .map(Outcome::Round)
            }
            Job::Sample {
                width,
                seed,
                blocks,
            } => {
                if self
                    .samplers
                    .first()
                    .is_none_or(|(built, _)| *built != width)
                {
                    let kept = self.samplers.iter().position(|(built, _)| *built == width);
                    let kept = kept.map(|place| self.samplers.remove(place));
                    self.samplers.truncate(1);
                    let sampler = match kept {
                        Some((_, sampler)) => sampler,
                        None => Sampler::new(problem, &self.scales, width, monitor)?,
                    };
                    self.samplers.insert(0, (width, sampler));
                }
                Ok(Outcome::Sample(
                    self.samplers[0]
                        .1
                        .as_mut()
                        .map(|sampler| sampler.draw(seed, blocks)),
                ))
            }
            Job::Weigh {
                ref cell,
                limit,
                checks,
            } => {
                let mut solver = self
                    .fresh_solver
                    .get_or_insert_with(|| NativeSolver::new(problem))
                    .clone();
                let work_limit = WorkLimit::new(monitor, checks);
                let listing = work_limit.outcome(cell.weigh(
                    &mut solver,
                    problem,
                    &self.scales,
                    limit,
                    &work_limit,
                ))?;
                Ok(Outcome::Weigh {
                    listing,
                    checks: work_limit.used(),
                })
            }
        }
    }
}
