//! What an engine knows at one moment.

use dashu_ratio::RBig;
use index_vec::{IndexVec, index_vec};
use serde::{Deserialize, Serialize};

use crate::ground::QueryId;
use crate::number::{Interval, Probability, Wide};

/// How far a run got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The bounds differ by rounding only, and hold for certain.
    Exact,
    /// The tolerances were met. For Z, the paper's engine applies them before it allows for its
    /// oracle's ε.
    Converged,
    /// The tolerances were not met, but the bounds hold.
    Stopped,
}

/// Why an engine has given up short of the tolerances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortfall {
    /// Two intervals were disjoint, so all that rest on random draws have been withdrawn.
    Conflict,
    /// The paper's rule for stopping is met, but the oracle's ε keeps a query wider than asked.
    CoarseOracle,
    /// Only estimates were asked for, and their standard errors are small enough.
    Estimated,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub status: Status,
    pub shortfall: Option<Shortfall>,
    pub z: Interval,
    pub estimate: Wide,
    /// The standard error of the estimate's natural logarithm, if replicas tell it.
    pub log_error: Option<f64>,
    pub rational: Option<RBig>,
    pub queries: IndexVec<QueryId, Probability>,
    /// Whether the bounds rest on random draws.
    pub is_random: bool,
    pub oracle_calls: u64,
    /// The worlds drawn or listed.
    pub worlds: u64,
}

impl Answer {
    /// Bounds that hold for certain, with nothing known of the queries.
    pub fn within(z: Interval, queries: usize) -> Self {
        Self {
            status: Status::Stopped,
            shortfall: None,
            z,
            estimate: if z.lower < Wide::ZERO {
                (z.lower + z.upper) * 0.5
            } else {
                z.centre()
            },
            log_error: None,
            rational: None,
            queries: index_vec![Probability::UNKNOWN; queries],
            is_random: false,
            oracle_calls: 0,
            worlds: 0,
        }
    }

    /// Whether more work would change nothing.
    pub fn is_final(&self) -> bool {
        self.status != Status::Stopped || self.shortfall.is_some()
    }

    pub fn zero() -> Self {
        Self {
            status: Status::Exact,
            rational: Some(RBig::ZERO),
            ..Self::within(Interval::default(), 0)
        }
    }
}
