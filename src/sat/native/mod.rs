//! A CDCL solver that lists hash cells, with native XOR and cardinality constraints.
//!
//! | Part | Module |
//! |---|---|
//! | Turning the circuit into constraints | `load` |
//! | The assignment, its decision levels and its reasons | `trail` |
//! | Propagation | `propagate`, over `clauses`, `cardinality` and `sat::gauss` |
//! | First-UIP conflict analysis and backjumping | `analyze` |
//! | Decisions, in a static order | `sat::order` |
//! | Leaving a branch that cannot reach the region's counts | `sat::count_bound` |
//! | Trying all values of the last few free inputs at once | `brute_force` |
//!
//! There are no activities, saved phases or restarts, since every branch has to be visited anyway.
//!
//! There are no blocking clauses either. Once a branch has been listed, its decision is *flipped*: the
//! solver decides the opposite literal, and no backjump may undo that decision. Invariant: each world of
//! the cell that has not yet been found either extends the trail, or lies in the other branch of a
//! decision that has not been flipped.
//!
//! Decision level 1 holds the assumptions. One of them is an activation literal, on which the rows and
//! the region's bounds are conditional. A learnt clause without that literal therefore holds in every
//! cell, and is kept for the next one.
//!
//! Sources: Eén and Sörensson, *An Extensible SAT-solver* (2003); for the flipping, Gebser, Kaufmann,
//! Neumann and Schaub, *Conflict-Driven Answer Set Enumeration* (2007).

mod analyze;
mod brute_force;
mod cardinality;
mod clauses;
mod lit_map;
mod load;
mod propagate;
mod trail;
mod tuning;

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use self::brute_force::BruteForce;
use self::cardinality::{CardinalityDb, CardinalityRef};
use self::clauses::ClauseDb;
use self::trail::{DecisionLevel, Reason, Trail};
use self::tuning::{LOW_DEMAND_DIVISOR, steps};
use super::count_bound::{CountBound, CountBounds};
use super::gauss::XorMatrix;
use super::order::DecisionOrder;
use super::{Enumerator, World, XorRow, input_of};
use crate::base::by_value::ByValue;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{Circuit, GroupId, Lit, Node, Problem, Region};

/// The variables are the circuit's nodes, followed by one for the activation literal.
type Var = Node;

#[derive(Clone)]
pub struct NativeSolver {
    problem: Arc<Problem>,
    activation: Lit,
    trail: Trail,
    order: DecisionOrder,
    brute_force: BruteForce,
    /// The variables that conflict analysis has marked. All marks are clear between conflicts.
    seen: IndexVec<Var, bool>,
    pace: Pace,

    clauses: ClauseDb,
    cardinalities: CardinalityDb,
    /// For each group, the constraints that demand enough false literals, and enough true ones.
    region_bounds: IndexVec<GroupId, ByValue<CardinalityRef>>,
    /// It is empty unless the solver was made by `with_count_bounds`.
    count_bounds: Arc<CountBounds>,
    /// The region's demands that are worth checking against `count_bounds`.
    high_demands: Vec<Demand>,
    /// The rows that the hard literals imply, with which every cell starts.
    implied_rows: XorMatrix,
    matrix: XorMatrix,
    /// Rows that wait to join the matrix until backtracking frees a column for their pivot.
    pending_rows: Vec<XorRow>,

    /// Worlds of the cell that have been found but not yet returned.
    found: Vec<World>,
    /// Whether the hard literals conflict before any decision, so that every cell is empty.
    is_refuted: bool,
    /// Whether no branch of this cell is left to search.
    is_exhausted: bool,
}

/// At least `count` literals of a group must have this value.
#[derive(Clone, Copy)]
struct Demand {
    group: GroupId,
    value: bool,
    count: usize,
}

impl Enumerator for NativeSolver {
    fn begin_region(&mut self, region: &Region) -> Result<(), Halt> {
        self.backtrack(DecisionLevel::ROOT);
        self.forget_cell();
        self.assume(region);
        Ok(())
    }

    fn add_row(&mut self, row: &XorRow) {
        self.found.retain(|world| row.holds_in(world));
        self.pending_rows.push(row.clone());
    }

    /// The CDCL loop.
    fn next_world(&mut self, monitor: &dyn Monitor) -> Result<Option<World>, Halt> {
        while self.found.is_empty() && !self.is_exhausted {
            self.pace.spend(steps::SEARCH_ITERATION, monitor)?;
            self.attach_pending_rows();
            if self.matrix.is_contradictory() {
                self.is_exhausted = true;
            } else if let Err(conflict) = self.propagate() {
                self.handle_conflict(conflict);
            } else if let Some(clause) = self.unmet_demand() {
                self.handle_false_clause(clause);
            } else if brute_force::is_small_enough(&self.matrix, &self.trail) {
                self.list_branch();
                self.flip_last_decision();
            } else {
                self.decide();
            }
        }
        Ok(self.found.pop())
    }
}

