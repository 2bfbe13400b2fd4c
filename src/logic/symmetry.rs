//! Classes of constants that a theory cannot tell apart.
//!
//! Swapping two constants of one class maps each world to a world of the same weight, so atoms that differ by
//! such swaps have the same probability.

use index_vec::IndexVec;
use indexmap::IndexSet;

use super::{ConstantId, Formula, GroundAtom, Sentence, SortId, Term, Theory};

pub struct Symmetry {
    /// For each type, the class of each constant.
    classes: IndexVec<SortId, IndexVec<ConstantId, u32>>,
}

impl Symmetry {
    pub fn of(theory: &Theory) -> Self {
        // A constant's profile is what is said about it, with itself left blank. Two constants that share an atom
        // get different profiles, so equal profiles do mean that a swap keeps the evidence.
        const BLANK: usize = usize::MAX;
        let mut profiles: IndexVec<SortId, IndexVec<ConstantId, Vec<Vec<usize>>>> = theory
            .sorts
            .iter()
            .map(|sort| index_vec::index_vec![Vec::new(); sort.constants.len()])
            .collect();
        for (atom, value) in theory.listed() {
            let places = || {
                theory.predicates[atom.predicate]
                    .sorts
                    .iter()
                    .copied()
                    .zip(atom.arguments.iter().copied())
            };
            for own in places() {
                let blanked =
                    places().map(|place| if place == own { BLANK } else { place.1.index() });
                profiles[own.0][own.1].push(
                    [atom.predicate.index(), value.map_or(2, usize::from)]
                        .into_iter()
                        .chain(blanked)
                        .collect(),
                );
            }
        }
        for (sort, constant) in theory
            .rules
            .iter()
            .flat_map(|rule| theory.constants_in(&rule.sentence))
        {
            profiles[sort][constant] = vec![vec![BLANK, constant.index()]];
        }
        let classify = |profiles: IndexVec<ConstantId, Vec<Vec<usize>>>| {
            let mut seen = IndexSet::new();
            let class = |mut profile: Vec<_>| {
                profile.sort();
                seen.insert_full(profile).0 as u32
            };
            profiles.into_iter().map(class).collect()
        };
        Self {
            classes: profiles.into_iter().map(classify).collect(),
        }
    }

    pub fn class(&self, sort: SortId, constant: ConstantId) -> u32 {
        self.classes[sort][constant]
    }

    /// The class of each argument, and where that argument first stands. Atoms with one pattern are exchangeable.
    pub fn pattern(
        &self,
        theory: &Theory,
        atom: &GroundAtom,
    ) -> impl Iterator<Item = (u32, Option<usize>)> {
        let places = || {
            theory.predicates[atom.predicate]
                .sorts
                .iter()
                .zip(&atom.arguments)
        };
        places().map(move |own| {
            (
                self.class(*own.0, *own.1),
                places().position(|place| place == own),
            )
        })
    }
}

impl Theory {
    /// The constants that a sentence names, with repeats.
    pub fn constants_in(&self, sentence: &Sentence) -> Vec<(SortId, ConstantId)> {
        let mut found = Vec::new();
        sentence.formula.walk(&mut |part| match part {
            Formula::Atom(predicate, terms) => {
                for (&sort, term) in self.predicates[*predicate].sorts.iter().zip(terms) {
                    if let Term::Constant(constant) = term {
                        found.push((sort, *constant));
                    }
                }
            }
            Formula::Equal(variable, Term::Constant(constant)) => {
                found.push((sentence.variables[*variable].sort, *constant))
            }
            _ => {}
        });
        found
    }
}
