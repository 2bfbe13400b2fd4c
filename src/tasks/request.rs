//! A [`Request`] holds the whole input of a run: the texts, the task and the options. The library, the
//! command line and the page each build one. This file also checks its numbers.

use serde::{Deserialize, Serialize};

use super::learn::fitting::LearnMethod;
use super::{AnswerKind, Diagnostic, OptionGroup, Task};
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::engines::{Engine, Options, Purpose, Settings};
use crate::logic::SoftEvidence;
use crate::schedule::Oracle;
use crate::syntax::{self, EVERYTHING, Format, Semantics, settings};

/// The largest tolerance, ε, time limit or prior. It is beyond any use, but keeps all that is computed from
/// it far from overflow.
const MAX_SETTING: f64 = 1e9;
/// The engines divide δ among many bounds, and each share must stay well inside the range of a double.
const MIN_DELTA: f64 = 1e-100;
/// A hash cell holds about 10/ε² worlds, which at this ε is already 100,000.
const MIN_EPSILON: f64 = 0.01;
/// The smallest standard deviation of the prior. With a smaller one, every learnt weight would be 0 in all
/// the digits that are shown.
const MIN_PRIOR: f64 = 1e-6;

/// A world also lists the atoms that were not asked for, so that the page can show all of it. In a model
/// with more atoms than this they are left out, since they would slow the run down.
const MAX_UNASKED_ATOMS: usize = 5000;
/// A sample also leaves out the atoms that were not asked for if all its worlds together would have more
/// truth values than this.
const MAX_UNASKED_VALUES: usize = 500_000;

impl Engine {
    /// The engine that a report names before any has started.
    pub(super) fn first_tried(self) -> Self {
        if self == Self::Auto {
            Self::Exact
        } else {
            self
        }
    }
}

/// A model, the question to ask of it, and the options. In Rust, start from [`Request::new`] and set the
/// fields that should differ from the defaults.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Request {
    /// The text of the model, as it would stand in a `.mln`, `.wfomcs` or ProbLog file.
    pub model: String,
    /// The language that the model is written in. By default it is detected from the text.
    pub format: Option<Format>,
    /// The observed facts, as they would stand in a `.db` file, with lines such as `Smokes(Ann)` and
    /// `!Smokes(Bob)`.
    pub evidence: String,
    /// What to ask about: a predicate (`Smokes`), an atom (`Friends(Ann, x)`), a formula without free
    /// variables, or `*` for every predicate. One string may list several queries. If there are none, the
    /// queries in the model are used. In a ProbLog program that has queries, `*` also stands for those.
    pub queries: Vec<String>,
    /// The predicates whose atoms are false unless the evidence lists them (the closed-world assumption).
    pub closed: Vec<String>,
    /// Overrides the number of constants of some types. Each entry is the name of a type and its new size.
    /// The name may be left out if the model has only one type.
    pub domains: Vec<(Option<String>, usize)>,
    /// The algorithm that computes the probabilities. The default is `auto`, which chooses by itself.
    pub engine: Engine,
    /// How precise Z must be: its upper bound may be at most 1 + `tolerance` times its lower bound. The run
    /// stops once both this and `width` are met. With an infinite tolerance, only `width` counts. The
    /// default is 0.2.
    #[serde(with = "super::tolerance_format")]
    #[cfg_attr(test, ts(as = "f64"))]
    pub tolerance: f64,
    /// How precise the probabilities must be: the interval of each query may be at most this wide. The
    /// default is 0.02.
    pub width: f64,
    /// The largest allowed chance that any reported interval misses the true value. The default is 0.05,
    /// which means 95% confidence.
    pub delta: f64,
    /// The model counter that the `paper` engine calls. The default is `splr`.
    pub oracle: Oracle,
    /// The approximate counters of the `paper` engine may be off by a factor of up to 1 + `epsilon`. The
    /// default is 0.8.
    pub epsilon: f64,
    /// The seed of the random numbers. With the same seed, a run that is not cut short gives the same
    /// answer. By default the seed is drawn at random.
    pub seed: Option<u64>,
    /// Stops the run after this many seconds, with the best answer so far. By default there is no limit.
    pub time_limit: Option<f64>,
    /// How the weights and the evidence of a Markov logic network are interpreted. The default is
    /// `standard`, which a line `//! semantics: alchemy` in the model overrides.
    pub semantics: Semantics,
    /// The predicates whose unlisted atoms stay unknown, even if a `*` on their declaration or Alchemy's
    /// semantics would make them false.
    pub open: Vec<String>,
    /// What to compute. The default is `probabilities`, which is the only task that uses `engine`,
    /// `tolerance`, `width`, `delta`, `oracle` and `epsilon`.
    pub task: Task,
    /// The number of worlds that the task `sample` draws. The default is 10.
    pub count: usize,
    /// The databases (example worlds) that the task `learn` learns from. A line of `---` separates one
    /// database from the next.
    pub data: String,
    /// What learning maximises. By default it is the likelihood, or the pseudo-likelihood if the likelihood
    /// would be slow.
    pub method: Option<LearnMethod>,
    /// The standard deviation of a Gaussian prior that pulls each learnt weight towards 0. By default there
    /// is no prior.
    pub prior: Option<f64>,
    /// Whether learning skips the databases that are impossible under any weights, instead of stopping with
    /// an error.
    #[cfg_attr(test, ts(as = "Option<bool>"))]
    pub skip_impossible: bool,
    /// What the number in soft evidence such as `0.8 Smokes(Ann)` means. By default a line such as `//!
    /// soft-evidence: marginal` in the model decides. Without one it is a likelihood, with a warning.
    pub soft_evidence: Option<SoftEvidence>,
    /// The atoms that the task `map` maximises over, written as in `queries`. All other atoms are summed
    /// out, which is called marginal MAP. By default a line such as `//! over: Smokes` in the model decides.
    /// Without one, it maximises over all atoms.
    #[cfg_attr(test, ts(as = "Option<Vec<String>>"))]
    pub over: Vec<String>,
    /// The number of most probable worlds that the task `map` lists. The default is 1.
    #[cfg_attr(test, ts(as = "Option<usize>"))]
    pub best: usize,
}

