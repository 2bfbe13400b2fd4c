//! The task of the command `sample`: random worlds from the model's distribution, given the evidence.
//!
//! | Module | Purpose |
//! |---|---|
//! | `session`, `report` | Run the task, and report its result |
//! | `sampler` | Joins the draws of the independent components into worlds |
//! | `component` | Runs the methods for one component, and decides when to give up on exact draws |
//! | `buffer` | Holds a component's draws until they are used |
//! | `top_down`, `rejection`, `chains` | Are the methods that draw |
//! | `network` | Takes the place of `sampler` for a Bayesian network |
//! | `forward` | Takes the place of `sampler` for a program that is too large to ground |
//!
//! A model that the lifted engine can count need not be grounded at all: see `tasks::lifting`.

mod buffer;
mod chains;
mod component;
mod forward;
mod network;
mod rejection;
pub mod report;
mod sampler;
mod session;
#[cfg(test)]
mod tests;
mod top_down;

pub use self::report::SampleReport;
pub(super) use self::report::SampleSummary;
pub(super) use self::sampler::check_size;
use self::sampler::{JOBS_PER_BATCH, SampleMethod, WorldSampler, eta_of};
pub use self::session::SampleSession;
use super::{AnswerKind, Description, OptionGroup};
use crate::engines::Purpose;

pub static DESCRIPTION: Description = Description {
    label: "Sample",
    answer: AnswerKind::Worlds,
    purpose: Purpose::Sampling,
    reads_data: false,
    options: &[OptionGroup::Sampling],
};
