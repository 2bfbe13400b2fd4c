//! Evaluates terms of the expected utility on their decision diagrams, and bounds them while some switches
//! are free.
//!
//! There are two bounds, and neither is always the better one. The *constant* bound lets each path through
//! a diagram set a free switch for itself, as if chance had been seen first. The *linear* bound is a linear
//! function of the free switches. It charges for each switch the most that turning it on can gain, so it is
//! close where decisions have diminishing returns.
//!
//! Invariant: each bound is at least the sum of the terms, under every strategy that agrees with the fixed
//! switches. `docs/guarantees.md` has the argument.

use itertools::{Itertools, izip};

use crate::number::Wide;
use crate::solvers::bdd::{FALSE, FlatDiagrams, TRUE};

/// A coin's probability is off by two units in the last place, and there is a product and a sum. A ratio of
/// two diagrams has that twice.
const ROUNDINGS_PER_LEVEL: f64 = 8.0;
/// The linear bound needs a number for each node and each free switch. With more it is left out.
const MAX_COEFFICIENTS: usize = 16 << 20;
/// The linear bound is computed in doubles, so it is not used for evidence that is less probable than this.
/// What underflows is then far too small to matter.
const MIN_EVIDENCE: f64 = 1e-100;
/// The work of evaluating one node with wide exponents.
const STEPS_PER_NODE: usize = 15;

/// The variable of one level of the diagrams.
#[derive(Clone, Copy)]
pub enum Level {
    /// The probabilities of a coin's false and true sides, with wide exponents and as doubles.
    Coin([Wide; 2], [f64; 2]),
    Switch(usize),
}

pub struct Terms<'a> {
    /// Each term has two roots: its atom with its evidence, and that evidence alone.
    diagrams: FlatDiagrams,
    pub utilities: Vec<f64>,
    levels: &'a [Level],
}

/// The function `constant + Σ slopes[s]`, where the sum is over the switches s that are on.
pub struct Linear {
    pub constant: f64,
    pub slopes: Vec<f64>,
}

impl<'a> Terms<'a> {
    pub fn new(diagrams: FlatDiagrams, utilities: Vec<f64>, levels: &'a [Level]) -> Self {
        Self {
            diagrams,
            utilities,
            levels,
        }
    }

    /// The work of one evaluation.
    pub fn steps(&self) -> usize {
        STEPS_PER_NODE * self.diagrams.nodes.len()
    }

    /// A bound on the relative error of a probability.
    pub fn rounding(&self) -> f64 {
        ROUNDINGS_PER_LEVEL * (self.levels.len() + 1) as f64 * f64::EPSILON
    }

    /// The switches that the terms depend on.
    pub fn scope(&self) -> Vec<usize> {
        let switch = |(_, level, _)| match self.levels[level] {
            Level::Switch(switch) => Some(switch),
            Level::Coin(..) => None,
        };
        self.diagrams
            .decisions()
            .filter_map(switch)
            .unique()
            .collect()
    }

    /// The probability of each root. At a free switch, `pick` chooses between the two branches.
    fn roots(
        &self,
        value_of: &dyn Fn(usize) -> Option<bool>,
        pick: fn(Wide, Wide) -> Wide,
    ) -> Vec<Wide> {
        let mut values = vec![Wide::ZERO; self.diagrams.nodes.len()];
        values[TRUE] = Wide::ONE;
        for (node, level, branches) in self.diagrams.decisions() {
            let [low, high] = branches.map(|branch| values[branch]);
            values[node] = match self.levels[level] {
                Level::Coin([tails, heads], _) => tails * low + heads * high,
                Level::Switch(switch) => match value_of(switch) {
                    Some(false) => low,
                    Some(true) => high,
                    None => pick(low, high),
                },
            };
        }
        self.diagrams
            .roots
            .iter()
            .map(|&root| values[root])
            .collect()
    }

    /// The probability of each term's atom. Returns `None` if the strategy makes the evidence impossible.
    pub fn probabilities(&self, is_on: &dyn Fn(usize) -> bool) -> Option<Vec<f64>> {
        let roots = self.roots(&|switch| Some(is_on(switch)), Wide::max);
        let ratio = |(both, evidence): (Wide, Wide)| {
            (!evidence.is_zero()).then(|| (both / evidence).to_f64())
        };
        roots.into_iter().tuples().map(ratio).collect()
    }

    /// The constant bound, and the linear one if it can be had. `margin` is the relative error to allow for.
    /// Returns `None` if every strategy with these fixed switches makes the evidence impossible.
    pub fn bounds(&self, fixed: &[Option<bool>], margin: f64) -> Option<(f64, Option<Linear>)> {
        let [least, most] =
            [Wide::min, Wide::max].map(|pick| self.roots(&|switch| fixed[switch], pick));
        let mut constant = 0.0;
        // The terms whose evidence does not depend on a free switch are a multiple of one diagram.
        let mut multiples = Vec::new();
        let mut of_others = 0.0;
        for (term, &utility) in self.utilities.iter().enumerate() {
            let (both, evidence) = (2 * term, 2 * term + 1);
            if most[evidence].is_zero() {
                return None;
            }
            let probability = if utility < 0.0 {
                (least[both] / most[evidence]).to_f64_down()
            } else if most[both] < least[evidence] {
                (most[both] / least[evidence]).to_f64_up()
            } else {
                f64::from(!most[both].is_zero())
            };
            let bound = raised(utility * probability, margin);
            constant += bound;
            let is_settled =
                least[evidence] == most[evidence] && most[evidence].to_f64() > MIN_EVIDENCE;
            if is_settled {
                let factor = raised(utility / most[evidence].to_f64(), margin);
                multiples.push((self.diagrams.roots[both], factor));
            } else {
                of_others += bound;
            }
        }
        let linear = self
            .linear_bound(&multiples, fixed, margin)
            .map(|linear| Linear {
                constant: raised(linear.constant + of_others, margin),
                ..linear
            });
        Some((constant, linear))
    }

