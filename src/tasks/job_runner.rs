//! Does the jobs that engines and tasks hand out. Each thread or Web Worker has one [`JobRunner`].
//!
//! Invariant: an outcome depends on its job alone, not on who ran it or on what they ran before.

use std::sync::Arc;

use super::map::find_heavy_world;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::ground::{Problem, RoundedWeights};
use crate::sat::{Enumerator, NativeSolver, SplrSolver};
use crate::schedule::{Job, Oracle, Outcome};
use crate::solvers::approxmc::ApproxMc;
use crate::solvers::gibbs::Network;
use crate::solvers::hash_cell::HashCell;
use crate::solvers::importance::Sampler;

/// Importance sampling has one proposal in use, and one on trial.
const MAX_CACHED_SAMPLERS: usize = 2;
/// Few models have more hard components than this, and the solvers of each may hold large tables.
const MAX_CACHED_PROBLEMS: usize = 8;

/// Does one worker's jobs, and keeps what it has built for the last few problems.
#[derive(Default)]
pub struct JobRunner {
    /// A cache for each problem, with the most recently used first.
    caches: Vec<SolverCache>,
}

impl JobRunner {
    pub fn perform(
        &mut self,
        problem: &Arc<Problem>,
        job: &Job,
        monitor: &dyn Monitor,
    ) -> Result<Outcome, Halt> {
        let is_wanted = |cache: &SolverCache| Arc::ptr_eq(&cache.problem, problem);
        let build = || Ok(SolverCache::new(problem.clone()));
        get_or_build(&mut self.caches, MAX_CACHED_PROBLEMS, is_wanted, build)?.perform(job, monitor)
    }
}

/// Looks an item up in a least-recently-used list, and moves it to the front. A missing item is built
/// there. The oldest is dropped before that, since items can be large.
fn get_or_build<T>(
    items: &mut Vec<T>,
    capacity: usize,
    is_wanted: impl Fn(&T) -> bool,
    build: impl FnOnce() -> Result<T, Halt>,
) -> Result<&mut T, Halt> {
    if let Some(index) = items.iter().position(is_wanted) {
        items[..=index].rotate_right(1);
    } else {
        items.truncate(capacity - 1);
        items.insert(0, build()?);
    }
    Ok(&mut items[0])
}

/// The solvers and samplers for one problem, built when a job first needs them.
struct SolverCache {
    problem: Arc<Problem>,
    weights: RoundedWeights,
    /// The SAT solver for the `paper` engine. It keeps the clauses that it learns, since a cell's size does
    /// not depend on the order in which worlds are found.
    enumerator: Option<Box<dyn Enumerator>>,
    /// An unused SAT solver, which is copied for each cell that is weighed. A cell's work and the rounding
    /// of its weight depend on the order in which its worlds are found, so earlier jobs must not change
    /// that order.
    fresh_solver: Option<NativeSolver>,
    /// The importance samplers, with the most recently used first.
    samplers: Vec<CachedSampler>,
    /// The Gibbs sampler's network. It is `Some(None)` if it would not fit in memory.
    network: Option<Option<Network>>,
}

struct CachedSampler {
    i_bound: usize,
    /// It is `None` if it would not fit in memory.
    sampler: Option<Sampler>,
}

impl SolverCache {
    fn new(problem: Arc<Problem>) -> Self {
        Self {
            weights: RoundedWeights::of(&problem),
            problem,
            enumerator: None,
            fresh_solver: None,
            samplers: Vec::new(),
            network: None,
        }
    }

    fn perform(&mut self, job: &Job, monitor: &dyn Monitor) -> Result<Outcome, Halt> {
        match *job {
            Job::Round {
                oracle,
                epsilon,
                ref region,
                seed,
                guess,
            } => {
                let inputs = self.problem.circuit.inputs();
                let solver = self.enumerator(oracle, monitor)?;
                ApproxMc::new(epsilon)
                    .round(solver, inputs, region, seed, guess, monitor)
                    .map(Outcome::Round)
            }
            Job::Count {
                oracle,
                ref cell,
                limit,
            } => {
                let inputs = self.problem.circuit.inputs();
                let solver = self.enumerator(oracle, monitor)?;
                cell.count(solver, inputs, limit, monitor)
                    .map(Outcome::Count)
            }
            Job::Sample {
                i_bound,
                seed,
                blocks,
                depth,
            } => {
                let sampler = self.sampler(i_bound, monitor)?;
                let sums = sampler.map(|sampler| sampler.draw(seed, blocks, depth));
                Ok(Outcome::Sample(sums))
            }
            Job::Reject {
                i_bound,
                seed,
                blocks,
            } => {
                debug_assert!(self.problem.exchangeable.is_empty());
                let inputs = self.problem.circuit.inputs();
                let sampler = self.sampler(i_bound, monitor)?;
                let sums = sampler.map(|sampler| sampler.draw_and_accept(inputs, seed, blocks));
                Ok(Outcome::Sample(sums))
            }
            Job::Weigh {
                ref cell,
                limit,
                checks,
            } => self.weigh(cell, limit, &WorkLimit::new(monitor, checks)),
            Job::Gibbs { ref job, seed } => {
                let problem = self.problem.clone();
                let network = self.network(monitor)?;
                let outcome = network.map(|network| job.perform(&problem, network, seed, monitor));
                Ok(Outcome::Gibbs(outcome.transpose()?))
            }
            Job::FindHeavyWorld { checks, seed } => {
                let budget = WorkLimit::new(monitor, checks);
                let world = find_heavy_world(&self.problem, seed, &budget)?;
                let checks = budget.used();
                Ok(Outcome::HeavyWorld { world, checks })
            }
            Job::OnComponent(_, ref job) | Job::OnVariant(_, ref job) => self.perform(job, monitor),
        }
    }

    fn network(&mut self, monitor: &dyn Monitor) -> Result<Option<&Network>, Halt> {
        if self.network.is_none() {
            self.network = Some(Network::new(&self.problem, &self.weights, monitor)?);
        }
        Ok(self.network.as_ref().and_then(Option::as_ref))
    }

    fn enumerator(
        &mut self,
        oracle: Oracle,
        monitor: &dyn Monitor,
    ) -> Result<&mut dyn Enumerator, Halt> {
        let enumerator: Box<dyn Enumerator> = match (self.enumerator.take(), oracle) {
            (Some(built), _) => built,
            (None, Oracle::Splr) => Box::new(SplrSolver::new(&self.problem, monitor)?),
            (None, _) => Box::new(NativeSolver::with_count_bounds(&self.problem, monitor)?),
        };
        Ok(self.enumerator.insert(enumerator).as_mut())
    }

    fn sampler(
        &mut self,
        i_bound: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<&mut Sampler>, Halt> {
        let is_wanted = |cached: &CachedSampler| cached.i_bound == i_bound;
        let build = || {
            let sampler = Sampler::new(&self.problem, &self.weights, i_bound, monitor)?;
            Ok(CachedSampler { i_bound, sampler })
        };
        let cached = get_or_build(&mut self.samplers, MAX_CACHED_SAMPLERS, is_wanted, build)?;
        Ok(cached.sampler.as_mut())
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
