//! The open document, and the changes to it that are under way.
//!
//! A document is a name, a worksheet, and a [`Request`] with the four texts and the settings. The page has no
//! parser, so only a worker can read a model. A control's edit therefore waits in a queue, and comes back
//! from the worker as new texts with their [`Outline`], which lists the model's types, predicates and
//! weights.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::rc::Rc;

use super::drafts::{Draft, Revision};
use super::gallery::{EXAMPLES, Example};
use super::history::{Direction, History, WorksheetSnapshot};
use super::observed::Observed;
use super::opened::OpenedFiles;
use super::settings::Entry;
use super::sliders::{Dragged, Slider};
use super::wording::edit_label;
use crate::api::SweepAxis;
use crate::app::editing::{Edit, Outline, TextBox};
use crate::syntax::{EVERYTHING, Format};
use crate::tasks::{Request, with_unix_newlines};
use crate::worksheet::{self, WorksheetState};

#[derive(Default)]
pub struct Document {
    /// The name is empty until the user or a file gives one.
    pub name: String,
    pub request: Rc<Request>,
    /// The notes or the worksheet, with the work on it.
    pub worksheet: WorksheetState,
    pub(super) history: History,
    /// Whether the request's last change was an Undo or a Redo. The editors then show where the text
    /// changed.
    pub is_from_history: bool,
    /// The fields whose text has not gone into the request yet.
    pub entries: Vec<Entry>,
    /// The example that the document began as.
    pub(super) origin: Option<&'static Example>,
    /// The draft that changes are saved to. A link or an example has none until it is changed.
    pub draft: Option<Revision>,
    /// Whether the document contains text that the user has typed, pasted or opened.
    pub is_typed: bool,
    pub opened: Option<OpenedFiles>,

    /// The model's outline. While the text has an error, it keeps the names from the last readable text.
    pub outline: Rc<Outline>,
    /// The request that the outline was made from.
    pub outlined: Option<Rc<Request>>,
    pub observed: Rc<Observed>,
    pub sliders: Vec<Slider>,

    /// The edits that wait for a worker, oldest first.
    pub(super) edits: VecDeque<QueuedEdit>,
    pub(super) reading: Option<Reading>,
    /// True until the user pauses. The text is not read meanwhile, unless a run needs it.
    pub(super) is_typing: bool,
    /// Whether the model has been pasted or opened, and not read yet. If it turns out to be a Bayesian
    /// network, it is rewritten in ProbLog.
    pub(super) is_imported: bool,
    /// The last keystroke, if the next one may join its step of the history.
    pub(super) last_keystroke: Option<Keystroke>,
    /// The slider that is being dragged, or moved with the arrow keys.
    pub(super) drag: Option<(Dragged, DragId)>,
    /// The id of the latest drag. Each drag gets a new one.
    pub(super) last_drag: DragId,
    /// The drag that made the request's last change, and the request that each of its edits starts from.
    pub(super) drag_origin: Option<(DragId, Rc<Request>)>,
}

pub(super) type DragId = u32;

pub(super) struct QueuedEdit {
    pub edit: Edit,
    pub drag: Option<DragId>,
}

/// A read that a worker has been asked for and has not answered yet.
pub(super) struct Reading {
    /// The request that the worker applies the first queued edit to. It is `None` if the worker only reads.
    pub edited: Option<Rc<Request>>,
}

#[derive(Clone, Copy)]
pub(super) struct Keystroke {
    pub text_box: TextBox,
    pub is_deletion: bool,
    /// The time in milliseconds since 1970.
    pub time: u64,
}

impl Document {
    pub(super) fn new(name: String, mut request: Request) -> Self {
        request.model = with_unix_newlines(&request.model);
        request.evidence = with_unix_newlines(&request.evidence);
        request.data = with_unix_newlines(&request.data);
        let has_its_model = |example: &&Example| example.request.model == request.model;
        let has_its_evidence = |example: &&Example| {
            !request.evidence.is_empty() && example.request.evidence == request.evidence
        };
        Self {
            name,
            origin: EXAMPLES
                .iter()
                .find(has_its_model)
                .or_else(|| EXAMPLES.iter().find(has_its_evidence)),
            request: Rc::new(request),
            ..Self::default()
        }
    }

    pub(super) fn of_draft(draft: Draft) -> Self {
        let revision = draft.revision();
        let is_origin = |example: &&Example| draft.example.as_ref() == Some(&example.title);
        let origin = EXAMPLES.iter().find(is_origin);
        let document = Self::new(draft.name, draft.request);
        Self {
            origin: origin.or(document.origin),
            draft: Some(revision),
            is_typed: draft.typed,
            worksheet: draft.worksheet,
            ..document
        }
    }

