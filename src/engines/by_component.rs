//! Counts a grounding component by component, each with the engines that suit it.
//!
//! First the exact engine has a short try at each component. The components that it does not finish are
//! called *difficult*. They then divide δ and the tolerance between them, and each gets a portfolio of its own.
//!
//! Invariant: no random draw is made before δ is divided, and the shares sum to at most δ.

use std::rc::Rc;
use std::sync::Arc;

use index_vec::IndexVec;

use super::answer::product::product;
use super::cache::CacheEntry;
use super::exact::{self, Setup};
use super::portfolio::{Candidate, EnginePortfolio};
use super::second_try::{SECOND_TRY_STEPS, SecondTry};
use super::{Answer, Engine, EngineRun, Instance, Settings, Status};
use crate::base::error::{Error, ErrorKind};
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::base::sorting;
use crate::ground::{ComponentId, Decomposition, Problem};
use crate::schedule::{Batch, Components, Eta, Forecast, Outcome, SLICE_STEPS};
use crate::solvers::dpll::Ddnnf;

/// If anytime engines are waiting, a try gets only this many steps, since `approx` may finish as quickly. That is
/// some hundredths of a second, and gives each exact method a slice.
const FIRST_TRY_STEPS: f64 = 5e7;
/// That try may grow to this length if it expects to end by then, since an exact answer is worth a short wait.
const LONGEST_FIRST_TRY_STEPS: f64 = 8e7;
/// The steps that all tries share, beyond those that each component gets for its size. A try may take at most
/// half of what is left.
const ALL_TRIES_STEPS: f64 = 2.0 * SECOND_TRY_STEPS;
/// A try also gets this many steps for each node and wire of its component.
const EXACT_STEPS_PER_NODE: f64 = 300.0;
/// A huge component gets no more than this for its size, since its first estimates would have to wait.
const MAX_STEPS_FOR_SIZE: f64 = 2e8;
/// The steps that a try gets, beyond those for its size, once the DPLL search expects no end. They give
/// each other exact method a slice to show that it is quick. One more slice is added where decision
/// diagrams apply.
const TRY_STEPS_WITHOUT_SEARCH: f64 = 2.5e7;
/// A component keeps the turn until its work has grown by this factor, since workers keep what they
/// have built for only a few components.
const TURN_GROWTH: f64 = 1.5;
/// This part of the tolerance is held back, so that the product of the components' bounds still meets
/// the tolerance after it has been rounded outwards.
const TOLERANCE_MARGIN: f64 = 1e-6;

/// Makes the engines that join the exact one on a difficult component. The settings hold the component's share
/// of δ.
pub type AnytimeEngines<'a> = fn(&Arc<Problem>, Settings) -> Vec<Candidate<'a>>;

pub struct ByComponent<'a> {
    decomposition: Rc<Decomposition>,
    runs: Components<EnginePortfolio<'a>>,
    /// The answer of each component that has no run: it is untried, finished or refused.
    answers_without_run: IndexVec<ComponentId, Answer>,
    phase: Phase,
    /// The components that the exact engine did not finish at its first try, the smallest first.
    difficult: Vec<ComponentId>,
    setup: Setup,
    /// The d-DNNF of each component, if the cache has one.
    traces: IndexVec<ComponentId, Option<Rc<Ddnnf>>>,
    cached: Rc<CacheEntry>,
    settings: Settings,
    anytime_engines: Option<AnytimeEngines<'a>>,
    monitor: &'a dyn Monitor,
    answer: Answer,
}

enum Phase {
    /// The exact engine tries one component after another.
    Trying {
        /// The components that have not had their whole try, the largest first. The last one is being tried
        /// now.
        untried: Vec<ComponentId>,
        steps_left: f64,
        /// For each difficult component, the exact engine's refusal if there was one.
        refusals: Vec<Option<Error>>,
    },
    /// The difficult components take turns.
    Sharing {
        current: ComponentId,
        /// The current component keeps the turn until it has done this much work.
        until: f64,
    },
}

