//! Gives engines their turns. An engine that is asked for by name has the only one; `auto` goes
//! through the registry in rounds. An engine that outlasts its turn is paused, and its next turn
//! resumes it.
//!
//! Invariant: turns end by counted steps and never by a clock, so the choice is the same
//! everywhere. Only an endless turn may spend δ, since no other follows it.

use std::collections::VecDeque;
use std::sync::Arc;

use index_vec::IndexVec;

use super::registry::{AutoRound, ENGINES, EngineEntry};
use super::{Answer, Engine, Instance, Outcome, Solver, Wave};
use crate::coroutine::Progress;
use crate::fault::{Fault, FaultKind};
use crate::logic::Rows;
use crate::monitor::Halt;

/// The start of a count says too little of its length. A forecast is believed after this share of
/// the turn, or after this many steps if that is sooner.
const SHARE_BEFORE_FORECAST: f64 = 0.2;
const MOST_STEPS_BEFORE_FORECAST: f64 = 8e8;

/// When a turn ends without an answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Patience {
    /// After this many steps, or as soon as the count is hopeless.
    Steps(f64),
    /// As soon as the whole count looks like taking more steps than this.
    Forecast(f64),
    Endless,
}

impl Patience {
    fn is_over(self, progress: Progress) -> bool {
        match self {
            Self::Steps(steps) => progress.steps >= steps || progress.is_hopeless,
            Self::Forecast(steps) => {
                let warm_up = (SHARE_BEFORE_FORECAST * steps).min(MOST_STEPS_BEFORE_FORECAST);
                progress.steps > warm_up && progress.forecast() > steps
            }
            Self::Endless => false,
        }
    }
}

index_vec::define_index_type! {
    struct CandidateId = u8;
}

#[derive(Clone, Copy)]
struct Turn {
    candidate: CandidateId,
    patience: Patience,
}

struct Candidate<'a> {
    entry: &'static EngineEntry,
    /// From its first turn until it refuses.
    solver: Option<Box<dyn Solver + 'a>>,
    /// Why its last turn gave no answer.
    excuse: Option<Fault>,
}

pub struct Scheduler<'a> {
    instance: Instance<'a>,
    candidates: IndexVec<CandidateId, Candidate<'a>>,
    turn: Turn,
    later_turns: VecDeque<Turn>,
    /// The engine with the last turn of all. If none answers, its excuse is the run's error.
    last_resort: CandidateId,
}

impl<'a> Scheduler<'a> {
    pub fn new(instance: Instance<'a>) -> Self {
        Self::among(&ENGINES, instance)
    }

    pub(super) fn among(engines: &'static [EngineEntry], instance: Instance<'a>) -> Self {
        let candidate = |entry| Candidate {
            entry,
            solver: None,
            excuse: None,
        };
        let candidates = engines.iter().map(candidate).collect();
        let mut later_turns = turns(&candidates, &instance);
        let turn = later_turns
            .pop_front()
            .expect("every choice of engine has a turn");
        let last_resort = later_turns.back().unwrap_or(&turn).candidate;
        Self {
            instance,
            candidates,
            turn,
            later_turns,
            last_resort,
        }
    }

