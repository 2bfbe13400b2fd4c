//! The data of a sweep, which plots a probability or log Z against a weight or a size. Each point takes one
//! run, which `update/sweep.rs` starts.

use std::collections::VecDeque;
use std::rc::Rc;

use super::indexed_report::IndexedReport;
use super::sliders::{Slider, axis_and_value};
use crate::api::{SweepAxis, SweepPlan};
use crate::app::editing::Edit;
use crate::number::{Interval, Quality, Wide};
use crate::tasks::{Report, Request, with_error};

/// The number of equal intervals that an axis is divided into.
const INTERVALS: u32 = 20;
/// Results change most among small sizes, so each size up to this gets a point.
const SMALL_SIZES: u32 = 8;

#[derive(Default)]
pub struct Sweep {
    /// The user's choice in the sweep's menus, if there has been one.
    pub plan: Option<SweepPlan>,
    /// Whether a link or the Plot button has asked for a plot. It begins once the model has been read.
    pub(super) is_wanted: bool,
    pub plot: Option<Plot>,
}

pub struct Plot {
    /// The request that the sweep varies.
    pub request: Rc<Request>,
    pub plan: SweepPlan,
    pub axis_label: String,
    pub points: Vec<Point>,
    /// The values on the axis that have no point yet. The first is being computed.
    pub(super) pending: VecDeque<f64>,
    /// The number of points. δ is divided among them, so that the whole band has the requested confidence.
    pub planned_points: usize,
    /// The first and the last value of the axis.
    pub range: [f64; 2],
    pub is_cancelled: bool,
    /// The requests that the user has derived from `request` by moving the swept slider.
    moved: Vec<Rc<Request>>,
    /// Why the last skipped point is missing.
    pub skip_message: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub lower: f64,
    /// The estimate, or NaN if there is none yet.
    pub middle: f64,
    pub upper: f64,
    /// The standard error of `middle`, if that is an estimate which the bounds do not prove.
    pub error: Option<f64>,
}

impl Point {
    /// A point with these bounds on Z and the report's estimate, as decimal logarithms.
    pub fn of_z(x: f64, bounds: Interval, report: &Report) -> Self {
        let quality = report.z_quality();
        let error = report
            .summary
            .log_error
            .filter(|_| quality == Quality::Estimate);
        Self {
            x,
            lower: log10(bounds.lower),
            middle: if quality == Quality::Unknown {
                f64::NAN
            } else {
                log10(report.summary.estimate)
            },
            upper: log10(bounds.upper),
            error: error.map(|error| error / std::f64::consts::LN_10),
        }
    }

    /// The point's value as a phrase to follow "is". The bounds are rounded outward.
    pub fn phrase(&self) -> String {
        /// Four decimals are finer than the chart's pixels.
        const SCALE: f64 = 1e4;
        /// Bounds within a hundredth of the last decimal are shown as one number.
        const MAX_WIDTH_OF_ONE_NUMBER: f64 = 0.01 / SCALE;
        let lower = (self.lower * SCALE).floor() / SCALE;
        let upper = (self.upper * SCALE).ceil() / SCALE;
        match self.error {
            Some(error) => {
                let texts = with_error(self.middle, error);
                format!("about {} ± {} (not proven)", texts.value, texts.error)
            }
            None if self.upper - self.lower < MAX_WIDTH_OF_ONE_NUMBER
                && self.middle.is_finite() =>
            {
                format!("{:.4}", self.middle)
            }
            None => format!("between {lower} and {upper}"),
        }
    }
}

pub fn log10(value: Wide) -> f64 {
    if value > Wide::ZERO {
        value.ln() / std::f64::consts::LN_10
    } else {
        f64::NEG_INFINITY
    }
}

pub fn target_label(query: Option<&str>) -> String {
    query.map_or("log₁₀ Z".to_owned(), crate::tasks::probability_label)
}

impl Plot {
    pub fn new(request: Rc<Request>, plan: SweepPlan, slider: &Slider) -> Self {
        let pending = values(slider);
        Self {
            request,
            plan,
            axis_label: slider.label(),
            points: Vec::new(),
            planned_points: pending.len(),
            range: [pending.front(), pending.back()]
                .map(|end| end.copied().unwrap_or(slider.value)),
            is_cancelled: false,
            moved: Vec::new(),
            pending,
            skip_message: None,
        }
    }

    pub fn is_running(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn is_along(&self, edit: &Edit) -> bool {
        axis_and_value(edit).is_some_and(|(axis, _)| axis == self.plan.axis)
    }

    /// Whether a request is known to differ from the swept one only by its value on the axis.
    pub fn covers(&self, request: &Rc<Request>) -> bool {
        self.request == *request || self.moved.contains(request)
    }

    /// Records the result of a move along the axis. Only the last request of a drag is kept, since Undo
    /// skips the others.
    pub(super) fn cover(&mut self, request: Rc<Request>, continues_drag: bool) {
        self.moved.pop_if(|_| continues_drag);
        self.moved.push(request);
    }

    pub fn point(&self, x: f64, report: Report) -> Option<Point> {
        let Some(query) = &self.plan.query else {
            let point = Point::of_z(x, report.summary.z, &report);
            return point.lower.is_finite().then_some(point);
        };
        let rated = IndexedReport::new(report, None).of_text(query)?;
        let (probability, quality) = (rated.probability, rated.quality);
        Some(Point {
            x,
            lower: probability.lower,
            middle: if quality == Quality::Unknown {
                f64::NAN
            } else {
                probability.estimate
            },
            error: probability
                .standard_error
                .filter(|_| quality == Quality::Estimate),
            upper: probability.upper,
        })
    }
}

/// The values to compute points at. A weight covers its slider's range, and has its current value among
/// them, so that the curve meets the marker. A size takes each small value, and then even steps up to the
/// current size.
fn values(slider: &Slider) -> VecDeque<f64> {
    let spread = |min: f64, max: f64| {
        let shares = (0..=INTERVALS).map(|step| f64::from(step) / f64::from(INTERVALS));
        shares.map(move |share| min + (max - min) * share)
    };
    if let SweepAxis::Weight(_) = slider.axis {
        let mut weights: VecDeque<f64> = spread(slider.min, slider.max).collect();
        let is_current = |weight: &f64| (weight - slider.value).abs() < slider.step() / 2.0;
        if !weights.iter().any(is_current) {
            let place = weights.partition_point(|&weight| weight < slider.value);
            weights.insert(place, slider.value);
        }
        return weights;
    }
    let last_small = f64::from(SMALL_SIZES).max(slider.min);
    let mut sizes: Vec<f64> = (1..=SMALL_SIZES).map(f64::from).collect();
    sizes.retain(|&size| size >= slider.min);
    sizes.extend(spread(last_small, slider.value.max(last_small)).map(f64::round));
    sizes.dedup();
    sizes.into()
}
