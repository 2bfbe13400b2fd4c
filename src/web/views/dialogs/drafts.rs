//! The list of drafts.

use yew::prelude::*;

use crate::fault::counted;
use crate::page::action::Action;
use crate::page::drafts::Draft;
use crate::page::state::State;
use crate::page::texts::written_lines;
use crate::page::wording::clipped;
use crate::web::glue;
use crate::web::views::controls::Sender;
use crate::web::views::text::{code, hint};

/// A whole program may stand on one line.
const LONGEST_LINE: usize = 100;
/// A name is a label, and takes room in the storage.
const LONGEST_NAME: &str = "80";

pub fn view(state: &State, send: &Sender) -> Html {
    let restore = (!state.deleted_drafts.is_empty())
        .then(|| send.button("", "Bring back the deleted draft", Action::RestoreDraft));
    html! {
        <>
            <div class="actions">
                {send.button("primary", "New draft", Action::NewDraft)}
                {restore}
                {hint("Whatever you change is kept here, in this browser only.")}
            </div>
            <ul class="drafts">{for state.drafts.iter().map(|draft| item(draft, state, send))}</ul>
        </>
    }
}

fn item(draft: &Draft, state: &State, send: &Sender) -> Html {
    let id = draft.id;
    let first_line = match draft.first_line() {
        "" => "(no text)".to_owned(),
        line => clipped(line, LONGEST_LINE),
    };
    let distinction = draft.distinction(&state.drafts);
    let distinction = distinction.map(|line| code(&format!("… {}", clipped(line, LONGEST_LINE))));
    html! {
        <li key={id.to_string()}>
            <div class="summary">
                {send.button("opener", &first_line, Action::OpenDraft(id))}
                {distinction}
                {hint(&facts(draft, state))}
            </div>
            <input aria-label="Name" placeholder="Name" maxlength={LONGEST_NAME}
                value={draft.name.clone()}
                oninput={send.on_input(move |name| Action::NameDraft(id, name))}/>
            {send.button("", "Delete", Action::DeleteDraft(id))}
        </li>
    }
}

fn facts(draft: &Draft, state: &State) -> String {
    let lines = |text: &str| written_lines(text).count();
    let mut facts = vec![
        format!("Begun {}", glue::date_text(draft.id as f64)),
        counted(lines(&draft.request.model), "line"),
    ];
    match lines(&draft.request.evidence) {
        0 => {}
        count => facts.push(format!("{count} of evidence")),
    }
    if state.work.draft.is_some_and(|open| open.id == draft.id) {
        facts.push("open now".into());
    }
    if !state.shelf.is_stored(draft.id) {
        facts.push("not stored".into());
    }
    facts.join(" · ")
}
