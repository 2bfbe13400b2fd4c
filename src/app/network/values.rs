//! Finds the values of a program's variables, names them, and counts their probabilities exactly.
//!
//! A variable has a value for each of its atoms, and a last one in which none of them holds.

use super::variables::{Event, Variable, Variables};
use super::{junction_tree, within};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::engines::marginals;
use crate::ground::{EncodedRules, Lit, Problem, RelevantProgram};

/// The budget for breaking loops, in checks of about a millisecond.
const ENCODING_CHECKS: u64 = 500;
/// The budget of each count, about a second.
const COUNT_CHECKS: u64 = 10_000;
/// Only this many values of a variable are counted and drawn, since each can cost a count of its own.
pub const MAX_BARS: usize = 6;
const TOO_HARD: &str = "This program is too hard to count exactly here, so no probabilities are drawn. \
    The tab Results has those of the queries.";
const IMPOSSIBLE: &str = "The evidence is impossible, so no probabilities are drawn.";

#[derive(Clone)]
pub struct Domain {
    /// Whether it is proven that at most one atom holds, whatever the evidence.
    pub is_exclusive: bool,
    /// Whether it is proven that at least one atom holds, whatever the evidence.
    pub is_exhaustive: bool,
    /// The probabilities of the first values, given the evidence. It is empty unless they have been counted.
    pub probabilities: Vec<f64>,
}

impl Domain {
    /// What is known without counting.
    pub fn uncounted(variable: &Variable) -> Self {
        Self {
            is_exclusive: variable.events.len() == 1,
            is_exhaustive: false,
            probabilities: Vec::new(),
        }
    }
}

/// Fills in the domains of the `wanted` variables. If that gives no probabilities, returns the sentence that says
/// why.
pub fn count_domains(
    relevant: &RelevantProgram,
    variables: &Variables,
    wanted: &[usize],
    domains: &mut [Domain],
    monitor: &dyn Monitor,
) -> Result<Option<&'static str>, Halt> {
    let limit = WorkLimit::new(monitor, COUNT_CHECKS);
    let by_tree = junction_tree::count_domains(relevant, variables, wanted, domains, &limit);
    if within(&limit, by_tree)? == Some(true) {
        return Ok(None);
    }
    let limit = WorkLimit::new(monitor, ENCODING_CHECKS);
    let Some(encoded) = within(&limit, relevant.encode(&limit))? else {
        return Ok(Some(TOO_HARD));
    };
    let EncodedRules {
        mut problem,
        propositions,
        ..
    } = encoded;
    let mut prior = problem.clone();
    prior.hard.clear();
    check_calls_agree(&prior, &propositions, variables, monitor)?;
    let mut of_several_atoms = Vec::new();
    let mut bar_counts = Vec::new();
    for &index in wanted {
        let mut literals = Vec::new();
        for event in variables.events_of(&variables.variables[index]) {
            literals.push(propositions[event.propositions[0]]);
        }
        if literals.len() > 1 {
            let has_several = !prior.circuit.between(0, 1, &literals);
            let has_none = prior.circuit.between(0, 0, &literals);
            prior.queries.push(vec![has_several]);
            prior.queries.push(vec![has_none]);
            of_several_atoms.push(index);
        }
        literals.push(problem.circuit.between(0, 0, &literals));
        literals.truncate(MAX_BARS);
        bar_counts.push(literals.len());
        for literal in literals {
            problem.queries.push(vec![literal]);
        }
    }
    if !prior.queries.is_empty()
        && let Some(Some(chances)) = count(prior, monitor)?
    {
        for (&index, pair) in of_several_atoms.iter().zip(chances.chunks(2)) {
            domains[index].is_exclusive = pair[0] == 0.0;
            domains[index].is_exhaustive = pair[1] == 0.0;
        }
    }
    let chances = match count(problem, monitor)? {
        Some(Some(chances)) => chances,
        Some(None) => return Ok(Some(IMPOSSIBLE)),
        None => return Ok(Some(TOO_HARD)),
    };
    let mut rest = &chances[..];
    for (&index, bars) in wanted.iter().zip(bar_counts) {
        let (own, later) = rest.split_at(bars);
        domains[index].probabilities = own.to_vec();
        rest = later;
    }
    Ok(None)
}

/// The outer `None` means that the count is out of reach, and the inner one that there is no world.
fn count(problem: Problem, monitor: &dyn Monitor) -> Result<Option<Option<Vec<f64>>>, Halt> {
    let limit = WorkLimit::new(monitor, COUNT_CHECKS);
    within(&limit, marginals(problem, &limit))
}

/// Fails if an atom's truth depends on how it is called, as it can after `var/1` or `\=`. One node cannot stand
/// for such an atom.
fn check_calls_agree(
    prior: &Problem,
    propositions: &[Lit],
    variables: &Variables,
    monitor: &dyn Monitor,
) -> Result<(), Halt> {
    let mut problem = prior.clone();
    let mut differences = Vec::new();
    for event in &variables.events {
        let first = propositions[event.propositions[0]];
        for &other in &event.propositions[1..] {
            differences.push(problem.circuit.xor(first, propositions[other]));
        }
    }
    let differs = !problem.circuit.between(0, 0, &differences);
    problem.queries.push(vec![differs]);
    if differs != Lit::FALSE
        && count(problem, monitor)?
            .flatten()
            .is_some_and(|chances| chances[0] > 0.0)
    {
        let message = "this program has no network, since one of its atoms holds or fails depending on which \
                       arguments are bound when it is called";
        return Err(Error::unsupported(message).into());
    }
    Ok(())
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
