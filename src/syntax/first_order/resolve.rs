//! Resolves the names of a parsed `Document`, and builds the typed `Theory`.
//!
//! There are two passes. The first only collects the constants that the text mentions, from which
//! `domains` completes the types. That renumbers the constants, so the second pass builds the rules and
//! the evidence again.

use std::collections::btree_map::Entry;

use dashu_base::{BitTest, Gcd};
use dashu_int::UBig;
use dashu_ratio::RBig;
use index_vec::IndexVec;

use super::ast::{Document, EvidenceLiteral, ParsedAtom, ParsedCardinality, PredicateWeights};
use super::rules::{add_functional_rule, add_statement};
use super::semantics::{ClosedWorld, close_total_functions};
use super::symbols::SymbolTable;
use super::{domains, learning, lints, name_lints, queries};
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::Halt;
use crate::logic::{
    AnyQuery, Cardinality, Formula, GroundAtom, Model, Query, Rule, Sentence, SoftFactor,
    SoftObservation, Term, Theory,
};
use crate::syntax::errors::too_many_digits;
use crate::syntax::learnable::{Fact, Learnables};
use crate::syntax::{Input, Reading, check_periodically};

/// The limit on the bits of a cardinality constraint's common denominator. It admits the denominator of
/// the longest decimal, which has 2 × `NUMBER_DIGITS` decimal places of less than 4 bits each.
const MAX_DENOMINATOR_BITS: usize = 8 * limits::NUMBER_DIGITS;

pub fn resolve(mut document: Document, input: Input) -> Result<Reading, Halt> {
    if input.data.is_some() {
        learning::reset_learnt_weights(&mut document);
    }
    let mut symbols = SymbolTable::declare(&document)?;
    add_evidence_and_rules(&mut symbols, &document, &ClosedWorld::default(), input)?;
    facts(&mut symbols, &document)?;
    symbols.theory = Theory {
        sorts: domains::complete(&symbols.theory.sorts, &document, input.domains)?,
        predicates: symbols.theory.predicates,
        ..Theory::default()
    };
    symbols.are_sorts_complete = true;
    queries::unwrap_probabilities(&symbols, &mut document);

    let mut warnings = std::mem::take(&mut document.warnings);
    let closed_world = ClosedWorld::apply(&mut symbols, &document, input, &mut warnings)?;
    add_evidence_and_rules(&mut symbols, &document, &closed_world, input)?;
    let facts = facts(&mut symbols, &document)?;
    close_total_functions(&mut symbols, &document);
    symbols.theory.drop_needless_unknowns();
    warnings.extend(name_lints::warnings(&document, &symbols));
    for weights in &document.predicate_weights {
        if let Err(mut error) = set_weights(&mut symbols, weights) {
            error.message += ", so these weights are ignored";
            warnings.push(error);
        }
    }
    for cardinality in &document.cardinalities {
        add_cardinality(&mut symbols, cardinality)?;
    }
    let mentioned = symbols.mentions.keys().copied().collect();
    let separate_queries = queries::add_queries(&mut symbols, &document, input)?;
    warnings.extend(closed_world.warnings(&symbols, &document, input));

    warnings.extend(lints::warnings(&symbols.theory, &document, input.monitor)?);
    let mut learnables = Learnables {
        facts,
        ..Learnables::default()
    };
    if input.data.is_some() {
        learnables.formulas = learning::formulas(&mut symbols, &document, input)?;
    }
    let soft_observations = add_soft_evidence(&mut symbols, &document)?;
    let theory = symbols.theory;
    if theory.log_bound() > limits::LOG_WORLD_WEIGHT {
        let message = "the model is too large: the logarithm of Z could pass the limit of 1e17";
        return Err(Error::new(message).help("use a smaller domain").into());
    }
    Ok(Reading {
        model: Model::Theory(theory),
        warnings,
        literals: document.weight_literals,
        layout: document.layout,
        mentioned,
        learnables,
        separate_queries,
        soft_observations,
        soft_evidence: input.soft_evidence,
    })
}

fn add_evidence_and_rules(
    symbols: &mut SymbolTable,
    document: &Document,
    closed_world: &ClosedWorld,
    input: Input,
) -> Result<(), Halt> {
    for (index, literal) in document.evidence.iter().enumerate() {
        if let Err(error) = add_evidence(symbols, literal) {
            // A missing declaration also causes an error in the evidence. It must be fixed in the
            // model, so an error in a statement is reported first.
            for statement in &document.statements {
                add_statement(symbols, statement, input.semantics)?;
            }
            return Err(error.into());
        }
        check_periodically(input.monitor, index)?;
    }
    for declaration in &document.predicates {
        add_functional_rule(symbols, declaration, closed_world)?;
    }
    symbols.rules_of_statements.clear();
    for (index, statement) in document.statements.iter().enumerate() {
        let rules = add_statement(symbols, statement, input.semantics)?;
        symbols.rules_of_statements.push(rules);
        check_periodically(input.monitor, index)?;
    }
    Ok(())
}

