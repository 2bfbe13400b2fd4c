//! The number of worlds for every combination of the groups' counts, from one search.

use std::rc::Rc;

use itertools::Itertools;

use crate::ground::{Lit, Problem, Region};
use crate::monitor::{Halt, Monitor};
use crate::number::Semiring;

/// Combinations are numbered in mixed radix, so that adding their numbers adds their counts.
#[derive(Clone)]
pub struct Histogram {
    shift: u32,
    /// Sorted by combination, before the shift.
    bars: Rc<[(u32, u128)]>,
}

impl Histogram {
    /// The histogram of the worlds in which a literal holds, unless it could be too large.
    pub fn of(
        problem: &Problem,
        assumption: Lit,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        let combinations: f64 = problem
            .groups
            .iter()
            .map(|group| group.literals.len() as f64 + 1.0)
            .product();
        if combinations > 1e6 || problem.circuit.inputs() >= 128 {
            return Ok(None);
        }
        let (mut stride, mut factors) = (1, Vec::new());
        for group in &problem.groups {
            factors.extend(group.literals.iter().map(|&literal| {
                (
                    literal,
                    [
                        Self::one(),
                        Self {
                            shift: stride,
                            ..Self::one()
                        },
                    ],
                )
            }));
            stride *= group.literals.len() as u32 + 1;
        }
        super::count(
            &problem.circuit,
            &[&problem.hard[..], &[assumption]].concat(),
            factors,
            monitor,
        )
        .map(Some)
    }

    pub fn worlds_in(&self, problem: &Problem, region: &Region) -> u128 {
        let contains = |combination: u32| {
            let mut rest = combination as usize;
            problem
                .groups
                .iter()
                .zip(&region.ranges)
                .all(|(group, range)| {
                    let trues = group.fixed.when_true + rest % (group.literals.len() + 1);
                    rest /= group.literals.len() + 1;
                    range.contains(trues)
                })
        };
        self.bars()
            .filter(|(combination, _)| contains(*combination))
            .map(|(_, worlds)| worlds)
            .sum()
    }

    fn bars(&self) -> impl Iterator<Item = (u32, u128)> {
        self.bars
            .iter()
            .map(|&(combination, worlds)| (combination + self.shift, worlds))
    }

    fn from_sorted(bars: impl Iterator<Item = (u32, u128)>) -> Self {
        Self {
            shift: 0,
            bars: bars
                .coalesce(|a, b| {
                    if a.0 == b.0 {
                        Ok((a.0, a.1 + b.1))
                    } else {
                        Err((a, b))
                    }
                })
                .collect(),
        }
    }
}

impl Semiring for Histogram {
    fn zero() -> Self {
        Self {
            shift: 0,
            bars: [].into(),
        }
    }

    fn one() -> Self {
        Self {
            shift: 0,
            bars: [(0, 1)].into(),
        }
    }

    fn is_zero(&self) -> bool {
        self.bars.is_empty()
    }

    fn plus(&self, other: &Self) -> Self {
        Self::from_sorted(self.bars().merge(other.bars()))
    }

    fn times(&self, other: &Self) -> Self {
        let (short, long) = if self.bars.len() <= other.bars.len() {
            (self, other)
        } else {
            (other, self)
        };
        if let [(combination, 1)] = short.bars[..] {
            return Self {
                shift: long.shift + short.shift + combination,
                bars: long.bars.clone(),
            };
        }
        let copies = short.bars().map(|(offset, factor)| {
            long.bars()
                .map(move |(combination, worlds)| (combination + offset, worlds * factor))
        });
        Self::from_sorted(copies.kmerge())
    }

    fn heap_bytes(&self) -> usize {
        32 + size_of_val(&*self.bars)
    }
}
