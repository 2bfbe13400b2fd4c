//! The status line above the output: what is guaranteed, what went wrong, or that the input has changed.

use yew::prelude::*;

use crate::app::editing::Edit;
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::state::wording::capitalised;
use crate::app::views::controls::Sender;
use crate::app::views::text::diagnostic;
use crate::tasks::{AnswerKind, Report};

pub fn view(state: &State, send: &Sender) -> Html {
    let run = &state.run;
    let progress = run
        .current()
        .map_or(0.0, |result| result.report.header().progress);
    html! {
        <div class="headline">
            <div class="verdict">
                {failure(state, send).unwrap_or_else(|| status(state, send))}
            </div>
            <progress aria-label="Progress" class={classes!((!run.is_busy()).then_some("resting"))}
                value={progress.to_string()}/>
        </div>
    }
}

/// The status line for views without results. It appears only after a failure, when the input has changed,
/// or before the first run.
pub fn view_if_needed(state: &State, send: &Sender) -> Html {
    if state.failure().is_some() || state.needs_run() || state.run.request.is_none() {
        view(state, send)
    } else {
        Html::default()
    }
}

fn failure(state: &State, send: &Sender) -> Option<Html> {
    let failure = state.failure().filter(|_| !state.needs_run())?;
    let document = &state.document;
    let has_fixed_numbers = document.is_program() && !document.outline.weights.is_empty();
    let may_help = document.request.reads_data() && has_fixed_numbers && failure.place.is_none();
    let mark = Action::Edit(Edit::MakeLearnable);
    let offer = may_help.then(|| send.button("quiet", "Learn all probabilities", mark));
    Some(html!(<p class="failure" role="alert">{diagnostic(failure)}{" "}{offer}</p>))
}

fn status(state: &State, send: &Sender) -> Html {
    let run = &state.run;
    if state.needs_run() {
        let text = "The input has changed since the last run. ";
        let again = send.button("quiet", "Count again", Action::Run);
        let content = html!(<>{text}{again}</>);
        return line("stale", "Out of date", content, String::new());
    }
    let current = run.current();
    let is_counting = state.document.request.answer_kind() == AnswerKind::Probabilities;
    let text = match current {
        _ if run.is_busy() && is_counting => {
            let report = run.current_marginals().map(|marginals| marginals.report());
            let forecast = report
                .and_then(Report::distant_proof_note)
                .unwrap_or("Counting.");
            format!("{forecast} Stop keeps the answer so far.")
        }
        _ if run.is_busy() => "Working. Stop keeps the best answer so far.".to_owned(),
        Some(_) if state.tried_options().is_some() => {
            "You are trying your own strategy. Download JSON saves the one that was found."
                .to_owned()
        }
        Some(result) => result.report.header().note.clone(),
        None if is_counting => "Press Run to count.".to_owned(),
        None => "Press Run.".to_owned(),
    };
    let badge = match run.status() {
        "stopped" if current.is_some_and(|result| result.is_complete_sample()) => "finished",
        status => status,
    };
    let spacer = state
        .result()
        .map(|result| result.report.header().note.clone());
    line(
        run.status(),
        &capitalised(badge),
        text.into(),
        spacer.unwrap_or_default(),
    )
}

/// A badge and a text. The style sheet lays `spacer` invisibly under the text, so the line takes at least
/// as much room as `spacer` needs.
fn line(class: &'static str, badge: &str, text: Html, spacer: String) -> Html {
    html! {
        <p role="status">
            <span class={classes!("badge", class)}>{badge}</span>
            <span data-room={spacer}><span>{text}</span></span>
        </p>
    }
}
