//! From an objective to weights with their standard errors, and a verdict on each.
//!
//! Invariant: the fit is always the highest point so far, and has errors only at a summit.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::climb::{LEAST_GAIN, Point, Surface, dot};
use super::curvature::{Factored, Information};
use super::objective::Objective;
use super::parameters::{Parameters, Value};
use crate::coroutine::Meter;
use crate::fault::Fault;
use crate::monitor::Halt;
use crate::random::Random;

/// The curvature takes two evaluations for each weight, and its factor their cube. It is left out past
/// this many weights, or this much work: about a minute.
const MOST_CURVED_WEIGHTS: usize = 1500;
const MOST_CURVING_STEPS: f64 = 6e10;
/// A later start's summit must be this much higher, so that of equal ones the first is kept.
const LEAST_ADVANTAGE: f64 = 1e-6;
/// The climb goes on from Newton's step while that promises more than the first of these, a few times.
/// With less than the second the weights are within a twentieth of their errors of the summit.
const NEGLIGIBLE_PROMISE: f64 = 1e-7;
const LARGEST_PROMISE: f64 = 1e-3;
const MOST_NEWTON_STEPS: usize = 8;
/// A variance rests on the ridge if more than this share of it does.
const LARGEST_RIDGE_SHARE: f64 = 0.1;
/// A climb's *tail* is where it has less left to gain than this many times the least gain that counts.
/// Near a summit nothing moves there by a hundredth of its error. A weight that the data drive to
/// infinity makes the last part of its way there, and at least the second of these numbers.
const TAIL_GAINS: f64 = 1e5;
const LEAST_TAIL_SHARE: f64 = 0.1;
const LEAST_TAIL_MOVE: f64 = 0.02;
/// One that moves less than this part of the largest move is only dragged along.
const LEAST_SHARE_OF_LARGEST_MOVE: f64 = 0.1;

/// What the data say of one weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// They determine it, within its standard error.
    Determined,
    /// Other values fit them as well. With a prior, that alone decides.
    Undetermined,
    /// The farther it goes, the better it fits: it is driven to infinity.
    Unbounded,
    /// It is a probability at an end of its range, where the curvature tells no error.
    Boundary,
}

/// Why a fit that has ended has no standard errors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    TooManyWeights,
    NoSummit,
}

#[derive(Clone, Debug, Default)]
pub struct Fit {
    /// Empty until the objective has been evaluated.
    pub values: Vec<Value>,
    /// For each of those, once the fit has ended without a doubt. Some have no error even then.
    pub verdicts: Vec<(Verdict, Option<f64>)>,
    /// The objective after each step that has raised it.
    pub heights: Vec<f64>,
    pub is_converged: bool,
    pub doubt: Option<Doubt>,
}

/// The points of one climb, each with its height.
type Trail = Vec<(f64, Vec<f64>)>;

