//! Records the trace of the search as a smooth d-DNNF (Huang and Darwiche, *The language of search*, 2007).
//! The d-DNNF is compiled once, and then gives the count for any weights in one pass over its nodes.
//!
//! Invariant: children come before their parents. The children of an `And` share no variable, those of an
//! `Or` disagree on one, and every path to a model meets each weighted node once. Evaluation makes the same
//! sums and products as the search would, so the same bound on rounding holds.

use std::ops::Range;
use std::vec::Drain;

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Algebra, SearchOptions, search};
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{Circuit, Lit, Node};

/// The work of one sum or product of short numbers.
const STEPS_PER_EDGE: usize = 20;

index_vec::define_index_type! {
    pub struct NnfId = u32;
}

const FALSE: NnfId = NnfId::from_raw_unchecked(0);

pub enum NnfNode {
    False,
    Literal(Lit),
    /// Smooths over this many inputs that carry no weight.
    FreeInputs(u32),
    /// The range of `Ddnnf::edges` that holds the children.
    And(Range<u32>),
    Or([NnfId; 2]),
}

pub struct Ddnnf {
    pub nodes: IndexVec<NnfId, NnfNode>,
    edges: Vec<NnfId>,
    pub root: NnfId,
}

impl Ddnnf {
    /// Compiles the conjunction of the hard literals. Only the `weighted` literals can be given weights
    /// afterwards.
    pub fn compile(
        circuit: &Circuit,
        hard: &[Lit],
        weighted: impl Iterator<Item = Lit>,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let record = async |meter: &Meter| {
            Self::record(circuit, hard, weighted, SearchOptions::default(), meter).await
        };
        Coroutine::new(monitor, record).finish()
    }

    /// Like `compile`, but it can be paused. The d-DNNF may take as much memory as the cache.
    pub async fn record(
        circuit: &Circuit,
        hard: &[Lit],
        weighted: impl Iterator<Item = Lit>,
        options: SearchOptions<'_>,
        meter: &Meter<'_>,
    ) -> Result<Self, Halt> {
        let mut recorder = Recorder {
            ddnnf: Self {
                nodes: index_vec![NnfNode::False],
                edges: Vec::new(),
                root: FALSE,
            },
            weighted: weighted.map(|literal| literal.node().index()).collect(),
            leaves: FxHashMap::default(),
            max_bytes: options.cache_bytes,
        };
        let root = search(circuit, hard, &mut recorder, options, meter).await?;
        Ok(Self {
            root,
            ..recorder.ddnnf
        })
    }

    pub fn has_model(&self) -> bool {
        self.root != FALSE
    }

    /// The work of one evaluation.
    pub fn steps(&self) -> usize {
        STEPS_PER_EDGE * (self.nodes.len() + self.edges.len())
    }

    pub fn bytes(&self) -> usize {
        size_of::<NnfNode>() * self.nodes.raw.capacity()
            + size_of::<NnfId>() * self.edges.capacity()
    }

    pub async fn evaluate<A: Algebra>(
        &self,
        algebra: &mut A,
        meter: &Meter<'_>,
    ) -> Result<A::Value, Halt> {
        let mut values = Values {
            computed: index_vec![None; self.nodes.len()],
            uses_left: self.uses(),
        };
        let mut factors = Vec::new();
        let mut pace = Pace::default();
        for (id, node) in self.nodes.iter_enumerated() {
            // A component that was counted in a branch which later failed may not be below the root.
            if values.uses_left[id] == 0 {
                continue;
            }
            let value = match *node {
                NnfNode::False => algebra.conflict(),
                NnfNode::Literal(literal) => algebra.literal(literal),
                NnfNode::FreeInputs(inputs) => algebra.free_inputs(inputs.into()),
                NnfNode::And(_) => {
                    factors.extend(self.children(node).iter().map(|&child| values.take(child)));
                    algebra.product(factors.drain(..))
                }
                NnfNode::Or([first, second]) => {
                    algebra.sum(&values.take(first), &values.take(second))
                }
            };
            pace.add(STEPS_PER_EDGE * self.children(node).len());
            if matches!(node, NnfNode::Or(_)) {
                // As in the search, arithmetic on a long value takes about a step a byte.
                pace.add(A::heap_bytes(&value));
            }
            pace.spend(0, meter)?;
            values.computed[id] = Some(value);
            meter.pause_if_due().await;
        }
        Ok(values.take(self.root))
    }