fn add_evidence(symbols: &mut SymbolTable, literal: &EvidenceLiteral) -> Result<(), Error> {
    let atom = ground_atom(symbols, &literal.atom)?;
    let theory = &mut symbols.theory;
    let Some(value) = literal.value else {
        theory.unknown.insert(atom);
        return Ok(());
    };
    match theory.evidence.entry(atom) {
        Entry::Occupied(earlier) if *earlier.get() != value => {
            let atom = earlier.key().clone();
            let atom = theory.atom_text(&atom);
            let message = format!("the evidence says that `{atom}` is both true and false");
            Err(Error::at(literal.atom.span, message))
        }
        entry => {
            entry.or_insert(value);
            Ok(())
        }
    }
}

/// Adds a rule for each soft observation, whose weight is the odds of its strength.
fn add_soft_evidence(
    symbols: &mut SymbolTable,
    document: &Document,
) -> Result<Vec<SoftObservation>, Error> {
    let mut observations = Vec::new();
    for literal in &document.evidence {
        let Some(soft) = &literal.soft else {
            continue;
        };
        let atom = ground_atom(symbols, &literal.atom)?;
        let terms = atom.arguments.into_iter().map(Term::Constant);
        let formula = Formula::Atom(atom.predicate, terms.collect());
        let span = soft.strength_span.to(literal.atom.span);
        let sentence = Sentence {
            formula: if soft.is_positive {
                formula
            } else {
                formula.negated()
            },
            variables: IndexVec::new(),
            free: Vec::new(),
            span,
        };
        let odds = &soft.strength / (RBig::ONE - &soft.strength);
        let rule = symbols.theory.rules.push(Rule {
            sentence: sentence.clone(),
            weight: Some(odds.into()),
        });
        let text = String::new();
        let query = AnyQuery::Theory(Query::Formula { text, sentence }, Vec::new());
        let factor = SoftFactor::Rule(rule);
        observations.push(SoftObservation::new(&soft.strength, query, factor, span));
    }
    Ok(observations)
}

/// Resolves the literals of the training database.
fn facts(symbols: &mut SymbolTable, document: &Document) -> Result<Vec<Fact>, Error> {
    let fact = |literal: &EvidenceLiteral| {
        Ok(Fact {
            atom: ground_atom(symbols, &literal.atom)?,
            value: literal.value,
            span: literal.atom.span,
        })
    };
    document.data.iter().map(fact).collect()
}

fn ground_atom(symbols: &mut SymbolTable, atom: &ParsedAtom) -> Result<GroundAtom, Error> {
    let predicate = symbols.predicate(atom)?;
    let mut arguments = Vec::with_capacity(atom.arguments.len());
    for (position, word) in atom.arguments.iter().enumerate() {
        let sort = symbols.theory.predicates[predicate].sorts[position];
        arguments.push(symbols.constant(sort, word)?);
    }
    Ok(GroundAtom {
        predicate,
        arguments,
    })
}

fn set_weights(symbols: &mut SymbolTable, stated: &PredicateWeights) -> Result<(), Error> {
    let name = &stated.name;
    let span = Some(name.span);
    for predicate in symbols.predicates_named(&name.text, span)?.to_vec() {
        symbols.theory.predicates[predicate].weights = stated.weights.clone();
    }
    Ok(())
}

/// Adds a cardinality constraint, scaled so that its coefficients and its bound are integers.
fn add_cardinality(symbols: &mut SymbolTable, parsed: &ParsedCardinality) -> Result<(), Error> {
    let scale = common_denominator(parsed)?;
    let scaled = |value: &RBig| (value * &scale).trunc();
    let mut terms = Vec::new();
    for term in &parsed.terms {
        let name = &term.predicate;
        let &[predicate] = symbols.predicates_named(&name.text, Some(name.span))? else {
            let message = format!("several predicates are named `{}`", name.text);
            return Err(Error::at(name.span, message).help("rename all but one"));
        };
        terms.push((scaled(&term.coefficient), predicate));
    }
    symbols.theory.cardinalities.push(Cardinality {
        terms,
        comparison: parsed.comparison,
        bound: scaled(&parsed.bound),
        span: parsed.span,
    });
    Ok(())
}

fn common_denominator(parsed: &ParsedCardinality) -> Result<UBig, Error> {
    let coefficients = parsed.terms.iter().map(|term| &term.coefficient);
    let mut multiple = UBig::ONE;
    for denominator in coefficients.chain([&parsed.bound]).map(RBig::denominator) {
        multiple = &multiple / (&multiple).gcd(denominator) * denominator;
        if multiple.bit_len() > MAX_DENOMINATOR_BITS {
            return Err(too_many_digits(parsed.span));
        }
    }
    Ok(multiple)
}
