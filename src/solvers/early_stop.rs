//! Ends a call of ApproxMC early, once a few cells prove that their mean is within the tolerance.
//!
//! ApproxMC fixes its number of rounds in advance, for the worst case in which many rounds are far off.
//! Cells nearly always agree much better than that. So after the first round has found a number of rows
//! m, we count some more cells with m rows, and test whether they rule out every wrong count.
//!
//! Let μ be the region's count divided by 2^m. A cell's size X has the mean μ and a variance of at most
//! μ, so z = (X − μ)/√μ has the mean 0 and a variance of at most 1. For any fixed c, the factor
//! max(0, 1 + cz)²/(1 + c²) therefore has a mean of at most 1. The product of the cells' factors is the
//! *wealth* of a bet against μ. At the true μ it ever reaches 1/α with a probability of at most α. A
//! positive c bets that μ is too low, and a negative c that it is too high.
//!
//! For example, at ε = 0.8 a cell of 54 worlds has z = 4.4 against μ = 54/1.8, and z = −4.4 against
//! μ = 54·1.8. With c = ±4.4 it multiplies both wealths by 20. At δ = 0.00001 five such cells
//! suffice, where ApproxMC would run 33 rounds.
//!
//! Invariant: m and c are fixed before the cells are drawn. `docs/guarantees.md` has the proof.
//!
//! Sources: the factor is that of Cantelli's inequality, and the bound on the wealth is Ville's
//! inequality.

use super::approxmc::{ApproxMc, SmallCell};
use crate::number::Wide;

/// A cell is listed up to this many times ApproxMC's threshold. The cells are expected to be small, so
/// next to none is cut off.
const LIMIT_IN_THRESHOLDS: usize = 2;
/// This share of the wealth is never bet, so that one stray cell does not ruin the test.
const RESERVE: f64 = 0.03;

pub struct EarlyStop {
    /// The first round. Each further cell has as many rows as this one.
    pub first: SmallCell,
    /// The listing of a cell ends at this many worlds. The cell's true size is then unknown.
    pub limit: usize,
    /// This is 1 + ε.
    error_factor: f64,
    /// The size of c. It is the z that a typical cell will have, which makes the wealth grow fastest.
    stake: f64,
    /// The wealth 1/α that each of the two bets must reach.
    goal: Wide,
}

impl EarlyStop {
    /// Prepares a test that accepts a wrong count with a probability of at most `delta`.
    pub fn new(counter: ApproxMc, first: SmallCell, delta: Wide) -> Self {
        let error_factor = 1.0 + counter.epsilon;
        let typical_size = first.worlds.max(counter.threshold / 2) as f64;
        Self {
            first,
            limit: LIMIT_IN_THRESHOLDS * counter.threshold,
            error_factor,
            stake: counter.epsilon * libm::sqrt(typical_size / error_factor),
            goal: Wide::from(2.0) / delta,
        }
    }

    /// How many typical cells the test needs.
    pub fn expected_cells(&self) -> usize {
        let growth = libm::log(1.0 + self.stake * self.stake);
        (self.goal.ln() / growth).ceil() as usize
    }

    /// Returns the region's count within a factor of 1 + ε, if cells of these sizes prove one.
    pub fn count(&self, sizes: &[usize]) -> Option<Wide> {
        if sizes.contains(&self.limit) {
            return None;
        }
        let worlds = self.first.worlds + sizes.iter().sum::<usize>();
        let mean = worlds as f64 / (1 + sizes.len()) as f64;
        let is_proven = worlds > 0
            && wealth(sizes, mean / self.error_factor, self.stake) >= self.goal
            && wealth(sizes, mean * self.error_factor, -self.stake) >= self.goal;
        is_proven.then(|| Wide::from(mean).shifted(self.first.rows as i64))
    }
}

/// The wealth of a bet against cells having this mean. It only grows as the mean moves further from the
/// sizes, so ruling out one mean rules out all those beyond it.
fn wealth(sizes: &[usize], mean: f64, stake: f64) -> Wide {
    let mut wealth = Wide::ONE;
    for &size in sizes {
        let z = (size as f64 - mean) / libm::sqrt(mean);
        let gain = (1.0 + stake * z).max(0.0);
        let factor = gain * gain / (1.0 + stake * stake);
        wealth = wealth * (RESERVE + (1.0 - RESERVE) * factor);
    }
    wealth
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestRng;

    const RUNS: usize = 4000;
    const DELTA: f64 = 0.01;
    const MEAN: usize = 40;

    /// The share of runs that accept a wrong count, if one cell in `rarity` has the size `rare` and all
    /// others have the size `usual`. The first round is always misled by a rare cell.
    fn share_of_misses(rare: usize, usual: usize, rarity: usize) -> f64 {
        let first = SmallCell {
            rows: 0,
            worlds: rare,
        };
        let test = EarlyStop::new(ApproxMc::new(0.8), first, Wide::from(DELTA));
        let allowed = Wide::from(MEAN as f64 / 1.8)..=Wide::from(MEAN as f64 * 1.8);
        let mut rng = TestRng::new(1);
        let mut misses = 0;
        for _ in 0..RUNS {
            let mut sizes = Vec::new();
            let count = (0..20).find_map(|_| {
                sizes.push(if rng.one_in(rarity) { rare } else { usual });
                test.count(&sizes)
            });
            misses += usize::from(count.is_some_and(|count| !allowed.contains(&count)));
        }
        misses as f64 / RUNS as f64
    }

    /// Cantelli's inequality is tight for two sizes. Each pair here has the mean 40 and a variance just
    /// below 40, and its rare size is outside the tolerance.
    #[test]
    fn the_worst_cells_mislead_the_test_rarely_enough() {
        assert!(share_of_misses(20, 42, 11) <= DELTA);
        assert!(share_of_misses(73, 39, 34) <= DELTA);
    }

    /// This is the control. Its pairs have the mean 40 too, but ten times the variance, or more.
    #[test]
    fn cells_that_vary_too_much_mislead_the_test() {
        assert!(share_of_misses(20, 60, 2) > DELTA);
        assert!(share_of_misses(73, 7, 2) > DELTA);
    }

    #[test]
    fn cells_prove_a_count_only_if_they_are_enough_and_agree() {
        let first = SmallCell {
            rows: 10,
            worlds: 54,
        };
        let test = EarlyStop::new(ApproxMc::new(0.8), first, Wide::from(1e-5));
        assert_eq!(test.expected_cells(), 5);
        assert_eq!(test.count(&[54; 5]), Some(Wide::from(54.0 * 1024.0)));
        assert_eq!(test.count(&[54; 4]), None);
        assert_eq!(test.count(&[54, 54, 54, 54, 0]), None);
        assert!(test.count(&[54, 54, 54, 54, 0, 54]).is_some());
        let mut with_a_cut_cell = vec![100; 30];
        assert!(test.count(&with_a_cut_cell).is_some());
        with_a_cut_cell.push(test.limit);
        assert_eq!(test.count(&with_a_cut_cell), None);
    }
}
