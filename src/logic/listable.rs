//! Finds the *listable* relations of a ProbLog program: those whose answers can all be listed by one
//! call with every argument unbound.
//!
//! Two conditions are checked, for a relation and for all that it calls. The first is range restriction,
//! as in Datalog: going from left to right, each variable is bound before a test, a negation, a random
//! choice or the head needs it. The second is that no recursive clause builds new numbers or terms.
//! Together they are sufficient, but not necessary.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::prelude::DiGraphMap;
use rustc_hash::FxBuildHasher;

use super::Program;
use super::program::{
    Builtin, ClauseVariable, Goal, ProgramClause, RelationId, TermBuiltin, Terms, Value,
};

impl Program {
    /// For each relation, whether it can be listed.
    pub fn listable(&self) -> IndexVec<RelationId, bool> {
        let mut clauses: IndexVec<RelationId, _> = index_vec![Vec::new(); self.relations.len()];
        for clause in &self.clauses {
            clauses[clause.head.relation].push(clause);
        }
        // Every defined relation counts as listable until its strongly connected component has been
        // checked.
        let mut listable: IndexVec<RelationId, bool> = clauses
            .iter()
            .map(|defining| !defining.is_empty())
            .collect();
        for &relation in &self.may_be_undefined {
            listable[relation] = true;
        }

        let calls = self.call_graph();
        // The components come in reverse topological order, so callees are checked before their callers.
        for component in kosaraju_scc(&calls) {
            let is_recursive =
                component.len() > 1 || calls.contains_edge(component[0], component[0]);
            let mut definitions = component.iter().flat_map(|&member| &clauses[member]);
            let is_safe = definitions.all(|clause| {
                callees(clause).all(|callee| listable[callee])
                    && self.is_range_restricted(clause)
                    && !(is_recursive && makes_terms(clause))
            });
            if !is_safe {
                for member in component {
                    listable[member] = false;
                }
            }
        }
        listable
    }

    fn call_graph(&self) -> DiGraphMap<RelationId, (), FxBuildHasher> {
        let mut calls = DiGraphMap::default();
        for clause in &self.clauses {
            let caller = calls.add_node(clause.head.relation);
            for callee in callees(clause) {
                calls.add_edge(caller, callee, ());
            }
        }
        calls
    }

    fn is_range_restricted(&self, clause: &ProgramClause) -> bool {
        let mut bound = BoundVariables::none_of(clause, &self.terms);
        for (goal, _) in clause.body.iter() {
            if !bound.suffice_for(goal) {
                return false;
            }
            bound.add_results_of(goal);
        }
        let has_key = clause
            .choice
            .is_none_or(|choice| bound.has_variables(&self.disjunctions[choice.disjunction].key));
        has_key && bound.has_values(&clause.head.arguments)
    }
}

fn callees(clause: &ProgramClause) -> impl Iterator<Item = RelationId> {
    let atoms = clause.body.iter().filter_map(|(goal, _)| goal.callee());
    atoms.map(|atom| atom.relation)
}

/// Whether a clause may build new numbers or terms. `between` does not count, since it gives no number
/// outside its bounds.
fn makes_terms(clause: &ProgramClause) -> bool {
    let makes_term = |goal: &Goal| match goal {
        Goal::Builtin(builtin, _) => matches!(
            builtin,
            Builtin::Is | Builtin::Successor | Builtin::Plus | Builtin::Term(_)
        ),
        Goal::Collect { .. } | Goal::Meta(_) => true,
        Goal::Call(_) | Goal::Not { .. } => false,
    };
    clause.has_open_compound() || clause.body.iter().any(|(goal, _)| makes_term(goal))
}

/// The variables of a clause that the goals so far have bound to ground terms.
struct BoundVariables<'a> {
    terms: &'a Terms,
    bound: FixedBitSet,
}

impl<'a> BoundVariables<'a> {
    fn none_of(clause: &ProgramClause, terms: &'a Terms) -> Self {
        Self {
            terms,
            bound: FixedBitSet::with_capacity(clause.variables.len()),
        }
    }

    fn suffice_for(&self, goal: &Goal) -> bool {
        match goal {
            Goal::Call(_) | Goal::Collect { .. } => true,
            Goal::Not { shared, .. } => self.has_variables(shared),
            Goal::Meta(_) => false,
            Goal::Builtin(builtin, arguments) => match builtin {
                Builtin::Write { .. } => true,
                Builtin::Unify => self.has(arguments[0]) || self.has(arguments[1]),
                Builtin::Is => self.has(arguments[1]),
                Builtin::Between => self.has_values(&arguments[..2]),
                Builtin::Term(TermBuiltin::Length | TermBuiltin::Sort { .. }) => {
                    self.has(arguments[0])
                }
                _ => self.has_values(arguments),
            },
        }
    }

    fn add_results_of(&mut self, goal: &Goal) {
        match goal {
            Goal::Not { .. } | Goal::Builtin(Builtin::Write { .. }, _) => {}
            Goal::Collect { result, .. } => self.add(&[*result]),
            _ => self.add(goal.arguments()),
        }
    }

    fn add(&mut self, values: &[Value]) {
        for &value in values {
            self.bound
                .extend(self.terms.variables(value).map(ClauseVariable::index));
        }
    }

    fn has(&self, value: Value) -> bool {
        let mut variables = self.terms.variables(value);
        variables.all(|variable| self.bound.contains(variable.index()))
    }

    fn has_values(&self, values: &[Value]) -> bool {
        values.iter().all(|&value| self.has(value))
    }

    fn has_variables(&self, variables: &[ClauseVariable]) -> bool {
        variables
            .iter()
            .all(|variable| self.bound.contains(variable.index()))
    }
}
