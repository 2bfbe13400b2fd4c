//! The Drafts dialog, which lists each draft followed by its earlier versions.

use yew::prelude::*;

use crate::app::browser::glue;
use crate::app::state::action::{Action, Export};
use crate::app::state::drafts::Draft;
use crate::app::state::page::State;
use crate::app::state::texts::nonblank_lines;
use crate::app::views::controls::{MAX_NAME_LENGTH, Sender};
use crate::app::views::text::{code, hint};
use crate::base::error::{counted, truncated};
use crate::worksheet;

/// Lines are truncated to this length, since a whole program may be on one line.
const MAX_LINE_LENGTH: usize = 100;

pub fn view(state: &State, send: &Sender) -> Html {
    let restore = (!state.deleted_drafts.is_empty())
        .then(|| send.button("", "Bring back the deleted draft", Action::RestoreDraft));
    let save_all = (!state.listed_drafts.is_empty()).then_some(Action::Export(Export::Backup));
    let is_listed = |id: u64| state.listed_drafts.iter().any(|draft| draft.id == id);
    let mut items = Vec::new();
    let drafts = || state.listed_drafts.iter();
    for draft in drafts().filter(|draft| !draft.version_of.is_some_and(is_listed)) {
        items.push(item(draft, state, send));
        let versions = drafts().filter(|version| version.version_of == Some(draft.id));
        items.extend(versions.map(|version| item(version, state, send)));
    }
    html! {
        <>
            <div class="actions">
                {send.button("primary", "New draft", Action::NewDraft)}
                {send.button_if("", "Save all drafts", save_all)}
                <button onclick={|_| glue::choose_files(glue::DRAFTS)}>{"Restore from a file"}</button>
                {restore.unwrap_or_default()}
            </div>
            {hint("Each document that you change is kept here, in this browser only. A browser may delete \
                your drafts: Safari does after seven days without a visit. To keep a copy, press “Save all \
                drafts”.")}
            <ul class="drafts">{for items}</ul>
        </>
    }
}

fn item(draft: &Draft, state: &State, send: &Sender) -> Html {
    let id = draft.id;
    let first_line = match draft.first_line() {
        "" => "(no text)".to_owned(),
        line => truncated(line, MAX_LINE_LENGTH),
    };
    let unique_line = draft.unique_line(&state.listed_drafts);
    let unique_line =
        unique_line.map(|line| code(&format!("… {}", truncated(line, MAX_LINE_LENGTH))));
    let title = worksheet::title(&draft.worksheet.text).filter(|_| draft.name.is_empty());
    let name = title.unwrap_or(&draft.name);
    let is_version = draft.version_of.is_some();
    html! {
        <li key={id.to_string()} class={classes!(is_version.then_some("version"))}>
            <div class="summary">
                <b>{name}</b>
                {send.button("opener", &first_line, Action::OpenDraft(id))}
                {unique_line.unwrap_or_default()}
                {hint(&facts(draft, state))}
            </div>
            if !is_version {
                <input aria-label="Name" placeholder="Name" maxlength={MAX_NAME_LENGTH}
                    value={draft.name.clone()}
                    oninput={send.on_input(move |name| Action::NameDraft(id, name))}/>
            }
            {send.button("", "Delete", Action::DeleteDraft(id))}
        </li>
    }
}

fn facts(draft: &Draft, state: &State) -> String {
    let lines = |text: &str| nonblank_lines(text).count();
    let event = if draft.version_of.is_some() {
        "Earlier version, replaced"
    } else {
        "Created"
    };
    let mut facts = vec![
        format!("{event} {}", glue::date_text(draft.id as f64)),
        counted(lines(&draft.request.model), "line"),
    ];
    match lines(&draft.request.evidence) {
        0 => {}
        count => facts.push(format!("{} of evidence", counted(count, "line"))),
    }
    match draft.worksheet.tried() {
        0 => {}
        count => facts.push(counted(count, "answer")),
    }
    if state.document.draft.is_some_and(|open| open.id == draft.id) {
        facts.push("open now".into());
    }
    if !state.drafts.is_stored(draft.id) {
        facts.push("not stored".into());
    }
    facts.join(" · ")
}
