//! Runs several engines on one problem in turns, and merges their answers.
//!
//! The candidates join in order. Each waits until no running engine expects to end at any moment, so a
//! quick engine spares the cost of starting the others. [`Portfolio`] divides the work among those that
//! have joined. The first exact answer ends the run. Until then, the answer is the intersection of all
//! bounds, with the best of the estimates.
//!
//! Invariant: the merged bounds hold only if those of every member do, so the members' shares of δ must sum
//! to at most δ.

use std::collections::VecDeque;
use std::sync::Arc;

use super::answer::bounds::disjoint_bounds_error;
use super::{Answer, Engine, EngineRun, Settings, StartResult, Status, StopReason};
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::logic::Rows;
use crate::schedule::{self, Batch, Eta, Forecast, Outcome, Portfolio, Step};

/// An engine that has not started yet. It is built only when it joins the portfolio.
pub struct Candidate<'a> {
    pub engine: Engine,
    pub start: Box<dyn FnOnce() -> StartResult<'a> + 'a>,
    /// The candidate also waits while a running engine expects the whole run to take fewer steps than this.
    patience: f64,
}

impl<'a> Candidate<'a> {
    pub fn new(engine: Engine, start: impl FnOnce() -> StartResult<'a> + 'a) -> Self {
        Self {
            engine,
            start: Box::new(start),
            patience: 0.0,
        }
    }

    pub fn with_patience(self, patience: f64) -> Self {
        Self { patience, ..self }
    }
}

/// A portfolio is itself an [`EngineRun`], so portfolios can be nested.
pub struct EnginePortfolio<'a> {
    waiting: VecDeque<Candidate<'a>>,
    running: Portfolio<dyn EngineRun + 'a>,
    refusals: Vec<(Engine, Error)>,
    /// If this is set, the run ends once the merged bounds meet its tolerances.
    goal: Option<Settings>,
    /// The bounds that hold without any running engine. They are certain, and so use none of δ.
    prior: Answer,
    answer: Answer,
    engine: Engine,
    rows: Option<Arc<Rows>>,
}

impl<'a> EnginePortfolio<'a> {
    /// There must be at least one candidate.
    pub fn new(prior: Answer, candidates: impl IntoIterator<Item = Candidate<'a>>) -> Self {
        let waiting: VecDeque<_> = candidates.into_iter().collect();
        Self {
            engine: waiting[0].engine,
            waiting,
            running: Portfolio::new(Vec::new()),
            refusals: Vec::new(),
            goal: None,
            answer: prior.clone(),
            prior,
            rows: None,
        }
    }

    /// Lets the portfolio also end when the merged bounds meet these tolerances, even if no single member's
    /// do.
    pub fn with_goal(mut self, goal: Settings) -> Self {
        self.goal = Some(goal);
        self.check_goal();
        self
    }

    /// The reason why an engine has refused the problem, if it has.
    pub fn refusal(&self, engine: Engine) -> Option<&Error> {
        let found = self.refusals.iter().find(|(other, _)| *other == engine);
        found.map(|(_, error)| error)
    }

    /// The ETA of each running engine, in the order in which they joined.
    pub fn etas(&self) -> impl Iterator<Item = Eta> {
        self.running.etas()
    }

    /// Whether a candidate is waiting, and no running engine expects to end soon enough to do without it.
    fn is_candidate_due(&self) -> bool {
        self.waiting.front().is_some_and(|candidate| {
            let Forecast { work, eta } = schedule::Resumable::forecast(&self.running);
            match eta {
                Eta::Soon => false,
                Eta::InSteps(left) => work + left >= candidate.patience,
                _ => true,
            }
        })
    }

    fn join(&mut self, candidate: Candidate<'a>) -> Result<(), Halt> {
        match (candidate.start)() {
            Ok(run) => {
                self.engine = candidate.engine;
                self.running.join(run);
                self.merge()?;
            }
            Err(Halt::Failed(refusal)) if refusal.is_refusal() => {
                self.refusals.push((candidate.engine, refusal));
            }
            Err(halt) => return Err(halt),
        }
        Ok(())
    }

    /// Picks the error to report once every engine has refused. It prefers the error of an engine that
    /// grounds the model, since those engines take more kinds of model. The reason why the model cannot be
    /// lifted is then only a remark.
    fn most_general_refusal(&self) -> Error {
        let mut refusals = self.refusals.iter();
        let general = refusals.rfind(|(engine, _)| *engine != Engine::Lifted);
        general.unwrap_or(&self.refusals[0]).1.clone()
    }

