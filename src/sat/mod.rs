//! SAT solvers that list the worlds of a hash cell, which is projected model enumeration under XOR
//! constraints.
//!
//! A *world* is an assignment to the inputs of the ground circuit that satisfies the hard literals. A
//! `Region` restricts the number of true literals in each weight group. A *cell* consists of the worlds of
//! a region that satisfy some XOR constraints, which are called *rows*. ApproxMC estimates the size of a
//! region from the sizes of random cells.
//!
//! There are two solvers, and the tests compare them with each other. `SplrSolver` encodes everything as
//! clauses, as the paper does. `NativeSolver` propagates XOR and cardinality constraints directly.
//! Under the `paper` engine, both use `count_bound` to rule out counts that no world reaches.

mod count_bound;
mod gauss;
mod native;
mod order;
mod splr_solver;
#[cfg(test)]
mod tests;
mod xor;

use fixedbitset::FixedBitSet;

pub use self::native::NativeSolver;
pub use self::splr_solver::SplrSolver;
pub use self::xor::XorRow;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{Lit, Region};

/// Lists each world of a cell exactly once, in no promised order.
pub trait Enumerator {
    /// Begins to list the worlds of a region, and forgets all earlier rows.
    fn begin_region(&mut self, region: &Region) -> Result<(), Halt>;

    /// Narrows the cell. Worlds listed already are not listed again.
    fn add_row(&mut self, row: &XorRow);

    /// Returns a world that has not been listed yet. `None` proves that the cell has no more.
    fn next_world(&mut self, monitor: &dyn Monitor) -> Result<Option<World>, Halt>;
}

/// Returns the index of the input that a literal refers to, if it refers to one. This inverts
/// `Circuit::input`.
#[inline(always)]
fn input_of(literal: Lit, inputs: usize) -> Option<usize> {
    let input = literal.node().index().wrapping_sub(1);
    (input < inputs).then_some(input)
}

/// A truth value for each input of a circuit.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct World {
    trues: FixedBitSet,
}

impl World {
    pub fn from_fn(inputs: usize, value: impl Fn(usize) -> bool) -> Self {
        let mut trues = FixedBitSet::with_capacity(inputs);
        for input in 0..inputs {
            trues.set(input, value(input));
        }
        Self { trues }
    }

    #[inline]
    pub fn get(&self, input: usize) -> bool {
        self.trues.contains(input)
    }
}
