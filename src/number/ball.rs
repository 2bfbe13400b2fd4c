//! Arbitrary-precision numbers that carry a proven bound on their own error.
//!
//! The true value always lies within `radius` of `middle * 2^exponent`. An integer starts with unlimited
//! precision and stays exact until it meets a rounded number, so one type serves rational and real weights.

use std::hash::{Hash, Hasher};

use dashu_base::{BitTest, DivRem, Signed};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Interval, Semiring, Wide};

#[derive(Clone, Debug, PartialEq)]
pub struct Ball {
    middle: IBig,
    exponent: i64,
    radius: Wide,
    /// Bits kept after each operation; zero keeps them all.
    precision: usize,
}

/// Covers the rounding of the few `Wide` operations that make one radius.
const UPWARD: f64 = 1.0 + 1.0 / (1u64 << 48) as f64;

impl Ball {
    pub const ZERO: Self = Self {
        middle: IBig::ZERO,
        exponent: 0,
        radius: Wide::ZERO,
        precision: 0,
    };

    pub fn ratio(value: &RBig, precision: usize) -> Self {
        Self::from(value.numerator().clone())
            .divide(&Self::from(value.denominator().clone()), precision)
            .expect("denominators are positive")
    }

    /// `e^power`: Taylor's series on the power scaled far below 1, then squared back.
    pub fn exp(power: &Self, precision: usize) -> Self {
        let bits_per_term = precision.isqrt().max(8);
        let (_, exponent) = (power.magnitude() + power.radius).to_parts();
        // One bit more than the power has before its point, since the sum above is rounded.
        let whole_bits =
            usize::try_from(exponent + i64::from(f64::MANTISSA_DIGITS) + 1).unwrap_or(0);
        let halvings = whole_bits + bits_per_term + 1;
        let working = precision + halvings + 16;
        let small = power.clone().rounded(working).shifted(-(halvings as i64));
        let (mut sum, mut term) = (Self::one(), Self::one());
        for k in 1..=working / bits_per_term + 1 {
            term = term
                .times(&small)
                .divide(&Self::from(IBig::from(k)), working)
                .expect("k is positive");
            sum = sum.plus(&term);
        }
        // The terms left out sum to less than the last one taken.
        sum.radius = (sum.radius + term.magnitude() + term.radius) * UPWARD;
        (0..halvings)
            .fold(sum, |value, _| value.times(&value))
            .rounded(precision)
    }

    /// The natural logarithm, if the whole ball is positive: Newton's method on `exp`, from a double's guess.
    pub fn ln(&self, precision: usize) -> Option<Self> {
        if self.enclosure().lower <= Wide::ZERO {
            return None;
        }
        let mut guess = Self::from(Wide::from(self.nearest().ln()));
        let mut logarithm = None;
        // Each step doubles the bits that are right, of which the first guess has at least a few.
        for _ in 0..precision.ilog2() {
            // The value is e^guess·(1 + t), and ln(1 + t) is within t² of t while |t| is at most one half.
            let t = self
                .times(&Self::exp(&guess.negated(), precision))
                .plus(&Self::one().negated());
            let most = (t.magnitude() + t.radius) * UPWARD;
            let next = guess.plus(&t);
            guess = Self {
                radius: Wide::ZERO,
                ..next.clone()
            };
            let is_final = most * most <= next.radius;
            logarithm = (most <= Wide::from(0.5)).then(|| Self {
                radius: (next.radius + most * most) * UPWARD,
                ..next
            });
            if is_final {
                break;
            }
        }
        logarithm
    }

    pub fn shifted(mut self, bits: i64) -> Self {
        self.exponent += bits;
        self.radius = self.radius.shifted(bits);
        self
    }

    /// Keeps `precision` bits from now on.
    pub fn rounded(mut self, precision: usize) -> Self {
        self.precision = precision;
        let excess = self.middle.bit_len().saturating_sub(precision);
        if precision == 0 || excess == 0 {
            return self;
        }
        let (middle, error) = self.aligned(self.exponent + excess as i64);
        Self {
            middle,
            exponent: self.exponent + excess as i64,
            radius: (self.radius + error) * UPWARD,
            precision,
        }
    }

