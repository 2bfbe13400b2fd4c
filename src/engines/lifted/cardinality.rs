//! Handles cardinality constraints with polynomials (after Kuželka, *Weighted First-Order Model
//! Counting in the Two-Variable Fragment With Counting Quantifiers*, JAIR 2021).
//!
//! Each constraint Σ cᵢ·|Pᵢ| ⋈ k gets an indeterminate t, and the weight of a true atom of Pᵢ is
//! multiplied by t^cᵢ. The count is then a polynomial, in which the coefficient of t^m is the weight of
//! the worlds whose left side equals m. For |P| ≤ 2, say, the answer is the sum of the coefficients of
//! 1, t and t².
//!
//! Kuželka finds this polynomial by interpolation, whereas we compute with polynomials throughout. If
//! no cᵢ is negative, exponents are cut off just past k.
//!
//! Invariant: the sum of two exponents fits in their bit field. The fields with a cutoff lie in the low
//! bits, so that no negative exponent borrows from them.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use dashu_base::Signed;
use dashu_int::IBig;
use index_vec::IndexVec;

use super::normal_form::{CardinalityId, NormalForm, ReifiedCardinality};
use super::polynomial::{Exponents, Monomial, Polynomial};
use super::too_large;
use crate::base::error::Error;
use crate::base::sorting;
use crate::logic::{Comparison, PredicateId};
use crate::number::Ball;

/// The bits of `Exponents`, apart from its sign and a carry.
const MAX_EXPONENT_BITS: u32 = 126;
/// If some cᵢ does not fit in 64 bits, the error message says that the polynomial needs this many terms. It
/// is about 2^63.
const COEFFICIENT_OVERFLOW_TERMS: f64 = 1e19;
/// If the bit fields do not fit, the error message says that the polynomial needs this many terms. It is a
/// modest estimate.
const FIELD_OVERFLOW_TERMS: f64 = 1e18;

/// The indeterminates of all constraints, and where their exponents lie in `Exponents`.
pub struct Indeterminates(Vec<Indeterminate>);

/// One constraint, with the bit field of its exponent.
struct Indeterminate {
    constraint: CardinalityId,
    coefficients: BTreeMap<PredicateId, i128>,
    comparison: Comparison,
    bound: i128,
    cutoff: Option<Cutoff>,
    shift: u32,
    width: u32,
}

/// If an exponent can only grow, all its values above the bound k mean the same.
#[derive(Clone, Copy)]
struct Cutoff {
    /// The smallest exponent above the bound.
    exponent: i128,
    /// Whether a term that reaches the cutoff has violated the constraint for good, and is dropped.
    /// Otherwise its exponent stays at the cutoff.
    drops_term: bool,
}

impl Indeterminates {
    pub fn new(normal_form: &NormalForm) -> Result<Self, Error> {
        let mut all = Vec::new();
        for (id, constraint) in normal_form.cardinalities.iter_enumerated() {
            all.push(Indeterminate::new(id, constraint, normal_form)?);
        }
        sorting::sort_by_key(&mut all, |indeterminate| indeterminate.cutoff.is_none());
        let mut bits = 0;
        for indeterminate in &mut all {
            indeterminate.shift = bits;
            bits += indeterminate.width;
        }
        if bits > MAX_EXPONENT_BITS {
            return Err(too_large("terms in its polynomials", FIELD_OVERFLOW_TERMS));
        }
        Ok(Self(all))
    }

    /// The weight of a true atom, multiplied by t^cᵢ for each constraint.
    pub fn true_atom(&self, predicate: PredicateId, weight: Ball) -> Polynomial {
        let packed = |t: &Indeterminate| t.exponent_of_atom(predicate) << t.shift;
        match self.cut_off(self.0.iter().map(packed).sum()) {
            Some(exponents) => Polynomial::from(Monomial {
                exponents,
                coefficient: weight,
            }),
            None => Polynomial::zero(),
        }
    }

