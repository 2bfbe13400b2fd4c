//! A ground program: for each node, the bodies that can make it hold.

use indexmap::IndexSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Holds(usize),
    Fails(usize),
    /// A ticket of a lottery wins.
    Wins(usize),
}

impl Condition {
    pub fn node(self) -> Option<usize> {
        match self {
            Self::Holds(node) | Self::Fails(node) => Some(node),
            Self::Wins(_) => None,
        }
    }
}

#[derive(Default)]
pub struct Rules {
    pub bodies: Vec<Vec<Vec<Condition>>>,
    owners: Vec<usize>,
}

impl Rules {
    pub fn len(&self) -> usize {
        self.bodies.len()
    }

    pub fn new_node(&mut self, owner: usize) -> usize {
        self.bodies.push(Vec::new());
        self.owners.push(owner);
        self.len() - 1
    }

    pub fn owner(&self, node: usize) -> usize {
        self.owners[node]
    }

    pub fn is_fact(&self, node: usize) -> bool {
        matches!(&self.bodies[node][..], [body] if body.is_empty())
    }

    pub fn add(&mut self, node: usize, body: Vec<Condition>) {
        if body.is_empty() {
            self.bodies[node] = vec![body];
        } else if !self.is_fact(node) {
            self.bodies[node].push(body);
        }
    }

    /// Finds the nodes that hold or fail whatever is chosen, and takes them out of every body.
    pub fn settle(&mut self) -> Vec<Option<bool>> {
        let mut uses = vec![Vec::new(); self.len()];
        for (head, bodies) in self.bodies.iter().enumerate() {
            for (place, condition) in bodies
                .iter()
                .enumerate()
                .flat_map(|(place, body)| body.iter().map(move |condition| (place, condition)))
            {
                if let Some(node) = condition.node() {
                    uses[node].push((head, place, *condition == Condition::Holds(node)));
                }
            }
        }
        // For each body, the conditions still open, or nothing once one has failed.
        let mut open: Vec<Vec<_>> = self
            .bodies
            .iter()
            .map(|bodies| bodies.iter().map(|body| Some(body.len())).collect())
            .collect();
        let mut alive: Vec<_> = self.bodies.iter().map(Vec::len).collect();
        let mut known: Vec<_> = (0..self.len())
            .map(|node| (self.is_fact(node) || alive[node] == 0).then_some(alive[node] > 0))
            .collect();
        let mut pending: Vec<_> = (0..self.len())
            .filter(|&node| known[node].is_some())
            .collect();
        while let Some(node) = pending.pop() {
            for &(head, place, positive) in &uses[node] {
                let (None, Some(count)) = (known[head], open[head][place]) else {
                    continue;
                };
                let is_met = known[node] == Some(positive);
                open[head][place] = is_met.then_some(count - 1);
                alive[head] -= usize::from(!is_met);
                if (is_met && count == 1) || alive[head] == 0 {
                    known[head] = Some(is_met);
                    pending.push(head);
                }
            }
        }
        for ((bodies, open), value) in self.bodies.iter_mut().zip(open).zip(&known) {
            let mut open = open.into_iter();
            bodies.retain(|_| open.next().flatten().is_some() && value.is_none());
            bodies.iter_mut().for_each(|body| {
                body.retain(|condition| condition.node().is_none_or(|node| known[node].is_none()))
            });
            bodies.extend((*value == Some(true)).then(Vec::new));
        }
        known
    }

    pub fn reachable(&self, roots: &[usize]) -> IndexSet<usize> {
        let mut found: IndexSet<_> = roots.iter().copied().collect();
        let mut next = 0;
        while let Some(&node) = found.get_index(next) {
            found.extend(
                self.bodies[node]
                    .iter()
                    .flatten()
                    .filter_map(|condition| condition.node()),
            );
            next += 1;
        }
        found
    }

    /// The tickets that the bodies of these nodes mention, in order.
    pub fn choices(&self, nodes: &IndexSet<usize>) -> Vec<usize> {
        let conditions = nodes
            .iter()
            .flat_map(|&node| self.bodies[node].iter().flatten());
        let tickets = conditions.filter_map(|condition| {
            if let Condition::Wins(ticket) = condition {
                Some(*ticket)
            } else {
                None
            }
        });
        tickets
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}
