//! A factor graph with evidence, which may be only a part of the model's, and the independences that it shows.
//!
//! Invariant: given the evidence, a world's weight is a product of factors, each of which is a function of its
//! open nodes. So nodes that no chain of factors links are independent. A claim is made only where all factors
//! of the nodes on the way are known.
//!
//! Source for directed graphs: Lauritzen, Dawid, Larsen and Leimer, *Independence properties of directed Markov
//! fields* (1990).

use crate::base::monitor::{Halt, Monitor};
use crate::number::Wide;

/// A network with more nodes is drawn only around one of them.
pub const MAX_NODES: usize = 150;
/// The size of that neighbourhood. Its names fit even on a phone.
pub const NEIGHBOURHOOD_NODES: usize = 24;

/// A graph together with what is computed only for the factors that are shown.
pub trait Network {
    fn graph(&self) -> &Graph;

    fn factor_text(&self, factor: usize) -> String;

    fn table(&self, factor: usize, monitor: &dyn Monitor) -> Result<FactorTable, Halt>;
}

#[derive(Default)]
pub struct FactorTable {
    /// The titles of the columns: first those of the values, and then those of the numbers.
    pub titles: Vec<String>,
    /// There are no rows if the table is too large.
    pub rows: Vec<TableRow>,
    pub note: String,
}

pub struct TableRow {
    pub values: Vec<String>,
    pub numbers: Vec<Wide>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Markov,
    /// Factor i is the conditional distribution of node i. Its scope is that node and then the parents.
    Bayesian,
    /// As `Bayesian`, but the arrows form a cycle, so the factors are no distributions and prove nothing.
    Cyclic,
}

#[derive(Default)]
pub struct Node {
    pub title: String,
    /// The atoms that the node stands for, each with its observed value.
    pub atoms: Vec<(String, Option<bool>)>,
    /// The values of a program's variable, each with its probability if that has been counted.
    pub bars: Vec<(String, Option<f64>)>,
    /// Whether there is evidence about the node.
    pub has_evidence: bool,
    /// Whether the evidence leaves the node only one value.
    pub is_observed: bool,
    /// Whether all factors that mention the node are in the graph.
    pub is_complete: bool,
}

#[derive(Clone)]
pub struct Factor {
    /// The index of the formula that the factor is a grounding of.
    pub formula: usize,
    pub scope: Vec<usize>,
    /// The nodes that the factor may still depend on, given the evidence.
    pub open: Vec<usize>,
}

pub struct Graph {
    pub kind: Kind,
    pub nodes: Vec<Node>,
    pub factors: Vec<Factor>,
    pub formulas: Vec<String>,
    /// The number of nodes in the model's whole network.
    pub total_nodes: f64,
    /// The node to draw the neighbourhood of while the user has chosen none.
    pub default_node: usize,
    /// Sentences about what the graph leaves out.
    pub notes: Vec<String>,
    /// The factors of each node.
    incident: Vec<Vec<usize>>,
}

impl Graph {
    pub fn new(kind: Kind, nodes: Vec<Node>, factors: Vec<Factor>, formulas: Vec<String>) -> Self {
        let mut incident = vec![Vec::new(); nodes.len()];
        for (index, factor) in factors.iter().enumerate() {
            for &node in &factor.scope {
                incident[node].push(index);
            }
        }
        Self {
            kind,
            total_nodes: nodes.len() as f64,
            default_node: 0,
            nodes,
            factors,
            formulas,
            notes: Vec::new(),
            incident,
        }
    }

    pub fn factors_of(&self, node: usize) -> &[usize] {
        &self.incident[node]
    }

    /// The node that stands for this atom. White space is ignored if no atom has exactly this text.
    pub fn find(&self, atom: &str) -> Option<usize> {
        let position = |is_match: &dyn Fn(&str) -> bool| {
            let mut nodes = self.nodes.iter();
            nodes.position(|node| node.atoms.iter().any(|(name, _)| is_match(name)))
        };
        let squeezed = atom.replace(' ', "");
        position(&|name| name == atom)
            .or_else(|| position(&|name| name.replace(' ', "") == squeezed))
    }

