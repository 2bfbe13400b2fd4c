//! The assignments that `conditioning` has merged into one weight, kept so that one of them can be drawn.
//!
//! They form a decision diagram that is read from its end: each set of assignments points to the sets that
//! are shorter by one atom.
//!
//! Invariant: a set's weight is the sum, over its extensions, of the shorter set's weight times the
//! literal's.

use std::rc::Rc;

use super::choice::{Chooser, Terms};
use crate::base::monitor::Halt;
use crate::engines::lifted::polynomial::{Exponents, Polynomial};
use crate::ground::Lit;

pub struct Assignments {
    pub(super) weight: Terms,
    /// It is empty for the assignment to no atoms.
    extensions: Vec<Extension>,
}

/// Some shorter assignments, each with one more literal.
pub struct Extension {
    shorter: Rc<Assignments>,
    literal: Lit,
    weight: Terms,
}

impl Extension {
    pub fn new(shorter: &Rc<Assignments>, literal: Lit, weight: &Polynomial) -> Self {
        Self {
            shorter: shorter.clone(),
            literal,
            weight: weight.into(),
        }
    }
}

impl Assignments {
    pub fn new(weight: &Polynomial, extensions: Vec<Extension>) -> Rc<Self> {
        Rc::new(Self {
            weight: weight.into(),
            extensions,
        })
    }

    /// Draws an assignment whose weight has these exponents, and passes on each of its true atoms.
    pub(super) fn draw(
        &self,
        mut target: Exponents,
        chooser: &mut Chooser,
        set: &mut dyn FnMut(Lit),
    ) -> Result<(), Halt> {
        let mut assignments = self;
        while !assignments.extensions.is_empty() {
            for (index, extension) in assignments.extensions.iter().enumerate() {
                chooser.offer_products(index, &extension.shorter.weight, &extension.weight, target);
            }
            let chosen = chooser.choose()?;
            let extension = &assignments.extensions[chosen.index];
            if !extension.literal.is_negated() {
                set(extension.literal);
            }
            assignments = &extension.shorter;
            target = chosen.left;
        }
        Ok(())
    }
}
