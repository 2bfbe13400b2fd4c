//! The most probable world in words: its weight, its true atoms, and the groundings that it violates.

use itertools::Itertools;
use yew::prelude::*;

use crate::fault::{counted, grouped};
use crate::lesson::{Violated, Violations};
use crate::page::state::State;
use crate::run::{Listing, MapReport, decimal};
use crate::syntax::Format;
use crate::web::views::text::{code, diagnostic, element, heading, hint};

/// The file that can be saved has them all.
const MOST_ATOMS: usize = 60;
const COST_PLACES: usize = 3;

pub fn best(report: &MapReport, state: &State) -> Html {
    let listing = &report.0.listing;
    let mut parts = vec![
        heading("Log weight", "the natural logarithm of this world's weight"),
        element("p", "figure", [report.phrase().into()]),
    ];
    if report.log_weight().is_some() {
        parts.extend([
            heading("True in it", "beside what is observed"),
            true_atoms(listing, 0, state),
        ]);
    }
    let answer = state
        .violations
        .last()
        .filter(|(found, _)| Some(*found) == state.found());
    if let Some((_, violations)) = answer.filter(|_| listing.format != Format::Problog) {
        parts.push(heading(
            "What it violates",
            "where the evidence leaves a choice",
        ));
        parts.push(violations.map_or_else(diagnostic, |known| violated(known)));
    }
    element("div", "found", parts)
}

pub fn true_atoms(listing: &Listing, world: usize, state: &State) -> Html {
    let atoms = listing.trues(world).map(|atom| &listing.atoms[atom]);
    let mut inferred = atoms.filter(|atom| state.work.observed.value(atom).is_none());
    let mut parts = inferred
        .by_ref()
        .take(MOST_ATOMS)
        .map(|atom| code(atom))
        .collect_vec();
    match inferred.count() {
        0 if parts.is_empty() => parts.push(hint("Nothing.")),
        0 => {}
        more => parts.push(hint(&format!("and {} more", grouped(more)))),
    }
    element("div", "chips atoms", parts)
}

fn violated(violations: &Violations) -> Html {
    let item = |own: &Violated| {
        let cost = decimal(own.cost, COST_PLACES);
        let summary = format!(
            "Line {}: {}, at a cost of {cost}",
            own.line,
            counted(own.count as usize, "grounding")
        );
        let bound = own
            .groundings
            .iter()
            .filter(|bindings| !bindings.is_empty());
        let mut groundings = bound.map(|bindings| code(bindings)).collect_vec();
        groundings.extend((own.count > own.groundings.len() as u64).then(|| "…".into()));
        element(
            "li",
            "",
            [
                code(&own.formula),
                hint(&summary),
                element("div", "chips atoms", groundings),
            ],
        )
    };
    let remark = match (violations.formulas.len(), violations.unexamined) {
        (0, 0) => hint("No grounding of any formula."),
        (_, 0) => Html::default(),
        (_, more) => hint(&format!(
            "Not examined: {}.",
            counted(more, "further formula")
        )),
    };
    [
        element("ul", "violations", violations.formulas.iter().map(item)),
        remark,
    ]
    .into_iter()
    .collect()
}
