//! Records exact counting by DPLL search, with components and a cache.
//!
//! The search in `solvers::dpll` runs unchanged, and leaves its trace as a d-DNNF. This module reads the
//! decisions back from that trace, in the order in which they were made. A node with a second parent was a
//! hit in the cache. Two options make the trace readable: the search branches only on atoms, and it treats
//! every atom as weighted, so that each assigned atom leaves a leaf. The trace keeps nothing of a branch
//! without a world, so the events inside such a branch are not shown.
//!
//! Invariant: a component's count is the sum of its two branches. A branch's count is its weight times the
//! counts of its parts.

mod circuit;
mod drawings;
mod steps;

use index_vec::{IndexVec, index_vec};

use super::ground_model::{GroundModel, World};
use super::text::accurate;
use super::{Steps, no_world, too_large};
use crate::base::by_value::ByValue;
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{ChoiceEncoding, GroupId, Lit};
use crate::logic::Model;
use crate::number::{Ball, Semiring, Wide};
use crate::solvers::dpll::{Ddnnf, NnfId, NnfNode, SearchOptions};

/// The bits of each count. A reader sees six digits, and the rest absorbs the cancellation of negative
/// factors.
const PRECISION: usize = 128;
/// The limit on the nodes of the trace, all of which are kept in memory with their events.
const MAX_NODES: usize = 50_000;
/// The work of one product of two balls.
const STEPS_PER_PRODUCT: usize = 300;

pub fn stages(model: &Model, monitor: &dyn Monitor) -> Result<Vec<Steps>, Halt> {
    let mut model = GroundModel::of(model, ChoiceEncoding::Coins, monitor)?;
    // Without evidence a program's Z is 1, so the lesson counts the worlds of its first query instead.
    let mut total = "Z".to_owned();
    if let Some((name, literal)) = model
        .queries
        .first()
        .filter(|_| model.problem.hard.is_empty())
    {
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
        let atoms: Vec<_> = model.inputs().map(Lit::node).collect();
        let options = SearchOptions {
            first: &atoms,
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

        let mut constant = Ball::one();
        let mut weights = IndexVec::new();
        for group in &problem.groups {
            constant = constant.times(&group.fixed_factor()).rounded(PRECISION);
            weights.push(ByValue::from_fn(|value| {
                group.weights[value].to_ball(PRECISION)
            }));
        }
        let mut reader = TraceReader {
            model,
            ddnnf: &ddnnf,
            monitor,
            pace: Pace::default(),
            weights,
            indices: index_vec![None; ddnnf.nodes.len()],
            components: Vec::new(),
            counts: Vec::new(),
            events: Vec::new(),
        };
        let (root, _) = reader.branch(ddnnf.root, Partial::default(), constant.clone())?;
        Ok(Self {
            root: root.ok_or_else(no_world)?,
            constant: accurate(&constant)?,
            components: reader.components,
            events: reader.events,
        })
    }
}

struct TraceReader<'a> {
    model: &'a GroundModel,
    ddnnf: &'a Ddnnf,
    monitor: &'a dyn Monitor,
    pace: Pace,
    weights: IndexVec<GroupId, ByValue<Ball>>,
    /// For each `Or` node that has been read, the index of its component.
    indices: IndexVec<NnfId, Option<usize>>,
    components: Vec<Component>,
    /// The count of each component, at full precision.
    counts: Vec<Ball>,
    events: Vec<Event>,
}

