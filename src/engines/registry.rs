//! The list of engines, and how each is started. Nothing else in the core names them all.
//!
//! The engine `auto` is a tree of portfolios. The branches of each fork take turns:
//!
//! ```text
//! auto ─┬─ lifted
//!       ├─ the junction tree of a Bayesian network
//!       └─ for each component of the grounding ─┬─ exact ─┬─ DPLL search
//!                                               │         ├─ variable elimination
//!                                               │         ├─ either orbits or decision diagrams
//!                                               │         └─ query by query
//!                                               ├─ approx
//!                                               └─ estimate
//! ```
//!
//! The last two branches of `exact` join only where they apply. `approx` and `estimate` join only on a
//! component that `exact` does not finish in a short first try.

use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::approx::Approx;
use super::by_component::{AnytimeEngines, ByComponent};
use super::estimate::Estimator;
use super::paper::Paper;
use super::portfolio::{Candidate, EnginePortfolio};
use super::{Instance, Purpose, Settings, StartResult, exact, lifted};
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::base::random::Random;
use crate::ground::Problem;
use crate::logic::Model;
use crate::number::Weight;

/// The share of δ that goes to the `estimate` engine, for its lower bound on Z. It is small, since that
/// bound is loose whatever its share.
const ESTIMATE_DELTA_SHARE: f64 = 0.02;
/// `estimate` does not join while a proof is expected within this many steps, a second or two. It would only
/// delay that proof.
const STEPS_WITHOUT_ESTIMATES: f64 = 2.4e9;

/// The algorithm that computes Z, the total weight of all worlds, and the probability of each query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Choose automatically, by running every engine except `paper` in turns. The answer is exact if that
    /// is quick, and otherwise has proven bounds. Estimates are shown while those bounds are still wide.
    #[default]
    Auto,
    /// Run the algorithm of van Bremen and Kuželka (2020) as it was published. It gives proven bounds, and
    /// is meant for teaching and comparison.
    Paper,
    /// Compute proven lower and upper bounds by sampling and hashing. The bounds get closer the longer it
    /// runs.
    Approx,
    /// Ground the model and count exactly. This suits small or loosely connected models.
    Exact,
    /// Count exactly without grounding, so that the domain can be large. Formulas may use at most two
    /// variables at a time.
    Lifted,
    /// Estimate by Markov chain sampling. This works on large models, and gives standard errors, but the
    /// estimates are not proven.
    Estimate,
}

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Paper => "paper",
            Self::Approx => "approx",
            Self::Exact => "exact",
            Self::Lifted => "lifted",
            Self::Estimate => "estimate",
        }
    }
}

/// Returns the portfolio for the engine that the instance's options name. Only `auto` has more than one
/// candidate in it.
pub fn portfolio_for<'a>(instance: &Rc<Instance<'a>>) -> EnginePortfolio<'a> {
    let settings = instance.options.settings;
    let candidate = |engine, start: fn(&Instance<'a>, Settings) -> StartResult<'a>| {
        let instance = instance.clone();
        Candidate::new(engine, move || start(&instance, settings))
    };
    let lifted = candidate(Engine::Lifted, |instance, _| Ok(lifted::start(instance)));
    let mut candidates = match instance.options.engine {
        Engine::Auto => {
            let ground = candidate(Engine::Exact, start_ground_engines);
            match *instance.model {
                Model::Theory(_) => vec![lifted, ground],
                // A program is grounded first, since that finds its errors, and finds exactly which answers
                // its queries have.
                Model::Program(_) => vec![ground, lifted],
            }
        }
        Engine::Lifted => vec![lifted],
        Engine::Exact => vec![candidate(Engine::Exact, |instance, settings| {
            start_on_grounding(instance, settings, None)
        })],
        Engine::Approx => vec![candidate(Engine::Approx, start_approx)],
        Engine::Estimate => vec![candidate(Engine::Estimate, start_estimate)],
        Engine::Paper => vec![candidate(Engine::Paper, start_paper)],
    };
    // A histogram and a Bayesian network have exact methods of their own, which go before the general ones.
    let ground = candidates
        .iter()
        .position(|other| other.engine == Engine::Exact);
    let special = match (instance.options.purpose, &*instance.model) {
        (Purpose::Histogram, _) => Some(candidate(Engine::Exact, |instance, _| {
            exact::histogram(instance)
        })),
        (_, Model::Program(_)) => Some(candidate(Engine::Exact, |instance, _| {
            exact::network(instance)
        })),
        (_, Model::Theory(_)) => None,
    };
    if let (Some(ground), Some(special)) = (ground, special) {
        candidates.insert(ground, special);
    }
    EnginePortfolio::new(instance.prior.clone(), candidates)
}

