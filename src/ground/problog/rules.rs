//! The rules of the relevant ground program, for callers that follow them to explain an answer.
//!
//! Invariant: a proposition has the same index here as in `RelevantProgram::propositions`.

use super::coins::{self, EncodedChoices};
use super::ground_program::{BodyLiteral, Proposition};
use super::{GroundChoice, RelevantProgram, completion};
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{Lit, Problem};
use crate::logic::program::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RuleLiteral {
    /// The choice with the first index picks its head with the second.
    Chosen(usize, usize),
    Positive(usize),
    Negative(usize),
}

pub struct GroundRules<'a> {
    /// The bodies of each proposition. A fact has one empty body.
    pub bodies: Vec<Vec<Vec<RuleLiteral>>>,
    /// The atom of each proposition that is an uncertain ground answer to one of the user's relations.
    pub atoms: Vec<Option<&'a Atom>>,
    pub choices: Vec<GroundChoice>,
    /// The proposition of each of `RelevantProgram::questions`.
    pub questions: Vec<usize>,
}

/// A problem whose hard literals are the evidence, and which has no queries yet.
pub struct EncodedRules {
    pub problem: Problem,
    pub propositions: Vec<Lit>,
    /// For each `GroundHead::input`, the literal that says that the head is picked.
    pub heads: Vec<Lit>,
}

impl RelevantProgram<'_> {
    pub fn rules(&self) -> GroundRules<'_> {
        let used = self.derivation.rules.choices_in(&self.relevant);
        let choices = self.choices();
        let mut picks = vec![RuleLiteral::Chosen(0, 0); used.len()];
        for (index, choice) in choices.iter().enumerate() {
            for (position, head) in choice.heads.iter().enumerate() {
                if let Some(input) = head.input {
                    picks[input] = RuleLiteral::Chosen(index, position);
                }
            }
        }
        let convert = |literal: &BodyLiteral| match *literal {
            BodyLiteral::Positive(atom) => RuleLiteral::Positive(self.index_of(atom)),
            BodyLiteral::Negative(atom) => RuleLiteral::Negative(self.index_of(atom)),
            BodyLiteral::Chosen(id) => picks[used.partition_point(|&other| other < id)],
        };
        let mut rules = GroundRules {
            bodies: Vec::new(),
            atoms: Vec::new(),
            choices,
            questions: Vec::new(),
        };
        for (&head, node) in self.relevant.iter().zip(self.propositions()) {
            let mut bodies = Vec::new();
            for body in self.derivation.rules.bodies(head) {
                bodies.push(body.iter().map(convert).collect());
            }
            rules.bodies.push(bodies);
            rules.atoms.push(node.atom.filter(|atom| atom.is_ground()));
        }
        for question in &self.questions {
            rules.questions.push(self.index_of(question.proposition));
        }
        rules
    }

    pub fn encode(&self, monitor: &dyn Monitor) -> Result<EncodedRules, Halt> {
        let derivation = &self.derivation;
        let used = derivation.rules.choices_in(&self.relevant);
        let EncodedChoices {
            mut problem,
            chosen,
            ..
        } = coins::encode(self.program, &derivation.choices, &used);
        let circuit = &mut problem.circuit;
        let literals = completion::encode(derivation, &self.relevant, &chosen, circuit, monitor)?;
        for ground in &self.questions {
            if ground.question.is_evidence {
                problem.require(literals[ground.proposition] ^ !ground.question.positive);
            }
        }
        Ok(EncodedRules {
            problem,
            propositions: self.relevant.iter().map(|&id| literals[id]).collect(),
            heads: used.iter().map(|&id| chosen[id]).collect(),
        })
    }

    fn index_of(&self, proposition: Proposition) -> usize {
        let index = self.relevant.get_index_of(&proposition);
        index.expect("what a relevant head depends on is relevant")
    }
}
