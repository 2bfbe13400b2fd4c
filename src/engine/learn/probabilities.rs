//! The probabilities of a program as parameters, and the step of expectation maximisation on them
//! (Gutmann, Thon and De Raedt, *Learning the Parameters of Probabilistic Logic Programs from
//! Interpretations*, 2011).
//!
//! The *options* of a disjunction are its heads and the choice of no head. The learnt heads and that last
//! option each have a coordinate, and divide what the fixed heads leave in proportion to the squares of
//! their coordinates. A probability of 0 is then an ordinary maximum, which L-BFGS reaches in a few steps,
//! where a logit would have to run to infinity. The curvature is also alike for all options.
//!
//! Invariant: the probability of a set of options is summed from its members, and never found by
//! subtraction. So probabilities near 0 and 1 keep their digits.

use std::ops::Range;

use super::matrix::Symmetric;
use super::objective::{ByFeature, Feature, Objective, Tally, Weights};
use super::parameters::{Parameters, Slope, Value, further_starts};
use crate::by_value::ByValue;
use crate::random::Random;
use crate::syntax::learnable::LearnableHead;

/// This is added to each square, so that no logarithm is infinite. It is a thousand times the rounding
/// of a marginal.
const MIN_SHARE: f64 = 1e-13;
/// A written start is moved this far from 0 and 1, where the gradient vanishes.
const MIN_START: f64 = 1e-4;
/// A random start lies between this and its complement.
const MIN_RANDOM_START: f64 = 0.1;
/// An option that is expected to be picked less often than this in all the data is at its boundary.
const BOUNDARY_PICKS: f64 = 0.01;
/// Below this many picks, the curvature treats the option as fixed: its derivatives would be rounding noise.
const FIXED_PICKS: f64 = 1e-3;
/// An option is reported as 0 if its probability and its picks are both below this. The most weights
/// that can be learnt then have less than one pick together, so the data stay possible without them.
const NEGLIGIBLE_PICKS: f64 = 1e-6;

pub struct Probabilities {
    /// By the number that the features have for each.
    disjunctions: Vec<Disjunction>,
    /// For each parameter, its disjunction and its place among the learnt options of that.
    parameters: Vec<(usize, usize)>,
    dimension: usize,
}

#[derive(Clone, Default)]
struct Disjunction {
    heads: Vec<LearnableHead>,
    /// The options that have a coordinate. The choice of no head is the last.
    learnt: Vec<usize>,
    coordinates: Range<usize>,
    /// What the fixed heads leave.
    available: f64,
    /// The most instances that the data can depend on.
    max_instances: f64,
}

/// A disjunction at one point.
struct Options<'a> {
    disjunction: &'a Disjunction,
    coordinates: &'a [f64],
    sum_of_squares: f64,
    /// The probability of each head, followed by the probability that no head is chosen.
    probabilities: Vec<f64>,
}

fn square(coordinate: f64) -> f64 {
    coordinate * coordinate + MIN_SHARE
}

impl Disjunction {
    fn at<'a>(&'a self, point: &'a [f64]) -> Options<'a> {
        let coordinates = &point[self.coordinates.clone()];
        let sum_of_squares: f64 = coordinates.iter().copied().map(square).sum();
        let mut probabilities: Vec<_> = self
            .heads
            .iter()
            .map(LearnableHead::fixed_probability)
            .chain([0.0])
            .collect();
        for (&option, &coordinate) in self.learnt.iter().zip(coordinates) {
            probabilities[option] = self.available * square(coordinate) / sum_of_squares;
        }
        Options {
            disjunction: self,
            coordinates,
            sum_of_squares,
            probabilities,
        }
    }

    fn learnt_heads(&self) -> &[usize] {
        &self.learnt[..self.learnt.len() - 1]
    }

    fn start(&self, start: Start, random: &mut Random) -> Vec<f64> {
        let heads = self.learnt_heads();
        let share = |&head: &usize| match self.heads[head] {
            LearnableHead::Learnt {
                start: Some(written),
                ..
            } if start != Start::Random => (written / self.available).max(MIN_START),
            _ => {
                let fraction =
                    MIN_RANDOM_START + (1.0 - 2.0 * MIN_RANDOM_START) * random.fraction();
                fraction / heads.len() as f64
            }
        };
        let mut shares: Vec<_> = heads.iter().map(share).collect();
        let left = 1.0 - shares.iter().sum::<f64>();
        shares.push(match start {
            _ if heads.len() == 1 => left.max(MIN_START),
            Start::Exhaustive => 0.0,
            Start::Written | Start::Random => left.max(MIN_RANDOM_START),
        });
        on_unit_sphere(shares)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// From the written numbers, where several learnt heads leave nothing to the choice of no head, as
    /// in ProbLog.
    Exhaustive,
    /// From the written numbers, with some chance of no head.
    Written,
    Random,
}

/// The coordinates of options that have these shares.
fn on_unit_sphere(mut shares: Vec<f64>) -> Vec<f64> {
    let total: f64 = shares.iter().sum();
    for share in &mut shares {
        *share = libm::sqrt(*share / total);
    }
    shares
}

impl Options<'_> {
    /// The probability of the options that a coin leaves when it comes up false.
    fn after(&self, head: usize, earlier: &[usize]) -> f64 {
        let options = self.probabilities.iter().enumerate();
        options
            .filter(|&(option, _)| is_later(option, head, earlier))
            .map(|(_, probability)| probability)
            .sum()
    }

