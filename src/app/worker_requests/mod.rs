//! The requests that the page sends to a worker outside a run, each of which gets one response.
//!
//! The page's own module has no parser and no engine, which keeps it small and its thread responsive. So
//! whatever needs to read a model, other than a run of a task, is one of these requests.

mod built_in;
mod csv;
mod files;
mod roles;
pub mod worksheet;

use serde::{Deserialize, Serialize};

pub use self::files::{DecodedFiles, File, FileNote};
pub use self::roles::Role;
use self::worksheet::{WorksheetRequest, WorksheetResponse};
use crate::app::editing::{self, Edit, Outline};
use crate::app::lesson::methods::{Method, Replay};
use crate::app::lesson::{Lesson, Violations, World, WorldChoice};
use crate::app::network::{self, NetworkOptions};
use crate::app::picture::Sketch;
use crate::app::why;
use crate::base::markup::Markup;
use crate::base::monitor::{Halt, NoMonitor};
use crate::tasks::decide::evaluate_strategy;
use crate::tasks::decide::report::Strategy;
use crate::tasks::{Diagnostic, ReportMessage, Request, TaskReport, Tie, WorldListing};

#[derive(Clone, Serialize, Deserialize)]
pub enum WorkerRequest {
    /// Writes the request's overrides into its texts, makes the edit if there is one, and outlines the
    /// result.
    Read(Request, Option<Edit>),
    /// Makes an edit, to get the request for one point of a sweep.
    Vary(Request, Edit),
    /// Lays out the picture of the model. The layout of the previous sketch, if one is given, is kept.
    Sketch(Request, Option<Sketch>),
    /// Explains the weight of the world in which the switches are set as given.
    World(Request, Vec<WorldChoice>),
    /// Computes what the lesson shows for this model.
    Lesson(Request),
    /// Records the lesson on one method for this model.
    Replay(Request, Method),
    /// Decodes opened files. The request is the document that they are opened into.
    Decode(Request, Vec<File>),
    /// Fetches the text of one of the gallery's evidence files.
    Evidence(String),
    /// Opens, reads, revises or marks a worksheet.
    Worksheet(WorksheetRequest),
    /// Finds the formulas that a world violates. The text lists the world's true atoms, one on each line.
    Violations(Request, String),
    /// Looks for a second world that is as probable as the best one, which is given with its log-weight.
    Tie(Request, WorldListing, f64),
    /// Evaluates the strategy that takes the option with this index in each decision.
    Strategy(Request, Vec<usize>),
    /// Writes a report as JSON.
    Json(ReportMessage),
    /// Writes a report of probabilities as CSV, and any other report as the command line prints it.
    Table(ReportMessage),
    /// Writes the grounding as weighted DIMACS.
    Dimacs(Request),
    /// Draws the ground network.
    Network(Request, NetworkOptions),
    /// Explains the probability in the row with this text.
    Why(Request, String),
}

/// The kind of a [`WorkerRequest`]. The page needs the response only to the latest request of each kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RequestKind {
    Read,
    Vary,
    Sketch,
    World,
    Violations,
    Tie,
    Strategy,
    Lesson,
    Replay,
    Decode,
    Evidence,
    Worksheet(worksheet::Kind),
    Json,
    Csv,
    Database,
    Dimacs,
    Network,
    Why,
}

#[derive(Serialize, Deserialize)]
pub enum WorkerResponse {
    Read(Box<ReadResponse>),
    Varied(Box<Request>),
    Sketch(Option<Sketch>),
    World(Box<World>),
    Violations(Violations),
    Tie(Tie),
    /// It is `None` if the strategy makes the evidence impossible.
    Strategy(Option<Strategy>),
    Lesson(Box<Lesson>),
    Replay(Replay),
    Decoded(DecodedFiles),
    Evidence(String),
    Worksheet(WorksheetResponse),
    /// The text of a file for the user to save.
    Document(String),
    Network(Markup),
    Why(Markup),
}

/// The response to [`WorkerRequest::Read`]: the request as the page should now show it, and its outline.
#[derive(Serialize, Deserialize)]
pub struct ReadResponse {
    pub request: Request,
    pub outline: Outline,
    /// Why the edit was not made.
    pub refusal: Option<Diagnostic>,
}

impl From<WorksheetRequest> for WorkerRequest {
    fn from(request: WorksheetRequest) -> Self {
        Self::Worksheet(request)
    }
}