    /// The quotient, unless the divisor may be zero.
    pub fn divide(&self, divisor: &Self, precision: usize) -> Option<Self> {
        let least = divisor.magnitude() * (1.0 / UPWARD) - divisor.radius;
        if least <= Wide::ZERO {
            return None;
        }
        let shift =
            (precision + divisor.middle.bit_len() + 2).saturating_sub(self.middle.bit_len());
        let (middle, remainder) = (&self.middle << shift).div_rem(&divisor.middle);
        let exponent = self.exponent - divisor.exponent - shift as i64;
        let truncation = if remainder.is_zero() {
            Wide::ZERO
        } else {
            Wide::power_of_two(exponent)
        };
        let inherited =
            (self.radius + self.magnitude() / divisor.magnitude() * divisor.radius) / least;
        Some(
            Self {
                middle,
                exponent,
                radius: (inherited + truncation) * UPWARD,
                precision,
            }
            .rounded(precision),
        )
    }

    pub fn nearest(&self) -> Wide {
        Wide::from(&self.middle).shifted(self.exponent)
    }

    pub fn enclosure(&self) -> Interval {
        let nearest = self.nearest();
        let significant = self
            .middle
            .bit_len()
            .saturating_sub(self.middle.trailing_zeros().unwrap_or(0));
        if self.radius.is_zero() && significant <= 53 {
            return Interval::point(nearest);
        }
        let error = (self.radius + nearest.abs().shifted(-51)) * UPWARD;
        Interval {
            lower: nearest - error,
            upper: nearest + error,
        }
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
        self.precision == 0
    }

    pub fn is_one(&self) -> bool {
        self.middle.is_one() && self.exponent == 0 && self.radius.is_zero()
    }

    /// Multiplies by a ratio. An exact value must stay an integer.
    pub fn times_ratio(mut self, above: u32, below: u32) -> Self {
        if self.is_exact() {
            self.middle = self.middle * above / below;
            return self;
        }
        let (above, below) = (Self::from(UBig::from(above)), Self::from(UBig::from(below)));
        self.times(&above)
            .divide(&below, self.precision)
            .expect("the divisor is positive")
    }

    /// The value, if it came from integers alone.
    pub fn to_exact(&self) -> Option<IBig> {
        (self.precision == 0).then(|| self.aligned(0).0)
    }

    /// The greatest integer at or below every value in the ball.
    pub fn floor(&self) -> IBig {
        let radius = Self::from(-self.radius);
        let finest = self.exponent.min(0);
        (self.aligned(finest).0 + radius.aligned(finest).0) >> (-finest) as usize
    }

    pub fn negated(&self) -> Self {
        Self {
            middle: -&self.middle,
            ..*self
        }
    }

    fn magnitude(&self) -> Wide {
        self.nearest().abs()
    }

    /// The middle in units of `2^exponent`, rounded down, and a bound on what that lost.
    fn aligned(&self, exponent: i64) -> (IBig, Wide) {
        let Some(zeros) = self.middle.trailing_zeros() else {
            return (IBig::ZERO, Wide::ZERO);
        };
        match exponent - self.exponent {
            shift @ ..=0 => (&self.middle << (-shift) as usize, Wide::ZERO),
            shift if shift <= zeros as i64 => (&self.middle >> shift as usize, Wide::ZERO),
            shift if shift <= self.middle.bit_len() as i64 => {
                (&self.middle >> shift as usize, Wide::power_of_two(exponent))
            }
            _ => (
                -IBig::from(self.middle.is_negative()),
                Wide::power_of_two(exponent),
            ),
        }
    }

    fn top_bit(&self) -> i64 {
        self.exponent + self.middle.bit_len() as i64
    }
}

impl From<IBig> for Ball {
    fn from(middle: IBig) -> Self {
        Self {
            middle,
            exponent: 0,
            radius: Wide::ZERO,
            precision: 0,
        }
    }
}

impl From<Wide> for Ball {
    fn from(value: Wide) -> Self {
        let (mantissa, exponent) = value.to_parts();
        Self::from(IBig::from(mantissa)).shifted(exponent)
    }
}

/// A radius is never NaN.
impl Eq for Ball {}

impl Hash for Ball {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.middle, self.exponent).hash(state);
    }
}

impl From<UBig> for Ball {
    fn from(middle: UBig) -> Self {
        Self::from(IBig::from(middle))
    }
}

impl Semiring for Ball {
    fn zero() -> Self {
        Self::ZERO
    }

    fn one() -> Self {
        Self::from(IBig::ONE)
    }

