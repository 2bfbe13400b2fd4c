//! Partitions buckets into mini-buckets, which decides which factors and messages are multiplied together.
//! The arithmetic is in `mini_buckets.rs`.
//!
//! Variables are eliminated in a given order. A variable's bucket holds the factors and messages in which
//! it is the first variable. The bucket is split greedily by scope into mini-buckets of at most i + 1
//! variables, where i is the *i-bound*. A mini-bucket is wider than that only if one of its tables already
//! is.
//!
//! Invariant: each factor and each message is in one mini-bucket, and a mini-bucket comes after its
//! children.
//!
//! Source: Dechter and Rish, *Mini-Buckets: A General Scheme for Bounded Inference* (2003).

use std::cmp::Reverse;
use std::mem;
use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::factor_graph::{FactorGraph, FactorId};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::sorting;
use crate::solvers::factors::Variable;

/// A table is tried only in this many of the latest mini-buckets, so that a large bucket takes linear time.
const MAX_CANDIDATES: usize = 32;
/// The work of trying a table in one mini-bucket.
const STEPS_PER_CANDIDATE: usize = 100;
/// The work that is reported for placing one table, with all its tries.
const STEPS_PER_PLACING: usize = 1000;
/// Apart from its table, a mini-bucket counts as this many entries against the limit on memory.
const ENTRIES_PER_MINI_BUCKET: usize = 16;

index_vec::define_index_type! {
    pub struct MiniBucketId = u32;
}

index_vec::define_index_type! {
    /// A variable's place in the order of elimination.
    struct EliminationRank = u32;
}

/// Which of a bucket's tables are placed first.
#[derive(Clone, Copy)]
pub enum Packing {
    /// The tables with the most variables go first.
    WidestFirst,
    /// The tables whose other variables are eliminated last go first. If the order goes constant by
    /// constant, tables about the same constants then end up together.
    LatestFirst,
}

pub struct MiniBucketTree {
    /// The buckets, in the order of elimination.
    pub buckets: Vec<Bucket>,
    pub mini_buckets: IndexVec<MiniBucketId, MiniBucket>,
    /// The tree's size, as it counts against the limit on memory.
    pub entries: usize,
    pub work: usize,
}

pub struct Bucket {
    pub variable: Variable,
    /// The range is never empty.
    pub mini_buckets: Range<MiniBucketId>,
}

pub struct MiniBucket {
    /// The variable to eliminate, followed by the separator.
    pub scope: Vec<Variable>,
    pub factors: Vec<FactorId>,
    /// The mini-buckets whose messages come to this one.
    pub children: Vec<MiniBucketId>,
}

impl MiniBucket {
    /// The scope of its message, which its conditional depends on.
    pub fn separator(&self) -> &[Variable] {
        &self.scope[1..]
    }

    /// Whether its message is a constant.
    pub fn is_root(&self) -> bool {
        self.separator().is_empty()
    }
}

/// A factor or a message in a bucket.
struct BucketEntry {
    /// The scope is sorted.
    scope: Vec<EliminationRank>,
    origin: EntryOrigin,
}

enum EntryOrigin {
    Factor(FactorId),
    Message(MiniBucketId),
}

/// A mini-bucket that is still being filled.
#[derive(Default)]
struct OpenMiniBucket {
    /// The scope is sorted.
    scope: Vec<EliminationRank>,
    factors: Vec<FactorId>,
    children: Vec<MiniBucketId>,
}

