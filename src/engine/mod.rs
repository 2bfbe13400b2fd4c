//! The engines. They know nothing of threads or clocks: they hand out seeded jobs and merge the outcomes in order.

mod answer;
pub mod approx;
mod bounds;
#[cfg(test)]
mod breach_tests;
#[cfg(test)]
mod calibration;
pub mod exact;
#[cfg(test)]
mod extreme_tests;
mod integer_weights;
mod job;
pub mod lifted;
pub mod paper;
#[cfg(test)]
mod tests;
mod totals;

pub use answer::{Answer, Shortfall, Status};
pub use job::{Job, JobRunner, Outcome};
use serde::{Deserialize, Serialize};

use crate::fault::Fault;
use crate::monitor::{Halt, Monitor};

/// What the paper's engine counts each region with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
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

/// When an anytime engine may stop, and how sure it must be.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub tolerance: f64,
    pub width: f64,
    pub delta: f64,
    pub seed: u64,
}

impl Settings {
    /// The δ that an engine may divide. The part held back covers the rounding of its shares and their logarithms.
    fn spendable_delta(self) -> f64 {
        self.delta * (1.0 - 1e-6)
    }
}

/// An anytime engine. A wave's jobs may run in any order, but their outcomes come back in the order planned.
pub trait Search {
    /// The next wave. It is empty if the engine made its step without help.
    fn plan(&mut self, monitor: &dyn Monitor) -> Result<Vec<Job>, Halt>;

    /// An error is a broken invariant.
    fn accept(&mut self, outcome: Outcome) -> Result<(), Fault>;

    fn answer(&self) -> &Answer;
}
