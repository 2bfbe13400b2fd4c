//! Chooses the atoms that the worlds of a lifted run list, and names them.
//!
//! Invariant: an atom of a theory that was asked for and has no column is false in every world.

use fixedbitset::FixedBitSet;

use crate::base::error::{Error, grouped, roughly};
use crate::base::limits;
use crate::base::sorting;
use crate::engines::lifted::SmallAtom;
use crate::logic::{ConstantId, PredicateId, Query, SortId, Theory};
use crate::tasks::atom_names::AtomNames;

/// The columns of a listing. Each is an atom, or the negation of one.
#[derive(Default)]
pub struct Columns {
    /// The atoms that are to be drawn, in sorted order.
    pub atoms: Vec<SmallAtom>,
    /// For each column, the index of its atom, and the value of that atom which makes the column true.
    literals: Vec<(u32, bool)>,
    /// The number of columns that were asked for, which come first.
    pub asked: usize,
    pub has_all_atoms: bool,
    /// The names of a program's columns. Those of a theory are made when they are needed.
    names: Option<AtomNames>,
}

impl Columns {
    /// Gives a column to each atom that the queries ask for, or to every atom if there is no query. The
    /// other atoms follow, unless the theory has more than `max_atoms` atoms.
    pub fn of_theory(theory: &Theory, queries: &[Query], max_atoms: usize) -> Result<Self, Error> {
        let predicates = theory.predicates.indices();
        let predicates = predicates.filter(|&id| !theory.predicates[id].is_computed);
        let is_whole = |id| queries.is_empty() || queries.contains(&Query::Predicate(id));
        let size = |id| possible_atom_count(theory, id);
        let is_partial = |query: &&Query| !matches!(query, Query::Predicate(_));
        let partial = queries.iter().filter(is_partial);
        let whole = predicates.clone().filter(|&id| is_whole(id));
        let in_partial: f64 = partial.clone().map(|query| query.rows(theory)).sum();
        check_size(theory, in_partial + whole.map(size).sum::<f64>())?;

        let mut single = Vec::new();
        for query in partial {
            query.for_each_atom(theory, &mut |atom| single.push(SmallAtom::from(&atom)));
        }
        sorting::sort_by_key(&mut single, |&atom| atom);
        single.dedup();

        let lists_others = predicates.clone().map(size).sum::<f64>() <= max_atoms as f64;
        let mut atoms = Vec::new();
        for predicate in predicates {
            if lists_others || is_whole(predicate) {
                push_possible_atoms(theory, predicate, &mut atoms);
            } else {
                atoms.extend(single.iter().filter(|atom| atom.predicate == predicate));
            }
        }
        let mut literals = Vec::with_capacity(atoms.len());
        let mut others = Vec::new();
        for (index, atom) in (0..).zip(&atoms) {
            if is_whole(atom.predicate) || single.binary_search(atom).is_ok() {
                literals.push((index, true));
            } else {
                others.push((index, true));
            }
        }
        let asked = literals.len();
        literals.append(&mut others);
        Ok(Self {
            atoms,
            literals,
            asked,
            has_all_atoms: lists_others || queries.is_empty(),
            names: None,
        })
    }

    /// Gives a column to each query, which is a text, an atom and a value.
    pub fn of_program(queries: &[(String, SmallAtom, bool)]) -> Self {
        let mut atoms: Vec<_> = queries.iter().map(|&(_, atom, _)| atom).collect();
        sorting::sort_by_key(&mut atoms, |&atom| atom);
        atoms.dedup();
        let index = |atom| atoms.partition_point(|other| other < atom) as u32;
        let literals = queries.iter().map(|(_, atom, value)| (index(atom), *value));
        Self {
            literals: literals.collect(),
            atoms,
            asked: queries.len(),
            has_all_atoms: false,
            names: Some(queries.iter().map(|(text, ..)| text).collect()),
        }
    }

    pub fn len(&self) -> usize {
        self.literals.len()
    }

    /// A column's value in the world that has these true atoms.
    pub fn value(&self, column: usize, trues: &FixedBitSet) -> bool {
        let (atom, value) = self.literals[column];
        trues[atom as usize] == value
    }

