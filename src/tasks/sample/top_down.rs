//! Exact draws from a finished count whose partial sums have been kept.
//!
//! A draw walks down a d-DNNF from its root, or back through the tables of variable elimination. At each
//! sum it picks one term, with a probability in proportion to the term's weight.

use super::SampleMethod;
use super::buffer::SharedBuffer;
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};
use crate::base::random::Random;
use crate::engines::exact::{self, Setup};
use crate::ground::Problem;
use crate::number::{Weight, Wide};
use crate::solvers::dpll::{EvaluatedDdnnf, Weighted};
use crate::solvers::elimination::Passes;

/// The work of visiting one node of the d-DNNF.
const STEPS_PER_NODE: usize = 15;

pub async fn by_circuit(
    problem: &Problem,
    setup: Setup,
    buffer: &SharedBuffer,
    mut random: Random,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let ddnnf = exact::compile_worlds(problem, setup, meter).await?;
    let mut weights = Vec::new();
    let by_group = exact::weights_as(problem, Weight::to_wide);
    for (group, wide) in problem.groups.iter().zip(by_group) {
        weights.extend(group.literals.iter().map(|&literal| (literal, wide)));
    }
    let evaluated = EvaluatedDdnnf::new(&ddnnf, Weighted::new(&problem.circuit, weights));
    if evaluated.total().is_zero() {
        buffer.borrow_mut().is_impossible = true;
        return Ok(());
    }
    let mut draw = |set: &mut dyn FnMut(usize)| {
        let takes_first = |&first: &Wide, &sum: &Wide| random.fraction() < (first / sum).to_f64();
        let visit = |literal| {
            if let Some(input) = problem.circuit.true_input(literal) {
                set(input);
            }
        };
        STEPS_PER_NODE * evaluated.descend(takes_first, visit)
    };
    supply(buffer, SampleMethod::Circuit, &mut draw, meter).await
}

pub async fn by_tables(
    problem: &Problem,
    buffer: &SharedBuffer,
    mut random: Random,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let planned = exact::plan_descent::<Wide>(problem, meter).await?;
    let weights = exact::weights_as(problem, Weight::to_wide);
    let tables = planned.tables(&weights);
    let descent = Passes::<Wide>::new(&planned.tree, &tables, meter).descent();
    let Some((descent, _)) = descent.await? else {
        buffer.borrow_mut().is_impossible = true;
        return Ok(());
    };
    let mut draw = |set: &mut dyn FnMut(usize)| {
        let values = descent.descend(|weights| Wide::pick(weights, random.fraction()));
        planned.true_inputs(&values).for_each(set);
        descent.steps
    };
    supply(buffer, SampleMethod::Elimination, &mut draw, meter).await
}

/// Draws one world, and returns the steps that this took. It calls its argument with each input that is
/// true.
type Draw<'a> = &'a mut dyn FnMut(&mut dyn FnMut(usize)) -> usize;

/// Keeps the buffer filled, for as long as the method is resumed.
async fn supply(
    buffer: &SharedBuffer,
    method: SampleMethod,
    draw: Draw<'_>,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    meter.set_ends_soon();
    let mut pace = Pace::default();
    loop {
        while buffer.borrow().is_short() && !meter.is_due() {
            let buffer = &mut *buffer.borrow_mut();
            let world = buffer.worlds.push_all_false();
            buffer.method = Some(method);
            pace.spend(draw(&mut |input| buffer.worlds.set(world, input)), meter)?;
        }
        meter.pause().await;
    }
}
