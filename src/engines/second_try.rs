//! The exact engine's run on a difficult component, as a member of a portfolio with the anytime engines.
//!
//! Its first try was short, so that a model which `approx` finds easy does not wait. Many counts end soon
//! after that, although a search cannot forecast it. So for a while this run says that its end is near, which
//! gives it a leading share of the work unless `approx` expects to be quicker still.
//!
//! Invariant: the run never says `Eta::Soon`, and so never keeps the other engines from their turns.

use super::portfolio::EnginePortfolio;
use super::{Answer, Engine, EngineRun, exact};
use crate::base::monitor::Halt;
use crate::schedule::{Batch, Eta, Forecast};

/// The second try ends once the exact engine has done this much work, which is a few tenths of a second.
pub const SECOND_TRY_STEPS: f64 = 3e8;
/// The steps that a second try claims to need, if it has no forecast of its own. It is about a second.
const CLAIMED_STEPS: f64 = 1e9;
/// A step of the second try is charged as this many. The exact engine has one thread, and its steps take longer
/// than those of `approx`, so the two then get about the same time.
const CHARGE_PER_STEP: f64 = 3.0;

pub struct SecondTry<'a>(pub Box<EnginePortfolio<'a>>);

impl EngineRun for SecondTry<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        self.0.resume()
    }

    fn answer(&self) -> &Answer {
        self.0.answer()
    }

    fn engine(&self) -> Engine {
        self.0.engine()
    }

    fn forecast(&self) -> Forecast {
        let Forecast { work, eta } = self.0.forecast();
        let is_trying = work < SECOND_TRY_STEPS && !exact::is_search_hopeless(&self.0);
        let eta = match eta {
            Eta::Soon => Eta::InSteps(work),
            Eta::InSteps(left) if is_trying => Eta::InSteps(left.min(CLAIMED_STEPS)),
            Eta::Unknown if is_trying => Eta::InSteps(CLAIMED_STEPS),
            eta => eta,
        };
        let work = work + (CHARGE_PER_STEP - 1.0) * work.min(SECOND_TRY_STEPS);
        Forecast { work, eta }
    }
}
