//! Algorithm 1, step by step.

use gloo::timers::callback::Timeout;
use itertools::Itertools;
use yew::prelude::*;

use super::map;
use crate::fault::counted;
use crate::lesson::Refining;
use crate::run::short;
use crate::web::views::controls::{Figure, select};
use crate::web::views::results::number;

const MILLISECONDS_PER_STEP: u32 = 900;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub refining: Refining,
}

#[component]
pub fn Stepper(Props { refining }: &Props) -> Html {
    let (step, is_playing, axes) = (
        use_state(|| 0),
        use_state(|| false),
        [use_state(|| 0), use_state(|| 1)],
    );
    let (at, last) = (*step, refining.steps.len() - 1);
    let (advance, plays) = (step.setter(), *is_playing && at < last);
    use_effect_with((at, plays), move |_| {
        let timer = plays.then(|| Timeout::new(MILLISECONDS_PER_STEP, move || advance.set(at + 1)));
        || drop(timer)
    });
    let button = |label: &'static str, disabled: bool, to: usize, playing: bool| {
        let (step, is_playing) = (step.setter(), is_playing.setter());
        html!(<button {disabled} onclick={move |_| { step.set(to); is_playing.set(playing); }}>{label}</button>)
    };
    let names = refining
        .groups
        .iter()
        .take(200)
        .map(|group| group.0.clone())
        .collect_vec();
    let axis = |label, index: usize| {
        let setter = axes[index].setter();
        select(
            label,
            &names,
            *axes[index],
            Callback::from(move |group| setter.set(group)),
        )
    };
    let current = &refining.steps[at];
    let ending = match (at == last, refining.is_complete) {
        (true, true) => " The bounds are close enough, so the algorithm ends here.",
        (true, false) => " The algorithm goes on, but the recording ends here.",
        _ => "",
    };
    html! {
        <>
            <p>{"A region holds the worlds whose counts lie in some ranges. An oracle counts its worlds, and their least and greatest \
                possible weights bound its part of Z. The region with the widest gap is halved in each direction, until the sums \
                of the bounds are close. The counts here are exact, and all numbers are rounded to six digits."}</p>
            <div class="stepper">
                {button("Back", at == 0, at.saturating_sub(1), false)}
                {button(if plays { "Pause" } else { "Play" }, last == 0, if at == last { 0 } else { at }, !plays)}
                {button("Step", at == last, last.min(at + 1), false)}
                <span class="hint">{format!("Step {} of {}, {}", at + 1, last + 1, counted(current.calls, "oracle call"))}</span>
            </div>
            <p role="status" class="bounds-now">{"Z is between "}<b>{number(&short(current.bounds.lower))}</b>{" and "}<b>{number(&short(current.bounds.upper))}</b>{"."}{ending}</p>
            <div class="beside">
                if !names.is_empty() {
                    <div>
                        <Figure title="Regions, darker for a wider gap" file="regions">{map::view(refining, at, [*axes[0], *axes[1]])}</Figure>
                        if names.len() > 1 { <div class="fields">{axis("Across", 0)}{axis("Up", 1)}</div> }
                    </div>
                }
                <div>
                    {regions("Counted in this step", refining, (at.checked_sub(1).map_or(0, |before| refining.steps[before].calls)..current.calls).take(8))}
                    {regions("Front of the queue", refining, current.queue.iter().copied())}
                </div>
            </div>
        </>
    }
}

fn regions(
    caption: &'static str,
    refining: &Refining,
    indices: impl Iterator<Item = usize>,
) -> Html {
    let row = |index: usize| {
        let region = &refining.regions[index];
        let range = |&(least, most): &(usize, usize)| {
            if least == most {
                least.to_string()
            } else {
                format!("{least}–{most}")
            }
        };
        let ranges = region
            .ranges
            .iter()
            .take(6)
            .map(range)
            .chain((region.ranges.len() > 6).then(|| "…".into()))
            .join(", ");
        html!(<tr><th scope="row">{ranges}</th><td>{number(&short(region.worlds))}</td><td>{number(&short(region.bounds.gap()))}</td></tr>)
    };
    html! {
        <table class="regions">
            <caption>{caption}</caption>
            <thead><tr><th scope="col">{"Ranges"}</th><th scope="col">{"Worlds"}</th><th scope="col">{"Gap"}</th></tr></thead>
            <tbody>{for indices.map(row)}</tbody>
        </table>
    }
}
