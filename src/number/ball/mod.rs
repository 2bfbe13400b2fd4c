//! Midpoint-radius ("ball") arithmetic: numbers of any precision that carry a proven bound on their
//! own error.
//!
//! Invariant: the true value lies within `radius` of the midpoint, `mantissa * 2^exponent`. Each
//! operation adds to the radius the error that it propagates from its operands and the error of its
//! own rounding. An integer starts *exact*, with unlimited precision and a radius of zero, and
//! stays so until it meets a rounded number. So one type serves rational and real weights.
//!
//! Source: Johansson, "Arb: efficient arbitrary-precision midpoint-radius interval arithmetic"
//! (2017).

mod elementary;
#[cfg(test)]
mod tests;

use std::hash::{Hash, Hasher};

use dashu_base::{BitTest, DivRem, Signed};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Interval, Semiring, Wide};

#[derive(Clone, Debug, PartialEq)]
pub struct Ball {
    mantissa: IBig,
    exponent: i64,
    radius: Wide,
    /// The bits of the mantissa that each operation keeps, or `EXACT`.
    precision: usize,
}

/// The precision that keeps every bit. It is 0 because an operation uses the larger precision of its
/// operands, and a result must be exact only if both operands are.
const EXACT: usize = 0;

/// `Wide` rounds to nearest, so each new radius is raised by this factor. Its 16 ulps cover the few
/// operations that make one radius.
const ROUND_UP: f64 = 1.0 + 16.0 * f64::EPSILON;

/// The base-2 logarithm of two ulps. They cover converting the midpoint to a `Wide` and adding the
/// radius.
const LOG2_ENCLOSURE_ERROR: i64 = -51;

/// A quotient is found to this many bits more than are kept, so that its truncation is small beside
/// the final rounding.
const QUOTIENT_GUARD_BITS: usize = 2;

/// A midpoint that has been rewritten with another exponent, and rounded down if necessary.
struct Aligned {
    mantissa: IBig,
    /// A bound on what the rounding lost.
    error: Wide,
}

impl Ball {
    pub const ZERO: Self = Self::integer(IBig::ZERO);

    const fn integer(mantissa: IBig) -> Self {
        Self {
            mantissa,
            exponent: 0,
            radius: Wide::ZERO,
            precision: EXACT,
        }
    }

    /// The ball of a positive number that lies within a factor of `e^error` of `value`. The error must
    /// be below 1.
    pub fn around(value: Wide, error: f64) -> Self {
        /// This fits two 64-bit words, and is enough to keep a double's digits through any product.
        const PRECISION: usize = 120;
        debug_assert!(error < 1.0);
        Self {
            radius: value * (error * (1.0 + error)) * ROUND_UP,
            precision: PRECISION,
            ..Self::from(value)
        }
    }

    pub fn ratio(value: &RBig, precision: usize) -> Self {
        let numerator = Self::from(value.numerator().clone());
        let denominator = Self::from(value.denominator().clone());
        numerator
            .divide(&denominator, precision)
            .expect("denominators are positive")
    }

    /// Multiplies by `2^bits`, exactly.
    pub fn shifted(mut self, bits: i64) -> Self {
        self.exponent += bits;
        self.radius = self.radius.shifted(bits);
        self
    }

    pub fn negated(&self) -> Self {
        Self {
            mantissa: -&self.mantissa,
            ..*self
        }
    }

    /// Rounds to `precision` bits, which later operations keep as well.
    pub fn rounded(mut self, precision: usize) -> Self {
        self.precision = precision;
        self.debug_check();
        let excess = self.mantissa.bit_len().saturating_sub(precision);
        if precision == EXACT || excess == 0 {
            return self;
        }
        let exponent = self.exponent + excess as i64;
        let Aligned { mantissa, error } = self.aligned(exponent);
        Self {
            mantissa,
            exponent,
            radius: (self.radius + error) * ROUND_UP,
            precision,
        }
    }

