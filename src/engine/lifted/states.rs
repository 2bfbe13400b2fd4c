//! The states of one stage of a dynamic programme, each with its weight, in bounded memory.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::algebra::{Algebra, Poly, too_large};
use crate::limits;
use crate::monitor::Halt;

#[derive(Default)]
pub struct States {
    weights: IndexMap<Box<[u32]>, Poly, FxBuildHasher>,
    /// What has been added since the memory was last measured.
    unmeasured: usize,
}

impl States {
    pub fn start(state: &[u32], weight: Poly) -> Self {
        Self {
            weights: [(state.into(), weight)].into_iter().collect(),
            unmeasured: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn add(&mut self, state: &[u32], weight: Poly, algebra: &Algebra) -> Result<(), Halt> {
        let bytes = Self::bytes(state, &weight);
        match self.weights.get_mut(state) {
            Some(sum) => sum.add(weight),
            None if weight.is_zero() => {}
            None => _ = self.weights.insert(state.into(), weight),
        }
        self.unmeasured += bytes;
        if self.unmeasured > limits::CACHE_BYTES / 8 {
            self.unmeasured = 0;
            if self
                .weights
                .iter()
                .map(|(state, weight)| Self::bytes(state, weight))
                .sum::<usize>()
                > limits::CACHE_BYTES / 2
            {
                let terms: usize = self.weights.values().map(|weight| weight.0.len()).sum();
                return Err(too_large("partial counts at once", terms as f64));
            }
        }
        algebra.spend(100 + bytes / 4)
    }

    fn bytes(state: &[u32], weight: &Poly) -> usize {
        120 + size_of_val(state) + weight.bytes()
    }

    pub fn drain(self) -> impl Iterator<Item = (Box<[u32]>, Poly)> {
        self.weights
            .into_iter()
            .filter(|(_, weight)| !weight.is_zero())
    }

    pub fn total(self) -> Poly {
        let mut total = Poly::default();
        self.drain().for_each(|(_, weight)| total.add(weight));
        total
    }
}