impl NativeSolver {
    pub fn new(problem: &Arc<Problem>) -> Self {
        Self::with_order(problem, DecisionOrder::of(problem))
    }

    fn with_order(problem: &Arc<Problem>, order: DecisionOrder) -> Self {
        let inputs = problem.circuit.inputs();
        let activation = Var::new(problem.circuit.len());
        let variables = problem.circuit.len() + 1;
        let mut solver = Self {
            problem: problem.clone(),
            activation: Lit::positive(activation),
            trail: Trail::new(variables, inputs),
            brute_force: BruteForce::new(problem, &order),
            order,
            seen: index_vec![false; variables],
            pace: Pace::default(),
            clauses: ClauseDb::new(variables),
            cardinalities: CardinalityDb::new(variables),
            region_bounds: IndexVec::new(),
            count_bounds: Arc::default(),
            high_demands: Vec::new(),
            implied_rows: load::implied_rows(problem),
            matrix: XorMatrix::new(inputs),
            pending_rows: Vec::new(),
            found: Vec::new(),
            is_refuted: false,
            is_exhausted: true,
        };
        solver.load(problem);
        if solver.propagate().is_err() {
            solver.is_refuted = true;
        }
        solver
    }

    /// Makes a solver that is much faster on regions with extreme counts, but takes longer to build.
    pub fn with_count_bounds(problem: &Arc<Problem>, monitor: &dyn Monitor) -> Result<Self, Halt> {
        Ok(Self {
            count_bounds: Arc::new(CountBound::of_groups(problem, monitor)?),
            ..Self::with_order(problem, DecisionOrder::for_counts(problem))
        })
    }

    /// Drops the rows, the worlds and the learnt clauses that belong to the last cell only.
    fn forget_cell(&mut self) {
        self.clauses.delete_learnt_with(!self.activation);
        self.matrix = self.implied_rows.clone();
        self.pending_rows.clear();
        self.found.clear();
    }

    /// Opens the level of the assumptions. It counts as flipped, since it has no other branch.
    fn assume(&mut self, region: &Region) {
        let demands = region.min_counts(&self.problem);
        for (bounds, demand) in self.region_bounds.iter().zip(&demands) {
            for value in [false, true] {
                self.cardinalities.set_bound(bounds[value], demand[value]);
            }
        }
        self.high_demands.clear();
        for (group, bounds) in self.count_bounds.iter_enumerated() {
            for value in [false, true] {
                let count = demands[group][value];
                if count > bounds[value].max / LOW_DEMAND_DIVISOR {
                    self.high_demands.push(Demand {
                        group,
                        value,
                        count,
                    });
                }
            }
        }
        self.brute_force.set_region(region.assumption, demands);
        self.trail.decide_flipped(self.activation);
        self.is_exhausted =
            self.is_refuted || !self.trail.enqueue(region.assumption, Reason::Decision);
    }

    /// Returns a false clause if the count bounds show that no world of the region extends the trail.
    fn unmet_demand(&mut self) -> Option<Vec<Lit>> {
        let trail = &self.trail;
        let inputs = self.high_demands.iter().find_map(|demand| {
            let bound = &self.count_bounds[demand.group][demand.value];
            self.pace.add(bound.steps());
            bound.refute(demand.count, trail.unassigned_inputs(), trail.true_inputs())
        })?;
        let mut clause = vec![!self.activation];
        for input in inputs.ones().map(Circuit::input) {
            clause.push(input ^ trail.is_true(input));
        }
        Some(clause)
    }

    fn attach_pending_rows(&mut self) {
        let unassigned = self.trail.unassigned_inputs();
        self.pending_rows
            .retain(|row| !self.matrix.try_add(row, unassigned));
    }

    /// Sets the first unassigned input of the order to false.
    fn decide(&mut self) {
        let input = self.order.first_of(self.trail.unassigned_inputs());
        let input = input.expect("a branch too large for brute force has an unassigned input");
        self.pace.add(self.problem.circuit.inputs());
        self.trail.decide(!Circuit::input(input));
    }

    /// Finds all worlds of the cell that extend the trail.
    fn list_branch(&mut self) {
        let worlds = &mut self.found;
        let work = self
            .brute_force
            .list(&self.problem, &self.matrix, &self.trail, worlds);
        self.pace.add(work);
        debug_assert!(worlds.iter().all(|world| self.matrix.holds_in(world)));
        worlds.retain(|world| self.pending_rows.iter().all(|row| row.holds_in(world)));
    }

    /// Leaves the current branch for good, by chronological backtracking.
    fn flip_last_decision(&mut self) {
        match self.trail.last_unflipped_decision() {
            Some(decision) => {
                self.backtrack(self.trail.level_of(decision) - 1);
                self.trail.decide_flipped(!decision);
            }
            None => self.is_exhausted = true,
        }
    }

    /// Undoes the levels above this one.
    fn backtrack(&mut self, level: DecisionLevel) {
        for &literal in self.trail.propagated_above(level) {
            self.cardinalities.undo(literal);
        }
        self.trail.backtrack(level);
    }
}
