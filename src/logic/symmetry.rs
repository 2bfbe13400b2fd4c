//! Classes of constants that a theory cannot tell apart: its exchangeable constants.
//!
//! Invariant: swapping two constants of one class maps each world to a world of the same weight, so
//! atoms that differ by such swaps have the same probability. The classes may be finer than that
//! allows, never coarser.
//!
//! Two constants share a class if no rule names them and the evidence says the same of each. Two
//! that stand in one atom never do, since that atom names each in what is said of the other. So a
//! swap within a class maps the evidence to itself.

use index_vec::{IndexVec, index_vec};

use super::{
    ConstantId, Formula, GroundAtom, Interner, PredicateId, Sentence, SortId, Term, Theory,
};

index_vec::define_index_type! {
    /// A class among the constants of one type.
    pub struct SymmetryClass = u32;
}

pub struct Symmetry {
    classes: ByConstant<SymmetryClass>,
}

/// What a swap of exchangeable constants leaves unchanged of an atom's argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ArgumentPattern {
    class: SymmetryClass,
    /// The first place of the atom that has the same constant.
    first_place: usize,
}

type ByConstant<T> = IndexVec<SortId, IndexVec<ConstantId, T>>;

/// What a theory says of one constant.
#[derive(Clone, PartialEq, Eq, Hash)]
enum ConstantProfile {
    /// A rule names it, which sets it apart from all others.
    Named(ConstantId),
    /// The evidence that has it as an argument.
    Observed(Vec<BlankedEvidence>),
}

/// An atom that the evidence lists, with one constant left blank wherever it stands.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct BlankedEvidence {
    predicate: PredicateId,
    arguments: Box<[Option<ConstantId>]>,
    value: Option<bool>,
}

impl Symmetry {
    pub fn of(theory: &Theory) -> Self {
        Self {
            classes: profiles(theory).into_iter().map(classify).collect(),
        }
    }

    pub fn class(&self, sort: SortId, constant: ConstantId) -> SymmetryClass {
        self.classes[sort][constant]
    }

    /// Atoms of one predicate that have one pattern are exchangeable.
    pub fn pattern(
        &self,
        theory: &Theory,
        atom: &GroundAtom,
    ) -> impl Iterator<Item = ArgumentPattern> {
        let arguments = theory.typed_arguments(atom);
        arguments.clone().map(move |(sort, constant)| {
            let earlier = arguments
                .clone()
                .take_while(|&other| other != (sort, constant));
            ArgumentPattern {
                class: self.class(sort, constant),
                first_place: earlier.count(),
            }
        })
    }
}

fn profiles(theory: &Theory) -> ByConstant<ConstantProfile> {
    let mut profiles = ByConstant::new();
    for sort in &theory.sorts {
        let unmentioned = ConstantProfile::Observed(Vec::new());
        profiles.push(index_vec![unmentioned; sort.constants.len()]);
    }
    for rule in &theory.rules {
        for (sort, constant) in theory.constants_in(&rule.sentence) {
            profiles[sort][constant] = ConstantProfile::Named(constant);
        }
    }
    for (atom, value) in theory.listed() {
        let arguments = theory.typed_arguments(atom);
        for (sort, constant) in arguments.clone() {
            let ConstantProfile::Observed(evidence) = &mut profiles[sort][constant] else {
                continue;
            };
            let blanked = |(other_sort, other)| {
                let is_own = other_sort == sort && other == constant;
                if is_own { None } else { Some(other) }
            };
            evidence.push(BlankedEvidence {
                predicate: atom.predicate,
                arguments: arguments.clone().map(blanked).collect(),
                value,
            });
        }
    }
    profiles
}

/// Gives constants with equal profiles one class.
fn classify(
    profiles: IndexVec<ConstantId, ConstantProfile>,
) -> IndexVec<ConstantId, SymmetryClass> {
    let mut distinct: Interner<SymmetryClass, ConstantProfile> = Interner::default();
    let mut classes = IndexVec::with_capacity(profiles.len());
    for mut profile in profiles {
        if let ConstantProfile::Observed(evidence) = &mut profile {
            evidence.sort_unstable();
        }
        classes.push(distinct.intern(profile));
    }
    classes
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
                found.push((sentence.variables[*variable].sort, *constant));
            }
            _ => {}
        });
        found
    }

    /// A constant is known by its type and its place in that type together.
    fn typed_arguments(
        &self,
        atom: &GroundAtom,
    ) -> impl Iterator<Item = (SortId, ConstantId)> + Clone {
        let sorts = &self.predicates[atom.predicate].sorts;
        debug_assert_eq!(sorts.len(), atom.arguments.len());
        sorts.iter().copied().zip(atom.arguments.iter().copied())
    }
}
