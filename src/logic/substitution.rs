//! Substitutions and unification (Robinson, 1965).
//!
//! A substitution is kept in triangular form: the value of a variable may contain other bound variables,
//! and their bindings are followed on demand.
//!
//! Invariant: following a variable's bindings always ends, since unification makes the occurs check. No
//! traversal enters a ground compound, and each one fails after `limits::TERM_SIZE` subterms.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::term::{ClauseVariable, TermLimit, Terms, Value};
use crate::base::limits;

/// The value of each variable of a clause.
#[derive(Clone)]
pub struct Substitution {
    /// An unbound variable maps to itself.
    bindings: IndexVec<ClauseVariable, Value>,
    /// The number of subterms visited since the last `take_visits`, as a measure of work.
    visits: usize,
}

/// A step of rebuilding a term from the bottom up.
enum Rebuilding {
    Enter(Value),
    /// Rebuilds this compound, whose new arguments are on top of the stack of results.
    Leave(Value),
}

impl Substitution {
    /// The substitution over this many variables that binds none of them.
    pub fn identity(variables: usize) -> Self {
        let variables = (0..variables).map(ClauseVariable::new);
        Self {
            bindings: variables.map(Value::Variable).collect(),
            visits: 0,
        }
    }

    /// The number of variables, bound or not.
    pub fn len(&self) -> usize {
        self.bindings.len()
    }

    pub fn take_visits(&mut self) -> usize {
        std::mem::take(&mut self.visits)
    }

    pub fn fresh_variable(&mut self) -> Value {
        let variable = Value::Variable(self.bindings.next_idx());
        self.bindings.push(variable);
        variable
    }

    /// Follows bindings until the value is not a bound variable. The arguments of a compound are left as
    /// they are.
    pub fn apply(&self, value: Value) -> Value {
        dereferenced(&self.bindings, value)
    }

    pub fn apply_to_all(&self, values: &[Value]) -> Vec<Value> {
        values.iter().map(|&value| self.apply(value)).collect()
    }

    /// Unifies two terms, and returns whether that was possible. A failure may leave some bindings
    /// behind, so the substitution must then be discarded.
    pub fn unify(&mut self, terms: &Terms, a: Value, b: Value) -> Result<bool, TermLimit> {
        let mut pending: SmallVec<[_; 4]> = smallvec![(a, b)];
        let max_visits = self.visits + limits::TERM_SIZE;
        while let Some((a, b)) = pending.pop() {
            match (self.apply(a), self.apply(b)) {
                (a, b) if a == b => {}
                // The newer variable is bound to the older one, which keeps chains of bindings short.
                (Value::Variable(a), Value::Variable(b)) => {
                    self.bindings[a.max(b)] = Value::Variable(a.min(b));
                }
                (Value::Variable(variable), value) | (value, Value::Variable(variable)) => {
                    if self.occurs(terms, variable, value, max_visits)? {
                        return Ok(false);
                    }
                    self.bindings[variable] = value;
                }
                (a, b) if a.is_ground() && b.is_ground() => return Ok(false),
                (a, b) => match (terms.parts(a), terms.parts(b)) {
                    (Some((f, left)), Some((g, right))) if f == g && left.len() == right.len() => {
                        visit(&mut self.visits, left.len(), max_visits)?;
                        pending.extend(left.iter().copied().zip(right.iter().copied()).rev());
                    }
                    _ => return Ok(false),
                },
            }
        }
        Ok(true)
    }

    /// Unifies a variable or a ground term with a ground term.
    pub fn match_constant(&mut self, value: Value, constant: Value) -> bool {
        debug_assert!(!value.is_open_compound() && constant.is_ground());
        match self.apply(value) {
            Value::Variable(variable) => {
                self.bindings[variable] = constant;
                true
            }
            ground => ground == constant,
        }
    }

    fn occurs(
        &mut self,
        terms: &Terms,
        variable: ClauseVariable,
        value: Value,
        max_visits: usize,
    ) -> Result<bool, TermLimit> {
        let mut pending: SmallVec<[_; 4]> = smallvec![value];
        while let Some(part) = pending.pop() {
            let part = self.apply(part);
            if part == Value::Variable(variable) {
                return Ok(true);
            }
            if part.is_open_compound() {
                let arguments = terms.arguments(part);
                visit(&mut self.visits, arguments.len(), max_visits)?;
                pending.extend_from_slice(arguments);
            }
        }
        Ok(false)
    }

