//! The jobs that engines and tasks hand out to threads or Web Workers, and their outcomes.
//! `tasks/job_runner.rs` does them. A job's budget is counted in *checks* of its monitor, which come about
//! every tenth of a millisecond.
//!
//! Invariant: an outcome depends on its job alone, not on which worker did it or on what that worker did
//! before.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::ground::{ComponentId, Problem, Region, Worlds};
use crate::solvers::approxmc::SmallCell;
use crate::solvers::gibbs::{GibbsJob, GibbsOutcome};
use crate::solvers::hash_cell::{HashCell, Listing};
use crate::solvers::importance::SampleSums;

/// The unweighted model counter that the `paper` engine calls. The other engines do not use it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Oracle {
    /// Count approximately by XOR hashing, with the SAT solver splr. Cardinality constraints are encoded as
    /// totalizers, as in the paper.
    #[default]
    Splr,
    /// Count approximately by XOR hashing, with a built-in SAT solver that handles XOR and cardinality
    /// constraints directly.
    Native,
    /// Count exactly, without any random draws.
    Exact,
}

/// Jobs about one problem, which may run in any order or in parallel.
pub struct Batch {
    pub problem: Arc<Problem>,
    pub jobs: Vec<Job>,
}

impl Batch {
    pub fn new(problem: &Arc<Problem>, jobs: Vec<Job>) -> Self {
        Self {
            problem: problem.clone(),
            jobs,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Job {
    /// Runs one round of ApproxMC on a region. `guess` is the number of XOR rows that it is expected to
    /// need.
    Round {
        oracle: Oracle,
        epsilon: f64,
        region: Region,
        seed: u64,
        guess: usize,
    },
    /// Counts up to `limit` worlds of a hash cell.
    Count {
        oracle: Oracle,
        cell: HashCell,
        limit: usize,
    },
    /// Draws blocks of worlds for importance sampling, from the proposal with this i-bound. During the
    /// first share `depth` of a draw's work, Russian roulette may drop the draw if it has little weight.
    Sample {
        i_bound: usize,
        seed: u64,
        blocks: usize,
        depth: f64,
    },
    /// Draws as `Sample` does, and also returns the worlds that rejection sampling accepts.
    Reject {
        i_bound: usize,
        seed: u64,
        blocks: usize,
    },
    /// Sums the weights of up to `limit` worlds of a hash cell. It gives up after `checks` checks of its
    /// monitor.
    Weigh {
        cell: HashCell,
        limit: usize,
        checks: u64,
    },
    /// Runs one of the samplers of `solvers/gibbs/`.
    Gibbs { job: GibbsJob, seed: u64 },
    /// Looks for the most probable world, and stops after `checks` checks of its monitor.
    FindHeavyWorld { checks: u64, seed: u64 },
    /// Wraps a job that is about one component of the problem.
    OnComponent(ComponentId, Box<Self>),
    /// Wraps a job that is about the variant of the model with this index, which is not 0.
    OnVariant(usize, Box<Self>),
}

impl Job {
    /// Whether the job is sure to end within milliseconds, once its sampler has been built.
    #[cfg(feature = "workers")]
    pub fn is_short(&self) -> bool {
        match self {
            Self::OnComponent(_, job) | Self::OnVariant(_, job) => job.is_short(),
            job => matches!(job, Self::Sample { .. } | Self::Reject { .. }),
        }
    }
}

/// The result of a [`Job`]. Where an outcome has the field `checks`, that is how much of its budget the job
/// has used.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Outcome {
    Round(SmallCell),
    Count(usize),
    /// The outcome of `Sample` or `Reject`. It is `None` if the sampler would not fit in memory.
    Sample(Option<SampleSums>),
    Weigh {
        /// It is `None` if the budget ran out.
        listing: Option<Listing>,
        checks: u64,
    },
    /// It is `None` if the sampler's network would not fit in memory.
    Gibbs(Option<GibbsOutcome>),
    HeavyWorld {
        /// The value of each input in the best world that was found, or `None` if no world was found.
        world: Option<Worlds>,
        checks: u64,
    },
}
