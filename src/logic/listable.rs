//! The relations of a ProbLog program whose answers can all be listed by calling them with every argument unbound.
//!
//! That takes range restriction: going left to right, each variable is bound before a test, a negation or a random
//! choice needs it. It also takes that no recursion makes new numbers. Both are sufficient, and not necessary.

use index_vec::{IndexVec, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::prelude::DiGraphMap;
use rustc_hash::FxBuildHasher;

use super::Program;
use super::program::{Arithmetic, ClauseVariable, Goal, ProgramClause, RelationId, Value};

impl Program {
    /// For each relation, whether it can be listed.
    pub fn listable(&self) -> IndexVec<RelationId, bool> {
        let mut listable = index_vec![false; self.relations.len()];
        self.may_be_undefined
            .iter()
            .for_each(|&relation| listable[relation] = true);
        let mut clauses = index_vec![Vec::new(); self.relations.len()];
        let mut calls = DiGraphMap::<RelationId, (), FxBuildHasher>::default();
        for clause in &self.clauses {
            clauses[clause.head.relation].push(clause);
            calls.add_node(clause.head.relation);
            calls.extend(callees(clause).map(|callee| (clause.head.relation, callee)));
        }
        // Callees come first.
        for component in kosaraju_scc(&calls) {
            let is_recursive =
                component.len() > 1 || calls.contains_edge(component[0], component[0]);
            component
                .iter()
                .for_each(|&member| listable[member] |= !clauses[member].is_empty());
            let is_safe = |clause: &&ProgramClause| {
                callees(clause).all(|callee| listable[callee])
                    && self.is_range_restricted(clause, is_recursive)
            };
            if !component
                .iter()
                .all(|&member| clauses[member].iter().all(is_safe))
            {
                component
                    .iter()
                    .for_each(|&member| listable[member] = false);
            }
        }
        listable
    }

    fn is_range_restricted(&self, clause: &ProgramClause, is_recursive: bool) -> bool {
        let mut bound = Bound(index_vec![false; clause.variables.len()]);
        for (goal, _) in &clause.body {
            let (is_ready, binds) = match goal {
                Goal::Call(call) => (true, &call.arguments[..]),
                Goal::Not { shared, .. } => (bound.has_variables(shared), &[][..]),
                Goal::Unify(a, b) => (bound.has(a) || bound.has(b), &[*a, *b][..]),
                Goal::Test(_, values) => (values.iter().all(|value| bound.has(value)), &[][..]),
                Goal::Is(result, number) => {
                    (!is_recursive && bound.has_all(number), &[*result][..])
                }
                Goal::Compare(_, sides) => (sides.iter().all(|side| bound.has_all(side)), &[][..]),
                Goal::Between { low, high, result } => {
                    (bound.has(low) && bound.has(high), &[*result][..])
                }
            };
            if !is_ready {
                return false;
            }
            binds.iter().for_each(|value| bound.add(value));
        }
        let has_key = clause
            .choice
            .is_none_or(|choice| bound.has_variables(&self.disjunctions[choice.disjunction].key));
        has_key && clause.head.arguments.iter().all(|value| bound.has(value))
    }
}

fn callees(clause: &ProgramClause) -> impl Iterator<Item = RelationId> {
    clause
        .body
        .iter()
        .filter_map(|(goal, _)| Some(goal.callee()?.relation))
}

/// For each variable of a clause, whether it is bound by now.
struct Bound(IndexVec<ClauseVariable, bool>);

impl Bound {
    fn add(&mut self, value: &Value) {
        if let Value::Variable(variable) = value {
            self.0[*variable] = true;
        }
    }

    fn has(&self, value: &Value) -> bool {
        !matches!(value, Value::Variable(variable) if !self.0[*variable])
    }

    fn has_variables(&self, variables: &[ClauseVariable]) -> bool {
        variables.iter().all(|&variable| self.0[variable])
    }

    fn has_all(&self, expression: &Arithmetic) -> bool {
        match expression {
            Arithmetic::Value(value) => self.has(value),
            Arithmetic::Decimal(_) => true,
            Arithmetic::Apply(_, arguments) => {
                arguments.iter().all(|argument| self.has_all(argument))
            }
        }
    }
}
