//! Gives the live ranges of each function the indices of locals with which gzip compresses the code well.
//!
//! LLVM puts a value into any local that is free. So two copies of the same code seldom name the same locals,
//! and gzip finds only short matches. Here a range gets the index that was last used in the same surrounding
//! code. Failing that, it gets the first free index of its type, and short ranges choose first. A browser's
//! optimising compiler follows the values and not their locals, so the speed stays the same.
//!
//! Invariant: the ranges that share a local have one type, and their spans do not overlap.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use wasmparser::{Operator, Result, ValType};

use crate::body::Body;
use crate::live_ranges::{LiveRange, live_ranges};

/// The frame pointer is the most used local, so it has one index everywhere. Few functions have more
/// parameters than this.
const FRAME_POINTER_INDEX: usize = 6;
/// The surroundings by which an access is recognised, as the bytes of code before it and after it. The
/// short ones find idioms, and the long one finds copies of a function.
const CONTEXTS: [(usize, usize); 4] = [(8, 0), (4, 4), (0, 8), (12, 12)];
/// A context is forgotten after this many bytes of skeletons, when it has about left gzip's window.
const WINDOW_BYTES: usize = 26_000;

/// Where the search for a free index starts. The types are far enough apart that most functions have room for
/// each. They are no further apart, since unused locals take up stack until a function is optimised.
fn first_index(local_type: ValType) -> usize {
    match local_type {
        ValType::I32 => FRAME_POINTER_INDEX + 1,
        ValType::I64 => 16,
        ValType::V128 => 24,
        _ => 20,
    }
}

/// The new locals of one function.
pub struct Locals {
    /// The types of the locals after the parameters.
    pub types: Vec<ValType>,
    /// For each operator that accesses a local, the new index.
    pub indices: Vec<u32>,
}

/// The index of an entry of `CONTEXTS`, and the bytes that it covers.
type Context<'a> = (usize, &'a [u8]);

/// Numbers the locals of all functions, which it must be given in their final order.
#[derive(Default)]
pub struct Numbering<'a> {
    /// For each context, the index that it last had, and its position in the skeletons of all functions.
    latest: HashMap<Context<'a>, (usize, usize)>,
    /// The position of the current function's skeleton.
    start: usize,
}

impl<'a> Numbering<'a> {
    pub fn number(&mut self, body: &'a Body) -> Result<Locals> {
        let mut ranges = live_ranges(&body.operators)?;
        ranges.sort_by_key(|range| (range.span.end() - range.span.start()) / range.accesses.len());
        let mut slots = Slots::default();
        let mut indices = vec![0; body.operators.len()];
        for range in ranges {
            let index = if range.is_live_at_entry && (range.local as usize) < body.parameter_count {
                range.local as usize
            } else {
                self.place(body, &range, &mut slots)
            };
            for access in range.accesses {
                indices[access] = index as u32;
            }
        }
        self.start += body.skeleton.len();
        let types = slots.types().skip(body.parameter_count).collect();
        Ok(Locals { types, indices })
    }

    /// Puts a range into the best slot that is free, and returns its index.
    fn place(&mut self, body: &'a Body, range: &LiveRange, slots: &mut Slots) -> usize {
        let local_type = body.local_types[range.local as usize];
        let contexts = self.contexts(body, range);
        let is_frame_pointer = is_frame_pointer(body, range);
        let preferred = if is_frame_pointer {
            vec![FRAME_POINTER_INDEX]
        } else {
            self.favourites(&contexts)
        };
        let index = (preferred.into_iter().chain(first_index(local_type)..))
            .find(|&index| {
                index >= body.parameter_count && slots.take(index, local_type, &range.span)
            })
            .expect("the indices never end");
        if !is_frame_pointer {
            let uses = contexts
                .into_iter()
                .map(|(context, position)| (context, (index, position)));
            self.latest.extend(uses);
        }
        index
    }

    /// The contexts of all accesses of a range, with their positions.
    fn contexts(&self, body: &'a Body, range: &LiveRange) -> Vec<(Context<'a>, usize)> {
        let mut contexts = Vec::new();
        for &access in &range.accesses {
            let end = body.ends[access];
            for (kind, (before, after)) in CONTEXTS.into_iter().enumerate() {
                let bytes =
                    (end - 1).saturating_sub(before)..(end + after).min(body.skeleton.len());
                contexts.push(((kind, &body.skeleton[bytes]), self.start + end));
            }
        }
        contexts
    }

    /// The indices that these contexts had lately, the most frequent first.
    fn favourites(&self, contexts: &[(Context<'a>, usize)]) -> Vec<usize> {
        let mut votes = BTreeMap::<usize, usize>::new();
        for (context, position) in contexts {
            if let Some(&(index, earlier)) = self.latest.get(context)
                && position.abs_diff(earlier) < WINDOW_BYTES
            {
                *votes.entry(index).or_default() += 1;
            }
        }
        let mut favourites: Vec<_> = votes.keys().copied().collect();
        favourites.sort_by_key(|index| Reverse(votes[index]));
        favourites
    }
}

/// A function with a stack frame starts by lowering the stack pointer, and keeps the result in a local.
fn is_frame_pointer(body: &Body, range: &LiveRange) -> bool {
    matches!(
        body.operators[..range.accesses[0]],
        [
            Operator::GlobalGet { .. },
            Operator::I32Const { .. },
            Operator::I32Sub
        ]
    )
}

/// For each new local that is in use, its type and the spans of its ranges.
#[derive(Default)]
struct Slots(Vec<Option<(ValType, Vec<RangeInclusive<usize>>)>>);

impl Slots {
    /// Adds a range to a local, unless that has another type or is taken during the span.
    fn take(&mut self, index: usize, local_type: ValType, span: &RangeInclusive<usize>) -> bool {
        if self.0.len() <= index {
            self.0.resize(index + 1, None);
        }
        let (slot_type, spans) = self.0[index].get_or_insert((local_type, Vec::new()));
        let is_apart = |other: &RangeInclusive<usize>| {
            other.end() < span.start() || span.end() < other.start()
        };
        let is_free = *slot_type == local_type && spans.iter().all(is_apart);
        if is_free {
            spans.push(span.clone());
        }
        is_free
    }

    /// An unused local gets the type that needs the least stack.
    fn types(self) -> impl Iterator<Item = ValType> {
        let slots = self.0.into_iter();
        slots.map(|slot| slot.map_or(ValType::I32, |(local_type, _)| local_type))
    }
}
