//! The scheduler over stand-in engines, and the driver over an executor that is out of order.

use std::sync::Arc;

use super::approx::Approx;
use super::pausable::{Counted, Pausable};
use super::registry::{AutoRound, EngineEntry, Started};
use super::scheduler::Patience;
use super::{
    Answer, Driver, Engine, Executor, Inline, Instance, Job, JobId, Memo, Outcome, Scheduler,
    Solver,
};
use crate::Request;
use crate::fault::{Fault, FaultKind};
use crate::ground::Problem;
use crate::monitor::{Halt, Monitor, Pace, Unwatched, WorkLimit};
use crate::testing::{drive, example};

/// The length of the slow engine's count.
const CHECKS: u64 = 1000;
const HALF: Patience = Patience::Steps((CHECKS / 2 * Pace::STEPS_PER_CHECK as u64) as f64);

fn instance<'a>(request: &Request, monitor: &'a dyn Monitor) -> Instance<'a> {
    let model = request.read(&Unwatched).unwrap().model;
    Instance::new(model, request.options(), monitor, &mut Memo::default()).unwrap()
}

fn slow<'a>(instance: &Instance<'a>) -> Started<'a> {
    Ok(Box::new(Pausable::new(instance, async |meter| {
        for _ in 0..CHECKS {
            meter.check()?;
            meter.pause_if_due().await;
        }
        Ok(Counted {
            answer: Answer::zero(),
            rows: None,
        })
    })))
}

const SLOW: EngineEntry = EngineEntry {
    engine: Engine::Exact,
    start: slow,
    limit: Patience::Endless,
    turn: |round, _| match round {
        AutoRound::Quick => Some(HALF),
        AutoRound::Patient => None,
        AutoRound::Last => Some(Patience::Endless),
    },
};

const fn between_its_turns(start: for<'a> fn(&Instance<'a>) -> Started<'a>) -> EngineEntry {
    EngineEntry {
        engine: Engine::Approx,
        start,
        limit: Patience::Endless,
        turn: |round, _| matches!(round, AutoRound::Patient).then_some(Patience::Endless),
    }
}

/// The engine that answers and the checks that all have made.
fn schedule(engines: &'static [EngineEntry]) -> Result<(Engine, u64), Halt> {
    let work = WorkLimit::new(&Unwatched, u64::MAX);
    let mut scheduler = Scheduler::among(engines, instance(&Request::new("a."), &work));
    Driver::default().run(&mut scheduler, &mut Inline::new(&Unwatched), |_| Ok(()))?;
    Ok((scheduler.engine(), work.used()))
}

#[test]
fn an_engine_is_resumed_where_its_turn_ended() {
    static ENGINES: [EngineEntry; 2] = [
        SLOW,
        between_its_turns(|_| Err(Fault::unsupported("no").into())),
    ];
    assert_eq!(schedule(&ENGINES).unwrap(), (Engine::Exact, CHECKS));
}

#[test]
fn an_engine_that_outlasts_its_turn_gives_way() {
    static ENGINES: [EngineEntry; 2] = [SLOW, between_its_turns(slow)];
    assert_eq!(
        schedule(&ENGINES).unwrap(),
        (Engine::Approx, CHECKS / 2 + CHECKS)
    );
}

#[test]
fn a_paused_engine_has_an_excuse_only_once_it_has_no_turn_left() {
    const BRIEF: EngineEntry = EngineEntry {
        turn: |round, _| (round == AutoRound::Quick).then_some(Patience::Steps(f64::MAX)),
        ..between_its_turns(slow)
    };
    static BEATEN: [EngineEntry; 2] = [SLOW, BRIEF];
    static GIVEN_UP: [EngineEntry; 2] = [SLOW, between_its_turns(slow)];
    for (engines, has_excuse) in [(&BEATEN, false), (&GIVEN_UP, true)] {
        let mut scheduler = Scheduler::among(engines, instance(&Request::new("a."), &Unwatched));
        let mut executor = Inline::new(&Unwatched);
        Driver::default()
            .run(&mut scheduler, &mut executor, |_| Ok(()))
            .unwrap();
        assert_eq!(scheduler.engine(), Engine::Approx);
        assert_eq!(scheduler.excuse(Engine::Exact).is_some(), has_excuse);
    }
}

