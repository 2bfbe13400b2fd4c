//! Which node of a component to branch on.

use super::assignment::Assignment;
use crate::count::elimination::Graph;
use crate::monitor::{Halt, Monitor, Pace};

#[derive(Default)]
pub struct Branching {
    /// The nodes eliminated last separate the others best, and rank highest.
    ranks: Vec<u32>,
    /// For each node, the pending constraints that read it. Kept only where no small separator exists.
    uses: Option<Vec<u32>>,
}

impl Branching {
    pub fn new(
        assignment: &Assignment,
        inputs: usize,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let (nodes, mut pace) = (&assignment.nodes, Pace::default());
        let mut graph = Graph::new(nodes.len());
        for node in
            (0..nodes.len()).filter(|&node| nodes[node].value.is_none() || nodes[node].is_pending())
        {
            let family = assignment
                .children(node)
                .iter()
                .map(|child| child.node_index())
                .chain([node]);
            let open: Vec<_> = family
                .filter(|&member| nodes[member].value.is_none())
                .map(|member| member as u32)
                .collect();
            graph.tie(&open);
            pace.spend(100 * open.len(), monitor)?;
        }
        let ((order, width), mut ranks) = (graph.elimination_order(monitor)?, vec![0; nodes.len()]);
        (0..)
            .zip(order)
            .for_each(|(rank, node)| ranks[node as usize] = rank);
        let open_inputs = nodes[1..=inputs]
            .iter()
            .filter(|node| node.value.is_none())
            .count();
        Ok(Self {
            ranks,
            uses: (2 * width > open_inputs).then(|| vec![0; nodes.len()]),
        })
    }

    pub fn choose(&mut self, component: &[u32], assignment: &Assignment) -> usize {
        let (mut best, mut best_score) = (0, (0, 0));
        // A gate comes before its inputs, so a node's uses are all counted when it is reached.
        for node in component.iter().map(|&node| node as usize) {
            let is_open = assignment.nodes[node].value.is_none();
            let mut demand = 0;
            match &mut self.uses {
                Some(uses) if is_open => demand = std::mem::take(&mut uses[node]),
                Some(uses) => {
                    let open = assignment
                        .children(node)
                        .iter()
                        .filter(|child| assignment.nodes[child.node_index()].value.is_none());
                    open.for_each(|child| uses[child.node_index()] += 1);
                }
                None => {}
            }
            if is_open && (demand, self.ranks[node]) >= best_score {
                (best, best_score) = (node, (demand, self.ranks[node]));
            }
        }
        best
    }
}