/// Starts the branch of `auto` that grounds the model. A tolerance of 0 asks for an exact answer, so
/// `approx` and `estimate` are then left out.
fn start_ground_engines<'a>(instance: &Instance<'a>, settings: Settings) -> StartResult<'a> {
    let anytime = (settings.tolerance > 0.0).then_some(anytime_engines as AnytimeEngines);
    start_on_grounding(instance, settings, anytime)
}

fn start_on_grounding<'a>(
    instance: &Instance<'a>,
    settings: Settings,
    anytime: Option<AnytimeEngines<'a>>,
) -> StartResult<'a> {
    let problem = instance.problem()?;
    // A problem with a negative weight is not split into components, since one component's Z can then be 0
    // while its count with a query is not.
    if problem.weights().any(Weight::is_negative) {
        return exact::signed(instance);
    }
    Ok(Box::new(ByComponent::new(instance, settings, anytime)?))
}

/// The `approx` and `estimate` engines for one component. They divide its δ between them.
fn anytime_engines<'a>(problem: &Arc<Problem>, settings: Settings) -> Vec<Candidate<'a>> {
    let mut seeds = Random::new(settings.seed);
    let mut with_share = |share: f64| {
        let mut settings = settings;
        settings.delta *= share;
        settings.seed = seeds.word();
        (problem.clone(), settings)
    };
    let approx = with_share(1.0 - ESTIMATE_DELTA_SHARE);
    let estimate = with_share(ESTIMATE_DELTA_SHARE);
    vec![
        Candidate::new(Engine::Approx, move || {
            Ok(Box::new(Approx::new(&approx.0, approx.1)))
        }),
        Candidate::new(Engine::Estimate, move || {
            Ok(Box::new(Estimator::new(&estimate.0, estimate.1)?))
        })
        .with_patience(STEPS_WITHOUT_ESTIMATES),
    ]
}

fn start_approx<'a>(instance: &Instance<'a>, settings: Settings) -> StartResult<'a> {
    let problem = unsigned_problem(instance, Engine::Approx)?;
    Ok(Box::new(Approx::new(&problem, settings)))
}

fn start_estimate<'a>(instance: &Instance<'a>, settings: Settings) -> StartResult<'a> {
    let problem = unsigned_problem(instance, Engine::Estimate)?;
    Ok(Box::new(Estimator::new(&problem, settings)?.alone()))
}

fn start_paper<'a>(instance: &Instance<'a>, settings: Settings) -> StartResult<'a> {
    let options = instance.options;
    let problem = unsigned_problem(instance, Engine::Paper)?;
    let paper = Paper::new(
        problem,
        settings,
        options.oracle,
        options.epsilon,
        instance.monitor,
    )?;
    Ok(Box::new(paper))
}

/// Returns the ground problem, or refuses it if a weight is negative. The engines that call this have
/// bounds that hold only if each world adds to the sum.
fn unsigned_problem(instance: &Instance, engine: Engine) -> Result<Arc<Problem>, Halt> {
    let problem = instance.problem()?;
    if problem.weights().any(Weight::is_negative) {
        let message = format!(
            "the {} engine cannot bound a model with a negative weight",
            engine.name()
        );
        return Err(Error::unsupported(message)
            .help("use the exact or the lifted engine")
            .into());
    }
    Ok(problem)
}
