//! One bit for each of 512 worlds. The width is the same on every target, so a seed draws the same worlds.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::Lit;

pub const LANES: usize = 512;
const WORDS: usize = LANES / 64;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [u64; WORDS]);

macro_rules! wordwise {
    ($operator:ident, $method:ident) => {
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for word in 0..WORDS {
                    self.0[word] = self.0[word].$method(other.0[word]);
                }
                self
            }
        }
    };
}

wordwise!(BitAnd, bitand);
wordwise!(BitOr, bitor);
wordwise!(BitXor, bitxor);

impl Not for Lanes {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

impl Lanes {
    pub const NONE: Self = Self([0; WORDS]);
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline(always)]
    pub fn splat(value: bool) -> Self {
        Self([0u64.wrapping_sub(u64::from(value)); WORDS])
    }

    /// The lanes in which a literal is true, given those of every node.
    #[inline(always)]
    pub fn of(literal: Lit, values: &[Self]) -> Self {
        values[literal.node_index()] ^ Self::splat(literal.is_negated())
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize)) {
        for (index, mut word) in self.0.into_iter().enumerate() {
            while word != 0 {
                visit(64 * index + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }
}

/// A number in each lane, as bit planes with the least significant first.
#[derive(Clone, Default)]
pub struct Counts(pub Vec<Lanes>);

impl Counts {
    /// Counts the true literals with carry-save adders, four at a time.
    #[inline(always)]
    pub fn count(&mut self, literals: &[Lit], values: &[Lanes]) {
        self.0.clear();
        self.0.resize(
            (usize::BITS - literals.len().leading_zeros()) as usize,
            Lanes::NONE,
        );
        let (fours, rest) = literals.as_chunks::<4>();
        if !fours.is_empty() {
            let (mut ones, mut twos) = (Lanes::NONE, Lanes::NONE);
            for [a, b, c, d] in fours {
                let first = full_add(&mut ones, Lanes::of(*a, values), Lanes::of(*b, values));
                let second = full_add(&mut ones, Lanes::of(*c, values), Lanes::of(*d, values));
                self.add(2, full_add(&mut twos, first, second));
            }
            (self.0[0], self.0[1]) = (ones, twos);
        }
        for &literal in rest {
            self.add(0, Lanes::of(literal, values));
        }
    }

    /// Adds `2^plane` in some lanes, and returns those that overflow.
    #[inline(always)]
    pub fn add(&mut self, plane: usize, mut carry: Lanes) -> Lanes {
        for bits in self.0.iter_mut().skip(plane) {
            (*bits, carry) = (*bits ^ carry, *bits & carry);
        }
        carry
    }

    #[inline(always)]
    pub fn at_least(&self, bound: usize) -> Lanes {
        let mut reaches = Lanes::splat(bound >> self.0.len() == 0);
        let fits = reaches;
        for (plane, &bits) in self.0.iter().enumerate() {
            reaches = if bound >> plane & 1 == 1 {
                reaches & bits
            } else {
                reaches | bits
            };
        }
        reaches & fits
    }
}

/// Adds two bits to a third, and returns the carry.
#[inline(always)]
fn full_add(sum: &mut Lanes, a: Lanes, b: Lanes) -> Lanes {
    let (half, carry) = (a ^ b, a & b);
    let carry = carry | (half & *sum);
    *sum = *sum ^ half;
    carry
}
