//! Draws shapes and line charts as SVG markup. The classes are those of `www/styles/charts.css` and
//! `www/styles/methods.css`.

use crate::base::markup::{Element, Markup};

/// The usual width of a drawing. Its labels can then be read on a phone, and a table fits beside it on a
/// laptop.
pub const WIDTH: f64 = 340.0;

pub type Point = [f64; 2];

pub struct Drawing {
    title: String,
    svg: Element,
}

impl Drawing {
    #[inline(never)]
    pub fn new(title: &str, [width, height]: Point) -> Self {
        let svg = Element::new("svg")
            .attribute("role", "img")
            .attribute("aria-label", title)
            .attribute("viewBox", &format!("0 0 {width:.0} {height:.0}"));
        Self {
            title: title.to_owned(),
            svg,
        }
    }

    #[inline(never)]
    fn shape(
        &mut self,
        tag: &'static str,
        class: &str,
        numbers: &[(&'static str, f64)],
        text: &str,
    ) {
        let mut shape = Element::new(tag).class(class);
        for (name, value) in numbers {
            shape = shape.attribute(name, &format!("{value:.1}"));
        }
        if !text.is_empty() {
            shape = shape.text(text);
        }
        self.svg.children.push(shape.into());
    }

    #[inline(never)]
    pub fn text(&mut self, class: &str, [x, y]: Point, text: &str) {
        self.shape("text", class, &[("x", x), ("y", y)], text);
    }

    #[inline(never)]
    pub fn rect(&mut self, class: &str, [x, y]: Point, [width, height]: Point) {
        let numbers = [("x", x), ("y", y), ("width", width), ("height", height)];
        self.shape("rect", class, &numbers, "");
    }

    #[inline(never)]
    pub fn circle(&mut self, class: &str, [x, y]: Point, radius: f64) {
        self.shape("circle", class, &[("cx", x), ("cy", y), ("r", radius)], "");
    }

    pub fn line(&mut self, class: &str, points: &[Point]) {
        self.path(class, 'L', points);
    }

    /// Starts at the first point, and gives the others to an SVG path command, such as `L` or `Q`.
    #[inline(never)]
    pub fn path(&mut self, class: &str, command: char, points: &[Point]) {
        let mut data = String::new();
        for (index, [x, y]) in points.iter().enumerate() {
            data.push(*['M', command].get(index).unwrap_or(&' '));
            data += &format!("{x:.1} {y:.1}");
        }
        let path = Element::new("path").class(class).attribute("d", &data);
        self.svg.children.push(path.into());
    }

    /// The figure of a step.
    #[inline(never)]
    pub fn finish(self) -> Option<(String, Markup)> {
        Some((self.title, self.svg.into()))
    }
}

/// An axis from 0 to `max`, with a tick at each multiple of `step`.
#[derive(Clone, Copy)]
pub struct Axis {
    pub max: f64,
    pub step: f64,
    pub label: fn(f64) -> String,
}

impl Axis {
    /// An axis with a few round ticks, which reaches at least to `max`. That must be positive.
    pub fn up_to(max: f64, label: fn(f64) -> String) -> Self {
        /// More ticks would crowd a small chart.
        const MAX_TICKS: f64 = 5.0;
        let unit = libm::pow(10.0, libm::log10(max / MAX_TICKS).floor());
        let steps = [unit, 2.0 * unit, 5.0 * unit];
        let step = steps.into_iter().find(|step| step * MAX_TICKS >= max);
        let step = step.unwrap_or(10.0 * unit);
        Self {
            max: (max / step).ceil() * step,
            step,
            label,
        }
    }

    fn ticks(self) -> impl Iterator<Item = f64> {
        (0..=(self.max / self.step).round() as usize).map(move |tick| tick as f64 * self.step)
    }
}

/// A line chart with a legend above it.
pub struct Chart {
    pub drawing: Drawing,
    max: Point,
    legend_entries: f64,
}

impl Chart {
    const HEIGHT: f64 = 230.0;
    /// The corner of the plot at which both axes are 0. It leaves room for their labels.
    const ORIGIN: Point = [42.0, 195.0];
    /// The opposite corner, which leaves room for a legend of two lines.
    const FAR_CORNER: Point = [WIDTH - 18.0, 42.0];

    #[inline(never)]
    pub fn new(title: &str, x_title: &str, x: Axis, y: Axis) -> Self {
        let mut chart = Self {
            drawing: Drawing::new(title, [WIDTH, Self::HEIGHT]),
            max: [x.max, y.max],
            legend_entries: 0.0,
        };
        for tick in y.ticks() {
            let [left, level] = chart.place([0.0, tick]);
            chart
                .drawing
                .line("rule", &[[left, level], [Self::FAR_CORNER[0], level]]);
            chart
                .drawing
                .text("end", [left - 6.0, level + 4.0], &(y.label)(tick));
        }
        for tick in x.ticks() {
            let [across, bottom] = chart.place([tick, 0.0]);
            chart
                .drawing
                .text("middle", [across, bottom + 16.0], &(x.label)(tick));
        }
        let [middle, _] = chart.place([x.max / 2.0, 0.0]);
        chart
            .drawing
            .text("middle", [middle, Self::HEIGHT - 4.0], x_title);
        chart
    }

    fn place(&self, point: Point) -> Point {
        [0, 1].map(|axis| {
            let length = Self::FAR_CORNER[axis] - Self::ORIGIN[axis];
            Self::ORIGIN[axis] + length * point[axis] / self.max[axis]
        })
    }

    #[inline(never)]
    pub fn legend(&mut self, class: &str, name: &str) {
        let (left, level) = (Self::ORIGIN[0], 8.0 + 15.0 * self.legend_entries);
        self.drawing
            .line(class, &[[left, level], [left + 22.0, level]]);
        self.drawing.text("ink", [left + 28.0, level + 4.0], name);
        self.legend_entries += 1.0;
    }

    #[inline(never)]
    pub fn curve(&mut self, class: &str, points: &[Point]) {
        let placed: Vec<_> = points.iter().map(|&point| self.place(point)).collect();
        self.drawing.line(class, &placed);
    }

    /// Draws a level line across the chart, and names it in the legend.
    pub fn level(&mut self, name: &str, value: f64) {
        self.curve("line", &[[0.0, value], [self.max[0], value]]);
        self.legend("line", name);
    }

    #[inline(never)]
    pub fn dot(&mut self, class: &str, point: Point) {
        self.drawing.circle(class, self.place(point), 3.5);
    }
}
