//! Prepares the terms of a pseudo-likelihood (Besag, 1975): each variable's probability given all others
//! as the database has them. That takes no inference, only flipping atoms in the ground circuit.
//!
//! A variable is an atom, or the atoms that differ only in a functional argument. One that shares a
//! grounding with an unknown atom is left out, which depends on no observed value.
//!
//! Invariant: between flips, the gates have the values that the database gives them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Example;
use super::objective::{Copies, FeatureId, Objective, Side};
use super::terms::Term;
use crate::coroutine::Meter;
use crate::ground::{Atoms, Circuit, Grounding, Lit, Node};
use crate::logic::{self, Comparison, Formula, PredicateId, Quantifier, Theory};
use crate::monitor::{Halt, Pace};

/// The work of telling one gate that a child has changed.
const STEPS_PER_WIRE: usize = 30;

type Changes = Vec<(FeatureId, i32)>;

#[derive(Default)]
pub struct PseudoLikelihood {
    objective: Objective,
    /// With the number of variables that have each.
    sites: IndexMap<Vec<Changes>, f64, FxBuildHasher>,
    /// The variables that count, and those that unknown atoms have left out.
    pub used: usize,
    pub left_out: usize,
}

impl PseudoLikelihood {
    pub fn finish(self) -> Objective {
        let mut objective = self.objective;
        for (alternatives, copies) in self.sites {
            for &(feature, change) in alternatives.iter().flatten() {
                objective.open[feature] += copies * f64::from(change) * f64::from(change);
            }
            let mut own = Copies::default();
            own.add(Side::Given, copies);
            objective.terms.push((Term::Site(alternatives), own));
        }
        objective
    }

    /// The database must obey the hard rules, as far as it is known.
    pub async fn add(
        &mut self,
        example: &Example,
        observed: &Theory,
        given: &Theory,
        meter: &Meter<'_>,
    ) -> Result<(), Halt> {
        let grounding = Grounding::of_theory(given, meter)?;
        let problem = &*grounding.problem;
        let Database {
            trues,
            unknown,
            sites,
        } = Database::of(observed, given, &grounding);
        let mut world = World::new(&problem.circuit, &trues, unknown);
        for &literal in &problem.hard {
            world.effects[literal.node()].push(Effect::Hard);
        }
        for group in &problem.groups {
            let feature = self.objective.intern(example.feature(group, problem));
            for &literal in &group.literals {
                world.effects[literal.node()].push(Effect::Weighted(feature, literal.is_negated()));
            }
            for value in [false, true] {
                let has_value = |&&literal: &&Lit| world.surely(literal ^ !value);
                let count =
                    group.fixed[value] + group.literals.iter().filter(has_value).count() as u64;
                self.objective.fixed[feature][value].observed += example.copies * count as f64;
            }
        }

        let spoilt = world.spoilt();
        let mut overlaps: IndexVec<Node, usize> = index_vec![0; problem.circuit.len()];
        let mut pace = Pace::default();
        for site in sites {
            if site.iter().any(|input| spoilt[input.index()]) {
                self.left_out += 1;
                continue;
            }
            self.used += 1;
            let (alternatives, mut changed) = world.alternatives(&site);
            changed.sort_unstable();
            changed.dedup();
            for node in changed {
                overlaps[node] += 1;
                self.objective.overlap = self.objective.overlap.max(overlaps[node]);
            }
            if alternatives.iter().any(|changes| !changes.is_empty()) {
                *self.sites.entry(alternatives).or_default() += example.copies;
            }
            pace.spend(STEPS_PER_WIRE * std::mem::take(&mut world.visits), meter)?;
            meter.pause_if_due().await;
        }
        Ok(())
    }
}

/// What a database says of a grounding's inputs, by `Node`.
struct Database {
    trues: FixedBitSet,
    unknown: FixedBitSet,
    sites: Vec<SmallVec<[Node; 1]>>,
}

impl Database {
    fn of(observed: &Theory, given: &Theory, grounding: &Grounding) -> Self {
        let Atoms::Theory { by_predicate, .. } = &*grounding.atoms else {
            unreachable!("atoms come from their own model")
        };
        let circuit = &grounding.problem.circuit;
        let mut database = Self {
            trues: FixedBitSet::with_capacity(circuit.len()),
            unknown: FixedBitSet::with_capacity(circuit.len()),
            sites: Vec::new(),
        };
        // The linear order's inputs stay unknown.
        database.unknown.insert_range(1..circuit.inputs() + 1);
        for (id, predicate) in given.predicates.iter_enumerated() {
            if predicate.order.is_some() || predicate.closed {
                continue;
            }
            let functional = functional_places(given, id);
            let mut sets = IndexMap::<_, SmallVec<_>, FxBuildHasher>::default();
            let atoms = Atoms::stored(given, id).zip(&by_predicate[id]);
            for (mut atom, literal) in atoms.filter(|(_, literal)| !literal.is_constant()) {
                let value = observed.observed(&atom);
                database
                    .trues
                    .set(literal.node().index(), value == Some(true));
                database
                    .unknown
                    .set(literal.node().index(), value.is_none());
                if functional.is_empty() {
                    database.sites.push([literal.node()].into());
                    continue;
                }
                for &place in functional.iter().rev() {
                    atom.arguments.remove(place);
                }
                sets.entry(atom.arguments).or_default().push(literal.node());
            }
            database.sites.extend(sets.into_values());
        }
        database
    }
}

