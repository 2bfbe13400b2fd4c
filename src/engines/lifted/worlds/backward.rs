//! The backward pass through a dynamic programme, which draws *paths* from its first state to a last one.
//!
//! A path starts at the end, and steps from a state to one of the transitions that lead there. That
//! transition's chance is its share of the state's weight. The forward pass keeps only the states, which
//! are far fewer than the transitions. So the backward pass lists each layer's transitions again, once for a
//! whole batch of paths.
//!
//! Invariant: a path's steps so far, times the term of its state that has its exponents, give a term of the
//! count.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::choice::{Chooser, Terms};
use crate::base::limits;
use crate::base::monitor::Halt;
use crate::engines::lifted::algebra::WeightAlgebra;
use crate::engines::lifted::polynomial::{Exponents, Polynomial};
use crate::engines::lifted::states::{Label, StateWeights, Successors};
use crate::engines::lifted::too_large;

/// About what a state or a transition takes in memory, besides its numbers and its terms.
const OVERHEAD_BYTES: usize = 100;
/// The cost of finding out whether a path is at a state.
const LOOKUP_STEPS: usize = 100;

pub struct State {
    pub numbers: Rc<[u32]>,
    pub(super) weight: Terms,
}

/// The layers of a forward pass, from the one before its first step to the one after its last.
pub struct Layers {
    /// It is `None` if no backward pass will follow.
    kept: Option<Vec<Vec<State>>>,
    /// The memory of these layers, and of any others that are kept beside them.
    pub(super) bytes: usize,
}

impl Layers {
    pub fn discarding() -> Self {
        Self {
            kept: None,
            bytes: 0,
        }
    }

    pub(super) fn keeping(other_bytes: usize) -> Self {
        Self {
            kept: Some(Vec::new()),
            bytes: other_bytes,
        }
    }

    pub fn push(&mut self, states: &StateWeights) -> Result<(), Halt> {
        let Some(kept) = &mut self.kept else {
            return Ok(());
        };
        let mut layer = Vec::with_capacity(states.len());
        for (numbers, weight) in states.iter() {
            let weight = Terms::from(weight);
            self.bytes += OVERHEAD_BYTES + size_of_val(numbers) + weight.bytes();
            let numbers = numbers.into();
            layer.push(State { numbers, weight });
        }
        kept.push(layer);
        check_memory(self.bytes)
    }

    pub(super) fn into_kept(self) -> Vec<Vec<State>> {
        self.kept.unwrap_or_default()
    }
}

fn check_memory(bytes: usize) -> Result<(), Halt> {
    if bytes > limits::CACHE_BYTES {
        return Err(too_large("bytes to draw a world", bytes as f64).into());
    }
    Ok(())
}

/// A transition that a path takes.
pub struct Step {
    /// The state before the transition.
    pub state: Rc<[u32]>,
    pub label: Rc<[u32]>,
    /// The exponents that the transition adds.
    pub exponents: Exponents,
}

pub struct Path {
    /// The exponents of the term that the path is drawn from.
    pub total: Exponents,
    /// The exponents that the nullary atoms add to that term.
    pub nullary: Exponents,
    /// The steps, from the last to the first.
    pub steps: Vec<Step>,
    /// The index of the earliest state so far in its layer, and the exponents there.
    pub state: usize,
    pub exponents: Exponents,
}

struct Transition {
    from: usize,
    factor: Terms,
    label: Rc<[u32]>,
}

/// The transitions from one layer into the states at which the paths are.
pub struct Transitions<'a> {
    before: &'a [State],
    after: &'a [State],
    /// The index of the state whose transitions are being listed.
    from: usize,
    by_target: FxHashMap<&'a [u32], Vec<Transition>>,
    bytes: usize,
}

impl<'a> Transitions<'a> {
    pub(super) fn new(before: &'a [State], after: &'a [State], paths: &[Path]) -> Self {
        let mut by_target = FxHashMap::default();
        for path in paths {
            by_target.insert(&*after[path.state].numbers, Vec::new());
        }
        Self {
            before,
            after,
            from: before.len(),
            by_target,
            bytes: 0,
        }
    }

    /// The next state whose transitions are to be added. Their weights must not include the state's own.
    pub fn next_state(&mut self) -> Option<&'a [u32]> {
        self.from = self.from.checked_sub(1)?;
        Some(&self.before[self.from].numbers)
    }

    /// Takes a path one step back, once all transitions have been added.
    pub(super) fn step_back(&self, path: &mut Path, chooser: &mut Chooser) -> Result<(), Halt> {
        let transitions = &self.by_target[&*self.after[path.state].numbers];
        for (index, transition) in transitions.iter().enumerate() {
            let weight = &self.before[transition.from].weight;
            chooser.offer_products(index, weight, &transition.factor, path.exponents);
        }
        let chosen = chooser.choose()?;
        let transition = &transitions[chosen.index];
        path.state = transition.from;
        path.exponents = chosen.left;
        path.steps.push(Step {
            state: self.before[transition.from].numbers.clone(),
            label: transition.label.clone(),
            exponents: chosen.right,
        });
        Ok(())
    }
}

impl Successors for Transitions<'_> {
    fn add(
        &mut self,
        state: &[u32],
        weight: Polynomial,
        label: Label,
        algebra: &WeightAlgebra,
    ) -> Result<(), Halt> {
        if let Some(transitions) = self.by_target.get_mut(state) {
            let (from, factor) = (self.from, Terms::from(&weight));
            let label = Rc::<[u32]>::from(&label()[..]);
            self.bytes += OVERHEAD_BYTES + size_of_val(&*label) + factor.bytes();
            transitions.push(Transition {
                from,
                factor,
                label,
            });
            check_memory(self.bytes)?;
        }
        algebra.spend(LOOKUP_STEPS)
    }
}
