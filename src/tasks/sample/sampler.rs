//! Draws worlds given the evidence. Each independent component is sampled by itself, with a separate draw
//! for each of its copies, and the draws are then joined into worlds.
//!
//! | Method | Exact | Suits |
//! |---|---|---|
//! | Top-down through a d-DNNF | Yes | Small models, hard rules and logic programs |
//! | Backwards through the tables of variable elimination | Yes | Small treewidth |
//! | Rejection sampling | Yes | Dense models, and programs whose evidence is not rare |
//! | Coupling from the past | Yes | Large, mildly coupled networks |
//! | Annealing (sequential Monte Carlo) | No | Everything else |
//!
//! The worlds are joined in *chunks* of growing size, so a run that is stopped early still has some.
//!
//! Invariant: every world satisfies the hard rules. Unless annealing has been used, the worlds are
//! independent draws from the model's distribution.

use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::component::{ComponentSampler, ExactBudget};
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::engines::Instance;
use crate::engines::exact::Setup;
use crate::ground::{ComponentId, Decomposition, LANES, Lanes, Lit, Sliced, Worlds};
use crate::schedule::{Batch, Components, Eta, Forecast, Outcome, Resumable, SLICE_STEPS};

/// The number of worlds in the first chunk.
const FIRST_CHUNK: usize = 8;
/// Each later chunk has this many times as many worlds as all chunks before it.
const CHUNK_GROWTH: usize = 3;
/// The most input values in all worlds of a chunk. That many take a tenth of a second.
const MAX_CHUNK_VALUES: usize = 1 << 23;
/// A batch has up to this many jobs, which keeps several workers busy.
pub const JOBS_PER_BATCH: usize = 8;
/// If a method expects to end within this many steps, no other method needs to run.
const QUICK_STEPS: f64 = 3e8;
/// The exact methods get about a second on a component to show that they can supply its draws.
const EXACT_WORK: f64 = 1.5e9;
/// They get only this much once another component has used annealing, since the sample is then not exact
/// anyway.
const EXACT_WORK_AFTER_ANNEALING: f64 = 5e7;
/// An exact sample is waited for if it is expected within about half a minute.
const MAX_EXACT_ETA: f64 = 3e10;

/// The method that has drawn the worlds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SampleMethod {
    /// From the model compiled to a circuit (a d-DNNF).
    Circuit,
    /// From the tables of variable elimination, or of the lifted count.
    Elimination,
    /// By rejection sampling, with a proven bound on the importance weights.
    Rejection,
    /// By coupling from the past.
    Coupling,
    /// By annealing, which is not exact.
    Annealing,
}

#[derive(Clone, Debug, Default)]
pub struct Drawn {
    /// The worlds so far, with a value for each listed atom.
    pub worlds: Arc<Worlds>,
    /// It is annealing if any component has used that, and otherwise the method of the largest component.
    pub method: Option<SampleMethod>,
    pub is_impossible: bool,
}

pub struct WorldSampler<'a> {
    decomposition: Rc<Decomposition>,
    /// A component's sampler is built when its turn first comes.
    samplers: Components<ComponentSampler<'a>>,
    /// The first component that may still lack draws for the current chunk.
    current: ComponentId,
    count: usize,
    /// The number of worlds in the current chunk.
    chunk: usize,
    max_chunk: usize,
    /// Evaluates the hard literals and the listed atoms.
    evaluator: Sliced,
    listed: Vec<Lit>,
    pub(super) budget: ExactBudget,
    setup: Setup,
    seeds: Random,
    monitor: &'a dyn Monitor,
    drawn: Drawn,
}

/// The ETA of a method that has this many steps left.
pub fn eta_of(work_left: f64) -> Eta {
    match work_left {
        ..=QUICK_STEPS => Eta::Soon,
        f64::INFINITY => Eta::Unknown,
        _ => Eta::InSteps(work_left),
    }
}

/// Refuses a sample that would list too many truth values.
pub fn check_size(count: usize, atoms: usize) -> Result<(), Error> {
    if count.saturating_mul(atoms) <= limits::SAMPLED_VALUES {
        return Ok(());
    }
    let message = format!(
        "{} worlds of {} atoms pass the limit of {} truth values",
        grouped(count),
        grouped(atoms),
        grouped(limits::SAMPLED_VALUES)
    );
    Err(Error::too_large(message).help("draw fewer, or ask for fewer atoms"))
}

impl<'a> WorldSampler<'a> {
    /// Grounds the model. Exact draws are waited for if they are expected within `max_wait` steps, or
    /// within `MAX_EXACT_ETA` if that is longer.
    pub fn new(instance: &Instance<'a>, count: usize, max_wait: f64) -> Result<Self, Halt> {
        let decomposition = instance.decomposition()?;
        let whole = instance.grounding()?.problem;
        let listed: Vec<_> = whole.queries.iter().map(|class| class[0]).collect();
        check_size(count, listed.len())?;
        let mut sampler = Self {
            samplers: Components::new(&decomposition),
            current: ComponentId::new(0),
            count,
            chunk: 0,
            max_chunk: (MAX_CHUNK_VALUES / whole.circuit.inputs().max(1)).max(1),
            evaluator: Sliced::compile(&whole.circuit, &whole.hard, listed.iter().copied()),
            budget: ExactBudget {
                min_work: EXACT_WORK,
                max_eta: MAX_EXACT_ETA.max(max_wait),
            },
            setup: Setup::of_components(&whole, &decomposition),
            seeds: Random::new(instance.options.settings.seed),
            monitor: instance.monitor,
            drawn: Drawn {
                worlds: Arc::new(Worlds::new(listed.len())),
                ..Drawn::default()
            },
            decomposition,
            listed,
        };
        sampler.begin_chunk();
        Ok(sampler)
    }

