//! The values that lifted counting sums: polynomials with one variable for each cardinality constraint.
//!
//! Without constraints they are plain numbers. An exponent that can only grow stops just past its bound.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use dashu_base::Signed;
use dashu_int::IBig;
use itertools::Itertools;

use super::normal::Normal;
use crate::coroutine::Meter;
use crate::fault::{Fault, roughly};
use crate::limits;
use crate::logic::{Comparison, PredicateId};
use crate::monitor::{Halt, Pace};
use crate::number::{Ball, Semiring};

/// All exponents of a term, packed so that adding keys adds them. Those that can be negative are in the high bits.
pub type Key = i128;

/// Sorted by key, and without terms that are exactly zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Poly(pub Vec<(Key, Ball)>);

impl Poly {
    pub fn term(key: Key, coefficient: Ball) -> Self {
        Self(if coefficient.is_zero() {
            Vec::new()
        } else {
            vec![(key, coefficient)]
        })
    }

    pub fn one() -> Self {
        Self::term(0, Ball::one())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_one(&self) -> bool {
        matches!(&self.0[..], [(0, coefficient)] if coefficient.is_one())
    }

    pub fn is_exact(&self) -> bool {
        self.0.iter().all(|(_, coefficient)| coefficient.is_exact())
    }

    pub fn bytes(&self) -> usize {
        self.0
            .iter()
            .map(|(_, coefficient)| size_of::<(Key, Ball)>() + coefficient.heap_bytes())
            .sum()
    }

    pub fn map(mut self, change: impl Fn(Ball) -> Ball) -> Self {
        self.0
            .iter_mut()
            .for_each(|(_, value)| *value = change(std::mem::replace(value, Ball::zero())));
        self
    }

    pub fn add(&mut self, other: Self) {
        if self.0.len() > 4 && other.0.len() > 4 {
            let pairs = std::mem::take(&mut self.0)
                .into_iter()
                .merge_join_by(other.0, |a, b| a.0.cmp(&b.0));
            let terms = pairs.map(|pair| pair.reduce(|a, b| (a.0, a.1.plus(&b.1))));
            return self.0.extend(terms.filter(|(_, sum)| !sum.is_zero()));
        }
        let shorter = if other.0.len() > self.0.len() {
            std::mem::replace(self, other)
        } else {
            other
        };
        for (key, coefficient) in shorter.0 {
            match self.0.binary_search_by_key(&key, |term| term.0) {
                Ok(place) => {
                    self.0[place].1 = self.0[place].1.plus(&coefficient);
                    if self.0[place].1.is_zero() {
                        self.0.remove(place);
                    }
                }
                Err(place) => self.0.insert(place, (key, coefficient)),
            }
        }
    }
}

/// One constraint's exponent.
struct Field {
    constraint: usize,
    shift: u32,
    width: u32,
    coefficients: BTreeMap<PredicateId, i128>,
    comparison: Comparison,
    bound: i128,
    /// Where an exponent that only grows stops, and whether a term that gets there can be dropped.
    cap: Option<(i128, bool)>,
}

pub struct Algebra<'a> {
    fields: Vec<Field>,
    /// Zero when all numbers are exact integers.
    pub precision: usize,
    meter: &'a Meter<'a>,
    pace: RefCell<Pace>,
}

/// The work of multiplying two numbers of these lengths in words, which for long ones is less than quadratic.
fn product_steps(short: usize, long: usize) -> usize {
    long * (2 + short.min(8 * short.isqrt()))
}

pub fn too_large(what: &str, count: f64) -> Halt {
    let message = format!(
        "the model is too large to lift: it needs at least {} {what}",
        roughly(count)
    );
    Fault::too_large(message)
        .help("use a smaller domain, fewer predicates or less evidence")
        .into()
}

