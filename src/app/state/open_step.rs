//! The questions that views ask about a worksheet's open step: whether it is covered, and what to show below each
//! of its questions.
//!
//! Invariant: feedback is shown only while the attempt that it is about is still on the screen.

use std::rc::Rc;

use super::page::State;
use super::worksheet::MarkRequest;
use crate::tasks::Diagnostic;
use crate::worksheet::{Answer, Attempt, Feedback, Question, Worksheet, has_blocks};

/// What to show below a question.
pub enum Reply<'a> {
    Nothing,
    Pending,
    /// The student has changed the answer or the texts since the last check.
    Outdated,
    /// The feedback on the last attempt.
    Marked(&'a Feedback),
    /// The true value, for a question that was uncovered without an attempt.
    Revealed(&'a Feedback),
    Failed(&'a Diagnostic),
}

impl State {
    /// The reading of the Markdown on the screen, or `None` while it is pending.
    pub fn worksheet_reading(&self) -> Option<Result<&Rc<Worksheet>, &Diagnostic>> {
        let (text, reading) = self.worksheet.reading.last()?;
        (*text == self.document.notes()).then_some(reading)
    }

    pub fn current_worksheet(&self) -> Option<&Rc<Worksheet>> {
        self.worksheet_reading()?.ok()
    }

    /// The worksheet, if the student's view of it is open, and the index of the open step.
    pub fn open_step(&self) -> Option<(&Rc<Worksheet>, usize)> {
        let stored = &self.document.worksheet;
        let worksheet = self.current_worksheet().filter(|_| !stored.editing)?;
        Some((worksheet, worksheet.existing_step(stored.step)))
    }

    /// The questions of the open step, each with its index.
    pub(super) fn open_questions(&self) -> Vec<(usize, &Question)> {
        let Some((worksheet, step)) = self.open_step() else {
            return Vec::new();
        };
        let questions = worksheet.questions.iter().enumerate();
        questions
            .filter(|(_, question)| question.step == step)
            .collect()
    }

    /// Whether the results are hidden, because the student has yet to predict them. Before the Markdown has
    /// been read, any fenced block may be a question.
    pub fn is_covered(&self) -> bool {
        let stored = &self.document.worksheet;
        if stored.editing || self.worksheet.is_revealed {
            return false;
        }
        if self.worksheet_reading().is_none() {
            return has_blocks(&stored.text);
        }
        let is_untried = |&(index, question): &(usize, &Question)| {
            !question.is_goal() && stored.last_attempt(index).is_none()
        };
        self.open_questions().iter().any(is_untried)
    }

    /// Whether the texts on the screen differ from those that the worksheet gives the open step.
    pub fn is_step_edited(&self) -> bool {
        let worksheet = self
            .current_worksheet()
            .filter(|worksheet| worksheet.has_models());
        worksheet.is_some_and(|worksheet| {
            let step = &worksheet.steps[worksheet.existing_step(self.document.worksheet.step)];
            !step.request.has_texts_of(&self.document.request)
        })
    }

    /// The questions that have no checked answer, or another answer in their box than the one that was checked.
    pub fn unchecked_questions(&self) -> Vec<usize> {
        let answers = &self.document.worksheet.answers;
        let is_checked = |answer: &Answer| match &answer.last {
            Some(Attempt::Typed(typed)) => answer.typed.trim() == typed,
            last => last.is_some(),
        };
        let count = self
            .current_worksheet()
            .map_or(0, |worksheet| worksheet.questions.len());
        (0..count)
            .filter(|&index| !answers.get(index).is_some_and(is_checked))
            .collect()
    }

    /// What a worker must be asked, for a question to have its reply.
    pub(super) fn mark_request(&self, index: usize, question: &Question) -> Option<MarkRequest> {
        let attempt = self.document.worksheet.last_attempt(index);
        let is_revealed = self.worksheet.is_revealed && !question.is_goal();
        (attempt.is_some() || is_revealed).then(|| (index, attempt.cloned()))
    }

    pub(super) fn feedback_on(
        &self,
        request: &MarkRequest,
    ) -> Option<&Result<Feedback, Diagnostic>> {
        let mut all = self.worksheet.feedback.iter();
        all.find_map(|(marked, feedback)| (marked == request).then_some(feedback))
    }

    pub fn reply(&self, index: usize, question: &Question) -> Reply<'_> {
        let Some(request) = self.mark_request(index, question) else {
            return Reply::Nothing;
        };
        let document = &self.document;
        let is_on_screen = match &request.1 {
            Some(Attempt::Typed(typed)) => document.worksheet.answers[index].typed.trim() == typed,
            Some(Attempt::Edited(edited)) => edited.has_texts_of(&document.request),
            None => true,
        };
        match self.feedback_on(&request) {
            _ if !is_on_screen => Reply::Outdated,
            None => Reply::Pending,
            Some(Err(failure)) => Reply::Failed(failure),
            Some(Ok(feedback)) if request.1.is_none() => Reply::Revealed(feedback),
            Some(Ok(feedback)) => Reply::Marked(feedback),
        }
    }
}
