//! Lets `map` and `sample` take their worlds from the lifted engine, and decides when they ground instead.
//!
//! 1. A small model first gets a short trial of the ground methods. If they finish, they are used, since
//!    they list more atoms of a program and know the model's components.
//! 2. Otherwise the lifted count runs for as long as its forecast is within the task's *patience*.
//! 3. Otherwise the task grounds the model. The count is only paused, and goes on if the ground methods
//!    refuse the model, or if the task's patience grows.
//!
//! Invariant: the trial has its own seed and its worlds are thrown away, and a count that has begun to draw
//! keeps the turn. So the choice of method does not depend on the worlds that are reported.

mod columns;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use self::columns::Columns;
use super::sample::check_size;
use super::{Inline, WorldListing};
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::engines::lifted::{Goal, WorldPlan, WorldRequest};
use crate::engines::{Instance, Options, Purpose, RunCache};
use crate::ground::{Selection, Worlds};
use crate::logic::{Model, SortId, Theory};
use crate::number::Ball;
use crate::schedule::{Batch, Driver, Resumable, SLICE_STEPS};

/// The budget of the trial, which is about a twentieth of a second.
const TRIAL_CHECKS: u64 = 500;
/// A theory with more atoms and axioms than this cannot be done within the trial's budget.
const MAX_TRIAL_SIZE: f64 = 20_000.0;
/// A theory with no more atoms than this for each rule is mostly ground already, so lifting would not pay.
const ATOMS_PER_GROUND_RULE: f64 = 3.0;
/// A lifted count can be exponential in the constants that occur in evidence on pairs. A small theory with more
/// of them than this, such as a grid, is grounded without a trial.
const MAX_RELATED_CONSTANTS: usize = 64;
/// The start of a count says too little about its length, so it gets this many steps whatever its forecast.
const STEPS_BEFORE_FORECAST: f64 = 3e7;
/// A count that has no forecast yet is still making its cells. That may use this share of the patience.
const SHARE_WITHOUT_FORECAST: f64 = 0.125;
/// The more open atoms there are, the slower the ground methods will be. Each adds this much to the patience.
const PATIENCE_PER_ATOM: f64 = 1e6;
/// Before the model is grounded, the patience is at least a third of a second, and at most half a minute.
const PATIENCE: (f64, f64) = (3e8, 3e10);
/// `map` lists this many true atoms that were not asked for. The page finds the violated formulas from them.
const MAX_UNASKED_TRUES: usize = 100_000;

/// Starts the ground methods for the trial.
pub type StartTrial = for<'i> fn(&Instance<'i>, usize) -> Result<Box<dyn Resumable + 'i>, Halt>;

/// The worlds that the lifted engine has given so far.
#[derive(Clone)]
pub struct LiftedWorlds {
    pub listing: WorldListing,
    /// The count that the worlds were drawn from. For `map`, it is the weight of the world.
    pub weight: Ball,
}

/// What the coroutine tells its owner.
#[derive(Default)]
struct Shared {
    worlds: Option<LiftedWorlds>,
    /// The steps that the count is worth before the model is grounded.
    patience: f64,
    /// Why the atoms cannot be listed. If the ground methods refuse too, this is the more helpful error.
    listing_error: Option<Error>,
}

/// Whose turn it is after a call of [`Lifting::resume`].
pub enum Turn {
    Lifted,
    Ground,
    /// The lifted count has proven that there is no world.
    Impossible,
}

#[derive(Default)]
pub struct Lifting<'a> {
    /// It is `None` once it has ended, or if the task is not one for lifting.
    run: Option<Coroutine<'a, Result<Turn, Halt>>>,
    shared: Rc<RefCell<Shared>>,
    ground_refusal: Option<Error>,
}

/// All that the coroutine needs.
struct Run<'a> {
    model: Arc<Model>,
    options: Options,
    count: usize,
    /// The listing that the worlds will be added to.
    empty: WorldListing,
    trial: Option<StartTrial>,
    monitor: &'a dyn Monitor,
    shared: Rc<RefCell<Shared>>,
}

