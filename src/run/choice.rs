//! Which engine answers. Every choice rests on counted work, never on a clock, so it is the same everywhere.

use std::sync::Arc;

use itertools::Itertools;

use super::{Engine, Request, Session};
use crate::engine::approx::Approx;
use crate::engine::lifted::Lifted;
use crate::engine::paper::Paper;
use crate::engine::{Oracle, exact};
use crate::fault::Fault;
use crate::ground::{Problem, ground, simplify};
use crate::limits;
use crate::logic::{Model, Rows};
use crate::monitor::{Halt, Monitor, Pace, WorkLimit};
use crate::number::Weight;

/// What `auto` lets the exact engine spend before it turns to `approx`: a few tenths of a second.
const EXACT_STEPS: f64 = 3e8;
/// What `auto` lets the lifted engine spend before it tries grounding.
const QUICK_LIFTED_STEPS: f64 = 1e9;
/// Past this, about half a minute, bounds from `approx` are the better offer.
const SLOW_LIFTED_STEPS: f64 = 3e10;

/// The problem that the request's ground engine works on. The paper's reference path takes it as grounded.
pub fn ground_for(
    model: &Model,
    request: &Request,
    monitor: &dyn Monitor,
) -> Result<(Problem, Rows), Halt> {
    let (problem, rows) = ground(model, monitor)?;
    let is_reference = request.engine == Engine::Paper && request.oracle == Oracle::Splr;
    Ok((
        if is_reference {
            problem
        } else {
            simplify(&problem, monitor)?
        },
        rows,
    ))
}

impl Session {
    /// Runs an exact engine to its end, or sets up an anytime one. `announce` sees each change of plan.
    pub fn start(&mut self, monitor: &dyn Monitor, announce: &dyn Fn(&Self)) -> Result<(), Halt> {
        match self.request.engine {
            Engine::Auto => self.choose(monitor, announce),
            Engine::Lifted => {
                let model = self.model.clone();
                self.lift(
                    &Lifted::plan(&model)?,
                    limits::LIFTED_STEPS,
                    monitor,
                    announce,
                )
            }
            engine => {
                let problem = self.ground(monitor)?;
                self.start_on(engine, problem, monitor, announce)
            }
        }
    }

    /// Tries the exact engines with a little work each, then the lifted one with more, and then turns to `approx`.
    fn choose(&mut self, monitor: &dyn Monitor, announce: &dyn Fn(&Self)) -> Result<(), Halt> {
        let model = self.model.clone();
        // A program is grounded first: that finds its errors, and just the answers that its queries have.
        let mut lifted = matches!(*model, Model::Theory(_)).then(|| Lifted::plan(&model));
        if self.try_lifting(lifted.as_ref(), QUICK_LIFTED_STEPS, monitor, announce)? {
            return Ok(());
        }
        let problem = match self.ground(monitor) {
            Err(Halt::Refused(fault))
                if fault.message.contains("too large") || fault.message.contains("limit") =>
            {
                let lifted = lifted.unwrap_or_else(|| Lifted::plan(&model));
                let is_lifted =
                    self.try_lifting(Some(&lifted), limits::LIFTED_STEPS, monitor, announce)?;
                let help = fault.help.iter().chain(&self.note).join(". ");
                return if is_lifted {
                    Ok(())
                } else {
                    Err(fault.help(help).into())
                };
            }
            problem => problem?,
        };
        self.engine = Engine::Exact;
        announce(self);
        let work_limit =
            WorkLimit::new(monitor, (EXACT_STEPS / Pace::STEPS_PER_CHECK as f64) as u64);
        match work_limit.outcome(exact::solve(&problem, &work_limit)) {
            Ok(Some(answer)) => {
                if !matches!(lifted, Some(Err(_))) {
                    self.note = Some("Not lifted: grounding this model is quick.".into());
                }
                return self.conclude(answer);
            }
            Err(Halt::Interrupted) => return Err(Halt::Interrupted),
            _ => {}
        }
        let needs_exact =
            problem.weights().any(Weight::is_negative) || self.request.tolerance == 0.0;
        let patience = if needs_exact {
            limits::LIFTED_STEPS
        } else {
            SLOW_LIFTED_STEPS
        };
        if self.try_lifting(
            Some(lifted.get_or_insert_with(|| Lifted::plan(&model))),
            patience,
            monitor,
            announce,
        )? {
            return Ok(());
        }
        self.start_on(
            if needs_exact {
                Engine::Exact
            } else {
                Engine::Approx
            },
            problem,
            monitor,
            announce,
        )
    }

    /// Whether lifting gave the answer. If not, the note says why.
    fn try_lifting(
        &mut self,
        lifted: Option<&Result<Lifted, Fault>>,
        patience: f64,
        monitor: &dyn Monitor,
        announce: &dyn Fn(&Self),
    ) -> Result<bool, Halt> {
        let cause = match lifted.map(|plan| {
            plan.as_ref()
                .map(|lifted| self.lift(lifted, patience, monitor, announce))
        }) {
            None => return Ok(false),
            Some(Ok(Err(Halt::Refused(fault)))) if !self.is_finished() => fault.message,
            Some(Ok(ending)) => return ending.map(|()| true),
            Some(Err(fault)) => fault.message.clone(),
        };
        self.note = Some(format!("Not lifted: {cause}."));
        Ok(false)
    }

    fn lift(
        &mut self,
        lifted: &Lifted,
        patience: f64,
        monitor: &dyn Monitor,
        announce: &dyn Fn(&Self),
    ) -> Result<(), Halt> {
        (self.engine, self.note) = (Engine::Lifted, None);
        announce(self);
        let (answer, rows) = lifted.solve_within(patience, monitor)?;
        self.rows = Arc::new(rows);
        self.conclude(answer)
    }

    fn ground(&mut self, monitor: &dyn Monitor) -> Result<Arc<Problem>, Halt> {
        let (problem, rows) = ground_for(&self.model, &self.request, monitor)?;
        self.rows = Arc::new(rows);
        Ok(Arc::new(problem))
    }

    fn start_on(
        &mut self,
        engine: Engine,
        problem: Arc<Problem>,
        monitor: &dyn Monitor,
        announce: &dyn Fn(&Self),
    ) -> Result<(), Halt> {
        self.engine = engine;
        announce(self);
        if engine == Engine::Exact {
            return self.conclude(exact::solve(&problem, monitor)?);
        }
        if problem.weights().any(Weight::is_negative) {
            let message = format!(
                "the {} engine cannot bound a model with a negative weight",
                engine.name()
            );
            return Err(Fault::unsupported(message)
                .help("use the exact or the lifted engine")
                .into());
        }
        let (
            settings,
            Request {
                oracle, epsilon, ..
            },
        ) = (self.request.settings(), &self.request);
        self.search = Some(match engine {
            Engine::Paper => Box::new(Paper::new(problem.clone(), settings, *oracle, *epsilon)?),
            _ => Box::new(Approx::new(&problem, settings)),
        });
        self.problem = Some(problem);
        self.check_possible()
    }
}
