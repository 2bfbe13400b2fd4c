//! Decimal text, read exactly and written with a chosen direction of rounding.

use std::f64::consts::LN_10;

use dashu_base::{BitTest, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Ball, Semiring, Wide};
use crate::limits;

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Down,
    Nearest,
    Up,
}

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
    let mantissa: IBig = format!("{whole}{fraction}").parse().ok()?;
    let exponent = exponent - fraction.len() as i64;
    let scale = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
    Some(if exponent < 0 {
        RBig::from_parts(mantissa, scale)
    } else {
        RBig::from(mantissa * scale)
    })
}

/// Writes `value` like `5.61e110`, with `digits` significant digits.
pub fn scientific(value: &RBig, digits: usize, rounding: Rounding) -> String {
    write(value.numerator(), 0, value.denominator(), digits, rounding)
}

pub fn scientific_wide(value: Wide, digits: usize, rounding: Rounding) -> String {
    let (mantissa, exponent) = value.to_parts();
    write(
        &IBig::from(mantissa),
        exponent,
        &UBig::ONE,
        digits,
        rounding,
    )
}

fn write(
    numerator: &IBig,
    shift: i64,
    denominator: &UBig,
    digits: usize,
    rounding: Rounding,
) -> String {
    if numerator.is_zero() {
        return format!("0.{}e0", "0".repeat(digits - 1));
    }
    // Enough for a short decimal such as 0.046656 to come out exactly.
    let precision = (numerator.bit_len() + denominator.bit_len()).min(1 << 14) + 4 * digits + 256;
    let above = Ball::from(numerator.clone())
        .shifted(shift)
        .rounded(precision);
    let below = Ball::from(denominator.clone()).rounded(precision);
    let ten = Ball::from(IBig::from(10)).rounded(precision);
    let least = UBig::from(10u8).pow(digits - 1);
    let mut exponent = libm::floor((above.nearest() / below.nearest()).ln() / LN_10) as i64;
    loop {
        let scale = digits as i64 - 1 - exponent;
        let power = ten.power(scale.unsigned_abs());
        let scaled = if scale >= 0 {
            above.times(&power).divide(&below, precision)
        } else {
            above.divide(&below.times(&power), precision)
        };
        let scaled = scaled.expect("the divisor is far from zero");
        let rounded = match rounding {
            Rounding::Down => scaled.floor(),
            Rounding::Nearest => scaled.plus(&Ball::one().shifted(-1)).floor(),
            Rounding::Up => -scaled.negated().floor(),
        };
        // The logarithm is only a guess at the exponent. The margin keeps a power of ten from flipping between two.
        let excess = (scaled.nearest().ln() / LN_10) - (digits - 1) as f64;
        let magnitude = (&rounded).unsigned_abs();
        if magnitude < least || excess < -1e-14 {
            exponent -= (-excess).max(1.0) as i64;
        } else if magnitude > &least * UBig::from(10u8) && excess > 1.0 + 1e-9 {
            exponent += excess as i64;
        } else {
            let text = magnitude.to_string();
            let exponent = exponent + (text.len() - digits) as i64;
            let text = if text[digits..].bytes().all(|digit| digit == b'0') {
                &text[..digits]
            } else {
                &text
            };
            return format!(
                "{}{}.{}e{exponent}",
                if rounded.is_negative() { "-" } else { "" },
                &text[..1],
                &text[1..]
            );
        }
    }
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
    fn writes_any_exponent() {
        assert_eq!(
            scientific_wide(Wide::power_of_two(1_000_000_000), 6, Rounding::Down),
            "4.61297e301029995"
        );
        assert_eq!(
            scientific_wide(Wide::power_of_two(-1074), 6, Rounding::Up),
            "4.94066e-324"
        );
    }

    #[test]
    fn reads_exactly() {
        assert_eq!(parse_decimal("2.7"), "27/10".parse().ok());
        assert_eq!(parse_decimal(".5e-1"), "1/20".parse().ok());
        assert_eq!(parse_decimal("1e999999999"), None);
    }
}
