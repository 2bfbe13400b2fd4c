//! From a document to a theory.

use std::collections::btree_map::Entry;

use dashu_base::Gcd;
use dashu_int::UBig;
use dashu_ratio::RBig;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::cursor::{too_many_digits, unsupported};
use super::document::{Call, Count, Document, Expression, Member, Naming, Shape, Statement};
use super::sentence::Vocabulary;
use super::{
    Input, Model, Reading, STATEMENTS_PER_CHECK, domains, lookalikes, query_sources, traps,
};
use crate::fault::Fault;
use crate::limits;
use crate::logic::{
    Cardinality, Formula, GroundAtom, Interner, Order, Predicate, PredicateId, Quantifier, Query,
    Rule, Sentence, Sort, SortId, Term, Theory, Variable, VariableId,
};
use crate::monitor::{Halt, Monitor};

pub fn resolve(document: Document, input: Input) -> Result<Reading, Halt> {
    // A first pass finds the constants that the text mentions, which the types' sizes depend on.
    let mut vocabulary = declarations(&document)?;
    add_rules(&mut vocabulary, &document, input.monitor)?;
    let sorts = domains::complete(
        vocabulary.theory.sorts.as_raw_slice(),
        &document,
        input.domains,
    )?;
    vocabulary.theory = Theory {
        sorts: sorts.into(),
        predicates: vocabulary.theory.predicates,
        ..Theory::default()
    };
    vocabulary.is_growing = false;
    add_rules(&mut vocabulary, &document, input.monitor)?;
    let mut warnings = [
        document.warnings.clone(),
        lookalikes::warnings(&document, &vocabulary),
    ]
    .concat();

    for (name, weights) in &document.factors {
        match vocabulary.named(&name.text, Some(name.span)) {
            Ok(predicates) => {
                for predicate in Vec::from(predicates) {
                    vocabulary.theory.predicates[predicate].weights = weights.clone().into();
                }
            }
            Err(fault) => warnings.push(Fault {
                message: format!("{}, so these weights are ignored", fault.message),
                ..fault
            }),
        }
    }
    for name in input.closed {
        for predicate in vocabulary.named(name, None)?.to_vec() {
            vocabulary.theory.predicates[predicate].closed = true;
        }
    }
    let Theory {
        predicates,
        evidence,
        unknown,
        ..
    } = &mut vocabulary.theory;
    unknown.retain(|atom| predicates[atom.predicate].closed && !evidence.contains_key(atom));
    vocabulary.theory.cardinalities = document
        .counts
        .iter()
        .map(|count| cardinality(&vocabulary, count))
        .collect::<Result<_, _>>()?;
    if input.asks_everything() {
        let plain = vocabulary
            .theory
            .predicates
            .iter_enumerated()
            .filter(|(_, predicate)| predicate.order.is_none());
        vocabulary.theory.queries = plain
            .map(|(predicate, _)| Query::Predicate(predicate))
            .collect();
    }
    for (statement, (text, _)) in document.queries.iter().zip(query_sources(input)) {
        add_query(&mut vocabulary, statement, text)?;
    }
    let theory = vocabulary.theory;
    warnings.extend(traps::warnings(&theory, &document, input.monitor)?);
    if theory.log_ceiling() > limits::LOG_WORLD_WEIGHT {
        let fault =
            Fault::new("the model is too large: the logarithm of Z could pass the limit of 1e17");
        return Err(fault.help("use a smaller domain").into());
    }
    Ok(Reading {
        model: Model::Theory(theory),
        warnings,
        literals: document.literals,
    })
}

