//! Bounds marginal MAP on a d-DNNF, which is the maximum over some *maximised* nodes of the sum over all
//! others.
//!
//! An `Or` whose children disagree on a maximised node takes their maximum, and any other takes their sum.
//! If such an `Or` lies below a sum, each term of the sum may choose for itself, so the result is an upper
//! bound. If the search has branched on the maximised nodes first, there is no such `Or`, and the result is
//! exact.
//!
//! Invariant: a node's value is at least its count under any assignment that agrees with the fixed values.
//!
//! Source: Huang, Chavira and Darwiche, *Solving MAP Exactly by Searching on Compiled Arithmetic Circuits*
//! (2006).

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::ddnnf::{Ddnnf, NnfId, NnfNode};
use super::{Algebra, Weighted};
use crate::ground::{Lit, Node};
use crate::number::Wide;

/// What a node of the d-DNNF does.
#[derive(Clone, Copy)]
enum Operation {
    Constant(Wide),
    /// A literal that gives the maximised node with this index this value, and its weight.
    Indicator(usize, bool, Wide),
    Product,
    Sum([NnfId; 2]),
    Max([NnfId; 2]),
}

pub struct MaxSum {
    ddnnf: Ddnnf,
    operations: IndexVec<NnfId, Operation>,
    values: IndexVec<NnfId, Wide>,
    variables: usize,
}

/// What a pass down the evaluated circuit finds for one maximised node, if it is false and if it is true.
#[derive(Clone, Copy)]
pub struct ByLiteral {
    /// An upper bound on the result, if the node were fixed to this value.
    pub bounds: [Wide; 2],
    /// The share of the result that comes from terms with this value. If both shares are positive, the terms
    /// disagree, which is what makes the bound loose.
    pub shares: [f64; 2],
}

impl MaxSum {
    /// The d-DNNF must mention every maximised node. `is_all` says that they determine all other nodes.
    pub fn new(
        ddnnf: Ddnnf,
        mut weights: Weighted<Wide>,
        maximised: &[Node],
        is_all: bool,
    ) -> Self {
        let indices: FxHashMap<_, _> = maximised.iter().copied().zip(0..).collect();
        // A branch of the search starts with the literal that it has assumed.
        let first_literal = |id: NnfId| {
            let node = &ddnnf.nodes[id];
            let first = match node {
                NnfNode::And(_) => &ddnnf.nodes[*ddnnf.children(node).first()?],
                _ => node,
            };
            match *first {
                NnfNode::Literal(literal) if indices.contains_key(&literal.node()) => Some(literal),
                _ => None,
            }
        };
        let disagree = |[first, second]: [NnfId; 2]| {
            first_literal(first).is_some_and(|literal: Lit| first_literal(second) == Some(!literal))
        };
        let operation = |node: &NnfNode| match *node {
            NnfNode::False => Operation::Constant(Wide::ZERO),
            NnfNode::FreeInputs(inputs) => Operation::Constant(weights.free_inputs(inputs.into())),
            NnfNode::Literal(literal) => match indices.get(&literal.node()) {
                Some(&index) => {
                    Operation::Indicator(index, !literal.is_negated(), weights.literal(literal))
                }
                None => Operation::Constant(weights.literal(literal)),
            },
            NnfNode::And(_) => Operation::Product,
            NnfNode::Or(cases) if is_all || disagree(cases) => Operation::Max(cases),
            NnfNode::Or(cases) => Operation::Sum(cases),
        };
        Self {
            operations: ddnnf.nodes.iter().map(operation).collect(),
            values: IndexVec::new(),
            variables: maximised.len(),
            ddnnf,
        }
    }

    /// The work of one pass.
    pub fn steps(&self) -> usize {
        self.ddnnf.steps() / 2
    }

    /// The sum over all nodes.
    pub fn z(&mut self) -> Wide {
        self.evaluate_with(&vec![None; self.variables], |a, b| a + b)
    }

    /// The upper bound, given the values of some maximised nodes. It is exact if all are fixed.
    pub fn evaluate(&mut self, fixed: &[Option<bool>]) -> Wide {
        self.evaluate_with(fixed, Wide::max)
    }

    fn evaluate_with(&mut self, fixed: &[Option<bool>], max: fn(Wide, Wide) -> Wide) -> Wide {
        let values = &mut self.values;
        values.clear();
        for (id, &operation) in self.operations.iter_enumerated() {
            let value = match operation {
                Operation::Indicator(index, value, _) if fixed[index] == Some(!value) => Wide::ZERO,
                Operation::Constant(weight) | Operation::Indicator(_, _, weight) => weight,
                Operation::Product => {
                    let factors = self.ddnnf.children(&self.ddnnf.nodes[id]).iter();
                    factors.map(|&factor| values[factor]).product()
                }
                Operation::Sum([first, second]) => values[first] + values[second],
                Operation::Max([first, second]) => max(values[first], values[second]),
            };
            values.push(value);
        }
        values[self.ddnnf.root]
    }

    fn heavier(&self, [first, second]: [NnfId; 2]) -> NnfId {
        match self.values[first] > self.values[second] {
            true => first,
            false => second,
        }
    }

    /// The maximised nodes that are true on the way through the heavier child of each `Or`. The last result
    /// must not be zero.
    pub fn heaviest_assignment(&self) -> FixedBitSet {
        let mut trues = FixedBitSet::with_capacity(self.variables);
        let mut pending = vec![self.ddnnf.root];
        while let Some(id) = pending.pop() {
            match self.operations[id] {
                Operation::Indicator(index, value, _) => trues.set(index, value),
                Operation::Sum(cases) | Operation::Max(cases) => pending.push(self.heavier(cases)),
                _ => pending.extend(self.ddnnf.children(&self.ddnnf.nodes[id])),
            }
        }
        trues
    }

    /// Passes down the circuit after an evaluation, whose result must not be zero.
    pub fn by_literal(&self) -> Vec<ByLiteral> {
        let nothing = ByLiteral {
            bounds: [Wide::ZERO; 2],
            shares: [0.0; 2],
        };
        let mut found = vec![nothing; self.variables];
        // For each node, the bound on the result if the maxima must lead to it, and its share of the result.
        let mut above = index_vec![(Wide::ZERO, 0.0); self.values.len()];
        above[self.ddnnf.root] = (self.values[self.ddnnf.root], 1.0);
        for (id, &operation) in self.operations.iter_enumerated().rev() {
            let (bound, share) = above[id];
            if bound.is_zero() || self.values[id].is_zero() {
                continue;
            }
            if let Operation::Indicator(index, value, _) = operation {
                found[index].bounds[usize::from(value)] = bound;
                found[index].shares[usize::from(value)] = share;
            }
            for &child in self.ddnnf.children(&self.ddnnf.nodes[id]) {
                let ratio = || self.values[child] / self.values[id];
                let (bound, share) = match operation {
                    Operation::Sum(_) => (bound, share * ratio().to_f64()),
                    Operation::Max(cases) if child != self.heavier(cases) => (bound * ratio(), 0.0),
                    _ => (bound, share),
                };
                let (largest, total) = above[child];
                above[child] = (largest.max(bound), total + share);
            }
        }
        found
    }
}
