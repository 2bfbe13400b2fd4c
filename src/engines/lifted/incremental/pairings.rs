//! Lists the *pairings* of an earlier element with the newcomer. A pairing merges all 2-tables of their
//! edge that have the same effect on the earlier element, and that add to the same counters of the
//! newcomer.
//!
//! Invariant: an interned extended cell has only the counters that the remaining elements leave
//! undecided. Unless its element is tracked, its cell is the first of all cells with the same edges to
//! later elements.

use std::cmp::Reverse;
use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::counters::{ExtendedCell, ExtendedCellId};
use crate::base::monitor::Halt;
use crate::base::sorting;
use crate::engines::lifted::cell_graph::{CellGraph, CounterSet, Spacing};
use crate::engines::lifted::cells::CellId;
use crate::engines::lifted::normal_form::{CounterId, CountingQuantifier};
use crate::engines::lifted::polynomial::{Addition, Polynomial};
use crate::engines::lifted::wfomc::Wfomc;

/// The cost of listing the pairings of one edge.
const LISTING_STEPS: usize = 500;

pub struct Pairing {
    /// The extended cell that the earlier element moves to.
    pub earlier: ExtendedCellId,
    /// The counters of the earlier element that the 2-tables add to, for each part that was merged.
    pub earlier_increments: Vec<CounterSet>,
    pub newcomer_increments: CounterSet,
    pub weight: Polynomial,
}

/// Where an earlier element stands relative to the newcomer. An untracked element has the default.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Position {
    pub spacing: Spacing,
    pub stays_tracked: bool,
}

/// How a cell looks to later elements that are too far away for any predecessor relation.
struct DistantCell {
    /// The first cell with the same edges.
    representative: CellId,
    /// Whether many elements in this cell have the same effect as one. That is so if every edge weight
    /// is 0, or 1 in a single part, and no counter tells one from many.
    is_idempotent: bool,
}

pub struct Pairings<'a, 'g> {
    pub graph: &'a mut CellGraph<'g>,
    distant: IndexVec<CellId, DistantCell>,
    extended_cells: IndexSet<ExtendedCell, FxBuildHasher>,
    /// For each counter, the number of elements after the newcomer that can add to it.
    max_increase: IndexVec<CounterId, u32>,
    /// This is cleared for each layer, since pairings depend on `max_increase`.
    cache: FxHashMap<(ExtendedCellId, CellId, Position), Rc<[Pairing]>>,
}

impl<'a, 'g> Pairings<'a, 'g> {
    pub async fn new(graph: &'a mut CellGraph<'g>) -> Result<Self, Halt> {
        let mut quantifiers = graph.wfomc.normal_form.counters.iter();
        let only_existential = quantifiers.all(CountingQuantifier::is_existential);
        let mut first_with_row = FxHashMap::default();
        let mut distant = IndexVec::new();
        for cell in graph.cells.indices() {
            let mut row = Vec::new();
            for later in graph.cells.indices() {
                row.push(graph.edge(cell, later, Spacing::default()).await?);
            }
            let is_zero_or_one = |&edge| graph.is_zero_or_one(edge);
            distant.push(DistantCell {
                is_idempotent: only_existential && row.iter().all(is_zero_or_one),
                representative: *first_with_row.entry(row).or_insert(cell),
            });
        }
        Ok(Self {
            graph,
            distant,
            extended_cells: IndexSet::default(),
            max_increase: IndexVec::new(),
            cache: FxHashMap::default(),
        })
    }

    pub fn begin_layer(&mut self, newcomer_index: u32) {
        let wfomc = self.graph.wfomc;
        let countable = |quantifier| countable_after(newcomer_index, quantifier, wfomc);
        self.max_increase = wfomc.normal_form.counters.iter().map(countable).collect();
        self.cache.clear();
    }

    /// Simplifies an extended cell and returns its id, or `None` if a counter is sure to be violated.
    pub fn intern(
        &mut self,
        mut element: ExtendedCell,
        is_tracked: bool,
    ) -> Option<ExtendedCellId> {
        if !is_tracked {
            element.cell = self.distant[element.cell].representative;
        }
        let quantifiers = &self.graph.wfomc.normal_form.counters;
        let element = element.simplified(quantifiers, &self.max_increase)?;
        let (index, _) = self.extended_cells.insert_full(element);
        Some(ExtendedCellId::new(index))
    }

    fn extended_cell(&self, id: ExtendedCellId) -> &ExtendedCell {
        &self.extended_cells[id.index()]
    }

    pub fn is_idempotent(&self, id: ExtendedCellId) -> bool {
        self.distant[self.extended_cell(id).cell].is_idempotent
    }

    /// Returns the result of an earlier call of `compute` in this layer.
    pub fn cached(
        &self,
        earlier: ExtendedCellId,
        newcomer: CellId,
        position: Position,
    ) -> Option<Rc<[Pairing]>> {
        self.cache.get(&(earlier, newcomer, position)).cloned()
    }

    pub async fn compute(
        &mut self,
        earlier: ExtendedCellId,
        newcomer: CellId,
        position: Position,
    ) -> Result<Rc<[Pairing]>, Halt> {
        let before = self.extended_cell(earlier).clone();
        let spacing = position.spacing;
        let edge = self.graph.edge(before.cell, newcomer, spacing).await?;
        let two_tables: Vec<_> = self.graph.two_tables(edge).collect();
        let mut pairings = Vec::new();
        for tables in two_tables {
            let mut after = before.clone();
            after.add(tables.increments.a, 1);
            if let Some(after) = self.intern(after, position.stays_tracked) {
                let pairing = Pairing {
                    earlier: after,
                    earlier_increments: vec![tables.increments.a],
                    newcomer_increments: tables.increments.b,
                    weight: tables.weight,
                };
                pairing.merge_into(&mut pairings, self.graph.wfomc.algebra.addition());
            }
        }
        // `multinomial` gives all remaining elements to the last pairing, so the last should be the one
        // that no counter limits.
        sorting::sort_by_key(&mut pairings, |pairing| {
            Reverse(pairing.newcomer_increments)
        });
        self.graph.wfomc.algebra.spend(LISTING_STEPS)?;

        let pairings = Rc::<[_]>::from(pairings);
        let key = (earlier, newcomer, position);
        self.cache.insert(key, pairings.clone());
        Ok(pairings)
    }
}

impl Pairing {
    fn merge_into(self, pairings: &mut Vec<Self>, addition: Addition) {
        let effect = |pairing: &Self| (pairing.earlier, pairing.newcomer_increments);
        match pairings.iter_mut().find(|old| effect(old) == effect(&self)) {
            Some(same) => {
                same.earlier_increments.extend(self.earlier_increments);
                same.weight.add(self.weight, addition);
            }
            None => pairings.push(self),
        }
    }
}

/// The number of elements after `index` that have the type which the quantifier counts. Elements are
/// added block by block, unless there is a linear order, in which case all have the same type.
fn countable_after(index: u32, quantifier: &CountingQuantifier, wfomc: &Wfomc) -> u32 {
    let counted_sort = wfomc.normal_form.predicates[quantifier.counted].sorts[1];
    let mut countable = 0;
    let mut block_end = 0;
    for block in &wfomc.blocks {
        debug_assert!(block.sort == counted_sort || !wfomc.normal_form.has_order());
        block_end += block.size;
        if block.sort == counted_sort {
            countable += block_end.saturating_sub(index + 1).min(block.size);
        }
    }
    countable
}
