//! The questions that can be asked of a model, with a folder for each: `probabilities`, `map`, `sample`, `learn`
//! and `decide`.
//!
//! A [`Request`] names its [`Task`]. [`open_session`] reads the model and starts a [`Session`], which can
//! give a [`TaskReport`] at any moment. The tasks share these modules:
//!
//! | Module | Purpose |
//! |---|---|
//! | `interface` | Says what a task must provide |
//! | `list` | Is the one list of all tasks |
//! | `request`, `text_box`, `tolerance_format` | Hold the input of a run, and check it |
//! | `reading`, `soft_evidence` | Read its model, and fit the weights of its soft evidence |
//! | `diagnostic` | Gives errors and warnings a line and a column |
//! | `impossible_evidence` | Finds the observation that leaves a model without worlds |
//! | `worlds`, `atom_names` | Read a model for `map` and `sample`, and write their worlds |
//! | `lifting` | Takes those worlds from the lifted engine, where that is better than grounding |
//! | `network_file` | Takes the tables of a BIF or a Hugin file straight to the junction tree |
//! | `job_runner`, `inline` | Do the jobs that a session hands out |

mod atom_names;
pub mod decide;
mod diagnostic;
mod impossible_evidence;
mod inline;
mod interface;
mod job_runner;
pub mod learn;
mod lifting;
mod list;
pub mod map;
mod network_file;
#[cfg(test)]
mod network_tests;
pub mod probabilities;
#[cfg(test)]
mod question_tests;
mod reading;
mod request;
pub mod sample;
mod soft_evidence;
#[cfg(test)]
mod tests;
mod text_box;
mod tolerance_format;
mod worlds;

pub use self::decide::{DecideReport, UtilityShare};
pub use self::diagnostic::{Diagnostic, Place};
pub use self::inline::{Inline, perform_inline};
pub(crate) use self::interface::REPORT_VERSION;
pub use self::interface::{AnswerKind, Description, Header, OptionGroup, Session};
pub use self::job_runner::JobRunner;
pub use self::learn::{LearnReport, LearntWeight};
pub(crate) use self::list::ReportMessage;
pub use self::list::{Task, TaskReport, open_session};
#[cfg(any(feature = "web", feature = "workers", test))]
pub(crate) use self::map::tie::Tie;
pub use self::map::{MapReport, RankedWorld};
pub use self::probabilities::quality::{estimate_texts, with_error};
pub use self::probabilities::wording::{
    decimal, probability_label, probability_texts, short, short_bound, short_z,
};
pub use self::probabilities::{QueryBounds, Report, ZBounds};
pub use self::request::Request;
pub use self::sample::SampleReport;
#[cfg(any(feature = "web", feature = "workers", test))]
pub(crate) use self::soft_evidence::fit as fit_soft_evidence;
pub use self::text_box::{TextBox, with_unix_newlines};
pub use self::tolerance_format::{NO_TOLERANCE, parse_tolerance};
pub(crate) use self::worlds::WorldListing;
