//! The sum over *configurations*, each of which says how many constants n(i) are in each cell i.
//!
//! ```text
//! term = ways × Π w(i)^n(i) × Π r(i, i)^(n(i)·(n(i) − 1)/2) × Π r(i, j)^(n(i)·n(j)), for i < j
//! ```
//!
//! `ways` is the product of the blocks' multinomial coefficients.
//!
//! Invariant: the total is the sum of the heaviest terms and of the rest.

use crate::app::lesson::methods::text::accurate;
use crate::app::lesson::methods::too_large;
use crate::base::error::roughly;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::engines::lifted::inspection::{Block, Case};
use crate::number::Wide;

/// The most terms that are added up one by one.
const MAX_TERMS: f64 = 50_000.0;
/// The terms that are shown in full.
const SHOWN_TERMS: usize = 4;
/// The work of one power of a weight.
const STEPS_PER_POWER: usize = 100;

pub struct Sum {
    /// The weight of the atoms without arguments, which is not a part of the total.
    pub case_weight: Wide,
    /// The weight of each cell.
    pub w: Vec<Wide>,
    /// The weight of a pair in the cells i and j is `r[j][i]`, for i ≤ j.
    pub r: Vec<Vec<Wide>>,
    /// The number of cells of each block.
    pub cells_per_block: Vec<usize>,
    pub terms: usize,
    /// The terms of the largest magnitude, in descending order.
    pub heaviest: Vec<Term>,
    /// The sum of all other terms.
    pub rest: Wide,
    pub total: Wide,
}

pub struct Term {
    /// The number of constants in each cell.
    pub counts: Vec<usize>,
    /// The number of ways to put the constants into the cells in these numbers.
    pub ways: Wide,
    pub value: Wide,
}

/// One factor of a term: the weight of the cell j, or of the cells i and j, to a power.
pub struct Power {
    pub i: Option<usize>,
    pub j: usize,
    pub base: Wide,
    pub exponent: u64,
}

impl Sum {
    pub fn of(blocks: &[Block], case: &Case, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let mut sum = Self {
            case_weight: accurate(&case.nullary.weight)?,
            w: Vec::new(),
            r: Vec::new(),
            cells_per_block: vec![0; blocks.len()],
            terms: 0,
            heaviest: Vec::new(),
            rest: Wide::ZERO,
            total: Wide::ZERO,
        };
        for ((block, cell), edges) in case.cells.iter().zip(&case.edges) {
            sum.cells_per_block[*block] += 1;
            sum.w.push(accurate(&cell.weight)?);
            let mut column = Vec::new();
            for edge in edges {
                // An edge that no pair has always gets the exponent 0.
                column.push(
                    edge.as_ref()
                        .map_or(Ok(Wide::ONE), |edge| accurate(&edge.weight))?,
                );
            }
            sum.r.push(column);
        }
        let sizes = blocks.iter().zip(&sum.cells_per_block);
        let terms: f64 = sizes
            .map(|(block, &cells)| configurations(block.size, cells))
            .product();
        if terms > MAX_TERMS {
            let message = format!(
                "the sum has {} terms, which are too many to replay",
                roughly(terms)
            );
            return Err(too_large(&message));
        }
        if terms > 0.0 {
            let mut filler = Filler {
                blocks,
                case,
                monitor,
                pace: Pace::default(),
                counts: Vec::new(),
            };
            filler.fill(&mut sum, 0, Wide::ONE)?;
        }
        Ok(sum)
    }

    /// A measure by which a sum with more to show is greater.
    pub fn interest(&self) -> (bool, usize) {
        (!self.total.is_zero(), self.terms)
    }

    /// The factors of a configuration whose exponents are not 0.
    #[inline(never)]
    pub fn powers(&self, counts: &[usize]) -> Vec<Power> {
        let mut powers = Vec::new();
        for (j, &count) in counts.iter().enumerate() {
            powers.push(Power {
                i: None,
                j,
                base: self.w[j],
                exponent: count as u64,
            });
        }
        for i in 0..counts.len() {
            for j in i..counts.len() {
                let (first, second) = (counts[i] as u64, counts[j] as u64);
                let exponent = if i == j {
                    first * first.saturating_sub(1) / 2
                } else {
                    first * second
                };
                powers.push(Power {
                    i: Some(i),
                    j,
                    base: self.r[j][i],
                    exponent,
                });
            }
        }
        powers.retain(|power| power.exponent > 0);
        powers
    }

    fn add(&mut self, counts: &[usize], ways: Wide) {
        let powers = self.powers(counts);
        let value = powers
            .iter()
            .fold(ways, |value, power| value * power.base.pow(power.exponent));
        self.terms += 1;
        self.total = self.total + value;
        let rank = self
            .heaviest
            .iter()
            .take_while(|term| term.value.abs() >= value.abs())
            .count();
        self.heaviest.insert(
            rank,
            Term {
                counts: counts.to_vec(),
                ways,
                value,
            },
        );
        if self.heaviest.len() > SHOWN_TERMS {
            self.rest = self.rest + self.heaviest.remove(SHOWN_TERMS).value;
        }
    }
}

/// The number of ways to say how many of `constants` are in each of `cells`.
pub fn configurations(constants: usize, cells: usize) -> f64 {
    let binomial = (1..cells).fold(1.0, |count, k| count * (constants + k) as f64 / k as f64);
    if cells == 0 { 0.0 } else { binomial }
}

/// Visits every configuration, by filling the cells in turn.
struct Filler<'a> {
    blocks: &'a [Block],
    case: &'a Case,
    monitor: &'a dyn Monitor,
    pace: Pace,
    /// The numbers of constants in the cells that are filled.
    counts: Vec<usize>,
}

impl Filler<'_> {
    /// `placed` constants of the next cell's block are in its earlier cells.
    fn fill(&mut self, sum: &mut Sum, placed: usize, mut ways: Wide) -> Result<(), Halt> {
        let cell = self.counts.len();
        let Some(&(block, _)) = self.case.cells.get(cell) else {
            sum.add(&self.counts, ways);
            return self.pace.spend(STEPS_PER_POWER * cell * cell, self.monitor);
        };
        let left = self.blocks[block].size - placed;
        let is_last = self
            .case
            .cells
            .get(cell + 1)
            .is_none_or(|next| next.0 != block);
        let least = if is_last { left } else { 0 };
        for count in least..=left {
            self.counts.push(count);
            self.fill(sum, if is_last { 0 } else { placed + count }, ways)?;
            self.counts.pop();
            ways = ways * (left - count) as f64 / Wide::from((count + 1) as f64);
        }
        Ok(())
    }
}
