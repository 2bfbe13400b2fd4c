//! Bounds how many literals of a group can be true together, or false together.
//!
//! A region may demand more than the literals can give. For example, transitivity has 125 groundings
//! on five people, but no relation violates more than 30 of them. A SAT solver that only counts the
//! literals finds that out by trying nearly every relation.
//!
//! The count is a sum of small tables, one for each literal. Mini-bucket elimination bounds that sum. It
//! takes the inputs in the reverse of the decision order, and adds up as many of an input's tables as fit
//! in a *mini-bucket*. Each mini-bucket then picks the best value of the input for itself, and becomes a
//! table over its other inputs. What is left at the end is a number, the *ceiling*. A mini-bucket's *loss*
//! is how far its sum falls short when the input has its actual value. A short branch and bound over the
//! losses then lowers the ceiling to the true maximum, or towards it.
//!
//! Invariant: in every world, the count is at most the ceiling minus the sum of all losses. No loss is
//! negative, so the losses that a partial assignment decides already give a bound.
//!
//! Source: Kask and Dechter, *A General Scheme for Automatic Generation of Search Heuristics from
//! Specification Dependencies* (2001).

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

use super::order::{DecisionOrder, inputs_among, small_cone};
use crate::base::by_value::ByValue;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::sorting;
use crate::ground::{Circuit, GroupId, Lit, Problem};

/// A mini-bucket's table may have this many entries, divided by the number of weighted literals. All
/// tables together then take hundredths of a second, and a few megabytes.
const ENTRY_BUDGET: usize = 1 << 24;
/// A mini-bucket never has more inputs than this. Larger ones cost more than their bounds save.
const MAX_SCOPE: usize = 16;
/// The branch and bound of one count gives up after looking at this many losses, or a few hundredths of a
/// second.
const MAX_LOOKUPS: usize = 1 << 20;
/// A literal that depends on more inputs than this gets no table, and is assumed to count.
const MAX_LITERAL_SCOPE: usize = 8;
/// The work of adding one entry in a pass over a table.
const STEPS_PER_ENTRY: usize = 2;
/// The work of finding one entry of a table.
const STEPS_PER_LOOKUP: usize = 20;
/// The work of visiting one node of the circuit.
const STEPS_PER_NODE: usize = 30;

/// For each group, the bounds on its false literals and on its true ones.
pub type CountBounds = IndexVec<GroupId, ByValue<CountBound>>;

pub struct CountBound {
    /// No world has more literals with the value than this.
    pub max: usize,
    ceiling: usize,
    /// The losses, in the order in which the decisions complete their scopes.
    losses: Vec<Table>,
}

/// A function of a few inputs.
#[derive(Clone)]
struct Table {
    scope: Vec<usize>,
    /// Bit i of an entry's index is the value of `scope[i]`.
    entries: Vec<u32>,
}

impl CountBound {
    pub fn of_groups(problem: &Problem, monitor: &dyn Monitor) -> Result<CountBounds, Halt> {
        let share = ENTRY_BUDGET / (1 + problem.weighted_literals().count());
        let max_scope = (share.max(1).ilog2() as usize).min(MAX_SCOPE);
        Self::with_max_scope(problem, max_scope, monitor)
    }

    pub(super) fn with_max_scope(
        problem: &Problem,
        max_scope: usize,
        monitor: &dyn Monitor,
    ) -> Result<CountBounds, Halt> {
        let mut elimination = Elimination {
            circuit: &problem.circuit,
            order: DecisionOrder::for_counts(problem),
            max_scope,
            pace: Pace::default(),
            monitor,
        };
        let mut bounds = IndexVec::new();
        for group in &problem.groups {
            bounds.push(ByValue {
                when_false: elimination.bound(&group.literals, false)?,
                when_true: elimination.bound(&group.literals, true)?,
            });
        }
        Ok(bounds)
    }

