//! The input side of the page: the four boxes, the Run button and the settings.

mod document_bar;
mod editor;
mod files;
mod settings;

use wasm_bindgen::JsCast;
use yew::prelude::*;

use self::editor::Editor;
use super::controls::{Sender, keyed, value_of};
use super::text::{diagnostic, element, hint};
use super::worksheet;
use crate::app::browser::glue;
use crate::app::editing::{Edit, PredicateOutline, TextBox};
use crate::app::state::action::{Action, Export, Input};
use crate::app::state::document::Document;
use crate::app::state::page::State;
use crate::app::state::settings::Choice;
use crate::app::state::wording::format_name;
use crate::syntax::settings::{QUERY, values as setting_values};
use crate::syntax::{Format, Semantics};

/// The limit on the warnings under the model. A longer list would push the Run button off the screen.
const MAX_WARNINGS: usize = 5;
/// The limit on the "Closed" switches. Any further predicate can be closed by typing a star before it.
const MAX_SWITCHES: usize = 40;

pub fn view(state: &State, send: &Sender) -> Html {
    let document = &state.document;
    html! {
        <section class="workspace" aria-label="Input">
            {document_bar::view(document, send)}
            {worksheet::view(state, send)}
            <div class="files">{files::view(document, send)}</div>
            <div class="texts">
                {model(state, send)}
                <div class="actions">
                    {run_buttons(state, send)}
                    {settings::sizes(document, send)}
                </div>
                {settings::errors(document)}
                {settings::deviations(document, send)}
                {data(state, send)}
                <div class="pair">
                    {evidence(state, send)}
                    {queries(document, send)}
                </div>
                {settings::view(document, send)}
                {closed_switches(document, send)}
            </div>
        </section>
    }
}

/// A box under a heading, which has the box's Open and Save buttons.
fn titled_box(text_box: TextBox, remark: Html, content: Html, send: &Sender) -> Html {
    let label = text_box.label();
    let object = format!(" the {}", label.to_ascii_lowercase());
    let object = element("span", "unseen", [object.into()]);
    // The model's button is named plain "Save", which programs rely on.
    let saved_object = if text_box == TextBox::Model {
        Html::default()
    } else {
        object.clone()
    };
    html! {
        <div class={label.to_ascii_lowercase()} data-box={label}>
            <div class="heading">
                <h2>{label}</h2>
                {remark}
                <button class="quiet export" title={format!("Put a file into {label}")}
                    onclick={move |_| glue::choose_files(label)}>{"Open"}{object}</button>
                <button class="quiet export"
                    onclick={send.on_click(Action::Export(Export::Text(text_box)))}>{"Save"}{saved_object}</button>
            </div>
            {content}
        </div>
    }
}

fn editor(state: &State, text_box: TextBox, send: &Sender) -> Html {
    let document = &state.document;
    let failure = state.failure().filter(|_| !state.needs_run()).cloned();
    html! {
        <Editor {text_box} request={document.request.clone()} outline={document.outline.clone()}
            is_checked={document.is_outlined()} is_from_history={document.is_from_history} {failure}
            send={send.clone()}/>
    }
}

fn model(state: &State, send: &Sender) -> Html {
    let document = &state.document;
    let language = document.outline.format.map(format_name);
    let language = element("span", "tag", language.map(Html::from));
    let content = html!(<>{editor(state, TextBox::Model, send)}{problems(document, send)}</>);
    titled_box(TextBox::Model, language, content, send)
}

