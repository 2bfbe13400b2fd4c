//! The built-ins that take terms apart and build them.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::{BuiltinCall, GoalError};
use crate::base::limits;
use crate::base::sorting;
use crate::logic::program::{TermBuiltin, TermLimit, TermWriter, Value};
use crate::number::parse_double;

impl BuiltinCall<'_> {
    pub(super) fn inspect(
        &mut self,
        builtin: TermBuiltin,
        arguments: &[Value],
    ) -> Result<bool, GoalError> {
        match (builtin, arguments) {
            (TermBuiltin::Ground, &[term]) => Ok(self.instance(term)?.is_ground()),
            (TermBuiltin::IsList, &[term]) => {
                // As in ProbLog, a list with at least one element may end in a variable.
                let (elements, tail) = self.elements(term)?;
                Ok(tail == Value::NIL || (tail.is_variable() && !elements.is_empty()))
            }
            (TermBuiltin::Functor, &[term, name, arity]) => self.functor(term, name, arity),
            (TermBuiltin::Arg, &[index, term, argument]) => self.arg(index, term, argument),
            (TermBuiltin::Univ, &[term, parts]) => self.univ(term, parts),
            (TermBuiltin::CopyTerm, &[term, copy]) => {
                let term = self.instance(term)?;
                let renamed =
                    self.substitution
                        .import(self.terms, term, &mut FxHashMap::default())?;
                self.unify(renamed, copy)
            }
            (TermBuiltin::Subsumes, &[general, specific]) => self.subsumes(general, specific),
            (TermBuiltin::CompareOrder, &[order, a, b]) => {
                let name = match self.order(a, b)? {
                    Ordering::Less => "<",
                    Ordering::Equal => "=",
                    Ordering::Greater => ">",
                };
                let symbol = self.terms.symbol(name);
                self.unify(order, Value::Symbol(symbol))
            }
            (TermBuiltin::Length, &[list, length]) => self.length(list, length),
            (TermBuiltin::Sort { keeps_repeats }, &[list, sorted]) => {
                let mut elements = self.proper_list(list)?;
                sorting::sort_by(&mut elements, |&a, &b| self.terms.compare(a, b));
                if !keeps_repeats {
                    elements.dedup();
                }
                let list = self.terms.list(&elements, Value::NIL)?;
                self.unify(list, sorted)
            }
            (TermBuiltin::AtomNumber, &[atom, number]) => self.atom_number(atom, number),
            _ => unreachable!("a built-in is found by its arity"),
        }
    }

    fn elements(&mut self, list: Value) -> Result<(Vec<Value>, Value), GoalError> {
        let list = self.instance(list)?;
        let (elements, tail) = self.terms.elements(list);
        self.visits += elements.len();
        Ok((elements, tail))
    }

    fn proper_list(&mut self, list: Value) -> Result<Vec<Value>, GoalError> {
        match self.elements(list)? {
            (elements, Value::NIL) => Ok(elements),
            _ => Err(self.argument_error(list, "a proper list")),
        }
    }

    fn fresh_variables(&mut self, count: usize) -> Result<Vec<Value>, TermLimit> {
        if count > limits::TERM_SIZE {
            return Err(TermLimit::Size);
        }
        self.visits += count;
        Ok((0..count)
            .map(|_| self.substitution.fresh_variable())
            .collect())
    }

    /// The term with this name and these arguments. If there are no arguments, the name may be a number.
    fn build_term(&mut self, name: Value, arguments: &[Value]) -> Result<Value, GoalError> {
        match self.substitution.apply(name) {
            Value::Symbol(functor) => Ok(self.terms.compound(functor, arguments)?),
            number if number.is_number() && arguments.is_empty() => Ok(number),
            _ => Err(self.argument_error(name, "a name")),
        }
    }

    fn name_and_arguments(&mut self, term: Value) -> (Value, Vec<Value>) {
        let term = self.substitution.apply(term);
        let Some((functor, arguments)) = self.terms.parts(term) else {
            return (term, Vec::new());
        };
        self.visits += arguments.len();
        (Value::Symbol(functor), arguments.to_vec())
    }

    fn functor(&mut self, term: Value, name: Value, arity: Value) -> Result<bool, GoalError> {
        if self.is_unbound(term) {
            let Ok(count) = usize::try_from(self.integer(arity)?) else {
                return Err(self.argument_error(arity, "an arity"));
            };
            let arguments = self.fresh_variables(count)?;
            let built = self.build_term(name, &arguments)?;
            return self.unify(term, built);
        }
        let (actual_name, arguments) = self.name_and_arguments(term);
        Ok(self.unify(name, actual_name)?
            && self.unify(arity, Value::Integer(arguments.len() as i64))?)
    }

    fn arg(&mut self, index: Value, term: Value, argument: Value) -> Result<bool, GoalError> {
        let index = usize::try_from(self.integer(index)?).ok();
        if self.is_unbound(term) {
            return Err(self.argument_error(term, "a compound term"));
        }
        let arguments = self.terms.arguments(self.substitution.apply(term));
        match index.and_then(|index| arguments.get(index.checked_sub(1)?)) {
            Some(&actual) => self.unify(argument, actual),
            None => Ok(false),
        }
    }

    fn univ(&mut self, term: Value, parts: Value) -> Result<bool, GoalError> {
        if self.is_unbound(term) {
            let elements = self.proper_list(parts)?;
            let Some((&name, arguments)) = elements.split_first() else {
                return Err(self.argument_error(parts, "a list of a name and its arguments"));
            };
            let built = self.build_term(name, arguments)?;
            return self.unify(term, built);
        }
        let (name, arguments) = self.name_and_arguments(term);
        let arguments = self.terms.list(&arguments, Value::NIL)?;
        let list = self.terms.cons(name, arguments)?;
        self.unify(parts, list)
    }

    /// Whether the terms unify without changing `specific`. This binds nothing.
    fn subsumes(&mut self, general: Value, specific: Value) -> Result<bool, GoalError> {
        let general = self.instance(general)?;
        let specific = self.instance(specific)?;
        self.visits += self.terms.size(specific);
        let mut trial = self.substitution.clone();
        let before = trial.canonical_instances(self.terms, &[specific])?;
        Ok(trial.unify(self.terms, general, specific)?
            && trial.canonical_instances(self.terms, &[specific])? == before)
    }

    fn length(&mut self, list: Value, length: Value) -> Result<bool, GoalError> {
        let (elements, tail) = self.elements(list)?;
        let prefix_length = elements.len() as i64;
        if tail == Value::NIL {
            return self.unify(length, Value::Integer(prefix_length));
        }
        if !tail.is_variable() || self.is_unbound(length) {
            return Err(self.argument_error(list, "a proper list"));
        }
        let missing = self.integer(length)?.saturating_sub(prefix_length);
        if missing < 0 {
            return Ok(false);
        }
        let variables = self.fresh_variables(usize::try_from(missing).unwrap_or(usize::MAX))?;
        let rest = self.terms.list(&variables, Value::NIL)?;
        self.unify(tail, rest)
    }

    fn atom_number(&mut self, atom: Value, number: Value) -> Result<bool, GoalError> {
        match (
            self.substitution.apply(atom),
            self.substitution.apply(number),
        ) {
            (Value::Symbol(symbol), _) => match number_in(&self.terms.symbols[symbol]) {
                Some(value) => self.unify(number, value),
                None => Ok(false),
            },
            (Value::Variable(_), value) if value.is_number() => {
                let name = format!("'{}'", TermWriter::new(self.terms).term(value));
                let symbol = self.terms.symbol(&name);
                self.unify(atom, Value::Symbol(symbol))
            }
            _ => Err(self.argument_error(atom, "a name")),
        }
    }
}

fn number_in(name: &str) -> Option<Value> {
    let digits = name.trim_matches(['\'', '"']);
    if let Ok(integer) = digits.parse() {
        return Some(Value::Integer(integer));
    }
    let float = parse_double(digits)?;
    float
        .is_finite()
        .then(|| Value::rounded_float(float, float.abs()))
}