    /// Unifies terms of this clause with those of a call or an answer. The variables of the `foreign`
    /// terms are numbered separately, so they are renamed apart first.
    pub fn unify_with_foreign(
        &mut self,
        terms: &mut Terms,
        local: &[Value],
        foreign: &[Value],
    ) -> Result<bool, TermLimit> {
        debug_assert_eq!(local.len(), foreign.len());
        let mut renaming = FxHashMap::default();
        for (&argument, &other) in local.iter().zip(foreign) {
            let other = match other {
                // A variable that is seen for the first time is renamed to the argument, which saves a
                // fresh one.
                Value::Variable(variable) => *renaming.entry(variable).or_insert(argument),
                _ => self.import(terms, other, &mut renaming)?,
            };
            if !self.unify(terms, argument, other)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Copies a term whose variables are numbered separately. Each variable that `renaming` lacks gets a
    /// fresh variable, and is added to `renaming`.
    pub fn import(
        &mut self,
        terms: &mut Terms,
        foreign: Value,
        renaming: &mut FxHashMap<ClauseVariable, Value>,
    ) -> Result<Value, TermLimit> {
        let mut visits = 0;
        let rename = |variable| {
            *renaming
                .entry(variable)
                .or_insert_with(|| self.fresh_variable())
        };
        let imported = rebuild(terms, foreign, |part| part, rename, &mut visits);
        self.visits += visits;
        imported
    }

    /// The term with every bound variable replaced.
    pub fn instance(&mut self, terms: &mut Terms, value: Value) -> Result<Value, TermLimit> {
        let follow = |part| dereferenced(&self.bindings, part);
        rebuild(terms, value, follow, Value::Variable, &mut self.visits)
    }

    /// The instances of some terms, with the unbound variables numbered in the order of their first
    /// occurrences. Variants, which differ only in the names of their variables, thus become equal.
    pub fn canonical_instances(
        &mut self,
        terms: &mut Terms,
        values: &[Value],
    ) -> Result<Vec<Value>, TermLimit> {
        let follow = |part| dereferenced(&self.bindings, part);
        let mut numbers = FxHashMap::default();
        let mut number = |variable| {
            let next = ClauseVariable::new(numbers.len());
            Value::Variable(*numbers.entry(variable).or_insert(next))
        };
        // Collecting results would leave room for four values in each of the many atoms that are stored.
        let mut canonical = Vec::with_capacity(values.len());
        for &value in values {
            canonical.push(rebuild(
                terms,
                value,
                follow,
                &mut number,
                &mut self.visits,
            )?);
        }
        Ok(canonical)
    }
}

fn dereferenced(bindings: &IndexVec<ClauseVariable, Value>, mut value: Value) -> Value {
    while let Value::Variable(variable) = value
        && bindings[variable] != value
    {
        value = bindings[variable];
    }
    value
}

fn visit(visits: &mut usize, parts: usize, max_visits: usize) -> Result<(), TermLimit> {
    *visits += parts;
    if *visits > max_visits {
        return Err(TermLimit::Size);
    }
    Ok(())
}

/// Copies a term without recursion. Each subterm is first passed through `follow`. Each variable that
/// remains is then passed through `replace`, from left to right.
fn rebuild(
    terms: &mut Terms,
    value: Value,
    follow: impl Fn(Value) -> Value,
    mut replace: impl FnMut(ClauseVariable) -> Value,
    visits: &mut usize,
) -> Result<Value, TermLimit> {
    let mut pending: SmallVec<[_; 8]> = smallvec![Rebuilding::Enter(value)];
    let mut results: SmallVec<[Value; 8]> = SmallVec::new();
    let max_visits = *visits + limits::TERM_SIZE;
    while let Some(step) = pending.pop() {
        match step {
            Rebuilding::Enter(part) => match follow(part) {
                Value::Variable(variable) => results.push(replace(variable)),
                open if open.is_open_compound() => {
                    let arguments = terms.arguments(open);
                    visit(visits, arguments.len(), max_visits)?;
                    pending.push(Rebuilding::Leave(open));
                    pending.extend(arguments.iter().rev().copied().map(Rebuilding::Enter));
                }
                ground => results.push(ground),
            },
            Rebuilding::Leave(compound) => {
                let (functor, arguments) = terms.parts(compound).expect("it is a compound");
                let first = results.len() - arguments.len();
                let copy = terms.compound(functor, &results[first..])?;
                results.truncate(first);
                results.push(copy);
            }
        }
    }
    Ok(results[0])
}
