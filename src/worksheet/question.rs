//! Reads a `question` block, and the answers that students type.
//!
//! A block has its wording, then one line `number:`, `direction:` or `goal:`, and may also have the lines
//! `within:` and `hint:`.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Mistake, Step, lines_with_offsets, prose};
use crate::base::error::Error;
use crate::base::markup::Markup;
use crate::number::parse_double;

pub const KINDS: [&str; 3] = ["number", "direction", "goal"];
const KEYS: [&str; 5] = ["number", "direction", "goal", "within", "hint"];
/// By default, a number with two correct decimals is right.
const DEFAULT_WITHIN: f64 = 0.01;
/// The query that stands for the total weight of all worlds.
const Z: &str = "Z";
/// Each comparison comes before those that it ends in.
const COMPARISONS: [(&str, Comparison); 8] = [
    (">=", Comparison::AtLeast),
    ("≥", Comparison::AtLeast),
    ("<=", Comparison::AtMost),
    ("=<", Comparison::AtMost),
    ("≤", Comparison::AtMost),
    (">", Comparison::Above),
    ("<", Comparison::Below),
    ("=", Comparison::Near),
];

#[derive(Debug, Serialize, Deserialize)]
pub struct Question {
    /// The index of the question's step.
    pub step: usize,
    pub wording: Markup,
    pub hint: Option<Markup>,
    pub kind: Kind,
    /// What the question is about, such as `P(rain)` or `Z`.
    pub query: String,
    /// The whole text after the kind, such as `P(rain) > 0.9`.
    pub statement: String,
    /// How far a number may be off, or how far a probability may move and still count as the same.
    pub within: f64,
    /// Where the query stands in the Markdown.
    #[serde(skip)]
    pub(super) bytes: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Number,
    Direction,
    Goal(Comparison, f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Comparison {
    Above,
    AtLeast,
    Below,
    AtMost,
    Near,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Up,
    Down,
    Same,
}

/// A line `key: value` of the block.
struct Field<'a> {
    key: &'static str,
    value: &'a str,
    /// The offset of the value in the block.
    start: usize,
}

impl Field<'_> {
    fn mistake(&self, error: Error) -> Mistake {
        (self.start..self.start + self.value.len(), error)
    }
}

impl Question {
    /// Reads a block's content. The ranges of all mistakes are those in the content.
    pub(super) fn read(
        content: &str,
        step: usize,
        warnings: &mut Vec<Mistake>,
    ) -> Result<Self, Mistake> {
        let (wording, fields) = split(content)?;
        let field = |key: &str| fields.iter().find(|field| field.key == key);
        let Some(asked) = KINDS.into_iter().find_map(field) else {
            return Err(missing_kind(content));
        };
        let (kind, query) = read_kind(asked)?;
        let within = match field("within") {
            Some(within) => read_within(within)?,
            // With a default of 0.01, a rare event could become nine times as probable and stay the same.
            None if kind == Kind::Direction => 0.0,
            None => DEFAULT_WITHIN,
        };
        let wording = prose::read(wording, warnings)?;
        let hint = field("hint").map(|hint| read_hint(hint, warnings));
        Ok(Self {
            step,
            wording,
            hint: hint.transpose()?,
            kind,
            query: query.to_owned(),
            statement: asked.value.to_owned(),
            within,
            bytes: asked.start..asked.start + query.len(),
        })
    }

    /// Returns an error if the question cannot be asked in its step.
    pub(super) fn check_step(&self, step: &Step, previous: Option<&Step>) -> Result<(), Mistake> {
        let error = if !step.has_model() {
            Error::new("this question has no model")
                .help("add a `model` block to this step or an earlier one")
        } else if self.kind == Kind::Direction && !previous.is_some_and(Step::has_model) {
            Error::new(
                "a direction is measured against the step before, and no earlier step has a model",
            )
            .help("ask it in a later step, which begins with a line such as `## Next`")
        } else {
            return Ok(());
        };
        Err((self.bytes.clone(), error))
    }

    pub fn is_goal(&self) -> bool {
        matches!(self.kind, Kind::Goal(..))
    }

    pub fn is_about_z(&self) -> bool {
        self.query == Z
    }

    /// Returns the advice for a typed answer that cannot be read. Such an answer does not count as a try.
    pub fn refusal_of(&self, typed: &str) -> Option<&'static str> {
        if self.kind == Kind::Direction {
            return Direction::parse(typed)
                .is_none()
                .then_some("Answer with up, down or same.");
        }
        match parse_number(typed) {
            None => Some("Write a number, such as 0.385, 38.5% or 5/13."),
            Some(number) if !self.is_about_z() && !(0.0..=1.0).contains(&number) => Some(
                "A probability lies between 0 and 1. If you mean a percentage, add the sign %.",
            ),
            Some(_) => None,
        }
    }
}

