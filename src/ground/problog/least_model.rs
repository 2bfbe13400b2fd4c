//! The least model of a ground program, as a circuit over its choices.
//!
//! Outside loops a node is the disjunction of its bodies, which is Clark's completion. A positive loop is solved for
//! its least solution, so that it supports nothing by itself.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};

use super::rules::{Condition, Rules};
use crate::fault::{Fault, Span, grouped};
use crate::ground::{Circuit, Lit};
use crate::limits;
use crate::monitor::{Halt, Monitor};

/// A body in a loop: the literal for what lies outside the loop, and the places of the members that it needs.
type Body = (Lit, Vec<usize>);

pub fn encode(
    rules: &Rules,
    needed: &IndexSet<usize>,
    wins: &[Lit],
    circuit: &mut Circuit,
    describe: &dyn Fn(usize) -> Option<(String, Span)>,
    monitor: &dyn Monitor,
) -> Result<Vec<Lit>, Halt> {
    let vertex = |node: usize| {
        NodeIndex::new(
            needed
                .get_index_of(&node)
                .expect("needed nodes are closed under bodies"),
        )
    };
    let mut graph = DiGraph::<(), ()>::new();
    needed.iter().for_each(|_| _ = graph.add_node(()));
    for &node in needed {
        graph.extend_with_edges(
            rules.bodies[node]
                .iter()
                .flatten()
                .filter_map(|condition| Some((vertex(node), vertex(condition.node()?)))),
        );
    }
    let mut values = vec![Lit::FALSE; rules.len()];
    let mut solver = LoopSolver {
        circuit,
        monitor,
        steps: 0,
    };
    for component in kosaraju_scc(&graph) {
        let members: IndexSet<_> = component
            .iter()
            .map(|member| needed[member.index()])
            .collect();
        let mut system = vec![Vec::new(); members.len()];
        for (place, body) in members
            .iter()
            .enumerate()
            .flat_map(|(place, &node)| rules.bodies[node].iter().map(move |body| (place, body)))
        {
            let (mut outside, mut inside) = (Vec::new(), Vec::new());
            for &condition in body {
                match (
                    condition,
                    condition
                        .node()
                        .and_then(|node| members.get_index_of(&node)),
                ) {
                    (Condition::Fails(negated), Some(_)) => {
                        let path = astar(
                            &graph,
                            vertex(negated),
                            |end| end == vertex(members[place]),
                            |_| 1,
                            |_| 0,
                        )
                        .map(|(_, path)| path);
                        return Err(negative_loop(
                            path.iter()
                                .flatten()
                                .filter_map(|step| describe(needed[step.index()])),
                        )
                        .into());
                    }
                    (_, Some(member)) => inside.push(member),
                    (Condition::Holds(node), None) => outside.push(values[node]),
                    (Condition::Fails(node), None) => outside.push(!values[node]),
                    (Condition::Wins(ticket), None) => outside.push(wins[ticket]),
                }
            }
            system[place].push((
                solver.circuit.and(outside),
                inside.into_iter().unique().collect(),
            ));
        }
        let is_linear = system
            .iter()
            .flatten()
            .all(|(_, inside): &Body| inside.len() <= 1);
        let solution = if is_linear {
            solver.eliminate(&system)?
        } else {
            solver.iterate(&system)?
        };
        members
            .iter()
            .zip(solution)
            .for_each(|(&node, value)| values[node] = value);
    }
    Ok(values)
}

/// The path starts at the negated atom and ends at the one whose body negates it.
fn negative_loop(path: impl Iterator<Item = (String, Span)>) -> Fault {
    let (atoms, spans): (Vec<_>, Vec<_>) = path.take(50).unzip();
    let first = atoms.first().map_or("", String::as_str);
    let message = format!(
        "`{first}` depends on its own negation, through the loop {} → \\+{first}",
        atoms.join(" → ")
    );
    Fault {
        span: spans.first().copied(),
        ..Fault::new(message)
            .help("such a program has no least model; take the negation out of the loop")
    }
}

struct LoopSolver<'a> {
    circuit: &'a mut Circuit,
    monitor: &'a dyn Monitor,
    steps: usize,
}

