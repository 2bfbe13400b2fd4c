//! Lists the factors of a world's weight in a theory: one for each formula, cardinality constraint and
//! weighted predicate, and one for any evidence on each order predicate.
//!
//! Invariant: their product is the world's term in Z, as `logic::theory` defines it.

use dashu_int::IBig;
use index_vec::IndexVec;
use itertools::Itertools;

use super::interpretation::{Interpretation, Valuation};
use super::source_text::{SourceText, model_line, shorten};
use super::{Factor, FactorKind, GroundFormula, indicator};
use crate::app::lesson::encoding::FormulaWriter;
use crate::base::by_value::ByValue;
use crate::base::error::counted;
use crate::base::sorting;
use crate::logic::{
    Cardinality, ConstantId, Formula, GroundAtom, PredicateId, Quantifier, Rule, Sentence, Theory,
    VariableId,
};

/// Enough for a formula of two variables over eight constants, or of three over four.
const MAX_GROUNDINGS_SHOWN: usize = 64;

pub fn of(world: &Interpretation, source: &SourceText) -> Vec<Factor> {
    let theory = world.theory;
    let mut factors = Vec::new();
    // A formula with starred atoms expands to several rules with one span, so its text fits none of them.
    let rules = theory.rules.as_raw_slice();
    for statement in rules.chunk_by(|a, b| a.sentence.span == b.sentence.span) {
        for rule in statement {
            let written = source.rule(rule).filter(|_| statement.len() == 1);
            factors.push(rule_factor(world, rule, written));
        }
    }
    let true_atoms = |predicate| {
        let values = world.of_predicate(predicate).iter();
        values.filter(|&&value| value).count()
    };
    let true_counts = theory.predicates.indices().map(true_atoms).collect();
    for constraint in &theory.cardinalities {
        factors.push(cardinality_factor(theory, constraint, &true_counts, source));
    }
    for (id, predicate) in theory.predicates.iter_enumerated() {
        if predicate.is_weighted() {
            factors.push(predicate_factor(world, id, source));
        }
        if predicate.order.is_some() {
            factors.extend(order_evidence_factor(world, id));
        }
    }
    factors
}

/// Counts the true and the false groundings, and keeps the first few of each kind with their indices.
struct Tally<T> {
    counts: ByValue<usize>,
    first: ByValue<Vec<(usize, T)>>,
}

impl<T> Tally<T> {
    fn of(groundings: impl Iterator<Item = (T, bool)>) -> Self {
        let mut counts = ByValue::both(0);
        let mut first = ByValue::from_fn(|_| Vec::new());
        for (index, (grounding, holds)) in groundings.enumerate() {
            counts[holds] += 1;
            if first[holds].len() < MAX_GROUNDINGS_SHOWN {
                first[holds].push((index, grounding));
            }
        }
        Self { counts, first }
    }

    /// Makes a hard factor, which the caller may adjust. The true and the false groundings each get
    /// half of `MAX_GROUNDINGS_SHOWN`, and whatever the other kind leaves unused.
    fn into_factor(self, formula: String, mut text: impl FnMut(&T) -> String) -> Factor {
        let mut shown = Vec::new();
        for holds in [false, true] {
            let others = self.counts[!holds].min(MAX_GROUNDINGS_SHOWN / 2);
            let first = self.first[holds].iter();
            for (index, grounding) in first.take(MAX_GROUNDINGS_SHOWN - others) {
                let text = text(grounding);
                shown.push((*index, GroundFormula { text, holds }));
            }
        }
        sorting::sort_by_key(&mut shown, |&(index, _)| index);
        Factor {
            formula,
            line: 0,
            kind: FactorKind::Hard,
            true_count: self.counts.when_true,
            total: self.counts.when_true + self.counts.when_false,
            groundings: shown.into_iter().map(|(_, truth)| truth).collect(),
            value: indicator(self.counts.when_false == 0),
        }
    }
}

/// Splits a rule into the variables that it is grounded over and the formula that is grounded. A hard
/// rule loses its outer `∀`, which keeps its meaning and lets the page show which instances fail.
pub fn matrix(rule: &Rule) -> (Vec<VariableId>, &Formula) {
    let mut variables = rule.sentence.free.clone();
    let mut formula = &rule.sentence.formula;
    while rule.weight.is_none()
        && let Formula::Quantified(Quantifier::Forall, bound, body) = formula
    {
        variables.extend(bound);
        formula = body;
    }
    (variables, formula)
}

