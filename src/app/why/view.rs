//! Writes an explanation as tables, each with the sentence that defines its numbers and says what it leaves out.

use super::proof_search::MAX_KEPT;
use super::proofs::Proofs;
use super::{Counted, Effect, Effects, Explanation, Reasons};
use crate::app::network::html::{
    button, code, element, figure, group, labelled, number, paragraph, table,
};
use crate::base::error::{counted, grouped};
use crate::base::markup::Markup;
use crate::base::sorting;
use crate::number::{Wide, parse_double};
use crate::tasks::{probability_label, short};

/// A smaller relative change does not show in six digits, and may come from rounding or from a fit.
const MIN_RELATIVE_CHANGE: f64 = 1e-6;
/// A longer list of observations would not be read.
const MAX_LISTED_OBSERVATIONS: usize = 12;
/// A share within this of 1 differs from it only by rounding.
const ROUNDING: f64 = 1e-12;

pub fn view(row: &str, explanation: &Explanation) -> Markup {
    let label = probability_label(row);
    let mut parts = Vec::new();
    let mut exact = None;
    match explanation.probability {
        Counted::Exact(probability) => {
            exact = Some(probability);
            let text = format!("`{label}` = {}. All numbers here are counted exactly.", text(probability));
            parts.push(paragraph("claim", &text));
            observations(&explanation.observations, probability, &label, &mut parts);
        }
        Counted::Impossible => parts.push(paragraph("", "The evidence is impossible.")),
        Counted::OutOfReach => parts.push(paragraph(
            "",
            "This probability is out of reach of a quick exact count, and so is the probability without each \
             observation. To see what one observation does, take it back and watch the table.",
        )),
    }
    match &explanation.reasons {
        Reasons::Groundings(effects) => groundings(effects, exact, &label, &mut parts),
        Reasons::Proofs(found) => proofs(found, row, &mut parts),
        Reasons::None(sentence) => parts.push(paragraph("hint", sentence)),
    }
    if let Some(atom) = &explanation.atom {
        let show = button("quiet", "Show in the network", "atom", atom);
        parts.push(group("div", "actions", vec![show]));
    }
    group("div", "column", parts)
}

fn text(probability: f64) -> String {
    short(Wide::from(probability))
}

/// The probability with the observation or grounding, less that without it. A negligible change is 0.
fn change(effect: &Effect, probability: Option<f64>) -> Option<f64> {
    let Counted::Exact(without) = effect.without else {
        return None;
    };
    let change = probability? - without;
    let is_negligible = change.abs() <= MIN_RELATIVE_CHANGE * probability?.abs();
    Some(if is_negligible { 0.0 } else { change })
}

fn observations(effects: &Effects, probability: f64, label: &str, parts: &mut Vec<Markup>) {
    if effects.total == 0 {
        return parts.push(paragraph("hint", "Nothing has been observed."));
    }
    let size = |effect: &Effect| change(effect, Some(probability)).map_or(f64::INFINITY, f64::abs);
    let mut moving: Vec<_> = effects.listed.iter().collect();
    moving.retain(|effect| effect.without != Counted::OutOfReach);
    let tried = moving.len();
    moving.retain(|effect| size(effect) > 0.0);
    sorting::sort_by(&mut moving, |a, b| size(b).total_cmp(&size(a)));

    let mut rows = Vec::new();
    for effect in moving.iter().take(MAX_LISTED_OBSERVATIONS) {
        let mut row = vec![code(&effect.label)];
        row.extend(effect_cells(effect, Some(probability)));
        rows.push(row);
    }
    let mut note = String::new();
    if !rows.is_empty() {
        let is_cut = moving.len() > rows.len() || tried < effects.total;
        let some = if is_cut {
            "Some observations"
        } else {
            "Observations"
        };
        let table = table(
            "Observations",
            &["Observation", "Without it", "Moves it"],
            rows,
        );
        parts.push(figure(
            &format!("{some} that move {label}"),
            "why-observations",
            table,
        ));
        note += "Each row leaves out one observation and keeps the others, so the changes do not add up. ";
    }
    if moving.len() > MAX_LISTED_OBSERVATIONS {
        let more = moving.len() - MAX_LISTED_OBSERVATIONS;
        note += &format!("The list omits {} that move it less. ", grouped(more));
    }
    if moving.is_empty() && tried == effects.total {
        note += "No observation moves it. Leaving out any one would change it by less than a millionth of its value.";
    } else if tried > moving.len() {
        let idle = counted(tried - moving.len(), "observation");
        note += &format!(
            "Not listed: {idle} that, left out alone, would change it by less than a millionth of its value. "
        );
    }
    if tried < effects.total {
        let untried = counted(effects.total - tried, "observation");
        note += &format!("There was no time to try {untried}, which may move it too.");
    }
    parts.push(paragraph("hint", &note));
}

