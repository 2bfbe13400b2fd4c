//! The search, on a stack of its own so that its depth is not the thread's concern.

use std::ops::Range;

use super::assignment::Assignment;
use super::branching::Branching;
use super::cache::Cache;
use super::components::Components;
use crate::fault::Fault;
use crate::ground::{Circuit, Lit};
use crate::limits;
use crate::monitor::{Halt, Monitor, Pace};
use crate::number::Semiring;

/// The sum, over the assignments that satisfy `hard`, of the product of each literal's factor when false or true.
pub fn count<V: Semiring>(
    circuit: &Circuit,
    hard: &[Lit],
    factors: Vec<(Lit, [V; 2])>,
    monitor: &dyn Monitor,
) -> Result<V, Halt> {
    let needed = circuit.cone_flags(
        hard.iter()
            .copied()
            .chain(factors.iter().map(|(literal, _)| *literal)),
    );
    let mut search = Search {
        inputs: circuit.inputs(),
        assignment: Assignment::new(circuit, &needed),
        components: Components::new(circuit.len()),
        cache: Cache::new(limits::CACHE_BYTES),
        branching: Branching::default(),
        weight_of: vec![UNWEIGHTED; circuit.len()],
        weights: Vec::new(),
        stack: Vec::new(),
        parts: Vec::new(),
        factors: Vec::new(),
        key: Vec::new(),
        pace: Pace::default(),
    };
    factors
        .into_iter()
        .for_each(|(literal, pair)| search.weigh(literal, pair));
    if !hard
        .iter()
        .chain(&[Lit::TRUE])
        .all(|&literal| search.assignment.assume(literal))
    {
        return Ok(V::zero());
    }
    search.branching = Branching::new(&search.assignment, search.inputs, monitor)?;
    search.run(monitor)
}

const UNWEIGHTED: u32 = u32::MAX;

struct Search<V> {
    inputs: usize,
    assignment: Assignment,
    components: Components,
    cache: Cache<V>,
    branching: Branching,
    weight_of: Vec<u32>,
    weights: Vec<[V; 2]>,
    stack: Vec<Frame<V>>,
    /// The parts still to count, and the factors found, of every frame's current branch.
    parts: Vec<Range<usize>>,
    factors: Vec<V>,
    key: Vec<u8>,
    pace: Pace,
}

/// A component that is being counted.
struct Frame<V> {
    nodes: Range<usize>,
    key: Box<[u8]>,
    decision: Lit,
    /// The count of the first branch, once it is known.
    first: Option<V>,
    marks: Marks,
}

/// The lengths that the shared stacks had before a branch.
#[derive(Clone, Copy, Default)]
struct Marks {
    trail: usize,
    arena: usize,
    parts: usize,
    factors: usize,
}

impl<V: Semiring> Search<V> {
    fn weigh(&mut self, literal: Lit, mut pair: [V; 2]) {
        if literal.is_negated() {
            pair.reverse();
        }
        match self
            .weights
            .get_mut(self.weight_of[literal.node_index()] as usize)
        {
            Some(known) => *known = [known[0].times(&pair[0]), known[1].times(&pair[1])],
            None => {
                self.weight_of[literal.node_index()] = self.weights.len() as u32;
                self.weights.push(pair);
            }
        }
    }

    fn run(mut self, monitor: &dyn Monitor) -> Result<V, Halt> {
        self.expand(0..self.components.arena.len(), 0);
        loop {
            while self.pace.is_due() {
                monitor.advance(self.progress())?;
                if self.components.arena.len() > limits::CACHE_BYTES / 16 {
                    return Err(
                        Fault::new("the model is too large for the exact engine's memory")
                            .help("use the approx engine")
                            .into(),
                    );
                }
            }
            let marks = self
                .stack
                .last()
                .map_or_else(Marks::default, |frame| frame.marks);
            let has_failed =
                self.factors.len() > marks.factors && self.factors.last().is_some_and(V::is_zero);
            if !has_failed && self.parts.len() > marks.parts {
                let part = self.parts.pop().expect("a part is left");
                self.enter(part);
                continue;
            }
            let product = self.take_product(marks.factors);
            let Some(mut frame) = self.stack.pop() else {
                return Ok(product);
            };
            self.assignment.undo(marks.trail);
            self.components.arena.truncate(marks.arena);
            self.parts.truncate(marks.parts);
            if let Some(first) = frame.first {
                let total = first.plus(&product);
                self.pace.add(total.heap_bytes());
                self.cache.insert(frame.key, total.clone());
                self.factors.push(total);
            } else {
                (frame.first, frame.decision) = (Some(product), !frame.decision);
                self.branch(frame);
            }
        }
    }

    fn take_product(&mut self, start: usize) -> V {
        if self.factors.len() > start + 8 {
            return V::product_of(self.factors.split_off(start));
        }
        self.factors
            .drain(start..)
            .reduce(|product, factor| product.times(&factor))
            .unwrap_or_else(V::one)
    }

    fn enter(&mut self, part: Range<usize>) {
        let nodes = &self.components.arena[part.clone()];
        if let &[input] = nodes
            && let Some([when_false, when_true]) =
                self.weights.get(self.weight_of[input as usize] as usize)
        {
            return self.factors.push(when_false.plus(when_true));
        }
        self.pace.add(400 + 8 * nodes.len());
        self.components
            .write_key(part.clone(), &self.assignment, &mut self.key);
        if let Some(known) = self.cache.get(&self.key) {
            return self.factors.push(known);
        }
        let decision = Lit::positive_at(self.branching.choose(nodes, &self.assignment));
        let marks = Marks {
            trail: self.assignment.trail.len(),
            arena: self.components.arena.len(),
            parts: self.parts.len(),
            factors: self.factors.len(),
        };
        self.branch(Frame {
            nodes: part,
            key: self.key[..].into(),
            decision,
            first: None,
            marks,
        });
    }

    fn branch(&mut self, frame: Frame<V>) {
        if self.assignment.assume(frame.decision) {
            self.expand(frame.nodes.clone(), frame.marks.trail);
        } else {
            self.factors.push(V::zero());
        }
        self.stack.push(frame);
    }

    /// Takes the weights of the nodes just assigned, and splits the rest of their component.
    fn expand(&mut self, nodes: Range<usize>, first_assigned: usize) {
        let assigned = &self.assignment.trail[first_assigned..];
        self.pace.add(150 + 18 * nodes.len() + 50 * assigned.len());
        for literal in assigned {
            self.factors.extend(
                self.weights
                    .get(self.weight_of[literal.node_index()] as usize)
                    .map(|pair| pair[usize::from(!literal.is_negated())].clone()),
            );
        }
        let free_inputs = self.components.split(
            nodes,
            &self.assignment,
            self.inputs,
            |node| self.weight_of[node] != UNWEIGHTED,
            &mut self.parts,
        );
        if free_inputs > 0 {
            self.factors
                .push(V::one().plus(&V::one()).power(free_inputs));
        }
    }

    fn progress(&self) -> f64 {
        self.stack.iter().take(20).rev().fold(0.0, |done, frame| {
            (done + f64::from(u8::from(frame.first.is_some()))) / 2.0
        })
    }
}
