//! The parts of a request that the grounder and the engines need.

use crate::schedule::Oracle;

/// The part of δ that is held back, to cover the rounding of its shares and their logarithms.
pub const DELTA_MARGIN: f64 = 1e-6;

/// How narrow the bounds must be before an engine stops, and how sure they must be.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The upper bound on Z may be at most 1 + `tolerance` times the lower bound.
    pub tolerance: f64,
    /// The interval of each query may be at most this wide.
    pub width: f64,
    /// δ, the largest allowed probability that any of the bounds is wrong.
    pub delta: f64,
    pub seed: u64,
}

impl Settings {
    /// The part of δ that an engine may divide among its bounds.
    pub(super) fn spendable_delta(self) -> f64 {
        self.delta * (1.0 - DELTA_MARGIN)
    }
}

/// What a model is grounded for. That decides how a program's choices are encoded, and which atoms get a
/// *row*, which is an entry in the report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Each query gets a row, whose probability is to be computed.
    Counting,
    /// Each atom gets a row, and each head of an annotated disjunction gets a weight of its own.
    Optimising,
    /// Each atom that a drawn world lists gets a row.
    Sampling,
    /// The model's one query names some atoms. Each number of them that may be true gets a row.
    Histogram,
}

/// How a model is to be grounded and counted.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub purpose: Purpose,
    pub settings: Settings,
    /// Whether `map` and `sample` list every atom of a world, whatever the model's queries.
    pub lists_all: bool,
    /// If the model has at most this many atoms, a world also lists those that were not asked for, after
    /// the others.
    pub max_unasked_atoms: usize,
    pub engine: super::Engine,
    pub oracle: Oracle,
    /// The `paper` engine's hashing oracles may be off by a factor of 1 + `epsilon`.
    pub epsilon: f64,
}
