//! The messages about soft evidence that all dialects share.

use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use super::WrittenObservation;
use crate::base::error::{Error, Span, Warning};
use crate::logic::SoftObservation;

/// Fails unless the number lies strictly between 0 and 1.
pub fn check_strength(strength: &RBig, span: Span) -> Result<(), Error> {
    if RBig::ZERO < *strength && *strength < RBig::ONE {
        return Ok(());
    }
    let help = if strength.is_zero() || strength.is_one() {
        "for a certain observation, write the atom or its negation without a number"
    } else {
        "a strength is a probability, so 80% is written 0.8"
    };
    let message = "the strength of soft evidence must be greater than 0 and less than 1";
    Err(Error::at(span, message).help(help))
}

/// The strength of an atom, given that of a literal of it.
pub fn strength_of_atom(strength: &RBig, is_positive: bool) -> f64 {
    match is_positive {
        true => strength.to_f64().value(),
        false => (RBig::ONE - strength).to_f64().value(),
    }
}

pub fn not_for_learning(span: Span) -> Error {
    Error::at(span, "weights cannot be learnt from soft evidence")
        .help("write the atom as true or as false, or leave it unknown")
}

/// The warning for soft evidence whose meaning has not been chosen.
pub fn default_meaning(observation: &SoftObservation) -> Warning {
    let message = "soft evidence is read as a likelihood: it multiplies the odds of its atom, whose \
                   probability also depends on the model";
    let help = "`--soft-evidence marginal` makes the number the atom's probability, and \
                `--soft-evidence likelihood` keeps this reading without a warning";
    Warning::at(observation.span, message).help(help)
}

/// Warns of each soft observation whose atom already has one, since the two do not replace each other.
pub fn repeats(observations: &[WrittenObservation]) -> impl Iterator<Item = Warning> {
    let mut seen = FxHashSet::default();
    let soft = observations
        .iter()
        .filter(|written| written.strength.is_some());
    let repeated =
        soft.filter(move |written| !seen.insert((&written.predicate, &written.arguments)));
    repeated.map(|written| {
        let message = "this atom already has a soft observation, and both of them count";
        Warning::at(written.atom, message).help("delete one, unless they are independent witnesses")
    })
}
