//! Products and powers of weights. These operations also count the lifted engine's work.
//!
//! A weight is a polynomial with one indeterminate for each cardinality constraint, so without such
//! constraints it is a plain number. A product of long polynomials can take minutes, so it can be
//! paused.
//!
//! Invariant: `Indeterminates::cut_off` has been applied to every term of every result.

use std::cell::RefCell;

use super::cardinality::Indeterminates;
use super::polynomial::{Addition, Monomial, Polynomial};
use super::too_large;
use crate::base::coroutine::Meter;
use crate::base::limits;
use crate::base::monitor::{Halt, Pace};
use crate::number::{Ball, Semiring};

/// The precision at which all numbers are exact integers.
pub const EXACT: usize = 0;

/// The fixed cost of a product of two integers, which is mostly allocation.
const EXACT_PRODUCT_STEPS: usize = 80;
/// The fixed cost of a product that is also rounded and given an error bound.
const ROUNDED_PRODUCT_STEPS: usize = 200;
/// The cost of adding a row to a long multiplication, for each term of the sum so far.
const MERGED_TERM_STEPS: usize = 30;
/// A polynomial shares the memory budget with the states and the cached powers.
const MAX_POLYNOMIAL_BYTES: usize = limits::CACHE_BYTES / 4;
/// About the memory that a polynomial takes in a collection, besides its terms.
pub const POLYNOMIAL_OVERHEAD_BYTES: usize = 64;
/// The binomial theorem saves nothing on a square.
const MIN_BINOMIAL_EXPONENT: u32 = 3;
/// Work is counted in words of this size, whatever the machine's word size is.
const WORD_BYTES: usize = 8;

/// What a count is made for.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Count,
    /// Random worlds are to be drawn from the count.
    Sample,
    /// The heaviest world is to be read off the count, which takes maxima in place of sums.
    Maximise,
}

pub struct WeightAlgebra<'a> {
    pub indeterminates: Indeterminates,
    /// The number of bits that are kept of each coefficient, or `EXACT`.
    pub precision: usize,
    pub goal: Goal,
    meter: &'a Meter<'a>,
    pace: RefCell<Pace>,
}

impl<'a> WeightAlgebra<'a> {
    pub fn new(
        indeterminates: Indeterminates,
        precision: usize,
        goal: Goal,
        meter: &'a Meter<'a>,
    ) -> Self {
        Self {
            indeterminates,
            precision,
            goal,
            meter,
            pace: RefCell::default(),
        }
    }

    #[inline]
    pub fn addition(&self) -> Addition {
        match self.goal {
            Goal::Count | Goal::Sample => Addition::Sum,
            Goal::Maximise => Addition::Max,
        }
    }

    pub fn spend(&self, steps: usize) -> Result<(), Halt> {
        self.pace.borrow_mut().spend(steps, self.meter)
    }

    #[inline]
    pub async fn pause_if_due(&self) {
        if self.meter.is_due() {
            self.meter.pause_if_due().await;
        }
    }

    /// Counts the work of evaluating an irrational weight, before that work is done. The series takes
    /// about 2·√precision products and cannot be paused, so this is the last chance to give up.
    pub async fn spend_on_series(&self) -> Result<(), Halt> {
        let words = self.precision / (8 * WORD_BYTES);
        let products = 2 * self.precision.isqrt();
        self.spend(word_product_steps(words, words).saturating_mul(products))?;
        self.pause_if_due().await;
        Ok(())
    }

    /// Rounds a weight to the count's precision. Integers are kept exact while weights are being
    /// compared, but in a rounded count their powers would outgrow all memory.
    pub fn rounded(&self, weight: Polynomial) -> Polynomial {
        weight.map_coefficients(|coefficient| coefficient.rounded(self.precision))
    }

