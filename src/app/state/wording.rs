//! Formats diagnostics, names and numbers for the page. Backticks in a text mark code.

use super::indexed_report::RatedProbability;
use crate::app::editing::{Edit, TextBox};
pub use crate::base::unicode::capitalised;
use crate::number::{Probability, Quality, Wide};
use crate::syntax::Format;
use crate::tasks::{Diagnostic, estimate_texts, probability_texts, short};

/// Replacements for the phrases in error messages that refer to the command line. Each is paired with the
/// page's phrase for the same thing.
const PAGE_WORDS: [(&str, &str); 9] = [
    (
        "`--soft-evidence marginal`",
        "the choice “marginal” under “Soft evidence”",
    ),
    (
        "`--soft-evidence likelihood`",
        "the choice “likelihood” under “Soft evidence”",
    ),
    ("`decide`", "the Decide button"),
    (
        "`--skip-impossible`",
        "the choice “skip” under “Impossible databases”",
    ),
    ("`--evidence`", "the evidence box"),
    (
        "`--semantics alchemy`",
        "the button “Use Alchemy's semantics”",
    ),
    ("`--closed` or `--open`", "each switch under “Closed”"),
    ("`learn`", "the Learn button"),
    ("give a longer one", "raise the time limit under Settings"),
];

/// A diagnostic as one or two sentences, without its position.
pub fn sentence(diagnostic: &Diagnostic) -> String {
    let as_sentence = |part: &String| {
        let has_stop = part.trim_end_matches('`').ends_with('.') || part.ends_with('?');
        let stop = if has_stop { "" } else { "." };
        let replace = |text: String, (from, to): (&str, &str)| text.replace(from, to);
        capitalised(&PAGE_WORDS.into_iter().fold(part.clone(), replace)) + stop
    };
    match &diagnostic.help {
        Some(help) => format!("{} {}", as_sentence(&diagnostic.message), as_sentence(help)),
        None => as_sentence(&diagnostic.message),
    }
}

pub fn format_name(format: Format) -> &'static str {
    match format {
        Format::Mln => "Markov logic",
        Format::Wfomcs => "Weighted sentence",
        Format::WfomcMln => "Markov logic, WFOMC style",
        Format::Problog => "ProbLog",
    }
}

/// Describes an edit, as a phrase to follow "Undo".
pub fn edit_label(edit: &Edit) -> String {
    match edit {
        Edit::Resize { sort, .. } => format!("the change of the size of {sort}"),
        Edit::Close { predicate, .. } => format!("the opening or closing of {predicate}"),
        Edit::SetWeight { .. } => "the change of a weight".to_owned(),
        Edit::Observe { atom, .. } => format!("the observation of {atom}"),
        Edit::SetStrength { atom, .. } => format!("the change of the strength of {atom}"),
        Edit::MakeLearnable => "the marks for learning".to_owned(),
        Edit::UseLearnt { .. } => "the learnt weights".to_owned(),
        Edit::ConvertNetwork => "the rewriting in ProbLog".to_owned(),
    }
}

/// Lists boxes by name, as in "Evidence, Queries and Data".
pub fn box_names(text_boxes: &[TextBox]) -> String {
    let labels: Vec<_> = text_boxes.iter().map(|text_box| text_box.label()).collect();
    match &labels[..] {
        [earlier @ .., last] if !earlier.is_empty() => format!("{} and {last}", earlier.join(", ")),
        _ => labels.concat(),
    }
}

/// Writes `5.6e-110` as `5.6 × 10⁻¹¹⁰`, for use in a sentence.
pub fn superscripted(number: &str) -> String {
    const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

    let Some((mantissa, exponent)) = number.split_once('e') else {
        return number.to_owned();
    };
    let raise = |sign: char| {
        sign.to_digit(10)
            .map_or('⁻', |at| SUPERSCRIPTS[at as usize])
    };
    let exponent: String = exponent.chars().map(raise).collect();
    format!("{mantissa}\u{a0}×\u{a0}10{exponent}")
}

/// A number rounded to a few digits, for a sentence that gives no guarantee.
pub fn rounded_text(value: Wide) -> String {
    superscripted(&short(value))
}

/// A probability to two decimals, for where there is little room.
///
/// An exact value has no prefix, a proven one has `≈`, and a mere estimate has `~`. Only an exact value is
/// written as 0 or 1. A value that is too imprecise is written as `?`.
pub fn brief(rated: RatedProbability) -> String {
    /// Half of the last decimal.
    const ROUNDING: f64 = 0.005;

    let probability = rated.probability;
    let estimate = probability.estimate;
    let marked = |mark: char| format!("{mark}{}", format!("{estimate:.2}").trim_start_matches('0'));
    if !is_precise(probability) {
        "?".to_owned()
    } else if rated.quality == Quality::Estimate {
        marked('~')
    } else if probability.width() == 0.0 && (estimate == 0.0 || estimate == 1.0) {
        estimate.to_string()
    } else if probability.is_exact() && estimate == 1.0 {
        // The bounds of a certain atom are rounded outward too, so their width is not 0. The table also
        // shows this value as 1.
        "1".to_owned()
    } else if probability.lower >= 0.0 && probability.upper < ROUNDING {
        "<.01".to_owned()
    } else if probability.upper <= 1.0 && probability.lower > 1.0 - ROUNDING {
        ">.99".to_owned()
    } else if probability.is_exact() {
        format!("{estimate:.2}")
    } else {
        marked('≈')
    }
}

/// Whether the estimate is precise enough to be shown without its bounds, as a shade or a short number.
pub fn is_precise(probability: Probability) -> bool {
    /// With a larger standard error, even the first decimal is in doubt.
    const MAX_ERROR: f64 = 0.05;

    (probability.standard_error).is_some_and(|error| error <= MAX_ERROR)
}

/// A probability as a phrase to follow "is".
pub fn value_phrase(rated: RatedProbability) -> String {
    let texts = probability_texts(rated.probability);
    match rated.quality {
        Quality::Exact => superscripted(&texts.estimate),
        Quality::Estimate => {
            let texts = estimate_texts(rated.probability);
            format!("about {} ± {} (not proven)", texts.value, texts.error)
        }
        Quality::Proven | Quality::Unknown => {
            format!(
                "between {} and {}",
                superscripted(&texts.lower),
                superscripted(&texts.upper)
            )
        }
    }
}
