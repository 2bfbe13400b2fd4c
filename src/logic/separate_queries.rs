//! The queries that are not answered by the model's own count, but by that of a *variant* of the model.
//!
//! P(A | B) is the probability of A in the variant that has B as further evidence. So a condition costs
//! what the same evidence would cost, however rare it is. The distribution of a count such as `|Smokes|`
//! comes from a variant that asks for nothing else, since it ties all atoms of `Smokes` together and would
//! make the other queries slow.
//!
//! Invariant: the worlds of a variant are those worlds of the model in which the condition holds, and they
//! have the same weights.

use super::program::Question;
use super::{Formula, Model, Query, Rule, Sentence, Theory};
use crate::base::error::Span;

#[derive(Clone, Debug)]
pub struct SeparateQuery {
    pub kind: SeparateKind,
    pub query: AnyQuery,
    /// The number of the model's own queries that were asked before this one. In a program, the evidence is
    /// counted too.
    pub position: usize,
    /// The span of the condition, or of the whole count.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SeparateKind {
    /// `P(A | B, C)`, with the text `B, C`.
    Conditional(String),
    /// `|Smokes|`, with the text `Smokes`.
    Count(String),
}

/// A query of either kind of model, with the parts of its condition if it has one.
#[derive(Clone, Debug)]
pub enum AnyQuery {
    Theory(Query, Vec<Sentence>),
    Program(Question, Vec<Question>),
}

impl Model {
    pub fn without_queries(&self) -> Self {
        let mut model = self.clone();
        match &mut model {
            Self::Theory(theory) => theory.queries.clear(),
            Self::Program(program) => program.questions.retain(|question| question.is_evidence),
        }
        model
    }

    /// Adds a query without its condition, and returns its index. The query must have been read with this
    /// model.
    pub fn ask(&mut self, query: &AnyQuery) -> usize {
        match (self, query) {
            (Self::Theory(theory), AnyQuery::Theory(query, _)) => {
                theory.queries.push(query.clone());
                theory.queries.len() - 1
            }
            (Self::Program(program), AnyQuery::Program(question, _)) => {
                program.questions.push(question.clone());
                program.questions.len() - 1
            }
            _ => unreachable!("a query comes from its own model"),
        }
    }

    /// Adds the condition of a query to the evidence.
    pub fn assume_condition(&mut self, query: &AnyQuery) {
        match (self, query) {
            (Self::Theory(theory), AnyQuery::Theory(_, condition)) => {
                for sentence in condition {
                    theory.assume(&sentence.formula, sentence);
                }
            }
            (Self::Program(program), AnyQuery::Program(_, condition)) => {
                program.questions.extend(condition.iter().cloned());
            }
            _ => unreachable!("a query comes from its own model"),
        }
    }
}

impl Theory {
    /// Keeps only the worlds in which `formula` holds, which is a closed part of `sentence`. A literal
    /// becomes evidence, since that is cheaper than a hard rule for every engine.
    fn assume(&mut self, formula: &Formula, sentence: &Sentence) {
        if let Formula::And(conjuncts) = formula {
            for conjunct in conjuncts {
                self.assume(conjunct, sentence);
            }
            return;
        }
        if let Some((atom, value)) = formula.ground_literal()
            && self
                .observed(&atom)
                .is_none_or(|observed| observed == value)
            && !self.predicates[atom.predicate].is_computed
        {
            self.unknown.remove(&atom);
            self.evidence.insert(atom, value);
            return;
        }
        let sentence = Sentence {
            formula: formula.clone(),
            ..sentence.clone()
        };
        self.rules.push(Rule {
            sentence,
            weight: None,
        });
    }
}
