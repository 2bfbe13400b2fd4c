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
//! | Take the tables of a network file as they are | `given` |
//! | Make a variable of each choice, and of each set of propositions that exclude each other | `variables` |
//! | Sum the private choices into a table for each variable | `tables` |
//!
//! The steps look only at the ground rules, so it does not matter how the program is written.
//!
//! Invariant: the network gives the propositions the same joint distribution as the program does.

mod given;
mod rules;
mod tables;
#[cfg(test)]
mod tests;
mod variables;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::given::GivenTables;
use self::variables::{Definition, Variables};
use super::RelevantProgram;
use super::choices::InstanceId;
use super::ground_program::BodyLiteral;
use super::listing::{AtomRows, Listing, Literal};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{BayesianNetwork, GroundRows, VariableId};
use crate::logic::program::DisjunctionId;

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

/// How to look for a network.
struct Search<'a> {
    /// Whether a disjunction's probabilities are still to be learnt or decided. Its heads, and picking none
    /// of them, then count as equally probable.
    is_unknown: &'a dyn Fn(DisjunctionId) -> bool,
    /// Whether a choice can be private even if a query is about it.
    sums_queries: bool,
    min_rules: usize,
}

/// A network with the variable of each choice that a rule reads.
pub(super) type WithChoices = (BayesianNetwork, FxHashMap<InstanceId, VariableId>);
/// A network with the variable of each of the program's relevant choices. One that no rule reads has none.
type WithChoicesInOrder = (BayesianNetwork, Vec<Option<VariableId>>);

impl RelevantProgram<'_> {
    /// Returns `None` if the program is not a network with tables of a reasonable size, or if it has too few
    /// tables to gain from being one. With `sums_queries`, a choice can be private even if a row is about it.
    pub fn network(
        &self,
        atom_rows: AtomRows,
        sums_queries: bool,
    ) -> Result<Option<GroundNetwork>, Halt> {
        let min_rules = match self.program.network_tables {
            Some(_) => 0,
            None => MIN_TABLE_RULES,
        };
        self.network_with_rules(atom_rows, sums_queries, min_rules)
    }

    /// Like `network`, for a program that has at least this many rules in tables.
    pub fn network_with_rules(
        &self,
        atom_rows: AtomRows,
        sums_queries: bool,
        min_rules: usize,
    ) -> Result<Option<GroundNetwork>, Halt> {
        if !self.has_tables(min_rules) {
            return Ok(None);
        }
        let Listing {
            listed,
            evidence,
            queries,
        } = self.listing(atom_rows)?;
        let search = Search {
            is_unknown: &|_| false,
            sums_queries,
            min_rules,
        };
        let found = self.find_network(search, &evidence, &queries)?;
        Ok(found.map(|(network, _)| GroundNetwork { network, listed }))
    }

    /// The network whose queries are all the relevant propositions, in order.
    #[cfg(any(test, feature = "web", feature = "workers"))]
    pub fn network_of_propositions(&self) -> Result<Option<BayesianNetwork>, Halt> {
        let search = Search {
            is_unknown: &|_| false,
            sums_queries: true,
            min_rules: MIN_TABLE_RULES,
        };
        let evidence = self.listing(AtomRows::Omitted)?.evidence;
        let queries = self.relevant.iter().map(|&head| (head, true)).collect_vec();
        let found = self.find_network(search, &evidence, &queries)?;
        Ok(found.map(|(network, _)| network))
    }

    /// The heads of each ground disjunction, even of one whose outcome is certain.
    #[cfg(any(test, feature = "web", feature = "workers"))]
    pub fn head_sets(
        &self,
    ) -> impl Iterator<Item = impl Iterator<Item = &crate::logic::program::Atom>> {
        let all = self.derivation.choices.all_heads();
        all.map(|heads| heads.iter().map(|(atom, _)| atom))
    }

    /// The network of a program with some unknown probabilities, whose heads count as equally probable. Its
    /// evidence and its queries are the program's ground questions, in order.
    pub(super) fn network_with_unknowns(
        &self,
        is_unknown: &dyn Fn(DisjunctionId) -> bool,
    ) -> Result<Option<WithChoices>, Halt> {
        if !self.has_tables(MIN_TABLE_RULES) {
            return Ok(None);
        }
        let literals = |is_evidence: bool| {
            let questions = self.questions.iter();
            let of_kind = questions.filter(|ground| ground.question.is_evidence == is_evidence);
            Vec::from_iter(of_kind.map(|ground| (ground.proposition, ground.question.positive)))
        };
        let search = Search {
            is_unknown,
            sums_queries: true,
            min_rules: MIN_TABLE_RULES,
        };
        self.find_network(search, &literals(true), &literals(false))
    }

    /// The network of a program that is to be learnt.
    pub fn learnable_network(
        &self,
        is_learnt: &dyn Fn(DisjunctionId) -> bool,
    ) -> Result<Option<WithChoicesInOrder>, Halt> {
        let Some((network, variables)) = self.network_with_unknowns(is_learnt)? else {
            return Ok(None);
        };
        let choices = &self.derivation.choices;
        let used = self.derivation.rules.choices_in(&self.relevant);
        let instances = used.iter().map(|&id| choices.get(id).instance).unique();
        let variables = instances.map(|instance| variables.get(&instance).copied());
        Ok(Some((network, variables.collect())))
    }

    fn bodies(&self) -> impl Iterator<Item = &[Vec<BodyLiteral>]> {
        (self.relevant.iter()).map(|&head| self.derivation.rules.bodies(head))
    }

    /// A quick test that most programs fail. A proposition with several rules may be a value of a table.
    fn has_tables(&self, min_rules: usize) -> bool {
        let counts = self.bodies().map(<[_]>::len);
        counts.filter(|&count| count > 1).sum::<usize>() >= min_rules
    }

    fn find_network(
        &self,
        search: Search,
        evidence: &[Literal],
        queries: &[Literal],
    ) -> Result<Option<WithChoices>, Halt> {
        match self.search_network(search, evidence, queries) {
            Ok(found) => Ok(Some(found)),
            Err(Stop::NoNetwork) => Ok(None),
            Err(Stop::Halt(halt)) => Err(halt),
        }
    }

    fn search_network(
        &self,
        search: Search,
        evidence: &[Literal],
        queries: &[Literal],
    ) -> Result<WithChoices, Stop> {
        let tables = self.program.network_tables.as_deref();
        let given = GivenTables::of(tables.map_or(&[], Vec::as_slice))?;
        let literals: usize = self.bodies().flatten().map(Vec::len).sum();
        let mut budget = Budget {
            steps_left: STEPS_PER_LITERAL.saturating_mul(literals).max(MIN_STEPS),
            pace: Pace::default(),
            monitor: self.derivation.budget.monitor,
        };
        let Variables {
            definitions,
            events,
            of_instances,
        } = Variables::of(self, &given, search.is_unknown, &mut budget)?;
        let counts = definitions.iter().map(Definition::rule_count);
        let in_tables = counts.filter(|&count| count >= MIN_RULES_PER_TABLE);
        if in_tables.sum::<usize>() < search.min_rules {
            return Err(Stop::NoNetwork);
        }
        let event_of =
            |&(proposition, is_positive): &Literal| events[proposition].holding(is_positive);
        let mut network = BayesianNetwork {
            families: given.families.into(),
            evidence: evidence.iter().map(event_of).collect(),
            queries: queries.iter().map(event_of).collect(),
        };
        tables::fill(&mut network, definitions, search.sums_queries, &mut budget)?;
        Ok((network, of_instances))
    }
}
