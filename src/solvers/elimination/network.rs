//! The junction tree of a Bayesian network. Each variable's table is a factor.
//!
//! The network is first *restricted* to the values that the evidence and the zeros in its tables leave
//! possible. A parent with one such value drops out of its children's scopes. A tree then covers only the
//! ancestors of the evidence and of some variables of interest (Shachter, 1986).
//!
//! Invariant: the restriction removes only worlds that have the probability 0 or contradict the evidence.

use std::rc::Rc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::entry::{Entry, Table};
use super::tree::{Factor, JunctionTree, Target};
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};
use crate::ground::{BayesianNetwork, Event, VariableId};
use crate::number::Wide;
use crate::solvers::factors::Variable;

/// The work of selecting, copying and scaling one entry.
const STEPS_PER_ENTRY: usize = 8;
/// The work of restricting a table apart from its entries, mostly in allocations.
const STEPS_PER_TABLE: usize = 500;

/// A network without the values that are impossible given some evidence.
pub struct Restricted<'a> {
    pub network: &'a BayesianNetwork,
    /// The values that each variable may have, in order. No list is empty.
    pub possible: IndexVec<VariableId, Vec<usize>>,
    tables: IndexVec<VariableId, Rc<Table<f64>>>,
}

impl<'a> Restricted<'a> {
    /// Returns `None` if some variable has no value left, which proves the evidence impossible. `assumed` is
    /// further evidence.
    pub async fn of(
        network: &'a BayesianNetwork,
        assumed: &[Event],
        meter: &Meter<'_>,
    ) -> Result<Option<Self>, Halt> {
        let all_values = network.families.iter().map(|family| 0..family.values);
        let mut restricted = Self {
            network,
            possible: all_values.map(Vec::from_iter).collect(),
            tables: IndexVec::new(),
        };
        for event in network.evidence.iter().chain(assumed) {
            restricted.possible[event.variable].retain(|&value| event.allows(value));
        }
        let mut pace = Pace::default();
        for (variable, family) in network.families.iter_enumerated() {
            let rows = restricted.row_starts(variable);
            let occurs = |&value: &usize| rows.iter().any(|row| family.table[row + value] > 0.0);
            restricted.possible[variable].retain(occurs);
            if restricted.possible[variable].is_empty() {
                return Ok(None);
            }
            let entries = restricted.entries_in(&rows, variable);
            let table = f64::of_sums(entries.map(|entry| family.table[entry]).collect());
            let steps = STEPS_PER_TABLE + STEPS_PER_ENTRY * table.entries.len();
            restricted.tables.push(Rc::new(table));
            pace.spend(steps, meter)?;
            meter.pause_if_due().await;
        }
        Ok(Some(restricted))
    }

    /// The first entry of each row of a variable's whole table in which the parents' values are possible.
    fn row_starts(&self, variable: VariableId) -> Vec<usize> {
        let family = &self.network.families[variable];
        let mut starts = vec![0];
        let mut stride = family.table.len();
        for &parent in &family.parents {
            stride /= self.network.families[parent].values;
            let mut longer = Vec::with_capacity(starts.len() * self.possible[parent].len());
            for start in starts {
                longer.extend(
                    self.possible[parent]
                        .iter()
                        .map(|value| start + value * stride),
                );
            }
            starts = longer;
        }
        starts
    }

    fn entries_in(&self, rows: &[usize], variable: VariableId) -> impl Iterator<Item = usize> {
        let values = &self.possible[variable];
        (rows.iter()).flat_map(move |row| values.iter().map(move |value| row + value))
    }

    /// For each entry of a variable's restricted table, its index in the whole table.
    pub fn entries(&self, variable: VariableId) -> Vec<usize> {
        self.entries_in(&self.row_starts(variable), variable)
            .collect()
    }

    /// The variables of a restricted table. The table's own variable is the last.
    pub fn scope(&self, variable: VariableId) -> impl Iterator<Item = VariableId> {
        let parents = self.network.families[variable].parents.iter().copied();
        let open = parents.filter(|&parent| self.possible[parent].len() > 1);
        open.chain([variable])
    }

    /// The restricted table of the variable with this index, which is also its index as a factor.
    pub fn doubles(&self, variable: usize) -> Rc<Table<f64>> {
        self.tables[variable].clone()
    }

    pub fn wide(&self, variable: usize) -> Rc<Table<Wide>> {
        let Table { entries, scale, .. } = &*self.tables[variable];
        let entries = entries.iter().map(|&entry| *scale * entry);
        Rc::new(Wide::of_sums(entries.collect()))
    }
}

pub struct NetworkTree<'a> {
    pub tree: JunctionTree,
    pub restricted: &'a Restricted<'a>,
    /// The network's variables that the tree covers, in order. The tree knows each by its position here.
    pub variables: Vec<VariableId>,
}

impl<'a> NetworkTree<'a> {
    /// Covers the ancestors of the evidence and of the `wanted` variables. With `maximises`, the wanted
    /// variables are maximised over after all others have been summed out. Returns `None` if no order is
    /// found whose tables are small enough.
    pub async fn plan(
        restricted: &'a Restricted<'a>,
        wanted: &[VariableId],
        maximises: bool,
        meter: &Meter<'_>,
    ) -> Result<Option<Self>, Halt> {
        let variables = restricted.network.ancestors(wanted);
        let maximised = if maximises { wanted } else { &[] };
        Self::over(restricted, variables, maximised, meter).await
    }

    /// Covers these variables, which must be in order and include all variables in their tables' scopes.
    pub async fn over(
        restricted: &'a Restricted<'a>,
        variables: Vec<VariableId>,
        maximised: &[VariableId],
        meter: &Meter<'_>,
    ) -> Result<Option<Self>, Halt> {
        let sizes = variables.iter().map(|&id| restricted.possible[id].len());
        let scope_of = |&id: &VariableId| positions(&variables, restricted.scope(id));
        let scopes = variables.iter().map(scope_of).collect_vec();
        let maximised = positions(&variables, maximised.iter().copied());
        let sizes = sizes.collect();
        let Some(mut tree) = JunctionTree::plan(&sizes, &scopes, &maximised, meter).await? else {
            return Ok(None);
        };
        for (&variable, scope) in variables.iter().zip(scopes) {
            tree.add_factor(Factor {
                index: variable.index(),
                scope: tree.renumbered(&scope),
                multiplications: 0,
                roundings: restricted.network.families[variable].roundings,
            });
        }
        Ok(Some(Self {
            tree,
            restricted,
            variables,
        }))
    }

    /// Asks for the distribution of a variable's possible values. With `with_parents`, it asks for that of
    /// the entries of its restricted table. The target has the variable's index.
    pub fn add_target(&mut self, variable: VariableId, with_parents: bool) {
        let scope = self.restricted.scope(variable);
        let scope = scope.filter(|&member| with_parents || member == variable);
        self.tree.add_target(Target {
            index: variable.index(),
            scope: self.tree.renumbered(&positions(&self.variables, scope)),
        });
    }
}

fn positions(all: &[VariableId], some: impl Iterator<Item = VariableId>) -> Vec<Variable> {
    let position = |variable| all.binary_search(&variable).expect("it is an ancestor");
    some.map(position).map(Variable::new).collect()
}
