//! How much work a computation has done, and how much more it expects.

use crate::base::coroutine::Progress;
use crate::base::error::Error;

/// Turns a coroutine's progress into an ETA. An error makes the coroutine give up.
pub type Forecaster = fn(Progress) -> Result<Eta, Error>;

/// A portfolio divides its work by the forecasts of its members.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// The steps that have been taken so far, including those of jobs.
    pub work: f64,
    pub eta: Eta,
}

/// When a computation expects to end. The variants are ordered, with the earliest end first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Eta {
    /// It may end at any moment, so no other method needs to start. It gets every turn while it says this,
    /// so it must not say it for long.
    Soon,
    /// It expects to end after this many more steps.
    InSteps(f64),
    /// It will prove nothing, but more work makes its estimates more precise.
    Estimating,
    /// It cannot tell.
    Unknown,
    /// It expects no result in any time that a user would wait.
    Distant,
}

impl Eta {
    /// When two computations that take turns will both have ended. The later ETA decides, and ETAs in steps
    /// add up.
    pub fn of_both(self, other: Self) -> Self {
        match (self, other) {
            (Self::InSteps(left), Self::InSteps(more)) => Self::InSteps(left + more),
            _ if other > self => other,
            _ => self,
        }
    }
}

impl Forecast {
    /// A guess at the share of the work that is done.
    pub fn share_done(self) -> f64 {
        match self.eta {
            Eta::InSteps(left) if self.work > 0.0 => self.work / (self.work + left),
            _ => 0.0,
        }
    }
}
