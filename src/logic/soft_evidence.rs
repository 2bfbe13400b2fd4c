//! Soft evidence, such as `0.8 Smokes(Ann)`. Its number is its *strength*.
//!
//! The readers turn each soft observation into a factor that multiplies the odds of its literal. In a
//! theory that is a soft rule, and in a program it is a coin that must agree with the literal. So every
//! engine and task handles soft evidence without knowing of it.
//!
//! Source: Chan and Darwiche, *On the revision of probabilistic beliefs using uncertain evidence* (2005),
//! which compares the two meanings, and shows how each can be expressed by the other.

use dashu_int::UBig;
use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

use super::program::{Arithmetic, DisjunctionId};
use super::{AnyQuery, Model, Query, RuleId};
use crate::base::error::Span;
use crate::number::{Weight, Wide};

/// What the number in soft evidence such as `0.8 Smokes(Ann)` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SoftEvidence {
    /// The observation multiplies the odds of the atom by 0.8/0.2, as a witness would who is right four
    /// times out of five (Pearl's virtual evidence).
    Likelihood,
    /// The atom gets the probability 0.8, whatever the model says of it (Jeffrey's rule). This needs exact
    /// inference.
    Marginal,
}

impl SoftEvidence {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Likelihood => "likelihood",
            Self::Marginal => "marginal",
        }
    }
}

pub struct SoftObservation {
    /// It lies strictly between 0 and 1.
    pub strength: f64,
    /// Whether the strength is above 1/2. The fit then works with the negation of the literal, since a
    /// double loses the digits of a probability near 1.
    pub is_likely: bool,
    /// The query for the less likely of the literal and its negation.
    pub query: AnyQuery,
    /// The probability that the strength gives to that query.
    pub target: f64,
    pub factor: SoftFactor,
    pub span: Span,
}

impl SoftObservation {
    /// `query` asks for the probability of the observation's literal.
    pub fn new(strength: &RBig, mut query: AnyQuery, factor: SoftFactor, span: Span) -> Self {
        let complement = RBig::ONE - strength;
        let is_likely = complement < *strength;
        match &mut query {
            AnyQuery::Theory(Query::Formula { sentence, .. }, _) if is_likely => {
                sentence.formula = sentence.formula.clone().negated();
            }
            AnyQuery::Program(question, _) => question.positive ^= is_likely,
            AnyQuery::Theory(..) => {}
        }
        Self {
            strength: strength.to_f64().value(),
            is_likely,
            query,
            target: strength.min(&complement).to_f64().value(),
            factor,
            span,
        }
    }
}

/// The part of the model that holds the factor of a soft observation.
#[derive(Clone, Copy)]
pub enum SoftFactor {
    Rule(RuleId),
    Coin(DisjunctionId),
}

impl Model {
    /// Makes a soft observation multiply the odds of its literal by about e to this power.
    pub fn set_log_odds(&mut self, factor: SoftFactor, log_odds: f64) {
        match (self, factor) {
            (Self::Theory(theory), SoftFactor::Rule(rule)) => {
                let exponent = RBig::try_from(log_odds).expect("the log-odds are finite");
                theory.rules[rule].weight = Some(Weight::new(RBig::ONE, exponent.into()));
            }
            (Self::Program(program), SoftFactor::Coin(coin)) => {
                let (mantissa, exponent) = Wide::exp(log_odds).to_parts();
                let scale = RBig::from(UBig::ONE << exponent.unsigned_abs() as usize);
                let odds = match exponent {
                    0.. => RBig::from(mantissa) * scale,
                    _ => RBig::from(mantissa) / scale,
                };
                let probability = &odds / (&odds + RBig::ONE);
                program.disjunctions[coin].probabilities[0].0 = Arithmetic::Decimal(probability);
            }
            _ => unreachable!("a factor comes from its own model"),
        }
    }
}
