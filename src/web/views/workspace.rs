//! The input side: the model, the evidence, the queries, and the buttons that run them.

use yew::prelude::*;

use super::controls::{select, value_of};
use super::editor::Editor;
use super::{Link, sentence, settings, with_code};
use crate::syntax::Guess;
use crate::web::app::{App, Export, Msg, OpenedFile, Phase};
use crate::web::gallery::EXAMPLES;
use crate::web::glue;
use crate::{Diagnostic, Format, Source};

/// A longer list would push the Run button off the screen.
const LISTED_WARNINGS: usize = 5;

pub fn view(app: &App, link: &Link) -> Html {
    let is_checked = (&app.outlined.model, &app.outlined.evidence)
        == (&app.request.model, &app.request.evidence);
    let editor = |source, on_change| html!(<Editor {source} request={app.request.clone()} outline={app.outline.clone()} {is_checked} {on_change}/>);
    let on_queries = link.callback(|event: InputEvent| {
        let queries = value_of(event)
            .split('\n')
            .map(str::to_owned)
            .collect::<Vec<_>>();
        Msg::Set(Box::new(|request| {
            request.queries = if queries == [""] { Vec::new() } else { queries }
        }))
    });
    let problem = |class, diagnostic: &Diagnostic| {
        let place = diagnostic
            .place
            .as_ref()
            .map(|place| super::capitalised(&format!("{place}: ")));
        html!(<li {class}><b>{place}</b>{with_code(&sentence(diagnostic))}</li>)
    };
    html! {
        <section class="workspace" aria-label="Input">
            if let Some(example) = app.example.map(|index| &EXAMPLES[index]) {
                <div class="about">
                    <h2>{&example.title}</h2>
                    <p>{&example.shows}</p>
                    <p><b>{"Try: "}</b>{&example.to_try}</p>
                </div>
            }
            <div class="heading">
                <h2>{"Model"}</h2>
                <span class="tag">{app.outline.format.map(settings::format_name)}</span>
                <button class="quiet" onclick={|_| glue::choose_files()}>{"Open files"}</button>
                <button class="quiet" onclick={link.callback(|_| Msg::Export(Export::Model))}>{"Save"}</button>
            </div>
            {for app.guessed_files().map(|file| encoding(file, link))}
            {editor(Source::Model, link.callback(Msg::Model))}
            <ul class="problems" aria-live="polite">
                {for app.outline.error.iter().map(|error| problem("error", error))}
                {for app.outline.warnings.iter().take(LISTED_WARNINGS).map(|warning| problem("warning", warning))}
                if app.outline.warnings.len() > LISTED_WARNINGS {
                    <li class="warning">{"More warnings are underlined in the text."}</li>
                }
            </ul>
            <div class="actions">
                <button class="primary" title="Ctrl+Enter" aria-keyshortcuts="Control+Enter Meta+Enter" onclick={link.callback(|_| Msg::Run)}>{"Run"}</button>
                <button disabled={app.progress.phase != Phase::Running} onclick={link.callback(|_| Msg::Stop)}>{"Stop"}</button>
                {settings::sizes(app, link)}
            </div>
            <div class="pair">
                <div>
                    <div class="heading">
                        <h2>{"Evidence"}</h2>
                        <button class="quiet" aria-label="Save the .db file" disabled={app.request.evidence.is_empty()}
                            onclick={link.callback(|_| Msg::Export(Export::Evidence))}>{"Save"}</button>
                    </div>
                    {editor(Source::Evidence, link.callback(Msg::Evidence))}
                </div>
                <div>
                    <div class="heading"><h2>{"Queries"}</h2><span class="hint">{"* asks for everything"}</span></div>
                    <textarea aria-label="Queries" rows="3" spellcheck="false" autocapitalize="off" placeholder="A predicate or a formula on each line"
                        value={app.request.queries.join("\n")} oninput={on_queries}/>
                </div>
            </div>
            if app.outline.format != Some(Format::Problog) && !app.outline.predicates.is_empty() {
                {closed(app, link)}
            }
            {settings::view(app, link)}
        </section>
    }
}

/// Says how a file in a legacy encoding was read, and offers the other ways.
fn encoding(file: &OpenedFile, link: &Link) -> Html {
    let label = |guess: &Guess| match guess.sample.as_str() {
        "" => guess.encoding.to_owned(),
        sample => format!("{}: {sample}", guess.encoding),
    };
    let (source, guesses) = (file.source, file.guesses.clone());
    let on_choose =
        link.callback(move |index: usize| Msg::Encoding(source, guesses[index].encoding));
    let chosen = file
        .guesses
        .iter()
        .position(|guess| Some(guess.encoding) == file.chosen)
        .unwrap_or(0);
    let labels: Vec<_> = file.guesses.iter().map(label).collect();
    html! {
        <div class={classes!("encoding", file.is_in_doubt.then_some("doubtful"))} role="status" key={file.name.clone()}>
            <p>{with_code(&format!("The file {} {}.", file.name, file.remark))}</p>
            {select(&format!("Encoding of {}", file.name), &labels, chosen, on_choose)}
        </div>
    }
}

fn closed(app: &App, link: &Link) -> Html {
    let switch = |name: &String| {
        let (own, is_closed) = (name.clone(), app.request.closed.contains(name));
        let onchange = link.callback(move |_| {
            let name = own.clone();
            Msg::Try(Box::new(move |request| {
                request.closed.retain(|known| *known != name);
                request.closed.extend((!is_closed).then_some(name));
            }))
        });
        html!(<label><input type="checkbox" role="switch" checked={is_closed} {onchange}/>{name}</label>)
    };
    html! {
        <fieldset class="switches">
            <legend>{"Closed: false unless the evidence lists it"}</legend>
            {for app.outline.predicates.iter().take(40).map(switch)}
        </fieldset>
    }
}
