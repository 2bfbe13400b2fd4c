//! The buttons and messages that the student's view and the teacher's editor share.

use yew::prelude::*;

use crate::app::state::action::Action;
use crate::app::state::page::Dialog;
use crate::app::state::wording::sentence;
use crate::app::state::worksheet::WorksheetAction;
use crate::app::views::controls::Sender;
use crate::app::views::text::{element, link_into_box, with_code};
use crate::tasks::Diagnostic;

/// The label of the box for the Markdown.
pub const BOX: &str = "Worksheet";

pub fn marks_button(send: &Sender) -> Html {
    send.button(
        "quiet",
        "Mark handed-in links",
        Action::OpenDialog(Some(Dialog::Marks)),
    )
}

pub fn button(send: &Sender, class: &'static str, label: &str, action: WorksheetAction) -> Html {
    send.button(class, label, Action::Worksheet(action))
}

/// A diagnostic whose place lies in the Markdown. While the editor is open, that place is a link.
pub fn mistake(class: &'static str, diagnostic: &Diagnostic, is_editing: bool) -> Html {
    let place = match &diagnostic.place {
        Some(place) if is_editing => link_into_box(BOX, place.line, place.column, place),
        Some(place) => format!("Line {} of the worksheet: ", place.line).into(),
        None => Html::default(),
    };
    element("p", class, [place, with_code(&sentence(diagnostic))])
}
