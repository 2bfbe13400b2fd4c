//! A world while it is being drawn. Of its atoms, it keeps only those that are wanted, and those that tell
//! whether each relaxed quantifier has its witnesses.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};

use crate::engines::lifted::matrix::{Matrix, PerElement};
use crate::engines::lifted::normal_form::NormalForm;
use crate::ground::Lit;
use crate::logic::{ConstantId, GroundAtom, PredicateId};

/// A ground atom with at most two arguments, which needs no allocation. An atom with one argument has it as
/// both its first and its last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SmallAtom {
    pub predicate: PredicateId,
    pub first: ConstantId,
    pub last: ConstantId,
}

impl SmallAtom {
    /// What a nullary atom has in place of its arguments.
    pub const NO_ARGUMENT: ConstantId = ConstantId::from_raw_unchecked(0);
}

impl From<&GroundAtom> for SmallAtom {
    fn from(atom: &GroundAtom) -> Self {
        Self {
            predicate: atom.predicate,
            first: *atom.arguments.first().unwrap_or(&Self::NO_ARGUMENT),
            last: *atom.arguments.last().unwrap_or(&Self::NO_ARGUMENT),
        }
    }
}

/// What is done with a true atom of a predicate.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Ignored,
    Wanted,
    /// Its first argument is recorded in the set of `World::quantified` with this index.
    Quantified(usize),
}

pub struct World<'a> {
    wanted: &'a [SmallAtom],
    /// The indices of the wanted atoms that are true.
    pub trues: FixedBitSet,
    roles: IndexVec<PredicateId, Role>,
    /// Two sets of constants for each relaxed quantifier: those of which it is said to hold, and those that
    /// have a witness.
    quantified: Vec<FixedBitSet>,
    /// The first arguments of the wanted binary atoms. Their types are not told apart.
    paired: FixedBitSet,
}

impl<'a> World<'a> {
    /// The wanted atoms must be sorted.
    pub fn new(normal_form: &NormalForm, wanted: &'a [SmallAtom]) -> Self {
        let mut world = Self {
            wanted,
            trues: FixedBitSet::with_capacity(wanted.len()),
            roles: index_vec![Role::Ignored; normal_form.predicates.len()],
            quantified: Vec::new(),
            paired: FixedBitSet::new(),
        };
        for atom in wanted {
            world.roles[atom.predicate] = Role::Wanted;
            if normal_form.predicates[atom.predicate].sorts.len() == 2 {
                world.paired.grow_and_insert(atom.first.index());
            }
        }
        for quantifier in &normal_form.relaxed {
            for predicate in [quantifier.defines, quantifier.counted] {
                world.roles[predicate] = Role::Quantified(world.quantified.len());
                world.quantified.push(FixedBitSet::new());
            }
        }
        world
    }

    /// Makes all atoms false.
    pub fn clear(&mut self) {
        self.trues.clear();
        self.quantified.iter_mut().for_each(FixedBitSet::clear);
    }

    /// Makes an atom of the matrix true, for these constants as a and b.
    pub fn set(&mut self, atom: Lit, constants: PerElement<ConstantId>) {
        let (predicate, first, last) = Matrix::arguments(atom);
        let atom = SmallAtom {
            predicate,
            first: constants[first],
            last: constants[last],
        };
        match self.roles[predicate] {
            Role::Ignored => {}
            Role::Wanted => self.trues.extend(self.wanted.binary_search(&atom).ok()),
            Role::Quantified(set) => self.quantified[set].grow_and_insert(atom.first.index()),
        }
    }

    /// Whether any pair needs to be drawn.
    pub fn has_pairs(&self) -> bool {
        !self.quantified.is_empty() || !self.paired.is_clear()
    }

    /// Whether the pairs of this constant need to be drawn.
    pub fn needs_pairs_of(&self, constant: ConstantId) -> bool {
        !self.quantified.is_empty() || self.paired.contains(constant.index())
    }

    pub fn has_all_witnesses(&self) -> bool {
        let (sets, _) = self.quantified.as_chunks();
        sets.iter()
            .all(|[holds, witnessed]| holds.is_subset(witnessed))
    }
}
