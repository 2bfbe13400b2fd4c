//! The matrix ψ of the normal form ∀x∀y ψ(x, y), grounded on two generic elements a and b.
//!
//! The result is three propositional formulas: the clauses without variables, ψ(a, a), and
//! ψ(a, b) ∧ ψ(b, a). An element's type and its equalities with constants are inputs of these formulas,
//! just as unary atoms are. So one grounding serves every element and every pair.
//!
//! Invariant: a and b are different elements, and the binary formula is symmetric in them.

use std::ops::Index;

use indexmap::IndexSet;

use super::conditioning::Formulas;
use super::normal_form::{NormalForm, UniversalClause};
use crate::ground::{Circuit, Lit};
use crate::logic::{ConstantId, Formula, PredicateId, SortId, Term, VariableId};

/// The inputs are P(a, a), P(a, b), P(b, a) and P(b, b). A unary predicate uses the first and the last,
/// and a nullary predicate only the first.
const INPUTS_PER_PREDICATE: usize = 4;
/// A property has one input for a, and one for b.
const INPUTS_PER_PROPERTY: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Element {
    A = 0,
    B = 1,
}

/// A value for each of the two elements.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PerElement<T> {
    pub a: T,
    pub b: T,
}

impl<T> Index<Element> for PerElement<T> {
    type Output = T;

    fn index(&self, element: Element) -> &T {
        match element {
            Element::A => &self.a,
            Element::B => &self.b,
        }
    }
}

/// A fact about an element that is known before any counting.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Property {
    HasSort(SortId),
    IsConstant(SortId, ConstantId),
}

/// A clause, with the elements that its first variable x and its second variable y stand for.
#[derive(Clone, Copy)]
struct ClauseGrounding<'a> {
    clause: &'a UniversalClause,
    x: Element,
    y: Element,
}

#[derive(Clone)]
pub struct Matrix {
    pub formulas: Formulas,
    /// The clauses without variables.
    pub nullary: Lit,
    /// ψ(a, a).
    pub unary: Lit,
    /// ψ(a, b) ∧ ψ(b, a), restricted to the clauses with two variables.
    pub binary: Lit,
    /// The inputs of the properties are numbered after those of the predicates.
    properties: IndexSet<Property>,
    predicate_inputs: usize,
}

impl Matrix {
    pub fn new(normal_form: &NormalForm) -> Self {
        use Element::{A, B};
        let properties = properties_in(normal_form);
        let predicate_inputs = INPUTS_PER_PREDICATE * normal_form.predicates.len();
        let mut matrix = Self {
            formulas: Formulas::new(predicate_inputs + INPUTS_PER_PROPERTY * properties.len()),
            nullary: Lit::TRUE,
            unary: Lit::TRUE,
            binary: Lit::TRUE,
            properties,
            predicate_inputs,
        };
        let mut nullary = Vec::new();
        let mut unary = Vec::new();
        let mut binary = Vec::new();
        for clause in &normal_form.clauses {
            let on_one_element = matrix.ground_clause(clause, A, A);
            if clause.variables.is_empty() {
                nullary.push(on_one_element);
            } else {
                unary.push(on_one_element);
            }
            if clause.variables.len() == 2 {
                binary.push(matrix.ground_clause(clause, A, B));
                binary.push(matrix.ground_clause(clause, B, A));
            }
        }
        matrix.nullary = matrix.formulas.and(nullary);
        matrix.unary = matrix.formulas.and(unary);
        matrix.binary = matrix.formulas.and(binary);
        matrix
    }

    /// The atom with these elements as its first and its last argument.
    pub fn atom(predicate: PredicateId, first: Element, last: Element) -> Lit {
        let arguments = 2 * first as usize + last as usize;
        Circuit::input(INPUTS_PER_PREDICATE * predicate.index() + arguments)
    }

    /// The inverse of `atom`.
    pub fn arguments(atom: Lit) -> (PredicateId, Element, Element) {
        let input = atom.node().index() - Circuit::input(0).node().index();
        let element = |index: usize| [Element::A, Element::B][index % 2];
        let predicate = PredicateId::new(input / INPUTS_PER_PREDICATE);
        (predicate, element(input / 2), element(input))
    }

