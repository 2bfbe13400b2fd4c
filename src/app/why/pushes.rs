//! Finds the groundings that push an atom of a theory up or down.
//!
//! A grounding *pushes the atom up* if the atom is more probable than in the model that lacks this one
//! grounding, and *down* if it is less probable. Only groundings that still depend on the atom, given the
//! evidence, are listed.

use super::target::Target;
use super::{Counted, Effect, Effects, Reasons};
use crate::app::network::groundings::Groundings;
use crate::app::network::templates::{Template, TemplateKind};
use crate::base::by_value::ByValue;
use crate::base::error::Source;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::base::sorting;
use crate::logic::{ConstantId, Formula, Model, Rule, Sentence, Term, Theory};
use crate::number::{Weight, Wide};
use crate::tasks::short;

/// The budget for finding the groundings, and again for all their odds. It is about a fifth of a second.
const SEARCH_CHECKS: u64 = 2000;
/// A longer list would not be read.
const MAX_LISTED: usize = 24;
/// The range of a grounding's odds is found by trying all values of at most this many atoms.
const MAX_TRIED_ATOMS: usize = 9;

/// `theory` is the target's model with its condition.
pub fn reasons(
    target: &Target,
    theory: &Theory,
    budget: &WorkLimit,
    monitor: &dyn Monitor,
) -> Result<Reasons, Halt> {
    let Some(atom) = target.atom() else {
        return Ok(Reasons::None(
            "Groundings are listed only for a single atom. Ask why for one of this formula's atoms.",
        ));
    };
    if theory.observed(&atom).is_some() {
        return Ok(Reasons::None(
            "The evidence or a closed predicate fixes this atom, so no grounding pushes it.",
        ));
    }
    let mut groundings = Groundings::new(theory);
    let (atom, _) = groundings.atoms.insert_full(atom);
    let limit = WorkLimit::new(monitor, SEARCH_CHECKS);
    let is_complete = limit.outcome(groundings.expand(atom, &limit))?.is_some();

    let mut found = Vec::new();
    for (index, factor) in groundings.factors.iter().enumerate() {
        let sentence = groundings.origin(index).0.sentence.as_ref();
        let is_condition = matches!(sentence.map(|s| s.span.source), Some(Source::Query(_)));
        if factor.open.contains(&atom) && !is_condition {
            found.push(index);
        }
    }
    // A grounding with few other unknown atoms tends to push hardest.
    sorting::sort_by_key(&mut found, |&index| groundings.factors[index].open.len());
    let mut effects = Effects {
        listed: Vec::new(),
        total: found.len(),
        has_more: !is_complete,
    };
    let limit = WorkLimit::new(monitor, SEARCH_CHECKS);
    for &index in found.iter().take(MAX_LISTED) {
        let (template, tuple) = groundings.origin(index);
        let changed = (budget.left() > 0).then(|| without(theory, template, tuple));
        let odds = limit.outcome(odds(&groundings, index, atom, &limit))?;
        effects.listed.push(Effect {
            label: template.text(theory, target.request, Some(tuple)),
            odds: odds.flatten().unwrap_or_else(|| "not known".to_owned()),
            without: match changed.flatten() {
                Some(changed) => target.count(Model::Theory(changed), budget)?,
                None => Counted::OutOfReach,
            },
        });
    }
    Ok(Reasons::Groundings(effects))
}

/// The theory in which one grounding has the factor 1 in every world. A linear order cannot be left out.
fn without(theory: &Theory, template: &Template, tuple: &[ConstantId]) -> Option<Theory> {
    let mut changed = theory.clone();
    match (template.kind, &template.sentence) {
        (TemplateKind::Rule(id), Some(sentence)) => {
            let rule = &mut changed.rules[id];
            rule.sentence = except(sentence, tuple, rule.weight.is_none());
        }
        (TemplateKind::Predicate(id), Some(sentence)) => {
            let neutral = ByValue::both(Weight::ONE);
            let weights = std::mem::replace(&mut changed.predicates[id].weights, neutral);
            let mut literal = sentence.clone();
            for weight in [weights.when_true, weights.when_false] {
                changed.rules.push(Rule {
                    sentence: except(&literal, tuple, false),
                    weight: Some(weight),
                });
                literal.formula = literal.formula.negated();
            }
        }
        (TemplateKind::Cardinality(index), _) => _ = changed.cardinalities.remove(index),
        _ => return None,
    }
    Some(changed)
}

/// The sentence whose grounding with these constants always has this value, and whose others are unchanged.
fn except(sentence: &Sentence, tuple: &[ConstantId], value: bool) -> Sentence {
    let mut equalities = Vec::new();
    for (&variable, &constant) in sentence.free.iter().zip(tuple) {
        equalities.push(Formula::Equal(variable, Term::Constant(constant)));
    }
    let is_this = Formula::And(equalities);
    let mut changed = sentence.clone();
    changed.formula = match value {
        true => Formula::Or(vec![changed.formula, is_this]),
        false => Formula::And(vec![changed.formula, is_this.negated()]),
    };
    changed
}

/// The least and the greatest ratio of the factor with the atom true to the factor with the atom false, over all
/// values of the factor's other unknown atoms.
fn odds(
    groundings: &Groundings,
    factor: usize,
    atom: usize,
    monitor: &dyn Monitor,
) -> Result<Option<String>, Halt> {
    let mut atoms = groundings.factors[factor].open.clone();
    atoms.retain(|&other| other != atom);
    atoms.insert(0, atom);
    if atoms.len() > MAX_TRIED_ATOMS {
        return Ok(None);
    }
    let mut range: Option<(Wide, Wide)> = None;
    let mut is_unbounded = false;
    for others in 0..1 << (atoms.len() - 1) {
        let when_false = groundings.value(factor, &atoms, others << 1, monitor)?;
        let when_true = groundings.value(factor, &atoms, others << 1 | 1, monitor)?;
        let Some((when_false, when_true)) = when_false.zip(when_true) else {
            return Ok(None);
        };
        if when_false.is_zero() {
            is_unbounded |= !when_true.is_zero();
            continue;
        }
        let ratio = when_true / when_false;
        range = Some(range.map_or((ratio, ratio), |(low, high)| {
            (low.min(ratio), high.max(ratio))
        }));
    }
    Ok(match (range, is_unbounded) {
        (None, false) => None,
        (None, true) => Some("∞".to_owned()),
        (Some((low, _)), true) => Some(format!("{} to ∞", short(low))),
        (Some((low, high)), false) if low == high => Some(short(low)),
        (Some((low, high)), false) => Some(format!("{} to {}", short(low), short(high))),
    })
}
