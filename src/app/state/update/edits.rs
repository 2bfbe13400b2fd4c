//! Queues the edits that controls make to the texts. `outline.rs` sends them to a worker.

use crate::api::SweepAxis;
use crate::app::editing::Edit;
use crate::app::state::document::{DragId, QueuedEdit};
use crate::app::state::observed::{after_click, predicate_of};
use crate::app::state::page::State;
use crate::app::state::sliders::{Dragged, edit_along};

impl State {
    pub(super) fn edit(&mut self, edit: Edit) {
        self.document.drag = None;
        self.queue(edit, None);
    }

    pub(super) fn observe(&mut self, atom: String) {
        let is_closed = self.document.is_closed(predicate_of(&atom));
        let value = after_click(self.document.observed_value(&atom), is_closed);
        self.edit(Edit::Observe { atom, value });
    }

    pub(super) fn slide(&mut self, edit: Edit) {
        let document = &mut self.document;
        let dragged = Dragged::by(&edit);
        if document.drag.as_ref().map(|(earlier, _)| earlier) != dragged.as_ref() {
            document.last_drag += 1;
            document.drag = dragged.map(|dragged| (dragged, document.last_drag));
        }
        let drag = Some(document.last_drag);
        // A drag can be faster than the worker. A new value replaces one that still waits, so the worker
        // skips to the slider's latest position.
        let reading = document.reading.as_ref();
        let is_being_made = reading.is_some_and(|reading| reading.edited.is_some());
        let mut waiting = document.edits.iter_mut().skip(usize::from(is_being_made));
        match waiting.next_back() {
            Some(last) if last.drag == drag => last.edit = edit,
            _ => self.queue(edit, drag),
        }
    }

    pub(super) fn nudge(&mut self, axis: &SweepAxis, steps: f64) {
        let document = &self.document;
        let Some(slider) = document.slider(axis) else {
            return;
        };
        let notch = (slider.position(document.queued_edits()) / slider.step()).round() + steps;
        let value = (notch * slider.step()).clamp(slider.min, slider.max);
        self.slide(edit_along(axis, value));
    }

    fn queue(&mut self, edit: Edit, drag: Option<DragId>) {
        if matches!(edit, Edit::SetWeight { .. }) && !self.document.has_live_sliders() {
            return;
        }
        self.document.edits.push_back(QueuedEdit { edit, drag });
        self.run.is_wanted = true;
    }
}
