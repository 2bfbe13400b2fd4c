//! Finds the sets of inputs of which exactly one is true, such as the values of a functional
//! argument. A sampler or a table takes each set as one variable.
//!
//! Invariant: no input is in two sets, and the sets with the other hard literals allow just the
//! worlds that the problem does.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Gate, Lit, Problem};

pub struct OneHot {
    pub sets: Vec<Vec<Lit>>,
    /// The hard literals that the sets do not imply.
    pub hard: Vec<Lit>,
}

/// The hard literals that keep others from being true together.
#[derive(Default)]
struct Exclusions<'a> {
    /// By the children of a cardinality gate, or by the two parts of a conjunction.
    by_members: FxHashMap<&'a [Lit], Lit>,
}

impl OneHot {
    pub fn of(problem: &Problem) -> Self {
        let circuit = &problem.circuit;
        let exclusions = Exclusions::of(problem);
        let mut is_taken = FixedBitSet::with_capacity(circuit.inputs() + 1);
        let mut implied = FxHashSet::default();
        let mut sets = Vec::new();
        for &literal in &problem.hard {
            let clause = circuit.as_clause(literal);
            let is_free = |&part: &Lit| circuit.is_input(part) && !is_taken[part.node().index()];
            if clause.len() > 1
                && clause.iter().all(is_free)
                && let Some(at_most_one) = exclusions.among(&clause)
            {
                is_taken.extend(clause.iter().map(|part| part.node().index()));
                implied.insert(literal);
                implied.extend(at_most_one);
                sets.push(clause);
            }
        }
        let hard = problem.hard.iter().copied();
        Self {
            sets,
            hard: hard.filter(|literal| !implied.contains(literal)).collect(),
        }
    }
}

impl<'a> Exclusions<'a> {
    fn of(problem: &'a Problem) -> Self {
        let mut exclusions = Self::default();
        for &literal in problem.hard.iter().filter(|literal| literal.is_negated()) {
            match problem.circuit.gate(literal.node()) {
                Gate::AtLeast(2, members) => _ = exclusions.by_members.insert(members, literal),
                Gate::And(pair) if pair.len() == 2 => {
                    exclusions.by_members.insert(pair, literal);
                }
                _ => {}
            }
        }
        exclusions
    }

    /// The hard literals that let at most one of these be true, if there are such.
    fn among(&self, members: &[Lit]) -> Option<Vec<Lit>> {
        if let Some(&literal) = self.by_members.get(members) {
            return Some(vec![literal]);
        }
        let pairs = members.iter().copied().tuple_combinations();
        pairs
            .map(|(a, b)| self.by_members.get(&[a, b][..]).copied())
            .collect()
    }
}
