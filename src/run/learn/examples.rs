//! From a model that has been read with a database to the two sides of its probability.
//!
//! A database is closed: an atom that it does not list is false, and one with a `?` unknown. What is
//! *given* is the evidence, and the database's atoms of the predicates that are closed or not asked for.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::blanks::{Blanks, Constants};
use crate::engine::learn::Example;
use crate::fault::{Fault, Source};
use crate::logic::program::Collector;
use crate::logic::{Model, Program, Query, RuleId, Term, Theory};
use crate::syntax::Layout;
use crate::syntax::learnable::{Fact, Learnables};

pub fn of_program(
    mut program: Program,
    learnables: &Learnables,
    copies: f64,
) -> Result<Example, Fault> {
    if program.collects(Collector::Probabilities) {
        let message = "a program with `subquery` cannot be learnt, since its grounding depends on its probabilities";
        return Err(Fault::at(learnables.disjunctions[0].clause, message));
    }
    program.questions.retain(|question| question.is_evidence);
    let is_given = |source: Source| source != Source::Data;
    let has_given = program
        .questions
        .iter()
        .any(|question| is_given(question.span.source));
    let given = has_given.then(|| {
        let mut given = program.clone();
        given
            .questions
            .retain(|question| is_given(question.span.source));
        Model::Program(given)
    });
    Ok(Example {
        observed: Model::Program(program),
        given,
        shares: IndexVec::new(),
        disjunctions: learnables.disjunctions.iter().map(|own| own.id).collect(),
        copies,
    })
}

/// The predicates that are given. With `is_conditional`, the queries name those that are not.
pub fn given_predicates(
    theory: &Theory,
    layout: &Layout,
    is_conditional: bool,
) -> Result<FixedBitSet, Fault> {
    let mut given = FixedBitSet::with_capacity(theory.predicates.len());
    for (id, predicate) in theory.predicates.iter_enumerated() {
        given.set(
            id.index(),
            is_conditional || predicate.closed || layout.functions.contains(&predicate.name),
        );
    }
    for query in theory.queries.iter().filter(|_| is_conditional) {
        let (whole, span) = match query {
            Query::Predicate(predicate) => (Some(*predicate), None),
            Query::Pattern(..) => (None, None),
            Query::Formula { sentence, .. } => {
                (sentence.formula.general_atom(), Some(sentence.span))
            }
        };
        let Some(predicate) = whole else {
            let fault = Fault::new(
                "in learning, a query names the whole predicates that are to be predicted",
            );
            return Err(fault
                .placed(span)
                .help("give their names, or no query to predict all"));
        };
        given.remove(predicate.index());
    }
    Ok(given)
}

/// Gives each instance of a template its own rules. Returns the share of each rule.
pub fn expand(
    theory: &mut Theory,
    learnables: &Learnables,
    blanks: &Blanks,
    constants: &Constants,
) -> IndexVec<RuleId, Option<(usize, f64)>> {
    let mut learnt = index_vec![None; theory.rules.len()];
    for (formula, &first) in learnables.formulas.iter().zip(&blanks.firsts) {
        for rule in &formula.rules {
            learnt[rule.id] = Some((formula, first, rule));
        }
    }
    let mut shares = IndexVec::new();
    for (rule, learnt) in std::mem::take(&mut theory.rules).into_iter().zip(learnt) {
        let Some(((formula, first, own), weight)) = learnt.zip(rule.weight.as_ref()) else {
            theory.rules.push(rule);
            shares.push(None);
            continue;
        };
        let sorts = formula
            .templates
            .iter()
            .map(|template| template.sort)
            .collect_vec();
        for tuple in theory.tuples(&sorts) {
            let mut instance = rule.clone();
            let mut place = own.star_signs as usize;
            for ((&sort, constant), variable) in sorts.iter().zip(tuple).zip(&own.variables) {
                let all = constants.of(sort);
                let index = all.get_index_of(&theory.sorts[sort].constants[constant]);
                place = place * all.len() + index.expect("every database has added its constants");
                if let &Some(variable) = variable {
                    instance
                        .sentence
                        .formula
                        .substitute(variable, Term::Constant(constant));
                    instance.sentence.free.retain(|&free| free != variable);
                }
            }
            theory.rules.push(instance);
            shares.push(Some((first + place, weight.ln())));
        }
    }
    shares
}

pub fn of_theory(
    mut theory: Theory,
    facts: &[Fact],
    given: &FixedBitSet,
    shares: IndexVec<RuleId, Option<(usize, f64)>>,
    copies: f64,
) -> Result<Example, Fault> {
    theory.queries.clear();
    let observed = with_facts(theory.clone(), facts, |_| true)?;
    let given = with_facts(theory, facts, |predicate| given[predicate])?;
    Ok(Example {
        observed: Model::Theory(observed),
        given: Some(Model::Theory(given)),
        shares,
        disjunctions: Arc::default(),
        copies,
    })
}

/// With the facts of some predicates, which are then closed, and no others are. The linear order is
/// never closed, since no database lists it.
fn with_facts(
    mut theory: Theory,
    facts: &[Fact],
    is_known: impl Fn(usize) -> bool,
) -> Result<Theory, Fault> {
    for (id, predicate) in theory.predicates.iter_mut_enumerated() {
        predicate.closed = is_known(id.index()) && predicate.order.is_none();
    }
    for Fact { atom, value, span } in facts
        .iter()
        .filter(|fact| is_known(fact.atom.predicate.index()))
    {
        let Some(value) = *value else {
            theory.unknown.insert(atom.clone());
            continue;
        };
        if theory.evidence.insert(atom.clone(), value) == Some(!value) {
            let message = format!(
                "`{}` is said to be both true and false",
                theory.atom_text(atom)
            );
            let help = "an earlier line, the evidence or a hard formula says the opposite";
            return Err(Fault::at(*span, message).help(help));
        }
    }
    theory.drop_needless_unknowns();
    Ok(theory)
}
