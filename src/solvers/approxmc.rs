//! ApproxMC: counts the worlds of a region approximately, by hashing with random XOR constraints.
//!
//! This is the approximate FOMC oracle that Algorithm 1 of van Bremen and Kuželka (2020) calls for each
//! region. They used ApproxMC3. This file has ApproxMC6, which gives the same guarantee in fewer rounds:
//! the result is within a factor of 1 + ε of the true count, except with probability δ.
//!
//! A *row* is an XOR constraint on a random subset of the circuit's inputs, which are the sampling set.
//! Each row keeps about half of the worlds. The worlds that satisfy the first m rows form a *cell*, and a
//! cell is *small* if it has at most `threshold` worlds, so that a SAT solver can list them all.
//!
//! ```text
//! choose the threshold from ε                               `ApproxMc::new`
//! choose the number of rounds from δ                        `rounds`
//! in each round, with new random rows:
//!     find the least m for which the cell is small          `round`
//!     estimate the count as max(cell size, rounding)·2^m    `median`
//! return the median of those estimates                      `median`
//! ```
//!
//! For example, ε = 0.8 and δ = 0.05 give a threshold of 72 and 7 rounds. Of a million worlds, 13 rows
//! leave about 122, which is too many, and 14 rows leave about 61. A round that finds 58 there estimates
//! 58·2^14 = 950,272. If the cell is small with no rows at all, the count is exact.
//!
//! The loop over the rounds is in `engines/paper/hashing.rs`, which hands each round out as a job. That
//! loop usually ends after the first round, by the test in `early_stop.rs`. The SAT solvers and the rows
//! are in `sat/`.
//!
//! Invariant: the result of a round depends on its seed alone. It does not depend on the solver, on the
//! order in which worlds are listed, or on the guess at which the round starts.
//!
//! Source: Yang and Meel, *Rounding Meets Approximate Model Counting* (2023). The constants of the
//! guarantee are theirs.

use std::f64::consts::{LN_2, SQRT_2};

use serde::{Deserialize, Serialize};

use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::base::sorting;
use crate::ground::Region;
use crate::number::Wide;
use crate::sat::{Enumerator, XorRow};

/// Yang and Meel's *pivot* is this times (1 + 1/ε)². The threshold and the rounding follow from it.
const PIVOT_FACTOR: f64 = 9.84;
/// Only Yang and Meel's cases for ε below 3 are implemented. A larger ε is lowered to this one, which is
/// safe, since a count within this tolerance is also within any larger one.
const MAX_EPSILON: f64 = 2.99;
/// Yang and Meel's p_L, a bound on the probability that a round's estimate is too low, for ε < √2 − 1.
const TOO_LOW_AT_SMALL_EPSILON: f64 = 0.262;
/// p_L for √2 − 1 ≤ ε < 1.
const TOO_LOW_AT_MEDIUM_EPSILON: f64 = 0.157;
/// p_L for 1 ≤ ε < 3.
const TOO_LOW_AT_LARGE_EPSILON: f64 = 0.085;
/// Yang and Meel's p_U, a bound on the probability that a round's estimate is too high, for ε < 3.
const TOO_HIGH: f64 = 0.169;

/// An empty cell does not tell how many rows too many it has, so the next try drops at least this many.
/// Dropping too few costs another try, and dropping too many costs a longer listing.
const ROWS_DROPPED_IF_EMPTY: usize = 8;
/// After an empty cell, one more row is dropped for every this many rows that the cell had.
const ROWS_PER_EXTRA_DROP: usize = 4;

/// The parameters of ApproxMC for one tolerance ε.
#[derive(Clone, Copy)]
pub struct ApproxMc {
    pub epsilon: f64,
    /// A cell is small if it has at most this many worlds.
    pub threshold: usize,
    /// The rounding of ApproxMC6: a small cell with fewer worlds counts as if it had this many.
    round_up_to: f64,
    /// p_L for this tolerance.
    too_low: f64,
}

/// The result of a round: the least number of rows that leaves a small cell, and that cell's size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SmallCell {
    pub rows: usize,
    pub worlds: usize,
}

impl ApproxMc {
    pub fn new(epsilon: f64) -> Self {
        let epsilon = epsilon.min(MAX_EPSILON);
        let pivot = PIVOT_FACTOR * (1.0 + 1.0 / epsilon) * (1.0 + 1.0 / epsilon);
        let threshold = (1.0 + pivot * (1.0 + epsilon / (1.0 + epsilon))) as usize;
        let (round_up_to, too_low) = if epsilon < SQRT_2 - 1.0 {
            let round_up_to = pivot * libm::sqrt(1.0 + 2.0 * epsilon) / 2.0;
            (round_up_to, TOO_LOW_AT_SMALL_EPSILON)
        } else if epsilon < 1.0 {
            (pivot / SQRT_2, TOO_LOW_AT_MEDIUM_EPSILON)
        } else {
            (pivot, TOO_LOW_AT_LARGE_EPSILON)
        };
        Self {
            epsilon,
            threshold,
            round_up_to,
            too_low,
        }
    }

