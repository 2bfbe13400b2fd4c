//! The paper's FOMC oracle, which counts the worlds in each new region of a split, without weights.
//!
//! `ExactOracle` counts exactly and returns at once. The oracles that count approximately are in `hashing`.

use std::collections::hash_map::Entry;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::base::monitor::{Halt, Monitor};
use crate::ground::{Lit, Problem, Region};
use crate::number::Wide;
use crate::solvers::dpll::{Histogram, count};

/// The number of worlds in a region.
#[derive(Clone, Debug)]
pub enum RegionCount {
    Exact(IBig),
    /// The true count is within a factor of `1 + epsilon` of this one, unless the call failed.
    Hashed {
        worlds: Wide,
        epsilon: f64,
    },
}

impl RegionCount {
    pub fn worlds(&self) -> Wide {
        match self {
            Self::Exact(worlds) => Wide::from(worlds),
            Self::Hashed { worlds, .. } => *worlds,
        }
    }

    pub fn is_hashed(&self) -> bool {
        matches!(self, Self::Hashed { .. })
    }

    /// The factor by which the true count may be larger or smaller.
    pub fn error_factor(&self) -> f64 {
        match self {
            Self::Exact(_) => 1.0,
            Self::Hashed { epsilon, .. } => 1.0 + epsilon,
        }
    }
}

#[derive(Default)]
pub struct ExactOracle {
    /// For each assumption, a histogram from which the count of any region can be read. It is `None` if
    /// it would be too large, and each region is then counted separately.
    histograms: FxHashMap<Lit, Option<Histogram>>,
}

impl ExactOracle {
    /// All regions must have the same assumption, as the regions of one split do.
    pub fn count(
        &mut self,
        problem: &Problem,
        regions: &[Region],
        monitor: &dyn Monitor,
    ) -> Result<Vec<RegionCount>, Halt> {
        let assumption = regions[0].assumption;
        let histogram = match self.histograms.entry(assumption) {
            Entry::Occupied(cached) => cached.into_mut(),
            Entry::Vacant(slot) => slot.insert(Histogram::of(problem, assumption, monitor)?),
        };
        let mut counts = Vec::new();
        for region in regions {
            debug_assert_eq!(region.assumption, assumption);
            let worlds = match histogram {
                Some(histogram) => IBig::from(histogram.worlds_in(problem, region)),
                None => {
                    let restricted = region.restrict(problem);
                    count(&restricted.circuit, &restricted.hard, Vec::new(), monitor)?
                }
            };
            counts.push(RegionCount::Exact(worlds));
        }
        Ok(counts)
    }
}
