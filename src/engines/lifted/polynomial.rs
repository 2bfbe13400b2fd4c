//! Sparse polynomials in several indeterminates, which are the lifted engine's weights. Each
//! coefficient is a `Ball`: a number with a bound on its rounding error. `algebra` multiplies them.
//!
//! Invariant: the terms are sorted by their exponents, and no coefficient is exactly zero.

use itertools::Itertools;

use crate::number::{Ball, Semiring};

/// A summand with at most this many terms is inserted in place, which saves the allocation of a merge.
const MAX_TERMS_INSERTED: usize = 4;

/// All exponents of a term, packed into bit fields so that one addition adds them all. `cardinality`
/// lays out the fields.
pub type Exponents = i128;

/// How the coefficients of like terms are added.
#[derive(Clone, Copy, PartialEq)]
pub enum Addition {
    Sum,
    /// The larger coefficient is kept, which turns a count into the weight of the heaviest world.
    Max,
}

impl Addition {
    pub fn of(self, a: &Ball, b: &Ball) -> Ball {
        match self {
            Self::Sum => a.plus(b),
            Self::Max => a.max(b),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Monomial {
    pub exponents: Exponents,
    pub coefficient: Ball,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial {
    terms: Vec<Monomial>,
}

impl Polynomial {
    pub const fn zero() -> Self {
        Self { terms: Vec::new() }
    }

    pub fn one() -> Self {
        Self::constant(Ball::one())
    }

    pub fn constant(coefficient: Ball) -> Self {
        Self::from(Monomial {
            exponents: 0,
            coefficient,
        })
    }

    pub fn terms(&self) -> &[Monomial] {
        &self.terms
    }

    pub fn exponents(&self) -> impl Iterator<Item = Exponents> {
        self.terms.iter().map(|term| term.exponents)
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_one(&self) -> bool {
        matches!(self.terms(), [only] if only.exponents == 0 && only.coefficient.is_one())
    }

    pub fn is_exact(&self) -> bool {
        self.terms.iter().all(|term| term.coefficient.is_exact())
    }

    pub fn bytes(&self) -> usize {
        let bytes = |term: &Monomial| size_of::<Monomial>() + term.coefficient.heap_bytes();
        self.terms.iter().map(bytes).sum()
    }

    /// `change` must not make a coefficient zero.
    pub fn map_coefficients(mut self, change: impl Fn(Ball) -> Ball) -> Self {
        for term in &mut self.terms {
            let coefficient = std::mem::replace(&mut term.coefficient, Ball::ZERO);
            term.coefficient = change(coefficient);
            debug_assert!(!term.coefficient.is_zero());
        }
        self
    }

    pub fn add(&mut self, mut other: Self, addition: Addition) {
        if self.terms.len().min(other.terms.len()) > MAX_TERMS_INSERTED {
            return self.merge(other, addition);
        }
        if other.terms.len() > self.terms.len() {
            std::mem::swap(self, &mut other);
        }
        for term in other.terms {
            self.insert(term, addition);
        }
    }

    /// The terms may be in any order, but none may be zero.
    pub fn add_terms(&mut self, terms: Vec<Monomial>, addition: Addition) {
        if is_sorted(&terms) {
            return self.add(Self { terms }, addition);
        }
        for term in terms {
            self.add(Self::from(term), addition);
        }
    }

    fn merge(&mut self, other: Self, addition: Addition) {
        let terms = std::mem::take(&mut self.terms).into_iter();
        for like_terms in terms.merge_join_by(other.terms, |a, b| a.exponents.cmp(&b.exponents)) {
            let sum = like_terms.reduce(|a, b| Monomial {
                exponents: a.exponents,
                coefficient: addition.of(&a.coefficient, &b.coefficient),
            });
            if !sum.coefficient.is_zero() {
                self.terms.push(sum);
            }
        }
        debug_assert!(is_sorted(&self.terms));
    }

    fn insert(&mut self, term: Monomial, addition: Addition) {
        let exponents = |term: &Monomial| term.exponents;
        match self.terms.binary_search_by_key(&term.exponents, exponents) {
            Ok(index) => {
                let sum = &mut self.terms[index].coefficient;
                *sum = addition.of(sum, &term.coefficient);
                if sum.is_zero() {
                    self.terms.remove(index);
                }
            }
            Err(index) => self.terms.insert(index, term),
        }
    }
}

impl From<Monomial> for Polynomial {
    fn from(term: Monomial) -> Self {
        if term.coefficient.is_zero() {
            Self::zero()
        } else {
            Self { terms: vec![term] }
        }
    }
}

fn is_sorted(terms: &[Monomial]) -> bool {
    terms.is_sorted_by(|a, b| a.exponents < b.exponents)
}
