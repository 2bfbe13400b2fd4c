//! Counts of components by their whole keys, in bounded memory.
//!
//! When the young half is full the old half is dropped, apart from what has been asked for since it was young.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::number::Semiring;

/// By the hash of the key, so that a miss or a resize reads no key. Of two keys with one hash the later stays.
type Half<V> = FxHashMap<u64, (Box<[u8]>, V)>;

pub struct Cache<V> {
    young: Half<V>,
    old: Half<V>,
    young_bytes: usize,
    capacity: usize,
}

impl<V: Semiring> Cache<V> {
    pub fn new(capacity: usize) -> Self {
        Self {
            young: FxHashMap::default(),
            old: FxHashMap::default(),
            young_bytes: 0,
            capacity,
        }
    }

    pub fn get(&mut self, key: &[u8]) -> Option<V> {
        let hash = FxBuildHasher.hash_one(key);
        if let Some((known, value)) = self.young.get(&hash) {
            return (**known == *key).then(|| value.clone());
        }
        let (key, value) = self
            .old
            .remove(&hash)
            .filter(|(known, _)| **known == *key)?;
        self.insert(key, value.clone());
        Some(value)
    }

    pub fn insert(&mut self, key: Box<[u8]>, value: V) {
        // A table can be half empty, and each key has the allocator's header.
        self.young_bytes +=
            2 * size_of::<(u64, Box<[u8]>, V)>() + key.len() + 16 + value.heap_bytes();
        self.young
            .insert(FxBuildHasher.hash_one(&*key), (key, value));
        if self.young_bytes > self.capacity / 2 {
            self.old = std::mem::take(&mut self.young);
            self.young_bytes = 0;
        }
    }
}