    fn is_zero(&self) -> bool {
        self.middle.is_zero() && self.radius.is_zero()
    }

    fn plus(&self, other: &Self) -> Self {
        let precision = self.precision.max(other.precision);
        if precision == 0 && self.exponent == other.exponent {
            return Self {
                middle: &self.middle + &other.middle,
                ..*self
            };
        }
        let present = || {
            [self, other]
                .into_iter()
                .filter(|ball| !ball.middle.is_zero())
        };
        let finest = present().map(|ball| ball.exponent).min().unwrap_or(0);
        let exponent = match present().map(Self::top_bit).max() {
            Some(top) if precision > 0 => finest.max(top - precision as i64),
            _ => finest,
        };
        let ((a, a_error), (b, b_error)) = (self.aligned(exponent), other.aligned(exponent));
        Self {
            middle: a + b,
            exponent,
            radius: (self.radius + other.radius + a_error + b_error) * UPWARD,
            precision,
        }
    }

    fn times(&self, other: &Self) -> Self {
        let precision = self.precision.max(other.precision);
        let (middle, exponent) = (&self.middle * &other.middle, self.exponent + other.exponent);
        if precision == 0 {
            return Self {
                middle,
                exponent,
                ..*self
            };
        }
        let radius =
            (self.magnitude() + self.radius) * other.radius + other.magnitude() * self.radius;
        Self {
            middle,
            exponent,
            radius: radius * UPWARD,
            precision,
        }
        .rounded(precision)
    }

    fn heap_bytes(&self) -> usize {
        self.middle.heap_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Dice;

    fn holds(ball: &Ball, truth: &RBig) -> bool {
        let scale = RBig::from(UBig::ONE << 400);
        let scaled = ball.clone().shifted(400);
        RBig::from(scaled.floor()) <= truth * &scale
            && truth * &scale <= RBig::from(-scaled.negated().floor())
    }

    #[test]
    fn random_arithmetic_keeps_the_true_value_inside() {
        for seed in 0..300 {
            let mut dice = Dice::new(seed);
            let (mut ball, mut truth) = (Ball::one(), RBig::ONE);
            for _ in 0..12 {
                let operand = RBig::from_parts(
                    IBig::from(dice.below(2001) as i64 - 1000) << dice.below(40),
                    UBig::from(1 + dice.below(999)),
                );
                let rounded = Ball::ratio(&operand, 24);
                (ball, truth) = match dice.below(3) {
                    0 => (ball.plus(&rounded), truth + operand),
                    1 => (ball.times(&rounded), truth * operand),
                    _ => ball
                        .divide(&rounded, 24)
                        .map_or((ball.clone(), truth.clone()), |quotient| {
                            (quotient, &truth / operand)
                        }),
                };
                assert!(holds(&ball, &truth), "seed {seed}");
            }
        }
    }

    #[test]
    fn exp_matches_known_digits() {
        let e = Ball::exp(&Ball::one(), 128);
        let scaled = e.times(&Ball::from(IBig::from(10).pow(30)));
        assert_eq!(
            scaled.floor().to_string(),
            "2718281828459045235360287471352"
        );
        let product = Ball::exp(&IBig::from(-1000).into(), 128).times(&e.power(1000));
        assert!(holds(&product, &RBig::ONE) && product.is_accurate_to(100));
    }

    #[test]
    fn ln_matches_known_digits_and_undoes_exp() {
        let scaled = Ball::from(IBig::from(3))
            .ln(128)
            .unwrap()
            .times(&Ball::from(IBig::from(10).pow(30)));
        assert_eq!(
            scaled.floor().to_string(),
            "1098612288668109691395245236922"
        );
        for power in ["1/1000000000000", "-7/3", "999999999"] {
            let power: RBig = power.parse().unwrap();
            let back = Ball::exp(&Ball::ratio(&power, 256), 256).ln(256).unwrap();
            assert!(holds(&back, &power) && back.is_within(200), "{power}");
        }
        assert_eq!(Ball::zero().ln(128), None);
    }

    #[test]
    fn cancellation_shows_in_the_radius() {
        let third = Ball::ratio(&RBig::from_parts(IBig::ONE, UBig::from(3u8)), 64);
        let huge = Ball::from(IBig::ONE << 200);
        assert!(!third.plus(&huge).plus(&huge.negated()).is_accurate_to(1));
    }
}