#[test]
fn only_the_kind_of_a_fault_lets_another_engine_try() {
    static INVALID: [EngineEntry; 2] = [
        SLOW,
        between_its_turns(|_| Err(Fault::new("too large: limit").into())),
    ];
    static BROKEN: [EngineEntry; 2] = [
        SLOW,
        between_its_turns(|_| Err(Fault::internal("a bound").into())),
    ];
    for (engines, kind) in [
        (&INVALID, FaultKind::Invalid),
        (&BROKEN, FaultKind::Internal),
    ] {
        assert!(matches!(schedule(engines), Err(Halt::Refused(fault)) if fault.kind == kind));
    }
}

#[test]
fn the_name_of_a_variable_does_not_change_the_result() {
    let error = |name: &str| {
        let model = format!("0.5::a. q :- a, \\+b({name}), b({name}). b(1). query(q).");
        crate::solve(&Request::new(model))
            .unwrap_err()
            .to_string()
            .replace(name, "X")
    };
    assert_eq!(error("Speed_limit"), error("Speed_bound"));
}

/// Does a whole wave at once, and hands back the last outcome first, with a wait before each.
struct Backwards {
    inline: Inline<'static>,
    done: Vec<(JobId, Outcome)>,
    is_waiting: bool,
}

impl Executor for Backwards {
    fn submit(&mut self, problem: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        self.inline.submit(problem, jobs)?;
        while let Some(outcome) = self.inline.next_outcome()? {
            self.done.push(outcome);
        }
        Ok(())
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        self.is_waiting = !self.is_waiting;
        Ok(if self.is_waiting {
            None
        } else {
            self.done.pop()
        })
    }
}

#[test]
fn the_order_in_which_outcomes_arrive_changes_no_bit() {
    let request = Request {
        domains: vec![(None, 5)],
        queries: vec!["*".into()],
        ..Request::new(example("transitive-smokers.mln"))
    };
    let problem = instance(&request, &Unwatched).problem().unwrap();
    let in_order = drive(&mut Approx::new(&problem, request.settings()), |_| false);

    let mut solver = Approx::new(&problem, request.settings());
    let mut executor = Backwards {
        inline: Inline::new(&Unwatched),
        done: Vec::new(),
        is_waiting: false,
    };
    let mut driver = Driver::default();
    while !solver.answer().is_final() {
        driver.run(&mut solver, &mut executor, |_| Ok(())).unwrap();
    }
    assert_eq!(format!("{:?}", solver.answer()), format!("{in_order:?}"));
}

/// A turn can end only at a pause, so the work before the search must pause too.
#[test]
fn the_exact_engine_keeps_to_its_slices_on_a_large_model() {
    let request = Request {
        engine: Engine::Exact,
        domains: vec![(None, 25)],
        ..Request::new(example("transitive-smokers.mln"))
    };
    let mut scheduler = Scheduler::new(instance(&request, &Unwatched));
    for _ in 0..12 {
        let before = scheduler.progress().steps;
        scheduler.resume().unwrap();
        assert!(scheduler.progress().steps - before < 2e7);
    }
    assert!(scheduler.progress().steps > 1e8);
}

#[test]
fn a_hopeless_search_gives_up_its_short_turn_early_but_can_be_resumed() {
    let checks = |size, tolerance| {
        let request = Request {
            domains: vec![(None, size)],
            tolerance,
            ..Request::new(example("transitive-smokers.mln"))
        };
        let work = WorkLimit::new(&Unwatched, u64::MAX);
        let mut scheduler = Scheduler::new(instance(&request, &work));
        while scheduler.engine() != Engine::Approx && work.used() < 4000 {
            scheduler.resume().unwrap();
        }
        (scheduler.engine(), work.used())
    };
    assert!(matches!(checks(6, 0.2), (Engine::Approx, ..300)));
    assert!(matches!(checks(5, 0.2), (Engine::Approx, 3000..)));
    assert!(matches!(checks(6, 0.0), (Engine::Exact, _)));
}