impl Default for Request {
    fn default() -> Self {
        Self::new("")
    }
}

impl Request {
    /// A request for this model text, with the same defaults as the command line.
    pub fn new(model: impl Into<String>) -> Self {
        Self {
            model: model.into(),
            format: None,
            evidence: String::new(),
            queries: Vec::new(),
            closed: Vec::new(),
            domains: Vec::new(),
            engine: Engine::Auto,
            tolerance: 0.2,
            width: 0.02,
            delta: 0.05,
            oracle: Oracle::Splr,
            epsilon: 0.8,
            seed: None,
            time_limit: None,
            semantics: Semantics::Standard,
            open: Vec::new(),
            task: Task::Probabilities,
            count: 10,
            data: String::new(),
            method: None,
            prior: None,
            skip_impossible: false,
            soft_evidence: None,
            over: Vec::new(),
            best: 1,
        }
    }

    /// Returns an error if a number is out of its range. NaN lies in no range.
    pub(crate) fn check_ranges(&self) -> Result<(), Error> {
        let refuse =
            |name: &str, range: &str| Err(Error::new(format!("the {name} must be {range}")));
        if !(0.0..=MAX_SETTING).contains(&self.tolerance) && self.tolerance != f64::INFINITY {
            let range = format!("from 0 to {MAX_SETTING:e}, or none");
            return refuse("tolerance", &range);
        }
        if !(0.0..=1.0).contains(&self.width) {
            return refuse("width", "from 0 to 1");
        }
        if !(MIN_DELTA..1.0).contains(&self.delta) {
            return refuse("delta", &format!("at least {MIN_DELTA:e} and below 1"));
        }
        if !(MIN_EPSILON..=MAX_SETTING).contains(&self.epsilon) {
            return refuse("epsilon", &format!("from {MIN_EPSILON} to {MAX_SETTING:e}"));
        }
        let is_in_range = |seconds: f64| seconds > 0.0 && seconds <= MAX_SETTING;
        if !self.time_limit.is_none_or(is_in_range) {
            let range = format!("above 0 and at most {MAX_SETTING:e}");
            return refuse("time limit", &range);
        }
        if !(1..=limits::SAMPLED_WORLDS).contains(&self.count) {
            let range = format!("from 1 to {}", grouped(limits::SAMPLED_WORLDS));
            return refuse("count", &range);
        }
        if !(1..=limits::BEST_WORLDS).contains(&self.best) {
            let range = format!("from 1 to {}", grouped(limits::BEST_WORLDS));
            return refuse("number of best worlds", &range);
        }
        let is_in_range = |prior: f64| (MIN_PRIOR..=MAX_SETTING).contains(&prior);
        if !self.prior.is_none_or(is_in_range) {
            return refuse("prior", &format!("from {MIN_PRIOR:e} to {MAX_SETTING:e}"));
        }
        Ok(())
    }

