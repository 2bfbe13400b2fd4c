//! The words and short numbers that the page and the command line share. A shortened bound is rounded outward.

use dashu_ratio::RBig;

use super::{Engine, Report, Request};
use crate::engine::{Shortfall, Status};
use crate::number::{Probability, Rounding, Wide, parse_decimal, scientific, scientific_wide};

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Paper => "paper",
            Self::Approx => "approx",
            Self::Exact => "exact",
            Self::Lifted => "lifted",
        }
    }
}

impl Shortfall {
    pub(super) fn explanation(self, request: &Request) -> String {
        match self {
            Self::Conflict => format!(
                "The bounds conflict: two intervals had no value in common, which happens with a probability of at \
                 most {:?}. Only those that hold for certain are left. Run again with another seed.",
                request.delta
            ),
            Self::CoarseOracle => format!(
                "The paper's rule for stopping is met, but counts that are known only within a factor of 1 + {} leave \
                 a query wider than {}. Use a smaller epsilon, the exact oracle or the approx engine.",
                request.epsilon, request.width
            ),
        }
    }
}

impl Report {
    /// While no world is known to exist, the estimate of Z is a mere placeholder.
    pub(crate) fn has_estimate(&self) -> bool {
        self.status() != Status::Stopped || self.summary.z.lower > Wide::ZERO
    }

    /// What is guaranteed, and which engine answered.
    pub(crate) fn guarantee(&self) -> String {
        let engine = self.engine().name();
        let surety = match self.confidence() {
            1.0 => "all bounds hold for certain".to_owned(),
            confidence => {
                // From the shortest decimal, since the double nearest to 0.95 lies below it.
                let share =
                    parse_decimal(&format!("{confidence:e}")).expect("a double has few digits");
                let percent = plain(
                    scientific(&(share * RBig::from(100)), 10, Rounding::Down),
                    false,
                );
                format!(
                    "with probability at least {percent}%, every true value lies within its bounds"
                )
            }
        };
        match self.status() {
            Status::Exact => {
                format!("The {engine} engine counted exactly; only the last digit is rounded.")
            }
            Status::Converged => format!("The {engine} engine finished: {surety}."),
            Status::Stopped => {
                let why = self
                    .summary
                    .shortfall
                    .as_ref()
                    .map(|why| format!(" {why}"))
                    .unwrap_or_default();
                format!("The {engine} engine has not met the tolerances, but {surety}.{why}")
            }
        }
    }
}

/// `1.25e2` as `125`, where that is short.
fn plain(text: String, keeps_zeros: bool) -> String {
    let Some((mantissa, exponent)) = text.split_once('e') else {
        return text;
    };
    let (sign, digits) = (
        if text.starts_with('-') { "-" } else { "" },
        mantissa.replace(['-', '.'], ""),
    );
    let text = match exponent.parse::<isize>() {
        Ok(exponent @ -5..0) => format!("{sign}0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
        Ok(exponent @ 0..12) if digits.len() > exponent as usize => {
            let (whole, fraction) = digits.split_at(exponent as usize + 1);
            format!("{sign}{whole}.{fraction}")
        }
        _ if keeps_zeros => return text,
        _ => {
            return format!(
                "{}e{exponent}",
                mantissa.trim_end_matches('0').trim_end_matches('.')
            );
        }
    };
    let text = if keeps_zeros {
        &text
    } else {
        text.trim_end_matches('0')
    };
    text.trim_end_matches('.').to_owned()
}

/// Six digits, for a number that is not a guarantee.
pub fn short(value: Wide) -> String {
    if value.is_zero() {
        "0".into()
    } else {
        plain(scientific_wide(value, 6, Rounding::Nearest), false)
    }
}

const WAYS: [Rounding; 3] = [Rounding::Down, Rounding::Nearest, Rounding::Up];

/// The lower bound, the estimate and the upper bound of Z, with as many digits as tell them apart.
pub fn short_z(report: &Report) -> [String; 3] {
    let (z, estimate) = (report.summary.z, report.summary.estimate);
    let share = if z.upper.is_zero() {
        0.0
    } else {
        (z.gap() / z.upper).to_f64().abs()
    };
    let digits = (2.5 - libm::log10(share)).clamp(3.0, 12.0) as usize;
    let values = [z.lower, estimate, z.upper];
    std::array::from_fn(|end| plain(scientific_wide(values[end], digits, WAYS[end]), false))
}

/// The same for a probability.
pub fn probability_texts(probability: Probability) -> [String; 3] {
    let Probability {
        lower,
        estimate,
        upper,
    } = probability;
    let digits =
        (2.0 - libm::log10(probability.width() / upper.abs().max(1e-300))).clamp(3.0, 6.0) as usize;
    let write = |value: f64, way| match RBig::try_from(value) {
        Ok(ratio) if value != 0.0 && value != 1.0 => {
            plain(scientific(&ratio, digits, way), probability.width() > 1e-9)
        }
        _ => value.to_string(),
    };
    // An exact answer below a double's range is not zero.
    let is_tiny = estimate == 0.0 && upper > 0.0 && Wide::from(upper) < Wide::from(1e-300);
    [
        write(lower, WAYS[0]),
        if is_tiny {
            "< 1e-300".into()
        } else {
            write(estimate, WAYS[1])
        },
        write(upper, WAYS[2]),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::run;

    #[test]
    fn shortened_bounds_are_rounded_outward() {
        assert_eq!(
            probability_texts(Probability {
                lower: 0.31999,
                estimate: 0.33,
                upper: 0.34001
            }),
            ["0.319", "0.330", "0.341"]
        );
        let report = run("0.3::a. 0.3::b. c :- a, b. evidence(c).", |_| {}).unwrap();
        assert_eq!(
            [report.z().lower, report.z().upper],
            ["9.00000000000000e-2"; 2]
        );
    }
}