fn problems(document: &Document, send: &Sender) -> Html {
    let outline = &document.outline;
    // An empty model shows no error, since the user has only just begun.
    let error = outline
        .error
        .iter()
        .filter(|_| !document.request.model.is_empty());
    let item = |class: &'static str, content: Html| html!(<li {class}>{content}</li>);
    let mut items: Vec<_> = error
        .map(|error| item("error", diagnostic(error)))
        .collect();
    for (index, warning) in outline.warnings.iter().enumerate().take(MAX_WARNINGS) {
        let choose = Action::Choose(Choice::Semantics(Semantics::Alchemy));
        let is_about_semantics = outline.alchemy_warnings.contains(&index);
        let button =
            is_about_semantics.then(|| send.button("quiet", "Use Alchemy's semantics", choose));
        let content = html!(<>{diagnostic(warning)}{" "}{button}</>);
        items.push(item("warning", content));
    }
    if outline.warnings.len() > MAX_WARNINGS {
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
        <div class="run">
            <button class="primary" title="Ctrl+Enter" aria-keyshortcuts="Control+Enter Meta+Enter"
                onclick={run}>{"Run"}</button>
            {send.button_if("", "Stop", state.run.is_busy().then_some(Action::Stop))}
        </div>
    }
}

fn evidence(state: &State, send: &Sender) -> Html {
    let content = editor(state, TextBox::Evidence, send);
    titled_box(TextBox::Evidence, Html::default(), content, send)
}

fn data(state: &State, send: &Sender) -> Html {
    let document = &state.document;
    if !document.request.reads_data() {
        return Html::default();
    }
    let remark = if !document.is_filled(TextBox::Data) && document.is_filled(TextBox::Evidence) {
        send.button(
            "quiet",
            "Use the evidence as data",
            Action::LearnFromEvidence,
        )
    } else {
        hint("A line `---` separates databases.")
    };
    let content = editor(state, TextBox::Data, send);
    titled_box(TextBox::Data, remark, content, send)
}

fn queries(document: &Document, send: &Sender) -> Html {
    let oninput = send.on(|event: InputEvent| {
        // The input type of a paste is `insertFromPaste`, and that of a cut is `deleteByCut`. Those of a
        // drag and a drop follow the same pattern.
        let kind = event
            .dyn_ref::<InputEvent>()
            .map(InputEvent::input_type)
            .unwrap_or_default();
        let is_key = !kind.contains("From") && !kind.contains("By");
        let input = if is_key { Input::Key } else { Input::Clipboard };
        Action::Type(TextBox::Queries, value_of(event), input)
    });
    let has_query_lines = !setting_values(&document.request.model, QUERY).is_empty();
    let mut queries = document.request.queries.iter();
    let is_blank = queries.all(|query| query.trim().is_empty());
    let advice = match document.outline.format {
        _ if has_query_lines && is_blank => "The query lines in the model are used.",
        _ if has_query_lines => "This text overrides the query lines in the model.",
        _ if document.request.reads_data() => "List the predicates to predict, or `*` for all.",
        Some(Format::Problog) => {
            "`*` asks for the program's own queries, or for everything if it has none."
        }
        _ => "`*` asks for everything.",
    };
    let content = html! {
        <>
            <textarea aria-label="Queries" rows="3" spellcheck="false" autocapitalize="off"
                placeholder="A predicate or a formula on each line"
                value={TextBox::Queries.text(&document.request).into_owned()} {oninput}/>
            {hint(advice)}
        </>
    };
    titled_box(TextBox::Queries, Html::default(), content, send)
}

fn closed_switches(document: &Document, send: &Sender) -> Html {
    let switch = |predicate: &PredicateOutline| {
        let is_closed = document.is_closed(&predicate.name);
        let action = Action::Edit(Edit::Close {
            predicate: predicate.name.clone(),
            is_closed: !is_closed,
        });
        let switch = html! {
            <label>
                <input type="checkbox" role="switch" checked={is_closed}
                    onchange={send.on(move |_| action.clone())}/>
                {&predicate.name}
            </label>
        };
        (predicate.name.clone(), switch)
    };
    let predicates = document.outline.predicates.iter();
    let closable = predicates.filter(|predicate| predicate.can_close);
    let switches: Vec<_> = closable.take(MAX_SWITCHES).map(switch).collect();
    if switches.is_empty() {
        return Html::default();
    }
    html! {
        <fieldset class="switches closing">
            <legend>{"Closed predicates (*): atoms not in the evidence are false"}</legend>
            {keyed(switches)}
        </fieldset>
    }
}
