//! Turns the *outline* of a world into its atoms.
//!
//! An outline is what a path through the count decides: which factor each element and each pair has. The
//! elements are numbered in the order in which the count has placed them. Given the outline and the
//! exponents of each factor, all elements and pairs are independent, so each is drawn by itself.
//!
//! Invariant: the weight of a group or a bundle is the total weight of the assignments that it allows, for
//! each of its elements or pairs.

use std::ops::Range;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::assignments::Assignments;
use super::backward::Path;
use super::choice::Chooser;
use super::urns::Urns;
use super::world::{SmallAtom, World};
use crate::base::monitor::Halt;
use crate::engines::lifted::blocks::BlockId;
use crate::engines::lifted::cell_graph::{CellGraph, CounterSet, ListedTables, Spacing};
use crate::engines::lifted::cells::{CellId, NullaryCase};
use crate::engines::lifted::matrix::PerElement;
use crate::engines::lifted::polynomial::{Exponents, Polynomial};
use crate::logic::ConstantId;

/// The cost of drawing an element or a pair, apart from its choices.
const DRAW_STEPS: usize = 60;
/// The constants that are passed along with a nullary atom.
const NO_CONSTANTS: PerElement<ConstantId> = PerElement {
    a: SmallAtom::NO_ARGUMENT,
    b: SmallAtom::NO_ARGUMENT,
};

#[derive(Default)]
pub struct Outline {
    /// The elements are numbered group by group.
    pub groups: Vec<Group>,
    pub bundles: Vec<Bundle>,
}

/// Elements of one block that have the same factor. Each is in one of the cells.
pub struct Group {
    pub cells: Vec<CellId>,
    pub weight: Polynomial,
    pub size: u32,
}

/// Pairs that have the same factor. They are all (a, b) with a in `earlier`, b in `later` and a < b.
pub struct Bundle {
    pub earlier: Vec<u32>,
    pub later: Range<u32>,
    pub weight: Polynomial,
    pub spacing: Spacing,
    /// The parts of the edge weight that the pairs may take.
    pub increments: Vec<PerElement<CounterSet>>,
}

impl Bundle {
    fn partners(&self, a: u32) -> Range<u32> {
        self.later.start.max(a + 1)..self.later.end
    }

    fn pairs(&self) -> u64 {
        let partners = |&a: &u32| self.partners(a).len() as u64;
        self.earlier.iter().map(partners).sum()
    }
}

/// The 2-tables of the edges that have been met so far.
pub type TableCache = FxHashMap<(CellId, CellId, Spacing), Vec<ListedTables>>;

/// Draws the atoms of one outline.
pub struct Drawing<'a, 'g> {
    pub graph: &'a mut CellGraph<'g>,
    pub tables: &'a mut TableCache,
    pub chooser: &'a mut Chooser<'g>,
}

impl Drawing<'_, '_> {
    pub async fn draw(
        mut self,
        case: &NullaryCase,
        path: &Path,
        outline: &Outline,
        world: &mut World<'_>,
    ) -> Result<(), Halt> {
        let nullary = std::iter::once(&case.assignments);
        draw_among(nullary, path.nullary, self.chooser, NO_CONSTANTS, world)?;

        let groups = outline.groups.iter();
        let mut factors: Vec<_> = groups
            .map(|group| (&group.weight, group.size.into()))
            .collect();
        factors.extend(
            outline
                .bundles
                .iter()
                .map(|bundle| (&bundle.weight, bundle.pairs())),
        );
        let mut urns = Urns::new(&factors, path.total, self.chooser).await?;

        let elements = self.draw_elements(outline, &mut urns, world).await?;
        if world.has_pairs() {
            self.draw_pairs(outline, &elements, &mut urns, world)
                .await?;
        }
        Ok(())
    }

    /// Returns the constant and the cell of each element.
    async fn draw_elements(
        &mut self,
        outline: &Outline,
        urns: &mut Urns,
        world: &mut World<'_>,
    ) -> Result<Vec<(ConstantId, CellId)>, Halt> {
        let wfomc = self.graph.wfomc;
        let mut undealt = IndexVec::<BlockId, Vec<ConstantId>>::new();
        for block in &wfomc.blocks {
            undealt.push(block.members.iter().rev().copied().collect());
        }
        let cells = &self.graph.cells;
        let mut elements = Vec::new();
        for (factor, group) in outline.groups.iter().enumerate() {
            for _ in 0..group.size {
                let a = self.chooser.deal(&mut undealt[cells[group.cells[0]].block]);
                let exponents = urns.draw(factor, self.chooser)?;
                let sets = group.cells.iter().map(|&cell| &cells[cell].assignments);
                let cell =
                    draw_among(sets, exponents, self.chooser, PerElement { a, b: a }, world)?;
                elements.push((a, group.cells[cell]));
                wfomc.algebra.pause_if_due().await;
            }
        }
        Ok(elements)
    }

    async fn draw_pairs(
        &mut self,
        outline: &Outline,
        elements: &[(ConstantId, CellId)],
        urns: &mut Urns,
        world: &mut World<'_>,
    ) -> Result<(), Halt> {
        let algebra = self.chooser.algebra;
        let mut is_needed = FixedBitSet::with_capacity(elements.len());
        for (element, &(constant, _)) in elements.iter().enumerate() {
            is_needed.set(element, world.needs_pairs_of(constant));
        }
        for (factor, bundle) in (outline.groups.len()..).zip(&outline.bundles) {
            for &earlier in &bundle.earlier {
                for later in bundle.partners(earlier) {
                    if !is_needed[earlier as usize] && !is_needed[later as usize] {
                        continue;
                    }
                    let [(a, i), (b, j)] = [earlier, later].map(|index| elements[index as usize]);
                    let edge = (i, j, bundle.spacing);
                    if !self.tables.contains_key(&edge) {
                        let tables = self.graph.list_two_tables(i, j, bundle.spacing).await?;
                        self.tables.insert(edge, tables);
                    }
                    let parts = self.tables[&edge].iter();
                    let allowed = parts.filter(|(part, _)| bundle.increments.contains(part));
                    let sets = allowed.map(|(_, assignments)| assignments);
                    let exponents = urns.draw(factor, self.chooser)?;
                    draw_among(sets, exponents, self.chooser, PerElement { a, b }, world)?;
                }
                algebra.spend(bundle.later.len())?;
                algebra.pause_if_due().await;
            }
        }
        Ok(())
    }
}

/// Draws one assignment with these exponents from the union of some sets, and returns the index of its set.
fn draw_among<'a>(
    sets: impl Iterator<Item = &'a Option<Rc<Assignments>>> + Clone,
    exponents: Exponents,
    chooser: &mut Chooser,
    constants: PerElement<ConstantId>,
    world: &mut World,
) -> Result<usize, Halt> {
    let mut sets = sets.map(|set| {
        set.as_ref()
            .expect("a count for worlds keeps its assignments")
    });
    for (index, set) in sets.clone().enumerate() {
        chooser.offer(index, set.weight.coefficient(exponents));
    }
    let index = chooser.choose()?.index;
    let set = sets.nth(index).expect("it was offered");
    set.draw(exponents, chooser, &mut |atom| world.set(atom, constants))?;
    chooser.algebra.spend(DRAW_STEPS)?;
    Ok(index)
}
