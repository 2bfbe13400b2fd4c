//! Marks attempts. Each answer stands for an interval of true values for which it would be right.
//!
//! Invariant: an answer is right only if the proven bounds lie inside its interval, and wrong only if they
//! lie outside. Otherwise it is undecided. An estimate never decides a mark. `docs/guarantees.md` has the
//! argument.

use serde::{Deserialize, Serialize};

use super::question::Comparison;
use super::solution::{Value, solve};
use super::{Attempt, Direction, Kind, Question, Worksheet, at, parse_number};
use crate::base::error::{Error, ErrorKind, Source};
use crate::number::Probability;
use crate::tasks::{Diagnostic, Request, Task};

/// Two values count as equal if they agree to nine digits. Otherwise rounding would decide whether 0.645
/// is within 0.005 of 0.65. Fitted soft evidence, the least precise exact result, has ten digits.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Mark {
    Right,
    Wrong,
    /// The bounds are too wide to say.
    Undecided,
}

/// What a student is told about an attempt.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Feedback {
    pub mark: Mark,
    /// Sentences that give the true value. Backticks in them mark code.
    pub text: String,
}

/// A question's value in its own step, and for a direction also in the step before.
#[derive(Clone, Debug)]
pub struct Solution {
    pub value: Value,
    pub before: Option<Value>,
}

/// Marks attempts at one worksheet, and computes each solution only once.
pub struct Marker<'a> {
    worksheet: &'a Worksheet,
    solutions: Vec<Option<Solution>>,
}

impl<'a> Marker<'a> {
    pub fn new(worksheet: &'a Worksheet) -> Self {
        Self {
            worksheet,
            solutions: vec![None; worksheet.questions.len()],
        }
    }

    /// The solution of the question with this index. An error is a mistake in the worksheet.
    pub(super) fn solution(&mut self, index: usize) -> Result<&Solution, Diagnostic> {
        let question = &self.worksheet.questions[index];
        if self.solutions[index].is_none() {
            let is_direction = question.kind == Kind::Direction;
            let value = self.value_in(question, question.step)?;
            let before = is_direction.then(|| self.value_in(question, question.step - 1));
            let before = before.transpose()?;
            self.solutions[index] = Some(Solution { value, before });
        }
        Ok(self.solutions[index]
            .as_ref()
            .expect("it has just been computed"))
    }

    fn value_in(&self, question: &Question, step_index: usize) -> Result<Value, Diagnostic> {
        let Worksheet { text, steps, .. } = self.worksheet;
        let step = &steps[step_index];
        // Such a model has no probabilities until the student has filled in its weights or its decisions.
        if question.is_goal() && matches!(step.request.task, Task::Learn | Task::Decide) {
            return Ok(Value::unknown());
        }
        solve(question, &step.request).map_err(|mut error| match error.span {
            Some(span) if !matches!(span.source, Source::Query(_)) => self
                .worksheet
                .locate(Diagnostic::of(error, &step.request), step),
            _ => {
                if step_index != question.step {
                    error.message.insert_str(0, "in the step before, ");
                }
                at(text, question.bytes.clone(), error)
            }
        })
    }

    /// Marks an attempt at the question with this index. Without an attempt, the feedback only has the true
    /// value.
    pub fn mark(
        &mut self,
        index: usize,
        attempt: Option<&Attempt>,
    ) -> Result<Feedback, Diagnostic> {
        let question = &self.worksheet.questions[index];
        let typed = match attempt {
            Some(Attempt::Edited(request)) if question.is_goal() => {
                return Ok(mark_goal(question, request));
            }
            Some(Attempt::Typed(typed)) => typed,
            _ => "",
        };
        let solution = self.solution(index)?;
        let mark = match question.kind {
            Kind::Number => parse_number(typed)
                .map(|number| mark_near(solution.value.bounds, number, question.within)),
            Kind::Direction => Direction::parse(typed)
                .map(|direction| solution.mark_direction(direction, question.within)),
            Kind::Goal(..) => None,
        };
        Ok(Feedback {
            mark: mark.unwrap_or(Mark::Wrong),
            text: solution.describe(question),
        })
    }
}