    /// Returns the least odd number of rounds whose median is outside the tolerance with a probability of
    /// at most `delta`. The median is outside only if most rounds are too low, or most are too high.
    pub fn rounds(&self, delta: Wide) -> usize {
        let suffices = |&rounds: &usize| {
            chance_of_majority(rounds, self.too_low) + chance_of_majority(rounds, TOO_HIGH) <= delta
        };
        let mut odd_numbers = (1..).step_by(2);
        odd_numbers.find(suffices).expect("the tails go to zero")
    }

    /// The number of rows that a region of this many worlds is expected to need.
    pub fn expected_rows(&self, worlds: Wide) -> usize {
        let cells = worlds * (1.0 / self.threshold as f64);
        (cells.max(Wide::ONE).ln() / LN_2).ceil() as usize
    }

    /// Runs one round: finds the least number of the seed's rows that leaves a small cell of the region.
    /// The search starts near `guess` rows, so a good guess saves work.
    pub fn round(
        &self,
        solver: &mut dyn Enumerator,
        inputs: usize,
        region: &Region,
        seed: u64,
        guess: usize,
        monitor: &dyn Monitor,
    ) -> Result<SmallCell, Halt> {
        let mut start = guess.min(inputs).saturating_sub(1);
        // An empty region is refuted once here. The loop would refute it again for each try.
        if start > 0 {
            solver.begin_region(region)?;
            if solver.next_world(monitor)?.is_none() {
                return Ok(SmallCell { rows: 0, worlds: 0 });
            }
        }
        loop {
            solver.begin_region(region)?;
            let Some(cell) = self.first_small_cell(solver, inputs, seed, start, monitor)? else {
                // The cell is still large with a row for each input, so the rows must be linearly
                // dependent. This result gives the largest possible estimate, 2^inputs.
                return Ok(SmallCell {
                    rows: inputs,
                    worlds: 1,
                });
            };
            // Each cell lies within the one before it. So this is the first small cell if the one before
            // it was seen to be too large, or if the search began with no rows.
            if cell.rows > start || start == 0 {
                return Ok(cell);
            }
            start = self.rows_for_a_large_cell(cell);
        }
    }

    /// Returns the first small cell that has from `start` to `inputs` rows, if there is one.
    ///
    /// One listing serves all these cells. Whenever too many worlds have been found, the next row is
    /// added, and the worlds that satisfy it are kept.
    fn first_small_cell(
        &self,
        solver: &mut dyn Enumerator,
        inputs: usize,
        seed: u64,
        start: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<SmallCell>, Halt> {
        let mut random = Random::new(seed);
        for _ in 0..start {
            solver.add_row(&XorRow::random(inputs, &mut random));
        }
        let mut rows = start;
        let mut worlds = Vec::new();
        while let Some(world) = solver.next_world(monitor)? {
            worlds.push(world);
            while worlds.len() > self.threshold {
                if rows == inputs {
                    return Ok(None);
                }
                let row = XorRow::random(inputs, &mut random);
                worlds.retain(|world| row.holds_in(world));
                solver.add_row(&row);
                rows += 1;
            }
        }
        let worlds = worlds.len();
        Ok(Some(SmallCell { rows, worlds }))
    }

    /// Returns the number of rows from which to search again, after a search that began with too many. It
    /// aims at a cell that is not small, given that each dropped row about doubles the cell.
    fn rows_for_a_large_cell(&self, small: SmallCell) -> usize {
        let dropped = match small.worlds {
            0 => ROWS_DROPPED_IF_EMPTY + small.rows / ROWS_PER_EXTRA_DROP,
            worlds => 1 + (self.threshold / worlds).ilog2() as usize,
        };
        small.rows.saturating_sub(dropped)
    }

    /// Returns the approximate count: the median of the estimates of an odd number of rounds.
    pub fn median(&self, rounds: &[SmallCell], inputs: usize) -> Wide {
        debug_assert!(rounds.len() % 2 == 1);
        let all_assignments = Wide::power_of_two(inputs as i64);
        let estimate = |cell: &SmallCell| {
            let rounded = Wide::from((cell.worlds as f64).max(self.round_up_to));
            rounded.shifted(cell.rows as i64).min(all_assignments)
        };
        let mut estimates: Vec<_> = rounds.iter().map(estimate).collect();
        sorting::sort_by(&mut estimates, |a, b| {
            a.partial_cmp(b).expect("wide numbers are ordered")
        });
        estimates[estimates.len() / 2]
    }
}

/// The binomial tail: the probability that an event of this chance happens in more than half of the
/// rounds.
fn chance_of_majority(rounds: usize, chance: f64) -> Wide {
    let mut tail = Wide::ZERO;
    let mut term = Wide::from(chance).pow(rounds as u64);
    for events in (rounds.div_ceil(2)..=rounds).rev() {
        tail = tail + term;
        let binomial_ratio = events as f64 / (rounds - events + 1) as f64;
        term = term * (binomial_ratio * (1.0 - chance) / chance);
    }
    tail
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn has_the_published_constants() {
        let rounds = |epsilon| {
            [0.05, 0.01, 0.001].map(|delta| ApproxMc::new(epsilon).rounds(Wide::from(delta)))
        };
        assert_eq!(
            [rounds(0.3), rounds(0.8), rounds(2.0)],
            [[11, 21, 37], [7, 11, 19], [5, 9, 17]]
        );
        assert_eq!(ApproxMc::new(0.8).threshold, 72);
    }
}