fn declarations(document: &Document) -> Result<Vocabulary, Fault> {
    let arguments = document.predicates.iter().flat_map(|call| &call.arguments);
    let names: IndexSet<_> = document
        .sorts
        .iter()
        .map(|sort| &sort.name)
        .chain(arguments)
        .map(|word| word.text.as_str())
        .collect();
    for member in document.sorts.iter().flat_map(|sort| &sort.members) {
        if let Member::Named(word) = member
            && document.naming == Naming::SmallLetter
            && document.naming.is_variable(&word.text)
            && names.contains(word.text.as_str())
        {
            return Err(unsupported(word.span, "subdomains are"));
        }
    }
    let sorts = names
        .iter()
        .map(|&name| Sort {
            name: name.to_owned(),
            constants: Interner::default(),
        })
        .collect();
    let theory = Theory {
        sorts,
        ..Theory::default()
    };
    let mut vocabulary = Vocabulary {
        theory,
        naming: document.naming,
        is_growing: true,
        ..Vocabulary::default()
    };
    let is_untyped = document.naming == Naming::Capital;
    let mut seen = FxHashSet::default();
    for call in document
        .predicates
        .iter()
        .chain(is_untyped.then(|| document.calls()).into_iter().flatten())
    {
        if call.arguments.len() > limits::NESTING {
            return Err(Fault::at(
                call.span,
                format!(
                    "this has more than the limit of {} arguments",
                    limits::NESTING
                ),
            ));
        }
        if seen.insert((&call.name.text, call.arguments.len())) {
            let sorts = call.arguments.iter().map(|word| {
                if is_untyped {
                    SortId::FIRST
                } else {
                    SortId::new(names.get_index_of(word.text.as_str()).unwrap_or(0))
                }
            });
            let order =
                order_named(&call.name.text).filter(|_| is_untyped && call.arguments.len() == 2);
            vocabulary
                .by_name
                .entry(call.name.text.clone())
                .or_default()
                .push(vocabulary.theory.predicates.next_idx());
            vocabulary.theory.predicates.push(Predicate {
                order,
                ..Predicate::new(&call.name.text, sorts.collect())
            });
        }
    }
    Ok(vocabulary)
}

fn order_named(name: &str) -> Option<Order> {
    match name {
        "LEQ" => Some(Order::AtOrBefore),
        "PRED" => Some(Order::PlacesBefore(1)),
        "CIRCULAR_PRED" => Some(Order::AroundCircle),
        _ => name
            .strip_prefix("PRED")?
            .parse()
            .ok()
            .filter(|&places| places > 0)
            .map(Order::PlacesBefore),
    }
}

fn add_rules(
    vocabulary: &mut Vocabulary,
    document: &Document,
    monitor: &dyn Monitor,
) -> Result<(), Halt> {
    let pause = |count: usize| {
        if count.is_multiple_of(STATEMENTS_PER_CHECK) {
            monitor.check()
        } else {
            Ok(())
        }
    };
    for (count, (call, value)) in (1..).zip(&document.facts) {
        add_fact(vocabulary, call, *value)?;
        pause(count)?;
    }
    for (predicate, call) in document
        .predicates
        .iter()
        .enumerate()
        .filter(|(_, call)| !call.functional.is_empty())
    {
        let rule = functional_rule(&vocabulary.theory, PredicateId::new(predicate), call)?;
        vocabulary.theory.rules.push(rule);
    }
    for (count, statement) in (1..).zip(&document.statements) {
        add_statement(vocabulary, statement)?;
        pause(count)?;
    }
    Ok(())
}

fn add_statement(vocabulary: &mut Vocabulary, statement: &Statement) -> Result<(), Fault> {
    let stars = statement
        .formula
        .calls()
        .iter()
        .filter(|call| call.starred)
        .count();
    if stars > limits::STARRED_ATOMS {
        let message = format!(
            "this has more than the limit of {} atoms marked `*`",
            limits::STARRED_ATOMS
        );
        return Err(Fault::at(statement.span, message));
    }
    // Each conjunct of a `.wfomcs` sentence stands alone, which lets messages name its line.
    let splits = statement.weight.is_none()
        && stars == 0
        && matches!(statement.formula.shape, Shape::And)
        && statement.formula.parts.iter().all(is_quantified);
    for formula in if splits {
        &statement.formula.parts[..]
    } else {
        std::slice::from_ref(&statement.formula)
    } {
        for flips in 0..1 << stars {
            let mut sentence = vocabulary.sentence(statement, formula, flips)?;
            if splits && let Shape::Quantified(_, words) = &formula.shape {
                sentence.span = formula
                    .calls()
                    .iter()
                    .fold(words[0].span, |span, call| span.to(call.span));
            }
            if statement.weight.is_some()
                || !absorb_literal(&mut vocabulary.theory, &sentence.formula)
            {
                vocabulary.theory.rules.push(Rule {
                    sentence,
                    weight: statement.weight.clone(),
                });
            }
        }
    }
    Ok(())
}

fn is_quantified(expression: &Expression) -> bool {
    matches!(expression.shape, Shape::Quantified(..))
}

/// Takes a hard ground literal as evidence, unless the evidence says otherwise.
fn absorb_literal(theory: &mut Theory, formula: &Formula) -> bool {
    formula
        .ground_literal()
        .is_some_and(|(atom, value)| *theory.evidence.entry(atom).or_insert(value) == value)
}