    /// For each coordinate, the derivative of the logarithm of the sum of squares. It is 0 for an option
    /// that the curvature treats as fixed.
    fn rates(&self) -> Vec<f64> {
        let rate = |(place, coordinate): (usize, &f64)| match self.is_fixed(place) {
            true => 0.0,
            false => 2.0 * coordinate / self.sum_of_squares,
        };
        self.coordinates.iter().enumerate().map(rate).collect()
    }

    fn is_fixed(&self, place: usize) -> bool {
        let instances = self.disjunction.max_instances;
        instances > 0.0
            && instances * square(self.coordinates[place]) < FIXED_PICKS * self.sum_of_squares
    }

    /// The derivatives of the logarithm of a set's probability, each divided by its coordinate's rate.
    fn log_slopes(&self, contains: impl Fn(usize) -> bool) -> Vec<f64> {
        let learnt = &self.disjunction.learnt;
        let options = (0..self.probabilities.len()).filter(|&option| contains(option));
        let probability: f64 = options.map(|option| self.probabilities[option]).sum();
        let mut learnt_mass = ByValue::both(0.0);
        for &option in learnt {
            learnt_mass[contains(option)] += self.probabilities[option];
        }
        let slope = |&option: &usize| match contains(option) {
            true => learnt_mass.when_false / probability,
            false => -learnt_mass.when_true / probability,
        };
        learnt.iter().map(slope).collect()
    }

    /// Subtracts the Hessian of the logarithm of a set's probability, `count` times.
    fn subtract_hessian(
        &self,
        count: f64,
        contains: impl Fn(usize) -> bool,
        information: &mut Symmetric,
    ) {
        if count == 0.0 {
            return;
        }
        let first = self.disjunction.coordinates.start;
        let rates = self.rates();
        let slopes = self.log_slopes(contains);
        for (row, (rate, slope)) in rates.iter().zip(&slopes).enumerate() {
            for column in 0..=row {
                let products = slope + slopes[column] + slope * slopes[column];
                information.add(
                    first + row,
                    first + column,
                    count * rate * rates[column] * products,
                );
            }
            if !self.is_fixed(row) {
                information.add(
                    first + row,
                    first + row,
                    -count * 2.0 * slope / self.sum_of_squares,
                );
            }
        }
    }

    /// Gives a curvature to the directions that change no probability that counts: the length of the
    /// coordinates, and the options that are treated as fixed. That leaves every error as it is.
    fn pin_idle_directions(&self, information: &mut Symmetric) {
        let Disjunction {
            coordinates,
            max_instances,
            ..
        } = self.disjunction;
        let rates = self.rates();
        for (place, row) in coordinates.clone().enumerate() {
            for (column, rate) in (coordinates.start..=row).zip(&rates) {
                information.add(row, column, max_instances * rates[place] * rate);
            }
            if self.is_fixed(place) {
                information.add(row, row, 4.0 * max_instances / self.sum_of_squares);
            }
        }
    }
}

fn is_later(option: usize, head: usize, earlier: &[usize]) -> bool {
    option != head && earlier.binary_search(&option).is_err()
}

impl Probabilities {
    /// The disjunctions come in the order of their parameters, each with its number in the features.
    pub fn new(written: &[(usize, &[LearnableHead])], objective: &Objective) -> Self {
        let mut disjunctions = vec![Disjunction::default(); written.len()];
        let mut parameters = Vec::new();
        let mut dimension = 0;
        for &(number, heads) in written {
            let is_learnt =
                |&option: &usize| !matches!(heads.get(option), Some(LearnableHead::Fixed(_)));
            let learnt: Vec<_> = (0..=heads.len()).filter(is_learnt).collect();
            parameters.extend((0..learnt.len() - 1).map(|place| (number, place)));
            let coordinates = dimension..dimension + learnt.len();
            dimension = coordinates.end;
            disjunctions[number] = Disjunction {
                heads: heads.to_vec(),
                learnt,
                coordinates,
                available: 1.0
                    - heads
                        .iter()
                        .map(LearnableHead::fixed_probability)
                        .sum::<f64>(),
                max_instances: 0.0,
            };
        }
        for (id, feature) in objective.features.iter_enumerated() {
            if let Feature::Body { disjunction } = *feature {
                disjunctions[disjunction].max_instances =
                    objective.open[id] + objective.fixed[id].when_true.observed;
            }
        }
        Self {
            disjunctions,
            parameters,
            dimension,
        }
    }

