//! The paper's path: splr on clauses alone, with totalizers for the region and XOR rows cut into short pieces.

use std::sync::Arc;

use splr::{Certificate, Config, SatSolverIF, SolveIF, Solver, SolverError};

use super::gauss::{Gauss, columns};
use super::{Enumerator, World, XorRow};
use crate::fault::Fault;
use crate::ground::{Circuit, Cnf, Problem, Region};
use crate::monitor::{Halt, Monitor};

pub struct SplrSolver {
    problem: Arc<Problem>,
    region: Cnf,
    rows: Gauss,
    listed: Vec<World>,
    state: State,
}

enum State {
    /// The rows have changed. splr is built again, since it is unreliable when it is given new variables.
    Stale,
    Ready(Box<Solver>),
    Exhausted,
}

impl SplrSolver {
    pub fn new(problem: &Arc<Problem>) -> Self {
        Self {
            problem: problem.clone(),
            region: Cnf::default(),
            rows: Gauss::new(0),
            listed: Vec::new(),
            state: State::Exhausted,
        }
    }

    fn inputs(&self) -> usize {
        self.problem.circuit.inputs()
    }

    fn blocking_clause(&self, world: &World) -> Vec<i32> {
        (0..self.inputs())
            .map(|input| {
                if world.get(input) {
                    -(input as i32 + 1)
                } else {
                    input as i32 + 1
                }
            })
            .collect()
    }

    fn build(&self) -> Result<State, Halt> {
        let mut cnf = self.region.clone();
        for (words, odd) in (0..self.rows.len()).map(|row| self.rows.row(row)) {
            cnf.add_parity(
                &columns(words.iter().copied())
                    .map(|input| input as i32 + 1)
                    .collect::<Vec<_>>(),
                odd,
            );
        }
        cnf.clauses
            .extend(self.listed.iter().map(|world| self.blocking_clause(world)));
        // splr takes the number of variables from the clauses, and an input may be in none.
        cnf.conjunction(&[]);
        if self.rows.is_contradictory || cnf.clauses.iter().any(Vec::is_empty) {
            return Ok(State::Exhausted);
        }
        match Solver::try_from((
            Config {
                c_timeout: f64::MAX,
                ..Config::default()
            },
            &cnf.clauses[..],
        )) {
            Ok(solver) => Ok(State::Ready(Box::new(solver))),
            Err(Ok(Certificate::UNSAT) | Err(SolverError::EmptyClause)) => Ok(State::Exhausted),
            Err(other) => Err(failure(&other)),
        }
    }
}

/// A failed call is never taken for an empty cell.
fn failure(cause: &dyn std::fmt::Debug) -> Halt {
    Fault::new(format!("the SAT solver splr failed: {cause:?}"))
        .help("use the native oracle")
        .into()
}

impl Enumerator for SplrSolver {
    fn restart(&mut self, region: &Region) -> Result<(), Halt> {
        let restricted = region.restrict(&self.problem);
        self.region = Cnf::encode(
            &restricted.circuit,
            &restricted.hard,
            (0..self.inputs()).map(Circuit::input),
        )?;
        (self.rows, self.listed, self.state) =
            (Gauss::new(self.inputs()), Vec::new(), State::Stale);
        Ok(())
    }

    fn add_row(&mut self, row: &XorRow) {
        self.rows
            .add(row, &vec![u64::MAX; self.inputs().div_ceil(64)]);
        self.listed.retain(|world| row.holds_in(world));
        self.state = State::Stale;
    }

    fn next_world(&mut self, monitor: &dyn Monitor) -> Result<Option<World>, Halt> {
        monitor.check()?;
        if matches!(self.state, State::Stale) {
            self.state = self.build()?;
        }
        let State::Ready(mut solver) = std::mem::replace(&mut self.state, State::Exhausted) else {
            return Ok(None);
        };
        let Certificate::SAT(model) = solver.solve().map_err(|error| failure(&error))? else {
            return Ok(None);
        };
        let world = World::from_fn(self.inputs(), |input| model[input] > 0);
        self.listed.push(world.clone());
        match solver.add_clause(self.blocking_clause(&world)) {
            Ok(_) => {
                solver.reset();
                self.state = State::Ready(solver);
            }
            Err(_) => self.state = State::Stale,
        }
        Ok(Some(world))
    }
}
