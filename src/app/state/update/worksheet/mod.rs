//! Dispatches the actions on a worksheet, and asks workers to read and to mark it. `student` handles the steps
//! and the answers, and `author` handles the editor.
//!
//! Typing takes effect at once. Any other action needs the worksheet's steps and the final texts of the boxes,
//! so it waits in a queue until workers have supplied both.

mod author;
mod student;

use crate::app::state::async_value::AsyncValue;
use crate::app::state::gallery::COURSE;
use crate::app::state::host::Host;
use crate::app::state::page::{Dialog, State};
use crate::app::state::worksheet::WorksheetAction;
use crate::app::worker_requests::worksheet::{Kind, WorksheetRequest, WorksheetResponse};
use crate::tasks::Diagnostic;

impl State {
    pub(super) fn on_worksheet_action(&mut self, action: WorksheetAction, host: &mut dyn Host) {
        let is_typing = matches!(
            action,
            WorksheetAction::Type(_)
                | WorksheetAction::TypeAnswer(..)
                | WorksheetAction::TypeStudent(_)
                | WorksheetAction::TypeQuestion(_)
                | WorksheetAction::TypeLinks(_)
        );
        if is_typing {
            self.apply_worksheet_action(action, host);
        } else {
            self.commit_entries(host);
            self.document.is_typing = false;
            self.worksheet.queue.push_back(action);
        }
    }

    fn apply_worksheet_action(&mut self, action: WorksheetAction, host: &mut dyn Host) {
        match action {
            WorksheetAction::TypeAnswer(question, typed) => self.type_answer(question, typed, host),
            WorksheetAction::Check(question) => self.check_answer(question, host),
            WorksheetAction::GoToStep(step) if self.document.worksheet.editing => {
                self.edit_step(step, host)
            }
            WorksheetAction::GoToStep(step) => self.go_to_step(step, host),
            WorksheetAction::ResetStep => self.reset_step(host),
            WorksheetAction::StartAgain => self.start_again(host),
            WorksheetAction::HandIn => {
                self.hand_in();
                self.mention_other_work(host);
            }
            WorksheetAction::TypeStudent(name) => self.type_student(name, host),

            WorksheetAction::Edit => self.edit_worksheet(host),
            WorksheetAction::Preview => self.preview(host),
            WorksheetAction::Type(text) => self.type_worksheet(text, host),
            WorksheetAction::TypeQuestion(question) => {
                self.document.worksheet.question = question;
                self.save_work(host);
            }
            WorksheetAction::Revise(revision) => self.revise(revision, host),
            WorksheetAction::Remove => self.remove_worksheet(host),
            WorksheetAction::Save => {
                host.download(
                    &format!("{}.md", self.document.title()),
                    &self.document.notes(),
                );
            }

            WorksheetAction::TypeLinks(links) => self.worksheet.links = links,
            WorksheetAction::SaveMarks => {
                if let Some(Ok(marks)) = self.worksheet.marks.current() {
                    host.download(&format!("{} marks.csv", self.document.title()), &marks.csv);
                }
            }
            WorksheetAction::OpenCourse(index) => {
                host.ask(WorksheetRequest::OpenCourse(COURSE[index].file.to_owned()).into());
            }
        }
    }

    /// Whether the Markdown and the boxes have their final texts, and the Markdown has been read.
    pub(super) fn is_worksheet_settled(&self) -> bool {
        let is_read = self.document.worksheet.text.is_empty() || self.worksheet_reading().is_some();
        is_read && self.worksheet.revising.is_none() && self.document.edits.is_empty()
    }

    pub(super) fn apply_queued_worksheet_actions(&mut self, host: &mut dyn Host) {
        while self.is_worksheet_settled()
            && let Some(action) = self.worksheet.queue.pop_front()
        {
            self.apply_worksheet_action(action, host);
        }
    }

    pub(super) fn ask_about_worksheet(&mut self, host: &mut dyn Host) {
        let text = self.document.notes().into_owned();
        let stored = &self.document.worksheet;
        // An example's introduction must not take a worker from the first run.
        let can_wait = stored.is_empty() && (text.is_empty() || self.run.is_busy());
        let is_typing = stored.editing && self.document.is_typing && self.deferred.is_empty();
        if can_wait || is_typing {
            return;
        }
        let session = &mut self.worksheet;
        if session.reading.begin(&text) {
            session.feedback.clear();
            session.marking = None;
            session.marks = AsyncValue::default();
            host.ask(WorksheetRequest::Read(text.clone()).into());
        }
        if stored.editing && session.key.begin(&text) {
            host.ask(WorksheetRequest::Key(text.clone()).into());
        }
        if self.dialog == Some(Dialog::Marks)
            && !session.links.trim().is_empty()
            && session.marks.begin(&session.links)
        {
            host.ask(WorksheetRequest::MarkLinks(text.clone(), session.links.clone()).into());
        }
        self.ask_for_feedback(text, host);
    }

    /// Has the first question marked that lacks its feedback. The others follow, one at a time.
    fn ask_for_feedback(&mut self, text: String, host: &mut dyn Host) {
        let questions = self.open_questions().into_iter();
        let mut wanted =
            questions.filter_map(|(index, question)| self.mark_request(index, question));
        if let Some((index, attempt)) = wanted.find(|request| self.feedback_on(request).is_none())
            && self.worksheet.marking.as_ref() != Some(&(index, attempt.clone()))
        {
            self.worksheet.marking = Some((index, attempt.clone()));
            host.ask(WorksheetRequest::Mark(text, index, attempt).into());
        }
    }

    pub(super) fn on_worksheet_response(
        &mut self,
        response: WorksheetResponse,
        host: &mut dyn Host,
    ) {
        let session = &mut self.worksheet;
        match response {
            WorksheetResponse::Opened(opened) => self.open_worksheet(*opened, host),
            WorksheetResponse::Read(worksheet) => {
                session.reading.resolve(Ok(worksheet));
                self.follow_markdown(host);
            }
            WorksheetResponse::Key(key) => session.key.resolve(Ok(key)),
            WorksheetResponse::Marked(feedback) => {
                session
                    .feedback
                    .extend(session.marking.take().zip(Some(Ok(feedback))));
            }
            WorksheetResponse::Revised(text, step) => self.on_revised(text, step, host),
            WorksheetResponse::Marks(marks) => session.marks.resolve(Ok(marks)),
        }
    }

    pub(super) fn on_worksheet_failure(&mut self, kind: Kind, failure: Diagnostic) {
        let session = &mut self.worksheet;
        match kind {
            Kind::Open => self.warn(&failure),
            Kind::Read => session.reading.resolve(Err(failure)),
            Kind::Key => session.key.resolve(Err(failure)),
            Kind::Mark => session
                .feedback
                .extend(session.marking.take().zip(Some(Err(failure)))),
            Kind::Revise => {
                session.revising = None;
                self.refuse_for_mistake();
            }
            Kind::MarkLinks => session.marks.resolve(Err(failure)),
        }
    }

    pub(super) fn refuse_for_mistake(&mut self) {
        self.notify_until_next_step(
            "The worksheet has a mistake, which must be mended first.".to_owned(),
        );
    }
}
