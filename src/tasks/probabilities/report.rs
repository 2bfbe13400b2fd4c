//! The report of the task `probabilities`: what a run knows at one moment, as library callers read it and
//! as JSON.

use std::f64::consts::LN_10;
use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use crate::base::limits;
use crate::engines::{Engine, Status};
use crate::logic::Rows;
use crate::number::{Interval, Probability, Rounding, Wide, scientific_wide};
use crate::syntax::Format;
use crate::tasks::{Diagnostic, Header, REPORT_VERSION, Request};

/// The significant digits of Z in a report. This is the most that always survive a round trip through a
/// double.
pub const DIGITS: usize = 15;

/// The result of [`Task::Probabilities`](crate::Task::Probabilities): bounds and estimates for Z and for
/// each query. It serialises to the JSON report of the command line.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(crate) summary: Summary,
    pub(crate) rows: Arc<Rows>,
}

/// The part of a report that changes during a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub header: Header,
    /// The engine that has contributed most to the numbers.
    pub engine: Engine,
    pub is_auto: bool,
    pub confidence: f64,
    pub oracle_calls: u64,
    pub worlds: u64,
    pub z: Interval,
    pub estimate: Wide,
    /// The standard error of the estimate's natural logarithm.
    pub log_error: Option<f64>,
    /// The request's tolerance.
    pub tolerance: f64,
    /// The request's width.
    pub width: f64,
    /// Z written from its exact fraction, if it has one.
    pub rational: Option<ZBounds>,
    /// The probability of each class of queries that symmetry makes equal. The list may be too short while
    /// the classes are not known.
    pub probabilities: Vec<Probability>,
    /// The sentences that say why the run has ended without meeting its tolerances. It is `None` for a run
    /// that was simply stopped.
    pub stop_reason: Option<String>,
    /// Whether no engine expects to meet the tolerances while a user waits.
    pub is_proof_distant: bool,
    /// Whether some estimates are withheld, since sampling would miss a rare mode.
    pub has_rare_mode: bool,
    /// The sentence that says why `auto` did not use the lifted engine.
    pub why_not_lifted: Option<String>,
    /// Whether the model has weights that were fitted to soft evidence.
    pub is_fitted: bool,
    /// The number of warnings that come from reading the model. They come first, and the others come from
    /// grounding it.
    pub reader_warnings: usize,
}

/// Bounds on Z, the total weight of the worlds that agree with the evidence. The numbers are decimal
/// strings, since Z is often too large for a double.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct ZBounds {
    /// The lower bound, rounded down.
    pub lower: String,
    /// The best guess, which is not proven. While there is no standard error, it is only a placeholder.
    pub estimate: String,
    /// The upper bound, rounded up.
    pub upper: String,
    /// Z in full as an integer or a fraction, if the count is exact and every weight is rational.
    pub exact: Option<String>,
    /// The standard error of the estimate's decimal logarithm. It is 0 if Z is exact, and absent while
    /// there is no estimate.
    pub log10_standard_error: Option<f64>,
}

/// The standard error is not compared, so that bounds which were stored without one still equal the same
/// bounds from a new run.
impl PartialEq for ZBounds {
    fn eq(&self, other: &Self) -> bool {
        self.lower == other.lower
            && self.estimate == other.estimate
            && self.upper == other.upper
            && self.exact == other.exact
    }
}

/// The probability of one query.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct QueryBounds {
    /// The query as the model's language writes it, without spaces.
    pub query: String,
    /// The lower bound, rounded down.
    pub lower: f64,
    /// The best guess, which is not proven. While there is no standard error, it is only a placeholder.
    pub estimate: f64,
    /// The upper bound, rounded up.
    pub upper: f64,
    /// The standard error of the estimate. It is 0 if the probability is exact, and absent while there is
    /// no estimate.
    pub standard_error: Option<f64>,
}

