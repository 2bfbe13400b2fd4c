//! The one interface of all engines: work for a slice, be resumed, and tell what is known.
//!
//! A solver knows nothing of threads or clocks. Its work is counted in steps and its jobs are
//! seeded, so its answers are the same wherever it runs.

use std::sync::Arc;

use super::{Answer, Engine, Job, Outcome};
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
        Err(Fault::unplanned_outcome())
    }

    /// What is known so far. Its bounds hold at every moment.
    fn answer(&self) -> &Answer;

    /// The engine that the answer is mostly due to.
    fn engine(&self) -> Engine;

    fn outlook(&self) -> Outlook;

    /// The rows that the answer's queries stand for, unless they are those of the grounding.
    fn rows(&self) -> Option<Arc<Rows>> {
        None
    }
}

pub type Started<'a> = Result<Box<dyn Solver + 'a>, Halt>;

/// Jobs that may run in any order, and at once.
pub struct Wave {
    pub problem: Arc<Problem>,
    pub jobs: Vec<Job>,
}

impl Wave {
    pub fn new(problem: &Arc<Problem>, jobs: Vec<Job>) -> Self {
        Self {
            problem: problem.clone(),
            jobs,
        }
    }
}

/// What a race goes by when it divides the work.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// The steps so far, those of its jobs included.
    pub work: f64,
    pub prospect: Prospect,
}

/// What a solver expects of more work. The most hopeful come first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Prospect {
    /// It may end at any moment, so nobody else need start. It must not say so for long.
    Soon,
    /// It expects to end after this many more steps.
    Likely(f64),
    /// It has estimates to sharpen, though it will prove nothing.
    Estimating,
    Unknown,
    /// It has nothing to offer in any time that a user would wait.
    Remote,
}

impl Outlook {
    /// Of a solver that has yet to begin.
    pub const FRESH: Self = Self {
        work: 0.0,
        prospect: Prospect::Soon,
    };

    /// A guess at the share of the work that is done.
    pub fn share_done(self) -> f64 {
        match self.prospect {
            Prospect::Likely(left) if self.work > 0.0 => self.work / (self.work + left),
            _ => 0.0,
        }
    }
}