    /// Returns `None` if a partial assignment may still extend to a world whose count is at least `demand`.
    /// Otherwise returns the assigned inputs that rule this out.
    pub fn refute(
        &self,
        demand: usize,
        unassigned: &FixedBitSet,
        trues: &FixedBitSet,
    ) -> Option<FixedBitSet> {
        let mut bound = self.ceiling;
        let mut used = 0;
        while bound.min(self.max) >= demand {
            let is_decided =
                |loss: &&Table| !loss.scope.iter().any(|&input| unassigned.contains(input));
            bound -= self.losses.get(used).filter(is_decided)?.at(trues);
            used += 1;
        }
        let mut inputs = FixedBitSet::with_capacity(trues.len());
        for loss in &self.losses[..used] {
            loss.scope.iter().for_each(|&input| inputs.insert(input));
        }
        Some(inputs)
    }

    /// The work of `refute`, at most.
    pub fn steps(&self) -> usize {
        STEPS_PER_LOOKUP * self.losses.len()
    }
}

impl Table {
    fn index(&self, is_true: impl Fn(usize) -> bool) -> usize {
        let bits = self.scope.iter().rev();
        bits.fold(0, |index, &input| 2 * index + usize::from(is_true(input)))
    }

    fn at(&self, trues: &FixedBitSet) -> usize {
        self.entries[self.index(|input| trues.contains(input))] as usize
    }

    /// Adds a table whose scope is part of this one's.
    fn add(&mut self, other: &Self) {
        let mut indices = vec![0];
        for &input in &self.scope {
            let stride = other.index(|own| own == input) as u32;
            let half = indices.len();
            indices.extend_from_within(..);
            for index in &mut indices[half..] {
                *index += stride;
            }
        }
        for (entry, index) in self.entries.iter_mut().zip(indices) {
            *entry += other.entries[index as usize];
        }
    }

    /// Returns the maximum over the first input, and subtracts each entry from it to leave the loss.
    fn split_off_maximum(&mut self) -> Self {
        let mut entries = Vec::new();
        for [when_false, when_true] in self.entries.as_chunks_mut().0 {
            let max = u32::max(*when_false, *when_true);
            *when_false = max - *when_false;
            *when_true = max - *when_true;
            entries.push(max);
        }
        let scope = self.scope[1..].to_vec();
        Self { scope, entries }
    }
}

/// A depth-first search for inputs that lose little.
struct Search {
    trues: FixedBitSet,
    lookups_left: usize,
}

impl Search {
    /// Returns `false` if it proves that these losses always sum to more than `slack`. The inputs of all
    /// earlier buckets are fixed.
    fn may_stay_within(&mut self, slack: usize, losses: &[Table]) -> bool {
        let mut buckets = losses.chunk_by(|a, b| a.scope[0] == b.scope[0]);
        let Some(bucket) = buckets.next().filter(|_| self.lookups_left > 0) else {
            return true;
        };
        [false, true].into_iter().any(|value| {
            self.lookups_left = self.lookups_left.saturating_sub(bucket.len());
            self.trues.set(bucket[0].scope[0], value);
            let lost: usize = bucket.iter().map(|loss| loss.at(&self.trues)).sum();
            lost <= slack && self.may_stay_within(slack - lost, &losses[bucket.len()..])
        })
    }
}

struct Elimination<'a> {
    circuit: &'a Circuit,
    order: DecisionOrder,
    max_scope: usize,
    pace: Pace,
    monitor: &'a dyn Monitor,
}

