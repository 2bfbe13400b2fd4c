//! The buttons that choose the task, and the Results view of every task other than probabilities.

use yew::prelude::*;

use super::results::{export_button, output, warnings};
use super::{frequencies, learning, observations, strategy, worlds};
use crate::app::editing::TextBox;
use crate::app::state::action::{Action, Export};
use crate::app::state::page::State;
use crate::app::state::result::RunResult;
use crate::app::state::settings::Choice;
use crate::app::state::texts::nonblank_lines;
use crate::app::views::controls::{Sender, with_freshness};
use crate::app::views::notices::banner;
use crate::app::views::picture;
use crate::app::views::text::{element, hint};
use crate::base::error::counted;
use crate::syntax::Format;
use crate::tasks::{AnswerKind, Task, TaskReport};

pub fn buttons(state: &State, send: &Sender) -> Html {
    let button = |task: Task| {
        let label = task.description().label;
        let is_chosen = task == state.document.request.task;
        send.toggle("", label, is_chosen, Action::Choose(Choice::Task(task)))
    };
    html!(<div class="tasks" role="group" aria-label="Question">{for Task::ALL.map(button)}</div>)
}

pub fn view(state: &State, send: &Sender) -> Html {
    let result = state.result().map(|result| {
        let answer = match &result.report {
            TaskReport::Map(report) => worlds::best(report, state, send),
            TaskReport::Sample(report) => {
                let world = worlds::drawn(&report.summary.listing, state, send);
                Html::from_iter([world, frequencies::view(report, state, send)])
            }
            TaskReport::Learn(report) => learning::view(report, state, send),
            TaskReport::Decide(report) => strategy::view(report, state, send),
            TaskReport::Probabilities(_) => Html::default(),
        };
        let parts = [
            answer,
            warnings(&result.report.header().warnings, state),
            output(&result.report.header().output),
            details(result, state),
        ];
        with_freshness(state.result_freshness(), parts.into_iter().collect())
    });
    let mut parts = Vec::new();
    let mut exports = vec![export_button(state, "Download JSON", Export::Json, send)];
    match state.document.request.answer_kind() {
        AnswerKind::Model => parts.push(shared_evidence(state, send)),
        AnswerKind::Strategy => parts.push(observations::view(state, send)),
        AnswerKind::Worlds | AnswerKind::Probabilities => {
            parts.extend([picture::view(state, send), observations::view(state, send)]);
            exports.push(export_button(state, "Save as .db", Export::Table, send));
        }
    }
    parts.push(result.unwrap_or_default());
    parts.push(element("div", "exports", exports));
    parts.extend(state.result().map(|result| unsaved_atoms(result)));
    parts.into_iter().collect()
}

/// Warns that a saved file lacks some atoms, since weights that are learnt from it could be wrong.
fn unsaved_atoms(result: &RunResult) -> Html {
    let Some(listing) = result.listing().filter(|_| result.has_unasked_atoms()) else {
        return Html::default();
    };
    if listing.format == Format::Problog {
        return hint("A saved file has only the atoms that the queries ask for.");
    }
    let text = "A saved file has only the atoms that the queries ask for, and Learn would take the others \
        as false. To save whole worlds, put `*` into Queries.";
    banner(text, Html::default())
}

/// Warns that learning uses the evidence. Evidence that is left from another task would otherwise change
/// the weights unnoticed.
fn shared_evidence(state: &State, send: &Sender) -> Html {
    let document = &state.document;
    if !document.is_filled(TextBox::Evidence) {
        return Html::default();
    }
    let lines = counted(nonblank_lines(&document.request.evidence).count(), "line");
    let text = format!("Learning adds the evidence ({lines}) to every database.");
    let clear = Action::Clear(vec![TextBox::Evidence]);
    banner(&text, send.button("", "Empty the evidence", clear))
}

fn details(result: &RunResult, state: &State) -> Html {
    let seed = state.run.seed.map(|seed| format!(" · seed {seed}"));
    let text = format!(
        "{:.2} s{}",
        result.report.header().seconds,
        seed.unwrap_or_default()
    );
    element("p", "details", [text.into()])
}
