//! What the editor and the sliders need to know of a model, without counting anything.
//!
//! An outline is made after every edit and sent to the page whole, so each of its lists is cut.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Diagnostic, Request};
use crate::logic::Model;
use crate::monitor::Unwatched;
use crate::syntax::{Format, Reading, Scale, WeightLiteral, is_line_break};

/// Each is underlined in the editor.
const MOST_WARNINGS: usize = 50;
/// Of predicates, and of constants, for the editor to complete.
const MOST_NAMES: usize = 500;
/// Of weights, and of types.
const MOST_SLIDERS: usize = 40;
/// A whole program may stand on one line.
const LONGEST_LABEL: usize = 120;
/// Most weights in Markov logic lie within this of zero.
const LEAST_REACH: f64 = 5.0;
/// A slider's value is written in millionths, which hides the noise of its arithmetic.
const STEPS_PER_UNIT: f64 = 1e6;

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
        let format = request.dialect();
        let mut outline = Self {
            format: Some(format),
            ..Self::default()
        };
        match request.read(&Unwatched) {
            Ok(Reading { mut warnings, .. }) => {
                warnings.truncate(MOST_WARNINGS);
                outline.warnings = request.diagnostics(warnings);
            }
            Err(halt) => outline.error = Some(Diagnostic::of_halt(halt, request)),
        }
        if let Some(reading) = read_as_written(request, format) {
            outline.add_names(&reading.model);
            for literal in reading.literals.iter().take(MOST_SLIDERS) {
                outline.knobs.push(Knob::of(literal, &request.model));
            }
        }
        outline
    }

    fn add_names(&mut self, model: &Model) {
        match model {
            Model::Theory(theory) => {
                let predicates = theory.predicates.iter();
                self.predicates = first_names(predicates.map(|predicate| &predicate.name));
                let sorts = theory.sorts.iter();
                self.constants = first_names(sorts.flat_map(|sort| sort.constants.iter()));
                for sort in theory.sorts.iter().take(MOST_SLIDERS) {
                    self.sorts.push((sort.name.clone(), sort.constants.len()));
                }
            }
            Model::Program(program) => {
                let relations = program.relations.ids();
                let written = relations.filter(|&relation| !program.is_made_up(relation));
                self.predicates = first_names(written.map(|id| &program.relations[id].name));
                self.constants = first_names(program.symbols.iter());
            }
        }
    }

    /// Writes a knob's new value into the text that this outline was made from, and keeps every
    /// knob on its number.
    pub fn turn(&mut self, index: usize, value: f64, model: &mut String) {
        let Some(old) = self.knobs.get(index).map(|knob| knob.bytes.clone()) else {
            return;
        };
        if model.get(old.clone()).is_none() {
            return;
        }
        let rounded = (value * STEPS_PER_UNIT).round() / STEPS_PER_UNIT;
        // Adding zero turns -0 into 0.
        let text = (rounded + 0.0).to_string();
        model.replace_range(old.clone(), &text);

        let moved = |offset: usize| offset - old.len() + text.len();
        for knob in &mut self.knobs {
            if knob.bytes == old {
                knob.bytes.end = moved(old.end);
                knob.value = value;
            } else if knob.bytes.start >= old.start {
                knob.bytes = moved(knob.bytes.start)..moved(knob.bytes.end);
            }
        }
    }
}

/// The model without the request's queries and sizes, and without its evidence if need be. Its
/// names are still of use while one of those is wrong.
fn read_as_written(request: &Request, format: Format) -> Option<Reading> {
    let mut as_written = Request {
        format: Some(format),
        evidence: request.evidence.clone(),
        ..Request::new(&request.model)
    };
    if let Ok(reading) = as_written.read(&Unwatched) {
        return Some(reading);
    }
    as_written.evidence.clear();
    as_written.read(&Unwatched).ok()
}

fn first_names<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    names.unique().take(MOST_NAMES).cloned().collect()
}

impl Knob {
    fn of(literal: &WeightLiteral, model: &str) -> Self {
        let subject = subject_text(literal, model);
        let label = match literal.scale {
            Scale::Logarithm => subject.trim().to_owned(),
            Scale::Probability => head_label(&subject).to_owned(),
            Scale::Factor => factor_label(&subject)
                .unwrap_or_else(|| format!("a factor on line {}", literal.span.line)),
        };
        Self {
            label,
            value: literal.value,
            scale: literal.scale,
            bytes: literal.span.start as usize..literal.span.end as usize,
        }
    }

    /// The ends of its slider. They move only by doubling, so they mostly stay put during a drag.
    pub fn range(&self) -> [f64; 2] {
        let doublings = (self.value.abs() / LEAST_REACH).max(1.0).log2().ceil();
        let reach = LEAST_REACH * doublings.exp2();
        match self.scale {
            Scale::Probability => [0.0, 1.0],
            Scale::Factor if self.value >= 0.0 => [0.0, reach],
            Scale::Factor | Scale::Logarithm => [-reach, reach],
        }
    }
}

/// The line from the start of what a number weighs.
fn subject_text(literal: &WeightLiteral, model: &str) -> String {
    let line = model[literal.subject.start as usize..]
        .chars()
        .take_while(|&letter| !is_line_break(letter))
        .take(LONGEST_LABEL);
    // In cplint's notation, `head:0.3`, the head comes before its probability.
    if literal.subject.end <= literal.span.start {
        line.take_while(|&letter| letter != ':').collect()
    } else {
        line.collect()
    }
}

/// Up to the next head or a comment.
fn head_label(subject: &str) -> &str {
    let head = subject.trim().split([';', '%']).next().unwrap_or_default();
    head.trim_end_matches('.')
}

/// In `2 0.5 Heads`, the factor for true is followed by a number, and that for false by the name.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::example;

    #[test]
    fn knobs_rewrite_their_own_number() {
        let mut request = Request::new(example("coins.wfomcs"));
        let mut outline = Outline::of(&request);
        for (label, value) in [
            ("Heads when true", 12.25),
            ("Tails when false", 0.0),
            ("Heads when true", 2.0),
        ] {
            let index = outline.knobs.iter().position(|knob| knob.label == label);
            outline.turn(index.expect(label), value, &mut request.model);
        }
        let model = &request.model;
        assert!(model.ends_with("2 1 Heads\n0.1 0 Tails\n"), "{model}");
        assert_eq!(outline, Outline::of(&request));
    }

    #[test]
    fn a_knob_is_labelled_with_what_it_weighs() {
        let labels = |model: &str| {
            let knobs = Outline::of(&Request::new(model)).knobs;
            knobs.into_iter().map(|knob| knob.label).collect_vec()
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
