//! The value of the arithmetic in a weight or a probability: exact where it is rational, and otherwise enclosed.
//!
//! A value is a rational plus a ball. Keeping the two apart lets `1 - (1 - exp(-5000))` come out as `exp(-5000)`.

use std::cmp::Ordering;

use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Ball, Semiring, Wide};
use crate::limits;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Real {
    exact: RBig,
    /// Exactly zero for a rational.
    rest: Ball,
}

/// The bits of each operation. Some 380 of them may cancel before a value is no longer accurate.
const PRECISION: usize = 512;
/// The bits of a weight that must be right. Fifteen digits take 50, and 10^17 groundings magnify an error by 57 more.
const ACCURACY: i64 = 128;
/// The bits of a rational, above and below the line together: a few operations on the longest numbers.
const MOST_BITS: usize = 16 * limits::NUMBER_DIGITS;

impl From<RBig> for Real {
    fn from(exact: RBig) -> Self {
        Self {
            exact,
            rest: Ball::zero(),
        }
    }
}

impl From<Ball> for Real {
    fn from(rest: Ball) -> Self {
        Self::new(RBig::ZERO, rest)
    }
}

fn bits(value: &RBig) -> usize {
    value.numerator().bit_len() + value.denominator().bit_len()
}

impl Real {
    pub const ZERO: Self = Self {
        exact: RBig::ZERO,
        rest: Ball::ZERO,
    };
    pub const ONE: Self = Self {
        exact: RBig::ONE,
        rest: Ball::ZERO,
    };

    /// Gives zero one form, so that equal rationals compare as equal.
    fn new(exact: RBig, rest: Ball) -> Self {
        Self {
            exact,
            rest: if rest.is_zero() { Ball::ZERO } else { rest },
        }
    }

    pub fn rational(&self) -> Option<&RBig> {
        self.rest.is_zero().then_some(&self.exact)
    }

    pub fn is_zero(&self) -> bool {
        self.rational().is_some_and(RBig::is_zero)
    }

    pub fn to_ball(&self, precision: usize) -> Ball {
        match self.rational() {
            Some(exact) => Ball::ratio(exact, precision),
            None => Ball::ratio(&self.exact, PRECISION)
                .plus(&self.rest)
                .rounded(precision),
        }
    }

    /// Off by less than two units in the last place, if the value is rational or settled.
    pub fn nearest(&self) -> Wide {
        self.to_ball(72).nearest()
    }

    /// How a value that is rational or settled compares to zero.
    pub fn sign(&self) -> Ordering {
        match self.rational() {
            Some(exact) => exact.numerator().cmp(&IBig::ZERO),
            None => self
                .nearest()
                .partial_cmp(&Wide::ZERO)
                .expect("wide numbers are ordered"),
        }
    }

    /// Whether further arithmetic could run out of time or of a 64-bit exponent.
    pub fn is_past_limits(&self) -> bool {
        let ends = self.rest.enclosure();
        let is_extreme = |end: Wide| !end.is_zero() && end.ln().abs() > 2.0 * limits::EXPONENT;
        bits(&self.exact) > MOST_BITS || is_extreme(ends.lower.abs().max(ends.upper.abs()))
    }

    /// Whether `e` to this power is accurate enough for a weight.
    pub fn is_precise_as_exponent(&self) -> bool {
        self.rest.is_within(ACCURACY)
    }

    /// The value, or zero if it is what is left of irrational terms that cancel, as in `sqrt(2) * sqrt(2) - 2`. No
    /// precision could tell that from zero. A settled value is accurate enough for a weight.
    pub fn settled(&self) -> Self {
        let is_accurate = self.rest.is_zero() || self.to_ball(PRECISION).is_accurate_to(ACCURACY);
        if is_accurate {
            self.clone()
        } else {
            Self::ZERO
        }
    }

    pub fn negated(&self) -> Self {
        Self {
            exact: -&self.exact,
            rest: self.rest.negated(),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new(&self.exact + &other.exact, self.rest.plus(&other.rest))
    }

    pub fn times(&self, other: &Self) -> Self {
        let exact = &self.exact * &other.exact;
        if self.rest.is_zero() && other.rest.is_zero() {
            return exact.into();
        }
        let by_rest = self.to_ball(PRECISION).times(&other.rest);
        Self::new(
            exact,
            by_rest.plus(&self.rest.times(&Ball::ratio(&other.exact, PRECISION))),
        )
    }

    /// The quotient, unless the divisor may be zero.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        let inverse = match divisor.rational() {
            Some(exact) if exact.is_one() => return Some(self.clone()),
            Some(exact) => Self::from(RBig::ONE / Some(exact).filter(|exact| !exact.is_zero())?),
            None => Ball::one()
                .divide(&divisor.to_ball(PRECISION), PRECISION)?
                .into(),
        };
        Some(self.times(&inverse))
    }

    /// `e` to this power, unless that is past the limit.
    pub fn exp(&self) -> Option<Self> {
        if self.is_zero() {
            return Some(Self::ONE);
        }
        let power = self.to_ball(PRECISION);
        let is_in_range =
            power.is_within(0) && power.nearest().abs() <= Wide::from(limits::EXPONENT);
        if !is_in_range {
            return None;
        }
        // Next to 1 the distance from 1 is what matters, as in `1 - exp(-1e-300)`. It gets as many bits again.
        let near_one =
            power.nearest().abs().ln().min(0.0).max(-(MOST_BITS as f64)) / -std::f64::consts::LN_2;
        let value = Ball::exp(&power, PRECISION + near_one as usize);
        Some(if near_one > 1.0 {
            Self::new(RBig::ONE, value.plus(&Ball::one().negated()))
        } else {
            value.into()
        })
    }

    /// The natural logarithm, if the value is certainly positive.
    pub fn ln(&self) -> Option<Self> {
        if *self == Self::ONE {
            return Some(Self::ZERO);
        }
        // A long rational may lie very close to 1.
        let precision = PRECISION + bits(&self.exact).min(MOST_BITS);
        self.to_ball(precision).ln(precision).map(Self::from)
    }

    /// The power, if it is a real number within the limits.
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        let whole = exponent.rational().filter(|exponent| exponent.is_int());
        let whole = whole.and_then(|whole| i32::try_from(whole.trunc()).ok());
        let is_short = |times: i32| {
            bits(&self.exact).saturating_mul(times.unsigned_abs() as usize) <= MOST_BITS
        };
        if let Some(times) = whole.filter(|&times| is_short(times) && self.rest.is_zero()) {
            let power = Self::from(self.exact.pow(times.unsigned_abs() as isize));
            return if times < 0 {
                Self::ONE.divide(&power)
            } else {
                Some(power)
            };
        }
        if self.is_zero() {
            return exponent.sign().is_gt().then_some(Self::ZERO);
        }
        let is_negative = self.sign().is_lt();
        let magnitude = if is_negative {
            self.negated()
        } else {
            self.clone()
        };
        let power = magnitude.ln()?.times(exponent).exp()?;
        Some(if is_negative && whole? % 2 != 0 {
            power.negated()
        } else {
            power
        })
    }
}
