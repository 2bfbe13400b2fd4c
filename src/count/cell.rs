//! The total weight of one hash cell. Times 2^rows, it is an unbiased estimate of the region's weight.

use serde::{Deserialize, Serialize};

use crate::ground::{Problem, Region, RoundedWeights};
use crate::monitor::{Halt, Monitor, Pace};
use crate::number::{Interval, Wide};
use crate::random::Random;
use crate::sat::{Enumerator, XorRow};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CellWeight {
    pub worlds: usize,
    pub total: Wide,
    /// For each class of queries, the part of the total in which its literals hold, averaged over them.
    pub queries: Vec<Wide>,
}

impl CellWeight {
    pub fn empty(queries: usize) -> Self {
        Self {
            queries: vec![Wide::ZERO; queries],
            ..Self::default()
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

    /// Whether the total is more than worlds of at most this weight, and the rounding of their sum, can make.
    pub fn is_above(&self, heaviest: Wide) -> bool {
        let worlds = self.worlds as f64;
        self.total
            > Interval::point(heaviest * worlds)
                .padded(worlds * f64::EPSILON)
                .upper
    }
}

/// How far the listing of a cell got.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Listing {
    Whole(CellWeight),
    /// The first worlds of a cell that has more than the limit.
    Part(CellWeight),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HashCell {
    pub region: Region,
    pub rows: usize,
    pub seed: u64,
}

/// The work of evaluating the circuit in one world, and of a power for each group.
pub fn steps_per_world(problem: &Problem) -> usize {
    6 * problem.circuit.size() + 200 * problem.groups.len()
}

impl HashCell {
    pub fn weigh(
        &self,
        solver: &mut dyn Enumerator,
        problem: &Problem,
        scales: &RoundedWeights,
        limit: usize,
        monitor: &dyn Monitor,
    ) -> Result<Listing, Halt> {
        let (mut random, mut pace) = (Random::new(self.seed), Pace::default());
        solver.restart(&self.region)?;
        (0..self.rows)
            .for_each(|_| solver.add_row(&XorRow::random(problem.circuit.inputs(), &mut random)));
        let mut sum = CellWeight::empty(problem.queries.len());
        while let Some(world) = solver.next_world(monitor)? {
            if sum.worlds == limit {
                return Ok(Listing::Part(sum));
            }
            let values = problem.circuit.evaluate(|input| world.get(input));
            let trues = |literals: &[crate::ground::Lit]| {
                literals
                    .iter()
                    .filter(|literal| values[literal.index()])
                    .count()
            };
            let total: Wide = problem
                .groups
                .iter()
                .enumerate()
                .map(|(index, group)| {
                    scales.factor(index.into(), group.fixed.when_true + trues(&group.literals))
                })
                .product();
            let queries = problem
                .queries
                .iter()
                .map(|pool| total * (trues(pool) as f64 / pool.len() as f64))
                .collect();
            sum.add(
                &CellWeight {
                    worlds: 1,
                    total,
                    queries,
                },
                0,
            );
            pace.spend(steps_per_world(problem), monitor)?;
        }
        Ok(Listing::Whole(sum))
    }
}