    /// A linear upper bound on a sum of multiples of diagrams.
    fn linear_bound(
        &self,
        multiples: &[(usize, f64)],
        fixed: &[Option<bool>],
        margin: f64,
    ) -> Option<Linear> {
        let free = (0..fixed.len())
            .filter(|&switch| fixed[switch].is_none())
            .collect_vec();
        let width = 1 + free.len();
        if width * self.diagrams.nodes.len() > MAX_COEFFICIENTS {
            return None;
        }
        let mut sum = vec![0.0; width];
        let mut size = 0.0;
        // A negative multiple needs an upper bound on the negated diagram.
        for sign in [1.0, -1.0] {
            let of_sign = multiples.iter().filter(|(_, factor)| sign * factor > 0.0);
            let roots = of_sign.clone().map(|&(root, _)| root);
            let rows = self.linear_rows(roots, sign, fixed, &free);
            for &(root, factor) in of_sign {
                for (sum, coefficient) in sum.iter_mut().zip(rows.of(root)) {
                    *sum += factor.abs() * coefficient;
                    size += (factor * coefficient).abs();
                }
            }
        }
        let mut slopes = vec![0.0; fixed.len()];
        for (&switch, &slope) in free.iter().zip(&sum[1..]) {
            slopes[switch] = slope;
        }
        let constant = sum[0] + margin * size;
        size.is_finite().then_some(Linear { constant, slopes })
    }

    /// For each node below the roots, a linear function that is at least `sign` times its probability.
    fn linear_rows(
        &self,
        roots: impl Iterator<Item = usize>,
        sign: f64,
        fixed: &[Option<bool>],
        free: &[usize],
    ) -> LinearRows {
        let width = 1 + free.len();
        let mut rows = LinearRows {
            width,
            coefficients: vec![0.0; 2 * width],
            starts: vec![0; self.diagrams.nodes.len()],
        };
        (rows.starts[FALSE], rows.starts[TRUE]) = (0, width);
        rows.coefficients[width] = sign;
        let is_needed = self.reached(roots, fixed);
        let mut row = vec![0.0; width];
        for (node, level, branches) in self
            .diagrams
            .decisions()
            .filter(|&(node, ..)| is_needed[node])
        {
            let [low, high] = branches.map(|branch| rows.of(branch));
            let size = |row: &[f64]| row.iter().map(|coefficient| coefficient.abs()).sum::<f64>();
            let error = match self.levels[level] {
                Level::Coin(_, [tails, heads]) => {
                    for (mean, low, high) in izip!(&mut row, low, high) {
                        *mean = tails * low + heads * high;
                    }
                    let [low, high] = [low, high].map(size);
                    let underflow = f64::MIN_POSITIVE * (1.0 + low + high);
                    ROUNDINGS_PER_LEVEL * f64::EPSILON * (tails * low + heads * high) + underflow
                }
                Level::Switch(switch) if let Some(value) = fixed[switch] => {
                    rows.starts[node] = rows.starts[branches[usize::from(value)]];
                    continue;
                }
                // The node is low + switch · (high − low), and the difference is at most its largest value.
                Level::Switch(switch) => {
                    let gains =
                        izip!(&low[1..], &high[1..]).map(|(low, high)| (high - low).max(0.0));
                    row.copy_from_slice(low);
                    let column = 1 + free.partition_point(|&other| other < switch);
                    row[column] = high[0] - low[0] + gains.sum::<f64>();
                    (width + 2) as f64 * f64::EPSILON * (size(low) + size(high))
                }
            };
            row[0] += error;
            rows.starts[node] = rows.coefficients.len();
            rows.coefficients.extend_from_slice(&row);
        }
        rows
    }

    /// For each node, whether a path that agrees with the fixed switches leads to it from a root.
    fn reached(&self, roots: impl Iterator<Item = usize>, fixed: &[Option<bool>]) -> Vec<bool> {
        let mut is_reached = vec![false; self.diagrams.nodes.len()];
        roots.for_each(|root| is_reached[root] = true);
        for (node, level, [low, high]) in self.diagrams.decisions().rev() {
            let value = match self.levels[level] {
                Level::Switch(switch) => fixed[switch],
                Level::Coin(..) => None,
            };
            is_reached[low] |= is_reached[node] && value != Some(true);
            is_reached[high] |= is_reached[node] && value != Some(false);
        }
        is_reached
    }
}

/// A linear function for each node. Each row has the constant, and then the slope of each free switch.
struct LinearRows {
    width: usize,
    coefficients: Vec<f64>,
    /// Where each node's row starts. A node of a fixed switch shares the row of its branch.
    starts: Vec<usize>,
}

impl LinearRows {
    fn of(&self, node: usize) -> &[f64] {
        &self.coefficients[self.starts[node]..][..self.width]
    }
}

/// Raises a number by this share of its magnitude.
pub fn raised(value: f64, margin: f64) -> f64 {
    value + margin * value.abs()
}
