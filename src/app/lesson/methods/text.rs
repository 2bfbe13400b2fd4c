//! Writes numbers, tables and worlds as markup. Backticks in a text mark code.
//!
//! The functions here are called from many places, and are never inlined so that the workers' module stays
//! small.

use super::unsuited;
use crate::base::markup::{Element, Markup};
use crate::base::monitor::Halt;
use crate::number::{Ball, Rounding, Semiring, Wide, parse_double, scientific_wide};
use crate::tasks::short_bound;

/// The correct bits that a number needs before its six digits are shown.
const SHOWN_BITS: i64 = 30;
/// A drawing has room for this many significant digits.
const DRAWN_DIGITS: usize = 4;
/// A table lists this many rows of a kind, and sums up the rest in one more.
pub const MAX_ROWS: usize = 8;

pub const ROUNDING: &str = "Numbers are rounded to six digits.";

/// The value of a ball, or a refusal if its digits are not known.
pub fn accurate(ball: &Ball) -> Result<Wide, Halt> {
    if ball.is_zero() || ball.is_accurate_to(SHOWN_BITS) {
        return Ok(ball.nearest());
    }
    Err(cancellation())
}

pub fn cancellation() -> Halt {
    unsuited(
        "positive and negative terms of this model cancel so closely that rounded numbers cannot show their sum",
    )
}

/// A number with six significant digits.
#[inline(never)]
pub fn number(value: Wide) -> String {
    rounded(value, Rounding::Nearest)
}

#[inline(never)]
pub fn rounded(value: Wide, rounding: Rounding) -> String {
    let text = short_bound(value, rounding);
    match text.split_once('e') {
        Some((digits, power)) => format!("{digits}·10{}", superscript(power)),
        None => text,
    }
    .replace('-', "−")
}

/// A number with fewer digits, for a drawing.
#[inline(never)]
pub fn brief(value: Wide) -> String {
    if value.is_zero() {
        return number(value);
    }
    let text = scientific_wide(value, DRAWN_DIGITS, Rounding::Nearest);
    let shortened = parse_double(&text).filter(|value| value.is_normal());
    number(shortened.map_or(value, Wide::from))
}

/// A probability with four decimals.
#[inline(never)]
pub fn decimals(probability: f64) -> String {
    format!("{probability:.4}")
}

#[inline(never)]
pub fn superscript(integer: &str) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |sign: char| {
        sign.to_digit(10)
            .map_or('⁻', |digit| DIGITS[digit as usize])
    };
    integer.chars().map(raised).collect()
}

/// Writes numbers with an operator between them. A negative number gets parentheses.
#[inline(never)]
pub fn joined(values: &[Wide], operator: &str) -> String {
    let mut text = String::new();
    for &value in values {
        if !text.is_empty() {
            text += operator;
        }
        text += &operand(value);
    }
    text
}

pub fn operand(value: Wide) -> String {
    match value < Wide::ZERO {
        true => format!("({})", number(value)),
        false => number(value),
    }
}

/// Writes `2 × 3 = 6`, or only `6` if there are no other factors.
#[inline(never)]
pub fn product(factors: &[Wide], value: Wide) -> String {
    match factors.len() {
        0 | 1 => number(value),
        _ => format!("{} = {}", joined(factors, " × "), number(value)),
    }
}

#[inline(never)]
pub fn element(tag: &'static str, class: &str, text: &str) -> Element {
    let mut element = Element::new(tag);
    if !class.is_empty() {
        element = element.class(class);
    }
    element.text_with_code(text)
}

#[inline(never)]
pub fn remark(text: &str) -> Markup {
    element("p", "hint", text).into()
}

/// A table whose first column names its rows.
pub struct Table {
    caption: Element,
    head: Element,
    body: Element,
}

impl Table {
    #[inline(never)]
    pub fn new(caption: &str, titles: &[&str]) -> Self {
        let mut head = Element::new("tr");
        for title in titles {
            head = head.child(element("th", "", title));
        }
        Self {
            caption: element("caption", "", caption),
            head,
            body: Element::new("tbody"),
        }
    }

    pub fn row(&mut self, cells: &[&str]) {
        self.marked_row("", cells);
    }

    /// Adds a row that gives the result of the rows above it.
    pub fn total(&mut self, cells: &[&str]) {
        self.marked_row("total", cells);
    }

    #[inline(never)]
    pub fn marked_row(&mut self, class: &str, cells: &[&str]) {
        let mut row = element("tr", class, "");
        for cell in cells {
            row = row.child(element("td", "", cell));
        }
        self.body.children.push(row.into());
    }

    #[inline(never)]
    pub fn finish(self) -> Markup {
        let head = Element::new("thead").child(self.head);
        let table = Element::new("table").child(self.caption);
        table.child(head).child(self.body).into()
    }
}

/// The atoms of a world with their values. Bit i of `world` is the value of atom i, and `marked` has the
/// bits of the atoms to highlight.
#[inline(never)]
pub fn world(title: &str, atoms: &[String], world: u64, marked: u64) -> Markup {
    let mut list = element("ul", "world-atoms", "");
    for (index, name) in atoms.iter().enumerate() {
        let (class, sign) = match world >> index & 1 {
            1 => ("holds", ""),
            _ => ("fails", "¬"),
        };
        let mark = if marked >> index & 1 == 1 {
            " marked"
        } else {
            ""
        };
        let item = element("li", &format!("{class}{mark}"), "");
        list = list.child(item.text(&format!("{sign}{name}")));
    }
    let title = element("p", "list-title", title);
    Element::new("div").child(title).child(list).into()
}
