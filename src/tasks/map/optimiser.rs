//! Finds the most probable world of a problem, by joining the best worlds of its independent components.
//! The components take turns, and each has a portfolio of methods.
//!
//! Invariant: the world satisfies the hard rules, and no world's log-weight is above [`BestWorld::upper`].
//! Both hold at every moment, and neither rests on a random draw.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

use super::incumbent::Incumbent;
use super::methods::{self, SharedIncumbent};
use crate::base::by_value::ByValue;
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::engines::Instance;
use crate::engines::exact::Setup;
use crate::ground::{ComponentId, Decomposition, Group, GroupId, Problem, Worlds};
use crate::schedule::{
    Batch, Components, Eta, Forecast, Methods, Outcome, Resumable, SLICE_STEPS, STEPS_PER_COMPONENT,
};

/// The whole world is assembled again only after this many steps for each node and wire, which is ten times
/// what assembling takes.
const ASSEMBLY_WAIT_PER_WIRE: f64 = 100.0;
/// `combine` visits every component, so it waits for this many steps for each of them. A model of many
/// small components is then combined about sixteen times, whatever their number.
const COMBINE_WAIT_PER_COMPONENT: f64 = STEPS_PER_COMPONENT / 16.0;
/// The number of roundings in a weight group's part of a log-weight, besides one for each addition.
const ROUNDINGS_PER_GROUP: f64 = 8.0;

/// The method that has proven the upper bound on the weight of every world.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MapMethod {
    /// Compiling the model to a circuit (a d-DNNF).
    Circuit,
    /// Variable elimination, which may be lifted.
    Elimination,
    /// A minimum cut.
    Cut,
    /// A linear relaxation, without any branching.
    Relaxation,
    /// Branch and bound, with a linear relaxation for its bounds.
    Branching,
}

/// What is known of the best world. All weights are given as natural logarithms.
#[derive(Clone, Debug, Default)]
pub struct BestWorld {
    /// The best world so far, as a value for each listed atom, and its log-weight.
    pub found: Option<(Arc<Worlds>, f64)>,
    /// No world's log-weight is above this.
    pub upper: f64,
    pub is_exact: bool,
    /// The method that has proven the bound of the largest component.
    pub method: Option<MapMethod>,
    pub is_impossible: bool,
}

type LogWeights = IndexVec<GroupId, ByValue<f64>>;

pub struct Optimiser<'a> {
    /// The undivided problem. Its queries are the atoms that a world lists.
    whole: Arc<Problem>,
    decomposition: Rc<Decomposition>,
    pub(super) incumbents: IndexVec<ComponentId, SharedIncumbent>,
    methods: Components<Methods<'a>>,
    /// The components whose best world is not proven yet. The first has the turn.
    open: VecDeque<ComponentId>,
    /// The work that the first open component had done when its turn began.
    work_at_turn_start: f64,
    /// The logarithms of the weights of `whole`, which are slow to take.
    log_weights: LogWeights,
    /// The log-weight of a world that costs nothing, rounded up.
    ceiling: f64,
    setup: Setup,
    seeds: Random,
    monitor: &'a dyn Monitor,
    work_at_last_combine: f64,
    work_at_last_world: f64,
    best: BestWorld,
}

impl<'a> Optimiser<'a> {
    /// Grounds the model.
    pub fn new(instance: &Instance<'a>) -> Result<Self, Halt> {
        let decomposition = instance.decomposition()?;
        let whole = instance.grounding()?.problem;
        let seed = instance.options.settings.seed;
        Ok(Self::of(whole, decomposition, seed, instance.monitor)?)
    }

