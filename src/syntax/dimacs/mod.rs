//! Reads a DIMACS CNF file, with the weights and the projection of the Model Counting Competition.
//!
//! The file becomes a theory without types. Variable 7 is the predicate `x7`, which has no arguments, and
//! each clause is a hard rule. Evidence and queries are in Alchemy's notation. `parser` reads the lines, and
//! `projection` removes the hidden variables that would be counted more than once.
//!
//! Invariant: the theory's Z is the file's weighted, projected count.

mod parser;
mod projection;
mod resolution;
#[cfg(test)]
mod tests;

use index_vec::IndexVec;

pub use self::parser::is_dimacs;
use super::first_order::read_propositions;
use super::lexer::Word;
use super::{Input, Reading};
use crate::base::by_value::ByValue;
use crate::base::error::Span;
use crate::base::monitor::Halt;
use crate::logic::{Formula, Model, PredicateId, Rule, Sentence};
use crate::number::Weight;

/// A variable's number, from 1, with a minus sign for its negation.
type Literal = i32;

#[derive(Clone)]
struct Clause {
    literals: Vec<Literal>,
    span: Span,
}

fn variable(literal: Literal) -> usize {
    literal.unsigned_abs() as usize
}

pub fn read(input: Input) -> Result<Reading, Halt> {
    let mut cnf = parser::parse(input.model, input.monitor)?;
    let is_kept = projection::project(&mut cnf, input.monitor)?;
    let mut propositions = Vec::new();
    let mut predicates = Vec::new();
    for (variable, &is_kept) in is_kept.iter().enumerate() {
        predicates.push(PredicateId::new(propositions.len()));
        if is_kept {
            let name = Word {
                text: format!("x{variable}"),
                span: cnf.header,
            };
            let weights = cnf.weights[variable].take().map(|pair| *pair);
            propositions.push((name, weights.unwrap_or(ByValue::both(Weight::ONE))));
        }
    }
    let mut reading = read_propositions(propositions, input)?;
    let Model::Theory(theory) = &mut reading.model else {
        unreachable!("propositions make a theory")
    };
    let formula = |&literal: &Literal| {
        let atom = Formula::Atom(predicates[variable(literal)], Vec::new());
        if literal > 0 { atom } else { atom.negated() }
    };
    for clause in cnf.clauses {
        let sentence = Sentence {
            formula: Formula::Or(clause.literals.iter().map(formula).collect()),
            variables: IndexVec::new(),
            free: Vec::new(),
            span: clause.span,
        };
        theory.rules.push(Rule {
            sentence,
            weight: None,
        });
    }
    reading.warnings.extend(cnf.warnings);
    Ok(reading)
}
