//! Turns a projected count into a plain one.
//!
//! A projected count sums over the assignments to the *shown* variables that can be extended to a model. A
//! hidden variable is *defined* if those assignments leave it at most one value, as they do for the output
//! of a gate. Such a variable can stay, since it adds no models. Every other hidden variable is eliminated
//! by resolution. If that takes too long, the file is refused.
//!
//! Invariant: afterwards, the models correspond one to one to the assignments that the projected count sums
//! over.
//!
//! Source: Lagniez, Lonca and Marquis, *Improving Model Counting by Leveraging Definability* (2016).

use std::collections::VecDeque;

use super::parser::Cnf;
use super::resolution::Resolution;
use super::{Clause, variable};
use crate::base::error::{Error, counted};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor, Pace, WorkLimit};

/// The test of one definition may take this many checks of the monitor, which is about 50 ms. That is
/// enough for a gate with some thousands of inputs.
const MAX_CHECKS_PER_DEFINITION: u64 = 500;
/// A larger file may take this many more steps for each of its literals, which covers testing its gates.
const STEPS_PER_LITERAL: u64 = 5000;

/// Rewrites the clauses, and returns for each variable whether it is still part of the formula.
pub fn project(cnf: &mut Cnf, monitor: &dyn Monitor) -> Result<Vec<bool>, Halt> {
    let mut is_kept = cnf.is_shown.clone();
    if cnf.projection.is_none() {
        return Ok(is_kept);
    }
    let literals: usize = cnf.clauses.iter().map(|clause| clause.literals.len()).sum();
    let steps = limits::PROJECTION_STEPS + STEPS_PER_LITERAL * literals as u64;
    let max_checks = steps / Pace::STEPS_PER_CHECK as u64;

    // The search may stop at any point, since resolution is right for defined variables too.
    let limit = WorkLimit::new(monitor, max_checks);
    limit.outcome(mark_defined(&cnf.clauses, &mut is_kept, &limit))?;

    let is_final = |clause: &Clause| {
        clause
            .literals
            .iter()
            .all(|&literal| is_kept[variable(literal)])
    };
    let open: Vec<_> = cnf
        .clauses
        .extract_if(.., |clause| !is_final(clause))
        .collect();
    let limit = WorkLimit::new(monitor, max_checks);
    let mut pace = Pace::default();
    let resolution = Resolution::new(&mut pace, &limit);
    let resolved = resolution.eliminate(open, &|variable| !is_kept[variable]);
    let Some(clauses) = limit.outcome(resolved)? else {
        let hidden = is_kept.iter().skip(1).filter(|&&is_kept| !is_kept).count();
        let message = format!(
            "this projection is too hard: eliminating the {} that no gate defines would take too long",
            counted(hidden, "hidden variable")
        );
        let help = "if the shown variables determine all others, deleting the lines that list them keeps the count";
        return Err(Error::new(message)
            .with_span(cnf.projection)
            .help(help)
            .into());
    };
    cnf.clauses.extend(clauses);
    Ok(is_kept)
}

/// Marks the hidden variables that are defined by those already marked, until no more are found.
fn mark_defined(
    clauses: &[Clause],
    is_known: &mut [bool],
    monitor: &dyn Monitor,
) -> Result<(), Halt> {
    // For each clause, the number of its different variables that are not known yet.
    let mut unknowns = vec![0_usize; clauses.len()];
    let mut occurrences = vec![Vec::new(); is_known.len()];
    for (index, clause) in clauses.iter().enumerate() {
        for variable in clause.literals.iter().map(|&literal| variable(literal)) {
            if !is_known[variable] && occurrences[variable].last() != Some(&index) {
                occurrences[variable].push(index);
                unknowns[index] += 1;
            }
        }
    }
    let mut is_queued: Vec<_> = is_known.iter().map(|known| !known).collect();
    let mut queue: VecDeque<_> = (1..is_known.len()).filter(|&at| is_queued[at]).collect();
    let mut pace = Pace::default();
    while let Some(candidate) = queue.pop_front() {
        is_queued[candidate] = false;
        pace.spend(occurrences[candidate].len(), monitor)?;
        let ready = occurrences[candidate]
            .iter()
            .filter(|&&index| unknowns[index] == 1);
        let ready = ready.map(|&index| clauses[index].clone()).collect();
        if !define(ready, candidate, &mut pace, monitor)? {
            continue;
        }
        is_known[candidate] = true;
        for &index in &occurrences[candidate] {
            unknowns[index] -= 1;
            if unknowns[index] != 1 {
                continue;
            }
            for other in clauses[index]
                .literals
                .iter()
                .map(|&literal| variable(literal))
            {
                if !is_known[other] && !std::mem::replace(&mut is_queued[other], true) {
                    queue.push_back(other);
                }
            }
        }
    }
    Ok(())
}

/// Whether the clauses provably leave `candidate` at most one value, whatever their other variables are.
/// Both values are possible only where every clause holds without the candidate.
fn define(
    mut clauses: Vec<Clause>,
    candidate: usize,
    pace: &mut Pace,
    monitor: &dyn Monitor,
) -> Result<bool, Halt> {
    let literal = candidate as i32;
    // A clause with both literals of the candidate always holds, but would not without them.
    clauses.retain(|clause| {
        !(clause.literals.contains(&literal) && clause.literals.contains(&-literal))
    });
    for clause in &mut clauses {
        clause
            .literals
            .retain(|&other| variable(other) != candidate);
    }
    let limit = WorkLimit::new(monitor, MAX_CHECKS_PER_DEFINITION);
    let resolved = Resolution::new(pace, &limit).eliminate(clauses, &|_| true);
    // With no variable left, the only possible clause is the empty one.
    Ok(limit
        .outcome(resolved)?
        .is_some_and(|rest| !rest.is_empty()))
}
