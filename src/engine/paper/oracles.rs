//! The two ways to count the regions of one step: exactly and on the spot, or by rounds of hashing, as jobs.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use dashu_int::IBig;

use super::refinement::Count;
use crate::count::approxmc::{ApproxMc, SmallCell};
use crate::count::exact::{Histogram, count};
use crate::engine::{Job, Oracle};
use crate::ground::{Lit, Problem, Region};
use crate::monitor::{Halt, Monitor};
use crate::number::Wide;
use crate::random::Random;

#[derive(Default)]
pub struct ExactOracle {
    histograms: rustc_hash::FxHashMap<Lit, Option<Histogram>>,
}

impl ExactOracle {
    pub fn count(
        &mut self,
        problem: &Problem,
        regions: &[Region],
        monitor: &dyn Monitor,
    ) -> Result<Vec<Count>, Halt> {
        let assumption = regions[0].assumption;
        let histogram = match self.histograms.entry(assumption) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(Histogram::of(problem, assumption, monitor)?),
        };
        let worlds = |region: &Region| match &*histogram {
            Some(histogram) => Ok(IBig::from(histogram.worlds_in(problem, region))),
            None => {
                let restricted = region.restrict(problem);
                count(&restricted.circuit, &restricted.hard, Vec::new(), monitor)
            }
        };
        regions
            .iter()
            .map(|region| worlds(region).map(Count::Exact))
            .collect()
    }
}

/// The first wave makes one round for each region. That settles the small ones, and tells the others where to start.
pub struct HashingCalls {
    oracle: Oracle,
    epsilon: f64,
    calls: Vec<Call>,
    /// The call that each job still out belongs to.
    awaited: VecDeque<usize>,
}

struct Call {
    region: Region,
    rounds: usize,
    cells: Vec<SmallCell>,
}

impl HashingCalls {
    /// Each region comes with the chance of failure that its count may have.
    pub fn new(
        oracle: Oracle,
        epsilon: f64,
        regions: impl Iterator<Item = (Region, Wide)>,
    ) -> Self {
        let call = |(region, delta)| Call {
            region,
            rounds: ApproxMc::new(epsilon).rounds(delta),
            cells: Vec::new(),
        };
        Self {
            oracle,
            epsilon,
            calls: regions.map(call).collect(),
            awaited: VecDeque::new(),
        }
    }

    pub fn plan(&mut self, random: &mut Random) -> Vec<Job> {
        let mut jobs = Vec::new();
        for (index, call) in self.calls.iter().enumerate() {
            let (rounds, guess) = call
                .cells
                .first()
                .map_or((1, 0), |first| (call.rounds - 1, first.rows));
            for _ in 0..rounds {
                let (oracle, epsilon) = (self.oracle, self.epsilon);
                jobs.push(Job::Round {
                    oracle,
                    epsilon,
                    region: call.region.clone(),
                    seed: random.word(),
                    guess,
                });
                self.awaited.push_back(index);
            }
        }
        jobs
    }

    /// The counts, once this was the last cell missing.
    pub fn accept(&mut self, cell: SmallCell, inputs: usize) -> Option<Vec<Count>> {
        let call = &mut self.calls[self.awaited.pop_front()?];
        call.cells.push(cell);
        if cell.rows == 0 {
            call.rounds = 1;
        }
        let count = |call: &Call| match call.cells[0] {
            SmallCell { rows: 0, worlds } => Count::Exact(worlds.into()),
            _ => Count::Hashed {
                worlds: ApproxMc::new(self.epsilon).median(&call.cells, inputs),
                epsilon: self.epsilon,
            },
        };
        self.calls
            .iter()
            .all(|call| call.cells.len() == call.rounds)
            .then(|| self.calls.iter().map(count).collect())
    }
}
