//! Builds the report of a learning run from its [`Setup`] and its [`Fit`] so far. This file words the
//! note, and the warnings about the learnt weights.

use std::rc::Rc;

use itertools::Itertools;

use super::fitting::{Fit, LearnMethod, NoStandardErrors, Verdict};
use super::parameters::{Parameter, Parameters};
use super::report::{LearnReport, LearnSummary, LearntWeight};
use crate::base::error::{Warning, counted, grouped};
use crate::engines::Status;
use crate::number::parse_double;
use crate::syntax::Format;
use crate::tasks::decimal;
use crate::tasks::reading::sort_and_cut;
use crate::tasks::{Header, Request};

/// The progress that is shown once the data have been read.
const PROGRESS_WHEN_READ: f64 = 0.1;
/// The progress that is shown once the objective has been built.
const PROGRESS_WHEN_PREPARED: f64 = 0.3;
/// The number of optimisation steps is not known in advance, so the progress only approaches 1. It covers
/// half of the remaining way in this many steps.
const HALFWAY_STEPS: f64 = 20.0;
/// More warnings about one verdict would bury the other warnings. The list of weights still shows every
/// verdict.
const MAX_WARNINGS_PER_VERDICT: usize = 3;
/// The decimal places of a sum of probabilities in a warning. A disjunction gets the warning only if its
/// heads' sum differs from 1 in these places.
const SUM_PLACES: usize = 4;

/// What a run knows about its model and its data, apart from the fit.
pub struct Setup {
    pub parameters: Rc<Parameters>,
    pub warnings: Vec<Warning>,
    /// The number of databases that are learnt from.
    pub databases: usize,
    /// The predicates that are predicted. It is empty if all of them are.
    pub predicted: Vec<String>,
    pub has_hidden_atoms: bool,
    /// `None` until the objective has been built.
    pub method: Option<LearnMethod>,
}

impl Setup {
    pub fn new(parameters: Parameters, warnings: Vec<Warning>, databases: usize) -> Self {
        Self {
            parameters: Rc::new(parameters),
            warnings,
            databases,
            predicted: Vec::new(),
            has_hidden_atoms: false,
            method: None,
        }
    }

    pub fn report(&self, request: &Request, fit: &Fit) -> LearnReport {
        let parameters = &self.parameters.list;
        let error = |index: usize| fit.verdicts.get(index).and_then(|&(_, error)| error);
        let value = |index: usize| {
            fit.estimates
                .get(index)
                .map_or(parameters[index].start, |learnt| learnt.value)
        };
        let values = (0..parameters.len()).map(|index| (value(index), error(index)));
        let numbers = self.parameters.numbers(&values.collect_vec());
        let weight = |(index, (number, error)): (usize, &(String, Option<f64>))| LearntWeight {
            formula: parameters[index].subject.split_whitespace().join(" "),
            weight: parse_double(number).expect("it has just been written"),
            standard_error: *error,
            verdict: fit.verdicts.get(index).map(|&(verdict, _)| verdict),
            observed: fit.estimates.get(index).map(|learnt| learnt.observed),
            expected: fit.estimates.get(index).map(|learnt| learnt.expected),
        };
        let mut warnings = self.warnings.clone();
        for verdict in [Verdict::Undetermined, Verdict::Unbounded] {
            warnings.extend(self.verdict_warnings(verdict, request, fit));
        }
        warnings.extend(self.short_sum_warning(fit));
        sort_and_cut(&mut warnings);
        let steps = fit.objective_values.len() as f64;
        let summary = LearnSummary {
            header: Header {
                status: if fit.is_converged {
                    Status::Converged
                } else {
                    Status::Stopped
                },
                progress: match self.method {
                    Some(_) => {
                        PROGRESS_WHEN_PREPARED
                            + (1.0 - PROGRESS_WHEN_PREPARED) * steps / (steps + HALFWAY_STEPS)
                    }
                    None => PROGRESS_WHEN_READ,
                },
                note: self.note(request, fit),
                warnings: request.diagnostics(warnings),
                ..Header::new(request)
            },
            method: self.method,
            predicted: self.predicted.clone(),
            databases: self.databases,
            objective_values: fit.objective_values.clone(),
            weights: numbers.iter().enumerate().map(weight).collect(),
            model: self.parameters.fill_in(&request.model, &numbers),
        };
        LearnReport { summary }
    }

    /// Returns one warning for each formula that has this verdict, however many instances the formula
    /// has. If there are too many such formulas, one warning covers them all.
    fn verdict_warnings(&self, verdict: Verdict, request: &Request, fit: &Fit) -> Vec<Warning> {
        let with_verdicts = self.parameters.list.iter().zip(&fit.verdicts);
        let parameters = with_verdicts
            .filter(|(_, (found, _))| *found == verdict)
            .map(|(parameter, _)| parameter)
            .collect_vec();
        let formulas = parameters
            .chunk_by(|a, b| a.span.is_some() && a.span == b.span)
            .collect_vec();
        if formulas.len() > MAX_WARNINGS_PER_VERDICT {
            let others = format!(" and of {} more", grouped(parameters.len() - 1));
            return vec![verdict_warning(verdict, parameters[0], &others, request)];
        }
        let warning = |instances: &[&Parameter]| {
            let others = match instances.len() - 1 {
                0 => String::new(),
                more => format!(" and of {} of this formula", counted(more, "more instance")),
            };
            verdict_warning(verdict, instances[0], &others, request)
        };
        formulas.into_iter().map(warning).collect()
    }

