//! A weighted counting problem.
//!
//! The circuit's inputs are the sampling set: they fix every other node. Z sums, over the assignments to them that
//! make every hard literal true, the product of each group's weight once per literal.

use index_vec::IndexVec;

use super::{Circuit, Gate, Images, Lit};
use crate::by_value::ByValue;
use crate::number::Weight;

index_vec::define_index_type! {
    pub struct GroupId = u32;
}

index_vec::define_index_type! {
    /// A class of queries, which symmetry gives one probability.
    pub struct QueryId = u32;
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub circuit: Circuit,
    pub hard: Vec<Lit>,
    pub groups: IndexVec<GroupId, Group>,
    /// For each class of queries, literals that all have the class's probability.
    pub queries: IndexVec<QueryId, Vec<Lit>>,
    /// The names of the first inputs.
    pub names: Vec<String>,
}

/// Literals that share their weights, which are never zero.
#[derive(Clone, Debug)]
pub struct Group {
    pub name: String,
    pub weights: ByValue<Weight>,
    pub literals: Vec<Lit>,
    /// How many more are always false, and always true.
    pub fixed: ByValue<usize>,
}

impl Group {
    pub fn size(&self) -> usize {
        self.literals.len() + self.fixed.when_false + self.fixed.when_true
    }

    pub fn push(&mut self, literal: Lit) {
        if literal.is_constant() {
            self.fixed[literal == Lit::TRUE] += 1
        } else {
            self.literals.push(literal)
        }
    }
}

impl Problem {
    /// Inputs past this many go unnamed; nobody reads that far.
    pub const NAMED_INPUTS: usize = 100_000;

    pub fn new(inputs: usize) -> Self {
        Self {
            circuit: Circuit::new(inputs),
            hard: Vec::new(),
            groups: IndexVec::new(),
            queries: IndexVec::new(),
            names: Vec::new(),
        }
    }

    /// Makes a literal hard, one conjunct at a time.
    pub fn require(&mut self, literal: Lit) {
        let (mut pending, mut seen) = (vec![literal], rustc_hash::FxHashSet::default());
        while let Some(literal) = pending.pop() {
            match self.circuit.gate_at(literal.node_index()) {
                Gate::And(parts) if !literal.is_negated() => {
                    pending.extend(parts.iter().rev().filter(|&&part| seen.insert(part)))
                }
                _ if literal == Lit::TRUE => {}
                _ => self.hard.push(literal),
            }
        }
    }

    /// Adds a group. A zero weight forbids its side instead.
    pub fn weigh(&mut self, name: String, weights: impl Into<ByValue<Weight>>, literals: Vec<Lit>) {
        let mut weights = weights.into();
        let forbidden = weights.as_ref().map(Weight::is_zero);
        for side in [false, true].into_iter().filter(|&side| forbidden[side]) {
            literals
                .iter()
                .for_each(|&literal| self.require(literal ^ side));
            weights[side] = if forbidden[!side] {
                Weight::ONE
            } else {
                weights[!side].clone()
            };
        }
        if weights != ByValue::both(Weight::ONE) && !literals.is_empty() {
            let mut group = Group {
                name,
                weights,
                literals: Vec::new(),
                fixed: ByValue::both(0),
            };
            literals.into_iter().for_each(|literal| group.push(literal));
            self.groups.push(group);
        }
    }

    pub fn weighted_literals(&self) -> impl Iterator<Item = Lit> {
        self.groups
            .iter()
            .flat_map(|group| &group.literals)
            .copied()
    }

    /// Every literal that the answer depends on.
    pub fn roots(&self) -> impl Iterator<Item = Lit> {
        self.hard
            .iter()
            .chain(self.queries.iter().flatten())
            .copied()
            .chain(self.weighted_literals())
    }

    pub fn weights(&self) -> impl Iterator<Item = &Weight> {
        self.groups.iter().flat_map(|group| group.weights.iter())
    }

    /// The same problem over another circuit, in which each node has an image.
    pub fn mapped(&self, circuit: Circuit, images: &Images) -> Self {
        let queries = self
            .queries
            .iter()
            .map(|pool| pool.iter().map(|literal| literal.through(images)).collect())
            .collect();
        let mut mapped = Self {
            circuit,
            queries,
            ..Self::new(0)
        };
        self.hard
            .iter()
            .for_each(|literal| mapped.require(literal.through(images)));
        mapped.hard.sort_unstable();
        mapped.hard.dedup();
        for group in &self.groups {
            let mut copy = Group {
                name: group.name.clone(),
                weights: group.weights.clone(),
                literals: Vec::new(),
                fixed: group.fixed,
            };
            group
                .literals
                .iter()
                .for_each(|literal| copy.push(literal.through(images)));
            mapped.groups.push(copy);
        }
        mapped
    }
}
