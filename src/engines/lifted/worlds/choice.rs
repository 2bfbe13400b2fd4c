//! Chooses one term of a sum: at random in proportion to its weight, or else the heaviest.
//!
//! Under cardinality constraints a weight is a polynomial, and a world belongs to one of its terms. So a
//! choice is made among the products of two terms whose exponents add up to a given *target*.
//!
//! Invariant: no weight is negative, so rounding a weight to a `Wide` changes it by only a few ulps.

use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::base::random::Random;
use crate::engines::lifted::algebra::{Goal, WeightAlgebra};
use crate::engines::lifted::polynomial::{Exponents, Polynomial};
use crate::number::Wide;

/// The cost of looking at one product of two terms.
const PRODUCT_STEPS: usize = 25;
/// A weight that is at least this share of the heaviest is tied with it. The gap covers their rounding.
const TIED_SHARE: f64 = 1.0 - 16.0 * f64::EPSILON;

/// The terms of a polynomial, with the precision that a choice needs. They are sorted by their exponents.
#[derive(Clone, Default)]
pub struct Terms(Vec<(Exponents, Wide)>);

impl From<&Polynomial> for Terms {
    fn from(polynomial: &Polynomial) -> Self {
        let terms = polynomial.terms().iter();
        let rounded = terms.map(|term| (term.exponents, term.coefficient.nearest()));
        Self(rounded.collect())
    }
}

impl Terms {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// The exponents of the only term, if there is just one.
    pub fn only_exponents(&self) -> Option<Exponents> {
        match self.0[..] {
            [(exponents, _)] => Some(exponents),
            _ => None,
        }
    }

    fn search(&self, exponents: Exponents) -> Result<usize, usize> {
        self.0.binary_search_by_key(&exponents, |term| term.0)
    }

    pub fn coefficient(&self, exponents: Exponents) -> Wide {
        let index = self.search(exponents);
        index.map_or(Wide::ZERO, |index| self.0[index].1)
    }

    /// The same product as `WeightAlgebra::times`, at a tenth of the cost.
    pub async fn times(&self, other: &Self, algebra: &WeightAlgebra<'_>) -> Result<Self, Halt> {
        let mut product = Self::default();
        for &(left, left_weight) in &self.0 {
            for &(right, right_weight) in &other.0 {
                if let Some(exponents) = algebra.indeterminates.cut_off(left + right) {
                    product.add(exponents, left_weight * right_weight, algebra.goal);
                }
            }
            algebra.spend(PRODUCT_STEPS * other.len())?;
            algebra.pause_if_due().await;
        }
        Ok(product)
    }

    fn add(&mut self, exponents: Exponents, weight: Wide, goal: Goal) {
        match self.search(exponents) {
            Ok(index) if goal == Goal::Maximise => self.0[index].1 = self.0[index].1.max(weight),
            Ok(index) => self.0[index].1 = self.0[index].1 + weight,
            Err(index) => self.0.insert(index, (exponents, weight)),
        }
    }
}

/// One of the things that can be chosen. Its index means what the caller wants it to.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub index: usize,
    /// The exponents of the two terms, if the candidate is a product.
    pub left: Exponents,
    pub right: Exponents,
}

/// Collects the candidates that are offered, until one of them is chosen.
pub struct Chooser<'a> {
    pub algebra: &'a WeightAlgebra<'a>,
    random: Random,
    /// Whether it is left to chance how elements are dealt, and how ties between the heaviest are broken.
    /// Otherwise the first is taken.
    is_random: bool,
    candidates: Vec<Candidate>,
    weights: Vec<Wide>,
    /// The products that have been looked at since the last choice.
    products: usize,
}

impl<'a> Chooser<'a> {
    pub fn new(algebra: &'a WeightAlgebra<'a>, seed: u64, is_random: bool) -> Self {
        Self {
            algebra,
            random: Random::new(seed),
            is_random,
            candidates: Vec::new(),
            weights: Vec::new(),
            products: 0,
        }
    }

    pub fn offer(&mut self, index: usize, weight: Wide) {
        self.offer_product(index, 0, 0, weight);
    }

    fn offer_product(&mut self, index: usize, left: Exponents, right: Exponents, weight: Wide) {
        self.products += 1;
        if !weight.is_zero() {
            self.candidates.push(Candidate { index, left, right });
            self.weights.push(weight);
        }
    }

    /// Offers each product of a term of `left` and a term of `right` that has the target's exponents.
    pub fn offer_products(&mut self, index: usize, left: &Terms, right: &Terms, target: Exponents) {
        let indeterminates = &self.algebra.indeterminates;
        let is_capped = indeterminates.is_capped(target);
        for &(second, second_weight) in &right.0 {
            if !is_capped {
                let first = target - second;
                self.offer_product(
                    index,
                    first,
                    second,
                    left.coefficient(first) * second_weight,
                );
                continue;
            }
            self.products += left.len();
            for &(first, first_weight) in &left.0 {
                if indeterminates.cut_off(first + second) == Some(target) {
                    self.offer_product(index, first, second, first_weight * second_weight);
                }
            }
        }
    }

    /// Chooses among the candidates that have been offered since the last choice.
    pub fn choose(&mut self) -> Result<Candidate, Halt> {
        let chosen = match self.weights.len() {
            0 => return Err(Error::internal("a term of a lifted count has no world").into()),
            1 => 0,
            _ if self.algebra.goal == Goal::Maximise => self.heaviest(),
            _ => Wide::pick(&self.weights, self.random.fraction()),
        };
        let candidate = self.candidates[chosen];
        self.candidates.clear();
        self.weights.clear();
        let products = std::mem::take(&mut self.products);
        self.algebra.spend(PRODUCT_STEPS * products)?;
        Ok(candidate)
    }

    fn heaviest(&mut self) -> usize {
        let max = self.weights.iter().copied().fold(Wide::ZERO, Wide::max);
        let is_tied = |weight: &Wide| *weight >= max * TIED_SHARE;
        let ties = self.weights.iter().copied().filter(is_tied).count();
        let skipped = self.below(ties);
        let mut tied = (0..self.weights.len()).filter(|&index| is_tied(&self.weights[index]));
        tied.nth(skipped).expect("there are that many ties")
    }

    fn below(&mut self, bound: usize) -> usize {
        if self.is_random && bound > 1 {
            self.random.below(bound)
        } else {
            0
        }
    }

    /// Takes one of some exchangeable elements out of their list.
    pub fn deal<T>(&mut self, elements: &mut Vec<T>) -> T {
        let index = elements.len() - 1 - self.below(elements.len());
        elements.swap_remove(index)
    }
}
