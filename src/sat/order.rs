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
use crate::base::sorting;
use crate::ground::{Circuit, Lit, Node, Problem};

/// The decision order ignores a constraint on more inputs than this, which is almost never fully
/// assigned early.
const MAX_SCOPE_SIZE: usize = 32;
/// A constraint's contribution to an input's score is divided by this for each of its inputs that is not
/// yet in the decision order. A larger value favours completing one constraint over advancing several.
const SCORE_DECAY: u64 = 4;
/// Beyond this many missing inputs, a constraint's contribution stops shrinking. It is negligible by
/// then, and its divisor still fits a `u64`.
const MAX_SCORED_MISSING: usize = 16;

/// A formula with more wires than this is not looked into. Formulas without quantifiers have far fewer.
const MAX_CONE_WIRES: usize = 64;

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
        Self::of_scopes(problem, narrow_scopes(problem, direct_inputs))
    }

    /// The order for count bounds. It sees the inputs inside a weighted literal's subformulas too, since
    /// the literal's table depends on them.
    pub fn for_counts(problem: &Problem) -> Self {
        Self::of_scopes(problem, narrow_scopes(problem, nested_inputs))
    }

    fn of_scopes(problem: &Problem, mut scopes: IndexVec<ConstraintId, ConstraintScope>) -> Self {
        let inputs = problem.circuit.inputs();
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
fn narrow_scopes(
    problem: &Problem,
    inputs_of_weighted: fn(&Circuit, Lit) -> Vec<usize>,
) -> IndexVec<ConstraintId, ConstraintScope> {
    let mut scopes = IndexVec::new();
    let circuit = &problem.circuit;
    let hard = problem
        .hard
        .iter()
        .map(|&literal| direct_inputs(circuit, literal));
    let weighted = problem
        .weighted_literals()
        .map(|literal| inputs_of_weighted(circuit, literal));
    for inputs in hard.chain(weighted) {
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

/// All inputs that a gate depends on, or only its direct ones if there are many.
fn nested_inputs(circuit: &Circuit, literal: Lit) -> Vec<usize> {
    match small_cone(circuit, literal) {
        Some(nodes) if nodes.len() > 1 => inputs_among(circuit, &nodes),
        _ => direct_inputs(circuit, literal),
    }
}

/// The nodes that a literal depends on, in ascending order. Returns `None` if they have more than
/// `MAX_CONE_WIRES` wires.
pub fn small_cone(circuit: &Circuit, literal: Lit) -> Option<Vec<Node>> {
    let mut nodes = vec![literal.node()];
    let mut wires = 0;
    let mut next = 0;
    while let Some(&node) = nodes.get(next) {
        let children = circuit.gate(node).children();
        wires += children.len();
        if wires > MAX_CONE_WIRES {
            return None;
        }
        for child in children {
            if !nodes.contains(&child.node()) {
                nodes.push(child.node());
            }
        }
        next += 1;
    }
    sorting::sort_by(&mut nodes, Ord::cmp);
    Some(nodes)
}

pub fn inputs_among(circuit: &Circuit, nodes: &[Node]) -> Vec<usize> {
    let as_input = |&node| input_of(Lit::positive(node), circuit.inputs());
    nodes.iter().filter_map(as_input).collect()
}
