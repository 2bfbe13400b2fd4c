//! The settings as the page presents them: parsing the numbers in fields, applying the choices in menus,
//! and describing each setting that is not the default.

use super::wording::format_name;
use crate::base::error::{counted, grouped};
use crate::base::limits;
use crate::engines::Engine;
use crate::logic::SoftEvidence;
use crate::number::parse_double;
use crate::schedule::Oracle;
use crate::syntax::{Format, Semantics, settings};
use crate::tasks::learn::fitting::LearnMethod;
use crate::tasks::{NO_TOLERANCE, OptionGroup, Request, Task, parse_tolerance};

/// A percentage is rounded to twelve decimals, which hides the rounding error of `1 - delta`.
const PERCENT_SCALE: f64 = 1e12;

/// A field that the user types into.
#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    /// The size of the type with this name. It is part of the model's text.
    Size(String),
    Number(Number),
    /// The atoms that the most probable world is maximised over.
    Over,
}

/// A numeric setting of the request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Tolerance,
    Width,
    Confidence,
    Seed,
    TimeLimit,
    Epsilon,
    Count,
    Best,
    Prior,
}

/// A value that the user picks from a menu or a row of buttons.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choice {
    Engine(Engine),
    Oracle(Oracle),
    Language(Option<Format>),
    Semantics(Semantics),
    SoftEvidence(Option<SoftEvidence>),
    Task(Task),
    Method(Option<LearnMethod>),
    SkipImpossible(bool),
}

/// A setting that can be listed as not the default, and reset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Engine,
    Oracle,
    Language,
    Semantics,
    Method,
    SkipImpossible,
    Over,
    Number(Number),
    /// The request's overrides of sizes. Like `Closed` and `Open`, they come from a link, and remain only
    /// if they cannot be written into the model's text.
    Sizes,
    Closed,
    Open,
}

/// A field's text that has not gone into the request.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub field: Field,
    pub text: String,
    /// Why the text was refused. It is `None` while the user is still typing.
    pub error: Option<String>,
}

pub fn parse_size(text: &str) -> Result<usize, String> {
    let size = parse_whole(text.trim());
    let size = size.filter(|&size| size <= limits::DOMAIN_SIZE);
    size.ok_or_else(|| {
        let max = grouped(limits::DOMAIN_SIZE);
        format!("A size must be a whole number from 0 to {max}.")
    })
}

/// Parses a whole number. It accepts `1,000` and `1 000`, but not `1,5`.
fn parse_whole<T: std::str::FromStr>(text: &str) -> Option<T> {
    let groups: Vec<_> = text.split([',', ' ', '\u{a0}', '\u{202f}']).collect();
    let is_grouped = groups[1..].iter().all(|group| group.len() == 3);
    groups.concat().parse().ok().filter(|_| is_grouped)
}

impl Number {
    pub const ALL: [Self; 9] = [
        Self::Tolerance,
        Self::Width,
        Self::Confidence,
        Self::Seed,
        Self::TimeLimit,
        Self::Epsilon,
        Self::Count,
        Self::Best,
        Self::Prior,
    ];

    /// The group of options that the number belongs to, or `None` if every task uses it.
    fn group(self) -> Option<OptionGroup> {
        match self {
            Self::Seed | Self::TimeLimit => None,
            Self::Count => Some(OptionGroup::Sampling),
            Self::Best => Some(OptionGroup::Optimising),
            Self::Prior => Some(OptionGroup::Learning),
            Self::Tolerance | Self::Width | Self::Confidence | Self::Epsilon => {
                Some(OptionGroup::Counting)
            }
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Tolerance => "Tolerance of Z",
            Self::Width => "Width of a probability",
            Self::Confidence => "Confidence, %",
            Self::Seed => "Seed",
            Self::TimeLimit => "Time limit, seconds",
            Self::Epsilon => "Oracle's epsilon",
            Self::Count => "Worlds",
            Self::Best => "How many best",
            Self::Prior => "Prior σ",
        }
    }

