//! A conflict-driven solver made for listing hash cells. Its variables are the circuit's nodes.
//!
//! It needs no blocking clauses: once a branch has been listed its decision is flipped, and no backjump goes above
//! a flipped decision. Level 1 holds the assumptions. One of them is the guard, on which the rows and the region's
//! bounds depend, so a learnt clause without the guard holds in every cell and is kept.

mod analyze;
mod cardinality;
mod clauses;
mod encode;
mod propagate;
mod sweep;
mod trail;

use std::sync::Arc;

use self::cardinality::Cardinalities;
use self::clauses::Clauses;
use self::sweep::Sweep;
use self::trail::{Reason, Trail};
use super::gauss::{Added, Gauss, columns};
use super::{Enumerator, World, XorRow};
use crate::ground::{Circuit, Lit, Problem, Region};
use crate::monitor::{Halt, Monitor, Pace};

#[derive(Clone)]
pub struct NativeSolver {
    problem: Arc<Problem>,
    guard: Lit,
    trail: Trail,
    clauses: Clauses,
    cardinalities: Cardinalities,
    /// The rows that the hard literals imply.
    implied_rows: Gauss,
    rows: Gauss,
    /// Rows whose inputs were all assigned when they came. They join the others after the next backtrack.
    late_rows: Vec<XorRow>,
    sweep: Sweep,
    /// For each input, how early it is decided.
    priorities: Vec<f32>,
    seen: Vec<bool>,
    found: Vec<World>,
    is_satisfiable: bool,
    is_exhausted: bool,
    pace: Pace,
}

impl NativeSolver {
    pub fn new(problem: &Arc<Problem>) -> Self {
        let (circuit, guard) = (&problem.circuit, Lit::positive_at(problem.circuit.len()));
        let priorities = encode::priorities(problem);
        let mut solver = Self {
            problem: problem.clone(),
            guard,
            trail: Trail::new(circuit.len() + 1, circuit.inputs()),
            clauses: Clauses::new(circuit.len() + 1),
            cardinalities: Cardinalities::new(circuit.len() + 1),
            implied_rows: encode::implied_rows(problem),
            rows: Gauss::new(circuit.inputs()),
            late_rows: Vec::new(),
            sweep: Sweep::new(problem, &priorities),
            priorities,
            seen: vec![false; circuit.len() + 1],
            found: Vec::new(),
            is_satisfiable: true,
            is_exhausted: true,
            pace: Pace::default(),
        };
        solver.encode();
        solver.is_satisfiable &= solver.propagate().is_none();
        solver
    }

    fn backtrack(&mut self, level: usize) {
        self.trail
            .backtrack(level, |literal| self.cardinalities.undo(literal));
    }

    /// Leaves the current branch for good.
    fn next_branch(&mut self) {
        match self.trail.last_unflipped() {
            Some((level, decision)) => {
                self.backtrack(level - 1);
                self.trail.decide(!decision, true);
            }
            None => self.is_exhausted = true,
        }
    }

    fn decide(&mut self) {
        let open = columns(self.trail.open.iter().copied());
        let input = open.reduce(|best, input| {
            if self.priorities[input] > self.priorities[best] {
                input
            } else {
                best
            }
        });
        self.pace.add(self.priorities.len());
        self.trail.decide(
            !Circuit::input(input.expect("a cell too large to sweep has an open input")),
            false,
        );
    }
}

impl Enumerator for NativeSolver {
    fn restart(&mut self, region: &Region) -> Result<(), Halt> {
        self.backtrack(0);
        self.clauses
            .forget(|_, clause| clause.literals.contains(&!self.guard));
        (self.rows, self.late_rows, self.found) =
            (self.implied_rows.clone(), Vec::new(), Vec::new());
        let demands: Vec<_> = region
            .demands(&self.problem)
            .into_iter()
            .map(<[_; 2]>::from)
            .collect();
        self.cardinalities.set_demands(&demands);
        self.sweep.aim(region.assumption, demands);
        self.trail.decide(self.guard, true);
        self.is_exhausted =
            !(self.is_satisfiable && self.trail.assign(region.assumption, Reason::Decision));
        Ok(())
    }

    fn add_row(&mut self, row: &XorRow) {
        self.found.retain(|world| row.holds_in(world));
        self.late_rows.push(row.clone());
    }

    fn next_world(&mut self, monitor: &dyn Monitor) -> Result<Option<World>, Halt> {
        while self.found.is_empty() && !self.is_exhausted {
            self.pace.spend(20, monitor)?;
            self.late_rows
                .retain(|row| self.rows.add(row, &self.trail.open) == Added::NeedsOpenColumn);
            if self.rows.is_contradictory {
                self.is_exhausted = true;
            } else if let Some(conflict) = self.propagate() {
                self.resolve(conflict);
            } else if self.sweep.reaches(&self.rows, &self.trail.open) {
                let work = self
                    .sweep
                    .list(&self.problem, &self.rows, &self.trail, &mut self.found);
                self.found
                    .retain(|world| self.late_rows.iter().all(|row| row.holds_in(world)));
                self.pace.add(work);
                self.next_branch();
            } else {
                self.decide();
            }
        }
        Ok(self.found.pop())
    }
}