    pub fn of(
        whole: Arc<Problem>,
        decomposition: Rc<Decomposition>,
        seed: u64,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Error> {
        let logs_of = |group: &Group| group.weights.as_ref().map(|weight| weight.ln());
        let log_weights = whole.groups.iter().map(logs_of).collect();
        let components = &decomposition.components;
        let problems = components.iter().map(|component| &component.problem);
        let incumbent =
            |problem: &Arc<Problem>| Rc::new(RefCell::new(Incumbent::new(problem.clone())));
        let mut optimiser = Self {
            incumbents: problems.map(incumbent).collect(),
            methods: Components::new(&decomposition),
            open: components.indices().collect(),
            work_at_turn_start: 0.0,
            ceiling: ceiling(&whole, &log_weights),
            log_weights,
            setup: Setup::of_components(&whole, &decomposition),
            seeds: Random::new(seed),
            monitor,
            work_at_last_combine: 0.0,
            work_at_last_world: f64::NEG_INFINITY,
            best: BestWorld::default(),
            decomposition,
            whole,
        };
        optimiser.combine()?;
        Ok(optimiser)
    }

    pub fn best(&self) -> &BestWorld {
        &self.best
    }

    /// Resumes the first open component, or passes the turn on if that component is solved or its turn is
    /// over.
    fn step(&mut self) -> Result<Option<Batch>, Halt> {
        let id = *self.open.front().expect("a component is open");
        let incumbent = &self.incumbents[id];
        if incumbent.borrow().is_solved() {
            self.methods.remove(id);
            self.open.pop_front();
            self.begin_turn();
            return Ok(None);
        }
        // The turns get longer and longer, since workers keep what they have built for only a few
        // components.
        if self.methods.work_of(id) >= SLICE_STEPS + 2.0 * self.work_at_turn_start {
            self.open.rotate_left(1);
            self.begin_turn();
            return Ok(None);
        }
        self.methods.get_or_start(id, || {
            let seed = self.seeds.word();
            Methods::new(methods::all(incumbent, self.setup, seed, self.monitor))
        });
        self.methods.resume(id)
    }

    fn begin_turn(&mut self) {
        let current = self.open.front();
        self.work_at_turn_start = current.map_or(0.0, |&id| self.methods.work_of(id));
    }

    fn combine_if_due(&mut self) -> Result<(), Error> {
        let wait = COMBINE_WAIT_PER_COMPONENT * self.incumbents.len() as f64;
        if self.open.is_empty() || self.methods.work() - self.work_at_last_combine >= wait {
            self.combine()?;
        }
        Ok(())
    }

    /// Brings the answer up to date with the components.
    pub(super) fn combine(&mut self) -> Result<(), Error> {
        self.work_at_last_combine = self.methods.work();
        let mut total_cost = 0.0;
        let mut is_exact = true;
        let mut has_new_world = false;
        let mut has_world = true;
        let mut largest = 0;
        for (shared, component) in self.incumbents.iter().zip(&self.decomposition.components) {
            let incumbent = shared.borrow();
            if incumbent.lower > incumbent.cost {
                return Err(Error::internal("a world is heavier than its proven bound"));
            }
            self.best.is_impossible |= incumbent.lower.is_forbidden();
            is_exact &= incumbent.is_solved();
            has_new_world |= incumbent.has_new_world;
            has_world &= incumbent.world.is_some();
            let cost = incumbent.costs.in_log_weight(incumbent.lower) - incumbent.costs.rounding;
            total_cost += component.copies as f64 * cost;
            if incumbent.method.is_some() && incumbent.problem.circuit.inputs() >= largest {
                largest = incumbent.problem.circuit.inputs();
                self.best.method = incumbent.method;
            }
        }
        let additions = (self.incumbents.len() + 4) as f64;
        self.best.upper = self.ceiling - total_cost + additions * f64::EPSILON * total_cost.abs();
        self.best.is_exact = is_exact && has_world;

        let wait = ASSEMBLY_WAIT_PER_WIRE * self.whole.circuit.size() as f64;
        let is_due = is_exact
            || self.best.found.is_none()
            || self.methods.work() - self.work_at_last_world >= wait;
        if has_world && has_new_world && is_due {
            self.work_at_last_world = self.methods.work();
            self.best.found = Some(self.assemble()?);
        }
        match self.best.found {
            Some((_, found)) if found > self.best.upper => Err(Error::internal(
                "the best world is heavier than the proven bound",
            )),
            _ => Ok(()),
        }
    }

    /// The input nodes that are true in the components' best worlds, if every component has one.
    pub fn true_nodes(&self) -> Option<FixedBitSet> {
        let mut nodes = FixedBitSet::with_capacity(self.whole.circuit.inputs() + 1);
        for (shared, component) in self.incumbents.iter().zip(&self.decomposition.components) {
            let mut incumbent = shared.borrow_mut();
            incumbent.has_new_world = false;
            let world = incumbent.world.as_ref()?;
            for inputs in component.inputs_by_copy() {
                let trues = world.ones().take_while(|&input| input < inputs.len());
                nodes.extend(trues.map(|input| inputs[input].index()));
            }
        }
        Some(nodes)
    }

    /// Joins the components' best worlds, and returns the listed atoms' values and the log-weight.
    fn assemble(&self) -> Result<(Arc<Worlds>, f64), Error> {
        let whole = &self.whole;
        let nodes = self.true_nodes().expect("every component has a world");
        let values = whole.circuit.evaluate(|input| nodes[input + 1]);
        if !whole.hard.iter().all(|literal| values[literal.index()]) {
            return Err(Error::internal("the best world breaks a hard formula"));
        }
        let mut log_weight = 0.0;
        for (group, logs) in whole.groups.iter().zip(&self.log_weights) {
            let open_trues = group
                .literals
                .iter()
                .filter(|literal| values[literal.index()]);
            let trues = group.fixed.when_true + open_trues.count() as u64;
            log_weight += trues as f64 * logs.when_true;
            log_weight += (group.size() - trues) as f64 * logs.when_false;
        }
        let mut listed = Worlds::new(whole.queries.len());
        listed.push(|atom| values[whole.queries[atom][0].index()]);
        Ok((Arc::new(listed), log_weight))
    }
}

/// The log-weight with every open literal on its heavier side, plus twice the rounding error of such a sum.
fn ceiling(whole: &Problem, log_weights: &LogWeights) -> f64 {
    let mut ceiling = 0.0;
    let mut magnitude = 0.0;
    for (group, logs) in whole.groups.iter().zip(log_weights) {
        let open = group.literals.len() as f64;
        ceiling += open * logs.when_true.max(logs.when_false);
        for value in [false, true] {
            ceiling += group.fixed[value] as f64 * logs[value];
            let weight = &group.weights[value];
            // The 1 is added since the logarithm of a ratio near 1 has the same absolute error as the
            // ratio.
            let log_size = weight.abs_ln_bound() + f64::from(weight.abs_ln_bound() > 0.0);
            magnitude += (open + group.fixed[value] as f64) * log_size;
        }
    }
    let roundings = ROUNDINGS_PER_GROUP + 3.0 * whole.groups.len() as f64;
    ceiling + 2.0 * roundings * f64::EPSILON * magnitude
}

impl Resumable for Optimiser<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let until = self.methods.work() + SLICE_STEPS;
        let mut batch = None;
        while batch.is_none() && self.methods.work() < until && !self.open.is_empty() {
            batch = self.step()?;
        }
        self.combine_if_due()?;
        Ok(batch)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        self.methods.accept(outcome)?;
        self.combine_if_due()
    }

    fn is_final(&self) -> bool {
        self.best.is_exact || self.best.is_impossible
    }

    fn forecast(&self) -> Forecast {
        Forecast {
            work: self.methods.work(),
            eta: Eta::Unknown,
        }
    }
}
