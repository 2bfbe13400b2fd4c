//! The keyboard shortcuts that work everywhere on the page.

use web_sys::Element;
use yew::{Event, KeyboardEvent, TargetCast};

use crate::app::state::action::Action;
use crate::app::state::history::Direction;
use crate::app::state::lesson::Move;

/// The elements that use the arrow keys themselves.
const TAKES_ARROWS: &str = ".editor, textarea, select, input:not([type=checkbox])";
/// The fields that keep the browser's native Undo, since their text is not in the document's history.
const NATIVE_UNDO_FIELDS: &str =
    "dialog input, dialog textarea, .document input, .about form input";
/// The elements that use Escape themselves, to close the list of completions or to cancel a renaming.
const TAKES_ESCAPE: &str = "[data-completing], .document input";

fn is_in(event: &Event, selector: &str) -> bool {
    let target = event.target_dyn_into::<Element>();
    target.is_some_and(|target| target.matches(selector) == Ok(true))
}

pub fn has_native_undo(event: &Event) -> bool {
    is_in(event, NATIVE_UNDO_FIELDS)
}

pub fn shortcut(event: &KeyboardEvent, is_projected: bool) -> Option<Action> {
    // Windows reports AltGr as Ctrl with Alt, and Polish keyboards type ż with it.
    if event.alt_key() {
        return None;
    }
    if event.ctrl_key() || event.meta_key() {
        return command(event);
    }
    if !is_projected || event.shift_key() {
        return None;
    }
    // A presenter's remote control sends PageDown and PageUp, so these work wherever the focus is.
    match event.key().as_str() {
        "PageDown" => Some(Action::Remote(Move::Next)),
        "PageUp" => Some(Action::Remote(Move::Back)),
        "Escape" if !is_in(event, TAKES_ESCAPE) => Some(Action::SetProjector(false)),
        _ if is_in(event, TAKES_ARROWS) => None,
        "ArrowRight" => Some(Action::Remote(Move::Next)),
        "ArrowLeft" => Some(Action::Remote(Move::Back)),
        "ArrowDown" => Some(Action::Remote(Move::NextStage)),
        "ArrowUp" => Some(Action::Remote(Move::PreviousStage)),
        _ => None,
    }
}

fn command(event: &KeyboardEvent) -> Option<Action> {
    // On a Cyrillic or Greek keyboard, the key's position tells which Latin letter is meant.
    let key = Some(event.key())
        .filter(|key| key.is_ascii())
        .unwrap_or_else(|| event.code());
    match key.as_str() {
        "Enter" => Some(Action::Run),
        _ if has_native_undo(event) => None,
        "z" | "Z" | "KeyZ" if event.shift_key() => Some(Action::History(Direction::Redo)),
        "z" | "Z" | "KeyZ" => Some(Action::History(Direction::Undo)),
        "y" | "Y" | "KeyY" if event.ctrl_key() => Some(Action::History(Direction::Redo)),
        _ => None,
    }
}