    pub fn drawn(&self) -> &Drawn {
        &self.drawn
    }

    /// If the exact methods have just been given up on a component, returns how many steps they were
    /// allowed to take.
    pub fn wait_given_up(&self) -> Option<f64> {
        let is_open = self.current < self.decomposition.components.next_idx();
        let sampler = is_open.then(|| self.samplers.get(self.current))??;
        sampler.is_annealing.then_some(sampler.budget.max_eta)
    }

    fn missing(&self) -> usize {
        self.count - self.drawn.worlds.len()
    }

    fn begin_chunk(&mut self) {
        let grown = FIRST_CHUNK.max(CHUNK_GROWTH * self.drawn.worlds.len());
        self.chunk = grown.min(self.max_chunk).min(self.missing());
        self.current = ComponentId::new(0);
    }

    /// Resumes the current component's sampler, or goes on to the next component if this one has enough
    /// draws.
    fn step(&mut self) -> Result<Option<Batch>, Halt> {
        let component = &self.decomposition.components[self.current];
        let missing = self.missing();
        let sampler = self.samplers.get_or_start(self.current, || {
            let (problem, seed) = (&component.problem, self.seeds.word());
            ComponentSampler::new(self.budget, problem, self.setup, seed, self.monitor)
        });
        let mut buffer = sampler.buffer.borrow_mut();
        buffer.wanted_now = self.chunk * component.copies as usize;
        buffer.wanted_in_all = missing.saturating_mul(component.copies as usize);
        self.drawn.is_impossible |= buffer.is_impossible;
        if buffer.method == Some(SampleMethod::Annealing) {
            self.budget = ExactBudget {
                min_work: EXACT_WORK_AFTER_ANNEALING,
                max_eta: QUICK_STEPS,
            };
        }
        if !buffer.is_short() || buffer.is_impossible {
            self.current += 1;
            return Ok(None);
        }
        drop(buffer);
        sampler.budget = self.budget;
        self.samplers.resume(self.current)
    }

    /// Joins the components' draws into the worlds of the current chunk.
    fn assemble(&mut self) -> Result<(), Error> {
        let ids = self.decomposition.components.indices();
        let samplers = ids.map(|id| self.samplers.get(id).expect("it has drawn"));
        let worlds = Arc::make_mut(&mut self.drawn.worlds);
        for first in (0..self.chunk).step_by(LANES) {
            let lanes = LANES.min(self.chunk - first);
            for (sampler, component) in samplers.clone().zip(&self.decomposition.components) {
                let buffer = &sampler.buffer.borrow().worlds;
                for (copy, inputs) in component.inputs_by_copy().enumerate() {
                    let first_draw = copy * self.chunk + first;
                    for (input, &node) in inputs.iter().enumerate() {
                        self.evaluator.values[node] =
                            Lanes::of_first(lanes, |lane| buffer.get(first_draw + lane, input));
                    }
                }
            }
            let used = Lanes::of_first(lanes, |_| true);
            if self.evaluator.run(used) != used {
                return Err(Error::internal(
                    "a world that was drawn breaks a hard formula",
                ));
            }
            let first_world = worlds.len();
            (0..lanes).for_each(|_| _ = worlds.push_all_false());
            for (atom, &literal) in self.listed.iter().enumerate() {
                let trues = Lanes::of(literal, &self.evaluator.values) & used;
                trues.for_each(|lane| worlds.set(first_world + lane, atom));
            }
        }
        let mut top_rank = (false, 0);
        for sampler in samplers {
            let buffer = &mut *sampler.buffer.borrow_mut();
            buffer.worlds.remove_first(buffer.wanted_now);
            let is_annealed = buffer.method == Some(SampleMethod::Annealing);
            let rank = (is_annealed, buffer.worlds.width());
            if rank >= top_rank {
                top_rank = rank;
                self.drawn.method = buffer.method;
            }
        }
        Ok(())
    }
}

impl Resumable for WorldSampler<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let until = self.samplers.work() + SLICE_STEPS;
        while self.samplers.work() < until && !self.drawn.is_impossible {
            if self.current == self.decomposition.components.next_idx() {
                self.assemble()?;
                self.begin_chunk();
                break;
            }
            if let Some(batch) = self.step()? {
                return Ok(Some(batch));
            }
        }
        Ok(None)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        self.samplers.accept(outcome)
    }

    fn is_final(&self) -> bool {
        self.missing() == 0 || self.drawn.is_impossible
    }

    fn forecast(&self) -> Forecast {
        Forecast {
            work: self.samplers.work(),
            eta: Eta::Unknown,
        }
    }
}
