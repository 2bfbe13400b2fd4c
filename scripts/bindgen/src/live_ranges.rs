//! Splits the locals of a function into live ranges, as a register allocator does.
//!
//! A read belongs to the same live range as each write whose value it may see. A *place* is the index of an
//! operator in its function.
//!
//! Invariant: a range's span covers its accesses, and each place after which its value may still be read. So
//! two ranges whose spans do not overlap can share a local.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use wasmparser::{Operator, Result};

pub struct LiveRange {
    /// The local that holds the range in the original code.
    pub local: u32,
    /// The places that read or write it, in order.
    pub accesses: Vec<usize>,
    pub span: RangeInclusive<usize>,
    /// Whether a read may see the local's value from the function's start, which is an argument or zero.
    pub is_live_at_entry: bool,
}

pub fn live_ranges(operators: &[Operator]) -> Result<Vec<LiveRange>> {
    let mut accesses_by_local = BTreeMap::<u32, Vec<usize>>::new();
    for (place, operator) in operators.iter().enumerate() {
        if let Operator::LocalGet { local_index }
        | Operator::LocalSet { local_index }
        | Operator::LocalTee { local_index } = *operator
        {
            accesses_by_local
                .entry(local_index)
                .or_default()
                .push(place);
        }
    }
    let mut search = Search {
        operators,
        predecessors: predecessors(operators)?,
        visitors: vec![None; operators.len()],
        parents: (0..operators.len()).collect(),
        spans: (0..operators.len()).map(|place| place..=place).collect(),
    };
    let mut ranges = Vec::new();
    for (local, accesses) in accesses_by_local {
        ranges.extend(search.split(local, &accesses));
    }
    Ok(ranges)
}

/// For each place, the places that can run just before it. The last list is for the function's exit.
fn predecessors(operators: &[Operator]) -> Result<Vec<Vec<usize>>> {
    /// An enclosing block, or the function itself.
    #[derive(Default)]
    struct Frame {
        start: usize,
        is_loop: bool,
        branches: Vec<usize>,
    }

    let mut predecessors = vec![Vec::new(); operators.len() + 1];
    let mut frames = vec![Frame::default()];
    for (place, operator) in operators.iter().enumerate() {
        let mut branch = |depth: u32| {
            let target = frames.len() - 1 - depth as usize;
            frames[target].branches.push(place);
        };
        match operator {
            Operator::Br { relative_depth } | Operator::BrIf { relative_depth } => {
                branch(*relative_depth)
            }
            Operator::BrTable { targets } => {
                branch(targets.default());
                for depth in targets.targets() {
                    branch(depth?);
                }
            }
            Operator::Block { .. } | Operator::Loop { .. } | Operator::If { .. } => {
                frames.push(Frame {
                    start: place,
                    is_loop: matches!(operator, Operator::Loop { .. }),
                    // An `if` may skip to its end. A path too many only makes a range longer.
                    branches: Vec::from_iter(
                        matches!(operator, Operator::If { .. }).then_some(place),
                    ),
                })
            }
            Operator::Else => {
                branch(0);
                predecessors[place + 1].extend(frames.last().map(|frame| frame.start));
            }
            Operator::End => {
                let frame = frames.pop().expect("the reader checks the nesting");
                predecessors[if frame.is_loop { frame.start } else { place }]
                    .extend(frame.branches);
            }
            Operator::Try { .. }
            | Operator::TryTable { .. }
            | Operator::BrOnNull { .. }
            | Operator::BrOnNonNull { .. }
            | Operator::BrOnCast { .. }
            | Operator::BrOnCastFail { .. } => unimplemented!("the control flow of {operator:?}"),
            _ => {}
        }
        let always_leaves = matches!(
            operator,
            Operator::Br { .. }
                | Operator::BrTable { .. }
                | Operator::Else
                | Operator::Return
                | Operator::Unreachable
        );
        if !always_leaves {
            predecessors[place + 1].push(place);
        }
    }
    Ok(predecessors)
}

