//! The probabilities of a program as parameters, and the step of expectation maximisation on them
//! (Gutmann, Thon and De Raedt, *Learning the Parameters of Probabilistic Logic Programs from
//! Interpretations*, 2011).
//!
//! The learnt heads of a disjunction and the choice of none divide what the fixed heads leave, by the
//! softmax of their logits. That of none is 0.
//!
//! Invariant: what is left of a chain of coins is summed from the other options, and never found by
//! subtraction. So probabilities near 0 and 1 keep their digits.

use rustc_hash::FxHashMap;

use super::objective::{Feature, Objective, Tally};
use super::parameters::{FURTHER_STARTS, Parameters, QUICK_EVALUATION, Slope, Value};
use crate::by_value::ByValue;
use crate::logic::program::DisjunctionId;
use crate::random::Random;
use crate::syntax::learnable::{LearnableDisjunction, LearnableHead};

/// As good as 0, but its logarithm is finite.
const LEAST_SHARE: f64 = 1e-18;
/// A written start is moved this far from 0 and 1, which no gradient could leave.
const LEAST_START: f64 = 1e-4;
/// A random start lies between this and its complement.
const LEAST_RANDOM_START: f64 = 0.1;
/// An option that is expected to be picked less often than this in all the data is at its boundary.
const FEWEST_PICKS: f64 = 0.01;

pub struct Probabilities {
    disjunctions: Vec<Disjunction>,
    places: FxHashMap<DisjunctionId, usize>,
    /// The disjunction of each parameter.
    owners: Vec<usize>,
}

struct Disjunction {
    heads: Vec<LearnableHead>,
    /// The places of the learnt ones. Their parameters follow each other from `first`.
    learnt: Vec<usize>,
    first: usize,
    /// What the fixed ones leave.
    available: f64,
}

impl Disjunction {
    /// Of each head, and last of none.
    fn probabilities(&self, point: &[f64]) -> Vec<f64> {
        let logits = &point[self.first..][..self.learnt.len()];
        let top = logits.iter().copied().fold(0.0, f64::max);
        let odds = |&logit: &f64| libm::exp(logit - top).max(LEAST_SHARE * LEAST_SHARE);
        let scale = self.available / (odds(&0.0) + logits.iter().map(odds).sum::<f64>());
        let mut shares = logits.iter().chain(&[0.0]).map(|logit| scale * odds(logit));
        let mut next = || shares.next().expect("each has a logit");
        let mut probabilities: Vec<_> = (self.heads.iter())
            .map(|head| match *head {
                LearnableHead::Fixed(probability) => probability,
                LearnableHead::Learnt { .. } => next(),
            })
            .collect();
        probabilities.push(next());
        probabilities
    }

    /// As in ProbLog, several learnt heads first leave nothing to the choice of none.
    fn start(&self, leaves_some: bool, random: &mut Random) -> Vec<f64> {
        let mut start = |&head: &usize| match self.heads[head] {
            LearnableHead::Learnt {
                start: Some(start), ..
            } => (start / self.available).max(LEAST_START),
            _ => {
                let share =
                    LEAST_RANDOM_START + (1.0 - 2.0 * LEAST_RANDOM_START) * random.fraction();
                share / self.learnt.len() as f64
            }
        };
        let shares: Vec<_> = self.learnt.iter().map(&mut start).collect();
        let left = 1.0 - shares.iter().sum::<f64>();
        let of_none = match self.learnt.len() {
            1 => left.max(LEAST_START),
            _ if leaves_some => left.max(LEAST_RANDOM_START),
            _ => LEAST_SHARE,
        };
        shares
            .iter()
            .map(|share| libm::log(share / of_none))
            .collect()
    }
}

/// The options that a chain has left after some heads, and the sum of their probabilities.
fn left_after<'a>(
    heads: &'a [usize],
    probabilities: &[f64],
) -> (impl Iterator<Item = usize> + use<'a>, f64) {
    let options = (0..probabilities.len()).filter(|option| heads.binary_search(option).is_err());
    (
        options.clone(),
        options.map(|option| probabilities[option]).sum(),
    )
}

impl Probabilities {
    pub fn new(written: &[LearnableDisjunction]) -> Self {
        let mut disjunctions = Vec::new();
        let mut owners = Vec::new();
        for (place, LearnableDisjunction { heads, .. }) in written.iter().enumerate() {
            let mut own = Disjunction {
                heads: heads.clone(),
                learnt: Vec::new(),
                first: owners.len(),
                available: 1.0,
            };
            for (index, head) in heads.iter().enumerate() {
                match head {
                    LearnableHead::Fixed(probability) => own.available -= probability,
                    LearnableHead::Learnt { .. } => own.learnt.push(index),
                }
            }
            owners.extend(own.learnt.iter().map(|_| place));
            disjunctions.push(own);
        }
        Self {
            disjunctions,
            places: written.iter().map(|own| own.id).zip(0..).collect(),
            owners,
        }
    }

    fn coin<'a>(&self, feature: &'a Feature) -> Option<(usize, &'a [usize])> {
        match feature {
            Feature::Coin { disjunction, heads } => Some((self.places[disjunction], heads)),
            _ => None,
        }
    }
}

