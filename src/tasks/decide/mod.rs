//! The task of the command `decide`: the strategy with the highest expected utility, with a proven upper
//! bound on that of every strategy.
//!
//! The expected utility is a sum of *terms*, one for each utility. A term is the utility times the
//! probability of its atom, given the evidence and the strategy.
//!
//! | Module | Purpose |
//! |---|---|
//! | `session`, `report` | Run the task, and report its result |
//! | `network` | Sums out the chance in a Bayesian network, whose diagrams would be too large |
//! | `compile` | Makes a decision diagram of each term |
//! | `terms` | Evaluates terms under a strategy, and bounds them while some decisions are open |
//! | `search` | Finds the best strategy, by bucket elimination inside branch and bound |

mod compile;
mod network;
pub mod report;
mod search;
mod session;
mod terms;
#[cfg(test)]
mod tests;

pub(super) use self::report::DecideSummary;
pub use self::report::{DecideReport, UtilityShare};
pub use self::session::DecideSession;
#[cfg(any(feature = "web", feature = "workers", test))]
pub(crate) use self::session::evaluate_strategy;
use super::{AnswerKind, Description};
use crate::engines::Purpose;

pub static DESCRIPTION: Description = Description {
    label: "Decide",
    answer: AnswerKind::Strategy,
    purpose: Purpose::Counting,
    reads_data: false,
    options: &[],
};
