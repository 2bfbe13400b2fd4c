//! Records each stage of van Bremen and Kuželka's method on one model, so that the page can show it
//! step by step. The stages are the encoding, the grounding, Algorithm 1 (`refining`), and one round of
//! `hashing`. Two more modules explain a single world: `world` its weight, and `violations` the
//! formulas that it violates. The lessons on the other methods are in `methods`.
//!
//! The stages are recorded from the code that the `paper` engine itself runs, so the lesson cannot
//! drift from the engine. Everything is cut down to what a reader can take in.

mod encoding;
mod grounding;
mod hashing;
pub mod methods;
mod names;
mod refining;
#[cfg(test)]
mod tests;
mod violations;
mod world;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::encoding::CountedWorlds;
pub use self::encoding::{EncodingLine, FormulaWriter};
use self::grounding::NamedCnf;
pub use self::grounding::{Excerpt, TotalizerTree, TreeNode};
pub use self::hashing::HashRound;
pub use self::refining::RefinementTrace;
pub use self::violations::{ViolatedFormula, Violations};
pub use self::world::{
    ChoiceWriter, SourceText, Valuation, ask_for_parts, grounding_text, matrix, remainder, shorten,
};
pub use self::world::{Factor, FactorKind, GroundFormula, Switch, World, WorldChoice};
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::base::unicode;
use crate::engines::marginals;
use crate::ground::{Grounding, Problem};
use crate::logic::Model;
use crate::tasks::{Diagnostic, Request};

/// Lists are cut at this length, which is more than anyone reads and still quick to draw.
const MAX_SHOWN: usize = 200;
/// Only this many inputs, and this many literals of each group, get names. The rest are shown by
/// number, since nobody reads that far.
const MAX_NAMED: usize = 100_000;
/// The work that a stage may take: about a second, since a reader is waiting.
const CHECKS_PER_STAGE: u64 = 10_000;

/// The recording of a stage, or a sentence that says why there is none.
type Recorded<T> = Result<T, String>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lesson {
    pub encoding: Vec<EncodingLine>,
    /// In a program without evidence, the lesson counts the worlds in which this query holds.
    pub counted_query: Option<String>,
    /// The name of one grounding of a soft formula, such as `P7[1]`, with that formula's line.
    pub grounding_example: Option<(String, u32)>,
    pub sampling_set: Excerpt,
    pub clauses: Excerpt,
    pub trees: Vec<TotalizerTree>,
    pub refining: Recorded<RefinementTrace>,
    pub hashing: Recorded<HashRound>,
}

impl Lesson {
    pub fn of(request: &Request, monitor: &dyn Monitor) -> Result<Self, Diagnostic> {
        Self::record(request, monitor).map_err(|halt| Diagnostic::of_halt(halt, request))
    }

    fn record(request: &Request, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let mut model = request.read(monitor)?.model;
        if let Model::Theory(theory) = &mut model {
            theory.queries.clear();
        }
        let grounding = Grounding::of(&model, marginals, monitor)?;
        let mut problem = Arc::unwrap_or_clone(grounding.without_neutral_groups(monitor)?);
        let inputs = names::inputs(&grounding, &model);
        let counted = choose_worlds(&mut problem);
        let problem = Arc::new(problem);
        let cnf = NamedCnf::encode(&problem, &model, &inputs)?;
        Ok(Self {
            encoding: encoding::lines(&model, request, counted),
            counted_query: matches!(counted, CountedWorlds::FirstQuery)
                .then(|| grounding.listed.rows.text(0)),
            grounding_example: cnf.grounding_example(),
            sampling_set: cnf.sampling_set(),
            clauses: cnf.clauses(),
            trees: cnf.totalizers(),
            refining: record_stage(monitor, |limit| {
                RefinementTrace::of(&problem, &model, request.tolerance, limit)
            })?,
            hashing: record_stage(monitor, |limit| {
                HashRound::of(&problem, &inputs, request, limit)
            })?,
        })
    }
}

/// Without evidence a program's Z is 1, so the lesson counts the worlds of its first query instead.
fn choose_worlds(problem: &mut Problem) -> CountedWorlds {
    match problem.queries.first() {
        Some(class) if problem.hard.is_empty() => {
            problem.require(class[0]);
            CountedWorlds::FirstQuery
        }
        _ => CountedWorlds::Evidence,
    }
}

/// Records a stage within its budget of work. If it is refused or runs out, the other stages are still
/// shown.
fn record_stage<T>(
    monitor: &dyn Monitor,
    record: impl FnOnce(&dyn Monitor) -> Result<T, Halt>,
) -> Result<Recorded<T>, Halt> {
    let limit = WorkLimit::new(monitor, CHECKS_PER_STAGE);
    match limit.outcome(record(&limit)) {
        Ok(Some(recording)) => Ok(Ok(recording)),
        Ok(None) => Ok(Err(
            "This is too large to show step by step. Try a smaller domain.".to_owned(),
        )),
        Err(Halt::Failed(error)) => Ok(Err(as_sentence(&error.message))),
        Err(Halt::Interrupted) => Err(Halt::Interrupted),
    }
}

/// The engines word their messages to follow `error:`, but the page shows this message by itself.
fn as_sentence(message: &str) -> String {
    unicode::capitalised(message.trim_end_matches('.')) + "."
}
