//! Finds the clauses that may answer a call, by its most selective bound argument.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::fault::{Fault, Span, counted};
use crate::logic::Program;
use crate::logic::program::{Atom, NOT_LOGICAL, Relation, RelationId, Value};

/// A relation, and perhaps a place with the constant there, or `None` for any variable.
type Key = (RelationId, Option<(usize, Option<Value>)>);

pub struct ClauseIndex(FxHashMap<Key, Rc<[usize]>>);

impl ClauseIndex {
    pub fn of(program: &Program) -> Self {
        let mut lists: FxHashMap<Key, Vec<usize>> = program
            .may_be_undefined
            .iter()
            .map(|&relation| ((relation, None), Vec::new()))
            .collect();
        for (index, clause) in program.clauses.iter().enumerate() {
            let places = clause
                .head
                .arguments
                .iter()
                .enumerate()
                .map(|(place, &value)| Some((place, (!value.is_variable()).then_some(value))));
            places.chain([None]).for_each(|place| {
                lists
                    .entry((clause.head.relation, place))
                    .or_default()
                    .push(index)
            });
        }
        Self(
            lists
                .into_iter()
                .map(|(key, clauses)| (key, clauses.into()))
                .collect(),
        )
    }

    pub fn candidates(
        &self,
        program: &Program,
        call: &Atom,
        span: Span,
    ) -> Result<Vec<Rc<[usize]>>, Fault> {
        let all = self
            .0
            .get(&(call.relation, None))
            .ok_or_else(|| self.undefined(program, call.relation, span))?;
        let matching = |(place, &value): (usize, &Value)| {
            [None, Some(value)].map(|value| self.0.get(&(call.relation, Some((place, value)))))
        };
        let bound = call
            .arguments
            .iter()
            .enumerate()
            .filter(|(_, value)| !value.is_variable());
        let best = bound
            .map(matching)
            .min_by_key(|lists| lists.iter().flatten().map(|list| list.len()).sum::<usize>());
        Ok(best
            .unwrap_or([Some(all), None])
            .into_iter()
            .flatten()
            .cloned()
            .collect())
    }

    fn undefined(&self, program: &Program, relation: RelationId, span: Span) -> Fault {
        let Relation { name, arity } = &program.relations[relation];
        if NOT_LOGICAL.contains(&name.as_str()) {
            return Fault::at(span, format!("the built-in `{name}` is not supported"));
        }
        let defined = || {
            program
                .relations
                .iter_enumerated()
                .filter(|(known, _)| self.0.contains_key(&(*known, None)))
                .map(|(_, relation)| relation)
        };
        let fault = Fault::at(span, format!("no clause defines `{name}/{arity}`"));
        match defined().find(|known| known.name == *name) {
            Some(Relation { arity, .. }) => fault.help(format!(
                "`{name}` is defined with {}",
                counted(*arity, "argument")
            )),
            None => fault
                .help("add a clause for it, or `:- unknown(fail).` to make it false")
                .suggest(name, defined().map(|known| known.name.as_str())),
        }
    }
}
