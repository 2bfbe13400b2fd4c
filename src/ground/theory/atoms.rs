//! The Herbrand base: a literal for every ground atom.
//!
//! An observed atom is a constant, an atom of the linear order is a gate, and any other is an
//! input. The open atoms are the first inputs, predicate by predicate, and the order's follow.

use index_vec::IndexVec;

use crate::ground::order::LinearOrder;
use crate::ground::{Atoms, Circuit, Lit, Problem};
use crate::logic::{ConstantId, GroundAtom, Order, Predicate, PredicateId, SortId, Theory};

/// For each predicate, something of each of its atoms, in the order of `Theory::tuples`.
type ByAtom<T> = IndexVec<PredicateId, Vec<T>>;

pub struct HerbrandBase<'a> {
    theory: &'a Theory,
    literals: ByAtom<Lit>,
    order: Vec<Lit>,
}

impl<'a> HerbrandBase<'a> {
    /// The atoms, and a problem over them that so far requires only what concerns the linear order.
    pub fn with_problem(theory: &'a Theory) -> (Self, Problem) {
        let observed = observations(theory);
        let open_atoms = count_open_atoms(theory, &observed);
        let order = LinearOrder::new(ordered_elements(theory), open_atoms);

        let mut problem = Problem::new(open_atoms + order.inputs());
        order.require_transitive(&mut problem);

        let mut inputs = (0..open_atoms).map(Circuit::input);
        let mut literals = ByAtom::new();
        for (predicate, observed) in theory.predicates.iter().zip(&observed) {
            literals.push(match predicate.order {
                None => plain_atoms(observed, &mut inputs),
                Some(view) => order_atoms(observed, view, &order, &mut problem),
            });
        }
        debug_assert!(inputs.next().is_none());
        let order = (open_atoms..problem.circuit.inputs())
            .map(Circuit::input)
            .collect();
        (
            Self {
                theory,
                literals,
                order,
            },
            problem,
        )
    }

    pub fn into_atoms(self) -> Atoms {
        Atoms::Theory {
            by_predicate: self.literals,
            order: self.order,
        }
    }

    pub fn of_predicate(&self, predicate: PredicateId) -> &[Lit] {
        &self.literals[predicate]
    }

    pub fn of_atom(&self, atom: &GroundAtom) -> Lit {
        self.literal(atom.predicate, atom.arguments.iter().copied())
    }

    pub fn literal(
        &self,
        predicate: PredicateId,
        arguments: impl Iterator<Item = ConstantId>,
    ) -> Lit {
        self.literals[predicate][row_major_offset(self.theory, predicate, arguments)]
    }
}

fn row_major_offset(
    theory: &Theory,
    predicate: PredicateId,
    arguments: impl Iterator<Item = ConstantId>,
) -> usize {
    let mut offset = 0;
    for (&sort, constant) in theory.predicates[predicate].sorts.iter().zip(arguments) {
        debug_assert!(constant.index() < theory.size(sort));
        offset = offset * theory.size(sort) + constant.index();
    }
    offset
}

/// `Theory::observed` of every atom, without a look-up for each.
fn observations(theory: &Theory) -> ByAtom<Option<bool>> {
    let unlisted = |predicate: &Predicate| {
        let atoms = theory.tuple_count(&predicate.sorts) as usize;
        vec![predicate.closed.then_some(false); atoms]
    };
    let mut observed: ByAtom<_> = theory.predicates.iter().map(unlisted).collect();
    for (atom, value) in theory.listed() {
        let offset = row_major_offset(theory, atom.predicate, atom.arguments.iter().copied());
        observed[atom.predicate][offset] = value;
    }
    observed
}

/// The predicates that are no views of the linear order.
fn plain_predicates(theory: &Theory) -> impl Iterator<Item = PredicateId> {
    let predicates = theory.predicates.indices();
    predicates.filter(|&predicate| theory.predicates[predicate].order.is_none())
}

fn count_open_atoms(theory: &Theory, observed: &ByAtom<Option<bool>>) -> usize {
    plain_predicates(theory)
        .flat_map(|predicate| &observed[predicate])
        .filter(|value| value.is_none())
        .count()
}

/// Orders are counted only if some predicate speaks of them.
fn ordered_elements(theory: &Theory) -> usize {
    let mut predicates = theory.predicates.iter();
    if predicates.any(|predicate| predicate.order.is_some()) {
        theory.size(SortId::FIRST)
    } else {
        0
    }
}

fn plain_atoms(observed: &[Option<bool>], inputs: &mut impl Iterator<Item = Lit>) -> Vec<Lit> {
    let mut literals = Vec::with_capacity(observed.len());
    for &value in observed {
        literals.push(match value {
            Some(value) => Lit::constant(value),
            None => inputs.next().expect("each open atom has an input"),
        });
    }
    literals
}

/// The order decides these atoms, so evidence on one constrains the order.
fn order_atoms(
    observed: &[Option<bool>],
    view: Order,
    order: &LinearOrder,
    problem: &mut Problem,
) -> Vec<Lit> {
    let mut literals = Vec::with_capacity(observed.len());
    for ((a, b), &value) in order.all_pairs().zip(observed) {
        let literal = order.view(view, a, b, &mut problem.circuit);
        if let Some(value) = value {
            problem.require(literal ^ !value);
        }
        literals.push(literal);
    }
    debug_assert_eq!(literals.len(), observed.len());
    literals
}
