//! What the incremental sum remembers of an element: its cell, and how far each of its counters has come.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::normal::Counter;

/// A counter whose comparison is still undecided.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Count {
    pub value: u32,
    /// Whether the comparison is to hold.
    pub wanted: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Kind {
    pub cell: usize,
    pub counts: Vec<Option<Count>>,
}

impl Count {
    /// Whether some value, and whether every value, that up to `reach` more can bring is as wanted.
    pub fn outlook(self, counter: &Counter, reach: u32) -> (bool, bool) {
        let (least, most) = (self.value, self.value.saturating_add(reach));
        let is_wanted =
            |value: u32| counter.comparison.accepts(value.cmp(&counter.bound)) == self.wanted;
        let verdicts = [least, counter.bound.clamp(least, most), most].map(is_wanted);
        (verdicts.contains(&true), !verdicts.contains(&false))
    }
}

impl Kind {
    /// Adds to the counters in a mask. Adding the negation takes that back.
    pub fn add(&mut self, mask: u32, amount: u32) {
        for (_, count) in self
            .counts
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| mask >> index & 1 == 1)
        {
            count
                .iter_mut()
                .for_each(|count| count.value = count.value.wrapping_add(amount));
        }
    }

    /// Forgets the counters that are decided, or gives nothing if one has failed.
    pub fn settled(mut self, counters: &[Counter], reach: impl Fn(usize) -> u32) -> Option<Self> {
        for (index, slot) in self.counts.iter_mut().enumerate() {
            match slot.map(|count| count.outlook(&counters[index], reach(index))) {
                Some((false, _)) => return None,
                Some((_, true)) => *slot = None,
                _ => {}
            }
        }
        Some(self)
    }
}

pub type Kinds = IndexSet<Kind, FxBuildHasher>;
