//! Describes worlds in text: the true atoms of a sampled world, and the weight, ties and violations of the
//! most probable world.

use itertools::Itertools;
use yew::prelude::*;

use crate::app::lesson::{ViolatedFormula, Violations};
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::views::controls::Sender;
use crate::app::views::text::{code, diagnostic, element, heading, hint, number, table, with_code};
use crate::base::error::{counted, grouped};
use crate::syntax::Format;
use crate::tasks::{MapReport, Tie, WorldListing, decimal, short};

/// Listing more atoms would hold up the page. The saved file has the rest.
const MAX_LISTED_ATOMS: usize = 3000;
/// A description of a world names at most this many true atoms, and as many false ones.
const MAX_NAMED_ATOMS: usize = 6;
/// The table of the best worlds shows this many at a time.
const MAX_RANKED_ROWS: usize = 20;
const COST_DECIMALS: usize = 3;

pub fn best(report: &MapReport, state: &State, send: &Sender) -> Html {
    let summary = &report.summary;
    let listing = &summary.listing;
    let shown = state.shown_world().map_or(0, |(world, _)| world);
    let remark = match summary.sums_out {
        true => "the natural logarithm of the total weight of all worlds with these values",
        false => "the natural logarithm of this world's weight",
    };
    let log_weight = match shown {
        0 => report.log_weight_text(),
        _ => summary.weight_text(shown),
    };
    let mut parts = vec![
        ranking(report, shown, state, send),
        heading("Log weight", remark),
        element("p", "figure", [log_weight.into()]),
    ];
    if summary.sums_out {
        parts.push(hint("Only the atoms under “Maximise over” get a value. All others are summed out, which is called marginal MAP."));
    } else if listing.format == Format::Problog {
        parts.push(hint("This world fixes each random choice that the evidence or the queries depend on. Its weight is the probability of all those choices together. That includes whether each probabilistic rule fires, which is not listed below."));
    }
    if report.log_weight().is_some() {
        parts.extend([
            heading("True atoms", "apart from the evidence"),
            true_atoms(listing, shown, state),
            tie(report, state),
        ]);
    }
    let answer = state
        .violations
        .last()
        .filter(|(result, _)| Some(*result) == state.result() && shown == 0);
    if let Some((_, violations)) = answer.filter(|_| listing.format != Format::Problog) {
        parts.push(heading(
            "Violated formulas",
            "apart from violations that the evidence forces",
        ));
        parts.push(violations.map_or_else(diagnostic, |violations| violated(violations)));
    }
    element("div", "found", parts)
}

/// A table of the best worlds, if several were asked for. Each after the first is described by how it differs
/// from that one, unless it has few true atoms.
fn ranking(report: &MapReport, shown: usize, state: &State, send: &Sender) -> Html {
    let summary = &report.summary;
    let listing = &summary.listing;
    let worlds = listing.worlds.len();
    if summary.wanted == 1 || worlds == 0 {
        return Html::default();
    }
    let atoms_where = |holds: &dyn Fn(usize) -> bool| {
        let atoms = (0..listing.atoms.len()).filter(|&atom| holds(atom));
        let atoms = atoms.map(|atom| &listing.atoms[atom]);
        atoms
            .filter(|atom| state.document.observed.value(atom).is_none())
            .map(str::to_owned)
            .collect_vec()
    };
    let is_repeat = |world: usize| {
        let trues = |world| listing.worlds.trues(world);
        listing.has_all_atoms && (0..world).any(|earlier| trues(earlier).eq(trues(world)))
    };
    let row = |world: usize| {
        let value = |world, atom| listing.worlds.get(world, atom);
        let trues = atoms_where(&|atom| value(world, atom));
        let changed_to =
            |wanted| atoms_where(&|atom| value(world, atom) == wanted && value(0, atom) != wanted);
        let differences = differences(&changed_to(true), &changed_to(false));
        let mut description = if trues.is_empty() {
            "None, apart from any evidence".to_owned()
        } else if differences.is_empty() || trues.len() <= MAX_NAMED_ATOMS {
            names(&trues)
        } else {
            format!("Like the first, but {differences}")
        };
        if is_repeat(world) {
            description += " (again, with other random choices)";
        }
        let is_tied = (0..worlds).any(|other| other != world && summary.are_tied(other, world));
        let rank = format!(
            "{}{}",
            summary.rank(world),
            if is_tied { " (tie)" } else { "" }
        );
        let weight = match summary.probability(world) {
            Some(probability) => short(probability),
            None => decimal(summary.log_weights[world], COST_DECIMALS),
        };
        let show = send.toggle("", &rank, world == shown, Action::ShowWorld(world));
        vec![show, with_code(&description), number(&weight)]
    };
    let weight = if summary.log_z.is_some() {
        "Probability"
    } else {
        "Log weight"
    };
    let first = shown - shown % MAX_RANKED_ROWS;
    let last = worlds.min(first + MAX_RANKED_ROWS);
    let rows = table(
        "gauges ranking",
        &["Rank", "True atoms", weight],
        (first..last).map(row).collect(),
    );
    let paging = (worlds > MAX_RANKED_ROWS).then(|| {
        let earlier = first.checked_sub(MAX_RANKED_ROWS).map(Action::ShowWorld);
        let later = (last < worlds).then_some(Action::ShowWorld(last));
        element(
            "div",
            "chips",
            [
                send.button_if("", "Previous", earlier),
                send.button_if("", "Next", later),
            ],
        )
    });
    let is_cut_in_tie = worlds == summary.wanted && summary.are_tied(worlds - 2, worlds - 1);
    let remark = is_cut_in_tie.then(|| hint("The list ends in a tie, which may go on beyond it."));
    let of_repeats = (first..last).any(is_repeat).then(|| {
        hint("A world also fixes whether each probabilistic rule fires. To add up the worlds that have the same atoms, put * under “Maximise over”.")
    });
    let title = format!("The best {}", counted(worlds, summary.noun()));
    Html::from_iter([
        heading(&title, "click a rank to see it"),
        rows,
        paging.unwrap_or_default(),
        remark.unwrap_or_default(),
        of_repeats.unwrap_or_default(),
    ])
}

