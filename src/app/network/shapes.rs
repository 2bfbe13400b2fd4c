//! The look of one node: a dot, a name in a rounded box, or a card with a bar for each value.
//!
//! All text is in a monospaced font, so its width is known without a browser.

use super::graph::Node;
use super::html::shape;
use crate::app::picture::Point;
use crate::base::markup::Markup;

/// The width of a letter in a name, whose size `network.css` sets.
pub const LETTER: f64 = 7.3;
/// The width of a letter beside a bar.
const SMALL_LETTER: f64 = 6.4;
const LINE: f64 = 15.0;
/// The distance from the top of a line of text to its baseline.
const ASCENT: f64 = 11.5;
const PADDING: Point = Point::new(9.0, 6.0);
const DOT: f64 = 12.0;
pub const FACTOR: Point = Point::new(11.0, 11.0);
/// The distance from the middle of a small text to its baseline.
pub const HALF_TEXT: f64 = 3.8;
const BAR: Point = Point::new(34.0, 8.0);
/// The room for a probability such as `<0.001`, with a gap before it.
const NUMBER_WIDTH: f64 = 6.5 * SMALL_LETTER;
/// Longer names are cut short, so that two boxes fit side by side on a phone.
const MAX_LETTERS: usize = 19;
/// The same for the name of a value.
const MAX_LABEL_LETTERS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Dot,
    /// The name on one line, above any bars.
    OneLine,
    /// The predicate above the arguments.
    TwoLines,
    /// As `OneLine`, but an atom that is true or false has only the bar for true.
    OneBar,
}

pub struct Shape<'a> {
    lines: Vec<String>,
    bars: &'a [(String, Option<f64>)],
    /// The number of values that have no bar.
    omitted: usize,
    label_width: f64,
    is_card: bool,
    pub size: Point,
}

impl<'a> Shape<'a> {
    pub fn of(node: &'a Node, style: Style) -> Self {
        let mut shape = Self {
            lines: Vec::new(),
            bars: &[],
            omitted: 0,
            label_width: 0.0,
            is_card: !node.bars.is_empty(),
            size: Point::new(DOT, DOT),
        };
        if style == Style::Dot {
            return shape;
        }
        let split = node.title.find('(').filter(|_| style == Style::TwoLines);
        let (first, second) = node.title.split_at(split.unwrap_or(0));
        for line in [first, second] {
            if !line.is_empty() {
                shape.lines.push(cut(line, MAX_LETTERS));
            }
        }
        if !shape.is_card && matches!(node.atoms[..], [(_, Some(false))]) {
            shape.lines[0].insert(0, '¬');
        }
        let counted = node
            .bars
            .partition_point(|(_, probability)| probability.is_some());
        if counted > 0 {
            shape.bars = &node.bars[..counted];
            shape.omitted = node.bars.len() - counted;
        }
        let has_labels = style != Style::OneBar || node.atoms.len() > 1;
        if !has_labels {
            shape.bars = shape.bars.get(..1).unwrap_or_default();
        }
        let mut width: f64 = 0.0;
        for line in &shape.lines {
            width = width.max(LETTER * line.chars().count() as f64);
        }
        for (label, _) in shape.bars {
            let letters = label.chars().count().min(MAX_LABEL_LETTERS) + 1;
            if has_labels {
                shape.label_width = shape.label_width.max(SMALL_LETTER * letters as f64);
            }
            width = width.max(shape.label_width + BAR.x + NUMBER_WIDTH);
        }
        let lines = shape.lines.len() + shape.bars.len() + shape.omitted.min(1);
        shape.size = Point::new(width, LINE * lines as f64) + PADDING * 2.0;
        shape
    }

    /// Observed nodes have square corners, as in the picture of the domain.
    pub fn draw(&self, centre: Point, is_observed: bool) -> Vec<Markup> {
        let corner = centre - self.size * 0.5;
        let radius = match (is_observed, self.bars) {
            (true, _) => 1.5,
            (false, []) => (self.size.y / 2.0).min(LINE),
            (false, _) => PADDING.x,
        };
        let mut parts = vec![rectangle("box", corner, self.size, radius)];
        let left = corner.x + PADDING.x;
        let right = left + self.size.x - 2.0 * PADDING.x;
        let mut y = corner.y + PADDING.y + ASCENT;
        for line in &self.lines {
            parts.push(text("title", centre.x, y, line));
            y += LINE;
        }
        for (label, probability) in self.bars {
            let probability = probability.unwrap_or_default();
            let start = Point::new(left + self.label_width, y - BAR.y);
            let length = right - NUMBER_WIDTH - start.x;
            if self.label_width > 0.0 {
                parts.push(text("value", left, y, &cut(label, MAX_LABEL_LETTERS)));
            }
            parts.push(rectangle("track", start, Point::new(length, BAR.y), 0.0));
            parts.push(rectangle(
                "certain",
                start,
                Point::new(length * probability, BAR.y),
                0.0,
            ));
            parts.push(text("value end", right, y, &probability_text(probability)));
            y += LINE;
        }
        if self.omitted > 0 {
            parts.push(text(
                "value",
                left,
                y,
                &format!("and {} more", self.omitted),
            ));
        }
        parts
    }
}

pub fn rectangle(class: &str, corner: Point, size: Point, radius: f64) -> Markup {
    let geometry = [
        ("x", corner.x),
        ("y", corner.y),
        ("width", size.x),
        ("height", size.y),
        ("rx", radius),
    ];
    shape("rect", class, &geometry, "")
}

pub fn path(points: &[Point]) -> String {
    let mut path = "M".to_owned();
    for point in points {
        path += &format!("{:.1},{:.1} ", point.x, point.y);
    }
    path
}

pub fn text(class: &str, x: f64, y: f64, text: &str) -> Markup {
    shape("text", class, &[("x", x), ("y", y)], text)
}

/// Three decimals, which never make an uncertain value look certain.
pub fn probability_text(probability: f64) -> String {
    /// A count of a certain event may miss 1 by a few roundings.
    const ROUNDING: f64 = 1e-14;
    match probability {
        0.0 => "0".into(),
        ..0.001 => "<0.001".into(),
        ..=0.999 => format!("{probability:.3}"),
        _ if probability < 1.0 - ROUNDING => ">0.999".into(),
        _ => "1".into(),
    }
}

fn cut(text: &str, max_letters: usize) -> String {
    if text.chars().count() <= max_letters {
        return text.to_owned();
    }
    text.chars().take(max_letters - 1).chain(['…']).collect()
}