impl<'a> Lifting<'a> {
    /// The worlds will be added to the `empty` listing. Without a trial, even small models are lifted.
    pub fn new(
        instance: &Instance<'a>,
        empty: WorldListing,
        count: usize,
        trial: Option<StartTrial>,
    ) -> Self {
        let shared = Rc::<RefCell<Shared>>::default();
        let run = Run {
            model: instance.model.clone(),
            options: instance.options,
            count,
            empty,
            trial,
            monitor: instance.monitor,
            shared: shared.clone(),
        };
        Self {
            run: Some(Coroutine::new(run.monitor, async move |meter| {
                run.run(meter).await
            })),
            shared,
            ground_refusal: None,
        }
    }

    pub fn worlds(&self) -> Option<LiftedWorlds> {
        self.shared.borrow().worlds.clone()
    }

    /// The share of the count that is done, while that is under way.
    pub fn share_counted(&self) -> Option<f64> {
        let done = self.run.as_ref()?.progress().done;
        (done > 0.0).then_some(done)
    }

    /// Whether the lifted engine has given all the worlds.
    pub fn is_final(&self) -> bool {
        self.run.is_none() && self.shared.borrow().worlds.is_some()
    }

    /// Runs the lifted engine for a slice, if its forecast is within the patience. That is given in steps,
    /// and is raised to what the size of the model calls for.
    pub fn resume(&mut self, patience: f64) -> Result<Turn, Halt> {
        let patience = match self.ground_refusal {
            Some(_) => limits::LIFTED_STEPS,
            None => patience.max(self.shared.borrow().patience),
        };
        if let Some(run) = self.run.as_mut().filter(|run| is_worth(run, patience)) {
            let Some(result) = run.resume(SLICE_STEPS) else {
                return Ok(Turn::Lifted);
            };
            self.run = None;
            match result {
                Err(Halt::Failed(error)) if error.is_refusal() && !self.is_final() => {}
                Ok(Turn::Ground) => {}
                result => return result,
            }
        }
        match self.ground_refusal.take() {
            Some(error) => Err(self
                .shared
                .borrow()
                .listing_error
                .clone()
                .unwrap_or(error)
                .into()),
            None => Ok(Turn::Ground),
        }
    }

    /// Passes on a result of the ground methods. If they have refused the model, the lifted engine gets
    /// every later turn, and `resume` returns the refusal if that does not help.
    pub fn after_ground(
        &mut self,
        result: Result<Option<Batch>, Halt>,
    ) -> Result<Option<Batch>, Halt> {
        match result {
            Err(Halt::Failed(error)) if error.is_refusal() => {
                self.ground_refusal = Some(error);
                Ok(None)
            }
            result => result,
        }
    }
}

fn is_worth(run: &Coroutine<Result<Turn, Halt>>, patience: f64) -> bool {
    let progress = run.progress();
    let steps_left = match progress.done {
        0.0 => progress.steps / SHARE_WITHOUT_FORECAST,
        _ => progress.forecast() - progress.steps,
    };
    progress.ends_soon || progress.steps < STEPS_BEFORE_FORECAST || steps_left <= patience
}

fn is_nearly_ground(model: &Model) -> bool {
    match model {
        Model::Theory(theory) => {
            theory.atom_count() <= ATOMS_PER_GROUND_RULE * theory.rules.len() as f64
        }
        Model::Program(_) => false,
    }
}

fn has_many_related_constants(theory: &Theory) -> bool {
    let pairs = theory
        .evidence
        .keys()
        .filter(|atom| atom.arguments.len() > 1);
    let constants = pairs.flat_map(|atom| &atom.arguments).unique();
    constants.count() > MAX_RELATED_CONSTANTS
}

/// The observations and the axioms of a linear order. They are grounded before any budget is looked at.
fn other_ground_size(theory: &Theory) -> f64 {
    let mut predicates = theory.predicates.iter();
    let axioms = match predicates.any(|predicate| predicate.order.is_some()) {
        true => theory.tuple_count(&[SortId::FIRST; 3]),
        false => 0.0,
    };
    theory.evidence.len() as f64 + axioms
}

