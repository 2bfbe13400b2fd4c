//! Turns the document's statements, and its declarations with `!` or `?`, into the rules of the theory.
//!
//! Invariant: a grounding that fails one of its statement's guards contributes no factor, and rules out
//! no world.

use index_vec::IndexVec;
use itertools::Itertools;

use super::arithmetic::LogValue;
use super::ast::{Expression, ExpressionKind, ParsedAtom, Statement};
use super::semantics::{ClosedWorld, Semantics};
use super::sentence::sentence;
use super::splitting;
use super::symbols::SymbolTable;
use crate::base::error::{Error, Span};
use crate::base::limits;
use crate::logic::{
    Comparison, Formula, Quantifier, Rule, RuleId, Sentence, Term, Theory, Variable, VariableId,
};
use crate::number::{Weight, parse_decimal, parse_double};
use crate::syntax::lexer::Word;

/// Adds the hard rule that a declaration's marks stand for. `Capital(country, city!)` gives
/// `∃=1 x2 Capital(x1, x2)`.
pub fn add_functional_rule(
    symbols: &mut SymbolTable,
    declaration: &ParsedAtom,
    closed_world: &ClosedWorld,
) -> Result<(), Error> {
    let marks = &declaration.functional_marks;
    let Some(mut comparison) = marks.first().map(|mark| mark.comparison) else {
        return Ok(());
    };
    if marks.iter().any(|mark| mark.comparison != comparison) {
        let message = "one declaration cannot have both `!` and `?`";
        return Err(Error::at(declaration.span, message));
    }

    let predicate = symbols.predicate(declaration)?;
    if closed_world.may_lack_values(predicate) {
        comparison = Comparison::AtMost;
    }
    let mut variables = IndexVec::<VariableId, Variable>::new();
    let mut counted = Vec::new();
    let mut free = Vec::new();
    let sorts = &symbols.theory.predicates[predicate].sorts;
    for (position, &sort) in sorts.iter().enumerate() {
        let name = format!("x{}", position + 1);
        let variable = variables.push(Variable { name, sort });
        if marks.iter().any(|mark| mark.position == position) {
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

/// Adds the rules of a statement. For a soft statement, returns each rule with the signs of its starred
/// atoms. A statement with n starred atoms is resolved 2ⁿ times, once for each choice of signs.
pub fn add_statement(
    symbols: &mut SymbolTable,
    statement: &Statement,
    semantics: Semantics,
) -> Result<Vec<(RuleId, u32)>, Error> {
    let mut added = Vec::new();
    let stars = starred_atoms(statement)?;
    if stars == 0
        && let Some(conjuncts) = quantified_conjuncts(statement)
    {
        // Each conjunct of a `.wfomcs` sentence becomes its own rule, so that a message can name its
        // line.
        for (conjunct, span) in conjuncts {
            let sentence = sentence(symbols, conjunct, span, 0)?;
            add_rule(&mut symbols.theory, sentence, None);
        }
        return Ok(added);
    }
    let guarded = statement.guarded();
    for star_signs in 0..1 << stars {
        let first = symbols.theory.rules.len();
        let sentence = sentence(symbols, &guarded, statement.span, star_signs)?;
        match (&statement.weight, &statement.weight_variable) {
            _ if !symbols.are_sorts_complete => {}
            (_, Some(variable)) => {
                add_rule_for_each_weight(&mut symbols.theory, &sentence, variable)?
            }
            (Some(weight), None) if semantics == Semantics::Alchemy => {
                let rules = splitting::rules(statement, sentence, weight, &symbols.theory)?;
                symbols.theory.rules.extend(rules);
            }
            (weight, None) => {
                if weight.is_some()
                    && symbols.first_splittable.is_none()
                    && splitting::changes_meaning(statement, &sentence, &symbols.theory)
                {
                    symbols.first_splittable = Some(statement.span);
                }
                add_rule(&mut symbols.theory, sentence, weight.clone());
            }
        }
        let new_rules = first..symbols.theory.rules.len();
        added.extend(new_rules.map(|rule| (RuleId::new(rule), star_signs)));
    }
    Ok(added)
}

/// Counts the starred atoms, and fails if there are too many.
fn starred_atoms(statement: &Statement) -> Result<usize, Error> {
    let atoms = statement.formula.atoms();
    let stars = atoms.iter().filter(|atom| atom.star.is_some()).count();
    let limit = limits::STARRED_ATOMS;
    if stars > limit {
        let message = format!("this has more than the limit of {limit} atoms marked `*`");
        return Err(Error::at(statement.span, message));
    }
    Ok(stars)
}

/// If a statement is a hard conjunction of quantified formulas, returns each conjunct with its span.
fn quantified_conjuncts(statement: &Statement) -> Option<Vec<(&Expression, Span)>> {
    let is_plain = statement.weight.is_none() && statement.guards.is_empty();
    if !is_plain || !matches!(statement.formula.kind, ExpressionKind::And) {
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

/// Adds a rule. A hard ground literal is added as evidence instead, unless it contradicts the evidence.
fn add_rule(theory: &mut Theory, sentence: Sentence, weight: Option<Weight>) {
    if weight.is_none()
        && let Some((atom, value)) = sentence.formula.ground_literal()
        && !theory.predicates[atom.predicate].is_computed
    {
        let observed = *theory.evidence.entry(atom).or_insert(value);
        if observed == value {
            return;
        }
    }
    theory.rules.push(Rule { sentence, weight });
}

/// Expands a statement such as `w: !score(i, w) v keep(i)` into one rule for each value of `w` in the
/// evidence for `score`. Each rule has that value as its weight, and covers only the groundings in
/// which `score(i, w)` holds.
fn add_rule_for_each_weight(
    theory: &mut Theory,
    sentence: &Sentence,
    name: &Word,
) -> Result<(), Error> {
    let mut free = sentence.free.iter().copied();
    let variable = free.find(|&id| sentence.variables[id].name == name.text);
    let mut sources = Vec::new();
    sentence.formula.walk(&mut |part| {
        if let Formula::Atom(predicate, terms) = part
            && theory.predicates[*predicate].closed
            && !theory.predicates[*predicate].is_computed
            && let Some(position) = terms
                .iter()
                .position(|&term| Some(term) == variable.map(Term::Variable))
            && terms
                .iter()
                .all(|&term| !matches!(term, Term::Variable(id) if !sentence.free.contains(&id)))
        {
            sources.push((part, *predicate, position));
        }
    });
    let (Some(variable), Some(&(source, predicate, position))) = (variable, sources.first()) else {
        let message = format!(
            "the weight `{}` is not an argument of a closed predicate in this formula",
            name.text
        );
        let help =
            "declare one with a star, as in `*score(item, float_)`, and use it in the formula";
        return Err(Error::at(name.span, message).help(help));
    };

    let listed = theory
        .listed_of(predicate)
        .filter(|(_, value)| *value != Some(false));
    let constants = listed
        .map(|(atom, _)| atom.arguments[position])
        .unique()
        .collect_vec();
    for constant in constants {
        let text = &theory.sorts[sentence.variables[variable].sort].constants[constant];
        let weight = weight_named(text, name.span)?;
        let mut formula = Formula::And(vec![source.clone(), sentence.formula.clone()]);
        formula.substitute(variable, Term::Constant(constant));
        let mut sentence = Sentence {
            formula,
            ..sentence.clone()
        };
        sentence.free.retain(|&id| id != variable);
        add_rule(theory, sentence, Some(weight));
    }
    Ok(())
}

/// Reads the name of a constant as a logarithmic weight.
fn weight_named(constant: &str, span: Span) -> Result<Weight, Error> {
    let text = constant.trim_matches('"');
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_number = parse_double(digits).is_some()
        && digits.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    let Some(magnitude) = is_number.then(|| parse_decimal(digits)).flatten() else {
        let message =
            format!("the evidence gives this weight the value `{constant}`, which is not a number");
        return Err(Error::at(span, message));
    };
    let value = if digits.len() < text.len() {
        -magnitude
    } else {
        magnitude
    };
    LogValue::from(value).to_weight(span)
}
