//! Writes a `Wide` in decimal, with a chosen direction of rounding.
//!
//! The page needs no other big numbers, and their library would be a tenth of its module. None is needed
//! here, since m × 2^e is a product of whole numbers, and m × 2^-e is m × 5^e with the point moved. Those
//! products are computed in decimal, and only their leading digits are kept.
//!
//! Invariant: each product is rounded in the same direction as the result, so a bound stays a bound. A
//! value that can be written with `MAX_DIGITS` digits and one more has short products, which are exact.

use super::{Rounding, Wide};

/// A `Wide` has about sixteen significant digits, so nobody needs more than this.
const MAX_DIGITS: usize = 20;
/// With this many decimal digits in a limb, a product of two limbs and its carries fit a `u64`.
const LIMB_DIGITS: usize = 9;
const BASE: u64 = 10u64.pow(LIMB_DIGITS as u32);
/// These hold over 80 digits. A power with a 64-bit exponent loses at most 20, which leaves 40 to spare.
const MAX_LIMBS: usize = 10;

/// Writes `value` like `5.61e110`, with `digits` significant digits. A tie is rounded up.
pub fn scientific_wide(value: Wide, digits: usize, rounding: Rounding) -> String {
    debug_assert!((1..=MAX_DIGITS).contains(&digits));
    if value.is_zero() {
        return format!("0.{}e0", "0".repeat(digits - 1));
    }
    let is_negative = value < Wide::ZERO;
    let outwards = if is_negative {
        Rounding::Down
    } else {
        Rounding::Up
    };
    let magnitude = Decimal::magnitude_of(value, rounding == outwards);
    let mut text = magnitude.significand();
    let mut exponent = magnitude.exponent + text.len() as i64 - 1;

    text += &"0".repeat(digits);
    let (kept, dropped) = text.split_at(digits);
    // Without trailing zeros, the order of fractions is that of their digits as texts.
    let dropped = dropped.trim_end_matches('0');
    let is_increased = match rounding {
        Rounding::Nearest => dropped > "5" || (dropped == "5" && !is_negative),
        _ => rounding == outwards && !dropped.is_empty(),
    };
    let mut kept = if is_increased {
        incremented(kept)
    } else {
        kept.to_owned()
    };
    if kept.len() > digits {
        kept.pop();
        exponent += 1;
    }
    let sign = if is_negative { "-" } else { "" };
    let (first, decimals) = kept.split_at(1);
    format!("{sign}{first}.{decimals}e{exponent}")
}

/// Adds one to a whole number that is written in decimal.
fn incremented(digits: &str) -> String {
    let mut text = digits.trim_end_matches('9').to_owned();
    let zeros = "0".repeat(digits.len() - text.len());
    let last = text.pop().unwrap_or('0');
    text.push(char::from(last as u8 + 1));
    text + &zeros
}

/// A positive whole number times `10^exponent`.
struct Decimal {
    /// The whole number's digits in `BASE`, the least significant first. The last is not zero.
    limbs: Vec<u64>,
    exponent: i64,
}

impl Decimal {
    fn new(mut whole: u64, exponent: i64) -> Self {
        let mut limbs = Vec::new();
        while whole > 0 {
            limbs.push(whole % BASE);
            whole /= BASE;
        }
        Self { limbs, exponent }
    }

    /// An upper or a lower bound on the magnitude of a value that is not zero.
    fn magnitude_of(value: Wide, is_upper: bool) -> Self {
        let (mantissa, exponent) = value.to_parts();
        // An odd mantissa keeps the products as short as they can be.
        let zeros = mantissa.trailing_zeros();
        let exponent = exponent + i64::from(zeros);
        let mut product = Self::new(mantissa.unsigned_abs() >> zeros, 0);
        let mut square = if exponent < 0 {
            Self::new(5, -1)
        } else {
            Self::new(2, 0)
        };
        let mut bits = exponent.unsigned_abs();
        while bits > 0 {
            if bits & 1 == 1 {
                product = product.times(&square, is_upper);
            }
            square = square.times(&square, is_upper);
            bits >>= 1;
        }
        product
    }

