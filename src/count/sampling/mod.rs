//! Importance sampling, 512 worlds at a time, from proposals with a proven ceiling.
//!
//! A draw's score is its weight over its probability, as a share of the ceiling. So scores lie in [0, 1], and their
//! mean is Z over the ceiling.

mod buckets;
mod coins;
mod factors;
mod fair;
mod guided;
mod penalties;
mod tally;

pub use tally::{Moments, Tally};

use self::coins::Coins;
use self::guided::Guided;
use crate::ground::{Problem, RoundedWeights};
use crate::monitor::{Halt, Monitor};

pub enum Sampler {
    Coins(Coins),
    Guided(Guided),
}

impl Sampler {
    /// A sampler that looks at up to `width` other variables when it draws one, unless that takes too much memory.
    pub fn new(
        problem: &Problem,
        scales: &RoundedWeights,
        width: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        Ok(if width == 0 {
            Some(Self::Coins(Coins::new(problem, scales)))
        } else {
            Guided::new(problem, scales, width, monitor)?.map(Self::Guided)
        })
    }

    pub fn draw(&mut self, seed: u64, blocks: usize) -> Tally {
        match self {
            Self::Coins(coins) => coins::draw(coins, seed, blocks),
            Self::Guided(guided) => guided::draw(guided, seed, blocks),
        }
    }
}
