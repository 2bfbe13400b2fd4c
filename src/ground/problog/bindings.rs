//! Unification without function symbols.

use index_vec::IndexVec;

use crate::logic::program::{Atom, ClauseVariable, Value};

/// The value of each variable of a clause. An unbound variable stands for itself or for another unbound one.
#[derive(Clone)]
pub struct Bindings(IndexVec<ClauseVariable, Value>);

impl Bindings {
    pub fn unbound(variables: usize) -> Self {
        Self(
            (0..variables)
                .map(ClauseVariable::new)
                .map(Value::Variable)
                .collect(),
        )
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn resolve(&self, value: Value) -> Value {
        if let Value::Variable(variable) = value {
            self.0[variable]
        } else {
            value
        }
    }

    pub fn unify(&mut self, a: Value, b: Value) -> bool {
        match (self.resolve(a), self.resolve(b)) {
            (variable @ Value::Variable(_), value) | (value, variable @ Value::Variable(_)) => {
                self.0
                    .iter_mut()
                    .filter(|slot| **slot == variable)
                    .for_each(|slot| *slot = value);
                true
            }
            (a, b) => a == b,
        }
    }

    /// Unifies with a call or an answer, whose variables are its own.
    pub fn unify_with(&mut self, own: &Atom, foreign: &Atom) -> bool {
        own.arguments
            .iter()
            .zip(&foreign.arguments)
            .all(|(&own_value, &value)| match value {
                Value::Variable(first_place) => {
                    self.unify(own_value, own.arguments[first_place.index()])
                }
                constant => self.unify(own_value, constant),
            })
    }

    /// The instance of a pattern, with each unbound variable numbered by the first place it has there.
    pub fn instance(&self, pattern: &Atom) -> Atom {
        let resolved = || {
            pattern
                .arguments
                .iter()
                .map(|&argument| self.resolve(argument))
        };
        let renamed = |value: Value| {
            if value.is_variable() {
                Value::Variable(ClauseVariable::new(
                    resolved().take_while(|other| *other != value).count(),
                ))
            } else {
                value
            }
        };
        Atom {
            relation: pattern.relation,
            arguments: resolved().map(renamed).collect(),
        }
    }
}
