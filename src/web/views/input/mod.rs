//! The input side: the model, the evidence, the queries, and the buttons that run them.

mod editor;
mod settings;

use yew::prelude::*;

use self::editor::Editor;
use super::controls::{Sender, select};
use super::text::{diagnostic, element, with_code};
use crate::editing::{Edit, PredicateOutline};
use crate::fault::Source;
use crate::page::action::{Action, Export};
use crate::page::gallery::EXAMPLES;
use crate::page::settings::Choice;
use crate::page::state::State;
use crate::page::wording::format_name;
use crate::page::work::{OpenedFile, Work};
use crate::run::Task;
use crate::syntax::Semantics;
use crate::web::glue;

/// A longer list would push the Run button off the screen.
const LISTED_WARNINGS: usize = 5;
/// Any other is closed by typing its star.
const MOST_SWITCHES: usize = 40;

pub fn view(state: &State, send: &Sender) -> Html {
    let work = &state.work;
    html! {
        <section class="workspace" aria-label="Input">
            {about(work)}
            <div class="texts">
                {model(state, send)}
                <div class="actions">
                    {run_buttons(state, send)}
                    {settings::sizes(work, send)}
                </div>
                {settings::problems(work)}
                {settings::deviations(work, send)}
                {data(state, send)}
                <div class="pair">
                    {evidence(state, send)}
                    {queries(work, send)}
                </div>
                {closed(work, send)}
                {settings::view(work, send)}
            </div>
        </section>
    }
}

fn about(work: &Work) -> Html {
    let Some(example) = work.example.map(|index| &EXAMPLES[index]) else {
        return Html::default();
    };
    html! {
        <div class="about">
            <h2>{&example.title}</h2>
            <p>{&example.shows}</p>
            <p><b>{"Try: "}</b>{&example.to_try}</p>
        </div>
    }
}

fn editor(state: &State, source: Source, send: &Sender) -> Html {
    let work = &state.work;
    let failure = state.failure().filter(|_| !state.needs_run()).cloned();
    html! {
        <Editor {source} request={work.request.clone()} outline={work.outline.clone()}
            is_checked={work.is_outlined()} {failure} send={send.clone()}/>
    }
}

fn model(state: &State, send: &Sender) -> Html {
    let work = &state.work;
    let guessed = work
        .unedited_files()
        .filter(|opened| !opened.decoded.guesses.is_empty());
    html! {
        <div class="model">
            <div class="heading">
                <h2>{"Model"}</h2>
                <span class="tag">{work.outline.format.map(format_name)}</span>
                <button class="quiet export" onclick={|_| glue::choose_files()}>{"Open files"}</button>
                {send.button("quiet export", "Save", Action::Export(Export::Model))}
            </div>
            {for guessed.map(|opened| encoding(opened, send))}
            {editor(state, Source::Model, send)}
            {problems(work, send)}
        </div>
    }
}

fn problems(work: &Work, send: &Sender) -> Html {
    let outline = &work.outline;
    // A draft that has only just been begun is not wrong yet.
    let error = outline
        .error
        .iter()
        .filter(|_| !work.request.model.is_empty());
    let item = |class: &'static str, content: Html| html!(<li {class}>{content}</li>);
    let mut items: Vec<_> = error
        .map(|error| item("error", diagnostic(error)))
        .collect();
    for (place, warning) in outline.warnings.iter().enumerate().take(LISTED_WARNINGS) {
        let choose = Action::Choose(Choice::Semantics(Semantics::Alchemy));
        let is_settled_by_it = outline.alchemy_warnings.contains(&place);
        let button =
            is_settled_by_it.then(|| send.button("quiet", "Use Alchemy's semantics", choose));
        items.push(item(
            "warning",
            html!(<>{diagnostic(warning)}{" "}{button}</>),
        ));
    }
    if outline.warnings.len() > LISTED_WARNINGS {
        items.push(item(
            "warning",
            "More warnings are underlined in the text.".into(),
        ));
    }
    html!(<ul class="problems" aria-live="polite">{for items}</ul>)
}

