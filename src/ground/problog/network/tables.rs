//! Works out the table of each variable from its rules.
//!
//! The rules are split on each parent in turn, which leaves the few rules of one row. They are then split on
//! private choices, until one rule is sure to fire or none can. Each such branch is a path of the row.
//!
//! Invariant: a choice is private only if one variable reads it and no evidence is about it. It is then
//! independent of everything else, given that variable and its parents.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::rules::{MAX_DEPTH, Rule, given};
use super::variables::{Bodies, Definition};
use super::{Budget, Stop};
use crate::ground::network::{MIN_ENTRY, Path};
use crate::ground::{BayesianNetwork, Family, VariableId};
use crate::number::Real;

/// The work of storing one entry. It is high enough for the budget to bound the tables' memory too.
const STEPS_PER_ENTRY: usize = 20;
/// The work of storing one pick of one path.
const STEPS_PER_PICK: usize = 20;
/// A probability is converted to a double with two ulps of error.
const ROUNDINGS_PER_PROBABILITY: usize = 2;

/// Adds a family for each definition that has none yet.
pub fn fill(
    network: &mut BayesianNetwork,
    definitions: IndexVec<VariableId, Definition>,
    sums_queries: bool,
    budget: &mut Budget,
) -> Result<(), Stop> {
    let mut readers: IndexVec<VariableId, Vec<_>> = index_vec![Vec::new(); definitions.len()];
    for (variable, definition) in definitions.iter_enumerated() {
        if let Definition::Rules(by_value) = definition {
            for event in by_value.iter().flatten().flatten() {
                if readers[event.variable].last() != Some(&variable) {
                    readers[event.variable].push(variable);
                }
            }
        }
    }
    let kept_queries = network.queries.iter().filter(|_| !sums_queries);
    for event in network.evidence.iter().chain(kept_queries) {
        readers[event.variable].clear();
    }
    for (definition, readers) in definitions.into_iter().zip(readers) {
        let family = match definition {
            Definition::Given => continue,
            Definition::Choice(heads) => Family {
                owner: readers.into_iter().exactly_one().ok(),
                ..of_choice(heads)?
            },
            Definition::Decision(options) => of_choice(options)?,
            Definition::Rules(by_value) => of_rules(&network.families, &by_value, budget)?,
        };
        network.families.push(family);
    }
    Ok(())
}

fn of_choice(mut exact: Vec<Real>) -> Result<Family, Stop> {
    let subtract = |rest: Real, head: &Real| rest.plus(&head.negated()).zero_if_cancelled();
    let rest = exact.iter().fold(Real::ONE, subtract);
    if !rest.is_zero() {
        exact.push(rest);
    }
    let to_entry = |probability: &Real| match probability.is_zero() {
        true => Ok(0.0),
        false => checked(probability.nearest().to_f64()),
    };
    Ok(Family {
        values: exact.len(),
        table: exact.iter().map(to_entry).try_collect()?,
        roundings: ROUNDINGS_PER_PROBABILITY,
        exact,
        ..Family::default()
    })
}

/// Passes on a probability above 0, unless it is too small to be an entry.
fn checked(probability: f64) -> Result<f64, Stop> {
    if probability < MIN_ENTRY {
        return Err(Stop::NoNetwork);
    }
    Ok(probability)
}

