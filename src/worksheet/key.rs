//! The answer key of a worksheet, as text and as JSON.

use std::fmt;

use serde::Serialize;

use super::marking::{Solution, mark_near, mark_reached};
use super::solution::DELTA;
use super::{Kind, Mark, Marker, Question, Worksheet, at};
use crate::base::error::Warning;
use crate::number::Quality;
use crate::tasks::{Diagnostic, REPORT_VERSION};

/// The answer key of a worksheet. It prints as text, and serialises to the JSON report of `check`.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct CheckReport {
    /// The version of this format. Fields may be added without a new version.
    #[cfg_attr(test, ts(type = "1"))]
    version: u32,
    #[cfg_attr(test, ts(type = r#""check""#))]
    task: &'static str,
    /// The bounds of each question that is not exact hold with at least this probability.
    confidence: f64,
    /// One entry for each question, in the order of the worksheet.
    questions: Vec<KeyEntry>,
    #[serde(skip)]
    warnings: Vec<Diagnostic>,
}

/// The answer to one question.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct KeyEntry {
    /// The question's step, counted from 1.
    step: usize,
    #[cfg_attr(test, ts(type = r#""number" | "direction" | "goal""#))]
    kind: &'static str,
    /// The text after the kind, such as `P(rain)` or `P(rain) > 0.9`.
    query: String,
    /// The number or the direction. It is null for a goal, and where nothing is known. Unless the quality is
    /// `exact`, a number is only the best guess between the bounds.
    #[cfg_attr(test, ts(type = r#"number | "up" | "down" | "same" | null"#))]
    answer: Option<KeyAnswer>,
    /// How far the query's value in this step can be trusted.
    #[cfg_attr(test, ts(type = r#""exact" | "proven" | "estimate" | "unknown""#))]
    quality: &'static str,
    /// The lower bound on that value. A bound is null if it is infinite.
    lower: Option<f64>,
    /// The upper bound on that value.
    upper: Option<f64>,
    /// The standard error of that value. It is 0 if the value is exact.
    standard_error: Option<f64>,
    #[serde(skip)]
    text: String,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum KeyAnswer {
    Number(f64),
    Direction(&'static str),
}

impl CheckReport {
    pub(crate) fn of(worksheet: &Worksheet, marker: &mut Marker) -> Result<Self, Diagnostic> {
        let mut warnings = worksheet.warnings.clone();
        warnings.extend(worksheet.check_texts()?);
        let mut questions = Vec::new();
        for (index, question) in worksheet.questions.iter().enumerate() {
            let solution = marker.solution(index)?;
            if let Some(message) = flaw(question, solution) {
                warnings.push(at(
                    &worksheet.text,
                    question.bytes.clone(),
                    Warning::new(message),
                ));
            }
            questions.push(KeyEntry::of(question, solution));
        }
        Ok(Self {
            version: REPORT_VERSION,
            task: "check",
            confidence: 1.0 - DELTA,
            questions,
            warnings,
        })
    }

    /// Warnings about things in the worksheet that look like mistakes. Their places lie in the Markdown.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// One line for each question. Backticks in a line mark code.
    pub(crate) fn lines(&self) -> Vec<String> {
        let line = |(number, entry): (usize, &KeyEntry)| {
            format!("Question {number}, step {}: {}", entry.step, entry.text)
        };
        (1..).zip(&self.questions).map(line).collect()
    }
}

/// Says why a question would not work in a class.
fn flaw(question: &Question, solution: &Solution) -> Option<&'static str> {
    let bounds = solution.value.bounds;
    let is_decided = match question.kind {
        Kind::Number
            if bounds.lower > 0.0 && mark_near(bounds, 0.0, question.within) == Mark::Right =>
        {
            return Some(
                "the answer 0 would be marked right, so this question needs a smaller `within`",
            );
        }
        Kind::Number => mark_near(bounds, bounds.estimate, question.within) == Mark::Right,
        Kind::Direction => solution.direction(question.within).is_some(),
        Kind::Goal(..) => {
            let is_reached = mark_reached(question, bounds) == Mark::Right;
            return is_reached.then_some("this goal holds before the student changes anything");
        }
    };
    (!is_decided)
        .then_some("the proven bounds are too wide to mark a right answer to this question")
}

impl KeyEntry {
    fn of(question: &Question, solution: &Solution) -> Self {
        let value = &solution.value;
        let finite = |number: f64| number.is_finite().then_some(number);
        let mut text = solution.describe(question);
        let (kind, answer) = match question.kind {
            Kind::Number => {
                let number =
                    finite(value.bounds.estimate).filter(|_| value.quality != Quality::Unknown);
                ("number", number.map(KeyAnswer::Number))
            }
            Kind::Direction => {
                let direction = solution.direction(question.within);
                (
                    "direction",
                    direction.map(|direction| KeyAnswer::Direction(direction.name())),
                )
            }
            Kind::Goal(..) => {
                text = format!("The goal is `{}`. At the start, {text}", question.statement);
                ("goal", None)
            }
        };
        Self {
            step: question.step + 1,
            kind,
            query: question.statement.clone(),
            answer,
            quality: value.quality.name(),
            lower: finite(value.bounds.lower),
            upper: finite(value.bounds.upper),
            standard_error: value.bounds.standard_error.and_then(finite),
            text,
        }
    }
}

impl fmt::Display for CheckReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.questions.is_empty() {
            return writeln!(out, "The worksheet has no questions.");
        }
        for line in self.lines() {
            writeln!(out, "{}", line.replace('`', ""))?;
        }
        Ok(())
    }
}
