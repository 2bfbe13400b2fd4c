//! The one interface of all engines: work for a slice, be resumed, and tell what is known.
//!
//! A solver knows nothing of threads or clocks. Its work is counted in steps and its jobs are
//! seeded, so its answers are the same wherever it runs.

use std::sync::Arc;

use super::{Answer, Job, Outcome};
use crate::coroutine::Progress;
use crate::fault::Fault;
use crate::ground::Problem;
use crate::logic::Rows;
use crate::monitor::Halt;

/// An engine at work on one instance.
pub trait Solver {
    /// Does a slice of work, or plans jobs for others to do. It is called until the answer is
    /// final, but only once every job of the last wave has been accepted.
    ///
    /// A fault that is `TooLarge` or `Unsupported` says that this engine cannot do the task.
    fn resume(&mut self) -> Result<Option<Wave>, Halt>;

    /// Takes the outcome of the next job, in the order planned.
    fn accept(&mut self, _outcome: Outcome) -> Result<(), Fault> {
        Err(Fault::internal(
            "an engine that plans no jobs was given an outcome",
        ))
    }

    /// What is known so far. Its bounds hold at every moment.
    fn answer(&self) -> &Answer;

    /// The rows that the answer's queries stand for, unless they are those of the grounding.
    fn rows(&self) -> Option<Arc<Rows>> {
        None
    }

    /// Of an engine whose bounds do not show how far it has come.
    fn progress(&self) -> Progress {
        Progress::default()
    }
}

/// Jobs that may run in any order, and at once.
pub struct Wave {
    pub problem: Arc<Problem>,
    pub jobs: Vec<Job>,
}
