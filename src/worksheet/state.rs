//! What a draft or a link stores of a worksheet: its text, and a student's work on it.
//!
//! No marks are stored. They are always computed again from the attempts, so a student cannot hand in a
//! mark. This is a stored format: a field may be added, but the existing ones must keep their meaning.

use serde::{Deserialize, Serialize};

use super::NewQuestion;
use crate::tasks::{Request, TextBox};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WorksheetState {
    /// The Markdown. It is empty if the document has no notes.
    pub text: String,
    /// Whether the page shows the editor for the Markdown, and not the student's view.
    pub editing: bool,
    /// The question that the teacher is writing in the editor.
    pub question: NewQuestion,
    /// The index of the open step. The document's request holds that step's texts.
    pub step: usize,
    /// The name that the student has given.
    pub student: String,
    /// The work on each question. The list may be shorter than that of the questions.
    pub answers: Vec<Answer>,
    /// The other steps in which the student has changed the request, each with its index.
    pub edits: Vec<(usize, Request)>,
    /// Whether this is a copy of somebody's work, which came in a handed-in link.
    pub submitted: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Answer {
    /// The text in the question's box, which need not have been checked.
    pub typed: String,
    pub first: Option<Attempt>,
    pub last: Option<Attempt>,
    pub tries: u32,
}

/// An answer that a student has had checked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Attempt {
    /// A number or a direction, as it was typed.
    Typed(String),
    /// The request with which the student tried to reach a goal.
    Edited(Box<Request>),
}

impl WorksheetState {
    pub fn new(text: String) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty() && !self.editing
    }

    /// Whether the student has answered anything, or has changed a step that is not open.
    pub fn has_work(&self) -> bool {
        !self.answers.is_empty() || !self.edits.is_empty()
    }

    /// The number of questions with a checked answer.
    pub fn tried(&self) -> usize {
        let answers = self.answers.iter();
        answers.filter(|answer| answer.last.is_some()).count()
    }

    pub fn last_attempt(&self, question: usize) -> Option<&Attempt> {
        self.answers.get(question)?.last.as_ref()
    }

    pub fn answer_mut(&mut self, question: usize) -> &mut Answer {
        if self.answers.len() <= question {
            self.answers.resize_with(question + 1, Answer::default);
        }
        &mut self.answers[question]
    }
}

impl Answer {
    /// Records a try. Checking the same attempt again does not count.
    pub fn record(&mut self, attempt: Attempt) {
        if self.last.as_ref() != Some(&attempt) {
            self.tries = self.tries.saturating_add(1);
            self.first.get_or_insert_with(|| attempt.clone());
            self.last = Some(attempt);
        }
    }
}

impl Request {
    /// Whether two requests have the same four texts, apart from white space at their ends.
    pub(crate) fn has_texts_of(&self, other: &Self) -> bool {
        let is_same =
            |text_box: TextBox| text_box.text(self).trim_end() == text_box.text(other).trim_end();
        TextBox::ALL.into_iter().all(is_same)
    }
}
