//! Picks one world from a junction tree after the pass up.
//!
//! The variables get their values in the reverse of the elimination order. For each value of a variable,
//! its bucket's tables are multiplied at the values picked so far, and the caller picks by those products.
//! `map` takes the best value, and `sample` a random one.
//!
//! Invariant: as long as only values with a non-zero product are picked, the next variable has such a
//! value.

use std::rc::Rc;

use index_vec::{IndexVec, index_vec};

use super::entry::Table;
use super::tree::JunctionTree;
use crate::number::Semiring;
use crate::solvers::factors::Variable;

/// The work of finding a table's row for each variable of its scope, and of multiplying one entry.
const STEPS_PER_OPERAND: usize = 6;

/// The tables that a bucket multiplies, each with its scope.
type Tables<'a, V> = Vec<(&'a [Variable], Rc<Table<V>>)>;

pub struct Descent<'a, V> {
    tree: &'a JunctionTree,
    tables: IndexVec<Variable, Tables<'a, V>>,
    /// The work of one descent.
    pub steps: usize,
}

impl<'a, V: Semiring> Descent<'a, V> {
    pub(super) fn new(tree: &'a JunctionTree, tables: IndexVec<Variable, Tables<'a, V>>) -> Self {
        let mut operands = 0;
        for (tables, &size) in tables.iter().zip(&tree.sizes) {
            let of_tables = tables.iter().map(|(scope, _)| scope.len() + size);
            operands += size + of_tables.sum::<usize>();
        }
        Self {
            tree,
            tables,
            steps: STEPS_PER_OPERAND * operands,
        }
    }

    /// Returns a value for each of the caller's variables. `pick` chooses a variable's value, given the
    /// product for each value.
    pub fn descend(&self, mut pick: impl FnMut(&[V]) -> usize) -> IndexVec<Variable, usize> {
        let sizes = &self.tree.sizes;
        let mut values: IndexVec<Variable, usize> = index_vec![0; sizes.len()];
        let mut products = Vec::new();
        for (variable, tables) in self.tables.iter_enumerated().rev() {
            products.clear();
            products.resize(sizes[variable], V::one());
            for (scope, table) in tables {
                // The bucket's own variable still has its first value.
                let row = (scope.iter()).fold(0, |row, &other| row * sizes[other] + values[other]);
                let stride = self.tree.stride(scope, variable);
                let column = table.entries[row..].iter().step_by(stride);
                for (product, entry) in products.iter_mut().zip(column) {
                    *product = product.times(entry);
                }
            }
            values[variable] = pick(&products);
        }
        let numbers = self.tree.numbers.iter();
        numbers.map(|&number| values[number]).collect()
    }
}
