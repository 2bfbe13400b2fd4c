//! The report of `decide`, as library callers read it and as JSON.

use serde::{Deserialize, Serialize, Serializer};

use crate::engines::Status;
use crate::number::{Rounding, Wide};
use crate::tasks::probabilities::report::without_spaces;
use crate::tasks::{Diagnostic, Header, REPORT_VERSION, Request, Task, short, short_bound};

/// A sum that is this much smaller than its terms is what rounding has left of zero, and is shown as zero.
const CANCELLED: f64 = 1e-13;

/// The best strategy that has been found, with a proven upper bound on the expected utility of every
/// strategy. It serialises to the JSON report of the command line.
#[derive(Clone, Debug, PartialEq)]
pub struct DecideReport {
    pub(crate) summary: DecideSummary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DecideSummary {
    pub header: Header,
    /// The atoms of each decision's options. A decision with one atom has a second option, which is not to
    /// take it.
    pub decisions: Vec<Vec<String>>,
    pub best: Option<Strategy>,
    pub upper: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Strategy {
    /// The index of the option that is taken in each decision.
    pub options: Vec<usize>,
    pub shares: Vec<UtilityShare>,
}

/// One utility under a strategy. It adds its utility times its probability to the expected utility.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct UtilityShare {
    /// The atom or the negated atom that has the utility.
    pub atom: String,
    /// What it is worth if it holds.
    pub utility: f64,
    /// The probability that it holds, given the strategy and the evidence.
    pub probability: f64,
}

impl UtilityShare {
    pub(crate) fn expected(&self) -> f64 {
        self.utility * self.probability
    }

    /// The utility, its probability and their product, as texts.
    pub(crate) fn texts(&self) -> [String; 3] {
        [self.utility, self.probability, self.expected()].map(|value| short(Wide::from(value)))
    }
}

impl Strategy {
    pub fn expected_utility(&self) -> f64 {
        // An empty sum would be −0.
        0.0 + self.shares.iter().map(UtilityShare::expected).sum::<f64>()
    }

    /// Formats how far the expected utility is above `base`.
    pub fn utility_text(&self, base: f64) -> String {
        let size: f64 = self.shares.iter().map(|share| share.expected().abs()).sum();
        let difference = self.expected_utility() - base;
        match difference.abs() <= CANCELLED * size {
            true => "0".to_owned(),
            false => short(Wide::from(difference)),
        }
    }
}

impl DecideReport {
    /// Writes the header's note, which follows from the rest of the summary.
    pub(super) fn new(mut summary: DecideSummary) -> Self {
        summary.header.note = match (&summary.best, summary.upper) {
            (Some(_), _) if summary.header.status == Status::Exact => {
                "No strategy has a higher expected utility: this is proven.".to_owned()
            }
            (Some(_), Some(upper)) => format!(
                "This is not proven to be the best strategy, but none has an expected utility above {}.",
                short_bound(Wide::from(upper), Rounding::Up)
            ),
            _ => "No strategy has been found yet.".to_owned(),
        };
        Self { summary }
    }

    pub(crate) fn unread(request: &Request) -> Self {
        Self::new(DecideSummary {
            header: Header::new(request),
            decisions: Vec::new(),
            best: None,
            upper: None,
        })
    }

    /// [`Status::Exact`] if the strategy is proven to be the best, and otherwise [`Status::Stopped`].
    pub fn status(&self) -> Status {
        self.summary.header.status
    }

    /// The decisions that the strategy takes. Returns `None` if the run was stopped before it had a strategy.
    pub fn decisions(&self) -> Option<Vec<String>> {
        let pairs = self
            .summary
            .decisions
            .iter()
            .zip(&self.summary.best.as_ref()?.options);
        let taken = pairs.filter_map(|(atoms, &option)| atoms.get(option));
        Some(taken.map(|atom| without_spaces(atom)).collect())
    }

    /// The expected utility of that strategy, given the evidence.
    pub fn utility(&self) -> Option<f64> {
        self.summary.best.as_ref().map(Strategy::expected_utility)
    }

    /// An upper bound on the expected utility of every strategy, which holds for certain. Returns `None` if
    /// the run was stopped before it had grounded the program.
    pub fn upper_bound(&self) -> Option<f64> {
        self.summary.upper
    }

    /// What each utility contributes under the strategy.
    pub fn shares(&self) -> &[UtilityShare] {
        self.summary.best.as_ref().map_or(&[], |best| &best.shares)
    }

    /// Warnings about things in the program that look like mistakes.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.summary.header.warnings
    }

    pub(crate) fn utility_text(&self) -> String {
        let best = self.summary.best.as_ref();
        best.map_or("unknown".to_owned(), |best| best.utility_text(0.0))
    }
}

/// The command line's JSON report of `decide`.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename = "DecideReport")]
pub struct JsonDecideReport<'a> {
    /// The version of this format. Fields may be added without a new version.
    #[cfg_attr(test, ts(type = "1"))]
    version: u32,
    #[cfg_attr(test, ts(type = r#""decide""#))]
    task: Task,
    /// `exact` if the strategy is proven to be the best, and otherwise `stopped`.
    status: Status,
    /// The duration of the run, in seconds.
    seconds: f64,
    /// A sentence that says how far the strategy can be trusted.
    note: &'a str,
    utility: ExpectedUtility,
    /// The decisions that the strategy takes. It is null if no strategy has been found.
    decisions: Option<Vec<String>>,
    /// What each utility contributes under the strategy.
    shares: &'a [UtilityShare],
}

/// Two expected utilities. Each is null if the run was stopped before it was known.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct ExpectedUtility {
    /// That of the strategy that was found.
    found: Option<f64>,
    /// An upper bound on that of every strategy, which holds for certain.
    upper: Option<f64>,
}

impl Serialize for DecideReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let header = &self.summary.header;
        let json = JsonDecideReport {
            version: REPORT_VERSION,
            task: Task::Decide,
            status: header.status,
            seconds: header.seconds,
            note: &header.note,
            utility: ExpectedUtility {
                found: self.utility(),
                upper: self.upper_bound(),
            },
            decisions: self.decisions(),
            shares: self.shares(),
        };
        json.serialize(serializer)
    }
}
