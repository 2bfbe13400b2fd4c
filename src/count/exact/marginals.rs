//! A count that carries each query's share of it, so that one pass gives Z and all marginals.

use std::rc::Rc;

use itertools::{EitherOrBoth, Itertools};

use crate::number::{Scalar, Semiring, Wide};

/// Only for weights that are not negative, and with each query marked on one literal.
#[derive(Clone)]
pub struct Marked<V> {
    pub total: V,
    /// Sorted by query. A query that is absent has no share.
    pub shares: Option<Rc<[(u32, Wide)]>>,
}

impl<V: Scalar> Marked<V> {
    pub fn plain(total: V) -> Self {
        Self {
            total,
            shares: None,
        }
    }

    /// The factors of a query's literal.
    pub fn mark(query: usize) -> [Self; 2] {
        [
            Self::one(),
            Self {
                total: V::one(),
                shares: Some([(query as u32, Wide::ONE)].into()),
            },
        ]
    }

    pub fn shares(&self) -> impl Iterator<Item = (u32, Wide)> {
        self.shares.iter().flat_map(|shares| shares.iter().copied())
    }
}

impl<V: Scalar> Semiring for Marked<V> {
    fn zero() -> Self {
        Self::plain(V::zero())
    }

    fn one() -> Self {
        Self::plain(V::one())
    }

    fn is_zero(&self) -> bool {
        self.total.is_zero()
    }

    fn plus(&self, other: &Self) -> Self {
        let total = self.total.plus(&other.total);
        if total.is_zero() || (self.shares.is_none() && other.shares.is_none()) {
            return Self::plain(total);
        }
        let (own, others) = (self.total.nearest(), other.total.nearest());
        let mix = |entry: EitherOrBoth<(u32, Wide)>| {
            let query = entry.clone().reduce(|left, _| left).0;
            let (left, right) = entry
                .map_any(|(_, share)| share * own, |(_, share)| share * others)
                .or_default();
            (query, (left + right) / (own + others))
        };
        Self {
            total,
            shares: Some(
                self.shares()
                    .merge_join_by(other.shares(), |a, b| a.0.cmp(&b.0))
                    .map(mix)
                    .collect(),
            ),
        }
    }

    fn times(&self, other: &Self) -> Self {
        let shares = match (&self.shares, &other.shares) {
            (shares, None) | (None, shares) => shares.clone(),
            _ => Some(
                self.shares()
                    .merge_by(other.shares(), |a, b| a.0 < b.0)
                    .collect(),
            ),
        };
        Self {
            total: self.total.times(&other.total),
            shares,
        }
    }

    fn heap_bytes(&self) -> usize {
        self.total.heap_bytes()
            + self
                .shares
                .as_deref()
                .map_or(0, |shares| 32 + size_of_val(shares))
    }
}
