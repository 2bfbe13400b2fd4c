//! Turns the tables of a network file into the first families of a ground network.
//!
//! Invariant: a family comes after its parents, whatever the order of the file.

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;

use super::Stop;
use crate::ground::network::MIN_ENTRY;
use crate::ground::{Family, VariableId};
use crate::logic::NetworkTable;

/// An entry of a file's table is within two ulps of its probability.
const ROUNDINGS_PER_ENTRY: usize = 2;

#[derive(Default)]
pub struct GivenTables {
    pub families: Vec<Family>,
    /// The variable of each of the outline's first disjunctions. Its values are the disjunction's heads.
    pub variables: Vec<VariableId>,
}

impl GivenTables {
    pub fn of(tables: &[NetworkTable]) -> Result<Self, Stop> {
        let mut graph = DiGraph::<(), ()>::new();
        let vertices: Vec<_> = tables.iter().map(|_| graph.add_node(())).collect();
        for (table, &child) in tables.iter().zip(&vertices) {
            for &parent in &table.parents {
                graph.add_edge(vertices[parent], child, ());
            }
        }
        let mut given = Self {
            families: Vec::new(),
            variables: vec![VariableId::new(0); tables.len()],
        };
        for vertex in toposort(&graph, None).map_err(|_| Stop::NoNetwork)? {
            let table = &tables[vertex.index()];
            if table
                .entries
                .iter()
                .any(|&entry| entry > 0.0 && entry < MIN_ENTRY)
            {
                return Err(Stop::NoNetwork);
            }
            given.variables[vertex.index()] = VariableId::new(given.families.len());
            given.families.push(Family {
                values: table.states,
                parents: table
                    .parents
                    .iter()
                    .map(|&parent| given.variables[parent])
                    .collect(),
                table: table.entries.clone(),
                roundings: ROUNDINGS_PER_ENTRY,
                ..Family::default()
            });
        }
        Ok(given)
    }
}
