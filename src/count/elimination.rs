//! An order in which to eliminate a graph's vertices so that few are tied together at a time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::monitor::{Halt, Monitor, Pace};

pub struct Graph(Vec<FxHashSet<u32>>);

/// Past this many neighbours an elimination is hopeless anyway, so its fill is not worked out.
const WIDEST: usize = 64;
/// A chain this much longer costs as much as one more neighbour. That keeps a search over the order shallow.
const CHAIN_PER_NEIGHBOUR: usize = 32;

impl Graph {
    pub fn new(vertices: usize) -> Self {
        Self(vec![FxHashSet::default(); vertices])
    }

    /// Ties vertices together: all with all, or in a chain if they are many.
    pub fn tie(&mut self, vertices: &[u32]) {
        let reach = if vertices.len() <= WIDEST / 2 {
            vertices.len()
        } else {
            1
        };
        for (place, &a) in vertices.iter().enumerate() {
            for &b in vertices[place + 1..]
                .iter()
                .take(reach)
                .filter(|&&b| a != b)
            {
                self.0[a as usize].insert(b);
                self.0[b as usize].insert(a);
            }
        }
    }

    /// Takes the vertex with the fewest neighbours each time. Also gives the most that any had when it was taken.
    pub fn elimination_order(mut self, monitor: &dyn Monitor) -> Result<(Vec<u32>, usize), Halt> {
        let mut heights = vec![0; self.0.len()];
        let mut costs: Vec<_> = self
            .0
            .iter()
            .map(|neighbours| Some(neighbours.len()))
            .collect();
        let mut queue: BinaryHeap<_> = (0..)
            .zip(&costs)
            .map(|(vertex, &cost)| Reverse((cost, vertex)))
            .collect();
        let (mut order, mut pace, mut fill_left) =
            (Vec::new(), Pace::default(), 4_000_000 + 20 * self.0.len());
        let mut width = 0;
        while let Some(Reverse((cost, vertex))) = queue.pop() {
            if costs[vertex as usize] != cost {
                continue;
            }
            costs[vertex as usize] = None;
            order.push(vertex);
            let neighbours: Vec<_> = std::mem::take(&mut self.0[vertex as usize])
                .into_iter()
                .collect();
            width = width.max(neighbours.len());
            let fill = if neighbours.len() <= WIDEST && fill_left > 0 {
                &neighbours[..]
            } else {
                &[]
            };
            fill_left = fill_left.saturating_sub(fill.len() * fill.len());
            for &neighbour in &neighbours {
                let (index, adjacent) = (neighbour as usize, &mut self.0[neighbour as usize]);
                adjacent.remove(&vertex);
                adjacent.extend(fill.iter().filter(|&&other| other != neighbour));
                heights[index] = heights[index].max(heights[vertex as usize] + 1);
                costs[index] = Some(adjacent.len() + heights[index] / CHAIN_PER_NEIGHBOUR);
                queue.push(Reverse((costs[index], neighbour)));
            }
            pace.spend(100 + neighbours.len() * (100 + 5 * fill.len()), monitor)?;
        }
        Ok((order, width))
    }
}
