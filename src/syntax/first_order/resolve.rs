//! Name resolution: from a document to a typed theory.
//!
//! It takes two passes. The first finds the constants that the text mentions, from which `domains`
//! completes the types. That renumbers the constants, so the second pass makes the rules and the
//! evidence anew.

use std::collections::btree_map::Entry;

use dashu_base::{BitTest, Gcd};
use dashu_int::UBig;
use dashu_ratio::RBig;
use index_vec::IndexVec;

use super::ast::{
    Document, EvidenceLiteral, Expression, ExpressionKind, ParsedAtom, ParsedCardinality,
    PredicateWeights, Statement,
};
use super::sentence::sentence;
use super::symbols::SymbolTable;
use super::{domains, lookalikes, traps};
use crate::fault::{Fault, Span};
use crate::limits;
use crate::logic::{
    Cardinality, Formula, GroundAtom, Model, Quantifier, Query, Rule, Sentence, Term, Theory,
    Variable, VariableId,
};
use crate::monitor::{Halt, Monitor};
use crate::syntax::faults::too_many_digits;
use crate::syntax::lexer::Word;
use crate::syntax::{Input, Reading, check_now_and_then, probability_of};

/// The bits of a cardinality constraint's common denominator: room for that of the longest decimal,
/// which has twice `NUMBER_DIGITS` places of less than 4 bits each.
const MOST_DENOMINATOR_BITS: usize = 8 * limits::NUMBER_DIGITS;

pub fn resolve(mut document: Document, input: Input) -> Result<Reading, Halt> {
    let mut symbols = SymbolTable::declare(&document)?;
    add_evidence_and_rules(&mut symbols, &document, input.monitor)?;
    symbols.theory = Theory {
        sorts: domains::complete(&symbols.theory.sorts, &document, input.domains)?,
        predicates: symbols.theory.predicates,
        ..Theory::default()
    };
    symbols.are_sorts_complete = true;
    add_evidence_and_rules(&mut symbols, &document, input.monitor)?;

    let mut warnings = std::mem::take(&mut document.warnings);
    warnings.extend(lookalikes::warnings(&document, &symbols));
    for weights in &document.predicate_weights {
        if let Err(mut fault) = set_weights(&mut symbols, weights) {
            fault.message += ", so these weights are ignored";
            warnings.push(fault);
        }
    }
    for closing in &document.layout.closings {
        let name = &closing.name;
        if let Err(mut fault) = close(&mut symbols, &name.text, Some(name.span)) {
            fault.message += ", so this closes nothing";
            warnings.push(fault);
        }
    }
    for name in input.closed {
        close(&mut symbols, name, None)?;
    }
    drop_needless_unknowns(&mut symbols.theory);
    for cardinality in &document.cardinalities {
        add_cardinality(&mut symbols, cardinality)?;
    }
    let mentioned = symbols.mentions.keys().copied().collect();
    for query in &mut document.queries {
        if let Some(name) = name_inside_probability(&symbols, query) {
            let atom = ParsedAtom::new(name.clone(), Vec::new());
            *query = Statement::unweighted(Expression::atom(atom), name.span);
        }
    }
    add_queries(&mut symbols, &document, input)?;

    let theory = symbols.theory;
    warnings.extend(traps::warnings(&theory, &document, input.monitor)?);
    if theory.log_ceiling() > limits::LOG_WORLD_WEIGHT {
        let message = "the model is too large: the logarithm of Z could pass the limit of 1e17";
        return Err(Fault::new(message).help("use a smaller domain").into());
    }
    Ok(Reading {
        model: Model::Theory(theory),
        warnings,
        literals: document.literals,
        layout: document.layout,
        mentioned,
    })
}

fn add_evidence_and_rules(
    symbols: &mut SymbolTable,
    document: &Document,
    monitor: &dyn Monitor,
) -> Result<(), Halt> {
    for (index, literal) in document.evidence.iter().enumerate() {
        add_evidence(symbols, literal)?;
        check_now_and_then(monitor, index)?;
    }
    for declaration in &document.predicates {
        add_functional_rule(symbols, declaration)?;
    }
    for (index, statement) in document.statements.iter().enumerate() {
        add_statement(symbols, statement)?;
        check_now_and_then(monitor, index)?;
    }
    Ok(())
}

fn add_evidence(symbols: &mut SymbolTable, literal: &EvidenceLiteral) -> Result<(), Fault> {
    let atom = ground_atom(symbols, &literal.atom)?;
    let theory = &mut symbols.theory;
    let Some(value) = literal.value else {
        theory.unknown.insert(atom);
        return Ok(());
    };
    match theory.evidence.entry(atom) {
        Entry::Occupied(known) if *known.get() != value => {
            let atom = known.key().clone();
            let atom = theory.atom_text(&atom);
            let message = format!("the evidence says that `{atom}` is both true and false");
            Err(Fault::at(literal.atom.span, message))
        }
        entry => {
            entry.or_insert(value);
            Ok(())
        }
    }
}

