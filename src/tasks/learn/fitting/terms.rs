//! The terms of an objective: compiled components, lifted theories, and the single variables of a
//! pseudo-likelihood. A term is built once. It then gives its ln Z and the expected count of each feature
//! at any weights.

use dashu_ratio::RBig;
use index_vec::IndexVec;

use super::network_term::NetworkTerm;
use super::objective::{FeatureId, Weights};
use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::error::Error;
use crate::base::monitor::{Halt, Pace};
use crate::engines::exact;
use crate::engines::lifted::Lifted;
use crate::ground::{Circuit, GroupId, Lit};
use crate::logic::{Model, RuleId, Theory};
use crate::number::{Ball, Real, Semiring, Weight, Wide};
use crate::solvers::dpll::{Ddnnf, EvaluatedDdnnf, Weighted};
use crate::solvers::elimination::{CircuitTree, Passes};

/// The derivative of a lifted ln Z is a difference quotient with a step of 2^−90. Its error is that step
/// times the count's variance, which is far below the precision of a double.
const DERIVATIVE_STEP_BITS: i64 = 90;
/// The bits of accuracy of a lifted count. They leave the difference quotient as many bits after the
/// point as a double has.
const LIFTED_ACCURACY: i64 = DERIVATIVE_STEP_BITS + 55;
/// The precision of a lifted ln Z: the bits after the point, and room for the largest ln Z before it.
const LOGARITHM_BITS: usize = LIFTED_ACCURACY as usize + 80;
/// The work of setting up a pass over a d-DNNF, for each node of the component's circuit.
const STEPS_PER_NODE: usize = 30;
/// The work of the exponential for one alternative of a site.
const STEPS_PER_ALTERNATIVE: usize = 40;
/// The work for each feature that an alternative changes.
const STEPS_PER_CHANGE: usize = 6;
/// The memory of a term's fixed allocations.
const BYTES_PER_TERM: usize = 600;
/// The memory of each node, wire, constant or alternative in a term.
const BYTES_PER_ITEM: usize = 80;
const BYTES_PER_RULE: usize = 1000;

/// A callback that takes a feature's expected number of false and true literals, split into an integer
/// part and a remainder.
pub type AddCounts<'a> = &'a mut dyn FnMut(FeatureId, ByValue<f64>, ByValue<f64>);

/// How much the number of true literals of each feature changes when a variable takes another value.
pub type Changes = Vec<(FeatureId, i32)>;

pub enum Term {
    Ground(Box<GroundTerm>),
    Lifted(Box<LiftedTerm>),
    /// One variable of a pseudo-likelihood, given all others. It has the changes for each *alternative*,
    /// which is a value other than the observed one. Its Z is relative to the observed value's weight.
    Site(Vec<Changes>),
}

/// One component of a grounding.
pub struct GroundTerm {
    pub circuit: Circuit,
    pub groups: IndexVec<GroupId, (FeatureId, Vec<Lit>)>,
    pub compiled: Compiled,
}

pub enum Compiled {
    Circuit(Ddnnf),
    /// A junction tree whose queries are the weighted literals, in order.
    Tables(CircuitTree),
    /// A part of a Bayesian network. The term then has no gates, and its literals only tell its coins apart.
    Network(NetworkTerm),
}

/// A whole side, which the lifted engine counts again at each evaluation.
pub struct LiftedTerm {
    pub theory: Theory,
    /// The rules of each feature that is learnt.
    pub rules: Vec<(FeatureId, Vec<RuleId>)>,
    /// The work of one count.
    pub steps: f64,
}

impl Term {
    /// The work of one evaluation.
    pub fn steps(&self) -> f64 {
        match self {
            Self::Ground(term) => term.steps(),
            Self::Lifted(term) => term.steps * (1 + term.rules.len()) as f64,
            Self::Site(alternatives) => {
                let of_alternative =
                    |changes: &Changes| STEPS_PER_ALTERNATIVE + STEPS_PER_CHANGE * changes.len();
                alternatives.iter().map(of_alternative).sum::<usize>() as f64
            }
        }
    }

