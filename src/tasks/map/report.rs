//! The report of `map`, as library callers read it, as a database and as JSON.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use super::MapMethod;
use crate::engines::Status;
use crate::number::{Rounding, Wide, scientific_wide};
use crate::tasks::{
    Diagnostic, Header, REPORT_VERSION, Request, Task, WorldListing, decimal, short,
};

/// The decimal places of a log-weight that is shown.
const LOG_WEIGHT_DECIMALS: usize = 4;
/// The significant digits of the factor between the world's weight and the upper bound.
const FACTOR_DIGITS: usize = 3;
/// Log-weights are sums of doubles. Two that differ by less than this share count as equal.
pub(super) const TIE_TOLERANCE: f64 = 1e-12;

/// The most probable world that has been found, with a proven upper bound on the weight of every world. It
/// displays as a database, and serialises to the JSON report of the command line.
#[derive(Clone, Debug, PartialEq)]
pub struct MapReport {
    pub(crate) summary: MapSummary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct MapSummary {
    pub header: Header,
    /// The number of worlds that were asked for.
    pub wanted: usize,
    /// Whether only the listed atoms are maximised over. A "world" is then an assignment to those atoms, and
    /// its weight is the sum over all others.
    pub sums_out: bool,
    /// The log-weight of each world so far, from the best one down.
    pub log_weights: Vec<f64>,
    /// The number of worlds, from the first on, that are proven to have their rank.
    pub proven: usize,
    /// The upper bound on every world's log-weight.
    pub upper: Option<f64>,
    /// The logarithm of Z, if the search has come by it.
    pub log_z: Option<f64>,
    pub method: Option<MapMethod>,
    pub is_lifted: bool,
    pub listing: WorldListing,
}

/// One of the most probable worlds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct RankedWorld {
    /// The natural logarithm of its weight.
    pub log_weight: f64,
    /// Its probability given the evidence, if the search has also counted Z.
    pub probability: Option<f64>,
    /// The atoms that are true in it, among those that were asked for.
    pub world: Vec<String>,
}

impl MapSummary {
    pub(super) fn new(request: &Request) -> Self {
        Self {
            header: Header::new(request),
            wanted: request.best,
            sums_out: request.sums_out(),
            log_weights: Vec::new(),
            proven: 0,
            upper: None,
            log_z: None,
            method: None,
            is_lifted: false,
            listing: WorldListing::empty(request),
        }
    }

    /// What the report calls a world.
    pub fn noun(&self) -> &'static str {
        if self.sums_out { "assignment" } else { "world" }
    }

    pub fn probability(&self, world: usize) -> Option<Wide> {
        // The two logarithms are rounded separately, so a certain world's can come out above Z's.
        Some(Wide::exp((self.log_weights[world] - self.log_z?).min(0.0)))
    }

    /// Whether two worlds are equally probable, up to rounding.
    pub fn are_tied(&self, first: usize, second: usize) -> bool {
        let [first, second] = [first, second].map(|world| self.log_weights[world]);
        (first - second).abs() <= TIE_TOLERANCE * first.abs().max(1.0)
    }

    /// A world's rank, counted from 1. Worlds that are equally probable share the best of their ranks.
    pub fn rank(&self, world: usize) -> usize {
        1 + (0..world)
            .take_while(|&other| !self.are_tied(other, world))
            .count()
    }

    /// A world's log-weight, followed by its probability if that is known.
    pub fn weight_text(&self, world: usize) -> String {
        let log_weight = decimal(self.log_weights[world], LOG_WEIGHT_DECIMALS);
        match self.probability(world) {
            Some(probability) => format!("{log_weight}, probability {}", short(probability)),
            None => log_weight,
        }
    }
}

impl MapReport {
    /// Writes the header's note, which follows from the rest of the summary.
    pub(super) fn new(summary: MapSummary) -> Self {
        let mut report = Self { summary };
        report.summary.header.note = report.note();
        report
    }

    pub(crate) fn unread(request: &Request) -> Self {
        Self::new(MapSummary::new(request))
    }

    /// [`Status::Exact`] if the worlds are proven to be the most probable, and otherwise [`Status::Stopped`].
    pub fn status(&self) -> Status {
        self.summary.header.status
    }

    /// The atoms that are true in the world, among those that were asked for. Returns `None` if the run was
    /// stopped before it had a world.
    pub fn world(&self) -> Option<Vec<String>> {
        self.log_weight()
            .map(|_| self.summary.listing.true_atoms(0))
    }

    /// The best worlds that have been found, from that world down. There are at most as many as the
    /// request's `best`.
    pub fn worlds(&self) -> Vec<RankedWorld> {
        let summary = &self.summary;
        let ranked = |(world, &log_weight)| RankedWorld {
            log_weight,
            probability: summary.probability(world).map(Wide::to_f64),
            world: summary.listing.true_atoms(world),
        };
        summary.log_weights.iter().enumerate().map(ranked).collect()
    }

    /// The natural logarithm of the best world's weight. With `over`, that weight is a sum over all other
    /// atoms.
    pub fn log_weight(&self) -> Option<f64> {
        self.summary.log_weights.first().copied()
    }

    /// An upper bound on the log-weight of every world, which holds for certain. Returns `None` if the run
    /// was stopped before it had grounded or lifted the model.
    pub fn upper_bound(&self) -> Option<f64> {
        self.summary.upper
    }

