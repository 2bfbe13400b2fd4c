//! The passes over a junction tree: up for Z, and down for the distributions of the targets.
//!
//! On the way down, a bucket is given the probability of each row of its message. It distributes that
//! probability among the values of its variable, for which it needs its children's messages again.
//!
//! The messages may not all fit in memory. The buckets are then split into *segments*, and only the
//! messages that cross from one segment to another are kept. The other messages of a segment are computed
//! again just before the pass down needs them (Griewank's checkpoints, 1992). The last segment is passed
//! down first, so it keeps all its messages.
//!
//! Invariant: no product underflows. A pass in which one might underflow gives no result.

use std::ops::Range;
use std::rc::Rc;

use index_vec::IndexVec;

use super::descent::Descent;
use super::entry::{Divisible, Entry, Table};
use super::layout::{Layout, View};
use super::tree::JunctionTree;
use crate::base::coroutine::Meter;
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::{Halt, Pace};
use crate::number::{Semiring, Wide};
use crate::solvers::factors::Variable;

/// A smaller product counts as an underflow. This is far enough above the least double that a quotient by a
/// sum of millions still has all its digits.
const MIN_PRODUCT: f64 = 1e-280;
/// The work of the pass down, relative to the pass up. The pass down multiplies the same tables again, and
/// also adds its results into as many tables.
const DOWN_PASS_COST: f64 = 2.0;
/// The work that a bucket costs apart from its rows, mostly in allocations.
const STEPS_PER_BUCKET: usize = 1500;

/// Gives the table of the factor with this index.
pub type Factors<'a, V> = &'a dyn Fn(usize) -> Rc<Table<V>>;

/// Takes the index of a target, and its belief.
pub type Visitor<'a> = &'a mut dyn FnMut(usize, Belief<Wide>);

pub struct Passes<'a, V: Entry> {
    tree: &'a JunctionTree,
    factors: Factors<'a, V>,
    meter: &'a Meter<'a>,
    messages: IndexVec<Variable, Option<Table<V>>>,
    /// The memory that the stored messages take.
    held_bytes: usize,
    pace: Pace,
}

/// The probability of each row of a message or of a target.
pub struct Belief<V> {
    pub rows: Vec<V>,
    /// A bound on the number of roundings that the pass down has added to a row.
    pub roundings: f64,
}

impl<'a, V: Entry> Passes<'a, V> {
    pub fn new(tree: &'a JunctionTree, factors: Factors<'a, V>, meter: &'a Meter<'a>) -> Self {
        Self {
            tree,
            factors,
            meter,
            messages: tree.buckets.iter().map(|_| None).collect(),
            held_bytes: 0,
            pace: Pace::default(),
        }
    }

    /// The work of finding Z.
    pub fn steps_up(tree: &JunctionTree) -> f64 {
        V::STEPS * tree.operations() + (STEPS_PER_BUCKET * tree.buckets.len()) as f64
    }

    /// Returns Z as an entry and a scale, or `None` if the entries might underflow.
    pub async fn z(mut self) -> Result<Option<(V, Wide)>, Halt> {
        self.up(0..self.tree.buckets.len(), |_| false).await
    }

    /// Whether all messages fit in memory at once, as picking worlds requires.
    pub fn can_descend(tree: &JunctionTree) -> bool {
        tree.message_rows() <= (limits::TABLE_BYTES / size_of::<V>()) as f64
    }

    /// Passes up and keeps every table, so that worlds can be picked. Also returns the total, or returns
    /// `None` if there is no world. The entries must be of a kind that cannot underflow.
    pub async fn descent(mut self) -> Result<Option<(Descent<'a, V>, V)>, Halt> {
        let passed = self.up(0..self.tree.buckets.len(), |_| true).await?;
        let (total, _) = passed.expect("these entries do not underflow");
        if total.is_zero() {
            return Ok(None);
        }
        let mut tables = IndexVec::new();
        for (variable, bucket) in self.tree.buckets.iter_enumerated() {
            let mut operands = Vec::new();
            for (factor, table) in bucket.factors.iter().zip(self.factor_tables(variable)) {
                operands.push((&factor.scope[..], table));
            }
            for &child in &bucket.children {
                let message = self.messages[child].take().expect("all are kept");
                operands.push((self.tree.message_scope(child), Rc::new(message)));
            }
            tables.push(operands);
        }
        Ok(Some((Descent::new(self.tree, tables), total)))
    }

