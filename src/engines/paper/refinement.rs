//! Algorithm 1 (ApproxWFOMC) of van Bremen and Kuželka (2020), which bounds one weighted model count
//! with an oracle that counts without weights.
//!
//! A *region* is the set of worlds in which the number of true groundings of each weighted predicate
//! lies in a given range. If a region has mc worlds, and each weighs between tMin and tMax, then the
//! region weighs between tMin·mc and tMax·mc. The sums of these bounds over all regions are LB and UB.
//! Splitting a region narrows its ranges, and so brings LB and UB closer together.
//!
//! | In the paper | Here |
//! |---|---|
//! | A weighted predicate | A weight group of the `Problem`: a set of literals with the same weights |
//! | *constraints*, *refinedConstr* | A `Region`, which has a range (l, u) for each group |
//! | The FOMC oracle, and its count *mc* | `super::oracles` or `super::hashing`, and a `RegionCount` |
//! | A tuple (*constraints*, *lb*, *ub*) | A `CountedRegion` |
//! | *tMin* and *tMax* | `RoundedWeights::extremes` |
//! | *queue*, *LB* and *UB* | The fields `queue` and `bounds` of `Refinement` |
//!
//! The oracle may run on other threads, so the main loop is left to the caller, which is `super::Paper`:
//!
//! ```text
//! while UB/LB ≥ 1 + τ and the queue is not empty:                 `should_stop`
//!     take the (constraints, lb, ub) with the largest ub − lb     `next_split`
//!     newConstr ← the halves of each range in constraints         `next_split`
//!     for refinedConstr in DictProduct(newConstr):                `next_split`
//!         mc ← FOMC(φ ∧ refinedConstr)                            the oracle
//!     LB ← LB − lb, and UB ← UB − ub                              `apply_split`
//!     for each refinedConstr with its mc:
//!         LB ← LB + tMin·mc, and UB ← UB + tMax·mc                `add_region`
//!         push (refinedConstr, tMin·mc, tMax·mc) to the queue     `add_region`
//! ```
//!
//! The paper's initialisation is the first pass through this loop, which counts all worlds as one
//! region. `docs/engines.md` lists the points in which the engine differs from the paper's text.
//!
//! Invariant: the regions that have not been split partition the worlds, and LB and UB are the sums of
//! their bounds. The queue holds each such region that has worlds and can still be split.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::f64::consts::LN_2;

use dashu_int::IBig;
use dashu_ratio::RBig;
use index_vec::IndexVec;
use itertools::Itertools;

use super::oracles::RegionCount;
use super::sum_tree::SumTree;
use crate::base::sorting;
use crate::engines::integer_weights::IntegerWeights;
use crate::ground::{CountRange, GroupId, Lit, Problem, Region, RoundedWeights};
use crate::number::{Interval, Semiring, Wide};

/// The paper halves all p groups at once, which makes 2^p oracle calls in one step. With many groups
/// that step would never end, so at most this many are halved.
const MAX_GROUPS_PER_SPLIT: usize = 6;

index_vec::define_index_type! {
    /// Regions are numbered in the order in which the oracle counted them.
    pub struct RegionId = u32;
}

/// A region that the oracle has counted: the paper's tuple (constraints, lb, ub).
pub struct CountedRegion {
    pub region: Region,
    /// The paper's mc.
    pub count: RegionCount,
    /// The paper's lb and ub, which are tMin·mc and tMax·mc.
    pub bounds: Interval,
    is_split: bool,
}

/// One step of the main loop, before the oracle has counted its new regions. The parent's bounds stay
/// in LB and UB until the counts arrive, so an interrupted step leaves valid bounds.
pub struct Split {
    /// The region that is split. It is `None` in the first step, whose one region has all worlds.
    pub parent: Option<RegionId>,
    /// The paper's DictProduct(newConstr).
    pub regions: Vec<Region>,
}

/// The state of Algorithm 1.
pub struct Refinement {
    /// The region of all worlds: the paper's initial constraints.
    whole: Region,
    /// Every region that has been counted, including those that have since been split.
    pub regions: IndexVec<RegionId, CountedRegion>,
    queue: BinaryHeap<QueueEntry>,
    /// LB and UB. They are kept as sums of replaceable terms, since the paper's subtraction would lose
    /// the small terms to rounding.
    bounds: SumTree<RegionId>,
    /// LB and UB with each approximate count widened by the oracle's factor of 1 + ε.
    widened: SumTree<RegionId>,
}

