//! A ground normal logic program over atomic choices, stored as a list of rule bodies for each proposition.
//!
//! Invariant: a fact has one body, the empty one, and no other proposition has an empty body.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::choices::ChoiceId;

index_vec::define_index_type! {
    /// An atom of the ground program.
    pub struct Proposition = u32;
}

pub type Propositions = IndexSet<Proposition, FxBuildHasher>;

/// The value of each proposition, if propagation shows that no choice can change it.
pub type Certainties = IndexVec<Proposition, Option<bool>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BodyLiteral {
    Positive(Proposition),
    Negative(Proposition),
    Chosen(ChoiceId),
}

impl BodyLiteral {
    pub fn proposition(self) -> Option<Proposition> {
        match self {
            Self::Positive(proposition) | Self::Negative(proposition) => Some(proposition),
            Self::Chosen(_) => None,
        }
    }
}

#[derive(Default)]
pub struct GroundProgram {
    bodies: IndexVec<Proposition, Vec<Vec<BodyLiteral>>>,
    /// A proposition for each choice that has been negated, since a body can negate only a proposition.
    of_choices: FxHashMap<ChoiceId, Proposition>,
}

impl GroundProgram {
    /// The number of propositions.
    pub fn len(&self) -> usize {
        self.bodies.len()
    }

    pub fn new_proposition(&mut self) -> Proposition {
        self.bodies.push(Vec::new())
    }

    pub fn proposition_of(&mut self, choice: ChoiceId) -> Proposition {
        let define = || self.bodies.push(vec![vec![BodyLiteral::Chosen(choice)]]);
        *self.of_choices.entry(choice).or_insert_with(define)
    }

    pub fn bodies(&self, head: Proposition) -> &[Vec<BodyLiteral>] {
        &self.bodies[head]
    }

    /// The propositions in the bodies of a head, with repeats.
    pub fn dependencies(&self, head: Proposition) -> impl Iterator<Item = Proposition> {
        let literals = self.bodies[head].iter().flatten();
        literals.filter_map(|literal| literal.proposition())
    }

    pub fn is_fact(&self, head: Proposition) -> bool {
        matches!(self.bodies(head), [body] if body.is_empty())
    }

    /// Adds a rule. A fact subsumes all other rules for its head.
    pub fn add(&mut self, head: Proposition, body: Vec<BodyLiteral>) {
        if body.is_empty() {
            self.bodies[head] = vec![body];
        } else if !self.is_fact(head) {
            self.bodies[head].push(body);
        }
    }

    /// Finds propositions that are true, or false, under every choice, and removes them from all bodies.
    pub fn propagate_certainties(&mut self) -> Certainties {
        let mut propagation = CertaintyPropagation::new(self);
        propagation.run();
        let certain = propagation.certain;
        for (head, states) in propagation.states.into_iter_enumerated() {
            let bodies = &mut self.bodies[head];
            match certain[head] {
                Some(value) => {
                    bodies.clear();
                    if value {
                        bodies.push(Vec::new());
                    }
                }
                None => simplify_bodies(bodies, &states, &certain),
            }
        }
        certain
    }

    /// The roots and all that they depend on, breadth first.
    pub fn relevant_to(&self, roots: impl Iterator<Item = Proposition>) -> Propositions {
        let mut found: Propositions = roots.collect();
        let mut next = 0;
        while let Some(&head) = found.get_index(next) {
            found.extend(self.dependencies(head));
            next += 1;
        }
        found
    }

    /// The choices that the bodies of these heads mention, each once and in order.
    pub fn choices_in(&self, heads: &Propositions) -> Vec<ChoiceId> {
        let literals = heads.iter().flat_map(|&head| self.bodies(head)).flatten();
        let choices = literals.filter_map(|literal| match literal {
            BodyLiteral::Chosen(choice) => Some(*choice),
            _ => None,
        });
        let mut sorted = BTreeSet::new();
        sorted.extend(choices);
        sorted.into_iter().collect()
    }
}

