//! Reads decimal numbers exactly, and writes them with a chosen direction of rounding.
//!
//! Invariant: text that is rounded `Down` is at most the value, and text that is rounded `Up` is at
//! least the value, so a bound stays a bound when it is printed. The digits come from ball arithmetic,
//! since a count with millions of digits would take long to convert exactly.

use std::f64::consts::LN_10;

use dashu_base::{BitTest, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Ball, Semiring, Wide};
use crate::base::limits;

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Down,
    Nearest,
    Up,
}

/// A fraction of up to this many bits is not rounded, so that a short decimal such as 0.046656 comes out
/// exactly. A longer one is rounded, to save time.
const MAX_EXACT_BITS: usize = 1 << 14;
/// log₂ 10, rounded up.
const BITS_PER_DIGIT: usize = 4;
/// Extra precision for the power of ten. A small power stays exact, and a large one loses at most 64
/// bits.
const GUARD_BITS: usize = 256;

/// A significand's length is measured by a rounded logarithm, and counts as too short only beyond this
/// margin, in digits. Without a margin, `write` could alternate for ever between two exponents at a
/// power of ten.
const TOO_SHORT_MARGIN: f64 = 1e-14;
/// The margin, in digits, beyond which a significand counts as too long. It prevents the same endless
/// loop.
const TOO_LONG_MARGIN: f64 = 1e-9;

/// Reads an unsigned literal such as `2`, `.5` or `1e-12`, unless it is past the limit on digits.
pub fn parse_decimal(text: &str) -> Option<RBig> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    if digits.len() > limits::NUMBER_DIGITS
        || exponent.unsigned_abs() > limits::NUMBER_DIGITS as u64
    {
        return None;
    }
    let significand: IBig = format!("{whole}{fraction}").parse().ok()?;
    let exponent = exponent - fraction.len() as i64;
    let scale = power_of_ten(exponent.unsigned_abs() as usize);
    Some(if exponent < 0 {
        RBig::from_parts(significand, scale)
    } else {
        RBig::from(significand * scale)
    })
}

/// Writes `value` like `5.61e110`, with `digits` significant digits.
pub fn scientific(value: &RBig, digits: usize, rounding: Rounding) -> String {
    DecimalWriter::new(value.numerator(), value.denominator(), digits).write(rounding)
}

fn power_of_ten(exponent: usize) -> UBig {
    UBig::from(10u8).pow(exponent)
}

/// A value that is to be written with `digits` significant digits, at a precision that suffices.
struct DecimalWriter {
    numerator: Ball,
    denominator: Ball,
    digits: usize,
    precision: usize,
}

impl DecimalWriter {
    /// Prepares to write `numerator / denominator`.
    fn new(numerator: &IBig, denominator: &UBig, digits: usize) -> Self {
        let exact_bits = numerator.bit_len() + denominator.bit_len();
        let precision = exact_bits.min(MAX_EXACT_BITS) + BITS_PER_DIGIT * digits + GUARD_BITS;
        let numerator = Ball::from(numerator.clone());
        Self {
            numerator: numerator.rounded(precision),
            denominator: Ball::from(denominator.clone()).rounded(precision),
            digits,
            precision,
        }
    }

    /// Guesses the decimal exponent from a logarithm, and corrects it until the significand has the
    /// right number of digits.
    fn write(&self, rounding: Rounding) -> String {
        let decimals = self.digits - 1;
        if self.numerator.is_zero() {
            return format!("0.{}e0", "0".repeat(decimals));
        }
        let min_significand = power_of_ten(decimals);
        let max_significand = power_of_ten(self.digits);
        let estimate = self.numerator.nearest() / self.denominator.nearest();
        let mut exponent = libm::floor(log10(estimate)) as i64;
        loop {
            let scaled = self.times_power_of_ten(decimals as i64 - exponent);
            let significand = to_integer(&scaled, rounding);
            let magnitude = (&significand).unsigned_abs();
            // This lies in [0, 1) when the exponent is right.
            let excess_digits = log10(scaled.nearest()) - decimals as f64;
            if magnitude < min_significand || excess_digits < -TOO_SHORT_MARGIN {
                exponent -= (-excess_digits).max(1.0) as i64;
            } else if magnitude > max_significand && excess_digits > 1.0 + TOO_LONG_MARGIN {
                exponent += excess_digits as i64;
            } else {
                return format_significand(&significand, exponent, self.digits);
            }
        }
    }

    fn times_power_of_ten(&self, exponent: i64) -> Ball {
        let ten = Ball::from(IBig::from(10)).rounded(self.precision);
        let power = ten.power(exponent.unsigned_abs());
        let quotient = if exponent >= 0 {
            let numerator = self.numerator.times(&power);
            numerator.divide(&self.denominator, self.precision)
        } else {
            let denominator = self.denominator.times(&power);
            self.numerator.divide(&denominator, self.precision)
        };
        quotient.expect("the divisor is far from zero")
    }
}

fn log10(value: Wide) -> f64 {
    value.ln() / LN_10
}

/// Rounds a ball to an integer. `Down` and `Up` bound the whole ball, and not only its midpoint.
fn to_integer(value: &Ball, rounding: Rounding) -> IBig {
    match rounding {
        Rounding::Down => value.floor(),
        Rounding::Nearest => {
            let half = Ball::one().shifted(-1);
            value.plus(&half).floor()
        }
        Rounding::Up => -value.negated().floor(),
    }
}

/// Puts the point after the first digit. Rounding may have carried into one digit more, as from
/// 9999 to 10000. That digit is dropped only if it is zero, so the value does not change.
fn format_significand(significand: &IBig, exponent: i64, digits: usize) -> String {
    let sign = if significand.is_negative() { "-" } else { "" };
    let mut text = significand.unsigned_abs().to_string();
    let carried = &text[digits..];
    let exponent = exponent + carried.len() as i64;
    if carried.bytes().all(|digit| digit == b'0') {
        text.truncate(digits);
    }
    let (first, decimals) = text.split_at(1);
    format!("{sign}{first}.{decimals}e{exponent}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn three_ways(value: &str) -> [String; 3] {
        [Rounding::Down, Rounding::Nearest, Rounding::Up]
            .map(|rounding| scientific(&value.parse().unwrap(), 4, rounding))
    }

    #[test]
    fn rounds_in_the_direction_asked() {
        assert_eq!(three_ways("2/3"), ["6.666e-1", "6.667e-1", "6.667e-1"]);
        assert_eq!(three_ways("-2/3"), ["-6.667e-1", "-6.667e-1", "-6.666e-1"]);
        assert_eq!(three_ways("99999"), ["9.999e4", "1.000e5", "1.000e5"]);
        assert_eq!(three_ways("1000"), ["1.000e3"; 3]);
        assert_eq!(three_ways("1/1000"), ["1.000e-3"; 3]);
        assert_eq!(three_ways("0"), ["0.000e0"; 3]);
    }

    #[test]
    fn reads_exactly() {
        assert_eq!(parse_decimal("2.7"), "27/10".parse().ok());
        assert_eq!(parse_decimal(".5e-1"), "1/20".parse().ok());
        assert_eq!(parse_decimal("1e999999999"), None);
    }
}
