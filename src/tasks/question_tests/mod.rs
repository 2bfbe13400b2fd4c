//! Compares conditional queries, counts and soft evidence with the table of all worlds.

mod calibration;
mod conditions;
mod counts;
mod soft_evidence;

use super::probabilities::ProbabilitySession;
use crate::base::monitor::{Halt, NoMonitor};
use crate::engines::RunCache;
use crate::schedule::Driver;
use crate::tasks::Inline;
use crate::{Diagnostic, Engine, QueryBounds, Report, Request};

/// The relative error of a reference probability. A weight of e^1000 is only known to 1e-13 of itself.
const REFERENCE_ERROR: f64 = 1e-11;

fn asking(request: &Request, engine: Engine, queries: &[impl ToString]) -> Request {
    Request {
        engine,
        queries: queries.iter().map(ToString::to_string).collect(),
        seed: request.seed.or(Some(1)),
        ..request.clone()
    }
}

/// Runs a request on this thread, and shows the session to `observe` before each step.
fn solve_observed(
    request: &Request,
    cache: &mut RunCache,
    mut observe: impl FnMut(&ProbabilitySession),
) -> Result<Report, Diagnostic> {
    let mut run = || -> Result<_, Halt> {
        let reading = request.read(&NoMonitor)?;
        let mut session = ProbabilitySession::new(request, reading, &NoMonitor, cache)?;
        Driver::default().run(&mut session, &mut Inline::new(&NoMonitor), |session| {
            observe(session);
            Ok(())
        })?;
        Ok(session.probabilities())
    };
    run().map_err(|halt| Diagnostic::of_halt(halt, request))
}

fn solve(request: &Request) -> Result<Report, Diagnostic> {
    solve_observed(request, &mut RunCache::default(), |_| {})
}

fn covers(row: &QueryBounds, truth: f64) -> bool {
    let slack = REFERENCE_ERROR * truth + f64::MIN_POSITIVE;
    row.lower - slack <= truth && truth <= row.upper + slack
}

/// Checks that the rows' bounds hold, and are as narrow as the request asks.
#[track_caller]
fn check_rows(request: &Request, truths: &[f64]) -> Report {
    let report = solve(request).unwrap_or_else(|error| panic!("{error}\n{request:?}"));
    assert_eq!(report.queries().len(), truths.len(), "{request:?}");
    for (row, &truth) in report.queries().zip(truths) {
        let is_right = covers(&row, truth) && row.upper - row.lower <= request.width;
        assert!(is_right, "{row:?} should be {truth}\n{request:?}");
    }
    report
}

/// Checks that the request fails with these words, and returns the text that the error points at.
#[track_caller]
fn blamed(request: &Request, words: &str) -> String {
    let error = solve(request).expect_err(words);
    assert!(error.message.contains(words), "{error}");
    let place = error.place.expect(words);
    let text = match place.source {
        crate::Source::Query(index) => &request.queries[index],
        crate::Source::Evidence => &request.evidence,
        _ => &request.model,
    };
    text[place.bytes].to_owned()
}