    fn take_turn(&mut self) -> Result<Option<Batch>, Halt> {
        let Some(run) = self.running.begin_turn() else {
            return Err(self.most_general_refusal().into());
        };
        let z_before = run.answer().z;
        match self.running.step()? {
            Step::Worked(batch) => {
                // A slice seldom changes the answer, so we merge only if the member's Z has changed or its
                // answer is final. A lone member is always merged, since it may be a portfolio itself.
                let answer = self.running.current().expect("it has the turn").answer();
                let has_news = answer.is_final() || answer.z != z_before;
                if has_news || self.running.members().len() == 1 {
                    self.merge()?;
                }
                Ok(batch)
            }
            Step::Refused(run, refusal) => {
                // An engine that has found a rare mode leaves with only its certain bounds. They are kept,
                // along with the flag that tells the user why estimates are missing.
                if run.answer().has_rare_mode {
                    let absorbed = self.prior.absorb(run.answer());
                    absorbed.ok_or_else(disjoint_bounds_error)?;
                }
                self.refusals.push((run.engine(), refusal));
                Ok(None)
            }
        }
    }

    /// Rebuilds the answer from the prior and the answers of the running engines.
    fn merge(&mut self) -> Result<(), Error> {
        let runs = self.running.members();
        let is_exact = |answer: &Answer| answer.status == Status::Exact;
        if let Some(winner) = runs.clone().find(|run| is_exact(run.answer())) {
            self.answer = winner.answer().clone();
            self.engine = winner.engine();
            self.rows = winner.rows();
            return Ok(());
        }
        let mut merged = self.prior.clone();
        let mut conflict = None;
        for run in runs {
            let answer = run.answer();
            let Some(is_leading) = merged.absorb(answer) else {
                conflict = Some(merged.is_random || answer.is_random);
                break;
            };
            if !merged.is_final() && (is_leading || answer.is_final()) {
                self.engine = run.engine();
                merged.status = answer.status;
                merged.stop_reason = answer.stop_reason;
            }
        }
        if let Some(is_random) = conflict {
            return self.withdraw_random_bounds(is_random);
        }
        self.answer = merged;
        if self.answer.stop_reason == Some(StopReason::Conflict) {
            return self.withdraw_random_bounds(true);
        }
        self.check_goal();
        Ok(())
    }

    /// Handles two intervals that have no value in common. If either rests on random draws, the run ends
    /// with only the certain bounds. If both are certain, there is a bug.
    fn withdraw_random_bounds(&mut self, is_random: bool) -> Result<(), Error> {
        if !is_random {
            return Err(disjoint_bounds_error());
        }
        let runs = self.running.members();
        self.answer = self.prior.clone();
        for run in runs.filter(|run| !run.answer().is_random) {
            (self.answer.absorb(run.answer())).ok_or_else(disjoint_bounds_error)?;
        }
        self.answer.stop_reason = Some(StopReason::Conflict);
        Ok(())
    }

    fn check_goal(&mut self) {
        let is_met = |&goal: &Settings| !self.answer.is_final() && self.answer.meets(goal);
        let Some(goal) = self.goal.filter(is_met) else {
            return;
        };
        self.answer.status = Status::Converged;
        if let Some(run) = self.running.members().find(|run| run.answer().meets(goal)) {
            self.engine = run.engine();
        } else if self.answer.worlds > 0 {
            self.engine = Engine::Approx;
        }
    }
}

impl EngineRun for EnginePortfolio<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        self.running.end_turn();
        if self.is_candidate_due()
            && let Some(candidate) = self.waiting.pop_front()
        {
            self.join(candidate)?;
            return Ok(None);
        }
        self.take_turn()
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        schedule::Resumable::accept(&mut self.running, outcome)?;
        self.merge()
    }

    fn answer(&self) -> &Answer {
        &self.answer
    }

    fn engine(&self) -> Engine {
        self.engine
    }

    /// The forecast of the running engines. The ETA is `Soon` while a candidate is due or no engine is left,
    /// so that an outer portfolio lets this one start its candidates, or refuse.
    fn forecast(&self) -> Forecast {
        let mut forecast = schedule::Resumable::forecast(&self.running);
        if self.is_candidate_due() || self.running.members().len() == 0 {
            forecast.eta = Eta::Soon;
        }
        forecast
    }

    fn rows(&self) -> Option<Arc<Rows>> {
        self.rows.clone()
    }
}
