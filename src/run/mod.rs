//! From a request to a stream of reports.

mod diagnostic;
#[cfg(any(feature = "web", test))]
mod drafts;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod impossible;
mod link;
#[cfg_attr(not(feature = "web"), allow(dead_code))]
pub mod outline;
#[cfg(not(target_arch = "wasm32"))]
mod pool;
mod report;
mod request;
mod session;
#[cfg(test)]
mod tests;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
#[cfg(test)]
mod typescript;

mod wording;

pub use diagnostic::{Diagnostic, Place};
#[cfg(feature = "web")]
pub use drafts::{Draft, Drafts};
pub use link::Link;
#[cfg(feature = "web")]
pub(crate) use report::Summary;
pub use report::{QueryBounds, Report, ZBounds};
pub use request::Request;
pub use session::Session;
#[cfg(not(target_arch = "wasm32"))]
pub use threads::{solve, solve_with, within_time_limit};
pub use wording::{BoundTexts, probability_texts, short, short_z};

pub use crate::engine::Engine;
pub use crate::syntax::{Readings, decode, detect};
