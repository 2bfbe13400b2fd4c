//! How far each number of a report can be trusted.
//!
//! Invariant: a number without a standard error is a placeholder, and has the quality `Unknown`.

use super::Report;
use crate::engine::{Answer, Status};
use crate::number::{Probability, Wide, is_smaller_error};

/// The middle of a wider interval says too little to be shown as an estimate. For Z it is the
/// logarithm of a ratio of 100.
const WIDEST_TELLING_INTERVAL: f64 = 0.5;
const WIDEST_TELLING_LOG_RATIO: f64 = 4.605;
/// Bounds this close are an answer by themselves, even if closer ones were asked for.
const USEFUL_WIDTH: f64 = 0.05;
const USEFUL_TOLERANCE: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quality {
    Exact,
    /// The proven bounds are close.
    Proven,
    /// The estimate and its standard error say more than the proven bounds do.
    Estimate,
    /// There are only bounds, if those say anything.
    Unknown,
}

impl Quality {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Proven => "proven",
            Self::Estimate => "estimate",
            Self::Unknown => "unknown",
        }
    }
}

impl Report {
    pub(crate) fn quality(&self, probability: Probability) -> Quality {
        let is_close = probability.width() <= self.summary.width.max(USEFUL_WIDTH);
        self.judge(probability.standard_error, is_close)
    }

    pub(crate) fn z_quality(&self) -> Quality {
        let summary = &self.summary;
        let asked = Some(summary.tolerance).filter(|tolerance| tolerance.is_finite());
        let is_met = asked.is_some() && self.status() == Status::Converged;
        let tolerance = asked.unwrap_or(0.0).max(USEFUL_TOLERANCE);
        self.judge(summary.log_error, is_met || summary.z.is_within(tolerance))
    }

    fn judge(&self, standard_error: Option<f64>, is_close: bool) -> Quality {
        match standard_error {
            None => Quality::Unknown,
            Some(0.0) => Quality::Exact,
            Some(_) if is_close => Quality::Proven,
            Some(_) => Quality::Estimate,
        }
    }

    /// Those of the queries, or that of Z if none was asked.
    pub(crate) fn qualities(&self) -> impl Iterator<Item = Quality> {
        let classes = &self.summary.classes;
        let of_z = classes.is_empty().then(|| self.z_quality());
        classes.iter().map(|&class| self.quality(class)).chain(of_z)
    }
}

/// An engine without replicas has only its bounds to tell the error of its estimate by.
pub(super) fn with_error_from_bounds(probability: Probability) -> Probability {
    let Probability { estimate, .. } = probability;
    let width = probability.width();
    let error = error_within(width, estimate - probability.lower);
    if width <= WIDEST_TELLING_INTERVAL && is_smaller_error(Some(error), probability.standard_error)
    {
        probability.estimated(estimate, error)
    } else {
        probability
    }
}

/// The same for the logarithm of Z.
pub(super) fn log_error(answer: &Answer) -> Option<f64> {
    let Answer { z, estimate, .. } = *answer;
    if answer.status == Status::Exact || z.upper.is_zero() {
        return Some(0.0);
    }
    if z.lower <= Wide::ZERO {
        return answer.log_error;
    }
    let log_ratio = (z.upper / z.lower).ln();
    let error = error_within(log_ratio, (estimate / z.lower).ln());
    if log_ratio <= WIDEST_TELLING_LOG_RATIO && is_smaller_error(Some(error), answer.log_error) {
        Some(error)
    } else {
        answer.log_error
    }
}

/// The root mean square error of a point this far into an interval, if the truth is anywhere in it
/// with equal probability. Only what was counted exactly may have none.
fn error_within(width: f64, offset: f64) -> f64 {
    let off_centre = offset - width / 2.0;
    libm::sqrt(width * width / 12.0 + off_centre * off_centre).max(f64::MIN_POSITIVE)
}