/// Walks backwards from each read to its writes, and joins them in a disjoint-set forest of places.
struct Search<'a> {
    operators: &'a [Operator<'a>],
    predecessors: Vec<Vec<usize>>,
    /// For each place, the local of the last walk that came there, and the read at which that walk began.
    visitors: Vec<Option<(u32, usize)>>,
    parents: Vec<usize>,
    /// The span of each root of the forest.
    spans: Vec<RangeInclusive<usize>>,
}

impl Search<'_> {
    fn split(&mut self, local: u32, accesses: &[usize]) -> impl Iterator<Item = LiveRange> {
        for &access in accesses {
            if !self.writes(access, local) {
                self.walk_back(access, local);
            }
        }
        let root_at_entry = self.visitor(0, local).map(|read| self.root(read));
        let mut ranges = BTreeMap::new();
        for &access in accesses {
            let root = self.root(access);
            let range = ranges.entry(root).or_insert_with(|| LiveRange {
                local,
                accesses: Vec::new(),
                span: self.spans[root].clone(),
                is_live_at_entry: root_at_entry == Some(root),
            });
            range.accesses.push(access);
        }
        ranges.into_values()
    }

    fn walk_back(&mut self, read: usize, local: u32) {
        let mut waiting = vec![read];
        while let Some(place) = waiting.pop() {
            if let Some(other_read) = self.visitor(place, local) {
                self.join(other_read, read);
                continue;
            }
            self.visitors[place] = Some((local, read));
            for index in 0..self.predecessors[place].len() {
                let earlier = self.predecessors[place][index];
                if self.writes(earlier, local) {
                    self.join(earlier, read);
                } else {
                    self.cover(read, earlier..=earlier);
                    waiting.push(earlier);
                }
            }
        }
    }

    fn visitor(&self, place: usize, local: u32) -> Option<usize> {
        let (visiting_local, read) = self.visitors[place]?;
        (visiting_local == local).then_some(read)
    }

    fn writes(&self, place: usize, local: u32) -> bool {
        matches!(
            self.operators[place],
            Operator::LocalSet { local_index } | Operator::LocalTee { local_index } if local_index == local
        )
    }

    fn root(&mut self, mut place: usize) -> usize {
        while self.parents[place] != place {
            self.parents[place] = self.parents[self.parents[place]];
            place = self.parents[place];
        }
        place
    }

    fn join(&mut self, access: usize, other: usize) {
        let other_root = self.root(other);
        self.cover(access, self.spans[other_root].clone());
        self.parents[other_root] = self.root(access);
    }

    /// Widens the span of the range that has this access.
    fn cover(&mut self, access: usize, places: RangeInclusive<usize>) {
        let root = self.root(access);
        let span = &mut self.spans[root];
        *span = *span.start().min(places.start())..=*span.end().max(places.end());
    }
}

#[cfg(test)]
mod tests {
    use wasmparser::BlockType;
    use wasmparser::Operator::{BrIf, Else, End, Nop};

    use super::*;

    const GET: Operator = Operator::LocalGet { local_index: 0 };
    const SET: Operator = Operator::LocalSet { local_index: 0 };
    const LOOP: Operator = Operator::Loop {
        blockty: BlockType::Empty,
    };
    const IF: Operator = Operator::If {
        blockty: BlockType::Empty,
    };

    fn spans(operators: &[Operator]) -> Vec<(RangeInclusive<usize>, bool)> {
        let ranges = live_ranges(operators).unwrap().into_iter();
        ranges
            .map(|range| (range.span, range.is_live_at_entry))
            .collect()
    }

    #[test]
    fn a_write_starts_a_new_range() {
        assert_eq!(
            spans(&[Nop, GET, SET, GET, SET, End]),
            [(0..=1, true), (2..=3, false), (4..=4, false)]
        );
    }

    #[test]
    fn a_value_that_a_loop_reads_lives_until_the_branch_back() {
        let repeat = BrIf { relative_depth: 0 };
        assert_eq!(
            spans(&[SET, LOOP, GET, Nop, repeat, End, End]),
            [(0..=4, false)]
        );
    }

    #[test]
    fn a_read_joins_the_writes_of_all_paths() {
        assert_eq!(spans(&[IF, SET, End, GET, End]), [(0..=3, true)]);
        assert_eq!(
            spans(&[SET, IF, SET, Else, GET, End, GET, End]),
            [(0..=6, false)]
        );
    }
}
