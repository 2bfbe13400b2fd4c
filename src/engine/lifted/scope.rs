//! Pushes quantifiers inward, so that a formula is judged by the variables it needs at once, not by those it names.
//!
//! No type is empty here, and `∃` has been rewritten as `¬∀¬`.

use std::collections::BTreeSet;

use crate::logic::{Formula, Quantifier, Term, VariableId};

pub fn free_variables(formula: &Formula) -> BTreeSet<VariableId> {
    let variable = |term: &Term| {
        if let Term::Variable(variable) = term {
            Some(*variable)
        } else {
            None
        }
    };
    match formula {
        Formula::Atom(_, terms) => terms.iter().filter_map(variable).collect(),
        Formula::Equal(left, right) => [*left].into_iter().chain(variable(right)).collect(),
        Formula::Quantified(_, bound, body) => {
            &free_variables(body) - &bound.iter().copied().collect()
        }
        _ => formula.parts().iter().flat_map(free_variables).collect(),
    }
}

pub fn conjuncts(formula: Formula) -> Vec<Formula> {
    match formula {
        Formula::And(parts) => parts.into_iter().flat_map(conjuncts).collect(),
        Formula::Not(inner) => disjuncts(*inner)
            .into_iter()
            .map(Formula::negated)
            .collect(),
        Formula::Or(mut parts) if parts.len() == 1 => conjuncts(parts.remove(0)),
        other => vec![other],
    }
}

fn disjuncts(formula: Formula) -> Vec<Formula> {
    match formula {
        Formula::Or(parts) => parts.into_iter().flat_map(disjuncts).collect(),
        Formula::Not(inner) => conjuncts(*inner)
            .into_iter()
            .map(Formula::negated)
            .collect(),
        Formula::And(mut parts) if parts.len() == 1 => disjuncts(parts.remove(0)),
        other => vec![other],
    }
}

pub fn forall(variables: Vec<VariableId>, body: Formula) -> Formula {
    match body {
        Formula::Quantified(Quantifier::Forall, inner, body) => {
            forall([variables, inner].concat(), *body)
        }
        body if variables.is_empty() => body,
        body => Formula::Quantified(Quantifier::Forall, variables, Box::new(body)),
    }
}

/// `∀ variables: body`, with no more than two variables free below each quantifier wherever that can be had.
pub fn narrowed(mut variables: Vec<VariableId>, body: Formula) -> Formula {
    let free = free_variables(&body);
    variables.retain(|variable| free.contains(variable));
    if free.len() <= 2 || variables.is_empty() {
        return forall(variables, body);
    }
    let mut parts = conjuncts(body);
    if parts.len() != 1 {
        return Formula::And(
            parts
                .into_iter()
                .map(|part| narrowed(variables.clone(), part))
                .collect(),
        );
    }
    let mut parts = disjuncts(parts.remove(0));
    if let [Formula::Quantified(Quantifier::Forall, inner, body)] = &mut parts[..] {
        return narrowed(
            [variables, inner.clone()].concat(),
            std::mem::replace(body, Formula::TRUE),
        );
    }
    let supports: Vec<_> = parts.iter().map(free_variables).collect();
    let company = |variable: &VariableId| {
        supports
            .iter()
            .filter(|support| support.contains(variable))
            .flatten()
            .collect::<BTreeSet<_>>()
            .len()
    };
    let innermost = variables
        .iter()
        .copied()
        .min_by_key(company)
        .expect("a variable is left");
    let (inside, mut outside): (Vec<_>, Vec<_>) = parts
        .into_iter()
        .partition(|part| free_variables(part).contains(&innermost));
    if outside.is_empty() {
        return forall(variables, Formula::Or(inside));
    }
    outside.push(narrowed(vec![innermost], Formula::Or(inside)));
    variables.retain(|&variable| variable != innermost);
    narrowed(variables, Formula::Or(outside))
}
