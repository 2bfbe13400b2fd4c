//! The domain in blocks of elements that nothing tells apart, and what the evidence says of each.

use indexmap::IndexMap;

use super::algebra::too_large;
use crate::logic::{ConstantId, GroundAtom, SortId, Symmetry, Theory};
use crate::monitor::Halt;

const MOST_BLOCKS: usize = 500;

#[derive(Clone)]
pub struct Block {
    pub sort: SortId,
    pub size: u32,
    /// Its first two elements. What holds of one, or of two, holds of all.
    members: Vec<ConstantId>,
}

impl Block {
    pub fn member(&self, index: usize) -> ConstantId {
        self.members[index]
    }
}

/// The blocks, with each of the `named` constants alone in one. The smallest come first.
pub fn blocks(
    theory: &Theory,
    symmetry: &Symmetry,
    named: &[(SortId, ConstantId)],
) -> Result<Vec<Block>, Halt> {
    let mut blocks = IndexMap::<_, _, rustc_hash::FxBuildHasher>::default();
    for (sort, constant) in theory
        .sorts
        .indices()
        .flat_map(|sort| theory.sorts[sort].constants.ids().map(move |at| (sort, at)))
    {
        let key = (
            sort,
            symmetry.class(sort, constant),
            named.contains(&(sort, constant)).then_some(constant),
        );
        let block = blocks.entry(key).or_insert_with(|| Block {
            sort,
            size: 0,
            members: Vec::new(),
        });
        block.size += 1;
        block
            .members
            .extend((block.members.len() < 2).then_some(constant));
    }
    if blocks.len() > MOST_BLOCKS {
        return Err(too_large(
            "kinds of element that the evidence tells apart",
            blocks.len() as f64,
        ));
    }
    let mut blocks: Vec<_> = blocks.into_values().collect();
    blocks.sort_by_key(|block| block.size);
    Ok(blocks)
}

/// The theory's evidence, and one more literal.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub theory: &'a Theory,
    pub extra: Option<&'a (GroundAtom, bool)>,
}

impl Evidence<'_> {
    /// The values that an atom must have. Two that differ leave no world.
    pub fn demands(&self, atom: &GroundAtom) -> impl Iterator<Item = bool> + use<> {
        let observed = self.theory.observed(atom);
        observed.into_iter().chain(
            self.extra
                .filter(|(extra, _)| extra == atom)
                .map(|(_, value)| *value),
        )
    }
}