impl<'a> Algebra<'a> {
    /// `atoms` gives the number of ground atoms of a predicate.
    pub fn new(
        normal: &Normal,
        atoms: impl Fn(PredicateId) -> u64,
        precision: usize,
        meter: &'a Meter<'a>,
    ) -> Result<Self, Halt> {
        let mut fields = Vec::new();
        for (constraint, (cardinality, holds)) in normal.cardinalities.iter().enumerate() {
            let is_mirrored = cardinality
                .terms
                .iter()
                .all(|(coefficient, _)| coefficient.is_negative());
            let signed = |value: &IBig| if is_mirrored { -value } else { value.clone() };
            let (mut coefficients, mut reach) = (BTreeMap::new(), 0i128);
            for (coefficient, predicate) in &cardinality.terms {
                let coefficient =
                    i64::try_from(signed(coefficient)).map_err(|_| too_large("terms", 1e19))?;
                *coefficients.entry(*predicate).or_default() += i128::from(coefficient);
                reach += i128::from(coefficient).abs() * i128::from(atoms(*predicate));
            }
            let bound =
                signed(&cardinality.bound).clamp(IBig::from(-reach - 1), IBig::from(reach + 1));
            let bound = i128::try_from(bound).expect("it was clamped");
            let comparison = if is_mirrored {
                cardinality.comparison.mirrored()
            } else {
                cardinality.comparison
            };
            let cap = (
                (bound + 1).max(0),
                holds.is_none() && !comparison.accepts(Ordering::Greater),
            );
            let cap = coefficients
                .values()
                .all(|&coefficient| coefficient >= 0)
                .then_some(cap);
            let width = 2 + cap.map_or(reach, |(cap, _)| cap).max(1).ilog2();
            fields.push(Field {
                constraint,
                shift: 0,
                width,
                coefficients,
                comparison,
                bound,
                cap,
            });
        }
        fields.sort_by_key(|field| field.cap.is_none());
        let bits = fields.iter_mut().fold(0, |shift, field| {
            field.shift = shift;
            shift + field.width
        });
        if bits > 126 {
            return Err(too_large("terms in its polynomials", 1e18));
        }
        Ok(Self {
            fields,
            precision,
            meter,
            pace: RefCell::default(),
        })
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

    /// The weight of a true atom, with what it adds to each constraint.
    pub fn true_atom(&self, predicate: PredicateId, weight: Ball) -> Poly {
        let exponent = |field: &Field| {
            let coefficient = field.coefficients.get(&predicate).copied().unwrap_or(0);
            field
                .cap
                .map_or(coefficient, |(cap, _)| coefficient.min(cap))
                .clamp(-(1 << field.width), 1 << field.width)
                << field.shift
        };
        self.capped(self.fields.iter().map(exponent).sum())
            .map_or_else(Poly::default, |key| Poly::term(key, weight))
    }

    #[inline]
    fn capped(&self, mut key: Key) -> Option<Key> {
        for field in &self.fields {
            let Some((cap, is_dropped)) = field.cap else {
                break;
            };
            let excess = (key >> field.shift & ((1 << field.width) - 1)) - cap;
            if excess >= 0 {
                key = (!is_dropped).then_some(key - (excess << field.shift))?;
            }
        }
        Some(key)
    }

    /// The sum of the terms at which each constraint has the truth value wanted.
    pub fn accepted(&self, poly: &Poly, wanted: &[bool]) -> Ball {
        let is_accepted = |&&(mut key, _): &&(Key, Ball)| {
            self.fields.iter().all(|field| {
                let low = key & ((1 << field.width) - 1);
                let is_negative = field.cap.is_none() && low >> (field.width - 1) == 1;
                let exponent = low - (i128::from(is_negative) << field.width);
                key = (key - exponent) >> field.width;
                field.comparison.accepts(exponent.cmp(&field.bound)) == wanted[field.constraint]
            })
        };
        poly.0
            .iter()
            .filter(is_accepted)
            .fold(Ball::zero(), |sum, (_, coefficient)| sum.plus(coefficient))
    }

    fn product(&self, a: &Ball, b: &Ball) -> Result<Ball, Halt> {
        let [short, long] = [
            a.heap_bytes().min(b.heap_bytes()) / 8,
            a.heap_bytes().max(b.heap_bytes()) / 8,
        ];
        self.spend(if self.precision == 0 { 80 } else { 200 } + product_steps(short, long))?;
        Ok(a.times(b))
    }

    /// Pays beforehand for an irrational weight, whose series takes about 2·√precision products and is not watched.
    pub fn spend_on_series(&self) -> Result<(), Halt> {
        let words = self.precision / 64;
        self.spend(product_steps(words, words).saturating_mul(2 * self.precision.isqrt()))
    }

    pub async fn times(&self, a: &Poly, b: &Poly) -> Result<Poly, Halt> {
        let (short, long) = if a.0.len() <= b.0.len() {
            (a, b)
        } else {
            (b, a)
        };
        let mut sum = Poly::default();
        for (key, factor) in &short.0 {
            let mut row: Vec<(Key, Ball)> = Vec::with_capacity(long.0.len());
            for (other_key, other) in &long.0 {
                if let Some(key) = self.capped(key + other_key) {
                    row.push((key, self.product(factor, other)?));
                }
                self.pause_if_due().await;
            }
            if row.is_sorted_by(|a, b| a.0 < b.0) {
                sum.add(Poly(row));
            } else {
                row.into_iter()
                    .for_each(|(key, value)| sum.add(Poly::term(key, value)));
            }
            if short.0.len() > 1 {
                self.spend(30 * sum.0.len())?;
                if sum.bytes() > limits::CACHE_BYTES / 4 {
                    return Err(too_large("terms in one polynomial", sum.0.len() as f64));
                }
            }
        }
        Ok(sum)
    }

    pub async fn scale(&self, value: Poly, factor: &Poly) -> Result<Poly, Halt> {
        if factor.is_one() {
            Ok(value)
        } else {
            self.times(&value, factor).await
        }
    }

    pub async fn power(&self, base: &Poly, exponent: u64) -> Result<Poly, Halt> {
        if let ([low, high], Ok(exponent @ 3..)) = (&base.0[..], u32::try_from(exponent)) {
            let terms = [low, high].map(|term| Poly(vec![term.clone()]));
            return Box::pin(self.binomial_power(terms, exponent)).await;
        }
        self.power_by_squaring(base, exponent).await
    }

    async fn power_by_squaring(&self, base: &Poly, exponent: u64) -> Result<Poly, Halt> {
        if exponent == 0 || base.is_one() {
            return Ok(Poly::one());
        }
        let mut power = base.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = self.times(&power, &power).await?;
            if exponent >> bit & 1 == 1 {
                power = self.times(&power, base).await?;
            }
        }
        Ok(power)
    }