    /// The atom P, P(a) or P(a, a), depending on the predicate's arity.
    pub fn atom_of_a(predicate: PredicateId) -> Lit {
        Self::atom(predicate, Element::A, Element::A)
    }

    /// The literals which say that a is this constant of this type. They give every property of a its
    /// value.
    pub fn identity_of_a(&self, sort: SortId, constant: ConstantId) -> Vec<Lit> {
        let holding = [
            Property::HasSort(sort),
            Property::IsConstant(sort, constant),
        ];
        let literal = |&property| self.has(Element::A, property) ^ !holding.contains(&property);
        self.properties.iter().map(literal).collect()
    }

    /// Turns a literal that mentions only a into the same literal about b.
    pub fn a_to_b(&self, literal: Lit) -> Lit {
        let input = literal.node().index() - Circuit::input(0).node().index();
        let distance = if input < self.predicate_inputs {
            debug_assert!(input.is_multiple_of(INPUTS_PER_PREDICATE));
            INPUTS_PER_PREDICATE - 1
        } else {
            INPUTS_PER_PROPERTY - 1
        };
        Circuit::input(input + distance) ^ literal.is_negated()
    }

    fn has(&self, element: Element, property: Property) -> Lit {
        let index = self.properties.get_index_of(&property);
        let index = index.expect("every property in a clause was listed");
        Circuit::input(self.predicate_inputs + INPUTS_PER_PROPERTY * index + element as usize)
    }

    /// The result is true whenever an element does not have the type of its variable.
    fn ground_clause(&mut self, clause: &UniversalClause, x: Element, y: Element) -> Lit {
        let body = self.ground(&clause.formula, ClauseGrounding { clause, x, y });
        let mut guards = Vec::new();
        for (variable, element) in clause.variables.iter().zip([x, y]) {
            guards.push(self.has(element, Property::HasSort(variable.sort)));
        }
        self.formulas.guarded(body, guards)
    }

    fn ground(&mut self, formula: &Formula, grounding: ClauseGrounding) -> Lit {
        let mut parts = Vec::new();
        for part in formula.parts() {
            parts.push(self.ground(part, grounding));
        }
        match *formula {
            Formula::Atom(predicate, ref terms) => {
                let first = grounding.of_argument(terms.first());
                let last = grounding.of_argument(terms.last());
                Self::atom(predicate, first, last)
            }
            Formula::Equal(variable, Term::Constant(constant)) => {
                let sort = grounding.clause.sort_of(variable);
                self.has(grounding.of(variable), Property::IsConstant(sort, constant))
            }
            Formula::Equal(left, Term::Variable(right)) => {
                Lit::constant(grounding.of(left) == grounding.of(right))
            }
            Formula::Not(_) => !parts[0],
            Formula::And(_) => self.formulas.and(parts),
            Formula::Or(_) => self.formulas.or(parts),
            Formula::Iff(_) => self.formulas.iff(parts[0], parts[1]),
            Formula::Quantified(..) => unreachable!("clauses have no quantifiers"),
        }
    }
}

impl ClauseGrounding<'_> {
    fn of(self, variable: VariableId) -> Element {
        if variable == self.clause.variables[0].id {
            self.x
        } else {
            self.y
        }
    }

    fn of_argument(self, argument: Option<&Term>) -> Element {
        match argument {
            None => Element::A,
            Some(&Term::Variable(variable)) => self.of(variable),
            Some(Term::Constant(_)) => unreachable!("atoms in clauses have no constants"),
        }
    }
}

fn properties_in(normal_form: &NormalForm) -> IndexSet<Property> {
    let sorts = normal_form.sort_sizes.indices();
    let mut properties: IndexSet<_> = sorts.map(Property::HasSort).collect();
    for clause in &normal_form.clauses {
        clause.formula.walk(&mut |part| {
            if let Formula::Equal(variable, Term::Constant(constant)) = *part {
                properties.insert(Property::IsConstant(clause.sort_of(variable), constant));
            }
        });
    }
    properties
}
