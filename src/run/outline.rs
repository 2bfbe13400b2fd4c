//! What the editor and the sliders need to know of a model, without counting anything.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Diagnostic, Request};
use crate::logic::Model;
use crate::monitor::Unwatched;
use crate::syntax::{Format, Reading, Scale, WeightLiteral, is_line_break};

const MOST_NAMES: usize = 500;
const MOST_KNOBS: usize = 40;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub format: Option<Format>,
    pub error: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub predicates: Vec<String>,
    pub constants: Vec<String>,
    /// Each type with the size that the text gives it.
    pub sorts: Vec<(String, usize)>,
    pub knobs: Vec<Knob>,
}

/// A number in the model's text that a slider can rewrite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Knob {
    pub label: String,
    pub value: f64,
    pub scale: Scale,
    bytes: Range<usize>,
}

impl Outline {
    pub fn of(request: &Request) -> Self {
        let mut outline = Self {
            format: Some(request.dialect()),
            ..Self::default()
        };
        match request.read(&Unwatched) {
            Ok(Reading { warnings, .. }) => {
                outline.warnings = warnings
                    .into_iter()
                    .take(50)
                    .map(|fault| Diagnostic::of(fault, request))
                    .collect()
            }
            Err(halt) => outline.error = Some(Diagnostic::of_halt(halt, request)),
        }
        // The names are still of use while a query or a size is wrong.
        let as_written = Request {
            format: outline.format,
            evidence: request.evidence.clone(),
            ..Request::new(&request.model)
        };
        if let Ok(reading) = as_written.read(&Unwatched).or_else(|_| {
            Request {
                evidence: String::new(),
                ..as_written
            }
            .read(&Unwatched)
        }) {
            outline.add_names(&reading.model);
            outline.knobs = reading
                .literals
                .iter()
                .take(MOST_KNOBS)
                .map(|literal| Knob::of(literal, &request.model))
                .collect();
        }
        outline
    }

    fn add_names(&mut self, model: &Model) {
        let (predicates, constants) = match model {
            Model::Theory(theory) => {
                self.sorts = theory
                    .sorts
                    .iter()
                    .take(MOST_KNOBS)
                    .map(|sort| (sort.name.clone(), sort.constants.len()))
                    .collect();
                let constants = theory.sorts.iter().flat_map(|sort| sort.constants.iter());
                (
                    theory
                        .predicates
                        .iter()
                        .map(|predicate| &predicate.name)
                        .collect_vec(),
                    constants.collect_vec(),
                )
            }
            Model::Program(program) => {
                let names = program
                    .relations
                    .iter()
                    .map(|relation| &relation.name)
                    .filter(|name| !name.starts_with('$'));
                (names.collect(), program.symbols.iter().collect())
            }
        };
        [self.predicates, self.constants] = [predicates, constants].map(|names| {
            names
                .into_iter()
                .unique()
                .take(MOST_NAMES)
                .cloned()
                .collect()
        });
    }

    /// Writes a knob's new value into the text that this outline was made from, and keeps the others in place.
    pub fn turn(&mut self, index: usize, value: f64, model: &mut String) {
        let Some(old) = self
            .knobs
            .get(index)
            .map(|knob| knob.bytes.clone())
            .filter(|old| model.get(old.clone()).is_some())
        else {
            return;
        };
        let text = ((value * 1e6).round() / 1e6 + 0.0).to_string();
        model.replace_range(old.clone(), &text);
        for knob in self
            .knobs
            .iter_mut()
            .filter(|knob| knob.bytes.start >= old.start)
        {
            let moved = |at: usize| at - old.len() + text.len();
            if knob.bytes == old {
                (knob.bytes.end, knob.value) = (moved(old.end), value);
            } else {
                knob.bytes = moved(knob.bytes.start)..moved(knob.bytes.end);
            }
        }
    }
}

impl Knob {
    fn of(literal: &WeightLiteral, model: &str) -> Self {
        let bytes = literal.span.start as usize..literal.span.end as usize;
        let line_from = |start: usize| {
            model[start..]
                .chars()
                .take_while(|&letter| !is_line_break(letter))
                .take(120)
        };
        // In cplint's notation the head comes before its probability.
        let rest: String = match literal.subject {
            head if head.end <= literal.span.start => line_from(head.start as usize)
                .take_while(|&at| at != ':')
                .collect(),
            subject => line_from(subject.start as usize).collect(),
        };
        let label = match (
            literal.scale,
            rest.split_whitespace().collect_vec().as_slice(),
        ) {
            (Scale::Factor, [other, name, ..])
                if other.ends_with(|last: char| last.is_ascii_digit())
                    && !other.starts_with(char::is_alphabetic) =>
            {
                format!("{name} when true")
            }
            (Scale::Factor, [name, ..]) if name.starts_with(char::is_alphabetic) => {
                format!("{name} when false")
            }
            (Scale::Factor, _) => format!("a factor on line {}", literal.span.line),
            (Scale::Probability, _) => rest
                .trim()
                .split([';', '%'])
                .next()
                .unwrap_or_default()
                .trim_end_matches('.')
                .to_owned(),
            (Scale::Logarithm, _) => rest.trim().to_owned(),
        };
        Self {
            label,
            value: literal.value,
            scale: literal.scale,
            bytes,
        }
    }

    /// The ends of its slider.
    pub fn range(&self) -> [f64; 2] {
        let reach = 5.0 * (self.value.abs() / 5.0).max(1.0).log2().ceil().exp2();
        match self.scale {
            Scale::Probability => [0.0, 1.0],
            Scale::Factor if self.value >= 0.0 => [0.0, reach],
            _ => [-reach, reach],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::example;

    #[test]
    fn knobs_rewrite_their_own_number() {
        let mut request = Request::new(example("coins.wfomcs"));
        let mut outline = Outline::of(&request);
        let place = |label: &str| {
            outline
                .knobs
                .iter()
                .position(|knob| knob.label == label)
                .expect(label)
        };
        for (index, value) in [
            (place("Heads when true"), 12.25),
            (place("Tails when false"), 0.0),
            (place("Heads when true"), 2.0),
        ] {
            outline.turn(index, value, &mut request.model);
        }
        assert!(
            request.model.ends_with("2 1 Heads\n0.1 0 Tails\n"),
            "{}",
            request.model
        );
        assert_eq!(outline, Outline::of(&request));
    }

    #[test]
    fn a_knob_is_labelled_with_what_it_weighs() {
        let labels = |model: &str| {
            Outline::of(&Request::new(model))
                .knobs
                .into_iter()
                .map(|knob| knob.label)
                .collect::<Vec<_>>()
        };
        assert_eq!(
            labels("t = {A}\nP(t)\n1.3 : P(x)\n2 × !P(x)"),
            ["P(x)", "!P(x)"]
        );
        assert_eq!(
            labels("0.1 :: a.\nb:0.2 ; c(1):0.3 :- a."),
            ["a", "b", "c(1)"]
        );
    }
}
