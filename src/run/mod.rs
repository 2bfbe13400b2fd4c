//! From a request to a stream of reports.

mod diagnostic;
mod impossible;
mod learn;
mod link;
mod map;
#[cfg(not(target_arch = "wasm32"))]
mod pool;
mod quality;
mod report;
mod request;
mod sample;
mod session;
mod standing;
mod task;
#[cfg(test)]
mod tests;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
#[cfg(any(feature = "web", feature = "workers", test))]
mod tie;
mod tolerance;
#[cfg(test)]
mod typescript;
mod wording;
mod worlds;

pub use diagnostic::{Diagnostic, Place};
pub use learn::{LearnReport, LearntWeight};
#[cfg(any(test, feature = "web"))]
pub(crate) use link::without_unused_fields;
pub use link::{Link, LinkedStep, SweepAxis, SweepPlan};
pub use map::MapReport;
pub(crate) use quality::estimate_texts;
#[cfg(any(feature = "web", test))]
pub(crate) use quality::with_error;
pub(crate) use report::Summary;
pub use report::{QueryBounds, Report, ZBounds};
pub use request::Request;
pub use sample::SampleReport;
pub use session::Session;
pub(crate) use task::Portable;
pub use task::{TaskReport, TaskSession};
#[cfg(not(target_arch = "wasm32"))]
pub use threads::{cores, perform, perform_with, solve, solve_with, within_time_limit};
#[cfg(any(feature = "web", feature = "workers", test))]
pub(crate) use tie::Tie;
pub(crate) use tolerance::{NO_TOLERANCE, parse_tolerance};
pub use wording::{decimal, probability_texts, short, short_bound, short_z};
pub(crate) use worlds::Listing;

pub use crate::engine::{Engine, Task};
