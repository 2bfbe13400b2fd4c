//! Draws random worlds from a lifted count, or finds the heaviest world, without grounding the model.
//!
//! A count without negative weights is a sum of products, with one summand for each world. Walking back
//! through it, and choosing a term of each sum by its share, ends at a random world. With maxima in place of
//! the sums, the same walk ends at the heaviest world.
//!
//! | Step | Module |
//! |---|---|
//! | The count is made, and its states are kept | `case` |
//! | A path through those states is drawn backwards | `backward` |
//! | The path decides the factor of each element and pair | `configurations`, `incremental` |
//! | Cardinality constraints are divided among the factors | `urns` |
//! | Each element and pair gets its atoms | `outline`, `assignments`, `world` |
//!
//! Skolemisation has negative weights, so existential quantifiers take another way. At first they are
//! relaxed (see `normal_form`), and a world that lacks a witness is rejected. That is quick where witnesses
//! are plentiful. If no world is accepted, the count is made again with a counter for each quantifier.
//!
//! Invariant: whether the relaxed count is given up depends only on worlds that were rejected.

mod assignments;
mod backward;
mod case;
mod choice;
mod outline;
#[cfg(test)]
mod tests;
mod urns;
mod world;

use std::borrow::Cow;

use fixedbitset::FixedBitSet;

pub use self::assignments::{Assignments, Extension};
pub use self::backward::{Layers, Step, Transitions};
use self::case::CountedCase;
pub use self::choice::{Chooser, Terms};
pub use self::outline::{Bundle, Group, Outline};
pub use self::urns::Urns;
pub use self::world::SmallAtom;
use self::world::World;
use super::algebra::Goal;
use super::cell_graph::CellGraph;
use super::cells::nullary_cases;
use super::matrix::Matrix;
use super::normal_form::NormalForm;
use super::wfomc::Wfomc;
use super::{Lifted, too_large};
use crate::base::coroutine::Meter;
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::logic::{Model, Symmetry, Theory};
use crate::number::{Ball, Semiring};

/// The bits of each weight. The powers of 10¹² pairs lose 40 of them, which leaves more than a double has.
const PRECISION: usize = 120;
/// Each case of the nullary atoms keeps its own matrix and cell graph in memory.
const MAX_CASES: usize = 1024;
/// The relaxed count is given up after it has drawn this many pairs in vain, which takes about a second.
const MAX_REJECTED_PAIRS: u64 = 5_000_000;
/// However many pairs that takes, it gets at least the first number of attempts, and at most the second.
const ATTEMPTS: (u64, u64) = (4, 200);

/// A model whose worlds can be drawn from its lifted count.
pub struct WorldPlan<'a> {
    /// For a program, this has its completion and its queries.
    program: Option<Lifted<'a>>,
    theory: Cow<'a, Theory>,
    relaxed: NormalForm,
}

pub struct WorldRequest<'a> {
    pub goal: Goal,
    pub count: usize,
    pub seed: u64,
    /// The atoms whose values are wanted, in sorted order.
    pub atoms: &'a [SmallAtom],
    /// Receives each world, as the indices of its true atoms, and the count that it is drawn from. Under
    /// `Goal::Maximise`, that count is the world's weight.
    pub keep: &'a dyn Fn(&FixedBitSet, &Ball),
}

/// How the draws from one count have ended.
#[derive(PartialEq)]
enum Ending {
    Drawn,
    Impossible,
    AllRejected,
}