/// The arguments of a predicate for which a hard rule allows at most one value, in order.
fn functional_places(theory: &Theory, predicate: PredicateId) -> Vec<usize> {
    let of_rule = |formula: &Formula| {
        let Formula::Quantified(
            Quantifier::Count(Comparison::Equal | Comparison::AtMost, 1),
            counted,
            body,
        ) = formula
        else {
            return None;
        };
        let Formula::Atom(_, terms) = &**body else {
            return None;
        };
        let is_counted = |term: &logic::Term| {
            counted
                .iter()
                .any(|&own| *term == logic::Term::Variable(own))
        };
        let places = (0..terms.len()).filter(|&place| is_counted(&terms[place]));
        (body.general_atom() == Some(predicate)).then(|| places.collect())
    };
    let hard = theory.rules.iter().filter(|rule| rule.weight.is_none());
    let mut bodies = hard.map(|rule| match &rule.sentence.formula {
        Formula::Quantified(Quantifier::Forall, _, body) => body,
        formula => formula,
    });
    bodies.find_map(of_rule).unwrap_or_default()
}

/// What a node's change does.
#[derive(Clone, Copy)]
enum Effect {
    /// It breaks a hard rule.
    Hard,
    /// It changes a literal of this feature, which may be the node's negation.
    Weighted(FeatureId, bool),
}

struct World<'a> {
    circuit: &'a Circuit,
    /// By `Node`. An unknown input is false.
    values: FixedBitSet,
    /// The nodes that depend on an unknown input.
    unknown: FixedBitSet,
    true_children: IndexVec<Node, u32>,
    /// Each parent, negated if it reads the node negated.
    parents: IndexVec<Node, SmallVec<[Lit; 2]>>,
    effects: IndexVec<Node, SmallVec<[Effect; 1]>>,
    visits: usize,
}

impl<'a> World<'a> {
    fn new(circuit: &'a Circuit, trues: &FixedBitSet, unknown: FixedBitSet) -> Self {
        let by_literal = circuit.evaluate(|input| trues[input + 1]);
        let mut world = Self {
            circuit,
            values: FixedBitSet::with_capacity(circuit.len()),
            unknown,
            true_children: index_vec![0; circuit.len()],
            parents: index_vec![SmallVec::new(); circuit.len()],
            effects: index_vec![SmallVec::new(); circuit.len()],
            visits: 0,
        };
        for (node, gate) in circuit.gates() {
            world
                .values
                .set(node.index(), by_literal[Lit::positive(node).index()]);
            for child in gate.children() {
                world.true_children[node] += u32::from(by_literal[child.index()]);
                world.parents[child.node()].push(Lit::positive(node) ^ child.is_negated());
                if world.unknown[child.node().index()] {
                    world.unknown.insert(node.index());
                }
            }
        }
        world
    }

    fn surely(&self, literal: Lit) -> bool {
        let node = literal.node().index();
        !self.unknown[node] && self.values[node] != literal.is_negated()
    }

    /// The nodes that are unknown inputs, or that a grounding reads beside an unknown input.
    fn spoilt(&self) -> FixedBitSet {
        let is_root =
            |&node: &Node| !self.effects[node].is_empty() || node.index() <= self.circuit.inputs();
        let roots = self.unknown.ones().map(Node::new).filter(is_root);
        let cone = self.circuit.cone(roots.map(Lit::positive));
        let mut spoilt = FixedBitSet::with_capacity(self.circuit.len());
        spoilt.extend((0..=self.circuit.inputs()).filter(|&node| cone.contains(Node::new(node))));
        spoilt
    }

    /// What each other value of a variable changes, unless it breaks a hard rule; and the nodes that
    /// are weighted and change under any.
    fn alternatives(&mut self, site: &[Node]) -> (Vec<Changes>, Vec<Node>) {
        let present = site
            .iter()
            .copied()
            .find(|input| self.values[input.index()]);
        let values = site.iter().copied().map(Some).chain([None]);
        let mut alternatives = Vec::new();
        let mut weighted = Vec::new();
        for value in values.filter(|&value| value != present) {
            let inputs: SmallVec<[Node; 2]> = present.into_iter().chain(value).collect();
            let changed = self.flip(&inputs);
            if let Some(changes) = self.changes(&changed) {
                alternatives.push(changes);
                weighted.extend(
                    changed
                        .into_iter()
                        .filter(|&node| !self.effects[node].is_empty()),
                );
            }
            self.flip(&inputs);
        }
        (alternatives, weighted)
    }

    /// Of nodes that have just changed. Nothing if that has broken a hard rule.
    fn changes(&self, changed: &[Node]) -> Option<Changes> {
        let mut changes = BTreeMap::<FeatureId, i32>::new();
        for &node in changed {
            for &effect in &self.effects[node] {
                let Effect::Weighted(feature, is_negated) = effect else {
                    return None;
                };
                let is_true = self.values[node.index()] != is_negated;
                *changes.entry(feature).or_default() += if is_true { 1 } else { -1 };
            }
        }
        Some(
            changes
                .into_iter()
                .filter(|&(_, change)| change != 0)
                .collect(),
        )
    }

    /// Returns the nodes that have changed. Children come before their parents, so each does so once.
    fn flip(&mut self, inputs: &[Node]) -> Vec<Node> {
        let mut changed = Vec::new();
        let mut pending: BinaryHeap<_> = inputs.iter().copied().map(Reverse).collect();
        while let Some(Reverse(node)) = pending.pop() {
            let value = !self.values[node.index()];
            let is_input = node.index() <= self.circuit.inputs();
            if !is_input
                && self
                    .circuit
                    .gate(node)
                    .output(self.true_children[node] as usize)
                    != value
            {
                continue;
            }
            self.values.set(node.index(), value);
            changed.push(node);
            for parent in &self.parents[node] {
                let trues = &mut self.true_children[parent.node()];
                *trues = if value == parent.is_negated() {
                    *trues - 1
                } else {
                    *trues + 1
                };
                pending.push(Reverse(parent.node()));
            }
            self.visits += 1 + self.parents[node].len();
        }
        changed
    }
}
