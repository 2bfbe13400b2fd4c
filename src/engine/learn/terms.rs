//! The terms of an objective. Each is prepared once, and then gives ln Z and the expected count of each
//! feature at any weights.

use dashu_ratio::RBig;
use index_vec::IndexVec;
use itertools::Itertools;

use super::objective::{FeatureId, Weights};
use crate::by_value::ByValue;
use crate::coroutine::Meter;
use crate::count::exact::{Ddnnf, Valued, Weighted};
use crate::count::tables::{JunctionTree, Passes};
use crate::engine::exact;
use crate::engine::lifted::Lifted;
use crate::ground::{GroupId, Problem};
use crate::logic::{Model, RuleId, Theory};
use crate::monitor::{Halt, Pace};
use crate::number::{Ball, Real, Semiring, Weight};

/// A lifted count's derivative is a difference quotient with a step of two to minus this power. Its
/// error is that step times the count's variance, and so far below a double's rounding of the count.
const STEP_BITS: i64 = 90;
/// The difference then still has the bits of a double.
const LIFTED_ACCURACY: i64 = STEP_BITS + 55;
/// The work of setting a circuit's pass up, for each node of its problem.
const STEPS_PER_NODE: usize = 30;
/// The work of an exponential, and of one feature of an alternative.
const STEPS_PER_ALTERNATIVE: usize = 40;
const STEPS_PER_CHANGE: usize = 6;

/// Takes a feature's expected number of literals of each value.
pub type Counter<'a> = &'a mut dyn FnMut(FeatureId, ByValue<f64>);

pub enum Term {
    Ground(Box<GroundTerm>),
    Lifted(Box<LiftedTerm>),
    /// One variable given all others: for each value but the observed one, by how much it would change
    /// the number of true literals of some features. Z is relative to the observed value's weight.
    Site(Vec<Vec<(FeatureId, i32)>>),
}

/// One component of a grounding.
pub struct GroundTerm {
    pub problem: Problem,
    pub features: IndexVec<GroupId, FeatureId>,
    pub compiled: Compiled,
}

pub enum Compiled {
    Circuit(Ddnnf),
    /// Its queries are the weighted literals, in order.
    Tables(JunctionTree),
}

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
            Self::Ground(term) => match &term.compiled {
                Compiled::Circuit(ddnnf) => {
                    (ddnnf.steps() + STEPS_PER_NODE * term.problem.circuit.len()) as f64
                }
                Compiled::Tables(tree) => Passes::<f64>::steps_up_and_down(tree),
            },
            Self::Lifted(term) => term.steps * (1 + term.rules.len()) as f64,
            Self::Site(alternatives) => {
                let of_one =
                    |changes: &Vec<_>| STEPS_PER_ALTERNATIVE + STEPS_PER_CHANGE * changes.len();
                alternatives.iter().map(of_one).sum::<usize>() as f64
            }
        }
    }

    /// Returns ln Z, which is minus infinity without a world.
    pub async fn evaluate(
        &self,
        weights: &Weights,
        count: Counter<'_>,
        pace: &mut Pace,
        meter: &Meter<'_>,
    ) -> Result<f64, Halt> {
        let log_z = match self {
            Self::Lifted(term) => return term.evaluate(weights, count, meter).await,
            Self::Ground(term) => match &term.compiled {
                Compiled::Tables(tree) => return term.by_tables(tree, weights, count, meter).await,
                Compiled::Circuit(ddnnf) => term.by_circuit(ddnnf, weights, count),
            },
            Self::Site(alternatives) => of_site(alternatives, weights, count),
        };
        pace.spend(self.steps() as usize, meter)?;
        Ok(log_z)
    }
}

impl GroundTerm {
    fn by_circuit(&self, ddnnf: &Ddnnf, weights: &Weights, count: Counter) -> f64 {
        let circuit = &self.problem.circuit;
        let groups = || self.problem.groups.iter().zip(&self.features);
        let mut factors = Vec::new();
        for (group, &feature) in groups() {
            factors.extend(
                group
                    .literals
                    .iter()
                    .map(|&literal| (literal, weights.factors[feature])),
            );
        }
        let valued = Valued::new(ddnnf, Weighted::new(circuit, factors));
        let mut marginals = vec![0.0; 2 * circuit.len()];
        valued.marginals(|literal, probability| marginals[literal.index()] = probability);
        for (group, &feature) in groups() {
            let of_value = |value: bool| {
                group
                    .literals
                    .iter()
                    .map(|&own| marginals[(own ^ !value).index()])
                    .sum()
            };
            count(feature, ByValue::from_fn(of_value));
        }
        valued.total().ln()
    }

