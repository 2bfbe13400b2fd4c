//! A double with a 64-bit exponent. Each operation rounds once, as a double's would.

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

const EXPONENT_MASK: u64 = 0x7ff << 52;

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

    fn scaled(value: f64, exponent: i64) -> Self {
        debug_assert!(value.is_finite());
        let bits = value.to_bits();
        match ((bits & EXPONENT_MASK) >> 52) as i64 {
            0 if value == 0.0 => Self::ZERO,
            0 => Self::scaled(value * (1u64 << 60) as f64, exponent - 60),
            biased => Self {
                mantissa: f64::from_bits(bits & !EXPONENT_MASK | 1023 << 52),
                exponent: exponent + biased - 1023,
            },
        }
    }

    /// `e^power`, with a relative error of about `|power|` units in the last place.
    pub fn exp(power: f64) -> Self {
        if power == f64::NEG_INFINITY {
            return Self::ZERO;
        }
        let exponent = libm::floor(power / LN_2);
        Self::scaled(libm::exp(power - exponent * LN_2), exponent as i64)
    }

    /// The natural logarithm of the magnitude.
    pub fn ln(self) -> f64 {
        libm::log(self.mantissa.abs()) + self.exponent as f64 * LN_2
    }

    pub fn pow(self, power: u64) -> Self {
        super::Semiring::power(&self, power)
    }

    pub fn shifted(self, bits: i64) -> Self {
        Self::scaled(self.mantissa, self.exponent + bits)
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

    /// The nearest double, which may be zero or infinite.
    pub fn to_f64(self) -> f64 {
        libm::scalbn(self.mantissa, self.exponent.clamp(-2000, 2000) as i32)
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
        // Subtracting keeps a zero without a sign.
        0.0 - (-self).to_f64_down()
    }

    /// An integer and a power of two whose product is exactly this number.
    pub fn to_parts(self) -> (i64, i64) {
        (
            (self.mantissa * (1u64 << 52) as f64) as i64,
            self.exponent - 52,
        )
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        Self::scaled(value, 0)
    }
}

impl From<&IBig> for Wide {
    /// Off by less than two units in the last place, and exact up to 53 bits.
    fn from(value: &IBig) -> Self {
        let magnitude = value.unsigned_abs();
        let dropped = magnitude.bit_len().saturating_sub(64);
        let leading = u64::try_from(magnitude >> dropped).expect("64 bits remain") as f64;
        Self::scaled(
            if value.is_negative() {
                -leading
            } else {
                leading
            },
            dropped as i64,
        )
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let (large, small) = if self.exponent >= other.exponent {
            (self, other)
        } else {
            (other, self)
        };
        match large.exponent - small.exponent {
            gap @ ..=64 => {
                let alignment = f64::from_bits(((1023 - gap) as u64) << 52);
                Self::scaled(large.mantissa + small.mantissa * alignment, large.exponent)
            }
            _ => large,
        }
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self::scaled(-self.mantissa, self.exponent)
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
        Self::scaled(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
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
        Self::scaled(
            self.mantissa / other.mantissa,
            self.exponent - other.exponent,
        )
    }
}

impl PartialOrd for Wide {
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
