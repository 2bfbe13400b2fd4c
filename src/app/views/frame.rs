//! The layout of the whole page: the header with its menu, the input side and the output side.

use yew::prelude::*;

use super::controls::Sender;
use super::{dialogs, input, notices, output, worksheet};
use crate::app::browser::glue;
use crate::app::state::action::Action;
use crate::app::state::page::{Dialog, State};

pub fn page(state: &State, send: &Sender) -> Html {
    let embedded = state.is_embedded.then_some("embedded");
    let projected = state.is_projected.then_some("projected");
    html! {
        <div class={classes!("page", embedded, projected)}>
            {header(state, send)}
            {notices::view(state, send)}
            <main>
                {input::view(state, send)}
                {output::view(state, send)}
            </main>
            <nav class="jumps" aria-label="Parts of the page">
                if state.open_step().is_some_and(|(worksheet, _)| worksheet.has_models()) {
                    <button onclick={|_| glue::reveal(".about")}>{"Read"}</button>
                }
                <button onclick={|_| glue::reveal(".output")}>{"See the answer"}</button>
                <button onclick={|_| glue::reveal(".workspace .texts")}>{"Edit the text"}</button>
            </nav>
            {dialogs::view(state, send)}
            {worksheet::handout(state)}
        </div>
    }
}

fn header(state: &State, send: &Sender) -> Html {
    html! {
        <header>
            <h1>{"Approx"}<b>{"WFOMC"}</b></h1>
            if state.is_embedded {
                <a href={glue::site_address() + &new_tab_fragment(state)}
                    target="_blank" rel="noopener">{"Open in a new tab"}</a>
            } else {
                <p>{"Probabilistic logic with proven bounds"}</p>
                {menu(state, send)}
            }
        </header>
    }
}

/// A new tab may not share the frame's storage, so its link carries the work on a worksheet.
fn new_tab_fragment(state: &State) -> String {
    let fragment = if state.document.worksheet.has_work() {
        state.fragment_with_work(false)
    } else {
        state.shared_fragment()
    };
    fragment.unwrap_or_default()
}

fn menu(state: &State, send: &Sender) -> Html {
    html! {
        <nav aria-label="Main">
            {send.button("quiet benchmark", "The paper's benchmark", Action::OpenBenchmark)}
            {send.button("", "Examples", Action::OpenDialog(Some(Dialog::Examples)))}
            <button class="private" title="Open a model together with its evidence, queries or data"
                onclick={|_| glue::choose_files("")}>{"Open files"}</button>
            {send.button("private", "Drafts", Action::OpenDialog(Some(Dialog::Drafts)))}
            {send.button("", "Share", Action::Share)}
            <button class="projector" aria-pressed={state.is_projected.to_string()}
                title="Enlarges the text and hides the settings. The arrow keys then step through the worksheet or the lesson."
                onclick={send.on_click(Action::SetProjector(!state.is_projected))}>{"Projector"}</button>
            <button class="theme" aria-label="Switch between light and dark" title="Light or dark"
                onclick={|_| glue::toggle_theme()}/>
        </nav>
    }
}
