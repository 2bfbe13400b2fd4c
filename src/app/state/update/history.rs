//! Changes the document's request and records the change in its history. Undo and Redo are here too.

use std::rc::Rc;

use crate::app::editing::TextBox;
use crate::app::state::history::Direction;
use crate::app::state::host::Host;
use crate::app::state::page::{Notice, State};
use crate::app::state::texts::replaces_most;
use crate::tasks::Request;

impl State {
    /// Changes the request, as a new step of the history. The label follows the word "Undo".
    pub(super) fn change(&mut self, label: String, after: Request, host: &mut dyn Host) {
        self.document
            .history
            .record(label, &self.document.request, &after);
        self.show_request(after, host);
    }

    /// Makes a control's change as a new step, and asks for a run.
    pub(super) fn change_and_run(
        &mut self,
        label: &str,
        host: &mut dyn Host,
        change: impl FnOnce(&mut Request),
    ) {
        let mut after = Request::clone(&self.document.request);
        change(&mut after);
        self.keep_version_if_replaced(&after, host);
        self.change(label.to_owned(), after, host);
        self.run.is_wanted = true;
    }

    /// Puts a request on the screen and into the draft. The caller must have updated the history already.
    pub(super) fn show_request(&mut self, request: Request, host: &mut dyn Host) {
        if request == *self.document.request {
            return;
        }
        self.prune_notice(&request);
        let document = &mut self.document;
        document.is_imported &= request.model == document.request.model;
        document.request = Rc::new(request);
        // A read that is under way is of the old request, so its response will be dropped.
        document.reading = None;
        document.drag_origin = None;
        document.last_keystroke = None;
        document.is_from_history = false;
        self.save_draft(host);
    }

    /// Removes the notice, or the part of it, that a change makes untrue.
    fn prune_notice(&mut self, after: &Request) {
        let is_unchanged =
            |text_box: &TextBox| text_box.text(&self.document.request) == text_box.text(after);
        self.notice.take_if(|notice| match notice {
            Notice::Text(_) => false,
            // The notice stays if only the task changes, since that is not a step of the history.
            Notice::UntilNextStep(_) => {
                after.task == self.document.request.task || !TextBox::ALL.iter().all(is_unchanged)
            }
            Notice::KeptBoxes(kept) => {
                kept.retain(is_unchanged);
                kept.is_empty()
            }
        });
    }

    /// Keeps the document as an earlier version, if a change is about to replace most of one of its texts.
    /// An example's text needs no version, since the gallery has it.
    fn keep_version_if_replaced(&mut self, after: &Request, host: &mut dyn Host) {
        let document = &self.document;
        let before = &document.request;
        let is_replaced = |text_box: TextBox| {
            !document.is_from_example(text_box)
                && replaces_most(&text_box.text(before), &text_box.text(after))
        };
        if TextBox::ALL.into_iter().any(is_replaced) {
            self.keep_version(host);
        }
    }

    pub(super) fn undo_or_redo(&mut self, direction: Direction, host: &mut dyn Host) {
        self.document.drag = None;
        if self.document.step_label(direction).is_none() || self.cancel_unfinished_change() {
            return;
        }
        let document = &mut self.document;
        let snapshot = document.snapshot();
        match document
            .history
            .step(direction, &document.request, snapshot)
        {
            Some((request, Some(worksheet))) => self.show_worksheet(worksheet, request, host),
            Some((request, None)) => self.show_request(request, host),
            None => return,
        }
        self.worksheet.last_keystroke = None;
        self.document.is_from_history = true;
        self.document.is_typing = false;
        // A notice about the last change may no longer be true.
        self.notice = None;
        self.dismiss_files();
        let is_answered = self.run.answered_request() == Some(&self.document.request);
        self.run.is_wanted = !is_answered && self.document.is_filled(TextBox::Model);
    }

    /// Drops the last change if it has not reached the texts yet. Returns true if that completes the Undo.
    /// It returns false if there is no such change, or if part of the cancelled drag is already in the
    /// history.
    fn cancel_unfinished_change(&mut self) -> bool {
        let document = &mut self.document;
        if document.entries.pop().is_some() {
            self.run.is_wanted |= self.failure().is_some();
            return true;
        }
        let Some(cancelled) = document.edits.pop_back() else {
            return false;
        };
        document.reading = None;
        let Some(drag) = cancelled.drag else {
            return true;
        };
        document.edits.retain(|queued| queued.drag != Some(drag));
        let origin = document.drag_origin.as_ref();
        let has_begun = origin.is_some_and(|&(begun, _)| begun == drag);
        !(has_begun && document.history.is_open())
    }
}
