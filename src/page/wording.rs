//! Diagnostics, names and numbers as the page words them. `Backticks` mark code.

use crate::editing::Edit;
use crate::number::{Probability, Wide};
use crate::run::{Diagnostic, short};
use crate::syntax::Format;

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// A diagnostic as one or two sentences, without its place.
pub fn sentence(diagnostic: &Diagnostic) -> String {
    let whole = |part: &String| {
        let stop = if part.ends_with(['.', '?']) { "" } else { "." };
        capitalised(part) + stop
    };
    match &diagnostic.help {
        Some(help) => format!("{} {}", whole(&diagnostic.message), whole(help)),
        None => whole(&diagnostic.message),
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

/// To follow "Undo".
pub fn edit_phrase(edit: &Edit) -> String {
    match edit {
        Edit::Resize { sort, .. } => format!("the change of the size of {sort}"),
        Edit::Close { predicate, .. } => format!("the opening or closing of {predicate}"),
        Edit::Turn { .. } => "the change of a weight".to_owned(),
        Edit::Observe { atom, .. } => format!("the observation of {atom}"),
    }
}

/// With at most so many characters.
pub fn clipped(text: &str, most: usize) -> String {
    if text.chars().nth(most).is_none() {
        return text.to_owned();
    }
    text.chars().take(most - 1).chain(['…']).collect()
}

/// `5.6e-110` as `5.6 × 10⁻¹¹⁰`, for a sentence.
pub fn raised(number: &str) -> String {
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

/// For a number in a sentence that is no guarantee.
pub fn about(value: Wide) -> String {
    raised(&short(value))
}

/// Two decimals, for where there is little room. Only a certainty reads as 0 or 1, and a wide
/// interval gives no number at all.
pub fn brief(probability: Probability) -> String {
    /// Past this, even the first decimal is in doubt.
    const WIDEST: f64 = 0.1;
    /// Half of the last decimal.
    const ROUNDING: f64 = 0.005;

    let estimate = probability.estimate;
    if probability.width() > WIDEST {
        "?".to_owned()
    } else if probability.width() == 0.0 && (estimate == 0.0 || estimate == 1.0) {
        estimate.to_string()
    } else if probability.lower >= 0.0 && probability.upper < ROUNDING {
        "<.01".to_owned()
    } else if probability.upper <= 1.0 && probability.lower > 1.0 - ROUNDING {
        ">.99".to_owned()
    } else if probability.width() > ROUNDING {
        format!("≈{estimate:.2}").replace("≈0", "≈")
    } else {
        format!("{estimate:.2}")
    }
}

/// Whether its bounds differ by rounding only.
pub fn is_sharp(probability: Probability) -> bool {
    const ROUNDING: f64 = 1e-9;

    probability.width() <= ROUNDING * probability.upper.abs()
}