impl<'a> ByComponent<'a> {
    /// No weight may be negative. Without anytime engines, every component is counted exactly.
    pub fn new(
        instance: &Instance<'a>,
        settings: Settings,
        anytime_engines: Option<AnytimeEngines<'a>>,
    ) -> Result<Self, Halt> {
        let decomposition = instance.decomposition()?;
        let components = &decomposition.components;
        let problems = components.iter().map(|component| &*component.problem);
        let mut untried: Vec<_> = components.indices().collect();
        sorting::sort_by_key(&mut untried, |&id| !components[id].problem.circuit.size());
        let mut run = Self {
            runs: Components::new(&decomposition),
            answers_without_run: problems.clone().map(Answer::without_counting).collect(),
            phase: Phase::Trying {
                untried,
                steps_left: ALL_TRIES_STEPS,
                refusals: Vec::new(),
            },
            difficult: Vec::new(),
            setup: Setup::of_components(&*instance.problem()?, &decomposition),
            traces: instance.traces(problems)?.into(),
            cached: instance.cached.clone(),
            settings,
            anytime_engines,
            monitor: instance.monitor,
            answer: instance.prior.clone(),
            decomposition,
        };
        run.multiply()?;
        Ok(run)
    }

    fn answer_of(&self, id: ComponentId) -> &Answer {
        self.runs
            .get(id)
            .map_or(&self.answers_without_run[id], EngineRun::answer)
    }

    /// Brings the answer for the whole problem up to date with those for the components.
    fn multiply(&mut self) -> Result<(), Error> {
        let ids = self.decomposition.components.indices();
        let answers = ids.map(|id| self.answer_of(id)).collect();
        self.answer = product(&self.decomposition, &answers, self.setup.keeps_fraction)?;
        if self.answer.status == Status::Exact {
            self.cached.note_counted();
        }
        Ok(())
    }

    /// Goes on with the exact engine's tries for one slice, which may cover many small components.
    fn try_exactly(&mut self) -> Result<(), Halt> {
        let until = self.runs.work() + SLICE_STEPS;
        let mut has_news = false;
        while self.runs.work() < until
            && let Some(is_finished) = self.try_step()?
        {
            has_news |= is_finished;
        }
        if has_news {
            self.multiply()?;
        }
        Ok(())
    }

    /// Returns whether this step has finished a component, or `None` if no component is left to try.
    fn try_step(&mut self) -> Result<Option<bool>, Halt> {
        let Phase::Trying {
            untried,
            steps_left,
            refusals,
        } = &mut self.phase
        else {
            return Ok(None);
        };
        let Some(&id) = untried.last() else {
            return Ok(None);
        };
        let problem = &self.decomposition.components[id].problem;
        if self.runs.get(id).is_none() {
            let trace = self.traces[id].clone();
            self.runs.get_or_start(id, || {
                exact::portfolio(problem, trace, self.setup, self.monitor)
            });
            return Ok(Some(false));
        }
        let refusal = match self.runs.resume(id) {
            Ok(_) => None,
            Err(Halt::Failed(error)) if error.kind == ErrorKind::TooLarge => Some(error),
            Err(halt) => return Err(halt),
        };
        let run = self.runs.get(id).expect("it has just been resumed");
        let Forecast { work, eta } = run.forecast();
        let for_size = EXACT_STEPS_PER_NODE * problem.circuit.size() as f64;
        let beyond_size = work - for_size.min(MAX_STEPS_FOR_SIZE);
        let is_finished = run.answer().is_final();
        // A trace is there because the last run was exact, and this one should be too.
        let keeps_others_waiting = self.anytime_engines.is_some() && self.traces[id].is_none();
        let is_too_slow = match eta {
            _ if keeps_others_waiting && is_first_try_over(beyond_size, eta) => true,
            Eta::Soon => false,
            Eta::Distant => true,
            _ if exact::is_search_hopeless(run) => {
                let for_diagrams = if exact::suits_diagrams(problem) {
                    SLICE_STEPS
                } else {
                    0.0
                };
                beyond_size > TRY_STEPS_WITHOUT_SEARCH + for_diagrams
            }
            _ => beyond_size > *steps_left / 2.0,
        };
        if !is_finished && !is_too_slow && refusal.is_none() {
            return Ok(Some(false));
        }
        untried.pop();
        *steps_left -= beyond_size.clamp(0.0, *steps_left);
        if is_finished || refusal.is_some() {
            self.answers_without_run[id] = run.answer().clone();
            self.runs.remove(id);
        }
        if !is_finished {
            self.difficult.push(id);
            refusals.push(refusal);
        }
        Ok(Some(is_finished))
    }

