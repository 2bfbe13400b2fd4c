//! Splits a model into its *parameters*, which are the weights that can change without changing the
//! grounding, and its *structure*, which is all the rest. A model whose structure is unchanged can reuse
//! the last grounding.
//!
//! A factor of 0, or a probability of 0 or 1, rules worlds out, so it belongs to the structure. So does
//! a probability that the program computes.
//!
//! Invariant: models with equal structures have the same grounding, except for the weights of its
//! groups. Whatever is not stripped here is compared, so a field that is overlooked costs a needless
//! grounding but never gives a wrong answer.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::program::{AnnotatedDisjunction, Arithmetic, Collector};
use super::{Model, Predicate, Program, Query, Rule, Theory};
use crate::base::by_value::ByValue;
use crate::base::error::Span;
use crate::number::Weight;

/// A model without its parameters, and without its spans, which move when a parameter is edited.
#[derive(PartialEq)]
pub struct Structure(Model);

impl Structure {
    pub fn of(model: &Model) -> Self {
        let mut model = model.clone();
        match &mut model {
            Model::Theory(theory) => strip_theory(theory),
            Model::Program(program) => strip_program(program),
        }
        Self(model)
    }
}

impl Predicate {
    pub fn parameters(&self) -> Option<&ByValue<Weight>> {
        let has_zero = self.weights.iter().any(Weight::is_zero);
        (self.is_weighted() && !has_zero).then_some(&self.weights)
    }
}

impl Rule {
    pub fn parameter(&self) -> Option<&Weight> {
        self.weight.as_ref().filter(|weight| !weight.is_zero())
    }
}

impl AnnotatedDisjunction {
    /// Returns the probabilities if they are all positive decimals and sum to less than 1, so that every
    /// head is possible, and so is choosing no head.
    pub fn parameters(&self) -> Option<Vec<&RBig>> {
        let mut parameters = Vec::new();
        let mut sum = RBig::ZERO;
        for (probability, _) in &self.probabilities {
            match probability {
                Arithmetic::Decimal(value) if *value > RBig::ZERO => {
                    parameters.push(value);
                    sum += value;
                }
                _ => return None,
            }
        }
        (sum < RBig::ONE).then_some(parameters)
    }
}

fn strip_theory(theory: &mut Theory) {
    for predicate in &mut theory.predicates {
        if predicate.parameters().is_some() {
            // The placeholder must itself be a parameter, or it could equal weights that belong to the
            // structure.
            predicate.weights = ByValue::both(RBig::NEG_ONE.into());
        }
    }
    for rule in &mut theory.rules {
        if rule.parameter().is_some() {
            rule.weight = Some(Weight::ONE);
        }
    }
    theory.clear_spans();
}

impl Theory {
    /// Resets all spans, so that theories that differ only in their layout compare as equal.
    pub fn clear_spans(&mut self) {
        for rule in &mut self.rules {
            rule.sentence.span = Span::default();
        }
        for cardinality in &mut self.cardinalities {
            cardinality.span = Span::default();
        }
        for query in &mut self.queries {
            if let Query::Formula { sentence, .. } = query {
                sentence.span = Span::default();
            }
        }
    }
}

fn strip_program(program: &mut Program) {
    // `subquery` makes the grounding depend on the probabilities, so a program that uses it has no
    // parameters.
    let has_parameters = !program.collects(Collector::Probabilities);
    for disjunction in &mut program.disjunctions {
        if has_parameters && disjunction.parameters().is_some() {
            disjunction.probabilities.clear();
        }
        for (_, span) in &mut disjunction.probabilities {
            *span = Span::default();
        }
    }
    for clause in &mut program.clauses {
        clause.span = Span::default();
        for (_, span) in Arc::make_mut(&mut clause.body) {
            *span = Span::default();
        }
    }
    for question in &mut program.questions {
        question.span = Span::default();
    }
}
