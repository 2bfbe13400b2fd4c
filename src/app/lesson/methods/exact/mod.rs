//! Records exact counting by DPLL search, with components and a cache.
//!
//! The search in `solvers::dpll` runs unchanged, and leaves its trace as a d-DNNF. This module reads the
//! decisions back from that trace, in the order in which they were made. A node with a second parent was a
//! hit in the cache. Two options make the trace readable. The search branches only on atoms, beginning with
//! those that have the most neighbours. It also treats every atom as weighted, so that each assigned atom
//! leaves a leaf. The trace keeps nothing of a branch without a world, so the events inside such a branch
//! are not shown.
//!
//! Invariant: a component's count is the sum of its two branches. A branch's count is its weight times the
//! counts of its parts.

mod circuit;
mod drawings;
mod savings;
mod steps;
mod tables;
mod trace;

use super::ground_model::{GroundModel, World};
use super::{Steps, too_large};
use crate::base::by_value::ByValue;
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::monitor::{Halt, Monitor};
use crate::base::sorting;
use crate::ground::{ChoiceEncoding, Circuit, Lit, Node};
use crate::logic::Model;
use crate::number::Wide;
use crate::solvers::dpll::{Ddnnf, SearchOptions};

/// The limit on the nodes of the trace, all of which are kept in memory with their events.
const MAX_NODES: usize = 50_000;

pub fn stages(model: &Model, monitor: &dyn Monitor) -> Result<Vec<Steps>, Halt> {
    let mut model = GroundModel::of(model, ChoiceEncoding::Coins, monitor)?;
    // Without evidence a program's Z is 1, so the lesson counts the worlds of a query instead. A query that
    // is a single choice would leave nothing to search, so a derived one is preferred.
    let is_derived = |(_, literal): &&(String, Lit)| !model.problem.circuit.is_input(*literal);
    let query = model
        .queries
        .iter()
        .find(is_derived)
        .or(model.queries.first());
    let mut total = "Z".to_owned();
    if let Some((name, literal)) = query.filter(|_| model.problem.hard.is_empty()) {
        total = format!("P(`{name}`)");
        model.problem.require(*literal);
        model.list_factors();
    }
    let search = Search::of(&model, monitor)?;
    Ok(steps::of(&model, &search, &total))
}

pub struct Search {
    /// What the hard formulas force before any decision. Its count is Z.
    pub root: Branch,
    /// The factor of the groundings that the evidence settles. It is a part of the root's weight.
    pub constant: Wide,
    /// The components in the order in which their counts were finished, so a part comes before its whole.
    pub components: Vec<Component>,
    pub events: Vec<Event>,
}

/// Atoms that share no open formula with any other atom.
pub struct Component {
    pub atoms: World,
    /// The atom whose two values were tried.
    pub atom: usize,
    /// A branch is `None` if it has no world.
    pub branches: ByValue<Option<Branch>>,
    pub count: Wide,
    /// The assignment under which the component was first met.
    pub context: Partial,
}

pub struct Branch {
    /// The atoms that the branch sets, by its decision or because a hard formula forces them.
    pub assigned: Partial,
    /// The factors that the branch settles, each as its index and the value of its formula.
    pub settled: Vec<(usize, bool)>,
    /// The product of those factors.
    pub weight: Wide,
    /// The indices of the components that are left.
    pub parts: Vec<usize>,
    pub count: Wide,
}

/// An assignment to some of the atoms.
#[derive(Clone, Copy, Default)]
pub struct Partial {
    pub set: World,
    pub trues: World,
}

impl Partial {
    pub fn and(self, other: Self) -> Self {
        Self {
            set: self.set | other.set,
            trues: self.trues | other.trues,
        }
    }
}

/// Something that happened to the component with this index.
#[derive(Clone, Copy)]
pub enum Event {
    /// The search began the branch in which the component's atom has this value.
    Branched(usize, bool),
    /// The search added up the two branches.
    Counted(usize),
    /// The search met the component again under this assignment, and took its count from the cache.
    Recalled(usize, Partial),
}

impl Search {
    pub fn of(model: &GroundModel, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let problem = &model.problem;
        let order = branching_order(model);
        let options = SearchOptions {
            fixed_order: &order,
            ..SearchOptions::default()
        };
        let weighted = model.inputs().chain(problem.weighted_literals());
        let record = async |meter: &Meter| {
            Ddnnf::record(&problem.circuit, &problem.hard, weighted, options, meter).await
        };
        let ddnnf = Coroutine::new(monitor, record).finish()?;
        if ddnnf.nodes.len() > MAX_NODES {
            return Err(too_large(
                "the search on this model is too long to replay step by step",
            ));
        }

        trace::read(model, &ddnnf, monitor)
    }
}

/// The atoms with the most neighbours come first, since setting them splits the rest soonest.
fn branching_order(model: &GroundModel) -> Vec<Node> {
    let neighbours = model.neighbours(0, 0);
    let mut atoms: Vec<usize> = (0..neighbours.len()).collect();
    sorting::sort_by_key(&mut atoms, |&atom| neighbours[atom].count_zeros());
    atoms
        .iter()
        .map(|&atom| Circuit::input(atom).node())
        .collect()
}
