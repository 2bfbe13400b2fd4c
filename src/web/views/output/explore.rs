//! A slider for each weight and size, with the results beside them.

use yew::prelude::*;

use super::{results, sweep, z};
use crate::page::action::Action;
use crate::page::sliders::{Slider, destination, edit_along};
use crate::page::state::State;
use crate::page::wording::capitalised;
use crate::page::work::Work;
use crate::run::SweepAxis;
use crate::web::views::controls::{Sender, dated};
use crate::web::views::picture;
use crate::web::views::text::{code, hint};

const FIRST_LINES: usize = 6;
/// A weight is shown to four decimals.
const PARTS_OF_ONE: f64 = 1e4;

pub fn view(state: &State, send: &Sender) -> Html {
    let work = &state.work;
    let numbers = state.count.shown.as_ref().map(|shown| {
        let z = state.failure().is_none().then(|| z::view(shown));
        let content = html!(<>{results::table(state, shown, FIRST_LINES, send)}{z}</>);
        dated(state.result_freshness(), content)
    });
    html! {
        <>
            <div class="sliders">{for work.sliders.iter().map(|one| slider(one, work, send))}</div>
            if work.sliders.is_empty() { {hint("There is no weight or size to vary here.")} }
            {picture::view(state, send)}
            {numbers}
            {sweep::view(state, send)}
        </>
    }
}

fn slider(slider: &Slider, work: &Work, send: &Sender) -> Html {
    let value = destination(&slider.axis, work.queued_edits()).unwrap_or(slider.value);
    let value = ((value * PARTS_OF_ONE).round() / PARTS_OF_ONE).to_string();
    let name = capitalised(&slider.label());
    let label = match slider.axis {
        SweepAxis::Weight(_) => code(&slider.subject),
        SweepAxis::Size(_) => name.clone().into(),
    };
    let axis = slider.axis.clone();
    let oninput = send
        .on_input(move |text| Action::Slide(edit_along(&axis, text.parse().unwrap_or_default())));
    html! {
        <div class="slider">
            <span title={slider.subject.clone()}>{label}</span>
            <input type="range" aria-label={name} disabled={!work.outline.is_read}
                min={slider.least.to_string()} max={slider.most.to_string()}
                step={slider.step().to_string()} ~value={value.clone()}
                {oninput} onchange={send.on(|_| Action::Release)}/>
            <span class="number">{value}</span>
        </div>
    }
}
