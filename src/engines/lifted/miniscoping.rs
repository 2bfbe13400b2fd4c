//! Miniscoping, which pushes quantifiers inward so that fewer variables are needed at once. For
//! example, ∀x∀y∀z (R(x, y) ∨ S(y, z)) names three variables, but ∀y (∀x R(x, y) ∨ ∀z S(y, z)) is in
//! FO².
//!
//! Quantifiers move no further than FO² requires, since each one that ends up inside a formula costs
//! two new predicates in `normal_form`.
//!
//! Invariant: each rewrite is an equivalence. The rewrites assume that no type is empty, so a
//! quantifier over an empty type is first replaced by its truth value.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::normal_form::MAX_WIDTH;
use crate::logic::{Comparison, Formula, Quantifier, Term, VariableId};

/// Returns an equivalent formula whose only quantifiers are ∀ and the counting quantifiers that ∀
/// cannot express.
pub fn miniscope(mut formula: Formula, has_no_values: &impl Fn(VariableId) -> bool) -> Formula {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
    use Quantifier::{Count, Exists, Forall};

    for part in formula.parts_mut() {
        *part = miniscope(std::mem::replace(part, Formula::TRUE), has_no_values);
    }
    let Formula::Quantified(quantifier, variables, body) = formula else {
        return formula;
    };
    let is_vacuous = variables.iter().copied().any(has_no_values);
    let for_all = |body| {
        if is_vacuous {
            Formula::TRUE
        } else {
            miniscoped_forall(variables.clone(), body)
        }
    };
    match quantifier {
        Forall => for_all(*body),
        Count(Equal | AtMost, 0) | Count(Less, 1) => for_all(body.negated()),
        Exists | Count(AtLeast, 1) | Count(Greater | NotEqual, 0) => {
            for_all(body.negated()).negated()
        }
        Count(comparison, bound) if is_vacuous => {
            Formula::constant(comparison.accepts(0.cmp(&bound)))
        }
        Count(..) => Formula::Quantified(quantifier, variables, body),
    }
}

/// Builds ∀ `variables`: `body`, with at most two variables free below each quantifier where possible.
pub fn miniscoped_forall(mut variables: Vec<VariableId>, body: Formula) -> Formula {
    let free = free_variables(&body);
    variables.retain(|variable| free.contains(variable));
    if free.len() <= MAX_WIDTH || variables.is_empty() {
        return forall(variables, body);
    }
    match <[Formula; 1]>::try_from(conjuncts(body)) {
        Ok([only]) => push_into_disjunction(variables, disjuncts(only)),
        // ∀x (φ ∧ ψ) ≡ ∀x φ ∧ ∀x ψ
        Err(parts) => {
            let quantified = |part| miniscoped_forall(variables.clone(), part);
            Formula::And(parts.into_iter().map(quantified).collect())
        }
    }
}

/// Applies ∀x (φ ∨ ψ) ≡ φ ∨ ∀x ψ, where x is not free in φ.
fn push_into_disjunction(mut variables: Vec<VariableId>, mut parts: Vec<Formula>) -> Formula {
    if let [Formula::Quantified(Quantifier::Forall, inner, body)] = &mut parts[..] {
        // Nested ∀s commute, so the inner variables need not stay innermost.
        variables.append(inner);
        return miniscoped_forall(variables, std::mem::replace(body, Formula::TRUE));
    }
    let innermost = min_degree_variable(&variables, &parts);
    let (inside, mut outside): (Vec<_>, Vec<_>) = parts
        .into_iter()
        .partition(|part| free_variables(part).contains(&innermost));
    if outside.is_empty() {
        return forall(variables, Formula::Or(inside));
    }
    outside.push(miniscoped_forall(vec![innermost], Formula::Or(inside)));
    variables.retain(|&variable| variable != innermost);
    miniscoped_forall(variables, Formula::Or(outside))
}

/// The variable that occurs together with the fewest others, as in minimum-degree elimination.
fn min_degree_variable(variables: &[VariableId], parts: &[Formula]) -> VariableId {
    let scopes: Vec<_> = parts.iter().map(free_variables).collect();
    let degree = |variable: &VariableId| {
        let containing = scopes.iter().filter(|scope| scope.contains(variable));
        containing.flatten().unique().count()
    };
    let best = variables.iter().copied().min_by_key(degree);
    best.expect("a variable is left")
}

fn forall(mut variables: Vec<VariableId>, body: Formula) -> Formula {
    match body {
        Formula::Quantified(Quantifier::Forall, inner, body) => {
            variables.extend(inner);
            forall(variables, *body)
        }
        body if variables.is_empty() => body,
        body => Formula::Quantified(Quantifier::Forall, variables, Box::new(body)),
    }
}

pub fn free_variables(formula: &Formula) -> BTreeSet<VariableId> {
    let variable = |term: &Term| match *term {
        Term::Variable(variable) => Some(variable),
        Term::Constant(_) => None,
    };
    match formula {
        Formula::Atom(_, terms) => terms.iter().filter_map(variable).collect(),
        Formula::Equal(left, right) => [*left].into_iter().chain(variable(right)).collect(),
        Formula::Quantified(_, bound, body) => {
            let mut free = free_variables(body);
            free.retain(|variable| !bound.contains(variable));
            free
        }
        _ => formula.parts().iter().flat_map(free_variables).collect(),
    }
}

/// Flattens a formula into a list of conjuncts, using De Morgan's laws.
pub fn conjuncts(formula: Formula) -> Vec<Formula> {
    match formula {
        Formula::And(parts) => parts.into_iter().flat_map(conjuncts).collect(),
        Formula::Not(inner) => negate_each(disjuncts(*inner)),
        Formula::Or(mut parts) if parts.len() == 1 => conjuncts(parts.remove(0)),
        other => vec![other],
    }
}

fn disjuncts(formula: Formula) -> Vec<Formula> {
    match formula {
        Formula::Or(parts) => parts.into_iter().flat_map(disjuncts).collect(),
        Formula::Not(inner) => negate_each(conjuncts(*inner)),
        Formula::And(mut parts) if parts.len() == 1 => disjuncts(parts.remove(0)),
        other => vec![other],
    }
}

fn negate_each(parts: Vec<Formula>) -> Vec<Formula> {
    parts.into_iter().map(Formula::negated).collect()
}
