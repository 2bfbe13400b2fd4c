//! Opens files. A worker decodes them and decides which box each belongs in.
//!
//! A model that is opened with "Open files" begins a new document. Any other file goes into a box of the
//! open document, as one step of its history.

use std::rc::Rc;

use crate::api::Link;
use crate::app::editing::TextBox;
use crate::app::state::backup;
use crate::app::state::document::Document;
use crate::app::state::host::{Address, HistoryEntry, Host};
use crate::app::state::opened::{OpenedFiles, Opening, carry_edits};
use crate::app::state::page::{Dialog, Notice, State};
use crate::app::state::texts::shares_predicate;
use crate::app::state::wording::{box_names, sentence};
use crate::app::worker_requests::worksheet::WorksheetRequest;
use crate::app::worker_requests::{DecodedFiles, File, FileNote, WorkerRequest};
use crate::syntax::{EVERYTHING, Format};
use crate::tasks::{Request, with_unix_newlines};
use crate::worksheet::is_worksheet;

impl State {
    pub(super) fn open_files(&mut self, files: Vec<File>, host: &mut dyn Host) {
        if self.dialog == Some(Dialog::Marks) {
            return self.add_handed_in_files(&files);
        }
        if let [file] = &files[..]
            && let Some(text) = file.utf8()
        {
            if backup::is_backup(text) && !self.is_embedded {
                self.open_dialog(Some(Dialog::Drafts), host);
                return self.restore_backup(&files, host);
            }
            if Link::is_bare_link(text) {
                return self.open_saved_document(text.trim(), host);
            }
        }
        let has_worksheet = |file: &File| is_worksheet(&file.name, file.utf8().unwrap_or_default());
        match &files[..] {
            [file] if has_worksheet(file) => {
                host.ask(WorksheetRequest::OpenFile(file.clone()).into())
            }
            _ => self.decode(files, false, host),
        }
    }

    /// Adds the links in files that students have saved to those that are to be marked.
    fn add_handed_in_files(&mut self, files: &[File]) {
        let links = &mut self.worksheet.links;
        for file in files {
            if !links.is_empty() && !links.ends_with('\n') {
                links.push('\n');
            }
            // The name of an unreadable file stands in for its link, so that the file gets a row.
            *links += file.utf8().unwrap_or(&file.name);
        }
    }

    fn open_saved_document(&mut self, link: &str, host: &mut dyn Host) {
        match Link::from_fragment_unchecked(link) {
            Ok(link) => {
                self.load_link(link, host);
                self.save_as_new_draft(host);
            }
            Err(error) => self.warn(&error.into()),
        }
    }

    fn save_as_new_draft(&mut self, host: &mut dyn Host) {
        self.document.is_typed = true;
        host.navigate(&Address::Plain, HistoryEntry::Push);
        self.save_draft(host);
    }

    /// Opens the last files again, after applying `correct` to the file with this index.
    pub(super) fn correct_file(
        &mut self,
        index: usize,
        host: &mut dyn Host,
        correct: impl FnOnce(&mut File),
    ) {
        let Some(opened) = &self.document.opened else {
            return;
        };
        let with_role = |(file, note): &(File, FileNote)| File {
            role: Some(note.role),
            ..file.clone()
        };
        let mut files: Vec<_> = opened.files.iter().map(with_role).collect();
        if let Some(file) = files.get_mut(index) {
            correct(file);
            self.decode(files, true, host);
        }
    }

    pub(super) fn dismiss_files(&mut self) {
        if let Some(opened) = &mut self.document.opened {
            opened.is_listed = false;
        }
    }

    fn decode(&mut self, files: Vec<File>, is_correction: bool, host: &mut dyn Host) {
        let opened = self.document.opened.as_ref().filter(|_| is_correction);
        let request = opened.map_or(&self.document.request, |opened| &opened.before);
        host.ask(WorkerRequest::Decode(
            Request::clone(request),
            files.clone(),
        ));
        self.opening = Some(Opening {
            files,
            is_correction,
        });
    }