    /// The columns that suffice to list this one world of a theory. They are the true ones, and the first,
    /// which a database without true atoms needs. Of those that were not asked for, none is kept if there are
    /// more than `max_others`.
    pub fn for_only(&self, trues: &FixedBitSet, max_others: usize) -> Self {
        let is_needed = |&column: &usize| column == 0 || self.value(column, trues);
        let literal = |column| self.literals[column];
        let mut literals: Vec<_> = (0..self.asked).filter(is_needed).map(literal).collect();
        let asked = literals.len();
        let others = (self.asked..self.len()).filter(is_needed).map(literal);
        let lists_others = others.clone().count() <= max_others;
        if lists_others {
            literals.extend(others);
        }
        Self {
            atoms: self.atoms.clone(),
            literals,
            asked,
            has_all_atoms: self.has_all_atoms && lists_others,
            names: None,
        }
    }

    pub fn names(&self, theory: &Theory) -> AtomNames {
        if let Some(names) = &self.names {
            return names.clone();
        }
        let mut names = AtomNames::default();
        for &(index, _) in &self.literals {
            let atom = self.atoms[index as usize];
            let predicate = &theory.predicates[atom.predicate];
            let name = predicate.name.as_str();
            let text = |argument: usize, constant: ConstantId| -> &str {
                let constants = &theory.sorts[predicate.sorts[argument]].constants;
                &constants[constant]
            };
            match predicate.sorts.len() {
                0 => names.push(&[name]),
                1 => names.push(&[name, "(", text(0, atom.first), ")"]),
                _ => names.push(&[name, "(", text(0, atom.first), ",", text(1, atom.last), ")"]),
            }
        }
        names
    }
}

/// The number of atoms that `push_possible_atoms` gives.
fn possible_atom_count(theory: &Theory, id: PredicateId) -> f64 {
    let predicate = &theory.predicates[id];
    if predicate.is_sparse() {
        theory.listed_of(id).count() as f64
    } else {
        theory.tuple_count(&predicate.sorts)
    }
}

/// Appends a predicate's atoms in sorted order, without those that the closed-world assumption makes false.
fn push_possible_atoms(theory: &Theory, predicate: PredicateId, atoms: &mut Vec<SmallAtom>) {
    let atom = |first, last| SmallAtom {
        predicate,
        first,
        last,
    };
    let constants = |sort: SortId| theory.sorts[sort].constants.ids();
    match theory.predicates[predicate].sorts[..] {
        _ if theory.predicates[predicate].is_sparse() => {
            let start = atoms.len();
            atoms.extend(
                theory
                    .listed_of(predicate)
                    .map(|(atom, _)| SmallAtom::from(atom)),
            );
            sorting::sort_by_key(&mut atoms[start..], |&atom| atom);
        }
        [] => atoms.push(atom(SmallAtom::NO_ARGUMENT, SmallAtom::NO_ARGUMENT)),
        [sort] => atoms.extend(constants(sort).map(|only| atom(only, only))),
        [first_sort, .., last_sort] => {
            for first in constants(first_sort) {
                atoms.extend(constants(last_sort).map(|last| atom(first, last)));
            }
        }
    }
}

/// Refuses a listing that has too many atoms, or whose names could take too much memory.
fn check_size(theory: &Theory, atoms: f64) -> Result<(), Error> {
    let constants = theory.sorts.iter().flat_map(|sort| sort.constants.iter());
    let predicates = theory.predicates.iter().map(|predicate| &predicate.name);
    let longest_word = constants.chain(predicates).map(String::len).max();
    let longest_name = 3 * longest_word.unwrap_or(0) + "(,)".len();
    let limit = limits::LISTED_ATOMS.min(limits::LISTED_BYTES / longest_name);
    if atoms <= limit as f64 {
        return Ok(());
    }
    let (atoms, limit) = (roughly(atoms), grouped(limit));
    let message = format!("a world would list {atoms} atoms; the limit is {limit}");
    Err(Error::too_large(message).help("ask for fewer atoms, with a query"))
}
