//! The fields and menus for the domain sizes and the settings.

use yew::prelude::*;

use crate::api::SweepAxis;
use crate::app::editing::SortOutline;
use crate::app::state::action::Action;
use crate::app::state::document::Document;
use crate::app::state::settings::{Choice, Field, Number, Setting, oracle_name};
use crate::app::state::sliders::queued_value;
use crate::app::state::wording::format_name;
use crate::app::views::controls::{Sender, keyed, select};
use crate::engines::Engine;
use crate::logic::SoftEvidence;
use crate::schedule::Oracle;
use crate::syntax::{Format, Semantics, settings};
use crate::tasks::Request;
use crate::tasks::learn::fitting::LearnMethod;

/// The limit on the size fields. Any further type still has a slider.
const MAX_SIZE_FIELDS: usize = 6;

/// A field or a menu, with its label as its key. Fields come and go as the model is read. Without a key,
/// Yew could reuse the element that the user is typing in for a neighbouring field.
type Control = (String, Html);

pub fn sizes(document: &Document, send: &Sender) -> Html {
    let sorts = &document.outline.sorts;
    let size = |sort: &SortOutline| {
        let label = match sorts.len() {
            1 => "Domain size".to_owned(),
            _ => format!("Size of {}", sort.name),
        };
        let queued = queued_value(&SweepAxis::Size(sort.name.clone()), document.queued_edits());
        let value = queued.map_or(sort.size, |size| size as usize).to_string();
        let field = Field::Size(sort.name.clone());
        input(document, field, &label, value, send)
    };
    let mut fields: Vec<_> = sorts.iter().take(MAX_SIZE_FIELDS).map(size).collect();
    let is_network = !document.is_program();
    fields.extend(number_field(document, Number::Count, true, send));
    fields.extend(number_field(document, Number::Prior, is_network, send));
    let request = &document.request;
    let over = || {
        input(
            document,
            Field::Over,
            "Maximise over",
            request.over.join(", "),
            send,
        )
    };
    fields.extend(Setting::Over.applies_to(request).then(over));
    fields.extend(number_field(document, Number::Best, true, send));
    let mut observations = document.outline.observations.iter();
    let has_soft = observations.any(|observation| observation.value().is_none());
    fields.extend(has_soft.then(|| soft_evidence_menu(request, send)));
    let has_method = Setting::Method.applies_to(request) && is_network;
    fields.extend(has_method.then(|| method_menu(request, send)));
    let can_skip = Setting::SkipImpossible.applies_to(request);
    fields.extend(can_skip.then(|| impossible_menu(request, send)));
    html!(<div class="sizes">{keyed(fields)}</div>)
}

/// The field for a number. Returns `None` if the number has no effect, unless the field holds a text that
/// the user may need to correct.
fn number_field(
    document: &Document,
    number: Number,
    applies: bool,
    send: &Sender,
) -> Option<Control> {
    let field = Field::Number(number);
    let is_entered = document.entries.iter().any(|entry| entry.field == field);
    let is_shown = is_entered || (applies && Setting::Number(number).applies_to(&document.request));
    let value = number.text(&document.request);
    is_shown.then(|| input(document, field, number.label(), value, send))
}

fn input(document: &Document, field: Field, label: &str, value: String, send: &Sender) -> Control {
    let entry = document.entries.iter().find(|entry| entry.field == field);
    let is_refused = entry.is_some_and(|entry| entry.error.is_some());
    let is_size = matches!(field, Field::Size(_));
    let placeholder = match field {
        Field::Number(Number::Seed) => "random",
        Field::Number(Number::TimeLimit | Number::Prior) => "none",
        Field::Over => "all atoms",
        _ => "",
    };
    let is_text = field == Field::Over;
    let html = html! {
        <label class={classes!("field", is_text.then_some("long"))}>
            <span>{label}</span>
            <input type={if is_size { "number" } else { "text" }} inputmode={(!is_text).then_some("decimal")}
                autocapitalize="off" spellcheck="false"
                min={is_size.then_some("0")} {placeholder}
                aria-invalid={is_refused.then_some("true")}
                value={entry.map_or(value, |entry| entry.text.clone())}
                oninput={send.on_input(move |text| Action::EditField(field.clone(), text))}
                onchange={send.on(|_| Action::CommitFields)} onblur={send.on(|_| Action::CommitFields)}/>
        </label>
    };
    (label.to_owned(), html)
}

/// Lists why the texts in fields were refused.
pub fn errors(document: &Document) -> Html {
    let errors = document
        .entries
        .iter()
        .filter_map(|entry| entry.error.as_ref());
    html! {
        <ul class="refusals" aria-live="polite">
            {for errors.map(|error| html!(<li class="error">{error}</li>))}
        </ul>
    }
}

