//! A Herbrand interpretation, which gives each ground atom a truth value. Formulas are evaluated in it
//! directly, by Tarski's definition of truth.
//!
//! Invariant: the linear order is the one in which the constants are listed.

use index_vec::{IndexVec, index_vec};

use crate::logic::{
    ConstantId, Formula, GroundAtom, Order, PredicateId, Quantifier, Sentence, Term, Theory,
    VariableId,
};

#[derive(Clone)]
pub struct Interpretation<'a> {
    pub theory: &'a Theory,
    /// The values of each predicate's atoms, in the order of `Theory::atoms`.
    values: IndexVec<PredicateId, Vec<bool>>,
}

/// The constant that each variable of a sentence stands for.
pub struct Valuation<'a> {
    pub sentence: &'a Sentence,
    constants: IndexVec<VariableId, ConstantId>,
}

impl<'a> Valuation<'a> {
    pub fn new(sentence: &'a Sentence) -> Self {
        Self {
            sentence,
            constants: index_vec![ConstantId::new(0); sentence.variables.len()],
        }
    }

    pub fn bind(&mut self, variables: &[VariableId], tuple: &[ConstantId]) {
        for (&variable, &constant) in variables.iter().zip(tuple) {
            self.constants[variable] = constant;
        }
    }

    pub fn constant(&self, term: Term) -> ConstantId {
        match term {
            Term::Variable(variable) => self.constants[variable],
            Term::Constant(constant) => constant,
        }
    }
}

impl<'a> Interpretation<'a> {
    /// Makes every atom false unless the evidence makes it true. Order predicates follow the listed
    /// order instead.
    pub fn minimal(theory: &'a Theory) -> Self {
        let mut values = IndexVec::new();
        for (id, predicate) in theory.predicates.iter_enumerated() {
            let value = |atom: GroundAtom| match predicate.order {
                Some(order) => {
                    let size = theory.size(predicate.sorts[0]);
                    in_listed_order(order, &atom, size)
                }
                None => theory.observed(&atom) == Some(true),
            };
            values.push(theory.atoms(id).map(value).collect());
        }
        Self { theory, values }
    }

    pub fn of_predicate(&self, predicate: PredicateId) -> &[bool] {
        &self.values[predicate]
    }

    /// The index of an atom among the atoms of its predicate.
    pub fn offset(
        &self,
        predicate: PredicateId,
        arguments: impl Iterator<Item = ConstantId>,
    ) -> usize {
        let sorts = self.theory.predicates[predicate].sorts.iter();
        sorts.zip(arguments).fold(0, |offset, (&sort, constant)| {
            offset * self.theory.size(sort) + constant.index()
        })
    }

    pub fn set(&mut self, atom: &GroundAtom, value: bool) {
        let offset = self.offset(atom.predicate, atom.arguments.iter().copied());
        self.values[atom.predicate][offset] = value;
    }

    pub fn satisfies(&self, formula: &Formula, valuation: &mut Valuation) -> bool {
        match formula {
            Formula::Atom(predicate, terms) => {
                let arguments = terms.iter().map(|&term| valuation.constant(term));
                self.values[*predicate][self.offset(*predicate, arguments)]
            }
            Formula::Equal(variable, term) => {
                valuation.constants[*variable] == valuation.constant(*term)
            }
            Formula::Not(inner) => !self.satisfies(inner, valuation),
            Formula::And(parts) => parts.iter().all(|part| self.satisfies(part, valuation)),
            Formula::Or(parts) => parts.iter().any(|part| self.satisfies(part, valuation)),
            Formula::Iff(sides) => {
                self.satisfies(&sides[0], valuation) == self.satisfies(&sides[1], valuation)
            }
            Formula::Quantified(quantifier, variables, body) => {
                let tuples = self.theory.tuples(&valuation.sentence.sorts_of(variables));
                let mut instances = tuples.map(|tuple| {
                    valuation.bind(variables, &tuple);
                    self.satisfies(body, valuation)
                });
                match *quantifier {
                    Quantifier::Forall => instances.all(|holds| holds),
                    Quantifier::Exists => instances.any(|holds| holds),
                    Quantifier::Count(comparison, bound) => {
                        let trues = instances.filter(|&holds| holds).count();
                        comparison.accepts(trues.cmp(&(bound as usize)))
                    }
                }
            }
        }
    }
}

fn in_listed_order(order: Order, atom: &GroundAtom, size: usize) -> bool {
    let first = atom.arguments[0].index();
    let second = atom.arguments[1].index();
    match order {
        Order::AtOrBefore => first <= second,
        Order::PlacesBefore(gap) => second.checked_sub(first) == Some(gap),
        Order::AroundCircle => second == (first + 1) % size,
    }
}
