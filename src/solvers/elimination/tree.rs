//! Plans an elimination: finds an order, makes the buckets, and works out what the passes will cost.
//!
//! The tree knows only the scopes of its tables. A *factor* is a table to multiply, and a *target* is a
//! scope whose joint distribution is wanted. `circuit` and `network` provide both.
//!
//! Variables are renumbered in the order of elimination, so a bucket has the same number as its variable. In
//! a table, the last variable of the scope changes fastest. The scopes of buckets and messages are sorted.
//!
//! Invariant: every factor, target and message lies in the bucket of the lowest variable of its scope.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::base::coroutine::Meter;
use crate::base::limits;
use crate::base::monitor::{Halt, Pace};
use crate::solvers::factors::{PrimalGraph, Variable, small_table_order};

/// The most rows of a bucket. With binary variables that is a width of 25.
const MAX_ROWS: f64 = (1u64 << 26) as f64;
/// Keeping all messages for the pass down saves only a quarter of the time, so the kept messages may take
/// only `limits::TABLE_BYTES` divided by this.
const KEPT_MEMORY_DIVISOR: usize = 4;
/// The work of adding a scope to the primal graph and to its bucket.
const STEPS_PER_SCOPE: usize = 400;

pub struct JunctionTree {
    /// The number of values of each variable.
    pub(super) sizes: IndexVec<Variable, usize>,
    /// For each of the caller's variables, its number in the tree.
    pub(super) numbers: IndexVec<Variable, Variable>,
    pub(super) buckets: IndexVec<Variable, Bucket>,
    /// If all messages together take more memory than this, most are computed twice instead of being kept.
    pub max_kept_bytes: usize,
}

#[derive(Default)]
pub(super) struct Bucket {
    /// The variable to eliminate, followed by the variables of the bucket's message.
    pub scope: Vec<Variable>,
    /// Whether the message has the largest product over the variable's values, instead of their sum.
    pub is_maximised: bool,
    pub factors: Vec<Factor>,
    /// The buckets whose messages come to this one.
    pub children: Vec<Variable>,
    pub targets: Vec<Target>,
    /// Whether this bucket or a descendant has a target. The pass down skips the other buckets.
    pub leads_to_target: bool,
}

pub(super) struct Factor {
    /// The caller's number for this factor.
    pub index: usize,
    pub scope: Vec<Variable>,
    /// The multiplications that it takes to work out one entry.
    pub multiplications: usize,
    /// The most roundings in an entry.
    pub roundings: usize,
}

pub(super) struct Target {
    /// The caller's number for this target.
    pub index: usize,
    pub scope: Vec<Variable>,
}

impl JunctionTree {
    /// Plans a tree, without factors or targets, in which each of these scopes lies within some bucket.
    /// Returns `None` if no order is found whose tables are small enough. No scope may be empty. The
    /// `maximised` variables are eliminated after all others.
    pub(super) async fn plan(
        sizes: &IndexVec<Variable, usize>,
        scopes: &[Vec<Variable>],
        maximised: &[Variable],
        meter: &Meter<'_>,
    ) -> Result<Option<Self>, Halt> {
        let mut pace = Pace::default();
        let mut graph = PrimalGraph::new(sizes.len());
        for scope in scopes {
            graph.connect(scope);
            pace.spend(STEPS_PER_SCOPE, meter)?;
            meter.pause_if_due().await;
        }
        let Some(order) = small_table_order(graph, sizes, maximised, MAX_ROWS, meter).await? else {
            return Ok(None);
        };
        let mut tree = Self::in_order(sizes, scopes, &order);
        for variable in tree.renumbered(maximised) {
            tree.buckets[variable].is_maximised = true;
        }
        Ok(Some(tree))
    }

    fn in_order(
        sizes: &IndexVec<Variable, usize>,
        scopes: &[Vec<Variable>],
        order: &[Variable],
    ) -> Self {
        let mut tree = Self {
            sizes: order.iter().map(|&old| sizes[old]).collect(),
            numbers: index_vec![Variable::new(0); sizes.len()],
            buckets: order.iter().map(|_| Bucket::default()).collect(),
            max_kept_bytes: limits::TABLE_BYTES / KEPT_MEMORY_DIVISOR,
        };
        for (number, &variable) in order.iter().enumerate() {
            tree.numbers[variable] = Variable::new(number);
        }
        for scope in scopes {
            let scope = tree.renumbered(scope);
            tree.buckets[bucket_of(&scope)].scope.extend(scope);
        }
        for variable in tree.buckets.indices() {
            tree.link(variable);
        }
        tree
    }

