//! A fault as users get it: with a line and a column instead of bytes.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Request;
use crate::fault::{Fault, Source};
use crate::monitor::Halt;
use crate::syntax::is_line_break;

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// What to change.
    pub help: Option<String>,
    /// Where, if the cause lies in one place.
    pub place: Option<Place>,
}

/// A stretch of one of the request's texts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The text.
    pub source: Source,
    /// The line that it starts on, from 1.
    pub line: usize,
    /// The character that it starts at in that line, from 1.
    pub column: usize,
    /// Its bytes in the text.
    pub bytes: Range<usize>,
}

impl Request {
    pub(crate) fn text(&self, source: Source) -> &str {
        match source {
            Source::Model => &self.model,
            Source::Evidence => &self.evidence,
            Source::Query(index) => self.queries.get(index).map_or("", String::as_str),
        }
    }
}

impl Diagnostic {
    pub(crate) fn of(
        Fault {
            message,
            help,
            span,
            ..
        }: Fault,
        request: &Request,
    ) -> Self {
        let place = span.map(|span| {
            let text = request.text(span.source);
            let [start, end] = [span.start, span.end.max(span.start)]
                .map(|at| text.floor_char_boundary(at as usize));
            let column = 1 + text[..start]
                .chars()
                .rev()
                .take_while(|&letter| !is_line_break(letter))
                .count();
            Place {
                source: span.source,
                line: span.line as usize,
                column,
                bytes: start..end,
            }
        });
        Self {
            message,
            help,
            place,
        }
    }

    pub(crate) fn of_halt(halt: Halt, request: &Request) -> Self {
        match halt {
            Halt::Refused(fault) => Self::of(fault, request),
            Halt::Interrupted => Self::plain("stopped before there was a result"),
        }
    }

    pub(crate) fn plain(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            help: None,
            place: None,
        }
    }
}

impl From<Fault> for Diagnostic {
    fn from(Fault { message, help, .. }: Fault) -> Self {
        Self {
            message,
            help,
            place: None,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.source {
            Source::Model => write!(out, "line {}, column {}", self.line, self.column),
            Source::Evidence => write!(out, "evidence line {}, column {}", self.line, self.column),
            Source::Query(index) => write!(out, "query {}, column {}", index + 1, self.column),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.place
            .iter()
            .try_for_each(|place| write!(out, "{place}: "))?;
        out.write_str(&self.message)?;
        self.help
            .iter()
            .try_for_each(|help| write!(out, " ({help})"))
    }
}

impl std::error::Error for Diagnostic {}
