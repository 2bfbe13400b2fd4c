//! Adds the predicates that are written in Prolog to a program. They are in the `.pl` files of this
//! folder, which hold the libraries and the built-ins that call goals.
//!
//! A predicate whose name ends with `_` is private to these files. If the program defines a predicate
//! that a library has too, the program calls its own version and the libraries still call theirs.
//!
//! Invariant: only predicates that the program can reach are added. Their clauses have empty spans,
//! since they are in none of the user's texts.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::ProgramReader;
use super::namespace::Namespace;
use super::terms::{self, PrologTerm};
use crate::base::error::{Source, Span};
use crate::logic::program::{Goal, Relation};
use crate::syntax::alphabet::PROBLOG;
use crate::syntax::cursor::Cursor;

const BUILTINS: &str = include_str!("builtins.pl");

#[derive(Clone, Copy, PartialEq)]
pub struct Library {
    pub name: &'static str,
    text: &'static str,
}

pub const LIBRARIES: [Library; 4] = [
    Library {
        name: "lists",
        text: include_str!("lists.pl"),
    },
    Library {
        name: "apply",
        text: include_str!("apply.pl"),
    },
    Library {
        name: "aggregate",
        text: include_str!("aggregate.pl"),
    },
    Library {
        name: "cut",
        text: include_str!("cut.pl"),
    },
];

type Predicates = IndexMap<Relation, Vec<PrologTerm>>;

/// Returns the library that exports this predicate.
pub fn exporting(relation: &Relation) -> Option<Library> {
    let exports = |library: &Library| predicates([library.text]).contains_key(relation);
    let is_private = relation.name.ends_with('_');
    LIBRARIES.into_iter().find(exports).filter(|_| !is_private)
}

/// Parses library texts, and groups their clauses by predicate.
fn predicates(texts: impl IntoIterator<Item = &'static str>) -> Predicates {
    let mut predicates = Predicates::new();
    for text in texts {
        let mut cursor = Cursor::new(text, Source::Model, &PROBLOG);
        while !cursor.at_end() {
            let clause = terms::clause(&mut cursor).expect("the libraries parse");
            cursor.take();
            let head = match clause.as_rule().0.parts() {
                ("::", [_, head]) => head,
                _ => clause.as_rule().0,
            };
            let relation = Relation::new(head.functor(), head.arguments().len());
            predicates.entry(relation).or_default().push(clause);
        }
    }
    predicates
}

impl ProgramReader {
    /// Adds the library predicates that the program calls, then those that they call, and so on. All
    /// the program's own clauses must have been read.
    pub(super) fn link_libraries(&mut self) {
        let clauses = self.program.clauses.iter();
        let mut defined: FxHashSet<_> = clauses.map(|clause| clause.head.relation).collect();
        defined.extend(self.inhibitors.keys());
        if defined.len() == self.program.relations.len() && !self.has_meta_call() {
            return;
        }
        let imported = self.imports.iter().map(|library| library.text);
        let mut unlinked = predicates(imported.chain([BUILTINS]));
        let is_replaced = |relation: &&Relation| {
            let id = self.program.relations.id_of(*relation);
            id.is_some_and(|id| defined.contains(&id))
        };
        let replaced = unlinked.keys().filter(is_replaced).cloned().collect();
        let namespace = Namespace::Library { replaced };
        loop {
            let has_meta_call = self.has_meta_call();
            let is_needed = |relation: &Relation, _: &mut _| {
                let name = namespace.relation_name(&relation.name, relation.arity);
                let may_be_built = has_meta_call && self.program.terms.symbols.contains(&name);
                let relation = Relation::new(&name, relation.arity);
                may_be_built || self.program.relations.contains(&relation)
            };
            let needed: Vec<_> = unlinked.extract_if(.., is_needed).collect();
            if needed.is_empty() {
                return;
            }
            for clause in needed.iter().flat_map(|(_, clauses)| clauses) {
                self.add_library_clause(clause, &namespace);
            }
        }
    }

    /// Whether some goal is known only at run time, as with `call/N`. Any name that occurs in a term
    /// may then be called.
    fn has_meta_call(&self) -> bool {
        self.program
            .goals()
            .any(|goal| matches!(goal, Goal::Meta(_)))
    }

    fn add_library_clause(&mut self, clause: &PrologTerm, namespace: &Namespace) {
        let first_clause = self.program.clauses.next_idx();
        let first_disjunction = self.program.disjunctions.next_idx();
        let (head, body) = clause.as_rule();
        let added = self.add_rule_in(namespace, head, body, Span::default());
        added.expect("the libraries are valid");
        for added in &mut self.program.clauses[first_clause..] {
            added.span = Span::default();
            for (_, span) in Arc::make_mut(&mut added.body) {
                *span = Span::default();
            }
        }
        for added in &mut self.program.disjunctions[first_disjunction..] {
            for (_, span) in &mut added.probabilities {
                *span = Span::default();
            }
        }
    }
}