impl Parameters for Probabilities {
    fn starts(&self, objective: &Objective, random: &mut Random) -> Vec<Vec<f64>> {
        let mut heads = self.disjunctions.iter().flat_map(|own| &own.heads);
        let is_random = heads.any(|head| matches!(head, LearnableHead::Learnt { start: None, .. }));
        let has_several_heads = self.disjunctions.iter().any(|own| own.learnt.len() > 1);
        let is_worth_repeating =
            is_random && objective.sums_out() && objective.steps() <= QUICK_EVALUATION;
        let mut leaves_some = vec![false; 1 + FURTHER_STARTS * usize::from(is_worth_repeating)];
        leaves_some.extend(has_several_heads.then_some(true));
        let start = |leaves_some| {
            let disjunctions = self.disjunctions.iter();
            disjunctions
                .flat_map(|own| own.start(leaves_some, random))
                .collect()
        };
        leaves_some.into_iter().map(start).collect()
    }

    fn reach(&self, objective: &Objective) -> Vec<f64> {
        let mut tosses = vec![0.0; self.disjunctions.len()];
        for (id, feature) in objective.features.iter_enumerated() {
            if let Some((place, [_])) = self.coin(feature) {
                let fixed = objective.fixed[id].iter().map(|copies| copies.observed);
                tosses[place] += objective.open[id] + fixed.sum::<f64>();
            }
        }
        self.owners.iter().map(|&owner| tosses[owner]).collect()
    }

    fn log_weights(&self, point: &[f64], feature: &Feature) -> ByValue<f64> {
        let (place, heads) = self.coin(feature).expect("a program learns only coins");
        let probabilities = self.disjunctions[place].probabilities(point);
        let own = probabilities[heads[heads.len() - 1]];
        let (_, after) = left_after(heads, &probabilities);
        ByValue {
            when_false: -libm::log1p(own / after),
            when_true: -libm::log1p(after / own),
        }
    }

    fn read(&self, point: &[f64], objective: &Objective, tally: &Tally) -> Slope {
        let all: Vec<_> = self
            .disjunctions
            .iter()
            .map(|own| own.probabilities(point))
            .collect();
        // The instances that the data depends on, and how much more often than by chance it makes them
        // pick each option. That is the derivative by the option's logarithm.
        let mut instances = vec![0.0; all.len()];
        let mut excesses: Vec<_> = all.iter().map(|own| vec![0.0; own.len()]).collect();
        for (id, feature) in objective.features.iter_enumerated() {
            let Some((place, heads)) = self.coin(feature) else {
                continue;
            };
            if heads.len() == 1 {
                instances[place] += tally.observed[id].iter().sum::<f64>();
            }
            let head = heads[heads.len() - 1];
            let probabilities = &all[place];
            let (later, after) = left_after(heads, probabilities);
            let ByValue {
                when_false,
                when_true,
            } = tally.net[id];
            let excess = (when_true * after - when_false * probabilities[head])
                / (after + probabilities[head]);
            excesses[place][head] += excess;
            for option in later {
                excesses[place][option] -= excess * probabilities[option] / after;
            }
        }

        let mut gradient = Vec::new();
        let mut values = Vec::new();
        let mut em_step = Vec::new();
        for (place, own) in self.disjunctions.iter().enumerate() {
            let (probabilities, excesses, instances) =
                (&all[place], &excesses[place], instances[place]);
            let none = own.heads.len();
            let of_all: f64 = own
                .learnt
                .iter()
                .chain([&none])
                .map(|&option| excesses[option])
                .sum();
            let picks = |option: usize| instances * probabilities[option] + excesses[option];
            let least = LEAST_SHARE * instances;
            for (parameter, &head) in (own.first..).zip(&own.learnt) {
                let probability = probabilities[head];
                gradient.push(excesses[head] - of_all * probability / own.available);
                values.push(Value {
                    value: probability,
                    observed: picks(head),
                    expected: instances * probability,
                    is_at_boundary: instances > 0.0
                        && instances * probability.min(own.available - probability) < FEWEST_PICKS,
                });
                em_step.push(match instances {
                    0.0 => point[parameter],
                    _ => libm::log(picks(head).max(least) / picks(none).max(least)),
                });
            }
        }
        Slope {
            gradient,
            values,
            em_step: Some(em_step),
        }
    }

    fn sensitivity(&self, point: &[f64], parameter: usize) -> Vec<(usize, f64)> {
        let own = &self.disjunctions[self.owners[parameter]];
        let probabilities = own.probabilities(point);
        let probability = probabilities[own.learnt[parameter - own.first]];
        let by_logit = |(other, &head): (usize, &usize)| {
            let share = probabilities[head] / own.available;
            (other, probability * (f64::from(other == parameter) - share))
        };
        (own.first..).zip(&own.learnt).map(by_logit).collect()
    }

    fn precision(&self) -> f64 {
        0.0
    }

    /// Two such errors span the whole range.
    fn largest_error(&self) -> f64 {
        0.5
    }
}
