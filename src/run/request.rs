//! Everything that fixes a run.

use serde::{Deserialize, Serialize};

use super::Diagnostic;
use crate::engine::{Engine, Options, Oracle, Settings, Task};
use crate::fault::{Fault, Source, grouped};
use crate::ground;
use crate::logic::Model;
use crate::monitor::{Halt, Monitor};
use crate::syntax::{self, Format, Input, Reading};

/// More warnings than this would bury the result.
const MOST_WARNINGS: usize = 100;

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

/// A model, what to ask of it, and how. Start from [`Request::new`] and set the fields that should differ.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Request {
    /// The text of the model.
    pub model: String,
    /// The model's dialect. Without one it is told from the text.
    pub format: Option<Format>,
    /// The text of a `.db` file.
    pub evidence: String,
    /// Predicate names, closed formulas, or `*` for every predicate. Without any, the model's own queries are asked,
    /// and so they are for `*` if a ProbLog program has some.
    pub queries: Vec<String>,
    /// Predicates whose atoms are false unless the evidence lists them.
    pub closed: Vec<String>,
    /// New sizes, each for the type named, or else for the only type.
    pub domains: Vec<(Option<String>, usize)>,
    /// The engine.
    pub engine: Engine,
    /// A run may stop once upper/lower of Z is at most 1 plus this.
    pub tolerance: f64,
    /// A run may stop once every query's interval is at most this wide.
    pub width: f64,
    /// The largest chance that any reported interval misses.
    pub delta: f64,
    /// The paper engine's oracle.
    pub oracle: Oracle,
    /// The tolerance of the paper engine's hashing oracles.
    pub epsilon: f64,
    /// The same seed gives the same converged answer. Without one it is drawn at random.
    pub seed: Option<u64>,
    /// Seconds after which the bounds so far are reported.
    pub time_limit: Option<f64>,
}

impl Default for Request {
    fn default() -> Self {
        Self::new("")
    }
}

impl Request {
    /// A request with the command line's defaults.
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
        }
    }

    pub(crate) fn check_ranges(&self) -> Result<(), Fault> {
        let rules = [
            (
                "tolerance",
                (0.0..=1e9).contains(&self.tolerance),
                "from 0 to 1e9",
            ),
            ("width", (0.0..=1.0).contains(&self.width), "from 0 to 1"),
            (
                "delta",
                (1e-100..1.0).contains(&self.delta),
                "at least 1e-100 and below 1",
            ),
            (
                "epsilon",
                (0.01..=1e9).contains(&self.epsilon),
                "from 0.01 to 1e9",
            ),
            (
                "time limit",
                self.time_limit
                    .is_none_or(|limit| limit > 0.0 && limit <= 1e9),
                "above 0 and at most 1e9",
            ),
        ];
        let broken = rules.into_iter().find(|(_, holds, _)| !holds);
        broken.map_or(Ok(()), |(name, _, range)| {
            Err(Fault::new(format!("the {name} must be {range}")))
        })
    }

    pub(crate) fn dialect(&self) -> Format {
        self.format
            .unwrap_or_else(|| syntax::detect(&self.model, ""))
    }

    pub(crate) fn read(&self, monitor: &dyn Monitor) -> Result<Reading, Halt> {
        let Self {
            model,
            evidence,
            queries,
            closed,
            domains,
            ..
        } = self;
        let mut reading = syntax::read(Input {
            format: self.dialect(),
            model,
            evidence,
            queries,
            closed,
            domains,
            monitor,
        })?;
        if let Model::Program(program) = &reading.model {
            reading
                .warnings
                .extend(ground::improper_probabilities(program, monitor)?);
        }
        reading.warnings.sort_by_key(|warning| {
            warning
                .span
                .map(|span| (span.source != Source::Model, span.line))
        });
        if let Some(rest @ 2..) = reading.warnings.len().checked_sub(MOST_WARNINGS) {
            reading.warnings.truncate(MOST_WARNINGS);
            reading.warnings.push(Fault::new(format!(
                "{} more warnings are left out",
                grouped(rest)
            )));
        }
        Ok(reading)
    }

    /// The same request with a seed. A drawn one is short, so that it can be typed.
    pub(crate) fn seeded(&self) -> Result<Self, Fault> {
        let draw = || {
            getrandom::u32().map_err(|cause| {
                Fault::system(format!("no random seed: {cause}")).help("give a seed")
            })
        };
        Ok(Self {
            seed: Some(self.seed.map_or_else(|| draw().map(u64::from), Ok)?),
            ..self.clone()
        })
    }

    pub(crate) fn settings(&self) -> Settings {
        Settings {
            tolerance: self.tolerance,
            width: self.width,
            delta: self.delta,
            seed: self.seed.unwrap_or(0),
        }
    }

    pub(crate) fn options(&self) -> Options {
        Options {
            task: Task::Probabilities(self.settings()),
            engine: self.engine,
            oracle: self.oracle,
            epsilon: self.epsilon,
        }
    }

    pub(crate) fn diagnostics(&self, faults: Vec<Fault>) -> Vec<Diagnostic> {
        faults
            .into_iter()
            .map(|fault| Diagnostic::of(fault, self))
            .collect()
    }

    /// The grounding as weighted DIMACS, and the warnings of the model.
    pub(crate) fn dimacs(&self, monitor: &dyn Monitor) -> Result<(String, Vec<Diagnostic>), Halt> {
        let Reading {
            model, warnings, ..
        } = self.read(monitor)?;
        Ok((ground::dimacs(&model, monitor)?, self.diagnostics(warnings)))
    }
}