    async fn by_tables(
        &self,
        tree: &JunctionTree,
        weights: &Weights,
        count: Counter<'_>,
        meter: &Meter<'_>,
    ) -> Result<f64, Halt> {
        let factors = self
            .features
            .iter()
            .map(|&feature| weights.factors[feature])
            .collect();
        let calibrated = exact::calibrate(tree, &factors, meter).await?;
        let mut marginals = calibrated.marginals.iter().map(|(share, _)| share.to_f64());
        for (group, &feature) in self.problem.groups.iter().zip(&self.features) {
            let when_true: f64 = marginals.by_ref().take(group.literals.len()).sum();
            let when_false = group.literals.len() as f64 - when_true;
            count(
                feature,
                ByValue {
                    when_false,
                    when_true,
                },
            );
        }
        Ok(calibrated.z.ln())
    }
}

impl LiftedTerm {
    /// Z at these log-weights of its features, one of them raised by the step.
    pub async fn z(
        &self,
        log_weights: &[f64],
        raised: Option<usize>,
        meter: &Meter<'_>,
    ) -> Result<Ball, Halt> {
        let mut theory = self.theory.clone();
        for (place, (_, rules)) in self.rules.iter().enumerate() {
            let mut exponent = RBig::try_from(log_weights[place]).expect("a weight is finite");
            if raised == Some(place) {
                exponent += RBig::from_parts(1.into(), (1_u128 << STEP_BITS).into());
            }
            for &rule in rules {
                theory.rules[rule].weight =
                    Some(Weight::new(RBig::ONE, Real::from(exponent.clone())));
            }
        }
        Lifted::plan(&Model::Theory(theory))?
            .z(LIFTED_ACCURACY, meter)
            .await
    }

    async fn evaluate(
        &self,
        weights: &Weights,
        count: Counter<'_>,
        meter: &Meter<'_>,
    ) -> Result<f64, Halt> {
        let log_weights = self
            .rules
            .iter()
            .map(|&(feature, _)| weights.logs[feature].when_true);
        let log_weights = log_weights.collect_vec();
        let z = self.z(&log_weights, None, meter).await?;
        for (place, (feature, rules)) in self.rules.iter().enumerate() {
            let gain = self
                .z(&log_weights, Some(place), meter)
                .await?
                .plus(&z.negated());
            let when_true = (gain.nearest() / z.nearest()).shifted(STEP_BITS).to_f64();
            let sentences = rules.iter().map(|&rule| &self.theory.rules[rule].sentence);
            let groundings = sentences.map(|own| self.theory.tuple_count(&own.sorts_of(&own.free)));
            let when_false = groundings.sum::<f64>() - when_true;
            count(
                *feature,
                ByValue {
                    when_false,
                    when_true,
                },
            );
            meter.pause_if_due().await;
        }
        Ok(z.nearest().ln())
    }
}

fn of_site(alternatives: &[Vec<(FeatureId, i32)>], weights: &Weights, count: Counter) -> f64 {
    let gain = |changes: &Vec<(FeatureId, i32)>| {
        let of_change = |&(feature, change): &(FeatureId, i32)| {
            let logs = weights.logs[feature];
            f64::from(change) * (logs.when_true - logs.when_false)
        };
        changes.iter().map(of_change).sum::<f64>()
    };
    let top = alternatives.iter().map(gain).fold(0.0, f64::max);
    let odds = |changes| libm::exp(gain(changes) - top);
    let others: f64 = alternatives.iter().map(odds).sum();
    let total = others + libm::exp(-top);
    for changes in alternatives {
        let probability = odds(changes) / total;
        for &(feature, change) in changes {
            let when_true = probability * f64::from(change);
            count(
                feature,
                ByValue {
                    when_false: -when_true,
                    when_true,
                },
            );
        }
    }
    if top == 0.0 {
        libm::log1p(others)
    } else {
        top + libm::log(total)
    }
}
