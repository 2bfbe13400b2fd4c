//! Records how the weighted CSP solver closes the gap between the best world and the bound, for the page's
//! lesson. The solver and the incumbent are those of the task itself.
//!
//! Invariant: from one snapshot to the next, the world never gets worse and the bound never falls.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::MapMethod;
use super::incumbent::Incumbent;
use super::methods::{IncumbentGoal, SharedIncumbent};
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::monitor::{Halt, Monitor};
use crate::ground::Problem;
use crate::number::Cost;
use crate::solvers::wcsp::{Assignment, CostNetwork, Listener, Proof, minimise};

pub struct BoundTrace {
    /// The state before the solver began, and after each change.
    pub snapshots: Vec<Snapshot>,
    /// How the last world was proven to be the best. It is `None` if a gap remains.
    pub proof: Option<Proof>,
}

#[derive(PartialEq)]
pub struct Snapshot {
    /// The inputs that are true in the best world so far.
    pub world: FixedBitSet,
    /// No world costs less than this, in units of log-weight. It allows for the rounding of the costs.
    pub lower: f64,
}

impl BoundTrace {
    /// Runs the solver from the world in which these inputs are true, which must satisfy the hard literals.
    /// The problem must have no queries.
    pub fn of(problem: Problem, trues: &[usize], monitor: &dyn Monitor) -> Result<Self, Halt> {
        let problem = Arc::new(problem);
        let mut incumbent = Incumbent::new(problem.clone());
        // The incumbent has tried a world of its own, but the trace is to start at the caller's.
        incumbent.cost = Cost::FORBIDDEN;
        incumbent.offer(trues.iter().copied());
        let costs = incumbent.costs.clone();
        let shared = Rc::new(RefCell::new(incumbent));
        let solve = async |meter: &Meter| {
            let (network, literals) = CostNetwork::of(&problem, &costs, meter).await?;
            let mut recorder = Recorder {
                goal: IncumbentGoal::new(&shared, &literals, true),
                shared: &shared,
                snapshots: Vec::new(),
            };
            recorder.take_snapshot();
            let proof = minimise(network, costs.tolerance, &mut recorder, meter).await?;
            let cutoff = recorder.cutoff();
            shared.borrow_mut().raise(cutoff, MapMethod::Branching);
            recorder.take_snapshot();
            Ok(Self {
                snapshots: recorder.snapshots,
                proof: shared.borrow().is_solved().then_some(proof),
            })
        };
        Coroutine::new(monitor, solve).finish()
    }
}

/// A listener that passes each report on to the incumbent, and notes what has changed.
struct Recorder<'a> {
    goal: IncumbentGoal<'a>,
    shared: &'a SharedIncumbent,
    snapshots: Vec<Snapshot>,
}

impl Recorder<'_> {
    fn take_snapshot(&mut self) {
        let incumbent = self.shared.borrow();
        let costs = &incumbent.costs;
        let snapshot = Snapshot {
            world: incumbent
                .world
                .clone()
                .expect("the trace starts at a world"),
            lower: (costs.in_log_weight(incumbent.lower) - costs.rounding).max(0.0),
        };
        if self.snapshots.last() != Some(&snapshot) {
            self.snapshots.push(snapshot);
        }
    }
}

impl Listener for Recorder<'_> {
    fn cutoff(&self) -> Cost {
        self.goal.cutoff()
    }

    fn offer(&mut self, assignment: &Assignment, cost: Cost) {
        self.goal.offer(assignment, cost);
        self.take_snapshot();
    }

    fn raise(&mut self, bound: Cost) {
        self.goal.raise(bound);
        self.take_snapshot();
    }
}
