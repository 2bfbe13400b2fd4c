//! From the text of a model to what it means, or to a message that says where it is wrong.

mod alchemy;
mod arithmetic;
mod clause;
mod cursor;
mod database;
mod detect;
mod document;
mod domains;
mod encoding;
mod formula;
mod hints;
mod lexer;
mod lookalikes;
#[cfg(test)]
mod pasted_tests;
mod problog;
mod problog_traps;
mod quantifier;
mod resolve;
mod sentence;
mod strength;
mod terms;
#[cfg(test)]
mod tests;
mod traps;
mod wfomc;

pub use detect::{Format, detect};
#[cfg(feature = "cli")]
pub use encoding::Decoded;
#[cfg(feature = "web")]
pub use encoding::Guess;
pub use encoding::{Readings, decode};
pub use lexer::is_line_break;

use crate::fault::{Fault, Source, Span, grouped};
use crate::limits;
use crate::logic::Model;
use crate::monitor::{Halt, Monitor, Unwatched};
use crate::number::Weight;

/// About a millisecond of reading. A shorter model is always read whole, whatever the time limit.
const STATEMENTS_PER_CHECK: usize = 256;

/// The texts and choices that together fix what is counted.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub format: Format,
    pub model: &'a str,
    pub evidence: &'a str,
    pub queries: &'a [String],
    pub closed: &'a [String],
    /// New sizes, each for the type named or else for the only type.
    pub domains: &'a [(Option<String>, usize)],
    pub monitor: &'a dyn Monitor,
}

pub struct Reading {
    pub model: Model,
    pub warnings: Vec<Fault>,
    pub literals: Vec<WeightLiteral>,
}

/// A weight or a probability as it stands in the model's text, which a slider can rewrite.
#[derive(Clone, Debug)]
pub struct WeightLiteral {
    pub span: Span,
    /// Where the text of what it weighs starts.
    pub subject: Span,
    pub value: f64,
    pub scale: Scale,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Scale {
    Logarithm,
    Factor,
    Probability,
}

impl WeightLiteral {
    fn logarithm(span: Span, subject: Span, weight: &Weight) -> Self {
        Self {
            span,
            subject,
            value: weight.ln(),
            scale: Scale::Logarithm,
        }
    }
}

pub fn read(input: Input) -> Result<Reading, Halt> {
    let query_bytes = input.queries.iter().map(String::len).sum();
    for (name, bytes) in [
        ("model", input.model.len()),
        ("evidence", input.evidence.len()),
        ("query", query_bytes),
    ] {
        if bytes > limits::FILE_BYTES {
            let limit = grouped(limits::FILE_BYTES);
            return Err(Fault::new(format!(
                "the {name} is larger than the limit of {limit} bytes"
            ))
            .into());
        }
    }
    if input
        .model
        .trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}')
        .is_empty()
    {
        return Err(Fault::new("the model is empty").into());
    }
    match input.format {
        Format::Problog => problog::read(input),
        Format::Mln => resolve::resolve(alchemy::read(input)?, input),
        Format::Wfomcs | Format::WfomcMln => resolve::resolve(wfomc::read(input)?, input),
    }
}

/// Whether a model, or evidence, follows the grammar of a dialect. Its names are not looked up.
fn parses(format: Format, source: Source, text: &str) -> bool {
    let [model, evidence] = if source == Source::Model {
        [text, ""]
    } else {
        ["", text]
    };
    let input = Input {
        format,
        model,
        evidence,
        queries: &[],
        closed: &[],
        domains: &[],
        monitor: &Unwatched,
    };
    match (format, source) {
        (Format::Problog, _) => problog::read(input).is_ok(),
        (Format::Mln, _) => alchemy::read(input).is_ok(),
        (_, Source::Model) => wfomc::read(input).is_ok(),
        _ => formula::FormulaParser::default()
            .database(input, &lexer::WFOMC, &mut Default::default())
            .is_ok(),
    }
}

/// The query that stands for every predicate. A ProbLog program that has queries of its own is asked those.
pub const EVERYTHING: &str = "*";

impl Input<'_> {
    fn asks_everything(&self) -> bool {
        self.queries.iter().any(|query| query.trim() == EVERYTHING)
    }
}

fn query_sources<'a>(input: Input<'a>) -> impl Iterator<Item = (&'a str, Source)> {
    input
        .queries
        .iter()
        .enumerate()
        .filter(|(_, text)| !["", EVERYTHING].contains(&text.trim()))
        .map(|(index, text)| (text.as_str(), Source::Query(index)))
}
