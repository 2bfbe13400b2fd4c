//! Has a worker read the input, and applies the outline that comes back. The worker also makes the queued
//! edits, one with each read.
//!
//! Invariant: `Document::reading` always refers to the request on the screen. A change of that request
//! clears it, and the worker's response is then dropped.

use std::rc::Rc;

use crate::app::editing::{Edit, Outline};
use crate::app::state::document::{Document, QueuedEdit, Reading};
use crate::app::state::host::Host;
use crate::app::state::observed::Observed;
use crate::app::state::page::State;
use crate::app::state::settings::Field;
use crate::app::state::sliders::Slider;
use crate::app::state::wording::edit_label;
use crate::app::worker_requests::{ReadResponse, WorkerRequest};
use crate::tasks::{Diagnostic, Request};

impl State {
    pub(super) fn read_if_needed(&mut self, host: &mut dyn Host) {
        let document = &self.document;
        let queued = document.edits.front();
        let is_due = !document.is_outlined() && (self.run.is_wanted || !document.is_typing);
        if document.reading.is_some() || (queued.is_none() && !is_due) {
            return;
        }
        let edited = queued.map(|queued| self.request_to_edit(queued).clone());
        let request = Request::clone(edited.as_ref().unwrap_or(&document.request));
        let edit = queued.map(|queued| queued.edit.clone());
        host.ask(WorkerRequest::Read(request, edit));
        self.document.reading = Some(Reading { edited });
    }

    /// The request to apply an edit to. Each edit of a drag starts from the text as it was before the drag.
    /// An edit along a sweep's axis starts from the text that was swept, so that its result lies on the
    /// curve.
    fn request_to_edit(&self, queued: &QueuedEdit) -> &Rc<Request> {
        let document = &self.document;
        let plot = self.sweep.plot.as_ref();
        let plot =
            plot.filter(|plot| plot.is_along(&queued.edit) && plot.covers(&document.request));
        let swept = plot.map(|plot| &plot.request);
        document
            .origin_of_drag(queued)
            .or(swept)
            .unwrap_or(&document.request)
    }

    pub(super) fn on_read(&mut self, revision: ReadResponse, host: &mut dyn Host) {
        let Some(reading) = self.document.reading.take() else {
            return;
        };
        let Some((edited, queued)) = reading
            .edited
            .and_then(|edited| Some((edited, self.document.edits.pop_front()?)))
        else {
            self.apply_rewrite(revision.request);
            let swept = self.swept_weight();
            self.document.set_outline(revision.outline, false);
            self.convert_imported_network(host);
            return self.follow_swept_weight(swept);
        };
        let continues_drag = self.document.origin_of_drag(&queued).is_some();
        self.apply_edit(&queued, edited, revision.request, host);
        self.document
            .set_outline(revision.outline, queued.drag.is_some());
        if let Some(refusal) = &revision.refusal {
            self.warn(refusal);
        } else if matches!(queued.edit, Edit::ConvertNetwork) {
            let text = "The Bayesian network has been rewritten in ProbLog. Undo brings back its own text.";
            self.notify_until_next_step(text.to_owned());
        }
        // Each edit of a drag gets a run, so that the numbers follow the slider.
        if self.run.is_wanted {
            self.start_run(continues_drag, host);
            self.run.is_wanted = !self.document.edits.is_empty();
        }
    }

    fn convert_imported_network(&mut self, host: &mut dyn Host) {
        if std::mem::take(&mut self.document.is_imported) && self.document.outline.is_network {
            // The run would do this afterwards, and Undo would then not reach the conversion first.
            self.clear_example_leftovers(host);
            self.edit(Edit::ConvertNetwork);
        }
    }

    /// Accepts a request whose overrides the worker has written into its texts. That is not a step of the
    /// history.
    fn apply_rewrite(&mut self, rewritten: Request) {
        let document = &mut self.document;
        if rewritten != *document.request {
            document.history.rebase(&document.request, &rewritten);
            let before = std::mem::replace(&mut document.request, Rc::new(rewritten));
            self.run.rewrite_request(&before, &document.request);
        }
    }

    /// `edited` is the request that the edit was applied to, and `after` is its result.
    fn apply_edit(
        &mut self,
        queued: &QueuedEdit,
        edited: Rc<Request>,
        after: Request,
        host: &mut dyn Host,
    ) {
        let label = edit_label(&queued.edit);
        let continues_drag = self.document.origin_of_drag(queued).is_some();
        if matches!(queued.edit, Edit::UseLearnt { .. }) {
            self.keep_version(host);
        }
        if continues_drag {
            self.document
                .history
                .extend(label, &self.document.request, &after);
            self.show_request(after, host);
        } else {
            self.change(label, after, host);
        }
        let plot = self.sweep.plot.as_mut();
        if let Some(plot) =
            plot.filter(|plot| plot.is_along(&queued.edit) && plot.request == edited)
        {
            plot.cover(self.document.request.clone(), continues_drag);
        }
        self.document.drag_origin = queued.drag.map(|drag| (drag, edited));
    }

    /// Handles a crash of the worker. The queued edits are dropped, since each would most likely crash it
    /// again.
    pub(super) fn on_read_failure(&mut self, failure: Diagnostic) {
        if self.document.reading.take().is_none() {
            return;
        }
        self.document.edits.clear();
        let outline = Outline {
            error: Some(failure),
            ..Outline::default()
        };
        self.document.set_outline(outline, false);
    }
}

impl Document {
    /// The request that the edit's drag started from, or `None` unless that drag made the last change.
    fn origin_of_drag(&self, queued: &QueuedEdit) -> Option<&Rc<Request>> {
        let (drag, origin) = self.drag_origin.as_ref()?;
        (queued.drag == Some(*drag)).then_some(origin)
    }

    /// Stores a new outline. If the text has an error, the old types, predicates and weights are kept, so
    /// that the controls stay while the user corrects it.
    fn set_outline(&mut self, mut outline: Outline, is_of_drag: bool) {
        if !outline.is_read {
            let old = Outline::clone(&self.outline);
            outline = Outline {
                format: outline.format,
                error: outline.error,
                warnings: outline.warnings,
                alchemy_warnings: outline.alchemy_warnings,
                is_read: false,
                ..old
            };
        }
        let mut sliders = Slider::all(&outline);
        if is_of_drag {
            Slider::keep_ranges(&mut sliders, &self.sliders);
        }
        self.sliders = sliders;
        self.observed = Rc::new(Observed::of(&outline));
        self.outline = Rc::new(outline);
        self.outlined = Some(self.request.clone());
        self.drop_entries_without_fields();
    }

    /// Drops the entries for types that no longer exist. Their fields are gone, so the user could never
    /// correct them.
    fn drop_entries_without_fields(&mut self) {
        let sorts = &self.outline.sorts;
        self.entries.retain(|entry| match &entry.field {
            Field::Size(name) => sorts.iter().any(|sort| sort.name == *name),
            Field::Number(_) | Field::Over => true,
        });
    }
}
