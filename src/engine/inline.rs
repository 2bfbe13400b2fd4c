//! The executor that does each job on the caller's thread, when its outcome is asked for.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Executor, Job, JobId, JobRunner, Outcome};
use crate::ground::Problem;
use crate::monitor::{Halt, Monitor};

pub struct Inline<'a> {
    monitor: &'a dyn Monitor,
    runner: Option<JobRunner>,
    jobs: VecDeque<(JobId, Job)>,
}

impl<'a> Inline<'a> {
    pub fn new(monitor: &'a dyn Monitor) -> Self {
        Self {
            monitor,
            runner: None,
            jobs: VecDeque::new(),
        }
    }
}

impl Executor for Inline<'_> {
    fn submit(&mut self, problem: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        self.runner
            .get_or_insert_with(|| JobRunner::new(problem.clone()));
        self.jobs.extend(jobs);
        Ok(())
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        let Some((id, job)) = self.jobs.pop_front() else {
            return Ok(None);
        };
        let runner = self.runner.as_mut().expect("a job comes with its problem");
        Ok(Some((id, runner.perform(&job, self.monitor)?)))
    }
}
