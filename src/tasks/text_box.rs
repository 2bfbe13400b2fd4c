//! The four texts of a request. The page has a box for each, and a worksheet has a kind of block for each.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::Request;
use crate::base::error::Source;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum TextBox {
    Model,
    Evidence,
    /// This box has one query on each line.
    Queries,
    Data,
}

impl TextBox {
    pub const ALL: [Self; 4] = [Self::Model, Self::Evidence, Self::Queries, Self::Data];

    pub fn of(source: Source) -> Self {
        match source {
            Source::Model => Self::Model,
            Source::Evidence => Self::Evidence,
            Source::Query(_) => Self::Queries,
            Source::Data => Self::Data,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Model => "Model",
            Self::Evidence => "Evidence",
            Self::Queries => "Queries",
            Self::Data => "Data",
        }
    }

    pub fn text(self, request: &Request) -> Cow<'_, str> {
        match self {
            Self::Model => Cow::from(&request.model),
            Self::Evidence => Cow::from(&request.evidence),
            Self::Queries => Cow::from(request.queries.join("\n")),
            Self::Data => Cow::from(&request.data),
        }
    }

    pub fn set(self, request: &mut Request, text: String) {
        match self {
            Self::Model => request.model = text,
            Self::Evidence => request.evidence = text,
            Self::Queries if text.is_empty() => request.queries.clear(),
            Self::Queries => request.queries = text.split('\n').map(str::to_owned).collect(),
            Self::Data => request.data = text,
        }
    }
}

/// Converts all line breaks to `\n`. The page's editor does the same, and byte offsets in a text must agree
/// with it.
pub fn with_unix_newlines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
