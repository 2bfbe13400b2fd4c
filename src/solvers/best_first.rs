//! Best-first branch and bound over Boolean variables, for the K assignments with the highest scores.
//!
//! A *subproblem* fixes some of the variables. The caller takes the one with the highest bound, solves a
//! relaxation of it, and hands the result back. If the relaxation's solution reaches its bound, the rest of
//! the subproblem is partitioned as by Lawler (1972). Otherwise it is split on one variable.
//!
//! Invariant: every assignment has been offered to the ranking, or lies in one open subproblem, or has been
//! shown to be impossible.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;

use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::Halt;

/// A node and its entry in the queue take about 32 bytes, and may have half of the cache's memory.
const MAX_NODES: usize = limits::CACHE_BYTES / 64;

/// The value of each variable, or `None` if it is free.
pub type Partial = Vec<Option<bool>>;

#[derive(Clone)]
pub struct Solution {
    /// The variables that are true. Its length is the number of variables.
    pub trues: FixedBitSet,
    pub score: f64,
    /// A bound that is at most this far above the score differs from it only by rounding.
    pub tolerance: f64,
}

impl Solution {
    fn ceiling(&self) -> f64 {
        self.score + self.tolerance
    }
}

/// The assignment in which every variable is fixed as `trues` says.
pub fn total(trues: &FixedBitSet) -> Partial {
    (0..trues.len())
        .map(|variable| Some(trues[variable]))
        .collect()
}

/// The best solutions so far. Several searches can share one ranking.
pub struct Ranking {
    /// The best solution comes first.
    pub solutions: Vec<Solution>,
    wanted: usize,
    /// An upper bound on the score of each assignment that has not been offered.
    unseen: f64,
    /// An upper bound on the score of each assignment that has been offered. Rounding may have ranked a
    /// solution too low, so this also covers those that have not been kept.
    offered: f64,
}

impl Ranking {
    pub fn new(wanted: usize, upper: f64) -> Self {
        Self {
            solutions: Vec::new(),
            wanted,
            unseen: upper,
            offered: f64::NEG_INFINITY,
        }
    }

    pub fn offer(&mut self, solution: &Solution) {
        self.offered = self.offered.max(solution.ceiling());
        let solutions = &mut self.solutions;
        let rank = solutions.partition_point(|other| other.score >= solution.score);
        if rank < self.wanted && solutions.iter().all(|other| other.trues != solution.trues) {
            solutions.insert(rank, solution.clone());
            solutions.truncate(self.wanted);
        }
    }

    /// Whether no assignment with at most this score is needed.
    pub fn rules_out(&self, bound: f64) -> bool {
        let last = self.solutions.get(self.wanted - 1);
        bound <= last.map_or(f64::NEG_INFINITY, Solution::ceiling)
    }

    /// Whether the solutions are proven to be the best. If there are fewer than wanted, no other exists.
    pub fn is_proven(&self) -> bool {
        self.rules_out(self.unseen)
    }

    /// The number of solutions, from the first on, that are proven to have their rank.
    pub fn proven(&self) -> usize {
        let mut solutions = self.solutions.iter();
        let last = solutions.rposition(|solution| self.unseen <= solution.ceiling());
        last.map_or(0, |last| last + 1)
    }

    /// An upper bound on every score.
    pub fn upper(&self) -> f64 {
        self.unseen.max(self.offered)
    }
}

/// What the relaxation of a subproblem has found.
pub struct Relaxed {
    /// An upper bound on every score in the subproblem. It is −∞ if the subproblem is impossible.
    pub upper: f64,
    /// For each variable, such a bound for when it is false and for when it is true. The list may be empty.
    pub by_value: Vec<[f64; 2]>,
    /// A solution that lies in the subproblem.
    pub solution: Option<Solution>,
    /// The free variable to split on, if the relaxation has a preference.
    pub branch: Option<usize>,
}

impl Relaxed {
    pub fn new(upper: f64, solution: Option<Solution>) -> Self {
        Self {
            upper,
            by_value: Vec::new(),
            solution,
            branch: None,
        }
    }
}

/// A subproblem, which fixes one variable more than its parent does.
struct TreeNode {
    parent: Option<u32>,
    variable: u32,
    value: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct Open {
    bound: f64,
    /// `None` stands for the whole problem.
    node: Option<u32>,
}

impl Eq for Open {}

/// Among equal bounds the newest subproblem goes first, which leads to solutions sooner.
impl Ord for Open {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.bound.total_cmp(&other.bound)).then(self.node.cmp(&other.node))
    }
}

