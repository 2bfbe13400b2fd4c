//! Keeping the work as a draft, and the dialog that lists the drafts.

use std::rc::Rc;

use crate::page::host::{Address, HistoryEntry, Host};
use crate::page::state::{Dialog, State, View};
use crate::page::work::Work;
use crate::run::Request;
use crate::syntax::EVERYTHING;

impl State {
    pub(super) fn migrate_drafts(&mut self, host: &mut dyn Host) {
        if !self.is_embedded {
            self.shelf.migrate(host.now(), host.storage());
        }
    }

    pub(super) fn keep_draft(&mut self, host: &mut dyn Host) {
        let work = &mut self.work;
        if self.is_embedded || (work.draft.is_none() && is_blank(&work.request)) {
            return;
        }
        let now = host.now();
        let storage = host.storage();
        let saved = self
            .shelf
            .save(work.draft, &work.request, work.is_typed, now, storage);
        work.draft = Some(saved);
        self.mark_draft(host);
    }

    /// Makes the address stand for the draft, so that a reload finds it and Back leaves it.
    pub(super) fn mark_draft(&self, host: &mut dyn Host) {
        let Some(draft) = self.work.draft else {
            return;
        };
        let own = Address::Draft(draft.id);
        match host.address() {
            address if address == own => {}
            Address::Bare => host.go(&own, HistoryEntry::Same),
            _ => host.go(&own, HistoryEntry::New),
        }
    }

    pub(super) fn open_dialog(&mut self, dialog: Option<Dialog>, host: &mut dyn Host) {
        self.drafts.clear();
        self.deleted_drafts.clear();
        if dialog == Some(Dialog::Drafts) {
            self.migrate_drafts(host);
            self.list_drafts(host);
        }
        self.dialog = dialog;
        self.awaited_example = None;
    }

    fn list_drafts(&mut self, host: &mut dyn Host) {
        self.drafts = self.shelf.list(host.storage());
    }

    pub(super) fn new_draft(&mut self, host: &mut dyn Host) {
        let request = Request {
            queries: vec![EVERYTHING.into()],
            ..Request::default()
        };
        let work = Work {
            request: Rc::new(request),
            ..Work::default()
        };
        let old = std::mem::take(&mut self.work);
        self.load(work, host);
        self.count.is_wanted = false;
        self.view = View::Syntax;
        self.tell_if_put_aside(&old);
        host.go(&Address::Bare, HistoryEntry::New);
    }

    pub(super) fn open_draft(&mut self, id: u64, host: &mut dyn Host) {
        self.reopen(Some(id), host);
        self.mark_draft(host);
    }

    pub(super) fn name_draft(&mut self, id: u64, name: String, host: &mut dyn Host) {
        self.shelf.rename(id, name, host.storage());
        self.list_drafts(host);
    }

    /// The work on the screen stays there, and its next change begins a new draft.
    pub(super) fn delete_draft(&mut self, id: u64, host: &mut dyn Host) {
        let deleted = self.shelf.delete(id, host.storage());
        self.deleted_drafts.extend(deleted);
        self.list_drafts(host);
    }

    pub(super) fn restore_draft(&mut self, host: &mut dyn Host) {
        if let Some(draft) = self.deleted_drafts.pop() {
            self.shelf.put(draft, host.storage());
            self.list_drafts(host);
        }
    }
}

fn is_blank(request: &Request) -> bool {
    let is_unasked = |query: &String| query == EVERYTHING;
    request.model.is_empty()
        && request.evidence.is_empty()
        && request.data.is_empty()
        && request.queries.iter().all(is_unasked)
}
