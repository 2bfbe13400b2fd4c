//! The main loop of every task. It resumes the work, has an [`Executor`] do the jobs that the work has
//! planned, and hands their outcomes back.
//!
//! Invariant: outcomes are accepted in the order in which their jobs were planned, and none is accepted
//! once the answer is final. So one thread, many threads and Web Workers all give the same result, bit for
//! bit.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Batch, Forecast, Job, Outcome};
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::ground::Problem;

index_vec::define_index_type! {
    /// The number of a job. A run numbers its jobs in the order in which it plans them.
    #[derive(Default)]
    pub struct JobId = usize;
}

/// A long computation that is done a little at a time, so that it can be watched, stopped, or made to take
/// turns with others.
pub trait Resumable {
    /// Works for one slice and returns `None`, or plans jobs and returns them. It is called until the work
    /// is final, but never while an outcome of the last batch has yet to be accepted.
    ///
    /// An error of the kind `TooLarge` or `Unsupported` is a *refusal*. It says only that this method
    /// cannot do the problem, so a portfolio goes on with its other members.
    fn resume(&mut self) -> Result<Option<Batch>, Halt>;

    /// Takes the outcome of the next job, in the order planned. Work that plans no jobs can keep the
    /// default.
    fn accept(&mut self, _outcome: Outcome) -> Result<(), Error> {
        Err(Error::unplanned_outcome())
    }

    /// Whether the work has ended, so that resuming it would change nothing.
    fn is_final(&self) -> bool;

    /// The work so far, and when the end is expected.
    fn forecast(&self) -> Forecast;
}

/// Gets jobs done: on the caller's thread, on a pool of threads, or on Web Workers.
pub trait Executor {
    /// Takes a batch of jobs, which are all about `problem`.
    fn submit(&mut self, problem: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt>;

    /// Returns the outcome of a submitted job, in any order. An executor that must not block returns `None`
    /// while no outcome is ready. The driver then returns, and is to be run again once there is one.
    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt>;
}

#[derive(Default)]
pub struct Driver {
    next_planned: JobId,
    next_accepted: JobId,
    /// The outcomes that have arrived before those of earlier jobs.
    arrived: BTreeMap<JobId, Outcome>,
}

impl Driver {
    /// Runs until the work is final, or until the executor has no outcome ready. `observe` is called before
    /// each resumption and each outcome, and can end the run by returning an error.
    pub fn run<R: Resumable + ?Sized>(
        &mut self,
        resumable: &mut R,
        executor: &mut dyn Executor,
        mut observe: impl FnMut(&R) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        while !resumable.is_final() {
            observe(resumable)?;
            if !self.step(resumable, executor)? {
                break;
            }
        }
        Ok(())
    }

    /// Resumes the work once, or hands it one outcome. Returns false if that outcome is not ready.
    pub fn step<R: Resumable + ?Sized>(
        &mut self,
        resumable: &mut R,
        executor: &mut dyn Executor,
    ) -> Result<bool, Halt> {
        if self.next_accepted == self.next_planned {
            self.plan(resumable, executor)?;
        } else if let Some(outcome) = self.next_in_order(executor)? {
            resumable.accept(outcome)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn plan<R: Resumable + ?Sized>(
        &mut self,
        resumable: &mut R,
        executor: &mut dyn Executor,
    ) -> Result<(), Halt> {
        let Some(batch) = resumable.resume()? else {
            return Ok(());
        };
        let mut jobs = Vec::new();
        for job in batch.jobs {
            jobs.push((self.next_planned, job));
            self.next_planned += 1;
        }
        executor.submit(&batch.problem, jobs)
    }

    fn next_in_order(&mut self, executor: &mut dyn Executor) -> Result<Option<Outcome>, Halt> {
        loop {
            if let Some(outcome) = self.arrived.remove(&self.next_accepted) {
                self.next_accepted += 1;
                return Ok(Some(outcome));
            }
            let Some((id, outcome)) = executor.next_outcome()? else {
                return Ok(None);
            };
            debug_assert!((self.next_accepted..self.next_planned).contains(&id));
            self.arrived.insert(id, outcome);
        }
    }
}
