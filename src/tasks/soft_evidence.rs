//! Gives soft evidence its meaning `marginal`, under which each strength is the probability of its literal.
//!
//! Among all distributions with those probabilities, one is closest to the model's in relative entropy. It
//! is the model with one further weight on each literal (Csiszár, 1975), and for one literal it is Jeffrey's
//! rule. The logarithms λ of the weights minimise the convex function ln Z(λ) − λ·strengths. Its gradient is
//! the probabilities less the strengths, which one exact count gives. L-BFGS finds the minimum. Far from
//! it, steps of iterative proportional fitting are quicker.
//!
//! Invariant: in the fitted model, the probabilities of each literal and of its negation are both off by at
//! most the share `TOLERANCE`.

use std::rc::Rc;

use itertools::izip;
use lbfgs::Lbfgs;

use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::engines::{Engine, EngineRun, Instance, Options, Purpose, RunCache, portfolio_for};
use crate::logic::{Model, SoftObservation};

/// The share of its target by which a probability may be off. Exact counts have a few more digits than this.
const TOLERANCE: f64 = 1e-10;
/// A probability that is off by less than this share counts as having no slope. Otherwise the rounding of a
/// large probability would drown the slope of a tiny one.
const NEGLIGIBLE: f64 = TOLERANCE / 10.0;
/// With a smaller target, a product of two slopes could overflow.
const MIN_TARGET: f64 = 1e-250;
/// An observation whose log-odds are off by more than this is fitted by itself. L-BFGS would gain less than
/// 1 in each step.
const FAR_LOG_ODDS: f64 = 5.0;
/// The budget of the first count, about three seconds. A fit takes dozens of counts.
const MAX_CHECKS_OF_FIRST_COUNT: u64 = 30_000;
/// Strengths that can be met only in the limit gain a digit in about four steps.
const MAX_STEPS: usize = 300;
/// Under extreme weights a line search can get stuck. One of a few fresh starts nearly always gets further.
const MAX_RESTARTS: usize = 3;
/// The number of past steps that L-BFGS remembers. With few observations it is then as good as full BFGS.
const MEMORY: usize = 30;
/// The weights grow without end if the strengths cannot be met, so the fit gives up at this log-odds.
const MAX_LOG_ODDS: f64 = 1e5;
/// A line search ends once the slope has shrunk to this share of what it was.
const SLOPE_REDUCTION: f64 = 0.5;
/// Until a line search has passed the minimum, its step grows by this factor.
const STEP_GROWTH: f64 = 4.0;
/// This many trials can cross the whole range of log-odds, and then halve it down to the last bit.
const MAX_TRIALS: usize = 80;

/// Sets the factors of the model's soft observations.
pub fn fit(
    model: &mut Model,
    observations: &[SoftObservation],
    mut options: Options,
    monitor: &dyn Monitor,
) -> Result<(), Halt> {
    options.purpose = Purpose::Counting;
    options.engine = Engine::Auto;
    options.settings.tolerance = 0.0;
    let mut asking = model.without_queries();
    for observation in observations {
        if observation.target < MIN_TARGET {
            let message = "this strength is too close to 0 or 1 for the meaning `marginal`";
            let error = Error::at(observation.span, message);
            return Err(error.help("write it as a certain observation").into());
        }
        asking.ask(&observation.query);
    }
    let mut objective = Objective {
        asking,
        observations,
        options,
        cache: RunCache::default(),
    };
    let limit = WorkLimit::new(monitor, MAX_CHECKS_OF_FIRST_COUNT);
    let start = match limit.outcome(objective.at(vec![0.0; observations.len()], &limit)) {
        Ok(Some(Some(start))) => start,
        // The hard evidence is impossible, and the task will explain that.
        Ok(Some(None)) => return Ok(()),
        Ok(None) => return Err(out_of_reach(observations).into()),
        Err(Halt::Failed(error)) if error.is_refusal() => {
            return Err(out_of_reach(observations).into());
        }
        Err(halt) => return Err(halt),
    };
    let best = objective.minimise(start, monitor)?;
    if let Some(worst) = objective.worst_miss(&best) {
        return Err(unmet(&observations[worst], best.probabilities[worst]).into());
    }
    objective.set_factors(model, &best.position);
    Ok(())
}

