//! An instance is what the engines, `map` and `sample` start from: a model, with the options of the run.
//!
//! The grounding, its problem and the problem's components are each made when they are first asked for, and
//! are then shared. So a model that needs only the lifted engine is never grounded.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::cache::CacheEntry;
use super::{Answer, Engine, Options, Purpose, RunCache, marginals};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{
    AtomRows, ChoiceEncoding, Decomposition, GroundNetwork, GroundRows, Grounding, Lit, Problem,
    RelevantProgram, Selection,
};
use crate::logic::{Model, Program, Query, QueryPlan, Rows};
use crate::number::{Interval, Wide};
use crate::schedule::Oracle;
use crate::solvers::dpll::Ddnnf;

/// `Theory::confined` closes the predicates that a hard rule confines to the evidence, but only those with
/// at least this many atoms. A smaller predicate is grounded in no time, and simplification then fixes the
/// same atoms.
pub const MIN_CONFINED_ATOMS: f64 = 1000.0;

pub struct Instance<'a> {
    pub model: Arc<Model>,
    pub options: Options,
    pub monitor: &'a dyn Monitor,
    /// The bounds on Z that follow from the weights alone.
    pub prior: Answer,
    /// The rows that are known without grounding. A program has none until it is grounded.
    prior_rows: Arc<Rows>,
    /// Holds the grounding. It may come from an earlier run.
    pub(super) cached: Rc<CacheEntry>,
    /// The error that grounding has ended with, kept so that the next engine does not try again.
    grounding_error: OnceCell<Error>,
    network: OnceCell<Option<Rc<GroundNetwork>>>,
    problem: OnceCell<Arc<Problem>>,
    decomposition: OnceCell<Rc<Decomposition>>,
}

impl<'a> Instance<'a> {
    pub fn new(
        model: Model,
        options: Options,
        monitor: &'a dyn Monitor,
        cache: &mut RunCache,
    ) -> Result<Self, Error> {
        let is_counting = options.purpose == Purpose::Counting;
        let rows = match &model {
            Model::Theory(theory) if is_counting => QueryPlan::of(theory)?.rows,
            Model::Theory(theory) if options.purpose == Purpose::Histogram => {
                Rows::of_histogram(theory.queries[0].rows(theory))?
            }
            _ => Rows::default(),
        };
        let model = Arc::new(model);
        let cached = if is_as_published(options) || !is_counting {
            Rc::default()
        } else {
            cache.entry_for(&model)
        };
        Ok(Self {
            prior: Answer::within(prior_z(&model), 0),
            prior_rows: Arc::new(rows),
            model,
            options,
            monitor,
            cached,
            grounding_error: OnceCell::new(),
            network: OnceCell::new(),
            problem: OnceCell::new(),
            decomposition: OnceCell::new(),
        })
    }

    /// Whether the model has a negative weight.
    pub fn is_signed(&self) -> bool {
        self.prior.z.lower < Wide::ZERO
    }

    /// The rows of the network or of the grounding, once the model has either.
    fn listed(&self) -> Option<GroundRows> {
        if let Some(Some(network)) = self.network.get() {
            return Some(network.listed.clone());
        }
        let grounding = self.cached.grounding.borrow();
        grounding.as_ref().map(|ground| ground.listed.clone())
    }

    /// The rows of the report: the queries, or the atoms that a world lists.
    pub fn rows(&self) -> Arc<Rows> {
        let listed = self.listed();
        listed.map_or_else(|| self.prior_rows.clone(), |listed| listed.rows)
    }

    /// The number of rows that the user asked for, which come first. It is 0 until the model is grounded.
    pub fn asked_rows(&self) -> usize {
        self.listed().map_or(0, |listed| listed.asked_rows)
    }

    /// Whether every atom that can differ between worlds has a row. It is false until the model is
    /// grounded.
    pub fn has_all_rows(&self) -> bool {
        self.listed().is_some_and(|listed| listed.has_all_rows)
    }

    /// Adds a blocking clause, which rules out the worlds in which all rows have the values that `value`
    /// gives for them. It must be called before any engine has started.
    pub fn exclude(&mut self, value: impl Fn(usize) -> bool) -> Result<(), Halt> {
        debug_assert!(self.problem.get().is_none());
        let mut grounding = self.grounding()?;
        grounding.exclude(value);
        *self.cached.grounding.borrow_mut() = Some(grounding);
        Ok(())
    }

