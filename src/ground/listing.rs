//! Prepares a grounding for the tasks whose answers are worlds, such as `map` and `sample`.
//!
//! These tasks compute no probability for a query. Their queries only select the atoms that are listed
//! for each world, and each such atom gets a row and a query class of its own.
//!
//! Invariant: a theory's atom that is selected but has no row is false in every world.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Atoms, Grounding, Lit};
use crate::base::error::Error;
use crate::logic::{GroundAtom, PredicateId, Query, Rows, Term, Theory};

/// The atoms that some queries ask for. An empty list of queries selects every atom.
pub struct Selection {
    is_everything: bool,
    predicates: FxHashSet<PredicateId>,
    patterns: Vec<(PredicateId, Vec<Term>)>,
    atoms: FxHashSet<GroundAtom>,
}

impl Selection {
    pub fn of(queries: &[Query]) -> Result<Self, Error> {
        let mut selection = Self {
            is_everything: queries.is_empty(),
            predicates: FxHashSet::default(),
            patterns: Vec::new(),
            atoms: FxHashSet::default(),
        };
        for query in queries {
            match query {
                Query::Predicate(predicate) => _ = selection.predicates.insert(*predicate),
                Query::Pattern(predicate, terms) => {
                    selection.patterns.push((*predicate, terms.clone()));
                }
                Query::Formula { sentence, .. } => match sentence.formula.ground_literal() {
                    Some((atom, true)) => _ = selection.atoms.insert(atom),
                    _ => {
                        let message =
                            "this query is a formula, but only the atoms of a world can be listed";
                        let help = "ask for a predicate, or for some of its atoms";
                        return Err(Error::at(sentence.span, message).help(help));
                    }
                },
            }
        }
        Ok(selection)
    }

    fn contains(&self, atom: &GroundAtom) -> bool {
        let matches = |(predicate, terms): &(PredicateId, Vec<Term>)| {
            *predicate == atom.predicate && is_instance(atom, terms)
        };
        self.is_everything
            || self.predicates.contains(&atom.predicate)
            || self.atoms.contains(atom)
            || self.patterns.iter().any(matches)
    }
}

/// Whether the atom's arguments match a pattern. A variable that occurs twice needs equal arguments.
fn is_instance(atom: &GroundAtom, terms: &[Term]) -> bool {
    let bound = || terms.iter().zip(&atom.arguments);
    bound().all(|(term, argument)| match term {
        Term::Constant(constant) => constant == argument,
        Term::Variable(_) => bound().all(|(other, value)| other != term || value == argument),
    })
}

impl Grounding {
    /// Gives a row to each selected atom that can be true. The other atoms get rows after those, unless
    /// the theory has more than `max_atoms` atoms. The theory must be the one that was grounded, and
    /// must have no queries.
    pub fn list_atoms(&mut self, theory: &Theory, selection: &Selection, max_atoms: usize) {
        let Atoms::Theory { by_predicate, .. } = &*self.atoms else {
            unreachable!("atoms come from their own model")
        };
        let stored_atoms: usize = by_predicate.iter().map(Vec::len).sum();
        let has_others = stored_atoms + theory.evidence.len() <= max_atoms;
        let mut asked = Vec::new();
        let mut others = Vec::new();
        for (id, predicate) in theory.predicates.iter_enumerated() {
            if predicate.is_computed {
                continue;
            }
            let stored = Atoms::stored(theory, id).zip(by_predicate[id].iter().copied());
            let unstored = theory.listed_of(id).filter(|_| predicate.is_sparse());
            let observed = unstored.filter(|&(_, value)| value == Some(true));
            let observed = observed.map(|(atom, _)| (atom.clone(), Lit::TRUE));
            let atoms = itertools::merge(stored, observed);
            for (atom, literal) in atoms.filter(|&(_, literal)| literal != Lit::FALSE) {
                if selection.contains(&atom) {
                    asked.push((theory.atom_text(&atom), literal));
                } else if has_others {
                    others.push((theory.atom_text(&atom), literal));
                }
            }
        }
        self.listed.asked_rows = asked.len();
        self.listed.has_all_rows = has_others || selection.is_everything;
        let queries = &mut Arc::make_mut(&mut self.problem).queries;
        let mut rows = Rows::default();
        for (text, literal) in asked.into_iter().chain(others) {
            rows.push(text, queries.push(vec![literal]).index());
        }
        self.listed.rows = Arc::new(rows);
    }

    /// Rules out the worlds in which each row has the value that `value` gives for it.
    pub fn exclude(&mut self, value: impl Fn(usize) -> bool) {
        let problem = Arc::make_mut(&mut self.problem);
        let rows = problem.queries.iter().enumerate();
        let differences = rows.map(|(row, class)| class[0] ^ value(row));
        let blocking_clause = problem.circuit.or(differences);
        problem.require(blocking_clause);
    }
}
