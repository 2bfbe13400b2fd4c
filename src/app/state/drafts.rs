//! The user's drafts, which are documents saved in the storage that all tabs share.
//!
//! Each draft has its own key, so a tab writes only the draft that it has open. If another tab has changed
//! that draft meanwhile, this tab's changes go to a copy, and both are kept.
//!
//! An earlier version of a draft is stored as a separate draft, which refers to its parent and never
//! changes.
//!
//! Invariant: only the user removes a draft that has typed text or a name. If the storage refuses a draft,
//! the draft stays in memory, and the write is tried again with each later change.

use serde::{Deserialize, Serialize};

use super::host::Storage;
use super::texts::nonblank_lines;
use crate::api::without_unused_fields;
use crate::base::sorting;
use crate::syntax::settings::is_setting_line;
use crate::tasks::Request;
use crate::worksheet::WorksheetState;

const VERSION: u32 = 2;
/// A draft's key is this prefix followed by its id.
const KEY_PREFIX: &str = "approxwfomc.draft.";
/// Version 1 kept all drafts under this one key.
const VERSION_1_KEY: &str = "approxwfomc.drafts";
/// The number of unnamed drafts without typed text that are kept. Only controls were used in them, so they
/// are quick to make again.
const MAX_DISPENSABLE: usize = 5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    version: u32,
    /// The time at which the draft was created, in milliseconds since 1970. It is raised if that id is
    /// taken.
    pub id: u64,
    /// The time of the last save. It grows with each save, even if the clock does not.
    changed: u64,
    /// The name is empty until the user gives one.
    pub name: String,
    /// Whether the draft holds the user's own text.
    pub typed: bool,
    pub request: Request,
    /// For an earlier version, the id of its parent draft. An older release of the page, which does not
    /// know this field, lists the version as an ordinary draft.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version_of: Option<u64>,
    /// The title of the example that the draft began as.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub example: Option<String>,
    #[serde(default, skip_serializing_if = "WorksheetState::is_empty")]
    pub worksheet: WorksheetState,
}

/// The fields of a [`Draft`] that come from the open document.
#[derive(Clone, Copy)]
pub struct Contents<'a> {
    pub name: &'a str,
    pub typed: bool,
    pub request: &'a Request,
    pub example: Option<&'a str>,
    pub worksheet: &'a WorksheetState,
}

/// Identifies a draft as a tab last saw it. It no longer matches once another tab has saved that draft.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Revision {
    pub id: u64,
    changed: u64,
}

/// Reads and writes the drafts in a [`Storage`], and keeps in memory those that it could not write.
#[derive(Default)]
pub struct DraftStore {
    unstored: Vec<Unstored>,
    /// Each revision that got a new id when it was written, with that id.
    moved: Vec<(Revision, u64)>,
}

struct Unstored {
    draft: Draft,
    /// The revision that the storage had under the draft's key. The draft may overwrite only that revision.
    replaces: Option<Revision>,
}

#[derive(Deserialize)]
struct DraftsVersion1 {
    version: u32,
    /// The drafts, most recently changed first.
    drafts: Vec<DraftVersion1>,
}

#[derive(Deserialize)]
struct DraftVersion1 {
    id: u64,
    typed: bool,
    request: Request,
}

impl Draft {
    pub fn revision(&self) -> Revision {
        Revision {
            id: self.id,
            changed: self.changed,
        }
    }

    pub fn first_line(&self) -> &str {
        let mut lines = nonblank_lines(&self.request.model);
        lines.find(|line| !is_setting_line(line)).unwrap_or("")
    }

    /// Returns false for a draft in the format of a later release.
    pub(super) fn is_readable(&self) -> bool {
        self.version == VERSION
    }

    /// If another draft has the same first line, returns a line of this draft that the other lacks.
    pub fn unique_line<'a>(&'a self, all: &[Self]) -> Option<&'a str> {
        /// The comparison takes quadratic time, so it looks only at the first lines.
        const MAX_LINES: usize = 300;

        let is_lookalike =
            |other: &&Self| other.id != self.id && other.first_line() == self.first_line();
        let other = all.iter().find(is_lookalike)?;
        let is_unique = |line: &&str| !other.lines().take(MAX_LINES).any(|other| other == *line);
        self.lines().take(MAX_LINES).find(is_unique)
    }

    fn lines(&self) -> impl Iterator<Item = &str> {
        let request = &self.request;
        let texts = [&request.model, &request.evidence].into_iter();
        texts
            .chain(&request.queries)
            .chain([&request.data])
            .flat_map(|text| nonblank_lines(text))
    }

    /// Whether the draft may be removed without asking the user.
    fn is_dispensable(&self) -> bool {
        !self.typed && self.name.is_empty()
    }
}

