//! What the page knows of the open document's worksheet, apart from what the document stores, and the actions
//! on it.

use std::collections::VecDeque;
use std::rc::Rc;

use super::async_value::AsyncValue;
use crate::app::worker_requests::worksheet::{Key, Marks};
use crate::tasks::Diagnostic;
use crate::worksheet::{Attempt, Feedback, NewQuestion, Revision, Worksheet};

/// The element that the page scrolls to when a step opens.
pub(super) const TOP_OF_STEP: &str = ".about .prose > :first-child";

/// The actions that change a worksheet, its open step, or a student's work. Each number is the index of a step
/// or of a question.
#[derive(Clone, Debug, PartialEq)]
pub enum WorksheetAction {
    /// The user has typed into a question's box.
    TypeAnswer(usize, String),
    Check(usize),
    GoToStep(usize),
    /// Restores the texts and settings of the open step.
    ResetStep,
    /// Opens the worksheet afresh, and leaves the work so far under Drafts.
    StartAgain,
    HandIn,
    TypeStudent(String),

    /// Opens the editor for the Markdown.
    Edit,
    /// Closes the editor, and shows the first step as a student sees it.
    Preview,
    /// The user has changed the Markdown. The string is the whole new text.
    Type(String),
    TypeQuestion(NewQuestion),
    Revise(Revision),
    Remove,
    Save,

    TypeLinks(String),
    SaveMarks,
    /// Opens the course's worksheet with this index.
    OpenCourse(usize),
}

/// The index of a question, and the attempt at it. Without an attempt, only the true value is wanted.
pub(super) type MarkRequest = (usize, Option<Attempt>);

#[derive(Default)]
pub struct WorksheetSession {
    /// The worksheet that the Markdown stands for.
    pub reading: AsyncValue<String, Worksheet>,
    /// The answer key, which the editor shows.
    pub key: AsyncValue<String, Key>,
    /// The actions that wait until the Markdown has been read and the queued edits have been made.
    pub(super) queue: VecDeque<WorksheetAction>,
    /// The last reading that had no mistake.
    pub(super) last_good: Option<Rc<Worksheet>>,
    /// The revision that a worker is making, and the Markdown that it starts from.
    pub(super) revising: Option<(Revision, String)>,
    /// The time of the last keystroke in the Markdown, if the next one may join its step of the history.
    pub(super) last_keystroke: Option<u64>,

    pub(super) marking: Option<MarkRequest>,
    pub(super) feedback: Vec<(MarkRequest, Result<Feedback, Diagnostic>)>,
    /// The question whose typed answer could not be read, with advice.
    pub refusal: Option<(usize, &'static str)>,
    /// Whether the projector's remote has uncovered the open step.
    pub(super) is_revealed: bool,

    /// The handed-in links that the teacher has pasted.
    pub links: String,
    pub marks: AsyncValue<String, Marks>,
}
