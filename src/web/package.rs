//! The JavaScript package's one function. It runs on the calling thread.

use serde::Serialize;
use serde_wasm_bindgen::Serializer;
use wasm_bindgen::prelude::*;

use super::glue::{Deadline, seconds};
use crate::engine::JobRunner;
use crate::monitor::{Halt, Monitor};
use crate::run::Session;
use crate::{Diagnostic, Report, Request};

/// Takes a request and gives a report, both as plain objects, or throws a diagnostic as one.
#[wasm_bindgen]
pub fn solve(request: JsValue) -> Result<JsValue, JsValue> {
    // By way of JSON, since reading an object as a struct would pass over a misspelt field.
    let request = serde_wasm_bindgen::from_value::<serde_json::Value>(request)
        .map_err(|cause| cause.to_string());
    let request = request.and_then(|value| {
        serde_json::from_value::<Request>(value).map_err(|cause| cause.to_string())
    });
    let request =
        request.map_err(|cause| Diagnostic::plain(format!("the request is not valid: {cause}")));
    let plain = Serializer::json_compatible();
    match request
        .and_then(|request| run(&request).map_err(|halt| Diagnostic::of_halt(halt, &request)))
    {
        Ok(report) => Ok(report.serialize(&plain)?),
        Err(diagnostic) => Err(diagnostic.serialize(&plain)?),
    }
}

fn run(request: &Request) -> Result<Report, Halt> {
    let (began, deadline) = (seconds(), Deadline::after(request.time_limit));
    let request = request.seeded()?;
    let mut session = match Session::open(&request, &deadline) {
        Err(Halt::Interrupted) => {
            let mut report = Report::unread(&request);
            report.summary.seconds = seconds() - began;
            return Ok(report);
        }
        session => session?,
    };
    match finish(&mut session, &deadline) {
        Ok(()) | Err(Halt::Interrupted) => Ok(session.report(seconds() - began)),
        Err(halt) => Err(halt),
    }
}

fn finish(session: &mut Session, deadline: &Deadline) -> Result<(), Halt> {
    session.start(deadline, &|_| {})?;
    let Some(mut job_runner) = session.problem.clone().map(JobRunner::new) else {
        return Ok(());
    };
    let mut jobs = Vec::new().into_iter();
    while !session.is_finished() {
        deadline.check()?;
        match jobs.next() {
            Some(job) => session.accept(job_runner.perform(&job, deadline)?)?,
            None => jobs = session.plan(deadline)?.into_iter(),
        }
    }
    Ok(())
}
