//! Records which part of the model each group comes from, so that its weights can be updated from the
//! model.

use dashu_ratio::RBig;
use index_vec::IndexVec;

use super::{GroupId, Problem};
use crate::base::by_value::ByValue;
use crate::base::error::{Source, Span};
use crate::logic::program::{AnnotatedDisjunction, DisjunctionId, HeadChoice};
use crate::logic::{Model, PredicateId, Program, RuleId, Theory};
use crate::number::{Real, Weight};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The atoms of a weighted predicate.
    Predicate(PredicateId),
    /// The groundings of a soft rule.
    Rule(RuleId),
    /// The coins that are tossed for one head of an annotated disjunction.
    Coin {
        choice: HeadChoice,
        /// The group of the previous coin in the chain. It is set only if the probabilities are
        /// parameters that can change, since a coin's weights depend on the probabilities of the
        /// earlier heads.
        after: Option<GroupId>,
    },
}

impl Origin {
    /// A short name to show to the user. The model must be the one that was grounded.
    pub fn label(self, model: &Model) -> String {
        match (self, model) {
            (Self::Predicate(predicate), Model::Theory(theory)) => {
                theory.predicates[predicate].name.clone()
            }
            (Self::Rule(rule), Model::Theory(theory)) => {
                line_text(theory.rules[rule].sentence.span)
            }
            (Self::Coin { choice, .. }, Model::Program(program)) => {
                let disjunction = &program.disjunctions[choice.disjunction];
                let relation = &program.relations[disjunction.heads[choice.head].relation];
                let (_, span) = disjunction.probabilities[choice.head];
                if span.source == Source::Evidence {
                    return line_text(span);
                }
                if program.is_auxiliary(disjunction.heads[choice.head].relation) {
                    return "a library's random choices".to_owned();
                }
                format!("{}, line {}", relation.name, span.line)
            }
            _ => unreachable!("a group comes from its own model"),
        }
    }
}

pub fn line_text(span: Span) -> String {
    match span.source {
        Source::Evidence => format!("line {} of the evidence", span.line),
        _ => format!("line {}", span.line),
    }
}

/// The weights of a soft rule's grounding.
pub fn rule_weights(weight: &Weight) -> ByValue<Weight> {
    ByValue {
        when_false: Weight::ONE,
        when_true: weight.clone(),
    }
}

/// Gives the groups the weights of a model, which must have the same structure as the one that was
/// grounded.
pub fn reweigh(problem: &mut Problem, model: &Model) {
    match model {
        Model::Theory(theory) => reweigh_theory(problem, theory),
        Model::Program(program) => reweigh_coins(problem, program),
    }
    debug_assert!(!problem.weights().any(Weight::is_zero));
}

fn reweigh_theory(problem: &mut Problem, theory: &Theory) {
    for group in &mut problem.groups {
        let parameters = match group.origin {
            Origin::Predicate(predicate) => theory.predicates[predicate].parameters().cloned(),
            Origin::Rule(rule) => theory.rules[rule].parameter().map(rule_weights),
            Origin::Coin { .. } => unreachable!("a theory has no coins"),
        };
        if let Some(weights) = parameters {
            group.weights = weights;
        }
    }
}

fn reweigh_coins(problem: &mut Problem, program: &Program) {
    let disjunctions = program.disjunctions.iter();
    let parameters: IndexVec<DisjunctionId, _> =
        disjunctions.map(AnnotatedDisjunction::parameters).collect();
    // For each group, the total probability of its head and of the earlier heads in its chain.
    let mut taken: IndexVec<GroupId, RBig> = IndexVec::new();
    for group in &mut problem.groups {
        let Origin::Coin { choice, after } = group.origin else {
            unreachable!("a program weighs only coins")
        };
        let Some(probabilities) = &parameters[choice.disjunction] else {
            taken.push(RBig::ZERO);
            continue;
        };
        let probability = probabilities[choice.head];
        let earlier = after.map_or(RBig::ZERO, |previous| taken[previous].clone());
        taken.push(&earlier + probability);
        let chain = [earlier, probability.clone()].map(Real::from);
        let coins = AnnotatedDisjunction::coins(chain.into_iter());
        group.weights = coins.last().expect("the chain has two coins");
    }
}
