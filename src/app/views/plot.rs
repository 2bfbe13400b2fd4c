//! Draws a chart with axes, in which a line runs inside a band. The band is usually the proven bounds.
//! Where the line is only an estimate it is dashed, and has error bars of one standard error.

use itertools::Itertools;
use yew::prelude::*;

use super::svg::{self, units};
use crate::app::state::sliders::rounded;
use crate::app::state::sweep::Point;
use crate::base::error::truncated;

const HEIGHT: f64 = 210.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = 18.0;
const TOP: f64 = 24.0;
const BOTTOM: f64 = 38.0;
/// The approximate width of a letter, which is used to truncate labels to the chart's width.
const LETTER_WIDTH: f64 = 6.5;
/// The approximate number of ticks on an axis.
const TICKS: f64 = 5.0;
/// A tolerance for the rounding error in a tick's value.
const SLACK: f64 = 1e-9;

/// Turns points into a step function, since bounds hold until the next ones arrive.
pub fn stepped(points: &[Point]) -> Vec<Point> {
    let mut stepped = Vec::new();
    for (point, next) in points.iter().tuple_windows() {
        let x = next.x;
        stepped.extend([*point, Point { x, ..*point }]);
    }
    stepped.extend(points.last());
    stepped
}

/// A linear map from the values between `min` and `max` to SVG units.
struct Axis {
    min: f64,
    max: f64,
    first_unit: f64,
    last_unit: f64,
}

impl Axis {
    fn new([min, max]: [f64; 2], first_unit: f64, last_unit: f64) -> Self {
        let [min, max] = if !(min + max).is_finite() {
            [0.0, 1.0]
        } else if max - min > SLACK * max.abs() {
            [min, max]
        } else {
            let pad = (0.1 * max.abs()).max(0.1);
            [min - pad, max + pad]
        };
        Self {
            min,
            max,
            first_unit,
            last_unit,
        }
    }

    fn unit(&self, value: f64) -> f64 {
        let share = ((value - self.min) / (self.max - self.min)).clamp(0.0, 1.0);
        self.first_unit + share * (self.last_unit - self.first_unit)
    }

    /// The positions and the labels of the ticks, which are at round values.
    fn ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.max - self.min) / TICKS;
        let power = 10f64.powf(rough.log10().floor());
        let mut factors = [1.0, 2.0, 5.0].into_iter();
        let step = power
            * factors
                .find(|factor| factor * power >= rough)
                .unwrap_or(10.0);
        let first = (self.min / step - SLACK).ceil();
        let decimals = (-step.log10() - SLACK).ceil().max(0.0) as usize;
        // Adding zero turns -0 into 0.
        let values = (0..=TICKS as u32).map(|index| (first + f64::from(index)) * step + 0.0);
        let values = values.filter(|value| *value <= self.max + SLACK * step);
        values
            .map(|value| (self.unit(value), tick_label(value, decimals)))
            .collect()
    }
}

fn tick_label(value: f64, decimals: usize) -> String {
    let is_long = (decimals > 6 && value.abs() < 1e-4) || value.abs() >= 1e8;
    if is_long {
        format!("{value:.1e}")
    } else {
        format!("{value:.decimals$}")
    }
}

fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[min, max]: [f64; 2], value: f64| [min.min(value), max.max(value)];
    let finite = values.filter(|value| value.is_finite());
    finite.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

fn proven_middle(point: &Point) -> f64 {
    if point.error.is_some() {
        f64::NAN
    } else {
        point.middle
    }
}

fn estimates(points: &[Point], line: Vec<String>, x_axis: &Axis, y_axis: &Axis) -> Html {
    /// The limit on error bars. More would merge into each other.
    const MAX_BARS: usize = 40;

    let estimated = points
        .iter()
        .filter_map(|point| Some((point, point.error?)));
    let estimated = estimated.collect_vec();
    if estimated.is_empty() {
        return Html::default();
    }
    let bar = |&(point, error): &(&Point, f64)| {
        let end = |offset: f64| [x_axis.unit(point.x), y_axis.unit(point.middle + offset)];
        svg::line("error-bar", end(-error), end(error))
    };
    let bars = estimated.iter().step_by(estimated.len().div_ceil(MAX_BARS));
    let key = svg::text(
        "end estimated",
        [x_axis.last_unit, 12.0],
        "dashed: not proven",
    );
    html!(<><polyline class="estimate-line" points={line.join(" ")}/>{for bars.map(bar)}{key}</>)
}

