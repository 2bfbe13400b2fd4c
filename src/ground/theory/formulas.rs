//! Formulas to gates: `∀` becomes a conjunction of its instances, `∃` a disjunction, and a counting
//! quantifier two cardinality gates.
//!
//! No two quantifiers of a sentence share a variable, so one assignment serves all its scopes.

use index_vec::{IndexVec, index_vec};

use super::Grounder;
use super::cardinality::Thresholds;
use crate::ground::Lit;
use crate::logic::{ConstantId, Formula, Quantifier, Sentence, SortId, Term, Theory, VariableId};
use crate::monitor::Halt;

/// Trades the cost of checking the monitor against the delay before a run stops.
const INSTANCES_PER_CHECK: usize = 4096;

const FIRST_CONSTANT: ConstantId = ConstantId::from_raw_unchecked(0);

/// The constant that each variable of a sentence stands for.
struct Valuation<'a> {
    sentence: &'a Sentence,
    values: IndexVec<VariableId, ConstantId>,
}

impl Valuation<'_> {
    fn value(&self, term: Term) -> ConstantId {
        match term {
            Term::Variable(variable) => self.values[variable],
            Term::Constant(constant) => constant,
        }
    }

    /// Moves to the next tuple as an odometer does, and from the last one back to the first.
    fn advance(&mut self, variables: &[VariableId], sorts: &[SortId], theory: &Theory) {
        for (&variable, &sort) in variables.iter().zip(sorts).rev() {
            let next = self.values[variable].index() + 1;
            if next < theory.size(sort) {
                self.values[variable] = ConstantId::new(next);
                return;
            }
            self.values[variable] = FIRST_CONSTANT;
        }
    }
}

impl Grounder<'_> {
    /// A literal for each value of the sentence's free variables.
    pub(super) fn groundings(&mut self, sentence: &Sentence) -> Result<Vec<Lit>, Halt> {
        let mut valuation = Valuation {
            sentence,
            values: index_vec![FIRST_CONSTANT; sentence.variables.len()],
        };
        self.instances(&sentence.free, &sentence.formula, &mut valuation)
    }

    /// A literal for each value of these variables, in the order of `Theory::tuples`.
    fn instances(
        &mut self,
        variables: &[VariableId],
        body: &Formula,
        valuation: &mut Valuation,
    ) -> Result<Vec<Lit>, Halt> {
        for &variable in variables {
            valuation.values[variable] = FIRST_CONSTANT;
        }
        let sorts = valuation.sentence.sorts_of(variables);
        let mut instances = Vec::new();
        for _ in 0..self.theory.tuple_count(&sorts) as usize {
            instances.push(self.literal(body, valuation)?);
            valuation.advance(variables, &sorts, self.theory);
            self.steps += 1;
            if self.steps.is_multiple_of(INSTANCES_PER_CHECK) {
                self.monitor.check()?;
            }
        }
        Ok(instances)
    }

    fn literal(&mut self, formula: &Formula, valuation: &mut Valuation) -> Result<Lit, Halt> {
        Ok(match formula {
            Formula::Atom(predicate, terms) => {
                let arguments = terms.iter().map(|&term| valuation.value(term));
                self.atoms.literal(*predicate, arguments)
            }
            Formula::Equal(variable, term) => {
                Lit::constant(valuation.values[*variable] == valuation.value(*term))
            }
            Formula::Not(inner) => !self.literal(inner, valuation)?,
            Formula::And(_) | Formula::Quantified(Quantifier::Forall, ..) => {
                self.conjunction(formula, false, valuation)?
            }
            Formula::Or(_) | Formula::Quantified(Quantifier::Exists, ..) => {
                !self.conjunction(formula, true, valuation)?
            }
            Formula::Iff(sides) => {
                let left = self.literal(&sides[0], valuation)?;
                let right = self.literal(&sides[1], valuation)?;
                !self.problem.circuit.xor(left, right)
            }
            Formula::Quantified(Quantifier::Count(comparison, bound), variables, body) => {
                let instances = self.instances(variables, body, valuation)?;
                let circuit = &mut self.problem.circuit;
                Thresholds::of_count(&instances, *bound as usize, circuit)
                    .compare(*comparison, circuit)
            }
        })
    }

    /// The formula, or its negation, as one conjunction.
    fn conjunction(
        &mut self,
        formula: &Formula,
        negated: bool,
        valuation: &mut Valuation,
    ) -> Result<Lit, Halt> {
        let mut conjuncts = Vec::new();
        self.collect_conjuncts(formula, negated, valuation, &mut conjuncts)?;
        Ok(self.problem.circuit.and(conjuncts))
    }

    /// Looks through nested connectives by De Morgan's laws, so that `a ^ b => c` is one gate.
    fn collect_conjuncts(
        &mut self,
        formula: &Formula,
        negated: bool,
        valuation: &mut Valuation,
        conjuncts: &mut Vec<Lit>,
    ) -> Result<(), Halt> {
        // After a false conjunct, the rest would only make gates that nothing uses.
        if conjuncts.last() == Some(&Lit::FALSE) {
            return Ok(());
        }
        match (formula, negated) {
            (Formula::Not(inner), _) => {
                self.collect_conjuncts(inner, !negated, valuation, conjuncts)?;
            }
            (Formula::And(parts), false) | (Formula::Or(parts), true) => {
                for part in parts {
                    self.collect_conjuncts(part, negated, valuation, conjuncts)?;
                }
            }
            (Formula::Quantified(Quantifier::Forall, variables, body), false)
            | (Formula::Quantified(Quantifier::Exists, variables, body), true) => {
                let instances = self.instances(variables, body, valuation)?;
                conjuncts.extend(instances.into_iter().map(|instance| instance ^ negated));
            }
            _ => conjuncts.push(self.literal(formula, valuation)? ^ negated),
        }
        Ok(())
    }
}
