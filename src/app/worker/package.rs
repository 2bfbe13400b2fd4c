//! The functions of the JavaScript package. They run on the calling thread.

use serde::Serialize;
use serde_wasm_bindgen::Serializer;
use wasm_bindgen::prelude::*;

use super::scope::{Deadline, seconds};
use crate::base::monitor::Halt;
use crate::tasks::perform_inline;
use crate::{Diagnostic, Request, TaskReport};

/// Takes a request and returns a report, both as plain JavaScript objects. An error is thrown as a plain
/// object too.
#[wasm_bindgen]
pub fn solve(request: JsValue) -> Result<JsValue, JsValue> {
    // The request is converted to JSON first, since reading the object directly as a struct would ignore
    // a misspelt field.
    let request = serde_wasm_bindgen::from_value::<serde_json::Value>(request)
        .map_err(|cause| cause.to_string());
    let request = request.and_then(|value| {
        serde_json::from_value::<Request>(value).map_err(|cause| cause.to_string())
    });
    let request =
        request.map_err(|cause| Diagnostic::plain(format!("the request is not valid: {cause}")));
    to_js(
        request
            .and_then(|request| run(&request).map_err(|halt| Diagnostic::of_halt(halt, &request))),
    )
}

/// Returns a worksheet's answer key.
#[wasm_bindgen]
pub fn check(worksheet: &str) -> Result<JsValue, JsValue> {
    to_js(crate::check(worksheet))
}

/// Returns the marks of handed-in links as CSV.
#[wasm_bindgen]
pub fn mark(worksheet: &str, links: &str) -> Result<JsValue, JsValue> {
    to_js(crate::mark(worksheet, links))
}

fn to_js(result: Result<impl Serialize, Diagnostic>) -> Result<JsValue, JsValue> {
    let plain = Serializer::json_compatible();
    match result {
        Ok(value) => Ok(value.serialize(&plain)?),
        Err(diagnostic) => Err(diagnostic.serialize(&plain)?),
    }
}

fn run(request: &Request) -> Result<TaskReport, Halt> {
    let began = seconds();
    let deadline = Deadline::after(request.time_limit);
    Ok(perform_inline(&request.seeded()?, &deadline)?.timed(seconds() - began))
}