fn of_rules(
    families: &IndexVec<VariableId, Family>,
    by_value: &[Bodies],
    budget: &mut Budget,
) -> Result<Family, Stop> {
    let mut rules = Vec::new();
    for (value, bodies) in by_value.iter().enumerate() {
        rules.extend(bodies.iter().map(|body| Rule { value, body }));
    }
    let events = rules.iter().flat_map(|rule| rule.body);
    let variables = events.map(|event| event.variable);
    let is_parent = |&variable: &VariableId| families[variable].owner.is_none();
    let parents = variables.filter(is_parent).unique().collect_vec();
    let sizes = parents.iter().map(|&parent| families[parent].values);
    let rows = sizes.fold(1, usize::saturating_mul);
    budget.spend(rows.saturating_mul(STEPS_PER_ENTRY * (by_value.len() + 1)))?;
    if parents.len() > MAX_DEPTH {
        return Err(Stop::NoNetwork);
    }

    let mut splitter = Splitter {
        families,
        family: Family {
            values: by_value.len() + 1,
            parents,
            ..Family::default()
        },
        row: 0,
        picks: Vec::new(),
    };
    splitter.split_on_parents(&rules, 0, budget)?;
    let mut family = splitter.family;
    drop_unused_last_value(&mut family);
    sum_paths(&mut family, rows);
    Ok(family)
}

struct Splitter<'a> {
    families: &'a IndexVec<VariableId, Family>,
    /// The family whose paths are being found.
    family: Family,
    /// The row of the current branch, and the private choices that have a value in it.
    row: usize,
    picks: Vec<(VariableId, u32)>,
}

impl Splitter<'_> {
    /// Visits the rows in order. The first `depth` parents have their values already.
    fn split_on_parents(
        &mut self,
        rules: &[Rule],
        depth: usize,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let Some(&parent) = self.family.parents.get(depth) else {
            self.split_on_choices(rules, 1.0, budget)?;
            self.row += 1;
            return Ok(());
        };
        for value in 0..self.families[parent].values {
            let rules = given(rules, parent, value, budget)?;
            self.split_on_parents(&rules, depth + 1, budget)?;
        }
        Ok(())
    }

    fn split_on_choices(
        &mut self,
        rules: &[Rule],
        probability: f64,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let is_split = |variable: VariableId| {
            let is_picked = self.picks.iter().any(|&(choice, _)| choice == variable);
            is_picked || self.families[variable].owner.is_none()
        };
        let Some(first) = rules.first() else {
            return self.add_path(self.family.values - 1, probability, budget);
        };
        let Some(choice) = first.open_variable(is_split) else {
            return self.add_path(first.value, probability, budget);
        };
        if self.picks.len() == MAX_DEPTH {
            return Err(Stop::NoNetwork);
        }
        for (value, &chance) in self.families[choice].table.iter().enumerate() {
            if chance > 0.0 {
                let rules = given(rules, choice, value, budget)?;
                self.picks.push((choice, value as u32));
                self.split_on_choices(&rules, checked(probability * chance)?, budget)?;
                self.picks.pop();
            }
        }
        Ok(())
    }

    fn add_path(
        &mut self,
        value: usize,
        probability: f64,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let start = self.family.picks.len();
        self.family.picks.extend(&self.picks);
        self.family.paths.push(Path {
            entry: self.row * self.family.values + value,
            picks: start..self.family.picks.len(),
            probability,
        });
        budget.spend(STEPS_PER_PICK * (1 + self.picks.len()))
    }
}

/// Removes the value for "no rule fires" if no path leads to it.
fn drop_unused_last_value(family: &mut Family) {
    let values = family.values;
    let is_last = |path: &Path| path.entry % values == values - 1;
    if !family.paths.iter().any(is_last) {
        family.values -= 1;
        for path in &mut family.paths {
            path.entry -= path.entry / values;
        }
    }
}

/// Fills in the table. An entry has the roundings of a path's product, and one more for each path in its sum.
fn sum_paths(family: &mut Family, rows: usize) {
    family.table = vec![0.0; rows * family.values];
    let mut terms = vec![0; family.table.len()];
    let mut max_picks = 0;
    for path in &family.paths {
        family.table[path.entry] += path.probability;
        terms[path.entry] += 1;
        max_picks = max_picks.max(path.picks.len());
    }
    let max_terms = terms.into_iter().max().unwrap_or(0);
    family.roundings = (ROUNDINGS_PER_PROBABILITY + 1) * max_picks + max_terms;
}
