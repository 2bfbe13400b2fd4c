//! The task of the command `map`: the most probable world, with a proven upper bound on the weight of every
//! world.
//!
//! The search minimises a *cost*, which is the log-weight that a world loses against having every weighted
//! literal on its heavier side. It works on each independent component by itself.
//!
//! | Module | Purpose |
//! |---|---|
//! | `session`, `report` | Run the task, and report its result |
//! | `optimiser` | Gives the components turns, and joins their best worlds |
//! | `methods`, `neighbourhoods` | Search one component |
//! | `incumbent` | Holds a component's best world and its bound |
//! | `ranked` | Finds several best worlds, and the best values of only some atoms (marginal MAP) |
//! | `network` | Takes the place of both searches for a Bayesian network |
//! | `heavy_world` | Runs a short search for the `estimate` engine |
//! | `tie` | Looks for a second world that is as probable |
//! | `trace` | Records how the bound rises, for the page's lesson |
//!
//! A theory that the lifted engine can count need not be grounded at all: see `tasks::lifting`.

mod heavy_world;
mod incumbent;
mod methods;
mod neighbourhoods;
mod network;
mod optimiser;
mod ranked;
pub mod report;
mod session;
#[cfg(test)]
mod tests;
#[cfg(any(feature = "web", feature = "workers", test))]
pub(super) mod tie;
#[cfg(any(feature = "web", feature = "workers", test))]
pub mod trace;

pub use self::heavy_world::find_heavy_world;
use self::optimiser::{MapMethod, Optimiser};
use self::ranked::Ranker;
pub(super) use self::report::MapSummary;
pub use self::report::{MapReport, RankedWorld};
pub use self::session::MapSession;
use super::{AnswerKind, Description, OptionGroup};
use crate::engines::Purpose;

pub static DESCRIPTION: Description = Description {
    label: "Most probable world",
    answer: AnswerKind::Worlds,
    purpose: Purpose::Optimising,
    reads_data: false,
    options: &[OptionGroup::Optimising],
};
