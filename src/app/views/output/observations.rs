//! The latest observations: a chip for each, which a click retracts, and a slider for its strength. They do
//! not depend on a result, so they are there even when the evidence is impossible.

use yew::prelude::*;

use crate::app::editing::{Edit, Observation};
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::views::controls::{Sender, keyed, value_of};
use crate::app::views::text::{code, hint};
use crate::base::error::grouped;
use crate::number::parse_double;
use crate::tasks::decimal;

/// The limit on the chips for observations. The evidence box has all of them.
const MAX_CHIPS: usize = 6;
/// A strength that was typed may have more decimals than a slider gives it.
const STRENGTH_DECIMALS: usize = 6;

pub fn view(state: &State, send: &Sender) -> Html {
    let all = &state.document.outline.observations;
    if all.is_empty() {
        return Html::default();
    }
    let earlier = all.len().saturating_sub(MAX_CHIPS);
    let heading = match earlier {
        0 => "Observed:".to_owned(),
        _ => format!(
            "The last {MAX_CHIPS} of {} observations:",
            grouped(all.len())
        ),
    };
    let latest = &all[earlier..];
    let slider =
        |observation: &Observation| (observation.atom.clone(), slider(observation, state, send));
    html! {
        <div class="chips">
            <span class="hint">{heading}</span>
            {for latest.iter().map(|observation| chip(observation, send))}
            <details class="strengths">
                <summary>{"How sure?"}</summary>
                {hint("Slide between false and true to make an observation soft. Its number is then its strength, and it is drawn dotted.")}
                {keyed(latest.iter().map(slider))}
            </details>
        </div>
    }
}

fn chip(observation: &Observation, send: &Sender) -> Html {
    let atom = observation.atom.clone();
    let (class, label) = match observation.value() {
        Some(true) => ("evidence", atom.clone()),
        Some(false) => ("evidence", format!("not {atom}")),
        None => (
            "soft",
            format!(
                "{} {atom}",
                decimal(observation.strength, STRENGTH_DECIMALS)
            ),
        ),
    };
    let name = format!("Take back: {label}");
    let retract = Action::Edit(Edit::Observe { atom, value: None });
    send.chip(class, &label, name, retract)
}

fn slider(observation: &Observation, state: &State, send: &Sender) -> Html {
    let atom = observation.atom.clone();
    let strength = state
        .document
        .queued_strength(&atom)
        .unwrap_or(observation.strength);
    let text = match strength {
        0.0 => "false".to_owned(),
        1.0 => "true".to_owned(),
        _ => decimal(strength, STRENGTH_DECIMALS),
    };
    let oninput = send.on(move |event: InputEvent| {
        Action::Slide(Edit::SetStrength {
            atom: atom.clone(),
            strength: parse_double(&value_of(event)).unwrap_or(strength),
        })
    });
    html! {
        <label>
            {code(&observation.atom)}
            <input type="range" min="0" max="1" step="0.05" value={strength.to_string()}
                aria-label={format!("Strength of {}", observation.atom)} aria-valuetext={text.clone()}
                {oninput} onchange={send.on(|_| Action::Release)}/>
            <span aria-hidden="true">{text}</span>
        </label>
    }
}