impl Run<'_> {
    async fn run(&self, meter: &Meter<'_>) -> Result<Turn, Halt> {
        if self.trial.is_some() && is_nearly_ground(&self.model) {
            return Ok(Turn::Ground);
        }
        let plan = WorldPlan::new(&self.model)?;
        let theory = plan.theory();
        let predicates = theory.predicates.indices();
        let open_atoms: f64 = predicates.map(|id| theory.open_atom_count(id)).sum();
        // A program is grounded only as far as its questions reach, so its completion may be far larger.
        let is_program = matches!(*self.model, Model::Program(_));
        let is_small = is_program || open_atoms + other_ground_size(theory) <= MAX_TRIAL_SIZE;
        if is_small && (has_many_related_constants(theory) || self.passes_trial()?) {
            return Ok(Turn::Ground);
        }
        let patience = PATIENCE_PER_ATOM * if is_program { 0.0 } else { open_atoms };
        self.shared.borrow_mut().patience = patience.clamp(PATIENCE.0, PATIENCE.1);

        let columns = match is_program {
            true => Ok(Columns::of_program(&plan.program_queries(meter).await?)),
            false => self.columns_of(theory),
        };
        let columns = columns
            .and_then(|columns| check_size(self.count, columns.len()).map(|()| columns))
            .inspect_err(|error| self.shared.borrow_mut().listing_error = Some(error.clone()))?;
        let request = WorldRequest {
            goal: self.goal(),
            count: self.count,
            seed: self.options.settings.seed,
            atoms: &columns.atoms,
            keep: &|trues, weight| self.keep(theory, &columns, trues, weight),
        };
        Ok(match plan.draw(&request, meter).await? {
            true => Turn::Lifted,
            false => Turn::Impossible,
        })
    }

    fn goal(&self) -> Goal {
        match self.options.purpose {
            Purpose::Optimising => Goal::Maximise,
            _ => Goal::Sample,
        }
    }

    /// Whether the ground methods finish within the trial's budget.
    fn passes_trial(&self) -> Result<bool, Halt> {
        let Some(start) = self.trial else {
            return Ok(false);
        };
        let limit = WorkLimit::new(self.monitor, TRIAL_CHECKS);
        let mut options = self.options;
        options.settings.seed = !options.settings.seed;
        let model = Model::clone(&self.model);
        let instance = Instance::new(model, options, &limit, &mut RunCache::default())?;
        let result = start(&instance, self.count).and_then(|mut methods| {
            Driver::default().run(&mut *methods, &mut Inline::new(&limit), |_| limit.check())
        });
        match limit.outcome(result) {
            Err(Halt::Failed(error)) if error.is_refusal() => Ok(false),
            outcome => Ok(outcome?.is_some()),
        }
    }

    fn columns_of(&self, theory: &Theory) -> Result<Columns, Error> {
        let queries = if self.options.lists_all {
            &[]
        } else {
            &theory.queries[..]
        };
        // This reports a query that is not about atoms.
        Selection::of(queries)?;
        let max_atoms = match self.goal() {
            Goal::Maximise => limits::GROUND_ATOMS,
            _ => self.options.max_unasked_atoms,
        };
        Columns::of_theory(theory, queries, max_atoms)
    }

    fn keep(&self, theory: &Theory, columns: &Columns, trues: &FixedBitSet, weight: &Ball) {
        let is_only = self.goal() == Goal::Maximise;
        let fewer = is_only.then(|| columns.for_only(trues, MAX_UNASKED_TRUES));
        let columns = fewer.as_ref().unwrap_or(columns);
        let mut shared = self.shared.borrow_mut();
        let kept = shared.worlds.get_or_insert_with(|| {
            let mut listing = self.empty.clone();
            listing.atoms = Arc::new(columns.names(theory));
            listing.asked = columns.asked;
            listing.has_all_atoms = columns.has_all_atoms;
            listing.worlds = Arc::new(Worlds::new(columns.len()));
            let weight = weight.clone();
            LiftedWorlds { listing, weight }
        });
        Arc::make_mut(&mut kept.listing.worlds).push(|column| columns.value(column, trues));
    }
}
