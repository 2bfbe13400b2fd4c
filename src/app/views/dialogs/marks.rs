//! The Marks dialog, which turns the links that students have handed in into a table.

use yew::prelude::*;

use crate::app::browser::glue;
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::state::worksheet::WorksheetAction;
use crate::app::views::controls::Sender;
use crate::app::views::text::{element, hint, markup};
use crate::app::views::worksheet::mistake;

pub fn view(state: &State, send: &Sender) -> Html {
    let session = &state.worksheet;
    let has_links = !session.links.trim().is_empty();
    let marks = session.marks.current().filter(|_| has_links);
    let table = match marks {
        None if has_links => hint("Marking…"),
        None => Html::default(),
        Some(Err(failure)) => mistake("failure", failure, false),
        Some(Ok(marks)) => element("div", "marks", [markup(&marks.table)]),
    };
    let save =
        matches!(marks, Some(Ok(_))).then_some(Action::Worksheet(WorksheetAction::SaveMarks));
    let oninput = send.on_input(|links| Action::Worksheet(WorksheetAction::TypeLinks(links)));
    html! {
        <div class="column">
            <label class="field">
                <span>{"Handed-in links, one on each line"}</span>
                <textarea rows="6" wrap="off" spellcheck="false" value={session.links.clone()} {oninput}/>
            </label>
            <div class="actions">
                {send.button_if("primary", "Download the marks", save)}
                <button onclick={|_| glue::choose_files("")}>{"Add links from files"}</button>
            </div>
            {table}
        </div>
    }
}
