//! One round of the hashing arm: a cell of each open region, whose scaled weights sum to an unbiased estimate of Z.
//!
//! The round's grain C bounds the variance of that estimate by C·Z. With m pairwise independent rows a region adds at
//! most 2^m·tMax to C. A region too light to need even one world a round plays Russian roulette: its cell, with one
//! row for each of the n inputs, is weighed once in 2^k rounds and then counts 2^k times. That adds at most
//! 2^(n+k+1)·tMax, since the region's own weight is at most 2^n·tMax.

use super::regions::{Regions, doublings};
use crate::count::cell::{CellWeight, HashCell};
use crate::number::Wide;
use crate::random::Random;

/// The coin is one random word.
const LONGEST_ODDS: usize = 63;

pub struct Round {
    pub grain: Wide,
    /// The regions that had been listed whole when the round was planned.
    settled: CellWeight,
    pub terms: Vec<Term>,
}

pub struct Term {
    pub cell: HashCell,
    /// The tMax of its region.
    pub heaviest: Wide,
    /// The k of the roulette.
    odds: usize,
    /// Once it is known, with the checks that it took.
    pub weight: Option<(CellWeight, u64)>,
}

/// The k of a region's roulette, which is 0 if it is weighed in every round.
pub fn odds(heaviest: Wide, grain: Wide, inputs: usize) -> usize {
    doublings(heaviest, grain)
        .saturating_sub(inputs + 1)
        .min(LONGEST_ODDS)
}

impl Round {
    /// Gives each region the most rows that keep it within a grain, which is at least every tMax.
    pub fn new(regions: &Regions, aimed_grain: Wide, random: &mut Random) -> Self {
        // A finer grain than was aimed at would be as true, but would let an estimate in grains leave a double's range.
        let mut round = Self {
            grain: aimed_grain.shifted(-1),
            settled: regions.settled.clone(),
            terms: Vec::new(),
        };
        for (place, open) in regions.open.iter().enumerate() {
            let heaviest = open.extremes.upper;
            let rows = doublings(heaviest, aimed_grain).min(regions.inputs);
            // The first region never plays, so that each round has a job that brings it to its end.
            let odds = if place == 0 {
                0
            } else {
                odds(heaviest, aimed_grain, regions.inputs)
            };
            if rows > 0 {
                round.grain = round
                    .grain
                    .max(heaviest.shifted((rows + odds + usize::from(odds > 0)) as i64));
            }
            if odds == 0 || random.word().trailing_zeros() as usize >= odds {
                let cell = HashCell {
                    region: open.region.clone(),
                    rows,
                    seed: random.word(),
                };
                round.terms.push(Term {
                    cell,
                    heaviest,
                    odds,
                    weight: None,
                });
            }
        }
        round
    }

    pub fn is_complete(&self) -> bool {
        self.terms.iter().all(|term| term.weight.is_some())
    }

    /// Each cell that has been weighed, with its weight and the checks that it took.
    pub fn weighed(&self) -> impl Iterator<Item = (&Term, &CellWeight, u64)> {
        self.terms.iter().filter_map(|term| {
            term.weight
                .as_ref()
                .map(|(weight, checks)| (term, weight, *checks))
        })
    }

    /// The estimates of Z and of each query's part of it, of a round that is complete.
    pub fn estimate(&self) -> CellWeight {
        let mut sum = self.settled.clone();
        self.weighed()
            .for_each(|(term, weight, _)| sum.add(weight, term.cell.rows + term.odds));
        sum
    }
}
