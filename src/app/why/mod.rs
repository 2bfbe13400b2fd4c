//! Answers "Why?" for one row of the table of probabilities.
//!
//! | Module | What it finds |
//! |---|---|
//! | `target` | The query of the row, and its probability in a changed model |
//! | `observations` | The probability without each observation |
//! | `pushes` | For an atom of a theory, the probability without each grounding that mentions it |
//! | `proof_search`, `proofs` | For a program, the most probable proofs and how much they cover |
//! | `view` | The tables and sentences that show all this |
//!
//! Invariant: every probability comes from an exact count. One that is out of reach is not given.

mod observations;
mod proof_search;
mod proofs;
mod pushes;
mod target;
#[cfg(test)]
mod tests;
mod view;

use self::proofs::Proofs;
use self::target::Target;
use crate::app::network::groundings::closed_value;
use crate::base::markup::Markup;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::logic::Model;
use crate::syntax::Reading;
use crate::tasks::Request;

/// The budget of one count, about a second.
const COUNT_CHECKS: u64 = 10_000;
/// The budget of all counts for one list, about two seconds.
const LIST_CHECKS: u64 = 20_000;

/// The result of trying to count a probability.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Counted {
    Exact(f64),
    /// The model has no world.
    Impossible,
    OutOfReach,
}

/// An observation or a grounding, and the probability in the model that lacks it.
#[derive(Debug)]
struct Effect {
    label: String,
    /// For a grounding, the factor by which it multiplies the atom's odds.
    odds: String,
    without: Counted,
}

#[derive(Debug, Default)]
struct Effects {
    listed: Vec<Effect>,
    /// The number of observations or groundings, including those that are not listed.
    total: usize,
    /// Whether there are even more than `total`.
    has_more: bool,
}

struct Explanation {
    probability: Counted,
    /// The atom that the row asks about, if that is one node of the network.
    atom: Option<String>,
    observations: Effects,
    reasons: Reasons,
}

enum Reasons {
    Groundings(Effects),
    Proofs(Proofs),
    /// The sentence that says why there are neither groundings nor proofs.
    None(&'static str),
}

/// `row` is the text of a row in the request's result.
pub fn explain(request: &Request, row: &str, monitor: &dyn Monitor) -> Result<Markup, Halt> {
    let explanation = Explanation::of(request, request.read(monitor)?, row, monitor)?;
    Ok(view::view(row, &explanation))
}

impl Explanation {
    fn of(
        request: &Request,
        mut reading: Reading,
        row: &str,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let target = Target::find(request, &reading, row, monitor)?;
        let model = target.conditioned(target.model.clone());
        let budget = WorkLimit::new(monitor, COUNT_CHECKS);
        let probability = target.count(model.clone(), &budget)?;
        // If the model itself is out of reach, the changed models are not tried.
        let checks = match probability {
            Counted::Exact(_) => LIST_CHECKS,
            Counted::Impossible | Counted::OutOfReach => 0,
        };
        let budget = WorkLimit::new(monitor, checks);
        let observations = observations::effects(&target, &mut reading, &budget)?;
        let budget = WorkLimit::new(monitor, checks);
        let mut atom = None;
        let reasons = match &model {
            _ if target.is_count() => Reasons::None(
                "A count has no proofs or groundings of its own. Ask why for one of its atoms.",
            ),
            Model::Theory(theory) => {
                let node = target
                    .atom()
                    .filter(|atom| closed_value(theory, atom).is_none());
                atom = node.map(|atom| theory.atom_text(&atom));
                pushes::reasons(&target, theory, &budget, monitor)?
            }
            Model::Program(_) if checks == 0 => Reasons::None(proofs::NOT_COUNTED),
            Model::Program(program) => proofs::reasons(&target, program, &mut atom, monitor)?,
        };
        Ok(Self {
            probability,
            atom,
            observations,
            reasons,
        })
    }
}
