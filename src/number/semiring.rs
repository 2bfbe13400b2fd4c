//! What a counter needs of the values that it sums and multiplies.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::{Ball, Wide};

pub trait Semiring: Clone {
    fn zero() -> Self;
    fn one() -> Self;
    fn is_zero(&self) -> bool;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    /// The memory that a value holds beyond its own size.
    fn heap_bytes(&self) -> usize {
        0
    }

    fn power(&self, exponent: u64) -> Self {
        let Some(top) = exponent.checked_ilog2() else {
            return Self::one();
        };
        (0..top).rev().fold(self.clone(), |result, bit| {
            let square = result.times(&result);
            if exponent >> bit & 1 == 1 {
                square.times(self)
            } else {
                square
            }
        })
    }

    /// Multiplies in a balanced tree, which keeps the operands of growing values short.
    fn product_of(mut factors: Vec<Self>) -> Self {
        while factors.len() > 1 {
            factors = factors
                .chunks(2)
                .map(|pair| pair[1..].iter().fold(pair[0].clone(), |a, b| a.times(b)))
                .collect();
        }
        factors.pop().unwrap_or_else(Self::one)
    }
}

impl Semiring for Wide {
    fn zero() -> Self {
        Self::ZERO
    }

    fn one() -> Self {
        Self::ONE
    }

    fn is_zero(&self) -> bool {
        Self::is_zero(*self)
    }

    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    fn times(&self, other: &Self) -> Self {
        *self * *other
    }
}

/// A number, as opposed to a table of them.
pub trait Scalar: Semiring {
    /// Off by less than two units in the last place.
    fn nearest(&self) -> Wide;
}

impl Scalar for Wide {
    fn nearest(&self) -> Wide {
        *self
    }
}

impl Scalar for Ball {
    fn nearest(&self) -> Wide {
        Self::nearest(self)
    }
}

impl Scalar for IBig {
    fn nearest(&self) -> Wide {
        Wide::from(self)
    }
}

impl Semiring for IBig {
    fn zero() -> Self {
        Self::ZERO
    }

    fn one() -> Self {
        Self::ONE
    }

    fn is_zero(&self) -> bool {
        Self::is_zero(self)
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn heap_bytes(&self) -> usize {
        match self.bit_len() {
            ..=128 => 0,
            bits => bits / 8 + 32,
        }
    }
}
