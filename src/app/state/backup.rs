//! Writes all drafts to one file and restores them from it, so that the user can keep them safe or take
//! them to another browser.
//!
//! Invariant: restoring only adds drafts. It never changes an existing one.

use serde::{Deserialize, Serialize};

use super::drafts::{Draft, DraftStore};
use super::host::Storage;
use crate::base::sorting;

pub const FILE_NAME: &str = "approxwfomc-drafts.json";
const VERSION: u32 = 1;
/// The name of the first JSON field, which distinguishes a backup from any other file.
const FIRST_FIELD: &str = "\"approxwfomcDrafts\"";

#[derive(Serialize, Deserialize)]
struct Backup {
    #[serde(rename = "approxwfomcDrafts")]
    version: u32,
    drafts: Vec<Draft>,
}

/// How many drafts and earlier versions a backup has added.
#[derive(Default)]
pub struct Restored {
    pub drafts: usize,
    pub earlier_versions: usize,
}

pub fn write(drafts: Vec<Draft>) -> String {
    let backup = Backup {
        version: VERSION,
        drafts,
    };
    serde_json::to_string(&backup).expect("a draft is plain data")
}

pub fn is_backup(text: &str) -> bool {
    let fields = text.trim_start().strip_prefix('{');
    fields.is_some_and(|fields| fields.trim_start().starts_with(FIRST_FIELD))
}

/// Adds the backup's drafts that are not in the store yet. Returns `None` if the text is not a readable
/// backup.
pub fn restore(text: &str, store: &mut DraftStore, storage: &mut dyn Storage) -> Option<Restored> {
    let Backup {
        version,
        mut drafts,
    } = serde_json::from_str(text).ok()?;
    if version != VERSION || !drafts.iter().all(Draft::is_readable) {
        return None;
    }
    // Drafts go before earlier versions. A draft may get a new id here, which its versions must refer to.
    sorting::sort_by_key(&mut drafts, |draft| draft.version_of.is_some());
    let mut new_ids = Vec::new();
    let existing = store.list(storage);
    let mut added = Restored::default();
    for mut draft in drafts {
        let parent = new_ids
            .iter()
            .find(|(old, _)| Some(*old) == draft.version_of);
        draft.version_of = parent.map(|&(_, new)| new);
        let is_same = |other: &&Draft| {
            (
                &other.name,
                &other.request,
                &other.worksheet,
                other.version_of,
            ) == (
                &draft.name,
                &draft.request,
                &draft.worksheet,
                draft.version_of,
            )
        };
        let duplicate = existing.iter().find(is_same);
        let id = duplicate.map_or_else(|| store.free_id(draft.id, storage), |same| same.id);
        new_ids.push((draft.id, id));
        if duplicate.is_none() {
            match draft.version_of {
                Some(_) => added.earlier_versions += 1,
                None => added.drafts += 1,
            }
            draft.id = id;
            // The user has asked for this draft, so it must never be removed as dispensable.
            draft.typed = true;
            store.put(draft, storage);
        }
    }
    storage.request_persistence();
    Some(added)
}
