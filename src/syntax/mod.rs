//! Reads the text of a model, its evidence and its queries into a [`Model`], or reports where the text is
//! wrong. The entry point is [`read`]. The steps from a file to a model are these:
//!
//! | Step | Module |
//! |---|---|
//! | Decode the bytes | `encoding` |
//! | Find the dialect | `detect` |
//! | Copy included files in | `inclusion` |
//! | Read the settings in comment lines | `settings` |
//! | Split the text into tokens | `lexer`, with each dialect's `alphabet` |
//! | Parse, and resolve names | `first_order` or `problog`, using a `cursor` |
//!
//! Two formats are written by programs, and have readers of their own. A Bayesian `network` counts as
//! ProbLog, and a `dimacs` file as Markov logic, since their evidence and queries are in those dialects.
//!
//! Models are often typed by hand or pasted from slides, so the parsers are tolerant. Notation that has
//! one plain meaning is accepted, notation that has two gets a warning, and anything else is an error at
//! its line.

mod alphabet;
mod content;
mod cursor;
mod databases;
mod detect;
#[cfg(test)]
mod dialect_tests;
mod dimacs;
mod encoding;
mod errors;
mod first_order;
mod hints;
mod inclusion;
mod layout;
pub mod learnable;
mod lexer;
pub mod network;
mod other_formats;
#[cfg(test)]
mod pasted_tests;
mod probability_of;
mod problog;
pub mod settings;
mod soft_evidence;
mod spelling;
#[cfg(test)]
mod tests;

pub use content::Content;
pub use databases::{Database, databases};
pub use detect::{Format, detect};
pub use dimacs::is_dimacs;
pub use encoding::{Decoded, EncodedFile, decode};
pub use first_order::{DatabaseParser, ParsedDatabase, ParsedLiteral, Semantics};
pub use inclusion::{JoinedText, include, included_names};
pub use layout::{Closing, Layout, Sign, WrittenObservation, WrittenSort, without_comments};
pub use lexer::is_line_break;
pub use problog::{unsupported_function, unsupported_predicate};
pub use spelling::misspelling_of;

use self::alphabet::{ALCHEMY, Alphabet, PROBLOG, WFOMC};
use self::first_order::{alchemy, resolve, wfomc};
use self::learnable::Learnables;
use self::settings::Settings;
use crate::base::error::{Error, Source, Span, Warning, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor, NoMonitor};
use crate::logic::{ConstantId, Model, SeparateQuery, SoftEvidence, SoftObservation, SortId};

/// The monitor is checked after this many statements, which take about a millisecond to read. A shorter
/// model is always read whole, whatever the time limit.
const STATEMENTS_PER_CHECK: usize = 256;

/// The query that stands for every predicate. In a ProbLog program with `query` statements, it stands for
/// those.
pub const EVERYTHING: &str = "*";

/// The texts and options that together determine what is counted.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub format: Format,
    pub model: &'a str,
    /// If this is set, it is taken for the network that the model's text describes.
    pub network: Option<&'a network::Network>,
    pub evidence: &'a str,
    /// The databases to learn from. If this is `Some`, even of an empty list, the model is read for
    /// learning and may lack its weights. A first-order model is read with at most one database.
    pub data: Option<&'a [Database<'a>]>,
    pub queries: &'a [String],
    /// Whether the model's `//! query:` lines supply the queries if `queries` is empty.
    pub reads_query_lines: bool,
    /// Whether the queries are a list of atoms. In ProbLog, `a, b` is otherwise one goal.
    pub lists_atoms: bool,
    pub closed: &'a [String],
    pub open: &'a [String],
    pub semantics: Semantics,
    pub soft_evidence: Option<SoftEvidence>,
    /// New domain sizes, each with the name of its type. A size without a name is for the model's only
    /// type.
    pub domains: &'a [(Option<String>, usize)],
    pub monitor: &'a dyn Monitor,
}

/// The result of [`read`]: the model, and what else the editor and learning need to know of its text.
pub struct Reading {
    pub model: Model,
    pub warnings: Vec<Warning>,
    pub literals: Vec<WeightLiteral>,
    pub layout: Layout,
    /// The constants that a theory's formulas and evidence name.
    pub mentioned: Vec<(SortId, ConstantId)>,
    pub learnables: Learnables,
    /// The conditional probabilities and the counts. They are not among the model's queries.
    pub separate_queries: Vec<SeparateQuery>,
    /// The model already has a factor for each of these, which is right if they are likelihoods.
    pub soft_observations: Vec<SoftObservation>,
    /// The meaning of those observations, if the request or the model chooses one.
    pub soft_evidence: Option<SoftEvidence>,
}

impl Reading {
    /// Whether there are soft observations whose strengths are to become probabilities.
    pub fn has_marginal_evidence(&self) -> bool {
        self.soft_evidence == Some(SoftEvidence::Marginal) && !self.soft_observations.is_empty()
    }
}

/// A weight or a probability that is written in the model's text, and that a slider can rewrite.
#[derive(Clone, Debug)]
pub struct WeightLiteral {
    pub span: Span,
    /// The start of the formula, predicate or head that the number belongs to.
    pub subject: Span,
    pub value: f64,
    pub scale: Scale,
}

/// What kind of number a [`WeightLiteral`] is.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Scale {
    /// The weight of a formula, as in `1.5 Smokes(x)`.
    Logarithm,
    /// One of the two weights of a predicate, as in `2 1 Heads`.
    Factor,
    /// A probability in ProbLog, as in `0.3::rain`.
    Probability,
}

