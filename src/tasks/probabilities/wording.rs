//! Formats numbers and a few sentences for people to read, in the same way for the page and the command
//! line. A bound is rounded outwards, so it is still a bound with fewer digits.

use std::ops::Range;

use dashu_ratio::RBig;

use super::Report;
use crate::engines::{ERRORS_PER_WIDTH, StopReason};
use crate::number::{Probability, Rounding, Wide, parse_decimal, scientific, scientific_wide};
use crate::tasks::Request;

impl StopReason {
    pub(super) fn explanation(self, request: &Request) -> String {
        match self {
            Self::Conflict => format!(
                "The bounds conflict: two intervals had no value in common, which happens with a \
                 probability of at most {:?}. Only the bounds that hold for certain are left. Run again \
                 with another seed.",
                request.delta
            ),
            Self::CoarseOracle => format!(
                "The paper's stopping rule is met, but the counts are known only within a factor of 1 + \
                 {}, so a query's interval is still wider than {}. Use a smaller epsilon, the exact \
                 oracle or the approx engine.",
                request.epsilon, request.width
            ),
            Self::Estimated => format!(
                "The run ended once each probability's standard error was about {} or less. Estimates are not proven.",
                request.width / ERRORS_PER_WIDTH
            ),
        }
    }
}

impl Report {
    /// Whether Z has a real estimate. Until it has, the report holds only a placeholder.
    pub(crate) fn has_estimate(&self) -> bool {
        self.summary.log_error.is_some()
    }
}

/// The clause that says how sure the bounds are.
pub(super) fn confidence_clause(confidence: f64) -> String {
    /// A confidence with more nines than this is rounded down, and never up to 100%.
    const PERCENT_DIGITS: usize = 10;

    if confidence == 1.0 {
        return "all bounds hold for certain".to_owned();
    }
    // This starts from the shortest decimal form, since the double nearest to 0.95 lies below 0.95.
    let share = parse_decimal(&format!("{confidence:e}")).expect("a double has few digits");
    let percent = scientific(&(share * RBig::from(100)), PERCENT_DIGITS, Rounding::Down);
    let percent = plain(&percent, TrailingZeros::Drop);
    format!("with probability at least {percent}%, every true value lies within its bounds")
}

/// Bounds and an estimate, with enough digits to tell them apart.
#[derive(Debug, PartialEq)]
pub struct BoundTexts {
    pub lower: String,
    pub estimate: String,
    pub upper: String,
}

/// A number gets at least this many digits, however far apart its bounds are.
const MIN_DIGITS: f64 = 3.0;
/// An exact Z is rounded in the last few of the report's fifteen digits, so those are left out.
const MAX_Z_DIGITS: f64 = 12.0;
/// Probabilities stand in tables, where more digits would be in the way.
const MAX_DIGITS: usize = 6;
/// Doubles lose their digits not far below this.
const TINY_PROBABILITY: f64 = 1e-300;
/// Bounds that are closer than this are taken to differ by rounding only.
const ROUNDING_WIDTH: f64 = 1e-9;

/// Writes `P( )` around a row's text, unless that is a conditional probability and has it already. A `|` that
/// means "or" gets parentheses of its own, so that it is not taken for "given".
pub fn probability_label(row: &str) -> String {
    let mut depth = 0;
    let mut bar_depths = Vec::new();
    let mut groups = 0;
    for byte in row.bytes() {
        groups += usize::from(depth == 0 && byte == b'(');
        depth += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
        bar_depths.extend((byte == b'|').then_some(depth));
    }
    if bar_depths.contains(&0) && !row.starts_with('|') {
        format!("P(({row}))")
    } else if row.starts_with("P(") && groups == 1 && bar_depths.contains(&1) {
        row.to_owned()
    } else {
        format!("P({row})")
    }
}

/// Formats a number that is not a bound, so it is rounded to the nearest.
pub fn short(value: Wide) -> String {
    short_bound(value, Rounding::Nearest)
}

/// Formats a number with this many significant digits, including trailing zeros.
pub(super) fn rounded(value: Wide, digits: usize) -> String {
    let text = scientific_wide(value, digits, Rounding::Nearest);
    plain(&text, TrailingZeros::Keep)
}

pub fn short_bound(value: Wide, rounding: Rounding) -> String {
    if value.is_zero() {
        return "0".into();
    }
    let text = scientific_wide(value, MAX_DIGITS, rounding);
    plain(&text, TrailingZeros::Drop)
}

