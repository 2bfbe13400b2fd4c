//! What every task provides: a [`Description`], a [`Session`] that does the work, and a report that
//! starts with a [`Header`].

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Diagnostic, Request, TaskReport};
use crate::engines::{Instance, Purpose, Status};
use crate::schedule::Resumable;
#[cfg(any(test, feature = "workers"))]
use crate::{base::error::Error, base::monitor::Halt, ground::Problem, schedule::Job};

/// The version of every task's JSON report. Fields may be added without a new version.
pub const REPORT_VERSION: u32 = 1;

/// All that code outside a task's folder needs to know about the task.
pub struct Description {
    /// The text of the task's button in the page.
    pub label: &'static str,
    pub answer: AnswerKind,
    pub purpose: Purpose,
    /// Whether the task reads the request's data. Its model may then leave weights to be learnt.
    pub reads_data: bool,
    /// The options that have an effect on the task, besides the seed and the time limit.
    pub options: &'static [OptionGroup],
}

/// What a task answers with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AnswerKind {
    /// Z and a probability for each query.
    Probabilities,
    /// One world or several, which can be saved as databases.
    Worlds,
    /// The text of the model, with weights filled in.
    Model,
    /// A strategy, with its expected utility.
    Strategy,
}

/// Fields of a [`Request`] that only some tasks use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OptionGroup {
    /// The engine, its oracle and the tolerances.
    Counting,
    /// The atoms to maximise over, and the number of best worlds.
    Optimising,
    /// The number of worlds to draw.
    Sampling,
    /// The method, the prior, and whether impossible databases are left out.
    Learning,
}

/// One run of a task. A [`Driver`](crate::schedule::Driver) resumes it until it is final.
pub trait Session: Resumable {
    /// What is known so far. It can be asked for at any moment.
    fn report(&self) -> TaskReport;

    /// The instance that the session's jobs are about. It is `None` if the task hands out no jobs.
    fn instance(&self) -> Option<&Instance<'_>>;

    /// The instance that a `Job::OnVariant` with this index is about.
    #[cfg(any(test, feature = "workers"))]
    fn variant(&self, _index: usize) -> Option<&Instance<'_>> {
        None
    }

    /// Whether the answer has changed so much since the last report that the page should hear of it
    /// before its next regular update.
    fn has_urgent_news(&self, _last: &TaskReport) -> bool {
        false
    }
}

#[cfg(any(test, feature = "workers"))]
impl dyn Session + '_ {
    /// Finds the problem that a job is about. A Web Worker needs this, since it is sent the job without the
    /// problem.
    pub fn problem_of(&self, job: &Job) -> Result<Arc<Problem>, Halt> {
        let (instance, job) = match job {
            Job::OnVariant(index, job) => (self.variant(*index), &**job),
            _ => (self.instance(), job),
        };
        instance
            .ok_or_else(Error::unplanned_outcome)?
            .problem_of(job)
    }
}

/// The part that all reports have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub status: Status,
    pub seed: u64,
    pub seconds: f64,
    /// Whole sentences that say how far the answer can be trusted.
    pub note: String,
    pub warnings: Vec<Diagnostic>,
    /// A guess at the share of the work that is done.
    pub progress: f64,
    /// What a ProbLog program has written with `write` and its relatives.
    pub output: Arc<str>,
}

impl Header {
    /// The header of a run that has found nothing yet.
    pub fn new(request: &Request) -> Self {
        Self {
            status: Status::Stopped,
            seed: request.settings().seed,
            seconds: 0.0,
            note: String::new(),
            warnings: Vec::new(),
            progress: 0.0,
            output: Arc::default(),
        }
    }
}
