//! Inference and learning in Markov logic networks and ProbLog programs, by weighted first-order model
//! counting.
//!
//! Build a [`Request`] from the text of a model, [`solve`] it, and read the [`Report`]. Every bound
//! in a report is proven: all of them hold together with at least the probability [`Report::confidence`].
//!
//! ```
//! use approxwfomc::{Request, Status, solve};
//!
//! let model = "0.3::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler. evidence(wet).";
//! let mut request = Request::new(model);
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

// The command line and the two WebAssembly modules each use only a part of the crate. So unused code is
// reported only in a build with all three features, which is the build that the lints use.
#![cfg_attr(
    not(all(feature = "cli", feature = "web", feature = "workers")),
    allow(dead_code, unused_imports)
)]

// A run passes through the modules in this order. `api`, `cli` or `app` (the web page) builds a request,
// and `tasks` starts a session for it. `syntax` reads the text into a model of `logic`, which `ground`
// turns into a circuit. `engines` counts with the algorithms of `solvers` and `sat`, and `schedule` divides
// that work. All of them use `base` and `number`. `worksheet` reads and marks worksheets, by running tasks.
// `docs/architecture.md` has more.

mod api;
#[cfg(any(feature = "web", feature = "workers", fuzzing, test))]
mod app;
mod base;
#[cfg(feature = "cli")]
mod cli;
mod engines;
#[cfg(any(fuzzing, test))]
mod fuzzing;
mod ground;
mod logic;
mod number;
mod sat;
mod schedule;
mod solvers;
mod syntax;
mod tasks;
#[cfg(test)]
mod testing;
mod worksheet;

pub use api::{check, mark};
#[cfg(not(target_arch = "wasm32"))]
pub use api::{perform, perform_with, solve, solve_with};
#[cfg(feature = "web")]
#[doc(hidden)]
pub use app::root::main as __page;
pub use base::error::Source;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __command_line;
pub use engines::{Engine, Status};
#[cfg(fuzzing)]
#[doc(hidden)]
pub use fuzzing::fuzz as __fuzz;
pub use logic::SoftEvidence;
pub use schedule::Oracle;
pub use syntax::{Format, Semantics};
pub use tasks::learn::fitting::{LearnMethod, Verdict};
pub use tasks::{
    DecideReport, Diagnostic, LearnReport, LearntWeight, MapReport, Place, QueryBounds,
    RankedWorld, Report, Request, SampleReport, Task, TaskReport, UtilityShare, ZBounds,
};
pub use worksheet::CheckReport;

// Lets rustdoc test the examples of the guide to the library.
#[cfg(doctest)]
#[doc = include_str!("../docs/how-to/rust.md")]
struct RustGuide;