    pub(crate) fn answer_kind(&self) -> AnswerKind {
        self.task.description().answer
    }

    pub(crate) fn reads_data(&self) -> bool {
        self.task.description().reads_data
    }

    /// Whether these options have an effect on the request's task.
    pub(crate) fn uses(&self, options: OptionGroup) -> bool {
        self.task.description().options.contains(&options)
    }

    pub(crate) fn dialect(&self) -> Format {
        self.format
            .unwrap_or_else(|| syntax::detect(&self.model, ""))
    }

    /// Returns a copy that has a seed, which is drawn at random if the request has none.
    pub(crate) fn seeded(&self) -> Result<Self, Error> {
        let mut seeded = self.clone();
        if seeded.seed.is_none() {
            seeded.seed = Some(random_seed()?);
        }
        Ok(seeded)
    }

    pub(crate) fn settings(&self) -> Settings {
        Settings {
            tolerance: self.tolerance,
            width: self.width,
            delta: self.delta,
            seed: self.seed.unwrap_or(0),
        }
    }

    /// The request's queries, or if it has none, those of the model's `//! query:` lines.
    pub(crate) fn effective_queries(&self) -> Vec<&str> {
        let trimmed = self.queries.iter().map(|query| query.trim());
        let mut queries: Vec<_> = trimmed.filter(|query| !query.is_empty()).collect();
        if queries.is_empty() {
            queries = settings::values(&self.model, settings::QUERY);
            queries.retain(|query| !query.is_empty());
        }
        queries
    }

    /// Whether the request or a setting line asks for Alchemy's semantics.
    pub(crate) fn has_alchemy_semantics(&self) -> bool {
        let is_alchemy = |value: &&str| value.eq_ignore_ascii_case(Semantics::Alchemy.name());
        self.semantics == Semantics::Alchemy
            || settings::values(&self.model, settings::SEMANTICS)
                .iter()
                .any(is_alchemy)
    }

    /// Whether the user has named particular queries. That is so if there is a query, and none is `*`.
    pub(crate) fn has_specific_queries(&self) -> bool {
        let queries = self.effective_queries();
        !queries.is_empty() && !queries.contains(&EVERYTHING)
    }

    /// Whether the request asks for marginal MAP.
    pub(crate) fn sums_out(&self) -> bool {
        self.uses(OptionGroup::Optimising) && !self.maximised().is_empty()
    }

    /// The atoms that marginal MAP maximises over: those of the request, or else those of the model's
    /// `//! over:` lines. For a Bayesian network from a file, the default is all its states. The choices of its
    /// program are summed out, since they are no part of the network.
    pub(crate) fn maximised(&self) -> Vec<String> {
        if self.over.iter().any(|text| !text.trim().is_empty()) {
            return self.over.clone();
        }
        let mut written = settings::values(&self.model, settings::OVER);
        written.retain(|text| !text.is_empty());
        if written.is_empty() && syntax::network::is_network(&self.model) {
            written.push(EVERYTHING);
        }
        written.into_iter().map(str::to_owned).collect()
    }

    pub(crate) fn options(&self) -> Options {
        let purpose = self.task.description().purpose;
        if self.sums_out() {
            // The atoms are listed as for a sample, and a program's choices are encoded for a sum.
            return Options {
                purpose: Purpose::Sampling,
                lists_all: false,
                max_unasked_atoms: 0,
                ..self.options_for(purpose)
            };
        }
        self.options_for(purpose)
    }

    fn options_for(&self, purpose: Purpose) -> Options {
        Options {
            purpose,
            settings: self.settings(),
            lists_all: !self.has_specific_queries(),
            max_unasked_atoms: match purpose {
                Purpose::Sampling => {
                    (MAX_UNASKED_VALUES / self.count.max(1)).min(MAX_UNASKED_ATOMS)
                }
                _ => MAX_UNASKED_ATOMS,
            },
            engine: self.engine,
            oracle: self.oracle,
            epsilon: self.epsilon,
        }
    }

    pub(crate) fn diagnostics(&self, errors: Vec<Error>) -> Vec<Diagnostic> {
        errors
            .into_iter()
            .map(|error| Diagnostic::of(error, self))
            .collect()
    }
}

/// The seed has only 32 bits, so that it can be typed, and is exact as a JavaScript number.
fn random_seed() -> Result<u64, Error> {
    match getrandom::u32() {
        Ok(seed) => Ok(u64::from(seed)),
        Err(cause) => Err(Error::system(format!("no random seed: {cause}")).help("give a seed")),
    }
}
