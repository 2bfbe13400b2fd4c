//! The report of `sample`, as library callers read it, as databases and as JSON.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use super::SampleMethod;
use crate::base::error::{counted, grouped};
use crate::engines::Status;
use crate::tasks::{Diagnostic, Header, REPORT_VERSION, Request, Task, WorldListing};

/// Worlds drawn given the evidence. It displays as databases to learn from, and serialises to the JSON
/// report of the command line.
#[derive(Clone, Debug, PartialEq)]
pub struct SampleReport {
    pub(crate) summary: SampleSummary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SampleSummary {
    pub header: Header,
    pub method: Option<SampleMethod>,
    pub is_lifted: bool,
    /// The percentage of the lifted count that is done, while the worlds are waiting for it.
    pub percent_counted: Option<u8>,
    /// The number of draws that have missed the evidence, if the worlds are drawn forwards.
    pub rejected: Option<usize>,
    /// The number of worlds that were asked for.
    pub count: usize,
    pub listing: WorldListing,
}

impl SampleReport {
    /// Writes the header's note, which follows from the rest of the summary.
    pub(super) fn new(summary: SampleSummary) -> Self {
        let mut report = Self { summary };
        report.summary.header.note = report.note();
        report
    }

    pub(crate) fn unread(request: &Request) -> Self {
        Self::new(SampleSummary {
            header: Header::new(request),
            method: None,
            is_lifted: false,
            percent_counted: None,
            rejected: None,
            count: request.count,
            listing: WorldListing::empty(request),
        })
    }

    /// Whether the worlds are independent draws from the model's own distribution.
    pub fn is_exact(&self) -> bool {
        self.summary.method != Some(SampleMethod::Annealing)
    }

    /// For each world, the atoms that are true in it, among those that were asked for. A run that was
    /// stopped has fewer worlds than the request's count.
    pub fn worlds(&self) -> impl ExactSizeIterator<Item = Vec<String>> {
        let listing = &self.summary.listing;
        (0..listing.worlds.len()).map(|world| listing.true_atoms(world))
    }

    /// The seed that repeats this run.
    pub fn seed(&self) -> u64 {
        self.summary.header.seed
    }

    /// Warnings about things in the model that look like mistakes. There is also a warning if the worlds
    /// are not exact.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.summary.header.warnings
    }

    /// Formats the number of worlds, as in `10 worlds`, `3 of 10 worlds` or `3 of 10 worlds (50 draws
    /// rejected)`.
    pub(crate) fn count_text(&self) -> String {
        let all = counted(self.summary.count, "world");
        let drawn = self.summary.listing.worlds.len();
        if drawn == self.summary.count {
            return all;
        }
        let mut text = format!("{} of {all}", grouped(drawn));
        if let Some(rejected @ 1..) = self.summary.rejected {
            text += &format!(" ({} rejected)", counted(rejected, "draw"));
        }
        if let Some(percent) = self.summary.percent_counted {
            text += &format!(" (the lifted count is {percent}% done)");
        }
        text
    }

    /// The sentences that say how far the worlds can be trusted.
    fn note(&self) -> String {
        let mut note = self.method_note();
        if let Some(rejected @ 1..) = self.summary.rejected {
            note += &format!(" The evidence rejected {}.", counted(rejected, "draw"));
        }
        note
    }

    fn method_note(&self) -> String {
        let way = match self.summary.method {
            None => return "No world has been drawn yet.".to_owned(),
            Some(SampleMethod::Annealing) => {
                return "Not exact: these come from annealed Markov chains, which are not proven to have mixed.".to_owned();
            }
            Some(_) if self.summary.is_lifted => "from the lifted count",
            Some(_) if self.summary.rejected.is_some() => {
                "by forward sampling, since the program is too large to ground"
            }
            Some(SampleMethod::Circuit) => "from the compiled circuit",
            Some(SampleMethod::Elimination) => "from the tables of variable elimination",
            Some(SampleMethod::Rejection) => "by rejection sampling with a proven upper bound",
            Some(SampleMethod::Coupling) => "by coupling from the past",
        };
        format!("Exact and independent draws, {way}.")
    }
}

impl fmt::Display for SampleReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let comment = format!(
            "{}, seed {}. {}",
            self.count_text(),
            self.seed(),
            self.summary.header.note
        );
        self.summary.listing.write(&comment, out)
    }
}

/// The command line's JSON report of `sample`.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename = "SampleReport")]
pub struct JsonSampleReport<'a> {
    /// The version of this format. Fields may be added without a new version.
    #[cfg_attr(test, ts(type = "1"))]
    version: u32,
    #[cfg_attr(test, ts(type = r#""sample""#))]
    task: Task,
    /// `exact` if there are as many worlds as were asked for, and they are exact; otherwise `stopped`.
    status: Status,
    /// Whether the worlds are independent draws from the model's own distribution.
    exact: bool,
    /// The method that has drawn the largest independent part of the model, or `annealing` if any part has
    /// used that.
    method: Option<SampleMethod>,
    /// Whether the worlds were drawn from the lifted count, without grounding.
    #[cfg_attr(test, ts(as = "Option<bool>", optional))]
    lifted: bool,
    /// The seed that repeats this run.
    seed: u64,
    /// The duration of the run, in seconds.
    seconds: f64,
    /// A sentence that says how far the worlds can be trusted.
    note: &'a str,
    /// For each world, the atoms that are true in it, among those that were asked for.
    #[cfg_attr(test, ts(as = "Vec<Vec<String>>"))]
    worlds: WorldStream<'a>,
}

/// There can be a million worlds, so each is made only as it is written.
struct WorldStream<'a>(&'a WorldListing);

impl Serialize for WorldStream<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let atoms = self.0.compact_atoms();
        let listed = |world| {
            self.0
                .trues(world)
                .map(|atom| &atoms[atom])
                .collect::<Vec<_>>()
        };
        serializer.collect_seq((0..self.0.worlds.len()).map(listed))
    }
}

impl Serialize for SampleReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let header = &self.summary.header;
        let json = JsonSampleReport {
            version: REPORT_VERSION,
            task: Task::Sample,
            status: header.status,
            exact: self.is_exact(),
            method: self.summary.method,
            lifted: self.summary.is_lifted,
            seed: header.seed,
            seconds: header.seconds,
            note: &header.note,
            worlds: WorldStream(&self.summary.listing),
        };
        json.serialize(serializer)
    }
}