    fn all_at<'a>(&'a self, point: &'a [f64]) -> Vec<Options<'a>> {
        self.disjunctions
            .iter()
            .map(|disjunction| disjunction.at(point))
            .collect()
    }

    /// A vector with an entry for each coordinate, from those of each disjunction.
    fn gather(&self, mut part: impl FnMut(usize, &Disjunction) -> Vec<f64>) -> Vec<f64> {
        let mut vector = vec![0.0; self.dimension];
        for (number, disjunction) in self.disjunctions.iter().enumerate() {
            vector[disjunction.coordinates.clone()].copy_from_slice(&part(number, disjunction));
        }
        vector
    }
}

/// For each option, how much more often than by chance these counts of coins pick it. That is the
/// derivative by the logarithm of the option's probability.
fn excesses(all: &[Options], objective: &Objective, counts: &ByFeature) -> Vec<Vec<f64>> {
    let mut excesses: Vec<_> = all
        .iter()
        .map(|options| vec![0.0; options.probabilities.len()])
        .collect();
    for (feature, counts) in objective.features.iter().zip(counts) {
        let &Feature::Coin {
            disjunction,
            head,
            ref earlier,
        } = feature
        else {
            continue;
        };
        let probabilities = &all[disjunction].probabilities;
        let after = all[disjunction].after(head, earlier);
        let excess = (counts.when_true * after - counts.when_false * probabilities[head])
            / (after + probabilities[head]);
        excesses[disjunction][head] += excess;
        for (option, probability) in probabilities.iter().enumerate() {
            if is_later(option, head, earlier) {
                excesses[disjunction][option] -= excess * probability / after;
            }
        }
    }
    excesses
}

impl Parameters for Probabilities {
    fn starts(&self, objective: &Objective, random: &mut Random) -> Vec<Vec<f64>> {
        let mut starts = vec![Start::Exhaustive];
        if self
            .disjunctions
            .iter()
            .any(|disjunction| disjunction.learnt_heads().len() > 1)
        {
            starts.push(Start::Written);
        }
        starts.resize(
            starts.len().max(1 + further_starts(objective)),
            Start::Random,
        );
        let point = |start| self.gather(|_, disjunction| disjunction.start(start, random));
        starts.into_iter().map(point).collect()
    }

    /// On the unit sphere, each instance has the Fisher information 4 in every direction.
    fn rough_curvatures(&self, _: &Objective) -> Vec<f64> {
        self.gather(|_, disjunction| {
            vec![4.0 * disjunction.max_instances; disjunction.learnt.len()]
        })
    }

    fn weights(&self, point: &[f64], objective: &Objective) -> Weights {
        let all = self.all_at(point);
        Weights::of(objective, |feature| {
            let &Feature::Coin {
                disjunction,
                head,
                ref earlier,
            } = feature
            else {
                unreachable!("a program learns only coins")
            };
            let probability = all[disjunction].probabilities[head];
            let after = all[disjunction].after(head, earlier);
            ByValue {
                when_false: -libm::log1p(probability / after),
                when_true: -libm::log1p(after / probability),
            }
        })
    }

