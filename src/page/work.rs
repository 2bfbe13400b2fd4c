//! The input on the screen, and the changes to it that are under way.
//!
//! Only a worker can read a model. So a control's edit waits in a queue, and comes back as new texts
//! with their outline.

use std::collections::VecDeque;
use std::rc::Rc;

use super::drafts::Revision;
use super::observed::Observed;
use super::settings::Entry;
use super::sliders::Slider;
use crate::editing::{Edit, Outline};
use crate::errands::{DecodedText, File};
use crate::fault::Source;
use crate::run::Request;

#[derive(Default)]
pub struct Work {
    pub request: Rc<Request>,
    /// Fields whose text has not gone into the request.
    pub entries: Vec<Entry>,
    /// The example that it came from.
    pub example: Option<usize>,
    /// The draft that changes go to. A link or an example has none until it is changed.
    pub draft: Option<Revision>,
    /// Whether any of it is the user's own text.
    pub is_typed: bool,
    /// What was typed since it was opened is taken along when another model is pasted in.
    pub(super) has_typed_evidence: bool,
    pub(super) has_typed_data: bool,
    pub(super) has_typed_queries: bool,
    pub files: Vec<OpenedFile>,
    /// Those that the model's file includes, which it needs if it is read again.
    pub(super) included_files: Vec<File>,

    /// While the text does not read, it has the names of the last one that did.
    pub outline: Rc<Outline>,
    /// The request that the outline was made from.
    pub outlined: Option<Rc<Request>>,
    pub observed: Rc<Observed>,
    pub sliders: Vec<Slider>,

    pub(super) edits: VecDeque<QueuedEdit>,
    pub(super) reading: Option<Reading>,
    pub(super) is_typing: bool,
    pub(super) is_dragging: bool,
    pub undo: Vec<UndoStep>,
}

#[derive(Clone)]
pub(super) struct QueuedEdit {
    pub edit: Edit,
    pub gesture: Gesture,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gesture {
    Single,
    StartsDrag,
    ContinuesDrag,
}

/// A worker has been given the request to read.
pub(super) struct Reading {
    /// Whether with the first edit of the queue.
    pub has_edit: bool,
}

/// The texts that an edit changed, as they were before it.
pub struct UndoStep {
    pub edit: Edit,
    pub(super) model: Option<String>,
    pub(super) evidence: Option<String>,
    /// Under Alchemy's semantics no text can keep a predicate open.
    pub(super) open: Option<Vec<String>>,
}

/// Its bytes are kept, so that it can be read again in another encoding.
#[derive(Clone, PartialEq)]
pub struct OpenedFile {
    pub source: Source,
    pub file: File,
    pub decoded: DecodedText,
}

/// Files that a worker is decoding.
pub(super) struct Opening {
    pub files: Vec<OpenedFile>,
    pub purpose: OpeningPurpose,
    /// Those that the model may include.
    pub others: Vec<File>,
    /// What was on the screen then.
    pub request: Rc<Request>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum OpeningPurpose {
    NewModel,
    NewEvidence,
    OtherEncoding,
}

impl Work {
    /// Whether the screen shows this request, with no change under way.
    pub fn is_just(&self, request: &Rc<Request>) -> bool {
        self.entries.is_empty() && self.edits.is_empty() && is_same(&self.request, request)
    }

    pub fn is_outlined(&self) -> bool {
        let outlined = self.outlined.as_ref();
        outlined.is_some_and(|outlined| is_same(outlined, &self.request))
    }

    /// Whether the outline's weights are those of the model on the screen.
    pub fn has_live_sliders(&self) -> bool {
        let outlined = self.outlined.as_ref();
        self.outline.is_read && outlined.is_some_and(|known| known.model == self.request.model)
    }

    /// The latest first. A control shows its edit at once, though the text has yet to follow.
    pub fn queued_edits(&self) -> impl Iterator<Item = &Edit> {
        self.edits.iter().rev().map(|queued| &queued.edit)
    }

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

    pub fn observed_value(&self, text: &str) -> Option<bool> {
        let queued = self.queued_edits().find_map(|edit| match edit {
            Edit::Observe { atom, value } if atom == text => Some(*value),
            _ => None,
        });
        queued.unwrap_or_else(|| self.observed.value(text))
    }

    /// The files whose texts the editors still hold. Reading any other again would lose an edit.
    pub fn unedited_files(&self) -> impl Iterator<Item = &OpenedFile> {
        let files = self.files.iter();
        files.filter(|opened| self.request.text(opened.source) == opened.decoded.text)
    }
}

fn is_same(a: &Rc<Request>, b: &Rc<Request>) -> bool {
    Rc::ptr_eq(a, b) || a == b
}