impl Format {
    fn alphabet(self) -> &'static Alphabet {
        match self {
            Self::Mln => &ALCHEMY,
            Self::Wfomcs | Self::WfomcMln => &WFOMC,
            Self::Problog => &PROBLOG,
        }
    }

    pub(crate) fn comment_sign(self) -> &'static str {
        match self {
            Self::Mln => "//",
            Self::Problog => "%",
            Self::Wfomcs | Self::WfomcMln => "#",
        }
    }

    /// The prefix that gives an atom this truth value: the dialect's negation, or nothing.
    pub(crate) fn sign(self, value: bool) -> &'static str {
        if value {
            ""
        } else {
            self.alphabet().language.negation()
        }
    }
}

impl<'a> Input<'a> {
    fn of_texts(format: Format, model: &'a str, evidence: &'a str) -> Self {
        Self {
            format,
            model,
            evidence,
            network: None,
            data: None,
            queries: &[],
            reads_query_lines: false,
            lists_atoms: false,
            soft_evidence: None,
            closed: &[],
            open: &[],
            semantics: Semantics::Standard,
            domains: &[],
            monitor: &NoMonitor,
        }
    }

    fn asks_everything(&self) -> bool {
        self.queries.iter().any(|query| query.trim() == EVERYTHING)
    }

    /// The queries that are to be parsed, each with its source.
    fn query_texts(self) -> impl Iterator<Item = (&'a str, Source)> {
        let source = move |index| match self.reads_query_lines {
            true => Source::Model,
            false => Source::Query(index),
        };
        self.queries
            .iter()
            .enumerate()
            .filter(|(_, text)| !["", EVERYTHING].contains(&text.trim()))
            .map(move |(index, text)| (text.as_str(), source(index)))
    }
}

pub fn read(input: Input) -> Result<Reading, Halt> {
    check_size("model", input.model.len())?;
    check_size("evidence", input.evidence.len())?;
    check_size("query", input.queries.iter().map(String::len).sum())?;
    let is_blank = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
    if input.model.chars().all(is_blank) {
        return Err(Error::new("the model is empty").into());
    }
    let settings = Settings::read(input)?;
    let input = settings.complete(input);
    if input.semantics == Semantics::Alchemy && input.format != Format::Mln {
        let error = Error::new("Alchemy's semantics is only for a model in Alchemy's notation");
        let line = settings.semantics.map(|(_, span)| span);
        return Err(error
            .with_span(line)
            .help("use the standard semantics")
            .into());
    }
    let outcome = match input.format {
        Format::Problog => problog::read(input),
        Format::Mln if is_dimacs(input.model) => dimacs::read(input),
        Format::Mln => alchemy::read(input),
        Format::Wfomcs | Format::WfomcMln => {
            wfomc::parse(input).and_then(|document| resolve(document, input))
        }
    };
    let mut reading = outcome.map_err(|halt| other_formats::explain(halt, input))?;
    if let Some(first) = reading.soft_observations.first() {
        if input.data.is_some() {
            return Err(soft_evidence::not_for_learning(first.span).into());
        }
        if input.soft_evidence.is_none() {
            reading.warnings.push(soft_evidence::default_meaning(first));
        }
        if !reading.has_marginal_evidence() {
            let repeats = soft_evidence::repeats(&reading.layout.observations);
            reading.warnings.extend(repeats);
        }
    }
    reading.warnings.extend(settings.warnings);
    Ok(reading)
}

/// Parses a model and its evidence without resolving their names. The model may be empty, or lack its
/// weights.
pub fn layout(format: Format, model: &str, evidence: &str) -> Result<Layout, Halt> {
    check_size("model", model.len())?;
    check_size("evidence", evidence.len())?;
    let input = Input {
        data: Some(&[]),
        ..Input::of_texts(format, model, evidence)
    };
    Ok(match format {
        Format::Problog => problog::read(input)?.layout,
        Format::Mln if is_dimacs(model) => layout(format, "", evidence)?,
        Format::Mln => alchemy::parse(input)?.layout,
        Format::Wfomcs | Format::WfomcMln if model.is_empty() => {
            wfomc::parse_evidence(input)?.layout
        }
        Format::Wfomcs | Format::WfomcMln => wfomc::parse(input)?.layout,
    })
}

pub fn check_size(what: &str, bytes: usize) -> Result<(), Error> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let limit = grouped(limits::FILE_BYTES);
    Err(Error::new(format!(
        "the {what} is larger than the limit of {limit} bytes"
    )))
}

/// Gives the monitor a chance to interrupt a long loop over statements. `index` is that of the current
/// statement.
fn check_periodically(monitor: &dyn Monitor, index: usize) -> Result<(), Halt> {
    if (index + 1).is_multiple_of(STATEMENTS_PER_CHECK) {
        monitor.check()?;
    }
    Ok(())
}

/// Whether a model, or evidence, follows the grammar of a dialect. Its names are not looked up.
fn parses(format: Format, source: Source, text: &str) -> bool {
    let is_model = source == Source::Model;
    let input = if is_model {
        Input::of_texts(format, text, "")
    } else {
        Input::of_texts(format, "", text)
    };
    match format {
        Format::Problog => problog::read(input).is_ok(),
        Format::Mln => alchemy::parse(input).is_ok(),
        Format::Wfomcs | Format::WfomcMln if is_model => wfomc::parse(input).is_ok(),
        Format::Wfomcs | Format::WfomcMln => wfomc::parse_evidence(input).is_ok(),
    }
}
