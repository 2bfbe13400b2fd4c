//! Some diagrams of a manager, copied into a list that can be evaluated in one pass.
//!
//! Invariant: a node comes after its branches. There are no complement edges, so a diagram and its
//! complement are separate nodes, and nothing needs to be subtracted.

/// The nodes that stand for the constants. Their entries in `FlatDiagrams::nodes` mean nothing.
pub const FALSE: usize = 0;
pub const TRUE: usize = 1;

#[derive(Clone, Copy, Default)]
pub struct FlatNode {
    pub level: u32,
    /// The nodes for the variable being false, and true.
    pub branches: [u32; 2],
}

pub struct FlatDiagrams {
    pub nodes: Vec<FlatNode>,
    pub roots: Vec<usize>,
}

impl FlatDiagrams {
    /// Each node that is not a constant, with its level and its branches.
    pub fn decisions(&self) -> impl DoubleEndedIterator<Item = (usize, usize, [usize; 2])> {
        let nodes = self.nodes.iter().enumerate().skip(TRUE + 1);
        nodes.map(|(index, node)| {
            (
                index,
                node.level as usize,
                node.branches.map(|branch| branch as usize),
            )
        })
    }
}
