//! Reduced ordered binary decision diagrams with complement edges (Brace, Rudell and Bryant, 1990).
//!
//! A diagram is named by a [`Lit`]. Its node is the index of the diagram's top decision in the [`Manager`],
//! and its sign is the complement edge. Levels are numbered from the bottom up.
//!
//! Invariant: equal functions are the same literal. A decision comes after its branches and has a higher
//! level than they do, and its true branch is not negated.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::flat::{FlatDiagrams, FlatNode};
use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::error::Error;
use crate::base::monitor::{Halt, Pace};
use crate::base::sorting;
use crate::ground::{Lit, Node};
use crate::number::Semiring;

/// The memory for a decision, its hash and its share of the hash index, with their spare capacity.
const BYTES_PER_DECISION: usize = 48;
/// The work of one step of a conjunction. It looks into two hash tables, which are seldom in the
/// processor's cache.
const STEPS_PER_EXPANSION: usize = 100;
/// The work of finding one diagram's weighted count.
const STEPS_PER_VALUE: usize = 40;
/// Up to this many conjunctions are kept from one call to the next. That many fit in the processor's cache.
const MAX_CACHED_CONJUNCTIONS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decision {
    /// The level of its variable plus one. The constant has height 0.
    height: u32,
    /// The diagrams for the variable being false, and true.
    branches: [Lit; 2],
}

/// A pending step in the conjunction of two diagrams.
enum Frame {
    /// Looks the conjunction up, or else splits both diagrams on their top variable.
    Expand(Lit, Lit),
    /// Makes a decision of the last two results, which are the conjunctions of the cofactors.
    Reduce(Lit, Lit),
}

pub struct Manager<'a> {
    /// The unique table, which holds each decision once.
    decisions: IndexSet<Decision, FxBuildHasher>,
    /// The computed table, which caches the results of `and`.
    conjunctions: FxHashMap<(Lit, Lit), Lit>,
    max_bytes: usize,
    pub(super) meter: &'a Meter<'a>,
    pace: Pace,
}

impl<'a> Manager<'a> {
    pub fn new(max_bytes: usize, meter: &'a Meter<'a>) -> Self {
        let constant = Decision {
            height: 0,
            branches: [Lit::TRUE; 2],
        };
        Self {
            decisions: IndexSet::from_iter([constant]),
            conjunctions: FxHashMap::default(),
            max_bytes,
            meter,
            pace: Pace::default(),
        }
    }

    pub fn variable(&mut self, level: usize) -> Lit {
        self.make_decision(level as u32 + 1, [Lit::FALSE, Lit::TRUE])
    }

    fn height(&self, diagram: Lit) -> u32 {
        self.decisions[diagram.node().index()].height
    }

    /// The diagram's cofactors by the variable at `height`, which must not lie below the diagram's top.
    fn cofactors(&self, diagram: Lit, height: u32) -> [Lit; 2] {
        let top = self.decisions[diagram.node().index()];
        match top.height == height {
            true => top.branches.map(|branch| branch ^ diagram.is_negated()),
            false => [diagram; 2],
        }
    }

    fn make_decision(&mut self, height: u32, [low, high]: [Lit; 2]) -> Lit {
        if low == high {
            return low;
        }
        let is_negated = high.is_negated();
        let branches = [low ^ is_negated, high ^ is_negated];
        let (index, _) = self.decisions.insert_full(Decision { height, branches });
        Lit::positive(Node::new(index)) ^ is_negated
    }

    fn check_memory(&self, other_bytes: usize) -> Result<(), Error> {
        let entries = self.decisions.len() + self.conjunctions.len();
        if entries * BYTES_PER_DECISION + other_bytes > self.max_bytes {
            return Err(Error::too_large(
                "the model is too large for the exact engine's decision diagrams",
            ));
        }
        Ok(())
    }

    pub async fn and(&mut self, a: Lit, b: Lit) -> Result<Lit, Halt> {
        if self.conjunctions.len() > MAX_CACHED_CONJUNCTIONS {
            self.conjunctions = FxHashMap::default();
        }
        let mut stack = vec![Frame::Expand(a, b)];
        let mut results = Vec::new();
        while !stack.is_empty() {
            self.apply(&mut stack, &mut results)?;
            self.meter.pause_if_due().await;
        }
        Ok(results[0])
    }

    /// Runs Bryant's apply algorithm on an explicit stack, until the stack is empty or the slice of work is
    /// used up.
    #[inline(never)]
    fn apply(&mut self, stack: &mut Vec<Frame>, results: &mut Vec<Lit>) -> Result<(), Halt> {
        while !self.meter.is_due()
            && let Some(frame) = stack.pop()
        {
            match frame {
                Frame::Expand(a, b) => {
                    self.pace.spend(STEPS_PER_EXPANSION, self.meter)?;
                    let (a, b) = (a.min(b), a.max(b));
                    if let Some(conjunction) = self.look_up_conjunction(a, b) {
                        results.push(conjunction);
                        continue;
                    }
                    let height = self.height(a).max(self.height(b));
                    let [a_low, a_high] = self.cofactors(a, height);
                    let [b_low, b_high] = self.cofactors(b, height);
                    stack.extend([
                        Frame::Reduce(a, b),
                        Frame::Expand(a_high, b_high),
                        Frame::Expand(a_low, b_low),
                    ]);
                }
                Frame::Reduce(a, b) => {
                    let high = results.pop().expect("the branch was expanded");
                    let low = results.pop().expect("the branch was expanded");
                    self.check_memory(0)?;
                    let height = self.height(a).max(self.height(b));
                    let conjunction = self.make_decision(height, [low, high]);
                    self.conjunctions.insert((a, b), conjunction);
                    results.push(conjunction);
                }
            }
        }
        Ok(())
    }