    /// The nodes that share a factor with this one.
    pub fn blanket(&self, node: usize) -> Vec<usize> {
        let step = |from, factor: usize| (from == node).then(|| &self.factors[factor].scope);
        let mut found = self.search(node, &step);
        found.remove(0);
        found
    }

    /// The node, and then those nearest to it.
    pub fn neighbourhood(&self, node: usize) -> Vec<usize> {
        let mut found = self.search(node, &|_, factor| Some(&self.factors[factor].scope));
        found.truncate(NEIGHBOURHOOD_NODES);
        found
    }

    /// For each node, whether it is proven to be independent of this one, given the evidence. Observed nodes do
    /// not count. Returns `None` if the graph can prove nothing about this node.
    pub fn cut_off_from(&self, node: usize) -> Option<Vec<bool>> {
        let linked = match self.kind {
            _ if self.nodes[node].is_observed => return None,
            Kind::Cyclic => return None,
            Kind::Markov => self.linked(node, &|_| true),
            Kind::Bayesian => self.d_connected(node),
        };
        let mut is_cut_off: Vec<_> = self.nodes.iter().map(|node| !node.is_observed).collect();
        for other in linked {
            if !self.nodes[other].is_complete {
                return None;
            }
            is_cut_off[other] = false;
        }
        Some(is_cut_off)
    }

    /// Divides the nodes that are not observed into parts that are independent of each other, given the
    /// evidence. The result is empty if the graph can prove nothing.
    pub fn parts(&self) -> Vec<Vec<usize>> {
        let mut parts = Vec::new();
        if self.kind == Kind::Cyclic || self.nodes.iter().any(|node| !node.is_complete) {
            return parts;
        }
        let mut is_placed = vec![false; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            if !node.is_observed && !is_placed[index] {
                let part = self.linked(index, &|_| true);
                part.iter().for_each(|&member| is_placed[member] = true);
                parts.push(part);
            }
        }
        parts
    }

    /// The nodes that a chain of the given factors links to this one, given the evidence.
    fn linked(&self, node: usize, is_used: &dyn Fn(usize) -> bool) -> Vec<usize> {
        self.search(node, &|from, factor| {
            let open = &self.factors[factor].open;
            (is_used(factor) && open.contains(&from)).then_some(open)
        })
    }

    /// The factors of nodes that are ancestors neither of this node nor of the evidence sum to 1, so they link
    /// nothing. Such a node depends on this one only if it descends from a linked node.
    fn d_connected(&self, node: usize) -> Vec<usize> {
        let mut is_ancestor = vec![false; self.nodes.len()];
        let mut pending = vec![node];
        pending.extend((0..self.nodes.len()).filter(|&other| self.nodes[other].has_evidence));
        while let Some(next) = pending.pop() {
            add_unseen(&self.factors[next].scope, &mut is_ancestor, &mut pending);
        }
        let mut found = self.linked(node, &|factor| is_ancestor[factor]);
        let mut pending = found.clone();
        // The ancestors have been dealt with, so they count as seen.
        let mut is_seen = is_ancestor;
        while let Some(next) = pending.pop() {
            let earlier = pending.len();
            add_unseen(&self.incident[next], &mut is_seen, &mut pending);
            found.extend(&pending[earlier..]);
        }
        found
    }

    /// A breadth-first search, in which `step` says where a factor leads from a node, if anywhere.
    fn search<'a>(
        &'a self,
        start: usize,
        step: &dyn Fn(usize, usize) -> Option<&'a Vec<usize>>,
    ) -> Vec<usize> {
        let mut is_seen = vec![false; self.nodes.len()];
        let mut is_followed = vec![false; self.factors.len()];
        is_seen[start] = true;
        let mut found = vec![start];
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            next += 1;
            for &factor in &self.incident[node] {
                if !is_followed[factor]
                    && let Some(nodes) = step(node, factor)
                {
                    is_followed[factor] = true;
                    add_unseen(nodes, &mut is_seen, &mut found);
                }
            }
        }
        found
    }
}

fn add_unseen(nodes: &[usize], is_seen: &mut [bool], found: &mut Vec<usize>) {
    for &node in nodes {
        if !std::mem::replace(&mut is_seen[node], true) {
            found.push(node);
        }
    }
}
