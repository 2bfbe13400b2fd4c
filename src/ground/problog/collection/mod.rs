//! *Collections*: the goals that gather all answers of a complete table, such as `findall/3`, `all/3`,
//! `subquery/3` and the condition of an if-then-else.
//!
//! Which answers hold depends on the random choices. So `findall/3` has several possible lists as its
//! result, each under a condition.
//!
//! Invariant: under any total choice, the condition of exactly one of those lists is true.

mod first;
mod proofs;
mod sublists;
mod subquery;

use rustc_hash::FxHashMap;

use self::proofs::Proof;
pub use self::proofs::{Premise, ProofForest};
use self::sublists::Candidate;
pub use self::subquery::Marginals;
use super::builtins::GoalError;
use super::derivation::{Derivation, Stop};
use super::ground_program::BodyLiteral;
use super::tables::SubgoalId;
use crate::base::sorting;
use crate::logic::Substitution;
use crate::logic::program::{Collector, Value};

/// One possible result of a collection. Its variables are separate from those of the calling clause.
#[derive(Clone, Copy)]
pub struct Collected {
    pub result: Value,
    /// The condition under which this is a result, or `None` if it always is.
    pub condition: Option<BodyLiteral>,
}

impl Derivation<'_> {
    pub fn collect(
        &mut self,
        collector: Collector,
        subgoal: SubgoalId,
    ) -> Result<Vec<Collected>, Stop> {
        let certain = |result| Collected {
            result,
            condition: None,
        };
        match collector {
            Collector::Proofs | Collector::Answers => {
                let candidates = self.candidates(subgoal, collector == Collector::Proofs)?;
                sublists::of(&candidates, self)
            }
            Collector::First => first::solutions(subgoal, self),
            Collector::Possible => {
                let answers = self.tables[subgoal].answers().into_iter();
                Ok(answers
                    .map(|(answer, _)| certain(answer.arguments[0]))
                    .collect())
            }
            Collector::Probabilities => Ok(subquery::pairs(subgoal, self)?
                .into_iter()
                .map(certain)
                .collect()),
        }
    }

    /// The proofs of a table's answers in Prolog's order, each with its instance of the template. Unless
    /// `per_proof` is set, one proof stands for all proofs of its answer.
    fn ordered_proofs(
        &mut self,
        subgoal: SubgoalId,
        per_proof: bool,
    ) -> Result<Vec<(Value, Proof)>, Stop> {
        let mut proofs = Vec::new();
        for (answer, proposition) in self.tables[subgoal].answers() {
            let limit = if per_proof { usize::MAX } else { 1 };
            for mut proof in self.forest.proofs(proposition, limit, &mut self.budget)? {
                if !per_proof {
                    proof.conditions = vec![BodyLiteral::Positive(proposition)];
                }
                proofs.push((answer.arguments[0], proof));
            }
        }
        sorting::sort_by(&mut proofs, |(_, a), (_, b)| a.path.cmp(&b.path));
        Ok(proofs)
    }

    /// The elements that may be in the list, in Prolog's order. There is one for each proof if
    /// `per_proof` is set, and otherwise one for each answer.
    fn candidates(&mut self, subgoal: SubgoalId, per_proof: bool) -> Result<Vec<Candidate>, Stop> {
        let proofs = self.ordered_proofs(subgoal, per_proof)?;
        // Each element gets fresh variables.
        let mut variables = Substitution::identity(0);
        let mut candidates = Vec::with_capacity(proofs.len());
        for (template, proof) in proofs {
            let element = variables.import(&mut self.terms, template, &mut FxHashMap::default());
            self.budget.spend(variables.take_visits())?;
            candidates.push(Candidate {
                element: element.map_err(GoalError::from)?,
                conditions: proof.conditions,
            });
        }
        Ok(candidates)
    }
}
