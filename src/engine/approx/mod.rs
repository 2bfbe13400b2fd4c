//! The tuned anytime engine: a portfolio of two arms, importance sampling and XOR hashing.
//!
//! Each arm keeps confidence sequences for Z and every query, and the answer is their intersection.
//! Most work goes to the arm that is forecast to finish first.
//!
//! Invariant: the sequences hold at all times at once, so neither the division of work nor the
//! moment of stopping bears on the bounds. `docs/guarantees.md` has the argument.

mod betting;
mod confidence;
mod hashing;
mod sampling;

use std::sync::Arc;

use self::confidence::{DeltaSplit, HalfWidths};
use self::hashing::HashingArm;
use self::sampling::SamplingArm;
use super::bounds::Bounds;
use super::{Answer, Job, Outcome, Settings, Solver, Status, Wave};
use crate::fault::Fault;
use crate::ground::{Lit, Problem, RoundedWeights};
use crate::limits;
use crate::monitor::Halt;
use crate::number::Probability;
use crate::random::Random;

// Work is in steps of about a nanosecond.

/// A wave of sampling is this part of all before it. A larger one would adapt later to what the
/// draws show, and a smaller one would leave workers waiting more often.
const WAVE_GROWTH: f64 = 0.5;
/// A fifth of a millisecond, so that the smallest models do little more than they need.
const SMALLEST_WAVE: f64 = 2e5;
/// 64 of sampling's largest jobs.
const LARGEST_WAVE: f64 = 6.4e8;
/// Most small models are done within this much sampling.
const HEAD_START: f64 = 1e7;
/// Further behind its share than a tenth of a second, hashing gets waves to itself. Short runs
/// never get there.
const MOST_ARREARS: f64 = 1e8;

/// Hashing's work for each unit of sampling's, when it is forecast to finish first. Sampling keeps
/// a little, since a better proposal can change everything.
const LEADING_SHARE: f64 = 8.0;
/// When sampling has found nothing to forecast from.
const FALLBACK_SHARE: f64 = 2.0;
/// When sampling is ahead but far from done. Hashing's own forecast comes late.
const TRAILING_SHARE: f64 = 0.25;
/// Hashing rests if sampling is forecast to need less than a tenth of a second more than this many
/// times what hashing has had. It has then had about a twentieth of the run to show its worth.
const SHORT_RUN: f64 = 1e8;
const SAMPLING_OVER_HASHING: f64 = 20.0;

/// A node or wire takes a few clauses in the solver.
const CLAUSES_PER_WIRE: usize = 4;
/// So that the bounds still meet the tolerance when they are rounded outward for the report.
const TOLERANCE_MARGIN: f64 = 1e-12;

pub struct Approx {
    problem: Arc<Problem>,
    settings: Settings,
    sampling: SamplingArm,
    /// None if the problem is too large to hash.
    hashing: Option<HashingArm>,
    hashing_share: fn(&HashingArm, &SamplingArm) -> f64,
    bounds: Bounds,
}

impl Approx {
    pub fn new(problem: &Arc<Problem>, settings: Settings) -> Self {
        let targets = HalfWidths::of(settings);
        let split = DeltaSplit::new(settings, problem.queries.len());
        let mut random = Random::new(settings.seed);
        let sampling = SamplingArm::new(problem, targets, &split, random.word());
        let hashing_seed = random.word();
        let hashing =
            is_hashable(problem).then(|| HashingArm::new(problem, targets, &split, hashing_seed));
        Self {
            problem: problem.clone(),
            settings,
            sampling,
            hashing,
            hashing_share,
            bounds: Bounds::new(answer_without_counting(problem)),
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

    fn plan(&mut self) -> Vec<Job> {
        let mut jobs = Vec::new();
        // What trials of proposals are paid from: sampling's work, or its share beside hashing.
        let mut run_work = self.sampling.work;
        if let Some(hashing) = &mut self.hashing {
            run_work += hashing.work() / LEADING_SHARE;
            let share = (self.hashing_share)(hashing, &self.sampling);
            let arrears = share * self.sampling.work - hashing.work();
            if arrears > 0.0 {
                hashing.plan(self.bounds.answer.z, &mut jobs);
                // A wave takes hashing one step, however small, so beside large waves of sampling
                // it would starve.
                if share > 1.0 || arrears > MOST_ARREARS {
                    debug_assert!(!jobs.is_empty());
                    return jobs;
                }
            }
        }
        let wave_work = (self.sampling.work * WAVE_GROWTH).clamp(SMALLEST_WAVE, LARGEST_WAVE);
        self.sampling.plan(wave_work, run_work, &mut jobs);
        jobs
    }

    fn is_goal_met(&self) -> bool {
        let Answer { z, queries, .. } = &self.bounds.answer;
        let is_narrow = |query: &Probability| query.width() <= self.settings.width;
        let hashing = self.hashing.as_ref();
        let is_listed = hashing.is_some_and(HashingArm::has_listed_all);
        let is_z_met = z.is_within(self.settings.tolerance - TOLERANCE_MARGIN);
        is_listed || (is_z_met && queries.iter().all(is_narrow))
    }
}

fn is_hashable(problem: &Problem) -> bool {
    problem.circuit.inputs() <= limits::HASHED_ATOMS
        && problem.circuit.size() <= limits::CNF_CLAUSES / CLAUSES_PER_WIRE
}

fn answer_without_counting(problem: &Problem) -> Answer {
    if problem.hard.contains(&Lit::FALSE) {
        return Answer::zero();
    }
    let z = RoundedWeights::of(problem).without_counting(problem);
    let mut answer = Answer::within(z, problem.queries.len());
    for (query, literals) in problem.queries.iter_enumerated() {
        if literals[0].is_constant() {
            answer.queries[query] = Probability::certain(literals[0] == Lit::TRUE);
        }
    }
    answer
}

/// How much work hashing may have had for each unit of sampling's.
fn hashing_share(hashing: &HashingArm, sampling: &SamplingArm) -> f64 {
    if sampling.work < HEAD_START || sampling.has_fresh_proposal() {
        return 0.0;
    }
    let by_sampling = sampling.work_needed();
    let by_hashing = hashing.work_needed().unwrap_or(f64::INFINITY);
    if by_hashing < by_sampling {
        LEADING_SHARE
    } else if by_sampling.is_infinite() {
        FALLBACK_SHARE
    } else if by_sampling < SHORT_RUN + SAMPLING_OVER_HASHING * hashing.work() {
        0.0
    } else {
        TRAILING_SHARE
    }
}

impl Solver for Approx {
    fn resume(&mut self) -> Result<Option<Wave>, Halt> {
        Ok(Some(Wave {
            problem: self.problem.clone(),
            jobs: self.plan(),
        }))
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Fault> {
        let narrowing = match (outcome, &mut self.hashing) {
            (Outcome::Sample(sums), _) => self.sampling.accept(sums, &mut self.bounds),
            (Outcome::Weigh { listing, checks }, Some(hashing)) => {
                hashing.accept(listing, checks, &mut self.bounds)
            }
            _ => Ok(()),
        };
        narrowing.or_else(|breach| self.bounds.recover(breach))?;
        if !self.bounds.answer.is_final() && self.is_goal_met() {
            self.bounds.answer.status = Status::Converged;
        }
        Ok(())
    }

    fn answer(&self) -> &Answer {
        &self.bounds.answer
    }
}