impl Solution {
    fn mark_direction(&self, direction: Direction, within: f64) -> Mark {
        let now = self.value.bounds;
        let before = self.before.as_ref().map_or(now, |before| before.bounds);
        let change = Probability::between(now.lower - before.upper, now.upper - before.lower);
        let size = magnitude(now).max(magnitude(before));
        let margin = within + ROUNDING * size;
        match direction {
            Direction::Up => mark_between(change, margin.next_up(), f64::INFINITY),
            Direction::Down => mark_between(change, f64::NEG_INFINITY, -margin.next_up()),
            Direction::Same => mark_between(change, -margin, margin),
        }
    }

    /// The right direction, if the bounds decide it.
    pub(super) fn direction(&self, within: f64) -> Option<Direction> {
        let is_right =
            |&direction: &Direction| self.mark_direction(direction, within) == Mark::Right;
        Direction::ALL.into_iter().find(is_right)
    }

    pub(super) fn describe(&self, question: &Question) -> String {
        let (query, now) = (&question.query, &self.value.text);
        let Some(before) = &self.before else {
            return format!("`{query}` {now}.");
        };
        let direction = match self.direction(question.within) {
            Some(Direction::Up) => "It goes up. ",
            Some(Direction::Down) => "It goes down. ",
            Some(Direction::Same) => "It stays the same. ",
            None => "",
        };
        format!(
            "{direction}In the step before, `{query}` {}. Now `{query}` {now}.",
            before.text
        )
    }
}

/// The least absolute value that the bounds allow.
fn magnitude(bounds: Probability) -> f64 {
    bounds.lower.max(-bounds.upper).max(0.0)
}

fn mark_goal(question: &Question, request: &Request) -> Feedback {
    match solve(question, request) {
        Ok(value) => Feedback {
            mark: mark_reached(question, value.bounds),
            text: format!("With your texts, `{}` {}.", question.query, value.text),
        },
        Err(Error { kind, message, .. }) => Feedback {
            // A valid model that the engines refuse may still reach the goal.
            mark: if kind == ErrorKind::Invalid {
                Mark::Wrong
            } else {
                Mark::Undecided
            },
            text: format!("`{}` could not be computed: {message}.", question.query),
        },
    }
}

/// Marks whether a value with these bounds reaches the question's goal.
pub(super) fn mark_reached(question: &Question, bounds: Probability) -> Mark {
    let Kind::Goal(comparison, threshold) = question.kind else {
        return Mark::Wrong;
    };
    let margin = ROUNDING * threshold.abs();
    let (below, above) = (threshold - margin, threshold + margin);
    match comparison {
        Comparison::Above => mark_between(bounds, above.next_up(), f64::INFINITY),
        Comparison::AtLeast => mark_between(bounds, below, f64::INFINITY),
        Comparison::Below => mark_between(bounds, f64::NEG_INFINITY, below.next_down()),
        Comparison::AtMost => mark_between(bounds, f64::NEG_INFINITY, above),
        Comparison::Near => mark_near(bounds, threshold, question.within),
    }
}

pub(super) fn mark_near(bounds: Probability, number: f64, within: f64) -> Mark {
    let margin = within + ROUNDING * (number.abs() + within);
    mark_between(bounds, number - margin, number + margin)
}

/// Marks an answer that is right exactly if the true value lies in the closed interval from `least` to
/// `most`.
fn mark_between(bounds: Probability, least: f64, most: f64) -> Mark {
    if least <= bounds.lower && bounds.upper <= most {
        Mark::Right
    } else if bounds.upper < least || most < bounds.lower {
        Mark::Wrong
    } else {
        Mark::Undecided
    }
}
