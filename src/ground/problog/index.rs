//! Argument indexing: finds the clauses that may answer a call, by its most selective bound
//! argument.
//!
//! Invariant: for each of its head's arguments a clause is in exactly one list, that of its
//! constant or that of variables. So the two lists for a bound argument hold every clause that can
//! unify with the call, and none twice.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::fault::{Fault, Span, counted};
use crate::logic::Program;
use crate::logic::program::{Atom, ClauseId, NOT_LOGICAL, Relation, RelationId, Value};

/// Which of a relation's clauses a list holds.
#[derive(PartialEq, Eq, Hash)]
enum HeadFilter {
    All,
    VariableAt(usize),
    ConstantAt(usize, Value),
}

type ClauseList = Rc<[ClauseId]>;

pub struct ClauseIndex(FxHashMap<(RelationId, HeadFilter), ClauseList>);

impl ClauseIndex {
    pub fn of(program: &Program) -> Self {
        let mut lists: FxHashMap<_, Vec<ClauseId>> = FxHashMap::default();
        for &relation in &program.may_be_undefined {
            lists.insert((relation, HeadFilter::All), Vec::new());
        }
        for (id, clause) in program.clauses.iter_enumerated() {
            let relation = clause.head.relation;
            let mut add = |filter| lists.entry((relation, filter)).or_default().push(id);
            add(HeadFilter::All);
            for (place, &argument) in clause.head.arguments.iter().enumerate() {
                add(match argument {
                    Value::Variable(_) => HeadFilter::VariableAt(place),
                    constant => HeadFilter::ConstantAt(place, constant),
                });
            }
        }
        let shared = lists.into_iter().map(|(key, list)| (key, list.into()));
        Self(shared.collect())
    }

    /// Lists that together hold the clauses to try. A call of an undefined relation is refused.
    pub fn candidates(
        &self,
        program: &Program,
        call: &Atom,
        span: Span,
    ) -> Result<Vec<ClauseList>, Fault> {
        let Some(all) = self.list(call.relation, HeadFilter::All) else {
            return Err(self.undefined(program, call.relation, span));
        };
        let arguments = call.arguments.iter().enumerate();
        let most_selective = arguments
            .filter(|(_, argument)| !argument.is_variable())
            .map(|(place, &constant)| self.matching(call.relation, place, constant))
            .min_by_key(|lists| lists.clone().map(|list| list.len()).sum::<usize>());
        Ok(match most_selective {
            Some(lists) => lists.cloned().collect(),
            None => vec![all.clone()],
        })
    }

    fn list(&self, relation: RelationId, filter: HeadFilter) -> Option<&ClauseList> {
        self.0.get(&(relation, filter))
    }

    /// The lists of the clauses whose heads can have this constant at this place.
    fn matching(
        &self,
        relation: RelationId,
        place: usize,
        constant: Value,
    ) -> impl Iterator<Item = &ClauseList> + Clone {
        let with_variable = self.list(relation, HeadFilter::VariableAt(place));
        let with_constant = self.list(relation, HeadFilter::ConstantAt(place, constant));
        with_variable.into_iter().chain(with_constant)
    }

    fn undefined(&self, program: &Program, relation: RelationId, span: Span) -> Fault {
        let Relation { name, arity } = &program.relations[relation];
        if NOT_LOGICAL.contains(&name.as_str()) {
            return Fault::at(span, format!("the built-in `{name}` is not supported"));
        }
        let defined: Vec<&Relation> = program
            .relations
            .iter_enumerated()
            .filter(|&(id, _)| self.list(id, HeadFilter::All).is_some())
            .map(|(_, relation)| relation)
            .collect();
        let fault = Fault::at(span, format!("no clause defines `{name}/{arity}`"));
        match defined.iter().find(|known| known.name == *name) {
            Some(namesake) => {
                let arguments = counted(namesake.arity, "argument");
                fault.help(format!("`{name}` is defined with {arguments}"))
            }
            None => fault
                .help("add a clause for it, or `:- unknown(fail).` to make it false")
                .suggest(name, defined.iter().map(|known| known.name.as_str())),
        }
    }
}
