//! The size of a grounding, worked out beforehand so that one past the limits is never begun.
//!
//! A *part* is an atom or an operator in one grounding of a formula. Sizes are floats, since they
//! may be far past any integer.

use crate::fault::{Fault, grouped, roughly};
use crate::limits;
use crate::logic::{Formula, Query, Sentence, SortId, Theory};

/// For each pair of elements and each element that may lie between them, a predicate of the linear
/// order takes a gate of two wires, and a wire into each of two cardinality gates.
const ORDER_PARTS_PER_TRIPLE: f64 = 4.0;

const HELP: &str =
    "use a smaller domain, or formulas of at most two variables, which need no grounding";

pub fn check_size(theory: &Theory) -> Result<(), Fault> {
    let atoms = theory.atom_count();
    if atoms > limits::GROUND_ATOMS as f64 {
        let message = format!(
            "the model is too large to ground: it has {} atoms, and the limit is {}",
            roughly(atoms),
            grouped(limits::GROUND_ATOMS)
        );
        return Err(Fault::too_large(message).help(HELP));
    }
    let parts = theory_parts(theory);
    if parts > limits::GROUND_SIZE as f64 {
        let message = format!(
            "the model is too large to ground: its formulas would have {} parts, and the limit is {}",
            roughly(parts),
            grouped(limits::GROUND_SIZE)
        );
        let span = largest_sentence(theory).map(|sentence| sentence.span);
        return Err(Fault::too_large(message).placed(span).help(HELP));
    }
    Ok(())
}

/// The sentences of the rules and of the queries.
fn sentences(theory: &Theory) -> impl Iterator<Item = &Sentence> {
    let rules = theory.rules.iter().map(|rule| &rule.sentence);
    let queries = theory.queries.iter().filter_map(|query| match query {
        Query::Formula { sentence, .. } => Some(sentence),
        Query::Predicate(_) => None,
    });
    rules.chain(queries)
}

fn largest_sentence(theory: &Theory) -> Option<&Sentence> {
    sentences(theory)
        .map(|sentence| (sentence, sentence_parts(theory, sentence)))
        .max_by(|(_, a), (_, b)| a.total_cmp(b))
        .map(|(sentence, _)| sentence)
}

fn theory_parts(theory: &Theory) -> f64 {
    let mut parts = 0.0;
    for sentence in sentences(theory) {
        parts += sentence_parts(theory, sentence);
    }
    for predicate in &theory.predicates {
        if predicate.order.is_some() {
            parts += ORDER_PARTS_PER_TRIPLE * theory.tuple_count(&[SortId::FIRST; 3]);
        }
    }
    parts
}

fn sentence_parts(theory: &Theory, sentence: &Sentence) -> f64 {
    formula_parts(theory, sentence, &sentence.formula) * theory.grounding_count(sentence)
}

/// The parts for one value of the free variables.
fn formula_parts(theory: &Theory, sentence: &Sentence, formula: &Formula) -> f64 {
    let inside: f64 = formula
        .parts()
        .iter()
        .map(|part| formula_parts(theory, sentence, part))
        .sum();
    match formula {
        Formula::Quantified(_, variables, _) => {
            let instances = theory.tuple_count(&sentence.sorts_of(variables));
            (1.0 + inside * instances).min(Theory::TOO_MANY)
        }
        // A negation is only the sign of a literal.
        Formula::Not(_) => inside,
        _ => 1.0 + inside,
    }
}