pub async fn fit(
    objective: &Objective,
    parameters: &dyn Parameters,
    seed: u64,
    fit: &RefCell<Fit>,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let scale = |reach: f64| 1.0 / libm::sqrt(1.0 + reach + parameters.precision());
    let surface = Surface {
        objective,
        parameters,
        scales: parameters.reach(objective).into_iter().map(scale).collect(),
        meter,
    };
    let weights = surface.scales.len();
    let is_curved = weights <= MOST_CURVED_WEIGHTS
        && 2.0 * weights as f64 * objective.steps() <= MOST_CURVING_STEPS;
    let reach = |point: &Point, trail: &mut Trail, to_beat: f64| {
        if is_curved {
            trail.push((point.height, point.place.clone()));
        }
        if point.height > to_beat {
            let mut fit = fit.borrow_mut();
            fit.values.clone_from(&point.slope.values);
            fit.heights.push(point.height);
        }
    };

    let mut best: Option<(Point, Trail, bool)> = None;
    for start in parameters.starts(objective, &mut Random::new(seed)) {
        let to_beat = best.as_ref().map_or(f64::NEG_INFINITY, |(best, ..)| {
            best.height + LEAST_ADVANTAGE
        });
        let mut trail = Trail::new();
        let mut point = surface.at(start).await?;
        if !point.height.is_finite() {
            return Err(Fault::internal("the objective is not finite at the start").into());
        }
        reach(&point, &mut trail, to_beat);
        let has_settled = surface
            .climb(&mut point, &mut |point| reach(point, &mut trail, to_beat))
            .await?;
        if point.height > to_beat {
            best = Some((point, trail, has_settled));
        }
    }
    let (mut point, mut trail, has_settled) = best.expect("there is a start");
    if !is_curved {
        let mut fit = fit.borrow_mut();
        fit.is_converged = has_settled;
        fit.doubt = Some(Doubt::TooManyWeights);
        return Ok(());
    }

    for steps_left in (0..=MOST_NEWTON_STEPS).rev() {
        let information = Information::at(&surface, &point.place).await?;
        let Some(factored) = information.factored(parameters.precision()) else {
            break;
        };
        let step = factored.solve(&point.gradient);
        let promise = dot(&step, &point.gradient) / 2.0;
        if promise > NEGLIGIBLE_PROMISE
            && steps_left > 0
            && let Some(next) = surface.search_line(&point, &step).await?
        {
            point = next;
            let mut reach = |point: &Point| reach(point, &mut trail, f64::NEG_INFINITY);
            reach(&point);
            surface.climb(&mut point, &mut reach).await?;
        } else if promise <= LARGEST_PROMISE {
            let mut fit = fit.borrow_mut();
            fit.verdicts = verdicts(&surface, &point, &trail, &information, &factored);
            fit.is_converged = true;
            return Ok(());
        } else {
            break;
        }
    }
    fit.borrow_mut().doubt = Some(Doubt::NoSummit);
    Ok(())
}

fn verdicts(
    surface: &Surface,
    summit: &Point,
    trail: &Trail,
    information: &Information,
    with_prior: &Factored,
) -> Vec<(Verdict, Option<f64>)> {
    let parameters = surface.parameters;
    let has_prior = parameters.precision() > 0.0;
    let without_prior = has_prior.then(|| information.factored(0.0)).flatten();
    let of_data = without_prior.as_ref().unwrap_or(with_prior);
    let tail = summit.height - TAIL_GAINS * LEAST_GAIN * (1.0 + summit.height.abs());
    let (_, start) = &trail[0];
    let (_, before_tail) = &trail[trail.partition_point(|&(height, _)| height < tail)];
    let moves = summit.place.iter().zip(before_tail);
    let largest_move = moves.fold(0.0, |most, (now, then)| f64::max(most, (now - then).abs()));
    // The terms that share a grounding have correlated scores, which the curvature does not see.
    let inflation = surface.objective.overlap.max(1) as f64;

    let verdict = |(parameter, value): (usize, &Value)| {
        let sensitivity = parameters.sensitivity(&summit.place, parameter);
        let error = libm::sqrt(inflation * with_prior.variance(&sensitivity).variance);
        let by_data = of_data.variance(&sensitivity);
        let is_vague = libm::sqrt(by_data.variance) > parameters.largest_error();
        if value.is_at_boundary && !is_vague {
            return (Verdict::Boundary, None);
        }
        if !is_vague && by_data.ridge_share <= LARGEST_RIDGE_SHARE {
            return (Verdict::Determined, Some(error));
        }
        let own = summit.place[parameter];
        let least_move = LEAST_TAIL_MOVE
            .max(LEAST_TAIL_SHARE * (own - start[parameter]).abs())
            .max(LEAST_SHARE_OF_LARGEST_MOVE * largest_move);
        let is_still_moving = (own - before_tail[parameter]).abs() > least_move;
        if is_still_moving && !has_prior && summit.slope.em_step.is_none() {
            (Verdict::Unbounded, None)
        } else {
            (Verdict::Undetermined, has_prior.then_some(error))
        }
    };
    summit
        .slope
        .values
        .iter()
        .enumerate()
        .map(verdict)
        .collect()
}
