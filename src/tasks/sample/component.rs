//! Draws for one component. A portfolio of exact methods runs for as long as one of them can be expected to
//! supply the draws. After that, annealing takes over.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::SampleMethod;
use super::buffer::{Buffer, SharedBuffer};
use super::chains::{Coupling, annealing_jobs};
use super::rejection::Rejection;
use super::top_down::{by_circuit, by_tables};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::engines::exact::{self, Setup};
use crate::ground::Problem;
use crate::schedule::{Batch, Eta, Forecast, Method, Methods, Outcome, Resumable, async_method};
use crate::solvers::gibbs::GibbsOutcome;

/// With at most this many inputs, the circuit is compiled at once, and no other method is worth setting up.
const MAX_INPUTS_CIRCUIT_ONLY: usize = 12;

/// Says when to give up on exact draws. Both numbers are in steps.
#[derive(Clone, Copy)]
pub struct ExactBudget {
    /// The exact methods get at least this much work.
    pub min_work: f64,
    /// After that, they go on while one of them expects to end within this much more.
    pub max_eta: f64,
}

pub struct ComponentSampler<'a> {
    problem: Arc<Problem>,
    pub budget: ExactBudget,
    pub buffer: SharedBuffer,
    methods: Methods<'a>,
    random: Random,
    /// Whether the last batch was planned by annealing, and not by an exact method.
    pub is_annealing: bool,
    /// If annealing finds no world, the exact methods go on until their work reaches this. They may prove
    /// that there is none.
    exact_until: f64,
    annealing_work: f64,
}

impl<'a> ComponentSampler<'a> {
    pub fn new(
        budget: ExactBudget,
        problem: &Arc<Problem>,
        setup: Setup,
        seed: u64,
        monitor: &'a dyn Monitor,
    ) -> Self {
        let mut random = Random::new(seed);
        let buffer = Rc::new(RefCell::new(Buffer::new(problem.circuit.inputs())));
        Self {
            problem: problem.clone(),
            budget,
            methods: Methods::new(exact_methods(problem, &buffer, setup, &mut random, monitor)),
            buffer,
            random,
            is_annealing: false,
            exact_until: 0.0,
            annealing_work: 0.0,
        }
    }
}

impl Resumable for ComponentSampler<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let forecast = self.methods.forecast();
        let has_waited = forecast.work >= self.budget.min_work.max(self.exact_until);
        let is_far = forecast.eta > Eta::InSteps(self.budget.max_eta);
        let has_given_up = self.buffer.borrow().method == Some(SampleMethod::Annealing);
        self.is_annealing = has_given_up || (has_waited && is_far) || self.methods.is_final();
        if !self.is_annealing {
            return self.methods.resume();
        }
        self.exact_until = 2.0 * forecast.work;
        let jobs = annealing_jobs(self.buffer.borrow().missing(), &mut self.random);
        Ok(Some(Batch::new(&self.problem, jobs)))
    }

    /// A component's sampler never ends. It draws for as long as it is resumed.
    fn is_final(&self) -> bool {
        false
    }

    fn forecast(&self) -> Forecast {
        Forecast {
            work: self.methods.forecast().work + self.annealing_work,
            eta: Eta::Unknown,
        }
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        match outcome {
            _ if !self.is_annealing => self.methods.accept(outcome),
            Outcome::Gibbs(Some(GibbsOutcome::Cooled(cooled))) => {
                self.annealing_work += cooled.work as f64;
                self.buffer
                    .borrow_mut()
                    .add(&cooled.worlds, SampleMethod::Annealing);
                Ok(())
            }
            Outcome::Gibbs(None) => {
                let error = Error::too_large("the model is too large to sample");
                Err(error.help("use a smaller domain, or give more evidence"))
            }
            _ => Err(Error::unplanned_outcome()),
        }
    }
}

pub(super) fn exact_methods<'a>(
    problem: &Arc<Problem>,
    buffer: &SharedBuffer,
    setup: Setup,
    seeds: &mut Random,
    monitor: &'a dyn Monitor,
) -> Vec<Method<'a>> {
    let mut captures = || (problem.clone(), buffer.clone(), Random::new(seeds.word()));
    let circuit = {
        let (problem, buffer, random) = captures();
        async_method(exact::forecast_search, monitor, async move |meter| {
            by_circuit(&problem, setup, &buffer, random, meter).await
        })
    };
    if problem.circuit.inputs() <= MAX_INPUTS_CIRCUIT_ONLY {
        return vec![circuit];
    }
    let tables = {
        let (problem, buffer, random) = captures();
        async_method(exact::forecast_tables, monitor, async move |meter| {
            by_tables(&problem, &buffer, random, meter).await
        })
    };
    let rejection = Box::new(Rejection::new(problem, buffer, seeds.word()));
    let coupling = Box::new(Coupling::new(problem, buffer, seeds.word()));
    vec![rejection, circuit, coupling, tables]
}