fn groundings(effects: &Effects, probability: Option<f64>, label: &str, parts: &mut Vec<Markup>) {
    if effects.total == 0 && !effects.has_more {
        let sentence =
            "Given the evidence, no grounding depends on this atom, so nothing pushes it.";
        return parts.push(paragraph("hint", sentence));
    }
    let push = |effect: &Effect| change(effect, probability).unwrap_or(f64::NEG_INFINITY);
    let mut sorted: Vec<_> = effects.listed.iter().collect();
    sorting::sort_by(&mut sorted, |a, b| push(b).total_cmp(&push(a)));
    let has_counts = sorted
        .iter()
        .any(|effect| effect.without != Counted::OutOfReach);
    let mut titles = vec!["Grounding", "Odds ×"];
    let mut note = String::new();
    if has_counts {
        titles.extend(["Without it", "Pushes it"]);
        note += "A grounding pushes the atom up if the atom would be less probable without that one \
                 grounding, and down if it would be more probable. ";
    } else if probability.is_some() {
        note += "The model without one grounding is too hard to count exactly here. ";
    }
    note += "“Odds ×” is the factor by which a grounding multiplies the atom's odds, so a factor above 1 \
             favours the atom. It is a range if it depends on other unknown atoms.";
    let mut rows = Vec::new();
    for effect in sorted {
        let mut row = vec![code(&effect.label), labelled("span", &[], &effect.odds)];
        if has_counts {
            row.extend(effect_cells(effect, probability));
        }
        rows.push(row);
    }
    let is_cut = effects.has_more || effects.total > rows.len();
    let some = if is_cut {
        "Some groundings"
    } else {
        "Groundings"
    };
    if is_cut {
        let at_least = if effects.has_more { "at least " } else { "" };
        note += &format!(
            " Only {} of {at_least}{} groundings are listed, and the others may push harder.",
            rows.len(),
            grouped(effects.total)
        );
    }
    let table = table("Groundings", &titles, rows);
    parts.push(figure(
        &format!("{some} that push {label}"),
        "why-groundings",
        table,
    ));
    parts.push(paragraph("hint", &note));
}

/// The probability without something, and the change that it makes, as text above a bar.
fn effect_cells(effect: &Effect, probability: Option<f64>) -> [Markup; 2] {
    let remark = |text| labelled("span", &[("class", "hint")], text);
    let (without, change) = match (effect.without, change(effect, probability)) {
        (Counted::Exact(without), Some(change)) => (without, change),
        (Counted::Impossible, _) => return [remark("no world is left"), remark("")],
        _ => return [remark("not counted"), remark("")],
    };
    let verdict = match change {
        0.0 => "hardly or not".to_owned(),
        ..0.0 => format!("▼ down {}", three_digits(-change)),
        _ => format!("▲ up {}", three_digits(change)),
    };
    let (from, to) = (percent(without), percent(without + change));
    let way = [
        ("class", "way"),
        ("x1", &from),
        ("x2", &to),
        ("y1", "50%"),
        ("y2", "50%"),
    ];
    let origin = [
        ("class", "origin"),
        ("cx", &from),
        ("cy", "50%"),
        ("r", "3.5"),
    ];
    let marks = vec![
        element("line", &way, Vec::new()),
        element("circle", &origin, Vec::new()),
    ];
    let verdict = labelled("span", &[("class", "number change")], &verdict);
    [
        number(&text(without)),
        element("div", &[], vec![verdict, bar(without + change, marks)]),
    ]
}

/// A change is a difference of two rounded numbers, so fewer of its digits are right.
fn three_digits(value: f64) -> String {
    text(parse_double(&format!("{value:.2e}")).unwrap_or(value))
}

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share.clamp(0.0, 1.0))
}

/// A bar like those in the table of probabilities.
fn bar(share: f64, marks: Vec<Markup>) -> Markup {
    let mut parts = Vec::new();
    for (class, share) in [("track", 1.0), ("certain", share)] {
        let attributes = [
            ("class", class),
            ("width", &percent(share)),
            ("height", "100%"),
        ];
        parts.push(element("rect", &attributes, Vec::new()));
    }
    parts.extend(marks);
    element("svg", &[("class", "bar"), ("aria-hidden", "true")], parts)
}

fn proofs(proofs: &Proofs, row: &str, parts: &mut Vec<Markup>) {
    if proofs.listed.is_empty() {
        let sentence = match proofs.is_complete {
            true => "It has no proof that is possible, given the evidence.",
            false => {
                "It has too many proofs to search, and none that was found is possible, given the evidence."
            }
        };
        return parts.push(paragraph("hint", sentence));
    }
    let mut rows = Vec::new();
    for proof in &proofs.listed {
        let mut steps: Vec<_> = proof.steps.iter().map(|step| code(step)).collect();
        if steps.is_empty() {
            steps.push(labelled(
                "span",
                &[],
                "It follows without any random choice.",
            ));
        }
        // The share is rounded down, so that only all of the probability shows as 100%.
        let tenths = (1000.0 * (proof.covered + ROUNDING)).floor();
        let covered = vec![
            number(&format!("{}%", text(tenths / 10.0))),
            bar(proof.covered, Vec::new()),
        ];
        let probability = number(&text(proof.probability));
        rows.push(vec![
            group("div", "steps", steps),
            probability,
            element("div", &[], covered),
        ]);
    }
    let mut note = "A proof is a set of random choices and negated goals that derive the query. Its probability \
        is that all of them hold, given the evidence. “Covered” is the share of the query's probability in which \
        this proof or an earlier one holds. Proofs can overlap, so it is not a sum. "
        .to_owned();
    note += &match (proofs.is_complete, proofs.possible - rows.len()) {
        (true, 0) => "There is no other possible proof.".to_owned(),
        (true, more) => format!(
            "The list omits {}, of which none is more probable.",
            counted(more, "proof")
        ),
        (false, _) => format!(
            "There are too many proofs to try them all. The search kept at most {MAX_KEPT} of each atom, so \
             it may have missed a more probable one."
        ),
    };
    let found = if proofs.is_complete {
        ""
    } else {
        " that were found"
    };
    let table = table("Proofs", &["Proof", "Probability", "Covered"], rows);
    parts.push(figure(
        &format!("The most probable proofs of {row}{found}"),
        "why-proofs",
        table,
    ));
    parts.push(paragraph("hint", &note));
}