impl LoopSolver<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        let before = self.steps;
        self.steps = self.steps.saturating_add(steps);
        if self.steps > limits::GROUND_SIZE / 4 {
            let message = format!(
                "the program is too large to ground: breaking its loops passed the limit of {} parts",
                grouped(limits::GROUND_SIZE)
            );
            return Err(Fault::too_large(message)
                .help("use fewer facts in the recursive part")
                .into());
        }
        if self.steps / 4096 == before / 4096 {
            Ok(())
        } else {
            self.monitor.check()
        }
    }

    /// Gaussian elimination on `x = b ∨ (a₁ ∧ x₁) ∨ …`, in which a term in `x` itself can be dropped.
    fn eliminate(&mut self, system: &[Vec<Body>]) -> Result<Vec<Lit>, Halt> {
        const CONSTANT: usize = usize::MAX;
        let mut rows = vec![BTreeMap::new(); system.len()];
        let mut users = vec![BTreeSet::new(); system.len()];
        for (place, bodies) in system.iter().enumerate() {
            let mut terms = BTreeMap::<_, Vec<_>>::new();
            bodies.iter().for_each(|(outside, inside)| {
                terms
                    .entry(inside.first().copied().unwrap_or(CONSTANT))
                    .or_default()
                    .push(*outside)
            });
            rows[place] = terms
                .into_iter()
                .filter(|(column, _)| *column != place)
                .map(|(column, parts)| (column, self.circuit.or(parts)))
                .collect();
            rows[place]
                .keys()
                .filter(|&&column| column != CONSTANT)
                .for_each(|&column| _ = users[column].insert(place));
        }
        let mut queue: BinaryHeap<_> = (0..system.len()).map(|place| Reverse((0, place))).collect();
        let mut order = Vec::new();
        while let Some(Reverse((cost, pivot))) = queue.pop() {
            let fill = rows[pivot].len().saturating_mul(users[pivot].len());
            if fill > cost {
                queue.push(Reverse((fill, pivot)));
                continue;
            }
            self.spend(fill + 1)?;
            let row = rows[pivot].clone();
            row.keys()
                .filter(|&&column| column != CONSTANT)
                .for_each(|&column| _ = users[column].remove(&pivot));
            for user in std::mem::take(&mut users[pivot]) {
                let factor = rows[user].remove(&pivot).unwrap_or(Lit::FALSE);
                for (&column, &coefficient) in row.iter().filter(|(column, _)| **column != user) {
                    let (through, entry) = (
                        self.circuit.and([factor, coefficient]),
                        rows[user].entry(column).or_insert(Lit::FALSE),
                    );
                    *entry = self.circuit.or([*entry, through]);
                    users.get_mut(column).map(|users| users.insert(user));
                }
            }
            order.push(pivot);
        }
        let mut solution = vec![Lit::TRUE; system.len()];
        for pivot in order.into_iter().rev() {
            let terms: Vec<_> = rows[pivot]
                .iter()
                .map(|(&column, &coefficient)| {
                    self.circuit
                        .and([coefficient, *solution.get(column).unwrap_or(&Lit::TRUE)])
                })
                .collect();
            solution[pivot] = self.circuit.or(terms);
        }
        Ok(solution)
    }

    /// Starts from all false. A round that is not the last derives a new member, so as many rounds as members suffice.
    fn iterate(&mut self, system: &[Vec<Body>]) -> Result<Vec<Lit>, Halt> {
        let mut solution = vec![Lit::FALSE; system.len()];
        for (place, bodies) in system.iter().flat_map(|_| system.iter().enumerate()) {
            self.spend(bodies.len())?;
            let useful = bodies.iter().filter(|(_, inside)| !inside.contains(&place));
            let terms: Vec<_> = useful
                .map(|(outside, inside)| {
                    self.circuit.and(
                        inside
                            .iter()
                            .map(|&member| solution[member])
                            .chain([*outside]),
                    )
                })
                .collect();
            solution[place] = self.circuit.or(terms);
        }
        Ok(solution)
    }
}