impl DraftStore {
    /// All drafts and earlier versions, stored or not, most recently changed first.
    pub fn list(&self, storage: &dyn Storage) -> Vec<Draft> {
        let mut drafts = stored(storage);
        drafts.retain(|draft| self.is_stored(draft.id));
        drafts.extend(self.unstored_drafts().cloned());
        sorting::sort_by_key(&mut drafts, |draft| std::cmp::Reverse(draft.changed));
        drafts
    }

    pub fn get(&self, id: u64, storage: &dyn Storage) -> Option<Draft> {
        let unstored = self.unstored_drafts().find(|draft| draft.id == id);
        unstored.cloned().or_else(|| read(&key(id), storage))
    }

    pub fn is_stored(&self, id: u64) -> bool {
        self.unstored_drafts().all(|draft| draft.id != id)
    }

    /// Whether closing the tab would lose the user's own text.
    pub fn has_unstored_text(&self) -> bool {
        self.unstored_drafts().any(|draft| !draft.is_dispensable())
    }

    /// Saves the contents to the draft `seen`. If there is no such draft, or another tab has changed it,
    /// saves them as a new draft.
    pub fn save(
        &mut self,
        seen: Option<Revision>,
        contents: Contents,
        now: u64,
        storage: &mut dyn Storage,
    ) -> Revision {
        let seen = seen.map(|seen| self.after_moves(seen));
        let existing = seen.and_then(|seen| self.get(seen.id, storage));
        let unchanged = existing.filter(|existing| Some(existing.revision()) == seen);
        let is_new = unchanged.is_none();
        let draft = Draft {
            typed: contents.typed,
            request: contents.request.clone(),
            example: contents.example.map(str::to_owned),
            worksheet: contents.worksheet.clone(),
            ..match unchanged {
                Some(unchanged) => Draft {
                    changed: now.max(unchanged.changed + 1),
                    ..unchanged
                },
                None => Draft {
                    name: contents.name.to_owned(),
                    ..self.empty_draft(now, storage)
                },
            }
        };
        let revision = draft.revision();
        if !draft.is_dispensable() {
            storage.request_persistence();
        }
        self.put(draft, storage);
        if is_new {
            self.forget_dispensable(MAX_DISPENSABLE, storage);
        }
        self.after_moves(revision)
    }

    /// Forgets the moves once their document has been closed. Its old id can then be opened as what it is.
    pub fn forget_moves(&mut self) {
        self.moved.clear();
    }

    /// Follows a revision to its new id. Its old id belongs to another tab's draft, which may even have been
    /// saved in the same millisecond.
    fn after_moves(&self, revision: Revision) -> Revision {
        let moved = self.moved.iter().find(|(old, _)| *old == revision);
        moved.map_or(revision, |&(_, id)| Revision { id, ..revision })
    }

    /// Keeps a request and its worksheet as an earlier version of a draft, unless the draft has that version already.
    pub fn keep_version(
        &mut self,
        id: u64,
        request: &Request,
        worksheet: &WorksheetState,
        now: u64,
        storage: &mut dyn Storage,
    ) {
        let is_same = |other: &Draft| {
            other.version_of == Some(id)
                && other.request == *request
                && other.worksheet == *worksheet
        };
        if self.list(storage).iter().any(is_same) {
            return;
        }
        let version = Draft {
            typed: true,
            request: request.clone(),
            worksheet: worksheet.clone(),
            version_of: Some(id),
            changed: now,
            ..self.empty_draft(now, storage)
        };
        self.put(version, storage);
    }

    /// A new draft that sorts first in the list, even if the clock has gone back.
    fn empty_draft(&self, now: u64, storage: &dyn Storage) -> Draft {
        let latest = self.list(storage).first().map_or(0, |draft| draft.changed);
        Draft {
            version: VERSION,
            id: self.free_id(now, storage),
            changed: now.max(latest + 1),
            name: String::new(),
            typed: false,
            request: Request::default(),
            version_of: None,
            example: None,
            worksheet: WorksheetState::default(),
        }
    }

    pub fn rename(&mut self, id: u64, name: String, storage: &mut dyn Storage) {
        if let Some(draft) = self.get(id, storage) {
            storage.request_persistence();
            self.put(Draft { name, ..draft }, storage);
        }
    }

    /// Deletes a draft with its earlier versions, and returns them all.
    pub fn delete(&mut self, id: u64, storage: &mut dyn Storage) -> Vec<Draft> {
        let mut deleted = self.list(storage);
        deleted.retain(|draft| draft.id == id || draft.version_of == Some(id));
        for draft in &deleted {
            self.remove(draft.id, storage);
        }
        self.flush(storage);
        deleted
    }

    /// Adds a draft, or replaces the one with its id. If the user's text does not fit, dispensable drafts
    /// are removed to make room.
    pub fn put(&mut self, draft: Draft, storage: &mut dyn Storage) {
        self.keep_in_memory(draft, storage);
        self.flush(storage);
        if self.has_unstored_text() {
            self.forget_dispensable(0, storage);
            self.flush(storage);
        }
    }