struct Objective<'a> {
    /// The model, with a query for each observation.
    asking: Model,
    observations: &'a [SoftObservation],
    options: Options,
    cache: RunCache,
}

/// The coordinates are the log-odds of each observation's query times `scale`, so that the curvature is near 1 in each.
#[derive(Clone)]
struct Point {
    position: Vec<f64>,
    gradient: Vec<f64>,
    probabilities: Vec<f64>,
}

/// The standard deviation of the literal once it has its strength.
fn scale(observation: &SoftObservation) -> f64 {
    libm::sqrt(observation.target * (1.0 - observation.target))
}

fn logit(probability: f64) -> f64 {
    libm::log(probability / (1.0 - probability))
}

impl Objective<'_> {
    fn set_factors(&self, model: &mut Model, position: &[f64]) {
        for (observation, coordinate) in self.observations.iter().zip(position) {
            let sign = if observation.is_likely { -1.0 } else { 1.0 };
            model.set_log_odds(observation.factor, sign * coordinate / scale(observation));
        }
    }

    /// Counts exactly. Returns `None` if the model has no world.
    fn at(&mut self, position: Vec<f64>, monitor: &dyn Monitor) -> Result<Option<Point>, Halt> {
        let mut model = self.asking.clone();
        self.set_factors(&mut model, &position);
        let instance = Rc::new(Instance::new(
            model,
            self.options,
            monitor,
            &mut self.cache,
        )?);
        let mut engines = portfolio_for(&instance);
        // Exact methods hand out no jobs, so they need no driver.
        while !engines.answer().is_final() {
            monitor.check()?;
            engines.resume()?;
        }
        let answer = engines.answer();
        if answer.queries.is_empty() {
            return Ok(None);
        }
        let rows = engines.rows().unwrap_or_else(|| instance.rows());
        let probability = |row| answer.queries[rows.class(row)].estimate;
        let probabilities: Vec<_> = (0..self.observations.len()).map(probability).collect();
        let pairs = self.observations.iter().zip(&probabilities);
        let slope = |(observation, probability): (&SoftObservation, &f64)| {
            let miss = probability - observation.target;
            match miss.abs() < NEGLIGIBLE * observation.target {
                true => 0.0,
                false => miss / scale(observation),
            }
        };
        Ok(Some(Point {
            position,
            gradient: pairs.map(slope).collect(),
            probabilities,
        }))
    }

    /// The index of the observation that is furthest from its target. Returns `None` if all are met.
    fn worst_miss(&self, point: &Point) -> Option<usize> {
        let miss = |index: usize| {
            let ratio = point.probabilities[index] / self.observations[index].target;
            libm::log(ratio.max(0.0)).abs()
        };
        let worst = (0..self.observations.len()).max_by(|&a, &b| miss(a).total_cmp(&miss(b)));
        worst.filter(|&worst| miss(worst) > TOLERANCE)
    }

    /// Counts at a point of a model that is known to have a world.
    fn move_to(&mut self, position: Vec<f64>, monitor: &dyn Monitor) -> Result<Point, Halt> {
        let point = self.at(position, monitor)?;
        // Positive factors rule out no world, but negative weights can cancel.
        point.ok_or_else(|| Error::new("with this soft evidence, the weights sum to 0").into())
    }

    fn minimise(&mut self, mut point: Point, monitor: &dyn Monitor) -> Result<Point, Halt> {
        let mut memory =
            Lbfgs::new(point.position.len(), MEMORY).with_sy_epsilon(f64::MIN_POSITIVE);
        let mut restarts = 0;
        let mut is_stuck = false;
        for _ in 0..MAX_STEPS + self.observations.len() {
            let Some(worst) = self.worst_miss(&point) else {
                break;
            };
            let observation = &self.observations[worst];
            let gap = logit(observation.target) - logit(point.probabilities[worst]);
            let next = if is_stuck || gap.abs() > FAR_LOG_ODDS || self.observations.len() == 1 {
                memory.reset();
                self.fit_alone(&point, worst, gap, monitor)?
            } else {
                let mut ascent = point.gradient.clone();
                memory.update_hessian(&point.gradient, &point.position);
                memory.apply_hessian(&mut ascent);
                self.line_search(&point, &ascent, monitor)?
            };
            let Some(next) = next else {
                break;
            };
            is_stuck = next.position == point.position;
            restarts += usize::from(is_stuck);
            if restarts > MAX_RESTARTS {
                break;
            }
            point = next;
        }
        Ok(point)
    }

    /// Applies Jeffrey's rule to one observation, whose log-odds are too low by `gap`. If its probability has
    /// been rounded to 0 or 1, the gap is not known and must be searched for.
    fn fit_alone(
        &mut self,
        from: &Point,
        index: usize,
        gap: f64,
        monitor: &dyn Monitor,
    ) -> Result<Option<Point>, Halt> {
        if gap.is_finite() {
            let mut position = from.position.clone();
            position[index] += gap * scale(&self.observations[index]);
            return self.move_to(position, monitor).map(Some);
        }
        let mut ascent = vec![0.0; from.gradient.len()];
        ascent[index] = from.gradient[index];
        self.line_search(from, &ascent, monitor)
    }

    /// Goes against the direction of ascent to near the lowest point. It looks only at the slope, which
    /// rounding spoils far later than it spoils differences of the objective. Returns `None` if there is no
    /// lowest point within the limit, and stays where it is if rounding hides that point.
    fn line_search(
        &mut self,
        from: &Point,
        ascent: &[f64],
        monitor: &dyn Monitor,
    ) -> Result<Option<Point>, Halt> {
        let slope = |point: &Point| {
            izip!(&point.gradient, ascent)
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        let sizes = izip!(self.observations, ascent).map(|(soft, step)| step.abs() / scale(soft));
        let largest_step = sizes.fold(0.0, f64::max);
        let mut short = 0.0;
        let mut long = None;
        // The first trial changes no log-odds by much, since the curvature says nothing about distant points.
        let mut length = f64::min(1.0, STEP_GROWTH / largest_step);
        for _ in 0..MAX_TRIALS {
            let moved = izip!(&from.position, ascent).map(|(start, step)| start - length * step);
            let position: Vec<_> = moved.collect();
            let is_in_range =
                |(soft, coordinate): (_, &f64)| coordinate.abs() <= MAX_LOG_ODDS * scale(soft);
            if !izip!(self.observations, &position).all(is_in_range) {
                return Ok(None);
            }
            let point = self.move_to(position, monitor)?;
            if slope(&point).abs() <= SLOPE_REDUCTION * slope(from) {
                return Ok(Some(point));
            }
            if slope(&point) > 0.0 {
                short = length;
            } else {
                long = Some(length);
            }
            length = long.map_or(STEP_GROWTH * short, |long| short.midpoint(long));
        }
        Ok(Some(from.clone()))
    }
}

fn out_of_reach(observations: &[SoftObservation]) -> Error {
    let message = "soft evidence with the meaning `marginal` needs exact inference, which is out of reach \
                   for this model";
    let help =
        "use a smaller domain, or `--soft-evidence likelihood`, which works with every engine";
    Error::at(observations[0].span, message).help(help)
}

fn unmet(observation: &SoftObservation, of_query: f64) -> Error {
    let probability = if observation.is_likely {
        1.0 - of_query
    } else {
        of_query
    };
    let message = format!(
        "no distribution was found that meets the soft evidence: this observation asks for the \
         probability {:?}, but stays at {probability:.6}",
        observation.strength
    );
    let help = "the strengths are impossible if they contradict each other, a hard formula or the other \
                evidence; change one, or use `--soft-evidence likelihood`";
    Error::at(observation.span, message).help(help)
}
