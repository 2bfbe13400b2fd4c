//! Annotated disjunctions (Vennekens, Verbaeten and Bruynooghe, 2004): `p₁::h₁; …; pₙ::hₙ :- body`.
//!
//! Each grounding picks head i with probability pᵢ, or none, independently of all others. A
//! probabilistic fact or rule is a disjunction with one head.
//!
//! Invariant: probabilities that come from `checked` lie in [0, 1], and sum to at most 1.

use dashu_ratio::RBig;

use super::program::{Arithmetic, Atom, ClauseVariable};
use crate::base::by_value::ByValue;
use crate::base::error::{Error, Span, Warning};
use crate::number::{Real, Weight};

/// The most by which a sum can exceed 1 because its terms were rounded to seven or more decimal digits.
const MAX_ROUNDED_EXCESS: f64 = 1e-6;
/// The most by which rounding can take one probability outside [0, 1]. Each `is` keeps 15 decimal
/// places, and this leaves room for the errors of a long chain of them.
const MAX_ROUNDING_ERROR: f64 = 1e-9;

/// The heads of a disjunction. Each also has a clause of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct AnnotatedDisjunction {
    pub probabilities: Vec<(Arithmetic, Span)>,
    pub heads: Vec<Atom>,
    /// The variables that tell one grounding from another.
    pub key: Vec<ClauseVariable>,
    /// Whether the heads are the options of a decision, as in `?::a; ?::b`. They are then equally probable,
    /// and a lone head has the probability 1/2, so that the grounding has every strategy in it.
    pub is_decision: bool,
}

impl AnnotatedDisjunction {
    /// Encodes the choice of a head as a sequence of independent coins, and returns the weights of each.
    /// The first coin that comes up true picks its head, so coin i is true with probability pᵢ / (1 − p₁
    /// − … − pᵢ₋₁). The probabilities must come from `checked`.
    pub fn coins(
        probabilities: impl Iterator<Item = Real>,
    ) -> impl Iterator<Item = ByValue<Weight>> {
        probabilities.scan(Real::ONE, |remaining, probability| {
            let after = remaining.plus(&probability.negated()).zero_if_cancelled();
            let chances = coin(&probability, remaining, &after);
            *remaining = after;
            Some(chances.map(Weight::from))
        })
    }

    /// Validates the probabilities of one clause's heads. A probability outside [0, 1] is an error, and
    /// so is a sum above 1, unless rounding explains it. If rounding has taken the sum above 1, the
    /// probabilities are divided by the sum, and its excess over 1 is returned with them.
    pub fn checked(
        probabilities: &[(Real, Span)],
        span: Span,
    ) -> Result<(Vec<Real>, Option<f64>), Error> {
        // Large programs are mostly plain facts, which need no sums.
        if let [(only, _)] = probabilities
            && let Some(rational) = only.rational()
            && (RBig::ZERO..=RBig::ONE).contains(rational)
        {
            return Ok((vec![only.clone()], None));
        }
        let mut values = Vec::new();
        let mut sum = Real::ZERO;
        for (probability, span) in probabilities {
            let probability = within_unit_interval(probability, *span)?;
            sum = sum.plus(&probability);
            values.push(probability);
        }
        let excess = excess_over_one(&sum);
        if excess.sign().is_le() {
            return Ok((values, None));
        }
        let excess = excess.nearest().to_f64();
        if excess > MAX_ROUNDED_EXCESS {
            let sum = sum.nearest().to_f64();
            let message =
                format!("the probabilities of these heads sum to {sum}, which is more than 1");
            return Err(Error::at(span, message));
        }
        let shares = values
            .iter()
            .map(|value| value.divide(&sum).expect("the sum is above 1"));
        Ok((shares.collect(), Some(excess)))
    }

    /// The warning for an excess that `checked` has returned.
    pub fn scaling_warning(excess: f64, heads: Span) -> Warning {
        let message =
            format!("these probabilities sum to 1 + {excess:.0e}, so each is divided by their sum");
        Warning::at(heads, message).help("a fraction such as `1/3` is exact")
    }
}

/// The probabilities of a coin's two sides. `remaining` is the probability that no earlier head is
/// chosen, and `after` is `remaining - probability`.
fn coin(probability: &Real, remaining: &Real, after: &Real) -> ByValue<Real> {
    let always =
        |side| ByValue::from_fn(|value| if value == side { Real::ONE } else { Real::ZERO });
    match (after.divide(remaining), probability.divide(remaining)) {
        // This case is set exactly, since the quotient of two equal irrationals is only close to 1.
        (Some(_), _) if after.is_zero() => always(true),
        (Some(when_false), Some(when_true)) => ByValue {
            when_false,
            when_true,
        },
        // Nothing remains, so an earlier coin has always come up true.
        _ => always(false),
    }
}

fn excess_over_one(value: &Real) -> Real {
    value.plus(&RBig::NEG_ONE.into()).zero_if_cancelled()
}

/// Clamps a probability that rounding has taken just outside [0, 1]. One that is further outside is an
/// error.
fn within_unit_interval(probability: &Real, span: Span) -> Result<Real, Error> {
    let probability = probability.zero_if_cancelled();
    let nearest_end = if probability.sign().is_lt() {
        Real::ZERO
    } else if excess_over_one(&probability).sign().is_gt() {
        Real::ONE
    } else {
        return Ok(probability);
    };
    let value = probability.nearest().to_f64();
    if !(-MAX_ROUNDING_ERROR..=1.0 + MAX_ROUNDING_ERROR).contains(&value) {
        let error = Error::at(span, format!("the probability {value} is outside [0, 1]"));
        return Err(error.help("a probability is a share of 1, so 30% is written 0.3"));
    }
    Ok(nearest_end)
}