    /// The example whose introduction is shown. It is shown as long as the model keeps the example's first
    /// line.
    pub fn example(&self) -> Option<&'static Example> {
        let first_line = self.request.model.lines().next();
        self.origin
            .filter(|example| example.request.model.lines().next() == first_line)
    }

    /// The Markdown above the model: the document's own worksheet, or else its example's introduction.
    pub fn notes(&self) -> Cow<'_, str> {
        match self.example().filter(|_| self.worksheet.is_empty()) {
            Some(example) => example.introduction().into(),
            None => self.worksheet.text.as_str().into(),
        }
    }

    pub(super) fn snapshot(&self) -> WorksheetSnapshot {
        WorksheetSnapshot {
            text: self.worksheet.text.clone(),
            step: self.worksheet.step,
            editing: self.worksheet.editing,
        }
    }

    /// The title on the screen: the document's name, or else the title of its worksheet or of its example.
    pub fn title(&self) -> &str {
        let of_worksheet = worksheet::title(&self.worksheet.text).unwrap_or_default();
        let of_example = self.example().map_or("", |example| &example.title);
        let mut titles = [self.name.trim(), of_worksheet.trim(), of_example].into_iter();
        titles.find(|title| !title.is_empty()).unwrap_or("Untitled")
    }

    /// Whether a box holds anything besides white space or the `*` of a new draft.
    pub fn is_filled(&self, text_box: TextBox) -> bool {
        !["", EVERYTHING].contains(&text_box.text(&self.request).trim())
    }

    /// Whether a box still holds what the example put there.
    pub(super) fn is_from_example(&self, text_box: TextBox) -> bool {
        let text = text_box.text(&self.request);
        self.origin
            .is_some_and(|example| text_box.text(&example.request) == text)
    }

    pub(super) fn is_untouched_example(&self) -> bool {
        let has_its_evidence = self
            .origin
            .is_some_and(|example| example.evidence.is_some() && self.draft.is_none());
        let is_untouched = |text_box| {
            self.is_from_example(text_box) || (text_box == TextBox::Evidence && has_its_evidence)
        };
        self.worksheet.is_empty() && TextBox::ALL.into_iter().all(is_untouched)
    }

    /// Describes what Undo or Redo would do, as a phrase to follow that word. Returns `None` if it would do
    /// nothing.
    pub fn step_label(&self, direction: Direction) -> Option<String> {
        let unfinished = match (self.entries.last(), self.edits.back()) {
            (Some(_), _) => Some("the number that is being typed".to_owned()),
            (None, queued) => queued.map(|queued| edit_label(&queued.edit)),
        };
        match unfinished {
            Some(label) => (direction == Direction::Undo).then_some(label),
            None => self.history.label(direction).map(str::to_owned),
        }
    }

    /// Whether the document is exactly this request, with no change under way.
    pub fn matches(&self, request: &Rc<Request>) -> bool {
        self.entries.is_empty() && self.edits.is_empty() && is_same(&self.request, request)
    }

    /// Removes the controls of a model that has been replaced.
    pub(super) fn forget_outline(&mut self) {
        self.outline = Rc::default();
        self.outlined = None;
        self.observed = Rc::default();
        self.sliders.clear();
    }

    /// Whether the model was last read as a ProbLog program.
    pub fn is_program(&self) -> bool {
        self.outline.format == Some(Format::Problog)
    }

    pub fn slider(&self, axis: &SweepAxis) -> Option<&Slider> {
        self.sliders.iter().find(|slider| slider.axis == *axis)
    }

    /// Whether the outline was made from the current request.
    pub fn is_outlined(&self) -> bool {
        let outlined = self.outlined.as_ref();
        outlined.is_some_and(|outlined| is_same(outlined, &self.request))
    }

    /// Whether the outline's weights are those of the model on the screen.
    pub fn has_live_sliders(&self) -> bool {
        let outlined = self.outlined.as_ref();
        self.outline.is_read && outlined.is_some_and(|read| read.model == self.request.model)
    }

    /// The queued edits, latest first. A control shows its edit at once, before the text has changed.
    pub fn queued_edits(&self) -> impl Iterator<Item = &Edit> {
        self.edits.iter().rev().map(|queued| &queued.edit)
    }

    /// Whether a predicate is closed, once the queued edits are made.
    pub fn is_closed(&self, name: &str) -> bool {
        let queued = self.queued_edits().find_map(|edit| match edit {
            Edit::Close {
                predicate,
                is_closed,
            } if predicate == name => Some(*is_closed),
            _ => None,
        });
        queued.unwrap_or_else(|| self.observed.is_closed(name))
    }

    /// The value that the evidence gives an atom, once the queued edits are made.
    pub fn observed_value(&self, text: &str) -> Option<bool> {
        let queued = self.queued_edits().find_map(|edit| match edit {
            Edit::Observe { atom, value } if atom == text => Some(*value),
            _ => None,
        });
        queued.unwrap_or_else(|| self.observed.value(text))
    }

    /// The strength that the queued edits will give an atom's observation, if they change it.
    pub fn queued_strength(&self, text: &str) -> Option<f64> {
        self.queued_edits().find_map(|edit| match edit {
            Edit::SetStrength { atom, strength } if atom == text => Some(*strength),
            _ => None,
        })
    }
}

fn is_same(a: &Rc<Request>, b: &Rc<Request>) -> bool {
    Rc::ptr_eq(a, b) || a == b
}
