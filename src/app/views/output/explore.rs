//! The Explore view: a slider for each weight and size, followed by the sweep and the results.

use yew::prelude::*;

use super::{results, sweep, z};
use crate::api::SweepAxis;
use crate::app::state::action::Action;
use crate::app::state::document::Document;
use crate::app::state::page::State;
use crate::app::state::sliders::{Slider, edit_along, rounded};
use crate::app::state::wording::capitalised;
use crate::app::views::controls::{Sender, with_freshness};
use crate::app::views::picture;
use crate::app::views::text::{code, hint};
use crate::number::parse_double;

const INITIAL_LINES: usize = 6;

pub fn view(state: &State, send: &Sender) -> Html {
    let document = &state.document;
    let numbers = state.run.marginals().map(|marginals| {
        let z = state.failure().is_none().then(|| z::view(marginals));
        let content = html!(<>{results::table(state, marginals, INITIAL_LINES, send)}{z}</>);
        with_freshness(state.result_freshness(), content)
    });
    html! {
        <>
            <div class="sliders">{for document.sliders.iter().map(|slider| slider_row(slider, document, send))}</div>
            if document.sliders.is_empty() { {hint("There is no weight or size to vary here.")} }
            {sweep::view(state, send)}
            {picture::view(state, send)}
            {numbers.unwrap_or_default()}
        </>
    }
}

fn slider_row(slider: &Slider, document: &Document, send: &Sender) -> Html {
    let value = slider.position(document.queued_edits());
    let onkeydown = arrow_keys(slider.axis.clone(), send.clone());
    let value = rounded(value).to_string();
    let name = capitalised(&slider.label());
    let label = match slider.axis {
        SweepAxis::Weight(_) => code(&slider.subject),
        SweepAxis::Size(_) => name.clone().into(),
    };
    let axis = slider.axis.clone();
    let oninput = send.on_input(move |text| {
        Action::Slide(edit_along(&axis, parse_double(&text).unwrap_or_default()))
    });
    html! {
        <div class="slider">
            <span title={slider.subject.clone()}>{label}</span>
            <input type="range" aria-label={name} disabled={!document.outline.is_read}
                min={slider.min.to_string()} max={slider.max.to_string()}
                step={slider.step().to_string()} ~value={value.clone()}
                {oninput} {onkeydown} onchange={send.on(|_| Action::Release)}
                onpointerdown={send.on(|_| Action::Release)} onblur={send.on(|_| Action::Release)}/>
            <span class="number">{value}</span>
        </div>
    }
}

/// Handles a slider's arrow keys. The browser would end the drag after each press, but a series of presses
/// should be one step of the history.
fn arrow_keys(axis: SweepAxis, send: Sender) -> impl Fn(KeyboardEvent) {
    move |event| {
        let steps = match event.key().as_str() {
            _ if event.alt_key() || event.meta_key() => return,
            "ArrowRight" | "ArrowUp" => 1.0,
            "ArrowLeft" | "ArrowDown" => -1.0,
            _ => return,
        };
        event.prevent_default();
        send.emit(Action::Nudge(axis.clone(), steps));
    }
}