/// Splits a block into its wording and its fields. Before the first field, only a key in lower case
/// counts, so that the wording may begin with "Goal:".
fn split(content: &str) -> Result<(&str, Vec<Field<'_>>), Mistake> {
    let mut wording = content;
    let mut fields: Vec<Field> = Vec::new();
    for (start, line) in lines_with_offsets(content) {
        let end = start + line.trim_end().len();
        let (word, value) = line.split_once(':').unwrap_or(("", line));
        let is_key = |key: &&str| {
            *key == word.trim() || (!fields.is_empty() && key.eq_ignore_ascii_case(word.trim()))
        };
        let Some(key) = KEYS.into_iter().find(is_key) else {
            match fields.last_mut() {
                _ if line.trim().is_empty() => {}
                None => {}
                Some(hint) if hint.key == "hint" => hint.value = &content[hint.start..end],
                Some(_) => {
                    let error = Error::new("this line is not `within:` or `hint:`");
                    let error = error
                        .help("put the wording first")
                        .suggest(word.trim(), KEYS);
                    return Err((start..end, error));
                }
            }
            continue;
        };
        let is_repeated = |field: &&Field| {
            field.key == key || (KINDS.contains(&field.key) && KINDS.contains(&key))
        };
        if let Some(earlier) = fields.iter().find(is_repeated) {
            let error = Error::new(format!(
                "this question already has a line `{}:`",
                earlier.key
            ));
            return Err((
                start..end,
                error.help("give each question a block of its own"),
            ));
        }
        if fields.is_empty() {
            wording = &content[..start];
        }
        let value = value.trim();
        let start = end - value.len();
        fields.push(Field { key, value, start });
    }
    Ok((wording, fields))
}

/// The mistake of a block without a kind. It points at the last line, where the kind belongs.
fn missing_kind(content: &str) -> Mistake {
    let (start, line) = lines_with_offsets(content.trim_end())
        .pop()
        .unwrap_or_default();
    let (word, _) = line.split_once(':').unwrap_or_default();
    let error = Error::new("this question has no line `number:`, `direction:` or `goal:`")
        .help("add a line such as `number: P(rain)`")
        .suggest(word.trim(), KINDS);
    (start..start + line.len(), error)
}

fn read_kind<'a>(field: &Field<'a>) -> Result<(Kind, &'a str), Mistake> {
    let (kind, query) = match field.key {
        "number" => (Kind::Number, field.value),
        "direction" => (Kind::Direction, field.value),
        _ => read_goal(field.value).ok_or_else(|| {
            let error = Error::new("a goal must end in a comparison with a number");
            field.mistake(error.help("write it like `goal: P(rain) > 0.9`"))
        })?,
    };
    if query.is_empty() {
        let error = Error::new("the question does not say what it is about");
        return Err(field.mistake(error.help(format!(
            "add a probability after `{}:`, such as `P(rain)`",
            field.key
        ))));
    }
    Ok((kind, query))
}

fn read_goal(text: &str) -> Option<(Kind, &str)> {
    let compared = text.trim_end_matches(|letter| !"<>=≤≥".contains(letter));
    let threshold = parse_number(&text[compared.len()..])?;
    COMPARISONS.into_iter().find_map(|(sign, comparison)| {
        let query = compared.strip_suffix(sign)?;
        Some((Kind::Goal(comparison, threshold), query.trim_end()))
    })
}

fn read_within(field: &Field) -> Result<f64, Mistake> {
    let within = parse_number(field.value).filter(|within| *within >= 0.0);
    within.ok_or_else(|| {
        field.mistake(Error::new(
            "`within` must be a number that is not negative, such as 0.005",
        ))
    })
}

fn read_hint(field: &Field, warnings: &mut Vec<Mistake>) -> Result<Markup, Mistake> {
    let shifted =
        |(bytes, error): Mistake| (field.start + bytes.start..field.start + bytes.end, error);
    let mut of_hint = Vec::new();
    let hint = prose::read(field.value, &mut of_hint).map_err(shifted)?;
    warnings.extend(of_hint.into_iter().map(shifted));
    Ok(hint)
}

/// Reads a finite number that is written like `0.385`, `0,385`, `38.5%` or `5/13`.
pub fn parse_number(text: &str) -> Option<f64> {
    let decimal = |text: &str| {
        parse_double(&text.trim().replace(',', ".")).filter(|number| number.is_finite())
    };
    let number = if let Some(percentage) = text.trim().strip_suffix('%') {
        decimal(percentage)? / 100.0
    } else if let Some((numerator, denominator)) = text.split_once('/') {
        decimal(numerator)? / decimal(denominator)?
    } else {
        decimal(text)?
    };
    number.is_finite().then_some(number)
}

impl Direction {
    pub const ALL: [Self; 3] = [Self::Up, Self::Down, Self::Same];

    pub fn name(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Down => "down",
            Self::Same => "same",
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let is_named = |direction: &Self| direction.name().eq_ignore_ascii_case(text.trim());
        Self::ALL.into_iter().find(is_named)
    }
}
