//! The sums that a batch of draws leaves.

use serde::{Deserialize, Serialize};

use crate::ground::{Counts, LANES, Lanes, Lit};
use crate::number::{Interval, Wide};

/// Sums over draws of a part `a` of a whole `b`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Moments {
    pub a: f64,
    pub b: f64,
    pub aa: f64,
    pub ab: f64,
    pub bb: f64,
}

impl Moments {
    /// The sums with the first powers multiplied by one factor and the second powers by another.
    pub fn scaled(self, first: f64, second: f64) -> Self {
        Self {
            a: self.a * first,
            b: self.b * first,
            aa: self.aa * second,
            ab: self.ab * second,
            bb: self.bb * second,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            a: self.a + other.a,
            b: self.b + other.b,
            aa: self.aa + other.aa,
            ab: self.ab + other.ab,
            bb: self.bb + other.bb,
        }
    }

    /// The sum of `(a - ratio * b)²`, which only rounding could make negative.
    pub fn squares_about(&self, ratio: f64) -> f64 {
        (self.aa - 2.0 * ratio * self.ab + ratio * ratio * self.bb).max(0.0)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    /// No world's weight over its probability is above this.
    pub ceiling: Wide,
    /// A bound on the error in the logarithm of each score, and of each sum below.
    pub rounding: f64,
    pub draws: u64,
    /// The steps that the draws took, and that building the sampler took.
    pub work: u64,
    pub setup_work: u64,
    /// The logarithm of the unit in which scores are summed: the largest seen, since all may be too small for a double.
    pub log_unit: f64,
    /// The sum of the scores, and of their squares.
    pub scores: [f64; 2],
    /// For each class of queries, `b` is the score and `a` is its part for the literals that hold.
    pub queries: Vec<Moments>,
}

impl Tally {
    /// `rounding` bounds the error in the logarithm of a score times the ceiling, and in that of the ceiling.
    pub(super) fn new(ceiling: Wide, rounding: f64, queries: usize, blocks: usize) -> Self {
        let draws = (blocks * LANES) as u64;
        // A score is summed within its block, and then added and rescaled at most once for each block.
        let summing = (LANES + 4 * blocks) as f64 * f64::EPSILON;
        let ceiling = Interval::point(ceiling).padded(rounding).upper;
        Self {
            ceiling,
            // The scores are still shares of the ceiling before it was raised. A square has twice a score's error.
            rounding: 4.0 * rounding + summing,
            draws,
            work: 0,
            setup_work: 0,
            log_unit: f64::MIN,
            scores: [0.0; 2],
            queries: vec![Moments::default(); queries],
        }
    }

    /// Whether every score lies in [0, 1], as the sampler's proof says.
    pub fn is_below_ceiling(&self) -> bool {
        self.log_unit <= 0.0 && self.scores[0].is_finite()
    }

    /// Adds the lanes that have a score. `logarithms` holds the logarithms of the scores, and is used up.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        lanes: Lanes,
        logarithms: &mut [f64; LANES],
        pools: &[Vec<Lit>],
        values: &[Lanes],
        counts: &mut Counts,
    ) {
        let mut largest = self.log_unit;
        lanes.for_each(|lane| largest = largest.max(logarithms[lane]));
        if largest > self.log_unit {
            let factor = libm::exp(self.log_unit - largest);
            self.scores = [self.scores[0] * factor, self.scores[1] * factor * factor];
            self.queries
                .iter_mut()
                .for_each(|moments| *moments = moments.scaled(factor, factor * factor));
            self.log_unit = largest;
        }
        let (scores, mut sums, mut scored) = (logarithms, [0.0; 2], 0);
        lanes.for_each(|lane| {
            scores[lane] = libm::exp(scores[lane] - largest);
            sums = [
                sums[0] + scores[lane],
                sums[1] + scores[lane] * scores[lane],
            ];
            scored += 1;
        });
        self.scores = [self.scores[0] + sums[0], self.scores[1] + sums[1]];
        self.work += 12 * scored;
        for (pool, moments) in pools.iter().zip(&mut self.queries) {
            counts.count(pool, values);
            let mut block = Moments {
                b: sums[0],
                bb: sums[1],
                ..Moments::default()
            };
            let each = 1.0 / pool.len() as f64;
            counts
                .0
                .iter()
                .fold(Lanes::NONE, |any, &plane| any | (plane & lanes))
                .for_each(|lane| {
                    let trues = counts
                        .0
                        .iter()
                        .rev()
                        .fold(0, |trues, plane| 2 * trues + u32::from(plane.get(lane)));
                    let part = scores[lane] * f64::from(trues) * each;
                    (block.a, block.aa, block.ab) = (
                        block.a + part,
                        block.aa + part * part,
                        block.ab + part * scores[lane],
                    );
                });
            *moments = moments.plus(block);
            self.work += 2 * pool.len() as u64 + scored * (2 + counts.0.len() as u64);
        }
    }
}