    /// Returns the quotient, or `None` if the divisor may be zero.
    pub fn divide(&self, divisor: &Self, precision: usize) -> Option<Self> {
        let min_divisor = divisor.magnitude() * (1.0 / ROUND_UP) - divisor.radius;
        if min_divisor <= Wide::ZERO {
            return None;
        }

        let dividend_bits = precision + divisor.mantissa.bit_len() + QUOTIENT_GUARD_BITS;
        let shift = dividend_bits.saturating_sub(self.mantissa.bit_len());
        let (mantissa, remainder) = (&self.mantissa << shift).div_rem(&divisor.mantissa);
        let exponent = self.exponent - divisor.exponent - shift as i64;
        let truncation = if remainder.is_zero() {
            Wide::ZERO
        } else {
            Wide::power_of_two(exponent)
        };

        // (a ± r) / (b ± s) is within (r + |a/b|·s) / (|b| − s) of a/b.
        let ratio = self.magnitude() / divisor.magnitude();
        let propagated = (self.radius + ratio * divisor.radius) / min_divisor;
        let quotient = Self {
            mantissa,
            exponent,
            radius: (propagated + truncation) * ROUND_UP,
            precision,
        };
        Some(quotient.rounded(precision))
    }

    /// Multiplies by a ratio. If the ball is exact, the result must be an integer.
    pub fn times_ratio(mut self, numerator: u32, denominator: u32) -> Self {
        if self.is_exact() {
            let product = self.mantissa * numerator;
            debug_assert!((&product % IBig::from(denominator)).is_zero());
            self.mantissa = product / denominator;
            return self;
        }
        let numerator = Self::from(UBig::from(numerator));
        let denominator = Self::from(UBig::from(denominator));
        self.times(&numerator)
            .divide(&denominator, self.precision)
            .expect("the divisor is positive")
    }

    /// A ball that holds the larger of the two true values.
    pub fn max(&self, other: &Self) -> Self {
        let (left, right) = (self.enclosure(), other.enclosure());
        if left.lower >= right.upper {
            return self.clone();
        }
        if right.lower >= left.upper {
            return other.clone();
        }
        let unit = self.exponent.min(other.exponent);
        let (left, right) = (self.aligned(unit), other.aligned(unit));
        Self {
            mantissa: left.mantissa.max(right.mantissa),
            exponent: unit,
            radius: self.radius.max(other.radius),
            precision: EXACT,
        }
        .rounded(self.precision.max(other.precision))
    }

    /// The midpoint, off by less than two ulps.
    pub fn nearest(&self) -> Wide {
        Wide::from(&self.mantissa).shifted(self.exponent)
    }

    /// An interval that holds the whole ball.
    pub fn enclosure(&self) -> Interval {
        self.debug_check();
        let midpoint = self.nearest();
        if self.radius.is_zero() && self.significant_bits() <= f64::MANTISSA_DIGITS as usize {
            return Interval::point(midpoint);
        }
        let conversion = midpoint.abs().shifted(LOG2_ENCLOSURE_ERROR);
        let error = (self.radius + conversion) * ROUND_UP;
        Interval {
            lower: midpoint - error,
            upper: midpoint + error,
        }
    }

    /// Returns the value if the ball is exact, which means that it was computed from integers alone.
    pub fn to_exact(&self) -> Option<IBig> {
        self.debug_check();
        self.is_exact().then(|| self.aligned(0).mantissa)
    }

    /// The greatest integer at or below every value in the ball.
    pub fn floor(&self) -> IBig {
        let unit = self.exponent.min(0);
        let midpoint = self.aligned(unit).mantissa;
        let minus_radius = Self::from(-self.radius).aligned(unit).mantissa;
        (midpoint + minus_radius) >> (-unit) as usize
    }

    /// Whether the error is at most `2^-bits` of the value.
    pub fn is_accurate_to(&self, bits: i64) -> bool {
        self.radius <= self.magnitude().shifted(-bits)
    }

    /// Whether the error is at most `2^-bits`.
    pub fn is_within(&self, bits: i64) -> bool {
        self.radius <= Wide::power_of_two(-bits)
    }

    pub fn is_exact(&self) -> bool {
        self.precision == EXACT
    }

    pub fn is_one(&self) -> bool {
        self.mantissa.is_one() && self.exponent == 0 && self.radius.is_zero()
    }

    /// The magnitude of the midpoint.
    fn magnitude(&self) -> Wide {
        self.nearest().abs()
    }

    /// The largest magnitude in the ball, before `ROUND_UP`.
    fn largest_magnitude(&self) -> Wide {
        self.magnitude() + self.radius
    }

    fn significant_bits(&self) -> usize {
        let zeros = self.mantissa.trailing_zeros().unwrap_or(0);
        self.mantissa.bit_len().saturating_sub(zeros)
    }

