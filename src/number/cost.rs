//! Costs: whole multiples of a small unit of log-weight, by which a world falls short of a ceiling.
//! They form the tropical semiring, whose sum is the minimum and whose product is the sum.
//!
//! Invariant: a cost lies between 0 and `FORBIDDEN`, and no operation rounds.

use std::ops::{Add, AddAssign, Sub, SubAssign};

use super::Semiring;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub i64);

impl Cost {
    pub const FREE: Self = Self(0);
    /// Two of these still fit a word.
    pub const FORBIDDEN: Self = Self(1 << 61);

    #[inline(always)]
    pub fn is_forbidden(self) -> bool {
        self == Self::FORBIDDEN
    }

    /// One of this many equal parts, rounded down. A part of what is forbidden is forbidden.
    #[inline(always)]
    pub fn part(self, parts: usize) -> Self {
        if self.is_forbidden() {
            self
        } else {
            Self(self.0 / parts as i64)
        }
    }
}

impl Add for Cost {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0).min(Self::FORBIDDEN)
    }
}

/// Takes away no more than there is. What is forbidden stays so.
impl Sub for Cost {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        debug_assert!(other <= self);
        if self.is_forbidden() {
            self
        } else {
            Self(self.0 - other.0)
        }
    }
}

impl AddAssign for Cost {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Cost {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Semiring for Cost {
    fn zero() -> Self {
        Self::FORBIDDEN
    }

    fn one() -> Self {
        Self::FREE
    }

    fn is_zero(&self) -> bool {
        self.is_forbidden()
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        *self.min(other)
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        *self + *other
    }
}