impl PartialOrd for Open {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub struct BestFirst {
    nodes: Vec<TreeNode>,
    queue: BinaryHeap<Open>,
    /// The subproblem that is to be relaxed next. It is not in the queue.
    current: Open,
    /// The values that the current subproblem fixes.
    pub fixed: Partial,
}

impl BestFirst {
    pub fn new(variables: usize) -> Self {
        Self {
            nodes: Vec::new(),
            queue: BinaryHeap::new(),
            current: Open {
                bound: f64::INFINITY,
                node: None,
            },
            fixed: vec![None; variables],
        }
    }

    /// Takes note of a bound on the current subproblem, before its relaxation has ended.
    pub fn tighten(&mut self, upper: f64, ranking: &mut Ranking) {
        self.current.bound = self.current.bound.min(upper);
        let queued = self
            .queue
            .peek()
            .map_or(f64::NEG_INFINITY, |open| open.bound);
        ranking.unseen = ranking.unseen.min(self.current.bound.max(queued));
    }

    /// Takes the relaxation of the current subproblem, and moves on to the next one.
    pub fn settle(&mut self, relaxed: &Relaxed, ranking: &mut Ranking) -> Result<(), Error> {
        if let Some(solution) = &relaxed.solution {
            if solution.score > relaxed.upper + solution.tolerance {
                return Err(Error::internal(
                    "a solution is better than its proven bound",
                ));
            }
            ranking.offer(solution);
        }
        self.current.bound = self.current.bound.min(relaxed.upper);
        if self.current.bound > f64::NEG_INFINITY {
            self.split(relaxed);
        }
        self.current = self.queue.pop().unwrap_or(Open {
            bound: f64::NEG_INFINITY,
            node: None,
        });
        self.tighten(f64::INFINITY, ranking);
        self.fixed.fill(None);
        let mut next = self.current.node;
        while let Some(node) = next.map(|index| &self.nodes[index as usize]) {
            self.fixed[node.variable as usize] = Some(node.value);
            next = node.parent;
        }
        if self.nodes.len() > MAX_NODES {
            return Err(Error::too_large("the search has run out of memory"));
        }
        Ok(())
    }

    fn split(&mut self, relaxed: &Relaxed) {
        let Open { bound, mut node } = self.current;
        let bound_of = |variable: usize, value: bool| {
            let bounds = relaxed.by_value.get(variable);
            bounds.map_or(bound, |bounds| bound.min(bounds[usize::from(value)]))
        };
        let variables = 0..self.fixed.len();
        let free: Vec<_> = variables
            .filter(|&variable| self.fixed[variable].is_none())
            .collect();
        let solution = relaxed.solution.as_ref();
        if let Some(solution) = solution.filter(|solution| bound <= solution.ceiling()) {
            // Each part agrees with the solution up to some variable, and differs from it there.
            for variable in free {
                let value = solution.trues[variable];
                self.open(node, variable, !value, bound_of(variable, !value));
                node = self.child(node, variable, value);
            }
        } else if let Some(variable) = relaxed.branch.or(free.first().copied()) {
            for value in [true, false] {
                self.open(node, variable, value, bound_of(variable, value));
            }
        }
    }

    fn child(&mut self, parent: Option<u32>, variable: usize, value: bool) -> Option<u32> {
        self.nodes.push(TreeNode {
            parent,
            variable: variable as u32,
            value,
        });
        Some(self.nodes.len() as u32 - 1)
    }

    fn open(&mut self, parent: Option<u32>, variable: usize, value: bool, bound: f64) {
        if bound > f64::NEG_INFINITY {
            let node = self.child(parent, variable, value);
            self.queue.push(Open { bound, node });
        }
    }
}

/// Flips one variable at a time for as long as that raises the score. `evaluate` returns `None` for an
/// impossible assignment, and should offer the others to the ranking.
pub async fn hill_climb(
    start: FixedBitSet,
    mut evaluate: impl AsyncFnMut(&FixedBitSet) -> Result<Option<Solution>, Halt>,
) -> Result<(), Halt> {
    let mut trues = start;
    let mut best = evaluate(&trues).await?;
    let mut failures = 0;
    for variable in (0..trues.len()).cycle() {
        if failures == trues.len() {
            break;
        }
        trues.toggle(variable);
        let flipped = evaluate(&trues).await?;
        let to_beat = best.as_ref().map_or(f64::NEG_INFINITY, Solution::ceiling);
        if flipped
            .as_ref()
            .is_some_and(|flipped| flipped.score > to_beat)
        {
            best = flipped;
            failures = 0;
        } else {
            trues.toggle(variable);
            failures += 1;
        }
    }
    Ok(())
}
