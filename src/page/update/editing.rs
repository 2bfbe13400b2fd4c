//! The edits that controls make, and taking them back.

use crate::editing::Edit;
use crate::page::host::Host;
use crate::page::observed::{after_click, predicate_of};
use crate::page::sliders::movement;
use crate::page::state::State;
use crate::page::work::{Gesture, QueuedEdit};
use crate::run::Task;

impl State {
    pub(super) fn edit(&mut self, edit: Edit) {
        self.work.is_dragging = false;
        self.queue(edit, Gesture::Single);
    }

    pub(super) fn observe(&mut self, atom: String) {
        let is_closed = self.work.is_closed(predicate_of(&atom));
        let value = after_click(self.work.observed_value(&atom), is_closed);
        self.edit(Edit::Observe { atom, value });
    }

    pub(super) fn slide(&mut self, edit: Edit) {
        let work = &mut self.work;
        if !std::mem::replace(&mut work.is_dragging, true) {
            return self.queue(edit, Gesture::StartsDrag);
        }
        // A drag outruns the worker, which then skips to where the slider has got.
        let is_being_read = work
            .reading
            .as_ref()
            .is_some_and(|reading| reading.has_edit);
        let axis = |edit: &Edit| movement(edit).map(|(axis, _)| axis);
        let mut waiting = work.edits.iter_mut().skip(usize::from(is_being_read));
        match waiting.next_back() {
            Some(last) if axis(&last.edit) == axis(&edit) => last.edit = edit,
            _ => self.queue(edit, Gesture::ContinuesDrag),
        }
    }

    fn queue(&mut self, edit: Edit, gesture: Gesture) {
        if matches!(edit, Edit::Turn { .. }) && !self.work.has_live_sliders() {
            return;
        }
        self.work.edits.push_back(QueuedEdit { edit, gesture });
        self.count.is_wanted = true;
    }

    pub(super) fn undo(&mut self, host: &mut dyn Host) {
        self.work.is_dragging = false;
        if self.work.edits.pop_back().is_some() {
            self.work.reading = None;
            return;
        }
        let Some(step) = self.work.undo.pop() else {
            return;
        };
        self.change_setting(host, |request| {
            if matches!(step.edit, Edit::Adopt { .. }) {
                request.task = Task::Learn;
            }
            if let Some(model) = step.model {
                request.model = model;
            }
            if let Some(evidence) = step.evidence {
                request.evidence = evidence;
            }
            if let Some(open) = step.open {
                request.open = open;
            }
        });
    }
}
