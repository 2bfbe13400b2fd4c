//! Confidence sequences for rounds of hashing, of which only the mean and a bound on the variance are known.
//!
//! With Catoni's φ, exp φ(x) ≤ 1 + x + x²/2. So if x has mean zero and variance at most v, exp φ(±x) / (1 + v/2) has
//! mean at most 1, the product over rounds is a supermartingale, and Ville's inequality applies.
//!
//! A round's estimate X of Z has variance at most C·Z, where C is the most that one world can add to it. For a
//! query with probability p and part Y, Y − pX has mean zero and variance at most C·Z·p(1 − p).
//!
//! The logarithm of the wealth is a gain Σ φ(x) less a toll Σ ln(1 + v/2). Rounding only ever understates it, and an
//! end moves only to a value at which it has been evaluated. A candidate for Z may be e^1000000 times C, so x and v
//! are wide numbers.

use std::f64::consts::LN_2;

use crate::number::{Interval, Wide};

pub struct Observation {
    /// The round's C.
    pub grain: Wide,
    /// Its estimates of Z and of each query's part, in units of C.
    pub total: f64,
    pub parts: Vec<f64>,
    /// A bound on the rounding of the total, and of each part.
    pub error: f64,
    /// The stake on each query, fixed before the round.
    pub stakes: Vec<f64>,
}

/// Past 2^64 the leading term of a sum is all that a double sees of it.
const DOMINANT: Wide = Wide::power_of_two(64);
/// A bisection ends at this width: a ratio's logarithm for Z, and a difference for a query.
const RESOLUTION: f64 = 1e-7;
/// Rounds with a grain of C say nothing of values 2^-80 times that.
const DEPTH_BELOW_GRAIN: i64 = -80;
/// Each pass about halves ln(upper/Z), which starts below 2^58.
const MOST_PASSES: usize = 64;

/// Catoni's φ.
fn influence(x: Wide) -> f64 {
    let size = x.abs();
    let magnitude = if size > DOMINANT {
        2.0 * size.ln() - LN_2
    } else {
        let size = size.to_f64();
        libm::log1p(size + size * size / 2.0)
    };
    if x < Wide::ZERO {
        -magnitude
    } else {
        magnitude
    }
}

/// ln(1 + v/2).
fn toll(variance: Wide) -> f64 {
    if variance > DOMINANT {
        variance.ln() - LN_2
    } else {
        libm::log1p(variance.to_f64() / 2.0)
    }
}

/// A lower bound on the sum of terms that are each off by a few roundings.
fn sum_rounded_down(terms: impl Iterator<Item = f64>) -> f64 {
    const ROUNDINGS_OF_A_TERM: f64 = 16.0;
    let (mut sum, mut magnitude, mut roundings) = (0.0, 0.0, ROUNDINGS_OF_A_TERM);
    for term in terms {
        sum += term;
        magnitude += term.abs();
        roundings += 1.0;
    }
    sum - roundings * f64::EPSILON * magnitude
}

/// The last point from `ruled_out` towards `other` that is found to be ruled out, if the first is.
fn bisect<Point: Copy>(
    mut ruled_out: Point,
    mut other: Point,
    between: impl Fn(Point, Point) -> Option<Point>,
    is_ruled_out: impl Fn(Point) -> bool,
) -> Option<Point> {
    is_ruled_out(ruled_out).then(|| {
        while let Some(middle) = between(ruled_out, other) {
            if is_ruled_out(middle) {
                ruled_out = middle
            } else {
                other = middle
            }
        }
        ruled_out
    })
}

fn geometric_mean(a: Wide, b: Wide) -> Option<Wide> {
    let distance = (b / a).ln();
    (distance.abs() > RESOLUTION).then(|| a * Wide::exp(distance / 2.0))
}

fn arithmetic_mean(a: f64, b: f64) -> Option<f64> {
    ((a - b).abs() > RESOLUTION).then(|| a.midpoint(b))
}

/// Narrows known bounds on Z. If every value within them is ruled out, the ends cross.
pub fn narrow_z(rounds: &[Observation], stake: f64, threshold: f64, known: Interval) -> Interval {
    let Some(last) = rounds.last() else {
        return known;
    };
    // For a bet that Z lies above z the direction is 1, and for one that it lies below it is −1.
    let gain = |z: Wide, direction: f64| {
        sum_rounded_down(rounds.iter().map(|round| {
            let surplus = (Wide::from(round.total) - z / round.grain) * direction;
            influence((surplus - Wide::from(round.error)) * stake)
        }))
    };
    let needed = |z: Wide| {
        threshold
            - sum_rounded_down(
                rounds
                    .iter()
                    .map(|round| -toll(z / round.grain * (stake * stake))),
            )
    };
    // The searches reach past the known ends, so that a conflict with them shows.
    let least = known
        .lower
        .shifted(-1)
        .max(last.grain.min(known.upper).shifted(DEPTH_BELOW_GRAIN));
    let most = known.upper.shifted(1);
    // Below a value that is ruled out, the gain is higher and the toll is lower.
    let lower = bisect(least, most, geometric_mean, |z| gain(z, 1.0) >= needed(z));
    // From above both fall, so a range is ruled out by the gain at its lower end and the toll at its upper one.
    let mut upper = known.upper;
    for _ in 0..MOST_PASSES {
        let needed = needed(upper);
        match bisect(upper, least, geometric_mean, |z| gain(z, -1.0) >= needed) {
            Some(next) if (upper / next).ln() > 10.0 * RESOLUTION => upper = next,
            _ => break,
        }
    }
    Interval {
        lower: lower.unwrap_or(Wide::ZERO),
        upper,
    }
}

/// Narrows known bounds on a query's probability as `narrow_z` does, given an upper bound on Z.
pub fn narrow_query(
    rounds: &[Observation],
    query: usize,
    threshold: f64,
    most_z: Wide,
    known: [f64; 2],
) -> [f64; 2] {
    let is_ruled_out = |from: f64, to: f64, direction: f64| {
        // The gain is lowest at the far end of the range, and the toll is highest nearest to one half.
        let worst = 0.5f64.clamp(from.min(to), from.max(to));
        let terms = |round: &Observation| {
            let stake = round.stakes[query];
            let surplus = direction * (round.parts[query] - to * round.total) - 2.0 * round.error;
            let variance = most_z / round.grain * (stake * stake) * (worst * (1.0 - worst));
            [influence(Wide::from(stake * surplus)), -toll(variance)]
        };
        sum_rounded_down(rounds.iter().flat_map(terms)) >= threshold
    };
    let [lower, upper] = known;
    [
        bisect(lower, 1.0, arithmetic_mean, |to| {
            is_ruled_out(lower, to, 1.0)
        })
        .unwrap_or(lower),
        bisect(upper, 0.0, arithmetic_mean, |to| {
            is_ruled_out(upper, to, -1.0)
        })
        .unwrap_or(upper),
    ]
}
