//! Compiles one component into a d-DNNF or a junction tree. Learning evaluates the result hundreds of
//! times, so a smaller d-DNNF is worth a second search.

use super::terms::Compiled;
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::monitor::{Halt, Monitor, Pace, WorkLimit};
use crate::engines::exact;
use crate::ground::{Node, Problem};
use crate::number::Wide;
use crate::solvers::dpll::{Ddnnf, SearchOptions};
use crate::solvers::elimination::{CircuitTree, Passes};

/// The budget of a quick search, for each node and wire of the circuit. It is enough for a search that
/// never repeats a branching.
const SEARCH_STEPS_PER_WIRE: f64 = 2000.0;
/// A d-DNNF whose evaluation takes at most this much work for each node and wire is about as small as
/// possible, so no second search is tried.
const COMPACT_STEPS_PER_WIRE: usize = 80;
/// A search takes about this many times as long as an evaluation of its d-DNNF. So a junction tree is
/// accepted if one evaluation of it costs at most the search's budget divided by this, plus the budget of a
/// quick search.
const COMPILING_OVER_EVALUATING: f64 = 8.0;

pub fn work_limit(steps: f64, monitor: &dyn Monitor) -> WorkLimit<'_> {
    let checks = (steps / Pace::STEPS_PER_CHECK as f64).ceil() as u64;
    WorkLimit::new(monitor, checks)
}

/// Tries a quick search, then a junction tree, then a longer search. Returns `None` if none of them fits
/// the budget of `steps`.
pub fn compile(
    problem: &Problem,
    steps: f64,
    monitor: &dyn Monitor,
) -> Result<Option<Compiled>, Halt> {
    let search = |steps: f64, fixed_order: &[Node]| {
        let limit = work_limit(steps, monitor);
        let options = SearchOptions {
            fixed_order,
            ..SearchOptions::default()
        };
        let record = async |meter: &Meter| {
            let weighted = problem.weighted_literals();
            Ddnnf::record(&problem.circuit, &problem.hard, weighted, options, meter).await
        };
        limit.outcome(Coroutine::new(&limit, record).finish())
    };
    let quick_steps = SEARCH_STEPS_PER_WIRE * problem.circuit.size() as f64;
    let mut traces = Vec::new();
    if !problem.hard.is_empty() {
        traces.extend(search(quick_steps.min(steps), &top_down_order(problem))?);
    }
    if traces
        .iter()
        .all(|trace| trace.steps() > COMPACT_STEPS_PER_WIRE * problem.circuit.size())
    {
        traces.extend(search(quick_steps.min(steps), &[])?);
    }
    if let Some(trace) = traces.into_iter().min_by_key(Ddnnf::steps) {
        return Ok(Some(Compiled::Circuit(trace)));
    }
    let mut with_queries = problem.clone();
    with_queries.queries = problem
        .weighted_literals()
        .map(|literal| vec![literal])
        .collect();
    let plan = async |meter: &Meter| CircuitTree::plan(&with_queries, meter).await;
    let max_steps = quick_steps + steps / COMPILING_OVER_EVALUATING;
    match Coroutine::new(monitor, plan).finish()? {
        Some(planned) if Passes::<f64>::steps_up_and_down(&planned.tree) <= max_steps => {
            Ok(Some(Compiled::Tables(planned)))
        }
        _ => Ok(search(steps, &[])?.map(Compiled::Circuit)),
    }
}

/// Orders the nodes by their distance from the hard literals. A search in this order tries one proof of
/// the evidence after another. For a hidden Markov model, its d-DNNF is the forward algorithm.
fn top_down_order(problem: &Problem) -> Vec<Node> {
    let roots = problem.hard.iter().map(|literal| literal.node());
    problem.circuit.breadth_first(roots)
}

pub fn has_world(
    problem: &Problem,
    compiled: &Compiled,
    monitor: &dyn Monitor,
) -> Result<bool, Halt> {
    match compiled {
        Compiled::Circuit(ddnnf) => Ok(ddnnf.has_model()),
        Compiled::Network(_) => unreachable!("a network is not compiled from a circuit"),
        Compiled::Tables(tree) => {
            let neutral = exact::weights_as(problem, |_| Wide::ONE);
            let count = async |meter: &Meter| exact::calibrate(tree, &neutral, meter).await;
            Ok(!Coroutine::new(monitor, count).finish()?.z.is_zero())
        }
    }
}
