//! A portfolio: solvers of one problem take slices of work in turn, and the first to end wins.
//!
//! They join in order, each once nobody before it expects to end at any moment. From then on the
//! work is divided by stride scheduling (Waldspurger and Weihl, 1995). No forecast is reliable, so a
//! good prospect only raises a share, and a bad one never takes it all away.
//!
//! Invariant: turns go by counted steps and never by a clock, so they are the same everywhere. The
//! answer is the intersection of all the contenders', so their shares of δ must sum to at most δ.

use std::collections::VecDeque;
use std::sync::Arc;

use super::bounds::disjoint_certainties;
use super::{
    Answer, Engine, Outcome, Outlook, Prospect, Settings, Shortfall, Solver, Started, Status, Wave,
};
use crate::fault::{Fault, FaultKind};
use crate::logic::Rows;
use crate::monitor::Halt;

/// The share of the contender that expects to end first, where others have 1. With more, one that
/// is wrongly passed over would take more than four times as long as it would alone.
const LEADING_SHARE: f64 = 2.0;
/// Estimates are what a user sees while no proof is near, which is to say within ten seconds.
const ESTIMATING_SHARE: f64 = 2.0;
const NEEDLESS_SHARE: f64 = 0.5;
const NEAR_STEPS: f64 = 1e10;
const REMOTE_SHARE: f64 = 1.0 / 16.0;
/// A turn counts as at least this much work, so that nobody keeps it by doing nothing.
const LEAST_TURN: f64 = 1e5;

/// A solver that is built when its turn first comes.
pub struct Entrant<'a> {
    pub engine: Engine,
    pub start: Box<dyn FnOnce() -> Started<'a> + 'a>,
}

impl<'a> Entrant<'a> {
    pub fn new(engine: Engine, start: impl FnOnce() -> Started<'a> + 'a) -> Self {
        Self {
            engine,
            start: Box::new(start),
        }
    }
}

struct Contender<'a> {
    solver: Box<dyn Solver + 'a>,
    /// As of the end of its last turn.
    outlook: Outlook,
    /// The sum of its turns' work, each over its share at the time. The lowest goes next.
    pass: f64,
}

pub struct Race<'a> {
    waiting: VecDeque<Entrant<'a>>,
    contenders: Vec<Contender<'a>>,
    /// Whose turn it is, and with which share. A share of infinity makes the turn free.
    turn: Option<(usize, f64)>,
    excuses: Vec<(Engine, Fault)>,
    /// The work of those that have dropped out.
    past_work: f64,
    goal: Option<Settings>,
    /// It holds for certain.
    prior: Answer,
    answer: Answer,
    engine: Engine,
    rows: Option<Arc<Rows>>,
}

impl<'a> Race<'a> {
    /// There must be an entrant.
    pub fn new(prior: Answer, entrants: impl IntoIterator<Item = Entrant<'a>>) -> Self {
        let waiting: VecDeque<_> = entrants.into_iter().collect();
        Self {
            engine: waiting[0].engine,
            waiting,
            contenders: Vec::new(),
            turn: None,
            excuses: Vec::new(),
            past_work: 0.0,
            goal: None,
            answer: prior.clone(),
            prior,
            rows: None,
        }
    }

    /// It then also ends when the contenders meet these tolerances between them.
    pub fn with_goal(self, goal: Settings) -> Self {
        let mut race = Self {
            goal: Some(goal),
            ..self
        };
        race.check_goal();
        race
    }

    /// Why an engine has dropped out.
    pub fn excuse(&self, engine: Engine) -> Option<&Fault> {
        let own = self.excuses.iter().find(|(other, _)| *other == engine);
        own.map(|(_, fault)| fault)
    }

    /// Of the contenders, in the order in which they joined.
    pub fn prospects(&self) -> impl Iterator<Item = Prospect> {
        self.contenders
            .iter()
            .map(|contender| contender.outlook.prospect)
    }

    /// Charges the last turn.
    fn close_turn(&mut self) {
        if let Some((index, share)) = self.turn.take() {
            let contender = &mut self.contenders[index];
            let outlook = contender.solver.outlook();
            contender.pass += (outlook.work - contender.outlook.work).max(LEAST_TURN) / share;
            contender.outlook = outlook;
        }
    }

    fn join(&mut self, entrant: Entrant<'a>) -> Result<(), Halt> {
        match (entrant.start)() {
            Ok(solver) => {
                self.engine = entrant.engine;
                let passes = self.contenders.iter().map(|contender| contender.pass);
                self.contenders.push(Contender {
                    outlook: solver.outlook(),
                    pass: passes.reduce(f64::min).unwrap_or(0.0),
                    solver,
                });
                Ok(self.merge()?)
            }
            Err(halt) => self.excuse_from(entrant.engine, halt),
        }
    }

    /// Only a refusal lets the others go on.
    fn excuse_from(&mut self, engine: Engine, halt: Halt) -> Result<(), Halt> {
        match halt {
            Halt::Refused(fault)
                if matches!(fault.kind, FaultKind::TooLarge | FaultKind::Unsupported) =>
            {
                self.excuses.push((engine, fault));
                Ok(())
            }
            halt => Err(halt),
        }
    }

    /// If all have refused, the error is that of the most general engine. That a model cannot be
    /// lifted is only a remark.
    fn last_excuse(&self) -> Fault {
        let mut excuses = self.excuses.iter();
        let general = excuses.find(|(engine, _)| *engine != Engine::Lifted);
        general.unwrap_or(&self.excuses[0]).1.clone()
    }

