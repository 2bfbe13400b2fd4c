//! Writing a worksheet in the page. The Markdown is the only source, and the editor's buttons change that text.
//!
//! Invariant: each change of the Markdown, of the open step or of the mode is a step of the document's
//! history. Answers belong to one text of the worksheet, so they move to an earlier version when it changes.

use crate::app::editing::TextBox;
use crate::app::state::document::Document;
use crate::app::state::history::WorksheetSnapshot;
use crate::app::state::host::{Host, RunSlot};
use crate::app::state::page::{State, View};
use crate::app::state::run::RunState;
use crate::app::state::texts::{Splice, replaces_most};
use crate::app::state::update::typing::MAX_PAUSE_IN_STEP_MILLISECONDS;
use crate::app::state::worksheet::{TOP_OF_STEP, WorksheetAction};
use crate::app::worker_requests::worksheet::WorksheetRequest;
use crate::tasks::Request;
use crate::worksheet::{
    NewQuestion, PageState, Revision, Worksheet, WorksheetState, title, with_title,
};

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
        // The next result would be compared with the covered one, which would give it away.
        if self.is_covered() && request != *self.document.request {
            host.stop(RunSlot::Main);
            self.run = RunState::default();
        }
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
        self.document.worksheet = WorksheetState {
            question: std::mem::take(&mut self.document.worksheet.question),
            ..WorksheetState::default()
        };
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

    /// Lets the boxes follow a change of the Markdown, unless they hold the teacher's own changes. That is no
    /// step of the history, so Undo takes back the Markdown and the boxes together.
    pub(super) fn follow_markdown(&mut self, host: &mut dyn Host) {
        let Some(new) = self.current_worksheet().cloned() else {
            return;
        };
        let old = self.worksheet.last_good.replace(new.clone());
        let Document {
            request,
            worksheet: stored,
            ..
        } = &self.document;
        let request_in = |worksheet: &Worksheet| {
            worksheet.steps[worksheet.existing_step(stored.step)]
                .request
                .clone()
        };
        let was_in_step = old.is_some_and(|old| request_in(&old).has_texts_of(request));
        let is_empty = request.has_texts_of(&Request::default());
        if stored.editing && (was_in_step || is_empty) && self.is_step_edited() {
            let after = request_in(&new);
            self.document.history.rebase(&self.document.request, &after);
            self.document.edits.clear();
            self.show_request(after, host);
            self.run.is_wanted = self.document.is_filled(TextBox::Model);
        }
    }

    pub(super) fn revise(&mut self, revision: Revision, host: &mut dyn Host) {
        if matches!(&revision, Revision::AddQuestion(question) if question.statement.trim().is_empty())
        {
            return self.notify_until_next_step(
                "Say what the question is about, such as `P(rain)`.".to_owned(),
            );
        }
        let view = match self.open_view() {
            // The syntax reference opens by itself for a new draft, so the teacher has not chosen it.
            View::Syntax => View::Results.name(),
            View::Lesson => self.position.stage.name(),
            view => view.name(),
        };
        let stored = &self.document.worksheet;
        let page = PageState {
            step: stored.step,
            request: Request::clone(&self.document.request),
            view: view.to_owned(),
        };
        self.worksheet.revising = Some((revision.clone(), stored.text.clone()));
        host.ask(WorksheetRequest::Revise(stored.text.clone(), revision, Box::new(page)).into());
    }

    pub(super) fn on_revised(&mut self, text: String, step: usize, host: &mut dyn Host) {
        let Some((revision, old_text)) = self.worksheet.revising.take() else {
            return;
        };
        let stored = &mut self.document.worksheet;
        // The teacher has typed meanwhile, so the revision is made again on the new text.
        if old_text != stored.text {
            return self
                .worksheet
                .queue
                .push_front(WorksheetAction::Revise(revision));
        }
        let label = match revision {
            Revision::AddStep => "the added step",
            Revision::UpdateStep => "the update of a step",
            Revision::AddQuestion(added) => {
                if stored.question == added {
                    stored.question = NewQuestion::default();
                }
                "the added question"
            }
        };
        if replaces_most(&old_text, &text) {
            self.keep_version(host);
        }
        self.document.is_typed = true;
        let snapshot = WorksheetSnapshot {
            text,
            step,
            editing: true,
        };
        self.change_worksheet(
            label,
            snapshot,
            Request::clone(&self.document.request),
            host,
        );
    }

    /// Puts another step's texts into the boxes, while the editor stays open.
    pub(super) fn edit_step(&mut self, step: usize, host: &mut dyn Host) {
        self.leave_boxes("the move to another step", step, true, host);
    }

    pub(super) fn preview(&mut self, host: &mut dyn Host) {
        if self.document.worksheet.text.is_empty() {
            return self.remove_worksheet(host);
        }
        self.leave_boxes("the change to the student's view", 0, false, host);
        host.reveal(TOP_OF_STEP);
    }

    /// Replaces the editor's boxes with a step. Texts that belong to no step are kept as an earlier version.
    fn leave_boxes(&mut self, label: &str, index: usize, editing: bool, host: &mut dyn Host) {
        let Some(worksheet) = self.current_worksheet().cloned() else {
            return self.refuse_for_mistake();
        };
        let index = worksheet.existing_step(index);
        let snapshot = WorksheetSnapshot {
            step: index,
            editing,
            ..self.document.snapshot()
        };
        let Document {
            request,
            worksheet: stored,
            ..
        } = &self.document;
        if !worksheet.has_models() {
            return self.change_worksheet(label, snapshot, Request::clone(request), host);
        }
        let step = &worksheet.steps[index];
        let edited = stored
            .edits
            .iter()
            .find(|(edited, _)| *edited == index && !editing);
        let target = edited.map_or(&step.request, |(_, request)| request).clone();
        let is_students = stored
            .edits
            .iter()
            .any(|(_, edited)| edited.has_texts_of(request));
        let is_unsaved = self.is_step_edited() && !is_students;
        if is_unsaved {
            self.keep_version(host);
        }
        self.change_worksheet(label, snapshot, target, host);
        self.choose_view(&step.view);
        if is_unsaved {
            self.notify_until_next_step(
                "Your changes in the boxes were not part of the worksheet. Undo brings them back."
                    .to_owned(),
            );
        }
    }

    pub(super) fn remove_worksheet(&mut self, host: &mut dyn Host) {
        if self.document.is_typed && !self.document.worksheet.text.is_empty() {
            self.keep_version(host);
        }
        self.change_markdown("the removal of the worksheet", String::new(), false, host);
    }
}