impl WorkerRequest {
    pub fn kind(&self) -> RequestKind {
        match self {
            Self::Read(..) => RequestKind::Read,
            Self::Vary(..) => RequestKind::Vary,
            Self::Sketch(..) => RequestKind::Sketch,
            Self::World(..) => RequestKind::World,
            Self::Lesson(..) => RequestKind::Lesson,
            Self::Replay(..) => RequestKind::Replay,
            Self::Decode(..) => RequestKind::Decode,
            Self::Tie(..) => RequestKind::Tie,
            Self::Strategy(..) => RequestKind::Strategy,
            Self::Evidence(_) => RequestKind::Evidence,
            Self::Worksheet(request) => RequestKind::Worksheet(request.kind()),
            Self::Json(..) => RequestKind::Json,
            Self::Violations(..) => RequestKind::Violations,
            Self::Table(ReportMessage::Probabilities(..)) => RequestKind::Csv,
            Self::Table(_) => RequestKind::Database,
            Self::Dimacs(..) => RequestKind::Dimacs,
            Self::Network(..) => RequestKind::Network,
            Self::Why(..) => RequestKind::Why,
        }
    }

    pub fn perform(self) -> Result<WorkerResponse, Diagnostic> {
        Ok(match self {
            Self::Read(request, edit) => {
                WorkerResponse::Read(Box::new(edit_and_outline(&request, edit)))
            }
            Self::Vary(request, edit) => {
                WorkerResponse::Varied(Box::new(editing::apply(&request, &edit)?))
            }
            Self::Sketch(request, previous) => {
                WorkerResponse::Sketch(Sketch::of(&request, previous.as_ref(), &NoMonitor))
            }
            Self::World(request, choices) => {
                WorkerResponse::World(Box::new(World::of(&request, &choices, &NoMonitor)?))
            }
            Self::Lesson(request) => {
                WorkerResponse::Lesson(Box::new(Lesson::of(&request, &NoMonitor)?))
            }
            Self::Replay(request, method) => {
                let replay = Replay::of(&request, method, &NoMonitor);
                WorkerResponse::Replay(diagnosed(replay, &request)?)
            }
            Self::Decode(request, files) => {
                WorkerResponse::Decoded(DecodedFiles::of(&files, &request)?)
            }
            Self::Tie(request, best, log_weight) => {
                let tie = Tie::of(&request, &best, log_weight, &NoMonitor);
                WorkerResponse::Tie(diagnosed(tie, &request)?)
            }
            Self::Strategy(request, options) => {
                let strategy = evaluate_strategy(&request, &options, &NoMonitor);
                WorkerResponse::Strategy(diagnosed(strategy, &request)?)
            }
            Self::Evidence(file) => WorkerResponse::Evidence(built_in::text(&file).to_owned()),
            Self::Worksheet(request) => WorkerResponse::Worksheet(request.perform()?),
            Self::Violations(request, world) => {
                let violations = Violations::of(&request, &world, &NoMonitor);
                WorkerResponse::Violations(diagnosed(violations, &request)?)
            }
            Self::Json(report) => {
                let json = serde_json::to_string_pretty(&report.into_report(None));
                WorkerResponse::Document(json.expect("a report is plain data"))
            }
            Self::Table(report) => WorkerResponse::Document(match report.into_report(None) {
                TaskReport::Probabilities(report) => csv::of(&report),
                TaskReport::Map(report) => report.to_string(),
                TaskReport::Sample(report) => report.to_string(),
                TaskReport::Learn(report) => report.to_string(),
                TaskReport::Decide(report) => report.decisions().unwrap_or_default().join("\n"),
            }),
            Self::Dimacs(request) => {
                let (text, _) = diagnosed(request.dimacs(&NoMonitor), &request)?;
                WorkerResponse::Document(text)
            }
            Self::Network(request, options) => {
                let view = network::draw(&request, &options, &NoMonitor);
                WorkerResponse::Network(diagnosed(view, &request)?)
            }
            Self::Why(request, row) => {
                let view = why::explain(&request, &row, &NoMonitor);
                WorkerResponse::Why(diagnosed(view, &request)?)
            }
        })
    }
}

fn diagnosed<T>(result: Result<T, Halt>, request: &Request) -> Result<T, Diagnostic> {
    result.map_err(|halt| Diagnostic::of_halt(halt, request))
}

fn edit_and_outline(request: &Request, edit: Option<Edit>) -> ReadResponse {
    let written = editing::inline_overrides(request);
    let (request, refusal) = match edit.map(|edit| editing::apply(&written, &edit)) {
        Some(Ok(edited)) => (edited, None),
        Some(Err(refusal)) => (written, Some(refusal)),
        None => (written, None),
    };
    ReadResponse {
        outline: Outline::of(&request),
        request,
        refusal,
    }
}