    /// About how much memory the term takes.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Ground(term) => {
                let compiled = match &term.compiled {
                    Compiled::Circuit(ddnnf) => ddnnf.bytes(),
                    Compiled::Tables(_) => BYTES_PER_ITEM * term.circuit.size(),
                    Compiled::Network(network) => BYTES_PER_ITEM * network.size(),
                };
                BYTES_PER_TERM
                    + BYTES_PER_ITEM * (term.circuit.size() + term.groups.len())
                    + compiled
            }
            Self::Lifted(term) => {
                let theory = &term.theory;
                let constants: usize = theory.sorts.indices().map(|sort| theory.size(sort)).sum();
                let items = constants + theory.evidence.len();
                BYTES_PER_TERM + BYTES_PER_ITEM * items + BYTES_PER_RULE * theory.rules.len()
            }
            Self::Site(alternatives) => {
                let of_alternative = |changes: &Changes| BYTES_PER_ITEM + size_of_val(&changes[..]);
                BYTES_PER_ITEM + alternatives.iter().map(of_alternative).sum::<usize>()
            }
        }
    }

    /// Passes the expected counts to `count`, and returns ln Z. The log-weights of the integer parts of
    /// the counts are subtracted from the result, since the caller adds them.
    pub async fn evaluate(
        &self,
        weights: &Weights,
        count: AddCounts<'_>,
        pace: &mut Pace,
        meter: &Meter<'_>,
    ) -> Result<f64, Halt> {
        match self {
            Self::Lifted(term) => term.evaluate(weights, count, meter).await,
            Self::Ground(term) => {
                let (log_z, counts) = term.evaluate(&term.factors(weights), pace, meter).await?;
                for (&(feature, _), counts) in term.groups.iter().zip(counts) {
                    count(feature, ByValue::both(0.0), counts);
                }
                Ok(log_z)
            }
            Self::Site(alternatives) => {
                pace.spend(self.steps() as usize, meter)?;
                let (log_z, probabilities) = site_probabilities(alternatives, weights);
                for (changes, probability) in alternatives.iter().zip(probabilities) {
                    for &(feature, change) in changes {
                        let expected = probability * f64::from(change);
                        count(feature, ByValue::both(0.0), count_change(expected));
                    }
                }
                Ok(log_z)
            }
        }
    }
}

impl GroundTerm {
    pub fn steps(&self) -> f64 {
        match &self.compiled {
            Compiled::Circuit(ddnnf) => {
                (ddnnf.steps() + STEPS_PER_NODE * self.circuit.len()) as f64
            }
            Compiled::Tables(planned) => Passes::<f64>::steps_up_and_down(&planned.tree),
            Compiled::Network(network) => network.steps(),
        }
    }

    pub fn factors(&self, weights: &Weights) -> IndexVec<GroupId, ByValue<Wide>> {
        self.groups
            .iter()
            .map(|&(feature, _)| weights.factors[feature])
            .collect()
    }

    /// Returns ln Z, and for each group the expected number of its literals of each value.
    pub async fn evaluate(
        &self,
        factors: &IndexVec<GroupId, ByValue<Wide>>,
        pace: &mut Pace,
        meter: &Meter<'_>,
    ) -> Result<(f64, IndexVec<GroupId, ByValue<f64>>), Halt> {
        let groups = self.groups.iter().map(|(_, literals)| literals);
        match &self.compiled {
            Compiled::Circuit(ddnnf) => {
                pace.spend(self.steps() as usize, meter)?;
                let mut weighted = Vec::new();
                for (literals, &factors) in groups.clone().zip(factors) {
                    weighted.extend(literals.iter().map(|&literal| (literal, factors)));
                }
                let evaluated = EvaluatedDdnnf::new(ddnnf, Weighted::new(&self.circuit, weighted));
                let mut marginals = vec![0.0; 2 * self.circuit.len()];
                evaluated
                    .marginals(|literal, probability| marginals[literal.index()] = probability);
                let counts = |literals: &Vec<Lit>| {
                    ByValue::from_fn(|value| {
                        literals
                            .iter()
                            .map(|&literal| marginals[(literal ^ !value).index()])
                            .sum()
                    })
                };
                Ok((evaluated.total().ln(), groups.map(counts).collect()))
            }
            Compiled::Network(network) => {
                pace.spend(network.steps() as usize, meter)?;
                network.evaluate(factors, meter).await
            }
            Compiled::Tables(tree) => {
                let calibrated = exact::calibrate(tree, factors, meter).await?;
                let mut marginals = calibrated.marginals.iter().map(|(share, _)| share.to_f64());
                let counts = |literals: &Vec<Lit>| {
                    let when_true: f64 = marginals.by_ref().take(literals.len()).sum();
                    let when_false = literals.len() as f64 - when_true;
                    ByValue {
                        when_false,
                        when_true,
                    }
                };
                Ok((calibrated.z.ln(), groups.map(counts).collect()))
            }
        }
    }
}

