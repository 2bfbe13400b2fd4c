//! A partial assignment to a circuit's nodes, propagated both up to the gates and down to their inputs.
//!
//! A gate that has a value which its inputs do not yet give it is a pending constraint.

use crate::ground::{Circuit, Gate, Lit};

/// Lists, one for each node, stored end to end.
struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    fn new<L: IntoIterator<Item = T>>(lists: impl IntoIterator<Item = L>) -> Self {
        let mut all = Self {
            starts: vec![0],
            items: Vec::new(),
        };
        for list in lists {
            all.items.extend(list);
            all.starts.push(all.items.len() as u32);
        }
        all
    }

    #[inline]
    fn of(&self, node: usize) -> &[T] {
        &self.items[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Input,
    And,
    AtLeast,
    Xor,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub value: Option<bool>,
    kind: Kind,
    /// How many more false inputs make the gate false, and how many more true ones make it true.
    /// For XOR, both count down from 2.
    needs: [i32; 2],
}

impl Node {
    #[inline]
    fn computed(&self) -> Option<bool> {
        match (self.kind, self.needs) {
            (Kind::Input, _) => self.value,
            (Kind::Xor, [falses, trues]) => (falses + trues == 2).then_some(trues == 1),
            (_, [falses, trues]) => (falses <= 0 || trues <= 0).then_some(trues <= 0),
        }
    }

    #[inline]
    pub fn is_pending(&self) -> bool {
        self.value.is_some() && self.computed().is_none()
    }

    /// What the assigned inputs leave to remember, beyond which inputs are unassigned.
    #[inline]
    pub fn memory(&self) -> Option<u32> {
        matches!(self.kind, Kind::AtLeast | Kind::Xor).then_some(self.needs[1] as u32)
    }
}

pub struct Assignment {
    pub nodes: Vec<Node>,
    pub trail: Vec<Lit>,
    head: usize,
    children: Lists<Lit>,
    /// Each parent, negated if it reads the node negated.
    parents: Lists<Lit>,
}

impl Assignment {
    /// Only the gates in `needed` take part.
    pub fn new(circuit: &Circuit, needed: &[bool]) -> Self {
        let children = Lists::new(circuit.gates_at().map(|(node, gate)| {
            if needed[node] { gate.children() } else { &[] }
                .iter()
                .copied()
        }));
        let mut parents = vec![Vec::new(); circuit.len()];
        for node in 0..circuit.len() {
            children.of(node).iter().for_each(|child| {
                parents[child.node_index()].push(Lit::positive_at(node) ^ child.is_negated())
            });
        }
        let node = |(_, gate): (usize, &Gate)| {
            let (kind, needs) = match gate {
                Gate::True | Gate::Input(_) => (Kind::Input, [0, 0]),
                Gate::And(parts) => (Kind::And, [1, parts.len() as i32]),
                Gate::AtLeast(bound, parts) => (
                    Kind::AtLeast,
                    [parts.len() as i32 + 1 - *bound as i32, *bound as i32],
                ),
                Gate::Xor(_) => (Kind::Xor, [2, 2]),
            };
            Node {
                value: None,
                kind,
                needs,
            }
        };
        Self {
            nodes: circuit.gates_at().map(node).collect(),
            trail: Vec::new(),
            head: 0,
            children,
            parents: Lists::new(parents),
        }
    }

    #[inline]
    pub fn children(&self, node: usize) -> &[Lit] {
        self.children.of(node)
    }

    /// Makes a literal true and propagates. Returns whether no conflict came of it.
    pub fn assume(&mut self, literal: Lit) -> bool {
        let Self {
            nodes,
            trail,
            head,
            children,
            parents,
        } = self;
        let mut is_consistent = set(nodes, trail, literal);
        while is_consistent && let Some(&literal) = trail.get(*head) {
            *head += 1;
            force(nodes, trail, children, literal.node_index());
            for parent in parents.of(literal.node_index()) {
                let (gate, seen) = (
                    &mut nodes[parent.node_index()],
                    literal.is_negated() == parent.is_negated(),
                );
                gate.needs[usize::from(seen)] -= 1;
                match (gate.computed(), gate.value) {
                    (Some(value), _) => {
                        is_consistent &=
                            set(nodes, trail, Lit::positive_at(parent.node_index()) ^ !value)
                    }
                    (None, Some(value)) if value != seen || gate.kind == Kind::Xor => {
                        force(nodes, trail, children, parent.node_index())
                    }
                    _ => {}
                }
            }
        }
        is_consistent
    }

    pub fn undo(&mut self, length: usize) {
        for (position, literal) in (length..).zip(self.trail.drain(length..)) {
            self.nodes[literal.node_index()].value = None;
            for parent in if position < self.head {
                self.parents.of(literal.node_index())
            } else {
                &[]
            } {
                self.nodes[parent.node_index()].needs
                    [usize::from(literal.is_negated() == parent.is_negated())] += 1;
            }
        }
        self.head = self.head.min(length);
    }
}

#[inline]
fn set(nodes: &mut [Node], trail: &mut Vec<Lit>, literal: Lit) -> bool {
    let value = nodes[literal.node_index()].value.get_or_insert_with(|| {
        trail.push(literal);
        !literal.is_negated()
    });
    *value != literal.is_negated()
}

/// Sets the unassigned inputs of a pending gate that can afford no more to go against it.
#[inline]
fn force(nodes: &mut [Node], trail: &mut Vec<Lit>, children: &Lists<Lit>, node: usize) {
    let gate = nodes[node];
    let wanted = match (gate.value, gate.kind) {
        _ if !gate.is_pending() => return,
        (Some(value), Kind::Xor) if gate.needs[0] + gate.needs[1] == 3 => {
            value != (gate.needs[1] == 1)
        }
        (Some(value), Kind::And | Kind::AtLeast) if gate.needs[usize::from(!value)] == 1 => value,
        _ => return,
    };
    children
        .of(node)
        .iter()
        .for_each(|&child| _ = set(nodes, trail, child ^ !wanted));
}
