//! One layer of a dynamic programme: a table from each state to the total weight of all ways to reach
//! it. A state is a list of numbers, whose meaning is up to `configurations` or `incremental`.
//!
//! Invariant: states keep the order in which they were first reached, so sums round in the same way on
//! every machine.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::algebra::WeightAlgebra;
use super::polynomial::{Addition, Polynomial};
use super::too_large;
use crate::base::limits;
use crate::base::monitor::Halt;

/// Two layers are in memory at once, so each gets half.
const MAX_LAYER_BYTES: usize = limits::CACHE_BYTES / 2;
/// Measuring a layer reads all of it, so it is measured only after this many bytes have been added. A
/// layer can therefore pass its limit by this much.
const BYTES_BETWEEN_MEASUREMENTS: usize = MAX_LAYER_BYTES / 4;
/// About what the table and the allocator need for an entry, besides its contents.
const ENTRY_OVERHEAD_BYTES: usize = 120;
/// The fixed cost of finding a state in the table.
const LOOKUP_STEPS: usize = 100;
/// Hashing a state and adding a weight take time in proportion to their size.
const BYTES_PER_STEP: usize = 4;

/// The numbers that tell a transition from the others that leave its state. They are made only on demand.
pub type Label<'a> = &'a dyn Fn() -> Vec<u32>;

/// Receives the transitions that leave a state. A count adds them to its next layer, and the backward pass
/// of `worlds` keeps those that it can walk along.
pub trait Successors {
    fn add(
        &mut self,
        state: &[u32],
        weight: Polynomial,
        label: Label,
        algebra: &WeightAlgebra,
    ) -> Result<(), Halt>;
}

#[derive(Default)]
pub struct StateWeights {
    weights: IndexMap<Box<[u32]>, Polynomial, FxBuildHasher>,
    unmeasured_bytes: usize,
}

impl StateWeights {
    /// The first layer, which has one state of weight one.
    pub fn starting_at(state: &[u32]) -> Self {
        let mut layer = Self::default();
        layer.weights.insert(state.into(), Polynomial::one());
        layer
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u32], &Polynomial)> {
        let entries = self.weights.iter();
        entries.map(|(state, weight)| (&**state, weight))
    }

    fn check_size(&self) -> Result<(), Halt> {
        let mut bytes = 0;
        let mut terms = 0;
        for (state, weight) in &self.weights {
            bytes += entry_bytes(state, weight);
            terms += weight.terms().len();
        }
        if bytes > MAX_LAYER_BYTES {
            return Err(too_large("intermediate results in memory at once", terms as f64).into());
        }
        Ok(())
    }

    /// The states whose weights have not cancelled to zero.
    pub fn into_nonzero(self) -> impl Iterator<Item = (Box<[u32]>, Polynomial)> {
        let entries = self.weights.into_iter();
        entries.filter(|(_, weight)| !weight.is_zero())
    }

    pub fn total(self, addition: Addition) -> Polynomial {
        let mut total = Polynomial::zero();
        for (_, weight) in self.into_nonzero() {
            total.add(weight, addition);
        }
        total
    }
}

impl Successors for StateWeights {
    fn add(
        &mut self,
        state: &[u32],
        weight: Polynomial,
        _: Label,
        algebra: &WeightAlgebra,
    ) -> Result<(), Halt> {
        let bytes = entry_bytes(state, &weight);
        if let Some(sum) = self.weights.get_mut(state) {
            sum.add(weight, algebra.addition());
        } else if !weight.is_zero() {
            self.weights.insert(state.into(), weight);
        }
        self.unmeasured_bytes += bytes;
        if self.unmeasured_bytes > BYTES_BETWEEN_MEASUREMENTS {
            self.unmeasured_bytes = 0;
            self.check_size()?;
        }
        algebra.spend(LOOKUP_STEPS + bytes / BYTES_PER_STEP)
    }
}

fn entry_bytes(state: &[u32], weight: &Polynomial) -> usize {
    ENTRY_OVERHEAD_BYTES + size_of_val(state) + weight.bytes()
}
