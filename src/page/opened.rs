//! The files that were last opened into the document. Their bytes are kept, so that each can be moved to
//! another box or read in another encoding.

use std::rc::Rc;

use crate::editing::TextBox;
use crate::errands::{File, FileNote, Role};
use crate::run::Request;

pub struct OpenedFiles {
    pub files: Vec<(File, FileNote)>,
    /// The document before the files were opened. A box that loses its file gets this text back.
    pub(super) before: Rc<Request>,
    /// The texts that the files gave.
    pub(super) texts: Vec<(TextBox, String)>,
    /// Whether the page lists where each file went.
    pub is_listed: bool,
}

/// Files that a worker is decoding.
pub(super) struct Opening {
    pub files: Vec<File>,
    /// Whether these are the opened files again, with another role or encoding.
    pub is_correction: bool,
}

impl OpenedFiles {
    pub(super) fn text(&self, text_box: TextBox) -> Option<&str> {
        let (_, text) = self.texts.iter().find(|(own, _)| *own == text_box)?;
        Some(text)
    }

    /// Whether a file's encoding was guessed, and reading it again would lose no edit.
    pub fn offers_encodings(&self, note: &FileNote, request: &Request) -> bool {
        let text_box = match note.role {
            Role::Box(text_box) => text_box,
            Role::Included => TextBox::Model,
            Role::LeftOut => return false,
        };
        !note.guesses.is_empty() && self.text(text_box) == Some(&text_box.text(request))
    }
}
