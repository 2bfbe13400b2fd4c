//! A line inside a band, with axes.

use itertools::Itertools;
use yew::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub struct Point {
    pub x: f64,
    pub lower: f64,
    pub middle: f64,
    pub upper: f64,
}

const HEIGHT: f64 = 210.0;
/// Left, right, top and bottom.
const MARGINS: [f64; 4] = [64.0, 14.0, 22.0, 38.0];

/// A chart's width in its own units. A phone gets fewer, so that the labels stay readable.
pub fn width() -> f64 {
    let window = gloo::utils::window()
        .inner_width()
        .ok()
        .and_then(|width| width.as_f64());
    if window.is_some_and(|width| width < 600.0) {
        340.0
    } else {
        620.0
    }
}

/// Bounds hold until the next ones come.
pub fn stepped(points: &[Point]) -> Vec<Point> {
    points
        .iter()
        .tuple_windows()
        .flat_map(|(point, next)| {
            [
                *point,
                Point {
                    x: next.x,
                    ..*point
                },
            ]
        })
        .chain(points.last().copied())
        .collect()
}

struct Axis {
    values: [f64; 2],
    pixels: [f64; 2],
}

impl Axis {
    fn new([least, most]: [f64; 2], pixels: [f64; 2]) -> Self {
        let pad = if most - least > 1e-9 * most.abs() {
            0.0
        } else {
            (0.1 * most.abs()).max(0.1)
        };
        Self {
            values: if (least + most).is_finite() {
                [least - pad, most + pad]
            } else {
                [0.0, 1.0]
            },
            pixels,
        }
    }

    fn pixel(&self, value: f64) -> f64 {
        let share = ((value - self.values[0]) / (self.values[1] - self.values[0])).clamp(0.0, 1.0);
        ((self.pixels[0] + share * (self.pixels[1] - self.pixels[0])) * 10.0).round() / 10.0
    }

    /// About four round values, with their places and labels.
    fn ticks(&self) -> impl Iterator<Item = (String, String)> {
        let rough = (self.values[1] - self.values[0]) / 5.0;
        let power = 10f64.powf(rough.log10().floor());
        let step = power
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|factor| factor * power >= rough)
                .unwrap_or(10.0);
        let (first, decimals) = (
            (self.values[0] / step - 1e-9).ceil(),
            (-step.log10() - 1e-9).ceil().max(0.0) as usize,
        );
        let values = (0..8)
            .map(move |index| (first + f64::from(index)) * step + 0.0)
            .filter(move |value| *value <= self.values[1] + 1e-9 * step);
        let label = move |value: f64| {
            if decimals > 6 && value.abs() < 1e-4 || value.abs() >= 1e8 {
                format!("{value:.1e}")
            } else {
                format!("{value:.decimals$}")
            }
        };
        values.map(move |value| (self.pixel(value).to_string(), label(value)))
    }
}

fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.filter(|value| value.is_finite()).fold(
        [f64::INFINITY, f64::NEG_INFINITY],
        |[least, most], value| [least.min(value), most.max(value)],
    )
}

/// Values outside the `window` are drawn at its edge. Without one, all fit.
pub fn band(points: &[Point], [x_label, y_label]: [&str; 2], window: Option<[f64; 2]>) -> Html {
    let (width, [left, right, top, bottom]) = (width(), MARGINS);
    let across = Axis::new(
        extent(points.iter().map(|point| point.x)),
        [left, width - right],
    );
    let up = Axis::new(
        window
            .unwrap_or_else(|| extent(points.iter().flat_map(|point| [point.lower, point.upper]))),
        [HEIGHT - bottom, top],
    );
    let trace = |value: fn(&Point) -> f64| {
        points
            .iter()
            .filter(|point| !value(point).is_nan())
            .map(|point| format!("{},{}", across.pixel(point.x), up.pixel(value(point))))
            .collect_vec()
    };
    let outline = trace(|point| point.upper)
        .into_iter()
        .chain(trace(|point| point.lower).into_iter().rev())
        .join(" ");
    let [left, right, base] = [left, width - right, HEIGHT - bottom];
    html! {
        <svg class="chart" role="img" aria-label={format!("{y_label} against {x_label}")} viewBox={format!("0 0 {width} {HEIGHT}")}>
            {for up.ticks().map(|(y, label)| html! {
                <>
                    <line class="rule" x1={left.to_string()} x2={right.to_string()} y1={y.clone()} y2={y.clone()}/>
                    <text class="end" x={(left - 8.0).to_string()} {y} dy="4">{label}</text>
                </>
            })}
            {for across.ticks().map(|(x, label)| html!(<text class="middle" {x} y={(base + 16.0).to_string()}>{label}</text>))}
            <polygon class="band" points={outline}/>
            <polyline class="line" points={trace(|point| point.middle).join(" ")}/>
            <text class="ink" x="2" y="12">{y_label}</text>
            <text class="ink end" x={right.to_string()} y={(HEIGHT - 4.0).to_string()}>{x_label}</text>
        </svg>
    }
}
