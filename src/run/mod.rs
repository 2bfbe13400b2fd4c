//! From a request to a stream of reports.

mod diagnostic;
mod impossible;
mod link;
#[cfg(not(target_arch = "wasm32"))]
mod pool;
mod quality;
mod report;
mod request;
mod session;
#[cfg(test)]
mod tests;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
mod tolerance;
#[cfg(test)]
mod typescript;
mod wording;

pub use diagnostic::{Diagnostic, Place};
pub use link::{Link, LinkedStep, SweepAxis, SweepPlan};
pub(crate) use quality::estimate_texts;
pub(crate) use report::Summary;
pub use report::{QueryBounds, Report, ZBounds};
pub use request::Request;
pub use session::Session;
#[cfg(not(target_arch = "wasm32"))]
pub use threads::{solve, solve_with, within_time_limit};
pub(crate) use tolerance::{NO_TOLERANCE, parse_tolerance};
pub use wording::{probability_texts, short, short_bound, short_z};

pub use crate::engine::Engine;