impl TraceReader<'_> {
    /// The factors of a branch. The literals come first, and the first of them is the branch's decision.
    fn factors(&self, id: NnfId) -> Vec<NnfId> {
        match &self.ddnnf.nodes[id] {
            node @ NnfNode::And(_) => self.ddnnf.children(node).to_vec(),
            _ => vec![id],
        }
    }

    /// Reads a branch whose weight starts at `weight`. Also returns its count at full precision.
    fn branch(
        &mut self,
        id: NnfId,
        context: Partial,
        mut weight: Ball,
    ) -> Result<(Option<Branch>, Ball), Halt> {
        let mut assigned = Partial::default();
        let mut settled = Vec::new();
        let mut parts = Vec::new();
        for id in self.factors(id) {
            match self.ddnnf.nodes[id] {
                NnfNode::False => return Ok((None, Ball::zero())),
                NnfNode::Literal(literal) => {
                    if let Some(atom) = self.atom_of(literal) {
                        assigned.set |= 1 << atom;
                        assigned.trues |= World::from(!literal.is_negated()) << atom;
                    }
                    self.settle(literal, &mut settled, &mut weight)?;
                }
                NnfNode::Or(cases) => {
                    parts.push(self.component(id, cases, context.and(assigned))?)
                }
                NnfNode::And(_) | NnfNode::FreeInputs(_) => return Err(unreadable()),
            }
        }
        let mut count = weight.clone();
        for &part in &parts {
            count = count.times(&self.counts[part]).rounded(PRECISION);
        }
        let branch = Branch {
            assigned,
            settled,
            weight: accurate(&weight)?,
            parts,
            count: accurate(&count)?,
        };
        Ok((Some(branch), count))
    }

    /// Lists the soft factors whose formula is this literal or its negation, and multiplies `weight` by them.
    fn settle(
        &mut self,
        literal: Lit,
        settled: &mut Vec<(usize, bool)>,
        weight: &mut Ball,
    ) -> Result<(), Halt> {
        for (index, factor) in self.model.factors.iter().enumerate() {
            if let Some(group) = factor
                .group
                .filter(|_| factor.literal.node() == literal.node())
            {
                let value = factor.literal == literal;
                settled.push((index, value));
                *weight = weight.times(&self.weights[group][value]).rounded(PRECISION);
                self.pace.add(STEPS_PER_PRODUCT);
            }
        }
        self.pace.spend(self.model.factors.len(), self.monitor)
    }

    fn component(&mut self, id: NnfId, cases: [NnfId; 2], context: Partial) -> Result<usize, Halt> {
        if let Some(index) = self.indices[id] {
            self.events.push(Event::Recalled(index, context));
            return Ok(index);
        }
        let (atom, first_value) = self.decision(cases).ok_or_else(unreadable)?;
        let mut component = Component {
            atoms: 0,
            atom,
            branches: ByValue::from_fn(|_| None),
            count: Wide::ZERO,
            context,
        };
        let mut count = Ball::zero();
        let mut starts = ByValue::both(0);
        for (case, value) in [(cases[0], first_value), (cases[1], !first_value)] {
            // The component has no index yet, so this event is completed below.
            starts[value] = self.events.len();
            self.events.push(Event::Branched(0, value));
            let (branch, branch_count) = self.branch(case, context, Ball::one())?;
            if let Some(branch) = &branch {
                let parts = branch.parts.iter();
                component.atoms = parts.fold(branch.assigned.set, |atoms, &part| {
                    atoms | self.components[part].atoms
                });
            }
            component.branches[value] = branch;
            count = count.plus(&branch_count).rounded(PRECISION);
        }
        let index = self.components.len();
        for value in [false, true] {
            self.events[starts[value]] = Event::Branched(index, value);
        }
        self.events.push(Event::Counted(index));
        component.count = accurate(&count)?;
        self.components.push(component);
        self.counts.push(count);
        self.indices[id] = Some(index);
        Ok(index)
    }

    /// The atom on which two cases differ, and its value in the first case.
    fn decision(&self, cases: [NnfId; 2]) -> Option<(usize, bool)> {
        for (case, is_second) in [(cases[0], false), (cases[1], true)] {
            if let NnfNode::Literal(literal) = self.ddnnf.nodes[*self.factors(case).first()?] {
                return Some((self.atom_of(literal)?, literal.is_negated() == is_second));
            }
        }
        None
    }

    fn atom_of(&self, literal: Lit) -> Option<usize> {
        self.model
            .problem
            .circuit
            .true_input(Lit::positive(literal.node()))
    }
}

fn unreadable() -> Halt {
    Error::internal("the search's trace has a node that no decision on an atom explains").into()
}
