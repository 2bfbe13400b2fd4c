//! The messages between the page and its workers.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::engine::{Job, JobId, Outcome};
use crate::lesson::Lesson;
use crate::logic::Rows;
use crate::run::Summary;
use crate::run::outline::Outline;
use crate::{Diagnostic, Request};

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Makes the worker the coordinator of a run.
    Start(Request),
    Deliver(JobId, Outcome),
    /// Makes the worker a helper in a run.
    Prepare(Request),
    Perform(JobId, Job),
    Outline(Request),
    Lesson(Request),
    Dimacs(Request),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// The rows come only when they have changed.
    Report {
        summary: Box<Summary>,
        rows: Option<Rows>,
        is_final: bool,
    },
    Jobs(Vec<(JobId, Job)>),
    Done(JobId, Outcome),
    Outline(Outline),
    Lesson(Box<Lesson>),
    Dimacs(String),
    Failed(Diagnostic),
    /// From the page's own timer.
    TimeUp,
}

pub fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("messages are plain data")
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("both ends are the same module")
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = postMessage)]
    fn post_message(bytes: Box<[u8]>);
}

/// From a worker to the page.
pub fn post(reply: &Reply) {
    post_message(encode(reply).into());
}
