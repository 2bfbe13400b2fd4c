//! The engines, their one interface ([`Solver`]), the [`Scheduler`] that chooses among them, and
//! the [`Driver`] that runs them.

mod answer;
pub mod approx;
mod bounds;
#[cfg(test)]
mod breach_tests;
#[cfg(test)]
mod calibration;
mod driver;
pub mod exact;
#[cfg(test)]
mod extreme_tests;
mod inline;
mod instance;
mod integer_weights;
mod job;
pub mod lifted;
mod memo;
#[cfg(test)]
mod memo_tests;
pub mod paper;
mod pausable;
mod registry;
mod scheduler;
#[cfg(test)]
mod scheduler_tests;
mod solver;
mod task;
#[cfg(test)]
mod tests;
mod totals;

pub use answer::{Answer, Shortfall, Status};
pub use driver::{Driver, Executor, JobId};
pub use inline::Inline;
pub use instance::Instance;
pub use job::{Job, JobRunner, Outcome};
pub use memo::Memo;
pub use registry::Engine;
pub use scheduler::Scheduler;
pub use solver::{Solver, Wave};
pub use task::{DELTA_MARGIN, Options, Oracle, Settings, Task};