    /// Computes the messages of a range of buckets. A child's message is dropped after its use, unless
    /// `is_kept`. Returns the factor of Z that the roots in the range give, or `None` if it might
    /// underflow.
    async fn up(
        &mut self,
        buckets: Range<usize>,
        is_kept: impl Fn(Variable) -> bool,
    ) -> Result<Option<(V, Wide)>, Halt> {
        let mut totals = Vec::new();
        let mut scale = Wide::ONE;
        for variable in buckets.map(Variable::new) {
            let Some(message) = self.message(variable).await? else {
                return Ok(None);
            };
            for &child in &self.tree.buckets[variable].children {
                if !is_kept(child) {
                    self.drop_message(child);
                }
            }
            if self.tree.message_scope(variable).is_empty() {
                // The product of thousands of totals could underflow, so their magnitudes go into the
                // scale.
                scale = scale * message.scale;
                totals.extend(message.entries);
            } else {
                self.store_message(variable, message)?;
            }
        }
        let mut z = V::of_sums(vec![V::one()]);
        for total in totals {
            scale = scale * z.scale;
            z = V::of_sums(vec![z.entries[0].times(&total)]);
        }
        Ok(Some((z.entries.swap_remove(0), scale * z.scale)))
    }

    fn store_message(&mut self, variable: Variable, message: Table<V>) -> Result<(), Error> {
        self.drop_message(variable);
        self.held_bytes += bytes(&message.entries);
        self.messages[variable] = Some(message);
        self.check_memory(0)
    }

    fn drop_message(&mut self, variable: Variable) {
        let message = self.messages[variable].take();
        self.held_bytes -= message.map_or(0, |message| bytes(&message.entries));
    }

    fn check_memory(&self, rows: usize) -> Result<(), Error> {
        let new_bytes = rows.saturating_mul(size_of::<V>());
        if self.held_bytes.saturating_add(new_bytes) > limits::TABLE_BYTES {
            let error = Error::too_large("the model is too large for the exact engine's memory");
            return Err(error.help("use a smaller domain, or the approx engine"));
        }
        Ok(())
    }

    fn factor_tables(&self, variable: Variable) -> Vec<Rc<Table<V>>> {
        let factors = self.tree.buckets[variable].factors.iter();
        factors.map(|factor| (self.factors)(factor.index)).collect()
    }

    /// Collects the tables that a bucket multiplies: its factors, and its children's messages.
    fn product<'b>(
        &'b self,
        layout: &Layout,
        variable: Variable,
        factor_tables: &'b [Rc<Table<V>>],
    ) -> Product<'b, V> {
        let bucket = &self.tree.buckets[variable];
        let scopes = bucket.factors.iter().map(|factor| &factor.scope[..]);
        let messages = bucket.children.iter().map(|&child| {
            let message = self.messages[child].as_ref().expect("a child comes first");
            (self.tree.message_scope(child), message)
        });
        let tables = scopes
            .zip(factor_tables.iter().map(Rc::as_ref))
            .chain(messages);
        let views = tables.map(|(scope, table)| (layout.view(scope), table));
        Product(views.collect())
    }

    /// Multiplies a bucket's tables and sums out its variable. Returns `None` if a product might underflow.
    async fn message(&mut self, variable: Variable) -> Result<Option<Table<V>>, Halt> {
        let layout = Layout::new(self.tree, variable);
        let rows = layout.blocks() * layout.block_rows();
        self.check_memory(rows)?;
        let mut pace = std::mem::take(&mut self.pace);
        let factor_tables = self.factor_tables(variable);
        let product = self.product(&layout, variable, &factor_tables);
        if product.smallest() < MIN_PRODUCT {
            return Ok(None);
        }
        let mut sums = vec![V::zero(); rows];
        let mut terms = vec![V::one(); layout.block_rows()];
        let factor_rows = factor_tables.iter().map(|table| table.entries.len());
        pace.add(STEPS_PER_BUCKET + steps::<V>(factor_rows.sum()));
        for (block, sums) in sums.chunks_mut(layout.block_rows()).enumerate() {
            for value in 0..layout.values() {
                product.write(block, value, &mut terms);
                match self.tree.buckets[variable].is_maximised {
                    true => V::keep_larger(sums, &terms),
                    false => add_to(sums, &terms),
                }
            }
            pace.spend(steps::<V>(product.operations(&layout)), self.meter)?;
            self.meter.pause_if_due().await;
        }
        let mut message = V::of_sums(sums);
        message.scale = message.scale * product.scale();
        self.pace = pace;
        Ok(Some(message))
    }
}