/// An x axis whose range stays fixed while points are added, and which shows each point's value on hover.
#[derive(Clone, Copy)]
pub struct FixedAxis {
    pub range: [f64; 2],
    /// Where to draw a vertical line.
    pub marker: Option<f64>,
}

impl FixedAxis {
    /// The marker, and an invisible strip over each point that has its value as a tooltip.
    fn view(self, points: &[Point], x_axis: &Axis, base: f64) -> Html {
        const STRIP: f64 = 24.0;

        let strip = |point: &Point| {
            let corner = [x_axis.unit(point.x) - STRIP / 2.0, TOP];
            let title = format!("At {}: {}", rounded(point.x), point.phrase());
            html!(<g><title>{title}</title>{svg::rect("target", corner, [STRIP, base - TOP], None)}</g>)
        };
        let marker = self
            .marker
            .filter(|x| (self.range[0]..=self.range[1]).contains(x));
        let line =
            marker.map(|x| svg::line("marker", [x_axis.unit(x), TOP], [x_axis.unit(x), base]));
        points.iter().map(strip).chain(line).collect()
    }
}

/// Draws a chart. `window` is the range of the y axis, and values outside it are drawn at its edge. Without
/// a window, the range fits all the bounds.
pub fn band(points: &[Point], x_label: &str, y_label: &str, window: Option<[f64; 2]>) -> Html {
    band_over(points, x_label, y_label, window, None)
}

pub fn band_over(
    points: &[Point],
    x_label: &str,
    y_label: &str,
    window: Option<[f64; 2]>,
    fixed_axis: Option<FixedAxis>,
) -> Html {
    let width = svg::chart_width();
    let right = width - RIGHT;
    let base = HEIGHT - BOTTOM;
    let y_range = || extent(points.iter().flat_map(|point| [point.lower, point.upper]));
    let range = fixed_axis.map_or_else(
        || extent(points.iter().map(|point| point.x)),
        |fixed_axis| fixed_axis.range,
    );
    let x_axis = Axis::new(range, LEFT, right);
    let y_axis = Axis::new(window.unwrap_or_else(y_range), base, TOP);
    let trace = |value: fn(&Point) -> f64| {
        let defined = points.iter().filter(|point| !value(point).is_nan());
        let coordinates = |point: &Point| {
            let [x, y] = [x_axis.unit(point.x), y_axis.unit(value(point))].map(units);
            format!("{x},{y}")
        };
        defined.map(coordinates).collect_vec()
    };
    let mut outline = trace(|point| point.upper);
    outline.extend(trace(|point| point.lower).into_iter().rev());

    let mut parts = Vec::new();
    for (y, label) in y_axis.ticks() {
        parts.push(svg::line("rule", [LEFT, y], [right, y]));
        parts.push(svg::text("end", [LEFT - 8.0, y + 4.0], &label));
    }
    for (x, label) in x_axis.ticks() {
        parts.push(svg::text("middle", [x, base + 16.0], &label));
    }
    let max_length = (right / LETTER_WIDTH) as usize;
    parts.extend([
        html!(<polygon class="band" points={outline.join(" ")}/>),
        html!(<polyline class="line" points={trace(proven_middle).join(" ")}/>),
        estimates(points, trace(|point| point.middle), &x_axis, &y_axis),
        svg::text("ink", [2.0, 12.0], &truncated(y_label, max_length)),
        svg::text(
            "ink end",
            [right, HEIGHT - 4.0],
            &truncated(x_label, max_length),
        ),
    ]);
    parts.extend(fixed_axis.map(|fixed_axis| fixed_axis.view(points, &x_axis, base)));
    let name = format!("{y_label} against {x_label}");
    svg::image("chart", &name, [width, HEIGHT], parts)
}
