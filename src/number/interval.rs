//! Closed intervals around a count or a probability.

use std::ops::Add;

use serde::{Deserialize, Serialize};

use super::Wide;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub lower: Wide,
    pub upper: Wide,
}

impl Interval {
    pub fn point(value: Wide) -> Self {
        Self {
            lower: value,
            upper: value,
        }
    }

    /// Moves the ends of an interval without negative numbers outward by a factor of at least `e^error`.
    pub fn padded(self, error: f64) -> Self {
        debug_assert!(self.lower >= Wide::ZERO && error >= 0.0);
        // The margin covers the rounding of the factor, and of the two operations below.
        const MARGIN: f64 = 4.0 * f64::EPSILON;
        let factor = Wide::exp(error + MARGIN * (1.0 + error));
        Self {
            lower: self.lower / factor,
            upper: self.upper * factor,
        }
    }

    /// The values in both, if there are any.
    pub fn intersect(self, other: Self) -> Option<Self> {
        let both = Self {
            lower: self.lower.max(other.lower),
            upper: self.upper.min(other.upper),
        };
        (both.lower <= both.upper).then_some(both)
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

    /// The geometric mean of the ends of an interval that holds no negative number.
    pub fn centre(self) -> Wide {
        if self.lower.is_zero() {
            self.upper * 0.5
        } else {
            self.clamp(Wide::exp((self.lower.ln() + self.upper.ln()) / 2.0))
        }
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

    pub fn certain(value: bool) -> Self {
        let value = f64::from(u8::from(value));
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

    /// The share of `with` in `with + without`, from bounds on both.
    pub fn share(with: Interval, without: Interval) -> Self {
        if with.upper.is_zero() != without.upper.is_zero() {
            return Self::certain(without.upper.is_zero());
        }
        let share = |part: Wide, rest: Wide, neither| {
            if (part + rest).is_zero() {
                neither
            } else {
                part / (part + rest)
            }
        };
        let bounds = Interval {
            lower: share(with.lower, without.upper, Wide::ZERO),
            upper: share(with.upper, without.lower, Wide::ONE),
        };
        // Each end is rounded twice, and no share is above 1.
        let Interval { lower, upper } = bounds.padded(2.0 * f64::EPSILON);
        let estimate = share(with.centre(), without.centre(), Wide::from(0.5));
        Self::new(
            Interval {
                lower,
                upper: upper.min(Wide::ONE),
            },
            estimate,
        )
    }

    /// The values in both, if there are any, with this estimate moved inside.
    pub fn intersect(self, other: Self) -> Option<Self> {
        let (lower, upper) = (self.lower.max(other.lower), self.upper.min(other.upper));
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
