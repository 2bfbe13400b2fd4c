//! What learning maximises, as a function of the log-weights of some *features*.
//!
//! The logarithm of a database's probability is ln Z of the worlds that agree with it, less ln Z of all
//! worlds that agree with what is given. Each of these two *sides* is a sum of terms, and of literals
//! that are the same in all its worlds. The derivative of ln Z by a log-weight is an expected count.
//!
//! Invariant: equal terms are kept once, with how often they stand on each side.

use index_vec::IndexVec;

use super::terms::Term;
use crate::by_value::ByValue;
use crate::coroutine::Meter;
use crate::logic::Interner;
use crate::logic::program::DisjunctionId;
use crate::monitor::{Halt, Pace};
use crate::number::{Weight, Wide};

index_vec::define_index_type! {
    pub struct FeatureId = u32;
}

/// A number for each value of each feature.
pub type ByFeature<T = f64> = IndexVec<FeatureId, ByValue<T>>;

/// Literals whose weights follow from the parameters in one way.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Feature {
    Fixed(Box<ByValue<Weight>>),
    /// When true, it has this share of a formula's weight. The share is a double's bits.
    Share {
        parameter: usize,
        share: u64,
    },
    /// The coin for the last of these heads, which is tossed if the others have not been picked.
    Coin {
        disjunction: DisjunctionId,
        heads: Vec<usize>,
    },
}

impl Feature {
    pub fn share(&self) -> Option<(usize, f64)> {
        match *self {
            Self::Share { parameter, share } => Some((parameter, f64::from_bits(share))),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Observed,
    Given,
}

/// How often something stands on the observed side, and how much more often than on the other.
#[derive(Clone, Copy, Default)]
pub struct Copies {
    pub observed: f64,
    pub net: f64,
}

impl Copies {
    pub fn add(&mut self, side: Side, copies: f64) {
        match side {
            Side::Observed => {
                self.observed += copies;
                self.net += copies;
            }
            Side::Given => self.net -= copies,
        }
    }
}

#[derive(Default)]
pub struct Objective {
    pub features: Interner<FeatureId, Feature>,
    /// The literals that are fixed.
    pub fixed: ByFeature<Copies>,
    pub terms: Vec<(Term, Copies)>,
    /// For each feature, about how many literals of it vary in the terms.
    pub open: IndexVec<FeatureId, f64>,
    /// The most terms of a pseudo-likelihood in which one grounding counts.
    pub overlap: usize,
}

/// The objective at some log-weights.
pub struct Tally {
    pub value: f64,
    /// The literals of each value: on the observed side, and less those on the other.
    pub observed: ByFeature,
    pub net: ByFeature,
}

impl Objective {
    pub fn intern(&mut self, feature: Feature) -> FeatureId {
        let id = self.features.intern(feature);
        self.fixed.resize(self.features.len(), ByValue::default());
        self.open.resize(self.features.len(), 0.0);
        id
    }

    /// Whether the data leave anything open that a weight depends on.
    pub fn sums_out(&self) -> bool {
        self.terms.iter().any(|(_, copies)| copies.observed > 0.0)
    }

    /// The work of one evaluation.
    pub fn steps(&self) -> f64 {
        self.terms.iter().map(|(term, _)| term.steps()).sum()
    }

    pub async fn evaluate(&self, log_weights: ByFeature, meter: &Meter<'_>) -> Result<Tally, Halt> {
        /// What an evaluation costs for each feature.
        const STEPS_PER_FEATURE: usize = 300;

        let fixed = |part: fn(&Copies) -> f64| {
            self.fixed
                .iter()
                .map(|own| own.as_ref().map(part))
                .collect()
        };
        let mut tally = Tally {
            value: 0.0,
            observed: fixed(|copies| copies.observed),
            net: fixed(|copies| copies.net),
        };
        for (counts, logs) in tally.net.iter().zip(&log_weights) {
            tally.value += counts.when_false * logs.when_false + counts.when_true * logs.when_true;
        }
        let weights = Weights::of(log_weights);
        let mut pace = Pace::default();
        pace.spend(STEPS_PER_FEATURE * self.features.len(), meter)?;
        for (term, copies) in &self.terms {
            let mut add = |feature: FeatureId, counts: ByValue<f64>| {
                for value in [false, true] {
                    tally.observed[feature][value] += copies.observed * counts[value];
                    tally.net[feature][value] += copies.net * counts[value];
                }
            };
            let log_z = term.evaluate(&weights, &mut add, &mut pace, meter).await?;
            tally.value += copies.net * log_z;
            meter.pause_if_due().await;
        }
        // The last steps would be lost, and a run of small evaluations never be stopped or paused.
        pace.spend(Pace::STEPS_PER_CHECK, meter)?;
        meter.pause_if_due().await;
        Ok(tally)
    }
}

pub struct Weights {
    pub logs: ByFeature,
    pub factors: ByFeature<Wide>,
}

impl Weights {
    fn of(logs: ByFeature) -> Self {
        Self {
            factors: logs.iter().map(|own| own.map(Wide::exp)).collect(),
            logs,
        }
    }
}
