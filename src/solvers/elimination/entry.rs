//! The kinds of number that a table can hold. Doubles are the quickest by far. To keep them in range, all
//! the doubles of a table share one scale, which has a wide exponent. The other kinds cannot underflow, and
//! their scale is always 1.
//!
//! Invariant: scaling is by a power of two, so it rounds nothing unless `smallest` underflows.

use dashu_int::IBig;

use crate::number::{Ball, Cost, Semiring, Wide};

pub struct Table<V> {
    pub entries: Vec<V>,
    /// The table's true values are its entries times this.
    pub scale: Wide,
    /// For doubles, every entry is zero or lies between this and 1. For other kinds of number this is 1.
    pub smallest: f64,
}

pub trait Entry: Semiring {
    /// The type in which the weights are given.
    type Weight: Semiring;

    /// The work of one operation, in steps.
    const STEPS: f64;

    fn of_weights(weights: Vec<Self::Weight>) -> Table<Self>;

    fn of_sums(sums: Vec<Self>) -> Table<Self>;

    /// Replaces each entry by its term, if that is larger.
    fn keep_larger(_entries: &mut [Self], _terms: &[Self]) {
        unreachable!("only wide numbers are maximised")
    }

    /// A lower bound on the entries that are not zero. It is 1 for numbers that cannot underflow.
    fn smallest(_entries: &[Self]) -> f64 {
        1.0
    }
}

/// An entry that can be divided, as the pass down for the marginals requires.
pub trait Divisible: Entry + Copy {
    /// Returns zero if the divisor is zero.
    fn divided_by(self, divisor: Self) -> Self;

    fn to_wide(self) -> Wide;
}

macro_rules! unscaled_entry {
    ($number:ty, $steps:expr $(, $more:item)?) => {
        impl Entry for $number {
            type Weight = Self;

            const STEPS: f64 = $steps;

            fn of_weights(weights: Vec<Self>) -> Table<Self> {
                Self::of_sums(weights)
            }

            fn of_sums(entries: Vec<Self>) -> Table<Self> {
                Table {
                    entries,
                    scale: Wide::ONE,
                    smallest: 1.0,
                }
            }

            $($more)?
        }
    };
}

unscaled_entry!(Cost, 1.5);
unscaled_entry!(
    Wide,
    4.0,
    fn keep_larger(entries: &mut [Self], terms: &[Self]) {
        for (entry, &term) in entries.iter_mut().zip(terms) {
            *entry = entry.max(term);
        }
    }
);
// These costs are for numbers of a few words, each of which needs an allocation.
unscaled_entry!(IBig, 25.0);
unscaled_entry!(Ball, 100.0);

impl Divisible for Wide {
    fn divided_by(self, divisor: Self) -> Self {
        if divisor.is_zero() {
            Self::ZERO
        } else {
            self / divisor
        }
    }

    fn to_wide(self) -> Wide {
        self
    }
}

impl Semiring for f64 {
    fn zero() -> Self {
        0.0
    }

    fn one() -> Self {
        1.0
    }

    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
}

impl Entry for f64 {
    type Weight = Wide;

    const STEPS: f64 = 0.7;

    fn of_weights(weights: Vec<Wide>) -> Table<Self> {
        let scale = power_of_two_above(weights.iter().copied().fold(Wide::ZERO, Wide::max));
        let positive = weights.iter().filter(|weight| !weight.is_zero());
        Table {
            smallest: (positive.copied().fold(scale, Wide::min) / scale).to_f64_down(),
            entries: weights
                .iter()
                .map(|&weight| (weight / scale).to_f64())
                .collect(),
            scale,
        }
    }

    fn of_sums(mut entries: Vec<Self>) -> Table<Self> {
        let scale = power_of_two_above(entries.iter().copied().fold(0.0, Self::max).into());
        let factor = (Wide::ONE / scale).to_f64();
        entries.iter_mut().for_each(|entry| *entry *= factor);
        Table {
            smallest: Self::smallest(&entries),
            entries,
            scale,
        }
    }

    fn smallest(entries: &[Self]) -> f64 {
        let lower = |min: f64, &x: &f64| if x > 0.0 && x < min { x } else { min };
        entries.iter().fold(1.0, lower)
    }
}

impl Divisible for f64 {
    #[inline]
    fn divided_by(self, divisor: Self) -> Self {
        if divisor == 0.0 { 0.0 } else { self / divisor }
    }

    fn to_wide(self) -> Wide {
        self.into()
    }
}

fn power_of_two_above(value: Wide) -> Wide {
    if value.is_zero() {
        return Wide::ONE;
    }
    let (mantissa, exponent) = value.to_parts();
    Wide::ONE.shifted(exponent + i64::from(mantissa.ilog2()) + 1)
}
