//! A table with an entry for each literal.

use std::ops::{Index, IndexMut};

use crate::ground::Lit;

#[derive(Clone)]
pub struct LitMap<T>(Vec<T>);

impl<T: Clone + Default> LitMap<T> {
    pub fn new(variables: usize) -> Self {
        Self(vec![T::default(); 2 * variables])
    }
}

impl<T> Index<Lit> for LitMap<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, literal: Lit) -> &T {
        &self.0[literal.index()]
    }
}

impl<T> IndexMut<Lit> for LitMap<T> {
    #[inline(always)]
    fn index_mut(&mut self, literal: Lit) -> &mut T {
        &mut self.0[literal.index()]
    }
}
