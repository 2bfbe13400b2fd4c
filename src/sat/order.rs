//! The static order in which the native solver decides the inputs. The count bounds follow it too.
//!
//! The order is built greedily: the next input is the one that comes closest to completing constraints,
//! together with the inputs before it. For this, each constraint adds a term to the score of each of its
//! inputs, and the term grows as fewer of its inputs are missing from the order. The search then stays
//! within one tightly constrained part of the problem, where few partial assignments are consistent.

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use itertools::Itertools;

use super::input_of;
use crate::ground::{Circuit, Lit, Problem};

/// The decision order ignores a constraint on more inputs than this, which is almost never fully
/// assigned early.
const MAX_SCOPE_SIZE: usize = 32;
/// A constraint's contribution to an input's score is divided by this for each of its inputs that is not
/// yet in the decision order. A larger value favours completing one constraint over advancing several.
const SCORE_DECAY: u64 = 4;
/// Beyond this many missing inputs, a constraint's contribution stops shrinking. It is negligible by
/// then, and its divisor still fits a `u64`.
const MAX_SCORED_MISSING: usize = 16;

index_vec::define_index_type! {
    struct ConstraintId = u32;
}

#[derive(Clone)]
pub struct DecisionOrder {
    /// For each input, a distinct number from 1 up. The highest is decided first.
    priorities: Vec<u32>,
}

/// The inputs of a hard or a weighted literal.
struct ConstraintScope {
    inputs: Vec<usize>,
    /// How many of these inputs are not yet in the order.
    missing: usize,
}

impl DecisionOrder {
    pub fn of(problem: &Problem) -> Self {
        let inputs = problem.circuit.inputs();
        let mut scopes = narrow_scopes(problem);
        let mut occurrences = vec![Vec::new(); inputs];
        let mut scores = vec![0.0; inputs];
        for (constraint, scope) in scopes.iter_enumerated() {
            for &input in &scope.inputs {
                occurrences[input].push(constraint);
                scores[input] += score_term(scope.missing);
            }
        }

        let mut priorities = vec![0; inputs];
        for priority in (1..=inputs as u32).rev() {
            let next = first_maximum(&scores);
            priorities[next] = priority;
            scores[next] = f64::NEG_INFINITY;
            for &constraint in &occurrences[next] {
                let scope = &mut scopes[constraint];
                let gain = score_term(scope.missing - 1) - score_term(scope.missing);
                scope.missing -= 1;
                for &input in &scope.inputs {
                    scores[input] += gain;
                }
            }
        }
        debug_assert!(!priorities.contains(&0), "every input has a place");
        Self { priorities }
    }

    pub fn priority(&self, input: usize) -> u32 {
        self.priorities[input]
    }

    /// Which of these inputs is decided first.
    pub fn first_of(&self, inputs: &FixedBitSet) -> Option<usize> {
        inputs.ones().max_by_key(|&input| self.priority(input))
    }
}

/// What a constraint adds to the score of each of its inputs.
fn score_term(missing: usize) -> f64 {
    1.0 / SCORE_DECAY.pow(missing.min(MAX_SCORED_MISSING) as u32) as f64
}

fn first_maximum(scores: &[f64]) -> usize {
    let mut best = 0;
    for (index, &score) in scores.iter().enumerate() {
        if score > scores[best] {
            best = index;
        }
    }
    best
}

/// The scopes of the hard and the weighted literals that have at most `MAX_SCOPE_SIZE` inputs.
fn narrow_scopes(problem: &Problem) -> IndexVec<ConstraintId, ConstraintScope> {
    let mut scopes = IndexVec::new();
    let hard = problem.hard.iter().copied();
    for constraint in hard.chain(problem.weighted_literals()) {
        let inputs = direct_inputs(&problem.circuit, constraint);
        let missing = inputs.len();
        if missing <= MAX_SCOPE_SIZE {
            scopes.push(ConstraintScope { inputs, missing });
        }
    }
    scopes
}

/// The inputs among a literal's children.
fn direct_inputs(circuit: &Circuit, literal: Lit) -> Vec<usize> {
    let children = |literal: &Lit| circuit.gate(literal.node()).children();
    let as_input = |literal: &Lit| input_of(*literal, circuit.inputs());
    let parts = children(&literal);
    let inputs: Vec<_> = parts.iter().filter_map(as_input).collect();
    if !inputs.is_empty() || parts.len() != 2 {
        return inputs;
    }
    // "Exactly k" is a conjunction of two thresholds, so its inputs are one level further down. Reading
    // `MAX_SCOPE_SIZE + 1` children is enough to tell that a scope is too large.
    let below = parts
        .iter()
        .flat_map(|part| children(part).iter().take(MAX_SCOPE_SIZE + 1));
    below.filter_map(as_input).unique().collect()
}
