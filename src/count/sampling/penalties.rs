//! A world's weight as the largest conceivable, less a penalty for each literal on its lighter side.

use indexmap::IndexMap;

use crate::ground::{Counts, Group, LANES, Lanes, Lit, Problem, RoundedWeights};
use crate::number::Wide;

/// The weight of a world that has every literal on its heavier side, and the logarithm that each node's literal costs.
pub fn of_nodes(problem: &Problem, scales: &RoundedWeights) -> (Wide, IndexMap<Lit, f64>) {
    let (mut base, mut gains) = (Wide::ONE, IndexMap::<Lit, f64>::new());
    for (index, group) in problem.groups.iter().enumerate() {
        let negated = group
            .literals
            .iter()
            .filter(|literal| literal.is_negated())
            .count();
        base = base * scales.factor(index.into(), group.fixed.when_true + negated);
        // Repeats of a literal are counted in integers, so that a gain is rounded once for each group.
        let mut repeats = IndexMap::<Lit, i64>::new();
        for &literal in &group.literals {
            *repeats.entry(literal ^ literal.is_negated()).or_default() +=
                if literal.is_negated() { -1 } else { 1 };
        }
        let odds = scales.log_odds(index.into());
        repeats
            .into_iter()
            .for_each(|(node, repeats)| *gains.entry(node).or_default() += repeats as f64 * odds);
    }
    let best: Wide = gains
        .values()
        .map(|gain| Wide::exp(gain.max(0.0)))
        .product();
    (
        base * best,
        gains
            .into_iter()
            .filter(|(_, gain)| *gain != 0.0)
            .map(|(node, gain)| (node ^ (gain > 0.0), gain.abs()))
            .collect(),
    )
}

/// Literals, gathered by their penalty so that each kind is counted once.
pub struct Penalties {
    kinds: Vec<(f64, Vec<Lit>, Counts)>,
}

impl Penalties {
    pub fn new(penalties: IndexMap<Lit, f64>) -> Self {
        let mut kinds = IndexMap::<u64, Vec<Lit>>::new();
        penalties.into_iter().for_each(|(literal, penalty)| {
            kinds.entry(penalty.to_bits()).or_default().push(literal)
        });
        Self {
            kinds: kinds
                .into_iter()
                .map(|(bits, literals)| (f64::from_bits(bits), literals, Counts::default()))
                .collect(),
        }
    }

    /// A bound on the error in the logarithm of a world's weight, when that is found from these penalties.
    pub fn rounding(&self, problem: &Problem, scales: &RoundedWeights) -> f64 {
        /// Taking logarithms and exponentials, with room to spare.
        const CONVERSIONS: usize = 16;
        let reach = |(index, group): (usize, &Group)| {
            group.literals.len() as f64 * (1.0 + scales.log_odds(index.into()).abs())
        };
        let largest_sum: f64 = problem.groups.iter().enumerate().map(reach).sum();
        scales.rounding
            + (CONVERSIONS + problem.groups.len() + self.subtractions()) as f64
                * f64::EPSILON
                * largest_sum
    }

    /// The most subtractions that `subtract` makes in one lane: one for each bit of each kind's count.
    pub fn subtractions(&self) -> usize {
        self.kinds
            .iter()
            .map(|(_, literals, _)| literals.len().ilog2() as usize + 1)
            .sum()
    }

    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        self.kinds
            .iter()
            .flat_map(|(_, literals, _)| literals)
            .copied()
    }

    #[inline(always)]
    pub fn count(&mut self, values: &[Lanes]) {
        for (_, literals, counts) in &mut self.kinds {
            counts.count(literals, values);
        }
    }

    /// Lanes whose penalty is certainly at least `threshold`, found without looking at any one of them.
    #[inline(always)]
    pub fn reaching(&self, threshold: f64, sum: &mut Counts) -> Lanes {
        const PLANES: usize = 5;
        sum.0.clear();
        sum.0.resize(PLANES, Lanes::NONE);
        let mut overflow = Lanes::NONE;
        for (penalty, _, counts) in &self.kinds {
            let units =
                (penalty / threshold * f64::from(1 << PLANES)).min(f64::from(1 << PLANES)) as usize;
            for (plane, &lanes) in counts.0.iter().enumerate() {
                for bit in (0..=PLANES).filter(|bit| units >> bit & 1 == 1) {
                    overflow = overflow | sum.add(plane + bit, lanes);
                }
            }
        }
        overflow
    }

    /// Takes each lane's penalty off its logarithm, and returns the number of subtractions.
    #[inline(always)]
    pub fn subtract(&self, lanes: Lanes, logarithms: &mut [f64; LANES]) -> usize {
        let mut work = 0;
        for (penalty, _, counts) in &self.kinds {
            for (plane, &bits) in counts.0.iter().enumerate() {
                let amount = penalty * (1u64 << plane) as f64;
                (bits & lanes).for_each(|lane| {
                    logarithms[lane] -= amount;
                    work += 1;
                });
            }
        }
        work
    }
}
