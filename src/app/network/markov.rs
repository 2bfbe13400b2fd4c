//! The ground Markov network of a theory. A large network is explored only around the chosen atom.

use super::NetworkOptions;
use super::graph::{
    FactorTable, Graph, Kind, MAX_NODES, NEIGHBOURHOOD_NODES, Network, Node, TableRow,
};
use super::groundings::{Groundings, atom_named, closed_value};
use crate::base::error::counted;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::ground::Atoms;
use crate::logic::{GroundAtom, Query, Theory};
use crate::tasks::Request;

/// The budget for finding all factors, about a second.
const MAX_CHECKS: u64 = 10_000;
/// One atom may spend this much of the budget, which keeps some 50,000 atoms of factors.
const MAX_CHECKS_PER_ATOM: u64 = 1000;
/// A table over more atoms than this has columns only for those that the evidence leaves open.
const MAX_COLUMNS_WITH_OBSERVED: usize = 4;
/// A table over more atoms would have more than 64 rows.
const MAX_COLUMNS: usize = 6;

pub struct MarkovNetwork<'a> {
    groundings: Groundings<'a>,
    request: &'a Request,
    graph: Graph,
}

impl<'a> MarkovNetwork<'a> {
    pub fn of(
        theory: &'a Theory,
        request: &'a Request,
        options: &NetworkOptions,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut groundings = Groundings::new(theory);
        let total_nodes = node_count(theory);
        let default_atom = default_atom(theory);
        let is_whole = total_nodes <= MAX_NODES as f64;
        if is_whole {
            for predicate in theory.predicates.indices() {
                for atom in Atoms::stored(theory, predicate) {
                    groundings.atoms.insert(atom);
                }
            }
        } else {
            let chosen = atom_named(theory, &options.atom);
            let chosen = chosen.filter(|atom| closed_value(theory, atom).is_none());
            if let Some(centre) = chosen.or(default_atom.clone()) {
                groundings.atoms.insert(centre);
            }
        }
        let expanded = if is_whole {
            MAX_NODES
        } else {
            NEIGHBOURHOOD_NODES
        };
        let budget = WorkLimit::new(monitor, MAX_CHECKS);
        let mut nodes = Vec::new();
        // Atoms are numbered as they are met, so this is a breadth-first search.
        while let Some(atom) = groundings.atoms.get_index(nodes.len()) {
            let mut node = node(theory, atom);
            if nodes.len() < expanded && budget.left() > 0 {
                let limit = WorkLimit::new(&budget, MAX_CHECKS_PER_ATOM.min(budget.left()));
                let expansion = groundings.expand(nodes.len(), &limit);
                node.is_complete = limit.outcome(expansion)?.is_some();
            }
            nodes.push(node);
        }

        let templates = groundings.templates.iter();
        let formulas = templates.map(|template| template.text(theory, request, None));
        let factors = groundings.factors.clone();
        let mut graph = Graph::new(Kind::Markov, nodes, factors, formulas.collect());
        graph.total_nodes = total_nodes;
        let default_node = default_atom.and_then(|atom| groundings.atoms.get_index_of(&atom));
        graph.default_node = default_node.unwrap_or(0);
        graph.notes.extend(closed_note(theory));
        Ok(Self {
            groundings,
            request,
            graph,
        })
    }
}

impl Network for MarkovNetwork<'_> {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn factor_text(&self, factor: usize) -> String {
        let (template, tuple) = self.groundings.origin(factor);
        template.text(self.groundings.theory, self.request, Some(tuple))
    }

    fn table(&self, index: usize, monitor: &dyn Monitor) -> Result<FactorTable, Halt> {
        let factor = &self.graph.factors[index];
        let is_short = factor.scope.len() <= MAX_COLUMNS_WITH_OBSERVED;
        let columns = if is_short {
            &factor.scope
        } else {
            &factor.open
        };
        let mut table = FactorTable::default();
        if columns.len() > MAX_COLUMNS {
            let atoms = counted(columns.len(), "unknown atom");
            table.note = format!("This factor is over {atoms}, so its table is too long to show.");
            return Ok(table);
        }
        // The last column changes fastest, as in a truth table.
        let by_bit: Vec<_> = columns.iter().rev().copied().collect();
        for bits in 0..1 << columns.len() {
            let Some(value) = self.groundings.value(index, &by_bit, bits, monitor)? else {
                table.note = "This factor is 0 unless its atoms describe a linear order.".into();
                return Ok(table);
            };
            let values = (0..columns.len()).rev().map(|bit| bits >> bit & 1 == 1);
            table.rows.push(TableRow {
                values: values.map(|value| value.to_string()).collect(),
                numbers: vec![value],
            });
        }
        for &column in columns {
            table.titles.push(self.graph.nodes[column].title.clone());
        }
        let has_all = columns.len() == factor.scope.len();
        let title = if has_all {
            "Factor"
        } else {
            "Factor, given the evidence"
        };
        table.titles.push(title.into());
        table.note = "A world's weight is the product of all factors. A formula of weight w gives \
                      the factor e^w where it holds, and 1 elsewhere."
            .into();
        Ok(table)
    }
}

fn node(theory: &Theory, atom: &GroundAtom) -> Node {
    let title = theory.atom_text(atom);
    let observed = theory.observed(atom);
    Node {
        atoms: vec![(title.clone(), observed)],
        title,
        has_evidence: observed.is_some(),
        is_observed: observed.is_some(),
        ..Node::default()
    }
}

fn node_count(theory: &Theory) -> f64 {
    let mut count = 0.0;
    for (id, predicate) in theory.predicates.iter_enumerated() {
        count += match predicate.is_sparse() {
            true => theory.open_atom_count(id),
            false => theory.tuple_count(&predicate.sorts),
        };
    }
    count
}

/// The first unknown atom of the first predicate that is asked for, or else of any predicate.
fn default_atom(theory: &Theory) -> Option<GroundAtom> {
    let mut predicates = Vec::new();
    for query in &theory.queries {
        if let Query::Predicate(id) | Query::Pattern(id, _) = query {
            predicates.push(*id);
        }
    }
    predicates.extend(theory.predicates.indices());
    let mut first = None;
    for predicate in predicates {
        for atom in Atoms::stored(theory, predicate) {
            if theory.observed(&atom).is_none() {
                return Some(atom);
            }
            first.get_or_insert(atom);
        }
    }
    first
}

fn closed_note(theory: &Theory) -> Option<String> {
    let closed = theory
        .written_predicates()
        .filter(|predicate| predicate.is_sparse());
    let names: Vec<_> = closed.map(|predicate| predicate.name.as_str()).collect();
    (!names.is_empty()).then(|| {
        format!(
            "The known atoms of closed predicates (`{}`) are not drawn, and neither are the \
             groundings that they decide.",
            names.join("`, `")
        )
    })
}
