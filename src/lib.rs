//! Inference and learning in Markov logic networks and ProbLog programs, by weighted first-order model
//! counting.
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
//!
//! A request's [`Task`] can also ask for the most probable world, for samples, or for the weights that
//! fit some data. [`perform`] does any of the four.
//!
//! ```
//! use approxwfomc::{Request, Task, TaskReport, perform};
//!
//! let mut request = Request::new("t(_)::heads.");
//! request.task = Task::Learn;
//! request.data = ["heads.", "heads.", "heads.", "\\+heads."].join("\n---\n");
//! let TaskReport::Learn(report) = perform(&request)? else { unreachable!() };
//!
//! assert_eq!(report.model(), "0.75::heads.");
//! # Ok::<(), approxwfomc::Diagnostic>(())
//! ```

// The command line and the two WebAssembly modules each use a part of the crate, so only a build of
// all three can tell what is unused. The lints make one.
#![cfg_attr(
    not(all(feature = "cli", feature = "web", feature = "workers")),
    allow(dead_code, unused_imports)
)]

mod by_value;
#[cfg(feature = "cli")]
mod cli;
mod coroutine;
mod count;
mod engine;
mod fault;
#[cfg(any(fuzzing, test))]
mod fuzzing;
mod ground;
mod limits;
mod logic;
mod monitor;
mod number;
mod random;
mod run;
mod sat;
mod sorting;
mod syntax;
#[cfg(test)]
mod testing;

// The page and what serves it. All but `protocol`, `web` and `workers` are tested natively.
#[cfg(any(feature = "web", feature = "workers", fuzzing, test))]
mod editing;
#[cfg(any(feature = "web", feature = "workers", test))]
mod errands;
#[cfg(any(feature = "web", feature = "workers", test))]
mod lesson;
#[cfg(any(feature = "web", test))]
mod page;
#[cfg(any(feature = "web", feature = "workers"))]
mod protocol;
#[cfg(any(feature = "web", feature = "workers", test))]
mod sketch;
#[cfg(feature = "web")]
mod web;
#[cfg(feature = "workers")]
mod workers;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __command_line;
pub use engine::learn::{LearnMethod, Verdict};
pub use engine::{Oracle, Status, Task};
pub use fault::Source;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use fuzzing::fuzz as __fuzz;
pub use run::{
    Diagnostic, Engine, LearnReport, LearntWeight, MapReport, Place, QueryBounds, Report, Request,
    SampleReport, TaskReport, ZBounds,
};
#[cfg(not(target_arch = "wasm32"))]
pub use run::{perform, perform_with, solve, solve_with};
pub use syntax::{Format, Semantics};
#[cfg(feature = "web")]
#[doc(hidden)]
pub use web::main as __page;
