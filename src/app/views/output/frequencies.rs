//! The table and the chart of a sample: how often each atom is true, beside the probability that this
//! frequency approaches.

use itertools::Itertools;
use yew::prelude::*;

use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::state::sweep::Point;
use crate::app::state::wording::{is_precise, value_phrase};
use crate::app::views::controls::{Sender, figure};
use crate::app::views::text::{code, element, heading, table};
use crate::app::views::{plot, svg};
use crate::base::error::grouped;
use crate::number::Probability;
use crate::tasks::{SampleReport, WorldListing};

const INITIAL_ROWS: usize = 12;
const ROWS_PER_CLICK: usize = 50;
/// The Draw button multiplies the number of worlds by this factor.
const GROWTH: usize = 10;
/// The Draw button's limit on worlds times queried atoms. More would hold up the page.
const MAX_VALUES: usize = 20_000_000;
/// The Draw button's limit on the number of worlds, for the same reason.
const MAX_WORLDS: usize = 100_000;
/// The chart gets a point each time the number of worlds has grown by one part in this many.
const POINT_GROWTH: usize = 8;

pub fn view(report: &SampleReport, state: &State, send: &Sender) -> Html {
    let listing = &report.summary.listing;
    let worlds = listing.worlds.len();
    let more = GROWTH * report.summary.count;
    let can_grow = more <= MAX_WORLDS && more.saturating_mul(listing.asked) <= MAX_VALUES;
    let resample = can_grow.then_some(Action::Resample(more));
    let draw = send.button_if("primary", &format!("Draw {}", grouped(more)), resample);
    let title = heading("Frequencies", &format!("in {}", report.count_text()));
    let mut parts = vec![element("div", "heading", [title, draw])];
    if worlds == 0 {
        return element("div", "found", parts);
    }

    let indexed = state.reference_report();
    let probability = |atom: usize| {
        let rated = indexed?.of_text(&listing.atoms[atom]);
        rated.filter(|rated| is_precise(rated.probability))
    };
    let observed = &state.document.observed;
    let is_open = |&atom: &usize| observed.value(&listing.atoms[atom]).is_none();
    let mut open_atoms = (0..listing.asked).filter(is_open);
    let atoms = open_atoms
        .by_ref()
        .take(INITIAL_ROWS + state.added_rows)
        .collect_vec();
    let hidden_rows = open_atoms.count();
    // A program that is too large to ground has samples, but no probabilities.
    let has_probabilities = atoms.iter().any(|&atom| probability(atom).is_some());
    let mut titles = vec!["Atom", "Frequency", "From 0 to 1"];
    titles.extend(has_probabilities.then_some("Probability"));
    let row = |&atom: &usize| {
        let hits = (0..worlds).filter(|&world| listing.worlds.get(world, atom));
        let frequency = hits.count() as f64 / worlds as f64;
        let rated = probability(atom);
        let mut cells = vec![
            code(&listing.atoms[atom]),
            format!("{frequency:.3}").into(),
            svg::gauge(frequency, rated.map(|rated| rated.probability.estimate)),
        ];
        cells.extend(has_probabilities.then(|| rated.map(value_phrase).unwrap_or_default().into()));
        cells
    };
    parts.push(table(
        "gauges frequencies",
        &titles,
        atoms.iter().map(row).collect(),
    ));
    if hidden_rows > 0 {
        let amount = format!(
            "{} of {} atoms",
            grouped(atoms.len()),
            grouped(atoms.len() + hidden_rows)
        );
        let more = send.button("quiet", "Show more", Action::AddRows(ROWS_PER_CLICK));
        let amount = element("span", "", [amount.into()]);
        parts.push(element("p", "more", [amount, more]));
    }
    let chart = |&atom: &usize| {
        let probability = probability(atom)?.probability;
        let is_uncertain = probability.upper > 0.0 && probability.lower < 1.0;
        is_uncertain.then(|| frequency_chart(listing, atom, probability))
    };
    parts.extend(atoms.iter().find_map(chart));
    element("div", "found", parts)
}

/// Charts an atom's frequency against the number of worlds drawn, with a band of two standard errors around
/// its probability.
fn frequency_chart(listing: &WorldListing, atom: usize, probability: Probability) -> Html {
    let centre = probability.estimate;
    let mut points = Vec::new();
    let mut hits = 0;
    let mut next = 1;
    for drawn in 1..=listing.worlds.len() {
        hits += usize::from(listing.worlds.get(drawn - 1, atom));
        if drawn == next || drawn == listing.worlds.len() {
            next += drawn.div_ceil(POINT_GROWTH);
            let margin = 2.0 * (centre * (1.0 - centre) / drawn as f64).sqrt();
            points.push(Point {
                x: (drawn as f64).log10(),
                lower: centre - margin,
                middle: hits as f64 / drawn as f64,
                upper: centre + margin,
                error: None,
            });
        }
    }
    let name = &listing.atoms[atom];
    let chart = plot::band(
        &points,
        "log₁₀ of the number of worlds",
        name,
        Some([0.0, 1.0]),
    );
    let title = "The frequency so far, with its likely range as a band";
    figure(title, "frequency", chart)
}
