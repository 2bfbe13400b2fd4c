//! Finds the solution that the condition of `->` commits to (ISO/IEC 13211-1, 7.8.7).
//!
//! In each world that is the solution of the first proof, in Prolog's order, that holds there. So a proof
//! wins if it holds and no earlier one does. One chain of propositions says that no earlier proof holds,
//! which keeps the rules linear in the number of proofs.
//!
//! Invariant: under any total choice, the condition of exactly one result is true if the table has a true
//! answer, and otherwise none is.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Collected;
use super::sublists::any_of;
use crate::ground::problog::derivation::{Derivation, Stop};
use crate::ground::problog::ground_program::BodyLiteral;
use crate::ground::problog::tables::SubgoalId;

pub fn solutions(subgoal: SubgoalId, derivation: &mut Derivation) -> Result<Vec<Collected>, Stop> {
    // With one answer the order of the proofs does not matter, and there may be exponentially many.
    if derivation.tables[subgoal].len() == 1 {
        let (answer, proposition) = derivation.tables[subgoal].answer(0);
        let is_certain = derivation.rules.is_fact(proposition);
        return Ok(vec![Collected {
            result: answer.arguments[0],
            condition: (!is_certain).then_some(BodyLiteral::Positive(proposition)),
        }]);
    }

    let mut proofs = derivation.ordered_proofs(subgoal, true)?;
    // A proof never wins if it needs all that the proof before it needs.
    proofs.dedup_by(|(_, later), (_, earlier)| later.conditions.starts_with(&earlier.conditions));

    let mut wins: IndexMap<_, Vec<_>, FxBuildHasher> = IndexMap::default();
    let mut earlier = None;
    for (solution, proof) in proofs {
        let mut win = proof.conditions.clone();
        win.extend(earlier.map(BodyLiteral::Negative));
        wins.entry(solution).or_default().push(win);

        let so_far = derivation.rules.new_proposition();
        derivation.rules.add(so_far, proof.conditions);
        if let Some(earlier) = earlier {
            derivation
                .rules
                .add(so_far, vec![BodyLiteral::Positive(earlier)]);
        }
        earlier = Some(so_far);
    }
    let collected = |(result, paths)| Collected {
        result,
        condition: any_of(paths, derivation),
    };
    Ok(wins.into_iter().map(collected).collect())
}
