//! Completes a descent through a network's tree to the values of all queries.
//!
//! The tree leaves out the barren variables and the private choices. A barren variable is picked from its
//! row, after its parents. A private choice is picked from its prior, and one path to its owner's entry then
//! overwrites the choices that it reads.
//!
//! Invariant: if the descent and all picks are random, the queries have their distribution given the
//! evidence.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::network::NetworkTree;
use crate::ground::{BayesianNetwork, Family, Path, Values, VariableId};
use crate::solvers::factors::Variable;

/// The work of looking at one value or one path.
const STEPS_PER_OPTION: usize = 8;

pub struct Completion<'a> {
    network: &'a BayesianNetwork,
    planned: &'a NetworkTree<'a>,
    /// The variables outside the tree that the queries need, in order.
    outside: Vec<VariableId>,
    /// The owners of the private choices that have queries.
    owners: Vec<VariableId>,
    /// The work of one completion.
    pub steps: usize,
}

impl<'a> Completion<'a> {
    /// The tree's network must start with the same variables as this one, but may have other entries.
    pub fn new(network: &'a BayesianNetwork, planned: &'a NetworkTree<'a>) -> Self {
        let asked = network.queries.iter().map(|event| event.variable);
        let owners = asked.clone().filter_map(|id| network.families[id].owner);
        let owners = owners.unique().collect_vec();
        let mut outside = network.ancestors(&asked.chain(owners.clone()).collect_vec());
        outside.retain(|variable| planned.variables.binary_search(variable).is_err());
        let options = outside.iter().chain(&owners).map(|&id| {
            let family = &network.families[id];
            family.values + family.parents.len()
        });
        Self {
            steps: STEPS_PER_OPTION * (options.sum::<usize>() + network.queries.len()),
            network,
            planned,
            outside,
            owners,
        }
    }

    /// Returns the values of the variables that the queries need. `pick` chooses an index, given a weight
    /// for each.
    pub fn complete(
        &self,
        descended: &IndexVec<Variable, usize>,
        path_weight: &dyn Fn(&Family, &Path) -> f64,
        pick: &mut dyn FnMut(&[f64]) -> usize,
    ) -> Values {
        let network = self.network;
        let mut values: Values = index_vec![0; self.planned.restricted.possible.len()];
        for (&variable, &index) in self.planned.variables.iter().zip(descended) {
            values[variable] = self.planned.restricted.possible[variable][index];
        }
        for &variable in &self.outside {
            let row = network.row(variable, &values);
            values[variable] = pick(&network.families[variable].table[row]);
        }
        for &owner in &self.owners {
            let family = &network.families[owner];
            let entry = network.row(owner, &values).start + values[owner];
            let paths = family.paths_to(entry).collect_vec();
            let weights = paths.iter().map(|path| path_weight(family, path));
            for &(choice, value) in family.picks_of(paths[pick(&weights.collect_vec())]) {
                values[choice] = value as usize;
            }
        }
        values
    }
}
