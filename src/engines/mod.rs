//! The engines, which compute Z and the probability of each query. They are built from the algorithms in
//! `solvers/`.
//!
//! | Engine | Gives | How |
//! |---|---|---|
//! | `lifted` | An exact answer | First-order model counting, without grounding |
//! | `exact` | An exact answer | DPLL search, variable elimination and other methods, in turns |
//! | `approx` | Proven bounds that narrow over time | Importance sampling, XOR hashing and a bounding chain |
//! | `estimate` | Estimates with standard errors | Gibbs sampling and sequential Monte Carlo |
//! | `paper` | Proven bounds | Algorithm 1 of van Bremen and Kuželka (2020) |
//!
//! Each engine has a folder. The default, `auto`, has none: it runs all of them but `paper` in turns. The
//! other modules are shared, and `registry` is the place to start.
//!
//! | Module | Purpose |
//! |---|---|
//! | `registry` | Lists the engines, and starts those that a request asks for |
//! | `interface` | [`EngineRun`], the trait that every engine implements |
//! | `options`, `instance` | An engine's input: the settings, the model and its grounding |
//! | `answer` | An engine's output: bounds and estimates |
//! | `portfolio` | Runs several engines in turns, and intersects their bounds |
//! | `by_component` | Splits a grounding into independent components, and runs a portfolio on each |
//! | `second_try` | Gives the exact engine its share on a component that it has not finished at once |
//! | `variants` | Runs a portfolio on the model, and one for each condition and count among its queries |
//! | `pausable` | Makes an engine out of an `async` function |
//! | `cache` | Keeps the grounding for the next run, in case only weights change |
//! | `integer_weights` | Scales rational weights to integers, for exact counts |
//! | `subquery` | Does the counts that a ProbLog program asks for while it is grounded |

mod answer;
pub mod approx;
mod by_component;
mod cache;
mod estimate;
pub mod exact;
pub mod instance;
mod integer_weights;
mod interface;
pub mod lifted;
mod options;
pub mod paper;
mod pausable;
mod portfolio;
mod registry;
mod second_try;
mod subquery;
#[cfg(test)]
mod tests;
mod variants;

pub use answer::{Answer, Status, StopReason};
pub use cache::RunCache;
pub use estimate::ERRORS_PER_WIDTH;
pub use instance::Instance;
pub use interface::{EngineRun, StartResult};
pub use options::{DELTA_MARGIN, Options, Purpose, Settings};
pub use portfolio::EnginePortfolio;
pub use registry::{Engine, portfolio_for};
pub use subquery::marginals;
pub use variants::Variants;
