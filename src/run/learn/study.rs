//! What is known of one learning run once its data have been read, and how that is worded.

use itertools::Itertools;

use super::blanks::Blanks;
use super::report::{LearnReport, LearnSummary, LearntWeight};
use crate::engine::Status;
use crate::engine::learn::{Doubt, Fit, LearnMethod, Verdict};
use crate::fault::{Fault, counted};
use crate::run::Request;
use crate::run::request::sort_and_cut;
use crate::run::standing::Standing;
use crate::syntax::Format;

/// The share of the bar for each stage: reading, preparing, and the climb, which nears the last number
/// with every step, half of the way in so many.
const READ: f64 = 0.1;
const PREPARED: f64 = 0.3;
const HALFWAY_STEPS: f64 = 20.0;

pub struct Study {
    pub blanks: Blanks,
    pub warnings: Vec<Fault>,
    pub databases: usize,
    pub predicted: Vec<String>,
    pub has_hidden_atoms: bool,
    /// Once it has been chosen.
    pub method: Option<LearnMethod>,
}

impl Study {
    pub fn report(&self, request: &Request, fit: &Fit) -> LearnReport {
        let blanks = &self.blanks.blanks;
        let error = |place: usize| fit.verdicts.get(place).and_then(|&(_, error)| error);
        let value = |place: usize| {
            fit.values
                .get(place)
                .map_or(blanks[place].start, |own| own.value)
        };
        let numbers = self
            .blanks
            .numbers((0..blanks.len()).map(|place| (value(place), error(place))));
        let weight = |(place, (number, error)): (usize, &(String, Option<f64>))| LearntWeight {
            formula: blanks[place].subject.split_whitespace().join(" "),
            weight: number.parse().expect("it has just been written"),
            standard_error: *error,
            verdict: fit.verdicts.get(place).map(|&(verdict, _)| verdict),
            observed: fit.values.get(place).map(|own| own.observed),
            expected: fit.values.get(place).map(|own| own.expected),
        };
        let mut warnings = self.warnings.clone();
        warnings.extend(self.verdict_warnings(request, fit));
        sort_and_cut(&mut warnings);
        let steps = fit.heights.len() as f64;
        LearnReport(LearnSummary {
            standing: Standing {
                status: if fit.is_converged {
                    Status::Converged
                } else {
                    Status::Stopped
                },
                progress: match self.method {
                    Some(_) => PREPARED + (1.0 - PREPARED) * steps / (steps + HALFWAY_STEPS),
                    None => READ,
                },
                warnings: request.diagnostics(warnings),
                ..Standing::new(request)
            },
            method: self.method,
            predicted: self.predicted.clone(),
            databases: self.databases,
            heights: fit.heights.clone(),
            weights: numbers.iter().enumerate().map(weight).collect(),
            model: self.blanks.filled(&request.model, &numbers),
            note: self.note(request, fit),
        })
    }

    /// One for each formula and kind, however many instances it has.
    fn verdict_warnings(&self, request: &Request, fit: &Fit) -> Vec<Fault> {
        let judged = self.blanks.blanks.iter().zip(&fit.verdicts).collect_vec();
        let mut warnings = Vec::new();
        for instances in judged.chunk_by(|(a, _), (b, _)| a.span.is_some() && a.span == b.span) {
            for kind in [Verdict::Undetermined, Verdict::Unbounded] {
                let mut alike = instances
                    .iter()
                    .filter(|(_, (verdict, _))| *verdict == kind);
                let Some((first, _)) = alike.next() else {
                    continue;
                };
                let mut what = format!(
                    "the weight of `{}`",
                    first.subject.split_whitespace().join(" ")
                );
                if let more @ 1.. = alike.count() {
                    what += &format!(" and of {} of this formula", counted(more, "more instance"));
                }
                let (message, help) = match (kind, request.prior) {
                    (Verdict::Unbounded, _) => (
                        format!("the data drive {what} to infinity"),
                        "a prior keeps it finite; if the formula always holds, a period makes it hard",
                    ),
                    (_, Some(_)) => (
                        format!("the data cannot determine {what}, so the prior decides"),
                        "other formulas can make up for it, or nothing in the data depends on it",
                    ),
                    (_, None) => (
                        format!("the data cannot determine {what}: other values fit as well"),
                        "other formulas can make up for it, or nothing in the data depends on it",
                    ),
                };
                warnings.push(Fault::new(message).help(help).placed(first.span));
            }
        }
        warnings
    }

    fn note(&self, request: &Request, fit: &Fit) -> String {
        let Some(method) = self.method.filter(|_| !fit.heights.is_empty()) else {
            return "Nothing is learnt yet: these are the weights to start from.".to_owned();
        };
        let mut objective = method.name().to_owned();
        if !self.predicted.is_empty() {
            objective += &format!(" of {} given the rest", self.predicted.join(", "));
        }
        objective += &format!(" in {}", counted(self.databases, "database"));
        if let Some(prior) = request
            .prior
            .filter(|_| request.dialect() != Format::Problog)
        {
            objective = format!(
                "posterior, which is a Gaussian prior with σ = {prior} times the {objective}"
            );
        }
        let mut sentences = vec![match (fit.is_converged, self.has_hidden_atoms) {
            (false, _) => {
                format!("The best weights so far for the {objective}; they are not at a maximum.")
            }
            (true, false) => format!("These weights maximise the {objective}."),
            (true, true) => format!(
                "These weights are a maximum of the {objective}; with unobserved atoms there may be a higher one."
            ),
        }];
        if method == LearnMethod::PseudoLikelihood && request.method.is_none() {
            sentences.push("The likelihood itself would have been slow.".to_owned());
        }
        sentences.extend(match fit.doubt {
            Some(Doubt::TooManyWeights) => {
                Some("Their standard errors would take too long.".to_owned())
            }
            _ if fit.is_converged => {
                Some("The standard errors come from its curvature, and are not proven.".to_owned())
            }
            _ => None,
        });
        sentences.join(" ")
    }
}
