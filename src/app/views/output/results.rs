//! The Results view for probabilities: the picture, the table, Z, and the download buttons.

use std::rc::Rc;

use yew::prelude::*;

use super::grid::Grids;
use super::table::ProbabilityTable;
use super::{benchmark, histogram, observations, z};
use crate::app::state::action::{Action, Export};
use crate::app::state::page::State;
use crate::app::state::result::Marginals;
use crate::app::views::controls::{Sender, with_freshness};
use crate::app::views::text::{diagnostic, element, hint, with_code};
use crate::app::views::{inspection, picture};
use crate::base::error::{counted, roughly};
use crate::tasks::{Diagnostic, Report};

const INITIAL_LINES: usize = 12;
/// The limit on the listed warnings. Any others are in the JSON report, or repeat the listed ones.
const MAX_WARNINGS: usize = 5;

pub fn view(state: &State, send: &Sender) -> Html {
    let export = |label, export| export_button(state, label, export, send);
    let marginals = state.run.marginals();
    let numbers = marginals.map(|marginals| numbers(state, marginals, send));
    // The picture cannot show the answer if that is Z, which it is without queries, or a count.
    let are_numbers_first = marginals.is_some_and(|marginals| {
        let rows = marginals.rows();
        rows.len() == 0 || rows.blocks().iter().any(|block| block.count.is_some())
    });
    let (above, below) = if are_numbers_first {
        (numbers, None)
    } else {
        (None, numbers)
    };
    html! {
        <>
            if state.benchmark.is_shown { {benchmark::view(&state.benchmark, send)} }
            {above}
            {picture::view(state, send)}
            {observations::view(state, send)}
            {below}
            <div class="exports">
                {export("Download JSON", Export::Json)}
                {export("Download CSV", Export::Table)}
                {send.button("", "Download DIMACS", Action::Export(Export::Dimacs))}
            </div>
        </>
    }
}

pub fn export_button(state: &State, label: &str, export: Export, send: &Sender) -> Html {
    let action = state.can_export_report().then_some(Action::Export(export));
    send.button_if("", label, action)
}

fn numbers(state: &State, marginals: &Rc<Marginals>, send: &Sender) -> Html {
    let report = marginals.report();
    let is_failed = state.failure().is_some();
    let of_grounding = &report.warnings()[report.summary.reader_warnings..];
    let content = html! {
        <>
            {table(state, marginals, INITIAL_LINES, send)}
            if !is_failed {
                if !of_grounding.is_empty() {
                    {warnings(of_grounding, state)}
                }
                {z::view(marginals)}
                {z::chart(&state.run.history, report)}
                <Grids marginals={marginals.clone()} send={send.clone()}/>
                {details(report)}
                {output(report.output())}
            }
        </>
    };
    with_freshness(state.result_freshness(), content)
}

/// Lists a run's warnings, except for those about the model's text, which appear under its editor.
pub fn warnings(all: &[Diagnostic], state: &State) -> Html {
    let mut others = all
        .iter()
        .filter(|warning| !state.document.outline.warnings.contains(warning));
    let item = |warning| element("li", "warning", [diagnostic(warning)]);
    let mut items: Vec<_> = others.by_ref().take(MAX_WARNINGS).map(item).collect();
    if others.next().is_some() {
        items.push(element("li", "warning", [hint("There are more warnings.")]));
    }
    element("ul", "problems", items)
}

pub fn table(state: &State, marginals: &Rc<Marginals>, lines: usize, send: &Sender) -> Html {
    if marginals.rows().len() == 0 {
        return Html::default();
    }
    let is_failed = state.failure().is_some();
    html! {
        <>
            if !is_failed { {histogram::view(marginals)} }
            <ProbabilityTable marginals={marginals.clone()} observed={state.document.observed.clone()}
                hides_numbers={is_failed} initial_lines={lines} send={send.clone()}
                explanation={inspection::explanation(state, send)}/>
        </>
    }
}

pub fn output(written: &str) -> Html {
    if written.is_empty() {
        return Html::default();
    }
    html! {
        <>
            <h2>{"What the program wrote"}</h2>
            <pre class="written" tabindex="0">{written}</pre>
        </>
    }
}

fn details(report: &Report) -> Html {
    let summary = &report.summary;
    let mut facts = vec![format!("{:.2} s", summary.header.seconds)];
    if summary.worlds > 0 {
        facts.push(format!(
            "{} worlds looked at",
            roughly(summary.worlds as f64)
        ));
    }
    if summary.oracle_calls > 0 {
        facts.push(counted(summary.oracle_calls as usize, "oracle call"));
    }
    if summary.confidence < 1.0 {
        facts.push(format!("seed {}", summary.header.seed));
    }
    facts.extend(summary.why_not_lifted.clone());
    html!(<p class="details">{with_code(&facts.join(" · "))}</p>)
}
