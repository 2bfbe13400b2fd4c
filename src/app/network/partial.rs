//! Evaluates a ground formula when only some atoms have values, in Kleene's three-valued logic.
//!
//! Invariant: given the known atoms, the formula is a function of the atoms in `open` alone. It need not
//! depend on all of them: `A ∨ ¬A` leaves `A` open.

use crate::app::lesson::Valuation;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::logic::{
    Comparison, ConstantId, Formula, GroundAtom, Quantifier, Sentence, Term, Theory, VariableId,
};

/// The cost, in steps of about a nanosecond, of one part of a formula. Most of it is a look-up in the evidence.
const STEPS_PER_PART: usize = 100;

pub type Known<'a> = &'a dyn Fn(&GroundAtom) -> Option<bool>;

pub struct PartialEvaluator<'a> {
    theory: &'a Theory,
    monitor: &'a dyn Monitor,
    pace: Pace,
    valuation: Valuation<'a>,
    /// The atoms that the last grounding still depends on, with repeats.
    pub open: Vec<GroundAtom>,
}

impl<'a> PartialEvaluator<'a> {
    pub fn new(theory: &'a Theory, sentence: &'a Sentence, monitor: &'a dyn Monitor) -> Self {
        Self {
            theory,
            monitor,
            pace: Pace::default(),
            valuation: Valuation::new(sentence),
            open: Vec::new(),
        }
    }

    /// The value of the grounding that gives the free variables these constants, if the known atoms decide it.
    pub fn grounding(&mut self, tuple: &[ConstantId], known: Known) -> Result<Option<bool>, Halt> {
        let sentence = self.valuation.sentence;
        self.open.clear();
        self.valuation.bind(&sentence.free, tuple);
        self.evaluate(&sentence.formula, known)
    }

    fn evaluate(&mut self, formula: &Formula, known: Known) -> Result<Option<bool>, Halt> {
        self.pace.spend(STEPS_PER_PART, self.monitor)?;
        let earlier = self.open.len();
        let value = match formula {
            Formula::Atom(predicate, terms) => {
                let atom = GroundAtom {
                    predicate: *predicate,
                    arguments: terms
                        .iter()
                        .map(|&term| self.valuation.constant(term))
                        .collect(),
                };
                let value = known(&atom);
                self.open.push(atom);
                value
            }
            Formula::Equal(left, right) => Some(
                self.valuation.constant(Term::Variable(*left)) == self.valuation.constant(*right),
            ),
            Formula::Not(inner) => self.evaluate(inner, known)?.map(|value| !value),
            Formula::And(parts) => self.junction(parts, false, known)?,
            Formula::Or(parts) => self.junction(parts, true, known)?,
            Formula::Iff(sides) => {
                let left = self.evaluate(&sides[0], known)?;
                let right = self.evaluate(&sides[1], known)?;
                left.zip(right).map(|(left, right)| left == right)
            }
            Formula::Quantified(quantifier, variables, body) => {
                self.quantified(*quantifier, variables, body, known)?
            }
        };
        if value.is_some() {
            self.open.truncate(earlier);
        }
        Ok(value)
    }

    /// One part with the value `decisive` decides the whole. That is false for ∧, and true for ∨.
    fn junction(
        &mut self,
        parts: &[Formula],
        decisive: bool,
        known: Known,
    ) -> Result<Option<bool>, Halt> {
        let mut whole = Some(!decisive);
        for part in parts {
            match self.evaluate(part, known)? {
                Some(value) if value == decisive => return Ok(Some(decisive)),
                Some(_) => {}
                None => whole = None,
            }
        }
        Ok(whole)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variables: &[VariableId],
        body: &Formula,
        known: Known,
    ) -> Result<Option<bool>, Halt> {
        let (mut instances, mut trues, mut unknowns) = (0, 0, 0);
        for tuple in self
            .theory
            .tuples(&self.valuation.sentence.sorts_of(variables))
        {
            self.valuation.bind(variables, &tuple);
            let value = self.evaluate(body, known)?;
            instances += 1;
            trues += usize::from(value == Some(true));
            unknowns += usize::from(value.is_none());
        }
        let (comparison, bound) = match quantifier {
            Quantifier::Forall => (Comparison::Equal, instances),
            Quantifier::Exists => (Comparison::AtLeast, 1),
            Quantifier::Count(comparison, bound) => (comparison, bound as usize),
        };
        let holds = |count: usize| comparison.accepts(count.cmp(&bound));
        let is_decided = (trues..=trues + unknowns).all(|count| holds(count) == holds(trues));
        Ok(is_decided.then(|| holds(trues)))
    }
}
