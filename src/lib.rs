//! Inference in Markov logic networks and ProbLog programs by weighted first-order model counting.
//!
//! Build a [`Request`] from the text of a model, [`solve`] it, and read the [`Report`]. Every bound
//! in a report is proven: all hold together with the report's confidence.
//!
//! ```
//! use approxwfomc::{Request, Status, solve};
//!
//! let mut request = Request::new("0.3::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler. evidence(wet).");
//! request.queries.push("rain".into());
//! let report = solve(&request)?;
//!
//! assert_eq!(report.status(), Status::Exact);
//! assert_eq!(report.z().exact.as_deref(), Some("13/20"));
//! let rain = report.queries().next().unwrap();
//! assert!(rain.lower <= 6.0 / 13.0 && 6.0 / 13.0 <= rain.upper);
//! # Ok::<(), approxwfomc::Diagnostic>(())
//! ```

// Links, DIMACS and the shared wording serve only the command line and the page.
#![cfg_attr(
    not(any(feature = "cli", feature = "web")),
    allow(dead_code, unused_imports)
)]

mod by_value;
#[cfg(feature = "cli")]
mod cli;
mod coroutine;
mod count;
#[allow(dead_code, unused_imports)]
mod editing;
mod engine;
mod fault;
mod ground;
#[allow(dead_code, unused_imports)]
mod lesson;
mod limits;
mod logic;
mod monitor;
mod number;
mod random;
mod run;
mod sat;
#[allow(dead_code, unused_imports)]
mod sketch;
mod sorting;
mod syntax;
#[cfg(test)]
mod testing;
#[cfg(feature = "web")]
mod web;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __command_line;
pub use engine::{Oracle, Status};
pub use fault::Source;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use run::fuzzing::fuzz as __fuzz;
pub use run::{Diagnostic, Engine, Place, QueryBounds, Report, Request, ZBounds};
#[cfg(not(target_arch = "wasm32"))]
pub use run::{solve, solve_with};
pub use syntax::Format;
#[cfg(feature = "web")]
#[doc(hidden)]
pub use web::main as __page;