impl Elimination<'_> {
    /// Bounds the number of these literals that have a value.
    fn bound(&mut self, literals: &[Lit], value: bool) -> Result<CountBound, Halt> {
        // A table waits in the bucket of its input with the lowest priority. Bucket 0 has the constants.
        let mut buckets = vec![Vec::new(); 1 + self.circuit.inputs()];
        for &literal in literals {
            let table = self.truth_table(literal ^ !value)?;
            buckets[self.bucket_of(&table.scope)].push(table);
        }
        let mut losses = Vec::new();
        for bucket in 1..buckets.len() {
            let tables = std::mem::take(&mut buckets[bucket]);
            for (scope, members) in self.mini_buckets(tables) {
                let entries = vec![0; 1 << scope.len()];
                let mut sum = Table { scope, entries };
                for member in &members {
                    sum.add(member);
                    let steps = STEPS_PER_ENTRY * sum.entries.len();
                    self.pace.spend(steps, self.monitor)?;
                }
                let maximum = sum.split_off_maximum();
                buckets[self.bucket_of(&maximum.scope)].push(maximum);
                losses.push(sum);
            }
        }
        let constants = buckets[0].iter().map(|table| table.entries[0] as usize);
        let ceiling = constants.sum();
        losses.reverse();
        let max = ceiling - self.certain_loss(&losses)?;
        // If all literals can have the value at once, counting them prunes nearly as well, and is faster.
        if max == literals.len() {
            losses = Vec::new();
        }
        Ok(CountBound {
            max,
            ceiling,
            losses,
        })
    }

    /// A lower bound on the sum of the losses. It is their minimum, unless the search gives up.
    fn certain_loss(&mut self, losses: &[Table]) -> Result<usize, Halt> {
        let mut search = Search {
            trues: FixedBitSet::with_capacity(self.circuit.inputs()),
            lookups_left: MAX_LOOKUPS,
        };
        let mut loss = 0;
        while !search.may_stay_within(loss, losses) {
            loss += 1;
        }
        let lookups = MAX_LOOKUPS - search.lookups_left;
        self.pace.spend(STEPS_PER_LOOKUP * lookups, self.monitor)?;
        Ok(loss)
    }

    fn bucket_of(&self, scope: &[usize]) -> usize {
        let priorities = scope.iter().map(|&input| self.order.priority(input));
        priorities.min().unwrap_or(0) as usize
    }

    /// Puts each table into the first mini-bucket that has room for it, starting with the largest. Each
    /// mini-bucket's scope begins with the bucket's input.
    fn mini_buckets(&self, mut tables: Vec<Table>) -> Vec<(Vec<usize>, Vec<Table>)> {
        sorting::sort_by_key(&mut tables, |table| !table.scope.len());
        let mut parts: Vec<(Vec<usize>, Vec<Table>)> = Vec::new();
        for table in tables {
            let has_room = |(scope, _): &(Vec<usize>, _)| {
                let missing = table.scope.iter().filter(|input| !scope.contains(input));
                scope.len() + missing.count() <= self.max_scope
            };
            let index = parts.iter().position(has_room).unwrap_or(parts.len());
            if index == parts.len() {
                let inputs = table.scope.iter().copied();
                let eliminated = inputs.min_by_key(|&input| self.order.priority(input));
                parts.push((Vec::from_iter(eliminated), Vec::new()));
            }
            let (scope, members) = &mut parts[index];
            for &input in &table.scope {
                if !scope.contains(&input) {
                    scope.push(input);
                }
            }
            members.push(table);
        }
        parts
    }

    /// The table that is 1 where a literal is true. It is the constant 1 if the literal is too large.
    fn truth_table(&mut self, literal: Lit) -> Result<Table, Halt> {
        let circuit = self.circuit;
        let nodes = small_cone(circuit, literal).unwrap_or_default();
        let scope = inputs_among(circuit, &nodes);
        if nodes.is_empty() || scope.len() > MAX_LITERAL_SCOPE.min(self.max_scope) {
            return Ok(Table {
                scope: Vec::new(),
                entries: vec![1],
            });
        }

        // The nodes are sorted, so the inputs come first, and each gate comes after its children.
        let mut entries = Vec::new();
        for index in 0..1 << scope.len() {
            let mut values: Vec<_> = (0..scope.len()).map(|bit| index >> bit & 1 == 1).collect();
            let holds = |values: &[bool], literal: Lit| {
                let position = nodes.partition_point(|&node| node < literal.node());
                values[position] != literal.is_negated()
            };
            for &node in &nodes[scope.len()..] {
                let gate = circuit.gate(node);
                let trues = gate
                    .children()
                    .iter()
                    .filter(|&&child| holds(&values, child));
                values.push(gate.output(trues.count()));
            }
            entries.push(u32::from(holds(&values, literal)));
            self.pace
                .spend(STEPS_PER_NODE * nodes.len(), self.monitor)?;
        }
        Ok(Table { scope, entries })
    }
}
