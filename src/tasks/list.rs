//! The list of tasks. A new task gets a folder of its own and an arm in each `match` here.
//!
//! No `match` here has a wildcard arm, so the compiler names every place that a new task must fill.
//! Code outside this file asks a task's [`Description`] instead of comparing tasks.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::decide::{self, DecideReport, DecideSession, DecideSummary};
use super::learn::{self, LearnReport, LearnSession, LearnSummary};
use super::map::{self, MapReport, MapSession, MapSummary};
use super::probabilities::{self, ProbabilitySession, Report, Summary};
use super::sample::{self, SampleReport, SampleSession, SampleSummary};
use super::{Description, Header, Request, Session, WorldListing, network_file};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::RunCache;
use crate::logic::Rows;
use crate::syntax::Reading;

/// What to compute from a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Task {
    /// Compute the probability of each query, and the total weight Z of all worlds that fit the evidence.
    #[default]
    #[cfg_attr(feature = "cli", value(alias = "run"))]
    Probabilities,
    /// Find the most probable world given the evidence.
    #[cfg_attr(feature = "cli", value(alias = "mpe"))]
    Map,
    /// Draw random worlds from the model's distribution, given the evidence.
    Sample,
    /// Learn the model's weights from data.
    Learn,
    /// Find the decisions with the highest expected utility.
    Decide,
}

impl Task {
    /// The tasks in the order of the page's buttons.
    pub(crate) const ALL: [Self; 5] = [
        Self::Probabilities,
        Self::Map,
        Self::Sample,
        Self::Learn,
        Self::Decide,
    ];

    pub(crate) fn description(self) -> &'static Description {
        match self {
            Self::Probabilities => &probabilities::DESCRIPTION,
            Self::Map => &map::DESCRIPTION,
            Self::Sample => &sample::DESCRIPTION,
            Self::Learn => &learn::DESCRIPTION,
            Self::Decide => &decide::DESCRIPTION,
        }
    }
}

/// Reads a request's model and starts its task. `reader` watches the reading, and `monitor` watches all
/// later work. `learn` reads its model as part of that later work.
pub fn open_session<'a>(
    request: &Request,
    reader: &dyn Monitor,
    monitor: &'a dyn Monitor,
    cache: &mut RunCache,
) -> Result<Box<dyn Session + 'a>, Halt> {
    request.check_ranges()?;
    let request = &request.seeded()?;
    if let Some(session) = network_file::open(request, reader, monitor)? {
        return Ok(session);
    }
    start_session(request, Box::new(|| request.read(reader)), monitor, cache)
}

/// Starts a request's task. The request must have its seed.
pub(super) fn start_session<'a>(
    request: &Request,
    read: Box<dyn FnOnce() -> Result<Reading, Halt> + '_>,
    monitor: &'a dyn Monitor,
    cache: &mut RunCache,
) -> Result<Box<dyn Session + 'a>, Halt> {
    Ok(match request.task {
        Task::Probabilities => Box::new(ProbabilitySession::new(request, read()?, monitor, cache)?),
        Task::Map => Box::new(MapSession::new(request, read()?, monitor)?),
        Task::Sample => Box::new(SampleSession::new(request, read()?, monitor)?),
        Task::Learn => {
            let request = network_file::for_learning(request, monitor)?;
            Box::new(LearnSession::new(&request, monitor))
        }
        Task::Decide => Box::new(DecideSession::new(request, read()?, monitor)?),
    })
}

/// The report of whichever task was asked for. It serialises as that report does.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum TaskReport {
    /// The report of [`Task::Probabilities`].
    Probabilities(Report),
    /// The report of [`Task::Map`].
    Map(MapReport),
    /// The report of [`Task::Sample`].
    Sample(SampleReport),
    /// The report of [`Task::Learn`].
    Learn(LearnReport),
    /// The report of [`Task::Decide`].
    Decide(DecideReport),
}

