//! The tuned anytime engine. Sampling and hashing each keep a confidence sequence, the answer is what both allow,
//! and work goes to the arm that promises to finish first. `docs/guarantees.md` has the argument.

mod betting;
mod catoni;
mod hashing;
mod regions;
mod round;
mod sampling;

use std::sync::Arc;

use self::hashing::Hashing;
use self::sampling::Sampling;
use super::bounds::Bounds;
use super::{Answer, Outcome, Settings, Solver, Status, Wave};
use crate::fault::Fault;
use crate::ground::{Lit, Problem, RoundedWeights};
use crate::limits;
use crate::monitor::Halt;
use crate::number::Probability;
use crate::random::Random;

/// The half-widths that would meet the goal: relative for Z, absolute for a query.
#[derive(Clone, Copy)]
struct Aims {
    z: f64,
    query: f64,
}

/// How δ is divided. It is fixed before the first draw, so no later choice can spend it twice.
struct Budget {
    log_delta: f64,
    queries: usize,
}

impl Budget {
    const BETTING: f64 = 0.75;
    const HASHING: f64 = 0.2;
    const MARKOV: f64 = 0.05;

    /// The logarithm of what a method may spend on Z, or on one query.
    fn log_share(&self, method: f64, is_query: bool) -> f64 {
        let part = match self.queries {
            0 => 1.0,
            queries if is_query => 0.8 / queries as f64,
            _ => 0.2,
        };
        self.log_delta + libm::log(method * part)
    }
}

/// In steps of about a nanosecond.
const FIRST_WAVE: f64 = 2e5;
/// Most small models are done within this much sampling.
const HEAD_START: f64 = 1e7;
const LARGEST_WAVE: f64 = 6.4e8;
/// Further behind its share than a tenth of a second, hashing gets waves to itself. Short runs never get there.
const MOST_ARREARS: f64 = 1e8;

pub struct Approx {
    problem: Arc<Problem>,
    settings: Settings,
    sampling: Sampling,
    hashing: Option<Hashing>,
    hashing_share: fn(&Hashing, &Sampling) -> f64,
    bounds: Bounds,
}

impl Approx {
    pub fn new(problem: &Arc<Problem>, settings: Settings) -> Self {
        let aims = Aims {
            z: (settings.tolerance / (2.0 + settings.tolerance)).min(0.6),
            query: settings.width / 2.0,
        };
        let budget = Budget {
            log_delta: libm::log(settings.spendable_delta()),
            queries: problem.queries.len(),
        };
        let (mut random, size) = (Random::new(settings.seed), problem.circuit.size());
        let mut answer = Answer::within(
            RoundedWeights::of(problem).without_counting(problem),
            problem.queries.len(),
        );
        for (query, pool) in answer
            .queries
            .iter_mut()
            .zip(&problem.queries)
            .filter(|(_, pool)| pool[0].is_constant())
        {
            *query = Probability::certain(pool[0] == Lit::TRUE);
        }
        let is_hashable =
            problem.circuit.inputs() <= limits::HASHED_ATOMS && size <= limits::CNF_CLAUSES / 4;
        Self {
            problem: problem.clone(),
            settings,
            sampling: Sampling::new(aims, &budget, problem.queries.len(), size, random.word()),
            hashing: is_hashable.then(|| Hashing::new(problem, aims, &budget, random.word())),
            hashing_share,
            bounds: Bounds::new(if problem.hard.contains(&Lit::FALSE) {
                Answer::zero()
            } else {
                answer
            }),
        }
    }

    /// Small models would never get to the hashing arm, and its bounds must be tested too.
    #[cfg(test)]
    pub fn hashing_only(self) -> Self {
        Self {
            hashing_share: |_, _| f64::INFINITY,
            ..self
        }
    }
}

/// How much work hashing may have had for each unit of sampling.
fn hashing_share(hashing: &Hashing, sampling: &Sampling) -> f64 {
    let by_sampling = sampling.work_needed();
    match hashing.work_needed() {
        _ if sampling.work < HEAD_START || sampling.is_untried() => 0.0,
        Some(by_hashing) if by_hashing < by_sampling => 8.0,
        _ if by_sampling.is_infinite() => 2.0,
        _ if by_sampling < 1e8 + 20.0 * hashing.work => 0.0,
        _ => 0.25,
    }
}

impl Solver for Approx {
    fn resume(&mut self) -> Result<Option<Wave>, Halt> {
        let (mut jobs, mut run_work) = (Vec::new(), self.sampling.work);
        let mut work = (self.sampling.work / 2.0).clamp(FIRST_WAVE, LARGEST_WAVE);
        if let Some(hashing) = &mut self.hashing {
            let share = (self.hashing_share)(hashing, &self.sampling);
            run_work += hashing.work / 8.0;
            let due = share * self.sampling.work;
            if hashing.work < due {
                hashing.plan(self.bounds.answer.z, &mut jobs);
                // A wave takes hashing one step, however small, so beside large waves of sampling it would starve.
                if share > 1.0 || due - hashing.work > MOST_ARREARS {
                    work = 0.0;
                }
            }
        }
        if work > 0.0 || jobs.is_empty() {
            self.sampling
                .plan(work.max(FIRST_WAVE), run_work, &mut jobs);
        }
        Ok(Some(Wave {
            problem: self.problem.clone(),
            jobs,
        }))
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Fault> {
        let narrowing = match (outcome, &mut self.hashing) {
            (Outcome::Sample(tally), _) => self.sampling.accept(tally, &mut self.bounds),
            (Outcome::Weigh { listing, checks }, Some(hashing)) => {
                hashing.accept(listing, checks, &mut self.bounds)
            }
            _ => Ok(()),
        };
        narrowing.or_else(|breach| self.bounds.recover(breach))?;
        let answer = &mut self.bounds.answer;
        // A little to spare, so that the bounds still meet the goal when they are rounded outward for the report.
        let is_met = answer.z.is_within(self.settings.tolerance - 1e-12)
            && answer
                .queries
                .iter()
                .all(|query| query.width() <= self.settings.width);
        if !answer.is_final() && (is_met || self.hashing.as_ref().is_some_and(Hashing::is_settled))
        {
            answer.status = Status::Converged;
        }
        Ok(())
    }

    fn answer(&self) -> &Answer {
        &self.bounds.answer
    }
}