    fn requirement(self) -> &'static str {
        match self {
            Self::Tolerance => "The tolerance must be a number from 0 to 1e9, or none.",
            Self::Width => "The width must be a number from 0 to 1.",
            Self::Confidence => "The confidence must be a percentage above 0 and below 100.",
            Self::Seed => "The seed must be a whole number of at most 19 digits, and not negative.",
            Self::TimeLimit => {
                "The time limit must be a number of seconds above 0 and at most 1e9."
            }
            Self::Epsilon => "The oracle's epsilon must be a number from 0.01 to 1e9.",
            Self::Count => "The number of worlds must be a whole number from 1 to 1,000,000.",
            Self::Best => "The number of best worlds must be a whole number from 1 to 1,000.",
            Self::Prior => "The prior's σ must be a number from 1e-6 to 1e9, or empty.",
        }
    }

    /// The text of the number's field. It is empty if an optional number is not set.
    pub fn text(self, request: &Request) -> String {
        match self {
            Self::Tolerance if request.tolerance == f64::INFINITY => NO_TOLERANCE.to_owned(),
            Self::Tolerance => request.tolerance.to_string(),
            Self::Width => request.width.to_string(),
            Self::Confidence => percent_text(request.delta),
            Self::Seed => optional_text(request.seed),
            Self::TimeLimit => optional_text(request.time_limit),
            Self::Epsilon => request.epsilon.to_string(),
            Self::Count => request.count.to_string(),
            Self::Best => request.best.to_string(),
            Self::Prior => optional_text(request.prior),
        }
    }

    /// Sets the number from a field's text. An empty text means the default. An invalid text leaves the
    /// request as it is.
    pub fn set(self, request: &mut Request, text: &str) -> Result<(), String> {
        let source = self.parse(text.trim());
        let source = source.ok_or_else(|| self.requirement().to_owned())?;
        self.check(&source)?;
        self.copy(&source, request);
        Ok(())
    }

    /// Returns the default request, with this number set from the text.
    fn parse(self, text: &str) -> Option<Request> {
        let mut request = Request::default();
        match self {
            _ if text.is_empty() => {}
            Self::Tolerance => request.tolerance = parse_tolerance(text)?,
            Self::Width => request.width = parse_double(text)?,
            Self::Confidence => {
                let percent = parse_double(text.trim_end_matches('%').trim())?;
                let parts = ((100.0 - percent) * PERCENT_SCALE).round();
                request.delta = parts / (100.0 * PERCENT_SCALE);
            }
            Self::Seed => request.seed = Some(parse_whole(text)?),
            Self::TimeLimit => request.time_limit = Some(parse_double(text)?),
            Self::Epsilon => request.epsilon = parse_double(text)?,
            Self::Count => request.count = parse_whole(text)?,
            Self::Best => request.best = parse_whole(text)?,
            Self::Prior => request.prior = Some(parse_double(text)?),
        }
        Some(request)
    }

    fn copy(self, from: &Request, to: &mut Request) {
        match self {
            Self::Tolerance => to.tolerance = from.tolerance,
            Self::Width => to.width = from.width,
            Self::Confidence => to.delta = from.delta,
            Self::Seed => to.seed = from.seed,
            Self::TimeLimit => to.time_limit = from.time_limit,
            Self::Epsilon => to.epsilon = from.epsilon,
            Self::Count => to.count = from.count,
            Self::Best => to.best = from.best,
            Self::Prior => to.prior = from.prior,
        }
    }

    /// Returns the default request, with this number copied from `request`.
    fn alone(self, request: &Request) -> Request {
        let mut alone = Request::default();
        self.copy(request, &mut alone);
        alone
    }

    pub fn check(self, request: &Request) -> Result<(), String> {
        let verdict = self.alone(request).check_ranges();
        verdict.map_err(|_| self.requirement().to_owned())
    }
}

fn optional_text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The confidence `1 - delta` as a percentage. It is never rounded up to 100.
fn percent_text(delta: f64) -> String {
    let parts = ((1.0 - delta) * 100.0 * PERCENT_SCALE).round();
    let all = 100.0 * PERCENT_SCALE;
    let parts = if delta > 0.0 {
        parts.min(all - 1.0)
    } else {
        parts
    };
    (parts / PERCENT_SCALE).to_string()
}

pub fn oracle_name(oracle: Oracle) -> &'static str {
    match oracle {
        Oracle::Splr => "splr",
        Oracle::Native => "native",
        Oracle::Exact => "exact",
    }
}

impl Choice {
    /// `format` is the dialect of the model.
    pub fn set(self, request: &mut Request, format: Format) {
        match self {
            Self::Engine(engine) => request.engine = engine,
            Self::Oracle(oracle) => request.oracle = oracle,
            Self::Language(language) => request.format = language,
            Self::Semantics(semantics) => set_semantics(request, semantics),
            Self::SoftEvidence(meaning) => {
                let (name, value) = (settings::SOFT_EVIDENCE, meaning.map(SoftEvidence::name));
                request.model =
                    settings::with_values(&request.model, format, name, value.as_slice());
                request.soft_evidence = None;
            }
            Self::Task(task) => request.task = task,
            Self::Method(method) => request.method = method,
            Self::SkipImpossible(skips) => request.skip_impossible = skips,
        }
    }
}

