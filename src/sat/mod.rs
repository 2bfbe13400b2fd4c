//! Lists the worlds of a hash cell: those in a region that also satisfy some XOR rows.

mod gauss;
mod native;
mod reference;
#[cfg(test)]
mod tests;

pub use native::NativeSolver;
pub use reference::SplrSolver;

use crate::ground::Region;
use crate::monitor::{Halt, Monitor};
use crate::random::Random;

pub trait Enumerator {
    /// Starts a listing of a region, with no rows.
    fn restart(&mut self, region: &Region) -> Result<(), Halt>;

    /// Narrows the cell. Worlds listed already are not listed again.
    fn add_row(&mut self, row: &XorRow);

    fn next_world(&mut self, monitor: &dyn Monitor) -> Result<Option<World>, Halt>;
}

/// A truth value for each input, 64 to a word.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct World(Vec<u64>);

impl World {
    pub fn from_fn(inputs: usize, value: impl Fn(usize) -> bool) -> Self {
        let mut words = vec![0; inputs.div_ceil(64)];
        (0..inputs).for_each(|input| words[input / 64] |= u64::from(value(input)) << (input % 64));
        Self(words)
    }

    pub fn get(&self, input: usize) -> bool {
        self.0[input / 64] >> (input % 64) & 1 == 1
    }
}

/// The XOR of some inputs is odd, or even.
#[derive(Clone, Debug)]
pub struct XorRow {
    pub members: World,
    pub odd: bool,
}

impl XorRow {
    /// Each input is a member with probability ½, and the parity is fair: a pairwise independent hash.
    pub fn random(inputs: usize, random: &mut Random) -> Self {
        let words: Vec<_> = (0..inputs.div_ceil(64))
            .map(|word| random.word() >> (64 * (word + 1)).saturating_sub(inputs))
            .collect();
        Self {
            members: World(words),
            odd: random.word() >> 63 == 1,
        }
    }

    pub fn holds_in(&self, world: &World) -> bool {
        parity(&self.members.0, &world.0) == self.odd
    }
}

#[inline(always)]
fn parity(a: &[u64], b: &[u64]) -> bool {
    a.iter()
        .zip(b)
        .fold(0, |sum, (a, b)| sum ^ (a & b))
        .count_ones()
        % 2
        == 1
}
