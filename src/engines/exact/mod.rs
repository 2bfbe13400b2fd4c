//! The exact engine. No one method is quick on every model, so each component gets a portfolio of those
//! methods that apply to it. This file assembles the portfolio, and forecasts each method's remaining work.
//!
//! | Method | Where | Suits |
//! |---|---|---|
//! | DPLL search with a cache | `by_search` | Hard rules and logic programs, where much can be pruned |
//! | Variable elimination over tables | `by_tables` | Grids and other models whose width is small |
//! | The junction tree of a Bayesian network | `by_network` | Programs whose clauses are the rows of tables |
//! | Orbits of exchangeable constants | `by_orbits` | Dense models with little or no evidence |
//! | Decision diagrams | `by_diagrams` | Programs that count or add up: wide circuits, simple functions |
//! | A search over polynomials | `by_polynomials` | The distribution of a count, such as that of smokers |
//! | One query at a time | Here | Programs whose queries each need a small part, but together need all |
//!
//! Invariant: the bounds of the answer cover all rounding.

mod by_diagrams;
mod by_network;
mod by_orbits;
mod by_polynomials;
mod by_search;
mod by_tables;
mod network_descent;
#[cfg(test)]
mod tests;

use std::rc::Rc;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

pub use self::by_diagrams::applies as suits_diagrams;
pub use self::by_network::{in_doubles as network_marginals, start as network};
pub use self::by_polynomials::start as histogram;
pub use self::by_search::{compile, compile_worlds, solve};
pub use self::by_tables::{calibrate, plan_descent};
pub use self::network_descent::{network_z, plan_network_descent, start_if_planned};
use super::integer_weights::IntegerWeights;
use super::pausable::{InterimAnswer, Pausable};
use super::portfolio::{Candidate, EnginePortfolio};
use super::{Answer, Engine, Instance, StartResult};
use crate::base::by_value::ByValue;
use crate::base::coroutine::{Meter, Progress};
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{Decomposition, GroupId, Problem};
use crate::number::Weight;
use crate::schedule::{Eta, Forecaster, SLICE_STEPS};
use crate::solvers::dpll::Ddnnf;
use crate::solvers::elimination::CircuitTree;

/// Up to this many nodes and weighted literals, the rounding of doubles stays below the twelfth digit.
const MAX_SIZE_FOR_DOUBLES: f64 = 2000.0;
/// A larger problem needs *balls*, which are numbers with a proven radius of error, in place of doubles.
/// They have this many bits, which fit in two words and give fifteen digits for up to 2^30 literals.
const BALL_PRECISION: usize = 100;
/// Beyond a size of two to this power, a ball gets one more bit for each doubling of the size.
const LOG2_COVERED_SIZE: f64 = 30.0;
/// A component with fewer inputs cannot fill a cache, so it does not count when the cache is divided.
const MIN_CACHED_INPUTS: usize = 16;
const MIN_CACHE_BYTES: usize = 1 << 20;

/// The search runs alone for this many steps, which is enough for most models that it can do at all.
const SEARCH_HEAD_START: f64 = 4e7;
/// In a count, the other methods get their first turns after one slice, since one of them often needs no more.
/// The search keeps its head start only if it expects to end within this many steps.
const QUICK_SEARCH_STEPS: f64 = 6e7;
/// A search's progress takes no account of its cache, so a forecast of more steps than this is not trusted.
const MAX_TRUSTED_FORECAST: f64 = 1e11;
/// The search is never given up because of its forecast before it has run for this many steps.
const MIN_STEPS_TO_GIVE_UP: f64 = 1e9;
/// After that, the search is given up if it is still forecast to need more steps than this.
const HOPELESS_FORECAST: f64 = 1e14;
/// An elimination that takes no more steps than this is not interrupted by the other methods.
const QUICK_TABLE_STEPS: f64 = 5e8;
/// An elimination that takes more steps than this, which is some minutes, is left for last.
const SLOW_TABLE_STEPS: f64 = 2e11;
/// Diagrams are forecast by the share of the gates that are done. The last gates can take far longer than
/// the first, so only a forecast of at most this many steps is trusted.
const QUICK_DIAGRAM_STEPS: f64 = 1.5e8;
/// For a single query, elimination is preferred to a search if it takes at most this many steps.
const MAX_QUERY_TABLE_STEPS: f64 = 3e7;

/// The two weights of each group, in some kind of number.
pub type GroupWeights<V> = IndexVec<GroupId, ByValue<V>>;