fn ground_atom(symbols: &mut SymbolTable, atom: &ParsedAtom) -> Result<GroundAtom, Fault> {
    let predicate = symbols.predicate(atom)?;
    let mut arguments = Vec::with_capacity(atom.arguments.len());
    for (place, word) in atom.arguments.iter().enumerate() {
        let sort = symbols.theory.predicates[predicate].sorts[place];
        arguments.push(symbols.constant(sort, word)?);
    }
    Ok(GroundAtom {
        predicate,
        arguments,
    })
}

/// A declaration such as `Capital(country, city!)` stands for `∃=1 x2 Capital(x1, x2)`.
fn add_functional_rule(symbols: &mut SymbolTable, declaration: &ParsedAtom) -> Result<(), Fault> {
    let marks = &declaration.functional_marks;
    let Some(comparison) = marks.first().map(|mark| mark.comparison) else {
        return Ok(());
    };
    if marks.iter().any(|mark| mark.comparison != comparison) {
        let message = "one declaration cannot have both `!` and `?`";
        return Err(Fault::at(declaration.span, message));
    }

    let predicate = symbols.predicate(declaration)?;
    let mut variables = IndexVec::<VariableId, Variable>::new();
    let mut counted = Vec::new();
    let mut free = Vec::new();
    for (place, &sort) in symbols.theory.predicates[predicate]
        .sorts
        .iter()
        .enumerate()
    {
        let name = format!("x{}", place + 1);
        let variable = variables.push(Variable { name, sort });
        if marks.iter().any(|mark| mark.place == place) {
            counted.push(variable);
        } else {
            free.push(variable);
        }
    }
    let atom = Formula::Atom(predicate, variables.indices().map(Term::Variable).collect());
    let sentence = Sentence {
        formula: Formula::Quantified(Quantifier::Count(comparison, 1), counted, Box::new(atom)),
        variables,
        free,
        span: declaration.span,
    };
    symbols.theory.rules.push(Rule {
        sentence,
        weight: None,
    });
    Ok(())
}

fn add_statement(symbols: &mut SymbolTable, statement: &Statement) -> Result<(), Fault> {
    let stars = starred_atoms(statement)?;
    if stars == 0
        && let Some(conjuncts) = quantified_conjuncts(statement)
    {
        // Each conjunct of a `.wfomcs` sentence stands alone, which lets messages name its line.
        for (conjunct, span) in conjuncts {
            let sentence = sentence(symbols, conjunct, span, 0)?;
            add_rule(
                &mut symbols.theory,
                Rule {
                    sentence,
                    weight: None,
                },
            );
        }
        return Ok(());
    }
    for star_signs in 0..1 << stars {
        let sentence = sentence(symbols, &statement.formula, statement.span, star_signs)?;
        let weight = statement.weight.clone();
        add_rule(&mut symbols.theory, Rule { sentence, weight });
    }
    Ok(())
}

fn starred_atoms(statement: &Statement) -> Result<usize, Fault> {
    let atoms = statement.formula.atoms();
    let stars = atoms.iter().filter(|atom| atom.star.is_some()).count();
    let limit = limits::STARRED_ATOMS;
    if stars > limit {
        let message = format!("this has more than the limit of {limit} atoms marked `*`");
        return Err(Fault::at(statement.span, message));
    }
    Ok(stars)
}

/// The conjuncts of a hard conjunction with their places, if each of them is quantified.
fn quantified_conjuncts(statement: &Statement) -> Option<Vec<(&Expression, Span)>> {
    if statement.weight.is_some() || !matches!(statement.formula.kind, ExpressionKind::And) {
        return None;
    }
    let mut conjuncts = Vec::new();
    for conjunct in &statement.formula.operands {
        let ExpressionKind::Quantified(_, variables) = &conjunct.kind else {
            return None;
        };
        let atom_spans = conjunct.atoms().into_iter().map(|atom| atom.span);
        conjuncts.push((conjunct, atom_spans.fold(variables[0].span, Span::to)));
    }
    Some(conjuncts)
}

/// A hard ground literal becomes evidence instead, unless the evidence says otherwise.
fn add_rule(theory: &mut Theory, rule: Rule) {
    if rule.weight.is_none()
        && let Some((atom, value)) = rule.sentence.formula.ground_literal()
    {
        let observed = *theory.evidence.entry(atom).or_insert(value);
        if observed == value {
            return;
        }
    }
    theory.rules.push(rule);
}

fn set_weights(symbols: &mut SymbolTable, stated: &PredicateWeights) -> Result<(), Fault> {
    let name = &stated.name;
    for predicate in symbols
        .predicates_named(&name.text, Some(name.span))?
        .to_vec()
    {
        symbols.theory.predicates[predicate].weights = stated.weights.clone();
    }
    Ok(())
}