impl<'a> WorldPlan<'a> {
    /// Returns an error that says why, if the model cannot be lifted.
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        let (theory, program) = match model {
            Model::Theory(theory) => (Cow::Borrowed(theory), None),
            Model::Program(_) => {
                let lifted = Lifted::plan(model)?;
                (lifted.theory.clone(), Some(lifted))
            }
        };
        if theory.has_negative_weight() {
            return Err(Error::unsupported("the model has a negative weight"));
        }
        Ok(Self {
            relaxed: NormalForm::relaxed(&theory)?,
            theory,
            program,
        })
    }

    /// The model, or the completion of a program.
    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    /// The queries of a program, each as its text, its atom, and the value of that atom which makes it
    /// true. A query with variables has only the instances that are possible, which takes a count.
    pub async fn program_queries(
        &self,
        meter: &Meter<'_>,
    ) -> Result<Vec<(String, SmallAtom, bool)>, Halt> {
        let mut listed = Vec::new();
        let Some(lifted) = &self.program else {
            return Ok(listed);
        };
        let queries = &lifted.queries;
        let answer = match queries.optional_rows.is_clear() {
            true => None,
            false => Some(lifted.solve(meter).await?.0),
        };
        for (row, &(atom, value)) in queries.literals.iter().enumerate() {
            if answer.iter().all(|answer| queries.is_shown(row, answer)) {
                listed.push((queries.rows.text(row), atom, value));
            }
        }
        Ok(listed)
    }

    /// Draws the worlds, or returns false if the model has none. The meter's progress is that of the count.
    /// While worlds are drawn, it says that the work ends soon.
    pub async fn draw(&self, request: &WorldRequest<'_>, meter: &Meter<'_>) -> Result<bool, Halt> {
        let symmetry = Symmetry::of(&self.theory);
        let mut normal_form = self.relaxed.clone();
        loop {
            meter.begin_pass();
            let (theory, goal) = (&*self.theory, request.goal);
            let wfomc = Wfomc::new(
                theory,
                &symmetry,
                &normal_form,
                None,
                PRECISION,
                goal,
                meter,
            );
            let ending = count_and_draw(&wfomc.await?, request, meter).await?;
            if ending != Ending::AllRejected {
                return Ok(ending == Ending::Drawn);
            }
            normal_form.enforce_relaxed();
        }
    }
}

async fn count_and_draw(
    wfomc: &Wfomc<'_>,
    request: &WorldRequest<'_>,
    meter: &Meter<'_>,
) -> Result<Ending, Halt> {
    let mut matrix = Matrix::new(wfomc.normal_form);
    let cases = nullary_cases(wfomc, &mut matrix).await?;
    if cases.len() > MAX_CASES {
        return Err(too_large("cases", cases.len() as f64).into());
    }
    let mut matrices = vec![matrix; cases.len()];
    let mut graphs = Vec::new();
    for (case, matrix) in cases.iter().zip(&mut matrices) {
        graphs.push(CellGraph::new(wfomc, case, matrix).await?);
    }
    let mut counted = Vec::new();
    let mut bytes = 0;
    for (cases_done, (case, graph)) in cases.iter().zip(&mut graphs).enumerate() {
        let report = |share| meter.set_done((cases_done as f64 + share) / cases.len() as f64);
        counted.extend(CountedCase::new(case, graph, &mut bytes, &report).await?);
    }
    if counted.is_empty() {
        return Ok(Ending::Impossible);
    }
    meter.set_ends_soon();
    draw_from(&mut counted, wfomc, request).await
}

async fn draw_from<'g>(
    cases: &mut [CountedCase<'_, 'g>],
    wfomc: &'g Wfomc<'g>,
    request: &WorldRequest<'_>,
) -> Result<Ending, Halt> {
    let algebra = &wfomc.algebra;
    let add = |sum, case: &CountedCase| algebra.addition().of(&sum, &case.weight);
    let total = cases.iter().fold(Ball::zero(), add);
    // Among equally heavy worlds, a random one is the likeliest to have its witnesses.
    let is_random = request.goal == Goal::Sample || !wfomc.normal_form.relaxed.is_empty();
    let mut chooser = Chooser::new(algebra, request.seed, is_random);
    let mut world = World::new(wfomc.normal_form, request.atoms);

    let pairs = u64::from(wfomc.domain_size()).pow(2) / 2;
    let mut attempts_left = (MAX_REJECTED_PAIRS / pairs.max(1)).clamp(ATTEMPTS.0, ATTEMPTS.1);
    let mut kept = 0;
    while kept < request.count {
        for (index, case) in cases.iter().enumerate() {
            chooser.offer(index, case.weight.nearest());
        }
        let case = &mut cases[chooser.choose()?.index];
        let share = (case.weight.nearest() / total.nearest()).to_f64();
        let expected = (share * (request.count - kept) as f64).ceil() as usize;
        world.clear();
        case.draw(expected, &mut chooser, &mut world).await?;
        if world.has_all_witnesses() {
            (request.keep)(&world.trues, &total);
            kept += 1;
        } else if kept == 0 {
            attempts_left -= 1;
            if attempts_left == 0 {
                return Ok(Ending::AllRejected);
            }
        }
        algebra.spend(request.atoms.len())?;
        algebra.pause_if_due().await;
    }
    Ok(Ending::Drawn)
}