impl<V: Divisible> Passes<'_, V> {
    /// The work of finding Z and the marginals.
    pub fn steps_up_and_down(tree: &JunctionTree) -> f64 {
        let is_segmented = Self::segments(tree).len() > 1;
        let up_passes = if is_segmented { 2.0 } else { 1.0 };
        let visited = tree.buckets.iter().filter(|bucket| bucket.leads_to_target);
        let down = |bucket| V::STEPS * tree.operations_in(bucket) + STEPS_PER_BUCKET as f64;
        Self::steps_up(tree) * up_passes + DOWN_PASS_COST * visited.map(down).sum::<f64>()
    }

    /// Splits the buckets into segments. There is only one if all messages can be kept. Otherwise a
    /// segment's messages take about as much memory as all those that cross between segments.
    fn segments(tree: &JunctionTree) -> Vec<Range<usize>> {
        let rows = |variable| tree.rows(tree.message_scope(variable)) as f64;
        let total = tree.message_rows();
        let largest = tree.buckets.indices().map(rows).fold(0.0, f64::max);
        let max_kept_rows = (tree.max_kept_bytes / size_of::<V>()) as f64;
        let max_rows = if total <= max_kept_rows {
            total
        } else {
            libm::sqrt(total * largest)
        };
        let mut segments = vec![Range::default()];
        let mut held = 0.0;
        for variable in tree.buckets.indices() {
            held += rows(variable);
            if held > max_rows {
                segments.push(variable.index()..variable.index());
                held = rows(variable);
            }
            segments.last_mut().expect("there is a first").end += 1;
        }
        segments
    }

    /// Returns Z, and visits every target. Returns `None` if the entries might underflow, and may by then
    /// have visited some targets.
    async fn calibrate(mut self, visit: Visitor<'_>) -> Result<Option<Wide>, Halt> {
        if !self.tree.has_targets() {
            let z = self.z().await?;
            return Ok(z.map(|(total, scale)| total.to_wide() * scale));
        }
        let segments = Self::segments(self.tree);
        let mut z = Wide::ONE;
        for (index, segment) in segments.iter().enumerate() {
            let is_last = index + 1 == segments.len();
            let is_kept = |child: Variable| is_last || child.index() < segment.start;
            let Some((total, scale)) = self.up(segment.clone(), is_kept).await? else {
                return Ok(None);
            };
            z = z * total.to_wide() * scale;
        }
        let mut beliefs: IndexVec<Variable, _> = self.tree.buckets.iter().map(|_| None).collect();
        for (index, segment) in segments.iter().enumerate().rev() {
            let buckets = &self.tree.buckets.raw[segment.clone()];
            if index + 1 < segments.len() && buckets.iter().any(|bucket| bucket.leads_to_target) {
                self.up(segment.clone(), |_| true).await?;
            }
            for variable in segment.clone().rev().map(Variable::new) {
                if !self.down(variable, &mut beliefs, visit).await? {
                    return Ok(None);
                }
            }
        }
        Ok(Some(z))
    }

    /// Gives a bucket's children and targets their beliefs. Returns false if a product might underflow.
    async fn down(
        &mut self,
        variable: Variable,
        beliefs: &mut IndexVec<Variable, Option<Belief<V>>>,
        visit: Visitor<'_>,
    ) -> Result<bool, Halt> {
        let tree = self.tree;
        let bucket = &tree.buckets[variable];
        self.drop_message(variable);
        if !bucket.leads_to_target {
            return Ok(true);
        }
        let belief = beliefs[variable].take().unwrap_or_else(|| Belief {
            rows: vec![V::one()],
            roundings: 0.0,
        });
        let layout = Layout::new(tree, variable);
        let factor_tables = self.factor_tables(variable);
        let product = self.product(&layout, variable, &factor_tables);
        if product.smallest() * V::smallest(&belief.rows) < MIN_PRODUCT {
            return Ok(false);
        }
        let scopes = tree
            .children_to_visit(variable)
            .map(|child| tree.message_scope(child));
        let scopes = scopes.chain(bucket.targets.iter().map(|target| &target.scope[..]));
        let target = |scope| (layout.view(scope), vec![V::zero(); tree.rows(scope)]);
        let mut targets: Vec<_> = scopes.map(target).collect();
        let mut pace = self.pace.clone();
        distribute(
            &layout,
            &product,
            &belief.rows,
            &mut targets,
            &mut pace,
            self.meter,
        )
        .await?;

        let of_bucket = (product.0.len() + layout.values() + 2) as f64;
        let mut sums = targets.into_iter().map(|(_, rows)| Belief {
            roundings: belief.roundings
                + of_bucket
                + (tree.rows(&bucket.scope) / rows.len()) as f64,
            rows,
        });
        for (child, belief) in tree.children_to_visit(variable).zip(sums.by_ref()) {
            beliefs[child] = Some(belief);
        }
        for (target, Belief { rows, roundings }) in bucket.targets.iter().zip(sums) {
            let rows = rows.into_iter().map(V::to_wide).collect();
            visit(target.index, Belief { rows, roundings });
        }
        self.pace = pace;
        Ok(true)
    }
}