    /// The text that a ProbLog program wrote while it was grounded.
    pub fn output(&self) -> Arc<str> {
        let output = self.listed().map(|listed| listed.output);
        output.unwrap_or_default()
    }

    /// The model as a Bayesian network, if it is a program of that form. Otherwise the ground program that
    /// was searched becomes the grounding, so that no work is lost. With `sums_queries`, a choice can be
    /// private even if a row is about it.
    pub fn network(&self, sums_queries: bool) -> Result<Option<Rc<GroundNetwork>>, Halt> {
        if let Some(network) = self.network.get() {
            return Ok(network.clone());
        }
        let Model::Program(program) = &*self.model else {
            return Ok(None);
        };
        if self.cached.is_not_a_network.get() {
            return Ok(None);
        }
        let network = match self.find_network(program, sums_queries) {
            Err(Halt::Failed(error)) => {
                _ = self.grounding_error.set(error);
                None
            }
            found => found?.map(Rc::new),
        };
        Ok(self.network.get_or_init(|| network).clone())
    }

    fn find_network(
        &self,
        program: &Program,
        sums_queries: bool,
    ) -> Result<Option<GroundNetwork>, Halt> {
        let relevant = RelevantProgram::of_outline(program, marginals, self.monitor)?;
        let (encoding, atom_rows) = program_encoding(self.options);
        let network = relevant.network(atom_rows, sums_queries)?;
        if network.is_none() {
            let grounding = relevant.into_grounding(encoding, atom_rows)?;
            *self.cached.grounding.borrow_mut() = Some(grounding.simplified(self.monitor)?);
            self.cached.is_not_a_network.set(true);
        }
        Ok(network)
    }

    /// The ground problem that the engines and their jobs work on.
    pub fn problem(&self) -> Result<Arc<Problem>, Halt> {
        if let Some(problem) = self.problem.get() {
            return Ok(problem.clone());
        }
        let problem = match self.options.purpose {
            Purpose::Counting => self.grounding()?.without_neutral_groups(self.monitor)?,
            Purpose::Histogram => self.grounding()?.with_histogram_gates(self.monitor)?,
            Purpose::Optimising | Purpose::Sampling => {
                self.grounding()?.without_queries(self.monitor)?
            }
        };
        Ok(self.problem.get_or_init(|| problem).clone())
    }

    pub fn decomposition(&self) -> Result<Rc<Decomposition>, Halt> {
        if let Some(decomposition) = self.decomposition.get() {
            return Ok(decomposition.clone());
        }
        let decomposition = Rc::new(Decomposition::of(&*self.problem()?, self.monitor)?);
        Ok(self.decomposition.get_or_init(|| decomposition).clone())
    }

    /// Finds the problem that a job is about, which is the whole or a component.
    #[cfg(any(test, feature = "workers"))]
    pub fn problem_of(&self, job: &crate::schedule::Job) -> Result<Arc<Problem>, Halt> {
        match job {
            crate::schedule::Job::OnComponent(id, _) => {
                Ok(self.decomposition()?.components[*id].problem.clone())
            }
            _ => self.problem(),
        }
    }

