//! Adds the clauses that a Bayesian network stands for: one annotated disjunction for each row of a table.
//!
//! Invariant: the clauses are those that `Network::to_problog` writes. They are built without that text,
//! which is quicker, and gives each clause the place of its table in the user's file.

use std::sync::Arc;

use index_vec::IndexVec;

use super::clause::ClauseTranslator;
use super::namespace::Namespace;
use super::{ProgramReader, terms};
use crate::base::error::{Error, Source};
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::logic::program::{
    AnnotatedDisjunction, Arithmetic, Atom, Goal, HeadChoice, ProgramClause, Relation,
};
use crate::number::parse_decimal;
use crate::syntax::alphabet::PROBLOG;
use crate::syntax::cursor::Cursor;
use crate::syntax::network::{Network, Variable, exact_decimals};

/// Building the clause of one head takes about this many nanoseconds.
const STEPS_PER_CLAUSE: usize = 1000;

impl ProgramReader {
    pub(super) fn of_network(network: &Network, monitor: &dyn Monitor) -> Result<Self, Halt> {
        network.check_program_size()?;
        let predicates = network.variables.iter().map(Variable::predicate);
        let replaced = predicates.filter(|name| Namespace::is_built_in(name, 1));
        let replaced = replaced.map(|name| Relation { name, arity: 1 });
        let mut reader = Self::new(replaced.collect(), false);
        reader.warnings.clone_from(&network.warnings);
        let mut atoms = Vec::new();
        for variable in &network.variables {
            atoms.push(reader.state_atoms(variable)?);
        }
        let mut pace = Pace::default();
        for (variable, heads) in network.variables.iter().zip(&atoms) {
            for (index, row) in variable.rows().enumerate() {
                let condition = network.condition(&variable.parents, index).into_iter();
                let body = condition.map(|(parent, state)| atoms[parent][state].clone());
                reader.add_row(variable, row, heads, body.collect());
                pace.spend(row.len() * STEPS_PER_CLAUSE, monitor)?;
            }
        }
        Ok(reader)
    }

    fn state_atoms(&mut self, variable: &Variable) -> Result<Vec<Atom>, Error> {
        let mut translate = |text: &String| {
            let term = terms::clause(&mut Cursor::new(text, Source::Model, &PROBLOG))?;
            ClauseTranslator::new(&mut self.program, &self.namespace, &term, None)?.atom(&term)
        };
        let atoms: Result<_, _> = variable.atoms().iter().map(&mut translate).collect();
        atoms.map_err(|error| error.with_span(variable.span))
    }

    fn add_row(&mut self, variable: &Variable, row: &[f64], heads: &[Atom], body: Vec<Atom>) {
        let span = variable.span;
        let probability = |decimal: &String| {
            let value = parse_decimal(decimal).expect("a double's digits are within the limit");
            (Arithmetic::Decimal(value), span)
        };
        let disjunction = self.program.disjunctions.push(AnnotatedDisjunction {
            probabilities: exact_decimals(row).iter().map(probability).collect(),
            heads: heads.to_vec(),
            key: Vec::new(),
            is_decision: false,
        });
        let goals = body.into_iter().map(|atom| (Goal::Call(atom), span));
        let body: Arc<[_]> = goals.collect();
        for (head, atom) in heads.iter().enumerate() {
            self.program.clauses.push(ProgramClause {
                head: atom.clone(),
                body: body.clone(),
                variables: IndexVec::new(),
                choice: Some(HeadChoice { disjunction, head }),
                span,
                is_library: false,
            });
        }
    }
}
