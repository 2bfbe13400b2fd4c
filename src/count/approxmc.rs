//! Approximate counting with XOR hashes, with the constants of ApproxMC6 (Yang and Meel, 2023).

use std::f64::consts::SQRT_2;

use serde::{Deserialize, Serialize};

use crate::ground::Region;
use crate::monitor::{Halt, Monitor};
use crate::number::Wide;
use crate::random::Random;
use crate::sat::{Enumerator, XorRow};

#[derive(Clone, Copy)]
pub struct ApproxMc {
    /// The most worlds that a small cell has.
    pub threshold: usize,
    /// A smaller count is rounded up to this.
    least_count: f64,
    /// Bounds on the chance that one round is too low, and too high.
    miss_chances: [f64; 2],
}

/// The first small cell of a round.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SmallCell {
    pub rows: usize,
    pub worlds: usize,
}

impl ApproxMc {
    pub fn new(epsilon: f64) -> Self {
        // The constants are for tolerances below 3, and a count within one of those is within any larger one.
        let epsilon = epsilon.min(2.99);
        let pivot = 9.84 * (1.0 + 1.0 / epsilon) * (1.0 + 1.0 / epsilon);
        let (least_count, too_low) = match epsilon {
            _ if epsilon < SQRT_2 - 1.0 => (pivot * libm::sqrt(1.0 + 2.0 * epsilon) / 2.0, 0.262),
            ..1.0 => (pivot / SQRT_2, 0.157),
            _ => (pivot, 0.085),
        };
        Self {
            threshold: (1.0 + pivot * (1.0 + epsilon / (1.0 + epsilon))) as usize,
            least_count,
            miss_chances: [too_low, 0.169],
        }
    }

    /// The rounds whose median misses with a probability of at most `delta`.
    pub fn rounds(&self, delta: Wide) -> usize {
        let majority_misses = |rounds: usize, chance: f64| {
            let (mut term, mut tail) = (Wide::from(chance).pow(rounds as u64), Wide::ZERO);
            for misses in (rounds.div_ceil(2)..=rounds).rev() {
                tail = tail + term;
                term =
                    term * (misses as f64 / (rounds - misses + 1) as f64 * (1.0 - chance) / chance);
            }
            tail
        };
        let suffices = |&rounds: &usize| {
            self.miss_chances
                .iter()
                .map(|&chance| majority_misses(rounds, chance))
                .sum::<Wide>()
                <= delta
        };
        (1..)
            .step_by(2)
            .find(suffices)
            .expect("the tails go to zero")
    }

    /// Finds the fewest of a seed's rows that leave a small cell. The answer does not depend on the `guess`.
    ///
    /// One listing serves all cells: when too many worlds are known the next row is added, and those it keeps stay.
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
        loop {
            let (mut random, mut rows, mut worlds) = (Random::new(seed), start, Vec::new());
            solver.restart(region)?;
            (0..start).for_each(|_| solver.add_row(&XorRow::random(inputs, &mut random)));
            while let Some(world) = solver.next_world(monitor)? {
                worlds.push(world);
                while worlds.len() > self.threshold {
                    // Only rows that depend on each other get this far. The estimate is then the largest possible.
                    if rows == inputs {
                        return Ok(SmallCell { rows, worlds: 1 });
                    }
                    let row = XorRow::random(inputs, &mut random);
                    worlds.retain(|world| row.holds_in(world));
                    solver.add_row(&row);
                    rows += 1;
                }
            }
            if rows > start || start == 0 {
                return Ok(SmallCell {
                    rows,
                    worlds: worlds.len(),
                });
            }
            start = if worlds.is_empty() {
                start.saturating_sub(8 + start / 4)
            } else {
                start.saturating_sub(1 + (self.threshold / worlds.len()).ilog2() as usize)
            };
        }
    }

    pub fn median(&self, rounds: &[SmallCell], inputs: usize) -> Wide {
        let estimate = |cell: &SmallCell| {
            Wide::from((cell.worlds as f64).max(self.least_count))
                .shifted(cell.rows as i64)
                .min(Wide::power_of_two(inputs as i64))
        };
        let mut estimates: Vec<_> = rounds.iter().map(estimate).collect();
        estimates.sort_by(|a, b| a.partial_cmp(b).expect("wide numbers are ordered"));
        estimates[estimates.len() / 2]
    }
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
