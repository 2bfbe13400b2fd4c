//! The drafts in the browser's local storage.

use gloo::utils::window;
use web_sys::Storage;

use crate::run::{Draft, Drafts};

const KEY: &str = "approxwfomc.drafts";

fn storage() -> Option<Storage> {
    window().local_storage().ok().flatten()
}

fn stored() -> Option<Drafts> {
    storage()?
        .get_item(KEY)
        .ok()?
        .map_or(Some(Drafts::default()), |json| Drafts::from_json(&json))
}

/// The newest first.
pub fn all() -> Vec<Draft> {
    stored().map(|drafts| drafts.drafts).unwrap_or_default()
}

/// Whether it could be stored. Drafts that this version cannot read are never written over.
pub fn save(draft: Draft) -> bool {
    let write = || {
        let mut drafts = stored()?;
        drafts.put(draft);
        storage()?.set_item(KEY, &drafts.to_json()).ok()
    };
    write().is_some()
}
