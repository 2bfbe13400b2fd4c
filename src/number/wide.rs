//! An extended-range float: a double's 53 bits with a 64-bit exponent, for counts such as 2^(n²).
//!
//! Invariant: a number is normalised, so equal numbers have equal fields. `+`, `-`, `*` and `/`
//! round once, to nearest, as a double's do, and so are off by at most half an ulp. Nothing
//! overflows or underflows, since `limits::LOG_WORLD_WEIGHT` keeps exponents far inside an `i64`.

use std::cmp::Ordering;
use std::f64::consts::LN_2;
use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_base::{BitTest, Signed, UnsignedAbs};
use dashu_int::IBig;
use serde::{Deserialize, Serialize};

/// `mantissa * 2^exponent`, with the mantissa's magnitude in [1, 2), or both parts zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Wide {
    mantissa: f64,
    exponent: i64,
}

// The layout of an IEEE 754 double.
const FRACTION_BITS: i64 = 52;
const EXPONENT_BIAS: i64 = 1023;
const EXPONENT_MASK: u64 = 0x7ff << FRACTION_BITS;

/// A shift that makes any subnormal double normal. Any from 52 up would do.
const SUBNORMAL_SHIFT: i64 = 60;
/// A term more than this many bits below another is far below half its last place, and cannot
/// change their rounded sum.
const NEGLIGIBLE_GAP: i64 = 64;
/// `to_f64` clamps the exponent to this magnitude, which is past a double's range but still fits an
/// `i32`.
const EXPONENT_CLAMP: i64 = 2000;

/// `2^exponent`, for an exponent in the normal range of a double.
const fn double_power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((EXPONENT_BIAS + exponent) as u64) << FRACTION_BITS)
}

impl Wide {
    pub const ZERO: Self = Self {
        mantissa: 0.0,
        exponent: 0,
    };
    pub const ONE: Self = Self::power_of_two(0);

    pub const fn power_of_two(exponent: i64) -> Self {
        Self {
            mantissa: 1.0,
            exponent,
        }
    }

    /// `value * 2^exponent`, exactly.
    fn normalised(value: f64, exponent: i64) -> Self {
        debug_assert!(value.is_finite());
        let bits = value.to_bits();
        let biased_exponent = ((bits & EXPONENT_MASK) >> FRACTION_BITS) as i64;
        match biased_exponent {
            0 if value == 0.0 => Self::ZERO,
            0 => {
                let normal = value * double_power_of_two(SUBNORMAL_SHIFT);
                Self::normalised(normal, exponent - SUBNORMAL_SHIFT)
            }
            _ => {
                let sign_and_fraction = bits & !EXPONENT_MASK;
                Self {
                    mantissa: f64::from_bits(sign_and_fraction | 1f64.to_bits()),
                    exponent: exponent + biased_exponent - EXPONENT_BIAS,
                }
            }
        }
    }

    fn is_normalised(self) -> bool {
        self == Self::ZERO || (1.0..2.0).contains(&self.mantissa.abs())
    }

    /// `e^power`, with a relative error of about `|power|` ulps.
    pub fn exp(power: f64) -> Self {
        if power == f64::NEG_INFINITY {
            return Self::ZERO;
        }
        let exponent = libm::floor(power / LN_2);
        let reduced = power - exponent * LN_2;
        Self::normalised(libm::exp(reduced), exponent as i64)
    }

    /// The natural logarithm of the magnitude.
    pub fn ln(self) -> f64 {
        libm::log(self.mantissa.abs()) + self.exponent as f64 * LN_2
    }

    pub fn pow(self, power: u64) -> Self {
        super::Semiring::power(&self, power)
    }

    /// Multiplies by `2^bits`, exactly.
    pub fn shifted(self, bits: i64) -> Self {
        Self::normalised(self.mantissa, self.exponent + bits)
    }

    pub fn abs(self) -> Self {
        Self {
            mantissa: self.mantissa.abs(),
            ..self
        }
    }

    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// Picks an index with a probability in proportion to its weight, given a uniform draw from [0, 1). It
    /// never picks one whose weight is 0.
    pub fn pick(weights: &[Self], uniform: f64) -> usize {
        let point = weights.iter().copied().sum::<Self>() * uniform;
        let mut sum = Self::ZERO;
        let mut picked = 0;
        for (index, &weight) in weights.iter().enumerate() {
            if sum <= point && !weight.is_zero() {
                picked = index;
            }
            sum = sum + weight;
        }
        picked
    }