impl Report {
    /// Writes the header's note, which follows from the rest of the summary.
    pub(super) fn new(summary: Summary, rows: Arc<Rows>) -> Self {
        let mut report = Self { summary, rows };
        report.summary.header.note = report.guarantee();
        if let Some(sentence) = report.fitting_note() {
            report.summary.header.note += &format!(" {sentence}");
        }
        report
    }

    /// The bounds hold for the fitted model, and so do not cover the error of the fit.
    fn fitting_note(&self) -> Option<&'static str> {
        let sentence =
            "The answer is for strengths that agree with the soft evidence to ten digits.";
        self.summary.is_fitted.then_some(sentence)
    }

    /// The report of a run that has not read its model yet.
    pub(crate) fn unread(request: &Request) -> Self {
        let summary = Summary {
            header: Header::new(request),
            engine: request.engine.first_tried(),
            is_auto: request.engine == Engine::Auto,
            confidence: 1.0,
            oracle_calls: 0,
            worlds: 0,
            z: bounds_of_any_model(request.format),
            estimate: Wide::ZERO,
            log_error: None,
            tolerance: request.tolerance,
            width: request.width,
            rational: None,
            probabilities: Vec::new(),
            stop_reason: Some(
                "The model has not been fully read, so nothing is known about it yet.".to_owned(),
            ),
            is_proof_distant: false,
            has_rare_mode: false,
            why_not_lifted: None,
            is_fitted: false,
            reader_warnings: 0,
        };
        Self::new(summary, Arc::default())
    }

    /// The engine that answered. It is never [`Engine::Auto`], and [`Engine::Estimate`] only if that was
    /// asked for: where `auto` adds estimates, the bounds are still those of [`Engine::Approx`].
    pub fn engine(&self) -> Engine {
        match self.summary.engine {
            Engine::Estimate if self.summary.is_auto => Engine::Approx,
            engine => engine,
        }
    }

    /// The sentences that say what is guaranteed, and which engine answered.
    pub(crate) fn note(&self) -> &str {
        &self.summary.header.note
    }

    /// Whether the bounds are exact, within the tolerances, or neither.
    pub fn status(&self) -> Status {
        self.summary.header.status
    }

    /// All bounds hold together with at least this probability.
    pub fn confidence(&self) -> f64 {
        self.summary.confidence
    }

    /// The seed that repeats this run.
    pub fn seed(&self) -> u64 {
        self.summary.header.seed
    }

    /// Warnings about things in the model that look like mistakes.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.summary.header.warnings
    }

    /// What a ProbLog program has written with `write` and its relatives. It is not in the JSON.
    pub fn output(&self) -> &str {
        &self.summary.header.output
    }

    /// The bounds on Z.
    pub fn z(&self) -> ZBounds {
        if let Some(rational) = &self.summary.rational {
            return rational.clone();
        }
        let Summary { z, estimate, .. } = self.summary;
        ZBounds {
            lower: scientific_wide(z.lower, DIGITS, Rounding::Down),
            estimate: scientific_wide(estimate, DIGITS, Rounding::Nearest),
            upper: scientific_wide(z.upper, DIGITS, Rounding::Up),
            exact: None,
            log10_standard_error: self.summary.log_error.map(|error| error / LN_10),
        }
    }

    /// The bounds on each query, in the order asked.
    pub fn queries(&self) -> impl ExactSizeIterator<Item = QueryBounds> {
        (0..self.rows.len()).map(|row| {
            let probability = self.probability(row);
            QueryBounds {
                query: without_spaces(&self.rows.text(row)),
                lower: probability.lower,
                estimate: probability.estimate,
                upper: probability.upper,
                standard_error: probability.standard_error,
            }
        })
    }

    pub(crate) fn probability(&self, row: usize) -> Probability {
        let class = self.summary.probabilities.get(self.rows.class(row));
        class.copied().unwrap_or(Probability::UNKNOWN)
    }
}