/// The kind of number and the memory with which to count a component. They depend on the whole problem.
#[derive(Clone, Copy)]
pub struct Setup {
    /// Whether Z is kept as an exact fraction. For that the whole problem's weights must be rational, and
    /// its Z must be short enough.
    pub keeps_fraction: bool,
    /// The bits of a ball, or `None` if doubles are precise enough.
    precision: Option<usize>,
    cache_bytes: usize,
}

impl Setup {
    pub fn of(whole: &Problem) -> Self {
        let size = whole.size();
        let more_bits = (libm::log2(size) - LOG2_COVERED_SIZE).max(0.0) as usize;
        Self {
            keeps_fraction: IntegerWeights::fit(whole),
            precision: (size > MAX_SIZE_FOR_DOUBLES).then_some(BALL_PRECISION + more_bits),
            cache_bytes: limits::CACHE_BYTES,
        }
    }

    /// The large components may all be searched at once, so the cache's memory is divided among them.
    pub fn of_components(whole: &Problem, decomposition: &Decomposition) -> Self {
        let components = decomposition.components.iter();
        let large = components.filter(|part| part.problem.circuit.inputs() >= MIN_CACHED_INPUTS);
        Self {
            cache_bytes: (limits::CACHE_BYTES / large.count().max(1)).max(MIN_CACHE_BYTES),
            ..Self::of(whole)
        }
    }

    fn integer_weights(self, problem: &Problem) -> Option<IntegerWeights> {
        self.keeps_fraction.then(|| IntegerWeights::of(problem))?
    }
}

/// The portfolio for one component without negative weights. If the trace of an earlier search is given,
/// the only member evaluates that trace.
pub fn portfolio<'a>(
    problem: &Arc<Problem>,
    trace: Option<Rc<Ddnnf>>,
    setup: Setup,
    monitor: &'a dyn Monitor,
) -> EnginePortfolio<'a> {
    let prior = Answer::without_counting(problem);
    let is_traced = trace.is_some();
    let search = async move |problem: &Problem, meter: &Meter<'a>, _: &InterimAnswer| {
        solve(problem, trace.as_deref(), setup, meter).await
    };
    let mut candidates = vec![candidate(problem, monitor, forecast_among_others, search)];
    if is_traced {
        return EnginePortfolio::new(prior, candidates);
    }
    candidates.push(candidate(
        problem,
        monitor,
        forecast_tables,
        async move |problem, meter, interim| {
            let tree = CircuitTree::plan(problem, meter).await?;
            let tree = tree.ok_or_else(too_wide)?;
            meter.expect(by_tables::steps(problem, &tree, setup));
            by_tables::solve(problem, &tree, setup, meter, interim).await
        },
    ));
    if !by_orbits::rows(problem).is_empty() {
        candidates.push(candidate(
            problem,
            monitor,
            forecast_parts,
            async move |problem, meter, _| by_orbits::count(problem, setup, meter).await,
        ));
    } else if by_diagrams::applies(problem) {
        candidates.push(candidate(
            problem,
            monitor,
            forecast_diagrams,
            async move |problem, meter, _| by_diagrams::count(problem, setup, meter).await,
        ));
    }
    let classes = problem.queries.iter();
    let gates = classes.filter(|class| !problem.circuit.is_input(class[0]));
    if gates.count() > 1 {
        candidates.push(candidate(
            problem,
            monitor,
            forecast_parts,
            async move |problem, meter, _| query_by_query(problem, setup, meter).await,
        ));
    }
    EnginePortfolio::new(prior, candidates)
}

/// Whether the search expects no end. The portfolio must come from this module, which makes the search its
/// first member.
pub fn is_search_hopeless(portfolio: &EnginePortfolio) -> bool {
    portfolio.etas().next() == Some(Eta::Distant)
}

/// Wraps a counting method as a candidate for the portfolio.
fn candidate<'a>(
    problem: &Arc<Problem>,
    monitor: &'a dyn Monitor,
    forecaster: Forecaster,
    count: impl AsyncFnOnce(&Problem, &Meter<'a>, &InterimAnswer) -> Result<Answer, Halt> + 'a,
) -> Candidate<'a> {
    let problem = problem.clone();
    Candidate::new(Engine::Exact, move || {
        let prior = Answer::without_counting(&problem);
        let interim = InterimAnswer::default();
        let slot = interim.clone();
        let count = async move |meter: &Meter<'a>| Ok(count(&problem, meter, &slot).await?.into());
        let solver = Pausable::new(Engine::Exact, forecaster, prior, monitor, count);
        Ok(Box::new(solver.with_interim(interim)))
    })
}

