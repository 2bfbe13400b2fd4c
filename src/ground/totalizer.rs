//! The totalizer of Bailleux and Boufkhad (2003): a tree of unary counters.
//!
//! Output k of a node is true exactly when more than k of the leaves below it are, so the leaves fix every output,
//! and a comparator is just a unit clause on the root.

use super::Cnf;

pub struct Totalizer {
    pub outputs: Vec<i32>,
    /// The two halves; a leaf has none.
    pub halves: Vec<Self>,
}

impl Totalizer {
    pub fn encode(cnf: &mut Cnf, leaves: &[i32]) -> Self {
        if leaves.len() <= 1 {
            return Self {
                outputs: leaves.to_vec(),
                halves: Vec::new(),
            };
        }
        let (front, back) = leaves.split_at(leaves.len() / 2);
        let halves = vec![Self::encode(cnf, front), Self::encode(cnf, back)];
        let outputs: Vec<_> = leaves.iter().map(|_| cnf.new_variable()).collect();
        let (left, right) = (&halves[0].outputs, &halves[1].outputs);
        let reaches = |counter: &[i32], count: usize| count.checked_sub(1).map(|at| counter[at]);
        for (a, b) in itertools::iproduct!(0..=left.len(), 0..=right.len()) {
            if let Some(sum) = reaches(&outputs, a + b) {
                cnf.clauses.push(
                    [reaches(left, a), reaches(right, b)]
                        .into_iter()
                        .flatten()
                        .map(|part| -part)
                        .chain([sum])
                        .collect(),
                );
            }
            if let Some(more) = outputs.get(a + b) {
                cnf.clauses.push(
                    [left.get(a), right.get(b)]
                        .into_iter()
                        .flatten()
                        .copied()
                        .chain([-more])
                        .collect(),
                );
            }
        }
        Self { outputs, halves }
    }

    /// An upper bound on the clauses for this many leaves.
    pub fn clause_count(leaves: usize) -> f64 {
        leaves as f64 * (leaves as f64 + 64.0)
    }
}