impl TaskReport {
    /// The report of a run that was stopped before it had read its model.
    pub(crate) fn unread(request: &Request) -> Self {
        match request.task {
            Task::Probabilities => Self::Probabilities(Report::unread(request)),
            Task::Map => Self::Map(MapReport::unread(request)),
            Task::Sample => Self::Sample(SampleReport::unread(request)),
            Task::Learn => Self::Learn(LearnReport::unread(request)),
            Task::Decide => Self::Decide(DecideReport::unread(request)),
        }
    }

    pub(crate) fn header(&self) -> &Header {
        match self {
            Self::Probabilities(report) => &report.summary.header,
            Self::Map(report) => &report.summary.header,
            Self::Sample(report) => &report.summary.header,
            Self::Learn(report) => &report.summary.header,
            Self::Decide(report) => &report.summary.header,
        }
    }

    /// Puts the run's wall time into the header. Sessions cannot, since they have no clock.
    pub(crate) fn timed(mut self, seconds: f64) -> Self {
        let header = match &mut self {
            Self::Probabilities(report) => &mut report.summary.header,
            Self::Map(report) => &mut report.summary.header,
            Self::Sample(report) => &mut report.summary.header,
            Self::Learn(report) => &mut report.summary.header,
            Self::Decide(report) => &mut report.summary.header,
        };
        header.seconds = seconds;
        self
    }

    pub(crate) fn probabilities(&self) -> Option<&Report> {
        match self {
            Self::Probabilities(report) => Some(report),
            Self::Map(_) | Self::Sample(_) | Self::Learn(_) | Self::Decide(_) => None,
        }
    }

    /// The worlds that the report lists, if its task answers with worlds.
    pub(crate) fn listing(&self) -> Option<&WorldListing> {
        match self {
            Self::Map(report) => Some(&report.summary.listing),
            Self::Sample(report) => Some(&report.summary.listing),
            Self::Probabilities(_) | Self::Learn(_) | Self::Decide(_) => None,
        }
    }
}

/// A report in the binary form that the page and its workers exchange. A [`TaskReport`] cannot
/// serve for that, since it serialises to the public JSON, which leaves things out.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum ReportMessage {
    /// The rows are left out if the receiver has them from the last report.
    Probabilities(Box<Summary>, Option<Rows>),
    Map(Box<MapSummary>),
    Sample(Box<SampleSummary>),
    Learn(Box<LearnSummary>),
    Decide(Box<DecideSummary>),
}

impl ReportMessage {
    /// `last` is the report that the receiver was sent before this one.
    pub fn of(report: &TaskReport, last: Option<&TaskReport>) -> Self {
        match report {
            TaskReport::Probabilities(report) => {
                let last = last.and_then(TaskReport::probabilities);
                let has_rows = last.is_some_and(|last| Arc::ptr_eq(&last.rows, &report.rows));
                let rows = (!has_rows).then(|| Rows::clone(&report.rows));
                Self::Probabilities(Box::new(report.summary.clone()), rows)
            }
            TaskReport::Map(report) => Self::Map(Box::new(report.summary.clone())),
            TaskReport::Sample(report) => Self::Sample(Box::new(report.summary.clone())),
            TaskReport::Learn(report) => Self::Learn(Box::new(report.summary.clone())),
            TaskReport::Decide(report) => Self::Decide(Box::new(report.summary.clone())),
        }
    }

    /// Restores the report. `last` must be the same report that the sender passed to [`Self::of`] as
    /// `last`.
    pub fn into_report(self, last: Option<&TaskReport>) -> TaskReport {
        match self {
            Self::Probabilities(summary, rows) => {
                let last_rows = || Some(last?.probabilities()?.rows.clone());
                TaskReport::Probabilities(Report {
                    summary: *summary,
                    rows: rows.map(Arc::new).or_else(last_rows).unwrap_or_default(),
                })
            }
            Self::Map(summary) => TaskReport::Map(MapReport { summary: *summary }),
            Self::Sample(summary) => TaskReport::Sample(SampleReport { summary: *summary }),
            Self::Learn(summary) => TaskReport::Learn(LearnReport { summary: *summary }),
            Self::Decide(summary) => TaskReport::Decide(DecideReport { summary: *summary }),
        }
    }
}