    #[inline]
    pub async fn times(&self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial, Halt> {
        let ([a], [b]) = (a.terms(), b.terms()) else {
            return self.long_multiplication(a, b).await;
        };
        self.pause_if_due().await;
        let product = self.monomial_product(a, b)?;
        Ok(product.map_or(Polynomial::zero(), Polynomial::from))
    }

    /// Schoolbook multiplication, with one row for each term of the shorter factor.
    async fn long_multiplication(
        &self,
        a: &Polynomial,
        b: &Polynomial,
    ) -> Result<Polynomial, Halt> {
        let (short, long) = if a.terms().len() <= b.terms().len() {
            (a.terms(), b.terms())
        } else {
            (b.terms(), a.terms())
        };
        let mut sum = Polynomial::zero();
        for factor in short {
            let mut row = Vec::with_capacity(long.len());
            for term in long {
                row.extend(self.monomial_product(factor, term)?);
                self.pause_if_due().await;
            }
            sum.add_terms(row, self.addition());
            if short.len() > 1 {
                self.spend(MERGED_TERM_STEPS * sum.terms().len())?;
                check_size(sum.bytes(), sum.terms().len())?;
            }
        }
        Ok(sum)
    }

    /// Returns `None` if a cardinality constraint drops the product.
    #[inline]
    fn monomial_product(&self, a: &Monomial, b: &Monomial) -> Result<Option<Monomial>, Halt> {
        let Some(exponents) = self.indeterminates.cut_off(a.exponents + b.exponents) else {
            return Ok(None);
        };
        self.spend(self.product_steps(&a.coefficient, &b.coefficient))?;
        Ok(Some(Monomial {
            exponents,
            coefficient: a.coefficient.times(&b.coefficient),
        }))
    }

    fn product_steps(&self, a: &Ball, b: &Ball) -> usize {
        let a_words = a.heap_bytes() / WORD_BYTES;
        let b_words = b.heap_bytes() / WORD_BYTES;
        let fixed = match self.precision {
            EXACT => EXACT_PRODUCT_STEPS,
            _ => ROUNDED_PRODUCT_STEPS,
        };
        fixed + word_product_steps(a_words.min(b_words), a_words.max(b_words))
    }

    /// The same as `times`, but it costs nothing if the factor is one.
    #[inline]
    pub async fn scale(&self, value: Polynomial, factor: &Polynomial) -> Result<Polynomial, Halt> {
        if factor.is_one() {
            Ok(value)
        } else {
            self.times(&value, factor).await
        }
    }

    #[inline]
    pub async fn power(&self, base: &Polynomial, exponent: u64) -> Result<Polynomial, Halt> {
        if exponent == 0 || base.is_one() {
            return Ok(Polynomial::one());
        }
        // The futures of the slow cases are boxed, which keeps the future of the common case small.
        match (base.terms(), u32::try_from(exponent)) {
            ([], _) => Ok(Polynomial::zero()),
            ([only], _) => self.monomial_power(only, exponent),
            ([low, high], Ok(exponent @ MIN_BINOMIAL_EXPONENT..)) => {
                Box::pin(self.binomial_power(low, high, exponent)).await
            }
            _ => Box::pin(self.power_by_squaring(base, exponent)).await,
        }
    }

    /// The same as `power_by_squaring`, for one term. It takes a few dozen products, so it need not pause.
    fn monomial_power(&self, base: &Monomial, exponent: u64) -> Result<Polynomial, Halt> {
        let mut power = base.clone();
        for bit in (0..exponent.ilog2()).rev() {
            let mut next = self.monomial_product(&power, &power)?;
            if let Some(square) = &next
                && (exponent >> bit) & 1 == 1
            {
                next = self.monomial_product(square, base)?;
            }
            match next {
                Some(next) => power = next,
                None => return Ok(Polynomial::zero()),
            }
        }
        Ok(Polynomial::from(power))
    }

    async fn power_by_squaring(
        &self,
        base: &Polynomial,
        exponent: u64,
    ) -> Result<Polynomial, Halt> {
        if exponent == 0 || base.is_one() {
            return Ok(Polynomial::one());
        }
        let mut power = base.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = self.times(&power, &power).await?;
            if (exponent >> bit) & 1 == 1 {
                power = self.times(&power, base).await?;
            }
        }
        Ok(power)
    }

    /// (low + high)ⁿ = Σ C(n, k)·highᵏ·lowⁿ⁻ᵏ, in O(n) products where squaring would take O(n²).
    async fn binomial_power(
        &self,
        low: &Monomial,
        high: &Monomial,
        n: u32,
    ) -> Result<Polynomial, Halt> {
        let low = Polynomial::from(low.clone());
        let high = Polynomial::from(high.clone());

        // Summand k starts as C(n, k)·highᵏ. The list ends early if a summand is cut off.
        let mut summands = vec![Polynomial::one()];
        let mut bytes = 0;
        for k in 0..n {
            let next = self.times(&summands[k as usize], &high).await?;
            let next = self.next_binomial(next, n, k)?;
            bytes += POLYNOMIAL_OVERHEAD_BYTES + next.bytes();
            check_size(bytes, k as usize)?;
            if next.is_zero() {
                break;
            }
            summands.push(next);
        }

        let last_k = summands.len() as u64 - 1;
        let mut low_power = self.power_by_squaring(&low, u64::from(n) - last_k).await?;
        for summand in summands.iter_mut().rev() {
            *summand = self.times(summand, &low_power).await?;
            low_power = self.scale(low_power, &low).await?;
        }

        let mut sum = Polynomial::zero();
        for summand in summands {
            sum.add(summand, self.addition());
        }
        Ok(sum)
    }

    /// Turns a value with the factor C(n, k) into one with C(n, k + 1). A binomial coefficient stands for
    /// a sum of equal terms, so it is left out of a maximum.
    #[inline]
    pub fn next_binomial(&self, value: Polynomial, n: u32, k: u32) -> Result<Polynomial, Halt> {
        debug_assert!(k < n);
        self.spend(value.bytes())?;
        if n - k == k + 1 || self.goal == Goal::Maximise {
            return Ok(value);
        }
        Ok(value.map_coefficients(|coefficient| coefficient.times_ratio(n - k, k + 1)))
    }
}

/// The cost of multiplying two numbers, given their lengths in words.
fn word_product_steps(short: usize, long: usize) -> usize {
    /// Each word of the longer number is read and written, however short the other is.
    const PASSES: usize = 2;
    /// Numbers longer than the square of this many words are multiplied by faster methods, such as
    /// Karatsuba's, which take about n^1.5 steps.
    const SUBQUADRATIC_FACTOR: usize = 8;
    long * (PASSES + short.min(SUBQUADRATIC_FACTOR * short.isqrt()))
}

fn check_size(bytes: usize, terms: usize) -> Result<(), Halt> {
    if bytes > MAX_POLYNOMIAL_BYTES {
        return Err(too_large("terms in one polynomial", terms as f64).into());
    }
    Ok(())
}
