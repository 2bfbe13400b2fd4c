//! Splits what is left of a component into parts that share no unassigned node.
//!
//! A node is live if it is a pending constraint, or is unassigned and either carries weight or feeds a live node.
//! The live nodes of a part, with what their gates remember, fix its count, and so serve as its key.

use std::ops::Range;

use super::assignment::Assignment;

pub struct Components {
    /// The nodes of every component on the search's stack, each in descending order.
    pub arena: Vec<u32>,
    /// A union-find forest over the live nodes during a split; `DEAD` at all other times.
    leaders: Vec<u32>,
    sizes: Vec<u32>,
    live: Vec<u32>,
}

const DEAD: u32 = u32::MAX;

impl Components {
    pub fn new(nodes: usize) -> Self {
        Self {
            arena: (1..nodes as u32).rev().collect(),
            leaders: vec![DEAD; nodes],
            sizes: vec![0; nodes],
            live: Vec::new(),
        }
    }

    #[inline]
    fn leader(&mut self, mut node: u32) -> u32 {
        while self.leaders[node as usize] != node {
            self.leaders[node as usize] = self.leaders[self.leaders[node as usize] as usize];
            node = self.leaders[node as usize];
        }
        node
    }

    /// Adds the parts, and returns the number of inputs that nothing depends on any more.
    pub fn split(
        &mut self,
        whole: Range<usize>,
        assignment: &Assignment,
        inputs: usize,
        is_weighted: impl Fn(usize) -> bool,
        parts: &mut Vec<Range<usize>>,
    ) -> u64 {
        let mut free_inputs = 0;
        self.live.clear();
        for position in whole {
            let node = self.arena[position];
            let (index, state) = (node as usize, &assignment.nodes[node as usize]);
            if self.leaders[index] == DEAD {
                if !if state.value.is_some() {
                    state.is_pending()
                } else {
                    is_weighted(index)
                } {
                    free_inputs += u64::from(state.value.is_none() && index <= inputs);
                    continue;
                }
                self.leaders[index] = node;
            }
            self.live.push(node);
            let mut leader = self.leader(node);
            for child in assignment
                .children(index)
                .iter()
                .map(|child| child.node_index())
                .filter(|&child| assignment.nodes[child].value.is_none())
            {
                let other = if self.leaders[child] == DEAD {
                    child as u32
                } else {
                    self.leader(child as u32)
                };
                self.leaders[other.min(leader) as usize] = other.max(leader);
                leader = other.max(leader);
            }
        }
        self.distribute(parts);
        free_inputs
    }

    /// A leader is its part's highest node, so it comes first, and every other node points to an earlier one.
    fn distribute(&mut self, parts: &mut Vec<Range<usize>>) {
        for &node in &self.live {
            let leader = self.leaders[self.leaders[node as usize] as usize];
            self.leaders[node as usize] = leader;
            self.sizes[leader as usize] = if leader == node {
                1
            } else {
                self.sizes[leader as usize] + 1
            };
        }
        let mut end = self.arena.len();
        self.arena.resize(end + self.live.len(), 0);
        for &node in &self.live {
            let leader = std::mem::replace(&mut self.leaders[node as usize], DEAD);
            let next = &mut self.sizes[leader as usize];
            if leader == node {
                parts.push(end..end + *next as usize);
                (*next, end) = (end as u32, end + *next as usize);
            }
            self.arena[*next as usize] = node;
            *next += 1;
        }
    }

    pub fn write_key(&self, part: Range<usize>, assignment: &Assignment, key: &mut Vec<u8>) {
        key.clear();
        let mut previous = self.leaders.len() as u32;
        for &node in &self.arena[part] {
            let state = &assignment.nodes[node as usize];
            push_varint(
                key,
                3 * (previous - node - 1) + state.value.map_or(0, |value| 1 + u32::from(value)),
            );
            state
                .memory()
                .into_iter()
                .for_each(|memory| push_varint(key, memory));
            previous = node;
        }
    }
}

#[inline]
fn push_varint(bytes: &mut Vec<u8>, mut value: u32) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}