    /// A power of two terms, one term of the result at a time. Squaring would take their square.
    async fn binomial_power(&self, [low, high]: [Poly; 2], exponent: u32) -> Result<Poly, Halt> {
        let (mut rising, mut bytes) = (vec![Poly::one()], 0);
        for taken in 0..exponent {
            let next = self.next_binomial(
                self.times(&rising[taken as usize], &high).await?,
                exponent,
                taken,
            )?;
            bytes += 64 + next.bytes();
            if bytes > limits::CACHE_BYTES / 4 {
                return Err(too_large("terms in one polynomial", f64::from(taken)));
            } else if next.is_zero() {
                break;
            }
            rising.push(next);
        }
        let mut falling = self
            .power_by_squaring(&low, u64::from(exponent) + 1 - rising.len() as u64)
            .await?;
        for term in rising.iter_mut().rev() {
            *term = self.times(term, &falling).await?;
            falling = self.scale(falling, &low).await?;
        }
        let mut sum = Poly::default();
        rising.into_iter().for_each(|term| sum.add(term));
        Ok(sum)
    }

    /// Turns a value with the factor C(n, k) into one with C(n, k + 1).
    pub fn next_binomial(&self, value: Poly, n: u32, k: u32) -> Result<Poly, Halt> {
        self.spend(value.bytes())?;
        Ok(if n - k == k + 1 {
            value
        } else {
            value.map(|coefficient| coefficient.times_ratio(n - k, k + 1))
        })
    }
}