    /// Completes a bucket's scope, and makes it a child of the bucket that gets its message.
    fn link(&mut self, variable: Variable) {
        let mut scope = std::mem::take(&mut self.buckets[variable].scope);
        scope.push(variable);
        for &child in &self.buckets[variable].children {
            scope.extend(self.message_scope(child));
        }
        let scope = scope.into_iter().sorted_unstable().dedup().collect_vec();
        if let Some(&parent) = scope.get(1) {
            self.buckets[parent].children.push(variable);
        }
        self.buckets[variable].scope = scope;
    }

    /// Translates a scope from the caller's variables to the tree's.
    pub(super) fn renumbered(&self, scope: &[Variable]) -> Vec<Variable> {
        scope.iter().map(|&old| self.numbers[old]).collect()
    }

    /// The factor's scope must lie within its bucket.
    pub(super) fn add_factor(&mut self, factor: Factor) {
        self.buckets[bucket_of(&factor.scope)].factors.push(factor);
    }

    /// The target's scope must lie within its bucket.
    pub(super) fn add_target(&mut self, target: Target) {
        let variable = bucket_of(&target.scope);
        self.buckets[variable].targets.push(target);
        let mut next = Some(variable);
        while let Some(variable) = next.filter(|&next| !self.buckets[next].leads_to_target) {
            self.buckets[variable].leads_to_target = true;
            next = self.message_scope(variable).first().copied();
        }
    }

    pub(super) fn has_targets(&self) -> bool {
        self.buckets.iter().any(|bucket| bucket.leads_to_target)
    }

    /// The children that the pass down must visit.
    pub(super) fn children_to_visit(&self, variable: Variable) -> impl Iterator<Item = Variable> {
        let children = self.buckets[variable].children.iter().copied();
        children.filter(|&child| self.buckets[child].leads_to_target)
    }

    pub(super) fn message_scope(&self, variable: Variable) -> &[Variable] {
        &self.buckets[variable].scope[1..]
    }

    pub(super) fn rows(&self, scope: &[Variable]) -> usize {
        scope.iter().map(|&variable| self.sizes[variable]).product()
    }

    /// The distance between two rows of a table in which a variable's value differs by one. It is 0 if the
    /// table's scope lacks the variable.
    pub(super) fn stride(&self, scope: &[Variable], variable: Variable) -> usize {
        let position = scope.iter().position(|&member| member == variable);
        position.map_or(0, |position| self.rows(&scope[position + 1..]))
    }

    /// The entries of all messages together.
    pub fn message_rows(&self) -> f64 {
        let rows = |variable| self.rows(self.message_scope(variable)) as f64;
        self.buckets.indices().map(rows).sum()
    }

    /// The operations on entries in one pass up the tree.
    pub fn operations(&self) -> f64 {
        let buckets = self.buckets.iter();
        buckets.map(|bucket| self.operations_in(bucket)).sum()
    }

    pub(super) fn operations_in(&self, bucket: &Bucket) -> f64 {
        let tables = 1 + bucket.factors.len() + bucket.children.len();
        let factors = bucket.factors.iter();
        let filling = factors.map(|factor| self.rows(&factor.scope) * factor.multiplications);
        tables as f64 * self.rows(&bucket.scope) as f64 + filling.sum::<usize>() as f64
    }

    /// The most roundings that one world's weight undergoes on its way into Z. Besides those in the factors'
    /// entries, there is a product for each table, and a sum for each value of a variable.
    pub fn roundings(&self) -> f64 {
        let of_bucket = |(variable, bucket): (Variable, &Bucket)| {
            let factors = bucket.factors.iter().map(|factor| 1 + factor.roundings);
            (factors.sum::<usize>() + bucket.children.len() + self.sizes[variable] + 1) as f64
        };
        self.buckets.iter_enumerated().map(of_bucket).sum()
    }
}

/// The bucket in which a table over this scope lies.
pub(super) fn bucket_of(scope: &[Variable]) -> Variable {
    *scope.iter().min().expect("no scope is empty")
}
