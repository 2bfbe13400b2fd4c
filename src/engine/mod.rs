//! The engines, their one interface ([`Solver`]), the [`Race`] that divides the work among them, and
//! the [`Driver`] that runs them. `map`, `sample` and `learn` put the same counters to the other tasks.

mod answer;
pub mod approx;
mod bounds;
#[cfg(test)]
mod breach_tests;
#[cfg(test)]
mod calibration;
mod driver;
mod estimate;
pub mod exact;
#[cfg(test)]
mod extreme_tests;
mod inline;
mod instance;
mod integer_weights;
mod job;
pub mod learn;
pub mod lifted;
pub mod map;
mod memo;
#[cfg(test)]
mod memo_tests;
mod methods;
pub mod paper;
mod pausable;
mod product;
mod race;
#[cfg(test)]
mod race_tests;
mod registry;
pub mod sample;
mod solver;
mod split;
mod subquery;
mod task;
#[cfg(test)]
mod tests;
mod totals;
mod turns;

pub use answer::{Answer, Shortfall, Status};
pub use driver::{Driver, Executor, JobId, Resumable};
pub use inline::Inline;
pub use instance::Instance;
pub use job::{Job, JobRunner, Outcome};
pub use memo::Memo;
pub use methods::{Method, paused};
pub use race::Race;
pub use registry::{Engine, portfolio};
pub use solver::{Outlook, Prospect, Solver, Started, Wave};
pub use subquery::marginals;
pub use task::{DELTA_MARGIN, Options, Oracle, Settings, Task};
