//! Writing a worksheet in the page. The Markdown is the only source, and the editor's buttons add text to it.
//!
//! Invariant: each change of the Markdown, of the open step or of the mode is a step of the document's
//! history. Answers belong to one text of the worksheet, so they move to an earlier version when it changes.

use super::{TOP_OF_STEP, ask};
use crate::app::state::history::WorksheetSnapshot;
use crate::app::state::host::Host;
use crate::app::state::page::{State, View};
use crate::app::state::texts::{Splice, replaces_most};
use crate::app::state::update::typing::MAX_PAUSE_IN_STEP_MILLISECONDS;
use crate::app::worker_requests::worksheet::WorksheetRequest;
use crate::tasks::Request;
use crate::worksheet::{NewQuestion, WorksheetState, title, with_title};

impl State {
    /// Changes the worksheet and the request together, as one step of the history.
    pub(super) fn change_worksheet(
        &mut self,
        label: &str,
        snapshot: WorksheetSnapshot,
        request: Request,
        host: &mut dyn Host,
    ) {
        let document = &mut self.document;
        let before = document.snapshot();
        document
            .history
            .record_with_worksheet(label, &document.request, &request, before);
        self.show_worksheet(snapshot, request, host);
    }

    /// Puts a snapshot and its request on the screen and into the draft. The caller must have updated the
    /// history already.
    pub(in crate::app::state::update) fn show_worksheet(
        &mut self,
        snapshot: WorksheetSnapshot,
        request: Request,
        host: &mut dyn Host,
    ) {
        self.keep_edits();
        if snapshot.text != self.document.worksheet.text {
            self.set_work_aside(host);
        }
        let stored = &mut self.document.worksheet;
        WorksheetSnapshot {
            text: stored.text,
            step: stored.step,
            editing: stored.editing,
        } = snapshot;
        stored
            .edits
            .retain(|(index, _)| stored.editing || *index != stored.step);
        let session = &mut self.worksheet;
        (session.is_revealed, session.refusal, session.last_keystroke) = (false, None, None);
        self.notice.take_if(|notice| notice.ends_with_step());
        if request.model != self.document.request.model {
            self.document.forget_outline();
        }
        if request == *self.document.request {
            self.save_draft(host);
        } else {
            self.run.is_wanted = !request.model.trim().is_empty();
            self.show_request(request, host);
        }
    }

    fn set_work_aside(&mut self, host: &mut dyn Host) {
        if self.document.worksheet.has_work() {
            self.keep_version(host);
            self.notify("The worksheet has changed, so its answers were cleared. They are kept under Drafts, as an earlier version.");
        }
        self.document.worksheet = WorksheetState::default();
    }

    fn change_markdown(&mut self, label: &str, text: String, editing: bool, host: &mut dyn Host) {
        let snapshot = WorksheetSnapshot {
            text,
            editing,
            ..self.document.snapshot()
        };
        self.change_worksheet(
            label,
            snapshot,
            Request::clone(&self.document.request),
            host,
        );
    }

    pub(super) fn edit_worksheet(&mut self, host: &mut dyn Host) {
        self.open_dialog(None, host);
        host.reveal(".about");
        if self.document.worksheet.editing {
            return;
        }
        let mut text = self.document.notes().into_owned();
        if self.document.worksheet.is_empty() && title(&text).is_none() {
            text = with_title(&text, self.document.title());
        }
        self.change_markdown("the opening of the worksheet's editor", text, true, host);
    }

    pub(super) fn type_worksheet(&mut self, text: String, host: &mut dyn Host) {
        let old = &self.document.worksheet.text;
        let inserted = Splice::between(old, &text).inserted;
        let is_key = inserted.chars().count() <= 1 && inserted != "\n";
        let is_replaced = replaces_most(old, &text);
        let now = host.now();
        let is_recent = |last: u64| now <= last + MAX_PAUSE_IN_STEP_MILLISECONDS;
        let follows = self.worksheet.last_keystroke.is_some_and(is_recent);
        if is_replaced && self.document.is_typed {
            self.keep_version(host);
        }
        self.document.is_typed = true;
        if is_key && follows && !is_replaced && self.document.history.ends_with_worksheet() {
            self.document.worksheet.text = text;
            self.save_draft(host);
        } else {
            self.change_markdown("the typing in the worksheet", text, true, host);
        }
        self.worksheet.last_keystroke = is_key.then_some(now);
        self.begin_typing_pause(host);
    }

    pub(super) fn extend_worksheet(&mut self, has_question: bool, host: &mut dyn Host) {
        let question = has_question.then(|| self.worksheet.new_question.clone());
        if question
            .as_ref()
            .is_some_and(|question| question.statement.trim().is_empty())
        {
            return self.notify_until_next_step(
                "Say what the question is about, such as `P(rain)`.".to_owned(),
            );
        }
        self.worksheet.extension = Some(if has_question {
            "the added question"
        } else {
            "the added step"
        });
        let request = Box::new(Request::clone(&self.document.request));
        let view = match self.open_view() {
            // The syntax reference opens by itself for a new draft, so the teacher has not chosen it.
            View::Syntax => View::Results.name(),
            View::Lesson => self.position.stage.name(),
            view => view.name(),
        };
        let text = self.document.worksheet.text.clone();
        ask(
            WorksheetRequest::Extend(text, request, view.to_owned(), question),
            host,
        );
    }

    pub(super) fn on_appendix(&mut self, appendix: &str, host: &mut dyn Host) {
        let Some(label) = self.worksheet.extension.take() else {
            return;
        };
        if appendix.contains("```question") {
            self.worksheet.new_question = NewQuestion::default();
        }
        self.document.is_typed = true;
        let text = self.document.worksheet.text.clone() + appendix;
        self.change_markdown(label, text, true, host);
    }

    pub(super) fn preview(&mut self, host: &mut dyn Host) {
        let worksheet = match self.worksheet_reading() {
            Some(Ok(worksheet)) => worksheet.clone(),
            Some(Err(_)) => return self.refuse_for_mistake(),
            None => return self.remove_worksheet(host),
        };
        let mut request = Request::clone(&self.document.request);
        if worksheet.has_models() {
            let edits = &self.document.worksheet.edits;
            let known = worksheet.steps.iter().map(|step| &step.request);
            let mut known = known.chain(edits.iter().map(|(_, edited)| edited));
            let is_known = known.any(|known| known.has_texts_of(&request));
            let first = edits.iter().find(|(index, _)| *index == 0);
            request = first
                .map_or(&worksheet.steps[0].request, |(_, edited)| edited)
                .clone();
            if !is_known {
                self.keep_version(host);
                self.notify("The texts that were in the boxes belong to no step. Undo brings them back, and they are kept under Drafts.");
            }
        }
        let snapshot = WorksheetSnapshot {
            step: 0,
            editing: false,
            ..self.document.snapshot()
        };
        self.change_worksheet("the change to the student's view", snapshot, request, host);
        if worksheet.has_models() {
            self.choose_view(&worksheet.steps[0].view);
        }
        host.reveal(TOP_OF_STEP);
    }

    pub(super) fn remove_worksheet(&mut self, host: &mut dyn Host) {
        if self.document.is_typed && !self.document.worksheet.text.is_empty() {
            self.keep_version(host);
        }
        self.change_markdown("the removal of the worksheet", String::new(), false, host);
    }
}
