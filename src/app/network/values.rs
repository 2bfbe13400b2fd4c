//! Finds the values of a program's variables, names them, and counts their probabilities exactly.
//!
//! A variable has a value for each of its atoms, and a last one in which none of them holds.

use super::variables::{Event, Variables};
use super::within;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::engines::marginals;
use crate::ground::{EncodedRules, RelevantProgram};

/// The budget for breaking loops, in checks of about a millisecond.
const ENCODING_CHECKS: u64 = 500;
/// The budget of each of the two counts, about a second.
const COUNT_CHECKS: u64 = 10_000;
const TOO_HARD: &str = "This program is too hard to count exactly here, so no probabilities are drawn. \
    The tab Results has those of the queries.";
const IMPOSSIBLE: &str = "The evidence is impossible, so no probabilities are drawn.";

#[derive(Clone)]
pub struct Domain {
    /// Whether it is proven that at most one atom holds, whatever the evidence.
    pub is_exclusive: bool,
    /// Whether it is proven that at least one atom holds, whatever the evidence.
    pub is_exhaustive: bool,
    /// The probability of each value given the evidence. It is empty if the count has failed.
    pub probabilities: Vec<f64>,
}

/// The domain of each variable, and the sentence that says why there are no probabilities, if there are none.
pub fn count_domains(
    relevant: &RelevantProgram,
    variables: &Variables,
    monitor: &dyn Monitor,
) -> Result<(Vec<Domain>, Option<&'static str>), Halt> {
    let mut domains = Vec::new();
    for variable in &variables.variables {
        domains.push(Domain {
            is_exclusive: variable.events.len() == 1,
            is_exhaustive: false,
            probabilities: Vec::new(),
        });
    }
    let limit = WorkLimit::new(monitor, ENCODING_CHECKS);
    let Some(encoded) = within(&limit, relevant.encode(&limit))? else {
        return Ok((domains, Some(TOO_HARD)));
    };
    let EncodedRules {
        mut problem,
        propositions,
        ..
    } = encoded;
    let mut prior = problem.clone();
    prior.hard.clear();
    for variable in &variables.variables {
        let mut literals = Vec::new();
        for event in variables.events_of(variable) {
            literals.push(propositions[event.propositions[0]]);
        }
        if literals.len() > 1 {
            let has_several = !prior.circuit.between(0, 1, &literals);
            let has_none = prior.circuit.between(0, 0, &literals);
            prior.queries.push(vec![has_several]);
            prior.queries.push(vec![has_none]);
        }
        literals.push(problem.circuit.between(0, 0, &literals));
        for literal in literals {
            problem.queries.push(vec![literal]);
        }
    }
    let count = |problem| {
        let limit = WorkLimit::new(monitor, COUNT_CHECKS);
        within(&limit, marginals(problem, &limit))
    };
    if !prior.queries.is_empty()
        && let Some(Some(chances)) = count(prior)?
    {
        let of_several_atoms = domains.iter_mut().filter(|domain| !domain.is_exclusive);
        for (domain, pair) in of_several_atoms.zip(chances.chunks(2)) {
            domain.is_exclusive = pair[0] == 0.0;
            domain.is_exhaustive = pair[1] == 0.0;
        }
    }
    let chances = match count(problem)? {
        Some(Some(chances)) => chances,
        Some(None) => return Ok((domains, Some(IMPOSSIBLE))),
        None => return Ok((domains, Some(TOO_HARD))),
    };
    let mut rest = &chances[..];
    for (domain, variable) in domains.iter_mut().zip(&variables.variables) {
        let (own, later) = rest.split_at(variable.events.len() + 1);
        domain.probabilities = own.to_vec();
        rest = later;
    }
    Ok((domains, None))
}

/// The name of a variable, and those of its values. The atoms `die(1)` and `die(2)` give the name `die(_)`, with
/// the values `1` and `2`.
pub fn title_and_labels(events: &[&Event], domain: &Domain) -> (String, Vec<String>) {
    let first = &events[0].name;
    if events.len() == 1 {
        return (first.clone(), vec!["true".into(), "false".into()]);
    }
    let is_shared = |has: &dyn Fn(&str) -> bool| events.iter().all(|event| has(&event.name));
    let mut prefix = "";
    let mut suffix = "";
    for (end, _) in first.match_indices(['(', ',']) {
        if is_shared(&|name| name.starts_with(&first[..=end])) {
            prefix = &first[..=end];
        }
    }
    for (start, _) in first.rmatch_indices([')', ',']) {
        let fits = |name: &str| name[prefix.len()..].ends_with(&first[start..]);
        if !prefix.is_empty() && is_shared(&fits) {
            suffix = &first[start..];
        }
    }
    let mut labels = Vec::new();
    for event in events {
        labels.push(event.name[prefix.len()..event.name.len() - suffix.len()].to_owned());
    }
    let title = match prefix {
        "" if events.len() == 2 => labels.join("; "),
        "" => format!("{first}; …"),
        _ => format!("{prefix}_{suffix}"),
    };
    if !domain.is_exhaustive {
        labels.push("otherwise".into());
    }
    (title, labels)
}
