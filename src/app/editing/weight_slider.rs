//! The label, the value and the range of the slider for a weight or a probability.

use serde::{Deserialize, Serialize};

use crate::syntax::{Scale, WeightLiteral, is_line_break};

/// Labels are cut off at this length, since a whole program may be on one line.
const MAX_LABEL_LENGTH: usize = 120;
/// A head's body is looked for within this many characters, which is enough for some dozens of heads.
const MAX_CLAUSE_LENGTH: usize = 2000;
/// A weight's slider reaches at least this far from zero, which covers most weights in Markov logic.
const MIN_SLIDER_MAGNITUDE: f64 = 5.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WeightSlider {
    pub label: String,
    pub value: f64,
    pub scale: Scale,
}

impl WeightSlider {
    pub(super) fn of(literal: &WeightLiteral, model: &str) -> Self {
        let subject = subject_text(literal, model);
        let label = match literal.scale {
            Scale::Logarithm => subject.trim().to_owned(),
            Scale::Probability => head_label(&subject),
            Scale::Factor => factor_label(&subject)
                .unwrap_or_else(|| format!("a factor on line {}", literal.span.line)),
        };
        Self {
            label: label.chars().take(MAX_LABEL_LENGTH).collect(),
            value: literal.value,
            scale: literal.scale,
        }
    }

    /// The two ends of the slider. They change only by factors of two, so they mostly stay put during a
    /// drag.
    pub fn range(&self) -> [f64; 2] {
        let doublings = (self.value.abs() / MIN_SLIDER_MAGNITUDE)
            .max(1.0)
            .log2()
            .ceil();
        let magnitude = MIN_SLIDER_MAGNITUDE * doublings.exp2();
        match self.scale {
            Scale::Probability => [0.0, 1.0],
            Scale::Factor if self.value >= 0.0 => [0.0, magnitude],
            Scale::Factor | Scale::Logarithm => [-magnitude, magnitude],
        }
    }
}

/// The text from the start of the formula, predicate or head that the number belongs to, up to the end of
/// that line.
fn subject_text(literal: &WeightLiteral, model: &str) -> String {
    let line = model[literal.subject.start as usize..]
        .chars()
        .take_while(|&letter| !is_line_break(letter))
        .take(MAX_CLAUSE_LENGTH);
    // In cplint's notation, `head:0.3`, the head comes before its probability.
    if literal.subject.end <= literal.span.start {
        line.take_while(|&letter| letter != ':').collect()
    } else {
        line.collect()
    }
}

/// The first head of the text, with the body of its clause.
fn head_label(subject: &str) -> String {
    let clause = subject.trim().split('%').next().unwrap_or_default();
    let clause = clause.split(". ").next().unwrap_or_default();
    let clause = clause.trim_end().trim_end_matches('.');
    let (heads, body) = clause.split_at(clause.find(":-").unwrap_or(clause.len()));
    match heads.split_once(';') {
        Some((head, _)) => format!("{} {body}", head.trim_end()).trim_end().to_owned(),
        None => clause.to_owned(),
    }
}

/// A label such as "Heads when true". In `2 0.5 Heads`, the factor for true is followed by a number, and
/// the factor for false by the name.
fn factor_label(subject: &str) -> Option<String> {
    let mut words = subject.split_whitespace();
    let next = words.next()?;
    if next.starts_with(char::is_alphabetic) {
        Some(format!("{next} when false"))
    } else if next.ends_with(|last: char| last.is_ascii_digit()) {
        Some(format!("{} when true", words.next()?))
    } else {
        None
    }
}
