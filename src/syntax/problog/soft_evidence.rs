//! Adds the soft evidence of the evidence file, such as `0.8::a.`, to the program. That line becomes:
//!
//! ```text
//! 0.8::coin.
//! differs :- a, \+coin.
//! differs :- \+a, coin.
//! evidence(\+differs).
//! ```
//!
//! Invariant: each world of the program fits just one side of the coin. So the worlds stay the same, and
//! their weights are multiplied by 0.8 if `a` holds and by 0.2 if not.

use super::ProgramReader;
use super::clause::ClauseTranslator;
use super::rules::literal_value;
use super::terms::PrologTerm;
use crate::base::error::{Error, Source, Span};
use crate::logic::program::QuestionName;
use crate::logic::{AnyQuery, SoftFactor, SoftObservation};
use crate::syntax::WrittenObservation;
use crate::syntax::soft_evidence::{check_strength, not_for_learning, strength_of_atom};

impl ProgramReader {
    /// Adds `strength::literal`, and returns where it is written. The statement includes its period.
    pub(super) fn add_soft_evidence(
        &mut self,
        strength: &PrologTerm,
        literal: &PrologTerm,
        statement: Span,
    ) -> Result<WrittenObservation, Error> {
        let span = strength.span.to(literal.span);
        if span.source == Source::Data {
            return Err(not_for_learning(span));
        }
        let mut translator =
            ClauseTranslator::new(&mut self.program, &self.namespace, strength, None)?;
        let Some(value) = literal_value(&translator.probability(strength)?) else {
            let message = "the strength of soft evidence must be a number between 0 and 1";
            return Err(Error::at(strength.span, message));
        };
        check_strength(&value, strength.span)?;
        if literal.first_variable().is_some() {
            let message = "soft evidence must be about an atom without variables";
            return Err(Error::at(literal.span, message).help("give each atom a line of its own"));
        }
        let mut query = self.guarded_query(literal, None)?;
        let written = WrittenObservation {
            value: None,
            strength: Some(strength_of_atom(&value, query.positive)),
            ..self.written_observation(&query, literal, statement)
        };
        // Rows with equal texts are merged, so each observation's row gets a text of its own.
        query.name = QuestionName::Text(self.soft_observations.len().to_string());

        let coin_name = format!("coin{}", self.soft_observations.len() + 1);
        let coin = self.program.named_auxiliary_relation(&coin_name, 0);
        let coin = PrologTerm::constant(&self.program.relations[coin].name, span);
        let fact = PrologTerm::compound("::", vec![strength.clone(), coin.clone()], span);
        self.add_rule(&fact, None, span)?;
        let disjunction = self.program.disjunctions.last_idx();
        // Sliders are for the numbers in the model's text.
        self.literals.pop();

        let differs = self.auxiliary_atom(span);
        let not = |goal: &PrologTerm| PrologTerm::compound("\\+", vec![goal.clone()], span);
        for goals in [[literal.clone(), not(&coin)], [not(literal), coin]] {
            let body = PrologTerm::compound(",", goals.into(), span);
            self.add_rule(&differs, Some(&body), span)?;
        }
        let mut agreement = self.guarded_query(&not(&differs), None)?;
        agreement.is_evidence = true;
        let negation = if query.positive { "" } else { "\\+" };
        let atom = written.atom_text();
        agreement.name = QuestionName::Text(format!("{coin_name} ⇔ {negation}{atom}"));
        self.soft_questions.push(agreement);
        let query = AnyQuery::Program(query, Vec::new());
        let observation = SoftObservation::new(&value, query, SoftFactor::Coin(disjunction), span);
        self.soft_observations.push(observation);
        Ok(written)
    }
}