/// Writes a part of a sentence with each of these variables renamed to its constant.
pub fn grounding_text(
    theory: &Theory,
    sentence: &Sentence,
    variables: &[VariableId],
    body: &Formula,
    tuple: &[ConstantId],
) -> String {
    let mut renamed = sentence.clone();
    for (&id, &constant) in variables.iter().zip(tuple) {
        let variable = &mut renamed.variables[id];
        variable.name = shorten(&theory.sorts[variable.sort].constants[constant]);
    }
    let sentence = &renamed;
    shorten(&FormulaWriter { theory, sentence }.formula(body))
}

fn rule_factor(world: &Interpretation, rule: &Rule, written: Option<String>) -> Factor {
    let theory = world.theory;
    let sentence = &rule.sentence;
    let (variables, body) = matrix(rule);
    let mut valuation = Valuation::new(sentence);
    let tuples = theory.tuples(&sentence.sorts_of(&variables));
    let tally = Tally::of(tuples.map(|tuple| {
        valuation.bind(&variables, &tuple);
        (tuple, world.satisfies(body, &mut valuation))
    }));

    let writer = FormulaWriter { theory, sentence };
    let formula = written.unwrap_or_else(|| shorten(&writer.formula(&sentence.formula)));
    let text = |tuple: &Vec<_>| grounding_text(theory, sentence, &variables, body, tuple);
    let mut factor = tally.into_factor(formula, text);
    factor.line = model_line(sentence.span);
    if let Some(weight) = &rule.weight {
        let log_weight = weight.ln();
        factor.kind = FactorKind::Soft { log_weight };
        factor.value = weight.to_wide().pow(factor.true_count as u64);
    }
    factor
}

fn cardinality_factor(
    theory: &Theory,
    constraint: &Cardinality,
    true_counts: &IndexVec<PredicateId, usize>,
    source: &SourceText,
) -> Factor {
    let mut sum = IBig::ZERO;
    for (coefficient, predicate) in &constraint.terms {
        sum += coefficient * true_counts[*predicate];
    }
    let count_text = |&(_, predicate): &(IBig, PredicateId)| {
        let name = &theory.predicates[predicate].name;
        format!(
            "{name} has {}",
            counted(true_counts[predicate], "true atom")
        )
    };
    let grounding = GroundFormula {
        text: shorten(&constraint.terms.iter().map(count_text).join(", ")),
        holds: constraint.comparison.accepts(sum.cmp(&constraint.bound)),
    };
    let formula = shorten(source.at(constraint.span));
    Factor::condition(formula, model_line(constraint.span), grounding)
}

fn predicate_factor(world: &Interpretation, id: PredicateId, source: &SourceText) -> Factor {
    let theory = world.theory;
    let predicate = &theory.predicates[id];
    let values = world.of_predicate(id).iter().copied();
    let tally = Tally::of(theory.atoms(id).zip(values));
    let when_true = predicate.weights.when_true.to_wide();
    let when_false = predicate.weights.when_false.to_wide();
    let true_factor = when_true.pow(tally.counts.when_true as u64);
    let false_factor = when_false.pow(tally.counts.when_false as u64);
    Factor {
        line: source.line_of_weights(&predicate.name),
        kind: FactorKind::Predicate {
            when_true,
            when_false,
        },
        value: true_factor * false_factor,
        ..tally.into_factor(shorten(&predicate.name), |atom| theory.atom_text(atom))
    }
}

/// The atoms of an order predicate have no switches that evidence could fix, so such evidence is a hard
/// factor.
fn order_evidence_factor(world: &Interpretation, id: PredicateId) -> Option<Factor> {
    let theory = world.theory;
    let atoms = theory.atoms(id).zip(world.of_predicate(id));
    let tally = Tally::of(atoms.filter_map(|(atom, &value)| {
        let observed = theory.observed(&atom)?;
        Some(((atom, observed), value == observed))
    }));
    let literal_text = |(atom, observed): &(GroundAtom, bool)| {
        let sign = if *observed { "" } else { "¬" };
        format!("{sign}{}", theory.atom_text(atom))
    };
    let formula = format!("the evidence on {}", theory.predicates[id].name);
    let factor = tally.into_factor(formula, literal_text);
    (factor.total > 0).then_some(factor)
}
