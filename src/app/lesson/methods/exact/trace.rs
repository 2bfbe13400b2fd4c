//! Reads the decisions of a search back from its d-DNNF, and counts each branch on the way.
//!
//! Invariant: the nodes are visited depth first and in the order of their children, which is the order in
//! which the search made them.

use index_vec::{IndexVec, index_vec};

use super::{Branch, Component, Event, Partial, Search};
use crate::app::lesson::methods::ground_model::{GroundModel, World};
use crate::app::lesson::methods::no_world;
use crate::app::lesson::methods::text::accurate;
use crate::base::by_value::ByValue;
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{GroupId, Lit};
use crate::number::{Ball, Semiring, Wide};
use crate::solvers::dpll::{Ddnnf, NnfId, NnfNode};

/// The bits of each count. A reader sees six digits, and the rest absorbs the cancellation of negative
/// factors.
const PRECISION: usize = 128;
/// The work of one product of two balls.
const STEPS_PER_PRODUCT: usize = 300;

pub fn read(model: &GroundModel, ddnnf: &Ddnnf, monitor: &dyn Monitor) -> Result<Search, Halt> {
    let mut constant = Ball::one();
    let mut weights = IndexVec::new();
    for group in &model.problem.groups {
        constant = constant.times(&group.fixed_factor()).rounded(PRECISION);
        weights.push(ByValue::from_fn(|value| {
            group.weights[value].to_ball(PRECISION)
        }));
    }
    let mut reader = TraceReader {
        model,
        ddnnf,
        monitor,
        pace: Pace::default(),
        weights,
        indices: index_vec![None; ddnnf.nodes.len()],
        components: Vec::new(),
        counts: Vec::new(),
        events: Vec::new(),
    };
    let (root, _) = reader.branch(ddnnf.root, Partial::default(), constant.clone())?;
    Ok(Search {
        root: root.ok_or_else(no_world)?,
        constant: accurate(&constant)?,
        components: reader.components,
        events: reader.events,
    })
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
