//! Computes the value that a question is about.
//!
//! Invariant: the seed is fixed and the work is counted in steps, so a student's page and the teacher's
//! command line find the same bounds. A step's own engine and tolerances are not used.

use itertools::Itertools;

use super::Question;
use crate::base::error::{Error, Source, Span, grouped};
use crate::base::monitor::{Halt, NoMonitor, WorkLimit};
use crate::engines::Status;
use crate::number::{Probability, Quality};
use crate::tasks::{Report, Request, TaskReport, perform_inline};

/// The work that one value may take: about three seconds, since a student is waiting.
const MAX_CHECKS: u64 = 30_000;
/// The chance that bounds miss the true value. It is far below a run's default, since a miss could give
/// a wrong mark.
pub const DELTA: f64 = 1e-4;
/// Bounds are narrowed to this share of a question's `within`. Only answers near its edge are then left
/// undecided.
const WIDTH_PER_WITHIN: f64 = 0.2;
/// Bounds are narrowed at least this far, so that a small move has a direction.
const MAX_WIDTH: f64 = 0.002;

/// What is known of a probability or of Z.
#[derive(Clone, Debug)]
pub struct Value {
    pub bounds: Probability,
    pub quality: Quality,
    /// The value as it follows its name, such as `= 0.65` or `≈ 0.31 ± 0.01 (not proven)`.
    pub text: String,
}

impl Value {
    pub fn unknown() -> Self {
        let bounds = Probability::between(f64::NEG_INFINITY, f64::INFINITY);
        Self::new(bounds, Quality::Unknown, "= unknown")
    }

    fn new(bounds: Probability, quality: Quality, padded_text: &str) -> Self {
        Self {
            bounds,
            quality,
            text: padded_text.split_whitespace().join(" "),
        }
    }

    fn of_z(report: &Report) -> Self {
        let summary = &report.summary;
        let mut bounds = Probability::rounded_outward(summary.z, summary.estimate);
        bounds.standard_error = summary.log_error.map(|error| error * bounds.estimate.abs());
        Self::new(bounds, report.z_quality(), &report.format_z())
    }

    fn of_probability(report: &Report, bounds: Probability) -> Self {
        Self::new(
            bounds,
            report.quality(bounds),
            &report.format_probability(bounds),
        )
    }
}

/// Computes the value of a question's query in the model and evidence of `texts`. In an error's span, the
/// query with index 0 is the question's.
pub fn solve(question: &Question, texts: &Request) -> Result<Value, Error> {
    let mut request = request_for(question, texts);
    if question.is_about_z() {
        request.queries = defining_queries(texts);
        return Ok(Value::of_z(&run(&request)?));
    }
    request.queries = vec![question.query.clone()];
    let mut report = run(&request)?;
    match report.rows.len() {
        1 => {}
        // A run that was stopped may not have listed its rows yet.
        0 if report.status() == Status::Stopped => return Ok(Value::unknown()),
        rows => return Err(not_one_probability(question, rows)),
    }
    let others = defining_queries(texts);
    if !others.is_empty() {
        request.queries.extend(others);
        report = run(&request)?;
    }
    Ok(Value::of_probability(&report, report.probability(0)))
}

/// The request's queries, if they are part of what its model means. Under Alchemy's semantics, the queries
/// decide which predicates are closed.
fn defining_queries(request: &Request) -> Vec<String> {
    let mut queries = request.effective_queries();
    queries.retain(|_| request.has_alchemy_semantics());
    queries.into_iter().map(str::to_owned).collect()
}

fn request_for(question: &Question, texts: &Request) -> Request {
    let width = match question.within * WIDTH_PER_WITHIN {
        0.0 => MAX_WIDTH,
        width => width.min(MAX_WIDTH),
    };
    Request {
        format: texts.format,
        evidence: texts.evidence.clone(),
        closed: texts.closed.clone(),
        open: texts.open.clone(),
        domains: texts.domains.clone(),
        semantics: texts.semantics,
        soft_evidence: texts.soft_evidence,
        tolerance: if question.is_about_z() {
            width
        } else {
            f64::INFINITY
        },
        width,
        delta: DELTA,
        seed: Some(0),
        ..Request::new(texts.model.as_str())
    }
}

fn run(request: &Request) -> Result<Report, Error> {
    match perform_inline(request, &WorkLimit::new(&NoMonitor, MAX_CHECKS)) {
        Ok(TaskReport::Probabilities(report)) => Ok(report),
        Err(Halt::Failed(error)) => Err(error),
        _ => Err(Error::internal(
            "a run for a question ended without probabilities",
        )),
    }
}

fn not_one_probability(question: &Question, rows: usize) -> Error {
    let span = Span {
        source: Source::Query(0),
        start: 0,
        end: question.query.len() as u32,
        line: 1,
    };
    let message = format!(
        "`{}` stands for {} probabilities, but a question is about exactly one",
        question.query,
        grouped(rows)
    );
    Error::at(span, message).help("name one atom, with a constant for each argument")
}