fn add_fact(vocabulary: &mut Vocabulary, call: &Call, value: Option<bool>) -> Result<(), Fault> {
    let predicate = vocabulary.predicate(call)?;
    let sorts = vocabulary.theory.predicates[predicate].sorts.clone();
    let arguments = sorts
        .into_iter()
        .zip(&call.arguments)
        .map(|(sort, word)| vocabulary.constant(sort, word))
        .collect::<Result<_, _>>()?;
    match (
        vocabulary.theory.evidence.entry(GroundAtom {
            predicate,
            arguments,
        }),
        value,
    ) {
        (Entry::Vacant(entry), Some(value)) => drop(entry.insert(value)),
        (Entry::Vacant(entry), None) => drop(vocabulary.theory.unknown.insert(entry.into_key())),
        (Entry::Occupied(entry), Some(value)) if *entry.get() != value => {
            let atom = entry.key().clone();
            return Err(Fault::at(
                call.span,
                format!(
                    "the evidence says that `{}` is both true and false",
                    vocabulary.theory.atom_text(&atom)
                ),
            ));
        }
        _ => {}
    }
    Ok(())
}

fn functional_rule(theory: &Theory, predicate: PredicateId, call: &Call) -> Result<Rule, Fault> {
    let comparison = call.functional[0].1;
    if call
        .functional
        .iter()
        .any(|(_, other)| *other != comparison)
    {
        return Err(Fault::at(
            call.span,
            "one declaration cannot have both `!` and `?`",
        ));
    }
    let sorts = &theory.predicates[predicate].sorts;
    let variables = sorts
        .iter()
        .enumerate()
        .map(|(place, &sort)| Variable {
            name: format!("x{}", place + 1),
            sort,
        })
        .collect();
    let (counted, free) = (0..sorts.len())
        .map(VariableId::new)
        .partition(|place| call.functional.iter().any(|(marked, _)| marked == place));
    let atom = Formula::Atom(
        predicate,
        (0..sorts.len())
            .map(VariableId::new)
            .map(Term::Variable)
            .collect(),
    );
    let formula = Formula::Quantified(Quantifier::Count(comparison, 1), counted, Box::new(atom));
    Ok(Rule {
        sentence: Sentence {
            formula,
            variables,
            free,
            span: call.span,
        },
        weight: None,
    })
}

fn cardinality(vocabulary: &Vocabulary, count: &Count) -> Result<Cardinality, Fault> {
    let mut scale = UBig::ONE;
    for denominator in count
        .terms
        .iter()
        .map(|(coefficient, _)| coefficient)
        .chain([&count.bound])
        .map(RBig::denominator)
    {
        scale = &scale / (&scale).gcd(denominator) * denominator;
        if dashu_base::BitTest::bit_len(&scale) > 8 * limits::NUMBER_DIGITS {
            return Err(too_many_digits(count.span));
        }
    }
    let whole = |value: &RBig| (value * &scale).trunc();
    let terms = count.terms.iter().map(|(coefficient, name)| {
        match vocabulary.named(&name.text, Some(name.span))? {
            &[predicate] => Ok((whole(coefficient), predicate)),
            _ => Err(Fault::at(
                name.span,
                format!("several predicates are named `{}`", name.text),
            )
            .help("rename all but one")),
        }
    });
    Ok(Cardinality {
        terms: terms.collect::<Result<_, _>>()?,
        comparison: count.comparison,
        bound: whole(&count.bound),
        span: count.span,
    })
}

fn add_query(vocabulary: &mut Vocabulary, statement: &Statement, text: &str) -> Result<(), Fault> {
    if let Shape::Atom(call) = &statement.formula.shape
        && call.arguments.is_empty()
    {
        let predicates = vocabulary.named(&call.name.text, Some(call.span))?.to_vec();
        vocabulary
            .theory
            .queries
            .extend(predicates.into_iter().map(Query::Predicate));
        return Ok(());
    }
    let sentence = vocabulary.sentence(statement, &statement.formula, 0)?;
    if let Some(&variable) = sentence.free.first() {
        let fault = Fault::at(
            statement.span,
            format!(
                "the variable `{}` is not bound in this query",
                sentence.variables[variable].name
            ),
        );
        return Err(
            fault.help("quantify it, name a constant, or give the predicate's name alone to ask for all its atoms")
        );
    }
    let text = match sentence.formula.ground_literal() {
        Some((atom, true)) => vocabulary.theory.atom_text(&atom),
        _ => text[statement.span.start as usize..statement.span.end as usize].to_owned(),
    };
    vocabulary
        .theory
        .queries
        .push(Query::Formula { text, sentence });
    Ok(())
}
