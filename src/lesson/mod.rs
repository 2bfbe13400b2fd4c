//! Each stage of the paper's method on one model, recorded from the code that the engine itself runs.

mod encoding;
mod hashing;
mod refining;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use self::hashing::HashRound;
pub use self::refining::Refining;
use crate::fault::Fault;
use crate::ground::{Cnf, Lit, Problem, Totalizer, ground};
use crate::logic::Model;
use crate::monitor::{Halt, Monitor, WorkLimit};
use crate::number::Weight;
use crate::run::{Diagnostic, Request};

const SHOWN: usize = 200;
const MOST_LEAVES: usize = 16;
/// Each stage may take about a second.
const CHECKS: u64 = 10_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lesson {
    /// First-order sentences, each with what is to be said of its weights.
    pub encoding: Vec<[String; 2]>,
    pub sampling_set: Excerpt,
    pub clauses: Excerpt,
    pub trees: Vec<Tree>,
    /// A stage that is missing says why.
    pub refining: Result<Refining, String>,
    pub hashing: Result<HashRound, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Excerpt {
    pub first: Vec<String>,
    pub total: usize,
}

/// The totalizer over the first literals of one weight group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    pub group: String,
    pub group_size: usize,
    pub leaves: Vec<String>,
    /// Each node's depth, first leaf and number of leaves, parents first.
    pub nodes: Vec<[usize; 3]>,
    pub clauses: usize,
}

impl Lesson {
    pub fn of(request: &Request, monitor: &dyn Monitor) -> Result<Self, Diagnostic> {
        let record = || {
            let mut model = request.read(monitor)?.model;
            if let Model::Theory(theory) = &mut model {
                theory.queries.clear();
            }
            let mut problem = ground(&model, monitor)?.0;
            // Without evidence a program's Z is 1, so the lesson counts the worlds in which its first query holds.
            let query = problem
                .queries
                .first()
                .map(|pool| pool[0])
                .filter(|_| problem.hard.is_empty());
            problem.require(query.unwrap_or(Lit::TRUE));
            let problem = Arc::new(problem);
            let cnf = Cnf::encode(&problem.circuit, &problem.hard, problem.weighted_literals())?;
            let names = variable_names(&problem, &cnf);
            let name = |literal: &i32| {
                let variable = literal.unsigned_abs() as usize;
                let name = names
                    .get(&variable)
                    .cloned()
                    .unwrap_or_else(|| format!("t{variable}"));
                format!("{}{name}", if *literal < 0 { "¬" } else { "" }).replace("¬¬", "")
            };
            let clause = |clause: &Vec<i32>| {
                clause
                    .iter()
                    .take(SHOWN)
                    .map(name)
                    .collect::<Vec<_>>()
                    .join(" ∨ ")
            };
            let tree = |group: &crate::ground::Group| {
                let leaves: Vec<_> = group
                    .literals
                    .iter()
                    .take(MOST_LEAVES)
                    .map(|&literal| cnf.literal(literal))
                    .collect();
                Tree::of(
                    group.name.clone(),
                    group.literals.len(),
                    leaves.iter().map(name).collect(),
                )
            };
            Ok(Self {
                encoding: encoding::sentences(&model, request, query.is_some()),
                sampling_set: Excerpt {
                    first: problem.names.iter().take(SHOWN).cloned().collect(),
                    total: problem.circuit.inputs(),
                },
                clauses: Excerpt {
                    first: cnf.clauses.iter().take(SHOWN).map(clause).collect(),
                    total: cnf.clauses.len(),
                },
                trees: problem
                    .groups
                    .iter()
                    .filter(|group| !group.literals.is_empty())
                    .take(20)
                    .map(tree)
                    .collect(),
                refining: stage(monitor, |monitor| {
                    if problem.weights().any(Weight::is_negative) {
                        return Err(Fault::new(
                            "The paper's bounds need weights that are not negative.",
                        )
                        .into());
                    }
                    Refining::of(&problem, request.tolerance, monitor)
                })?,
                hashing: stage(monitor, |monitor| HashRound::of(&problem, request, monitor))?,
            })
        };
        record().map_err(|halt| Diagnostic::of_halt(halt, request))
    }
}

fn stage<T>(
    monitor: &dyn Monitor,
    record: impl FnOnce(&dyn Monitor) -> Result<T, Halt>,
) -> Result<Result<T, String>, Halt> {
    let work_limit = WorkLimit::new(monitor, CHECKS);
    match work_limit.outcome(record(&work_limit)) {
        Err(Halt::Refused(fault)) => Ok(Err(fault.message)),
        other => Ok(other?.ok_or_else(|| {
            "This is too large to show step by step. Try a smaller domain.".to_owned()
        })),
    }
}

/// Inputs go by their atoms, and the groundings of a soft formula by its auxiliary predicate.
fn variable_names(problem: &Problem, cnf: &Cnf) -> rustc_hash::FxHashMap<usize, String> {
    let mut names: rustc_hash::FxHashMap<_, _> = (1..).zip(problem.names.iter().cloned()).collect();
    for group in &problem.groups {
        let stem = group
            .name
            .strip_prefix("line ")
            .map_or_else(|| group.name.clone(), |line| format!("P{line}"));
        for (index, &literal) in group
            .literals
            .iter()
            .enumerate()
            .take(Problem::NAMED_INPUTS)
        {
            if !problem.circuit.is_input(literal) {
                let sign = if cnf.literal(literal) < 0 { "¬" } else { "" };
                names
                    .entry(cnf.literal(literal).unsigned_abs() as usize)
                    .or_insert_with(|| format!("{sign}{stem}[{}]", index + 1));
            }
        }
    }
    names
}

impl Tree {
    fn of(group: String, group_size: usize, leaves: Vec<String>) -> Self {
        let (mut cnf, mut nodes) = (Cnf::default(), Vec::new());
        let variables: Vec<_> = leaves.iter().map(|_| cnf.new_variable()).collect();
        let root = Totalizer::encode(&mut cnf, &variables);
        let mut pending = vec![(&root, 0, 0)];
        while let Some((node, depth, first)) = pending.pop() {
            nodes.push([depth, first, node.outputs.len()]);
            if let [left, right] = &node.halves[..] {
                pending.extend([
                    (right, depth + 1, first + left.outputs.len()),
                    (left, depth + 1, first),
                ]);
            }
        }
        Self {
            group,
            group_size,
            leaves,
            nodes,
            clauses: cnf.clauses.len(),
        }
    }
}