impl Refinement {
    /// Prepares to bound the weight of the worlds in which `assumption` holds. For Z, that is `Lit::TRUE`.
    pub fn new(problem: &Problem, assumption: Lit) -> Self {
        let mut whole = Region::whole(problem, assumption);
        for (range, group) in whole.ranges.iter_mut().zip(&problem.groups) {
            // If all of a group's literals are constants, every world has the same number of true ones.
            if group.literals.is_empty() {
                *range = CountRange {
                    min: group.fixed.when_true,
                    max: group.fixed.when_true,
                };
            }
        }
        Self {
            whole,
            regions: IndexVec::new(),
            queue: BinaryHeap::new(),
            bounds: SumTree::new(),
            widened: SumTree::new(),
        }
    }

    /// Whether the main loop is over: UB/LB < 1 + τ, or the queue is empty. As in the paper, the test
    /// uses the bounds without widening. With an infinite τ, LB only has to be above 0.
    pub fn should_stop(&self, tolerance: f64) -> bool {
        let is_tight = |bounds: Interval| match tolerance.is_finite() {
            true => bounds.upper < bounds.lower * (1.0 + tolerance),
            false => bounds.lower > Wide::ZERO,
        };
        self.is_decomposed() || self.bounds().is_some_and(is_tight)
    }

    /// The paper's "constructing refined constraints (splitting)", for the region at the front of the
    /// queue. The refinement must not be fully decomposed yet.
    pub fn next_split(&self, problem: &Problem, weights: &RoundedWeights) -> Split {
        debug_assert!(!self.is_decomposed());
        let Some(widest) = self.queue.peek() else {
            return Split {
                parent: None,
                regions: vec![self.whole.clone()],
            };
        };
        let region = &self.regions[widest.id].region;
        let mut regions = vec![region.clone()];
        for group in groups_to_halve(problem, weights, region) {
            regions = regions.iter().flat_map(|half| half.halves(group)).collect();
        }
        Split {
            parent: Some(widest.id),
            regions,
        }
    }

    /// The mean number of worlds in a split's regions, by the parent's count. It is 0 without a parent.
    pub fn mean_count(&self, split: &Split) -> Wide {
        let of_parent = |parent: RegionId| self.regions[parent].count.worlds();
        split.parent.map_or(Wide::ZERO, of_parent) * (1.0 / split.regions.len() as f64)
    }

    /// The paper's "recomputing LB and UB": replaces the parent with the new regions. `split` must be
    /// the result of the latest `next_split`, and `counts` has the oracle's count for each of its
    /// regions.
    pub fn apply_split(
        &mut self,
        split: Split,
        counts: Vec<RegionCount>,
        problem: &Problem,
        weights: &RoundedWeights,
    ) {
        debug_assert_eq!(split.regions.len(), counts.len());
        debug_assert_eq!(split.parent, self.queue.peek().map(|widest| widest.id));
        if let Some(parent) = split.parent {
            self.queue.pop();
            self.regions[parent].is_split = true;
            self.bounds.set(parent, Interval::default());
            self.widened.set(parent, Interval::default());
        }
        for (region, count) in split.regions.into_iter().zip(counts) {
            self.add_region(region, count, problem, weights);
        }
    }

    /// Adds tMin·mc to LB and tMax·mc to UB, and pushes the region to the queue.
    fn add_region(
        &mut self,
        region: Region,
        count: RegionCount,
        problem: &Problem,
        weights: &RoundedWeights,
    ) {
        let extremes = weights.extremes(&region);
        let (t_min, t_max) = (extremes.lower, extremes.upper);
        let bounds = Interval {
            lower: t_min * count.worlds(),
            upper: t_max * count.worlds(),
        };
        let widened = Interval {
            lower: bounds.lower * (1.0 / count.error_factor()),
            upper: bounds.upper * count.error_factor(),
        };
        let id = self.regions.next_idx();
        self.bounds.set(id, bounds);
        self.widened.set(id, widened);

        // The paper queues every region, and skips it later if it "cannot be decomposed further".
        let can_be_split = splittable_groups(problem, &region).next().is_some();
        if can_be_split && !bounds.upper.is_zero() {
            let gap = bounds.gap();
            self.queue.push(QueueEntry { gap, id });
        }
        self.regions.push(CountedRegion {
            region,
            count,
            bounds,
            is_split: false,
        });
    }

