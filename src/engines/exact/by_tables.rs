//! An exact count by variable elimination. This file chooses the kinds of number, runs
//! `solvers::elimination` in them, and bounds the rounding.
//!
//! Z and the marginals are first found in doubles, or in wide numbers if doubles would underflow. Z may
//! then get a second pass. That pass is in integers if Z is to be a fraction, and in balls if Z needs more
//! digits and the pass is quick.

use dashu_int::{IBig, UBig};
use index_vec::{IndexVec, index_vec};

use super::{GroupWeights, Setup, too_wide, weights_as};
use crate::base::coroutine::Meter;
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::engines::Answer;
use crate::engines::answer::totals::{Totals, within_unit};
use crate::engines::pausable::InterimAnswer;
use crate::ground::{Problem, QueryId};
use crate::number::{Ball, Interval, Probability, Weight, Wide};
use crate::solvers::elimination::{self, CircuitTree, Entry, JunctionTree, Passes};

/// The most work for a pass in balls. If the pass would take longer, Z keeps the eleven or so digits that
/// doubles give it.
const MAX_BALL_STEPS: f64 = 2e8;

/// The result of both passes.
pub struct Calibrated {
    pub z: Wide,
    /// Each query's marginal, with a bound on the number of roundings that the pass down has added to it.
    pub marginals: IndexVec<QueryId, (Wide, f64)>,
}

enum NumberKind {
    Integers,
    Balls(usize),
    Doubles,
}

fn kind_for_z(tree: &JunctionTree, setup: Setup) -> NumberKind {
    match setup.precision {
        _ if setup.keeps_fraction => NumberKind::Integers,
        Some(bits) if Passes::<Ball>::steps_up(tree) <= MAX_BALL_STEPS => NumberKind::Balls(bits),
        _ => NumberKind::Doubles,
    }
}

/// The work that [`solve`] will take at most.
pub fn steps(problem: &Problem, planned: &CircuitTree, setup: Setup) -> f64 {
    let tree = &planned.tree;
    let in_doubles = match problem.queries.is_empty() {
        true => Passes::<f64>::steps_up(tree),
        false => Passes::<f64>::steps_up_and_down(tree),
    };
    in_doubles
        + match kind_for_z(tree, setup) {
            NumberKind::Integers => Passes::<IBig>::steps_up(tree),
            NumberKind::Balls(_) => Passes::<Ball>::steps_up(tree),
            NumberKind::Doubles => 0.0,
        }
}

/// Before a pass in integers, the answer from doubles is left in `interim`.
pub async fn solve(
    problem: &Problem,
    planned: &CircuitTree,
    setup: Setup,
    meter: &Meter<'_>,
    interim: &InterimAnswer,
) -> Result<Answer, Halt> {
    let tree = &planned.tree;
    let Calibrated { z, marginals } =
        calibrate(planned, &weights_as(problem, Weight::to_wide), meter).await?;
    if z.is_zero() {
        return Ok(Answer::zero());
    }
    let rounding = tree.roundings() * f64::EPSILON;
    let mut in_doubles = Answer::within(Interval::point(z).padded(rounding), 0);
    for (share, roundings) in marginals {
        let query = rounded_marginal(share, tree.roundings(), roundings)?;
        in_doubles.queries.push(query);
    }
    let totals = match (setup.integer_weights(problem), kind_for_z(tree, setup)) {
        (Some(weights), _) => {
            // The pass in integers takes ten times as long, and the portfolio need not wait for it.
            interim.set(Some(in_doubles.clone()));
            let smaller = plan_for_z(problem, tree, meter).await?;
            let planned = smaller.as_ref().unwrap_or(planned);
            let tables = planned.tables(&weights.numerators);
            let passes = Passes::<IBig>::new(&planned.tree, &tables, meter);
            let (z, _) = passes.z().await?.expect("integers do not underflow");
            Totals::of_z(z.into(), weights.denominator)
        }
        (None, NumberKind::Balls(bits)) => {
            let weights = weights_as(problem, |weight| weight.to_ball(bits));
            let tables = planned.tables(&weights);
            let z = Passes::<Ball>::new(tree, &tables, meter).z().await?;
            Totals::of_z(z.expect("balls do not underflow").0, UBig::ONE)
        }
        (None, _) => Totals::of_z(Ball::around(z, rounding), UBig::ONE),
    };
    Ok(Answer {
        queries: in_doubles.queries,
        ..totals.answer()
    })
}

/// A tree without the gates that only queries need, if it is cheaper than `whole`. In a program with little
/// evidence, those are nearly all gates.
async fn plan_for_z(
    problem: &Problem,
    whole: &JunctionTree,
    meter: &Meter<'_>,
) -> Result<Option<CircuitTree>, Halt> {
    let mut queries = problem.queries.iter();
    if queries.all(|class| problem.circuit.is_input(class[0])) {
        return Ok(None);
    }
    let mut unasked = problem.clone();
    unasked.queries.clear();
    let planned = CircuitTree::plan(&unasked, meter).await?;
    Ok(planned.filter(|planned| planned.tree.operations() < whole.operations()))
}

/// Bounds a marginal that has been found in doubles. It is a ratio of two counts, each with the roundings of
/// the pass up, and is then rounded on its own way down.
pub fn rounded_marginal(share: Wide, up: f64, down: f64) -> Result<Probability, Error> {
    let bounds = Interval::point(share).padded((2.0 * up + down) * f64::EPSILON);
    within_unit(Probability::exact(bounds, share))
}

/// Plans a tree whose messages all fit in memory at once, as picking worlds requires. It also tells the
/// meter how much work the pass up will take.
pub async fn plan_descent<V: Entry>(
    problem: &Problem,
    meter: &Meter<'_>,
) -> Result<CircuitTree, Halt> {
    let planned = CircuitTree::plan(problem, meter).await?;
    let planned = planned.filter(|planned| Passes::<V>::can_descend(&planned.tree));
    let planned = planned.ok_or_else(too_wide)?;
    meter.expect(Passes::<V>::steps_up(&planned.tree));
    Ok(planned)
}

/// Finds Z and every marginal in doubles, or in wide numbers if doubles might underflow.
pub async fn calibrate(
    planned: &CircuitTree,
    weights: &GroupWeights<Wide>,
    meter: &Meter<'_>,
) -> Result<Calibrated, Halt> {
    let mut marginals = index_vec![(Wide::ZERO, 0.0); planned.queries()];
    let mut visit = |query, belief| {
        let query = QueryId::new(query);
        marginals[query] = planned.marginal(query, &belief);
    };
    let (doubles, wide) = (planned.tables(weights), planned.tables(weights));
    let z = elimination::calibrate(&planned.tree, &doubles, &wide, &mut visit, meter).await?;
    Ok(Calibrated { z, marginals })
}