/// Bounds on Z that hold for every model, since a model whose |Z| could pass the limit is refused.
fn bounds_of_any_model(format: Option<Format>) -> Interval {
    /// This covers the rounding of so large an exponential.
    const MARGIN: f64 = 1e-9;

    if format == Some(Format::Problog) {
        return Interval {
            lower: Wide::ZERO,
            upper: Wide::ONE,
        };
    }
    let upper = Wide::exp(limits::LOG_WORLD_WEIGHT * (1.0 + MARGIN));
    Interval {
        lower: -upper,
        upper,
    }
}

/// Removes all white space, except inside quotes, where it is part of a name.
pub(crate) fn without_spaces(text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    let mut open_quote = None;
    for letter in text.chars() {
        if open_quote == Some(letter) {
            open_quote = None;
        } else if open_quote.is_none() && matches!(letter, '"' | '\'') {
            open_quote = Some(letter);
        }
        if open_quote.is_some() || !letter.is_whitespace() {
            kept.push(letter);
        }
    }
    kept
}

/// The command line's JSON report.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename = "Report")]
pub struct JsonReport<'a> {
    /// The version of this format. Fields may be added without a new version.
    #[cfg_attr(test, ts(type = "1"))]
    version: u32,
    /// The engine that answered.
    #[cfg_attr(test, ts(type = r#"Exclude<Engine, "auto">"#))]
    engine: Engine,
    /// Whether the bounds are exact, within the tolerances, or neither. They hold in each case.
    status: Status,
    /// All bounds hold together with at least this probability.
    confidence: f64,
    /// The seed that repeats this run.
    seed: u64,
    /// The number of regions or hash cells that were counted.
    oracle_calls: u64,
    /// The number of worlds that were drawn or listed.
    worlds: u64,
    /// The duration of the run, in seconds.
    seconds: f64,
    /// Sentences that say why a stopped run gave up or rests on estimates, and why `auto` did not use the
    /// lifted engine.
    note: Option<String>,
    /// The bounds on Z. They are decimal strings, since Z is often too large for a number.
    z: ZBounds,
    /// The bounds on each query, in the order asked.
    #[cfg_attr(test, ts(as = "Vec<QueryBounds>"))]
    queries: QueryStream<'a>,
}

/// There can be millions of queries, so each is made only as it is written.
struct QueryStream<'a>(&'a Report);

impl Serialize for QueryStream<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.queries())
    }
}

impl<'a> JsonReport<'a> {
    fn of(report: &'a Report) -> Self {
        let summary = &report.summary;
        let is_stopped = summary.header.status == Status::Stopped;
        let caveat = report.caveat().filter(|_| is_stopped);
        let why_not_lifted = summary.why_not_lifted.as_deref();
        let sentences = [caveat.as_deref(), report.fitting_note(), why_not_lifted];
        let sentences: Vec<_> = sentences.into_iter().flatten().collect();
        let note = (!sentences.is_empty()).then(|| sentences.join(" "));
        Self {
            version: REPORT_VERSION,
            engine: report.engine(),
            status: summary.header.status,
            confidence: summary.confidence,
            seed: summary.header.seed,
            oracle_calls: summary.oracle_calls,
            worlds: summary.worlds,
            seconds: summary.header.seconds,
            note,
            z: report.z(),
            queries: QueryStream(report),
        }
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        JsonReport::of(self).serialize(serializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_loses_its_spaces_outside_quotes() {
        let text = r#"likes('Ann "A" Lee', "it's so" , x)"#;
        assert_eq!(without_spaces(text), r#"likes('Ann "A" Lee',"it's so",x)"#);
    }

    #[test]
    fn the_note_joins_both_reasons() {
        let mut report = Report::unread(&Request::default());
        report.summary.stop_reason = Some("Gave up.".into());
        report.summary.why_not_lifted = Some("Not lifted.".into());
        let json = serde_json::to_value(&report).unwrap();
        assert_eq!(json["note"], "Gave up. Not lifted.");
    }
}