    /// The nearest double, which may be zero or infinite.
    pub fn to_f64(self) -> f64 {
        debug_assert!(self.is_normalised());
        let exponent = self.exponent.clamp(-EXPONENT_CLAMP, EXPONENT_CLAMP);
        libm::scalbn(self.mantissa, exponent as i32)
    }

    /// The greatest double at or below this number.
    pub fn to_f64_down(self) -> f64 {
        match self.to_f64() {
            f64::INFINITY => f64::MAX,
            nearest if nearest.is_finite() && Self::from(nearest) > self => nearest.next_down(),
            nearest => nearest,
        }
    }

    /// The least double at or above this number.
    pub fn to_f64_up(self) -> f64 {
        // Subtracting from 0.0 gives +0.0 for zero, where negating would give -0.0.
        0.0 - (-self).to_f64_down()
    }

    /// An integer m and an exponent e such that this number is exactly `m * 2^e`.
    pub fn to_parts(self) -> (i64, i64) {
        debug_assert!(self.is_normalised());
        let integer = self.mantissa * double_power_of_two(FRACTION_BITS);
        (integer as i64, self.exponent - FRACTION_BITS)
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        Self::normalised(value, 0)
    }
}

impl From<&IBig> for Wide {
    /// The error is less than two ulps, and an integer of up to 53 bits is converted exactly.
    fn from(value: &IBig) -> Self {
        let magnitude = value.unsigned_abs();
        let dropped = magnitude.bit_len().saturating_sub(u64::BITS as usize);
        let leading = u64::try_from(magnitude >> dropped).expect("64 bits remain") as f64;
        let signed = if value.is_negative() {
            -leading
        } else {
            leading
        };
        Self::normalised(signed, dropped as i64)
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        // The exponent of zero says nothing about its size.
        if self.is_zero() {
            return other;
        }
        if other.is_zero() {
            return self;
        }
        let (large, small) = if self.exponent >= other.exponent {
            (self, other)
        } else {
            (other, self)
        };
        let gap = large.exponent - small.exponent;
        if gap > NEGLIGIBLE_GAP {
            return large;
        }
        let aligned = small.mantissa * double_power_of_two(-gap);
        Self::normalised(large.mantissa + aligned, large.exponent)
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self::normalised(-self.mantissa, self.exponent)
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let product = self.mantissa * other.mantissa;
        Self::normalised(product, self.exponent + other.exponent)
    }
}

impl Mul<f64> for Wide {
    type Output = Self;

    fn mul(self, other: f64) -> Self {
        self * Self::from(other)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let quotient = self.mantissa / other.mantissa;
        Self::normalised(quotient, self.exponent - other.exponent)
    }
}

impl PartialOrd for Wide {
    /// The comparison is exact, since rounding without underflow never changes the sign of a difference.
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (*self - *other).mantissa.partial_cmp(&0.0)
    }
}

impl Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Product for Wide {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_doubles_inside_their_range() {
        let values = [0.0, 1.0, -1.0, 0.1, 3.75, -2.5e100, 7e-120];
        for (a, b) in itertools::iproduct!(values, values) {
            let (x, y) = (Wide::from(a), Wide::from(b));
            assert_eq!((x + y).to_f64(), a + b);
            assert_eq!((x * y).to_f64(), a * b);
            assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
        }
        assert_eq!(Wide::from(5e-324).to_f64(), 5e-324);
    }

    #[test]
    fn becomes_a_double_in_the_direction_asked() {
        let both = |value: Wide| [value.to_f64_down(), value.to_f64_up()];
        assert_eq!(both(Wide::from(0.1)), [0.1; 2]);
        assert_eq!(both(Wide::from(5e-324) * 0.75), [0.0, 5e-324]);
        assert_eq!(both(Wide::from(5e-324) * -1.25), [-1e-323, -5e-324]);
        assert_eq!(both(Wide::power_of_two(5000)), [f64::MAX, f64::INFINITY]);
        assert_eq!(
            both(-Wide::power_of_two(5000)),
            [f64::NEG_INFINITY, f64::MIN]
        );
    }

    #[test]
    fn leaves_their_range_and_returns() {
        let huge = Wide::from(10.0).pow(1_000_000);
        assert!((huge.ln() / std::f64::consts::LN_10 - 1e6).abs() < 1e-6);
        assert!(((huge * Wide::exp(-huge.ln())).to_f64() - 1.0).abs() < 1e-8);
        assert!(Wide::ONE / huge > Wide::ZERO);
    }
}
