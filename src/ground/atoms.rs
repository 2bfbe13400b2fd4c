//! The map from a model's ground atoms to the literals of its circuit.

use std::collections::BTreeMap;
use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Either;

use super::linear_order::LinearOrder;
use super::{Circuit, Lit, Node};
use crate::logic::program::{Atom, Terms};
use crate::logic::{GroundAtom, Model, PredicateId, SortId, Theory};

#[derive(Clone, Debug)]
pub enum Atoms {
    Theory {
        /// The literals of each predicate's atoms, in the order of `Theory::atoms`. An observed atom is
        /// a constant. A closed predicate has only the atoms that the evidence lists as unknown.
        by_predicate: IndexVec<PredicateId, Vec<Lit>>,
        /// For each pair (a, b) of `LinearOrder::input_pairs`, the literal that says that a comes
        /// before b. The list is empty if the theory has no linear order.
        order: Vec<Lit>,
    },
    Program {
        /// Each ground head that depends on a random choice, with the literal of its coin.
        coins: Vec<(Atom, Lit)>,
        terms: Arc<Terms>,
    },
}

impl Atoms {
    /// The ground atoms that a predicate's entry in `by_predicate` stands for, in the same order.
    pub fn stored(theory: &Theory, predicate: PredicateId) -> impl Iterator<Item = GroundAtom> {
        if theory.predicates[predicate].is_sparse() {
            let listed = theory.listed_of(predicate);
            let unknown = listed.take_while(|(_, value)| value.is_none());
            Either::Left(unknown.map(|(atom, _)| atom.clone()))
        } else {
            Either::Right(theory.atoms(predicate))
        }
    }

    pub fn literals_mut(&mut self) -> Box<dyn Iterator<Item = &mut Lit> + '_> {
        match self {
            Self::Theory {
                by_predicate,
                order,
            } => Box::new(by_predicate.iter_mut().flatten().chain(order)),
            Self::Program { coins, .. } => Box::new(coins.iter_mut().map(|(_, coin)| coin)),
        }
    }

    /// For each constant, the inputs whose atoms mention it. Constants without such inputs are left
    /// out. The theory must be the one that was grounded.
    pub fn inputs_by_constant(&self, theory: &Theory, circuit: &Circuit) -> Vec<Vec<Node>> {
        let Self::Theory { by_predicate, .. } = self else {
            unreachable!("atoms come from their own model")
        };
        let mut inputs = BTreeMap::<_, Vec<Node>>::new();
        for (predicate, literals) in by_predicate.iter_enumerated() {
            let sorts = &theory.predicates[predicate].sorts;
            let atoms = Self::stored(theory, predicate).zip(literals);
            for (atom, literal) in atoms.filter(|&(_, &literal)| circuit.is_input(literal)) {
                for constant in sorts.iter().zip(atom.arguments) {
                    inputs.entry(constant).or_default().push(literal.node());
                }
            }
        }
        inputs.into_values().collect()
    }

    /// The atoms of the first `limit` inputs, as text. The model must be the one that was grounded.
    pub fn input_names(&self, model: &Model, circuit: &Circuit, limit: usize) -> Vec<String> {
        let mut names = InputNames(vec![None; limit.min(circuit.inputs())]);
        match (self, model) {
            (
                Self::Theory {
                    by_predicate,
                    order,
                },
                Model::Theory(theory),
            ) => {
                // The linear order is named first, since its inputs also serve as the atoms of predicates
                // that the order decides.
                names.add_order(theory, order);
                names.add_predicates(theory, by_predicate);
            }
            (Self::Program { coins, terms }, Model::Program(program)) => {
                for (head, coin) in coins {
                    names.add(*coin, || program.text(terms, head));
                }
                // The indicator for picking no head is the only input without a head.
                for name in &mut names.0 {
                    name.get_or_insert_with(|| "none".to_owned());
                }
            }
            _ => unreachable!("atoms come from their own model"),
        }
        let named = names.0.into_iter();
        named
            .map(|name| name.expect("every input is an atom"))
            .collect()
    }
}

struct InputNames(Vec<Option<String>>);

impl InputNames {
    /// Names the literal if it is one of the first inputs, is not negated, and has no name yet.
    fn add(&mut self, literal: Lit, name: impl FnOnce() -> String) {
        if !literal.is_constant()
            && !literal.is_negated()
            && let Some(slot) = self.0.get_mut(literal.node().index() - 1)
        {
            slot.get_or_insert_with(name);
        }
    }

    fn add_order(&mut self, theory: &Theory, literals: &[Lit]) {
        if literals.is_empty() {
            return;
        }
        let constants = &theory.sorts[SortId::FIRST].constants;
        let order = LinearOrder::new(constants.len(), 0);
        for ((a, b), &literal) in order.input_pairs().zip(literals) {
            self.add(literal, || {
                format!("LEQ({},{})", constants[a], constants[b])
            });
        }
    }

    fn add_predicates(&mut self, theory: &Theory, by_predicate: &IndexVec<PredicateId, Vec<Lit>>) {
        for (predicate, literals) in by_predicate.iter_enumerated() {
            for (atom, &literal) in Atoms::stored(theory, predicate).zip(literals) {
                self.add(literal, || theory.atom_text(&atom));
            }
        }
    }
}