    /// Caps each exponent at its cutoff. Returns `None` if the term is to be dropped.
    #[inline]
    pub fn cut_off(&self, mut exponents: Exponents) -> Option<Exponents> {
        for indeterminate in &self.0 {
            let Some(cutoff) = indeterminate.cutoff else {
                break;
            };
            let exponent = (exponents >> indeterminate.shift) & indeterminate.mask();
            if exponent >= cutoff.exponent {
                if cutoff.drops_term {
                    return None;
                }
                exponents -= (exponent - cutoff.exponent) << indeterminate.shift;
            }
        }
        Some(exponents)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether some exponent is at its cutoff, and so stands for all larger values too.
    pub fn is_capped(&self, exponents: Exponents) -> bool {
        self.0.iter().any(|t| {
            let exponent = (exponents >> t.shift) & t.mask();
            t.cutoff.is_some_and(|cutoff| exponent >= cutoff.exponent)
        })
    }

    /// The terms in which each constraint holds or fails as `must_hold` says.
    pub fn terms_where<'a>(
        &self,
        count: &'a Polynomial,
        must_hold: &IndexVec<CardinalityId, bool>,
    ) -> impl Iterator<Item = &'a Monomial> {
        let terms = count.terms().iter();
        terms.filter(|term| self.matches(term.exponents, must_hold))
    }

    /// The left side of a constraint in the worlds of a term. No coefficient of it may be negative.
    pub fn left_side(&self, constraint: CardinalityId, term: &Monomial) -> usize {
        let indeterminate = self.0.iter().find(|t| t.constraint == constraint);
        let indeterminate = indeterminate.expect("each constraint has an indeterminate");
        indeterminate.read_from_low_bits(term.exponents >> indeterminate.shift) as usize
    }

    fn matches(&self, mut rest: Exponents, must_hold: &IndexVec<CardinalityId, bool>) -> bool {
        for indeterminate in &self.0 {
            let exponent = indeterminate.read_from_low_bits(rest);
            let ordering = exponent.cmp(&indeterminate.bound);
            if indeterminate.comparison.accepts(ordering) != must_hold[indeterminate.constraint] {
                return false;
            }
            rest = (rest - exponent) >> indeterminate.width;
        }
        true
    }
}

impl Indeterminate {
    fn new(
        id: CardinalityId,
        constraint: &ReifiedCardinality,
        normal_form: &NormalForm,
    ) -> Result<Self, Error> {
        let cardinality = &constraint.cardinality;
        // Negating both sides turns an exponent that only falls into one that can be cut off.
        let only_falls = cardinality.terms.iter().all(|(c, _)| c.is_negative());
        let oriented = |value: &IBig| if only_falls { -value } else { value.clone() };
        let comparison = if only_falls {
            cardinality.comparison.mirrored()
        } else {
            cardinality.comparison
        };

        let mut coefficients = BTreeMap::new();
        let mut max_magnitude = 0;
        for (coefficient, predicate) in &cardinality.terms {
            let coefficient = i64::try_from(oriented(coefficient))
                .map(i128::from)
                .map_err(|_| too_large("terms", COEFFICIENT_OVERFLOW_TERMS))?;
            *coefficients.entry(*predicate).or_default() += coefficient;
            max_magnitude += coefficient.abs() * i128::from(normal_form.ground_atoms(*predicate));
        }

        // The left side can never reach a bound past this limit, so all such bounds are equivalent.
        let limit = IBig::from(max_magnitude + 1);
        let bound = oriented(&cardinality.bound).clamp(-&limit, limit);
        let bound = i128::try_from(bound).expect("it was clamped");

        let only_grows = coefficients.values().all(|&coefficient| coefficient >= 0);
        let cutoff = only_grows.then_some(Cutoff {
            exponent: (bound + 1).max(0),
            drops_term: constraint.defines.is_none() && !comparison.accepts(Ordering::Greater),
        });
        let largest = cutoff.map_or(max_magnitude, |cutoff| cutoff.exponent);
        let value_bits = largest.max(1).ilog2() + 1;
        Ok(Self {
            constraint: id,
            coefficients,
            comparison,
            bound,
            cutoff,
            shift: 0,
            // The extra bit holds the sign, or the carry of a sum that has not been cut off yet.
            width: value_bits + 1,
        })
    }

    fn mask(&self) -> Exponents {
        (1 << self.width) - 1
    }

    fn exponent_of_atom(&self, predicate: PredicateId) -> i128 {
        let mut exponent = self.coefficients.get(&predicate).copied().unwrap_or(0);
        if let Some(cutoff) = self.cutoff {
            exponent = exponent.min(cutoff.exponent);
        }
        // The field may be too narrow for a predicate without atoms, whose weight is never used.
        exponent.clamp(-(1 << self.width), 1 << self.width)
    }

    /// Reads the exponent in the lowest field. If it has no cutoff, it is in two's complement.
    fn read_from_low_bits(&self, exponents: Exponents) -> i128 {
        let field = exponents & self.mask();
        let is_negative = self.cutoff.is_none() && field >> (self.width - 1) == 1;
        if is_negative {
            field - (1 << self.width)
        } else {
            field
        }
    }
}
