//! A Bayesian network with its evidence and its queries. It is the second form of a ground model, beside
//! the circuit of a `Problem`. `problog/network` finds it in a ground program.
//!
//! A variable has a few values, numbered from 0, and a table of their probabilities for each assignment to
//! its parents. Each random choice of the program is a variable without parents. A choice that only one
//! table reads is *private*: it has been summed into that table, whose *paths* record how.
//!
//! Invariant: a variable comes after its parents and its private choices. The true entries of each row sum
//! to exactly 1. An entry is 0 just if its true value is, and is otherwise at least `MIN_ENTRY`.

use std::ops::{Not, Range};

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;

use super::QueryId;
use crate::number::Real;

/// The least entry above 0. It is far enough above the least double to have all its digits.
pub const MIN_ENTRY: f64 = 1e-290;

index_vec::define_index_type! {
    pub struct VariableId = u32;
}

/// The value of each variable.
pub type Values = IndexVec<VariableId, usize>;

#[derive(Clone)]
pub struct BayesianNetwork {
    pub families: IndexVec<VariableId, Family>,
    /// No evidence is about a private choice.
    pub evidence: Vec<Event>,
    pub queries: IndexVec<QueryId, Event>,
}

/// Says that a variable has a value, or that it has any other value. The value may be one that the variable
/// lacks, because it has turned out to be impossible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Event {
    pub variable: VariableId,
    pub value: u32,
    pub is_positive: bool,
}

/// A variable with its parents and its table.
#[derive(Clone, Default)]
pub struct Family {
    pub values: usize,
    pub parents: Vec<VariableId>,
    /// It has a row for each assignment to the parents, of which the last changes fastest.
    pub table: Vec<f64>,
    /// The most roundings in an entry.
    pub roundings: usize,
    /// For a choice, the exact probability of each value.
    pub exact: Vec<Real>,
    /// For a private choice, the variable whose table reads it.
    pub owner: Option<VariableId>,
    /// For a table that comes from rules, the paths to its entries, row by row.
    pub paths: Vec<Path>,
    /// The private choices of all paths, each with the value that it takes.
    pub picks: Vec<(VariableId, u32)>,
}

/// One way in which private choices lead to an entry. The paths of a row exclude each other, and one of them
/// is always taken. An entry is the sum of its paths' probabilities.
#[derive(Clone)]
pub struct Path {
    pub entry: usize,
    pub picks: Range<usize>,
    pub probability: f64,
}

impl Event {
    pub fn is(variable: VariableId, value: usize) -> Self {
        Self {
            variable,
            value: value as u32,
            is_positive: true,
        }
    }

    /// Whether the event holds if its variable has this value.
    #[inline]
    pub fn allows(self, value: usize) -> bool {
        (value == self.value as usize) == self.is_positive
    }

    /// The event that this one has the given truth value.
    pub fn holding(self, value: bool) -> Self {
        if value { self } else { !self }
    }

    pub fn holds(self, values: &Values) -> bool {
        self.allows(values[self.variable])
    }
}

impl Not for Event {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            is_positive: !self.is_positive,
            ..self
        }
    }
}

impl Family {
    /// Whether the table comes from a network file, so that its true entries are not at hand.
    pub fn is_given(&self) -> bool {
        self.exact.is_empty() && self.paths.is_empty()
    }

    pub fn picks_of(&self, path: &Path) -> &[(VariableId, u32)] {
        &self.picks[path.picks.clone()]
    }

    pub fn paths_to(&self, entry: usize) -> impl Iterator<Item = &Path> + Clone {
        let first_of_row = entry - entry % self.values;
        let start = self.paths.partition_point(|path| path.entry < first_of_row);
        let in_row = move |path: &&Path| path.entry < first_of_row + self.values;
        let paths = self.paths[start..].iter().take_while(in_row);
        paths.filter(move |path| path.entry == entry)
    }
}

impl BayesianNetwork {
    /// The entries of a variable's table that its parents' values select.
    pub fn row(&self, variable: VariableId, values: &Values) -> Range<usize> {
        let family = &self.families[variable];
        let append =
            |row, &parent: &VariableId| row * self.families[parent].values + values[parent];
        let start = family.parents.iter().fold(0, append) * family.values;
        start..start + family.values
    }

    /// The variable whose table decides an event. It is the event's own, unless that is a private choice.
    pub fn deciding(&self, event: Event) -> VariableId {
        let owner = self.families[event.variable].owner;
        owner.unwrap_or(event.variable)
    }

    /// These variables, those of the evidence, and all their ancestors. The other variables are *barren*:
    /// their tables sum to 1, and so can be left out.
    pub fn ancestors(&self, variables: &[VariableId]) -> Vec<VariableId> {
        let mut is_found = FixedBitSet::with_capacity(self.families.len());
        let mut pending = variables.to_vec();
        pending.extend(self.evidence.iter().map(|event| event.variable));
        while let Some(variable) = pending.pop() {
            if !is_found.put(variable.index()) {
                pending.extend(&self.families[variable].parents);
            }
        }
        is_found.ones().map(VariableId::new).collect()
    }

    /// The entries of all tables.
    pub fn size(&self) -> usize {
        self.families.iter().map(|family| family.table.len()).sum()
    }
}