    /// Warnings about things in the model that look like mistakes.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.summary.header.warnings
    }

    /// The sentence that says how far the world can be trusted.
    fn note(&self) -> String {
        let summary = &self.summary;
        let noun = summary.noun();
        let (Some(found), Some(upper)) = (self.log_weight(), summary.upper) else {
            return format!("No {noun} has been found yet.");
        };
        let listed = summary.log_weights.len();
        let proof = match self.summary.method {
            None => "the weights alone, since every factor is as large as it can be",
            Some(_) if summary.is_lifted => "lifted maximisation",
            Some(MapMethod::Circuit) => "the compiled circuit",
            Some(MapMethod::Elimination) => "variable elimination",
            Some(MapMethod::Cut) => "a minimum cut",
            Some(MapMethod::Relaxation) => "a linear relaxation",
            Some(MapMethod::Branching) => "branch and bound",
        };
        if self.status() == Status::Exact {
            return match summary.wanted {
                1 => format!("No {noun} is more probable: proven by {proof}."),
                wanted if listed < wanted => {
                    format!("No other {noun} is possible: proven by {proof}.")
                }
                _ => format!(
                    "No other {noun} is more probable than any of these: proven by {proof}."
                ),
            };
        }
        if summary.proven > 0 {
            return format!(
                "The order is proven down to {noun} {}. After that, a more probable {noun} may be missing.",
                summary.proven
            );
        }
        let factor = Wide::exp((upper - found).next_up());
        let factor = scientific_wide(factor, FACTOR_DIGITS, Rounding::Up);
        let factor = factor.strip_suffix("e0").unwrap_or(&factor);
        let subject = if listed == 1 { "This" } else { "The first" };
        format!(
            "{subject} is not proven to be the best {noun}, but none is more than {factor} times as probable."
        )
    }

    /// Formats the log-weight. Unless the world is proven to be the best, the upper bound follows, rounded
    /// up.
    pub(crate) fn log_weight_text(&self) -> String {
        let scale = libm::pow(10.0, LOG_WEIGHT_DECIMALS as f64);
        let text = |value| decimal(value, LOG_WEIGHT_DECIMALS);
        let rounded_up = |value: f64| text((value * scale).ceil() / scale);
        let summary = &self.summary;
        let upper = summary.upper.filter(|_| summary.proven == 0);
        let noun = summary.noun();
        let upper = upper.map(|upper| format!("at most {} in any {noun}", rounded_up(upper)));
        let found = self.log_weight().map(|_| summary.weight_text(0));
        match (found, upper) {
            (Some(found), Some(upper)) => format!("{found}, and {upper}"),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => "unknown".to_owned(),
        }
    }
}

impl fmt::Display for MapReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let comment = format!(
            "Log weight {}. {}",
            self.log_weight_text(),
            self.summary.header.note
        );
        let later = 1..self.summary.log_weights.len();
        let later = later.map(|world| format!("Log weight {}.", self.summary.weight_text(world)));
        let comments: Vec<_> = std::iter::once(comment).chain(later).collect();
        self.summary.listing.write_with(&comments, out)
    }
}

/// The command line's JSON report of `map`.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename = "MapReport")]
pub struct JsonMapReport<'a> {
    /// The version of this format. Fields may be added without a new version.
    #[cfg_attr(test, ts(type = "1"))]
    version: u32,
    #[cfg_attr(test, ts(type = r#""map""#))]
    task: Task,
    /// `exact` if the world is proven to be the most probable, and otherwise `stopped`.
    status: Status,
    /// The method that has proven the bound, on the largest independent part of the model.
    method: Option<MapMethod>,
    /// Whether the lifted engine has found the world and proven the bound, without grounding.
    #[cfg_attr(test, ts(as = "Option<bool>", optional))]
    lifted: bool,
    /// The seed that repeats this run.
    seed: u64,
    /// The duration of the run, in seconds.
    seconds: f64,
    /// A sentence that says how far the world can be trusted.
    note: &'a str,
    log_weight: LogWeight,
    /// The atoms that are true in the world, among those that were asked for. It is null if no world has
    /// been found.
    world: Option<Vec<String>>,
    /// The best worlds that have been found, from that world down. There are at most as many as `best` asks
    /// for.
    #[cfg_attr(test, ts(as = "Option<Vec<RankedWorld>>", optional))]
    worlds: Vec<RankedWorld>,
}

/// The natural logarithms of two weights. Each is null if the run was stopped before it was known.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct LogWeight {
    /// The log-weight of the world that was found.
    found: Option<f64>,
    /// An upper bound on the log-weight of every world, which holds for certain.
    upper: Option<f64>,
}

impl Serialize for MapReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let MapSummary {
            header,
            upper,
            method,
            ..
        } = &self.summary;
        let json = JsonMapReport {
            version: REPORT_VERSION,
            task: Task::Map,
            status: header.status,
            method: *method,
            lifted: self.summary.is_lifted,
            seed: header.seed,
            seconds: header.seconds,
            note: &header.note,
            log_weight: LogWeight {
                found: self.log_weight(),
                upper: *upper,
            },
            world: self.world(),
            worlds: self.worlds(),
        };
        json.serialize(serializer)
    }
}