    /// Returns the cached d-DNNF of each component. See [`CacheEntry::traces`].
    pub fn traces<'b>(
        &self,
        components: impl Iterator<Item = &'b Problem>,
    ) -> Result<Vec<Option<Rc<Ddnnf>>>, Halt> {
        let whole = self.grounding()?.problem;
        self.cached.traces(&whole, components, self.monitor)
    }

    pub fn grounding(&self) -> Result<Grounding, Halt> {
        if let Some(grounding) = &*self.cached.grounding.borrow() {
            return Ok(grounding.clone());
        }
        if let Some(error) = self.grounding_error.get() {
            return Err(error.clone().into());
        }
        let grounded = self.ground();
        match &grounded {
            Ok(grounding) => *self.cached.grounding.borrow_mut() = Some(grounding.clone()),
            Err(Halt::Failed(error)) => _ = self.grounding_error.set(error.clone()),
            Err(Halt::Interrupted) => {}
        }
        grounded
    }

    fn ground(&self) -> Result<Grounding, Halt> {
        match self.options.purpose {
            Purpose::Counting => {}
            Purpose::Histogram => return self.ground_for_histogram(),
            Purpose::Optimising | Purpose::Sampling => return self.ground_for_worlds(self.options),
        }
        if is_as_published(self.options) {
            return Grounding::of(&self.model, marginals, self.monitor);
        }
        let confined = match &*self.model {
            Model::Theory(theory) => theory.confined(MIN_CONFINED_ATOMS).map(Model::Theory),
            Model::Program(_) => None,
        };
        let model = confined.as_ref().unwrap_or(&self.model);
        Grounding::of(model, marginals, self.monitor)?.simplified(self.monitor)
    }

    /// The grounding's queries are the atoms to count, but its rows are those of the histogram.
    fn ground_for_histogram(&self) -> Result<Grounding, Halt> {
        let mut grounding = self.ground_for_worlds(Options {
            lists_all: false,
            max_unasked_atoms: 0,
            ..self.options
        })?;
        let problem = Arc::make_mut(&mut grounding.problem);
        problem.queries.retain(|atom| atom[0] != Lit::FALSE);
        let mut rows = Rows::clone(&self.prior_rows);
        match &*self.model {
            Model::Theory(theory) if matches!(theory.queries[0], Query::Predicate(_)) => {}
            // A pattern may name a constant, which is then not exchangeable with the others.
            Model::Theory(_) => problem.exchangeable.clear(),
            Model::Program(_) => rows = Rows::of_histogram(problem.queries.len() as f64)?,
        }
        rows.unbound_comparisons = grounding.listed.rows.unbound_comparisons.clone();
        grounding.listed.rows = Arc::new(rows);
        Ok(grounding)
    }

    /// Grounds the model for `map` or `sample`. The grounding's queries are the atoms that a world lists.
    fn ground_for_worlds(&self, options: Options) -> Result<Grounding, Halt> {
        let Options {
            purpose,
            lists_all,
            max_unasked_atoms,
            ..
        } = options;
        let theory = match &*self.model {
            Model::Theory(theory) => theory,
            Model::Program(program) => {
                let (encoding, atom_rows) = program_encoding(options);
                let grounding =
                    Grounding::of_program(program, encoding, atom_rows, marginals, self.monitor)?;
                return grounding.simplified(self.monitor);
            }
        };
        if theory.has_negative_weight() && purpose != Purpose::Histogram {
            let error = Error::new("with a negative weight, the worlds have no probabilities");
            return Err(error
                .help("compute Z or the value of a query instead")
                .into());
        }
        let selection = Selection::of(if lists_all { &[] } else { &theory.queries })?;
        let confined = theory.confined(MIN_CONFINED_ATOMS);
        let mut unasked = confined.unwrap_or_else(|| theory.clone());
        unasked.queries.clear();
        let mut grounding =
            Grounding::of_theory(&unasked, self.monitor)?.simplified(self.monitor)?;
        // `map` lists every atom, since all are needed to tell which ground formulas the best world
        // violates.
        let max_atoms = if purpose == Purpose::Optimising {
            usize::MAX
        } else {
            max_unasked_atoms
        };
        grounding.list_atoms(&unasked, &selection, max_atoms);
        Ok(grounding)
    }
}

/// How a program is grounded for the purpose of these options.
fn program_encoding(options: Options) -> (ChoiceEncoding, AtomRows) {
    let unasked = AtomRows::Unasked {
        max_propositions: options.max_unasked_atoms,
    };
    match options.purpose {
        Purpose::Counting => (ChoiceEncoding::Coins, AtomRows::Omitted),
        Purpose::Optimising if options.lists_all => (ChoiceEncoding::Indicators, AtomRows::Asked),
        Purpose::Optimising => (ChoiceEncoding::Indicators, unasked),
        Purpose::Sampling | Purpose::Histogram => (ChoiceEncoding::Coins, unasked),
    }
}

/// Whether the options ask for the paper's method exactly as published. That method hashes the problem as
/// it is grounded, without simplifying it.
fn is_as_published(options: Options) -> bool {
    options.engine == Engine::Paper && options.oracle == Oracle::Splr
}

fn prior_z(model: &Model) -> Interval {
    match model {
        Model::Theory(theory) => {
            let upper = Wide::exp(theory.log_bound());
            let lower = if theory.has_negative_weight() {
                -upper
            } else {
                Wide::ZERO
            };
            Interval { lower, upper }
        }
        Model::Program(_) => Interval {
            lower: Wide::ZERO,
            upper: Wide::ONE,
        },
    }
}