impl LiftedTerm {
    pub fn log_weights(&self, weights: &Weights) -> Vec<RBig> {
        let exact = |(feature, _): &(FeatureId, _)| {
            RBig::try_from(weights.log_odds(*feature)).expect("a weight is finite")
        };
        self.rules.iter().map(exact).collect()
    }

    /// Returns Z, given the log-weight of each learnt feature.
    pub async fn z(&self, log_weights: &[RBig], meter: &Meter<'_>) -> Result<Ball, Halt> {
        let mut theory = self.theory.clone();
        for ((_, rules), exponent) in self.rules.iter().zip(log_weights) {
            for &rule in rules {
                theory.rules[rule].weight =
                    Some(Weight::new(RBig::ONE, Real::from(exponent.clone())));
            }
        }
        Lifted::plan(&Model::Theory(theory))?
            .z(LIFTED_ACCURACY, meter)
            .await
    }

    /// Returns ln Z after adding 2^−`step_bits` to the log-weight of each feature in `raised`.
    pub async fn log_z(
        &self,
        log_weights: &[RBig],
        raised: &[usize],
        step_bits: i64,
        meter: &Meter<'_>,
    ) -> Result<Ball, Halt> {
        let mut log_weights = log_weights.to_vec();
        for &index in raised {
            log_weights[index] += RBig::from_parts(1.into(), (1_u128 << step_bits).into());
        }
        let z = self.z(&log_weights, meter).await?;
        meter.pause_if_due().await;
        let log_z = z.ln(LOGARITHM_BITS);
        Ok(log_z.ok_or_else(|| Error::internal("a lifted count has lost its worlds"))?)
    }

    async fn evaluate(
        &self,
        weights: &Weights,
        count: AddCounts<'_>,
        meter: &Meter<'_>,
    ) -> Result<f64, Halt> {
        let log_weights = self.log_weights(weights);
        let log_z = self.log_z(&log_weights, &[], 0, meter).await?;
        let mut centred = log_z.clone();
        for (index, (feature, rules)) in self.rules.iter().enumerate() {
            let raised = self
                .log_z(&log_weights, &[index], DERIVATIVE_STEP_BITS, meter)
                .await?;
            let expected = raised.plus(&log_z.negated()).shifted(DERIVATIVE_STEP_BITS);
            let integer = expected.nearest().to_f64().round();
            let minus_integer = Ball::from(Wide::from(-integer));
            let rest = expected.plus(&minus_integer).nearest().to_f64();
            let groundings = rules.iter().map(|&rule| {
                self.theory
                    .grounding_count(&self.theory.rules[rule].sentence)
            });
            let integers = ByValue {
                when_false: groundings.sum::<f64>() - integer,
                when_true: integer,
            };
            count(*feature, integers, count_change(rest));
            let log_weight = Ball::ratio(&log_weights[index], LOGARITHM_BITS);
            centred = centred.plus(&log_weight.times(&minus_integer));
        }
        Ok(centred.nearest().to_f64())
    }
}

/// The change in the counts when this number of literals turn from false to true.
fn count_change(amount: f64) -> ByValue<f64> {
    ByValue {
        when_false: -amount,
        when_true: amount,
    }
}

/// Returns ln Z of a site, and the probability of each of its alternatives.
pub fn site_probabilities(alternatives: &[Changes], weights: &Weights) -> (f64, Vec<f64>) {
    let gain = |changes: &Changes| {
        let of_change =
            |&(feature, change): &(FeatureId, i32)| f64::from(change) * weights.log_odds(feature);
        changes.iter().map(of_change).sum::<f64>()
    };
    let mut shares: Vec<_> = alternatives.iter().map(gain).collect();
    let max_gain = shares.iter().copied().fold(0.0, f64::max);
    for share in &mut shares {
        *share = libm::exp(*share - max_gain);
    }
    let others: f64 = shares.iter().sum();
    let total = others + libm::exp(-max_gain);
    for share in &mut shares {
        *share /= total;
    }
    let log_z = if max_gain == 0.0 {
        libm::log1p(others)
    } else {
        max_gain + libm::log(total)
    };
    (log_z, shares)
}
