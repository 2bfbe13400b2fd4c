//! The result of Decide: the strategy with a button for each option, its expected utility, and what each
//! utility contributes. The user can try other options, and sees what they cost.

use itertools::Itertools;
use yew::prelude::*;

use crate::app::state::action::Action;
use crate::app::state::page::{Freshness, State};
use crate::app::views::controls::{Sender, with_freshness};
use crate::app::views::text::{code, diagnostic, element, heading, hint, number, table};
use crate::base::error::grouped;
use crate::tasks::decide::report::Strategy;
use crate::tasks::{DecideReport, UtilityShare};

/// More decisions or utilities would hold up the page. The JSON report has the rest.
const MAX_ROWS: usize = 300;

pub fn view(report: &DecideReport, state: &State, send: &Sender) -> Html {
    let summary = &report.summary;
    let Some(best) = &summary.best else {
        return Html::default();
    };
    let tried = state.tried_options();
    let options = tried.unwrap_or(&best.options);
    let can_try = !state.run.is_busy() && state.result_freshness() == Freshness::Current;
    let decision = |(index, atoms): (usize, &Vec<String>)| {
        let button = |(option, label): (usize, &str)| {
            let is_taken = options[index] == option;
            let onclick = can_try.then(|| send.on_click(Action::TryOption(index, option)));
            html! {
                <button aria-pressed={is_taken.to_string()} aria-disabled={(!can_try).then_some("true")}
                    class={classes!((is_taken && best.options[index] != option).then_some("flipped"))}
                    {onclick}>{label}</button>
            }
        };
        let (name, labels) = match &atoms[..] {
            [only] => (code(only), vec!["yes", "no"]),
            _ => (Html::default(), atoms.iter().map(String::as_str).collect()),
        };
        html! {
            <div class="decision" role="group" aria-label={atoms.join(" or ")}>
                {name}{element("div", "options", labels.into_iter().enumerate().map(button))}
            </div>
        }
    };
    let decisions = summary.decisions.iter().enumerate().take(MAX_ROWS);
    let title = match tried {
        Some(_) => heading("Your strategy", "click an option to change it"),
        None => heading("Best strategy", "click another option to see what it costs"),
    };
    let back = tried.map(|_| send.button("", "Back to the best", Action::ResetStrategy));
    // The last outcome stays, greyed, until that of the latest click has arrived.
    let last = state
        .trial
        .last()
        .filter(|((result, _), _)| Some(result) == state.result());
    let outcome = match last
        .filter(|_| tried.is_some())
        .map(|(_, outcome)| outcome.map(AsRef::as_ref))
    {
        None => outcome(best, None),
        Some(Ok(Some(strategy))) => outcome(strategy, Some(best)),
        Some(Ok(None)) => element(
            "p",
            "tie",
            ["This strategy makes the evidence impossible.".into()],
        ),
        Some(Err(failure)) => element("p", "failure", [diagnostic(failure)]),
    };
    let freshness = match tried.is_some() && state.trial.is_pending() {
        true => Freshness::Updating,
        false => Freshness::Current,
    };
    let parts = [
        element("div", "heading", [title, back.unwrap_or_default()]),
        element("div", "decisions", decisions.map(decision)),
        left_out(summary.decisions.len(), "decisions"),
        with_freshness(freshness, outcome),
    ];
    element("div", "found", parts)
}

/// A strategy's expected utility and its parts. If the strategy is the user's, they are compared with those
/// of `best`.
fn outcome(strategy: &Strategy, best: Option<&Strategy>) -> Html {
    let cost = best.map(|best| {
        let difference = strategy.utility_text(best.expected_utility());
        let comparison = match difference.strip_prefix('-') {
            Some(loss) => html!(<>{"This costs "}{number(loss)}{": "}</>),
            None if difference == "0" => "This costs nothing: ".into(),
            None => html!(<>{"This gains "}{number(&difference)}{": "}</>),
        };
        let other = number(&best.utility_text(0.0));
        element(
            "p",
            "tie",
            [
                comparison,
                "the strategy that was found has ".into(),
                other,
                ".".into(),
            ],
        )
    });
    let row = |(index, share): (usize, &UtilityShare)| {
        let [utility, probability, expected] = share.texts();
        let before = best.map(|best| best.shares[index].texts());
        let before = before
            .map(|[.., before]| before)
            .filter(|before| *before != expected);
        let was =
            before.map(|before| html!(<span class="hint">{" (was "}{number(&before)}{")"}</span>));
        vec![
            code(&share.atom),
            number(&utility),
            number(&probability),
            html!(<>{number(&expected)}{was}</>),
        ]
    };
    let rows = strategy.shares.iter().enumerate().take(MAX_ROWS).map(row);
    let titles = ["Atom", "Utility", "Probability", "Contribution"];
    let parts = [
        heading(
            "Expected utility",
            "each utility times its probability, added up",
        ),
        html!(<p class="figure" aria-live="polite">{number(&strategy.utility_text(0.0))}</p>),
        cost.unwrap_or_default(),
        table("gauges", &titles, rows.collect_vec()),
        left_out(strategy.shares.len(), "utilities"),
    ];
    element("div", "found", parts)
}

fn left_out(rows: usize, noun: &str) -> Html {
    if rows <= MAX_ROWS {
        return Html::default();
    }
    hint(&format!(
        "Only the first {MAX_ROWS} of {} {noun} are shown. Download JSON gives the whole answer.",
        grouped(rows)
    ))
}