/// A chip for each setting that is not the default, so that none is hidden in the Settings panel.
pub fn deviations(document: &Document, send: &Sender) -> Html {
    let chip = |setting: Setting| {
        let phrase = setting
            .deviation(&document.request)
            .filter(|_| setting.applies_to(&document.request))?;
        let name = format!("Reset: {phrase}");
        Some(send.chip("", &phrase, name, Action::Reset(setting)))
    };
    let chips: Vec<_> = Setting::all().filter_map(chip).collect();
    if chips.is_empty() {
        return Html::default();
    }
    let reset_all = (chips.len() > 1).then(|| send.button("quiet", "Reset all", Action::ResetAll));
    html! {
        <div class="chips deviations">
            <span class="hint">{"Not the default:"}</span>
            {for chips}
            {reset_all}
        </div>
    }
}

pub fn view(document: &Document, send: &Sender) -> Html {
    let request = document.request.as_ref();
    let is_counting = Setting::Engine.applies_to(request);
    let is_paper = is_counting && request.engine == Engine::Paper;
    let mut fields = Vec::from_iter(is_counting.then(|| engine_menu(request, send)));
    for number in Number::ALL {
        // These fields are beside the Run button.
        if !matches!(number, Number::Count | Number::Best | Number::Prior) {
            let applies = number != Number::Epsilon || is_paper;
            fields.extend(number_field(document, number, applies, send));
        }
    }
    fields.extend(is_paper.then(|| oracle_menu(request, send)));
    fields.push(language_menu(request, send));
    let is_mln = document.outline.format == Some(Format::Mln);
    fields.extend(is_mln.then(|| semantics_menu(request, send)));
    html! {
        <details class="settings">
            <summary>{"Settings"}</summary>
            <div class="fields">{keyed(fields)}</div>
        </details>
    }
}

fn engine_menu(request: &Request, send: &Sender) -> Control {
    let engines = [
        Engine::Auto,
        Engine::Approx,
        Engine::Estimate,
        Engine::Exact,
        Engine::Lifted,
        Engine::Paper,
    ];
    let options = engines.map(|engine| (Choice::Engine(engine), engine.name()));
    menu("Engine", &options, Choice::Engine(request.engine), send)
}

fn method_menu(request: &Request, send: &Sender) -> Control {
    let methods = [
        None,
        Some(LearnMethod::Likelihood),
        Some(LearnMethod::PseudoLikelihood),
    ];
    let name = |method: Option<LearnMethod>| method.map_or("automatic", LearnMethod::name);
    let options = methods.map(|method| (Choice::Method(method), name(method)));
    menu("Method", &options, Choice::Method(request.method), send)
}

fn impossible_menu(request: &Request, send: &Sender) -> Control {
    let options = [
        (Choice::SkipImpossible(false), "refuse"),
        (Choice::SkipImpossible(true), "skip"),
    ];
    let current = Choice::SkipImpossible(request.skip_impossible);
    menu("Impossible databases", &options, current, send)
}

fn oracle_menu(request: &Request, send: &Sender) -> Control {
    let oracles = [Oracle::Splr, Oracle::Native, Oracle::Exact];
    let options = oracles.map(|oracle| (Choice::Oracle(oracle), oracle_name(oracle)));
    menu("Oracle", &options, Choice::Oracle(request.oracle), send)
}

fn language_menu(request: &Request, send: &Sender) -> Control {
    let formats = [
        Format::Mln,
        Format::Wfomcs,
        Format::WfomcMln,
        Format::Problog,
    ];
    let mut options = vec![(Choice::Language(None), "automatic")];
    options.extend(formats.map(|format| (Choice::Language(Some(format)), format_name(format))));
    menu("Language", &options, Choice::Language(request.format), send)
}

fn semantics_menu(request: &Request, send: &Sender) -> Control {
    let options = [
        (Choice::Semantics(Semantics::Standard), "standard"),
        (Choice::Semantics(Semantics::Alchemy), "Alchemy's"),
    ];
    let (current, _) = options[usize::from(request.has_alchemy_semantics())];
    menu("Semantics", &options, current, send)
}

fn soft_evidence_menu(request: &Request, send: &Sender) -> Control {
    let [likelihood, marginal] = [SoftEvidence::Likelihood, SoftEvidence::Marginal].map(Some);
    let options = [
        (Choice::SoftEvidence(None), "not chosen"),
        (Choice::SoftEvidence(likelihood), "likelihood"),
        (Choice::SoftEvidence(marginal), "marginal"),
    ];
    let written = settings::values(&request.model, settings::SOFT_EVIDENCE);
    let is_written =
        |(_, name): &&(Choice, &str)| written.iter().any(|value| value.eq_ignore_ascii_case(name));
    let (current, _) = options.iter().find(is_written).unwrap_or(&options[0]);
    menu("Soft evidence", &options, *current, send)
}

fn menu(label: &str, options: &[(Choice, &str)], current: Choice, send: &Sender) -> Control {
    let choices: Vec<_> = options.iter().map(|(choice, _)| *choice).collect();
    let names = options.iter().map(|(_, name)| (*name).to_owned()).collect();
    let chosen = choices.iter().position(|&choice| choice == current);
    let on_choose = send.on(move |index: usize| Action::Choose(choices[index]));
    let html = select(label, names, chosen.unwrap_or(0), on_choose);
    (label.to_owned(), html)
}
