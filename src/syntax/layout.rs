//! Records where types, closed predicates and observations are written in the model and the evidence. The
//! page's edits (`app::editing`) rewrite the text at these spans, and messages point at them.
//!
//! Invariant: a layout comes from parsing alone. So texts have a layout even if they use unknown names or
//! their evidence contradicts itself.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Format;
use super::cursor::Cursor;
use super::lexer::Word;
use crate::base::error::Span;
use crate::logic::call_text;

/// The spans of the parts of a model and its evidence. Each list is in the order of the text, with the
/// model before the evidence.
#[derive(Default)]
pub struct Layout {
    pub sorts: Vec<WrittenSort>,
    /// The name in the first declaration of each predicate.
    pub declarations: Vec<Word>,
    /// The names of the functions, which cannot be closed with a star.
    pub functions: FxHashSet<String>,
    pub closings: Vec<Closing>,
    pub observations: Vec<WrittenObservation>,
}

/// One declaration of a type, such as `city = 20 {Rome}`.
pub struct WrittenSort {
    pub name: Word,
    pub size: Option<Span>,
    /// The list of members, with its braces.
    pub list: Option<Span>,
    /// The members that are listed by name.
    pub named: Vec<Word>,
    pub ranges: Vec<WrittenRange>,
}

/// A range of members, such as `1,...,7`.
pub struct WrittenRange {
    pub first: i64,
    pub last: Span,
}

/// A star as in `*Smokes(person)`, which puts all predicates of that name under the closed-world
/// assumption.
pub struct Closing {
    pub star: Span,
    pub name: Word,
}

/// A piece of evidence, or a hard ground literal.
pub struct WrittenObservation {
    pub predicate: String,
    /// The arguments, spelt as in the rows of a report. A ProbLog variable is `_`.
    pub arguments: Vec<String>,
    /// `None` if the text says that the atom is unknown, as `?Smokes(Ann)` does, or if the observation is
    /// soft.
    pub value: Option<bool>,
    /// If the observation is soft, the strength with which its atom is true. That is 0.2 in `0.8
    /// !Smokes(Ann)`.
    pub strength: Option<f64>,
    /// Whether the observation has variables or a body, so that only grounding shows which atoms it is
    /// about.
    pub is_rule: bool,
    pub atom: Span,
    pub sign: Sign,
    /// The text that belongs to this observation alone. That is the whole statement, unless the statement
    /// lists other literals too.
    pub extent: Span,
    /// The whole statement, with its period.
    pub statement: Span,
    /// The comma that follows the observation in a list.
    pub comma: Option<Span>,
}

/// The part of the text that gives an observation its truth value.
#[derive(Clone, Copy)]
pub enum Sign {
    /// The value comes from a negation, a `?` or nothing around the atom. The span is the whole literal.
    Literal(Span),
    /// The value is the second argument of ProbLog's `evidence`. `is_negated` says whether the first
    /// argument is negated, as in `evidence(\+a, false)`.
    Argument { span: Span, is_negated: bool },
    /// The value comes from an infinite weight, as in `inf Smokes(Ann)`.
    Weight,
}

impl WrittenObservation {
    /// The atom, spelt as in the rows of a report.
    pub fn atom_text(&self) -> String {
        call_text(&self.predicate, self.arguments.iter().map(String::as_str))
    }
}

/// The parts of a span that lie between its comments.
pub fn without_comments(format: Format, text: &str, span: Span) -> Vec<Range<usize>> {
    let bytes = span.bytes();
    let is_blank = |gap: Range<usize>| text[gap].trim().is_empty();
    let mut cursor = Cursor::new(&text[bytes.clone()], span.source, format.alphabet());
    let mut parts = Vec::new();
    let mut part = bytes.start..bytes.start;
    loop {
        let is_last = cursor.at_end();
        let token = cursor.take().span.bytes();
        let start = bytes.start + token.start;
        if !is_blank(part.end..start) {
            parts.push(part.clone());
            part.start = start;
        }
        part.end = bytes.start + token.end;
        if is_last {
            parts.push(part);
            parts.retain(|part| !part.is_empty());
            return parts;
        }
    }
}