    fn unstored_drafts(&self) -> impl Iterator<Item = &Draft> {
        self.unstored.iter().map(|unstored| &unstored.draft)
    }

    fn keep_in_memory(&mut self, draft: Draft, storage: &dyn Storage) {
        let mut all = self.unstored.iter_mut();
        match all.find(|unstored| unstored.draft.id == draft.id) {
            Some(unstored) => unstored.draft = draft,
            None => self.unstored.push(Unstored {
                replaces: stored_revision(draft.id, storage),
                draft,
            }),
        }
    }

    fn remove(&mut self, id: u64, storage: &mut dyn Storage) {
        self.unstored.retain(|unstored| unstored.draft.id != id);
        storage.remove(&key(id));
    }

    /// Tries to write each unstored draft. A draft whose key another tab has written meanwhile gets a new
    /// id.
    fn flush(&mut self, storage: &mut dyn Storage) {
        for index in (0..self.unstored.len()).rev() {
            let mut waiting = self.unstored.remove(index);
            let current = stored_revision(waiting.draft.id, storage);
            if current.is_some() && current != waiting.replaces {
                let id = self.free_id(waiting.draft.id, storage);
                self.moved.push((waiting.draft.revision(), id));
                waiting.draft.id = id;
                waiting.replaces = None;
            }
            let json = serde_json::to_string(&waiting.draft).expect("a draft is plain data");
            if !storage.set(&key(waiting.draft.id), &without_unused_fields(json)) {
                self.unstored.push(waiting);
            }
        }
    }

    /// Removes the dispensable drafts, except for the `kept` latest.
    fn forget_dispensable(&mut self, kept: usize, storage: &mut dyn Storage) {
        let drafts = self.list(storage);
        let dispensable = drafts.iter().filter(|draft| draft.is_dispensable());
        for draft in dispensable.skip(kept) {
            self.remove(draft.id, storage);
        }
    }

    pub(super) fn free_id(&self, min: u64, storage: &dyn Storage) -> u64 {
        let is_free = |&id: &u64| self.is_stored(id) && storage.get(&key(id)).is_none();
        (min..u64::MAX).find(is_free).unwrap_or_default()
    }

    /// Converts the drafts of version 1 to one key each. Data that cannot be read are left alone.
    pub fn migrate(&mut self, now: u64, storage: &mut dyn Storage) {
        let Some(json) = storage.get(VERSION_1_KEY) else {
            return;
        };
        let old = serde_json::from_str::<DraftsVersion1>(&json).ok();
        let Some(old) = old.filter(|old| old.version == 1) else {
            return;
        };
        // The old key goes first, since there may be no room for both forms at once.
        storage.remove(VERSION_1_KEY);
        let existing = self.list(storage);
        let mut added = Vec::new();
        for (age, old) in (0..).zip(old.drafts) {
            // A tab that still runs version 1 may have written the same drafts again.
            if let Some(same) = existing.iter().find(|other| other.request == old.request) {
                added.extend(Some(same.id).filter(|&id| !self.is_stored(id)));
                continue;
            }
            let id = self.free_id(old.id, storage);
            added.push(id);
            let draft = Draft {
                version: VERSION,
                id,
                changed: now.saturating_sub(age),
                name: String::new(),
                typed: old.typed,
                request: old.request,
                version_of: None,
                example: None,
                worksheet: WorksheetState::default(),
            };
            self.keep_in_memory(draft, storage);
        }
        self.flush(storage);
        if added.iter().any(|&id| !self.is_stored(id)) {
            self.move_to_memory(&added, storage);
            storage.set(VERSION_1_KEY, &json);
        }
    }

    /// Moves drafts from the storage into memory.
    fn move_to_memory(&mut self, ids: &[u64], storage: &mut dyn Storage) {
        for &id in ids {
            if let Some(draft) = read(&key(id), storage) {
                storage.remove(&key(id));
                self.keep_in_memory(draft, storage);
            }
        }
    }
}

fn key(id: u64) -> String {
    format!("{KEY_PREFIX}{id}")
}

/// Returns `None` if the draft is missing, damaged, or in a later format.
fn read(key: &str, storage: &dyn Storage) -> Option<Draft> {
    let draft: Draft = serde_json::from_str(&storage.get(key)?).ok()?;
    draft.is_readable().then_some(draft)
}

fn stored(storage: &dyn Storage) -> Vec<Draft> {
    let keys = storage.keys().into_iter();
    keys.filter(|key| key.starts_with(KEY_PREFIX))
        .filter_map(|key| read(&key, storage))
        .collect()
}

fn stored_revision(id: u64, storage: &dyn Storage) -> Option<Revision> {
    Some(read(&key(id), storage)?.revision())
}