    /// Warns if the heads of a disjunction are learnt to sum to less than 1. Several heads are usually
    /// meant to cover all cases, and ProbLog makes them sum to 1.
    fn short_sum_warning(&self, fit: &Fit) -> Option<Warning> {
        let several_heads = self
            .parameters
            .disjunctions()
            .filter(|(heads, _)| heads.len() > 1 && fit.is_converged);
        let mut short_sums = several_heads.filter_map(|(heads, available)| {
            let estimates = &fit.estimates[heads.clone()];
            let learnt: f64 = estimates.iter().map(|head| head.value).sum();
            let sum = decimal(1.0 - available + learnt, SUM_PLACES);
            (sum != "1").then_some((heads.start, sum))
        });
        let (first, sum) = short_sums.next()?;
        let mut message = format!(
            "the learnt probabilities of this disjunction sum to {sum}, so sometimes none of its \
             heads is chosen"
        );
        if let more @ 1.. = short_sums.count() {
            message += &format!(" (and {} like it)", counted(more, "more disjunction"));
        }
        let help = "if one head must always hold, look for examples in which none does";
        let span = self.parameters.list[first].span;
        Some(Warning::new(message).with_span(span).help(help))
    }

    /// Says in words what was maximised, and how far the result can be trusted.
    fn note(&self, request: &Request, fit: &Fit) -> String {
        let Some(method) = self.method.filter(|_| !fit.objective_values.is_empty()) else {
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
            objective =
                format!("posterior (the {objective}, times a Gaussian prior with σ = {prior})");
        }
        let is_unbounded = |&(verdict, _): &(Verdict, _)| verdict == Verdict::Unbounded;
        let mut sentences = vec![match (fit.is_converged, self.has_hidden_atoms) {
            (false, _) => {
                format!(
                    "These are the best weights so far for the {objective}; they are not at a maximum."
                )
            }
            (true, _) if fit.verdicts.iter().any(is_unbounded) => {
                format!(
                    "The {objective} has no maximum, since some weights are unbounded. These weights come as near to its limit as rounding allows."
                )
            }
            (true, false) => format!("These weights maximise the {objective}."),
            (true, true) => format!(
                "These weights are a maximum of the {objective}; with unobserved atoms there may be a higher one."
            ),
        }];
        if fit.is_converged && self.has_hidden_atoms {
            sentences.push(comparison_of_starts(fit));
        }
        if self.parameters.has_clause_per_value {
            sentences.push(
                "The learnt program has no clause for a value that no example depends on."
                    .to_owned(),
            );
        }
        if method == LearnMethod::PseudoLikelihood && request.method.is_none() {
            sentences.push(
                "The pseudo-likelihood was chosen because the likelihood would have been slow."
                    .to_owned(),
            );
        }
        let errors = match (fit.no_standard_errors, method) {
            (Some(NoStandardErrors::TooManyWeights), _) => {
                Some("The standard errors are left out, since they would take too long.")
            }
            _ if !fit.is_converged => None,
            (_, LearnMethod::Likelihood) => Some(
                "The standard errors come from the curvature at these weights, and are not proven.",
            ),
            (_, LearnMethod::PseudoLikelihood) => {
                Some("The standard errors are sandwich estimates, and are not proven.")
            }
        };
        sentences.extend(errors.map(str::to_owned));
        sentences.join(" ")
    }
}

/// `others` names the further weights that the warning is about.
fn verdict_warning(
    verdict: Verdict,
    first: &Parameter,
    others: &str,
    request: &Request,
) -> Warning {
    let subject = first.subject.split_whitespace().join(" ");
    let what = format!("the weight of `{subject}`{others}");
    let message = match (verdict, request.prior) {
        (Verdict::Unbounded, _) => format!("the data drive {what} to infinity"),
        (_, Some(_)) if request.dialect() != Format::Problog => {
            format!("the data cannot determine {what}, so the prior decides")
        }
        _ => format!("the data cannot determine {what}: other values fit as well"),
    };
    let help = match verdict {
        Verdict::Unbounded => {
            "a prior keeps it finite; if the formula always holds, a period makes it hard"
        }
        _ => {
            "either other formulas can make up for a change in it, or nothing in the data depends on it"
        }
    };
    Warning::new(message).help(help).with_span(first.span)
}

fn comparison_of_starts(fit: &Fit) -> String {
    let starts = fit.starts();
    let lower = format!("{} led to a lower maximum", fit.lower_optima());
    let other = format!(
        "{} led to an equal maximum with other weights",
        fit.other_optima()
    );
    match (fit.lower_optima(), fit.other_optima()) {
        (0, 0) => format!("All {starts} starting points led to the same result."),
        (_, 0) => format!("Of {starts} starting points, {lower}."),
        (0, _) => format!("Of {starts} starting points, {other}."),
        (_, _) => format!("Of {starts} starting points, {lower} and {other}."),
    }
}
