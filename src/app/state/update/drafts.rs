//! Saves the open document as a draft, and handles the actions of the Drafts dialog.

use crate::app::editing::TextBox;
use crate::app::state::backup::{self, Restored};
use crate::app::state::document::Document;
use crate::app::state::drafts::Contents;
use crate::app::state::host::{Address, HistoryEntry, Host};
use crate::app::state::page::{Dialog, State, View};
use crate::app::worker_requests::File;
use crate::base::error::counted;
use crate::syntax::EVERYTHING;
use crate::tasks::Request;
use crate::worksheet::has_blocks;

impl State {
    pub(super) fn migrate_drafts(&mut self, host: &mut dyn Host) {
        if !self.is_embedded {
            self.drafts.migrate(host.now(), host.storage());
        }
    }

    pub(super) fn save_draft(&mut self, host: &mut dyn Host) {
        let document = &mut self.document;
        let is_empty = document.name.is_empty()
            && document.worksheet.is_empty()
            && !TextBox::ALL
                .into_iter()
                .any(|text_box| document.is_filled(text_box));
        // A frame stores nothing, except a worksheet, whose answers must survive a reload.
        let is_unwanted = self.is_embedded && !has_blocks(&document.worksheet.text);
        if is_unwanted || (document.draft.is_none() && is_empty) {
            return;
        }
        let contents = Contents {
            name: &document.name,
            typed: document.is_typed,
            request: &document.request,
            example: document.origin.map(|example| example.title.as_str()),
            worksheet: &document.worksheet,
        };
        let saved = self
            .drafts
            .save(document.draft, contents, host.now(), host.storage());
        let earlier = document
            .draft
            .replace(saved)
            .filter(|earlier| earlier.id != saved.id);
        if earlier.is_some_and(|earlier| self.drafts.get(earlier.id, host.storage()).is_some()) {
            self.notify("Another tab has changed this draft, so your changes here go to a copy. Both versions are under Drafts.");
        }
        self.set_draft_address(host);
    }

    /// Saves the document as it is now, as an earlier version of its draft.
    pub(super) fn keep_version(&mut self, host: &mut dyn Host) {
        // An untouched example can be opened again from the gallery.
        if self.document.is_untouched_example() {
            return;
        }
        self.document.is_typed = true;
        self.save_draft(host);
        let Document {
            draft,
            request,
            worksheet,
            ..
        } = &self.document;
        if let Some(draft) = draft {
            self.drafts
                .keep_version(draft.id, request, worksheet, host.now(), host.storage());
        }
    }

    /// Points the address at the open draft, so that a reload finds the draft and Back leaves it. A frame
    /// keeps its address, since a reload of the page around it opens that link again.
    pub(super) fn set_draft_address(&self, host: &mut dyn Host) {
        let Some(draft) = self.document.draft.filter(|_| !self.is_embedded) else {
            return;
        };
        let target = Address::Draft(draft.id);
        match host.address() {
            address if address == target => {}
            Address::Plain => host.navigate(&target, HistoryEntry::Replace),
            Address::Shared(_, id) if id == draft.id => {
                host.navigate(&target, HistoryEntry::Replace)
            }
            _ => host.navigate(&target, HistoryEntry::Push),
        }
    }

    pub(super) fn open_dialog(&mut self, dialog: Option<Dialog>, host: &mut dyn Host) {
        self.listed_drafts.clear();
        self.deleted_drafts.clear();
        if dialog == Some(Dialog::Drafts) {
            self.notice = None;
            self.migrate_drafts(host);
            self.list_drafts(host);
        }
        self.dialog = dialog;
        self.awaited_example = None;
    }

    fn list_drafts(&mut self, host: &mut dyn Host) {
        self.listed_drafts = self.drafts.list(host.storage());
    }

    pub(super) fn new_draft(&mut self, host: &mut dyn Host) {
        let request = Request {
            queries: vec![EVERYTHING.into()],
            ..Request::default()
        };
        self.load_and_notify(Document::new(String::new(), request), host);
        self.run.is_wanted = false;
        self.view = View::Syntax;
        host.navigate(&Address::Plain, HistoryEntry::Push);
    }

    pub(super) fn open_draft(&mut self, id: u64, host: &mut dyn Host) {
        self.reopen(Some(id), host);
        if host.address() != Address::Draft(id) {
            host.navigate(&Address::Draft(id), HistoryEntry::Push);
        }
    }

    /// Names the open document.
    pub(super) fn rename(&mut self, name: String, host: &mut dyn Host) {
        self.document.name.clone_from(&name);
        let draft = self.document.draft;
        match draft.filter(|draft| self.drafts.get(draft.id, host.storage()).is_some()) {
            Some(draft) => self.drafts.rename(draft.id, name, host.storage()),
            None => self.save_draft(host),
        }
        self.set_draft_address(host);
    }

    pub(super) fn name_draft(&mut self, id: u64, name: String, host: &mut dyn Host) {
        if self.document.draft.is_some_and(|open| open.id == id) {
            self.rename(name, host);
        } else {
            self.drafts.rename(id, name, host.storage());
        }
        self.list_drafts(host);
    }

    /// Deletes a draft. If it is open, the document stays on the screen, and its next change begins a new
    /// draft.
    pub(super) fn delete_draft(&mut self, id: u64, host: &mut dyn Host) {
        self.deleted_drafts
            .push(self.drafts.delete(id, host.storage()));
        self.list_drafts(host);
    }

    pub(super) fn restore_draft(&mut self, host: &mut dyn Host) {
        for draft in self.deleted_drafts.pop().unwrap_or_default() {
            self.drafts.put(draft, host.storage());
        }
        self.list_drafts(host);
    }

    pub(super) fn restore_backup(&mut self, files: &[File], host: &mut dyn Host) {
        let mut sentences = Vec::new();
        for file in files {
            let added = file
                .utf8()
                .and_then(|text| backup::restore(text, &mut self.drafts, host.storage()));
            sentences.push(match added {
                Some(added) => restoration_text(&added, &file.name),
                None => format!("{} was not made by “Save all drafts”, or is damaged, or comes from a newer version of this page.", file.name),
            });
        }
        self.notify(sentences.join(" "));
        self.list_drafts(host);
    }
}

fn restoration_text(added: &Restored, file_name: &str) -> String {
    let drafts = counted(added.drafts, "draft");
    let versions = counted(added.earlier_versions, "earlier version");
    match (added.drafts, added.earlier_versions) {
        (0, 0) => format!("All the drafts in {file_name} are here already."),
        (_, 0) => format!("Restored {drafts} from {file_name}."),
        (0, _) => format!("Restored {versions} from {file_name}."),
        _ => format!("Restored {drafts} and {versions} from {file_name}."),
    }
}
