//! The plain proposal: each input is an independent coin, biased by its own weight. Every step is bit-sliced.

use std::f64::consts::LN_2;

use super::fair::Fair;
use super::penalties::{self, Penalties};
use super::tally::Tally;
use crate::ground::{
    Circuit, Counts, LANES, Lanes, Lit, Problem, RoundedWeights, Sliced, on_widest_vectors,
};
use crate::number::Wide;

/// A coin is biased by at most this logarithm; the rest of its weight stays a penalty.
const STRONGEST_BIAS: f64 = 14.0;
/// Lanes with at least this penalty are light.
const LIGHT: f64 = 9.5;
/// One light lane in `2^ROULETTE`, at random, is scored for all of them. That keeps the mean, and keeps scores below 1.
const ROULETTE: u32 = 8;

pub struct Coins {
    /// For each input, its rarer literal and that literal's probability.
    chances: Vec<(Lit, f64)>,
    program: Sliced,
    penalties: Penalties,
    pools: Vec<Vec<Lit>>,
    ceiling: Wide,
    rounding: f64,
}

impl Coins {
    pub fn new(problem: &Problem, scales: &RoundedWeights) -> Self {
        let (mut ceiling, mut penalties) = penalties::of_nodes(problem, scales);
        let mut chances: Vec<_> = (0..problem.circuit.inputs())
            .map(|input| (Circuit::input(input), 0.5))
            .collect();
        for (&literal, penalty) in penalties
            .iter_mut()
            .filter(|(literal, _)| problem.circuit.is_input(**literal))
        {
            let bias = penalty.min(STRONGEST_BIAS);
            chances[literal.node_index() - 1] = (literal, 1.0 / (1.0 + libm::exp(bias)));
            *penalty -= bias;
        }
        penalties.retain(|_, penalty| *penalty > 0.0);
        chances
            .iter()
            .for_each(|(_, chance)| ceiling = ceiling * (1.0 / (1.0 - chance)));
        let penalties = Penalties::new(penalties);
        let program = Sliced::compile(
            &problem.circuit,
            &problem.hard,
            penalties
                .literals()
                .chain(problem.queries.iter().flatten().copied()),
        );
        Self {
            rounding: penalties.rounding(problem, scales),
            chances,
            program,
            penalties,
            pools: problem.queries.raw.clone(),
            ceiling,
        }
    }
}

on_widest_vectors! {
    pub fn draw(coins: &mut Coins, seed: u64, blocks: usize) -> Tally {
        let mut tally = Tally::new(coins.ceiling, coins.rounding, coins.pools.len(), blocks);
        let (mut fair, mut counts, mut logarithms) = (Fair::new(seed), Counts::default(), [0.0; LANES]);
        let weighted = coins.penalties.literals().count();
        for _ in 0..blocks {
            for &(literal, chance) in &coins.chances {
                coins.program.values[literal.node_index()] = fair.biased(chance, &mut tally.work) ^ Lanes::splat(literal.is_negated());
            }
            let alive = coins.program.run(Lanes::ALL);
            tally.work += 20 + 2 * coins.program.work as u64;
            if alive.is_empty() {
                continue;
            }
            coins.penalties.count(&coins.program.values);
            let light = coins.penalties.reaching(LIGHT, &mut counts);
            let scored = alive & (!light | fair.biased(1.0 / f64::from(1 << ROULETTE), &mut tally.work));
            scored.for_each(|lane| logarithms[lane] = if light.get(lane) { f64::from(ROULETTE) * LN_2 } else { 0.0 });
            tally.work += (200 + 2 * weighted + 3 * coins.penalties.subtract(scored, &mut logarithms)) as u64;
            tally.add(scored, &mut logarithms, &coins.pools, &coins.program.values, &mut counts);
        }
        tally
    }
}
