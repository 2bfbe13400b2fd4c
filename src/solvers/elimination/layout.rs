//! Index arithmetic for a bucket. The tables that a bucket multiplies each cover only some of its
//! variables, and this file finds each table's entry for each row of the bucket.
//!
//! The rows of the bucket's message are taken a *block* at a time. Within a block only the last few
//! variables change, so a table's offsets within a block are worked out once and serve every block.

use super::tree::JunctionTree;
use crate::number::Semiring;
use crate::solvers::factors::Variable;

/// A block has at most this many rows, unless one variable has more values. Its numbers then stay in the
/// first-level cache.
const MAX_BLOCK_ROWS: usize = 512;

/// The division of a bucket's rows into blocks.
pub struct Layout<'a> {
    tree: &'a JunctionTree,
    variable: Variable,
    /// The variables of the message that change only between blocks.
    outer: &'a [Variable],
    /// The variables of the message that change within a block.
    inner: &'a [Variable],
}

/// Where the rows of a bucket lie in one table.
pub struct View {
    /// The stride of the variable that the bucket eliminates. A variable that the table lacks has stride 0.
    variable_stride: usize,
    /// The stride and the number of values of each outer variable.
    outer_strides: Vec<(usize, usize)>,
    /// The offset of each row of a block from the block's start.
    offsets: Vec<u32>,
}

impl<'a> Layout<'a> {
    pub fn new(tree: &'a JunctionTree, variable: Variable) -> Self {
        let scope = tree.message_scope(variable);
        let last = scope.len().saturating_sub(1);
        let split = (0..last).find(|&first| tree.rows(&scope[first..]) <= MAX_BLOCK_ROWS);
        let (outer, inner) = scope.split_at(split.unwrap_or(last));
        Self {
            tree,
            variable,
            outer,
            inner,
        }
    }

    /// The number of values of the variable that the bucket eliminates.
    pub fn values(&self) -> usize {
        self.tree.sizes[self.variable]
    }

    pub fn blocks(&self) -> usize {
        self.tree.rows(self.outer)
    }

    pub fn block_rows(&self) -> usize {
        self.tree.rows(self.inner)
    }

    /// The view of a table whose scope is some of the bucket's variables.
    pub fn view(&self, scope: &[Variable]) -> View {
        let stride = |&variable: &Variable| self.tree.stride(scope, variable);
        let mut offsets = vec![0];
        for variable in self.inner {
            let stride = stride(variable);
            let steps = (0..self.tree.sizes[*variable]).map(|value| (value * stride) as u32);
            let after = |&offset: &u32| steps.clone().map(move |step| offset + step);
            offsets = offsets.iter().flat_map(after).collect();
        }
        let with_size = |variable| (stride(variable), self.tree.sizes[*variable]);
        View {
            variable_stride: stride(&self.variable),
            outer_strides: self.outer.iter().map(with_size).collect(),
            offsets,
        }
    }
}

impl View {
    /// Where a block starts in the table, at one value of the bucket's variable.
    fn start(&self, mut block: usize, value: usize) -> usize {
        let mut start = value * self.variable_stride;
        for &(stride, size) in self.outer_strides.iter().rev() {
            start += block % size * stride;
            block /= size;
        }
        start
    }

    /// Multiplies the product for each row of a block by the table's entry for that row.
    #[inline(never)]
    pub fn multiply<V: Semiring>(
        &self,
        table: &[V],
        block: usize,
        value: usize,
        products: &mut [V],
    ) {
        let table = &table[self.start(block, value)..];
        for (product, &offset) in products.iter_mut().zip(&self.offsets) {
            *product = product.times(&table[offset as usize]);
        }
    }

    /// Adds the term for each row of a block to the table's entry for that row.
    #[inline(never)]
    pub fn add<V: Semiring>(&self, table: &mut [V], block: usize, value: usize, terms: &[V]) {
        let table = &mut table[self.start(block, value)..];
        for (term, &offset) in terms.iter().zip(&self.offsets) {
            let sum = &mut table[offset as usize];
            *sum = sum.plus(term);
        }
    }
}
