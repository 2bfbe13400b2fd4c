//! What is learnt, as a point in a space without bounds: a network's weights themselves, or the logits
//! of a program's probabilities.

use super::objective::{Feature, Objective, Tally};
use crate::by_value::ByValue;
use crate::random::Random;

pub trait Parameters {
    /// The points to climb from. A later one's summit is taken only if it is higher.
    fn starts(&self, objective: &Objective, random: &mut Random) -> Vec<Vec<f64>>;

    /// For each coordinate, about how many literals that vary depend on it.
    fn reach(&self, objective: &Objective) -> Vec<f64>;

    /// Of a feature that is not fixed.
    fn log_weights(&self, point: &[f64], feature: &Feature) -> ByValue<f64>;

    fn read(&self, point: &[f64], objective: &Objective, tally: &Tally) -> Slope;

    /// The derivatives of one learnt value by the coordinates, but for those that are 0.
    fn sensitivity(&self, point: &[f64], parameter: usize) -> Vec<(usize, f64)>;

    /// The inverse of the variance of a Gaussian prior on each coordinate.
    fn precision(&self) -> f64;

    /// A value whose standard error is larger than this is not known at all.
    fn largest_error(&self) -> f64;
}

/// What a tally says of the parameters.
pub struct Slope {
    /// Of the objective without its prior.
    pub gradient: Vec<f64>,
    pub values: Vec<Value>,
    /// Where a step of expectation maximisation leads, if there is such a step.
    pub em_step: Option<Vec<f64>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub value: f64,
    /// How often the data has what it weighs, and how often the model expects that.
    pub observed: f64,
    pub expected: f64,
    /// Whether it is a probability at an end of its range.
    pub is_at_boundary: bool,
}

/// The weights of a Markov logic network.
pub struct LogWeights {
    pub starts: Vec<f64>,
    /// The standard deviation.
    pub prior: Option<f64>,
}

/// With hidden atoms, a start of 0 can be a saddle that symmetry never lets a gradient leave. So
/// further climbs start up to this far from it, if an evaluation takes less than a millisecond.
const START_SPREAD: f64 = 1.0;
pub const FURTHER_STARTS: usize = 3;
pub const QUICK_EVALUATION: f64 = 1e6;

impl Parameters for LogWeights {
    fn starts(&self, objective: &Objective, random: &mut Random) -> Vec<Vec<f64>> {
        let further = match objective.sums_out() {
            true if objective.steps() <= QUICK_EVALUATION => FURTHER_STARTS,
            sums_out => usize::from(sums_out),
        };
        let mut moved = |&start: &f64| start + START_SPREAD * (2.0 * random.fraction() - 1.0);
        let mut starts = vec![self.starts.clone()];
        starts.extend((0..further).map(|_| self.starts.iter().map(&mut moved).collect()));
        starts
    }

    fn reach(&self, objective: &Objective) -> Vec<f64> {
        let mut reach = vec![0.0; self.starts.len()];
        for (feature, open) in objective.features.iter().zip(&objective.open) {
            if let Some((parameter, share)) = feature.share() {
                reach[parameter] += open * share * share;
            }
        }
        reach
    }

    fn log_weights(&self, point: &[f64], feature: &Feature) -> ByValue<f64> {
        let (parameter, share) = feature.share().expect("a network has no coins");
        ByValue {
            when_false: 0.0,
            when_true: share * point[parameter],
        }
    }

    fn read(&self, point: &[f64], objective: &Objective, tally: &Tally) -> Slope {
        let mut gradient = vec![0.0; point.len()];
        let mut observed = vec![0.0; point.len()];
        for (id, feature) in objective.features.iter_enumerated() {
            if let Some((parameter, share)) = feature.share() {
                gradient[parameter] += share * tally.net[id].when_true;
                // A negative share belongs to a clause that is false where its formula is true.
                observed[parameter] += share.abs() * tally.observed[id][share > 0.0];
            }
        }
        let value = |parameter: usize| Value {
            value: point[parameter],
            observed: observed[parameter],
            expected: observed[parameter] - gradient[parameter],
            is_at_boundary: false,
        };
        Slope {
            values: (0..point.len()).map(value).collect(),
            gradient,
            em_step: None,
        }
    }

    fn sensitivity(&self, _: &[f64], parameter: usize) -> Vec<(usize, f64)> {
        vec![(parameter, 1.0)]
    }

    fn precision(&self) -> f64 {
        self.prior
            .map_or(0.0, |deviation| 1.0 / (deviation * deviation))
    }

    /// Odds that are known only within a factor of e^50 are not known.
    fn largest_error(&self) -> f64 {
        50.0
    }
}
