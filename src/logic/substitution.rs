//! Substitutions and most general unifiers (Robinson, 1965), for terms without function symbols.
//!
//! Invariant: a substitution is idempotent. Each variable maps to a constant or to a variable that
//! maps to itself, so one look-up resolves it.

use index_vec::IndexVec;

use super::program::{Atom, ClauseVariable, Value};

/// The value of each variable of a clause.
#[derive(Clone)]
pub struct Substitution(IndexVec<ClauseVariable, Value>);

impl Substitution {
    /// Leaves all of so many variables unbound.
    pub fn identity(variables: usize) -> Self {
        let variables = (0..variables).map(ClauseVariable::new);
        Self(variables.map(Value::Variable).collect())
    }

    /// The number of variables, bound or not.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn apply(&self, value: Value) -> Value {
        match value {
            Value::Variable(variable) => self.0[variable],
            constant => constant,
        }
    }

    pub fn apply_to_all(&self, values: &[Value]) -> Vec<Value> {
        values.iter().map(|&value| self.apply(value)).collect()
    }

    /// Makes two values equal, and tells whether that was possible.
    pub fn unify(&mut self, a: Value, b: Value) -> bool {
        match (self.apply(a), self.apply(b)) {
            (Value::Variable(variable), value) | (value, Value::Variable(variable)) => {
                self.bind(variable, value);
                true
            }
            (a, b) => a == b,
        }
    }

    fn bind(&mut self, variable: ClauseVariable, value: Value) {
        for image in &mut self.0 {
            if *image == Value::Variable(variable) {
                *image = value;
            }
        }
        debug_assert!(self.apply(value) == value);
    }

    /// Unifies arguments of this clause with those of a call or an answer, which are constants or
    /// numbered as `canonical_instance` does it. After a failure the substitution is of no use.
    pub fn unify_arguments(&mut self, own: &[Value], canonical: &[Value]) -> bool {
        debug_assert_eq!(own.len(), canonical.len());
        for (&argument, &other) in own.iter().zip(canonical) {
            // A variable of the other side says only which places are equal.
            let other = match other {
                Value::Variable(first_place) => own[first_place.index()],
                constant => constant,
            };
            if !self.unify(argument, other) {
                return false;
            }
        }
        true
    }

    /// The instance of an atom, with each unbound variable numbered by the first place that it has
    /// there. Variants, which differ only in the names of their variables, thus become equal.
    pub fn canonical_instance(&self, atom: &Atom) -> Atom {
        let images = || atom.arguments.iter().map(|&argument| self.apply(argument));
        let renamed = |image: Value| {
            if image.is_variable() {
                let first_place = images().take_while(|&other| other != image).count();
                Value::Variable(ClauseVariable::new(first_place))
            } else {
                image
            }
        };
        Atom {
            relation: atom.relation,
            arguments: images().map(renamed).collect(),
        }
    }
}
