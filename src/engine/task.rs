//! What is asked of a model.

use serde::{Deserialize, Serialize};

/// The part of δ that is held back, to cover the rounding of its shares and their logarithms.
pub const DELTA_MARGIN: f64 = 1e-6;

/// A question about a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Task {
    /// Z, and the probability of each query.
    #[default]
    #[cfg_attr(feature = "cli", value(alias = "run"))]
    Probabilities,
    /// The most probable world given the evidence.
    #[cfg_attr(feature = "cli", value(alias = "mpe"))]
    Map,
    /// Worlds drawn given the evidence.
    Sample,
    /// The weights that fit some data.
    Learn,
}

/// When an anytime engine may stop, and how sure it must be.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub tolerance: f64,
    pub width: f64,
    pub delta: f64,
    pub seed: u64,
}

impl Settings {
    /// The δ that an engine may divide.
    pub(super) fn spendable_delta(self) -> f64 {
        self.delta * (1.0 - DELTA_MARGIN)
    }
}

/// What the paper's engine counts each region with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Oracle {
    /// XOR hashing over the splr SAT solver, with totalizers.
    #[default]
    Splr,
    /// XOR hashing over a solver that propagates XORs and cardinalities itself.
    Native,
    /// An exact count.
    Exact,
}

/// A task, and the means that the user has chosen for it.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub task: Task,
    pub settings: Settings,
    /// Whether a world lists every atom, whatever the model's queries.
    pub lists_all: bool,
    /// If the model has at most this many atoms, those that were not asked for follow in a world's list.
    pub max_unasked_atoms: usize,
    pub engine: super::Engine,
    pub oracle: Oracle,
    /// The tolerance of a hashing oracle.
    pub epsilon: f64,
}
