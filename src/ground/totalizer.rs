//! The totalizer: a binary tree of unary counters.
//!
//! Invariant: output k of a node, from 0, is true exactly when more than k of the leaves below it
//! are. So the leaves fix every output, and a comparator is just a unit clause on the root.
//!
//! Source: Bailleux and Boufkhad, *Efficient CNF Encoding of Boolean Cardinality Constraints*
//! (2003).

use itertools::iproduct;

use super::{Cnf, DimacsLit};

/// Adding counters of a and b leaves takes 2(ab + a + b) clauses. Over a tree of n leaves the
/// products come to under n², and the rest to 2n for each level, of which there are at most 32.
const LINEAR_CLAUSES_PER_LEAF: f64 = 64.0;

pub struct Totalizer {
    pub outputs: Vec<DimacsLit>,
    /// The two halves; a leaf has none.
    pub halves: Vec<Self>,
}

impl Totalizer {
    pub fn encode(cnf: &mut Cnf, leaves: &[DimacsLit]) -> Self {
        if leaves.len() <= 1 {
            return Self {
                outputs: leaves.to_vec(),
                halves: Vec::new(),
            };
        }
        let (front, back) = leaves.split_at(leaves.len() / 2);
        let left = Self::encode(cnf, front);
        let right = Self::encode(cnf, back);
        let mut sum = Self {
            outputs: leaves.iter().map(|_| cnf.new_variable()).collect(),
            halves: Vec::new(),
        };
        sum.define_as_sum(cnf, &left, &right);
        sum.halves = vec![left, right];
        sum
    }

    /// The paper's unary adder, with its clauses C₁ and C₂.
    fn define_as_sum(&self, cnf: &mut Cnf, left: &Self, right: &Self) {
        debug_assert_eq!(self.leaves(), left.leaves() + right.leaves());
        for (a, b) in iproduct!(0..=left.leaves(), 0..=right.leaves()) {
            // left ≥ a and right ≥ b imply sum ≥ a + b.
            if let Some(sum_is_less) = self.less_than(a + b) {
                let clause = [left.less_than(a), right.less_than(b), Some(-sum_is_less)];
                cnf.clauses.push(clause.into_iter().flatten().collect());
            }
            // left ≤ a and right ≤ b imply sum ≤ a + b.
            if let Some(sum_is_more) = self.more_than(a + b) {
                let clause = [left.more_than(a), right.more_than(b), Some(-sum_is_more)];
                cnf.clauses.push(clause.into_iter().flatten().collect());
            }
        }
    }

    fn leaves(&self) -> usize {
        self.outputs.len()
    }

    /// The count must be from 1 to the number of leaves.
    pub fn at_least(&self, count: usize) -> DimacsLit {
        self.outputs[count - 1]
    }

    /// `None` if that cannot be, and so drops out of a clause.
    fn less_than(&self, count: usize) -> Option<DimacsLit> {
        (count > 0).then(|| -self.at_least(count))
    }

    /// `None` if that cannot be.
    fn more_than(&self, count: usize) -> Option<DimacsLit> {
        self.outputs.get(count).copied()
    }

    /// An upper bound on the clauses for this many leaves.
    pub fn clause_count(leaves: usize) -> f64 {
        leaves as f64 * (leaves as f64 + LINEAR_CLAUSES_PER_LEAF)
    }
}
