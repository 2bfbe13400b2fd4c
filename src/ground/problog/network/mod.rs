//! Finds the Bayesian network in a ground program. For example, these clauses are one variable with three
//! values, and one table of two rows:
//!
//! ```prolog
//! 0.7::mood(good); 0.2::mood(fair); 0.1::mood(bad) :- sunny.
//! 0.2::mood(good); 0.4::mood(fair); 0.4::mood(bad) :- \+sunny.
//! ```
//!
//! As coins they would be four Boolean variables, and their gates would be several more.
//!
//! | Step | Module |
//! |---|---|
//! | Make a variable of each choice, and of each set of propositions that exclude each other | `variables` |
//! | Sum the private choices into a table for each variable | `tables` |
//!
//! Both steps look only at the ground rules, so it does not matter how the program is written.
//!
//! Invariant: the network gives the propositions the same joint distribution as the program does.

mod rules;
mod tables;
#[cfg(test)]
mod tests;
mod variables;

use self::variables::{Definition, Variables};
use super::RelevantProgram;
use super::listing::{AtomRows, Listing, Literal};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{BayesianNetwork, Family, GroundRows, VariableId};

/// A program with fewer rules in tables is left to the circuit. That is as quick at this size, and gives
/// every probability to the last digit.
const MIN_TABLE_RULES: usize = 64;
/// A variable with fewer rules is not counted as a table, since a circuit has no trouble with it.
const MIN_RULES_PER_TABLE: usize = 3;
/// The search for a network may take this many steps for each literal in the ground rules. A table whose
/// rows are all written out takes far fewer. A table that is exponential in its rules soon takes more.
const STEPS_PER_LITERAL: usize = 2000;
/// The search may always take this many steps, which is a few milliseconds.
const MIN_STEPS: usize = 4_000_000;

/// A program as a Bayesian network.
pub struct GroundNetwork {
    /// Its queries are the classes of the rows.
    pub network: BayesianNetwork,
    pub listed: GroundRows,
}

/// The tables of a network file. They stand in for the probabilities of the program's first disjunctions.
#[derive(Default)]
pub struct GivenTables {
    /// Parents come before their children.
    pub families: Vec<Family>,
    /// The variable of each of those disjunctions. Its values are the disjunction's heads.
    pub variables: Vec<VariableId>,
}

/// Why the search for a network has ended early.
enum Stop {
    /// The program has a loop, or a table is too large, or a probability is too small for a double.
    NoNetwork,
    Halt(Halt),
}

/// Counts the work of the search, and ends it once it is out of proportion to the program.
struct Budget<'a> {
    steps_left: usize,
    pace: Pace,
    monitor: &'a dyn Monitor,
}

impl Budget<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(Stop::NoNetwork)?;
        self.pace.spend(steps, self.monitor).map_err(Stop::Halt)
    }
}

impl RelevantProgram<'_> {
    /// Returns `None` if the program is not a network with tables of a reasonable size, or if it has too few
    /// tables to gain from being one. With `sums_queries`, a choice can be private even if a row is about it.
    pub fn network(
        &self,
        given: GivenTables,
        atom_rows: AtomRows,
        sums_queries: bool,
    ) -> Result<Option<GroundNetwork>, Halt> {
        let min_rules = if given.families.is_empty() {
            MIN_TABLE_RULES
        } else {
            0
        };
        match self.find_network(given, atom_rows, sums_queries, min_rules) {
            Ok(network) => Ok(Some(network)),
            Err(Stop::NoNetwork) => Ok(None),
            Err(Stop::Halt(halt)) => Err(halt),
        }
    }

    fn find_network(
        &self,
        given: GivenTables,
        atom_rows: AtomRows,
        sums_queries: bool,
        min_rules: usize,
    ) -> Result<GroundNetwork, Stop> {
        let bodies = || (self.relevant.iter()).map(|&head| self.derivation.rules.bodies(head));
        if rules_in_tables(bodies().map(<[_]>::len)) < min_rules {
            return Err(Stop::NoNetwork);
        }
        let literals: usize = bodies().flatten().map(Vec::len).sum();
        let mut budget = Budget {
            steps_left: STEPS_PER_LITERAL.saturating_mul(literals).max(MIN_STEPS),
            pace: Pace::default(),
            monitor: self.derivation.budget.monitor,
        };
        let Variables {
            definitions,
            events,
        } = Variables::of(self, &given, &mut budget)?;
        if rules_in_tables(definitions.iter().map(Definition::rule_count)) < min_rules {
            return Err(Stop::NoNetwork);
        }

        let Listing {
            listed,
            evidence,
            queries,
        } = self
            .listing(atom_rows)
            .map_err(|error| Stop::Halt(error.into()))?;
        let event_of = |(proposition, is_positive): Literal| match is_positive {
            true => events[proposition],
            false => !events[proposition],
        };
        let mut network = BayesianNetwork {
            families: given.families.into(),
            evidence: evidence.into_iter().map(event_of).collect(),
            queries: queries.into_iter().map(event_of).collect(),
        };
        tables::fill(&mut network, definitions, sums_queries, &mut budget)?;
        Ok(GroundNetwork { network, listed })
    }
}

/// Sums those numbers of rules that are large enough for a table.
fn rules_in_tables(counts: impl Iterator<Item = usize>) -> usize {
    counts.filter(|&count| count >= MIN_RULES_PER_TABLE).sum()
}