/// Starts a count of a whole problem with negative weights, which only the search can handle.
pub fn signed<'a>(instance: &Instance<'a>) -> StartResult<'a> {
    let problem = instance.problem()?;
    let trace = instance.traces(std::iter::once(&*problem))?.swap_remove(0);
    let cached = instance.cached.clone();
    let count = async move |meter: &Meter<'a>| {
        let answer = solve(&problem, trace.as_deref(), Setup::of(&problem), meter).await?;
        cached.note_counted();
        Ok(answer.into())
    };
    let (prior, monitor) = (instance.prior.clone(), instance.monitor);
    let run = Pausable::new(Engine::Exact, forecast_search, prior, monitor, count);
    Ok(Box::new(run))
}

/// Counts Z, and then each query by itself. A count with one query reads only the ancestors of that query
/// and of the evidence.
async fn query_by_query(
    problem: &Problem,
    setup: Setup,
    meter: &Meter<'_>,
) -> Result<Answer, Halt> {
    let mut part = problem.clone();
    part.queries.clear();
    let mut answer = by_tables_or_search(&part, setup, meter).await?;
    if answer.z.upper.is_zero() {
        return Ok(answer);
    }
    // Z is known now, so the other counts need no long fractions.
    let setup = Setup {
        keeps_fraction: false,
        ..setup
    };
    for (query, class) in problem.queries.iter_enumerated() {
        meter.set_part(query.index(), problem.queries.len());
        part.queries = index_vec![class.clone()];
        let of_query = by_tables_or_search(&part, setup, meter).await?;
        answer.queries.extend(of_query.queries);
    }
    Ok(answer)
}

async fn by_tables_or_search(
    problem: &Problem,
    setup: Setup,
    meter: &Meter<'_>,
) -> Result<Answer, Halt> {
    match CircuitTree::plan(problem, meter).await? {
        Some(tree) if by_tables::steps(problem, &tree, setup) <= MAX_QUERY_TABLE_STEPS => {
            by_tables::solve(problem, &tree, setup, meter, &InterimAnswer::default()).await
        }
        _ => solve(problem, None, setup, meter).await,
    }
}

pub fn forecast_search(progress: Progress) -> Result<Eta, Error> {
    let forecast = progress.steps / progress.done;
    let gives_up = progress.steps > MIN_STEPS_TO_GIVE_UP && forecast > HOPELESS_FORECAST;
    Ok(if progress.is_hopeless || gives_up {
        Eta::Distant
    } else if progress.steps < SEARCH_HEAD_START {
        Eta::Soon
    } else if forecast <= MAX_TRUSTED_FORECAST {
        Eta::InSteps(forecast - progress.steps)
    } else {
        Eta::Unknown
    })
}

fn forecast_among_others(progress: Progress) -> Result<Eta, Error> {
    if progress.steps < SLICE_STEPS {
        return forecast_search(progress);
    }
    Ok(match forecast_parts(progress)? {
        Eta::Distant => Eta::Distant,
        _ if progress.done > 0.0 && progress.forecast() <= QUICK_SEARCH_STEPS => Eta::Soon,
        eta => eta,
    })
}

pub fn forecast_tables(progress: Progress) -> Result<Eta, Error> {
    let forecast = progress.forecast();
    Ok(if progress.done == 0.0 {
        Eta::Unknown
    } else if forecast <= QUICK_TABLE_STEPS {
        Eta::Soon
    } else if forecast <= SLOW_TABLE_STEPS {
        Eta::InSteps(forecast - progress.steps)
    } else {
        Eta::Distant
    })
}

fn forecast_diagrams(progress: Progress) -> Result<Eta, Error> {
    let is_quick = progress.done > 0.0 && progress.forecast() <= QUICK_DIAGRAM_STEPS;
    Ok(if is_quick { Eta::Soon } else { Eta::Unknown })
}

/// The forecaster for a method that runs several searches in a row. Such a method gets no head start.
pub fn forecast_parts(progress: Progress) -> Result<Eta, Error> {
    let eta = forecast_search(progress)?;
    Ok(if eta == Eta::Soon { Eta::Unknown } else { eta })
}

fn too_wide() -> Error {
    Error::too_large("the model's treewidth is too high for the exact engine's tables")
}

pub fn weights_as<V>(problem: &Problem, convert: impl Fn(&Weight) -> V) -> GroupWeights<V> {
    let groups = problem.groups.iter();
    groups
        .map(|group| group.weights.as_ref().map(&convert))
        .collect()
}
