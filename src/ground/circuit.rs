//! Boolean circuits: an and-inverter graph, extended with XOR and cardinality gates.
//!
//! Negation is a bit of a literal (`Lit`), so there is no NOT gate, and a disjunction is a negated
//! conjunction of negations. The constructors fold constants, and they return the existing node for a
//! gate that was built before (structural hashing).
//!
//! Invariant: a gate comes after its children, equal gates are one node, and no gate has a constant child.

use std::ops::{BitXor, Not, Range};

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

index_vec::define_index_type! {
    /// The index of a gate in its circuit.
    pub struct Node = u32;
    DISABLE_MAX_INDEX_CHECK = cfg!(not(debug_assertions));
}

impl Node {
    pub const TRUE: Self = Self::from_raw_unchecked(0);
}

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Lit(u32);

/// For each node of one circuit, the literal that stands for it in another.
pub type Images = IndexVec<Node, Lit>;

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub fn positive(node: Node) -> Self {
        Self(node.raw() << 1)
    }

    pub fn constant(value: bool) -> Self {
        Self::FALSE ^ value
    }

    #[inline]
    pub fn node(self) -> Node {
        Node::from_raw_unchecked(self.0 >> 1)
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.node() == Node::TRUE
    }

    /// A dense index, in which a literal and its negation are neighbours.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that stands for this one in another circuit, given the image of each node.
    pub fn through(self, images: &Images) -> Self {
        images[self.node()] ^ self.is_negated()
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Negates if the flag is set.
impl BitXor<bool> for Lit {
    type Output = Self;

    #[inline]
    fn bitxor(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    True,
    Input(u32),
    And(Box<[Lit]>),
    Xor([Lit; 2]),
    /// True if at least this many children are true. A child counts as often as it is listed. The bound
    /// is above 1 and below the number of children.
    AtLeast(u32, Box<[Lit]>),
}

impl Gate {
    /// The gate's value when this many of its children are true.
    pub fn output(&self, trues: usize) -> bool {
        match self {
            Self::Xor(_) => trues == 1,
            Self::AtLeast(bound, _) => trues >= *bound as usize,
            _ => trues == self.children().len(),
        }
    }

    pub fn children(&self) -> &[Lit] {
        match self {
            Self::True | Self::Input(_) => &[],
            Self::And(children) | Self::AtLeast(_, children) => children,
            Self::Xor(children) => children,
        }
    }
}

/// The nodes that some roots depend on: their cone of influence.
pub struct Cone(FixedBitSet);

impl Cone {
    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.0.contains(node.index())
    }
}

/// Node 0 is the constant true. The inputs come next, and then all other gates.
#[derive(Clone, Debug)]
pub struct Circuit {
    gates: IndexSet<Gate, FxBuildHasher>,
    inputs: usize,
    wires: usize,
}

impl Circuit {
    pub fn new(inputs: usize) -> Self {
        let input_gates = (0..inputs as u32).map(Gate::Input);
        Self {
            gates: [Gate::True].into_iter().chain(input_gates).collect(),
            inputs,
            wires: 0,
        }
    }

    pub fn input(index: usize) -> Lit {
        Lit::positive(Node::new(index + 1))
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn is_input(&self, literal: Lit) -> bool {
        (1..=self.inputs).contains(&literal.node().index())
    }

    /// The index of the input, if the literal is an input that is not negated.
    pub fn true_input(&self, literal: Lit) -> Option<usize> {
        (self.is_input(literal) && !literal.is_negated()).then(|| literal.node().index() - 1)
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    /// The number of children, summed over all gates.
    pub fn wires(&self) -> usize {
        self.wires
    }

    /// The number of nodes and wires. The work of one evaluation is proportional to it.
    pub fn size(&self) -> usize {
        self.len() + self.wires
    }

    pub fn gate(&self, node: Node) -> &Gate {
        &self.gates[node.index()]
    }

    /// All gates, with children before their parents.
    pub fn gates(&self) -> impl DoubleEndedIterator<Item = (Node, &Gate)> {
        let numbered = self.gates.iter().enumerate();
        numbered.map(|(index, gate)| (Node::new(index), gate))
    }

    fn add(&mut self, gate: Gate) -> Lit {
        debug_assert!(
            gate.children()
                .iter()
                .all(|child| !child.is_constant() && child.node() < self.len())
        );
        let wires = gate.children().len();
        let (index, is_new) = self.gates.insert_full(gate);
        if is_new {
            self.wires += wires;
        }
        Lit::positive(Node::new(index))
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut parts: Vec<_> = parts
            .into_iter()
            .filter(|&part| part != Lit::TRUE)
            .collect();
        // Sorting puts false first, and a literal beside its negation.
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.add(Gate::And(parts.into())),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(Not::not))
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let low = Lit::positive(a.node().min(b.node()));
        let high = Lit::positive(a.node().max(b.node()));
        let of_nodes = if low == high {
            Lit::FALSE
        } else if low == Lit::TRUE {
            !high
        } else {
            self.add(Gate::Xor([low, high]))
        };
        of_nodes ^ (a.is_negated() != b.is_negated())
    }

    pub fn at_least(&mut self, bound: usize, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut parts: Vec<_> = parts.into_iter().collect();
        let trues = parts.iter().filter(|&&part| part == Lit::TRUE).count();
        parts.retain(|part| !part.is_constant());
        parts.sort_unstable();
        match bound.saturating_sub(trues) {
            0 => Lit::TRUE,
            bound if bound > parts.len() => Lit::FALSE,
            1 => self.or(parts),
            bound if bound == parts.len() => self.and(parts),
            bound => self.add(Gate::AtLeast(bound as u32, parts.into())),
        }
    }

    /// A literal that is true when the number of true parts is from `min` to `max`.
    pub fn between(&mut self, min: usize, max: usize, parts: &[Lit]) -> Lit {
        let enough = self.at_least(min, parts.iter().copied());
        let too_many = self.at_least(max.saturating_add(1), parts.iter().copied());
        self.and([enough, !too_many])
    }

    /// Builds a gate of another circuit in this one, over the images of its children.
    pub fn copy(&mut self, gate: &Gate, images: &Images) -> Lit {
        let children = gate.children().iter().map(|child| child.through(images));
        match gate {
            Gate::True => Lit::TRUE,
            Gate::Input(index) => Self::input(*index as usize),
            Gate::And(_) => self.and(children),
            Gate::Xor([a, b]) => self.xor(a.through(images), b.through(images)),
            Gate::AtLeast(bound, _) => self.at_least(*bound as usize, children),
        }
    }

    /// A clause that is equivalent to the literal. A negated conjunction gives its negated parts, so
    /// that a CNF needs no variable for the gate. Any other literal gives a unit clause.
    pub fn as_clause(&self, literal: Lit) -> Vec<Lit> {
        match self.gate(literal.node()) {
            Gate::And(parts) if literal.is_negated() => parts.iter().map(|&part| !part).collect(),
            _ => vec![literal],
        }
    }

    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Cone {
        let mut needed = FixedBitSet::with_capacity(self.len());
        for root in roots {
            needed.insert(root.node().index());
        }
        for (node, gate) in self.gates().rev() {
            if needed.contains(node.index()) {
                for child in gate.children() {
                    needed.insert(child.node().index());
                }
            }
        }
        Cone(needed)
    }

    /// For each node, whether it depends on an input whose index lies in this range.
    pub fn depends_on(&self, inputs: Range<usize>) -> IndexVec<Node, bool> {
        let mut depends = IndexVec::with_capacity(self.len());
        for (_, gate) in self.gates() {
            let is_in_range =
                matches!(*gate, Gate::Input(input) if inputs.contains(&(input as usize)));
            let has_dependent_child = gate.children().iter().any(|child| depends[child.node()]);
            depends.push(is_in_range || has_dependent_child);
        }
        depends
    }

    /// The roots and all nodes that they depend on, nearest first. Unlike `cone`, this takes time only
    /// for the nodes that it finds.
    pub fn breadth_first(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut nodes: IndexSet<Node, FxBuildHasher> = roots.into_iter().collect();
        let mut next = 0;
        while let Some(&node) = nodes.get_index(next) {
            nodes.extend(self.gate(node).children().iter().map(|child| child.node()));
            next += 1;
        }
        nodes.into_iter().collect()
    }

    /// The value of every literal, indexed by `Lit::index`, given the value of each input.
    pub fn evaluate(&self, input: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut values: Vec<bool> = Vec::with_capacity(2 * self.len());
        for gate in &self.gates {
            let value = if let Gate::Input(index) = gate {
                input(*index as usize)
            } else {
                let trues = gate.children().iter().filter(|child| values[child.index()]);
                gate.output(trues.count())
            };
            values.extend([value, !value]);
        }
        values
    }
}
