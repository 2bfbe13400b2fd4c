//! The mathematics of learning: it builds an objective from the databases, maximises it, and estimates
//! the standard errors.
//!
//! Each database is compiled once, or lifted, and from then on only evaluated. Literals that the data fix
//! are only counted, and equal components are stored once. Start with `objective.rs`, which defines
//! *feature*, *side* and *term*.
//!
//! | Step | Modules |
//! |---|---|
//! | Condition one grounding on many databases | `condition_mln`, `condition_problog`, `condition_network` |
//! | Turn the rest into the terms of a likelihood | `likelihood`, `compile` |
//! | Or build the terms of a pseudo-likelihood | `pseudo`, `world` |
//! | Evaluate the objective and its gradient | `objective`, `terms`, `network_term` |
//! | Map a point to weights or probabilities | `parametrisation`, `probabilities`, `disjunction` |
//! | Find an optimum with EM and L-BFGS | `fit`, `optimise` |
//! | Compute the curvature there | `information`, `covariance`, `matrix` |
//! | Derive standard errors and verdicts | `verdicts`, `sandwich` |
//!
//! Invariant: the objective and its gradient are exact, apart from rounding.
//!
//! Sources: Richardson and Domingos (2006); Singla and Domingos (2005); Van Haaren, Van den Broeck, Meert
//! and Davis, *Lifted Generative Learning of Markov Logic Networks* (2016).

mod compile;
mod condition_mln;
mod condition_network;
mod condition_problog;
mod covariance;
mod disjunction;
mod fit;
mod information;
mod likelihood;
mod matrix;
mod network_term;
mod objective;
mod optimise;
mod parametrisation;
mod probabilities;
mod pseudo;
mod sandwich;
mod terms;
mod verdicts;
mod world;

use serde::{Deserialize, Serialize};

pub use self::condition_mln::{AtomId, Example, Network};
pub use self::condition_problog::ProgramGrounding;
pub use self::fit::{Fit, NoStandardErrors, fit};
pub use self::likelihood::Likelihood;
pub use self::objective::{Objective, Side};
pub use self::parametrisation::LogWeights;
pub use self::probabilities::Probabilities;
pub use self::pseudo::PseudoLikelihood;
pub use self::sandwich::Sandwich;
pub use self::verdicts::Verdict;

/// What learning maximises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LearnMethod {
    /// The probability of the data, which needs exact inference.
    Likelihood,
    /// The probability of each atom given all others, which needs no inference.
    PseudoLikelihood,
}

impl LearnMethod {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Likelihood => "likelihood",
            Self::PseudoLikelihood => "pseudo-likelihood",
        }
    }
}