    fn read(&self, point: &[f64], objective: &Objective, tally: &Tally) -> Slope {
        let all = self.all_at(point);
        let net = excesses(&all, objective, &tally.net);
        let observed = excesses(&all, objective, &tally.observed);
        // The instances whose bodies hold, among those that the data depend on.
        let mut instances = vec![0.0; all.len()];
        for (feature, counts) in objective.features.iter().zip(&tally.observed) {
            if let Feature::Body { disjunction } = *feature {
                instances[disjunction] = counts.when_true;
            }
        }
        let picks = |excesses: &[Vec<f64>], number: usize, option: usize| {
            instances[number] * all[number].probabilities[option] + excesses[number][option]
        };

        let gradient = self.gather(|number, disjunction| {
            let options = &all[number];
            let total: f64 = disjunction
                .learnt
                .iter()
                .map(|&option| net[number][option])
                .sum();
            let slope = |(&option, &coordinate): (&usize, &f64)| {
                2.0 * coordinate
                    * (net[number][option] / square(coordinate) - total / options.sum_of_squares)
            };
            disjunction
                .learnt
                .iter()
                .zip(options.coordinates)
                .map(slope)
                .collect()
        });
        let em_step = self.gather(|number, disjunction| {
            let shares: Vec<_> = disjunction
                .learnt
                .iter()
                .map(|&option| picks(&net, number, option).max(0.0))
                .collect();
            match shares.iter().sum::<f64>() > NEGLIGIBLE_PICKS {
                true => on_unit_sphere(shares),
                false => all[number].coordinates.to_vec(),
            }
        });
        let is_negligible = |number: usize, option: usize| {
            all[number].probabilities[option].max(picks(&observed, number, option))
                < NEGLIGIBLE_PICKS
        };
        let kept_mass = |(number, disjunction): (usize, &Disjunction)| {
            let kept = disjunction
                .learnt
                .iter()
                .filter(|&&option| !is_negligible(number, option));
            kept.map(|&option| all[number].probabilities[option])
                .sum::<f64>()
        };
        let kept_masses: Vec<_> = self
            .disjunctions
            .iter()
            .enumerate()
            .map(kept_mass)
            .collect();
        let value = |&(number, place): &(usize, usize)| {
            let Disjunction {
                learnt, available, ..
            } = &self.disjunctions[number];
            let head = learnt[place];
            let probability = all[number].probabilities[head];
            let count = picks(&observed, number, head);
            Value {
                value: match is_negligible(number, head) {
                    true => 0.0,
                    false => available * (probability / kept_masses[number]),
                },
                observed: count,
                expected: count - net[number][head],
                is_at_boundary: self.disjunctions[number].max_instances > 0.0
                    && instances[number] * probability.min(available - probability)
                        < BOUNDARY_PICKS,
            }
        };
        Slope {
            gradient,
            values: self.parameters.iter().map(value).collect(),
            em_step: Some(em_step),
        }
    }

    fn coordinates(&self, feature: &Feature) -> Range<usize> {
        match *feature {
            Feature::Coin { disjunction, .. } => self.disjunctions[disjunction].coordinates.clone(),
            _ => 0..0,
        }
    }

    fn derivatives(&self, point: &[f64], feature: &Feature) -> Vec<f64> {
        let &Feature::Coin {
            disjunction,
            head,
            ref earlier,
        } = feature
        else {
            return Vec::new();
        };
        let options = self.disjunctions[disjunction].at(point);
        let when_true = options.log_slopes(|option| option == head);
        let when_false = options.log_slopes(|option| is_later(option, head, earlier));
        let rates = options.rates().into_iter().enumerate();
        rates
            .map(|(place, rate)| rate * (when_true[place] - when_false[place]))
            .collect()
    }

    fn add_second_derivatives(
        &self,
        point: &[f64],
        objective: &Objective,
        tally: &Tally,
        information: &mut Symmetric,
    ) {
        let all = self.all_at(point);
        for (feature, counts) in objective.features.iter().zip(&tally.net) {
            let &Feature::Coin {
                disjunction,
                head,
                ref earlier,
            } = feature
            else {
                continue;
            };
            // Each side of a coin has the probability of some options, given that no earlier head is picked.
            let options = &all[disjunction];
            let tosses = counts.when_true + counts.when_false;
            options.subtract_hessian(counts.when_true, |option| option == head, information);
            options.subtract_hessian(
                counts.when_false,
                |option| is_later(option, head, earlier),
                information,
            );
            options.subtract_hessian(
                -tosses,
                |option| earlier.binary_search(&option).is_err(),
                information,
            );
        }
        for options in all
            .iter()
            .filter(|options| options.disjunction.max_instances > 0.0)
        {
            options.pin_idle_directions(information);
        }
    }

    fn sensitivity(&self, point: &[f64], parameter: usize) -> (usize, Vec<f64>) {
        let (number, place) = self.parameters[parameter];
        let disjunction = &self.disjunctions[number];
        let head = disjunction.learnt[place];
        let options = disjunction.at(point);
        let slopes = options.log_slopes(|option| option == head);
        let derivative = |(rate, slope): (f64, f64)| options.probabilities[head] * rate * slope;
        let derivatives = options.rates().into_iter().zip(slopes).map(derivative);
        (disjunction.coordinates.start, derivatives.collect())
    }

    fn precision(&self) -> f64 {
        0.0
    }

    /// Two such errors span the whole range.
    fn max_error(&self) -> f64 {
        0.5
    }

    fn may_diverge(&self) -> bool {
        false
    }
}
