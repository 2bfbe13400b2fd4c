//! The hashing oracle, which counts each new region of a split by one call of ApproxMC. It hands out
//! each round and each cell as a job that another thread can run.
//!
//! A call goes through these stages, and ends at the first that gives a count:
//!
//! 1. One round of ApproxMC counts a small region exactly. For a larger region, it finds how many XOR rows
//!    leave a small cell.
//! 2. More cells with that many rows are counted, until `EarlyStop` accepts their mean. Nearly every call
//!    ends here.
//! 3. If as many cells as ApproxMC has rounds do not suffice, ApproxMC runs its other rounds, and the
//!    count is their median.
//!
//! Invariant: stages 2 and 3 may each fail with half of the call's δ.

use std::collections::VecDeque;

use index_vec::IndexVec;

use super::oracles::RegionCount;
use crate::base::random::Random;
use crate::ground::Region;
use crate::number::Wide;
use crate::schedule::{Job, Oracle, Outcome};
use crate::solvers::approxmc::{ApproxMc, SmallCell};
use crate::solvers::early_stop::EarlyStop;
use crate::solvers::hash_cell::HashCell;

index_vec::define_index_type! {
    struct CallId = u32;
}

/// What all calls of one run have in common.
#[derive(Clone, Copy)]
pub struct HashingOracle {
    pub solver: Oracle,
    pub epsilon: f64,
    pub inputs: usize,
}

/// The calls of one split, one for each region.
pub struct HashingCalls {
    oracle: HashingOracle,
    /// The number of rows at which the first round of each call begins its search.
    guess: usize,
    calls: IndexVec<CallId, Call>,
    /// For each unfinished job, the call that it belongs to, in the order in which the jobs were planned.
    awaited: VecDeque<CallId>,
}

struct Call {
    region: Region,
    /// The probability with which each of the two random stages may fail.
    stage_delta: Wide,
    /// The results of ApproxMC's finished rounds.
    rounds: Vec<SmallCell>,
    /// The sizes of the cells of stage 2.
    sizes: Vec<usize>,
}

/// What a call does next.
enum Step {
    Rounds(usize),
    Cells(usize, EarlyStop),
    Done(RegionCount),
}

impl Call {
    fn next_step(&self, oracle: HashingOracle) -> Step {
        let Some(&first) = self.rounds.first() else {
            return Step::Rounds(1);
        };
        // Without XOR rows the cell is the whole region, so its count is exact.
        if first.rows == 0 {
            return Step::Done(RegionCount::Exact(first.worlds.into()));
        }
        let epsilon = oracle.epsilon;
        let done = |worlds| Step::Done(RegionCount::Hashed { worlds, epsilon });
        let counter = ApproxMc::new(epsilon);
        let all_rounds = counter.rounds(self.stage_delta);
        if self.rounds.len() == all_rounds {
            return done(counter.median(&self.rounds, oracle.inputs));
        }
        let early_stop = EarlyStop::new(counter, first, self.stage_delta);
        if let Some(worlds) = early_stop.count(&self.sizes) {
            return done(worlds.min(Wide::power_of_two(oracle.inputs as i64)));
        }
        match self.sizes.len() {
            0 => Step::Cells(early_stop.expected_cells(), early_stop),
            cells if cells < all_rounds => Step::Cells(1, early_stop),
            _ => Step::Rounds(all_rounds - 1),
        }
    }
}

impl HashingCalls {
    /// Each region comes with δᵢ, the probability with which its count may fail. A good guess at the
    /// number of worlds in each region saves work, and does not change the counts.
    pub fn new(
        oracle: HashingOracle,
        regions: impl Iterator<Item = (Region, Wide)>,
        expected_worlds: Wide,
    ) -> Self {
        let call = |(region, delta): (Region, Wide)| Call {
            region,
            stage_delta: delta * 0.5,
            rounds: Vec::new(),
            sizes: Vec::new(),
        };
        Self {
            oracle,
            guess: ApproxMc::new(oracle.epsilon).expected_rows(expected_worlds),
            calls: regions.map(call).collect(),
            awaited: VecDeque::new(),
        }
    }