    /// An upper or a lower bound on the product, with about `MAX_LIMBS` limbs at most.
    fn times(&self, other: &Self, is_upper: bool) -> Self {
        // The extra limb takes the carry of rounding up.
        let mut limbs = vec![0; self.limbs.len() + other.limbs.len() + 1];
        for (place, &limb) in self.limbs.iter().enumerate() {
            for (other_place, &other_limb) in other.limbs.iter().enumerate() {
                add(&mut limbs[place + other_place..], limb * other_limb);
            }
        }
        let length = |limbs: &[u64]| {
            limbs
                .iter()
                .rposition(|&limb| limb != 0)
                .map_or(0, |last| last + 1)
        };
        let excess = length(&limbs).saturating_sub(MAX_LIMBS);
        let (dropped, kept) = limbs.split_at_mut(excess);
        add(kept, u64::from(is_upper && length(dropped) > 0));
        Self {
            limbs: kept[..length(kept)].to_vec(),
            exponent: self.exponent + other.exponent + (excess * LIMB_DIGITS) as i64,
        }
    }

    /// The digits of the whole number.
    fn significand(&self) -> String {
        let limbs = self.limbs.iter().rev();
        let padded: String = limbs.map(|limb| format!("{limb:0LIMB_DIGITS$}")).collect();
        padded.trim_start_matches('0').to_owned()
    }
}

/// Adds a term to a number whose limbs have room for the sum.
fn add(limbs: &mut [u64], term: u64) {
    let mut carry = term;
    let mut place = 0;
    while carry > 0 {
        let sum = limbs[place] + carry;
        limbs[place] = sum % BASE;
        carry = sum / BASE;
        place += 1;
    }
}

#[cfg(test)]
mod tests {
    use dashu_base::Abs;
    use dashu_ratio::RBig;

    use super::*;
    use crate::number::parse_decimal;

    /// Compares each way of rounding with exact arithmetic on fractions.
    fn assert_agrees_with_fraction(value: Wide, digits: usize) {
        let (mantissa, shift) = value.to_parts();
        let fraction = RBig::from(mantissa) * RBig::from(2).pow(shift as isize);
        let mut exponent = (value.ln() / std::f64::consts::LN_10).max(-1000.0) as isize + 2;
        while !fraction.is_zero() && RBig::from(10).pow(exponent) > fraction.clone().abs() {
            exponent -= 1;
        }
        let unit = RBig::from(10).pow(exponent + 1 - digits as isize);
        let units = fraction / &unit;
        for (rounding, expected) in [
            (Rounding::Down, units.floor()),
            (
                Rounding::Nearest,
                (&units + RBig::ONE / RBig::from(2)).floor(),
            ),
            (Rounding::Up, units.ceil()),
        ] {
            let text = scientific_wide(value, digits, rounding);
            let magnitude = text.trim_start_matches('-');
            let sign = RBig::from(if magnitude == text { 1 } else { -1 });
            assert_eq!(
                sign * parse_decimal(magnitude).unwrap(),
                &unit * expected,
                "{value:?} as {text}"
            );
            assert_eq!(magnitude.find('e'), Some(digits + 1), "{text}");
        }
    }

    #[test]
    fn agrees_with_fractions_at_ties_and_powers_of_ten() {
        let eighths = (0..100).map(|count| f64::from(count) / 8.0);
        let powers = (-25..25).map(|exponent| libm::exp10(f64::from(exponent)));
        for value in eighths
            .chain(powers)
            .chain([999.5, 0.5f64.powi(28), f64::MIN_POSITIVE])
        {
            for near in [value, -value, value.next_down(), value.next_up()] {
                for digits in [1, 2, 3, 6, 15, MAX_DIGITS] {
                    assert_agrees_with_fraction(near.into(), digits);
                }
            }
        }
    }

    #[test]
    fn agrees_with_fractions_at_random_values() {
        let values = (-1.0..1.0, -3000..3000i64, 1..=MAX_DIGITS);
        let mut runner = proptest::test_runner::TestRunner::deterministic();
        let agrees = |(mantissa, shift, digits): (f64, i64, usize)| {
            assert_agrees_with_fraction(Wide::from(mantissa).shifted(shift), digits);
            Ok(())
        };
        runner.run(&values, agrees).unwrap();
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
}
