//! The ways to start a task from outside: the library's functions, which run it on native threads, links,
//! and the marking of worksheets.

mod link;
mod marks;
#[cfg(not(target_arch = "wasm32"))]
mod pool;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
#[cfg(test)]
mod typescript;

#[cfg(any(test, feature = "web"))]
pub(crate) use link::without_unused_fields;
pub use link::{Link, LinkedStep, SweepAxis, SweepPlan};
pub use marks::{MarkSheet, check, mark};
#[cfg(not(target_arch = "wasm32"))]
pub use threads::{cores, perform, perform_with, solve, solve_with, within_time_limit};
