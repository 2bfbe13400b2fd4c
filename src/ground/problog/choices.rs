//! The ground instances of annotated disjunctions that resolution has reached, and their atomic choices.
//!
//! Each instance picks at most one of its heads, independently of all other instances (Vennekens,
//! Verbaeten and Bruynooghe, 2004). An *atomic choice* is the event that one instance picks one head.

use index_vec::IndexVec;
use rustc_hash::FxBuildHasher;

use crate::logic::Interner;
use crate::logic::program::{Atom, DisjunctionId, HeadChoice, Value};
use crate::number::Real;

index_vec::define_index_type! {
    pub struct InstanceId = u32;
}

index_vec::define_index_type! {
    pub struct ChoiceId = u32;
}

#[derive(PartialEq, Eq, Hash)]
pub struct DisjunctionInstance {
    pub disjunction: DisjunctionId,
    /// The values of the disjunction's key variables.
    pub key: Vec<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AtomicChoice {
    pub instance: InstanceId,
    /// The index of the head in the disjunction.
    pub head: usize,
}

#[derive(Default)]
pub struct AtomicChoices {
    instances: Interner<InstanceId, DisjunctionInstance, FxBuildHasher>,
    /// The ground heads of each instance, with their probabilities.
    heads: IndexVec<InstanceId, Box<[(Atom, Real)]>>,
    choices: Interner<ChoiceId, AtomicChoice, FxBuildHasher>,
}

impl AtomicChoices {
    pub fn find_instance(&self, instance: &DisjunctionInstance) -> Option<InstanceId> {
        self.instances.id_of(instance)
    }

    /// The instance must be new.
    pub fn add_instance(
        &mut self,
        instance: DisjunctionInstance,
        heads: Box<[(Atom, Real)]>,
    ) -> InstanceId {
        let id = self.instances.intern(instance);
        debug_assert_eq!(id, self.heads.next_idx());
        self.heads.push(heads);
        id
    }

    pub fn intern(&mut self, choice: AtomicChoice) -> ChoiceId {
        self.choices.intern(choice)
    }

    pub fn len(&self) -> usize {
        self.choices.len()
    }

    pub fn get(&self, id: ChoiceId) -> AtomicChoice {
        self.choices[id]
    }

    pub fn instance(&self, id: InstanceId) -> &DisjunctionInstance {
        &self.instances[id]
    }

    /// The ground heads of an instance, with their probabilities.
    pub fn heads(&self, id: InstanceId) -> &[(Atom, Real)] {
        &self.heads[id]
    }

    pub fn all_heads(&self) -> impl Iterator<Item = &[(Atom, Real)]> {
        self.heads.iter().map(Box::as_ref)
    }

    pub fn probability(&self, choice: AtomicChoice) -> &Real {
        &self.heads[choice.instance][choice.head].1
    }

    /// The head in the program's text that this choice is an instance of.
    pub fn origin(&self, choice: AtomicChoice) -> HeadChoice {
        HeadChoice {
            disjunction: self.instances[choice.instance].disjunction,
            head: choice.head,
        }
    }

    /// The ground head that is picked.
    pub fn head(&self, choice: AtomicChoice) -> &Atom {
        &self.heads[choice.instance][choice.head].0
    }
}
