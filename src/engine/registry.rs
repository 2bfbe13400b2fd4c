//! The list of engines: how each is started, and which turns `auto` gives it. Nothing else in the
//! core names them all.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::approx::Approx;
use super::lifted::Lifted;
use super::paper::Paper;
use super::pausable::{Counted, Pausable};
use super::scheduler::Patience;
use super::{Instance, Solver, Task, exact};
use crate::fault::Fault;
use crate::ground::Problem;
use crate::limits;
use crate::logic::Model;
use crate::monitor::Halt;
use crate::number::Weight;

/// A way to count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// An exact engine if one is quick, and otherwise `approx`.
    #[default]
    Auto,
    /// The algorithm of van Bremen and Kuželka, as published.
    Paper,
    /// Sampling and hashing, with bounds that tighten for as long as it runs.
    Approx,
    /// An exact count of the grounding.
    Exact,
    /// An exact count without grounding, for formulas of at most two variables.
    Lifted,
}

/// In each of its rounds, `auto` tries them in this order.
pub(super) static ENGINES: [EngineEntry; 4] = [
    EngineEntry {
        engine: Engine::Lifted,
        start: start_lifted,
        limit: Patience::Forecast(limits::LIFTED_STEPS),
        turn: lifted_turn,
    },
    EngineEntry {
        engine: Engine::Exact,
        start: start_exact,
        limit: Patience::Endless,
        turn: exact_turn,
    },
    EngineEntry {
        engine: Engine::Approx,
        start: start_approx,
        limit: Patience::Endless,
        turn: approx_turn,
    },
    EngineEntry {
        engine: Engine::Paper,
        start: start_paper,
        limit: Patience::Endless,
        turn: |_, _| None,
    },
];

pub(super) struct EngineEntry {
    pub engine: Engine,
    /// Refuses, as `TooLarge` or `Unsupported`, a task that the engine cannot do on this model.
    pub start: for<'a> fn(&Instance<'a>) -> Started<'a>,
    /// When it gives up, if it was asked for by name.
    pub limit: Patience,
    /// How long `auto` stays with it in a round, if at all.
    pub turn: fn(AutoRound, &Instance) -> Option<Patience>,
}

pub(super) type Started<'a> = Result<Box<dyn Solver + 'a>, Halt>;

/// The rounds of `auto`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum AutoRound {
    /// An exact answer, if one comes at once.
    Quick,
    /// An exact answer that is worth the wait, and otherwise bounds.
    Patient,
    /// An exact answer at any cost, since bounds are not to be had.
    Last,
}

impl Engine {
    /// Not from the entries, which would bring every engine into the page's own module.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Paper => "paper",
            Self::Approx => "approx",
            Self::Exact => "exact",
            Self::Lifted => "lifted",
        }
    }
}

/// About a second, which is as long as an answer that should come at once may take.
const QUICK_LIFTED_STEPS: f64 = 1e9;
/// Past about half a minute, bounds from `approx` are the better offer.
const PATIENT_LIFTED_STEPS: f64 = 3e10;
/// A few tenths of a second. The search has no forecast to speak of, and `approx` is often done
/// sooner.
pub(super) const QUICK_EXACT_STEPS: f64 = 3e8;

fn lifted_turn(round: AutoRound, instance: &Instance) -> Option<Patience> {
    let steps = match round {
        // A program is grounded first: that finds its errors, and just the answers that its queries
        // have.
        AutoRound::Quick if matches!(*instance.model, Model::Program(_)) => return None,
        AutoRound::Quick => QUICK_LIFTED_STEPS,
        AutoRound::Patient => PATIENT_LIFTED_STEPS,
        AutoRound::Last => limits::LIFTED_STEPS,
    };
    Some(Patience::Forecast(steps))
}

fn exact_turn(round: AutoRound, _: &Instance) -> Option<Patience> {
    match round {
        AutoRound::Quick => Some(Patience::Steps(QUICK_EXACT_STEPS)),
        AutoRound::Patient => None,
        AutoRound::Last => Some(Patience::Endless),
    }
}

fn approx_turn(round: AutoRound, instance: &Instance) -> Option<Patience> {
    let Task::Probabilities(settings) = instance.options.task;
    (round == AutoRound::Patient && settings.tolerance > 0.0).then_some(Patience::Endless)
}

fn start_lifted<'a>(instance: &Instance<'a>) -> Started<'a> {
    let Task::Probabilities(_) = instance.options.task;
    let model = instance.model.clone();
    Ok(Box::new(Pausable::new(instance, async move |meter| {
        let (answer, rows) = Lifted::plan(&model)?.solve(meter).await?;
        Ok(Counted {
            answer,
            rows: Some(Arc::new(rows)),
        })
    })))
}

fn start_exact<'a>(instance: &Instance<'a>) -> Started<'a> {
    let Task::Probabilities(_) = instance.options.task;
    let compiled = instance.compiled.clone();
    let whole = instance.grounding()?.problem;
    let trace = compiled.trace(&whole, instance.monitor)?;
    let problem = if trace.is_some() {
        whole
    } else {
        instance.problem()?
    };
    Ok(Box::new(Pausable::new(instance, async move |meter| {
        let answer = exact::solve(&problem, trace.as_deref(), meter).await?;
        compiled.note_counted();
        Ok(Counted { answer, rows: None })
    })))
}

fn start_approx<'a>(instance: &Instance<'a>) -> Started<'a> {
    let Task::Probabilities(settings) = instance.options.task;
    let problem = unsigned_problem(instance, Engine::Approx)?;
    Ok(Box::new(Approx::new(&problem, settings)))
}

fn start_paper<'a>(instance: &Instance<'a>) -> Started<'a> {
    let options = instance.options;
    let Task::Probabilities(settings) = options.task;
    let problem = unsigned_problem(instance, Engine::Paper)?;
    let paper = Paper::new(
        problem,
        settings,
        options.oracle,
        options.epsilon,
        instance.monitor,
    )?;
    Ok(Box::new(paper))
}

/// The grounding, for an engine whose bounds rest on sums that only grow.
fn unsigned_problem(instance: &Instance, engine: Engine) -> Result<Arc<Problem>, Halt> {
    let problem = instance.problem()?;
    if problem.weights().any(Weight::is_negative) {
        let message = format!(
            "the {} engine cannot bound a model with a negative weight",
            engine.name()
        );
        return Err(Fault::unsupported(message)
            .help("use the exact or the lifted engine")
            .into());
    }
    Ok(problem)
}
