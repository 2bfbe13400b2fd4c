//! Lists one hash cell, and counts its worlds or sums their weights. A cell holds the worlds of a region
//! that satisfy m random XOR constraints, or *rows*.
//!
//! This is the weighted counterpart of a round in `approxmc.rs`. The `approx` engine builds its hashing
//! method on it, in `engines/approx/hashing/`. The `paper` engine counts cells for `early_stop.rs`.
//!
//! Invariant: the rows depend on the seed alone. Each world is then in the cell with probability 2^-m,
//! pairwise independently, so 2^m times the cell's weight is an unbiased estimate of the region's weight.
//!
//! Source: the cells of WeightMC (Chakraborty, Fremont, Meel, Seshia and Vardi, 2014).

use index_vec::{IndexVec, index_vec};
use serde::{Deserialize, Serialize};

use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::random::Random;
use crate::ground::{Lit, Problem, QueryId, Region, RoundedWeights};
use crate::number::{Interval, Wide};
use crate::sat::{Enumerator, XorRow};

/// The work of evaluating one node or wire of the circuit.
const STEPS_PER_WIRE: usize = 6;
/// The work of the two powers in a weight group's factor.
const STEPS_PER_GROUP: usize = 200;

/// The work of weighing one world that has been found.
pub fn steps_per_world(problem: &Problem) -> usize {
    STEPS_PER_WIRE * problem.circuit.size() + STEPS_PER_GROUP * problem.groups.len()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HashCell {
    pub region: Region,
    /// Without rows, the cell is the whole region.
    pub rows: usize,
    pub seed: u64,
}

/// How far the listing of a cell got.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Listing {
    /// All worlds of the cell.
    Whole(CellWeight),
    /// The first worlds of a cell that has more than the limit.
    Part(CellWeight),
}

/// The number and the total weight of some worlds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CellWeight {
    pub worlds: usize,
    pub total: Wide,
    /// For each class of queries, the weight of the worlds in which a literal of the class holds,
    /// averaged over the class's literals.
    pub queries: IndexVec<QueryId, Wide>,
}

impl HashCell {
    pub fn whole(region: Region) -> Self {
        Self {
            region,
            rows: 0,
            seed: 0,
        }
    }

    pub fn is_whole_region(&self) -> bool {
        self.rows == 0
    }

    fn begin(&self, solver: &mut dyn Enumerator, inputs: usize) -> Result<(), Halt> {
        solver.begin_region(&self.region)?;
        let mut random = Random::new(self.seed);
        for _ in 0..self.rows {
            solver.add_row(&XorRow::random(inputs, &mut random));
        }
        Ok(())
    }

    /// Returns the number of worlds in the cell, or `limit` if that is less.
    pub fn count(
        &self,
        solver: &mut dyn Enumerator,
        inputs: usize,
        limit: usize,
        monitor: &dyn Monitor,
    ) -> Result<usize, Halt> {
        self.begin(solver, inputs)?;
        let mut worlds = 0;
        while worlds < limit && solver.next_world(monitor)?.is_some() {
            worlds += 1;
        }
        Ok(worlds)
    }

    /// Lists up to `limit` worlds of the cell, and sums their weights.
    pub fn weigh(
        &self,
        solver: &mut dyn Enumerator,
        problem: &Problem,
        weights: &RoundedWeights,
        limit: usize,
        monitor: &dyn Monitor,
    ) -> Result<Listing, Halt> {
        self.begin(solver, problem.circuit.inputs())?;
        let mut sum = CellWeight::empty(problem.queries.len());
        let mut pace = Pace::default();
        while let Some(world) = solver.next_world(monitor)? {
            if sum.worlds == limit {
                return Ok(Listing::Part(sum));
            }
            let values = problem.circuit.evaluate(|input| world.get(input));
            let weight = self.world_weight(problem, weights, &values);
            sum.add_world(weight, problem, &values);
            pace.spend(steps_per_world(problem), monitor)?;
        }
        Ok(Listing::Whole(sum))
    }

    fn world_weight(&self, problem: &Problem, weights: &RoundedWeights, values: &[bool]) -> Wide {
        debug_assert!(problem.groups.iter_enumerated().all(|(id, group)| {
            let trues = group.fixed.when_true + count_true(&group.literals, values) as u64;
            self.region.ranges[id].contains(trues)
        }));
        weights.of_world(problem, values)
    }
}

fn count_true(literals: &[Lit], values: &[bool]) -> usize {
    let trues = literals.iter().filter(|literal| values[literal.index()]);
    trues.count()
}

impl CellWeight {
    pub fn empty(queries: usize) -> Self {
        Self {
            worlds: 0,
            total: Wide::ZERO,
            queries: index_vec![Wide::ZERO; queries],
        }
    }

    fn add_world(&mut self, weight: Wide, problem: &Problem, values: &[bool]) {
        self.worlds += 1;
        self.total = self.total + weight;
        for (part, literals) in self.queries.iter_mut().zip(&problem.queries) {
            let share = count_true(literals, values) as f64 / literals.len() as f64;
            *part = *part + weight * share;
        }
    }

    /// Adds `2^doublings` times another weight.
    pub fn add(&mut self, other: &Self, doublings: usize) {
        self.worlds += other.worlds;
        self.total = self.total + other.total.shifted(doublings as i64);
        for (sum, part) in self.queries.iter_mut().zip(&other.queries) {
            *sum = *sum + part.shifted(doublings as i64);
        }
    }

    /// Whether the total is too large to be a sum of worlds that each weigh at most `t_max`, even
    /// allowing for rounding. That can happen only through a bug.
    pub fn exceeds(&self, t_max: Wide) -> bool {
        let worlds = self.worlds as f64;
        let limit = Interval::point(t_max * worlds).padded(worlds * f64::EPSILON);
        self.total > limit.upper
    }
}