    /// The paper's LB and UB, or `None` before the first count.
    pub fn bounds(&self) -> Option<Interval> {
        (!self.regions.is_empty()).then(|| self.bounds.total())
    }

    /// The bounds that hold with probability 1 − δ. They allow for the oracle's ε and for rounding.
    pub fn widened_bounds(&self, weights: &RoundedWeights) -> Option<Interval> {
        (!self.regions.is_empty()).then(|| self.widened.total().padded(weights.rounding))
    }

    /// Whether nothing is left to split. All worlds of each region then weigh the same, and the sum is
    /// the paper's exact decomposition of the WFOMC.
    pub fn is_decomposed(&self) -> bool {
        !self.regions.is_empty() && self.queue.is_empty()
    }

    /// The regions in the queue, starting from its front.
    pub fn queued(&self) -> impl Iterator<Item = RegionId> {
        let mut entries = self.queue.iter().collect_vec();
        sorting::sort_by(&mut entries, Ord::cmp);
        entries.into_iter().rev().map(|entry| entry.id)
    }

    /// An upper bound on 1 + 1/2 + … + 1/n, where n is the largest possible number of oracle calls.
    ///
    /// Let M be the number of terms of the exact decomposition. The regions form a tree with at most M
    /// leaves, so n < 2M, and the sum is at most 1 + ln 2M.
    pub fn harmonic_bound(&self) -> f64 {
        let log_counts = |range: &CountRange| libm::log((range.span() + 1) as f64);
        let log_vectors: f64 = self.whole.ranges.iter().map(log_counts).sum();
        1.0 + LN_2 + log_vectors
    }

    /// The sum of the exact decomposition, as a fraction. Returns `None` unless all counts are exact
    /// and all weights are rational.
    pub fn rational_total(&self, problem: &Problem) -> Option<RBig> {
        debug_assert!(self.is_decomposed());
        let weights = IntegerWeights::of(problem)?;
        let mut total = IBig::ZERO;
        for counted in &self.regions {
            if counted.is_split || counted.count.worlds().is_zero() {
                continue;
            }
            let RegionCount::Exact(worlds) = &counted.count else {
                return None;
            };
            let factor = |(group, range): (GroupId, &CountRange)| {
                let numerators = &weights.numerators[group];
                let falses = problem.groups[group].size() - range.min;
                numerators.when_false.power(falses) * numerators.when_true.power(range.min)
            };
            let factors = counted.region.ranges.iter_enumerated().map(factor);
            total += worlds * IBig::product_of(factors.collect());
        }
        Some(RBig::from_parts(total, weights.denominator))
    }
}

/// The groups that are worth halving: those whose range has more than one number, and whose two weights
/// differ.
fn splittable_groups(problem: &Problem, region: &Region) -> impl Iterator<Item = GroupId> {
    problem.groups.indices().filter(|&group| {
        let weights = &problem.groups[group].weights;
        region.ranges[group].span() > 0 && weights.when_false != weights.when_true
    })
}

/// The groups that contribute most to the region's ratio tMax/tMin, listed in the problem's order.
fn groups_to_halve(problem: &Problem, weights: &RoundedWeights, region: &Region) -> Vec<GroupId> {
    let spread = |group| weights.spread(region, group);
    let mut groups: Vec<_> = splittable_groups(problem, region).collect();
    sorting::sort_by(&mut groups, |&a, &b| spread(b).total_cmp(&spread(a)));
    groups.truncate(MAX_GROUPS_PER_SPLIT);
    sorting::sort_by(&mut groups, Ord::cmp);
    groups
}

/// The paper's heuristic: the region with the largest gap ub − lb comes first. Ties go to the region
/// that was counted first.
#[derive(PartialEq)]
struct QueueEntry {
    gap: Wide,
    id: RegionId,
}

impl Eq for QueueEntry {}

impl Ord for QueueEntry {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_gap = self.gap.partial_cmp(&other.gap).unwrap_or(Ordering::Equal);
        by_gap.then(other.id.cmp(&self.id))
    }
}

impl PartialOrd for QueueEntry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