fn close(symbols: &mut SymbolTable, name: &str, span: Option<Span>) -> Result<(), Fault> {
    for predicate in symbols.predicates_named(name, span)?.to_vec() {
        symbols.theory.predicates[predicate].closed = true;
    }
    Ok(())
}

/// A `?` matters only for an atom that closing would otherwise make false.
fn drop_needless_unknowns(theory: &mut Theory) {
    theory.unknown.retain(|atom| {
        theory.predicates[atom.predicate].closed && !theory.evidence.contains_key(atom)
    });
}

/// Scales the constraint to whole numbers.
fn add_cardinality(symbols: &mut SymbolTable, parsed: &ParsedCardinality) -> Result<(), Fault> {
    let scale = common_denominator(parsed)?;
    let scaled = |value: &RBig| (value * &scale).trunc();
    let mut terms = Vec::new();
    for term in &parsed.terms {
        let name = &term.predicate;
        let &[predicate] = symbols.predicates_named(&name.text, Some(name.span))? else {
            let message = format!("several predicates are named `{}`", name.text);
            return Err(Fault::at(name.span, message).help("rename all but one"));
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

fn common_denominator(parsed: &ParsedCardinality) -> Result<UBig, Fault> {
    let coefficients = parsed.terms.iter().map(|term| &term.coefficient);
    let mut multiple = UBig::ONE;
    for denominator in coefficients.chain([&parsed.bound]).map(RBig::denominator) {
        multiple = &multiple / (&multiple).gcd(denominator) * denominator;
        if multiple.bit_len() > MOST_DENOMINATOR_BITS {
            return Err(too_many_digits(parsed.span));
        }
    }
    Ok(multiple)
}

/// The `Smokes` of `P(Smokes)`, unless that is an atom of the model's own `P`, or seems meant as
/// one.
fn name_inside_probability<'a>(symbols: &SymbolTable, query: &'a Statement) -> Option<&'a Word> {
    let ExpressionKind::Atom(atom) = &query.formula.kind else {
        return None;
    };
    let [name] = &atom.arguments[..] else {
        return None;
    };
    if !probability_of::NAMES.contains(&atom.name.text.as_str()) {
        return None;
    }
    let is_predicate = |word: &Word| symbols.predicates_named(&word.text, None).is_ok();
    let is_own_atom = symbols.predicate(atom).is_ok_and(|predicate| {
        let sort = symbols.theory.predicates[predicate].sorts[0];
        symbols.theory.sorts[sort].constants.contains(&name.text)
    });
    let is_meant = is_predicate(name) || !is_predicate(&atom.name);
    (is_meant && !is_own_atom).then_some(name)
}

fn add_queries(symbols: &mut SymbolTable, document: &Document, input: Input) -> Result<(), Fault> {
    if input.asks_everything() {
        let theory = &mut symbols.theory;
        // The atoms of a closed predicate are known, so they give way where all would be too many.
        let has_room = theory.atom_count() <= limits::QUERY_ATOMS as f64;
        for (id, predicate) in theory.predicates.iter_enumerated() {
            if predicate.order.is_none() && (has_room || !predicate.closed) {
                theory.queries.push(Query::Predicate(id));
            }
        }
    }
    for (query, (text, _)) in document.queries.iter().zip(input.query_texts()) {
        match &query.formula.kind {
            ExpressionKind::Atom(atom) if atom.arguments.is_empty() => {
                add_predicate_query(symbols, atom)?;
            }
            _ => add_formula_query(symbols, query, text)?,
        }
    }
    Ok(())
}

/// A bare name asks for all atoms of the predicates that have it.
fn add_predicate_query(symbols: &mut SymbolTable, name: &ParsedAtom) -> Result<(), Fault> {
    for predicate in symbols
        .predicates_named(&name.name.text, Some(name.span))?
        .to_vec()
    {
        symbols.theory.queries.push(Query::Predicate(predicate));
    }
    Ok(())
}

fn add_formula_query(
    symbols: &mut SymbolTable,
    query: &Statement,
    text: &str,
) -> Result<(), Fault> {
    let sentence = sentence(symbols, &query.formula, query.span, 0)?;
    if let Some(&variable) = sentence.free.first() {
        let name = &sentence.variables[variable].name;
        let message = format!("the variable `{name}` is not bound in this query");
        let help = "quantify it, name a constant, or give the predicate's name alone to ask for \
                    all its atoms";
        return Err(Fault::at(query.span, message).help(help));
    }
    let text = match sentence.formula.ground_literal() {
        Some((atom, true)) => symbols.theory.atom_text(&atom),
        _ => text[query.span.start as usize..query.span.end as usize].to_owned(),
    };
    symbols
        .theory
        .queries
        .push(Query::Formula { text, sentence });
    Ok(())
}