    pub fn instance(&self) -> &Instance<'a> {
        &self.instance
    }

    /// The engine whose turn it is.
    pub fn engine(&self) -> Engine {
        self.candidates[self.turn.candidate].entry.engine
    }

    /// Why an engine is out of the running. One that waits for another turn has not failed.
    pub fn excuse(&self, engine: Engine) -> Option<&Fault> {
        let is_asked_for = |candidate: &Candidate| candidate.entry.engine == engine;
        let id = self.candidates.position(is_asked_for)?;
        if self.later_turns.iter().any(|turn| turn.candidate == id) {
            return None;
        }
        self.candidates[id].excuse.as_ref()
    }

    fn solver(&self) -> Option<&dyn Solver> {
        self.candidates[self.turn.candidate].solver.as_deref()
    }

    /// Starts the engine whose turn it is, or gives it a slice.
    fn step(&mut self) -> Result<Option<Wave>, Halt> {
        let candidate = &mut self.candidates[self.turn.candidate];
        let Some(solver) = &mut candidate.solver else {
            candidate.solver = Some((candidate.entry.start)(&self.instance)?);
            return Ok(None);
        };
        solver.resume()
    }

    /// No other engine will be resumed, and a paused one can hold a large cache.
    fn drop_the_others(&mut self) {
        self.later_turns.clear();
        for (id, candidate) in self.candidates.iter_mut_enumerated() {
            if id != self.turn.candidate {
                candidate.solver = None;
            }
        }
    }

    /// Takes an engine that cannot do the task out of the running.
    fn dismiss(&mut self, refusal: Fault) -> Result<(), Fault> {
        let dismissed = self.turn.candidate;
        self.candidates[dismissed].solver = None;
        self.later_turns.retain(|turn| turn.candidate != dismissed);
        self.end_turn(refusal)
    }

    fn end_turn(&mut self, excuse: Fault) -> Result<(), Fault> {
        self.candidates[self.turn.candidate].excuse = Some(excuse.clone());
        let Some(next) = self.later_turns.pop_front() else {
            return Err(self.candidates[self.last_resort]
                .excuse
                .take()
                .unwrap_or(excuse));
        };
        self.candidates[next.candidate].excuse = None;
        self.turn = next;
        Ok(())
    }
}

fn turns(candidates: &IndexVec<CandidateId, Candidate>, instance: &Instance) -> VecDeque<Turn> {
    let mut turns = VecDeque::new();
    for round in [AutoRound::Quick, AutoRound::Patient, AutoRound::Last] {
        for (candidate, Candidate { entry, .. }) in candidates.iter_enumerated() {
            let patience = match instance.options.engine {
                Engine::Auto => (entry.turn)(round, instance),
                named => (entry.engine == named && round == AutoRound::Last).then_some(entry.limit),
            };
            turns.extend(patience.map(|patience| Turn {
                candidate,
                patience,
            }));
        }
    }
    turns
}

impl Solver for Scheduler<'_> {
    fn resume(&mut self) -> Result<Option<Wave>, Halt> {
        let patience = self.turn.patience;
        if patience.is_over(self.progress()) {
            self.end_turn(too_slow(self.engine(), self.progress()))?;
            return Ok(None);
        }
        match self.step() {
            Ok(wave) if patience == Patience::Endless => {
                self.drop_the_others();
                Ok(wave)
            }
            Ok(wave) => {
                debug_assert!(!self.answer().is_random);
                Ok(wave)
            }
            Err(Halt::Refused(fault))
                if matches!(fault.kind, FaultKind::TooLarge | FaultKind::Unsupported) =>
            {
                self.dismiss(fault)?;
                Ok(None)
            }
            Err(halt) => Err(halt),
        }
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Fault> {
        match &mut self.candidates[self.turn.candidate].solver {
            Some(solver) => solver.accept(outcome),
            None => Err(Fault::internal(
                "an outcome came before its engine had started",
            )),
        }
    }

    fn answer(&self) -> &Answer {
        self.solver().map_or(&self.instance.prior, Solver::answer)
    }

    fn rows(&self) -> Option<Arc<Rows>> {
        self.solver()?.rows()
    }

    fn progress(&self) -> Progress {
        self.solver().map(Solver::progress).unwrap_or_default()
    }
}

fn too_slow(engine: Engine, progress: Progress) -> Fault {
    const STEPS_PER_SECOND: f64 = 1e9;
    const MINUTE: f64 = 60.0;
    const HOUR: f64 = 60.0 * MINUTE;
    const MONTH: f64 = 30.0 * 24.0 * HOUR;
    let time = match progress.forecast() / STEPS_PER_SECOND {
        seconds if seconds < 2.0 * MINUTE => format!("{seconds:.0} seconds"),
        seconds if seconds < 2.0 * HOUR => format!("{:.0} minutes", seconds / MINUTE),
        seconds if seconds < 4.0 * MONTH => format!("{:.0} hours", seconds / HOUR),
        _ => "months or more".to_owned(),
    };
    let name = engine.name();
    let message = format!(
        "the model is too large for the {name} engine: it would take, at a rough estimate, {time}"
    );
    Fault::too_large(message).help("use a smaller domain, fewer predicates or less evidence")
}
