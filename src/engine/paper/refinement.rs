//! Algorithm 1 of van Bremen and Kuželka for one weighted count, whatever oracle counts the regions.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use dashu_int::IBig;
use itertools::Itertools;

use super::sums::SumTree;
use crate::ground::{CountRange, Lit, Problem, Region, RoundedWeights};
use crate::number::{Interval, Wide};

/// The paper halves every group at once. Past this many, the widest go first, or one step would never end.
const GROUPS_PER_SPLIT: usize = 6;

/// The number of worlds in a region.
#[derive(Clone, Debug)]
pub enum Count {
    Exact(IBig),
    /// Within a factor of `1 + epsilon`, unless the oracle failed.
    Hashed {
        worlds: Wide,
        epsilon: f64,
    },
}

impl Count {
    pub fn worlds(&self) -> Wide {
        match self {
            Self::Exact(worlds) => Wide::from(worlds),
            Self::Hashed { worlds, .. } => *worlds,
        }
    }
}

pub struct Part {
    pub region: Region,
    pub count: Count,
    /// The count times tMin and tMax.
    pub bounds: Interval,
    pub is_split: bool,
}

/// A step that waits for its counts. Until they come, the parent's bounds stay.
pub struct Split {
    pub parent: Option<usize>,
    pub regions: Vec<Region>,
}

pub struct Refinement {
    whole: Region,
    /// Every region counted so far, in the order of the calls.
    pub parts: Vec<Part>,
    queue: BinaryHeap<Waiting>,
    bounds: SumTree,
    widened: SumTree,
}

/// The widest gap comes first, then the earliest part.
#[derive(PartialEq)]
struct Waiting(Wide, usize);

impl Eq for Waiting {}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0
            .partial_cmp(&other.0)
            .unwrap_or(Ordering::Equal)
            .then(other.1.cmp(&self.1))
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Refinement {
    pub fn new(problem: &Problem, assumption: Lit) -> Self {
        let mut whole = Region::whole(problem, assumption);
        for (range, group) in whole.ranges.iter_mut().zip(&problem.groups) {
            if group.literals.is_empty() {
                *range = CountRange {
                    least: group.fixed.when_true,
                    most: group.fixed.when_true,
                };
            }
        }
        Self {
            whole,
            parts: Vec::new(),
            queue: BinaryHeap::new(),
            bounds: SumTree::new(),
            widened: SumTree::new(),
        }
    }

    /// The paper's LB and UB, once the first count is in.
    pub fn bounds(&self) -> Option<Interval> {
        (!self.parts.is_empty()).then(|| self.bounds.total())
    }

    /// The bounds that the oracle's guarantee covers.
    pub fn proven(&self, scales: &RoundedWeights) -> Option<Interval> {
        (!self.parts.is_empty()).then(|| self.widened.total().padded(scales.rounding))
    }

    pub fn is_decomposed(&self) -> bool {
        !self.parts.is_empty() && self.queue.is_empty()
    }

    /// The paper's rule for stopping, which takes the bounds as they are, not widened.
    pub fn meets(&self, tolerance: f64) -> bool {
        self.is_decomposed()
            || self
                .bounds()
                .is_some_and(|bounds| bounds.upper < bounds.lower * (1.0 + tolerance))
    }

    /// The parts in the queue, from its front.
    pub fn waiting(&self) -> impl Iterator<Item = usize> {
        self.queue.iter().sorted().rev().map(|waiting| waiting.1)
    }

    /// The regions with worlds that have not been split.
    pub fn leaves(&self) -> impl Iterator<Item = &Part> {
        self.parts
            .iter()
            .filter(|part| !part.is_split && !part.count.worlds().is_zero())
    }

    /// A bound on the harmonic number of the most calls there can be: a tree over M cells has under 2M nodes.
    pub fn harmonic_bound(&self) -> f64 {
        let log_cells: f64 = self
            .whole
            .ranges
            .iter()
            .map(|CountRange { least, most }| libm::log((most - least + 1) as f64))
            .sum();
        1.0 + std::f64::consts::LN_2 + log_cells
    }

    /// The next step, of a refinement that is not yet decomposed.
    pub fn next_split(&self, problem: &Problem, scales: &RoundedWeights) -> Split {
        let Some(&Waiting(_, parent)) = self.queue.peek() else {
            return Split {
                parent: None,
                regions: vec![self.whole.clone()],
            };
        };
        let region = &self.parts[parent].region;
        let widest = splittable(problem, region)
            .sorted_by(|&a, &b| {
                scales
                    .spread(region, b.into())
                    .total_cmp(&scales.spread(region, a.into()))
            })
            .take(GROUPS_PER_SPLIT);
        let regions = widest
            .sorted()
            .fold(vec![region.clone()], |regions, group| {
                regions
                    .iter()
                    .flat_map(|region| region.halves(group.into()))
                    .collect()
            });
        Split {
            parent: Some(parent),
            regions,
        }
    }

    pub fn settle(
        &mut self,
        split: Split,
        counts: Vec<Count>,
        problem: &Problem,
        scales: &RoundedWeights,
    ) {
        if let Some(parent) = split.parent {
            self.queue.pop();
            self.parts[parent].is_split = true;
            self.bounds.set(parent, Interval::default());
            self.widened.set(parent, Interval::default());
        }
        for (region, count) in split.regions.into_iter().zip(counts) {
            let (index, extremes) = (self.parts.len(), scales.extremes(&region));
            let bounds = Interval {
                lower: extremes.lower * count.worlds(),
                upper: extremes.upper * count.worlds(),
            };
            let slack = if let Count::Hashed { epsilon, .. } = count {
                1.0 + epsilon
            } else {
                1.0
            };
            self.bounds.set(index, bounds);
            self.widened.set(
                index,
                Interval {
                    lower: bounds.lower * (1.0 / slack),
                    upper: bounds.upper * slack,
                },
            );
            if !bounds.upper.is_zero() && splittable(problem, &region).next().is_some() {
                self.queue.push(Waiting(bounds.gap(), index));
            }
            self.parts.push(Part {
                region,
                count,
                bounds,
                is_split: false,
            });
        }
    }
}

fn splittable(problem: &Problem, region: &Region) -> impl Iterator<Item = usize> {
    let matters = |&index: &usize| {
        let weights = &problem.groups[index].weights;
        region.ranges[index].least < region.ranges[index].most
            && weights.when_false != weights.when_true
    };
    (0..problem.groups.len()).filter(matters)
}