/// Drops the bodies that have failed, and removes the satisfied literals from the others.
fn simplify_bodies(
    bodies: &mut Vec<Vec<BodyLiteral>>,
    states: &[BodyState],
    certain: &Certainties,
) {
    let mut states = states.iter();
    bodies.retain(|_| states.next() != Some(&BodyState::Failed));
    let is_open = |literal: &BodyLiteral| {
        let proposition = literal.proposition();
        proposition.is_none_or(|proposition| certain[proposition].is_none())
    };
    for body in bodies {
        body.retain(is_open);
        debug_assert!(!body.is_empty());
    }
}

#[derive(Clone, Copy, PartialEq)]
enum BodyState {
    /// This many literals of the body are not yet known to be true.
    Open(usize),
    Failed,
}

/// An occurrence of a proposition in a body.
#[derive(Clone, Copy)]
struct BodyOccurrence {
    head: Proposition,
    /// The index of the body among the head's bodies.
    body: usize,
    is_positive: bool,
}

/// Computes the least fixed point of Fitting's operator (1985), with every choice unknown. A head is
/// true once one of its bodies is true, and false once all its bodies are false. With a counter for
/// each body and each head, this takes linear time.
struct CertaintyPropagation {
    occurrences: IndexVec<Proposition, Vec<BodyOccurrence>>,
    states: IndexVec<Proposition, Vec<BodyState>>,
    /// How many of each head's bodies have not failed.
    open_bodies: IndexVec<Proposition, usize>,
    certain: Certainties,
    /// Certain propositions whose occurrences are still to be visited.
    pending: Vec<Proposition>,
}

impl CertaintyPropagation {
    fn new(program: &GroundProgram) -> Self {
        let all_open = |bodies: &Vec<Vec<BodyLiteral>>| {
            let states = bodies.iter().map(|body| BodyState::Open(body.len()));
            states.collect()
        };
        let mut propagation = Self {
            occurrences: occurrences(program),
            states: program.bodies.iter().map(all_open).collect(),
            open_bodies: program.bodies.iter().map(Vec::len).collect(),
            certain: index_vec![None; program.len()],
            pending: Vec::new(),
        };
        for (head, bodies) in program.bodies.iter_enumerated() {
            if program.is_fact(head) {
                propagation.decide(head, true);
            } else if bodies.is_empty() {
                propagation.decide(head, false);
            }
        }
        propagation
    }

    fn run(&mut self) {
        while let Some(proposition) = self.pending.pop() {
            for occurrence in std::mem::take(&mut self.occurrences[proposition]) {
                let is_met = self.certain[proposition] == Some(occurrence.is_positive);
                self.visit(occurrence, is_met);
            }
        }
    }

    fn visit(&mut self, occurrence: BodyOccurrence, is_met: bool) {
        let head = occurrence.head;
        if self.certain[head].is_some() {
            return;
        }
        let state = &mut self.states[head][occurrence.body];
        match *state {
            BodyState::Failed => {}
            BodyState::Open(1) if is_met => self.decide(head, true),
            BodyState::Open(literals) if is_met => *state = BodyState::Open(literals - 1),
            BodyState::Open(_) => {
                *state = BodyState::Failed;
                self.open_bodies[head] -= 1;
                if self.open_bodies[head] == 0 {
                    self.decide(head, false);
                }
            }
        }
    }

    fn decide(&mut self, proposition: Proposition, value: bool) {
        debug_assert!(self.certain[proposition].is_none());
        self.certain[proposition] = Some(value);
        self.pending.push(proposition);
    }
}

fn occurrences(program: &GroundProgram) -> IndexVec<Proposition, Vec<BodyOccurrence>> {
    let mut occurrences = index_vec![Vec::new(); program.len()];
    for (head, bodies) in program.bodies.iter_enumerated() {
        for (body, literals) in bodies.iter().enumerate() {
            for &literal in literals {
                if let Some(proposition) = literal.proposition() {
                    occurrences[proposition].push(BodyOccurrence {
                        head,
                        body,
                        is_positive: matches!(literal, BodyLiteral::Positive(_)),
                    });
                }
            }
        }
    }
    occurrences
}
