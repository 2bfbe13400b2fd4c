//! Records a local search for the most probable world, and the bound that proves which world is best.
//!
//! The task's own local search anneals 512 worlds at once in bit vectors, so it has no single flip to
//! observe. This module runs the textbook's greedy search with restarts (GSAT; Selman, Levesque and
//! Mitchell, 1992) on the same grounding instead. The bound is recorded from the task's weighted CSP
//! solver, which starts from the best world of that search.
//!
//! Invariant: every world here satisfies the hard formulas. Its log-weight is the ceiling minus its cost.

mod steps;
mod tables;

use super::ground_model::{GroundModel, World, members};
use super::{Steps, too_large};
use crate::base::by_value::ByValue;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::random::Random;
use crate::ground::ChoiceEncoding;
use crate::logic::Model;
use crate::solvers::wcsp::{LiteralCosts, Proof};
use crate::tasks::map::trace::BoundTrace;

/// The most random worlds that the search starts from. It stops earlier once it has made `ENOUGH_VISITS`.
const MAX_STARTS: usize = 3;
/// A reader has seen enough after this many worlds.
const ENOUGH_VISITS: usize = 12;
/// Costs that differ by less than this count as equal. It is above the solver's tolerance, and below the
/// last decimal that is shown.
const TOLERANCE: f64 = 1e-7;

/// `sums_out` says that the user's request asks for marginal MAP, which the lesson does not show.
pub fn stages(
    model: &Model,
    seed: u64,
    sums_out: bool,
    monitor: &dyn Monitor,
) -> Result<Vec<Steps>, Halt> {
    let model = GroundModel::of(model, ChoiceEncoding::Indicators, monitor)?;
    let recording = Recording::of(&model, seed, monitor)?;
    Ok(steps::of(&model, &recording, sums_out))
}

pub struct Recording {
    /// The log-weight that each factor loses against its heavier value. It is infinite if a hard formula is
    /// broken.
    pub costs: Vec<ByValue<f64>>,
    /// The log-weight that a world would have if every factor took its heavier value.
    pub ceiling: f64,
    pub visits: Vec<Visit>,
    /// The states of the solver, the first of which has the best world of the visits.
    pub bounds: Vec<Bound>,
    /// How the last world of `bounds` was proven to be the best, if it was.
    pub proof: Option<Proof>,
}

/// A world of the local search.
pub struct Visit {
    pub world: World,
    pub cost: f64,
    /// For each atom, the cost of the world in which only that atom is flipped.
    pub neighbours: Vec<f64>,
    /// The atom that the search flips next. It is `None` if no flip lowers the cost.
    pub flip: Option<usize>,
}

pub struct Bound {
    /// The best world so far.
    pub world: World,
    pub cost: f64,
    /// No world costs less than this.
    pub lower: f64,
}

impl Recording {
    pub fn of(model: &GroundModel, seed: u64, monitor: &dyn Monitor) -> Result<Self, Halt> {
        model.check_positive("the search for the best world")?;
        if LiteralCosts::of(&model.problem).rounding > TOLERANCE {
            return Err(too_large(
                "the weights of this model are too large to show the costs of its worlds",
            ));
        }
        let mut recording = Self::with_costs(model);
        for start in model.random_worlds(MAX_STARTS, &mut Random::new(seed), monitor)? {
            if recording.visits.len() < ENOUGH_VISITS {
                recording.descend(model, start, monitor)?;
            }
        }
        let visits = recording.visits.iter();
        let best = visits.fold(&recording.visits[0], |best, visit| {
            if visit.cost < best.cost { visit } else { best }
        });
        let trace = BoundTrace::of(model.problem.clone(), &members(best.world), monitor)?;
        for snapshot in trace.snapshots {
            let world = snapshot
                .world
                .ones()
                .fold(0, |world, atom| world | 1 << atom);
            let cost = recording.cost(model, world);
            recording.bounds.push(Bound {
                world,
                cost,
                lower: snapshot.lower,
            });
        }
        recording.proof = trace.proof;
        Ok(recording)
    }

    fn with_costs(model: &GroundModel) -> Self {
        let mut costs = Vec::new();
        let mut ceiling = 0.0;
        for group in &model.problem.groups {
            for value in [false, true] {
                ceiling += group.fixed[value] as f64 * group.weights[value].ln();
            }
        }
        for factor in &model.factors {
            let logs = match factor.group {
                Some(group) => {
                    ByValue::from_fn(|value| model.problem.groups[group].weights[value].ln())
                }
                None => ByValue {
                    when_false: f64::NEG_INFINITY,
                    when_true: 0.0,
                },
            };
            let heavier = logs.when_false.max(logs.when_true);
            ceiling += heavier;
            costs.push(logs.map(|log| heavier - log));
        }
        Self {
            costs,
            ceiling,
            visits: Vec::new(),
            bounds: Vec::new(),
            proof: None,
        }
    }

    /// The cost of each factor in a world.
    #[inline(never)]
    pub fn losses(&self, model: &GroundModel, world: World) -> Vec<f64> {
        let values = model.evaluate(world);
        let factors = model.factors.iter().zip(&self.costs);
        factors
            .map(|(factor, costs)| costs[values[factor.literal.index()]])
            .collect()
    }

    fn cost(&self, model: &GroundModel, world: World) -> f64 {
        self.losses(model, world).iter().sum()
    }

    /// Makes the best flip, until no flip lowers the cost.
    fn descend(
        &mut self,
        model: &GroundModel,
        mut world: World,
        monitor: &dyn Monitor,
    ) -> Result<(), Halt> {
        let mut pace = Pace::default();
        loop {
            let cost = self.cost(model, world);
            let mut visit = Visit {
                world,
                cost,
                neighbours: Vec::new(),
                flip: None,
            };
            let mut least = cost;
            for atom in 0..model.atoms.len() {
                pace.spend(model.steps(), monitor)?;
                let neighbour = self.cost(model, world ^ 1 << atom);
                if neighbour < least - TOLERANCE {
                    least = neighbour;
                    visit.flip = Some(atom);
                }
                visit.neighbours.push(neighbour);
            }
            let flip = visit.flip;
            self.visits.push(visit);
            match flip {
                Some(atom) => world ^= 1 << atom,
                None => return Ok(()),
            }
        }
    }
}