impl MiniBucketTree {
    /// Returns `None` if the tables would have more than `max_entries` entries.
    #[inline(never)]
    pub fn new(
        graph: &FactorGraph,
        order: &[Variable],
        packing: Packing,
        i_bound: usize,
        max_entries: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        let order = IndexVec::from_vec(order.to_vec());
        let mut waiting = factors_by_bucket(graph, &order);
        let mut buckets = Vec::with_capacity(order.len());
        let mut mini_buckets = IndexVec::new();
        let mut table_entries = 0;
        let mut pace = Pace::default();
        for (rank, &variable) in order.iter_enumerated() {
            let first = mini_buckets.next_idx();
            let mut entries = mem::take(&mut waiting[rank]);
            match packing {
                Packing::WidestFirst => {
                    sorting::sort_by_key(&mut entries, |entry| Reverse(entry.scope.len()))
                }
                Packing::LatestFirst => {
                    sorting::sort_by_key(&mut entries, |entry| Reverse(entry.scope.clone()))
                }
            }
            for part in split_bucket(rank, entries, i_bound, &mut pace, monitor)? {
                debug_assert_eq!(part.scope[0], rank);
                let separator = &part.scope[1..];
                table_entries += ENTRIES_PER_MINI_BUCKET + (1 << separator.len());
                if table_entries > max_entries {
                    return Ok(None);
                }
                let id = mini_buckets.push(MiniBucket {
                    scope: part.scope.iter().map(|&rank| order[rank]).collect(),
                    factors: part.factors,
                    children: part.children,
                });
                if let Some(&next) = separator.first() {
                    waiting[next].push(BucketEntry {
                        scope: separator.to_vec(),
                        origin: EntryOrigin::Message(id),
                    });
                }
            }
            buckets.push(Bucket {
                variable,
                mini_buckets: first..mini_buckets.next_idx(),
            });
        }
        debug_assert!(waiting.iter().all(Vec::is_empty));
        Ok(Some(Self {
            work: STEPS_PER_PLACING * (graph.factors.len() + mini_buckets.len()),
            entries: table_entries,
            buckets,
            mini_buckets,
        }))
    }

    /// Whether no bucket is split, which makes the elimination exact.
    pub fn is_exact(&self) -> bool {
        self.mini_buckets.len() == self.buckets.len()
    }
}

/// Puts each factor in the bucket of its first variable to be eliminated.
fn factors_by_bucket(
    graph: &FactorGraph,
    order: &IndexVec<EliminationRank, Variable>,
) -> IndexVec<EliminationRank, Vec<BucketEntry>> {
    let mut ranks: IndexVec<Variable, _> = index_vec![EliminationRank::new(0); graph.nodes.len()];
    for (rank, &variable) in order.iter_enumerated() {
        ranks[variable] = rank;
    }
    let mut buckets: IndexVec<_, _> = order.iter().map(|_| Vec::new()).collect();
    for (id, factor) in graph.factors.iter_enumerated() {
        let scope = factor.scope.iter().map(|&variable| ranks[variable]);
        let scope = scope.sorted_unstable().collect_vec();
        buckets[scope[0]].push(BucketEntry {
            scope,
            origin: EntryOrigin::Factor(id),
        });
    }
    buckets
}

fn split_bucket(
    rank: EliminationRank,
    entries: Vec<BucketEntry>,
    i_bound: usize,
    pace: &mut Pace,
    monitor: &dyn Monitor,
) -> Result<Vec<OpenMiniBucket>, Halt> {
    // A variable that is in no factor must still be summed out.
    let mut parts = vec![OpenMiniBucket {
        scope: vec![rank],
        ..OpenMiniBucket::default()
    }];
    for entry in entries {
        let index = best_fit(&parts, &entry.scope, i_bound).unwrap_or(parts.len());
        if index == parts.len() {
            parts.push(OpenMiniBucket::default());
        }
        parts[index].insert(entry);
        let candidates = parts.len().min(MAX_CANDIDATES);
        pace.spend(STEPS_PER_CANDIDATE * candidates, monitor)?;
    }
    Ok(parts)
}

/// Among the mini-buckets that have room for a scope, finds the one that the scope widens least.
fn best_fit(parts: &[OpenMiniBucket], scope: &[EliminationRank], i_bound: usize) -> Option<usize> {
    let widening = |index: usize| {
        let before = parts[index].scope.len();
        let after = parts[index].union(scope).count();
        let max_width = (i_bound + 1).max(before).max(scope.len());
        (after <= max_width).then_some((index, after - before))
    };
    let candidates = (0..parts.len()).rev().take(MAX_CANDIDATES);
    let (index, _) = candidates
        .filter_map(widening)
        .min_by_key(|&(_, added)| added)?;
    Some(index)
}

impl OpenMiniBucket {
    fn union<'a>(&'a self, scope: &'a [EliminationRank]) -> impl Iterator<Item = EliminationRank> {
        self.scope.iter().merge(scope).dedup().copied()
    }

    fn insert(&mut self, entry: BucketEntry) {
        self.scope = self.union(&entry.scope).collect();
        match entry.origin {
            EntryOrigin::Factor(factor) => self.factors.push(factor),
            EntryOrigin::Message(child) => self.children.push(child),
        }
    }
}
