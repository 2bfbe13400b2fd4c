//! Reduces a ProbLog program to weighted model counting, in the steps of Fierens et al. (2015).
//!
//! 1. Tabled resolution from the queries and the evidence finds the relevant ground program
//!    (`resolution`). Atoms that no choice can change are then removed from it (`ground_program`).
//! 2. Each ground annotated disjunction becomes a chain of weighted coins (`coins`). The search for the
//!    most probable world uses `indicators` instead.
//! 3. The rules become gates by Clark's completion (`completion`), with loops broken (`loops`).
//!
//! A program that is a Bayesian network can skip the last two steps, and become tables (`network`).
//!
//! Invariant: the circuit's inputs are the coins. Under any assignment to them, an atom's literal has
//! the atom's value in the least model. Each coin's weights sum to 1, so Z is the probability of the
//! evidence.

mod builtins;
mod choices;
mod coins;
mod collection;
mod completion;
mod decisions;
mod derivation;
mod forward;
mod ground_program;
mod index;
mod indicators;
mod inspection;
mod listing;
mod loops;
mod network;
mod probabilities;
#[cfg(test)]
mod prolog_tests;
mod questions;
mod resolution;
mod rules;
mod tables;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::coins::EncodedChoices;
pub use self::collection::Marginals;
pub use self::decisions::{DecisionNetwork, DecisionProblem, GroundDecision, GroundUtility};
use self::derivation::Derivation;
pub use self::forward::ForwardSampler;
use self::ground_program::{Certainties, Propositions};
pub use self::inspection::{ChoiceCircuit, GroundChoice};
pub use self::listing::AtomRows;
pub use self::network::GroundNetwork;
pub use self::probabilities::{constant_probability, improper_probabilities};
use self::questions::GroundQuestion;
use self::resolution::Resolver;
pub use self::rules::{EncodedRules, GroundRules, RuleLiteral};
use super::{Atoms, Grounding};
use crate::base::monitor::{Halt, Monitor};
use crate::logic::Program;

/// The relevant ground program, which is the result of step 1.
pub struct RelevantProgram<'a> {
    program: &'a Program,
    derivation: Derivation<'a>,
    certain: Certainties,
    questions: Vec<GroundQuestion<'a>>,
    relevant: Propositions,
}

impl<'a> RelevantProgram<'a> {
    pub fn of(
        program: &'a Program,
        marginals: Marginals,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        program.check_is_whole()?;
        Self::of_outline(program, marginals, monitor)
    }

    /// Also takes the outline of a network file, of which only the `network` may be asked for.
    pub fn of_outline(
        program: &'a Program,
        marginals: Marginals,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut resolver = Resolver::new(Derivation::new(program, marginals, monitor));
        let calls = questions::solve(program, &mut resolver)?;
        let mut derivation = resolver.finish();

        let certain = derivation.rules.propagate_certainties();
        let questions = questions::ground(calls, &derivation, &certain)?;
        let roots = questions.iter().map(|question| question.proposition);
        let relevant = derivation.rules.relevant_to(roots);
        Ok(Self {
            program,
            derivation,
            certain,
            questions,
            relevant,
        })
    }
}

/// How a program's choices become inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChoiceEncoding {
    /// Independent coins. Several assignments can stand for the same total choice, which is fine for a sum.
    Coins,
    /// Exactly one assignment for each total choice, which is needed to find a maximum.
    Indicators,
}

impl RelevantProgram<'_> {
    /// Steps 2 and 3.
    pub fn into_grounding(
        self,
        encoding: ChoiceEncoding,
        atom_rows: AtomRows,
    ) -> Result<Grounding, Halt> {
        self.program.check_is_whole()?;
        let derivation = &self.derivation;
        let used_choices = derivation.rules.choices_in(&self.relevant);
        let EncodedChoices {
            mut problem,
            chosen,
            heads,
        } = match encoding {
            ChoiceEncoding::Coins => {
                coins::encode(self.program, &derivation.choices, &used_choices)
            }
            ChoiceEncoding::Indicators => indicators::encode(&derivation.choices, &used_choices),
        };
        let (circuit, monitor) = (&mut problem.circuit, derivation.budget.monitor);
        let literals = completion::encode(derivation, &self.relevant, &chosen, circuit, monitor)?;
        let listing = self.listing(atom_rows)?;
        for (proposition, is_positive) in listing.evidence {
            problem.require(literals[proposition] ^ !is_positive);
        }
        for (proposition, is_positive) in listing.queries {
            (problem.queries).push(vec![literals[proposition] ^ !is_positive]);
        }
        let atoms = Atoms::Program {
            coins: heads,
            terms: Arc::new(self.derivation.terms),
        };
        Ok(Grounding {
            problem: Arc::new(problem),
            atoms: Arc::new(atoms),
            listed: listing.listed,
        })
    }
}
