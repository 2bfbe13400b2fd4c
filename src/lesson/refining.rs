//! The steps of Algorithm 1, with exact counts.

use serde::{Deserialize, Serialize};

use crate::engine::paper::{ExactOracle, Refinement};
use crate::ground::{Lit, Problem, RoundedWeights};
use crate::monitor::{Halt, Monitor};
use crate::number::{Interval, Wide};

const MOST_STEPS: usize = 100;
const MOST_RANGES: usize = 20_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refining {
    /// The name and size of each weight group.
    pub groups: Vec<(String, usize)>,
    /// In the order in which the oracle counted them.
    pub regions: Vec<CountedRegion>,
    pub steps: Vec<Step>,
    /// Whether the algorithm stops after the last step.
    pub is_complete: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CountedRegion {
    pub ranges: Vec<(usize, usize)>,
    pub worlds: Wide,
    pub bounds: Interval,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    /// The region that it split.
    pub parent: Option<usize>,
    /// The number of regions counted up to and in this step.
    pub calls: usize,
    pub bounds: Interval,
    /// The first regions in the queue after it.
    pub queue: Vec<usize>,
}

impl Refining {
    pub fn of(problem: &Problem, tolerance: f64, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let (scales, mut oracle) = (RoundedWeights::of(problem), ExactOracle::default());
        let (mut refinement, mut steps) = (Refinement::new(problem, Lit::TRUE), Vec::new());
        while !refinement.meets(tolerance)
            && steps.len() < MOST_STEPS
            && refinement.parts.len() * problem.groups.len() < MOST_RANGES
        {
            let split = refinement.next_split(problem, &scales);
            let (parent, counts) = (
                split.parent,
                oracle.count(problem, &split.regions, monitor)?,
            );
            refinement.settle(split, counts, problem, &scales);
            let (calls, queue) = (
                refinement.parts.len(),
                refinement.waiting().take(6).collect(),
            );
            steps.push(Step {
                parent,
                calls,
                bounds: refinement.bounds().unwrap_or_default(),
                queue,
            });
        }
        Ok(Self {
            groups: problem
                .groups
                .iter()
                .map(|group| (group.name.clone(), group.size()))
                .collect(),
            is_complete: refinement.meets(tolerance),
            regions: (refinement.parts.into_iter())
                .map(|part| CountedRegion {
                    ranges: part
                        .region
                        .ranges
                        .iter()
                        .map(|range| (range.least, range.most))
                        .collect(),
                    worlds: part.count.worlds(),
                    bounds: part.bounds,
                })
                .collect(),
            steps,
        })
    }

    /// The regions that have been counted and not split, after a step.
    pub fn live(&self, step: usize) -> impl Iterator<Item = usize> {
        (0..self.steps[step].calls).filter(move |&region| {
            self.steps[..=step]
                .iter()
                .all(|step| step.parent != Some(region))
        })
    }
}
