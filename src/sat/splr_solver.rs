//! Lists a cell in the paper's way, with a SAT solver (splr) that sees only clauses.
//!
//! The region's bounds are encoded as totalizers. The XOR rows are reduced by Gaussian elimination, and
//! then cut into short XORs that are encoded as clauses. Each world that is listed gets a blocking
//! clause. If the count bounds show that a region is empty, splr is told so, since it would be slow to
//! prove that from the totalizers.
//!
//! Invariant: a failed call of splr is an error, and is never taken for an empty cell.

use std::sync::Arc;

use splr::{Certificate, Config, SatSolverIF, SolveIF, Solver, SolverError};

use super::count_bound::{CountBound, CountBounds};
use super::gauss::XorMatrix;
use super::{Enumerator, World, XorRow};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{Circuit, Cnf, DimacsLit, Lit, Problem, Region};

pub struct SplrSolver {
    problem: Arc<Problem>,
    count_bounds: CountBounds,
    region: Cnf,
    matrix: XorMatrix,
    /// The worlds that have been returned and are still in the cell.
    listed: Vec<World>,
    state: SplrState,
}

enum SplrState {
    /// The solver must be built again, as after a new row, because splr is unreliable when given new
    /// variables.
    Stale,
    Ready(Box<Solver>),
    Exhausted,
}

impl SplrSolver {
    pub fn new(problem: &Arc<Problem>, monitor: &dyn Monitor) -> Result<Self, Halt> {
        Ok(Self {
            problem: problem.clone(),
            count_bounds: CountBound::of_groups(problem, monitor)?,
            region: Cnf::default(),
            matrix: XorMatrix::new(problem.circuit.inputs()),
            listed: Vec::new(),
            state: SplrState::Exhausted,
        })
    }

    fn inputs(&self) -> usize {
        self.problem.circuit.inputs()
    }

    /// Whether a region demands more of some group than any world gives.
    fn exceeds_count_bounds(&self, region: &Region) -> bool {
        let demands = region.min_counts(&self.problem);
        let mut groups = demands.iter().zip(&self.count_bounds);
        groups.any(|(demand, bounds)| {
            [false, true]
                .into_iter()
                .any(|value| demand[value] > bounds[value].max)
        })
    }

    fn blocking_clause(&self, world: &World) -> Vec<DimacsLit> {
        let differs = |input| {
            let variable = Cnf::input(input);
            if world.get(input) {
                -variable
            } else {
                variable
            }
        };
        (0..self.inputs()).map(differs).collect()
    }

    /// Clauses whose models are the worlds of the cell that have not been listed.
    fn remaining_cell(&self) -> Cnf {
        let mut cnf = self.region.clone();
        for row in self.matrix.rows() {
            let members: Vec<_> = row.xor.members.ones().map(Cnf::input).collect();
            cnf.add_parity(&members, row.xor.odd);
        }
        for world in &self.listed {
            cnf.clauses.push(self.blocking_clause(world));
        }
        // splr takes the number of variables from the clauses, and an input may be in none. So a
        // last variable is added, in a unit clause.
        cnf.conjunction(&[]);
        cnf
    }

    fn build(&self) -> Result<SplrState, Error> {
        let clauses = self.remaining_cell().clauses;
        if self.matrix.is_contradictory() || clauses.iter().any(Vec::is_empty) {
            return Ok(SplrState::Exhausted);
        }
        let without_timeout = Config {
            c_timeout: f64::MAX,
            ..Config::default()
        };
        match Solver::try_from((without_timeout, &clauses[..])) {
            Ok(solver) => Ok(SplrState::Ready(Box::new(solver))),
            Err(Ok(Certificate::UNSAT) | Err(SolverError::EmptyClause)) => Ok(SplrState::Exhausted),
            Err(other) => Err(failure(&other)),
        }
    }

    /// Adds the blocking clause of a world. If splr rejects the clause, the next call rebuilds the
    /// solver with it.
    fn block(&mut self, mut solver: Box<Solver>, world: &World) {
        self.listed.push(world.clone());
        if solver.add_clause(self.blocking_clause(world)).is_ok() {
            solver.reset();
            self.state = SplrState::Ready(solver);
        } else {
            self.state = SplrState::Stale;
        }
    }
}

fn failure(cause: &dyn std::fmt::Debug) -> Error {
    Error::new(format!("the SAT solver splr failed: {cause:?}")).help("use the native oracle")
}

impl Enumerator for SplrSolver {
    fn begin_region(&mut self, region: &Region) -> Result<(), Halt> {
        let mut restricted = region.restrict(&self.problem);
        if self.exceeds_count_bounds(region) {
            restricted.require(Lit::FALSE);
        }
        let inputs = (0..self.inputs()).map(Circuit::input);
        self.region = Cnf::encode(&restricted.circuit, &restricted.hard, inputs)?;
        self.matrix = XorMatrix::new(self.inputs());
        self.listed.clear();
        self.state = SplrState::Stale;
        Ok(())
    }

    fn add_row(&mut self, row: &XorRow) {
        self.matrix.add(row);
        self.listed.retain(|world| row.holds_in(world));
        self.state = SplrState::Stale;
    }

    fn next_world(&mut self, monitor: &dyn Monitor) -> Result<Option<World>, Halt> {
        monitor.check()?;
        if matches!(self.state, SplrState::Stale) {
            self.state = self.build()?;
        }
        let state = std::mem::replace(&mut self.state, SplrState::Exhausted);
        let SplrState::Ready(mut solver) = state else {
            return Ok(None);
        };
        let certificate = solver.solve().map_err(|error| failure(&error))?;
        let Certificate::SAT(model) = certificate else {
            return Ok(None);
        };
        let world = World::from_fn(self.inputs(), |input| model[input] > 0);
        debug_assert!(self.matrix.holds_in(&world));
        self.block(solver, &world);
        Ok(Some(world))
    }
}
