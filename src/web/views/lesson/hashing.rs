//! One round of hashing: each XOR row removes about half of the worlds.

use yew::prelude::*;

use crate::fault::counted;
use crate::lesson::HashRound;
use crate::number::Wide;
use crate::run::short;
use crate::web::views::controls::Figure;
use crate::web::views::plot;
use crate::web::views::results::number;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub round: HashRound,
}

#[component]
pub fn Round(Props { round }: &Props) -> Html {
    let added = use_state(|| 0);
    let (shown, rows) = (*added, round.earlier_rows + *added);
    let left = round
        .survivals
        .iter()
        .filter(|&&survived| survived >= shown)
        .count();
    let (width, pitch) = (
        plot::width() as usize,
        if round.survivals.len() > 200 { 11 } else { 20 },
    );
    let dot = |(index, &survived): (usize, &usize)| {
        let [cx, cy] = [index % (width / pitch), index / (width / pitch)]
            .map(|at| (at * pitch + pitch / 2).to_string());
        html!(<circle class={if survived >= shown { "world" } else { "world gone" }} {cx} {cy} r={(pitch / 3).to_string()}/>)
    };
    let button = |label: &'static str, to: Option<usize>| {
        let added = added.setter();
        html!(<button disabled={to.is_none()} onclick={move |_| to.into_iter().for_each(|to| added.set(to))}>{label}</button>)
    };
    let verdict = match rows.cmp(&round.enough_rows) {
        std::cmp::Ordering::Less => {
            format!(
                "That is more than {}, so the counter would add another row.",
                round.threshold
            )
        }
        std::cmp::Ordering::Equal if rows == 0 => {
            format!(
                "With at most {} worlds the counter just lists them all.",
                round.threshold
            )
        }
        std::cmp::Ordering::Equal => format!(
            "That is at most {}, so the round ends here. The oracle takes the median of several.",
            round.threshold
        ),
        std::cmp::Ordering::Greater => {
            "The counter needs fewer rows than this; smaller cells make noisier estimates."
                .to_owned()
        }
    };
    html! {
        <>
            <p>{"The oracle cannot list all worlds, so it keeps only those that satisfy some random XOR equations. Each equation \
                keeps any world with probability one half. The worlds left in the cell, doubled once for each equation, estimate \
                how many there were."}</p>
            <div class="stepper">
                {button("Take one back", shown.checked_sub(1))}
                {button("Add an XOR", (shown < round.rows.len()).then_some(shown + 1))}
            </div>
            <p role="status" class="bounds-now">
                {format!("After {} the cell has ", counted(rows, "row"))}<b>{counted(left, "world")}</b>
                {", so there are about "}<b>{number(&short(Wide::from(left as f64).shifted(rows as i64)))}</b>{". "}{verdict}
            </p>
            <Figure title="One dot for each world in the cell" file="cell">
                <svg class="chart" role="img" aria-label="The worlds of the cell" viewBox={format!("0 0 {width} {}", pitch * round.survivals.len().div_ceil(width / pitch).max(1))}>
                    {for round.survivals.iter().enumerate().map(dot)}
                </svg>
            </Figure>
            if shown > 0 {
                <ol class="listing" tabindex="0" aria-label="XOR rows" start={(round.earlier_rows + 1).to_string()}>
                    {for round.rows[..shown].iter().map(|row| html!(<li>{row}</li>))}
                </ol>
            }
        </>
    }
}
