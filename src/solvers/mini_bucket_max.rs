//! Maximises a sum of tables over Boolean variables, by bucket elimination.
//!
//! A bucket whose tables together have too many variables is split into *mini-buckets*, and each of those
//! picks the value of the bucket's variable for itself. The result is then an upper bound. If no bucket is
//! split, it is the maximum.
//!
//! Invariant: the result is a sum of one entry from each table, which no assignment's sum exceeds.
//!
//! Source: Dechter and Rish, *Mini-Buckets: A General Scheme for Bounded Inference* (2003).

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};
use crate::base::sorting;

/// The work of finding and adding one entry.
const STEPS_PER_ENTRY: usize = 3;
/// The work of sorting a table into its mini-bucket.
const STEPS_PER_TABLE: usize = 300;

/// A function of a few variables. An entry is −∞ where an assignment is forbidden.
#[derive(Clone)]
pub struct Table {
    pub scope: Vec<usize>,
    /// Bit i of an entry's index is the value of `scope[i]`.
    pub entries: Vec<f64>,
}

impl Table {
    fn index(&self, is_true: impl Fn(usize) -> bool) -> usize {
        let bits = self.scope.iter().rev();
        bits.fold(0, |index, &variable| {
            2 * index + usize::from(is_true(variable))
        })
    }

    /// The table's entry for each row over `scope`. Its other variables must be fixed.
    fn over(&self, scope: &[usize], fixed: &[Option<bool>]) -> impl Iterator<Item = f64> {
        let mut indices = vec![self.index(|variable| fixed[variable] == Some(true))];
        for &variable in scope {
            let stride = self.index(|other| other == variable);
            let half = indices.len();
            indices.extend_from_within(..);
            indices[half..]
                .iter_mut()
                .for_each(|index| *index += stride);
        }
        indices.into_iter().map(|index| self.entries[index])
    }
}

/// Returns the upper bound, and an assignment that reaches it if no bucket was split. The variables are
/// eliminated in `order`, and no mini-bucket gets more than `max_scope` of them. Ties go to false.
pub async fn maximise(
    tables: &[&[Table]],
    fixed: &[Option<bool>],
    order: &[usize],
    max_scope: usize,
    meter: &Meter<'_>,
) -> Result<(f64, FixedBitSet), Halt> {
    let mut buckets = Buckets {
        by_position: vec![Vec::new(); order.len()],
        positions: vec![0; order.len()],
        constant: 0.0,
    };
    for (position, &variable) in order.iter().enumerate() {
        buckets.positions[variable] = position;
    }
    let mut pace = Pace::default();
    for table in tables.iter().copied().flatten() {
        let variables = table.scope.iter().copied();
        let scope = variables
            .filter(|&variable| fixed[variable].is_none())
            .collect_vec();
        let entries = table.over(&scope, fixed).collect_vec();
        pace.add(STEPS_PER_TABLE + STEPS_PER_ENTRY * entries.len());
        buckets.add(Table { scope, entries });
    }
    for (position, &variable) in order.iter().enumerate() {
        let mut bucket = std::mem::take(&mut buckets.by_position[position]);
        sorting::sort_by_key(&mut bucket, |table| !table.scope.len());
        for (scope, members) in mini_buckets(&bucket, variable, max_scope) {
            let mut sums = vec![0.0; 1 << scope.len()];
            for table in members {
                sums.iter_mut()
                    .zip(table.over(&scope, fixed))
                    .for_each(|(sum, entry)| *sum += entry);
                pace.spend(STEPS_PER_TABLE + STEPS_PER_ENTRY * sums.len(), meter)?;
            }
            buckets.add(Table {
                scope: scope[1..].to_vec(),
                entries: sums.chunks(2).map(|pair| pair[0].max(pair[1])).collect(),
            });
        }
        buckets.by_position[position] = bucket;
        meter.pause_if_due().await;
    }
    pace.spend(0, meter)?;

    let mut trues = FixedBitSet::with_capacity(order.len());
    for (&variable, bucket) in order.iter().zip(&buckets.by_position).rev() {
        let sum_with = |value: bool| -> f64 {
            let is_true = |other| {
                if other == variable {
                    value
                } else {
                    trues[other]
                }
            };
            bucket
                .iter()
                .map(|table| table.entries[table.index(is_true)])
                .sum()
        };
        let value = fixed[variable].unwrap_or_else(|| sum_with(true) > sum_with(false));
        trues.set(variable, value);
    }
    Ok((buckets.constant, trues))
}

struct Buckets {
    by_position: Vec<Vec<Table>>,
    /// The position of each variable in the order.
    positions: Vec<usize>,
    /// The sum of the tables that have no variable.
    constant: f64,
}

impl Buckets {
    fn add(&mut self, table: Table) {
        match table
            .scope
            .iter()
            .map(|&variable| self.positions[variable])
            .min()
        {
            Some(first) => self.by_position[first].push(table),
            None => self.constant += table.entries[0],
        }
    }
}

/// Puts each table into the first mini-bucket that has room for it. Each scope starts with `variable`.
fn mini_buckets(
    bucket: &[Table],
    variable: usize,
    max_scope: usize,
) -> Vec<(Vec<usize>, Vec<&Table>)> {
    let mut parts: Vec<(Vec<usize>, Vec<&Table>)> = Vec::new();
    for table in bucket {
        let missing = |scope: &[usize]| {
            let variables = table.scope.iter().copied();
            variables
                .filter(|other| !scope.contains(other))
                .collect_vec()
        };
        let has_room =
            |(scope, _): &(Vec<usize>, _)| scope.len() + missing(scope).len() <= max_scope;
        let index = parts.iter().position(has_room).unwrap_or(parts.len());
        if index == parts.len() {
            parts.push((vec![variable], Vec::new()));
        }
        let (scope, members) = &mut parts[index];
        scope.extend(missing(scope));
        members.push(table);
    }
    parts
}