    /// The next contender, with its share.
    fn next_turn(&self) -> Option<(usize, f64)> {
        let contenders = self.contenders.iter().enumerate();
        let (index, next) = contenders.min_by(|(_, a), (_, b)| a.pass.total_cmp(&b.pass))?;
        let prospect = next.outlook.prospect;
        let is_ahead = |other: &Contender| other.outlook.prospect < prospect;
        let is_near = |other: &Contender| other.outlook.prospect <= Prospect::Likely(NEAR_STEPS);
        let share = match prospect {
            Prospect::Likely(_) if !self.contenders.iter().any(is_ahead) => LEADING_SHARE,
            Prospect::Estimating if self.contenders.iter().any(is_near) => NEEDLESS_SHARE,
            Prospect::Estimating => ESTIMATING_SHARE,
            Prospect::Remote => REMOTE_SHARE,
            _ => 1.0,
        };
        Some((index, share))
    }

    fn take_turn(&mut self, index: usize, share: f64) -> Result<Option<Wave>, Halt> {
        let solver = &mut self.contenders[index].solver;
        let z_before = solver.answer().z;
        match solver.resume() {
            Ok(wave) => {
                self.turn = Some((index, share));
                // A slice without jobs seldom has anything to show, but a lone contender may be a race
                // itself.
                let has_news = solver.answer().is_final() || solver.answer().z != z_before;
                if has_news || self.contenders.len() == 1 {
                    self.merge()?;
                }
                Ok(wave)
            }
            Err(halt) => {
                let dropped = self.contenders.remove(index);
                self.past_work += dropped.solver.outlook().work;
                self.excuse_from(dropped.solver.engine(), halt)?;
                Ok(None)
            }
        }
    }

    fn merge(&mut self) -> Result<(), Fault> {
        let solvers = self.contenders.iter().map(|contender| &contender.solver);
        let is_decisive = |answer: &Answer| answer.status == Status::Exact;
        if let Some(winner) = solvers.clone().find(|solver| is_decisive(solver.answer())) {
            self.answer = winner.answer().clone();
            self.engine = winner.engine();
            self.rows = winner.rows();
            return Ok(());
        }
        let mut merged = self.prior.clone();
        for solver in solvers {
            let answer = solver.answer();
            let Some(has_led) = merged.absorb(answer) else {
                return self.withdraw(merged.is_random || answer.is_random);
            };
            if !merged.is_final() && (has_led || answer.is_final()) {
                self.engine = solver.engine();
                merged.status = answer.status;
                merged.shortfall = answer.shortfall;
            }
        }
        self.answer = merged;
        if self.answer.shortfall == Some(Shortfall::Conflict) {
            return self.withdraw(true);
        }
        self.check_goal();
        Ok(())
    }

    /// After bounds with no value in common.
    fn withdraw(&mut self, may_be_chance: bool) -> Result<(), Fault> {
        if !may_be_chance {
            return Err(disjoint_certainties());
        }
        let solvers = self.contenders.iter().map(|contender| &contender.solver);
        self.answer = self.prior.clone();
        for solver in solvers.filter(|solver| !solver.answer().is_random) {
            (self.answer.absorb(solver.answer())).ok_or_else(disjoint_certainties)?;
        }
        self.answer.shortfall = Some(Shortfall::Conflict);
        Ok(())
    }

    fn check_goal(&mut self) {
        if !self.answer.is_final() && self.goal.is_some_and(|goal| self.answer.meets(goal)) {
            self.answer.status = Status::Converged;
            if self.answer.worlds > 0 {
                self.engine = Engine::Approx;
            }
        }
    }
}

impl Solver for Race<'_> {
    fn resume(&mut self) -> Result<Option<Wave>, Halt> {
        self.close_turn();
        let is_soon = |contender: &Contender| contender.outlook.prospect == Prospect::Soon;
        if let Some(index) = self.contenders.iter().position(is_soon) {
            return self.take_turn(index, f64::INFINITY);
        }
        if let Some(entrant) = self.waiting.pop_front() {
            self.join(entrant)?;
            return Ok(None);
        }
        match self.next_turn() {
            Some((index, share)) => self.take_turn(index, share),
            None => Err(self.last_excuse().into()),
        }
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Fault> {
        let (index, _) = self.turn.ok_or_else(Fault::unplanned_outcome)?;
        self.contenders[index].solver.accept(outcome)?;
        self.merge()
    }

    fn answer(&self) -> &Answer {
        &self.answer
    }

    fn engine(&self) -> Engine {
        self.engine
    }

    /// The best of its contenders'.
    fn outlook(&self) -> Outlook {
        let mut outlook = Outlook {
            work: self.past_work,
            prospect: if self.waiting.is_empty() && !self.contenders.is_empty() {
                Prospect::Remote
            } else {
                Prospect::Soon
            },
        };
        for (index, contender) in self.contenders.iter().enumerate() {
            // A forecast can take a pass over all queries, and changes only in the solver's own turn.
            let own = match self.turn {
                Some((turn, _)) if turn == index => contender.solver.outlook(),
                _ => contender.outlook,
            };
            outlook.work += own.work;
            if own.prospect < outlook.prospect {
                outlook.prospect = own.prospect;
            }
        }
        outlook
    }

    fn rows(&self) -> Option<Arc<Rows>> {
        self.rows.clone()
    }
}
