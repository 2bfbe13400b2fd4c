//! What a run knows at one moment, as callers read it and as JSON.

use std::sync::Arc;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use super::{Diagnostic, Engine, Request};
use crate::engine::Status;
use crate::limits;
use crate::logic::Rows;
use crate::number::{Interval, Probability, Rounding, Wide, scientific_wide};
use crate::syntax::Format;

pub(super) const DIGITS: usize = 15;

/// The bounds of a run. It serialises to the JSON report of the command line.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(crate) summary: Summary,
    pub(crate) rows: Arc<Rows>,
}

/// The part of a report that changes during a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub engine: Engine,
    pub status: Status,
    pub confidence: f64,
    pub seed: u64,
    pub oracle_calls: u64,
    pub worlds: u64,
    pub seconds: f64,
    /// A guess at the share of the work that is done.
    pub progress: f64,
    pub z: Interval,
    pub estimate: Wide,
    pub rational: Option<ZBounds>,
    pub classes: Vec<Probability>,
    /// Why the run ended short of its tolerances, unless that was a plain stop.
    pub shortfall: Option<String>,
    /// Why `auto` did not lift.
    pub note: Option<String>,
    pub warnings: Vec<Diagnostic>,
}

/// The weighted count of the worlds that agree with the evidence. Decimal texts, since it outgrows a double at once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ZBounds {
    /// Rounded down.
    pub lower: String,
    /// The best guess.
    pub estimate: String,
    /// Rounded up.
    pub upper: String,
    /// The whole integer or fraction, if the count is exact and every weight is rational.
    pub exact: Option<String>,
}

/// The probability of one query.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct QueryBounds {
    /// The query as the dialect writes it, without spaces.
    pub query: String,
    /// Rounded down.
    pub lower: f64,
    /// The best guess.
    pub estimate: f64,
    /// Rounded up.
    pub upper: f64,
}

impl Report {
    /// What is known before the model has been read: any whose |Z| could pass the limit is refused.
    pub(crate) fn unread(request: &Request) -> Self {
        // The margin covers the rounding of so large an exponential.
        let upper = Wide::exp(limits::LOG_WORLD_WEIGHT * (1.0 + 1e-9));
        let z = match request.format {
            Some(Format::Problog) => Interval {
                lower: Wide::ZERO,
                upper: Wide::ONE,
            },
            _ => Interval {
                lower: -upper,
                upper,
            },
        };
        let summary = Summary {
            engine: request.engine.first_tried(),
            status: Status::Stopped,
            confidence: 1.0,
            seed: request.settings().seed,
            oracle_calls: 0,
            worlds: 0,
            seconds: 0.0,
            progress: 0.0,
            z,
            estimate: Wide::ZERO,
            rational: None,
            classes: Vec::new(),
            shortfall: Some(
                "The model has not been read to its end, so nothing is known of it yet.".to_owned(),
            ),
            note: None,
            warnings: Vec::new(),
        };
        Self {
            summary,
            rows: Arc::default(),
        }
    }

    /// The engine that answered. It is never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.summary.engine
    }

    /// Whether the bounds are exact, within the tolerances, or neither.
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// All bounds hold together with at least this probability.
    pub fn confidence(&self) -> f64 {
        self.summary.confidence
    }

    /// The seed that repeats this run.
    pub fn seed(&self) -> u64 {
        self.summary.seed
    }

    /// What in the model looks like a mistake.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.summary.warnings
    }

    /// The bounds on Z.
    pub fn z(&self) -> ZBounds {
        let Summary { z, estimate, .. } = self.summary;
        self.summary.rational.clone().unwrap_or_else(|| ZBounds {
            lower: scientific_wide(z.lower, DIGITS, Rounding::Down),
            estimate: scientific_wide(estimate, DIGITS, Rounding::Nearest),
            upper: scientific_wide(z.upper, DIGITS, Rounding::Up),
            exact: None,
        })
    }

    /// The bounds on each query, in the order asked.
    pub fn queries(&self) -> impl ExactSizeIterator<Item = QueryBounds> {
        (0..self.rows.len()).map(|row| {
            let Probability {
                lower,
                estimate,
                upper,
            } = self.probability(row);
            QueryBounds {
                query: without_spaces(&self.rows.text(row)),
                lower,
                estimate,
                upper,
            }
        })
    }

    pub(crate) fn probability(&self, row: usize) -> Probability {
        self.summary
            .classes
            .get(self.rows.class(row))
            .copied()
            .unwrap_or(Probability::UNKNOWN)
    }
}

/// Spaces inside quotes are part of a name.
fn without_spaces(text: &str) -> String {
    let mut quote = None;
    let is_kept = |letter: &char| {
        match quote {
            None if ['"', '\''].contains(letter) => quote = Some(*letter),
            Some(open) if open == *letter => quote = None,
            _ => {}
        }
        quote.is_some() || !letter.is_whitespace()
    };
    text.chars().filter(is_kept).collect()
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Queries<'a>(&'a Report);
        impl Serialize for Queries<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self.0.queries())
            }
        }
        let (summary, mut fields) = (&self.summary, serializer.serialize_struct("Report", 11)?);
        fields.serialize_field("version", &1)?;
        fields.serialize_field("engine", &summary.engine)?;
        fields.serialize_field("status", &summary.status)?;
        fields.serialize_field("confidence", &summary.confidence)?;
        fields.serialize_field("seed", &summary.seed)?;
        fields.serialize_field("oracle_calls", &summary.oracle_calls)?;
        fields.serialize_field("worlds", &summary.worlds)?;
        fields.serialize_field("seconds", &summary.seconds)?;
        let notes = summary.shortfall.iter().chain(&summary.note).cloned();
        fields.serialize_field(
            "note",
            &notes.reduce(|first, second| format!("{first} {second}")),
        )?;
        fields.serialize_field("z", &self.z())?;
        fields.serialize_field("queries", &Queries(self))?;
        fields.end()
    }
}
