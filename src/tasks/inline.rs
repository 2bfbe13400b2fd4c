//! The simplest [`Executor`]: it does each job on the caller's thread, when its outcome is asked for.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{JobRunner, Request, TaskReport, open_session};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::RunCache;
use crate::ground::Problem;
use crate::schedule::{Driver, Executor, Job, JobId, Outcome};

/// Runs a request on the caller's thread. If the monitor interrupts the run, returns the report so far.
pub fn perform_inline(request: &Request, monitor: &dyn Monitor) -> Result<TaskReport, Halt> {
    let mut session = match open_session(request, monitor, monitor, &mut RunCache::default()) {
        Err(Halt::Interrupted) => return Ok(TaskReport::unread(request)),
        session => session?,
    };
    let mut executor = Inline::new(monitor);
    match Driver::default().run(&mut *session, &mut executor, |_| monitor.check()) {
        Ok(()) | Err(Halt::Interrupted) => Ok(session.report()),
        Err(halt) => Err(halt),
    }
}

pub struct Inline<'a> {
    monitor: &'a dyn Monitor,
    runner: JobRunner,
    jobs: VecDeque<(Arc<Problem>, JobId, Job)>,
}

impl<'a> Inline<'a> {
    pub fn new(monitor: &'a dyn Monitor) -> Self {
        Self {
            monitor,
            runner: JobRunner::default(),
            jobs: VecDeque::new(),
        }
    }
}

impl Executor for Inline<'_> {
    fn submit(&mut self, problem: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        let jobs = jobs.into_iter();
        self.jobs
            .extend(jobs.map(|(id, job)| (problem.clone(), id, job)));
        Ok(())
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        let Some((problem, id, job)) = self.jobs.pop_front() else {
            return Ok(None);
        };
        let outcome = self.runner.perform(&problem, &job, self.monitor)?;
        Ok(Some((id, outcome)))
    }
}