    pub fn children<'a>(&'a self, node: &'a NnfNode) -> &'a [NnfId] {
        match node {
            NnfNode::And(edges) => &self.edges[edges.start as usize..edges.end as usize],
            NnfNode::Or(cases) => cases,
            NnfNode::False | NnfNode::Literal(_) | NnfNode::FreeInputs(_) => &[],
        }
    }

    /// How many times an evaluation reads the value of each node.
    fn uses(&self) -> IndexVec<NnfId, u32> {
        let mut uses = index_vec![0; self.nodes.len()];
        uses[self.root] = 1;
        for (id, node) in self.nodes.iter_enumerated().rev() {
            if uses[id] > 0 {
                for &child in self.children(node) {
                    debug_assert!(child < id);
                    uses[child] += 1;
                }
            }
        }
        uses
    }
}

/// The values of the nodes that have been evaluated. Each is dropped at its last use, since one value can
/// hold every marginal.
struct Values<V> {
    computed: IndexVec<NnfId, Option<V>>,
    uses_left: IndexVec<NnfId, u32>,
}

impl<V: Clone> Values<V> {
    fn take(&mut self, id: NnfId) -> V {
        self.uses_left[id] -= 1;
        let value = match self.uses_left[id] {
            0 => self.computed[id].take(),
            _ => self.computed[id].clone(),
        };
        value.expect("children come before their parents")
    }
}

/// The algebra whose values are nodes of the d-DNNF.
struct Recorder {
    ddnnf: Ddnnf,
    /// The weighted nodes, by `Node::index`.
    weighted: FixedBitSet,
    leaves: FxHashMap<Lit, NnfId>,
    max_bytes: usize,
}

impl Algebra for Recorder {
    type Value = NnfId;

    fn is_weighted(&self, node: Node) -> bool {
        self.weighted.contains(node.index())
    }

    fn literal(&mut self, literal: Lit) -> NnfId {
        let new_leaf = || self.ddnnf.nodes.push(NnfNode::Literal(literal));
        *self.leaves.entry(literal).or_insert_with(new_leaf)
    }

    fn free_inputs(&mut self, inputs: u64) -> NnfId {
        self.ddnnf.nodes.push(NnfNode::FreeInputs(inputs as u32))
    }

    fn conflict(&mut self) -> NnfId {
        FALSE
    }

    fn product(&mut self, factors: Drain<NnfId>) -> NnfId {
        match factors.as_slice() {
            &[only] => only,
            several if several.contains(&FALSE) => FALSE,
            _ => {
                let start = self.ddnnf.edges.len() as u32;
                self.ddnnf.edges.extend(factors);
                let end = self.ddnnf.edges.len() as u32;
                self.ddnnf.nodes.push(NnfNode::And(start..end))
            }
        }
    }

    fn sum(&mut self, &first: &NnfId, &second: &NnfId) -> NnfId {
        if first == FALSE && second == FALSE {
            return FALSE;
        }
        self.ddnnf.nodes.push(NnfNode::Or([first, second]))
    }

    fn is_zero(value: &NnfId) -> bool {
        *value == FALSE
    }

    fn heap_bytes(_: &NnfId) -> usize {
        0
    }

    fn is_out_of_memory(&self) -> bool {
        let Ddnnf { nodes, edges, .. } = &self.ddnnf;
        size_of_val(&nodes.raw[..]) + size_of_val(&edges[..]) > self.max_bytes
    }
}
