//! Errors and warnings as the user sees them. Inside the crate an [`Error`] points at a range of bytes, and
//! a [`Diagnostic`] has a line and a column too.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Request;
use crate::base::error::{Error, Source, Span};
use crate::base::monitor::Halt;
use crate::syntax::is_line_break;

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Advice on what to change.
    pub help: Option<String>,
    /// Where the cause lies, if it lies in one place.
    pub place: Option<Place>,
}

/// A range in one of the request's texts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Place {
    /// The text that the place lies in.
    pub source: Source,
    /// The line that it starts on, counted from 1.
    pub line: usize,
    /// The character of that line that it starts at, counted from 1.
    pub column: usize,
    /// Its range of bytes in the text.
    pub bytes: Range<usize>,
}

impl Request {
    pub(crate) fn text(&self, source: Source) -> &str {
        match source {
            Source::Model => &self.model,
            Source::Evidence => &self.evidence,
            Source::Data => &self.data,
            Source::Query(index) => self.queries.get(index).map_or("", String::as_str),
        }
    }
}

impl Diagnostic {
    pub(crate) fn of(mut error: Error, request: &Request) -> Self {
        // The texts of `over` are read in place of the queries. A `Place` cannot point into them.
        if let Some(Source::Query(index)) = error.span.map(|span| span.source)
            && request.sums_out()
            && let Some(text) = request.maximised().get(index)
        {
            error.message = format!(
                "in `{text}`, which is to be maximised over: {}",
                error.message
            );
            error.span = None;
        }
        Self {
            place: error
                .span
                .map(|span| Place::of(span, request.text(span.source))),
            ..error.into()
        }
    }

    pub(crate) fn of_halt(halt: Halt, request: &Request) -> Self {
        match halt {
            Halt::Failed(error) => Self::of(error, request),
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

/// The diagnostic gets no place, since finding the column needs the request's texts.
impl From<Error> for Diagnostic {
    fn from(Error { message, help, .. }: Error) -> Self {
        Self {
            message,
            help,
            place: None,
        }
    }
}

impl Place {
    /// The range is moved to character boundaries, so it can be sliced from the text whatever the span.
    pub(crate) fn of(span: Span, text: &str) -> Self {
        let start = text.floor_char_boundary(span.start as usize);
        let end = text.floor_char_boundary(span.end as usize).max(start);
        let earlier = text[..start].chars().rev();
        let earlier_in_line = earlier.take_while(|&letter| !is_line_break(letter));
        Self {
            source: span.source,
            line: span.line as usize,
            column: earlier_in_line.count() + 1,
            bytes: start..end,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { line, column, .. } = self;
        match self.source {
            Source::Model => write!(out, "line {line}, column {column}"),
            Source::Evidence => write!(out, "evidence line {line}, column {column}"),
            Source::Data => write!(out, "data line {line}, column {column}"),
            Source::Query(index) => write!(out, "query {}, column {column}", index + 1),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(out, "{place}: ")?;
        }
        out.write_str(&self.message)?;
        if let Some(help) = &self.help {
            write!(out, " ({help})")?;
        }
        Ok(())
    }
}

impl std::error::Error for Diagnostic {}