pub fn short_z(report: &Report) -> BoundTexts {
    /// Two digits are shown after those on which the bounds agree. The extra 0.5 rounds the number of
    /// digits to the nearest whole number.
    const EXTRA_DIGITS: f64 = 2.5;

    let z = report.summary.z;
    let relative_gap = if z.upper.is_zero() {
        0.0
    } else {
        (z.gap() / z.upper).to_f64().abs()
    };
    let digits = EXTRA_DIGITS - libm::log10(relative_gap);
    let digits = digits.clamp(MIN_DIGITS, MAX_Z_DIGITS) as usize;
    let text = |value, rounding| {
        let text = scientific_wide(value, digits, rounding);
        plain(&text, TrailingZeros::Drop)
    };
    BoundTexts {
        lower: text(z.lower, Rounding::Down),
        estimate: text(report.summary.estimate, Rounding::Nearest),
        upper: text(z.upper, Rounding::Up),
    }
}

pub fn probability_texts(probability: Probability) -> BoundTexts {
    /// This many digits are shown after those on which the bounds agree.
    const EXTRA_DIGITS: f64 = 2.0;

    let relative_gap = probability.width() / probability.upper.abs().max(TINY_PROBABILITY);
    let digits = EXTRA_DIGITS - libm::log10(relative_gap);
    let digits = digits.clamp(MIN_DIGITS, MAX_DIGITS as f64) as usize;
    // Zeros show how precise an estimate is, but an exact 0.3 needs none.
    let zeros = if probability.width() > ROUNDING_WIDTH {
        TrailingZeros::Keep
    } else {
        TrailingZeros::Drop
    };
    let text = |value: f64, rounding| {
        if value == 0.0 || value == 1.0 || !value.is_finite() {
            return value.to_string();
        }
        plain(&scientific_wide(value.into(), digits, rounding), zeros)
    };
    // An exact answer below a double's range is not zero.
    let has_underflowed = probability.estimate == 0.0
        && probability.upper > 0.0
        && probability.upper < TINY_PROBABILITY;
    BoundTexts {
        lower: text(probability.lower, Rounding::Down),
        estimate: if has_underflowed {
            format!("< {TINY_PROBABILITY:e}")
        } else {
            text(probability.estimate, Rounding::Nearest)
        },
        upper: text(probability.upper, Rounding::Up),
    }
}

#[derive(Clone, Copy)]
enum TrailingZeros {
    Keep,
    Drop,
}

/// Rewrites `1.25e2` as `125`. A number that would be long in that form keeps its exponent.
fn plain(scientific: &str, zeros: TrailingZeros) -> String {
    let tidy = |decimal: &str| {
        let decimal = match zeros {
            TrailingZeros::Keep => decimal,
            TrailingZeros::Drop => decimal.trim_end_matches('0'),
        };
        decimal.trim_end_matches('.').to_owned()
    };
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific.to_owned();
    };
    match positional(mantissa, exponent) {
        Some(decimal) => tidy(&decimal),
        None => format!("{}e{exponent}", tidy(mantissa)),
    }
}

/// Writes a number with a decimal point and no exponent. Returns `None` if that would be long, or would
/// need more digits than the mantissa has.
fn positional(mantissa: &str, exponent: &str) -> Option<String> {
    /// With other exponents, a reader would have to count digits.
    const EXPONENTS: Range<isize> = -5..12;

    let exponent: isize = exponent.parse().ok()?;
    if !EXPONENTS.contains(&exponent) {
        return None;
    }
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let digits = mantissa.replace(['-', '.'], "");
    if exponent < 0 {
        let zeros = "0".repeat(exponent.unsigned_abs() - 1);
        Some(format!("{sign}0.{zeros}{digits}"))
    } else {
        let (whole, fraction) = digits.split_at_checked(exponent.unsigned_abs() + 1)?;
        Some(format!("{sign}{whole}.{fraction}"))
    }
}

/// Formats a number with at most this many decimal places, and no exponent.
pub fn decimal(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    match text.trim_end_matches('0').strip_suffix('.') {
        Some("-0") => "0".to_owned(),
        Some(whole) => whole.to_owned(),
        None if places == 0 => text,
        None => text.trim_end_matches('0').to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::run;

    #[test]
    fn shortened_bounds_are_rounded_outward() {
        let texts = probability_texts(Probability::between(0.31999, 0.34001));
        assert_eq!(texts.lower, "0.319");
        assert_eq!(texts.estimate, "0.330");
        assert_eq!(texts.upper, "0.341");

        let report = run("0.3::a. 0.3::b. c :- a, b. evidence(c).", |_| {}).unwrap();
        assert_eq!(report.z().lower, "9.00000000000000e-2");
        assert_eq!(report.z().upper, "9.00000000000000e-2");
    }
}