    /// Divides δ and the tolerance among the difficult components, and gives each a portfolio in which its
    /// paused exact count goes on.
    fn start_portfolios(&mut self, refusals: Vec<Option<Error>>) -> Result<(), Error> {
        let components = &self.decomposition.components;
        let copies: f64 = self
            .difficult
            .iter()
            .map(|&id| components[id].copies as f64)
            .sum();
        let log_ratio = libm::log1p(self.settings.tolerance) * (1.0 - TOLERANCE_MARGIN);
        let mut seeds = Random::new(self.settings.seed);
        for (&id, refusal) in self.difficult.iter().zip(refusals) {
            let settings = Settings {
                tolerance: libm::expm1(log_ratio / copies),
                delta: self.settings.delta / self.difficult.len() as f64,
                seed: seeds.word(),
                ..self.settings
            };
            let problem = &components[id].problem;
            let prior = Answer::without_counting(problem);
            self.runs.wrap(id, |exact_run| {
                let mut candidates = vec![Candidate::new(Engine::Exact, move || match exact_run {
                    Some(exact_run) => Ok(Box::new(SecondTry(exact_run)) as Box<dyn EngineRun>),
                    None => Err(refusal
                        .expect("only a refusal removes a difficult run")
                        .into()),
                })];
                let Some(anytime_engines) = self.anytime_engines else {
                    return EnginePortfolio::new(prior, candidates);
                };
                candidates.extend(anytime_engines(problem, settings));
                EnginePortfolio::new(prior, candidates).with_goal(settings)
            });
        }
        self.phase = Phase::Sharing {
            current: self.difficult[0],
            until: 0.0,
        };
        self.multiply()
    }

    /// Resumes the current component. When its turn is over, the next is the unfinished component that
    /// has had the least work for its size.
    fn take_turn(&mut self, mut current: ComponentId, until: f64) -> Result<Option<Batch>, Halt> {
        let is_open = |&id: &ComponentId| !self.answer_of(id).is_final();
        if !is_open(&current) || self.runs.work_of(current) >= until {
            let size = |id: ComponentId| self.decomposition.components[id].problem.circuit.size();
            let work_for_size = |&id: &ComponentId| self.runs.work_of(id) / size(id) as f64;
            let open = self.difficult.iter().copied().filter(is_open);
            let next = open.min_by(|a, b| work_for_size(a).total_cmp(&work_for_size(b)));
            current = next.expect("the answer is not final");
            let until = SLICE_STEPS.max(TURN_GROWTH * self.runs.work_of(current));
            self.phase = Phase::Sharing { current, until };
        }
        let z_before = self.answer_of(current).z;
        let batch = self.runs.resume(current)?;
        let answer = self.answer_of(current);
        if answer.is_final() || answer.z != z_before {
            self.multiply()?;
        }
        Ok(batch)
    }

    /// During the tries, the run that is being tried. After them, the runs of the difficult components.
    fn active_runs(&self) -> impl Iterator<Item = &EnginePortfolio<'a>> {
        let ids = match &self.phase {
            Phase::Trying { untried, .. } => &untried[untried.len().saturating_sub(1)..],
            Phase::Sharing { .. } => &self.difficult,
        };
        ids.iter().filter_map(|&id| self.runs.get(id))
    }
}

fn is_first_try_over(work: f64, eta: Eta) -> bool {
    let is_nearly_done = eta <= Eta::InSteps(LONGEST_FIRST_TRY_STEPS - work);
    work > LONGEST_FIRST_TRY_STEPS || (work > FIRST_TRY_STEPS && !is_nearly_done)
}

impl EngineRun for ByComponent<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        match &mut self.phase {
            &mut Phase::Sharing { current, until } => return self.take_turn(current, until),
            Phase::Trying {
                untried, refusals, ..
            } if untried.is_empty() => {
                let refusals = std::mem::take(refusals);
                self.start_portfolios(refusals)?;
            }
            Phase::Trying { .. } => self.try_exactly()?,
        }
        Ok(None)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        self.runs.accept(outcome)?;
        self.multiply()
    }

    fn answer(&self) -> &Answer {
        &self.answer
    }

    /// The engine of the largest component whose answer is not exact.
    fn engine(&self) -> Engine {
        let inexact = self
            .active_runs()
            .filter(|run| run.answer().status != Status::Exact);
        inexact.last().map_or(Engine::Exact, EngineRun::engine)
    }

    fn forecast(&self) -> Forecast {
        let eta = match &self.phase {
            // Between the phases, a lifted count gets its chance before any draw is made.
            Phase::Trying { untried, .. } if untried.is_empty() => Eta::Unknown,
            Phase::Trying { .. } => Eta::Soon,
            Phase::Sharing { .. } => {
                let open = self.active_runs().filter(|run| !run.answer().is_final());
                let etas = open.map(|run| run.forecast().eta);
                etas.fold(Eta::Soon, Eta::of_both)
            }
        };
        let work = self.runs.work();
        Forecast { work, eta }
    }
}
