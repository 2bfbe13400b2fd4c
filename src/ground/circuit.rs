//! Boolean circuits. A gate comes after its inputs, equal gates are one node, and no gate has a constant input.

use std::ops::{BitXor, Not};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn positive(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    pub fn constant(value: bool) -> Self {
        Self::FALSE ^ value
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    /// A dense index, in which a literal and its negation are neighbours.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// What this becomes when each node is replaced by its image.
    pub fn through(self, images: &[Self]) -> Self {
        images[self.node()] ^ self.is_negated()
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Negates if the flag is set.
impl BitXor<bool> for Lit {
    type Output = Self;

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
    /// A literal counts as often as it is listed. The bound is above 1 and below the length.
    AtLeast(u32, Box<[Lit]>),
}

impl Gate {
    /// The value when this many children are true.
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

/// Node 0 is true, and the inputs follow it.
#[derive(Clone, Debug)]
pub struct Circuit {
    gates: IndexSet<Gate, FxBuildHasher>,
    inputs: usize,
    wires: usize,
}

impl Circuit {
    pub fn new(inputs: usize) -> Self {
        Self {
            gates: [Gate::True]
                .into_iter()
                .chain((0..inputs as u32).map(Gate::Input))
                .collect(),
            inputs,
            wires: 0,
        }
    }

    pub fn input(index: usize) -> Lit {
        Lit::positive(index + 1)
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn is_input(&self, literal: Lit) -> bool {
        (1..=self.inputs).contains(&literal.node())
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    /// The inputs of all gates together.
    pub fn wires(&self) -> usize {
        self.wires
    }

    pub fn gate(&self, node: usize) -> &Gate {
        &self.gates[node]
    }

    pub fn gates(&self) -> impl DoubleEndedIterator<Item = (usize, &Gate)> {
        self.gates.iter().enumerate()
    }

    fn add(&mut self, gate: Gate) -> Lit {
        let wires = gate.children().len();
        let (node, is_new) = self.gates.insert_full(gate);
        self.wires += if is_new { wires } else { 0 };
        Lit::positive(node)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut parts: Vec<_> = parts
            .into_iter()
            .filter(|&part| part != Lit::TRUE)
            .collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Lit::TRUE,
            [only] | [only @ Lit::FALSE, ..] => only,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.add(Gate::And(parts.into())),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(Not::not))
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let (low, high) = (a.node().min(b.node()), a.node().max(b.node()));
        let plain = match low {
            _ if low == high => Lit::FALSE,
            0 => !Lit::positive(high),
            _ => self.add(Gate::Xor([Lit::positive(low), Lit::positive(high)])),
        };
        plain ^ (a.is_negated() != b.is_negated())
    }

    pub fn at_least(&mut self, bound: usize, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let (constants, mut parts): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| part.is_constant());
        parts.sort_unstable();
        match bound.saturating_sub(constants.iter().filter(|&&part| part == Lit::TRUE).count()) {
            0 => Lit::TRUE,
            bound if bound > parts.len() => Lit::FALSE,
            1 => self.or(parts),
            bound if bound == parts.len() => self.and(parts),
            bound => self.add(Gate::AtLeast(bound as u32, parts.into())),
        }
    }

    /// Whether the number of true parts is from `least` to `most`.
    pub fn between(&mut self, least: usize, most: usize, parts: &[Lit]) -> Lit {
        let bounds = [
            self.at_least(least, parts.iter().copied()),
            !self.at_least(most.saturating_add(1), parts.iter().copied()),
        ];
        self.and(bounds)
    }

    /// A gate of another circuit, built here over the images of its inputs.
    pub fn copy(&mut self, gate: &Gate, images: &[Lit]) -> Lit {
        let children = gate.children().iter().map(|child| child.through(images));
        match gate {
            Gate::True => Lit::TRUE,
            Gate::Input(index) => Self::input(*index as usize),
            Gate::And(_) => self.and(children),
            Gate::Xor([a, b]) => self.xor(a.through(images), b.through(images)),
            Gate::AtLeast(bound, _) => self.at_least(*bound as usize, children),
        }
    }

    /// A literal as a disjunction. A negated conjunction is one already, and then needs no variable of its own.
    pub fn as_clause(&self, literal: Lit) -> Vec<Lit> {
        match self.gate(literal.node()) {
            Gate::And(parts) if literal.is_negated() => parts.iter().map(|&part| !part).collect(),
            _ => vec![literal],
        }
    }

    /// For each node, whether a root depends on it.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let mut needed = vec![false; self.len()];
        roots
            .into_iter()
            .for_each(|root| needed[root.node()] = true);
        for (node, gate) in self.gates().rev() {
            if needed[node] {
                gate.children()
                    .iter()
                    .for_each(|child| needed[child.node()] = true);
            }
        }
        needed
    }

    /// The value of every literal, by `Lit::index`.
    pub fn evaluate(&self, input: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut values: Vec<bool> = Vec::with_capacity(2 * self.len());
        for gate in &self.gates {
            let value = match gate {
                Gate::Input(index) => input(*index as usize),
                _ => gate.output(
                    gate.children()
                        .iter()
                        .filter(|child| values[child.index()])
                        .count(),
                ),
            };
            values.extend([value, !value]);
        }
        values
    }
}