    /// The midpoint's magnitude is below 2 to this power.
    fn top_bit(&self) -> i64 {
        self.exponent + self.mantissa.bit_len() as i64
    }

    /// The midpoint in units of `2^exponent`.
    fn aligned(&self, exponent: i64) -> Aligned {
        let lossless = |mantissa| Aligned {
            mantissa,
            error: Wide::ZERO,
        };
        let truncated = |mantissa| Aligned {
            mantissa,
            error: Wide::power_of_two(exponent),
        };
        let Some(trailing_zeros) = self.mantissa.trailing_zeros() else {
            return lossless(IBig::ZERO);
        };
        let dropped = exponent - self.exponent;
        if dropped <= 0 {
            lossless(&self.mantissa << (-dropped) as usize)
        } else if dropped <= trailing_zeros as i64 {
            lossless(&self.mantissa >> dropped as usize)
        } else if dropped <= self.mantissa.bit_len() as i64 {
            truncated(&self.mantissa >> dropped as usize)
        } else if self.mantissa.is_negative() {
            // Every bit is dropped, and their number may not fit a `usize`.
            truncated(IBig::NEG_ONE)
        } else {
            truncated(IBig::ZERO)
        }
    }

    /// The exponent at which two balls are added. It is the lower of their exponents, unless that would
    /// give the larger term more bits than the precision.
    fn unit_of_sum(&self, other: &Self, precision: usize) -> i64 {
        let (finest, top) = match (self.mantissa.is_zero(), other.mantissa.is_zero()) {
            (true, true) => return 0,
            (false, true) => (self.exponent, self.top_bit()),
            (true, false) => (other.exponent, other.top_bit()),
            (false, false) => (
                self.exponent.min(other.exponent),
                self.top_bit().max(other.top_bit()),
            ),
        };
        if precision == EXACT {
            finest
        } else {
            finest.max(top - precision as i64)
        }
    }

    /// Exact operations do not look at radii, so an exact ball must have none.
    fn debug_check(&self) {
        debug_assert!(self.radius.is_zero() || (!self.is_exact() && self.radius > Wide::ZERO));
    }
}

impl Semiring for Ball {
    fn zero() -> Self {
        Self::ZERO
    }

    fn one() -> Self {
        Self::integer(IBig::ONE)
    }

    fn is_zero(&self) -> bool {
        self.mantissa.is_zero() && self.radius.is_zero()
    }

    fn plus(&self, other: &Self) -> Self {
        let precision = self.precision.max(other.precision);
        if precision == EXACT && self.exponent == other.exponent {
            return Self {
                mantissa: &self.mantissa + &other.mantissa,
                ..*self
            };
        }
        let exponent = self.unit_of_sum(other, precision);
        let left = self.aligned(exponent);
        let right = other.aligned(exponent);
        Self {
            mantissa: left.mantissa + right.mantissa,
            exponent,
            radius: (self.radius + other.radius + left.error + right.error) * ROUND_UP,
            precision,
        }
    }

    fn times(&self, other: &Self) -> Self {
        let precision = self.precision.max(other.precision);
        let mantissa = &self.mantissa * &other.mantissa;
        let exponent = self.exponent + other.exponent;
        if precision == EXACT {
            return Self {
                mantissa,
                exponent,
                ..*self
            };
        }
        // (a ± r)(b ± s) is within (|a| + r)·s + |b|·r of ab.
        let propagated = self.largest_magnitude() * other.radius + other.magnitude() * self.radius;
        let product = Self {
            mantissa,
            exponent,
            radius: propagated * ROUND_UP,
            precision,
        };
        product.rounded(precision)
    }

    fn heap_bytes(&self) -> usize {
        self.mantissa.heap_bytes()
    }
}

impl From<IBig> for Ball {
    fn from(value: IBig) -> Self {
        Self::integer(value)
    }
}

impl From<UBig> for Ball {
    fn from(value: UBig) -> Self {
        Self::integer(IBig::from(value))
    }
}

impl From<Wide> for Ball {
    fn from(value: Wide) -> Self {
        let (mantissa, exponent) = value.to_parts();
        Self::integer(IBig::from(mantissa)).shifted(exponent)
    }
}

/// A radius is never NaN.
impl Eq for Ball {}

impl Hash for Ball {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.mantissa, self.exponent).hash(state);
    }
}
