//! The page's address and history. An entry holds either a link in its fragment or the number of a
//! draft.

use gloo::utils::window;
use wasm_bindgen::JsValue;

use crate::limits;

pub enum Place {
    Link(String),
    Draft(u64),
    Start,
}

pub fn current() -> Place {
    let fragment = window().location().hash().unwrap_or_default();
    let draft = window()
        .history()
        .and_then(|history| history.state())
        .ok()
        .and_then(|state| state.as_f64());
    if fragment.len() > 1 {
        Place::Link(fragment)
    } else {
        draft.map_or(Place::Start, |id| Place::Draft(id as u64))
    }
}

/// The address without its query and fragment.
pub fn site() -> String {
    window()
        .location()
        .href()
        .unwrap_or_default()
        .split(['?', '#'])
        .next()
        .unwrap_or_default()
        .to_owned()
}

fn query() -> String {
    window().location().search().unwrap_or_default()
}

fn parameter(name: &str) -> Option<String> {
    let query = query();
    let mut pairs = query
        .trim_start_matches('?')
        .split('&')
        .map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs
        .find(|(key, _)| *key == name)
        .map(|(_, value)| value.to_owned())
}

pub fn is_embedded() -> bool {
    parameter("embed").is_some()
}

/// One for each core, up to a number that a phone's memory allows, unless `?workers=` says
/// otherwise.
pub fn worker_count() -> usize {
    let cores = window().navigator().hardware_concurrency() as usize;
    parameter("workers")
        .and_then(|count| count.parse().ok())
        .unwrap_or(cores.min(8))
        .clamp(1, limits::THREADS.min(2 * cores.max(1)))
}

/// A browser may refuse, as in a sandboxed frame. The page then works without history.
pub fn go(place: &Place, replaces: bool) {
    let (state, fragment) = match place {
        Place::Link(fragment) => (JsValue::NULL, fragment.as_str()),
        Place::Draft(id) => (JsValue::from(*id as f64), ""),
        Place::Start => (JsValue::NULL, ""),
    };
    let (address, Ok(history)) = (
        format!("{}{}{fragment}", site(), query()),
        window().history(),
    ) else {
        return;
    };
    _ = if replaces {
        history.replace_state_with_url(&state, "", Some(&address))
    } else {
        history.push_state_with_url(&state, "", Some(&address))
    };
}