fn run_buttons(state: &State, send: &Sender) -> Html {
    let run = send.on(|_| {
        glue::reveal(".output");
        Action::Run
    });
    html! {
        <>
            <button class="primary" title="Ctrl+Enter" aria-keyshortcuts="Control+Enter Meta+Enter"
                onclick={run}>{"Run"}</button>
            {send.button_if("", "Stop", state.count.is_busy().then_some(Action::Stop))}
        </>
    }
}

fn evidence(state: &State, send: &Sender) -> Html {
    html! {
        <div>
            <div class="heading">
                <h2>{"Evidence"}</h2>
                <button class="quiet export" aria-label="Save the .db file"
                    onclick={send.on_click(Action::Export(Export::Evidence))}>{"Save"}</button>
            </div>
            {editor(state, Source::Evidence, send)}
        </div>
    }
}

fn data(state: &State, send: &Sender) -> Html {
    let request = &state.work.request;
    if request.task != Task::Learn {
        return Html::default();
    }
    let button = if request.data.trim().is_empty() && !request.evidence.trim().is_empty() {
        send.button(
            "quiet",
            "Use the evidence as data",
            Action::LearnFromEvidence,
        )
    } else {
        send.button(
            "quiet export",
            "Save the data",
            Action::Export(Export::Data),
        )
    };
    let title = element("h2", "", ["Data".into()]);
    let rule = element("span", "hint", ["a line --- between databases".into()]);
    element(
        "div",
        "",
        [
            element("div", "heading", [title, rule, button]),
            editor(state, Source::Data, send),
        ],
    )
}

fn queries(work: &Work, send: &Sender) -> Html {
    html! {
        <div class="queries">
            <div class="heading">
                <h2>{"Queries"}</h2>
                <span class="hint">{if work.request.task == Task::Learn { "what to predict, or * for all" } else { "* asks for everything" }}</span>
            </div>
            <textarea aria-label="Queries" rows="3" spellcheck="false" autocapitalize="off"
                placeholder="A predicate or a formula on each line"
                value={work.request.queries.join("\n")} oninput={send.on_input(Action::TypeQueries)}/>
        </div>
    }
}

/// Says how a file in a legacy encoding was read, and offers the other ways.
fn encoding(opened: &OpenedFile, send: &Sender) -> Html {
    let OpenedFile {
        source,
        file,
        decoded,
    } = opened;
    let label = |(encoding, sample): &(String, String)| match sample.as_str() {
        "" => encoding.clone(),
        sample => format!("{encoding}: {sample}"),
    };
    let labels = decoded.guesses.iter().map(label).collect();
    let mut encodings = decoded.guesses.iter().map(|(encoding, _)| Some(encoding));
    let chosen = encodings.position(|encoding| encoding == file.encoding.as_ref());
    let on_choose = {
        let source = *source;
        let guesses = decoded.guesses.clone();
        send.on(move |index: usize| Action::ChooseEncoding(source, guesses[index].0.clone()))
    };
    html! {
        <div class={classes!("encoding", decoded.is_in_doubt.then_some("doubtful"))} role="status">
            <p>{with_code(&format!("The file {} {}.", file.name, decoded.remark))}</p>
            {select(&format!("Encoding of {}", file.name), labels, chosen.unwrap_or(0), on_choose)}
        </div>
    }
}

fn closed(work: &Work, send: &Sender) -> Html {
    let switch = |predicate: &PredicateOutline| {
        let is_closed = work.is_closed(&predicate.name);
        let action = Action::Edit(Edit::Close {
            predicate: predicate.name.clone(),
            is_closed: !is_closed,
        });
        html! {
            <label>
                <input type="checkbox" role="switch" checked={is_closed}
                    onchange={send.on(move |_| action.clone())}/>
                {&predicate.name}
            </label>
        }
    };
    let closable = work
        .outline
        .predicates
        .iter()
        .filter(|known| known.can_close);
    let switches: Vec<_> = closable.take(MOST_SWITCHES).map(switch).collect();
    if switches.is_empty() {
        return Html::default();
    }
    html! {
        <fieldset class="switches closing">
            <legend>{"Closed, by a star: false unless the evidence lists it"}</legend>
            {for switches}
        </fieldset>
    }
}