    /// Returns a conjunction that is trivial or cached. `a` must be the smaller literal, so that a constant
    /// comes first.
    fn look_up_conjunction(&self, a: Lit, b: Lit) -> Option<Lit> {
        if a == Lit::TRUE || a == b {
            Some(b)
        } else if a == Lit::FALSE || a == !b {
            Some(Lit::FALSE)
        } else {
            self.conjunctions.get(&(a, b)).copied()
        }
    }

    pub fn sort_by_height(&self, diagrams: &mut [Lit]) {
        sorting::sort_by_key(diagrams, |&diagram| self.height(diagram));
    }

    /// Conjoins the diagrams in a balanced tree, in which those of similar height meet first.
    pub async fn and_all(&mut self, mut diagrams: Vec<Lit>) -> Result<Lit, Halt> {
        self.sort_by_height(&mut diagrams);
        while diagrams.len() > 1 {
            let mut joined = Vec::new();
            for pair in diagrams.chunks(2) {
                joined.push(self.and(pair[0], pair[pair.len() - 1]).await?);
            }
            diagrams = joined;
        }
        Ok(diagrams.pop().unwrap_or(Lit::TRUE))
    }

    /// The diagram of "if `condition` then `then` else `otherwise`".
    pub async fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Result<Lit, Halt> {
        let then = self.and(condition, then).await?;
        let otherwise = self.and(!condition, otherwise).await?;
        Ok(!self.and(!then, !otherwise).await?)
    }

    /// Returns the weight of each root's models. `total` is the weight of all assignments, and `mean` takes
    /// the weighted mean of two branches at a level. A complement is counted by itself and not by
    /// subtraction, so nothing cancels.
    pub async fn weighted_counts<V: Semiring>(
        &mut self,
        roots: &[Lit],
        total: V,
        mean: impl Fn(usize, ByValue<&V>) -> V,
    ) -> Result<Vec<V>, Halt> {
        self.conjunctions = FxHashMap::default();
        let needed = self.reached_from(roots);
        let mut weights = FxHashMap::from_iter([(Lit::TRUE, total), (Lit::FALSE, V::zero())]);
        let mut bytes = 0;
        for diagram in (1..self.decisions.len()).flat_map(both_literals) {
            if !needed.contains(diagram.index()) {
                continue;
            }
            let height = self.height(diagram);
            let branches = self.cofactors(diagram, height);
            let below = ByValue::from_fn(|value| &weights[&branches[usize::from(value)]]);
            let weight = mean(height as usize - 1, below);
            bytes += size_of::<(Lit, V)>() + weight.heap_bytes();
            self.check_memory(bytes)?;
            self.pace
                .spend(STEPS_PER_VALUE + weight.heap_bytes(), self.meter)?;
            weights.insert(diagram, weight);
            self.meter.pause_if_due().await;
        }
        Ok(roots.iter().map(|root| weights[root].clone()).collect())
    }

    /// Copies these diagrams out. It takes time only for the nodes that they have.
    pub fn flatten(&self, roots: &[Lit]) -> FlatDiagrams {
        let mut reached: IndexSet<_, FxBuildHasher> = [Lit::FALSE, Lit::TRUE].into_iter().collect();
        reached.extend(roots);
        let mut next = 0;
        while let Some(&diagram) = reached.get_index(next) {
            reached.extend(self.cofactors(diagram, self.height(diagram)));
            next += 1;
        }
        // A decision is made after its branches. The key also puts false before true.
        let key = |diagram: Lit| (!diagram).index();
        let mut keys: Vec<_> = reached.iter().copied().map(key).collect();
        keys.sort_unstable();
        let index = |diagram: Lit| keys.partition_point(|&other| other < key(diagram));
        let mut nodes = vec![FlatNode::default(); keys.len()];
        for &diagram in reached.iter().filter(|diagram| !diagram.is_constant()) {
            let height = self.height(diagram);
            nodes[index(diagram)] = FlatNode {
                level: height - 1,
                branches: self
                    .cofactors(diagram, height)
                    .map(|branch| index(branch) as u32),
            };
        }
        let roots = roots.iter().copied().map(index).collect();
        FlatDiagrams { nodes, roots }
    }

    /// The diagrams that can be reached from the roots, by `Lit::index`.
    fn reached_from(&self, roots: &[Lit]) -> FixedBitSet {
        let mut reached = FixedBitSet::with_capacity(2 * self.decisions.len());
        reached.extend(roots.iter().map(|root| root.index()));
        for diagram in (1..self.decisions.len()).rev().flat_map(both_literals) {
            if reached.contains(diagram.index()) {
                let branches = self.cofactors(diagram, self.height(diagram));
                reached.extend(branches.map(Lit::index));
            }
        }
        reached
    }
}

fn both_literals(index: usize) -> [Lit; 2] {
    let literal = Lit::positive(Node::new(index));
    [literal, !literal]
}
