//! Closed intervals around a count or a probability.
//!
//! Invariant: arithmetic on the ends rounds to nearest and not outward, so whoever computes them
//! counts the roundings and covers them with `padded`. Disjoint intervals have no intersection:
//! they are evidence of a broken bound, and their ends are never put in order.

use std::ops::Add;

use serde::{Deserialize, Serialize};

use super::Wide;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub lower: Wide,
    pub upper: Wide,
}

/// Covers the rounding of padding itself: of its factor, and of applying that to an end.
const PADDING_MARGIN: f64 = 4.0 * f64::EPSILON;
/// An end of a share is rounded twice, in a sum and in a quotient.
const SHARE_ROUNDING: f64 = 2.0 * f64::EPSILON;

impl Interval {
    pub fn point(value: Wide) -> Self {
        Self {
            lower: value,
            upper: value,
        }
    }

    /// Moves the ends outward by a factor of at least `e^error`. Neither may be negative.
    pub fn padded(self, error: f64) -> Self {
        debug_assert!(self.lower >= Wide::ZERO && error >= 0.0);
        // The error of `Wide::exp` grows with its argument, so the margin does too.
        let factor = Wide::exp(error + PADDING_MARGIN * (1.0 + error));
        Self {
            lower: self.lower / factor,
            upper: self.upper * factor,
        }
    }

    /// The values in both, if there are any.
    pub fn intersect(self, other: Self) -> Option<Self> {
        let lower = self.lower.max(other.lower);
        let upper = self.upper.min(other.upper);
        (lower <= upper).then_some(Self { lower, upper })
    }

    pub fn clamp(self, value: Wide) -> Wide {
        value.max(self.lower).min(self.upper)
    }

    pub fn gap(self) -> Wide {
        self.upper - self.lower
    }

    /// Whether upper/lower is at most `1 + tolerance`.
    pub fn is_within(self, tolerance: f64) -> bool {
        self.upper <= self.lower * (1.0 + tolerance)
    }

    /// The geometric mean of the ends, or half of the upper one if the lower is zero. Neither may
    /// be negative.
    pub fn centre(self) -> Wide {
        if self.lower.is_zero() {
            return self.upper * 0.5;
        }
        let mean_logarithm = (self.lower.ln() + self.upper.ln()) / 2.0;
        self.clamp(Wide::exp(mean_logarithm))
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            lower: self.lower + other.lower,
            upper: self.upper + other.upper,
        }
    }
}

/// A query's answer. With negative weights it is a ratio of counts, and may leave [0, 1].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probability {
    pub lower: f64,
    pub estimate: f64,
    pub upper: f64,
}

impl Probability {
    pub const UNKNOWN: Self = Self {
        lower: 0.0,
        estimate: 0.5,
        upper: 1.0,
    };

    pub fn certain(holds: bool) -> Self {
        let value = if holds { 1.0 } else { 0.0 };
        Self {
            lower: value,
            estimate: value,
            upper: value,
        }
    }

    /// Rounds outward where the bounds leave a double's range.
    pub fn new(bounds: Interval, estimate: Wide) -> Self {
        Self {
            lower: bounds.lower.to_f64_down(),
            estimate: bounds.clamp(estimate).to_f64(),
            upper: bounds.upper.to_f64_up(),
        }
    }

    /// The share of `with` in `with + without`, from bounds on both. It grows with the first and
    /// falls with the second, so it lies in [L₁/(L₁ + U₀), U₁/(U₁ + L₀)].
    pub fn share(with: Interval, without: Interval) -> Self {
        debug_assert!(with.lower >= Wide::ZERO && without.lower >= Wide::ZERO);
        if with.upper.is_zero() != without.upper.is_zero() {
            return Self::certain(without.upper.is_zero());
        }
        let rounded = Interval {
            lower: share_of(with.lower, without.upper).unwrap_or(Wide::ZERO),
            upper: share_of(with.upper, without.lower).unwrap_or(Wide::ONE),
        };
        let mut bounds = rounded.padded(SHARE_ROUNDING);
        bounds.upper = bounds.upper.min(Wide::ONE);
        let estimate = share_of(with.centre(), without.centre()).unwrap_or(Wide::from(0.5));
        Self::new(bounds, estimate)
    }

    /// The values in both, if there are any, with this estimate moved inside.
    pub fn intersect(self, other: Self) -> Option<Self> {
        let lower = self.lower.max(other.lower);
        let upper = self.upper.min(other.upper);
        (lower <= upper).then(|| Self {
            lower,
            estimate: self.estimate.clamp(lower, upper),
            upper,
        })
    }

    pub fn width(self) -> f64 {
        self.upper - self.lower
    }
}

/// `part / (part + rest)`, unless both are zero.
fn share_of(part: Wide, rest: Wide) -> Option<Wide> {
    let whole = part + rest;
    (!whole.is_zero()).then(|| part / whole)
}
