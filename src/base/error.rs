//! Errors and warnings, the places in the input that they point to, and helpers for wording them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::unicode;

/// The input text that a place belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Source {
    /// The model.
    #[default]
    Model,
    /// The evidence.
    Evidence,
    /// The query with this index in the request.
    Query(usize),
    /// The data to learn from.
    Data,
}

/// A place in the input: a range of bytes in one text, and the line that the range starts on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub source: Source,
    pub start: u32,
    pub end: u32,
    pub line: u32,
}

impl Span {
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Extends this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self {
            end: last.end.max(self.end),
            ..self
        }
    }
}

/// What sort of thing went wrong. Code branches on the kind and never on the message, which is for
/// people.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The input is wrong, whichever engine reads it.
    Invalid,
    /// The input is valid, but exceeds a limit of this method. Another method may succeed.
    TooLarge,
    /// The input is valid, but uses a feature that this method lacks. Another method may succeed.
    Unsupported,
    /// A warning that Alchemy would read the input differently. A request can ask for Alchemy's
    /// semantics.
    OtherInAlchemy,
    /// No thread could be started, no random seed was available, or the time limit passed before any
    /// result.
    System,
    /// A broken invariant. It ends the run, since no number after it could be trusted.
    Internal,
}

/// A message for the user, with an optional hint on what to do and an optional place in the input.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    pub help: Option<String>,
    pub span: Option<Span>,
}

/// A remark about input that is accepted all the same. It has the same parts as an error, but is
/// collected in a list instead of being returned as `Err`.
pub type Warning = Error;

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Invalid,
            message: message.into(),
            help: None,
            span: None,
        }
    }

    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self {
            span: Some(span),
            ..Self::new(message)
        }
    }

    fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            ..Self::new(message)
        }
    }

    pub fn too_large(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::TooLarge, message)
    }

    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Unsupported, message)
    }

    pub fn other_in_alchemy(span: Span, message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::OtherInAlchemy, message).with_span(span)
    }

    pub fn system(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::System, message)
    }

    pub fn internal(what: &str) -> Self {
        Self::of_kind(ErrorKind::Internal, format!("internal error: {what}"))
            .help("this is a bug; please report it, with the model and the seed")
    }

    pub fn unplanned_outcome() -> Self {
        Self::internal("an engine was given the outcome of a job that it had not planned")
    }

    /// Whether this error only says that one method cannot do the task, so that another may be tried.
    pub fn is_refusal(&self) -> bool {
        matches!(self.kind, ErrorKind::TooLarge | ErrorKind::Unsupported)
    }

    pub fn with_span(self, span: impl Into<Option<Span>>) -> Self {
        Self {
            span: span.into(),
            ..self
        }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }

    /// Sets the help unless the error already has some, which is then the more specific.
    pub fn or_help(self, help: impl Into<String>) -> Self {
        Self {
            help: self.help.or_else(|| Some(help.into())),
            ..self
        }
    }

    /// Replaces the help with "did you mean …?" if a candidate is close enough to `name`.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(best) => self.help(format!("did you mean `{best}`?")),
            None => self,
        }
    }
}

/// The candidate that is most like `name`, if it is close enough for `name` to be a misspelling of it.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// Each candidate costs an edit distance, so a long list is cut off.
    const MAX_CANDIDATES: usize = 10_000;
    /// An edit distance costs the product of the two lengths, so long names are not compared.
    const MAX_LETTERS: usize = 60;
    /// A name with about one edit in this many letters still counts as a misspelling.
    const LETTERS_PER_EDIT: usize = 3;
    let length = name.chars().count();
    if length > MAX_LETTERS {
        return None;
    }
    let name = unicode::lowercase(name);
    let distance = |candidate: &str| strsim::osa_distance(&name, &unicode::lowercase(candidate));
    let comparable = candidates
        .into_iter()
        .take(MAX_CANDIDATES)
        .filter(|candidate| candidate.len() <= MAX_LETTERS * char::MAX_LEN_UTF8);
    let best = comparable.min_by_key(|candidate| distance(candidate))?;
    (distance(best) <= (length + 1) / LETTERS_PER_EDIT).then_some(best)
}

/// Shortens a text to at most `max` characters, the last of which is then an ellipsis.
pub fn truncated(text: &str, max: usize) -> String {
    match text.chars().nth(max) {
        Some(_) => text.chars().take(max - 1).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

/// Writes a count with its noun: `1 argument`, `2 arguments`.
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(count))
}

/// Writes a number with thousands separators: `1,000,000`.
pub fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Writes a count that may be huge: `2,500,000` or `3.2e19`.
pub fn roughly(count: f64) -> String {
    if count < 1e9 {
        grouped(count as usize)
    } else {
        format!("{:.1e}", count.min(f64::MAX))
    }
}