    /// Returns the jobs of the next batch.
    pub fn plan(&mut self, random: &mut Random) -> Vec<Job> {
        debug_assert!(self.awaited.is_empty(), "the last batch is in");
        let oracle = self.oracle.solver;
        let mut jobs = Vec::new();
        for (id, call) in self.calls.iter_enumerated() {
            match call.next_step(self.oracle) {
                Step::Rounds(rounds) => jobs.extend((0..rounds).map(|_| Job::Round {
                    oracle,
                    epsilon: self.oracle.epsilon,
                    region: call.region.clone(),
                    seed: random.word(),
                    guess: call.rounds.first().map_or(self.guess, |first| first.rows),
                })),
                Step::Cells(cells, early_stop) => jobs.extend((0..cells).map(|_| Job::Count {
                    oracle,
                    cell: HashCell {
                        region: call.region.clone(),
                        rows: early_stop.first.rows,
                        seed: random.word(),
                    },
                    limit: early_stop.limit,
                })),
                Step::Done(_) => {}
            }
            self.awaited.resize(jobs.len(), id);
        }
        jobs
    }

    /// Takes the outcome of the next job, in the order of planning. Returns the number of worlds in its
    /// cell.
    pub fn accept(&mut self, outcome: Outcome) -> usize {
        match (self.awaited.pop_front(), outcome) {
            (Some(id), Outcome::Round(cell)) => {
                self.calls[id].rounds.push(cell);
                cell.worlds
            }
            (Some(id), Outcome::Count(worlds)) => {
                self.calls[id].sizes.push(worlds);
                worlds
            }
            _ => 0,
        }
    }

    /// The count of each region, once all calls have ended.
    pub fn counts(&self) -> Option<Vec<RegionCount>> {
        if !self.awaited.is_empty() {
            return None;
        }
        let count = |call: &Call| match call.next_step(self.oracle) {
            Step::Done(count) => Some(count),
            Step::Rounds(_) | Step::Cells(..) => None,
        };
        self.calls.iter().map(count).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ground::{Lit, Problem};

    /// Runs one call whose rounds all find 50 worlds at 10 rows, and whose cells have these sizes in
    /// turn. Returns the numbers of rounds and of cells, and the count.
    fn call_with(sizes: &[usize]) -> (usize, usize, Wide) {
        let oracle = HashingOracle {
            solver: Oracle::Native,
            epsilon: 0.8,
            inputs: 20,
        };
        let region = Region::whole(&Problem::new(oracle.inputs), Lit::TRUE);
        let regions = [(region, Wide::from(0.002))].into_iter();
        let mut calls = HashingCalls::new(oracle, regions, Wide::ZERO);
        let mut random = Random::new(0);
        let (mut rounds, mut cells) = (0, 0);
        loop {
            for job in calls.plan(&mut random) {
                if matches!(job, Job::Round { .. }) {
                    calls.accept(Outcome::Round(SmallCell {
                        rows: 10,
                        worlds: 50,
                    }));
                    rounds += 1;
                } else {
                    calls.accept(Outcome::Count(sizes[cells % sizes.len()]));
                    cells += 1;
                }
            }
            if let Some(counts) = calls.counts() {
                return (rounds, cells, counts[0].worlds());
            }
        }
    }

    #[test]
    fn cells_that_agree_end_a_call_with_their_mean() {
        assert_eq!(call_with(&[54]), (1, 3, Wide::from(53.0 * 1024.0)));
    }

    #[test]
    fn cells_that_disagree_leave_the_count_to_the_median_at_half_of_delta() {
        let counter = ApproxMc::new(0.8);
        let rounds = counter.rounds(Wide::from(0.001));
        let median = Wide::from(50.0 * 1024.0);
        assert_eq!(
            call_with(&[0, 2 * counter.threshold]),
            (rounds, rounds, median)
        );
    }
}