    pub(super) fn on_decoded(&mut self, mut decoded: DecodedFiles, host: &mut dyn Host) {
        let Some(opening) = self.opening.take() else {
            return;
        };
        let files = opening.files;
        for (_, text) in &mut decoded.texts {
            *text = with_unix_newlines(text);
        }
        let mut opened = OpenedFiles {
            is_listed: files.len() > 1 || files.iter().any(|file| file.role.is_none()),
            files: files.into_iter().zip(decoded.notes).collect(),
            before: self.document.request.clone(),
            texts: decoded.texts,
        };
        if let [(file, note)] = &opened.files[..]
            && let Some(error) = &note.error
        {
            return self.notify(format!("{} was not opened. {}", file.name, sentence(error)));
        }
        let mut has_guessed_model = false;
        match (self.document.opened.take(), opened.detected_model_name()) {
            (Some(earlier), _) if opening.is_correction => {
                opened.inherit_from(&earlier, &self.document.request);
                self.put_into_boxes(&opened, Some(&earlier), decoded.format, host);
            }
            (_, Some(name)) => self.begin_document(name, &mut opened, decoded.format, host),
            (earlier, None) => {
                self.put_into_boxes(&opened, None, decoded.format, host);
                has_guessed_model = earlier.is_some_and(|earlier| {
                    opened.add_guessed_model(&earlier, &self.document.request)
                });
            }
        }
        self.document.is_imported |= decoded.format.is_some();
        self.document.opened = Some(opened);
        // The names in the new files may reveal the encoding of the model's file.
        if has_guessed_model {
            self.correct_file(0, host, |_| {});
        }
        self.leave_syntax(host);
    }

    /// Puts the files' texts into the boxes of the open document. After a correction, `earlier` is the
    /// previous opening, and a box changes only if the text of its files has changed.
    fn put_into_boxes(
        &mut self,
        opened: &OpenedFiles,
        earlier: Option<&OpenedFiles>,
        format: Option<Format>,
        host: &mut dyn Host,
    ) {
        self.dialog = None;
        self.notice = None;
        let mut after = Request::clone(&self.document.request);
        let mut overwritten = Vec::new();
        for text_box in TextBox::ALL {
            if opened.text(text_box) == earlier.and_then(|earlier| earlier.text(text_box)) {
                continue;
            }
            opened.fill(text_box, &mut after);
            let document = &self.document;
            let keeps_users_text = match earlier.and_then(|earlier| earlier.text(text_box)) {
                Some(unedited) => carry_edits(text_box, unedited, &document.request, &mut after),
                None => !document.is_filled(text_box) || document.is_from_example(text_box),
            };
            if !keeps_users_text {
                overwritten.push(text_box);
            }
        }
        if !overwritten.is_empty() && after != *self.document.request {
            self.keep_version(host);
            let boxes = box_names(&overwritten);
            self.notify(format!(
                "The text in {boxes} has been replaced. The earlier version is under Drafts."
            ));
        }
        if after.model != self.document.request.model {
            after.format = format.or(opened.before.format);
            self.document.edits.clear();
            self.document.forget_outline();
            if earlier.is_none() && format.is_some() {
                self.notify_of_kept_boxes();
            }
        }
        self.document.is_typed = true;
        self.change("the opening of files".to_owned(), after, host);
        self.run.is_wanted = self.document.is_filled(TextBox::Model);
    }

    /// Opens a new document for a model file. The user's evidence, queries and data are carried over if
    /// they name a predicate of the new model, and no file replaces them.
    fn begin_document(
        &mut self,
        name: String,
        opened: &mut OpenedFiles,
        format: Option<Format>,
        host: &mut dyn Host,
    ) {
        let old = &self.document;
        let model = opened.text(TextBox::Model).unwrap_or_default();
        let mut request = Request {
            format,
            task: old.request.task,
            ..Request::new(model)
        };
        if request.effective_queries().is_empty() {
            request.queries.push(EVERYTHING.into());
        }
        let mut kept = Vec::new();
        for text_box in [TextBox::Evidence, TextBox::Queries, TextBox::Data] {
            let text = text_box.text(&old.request);
            let is_users = !old.is_from_example(text_box) && !old.is_untouched_example();
            let is_free = opened.text(text_box).is_none()
                && (text_box != TextBox::Queries || request.queries == [EVERYTHING]);
            if is_users && is_free && shares_predicate(&text, model) {
                text_box.set(&mut request, text.into_owned());
                kept.push(text_box);
            }
        }
        opened.before = Rc::new(Request {
            model: old.request.model.clone(),
            format: old.request.format,
            ..request.clone()
        });
        for text_box in TextBox::ALL {
            if opened.text(text_box).is_some() {
                opened.fill(text_box, &mut request);
            }
        }
        self.load_and_notify(Document::new(name, request), host);
        self.save_as_new_draft(host);
        if !kept.is_empty() {
            self.notice = Some(Notice::KeptBoxes(kept));
        }
    }
}
