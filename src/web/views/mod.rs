//! The page's markup.

mod controls;
mod dialogs;
mod editor;
mod explore;
mod grid;
mod lesson;
mod plot;
mod reference;
mod results;
mod settings;
mod sweep;
mod table;
mod workspace;

use yew::html::Scope;
use yew::prelude::*;

use super::app::{App, Dialog, Msg, Phase, View};
use super::{drafts, glue, place};
use crate::{Diagnostic, Status};

type Link = Scope<App>;

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect()
}

/// A diagnostic as one or two sentences.
pub fn sentence(diagnostic: &Diagnostic) -> String {
    let parts = [&diagnostic.message].into_iter().chain(&diagnostic.help);
    let whole = |part: &String| {
        format!(
            "{}{}",
            capitalised(part),
            if part.ends_with(['.', '?']) { "" } else { "." }
        )
    };
    parts.map(whole).collect::<Vec<_>>().join(" ")
}

/// Text with its `quoted` parts set as code.
fn with_code(text: &str) -> Html {
    let part = |(index, part): (usize, &str)| {
        if index % 2 == 1 {
            html!(<code>{part}</code>)
        } else {
            html!({ part })
        }
    };
    text.split('`').enumerate().map(part).collect()
}

pub fn page(app: &App, link: &Link) -> Html {
    html! {
        <div class={classes!("page", place::is_embedded().then_some("embedded"))}>
            {header(app, link)}
            <div role="status" class="notices">
                if let Some(notice) = &app.notice {
                    <p class="notice">
                        <span>{with_code(notice)}</span>
                        <button onclick={link.callback(|_| Msg::Notice(None))}>{"Dismiss"}</button>
                    </p>
                }
            </div>
            <main>
                {workspace::view(app, link)}
                {output(app, link)}
            </main>
            {dialogs::view(app, link)}
        </div>
    }
}

fn header(app: &App, link: &Link) -> Html {
    html! {
        <header>
            <h1>{"Approx"}<b>{"WFOMC"}</b></h1>
            if place::is_embedded() {
                <a href={place::site() + &app.shared_fragment().unwrap_or_default()} target="_blank" rel="noopener">{"Open in a new tab"}</a>
            } else {
                <p>{"Probabilistic logic with proven bounds, in your browser"}</p>
                <nav aria-label="Main">
                    <button onclick={link.callback(|_| Msg::Open(Some(Dialog::Examples)))}>{"Examples"}</button>
                    <button onclick={link.callback(|_| Msg::Open(Some(Dialog::Drafts(drafts::all()))))}>{"Drafts"}</button>
                    <button onclick={link.callback(|_| Msg::Share)}>{"Share"}</button>
                    <button class="theme" aria-label="Switch between light and dark" title="Light or dark" onclick={|_| glue::toggle_theme()}/>
                </nav>
            }
        </header>
    }
}

fn output(app: &App, link: &Link) -> Html {
    let status = match (
        &app.progress.phase,
        app.progress.report.as_ref().map(|report| report.status()),
    ) {
        (Phase::Running, _) => "running",
        (Phase::Failed(_), _) => "error",
        (_, None) => "idle",
        (_, Some(Status::Exact)) => "exact",
        (_, Some(Status::Converged)) => "converged",
        (_, Some(Status::Stopped)) => "stopped",
    };
    let tabs = View::ALL.map(|(_, _, label)| label.to_owned()).to_vec();
    let chosen = View::ALL
        .iter()
        .position(|known| known.0 == app.view)
        .unwrap_or(0);
    html! {
        <section class="output" aria-label="Output" data-testid="result" data-status={status}>
            <controls::Tabs label="View" {tabs} {chosen} on_choose={link.callback(|index: usize| Msg::Show(View::ALL[index].0))}>
                {match app.view {
                    View::Results => results::view(app, link, status),
                    View::Explore => explore::view(app, link, status),
                    View::Method => html!(<lesson::Method request={app.progress.request.clone()} seed={app.progress.seed}/>),
                    View::Syntax => reference::view(),
                }}
            </controls::Tabs>
        </section>
    }
}
