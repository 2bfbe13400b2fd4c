//! Tests of worksheets. To keep them short, they write fences with tildes.

mod course;
mod marking;
mod reading;

use super::{Attempt, Mark, Marker, PageState, Revision, Worksheet};
use crate::Request;

const LAWN: &str = include_str!("../../../docs/models/lawn.md");

fn block(name: &str, content: &str) -> String {
    format!("~~~{name}\n{content}\n~~~\n")
}

fn revised(text: &str, revision: &Revision, step: usize, request: &Request, view: &str) -> String {
    let (request, view) = (request.clone(), view.to_owned());
    let page = PageState {
        step,
        request,
        view,
    };
    Worksheet::read(text).unwrap().revised(revision, &page).0
}

fn typed(text: &str) -> Attempt {
    Attempt::Typed(text.to_owned())
}

/// An attempt at a goal, in which a text of the goal's step is replaced.
fn edited(worksheet: &Worksheet, question: usize, old: &str, new: &str) -> Attempt {
    let request = &worksheet.steps[worksheet.questions[question].step].request;
    Attempt::Edited(Box::new(Request {
        model: request.model.replace(old, new),
        evidence: request.evidence.replace(old, new),
        ..request.clone()
    }))
}

#[track_caller]
fn mark(worksheet: &Worksheet, question: usize, attempt: &Attempt) -> Mark {
    Marker::new(worksheet)
        .mark(question, Some(attempt))
        .unwrap()
        .mark
}
