//! Partitions the domain into *blocks* of exchangeable elements, which no type, formula or evidence
//! tells apart. The evidence Smokes(Ann), for example, puts Ann in one block and everybody else in
//! another.
//!
//! Invariant: whatever the theory says of one element of a block, or of one pair, it says of all.

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::too_large;
use crate::base::error::Error;
use crate::base::sorting;
use crate::logic::{ConstantId, SortId, Symmetry, Theory};

/// Each block has its own cells, and each pair of cells has an edge weight to compute.
const MAX_BLOCKS: usize = 500;

index_vec::define_index_type! {
    pub struct BlockId = u32;
}

pub struct DomainBlock {
    pub sort: SortId,
    pub size: u32,
    /// The first member represents the block, and the first two represent all pairs within it.
    pub members: Vec<ConstantId>,
}

/// Returns the blocks, smallest first. Each of the `named` constants gets a block to itself.
pub fn partition_domain(
    theory: &Theory,
    symmetry: &Symmetry,
    named: &[(SortId, ConstantId)],
) -> Result<IndexVec<BlockId, DomainBlock>, Error> {
    let mut blocks = IndexMap::<_, DomainBlock, FxBuildHasher>::default();
    for sort in theory.sorts.indices() {
        for constant in (0..theory.size(sort)).map(ConstantId::new) {
            let name = named.contains(&(sort, constant)).then_some(constant);
            let block = blocks
                .entry((sort, symmetry.class(sort, constant), name))
                .or_insert(DomainBlock {
                    sort,
                    size: 0,
                    members: Vec::new(),
                });
            block.size += 1;
            block.members.push(constant);
        }
    }
    if blocks.len() > MAX_BLOCKS {
        let what = "groups of constants, since the evidence tells them apart";
        return Err(too_large(what, blocks.len() as f64));
    }
    let mut blocks: IndexVec<_, _> = blocks.into_values().collect();
    // The last block can often be summed in closed form, which saves most if that block is the largest.
    sorting::sort_by_key(blocks.as_raw_slice_mut(), |block| block.size);
    Ok(blocks)
}