/// Lists the first few atoms, and says how many more there are.
fn names(atoms: &[String]) -> String {
    let mut named = atoms
        .iter()
        .take(MAX_NAMED_ATOMS)
        .map(|atom| format!("`{atom}`"));
    match atoms.len().saturating_sub(MAX_NAMED_ATOMS) {
        0 => named.join(", "),
        more => format!("{} and {} more", named.join(", "), grouped(more)),
    }
}

/// Says which atoms are true only in some world, and which are false only there.
fn differences(gained: &[String], lost: &[String]) -> String {
    let clause = |(atoms, value): (&[String], bool)| {
        let verb = if atoms.len() == 1 { "is" } else { "are" };
        (!atoms.is_empty()).then(|| format!("{} {verb} {value}", names(atoms)))
    };
    [(gained, true), (lost, false)]
        .into_iter()
        .filter_map(clause)
        .join(" and ")
}

fn tie(report: &MapReport, state: &State) -> Html {
    let summary = &report.summary;
    let noun = summary.noun();
    let answer = state
        .tie
        .last()
        .filter(|(result, _)| Some(*result) == state.result());
    let (gained, lost) = match answer.map(|(_, tie)| tie.map(AsRef::as_ref)) {
        None | Some(Ok(Tie::None)) => return Html::default(),
        Some(Ok(Tie::Unknown) | Err(_)) => {
            return hint(&format!(
                "Another {noun} may be just as probable. The search for one did not finish."
            ));
        }
        Some(Ok(Tie::Found { gained, lost })) => (gained, lost),
    };
    let differences = differences(gained, lost);
    let mut text = format!("This is a tie. The {noun} in which {differences} is just as probable.");
    if !summary.sums_out {
        if summary.listing.format == Format::Problog {
            text += " A world fixes every random choice, even that of a rule whose body is false. So one \
                     outcome can be spread over several worlds, each with only a part of its probability.";
        }
        text += " For the most probable values of some atoms, with all their worlds added up, name those \
                 atoms under “Maximise over”.";
    }
    element("p", "tie", [with_code(&text)])
}

/// One world of a sample, with buttons for the previous and the next.
pub fn drawn(listing: &WorldListing, state: &State, send: &Sender) -> Html {
    let Some((world, worlds)) = state.shown_world() else {
        return Html::default();
    };
    let title = format!("World {} of {}", grouped(world + 1), grouped(worlds));
    let next = (world + 1 < worlds).then_some(Action::ShowWorld(world + 1));
    let bar = [
        heading(&title, "true atoms, apart from the evidence"),
        send.button_if("", "Previous", world.checked_sub(1).map(Action::ShowWorld)),
        send.button_if("", "Next", next),
    ];
    let atoms = true_atoms(listing, world, state);
    let bar = element("div", "heading", bar);
    element("div", "found drawn", [bar, atoms])
}

fn true_atoms(listing: &WorldListing, world: usize, state: &State) -> Html {
    let sums_out = state
        .result()
        .is_some_and(|result| result.request.sums_out());
    let atoms = listing.worlds.trues(world).map(|atom| &listing.atoms[atom]);
    let mut inferred = atoms.filter(|atom| state.document.observed.value(atom).is_none());
    let mut parts = inferred
        .by_ref()
        .take(MAX_LISTED_ATOMS)
        .map(code)
        .collect_vec();
    match inferred.count() {
        0 if parts.is_empty() && sums_out => parts.push(hint("None of those atoms is true.")),
        0 if parts.is_empty() && listing.has_all_atoms => {
            parts.push(hint("No other atom is true."))
        }
        0 if parts.is_empty() => parts.push(hint("None of the atoms asked for is true.")),
        0 => {}
        more => parts.push(hint(&format!("and {} more", grouped(more)))),
    }
    if !listing.has_all_atoms && !sums_out {
        parts.push(hint(
            "There are too many atoms to keep, so only those that the queries ask for are listed.",
        ));
    }
    html!(<div class="chips atoms" tabindex="0">{for parts}</div>)
}

fn violated(violations: &Violations) -> Html {
    let item = |violated: &ViolatedFormula| {
        let cost = decimal(violated.cost, COST_DECIMALS);
        let groundings = counted(violated.count as usize, "grounding");
        let state = match violated.has_negative_weight {
            true => "has a negative weight, and is true",
            false => "is false",
        };
        let summary = format!(
            "Line {}{} {state} for {groundings}, at a cost of {cost}.",
            violated.line,
            if violated.is_observation {
                " of the evidence"
            } else {
                ""
            }
        );
        let bound = violated
            .groundings
            .iter()
            .filter(|bindings| !bindings.is_empty());
        let mut groundings = bound.map(|bindings| code(bindings)).collect_vec();
        groundings.extend((violated.count > violated.groundings.len() as u64).then(|| "…".into()));
        let chips = element("div", "chips atoms", groundings);
        element("li", "", [code(&violated.formula), hint(&summary), chips])
    };
    let remark = match (violations.formulas.len(), violations.unexamined) {
        (0, 0) => hint("There are none."),
        (_, 0) => Html::default(),
        (_, more) => hint(&format!(
            "The page did not check {}.",
            counted(more, "further formula")
        )),
    };
    let list = element("ul", "violations", violations.formulas.iter().map(item));
    Html::from_iter([list, remark])
}