/// The semantics changes what the model means, so it is a line in the model's text.
fn set_semantics(request: &mut Request, semantics: Semantics) {
    let value = (semantics != Semantics::default()).then_some(semantics.name());
    request.model = settings::with_values(
        &request.model,
        Format::Mln,
        settings::SEMANTICS,
        value.as_slice(),
    );
    request.semantics = Semantics::default();
}

impl Setting {
    pub fn all() -> impl Iterator<Item = Self> {
        let numbers = Number::ALL.into_iter().map(Self::Number);
        let choices = [
            Self::Engine,
            Self::Oracle,
            Self::Language,
            Self::Semantics,
            Self::Method,
            Self::SkipImpossible,
            Self::Over,
        ]
        .into_iter();
        choices
            .chain(numbers)
            .chain([Self::Sizes, Self::Closed, Self::Open])
    }

    pub fn reset(self, request: &mut Request) {
        let default = Request::default();
        match self {
            Self::Engine => request.engine = default.engine,
            Self::Oracle => request.oracle = default.oracle,
            Self::Language => request.format = default.format,
            Self::Number(number) => number.copy(&default, request),
            Self::Sizes => request.domains.clear(),
            Self::Closed => request.closed.clear(),
            Self::Open => request.open.clear(),
            Self::Semantics => set_semantics(request, default.semantics),
            Self::Over => request.over.clear(),
            Self::Method => request.method = default.method,
            Self::SkipImpossible => request.skip_impossible = default.skip_impossible,
        }
    }

    /// Whether the setting has an effect on the request's task.
    pub fn applies_to(self, request: &Request) -> bool {
        let group = match self {
            Self::Engine | Self::Oracle => Some(OptionGroup::Counting),
            Self::Method | Self::SkipImpossible => Some(OptionGroup::Learning),
            Self::Over => Some(OptionGroup::Optimising),
            Self::Number(number) => number.group(),
            _ => None,
        };
        group.is_none_or(|group| request.uses(group))
    }

    /// Describes the setting's value, or returns `None` if it is the default.
    pub fn deviation(self, request: &Request) -> Option<String> {
        let default = Request::default();
        match self {
            Self::Engine => (request.engine != default.engine)
                .then(|| format!("{} engine", request.engine.name())),
            Self::Oracle => (request.oracle != default.oracle)
                .then(|| format!("{} oracle", oracle_name(request.oracle))),
            Self::Language => request
                .format
                .map(|format| format!("read as {}", format_name(format))),
            Self::Number(number) => {
                (number.alone(request) != default).then(|| number_phrase(number, request))
            }
            Self::Semantics => request
                .has_alchemy_semantics()
                .then(|| "Alchemy's semantics".to_owned()),
            Self::Method => request.method.map(|method| format!("by {}", method.name())),
            Self::SkipImpossible => request
                .skip_impossible
                .then(|| "impossible databases skipped".to_owned()),
            Self::Over => (!request.over.is_empty())
                .then(|| format!("maximised over {}", request.over.join(", "))),
            Self::Open => {
                (!request.open.is_empty()).then(|| format!("{} kept open", request.open.join(", ")))
            }
            Self::Sizes => (!request.domains.is_empty()).then(|| sizes_phrase(request)),
            Self::Closed => (!request.closed.is_empty())
                .then(|| format!("{} closed", request.closed.join(", "))),
        }
    }
}

fn number_phrase(number: Number, request: &Request) -> String {
    let value = number.text(request);
    match number {
        Number::Tolerance => format!("tolerance {value}"),
        Number::Width => format!("width {value}"),
        Number::Confidence => format!("confidence {value}%"),
        Number::Seed => format!("seed {value}"),
        Number::TimeLimit => format!("time limit {value} s"),
        Number::Epsilon => format!("epsilon {value}"),
        Number::Count => counted(request.count, "world"),
        Number::Best => format!("the {value} best"),
        Number::Prior => format!("prior {value}"),
    }
}

fn sizes_phrase(request: &Request) -> String {
    let phrase = |(sort, size): &(Option<String>, usize)| {
        format!("{} resized to {size}", sort.as_deref().unwrap_or("domain"))
    };
    let phrases: Vec<_> = request.domains.iter().map(phrase).collect();
    phrases.join(", ")
}