/// Returns Z and visits every target. It works in doubles, and again in wide numbers if doubles might
/// underflow, so the visitor may see a target twice.
pub async fn calibrate(
    tree: &JunctionTree,
    doubles: Factors<'_, f64>,
    wide: Factors<'_, Wide>,
    visit: Visitor<'_>,
    meter: &Meter<'_>,
) -> Result<Wide, Halt> {
    if let Some(z) = Passes::new(tree, doubles, meter).calibrate(visit).await? {
        return Ok(z);
    }
    let z = Passes::new(tree, wide, meter).calibrate(visit).await?;
    Ok(z.expect("wide numbers do not underflow"))
}

/// Distributes the probability of each row of a message among the values of the bucket's variable, and adds
/// the results into each target table.
async fn distribute<V: Divisible>(
    layout: &Layout<'_>,
    product: &Product<'_, V>,
    belief: &[V],
    targets: &mut [(View, Vec<V>)],
    pace: &mut Pace,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let rows = layout.block_rows();
    let mut terms = vec![V::one(); layout.values() * rows];
    let mut ratios = vec![V::zero(); rows];
    pace.add(STEPS_PER_BUCKET);
    for (block, belief) in belief.chunks(rows).enumerate() {
        ratios.fill(V::zero());
        for (value, terms) in terms.chunks_mut(rows).enumerate() {
            product.write(block, value, terms);
            add_to(&mut ratios, terms);
        }
        for (ratio, &probability) in ratios.iter_mut().zip(belief) {
            *ratio = probability.divided_by(*ratio);
        }
        for (value, terms) in terms.chunks_mut(rows).enumerate() {
            for (term, ratio) in terms.iter_mut().zip(&ratios) {
                *term = term.times(ratio);
            }
            for (view, sums) in targets.iter_mut() {
                view.add(sums, block, value, terms);
            }
        }
        let operations = product.operations(layout) + (1 + targets.len()) * terms.len();
        pace.spend(steps::<V>(operations), meter)?;
        meter.pause_if_due().await;
    }
    Ok(())
}

/// The tables that a bucket multiplies, each with its view.
struct Product<'a, V>(Vec<(View, &'a Table<V>)>);

impl<V: Entry> Product<'_, V> {
    fn smallest(&self) -> f64 {
        self.0.iter().map(|(_, table)| table.smallest).product()
    }

    fn scale(&self) -> Wide {
        self.0.iter().map(|(_, table)| table.scale).product()
    }

    /// The operations on entries for one block.
    fn operations(&self, layout: &Layout) -> usize {
        (1 + self.0.len()) * layout.values() * layout.block_rows()
    }

    /// Sets `terms` to the product in each row of a block, at one value of the bucket's variable.
    fn write(&self, block: usize, value: usize, terms: &mut [V]) {
        terms.fill(V::one());
        for (view, table) in &self.0 {
            view.multiply(&table.entries, block, value, terms);
        }
    }
}

#[inline(never)]
fn add_to<V: Semiring>(sums: &mut [V], terms: &[V]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = sum.plus(term);
    }
}

fn steps<V: Entry>(operations: usize) -> usize {
    (V::STEPS * operations as f64) as usize
}

fn bytes<V: Semiring>(entries: &[V]) -> usize {
    size_of_val(entries) + entries.iter().map(V::heap_bytes).sum::<usize>()
}
