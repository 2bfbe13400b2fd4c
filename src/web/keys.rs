//! The keys that work all over the page.

use web_sys::Element;
use yew::{KeyboardEvent, TargetCast};

use crate::page::action::Action;
use crate::page::lesson::Move;

/// What has its own use for arrows, for Escape and for undoing.
const TAKES_KEYS: &str = ".editor, textarea, select, input:not([type=checkbox])";

pub fn shortcut(event: &KeyboardEvent, is_projected: bool) -> Option<Action> {
    let key = event.key();
    let has_command = event.ctrl_key() || event.meta_key();
    if has_command && key == "Enter" {
        return Some(Action::Run);
    }
    let target = event.target_dyn_into::<Element>();
    if target.is_some_and(|target| target.matches(TAKES_KEYS) == Ok(true)) {
        return None;
    }
    if has_command || event.alt_key() || event.shift_key() {
        return (has_command && key == "z").then_some(Action::Undo);
    }
    // A presenter's remote control sends the page keys.
    match key.as_str() {
        _ if !is_projected => None,
        "ArrowRight" | "PageDown" => Some(Action::Move(Move::Next)),
        "ArrowLeft" | "PageUp" => Some(Action::Move(Move::Back)),
        "ArrowDown" => Some(Action::Move(Move::NextStage)),
        "ArrowUp" => Some(Action::Move(Move::PreviousStage)),
        "Escape" => Some(Action::Project(false)),
        _ => None,
    }
}
