//! Numbers the variables of one clause in the order of their first occurrences.

use index_vec::IndexVec;
use indexmap::IndexMap;

use super::terms::{PrologTerm, TermKind};
use crate::base::error::Error;
use crate::base::limits;
use crate::logic::program::ClauseVariable;

/// The identity of a variable within its clause.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum VariableKey<'t> {
    Named(&'t str),
    /// Each `_` is a different variable, which is identified by the address of its term.
    Anonymous(*const PrologTerm),
}

impl<'t> VariableKey<'t> {
    fn of(term: &'t PrologTerm) -> Option<Self> {
        match &term.kind {
            TermKind::Variable(name) if name == "_" => Some(Self::Anonymous(term)),
            TermKind::Variable(name) => Some(Self::Named(name)),
            _ => None,
        }
    }

    fn name(self) -> &'t str {
        match self {
            Self::Named(name) => name,
            Self::Anonymous(_) => "_",
        }
    }
}

/// The variables of a clause, each with the number of its occurrences.
#[derive(Default)]
pub struct ClauseVariables<'t>(IndexMap<VariableKey<'t>, usize>);

impl<'t> ClauseVariables<'t> {
    /// Collects the variables. The other methods must be given only subterms of this head and this
    /// body.
    pub fn of(head: &'t PrologTerm, body: Option<&'t PrologTerm>) -> Result<Self, Error> {
        let mut variables = Self::default();
        variables.add(head);
        if let Some(body) = body {
            variables.add(body);
        }
        let limit = limits::NESTING;
        if variables.0.len() > limit {
            let message = format!("this clause has more than the limit of {limit} variables");
            return Err(Error::at(head.span, message));
        }
        Ok(variables)
    }

    fn add(&mut self, term: &'t PrologTerm) {
        if let Some(key) = VariableKey::of(term) {
            *self.0.entry(key).or_default() += 1;
        }
        for part in term.children() {
            self.add(part);
        }
    }

    pub fn names(&self) -> IndexVec<ClauseVariable, String> {
        self.0.keys().map(|key| key.name().to_owned()).collect()
    }

    /// Returns `None` if the term is not a variable.
    pub fn id(&self, term: &'t PrologTerm) -> Option<ClauseVariable> {
        Some(self.id_of(&VariableKey::of(term)?))
    }

    fn id_of(&self, key: &VariableKey<'t>) -> ClauseVariable {
        ClauseVariable::new(self.0.get_index_of(key).expect("all were counted"))
    }

    pub fn occurrences(&self, variable: ClauseVariable) -> usize {
        self.0[variable.index()]
    }

    /// Returns the variables that occur in this term and nowhere else in the clause.
    pub fn local_to(&self, term: &'t PrologTerm) -> Vec<ClauseVariable> {
        let mut in_term = Self::default();
        in_term.add(term);
        in_term.0.retain(|key, count| self.0[key] == *count);
        in_term.0.keys().map(|key| self.id_of(key)).collect()
    }

    /// Returns the distinct variables of a term.
    pub fn within(&self, term: &'t PrologTerm) -> Vec<ClauseVariable> {
        let mut in_term = Self::default();
        in_term.add(term);
        in_term.0.keys().map(|key| self.id_of(key)).collect()
    }
}
