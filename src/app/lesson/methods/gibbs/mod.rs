//! Records Gibbs sampling (Geman and Geman, 1984): single updates, a running estimate, and a stuck chain.
//!
//! The sampler in `solvers::gibbs` runs 512 chains at once in bit vectors, so it has no single update to
//! observe. This module runs the textbook update on the same grounding instead, with one chain that visits
//! the atoms in turn. The exact probabilities come from the `exact` engine.
//!
//! Invariant: a chain starts in a world that satisfies the hard formulas, and never leaves such worlds.

mod drawings;
mod steps;

use dashu_ratio::RBig;

use super::ground_model::{GroundModel, World, holds};
use super::{Steps, no_world};
use crate::base::by_value::ByValue;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::base::random::Random;
use crate::engines::marginals;
use crate::ground::{ChoiceEncoding, Lit};
use crate::logic::Model;
use crate::number::Wide;

/// The updates that are shown one by one. A few are enough to see both outcomes.
const SHOWN_UPDATES: usize = 8;
/// After this many sweeps, an estimate usually has its first decimal right but not its third.
const SWEEPS: usize = 1000;
/// The queries that are considered for the estimate. Each costs an exact count.
const MAX_QUERIES: usize = 8;
/// A query whose probability is nearer than this to 0 or 1 would give a flat chart.
const MIN_PROBABILITY: f64 = 0.01;
/// The powers to which the factors are raised, in turn, until a chain is stuck.
const POWERS: [u32; 4] = [1, 3, 10, 30];
/// The chains that are tried at each power. A chain is stuck only if it starts near a lesser mode.
const TRIED_CHAINS: usize = 8;
/// The sweeps of each of those chains, which all fit in a drawing.
const TRIED_SWEEPS: usize = 50;
/// A chain may take this many sweeps to settle before it must keep an atom's value.
const SETTLING_SWEEPS: usize = 5;
/// A chain counts as stuck only if the value that it keeps has at most this probability. Independent draws
/// would keep such a value about once in ten million runs.
const MAX_KEPT_PROBABILITY: f64 = 0.7;

pub fn stages(model: &Model, seed: u64, monitor: &dyn Monitor) -> Result<Vec<Steps>, Halt> {
    let model = GroundModel::of(model, ChoiceEncoding::Coins, monitor)?;
    let recording = Recording::of(&model, seed, monitor)?;
    Ok(steps::of(&model, &recording))
}

pub struct Recording {
    /// The first updates of the chain that gives the estimate.
    pub updates: Vec<Update>,
    pub estimate: Estimate,
    pub stuck: Option<StuckChain>,
}

/// One atom is drawn anew, given all the others.
pub struct Update {
    pub before: World,
    pub atom: usize,
    /// The product of the factors that mention the atom, for each of its values.
    pub weights: ByValue<Wide>,
    /// The atom becomes true if this uniform number is below the probability that it is true.
    pub draw: f64,
    pub after: World,
}

/// A query's value after each sweep of a chain, and its exact probability.
pub struct Estimate {
    pub query: String,
    pub values: Vec<bool>,
    pub exact: f64,
}

pub struct StuckChain {
    /// The model with every factor raised to `power`.
    pub model: GroundModel,
    pub power: u32,
    /// The world after each sweep.
    pub worlds: Vec<World>,
    /// The estimate of the atom whose value the chain keeps.
    pub estimate: Estimate,
    /// The update of that atom in the last world.
    pub next: Update,
}

impl Update {
    pub fn probability(&self, value: bool) -> Wide {
        self.weights[value] / (self.weights.when_false + self.weights.when_true)
    }
}

impl Recording {
    pub fn of(model: &GroundModel, seed: u64, monitor: &dyn Monitor) -> Result<Self, Halt> {
        model.check_positive("Gibbs sampling")?;
        let random = &mut Random::new(seed);
        let starts = model.random_worlds(TRIED_CHAINS, random, monitor)?;
        let (query, literal, exact) = choose_query(model, monitor)?;
        let mut chain = Chain::new(model, starts[0]);
        let worlds = chain.run(SWEEPS, random, monitor)?;
        let values = worlds
            .iter()
            .map(|&world| model.evaluate(world)[literal.index()]);
        let estimate = Estimate {
            query,
            values: values.collect(),
            exact,
        };
        let mut stuck = None;
        for power in POWERS {
            if stuck.is_none() {
                stuck = StuckChain::find(model, power, &starts, random, monitor)?;
            }
        }
        Ok(Self {
            updates: chain.first_updates,
            estimate,
            stuck,
        })
    }
}

/// Picks the first query that is really uncertain, or else the first such atom. Returns its name, its
/// literal and its probability.
fn choose_query(model: &GroundModel, monitor: &dyn Monitor) -> Result<(String, Lit, f64), Halt> {
    let queries = &model.queries[..model.queries.len().min(MAX_QUERIES)];
    let mut literals: Vec<_> = queries.iter().map(|(_, literal)| *literal).collect();
    literals.extend(model.inputs());
    let exact = probabilities(model, &literals, monitor)?;
    let is_uncertain = |exact: &f64| (MIN_PROBABILITY..=1.0 - MIN_PROBABILITY).contains(exact);
    let index = exact.iter().position(is_uncertain).unwrap_or(0);
    let name = match queries.get(index) {
        Some((name, _)) => name,
        None => &model.atoms[index - queries.len()],
    };
    Ok((name.clone(), literals[index], exact[index]))
}

fn probabilities(
    model: &GroundModel,
    literals: &[Lit],
    monitor: &dyn Monitor,
) -> Result<Vec<f64>, Halt> {
    let mut problem = model.problem.clone();
    for group in &mut problem.groups {
        group.fixed = ByValue::both(0);
    }
    for &literal in literals {
        problem.queries.push(vec![literal]);
    }
    marginals(problem, monitor)?.ok_or_else(no_world)
}

impl StuckChain {
    /// Runs a chain from each start, and returns the one that keeps the least probable value of an atom.
    fn find(
        model: &GroundModel,
        power: u32,
        starts: &[World],
        random: &mut Random,
        monitor: &dyn Monitor,
    ) -> Result<Option<Self>, Halt> {
        let model = sharpened(model, power);
        let inputs: Vec<_> = model.inputs().collect();
        let exact = probabilities(&model, &inputs, monitor)?;
        let mut least_probability = MAX_KEPT_PROBABILITY;
        let mut found = None;
        for &start in starts {
            let worlds = Chain::new(&model, start).run(TRIED_SWEEPS, random, monitor)?;
            let last = worlds[TRIED_SWEEPS - 1];
            let settled = worlds[SETTLING_SWEEPS..].iter();
            let changed = settled.fold(0, |changed, world| changed | (world ^ last));
            for (atom, &exact) in exact.iter().enumerate() {
                let probability = if holds(last, atom) {
                    exact
                } else {
                    1.0 - exact
                };
                if !holds(changed, atom) && probability < least_probability {
                    least_probability = probability;
                    found = Some((worlds.clone(), atom));
                }
            }
        }
        let Some((worlds, atom)) = found else {
            return Ok(None);
        };
        let estimate = Estimate {
            query: model.atoms[atom].clone(),
            values: worlds.iter().map(|&world| holds(world, atom)).collect(),
            exact: exact[atom],
        };
        let next = Chain::new(&model, worlds[TRIED_SWEEPS - 1]).update(atom, random);
        Ok(Some(Self {
            model,
            power,
            worlds,
            estimate,
            next,
        }))
    }
}

fn sharpened(model: &GroundModel, power: u32) -> GroundModel {
    let mut model = model.clone();
    let exponent = RBig::from(power);
    for group in &mut model.problem.groups {
        group.weights = ByValue::from_fn(|value| group.weights[value].power(&exponent));
    }
    model.list_factors();
    model
}

struct Chain<'a> {
    model: &'a GroundModel,
    world: World,
    /// The value of every literal in `world`.
    values: Vec<bool>,
    first_updates: Vec<Update>,
}

impl<'a> Chain<'a> {
    fn new(model: &'a GroundModel, world: World) -> Self {
        Self {
            model,
            world,
            values: model.evaluate(world),
            first_updates: Vec::new(),
        }
    }

    /// Returns the world after each sweep. A sweep updates every atom once.
    #[inline(never)]
    fn run(
        &mut self,
        sweeps: usize,
        random: &mut Random,
        monitor: &dyn Monitor,
    ) -> Result<Vec<World>, Halt> {
        let mut pace = Pace::default();
        let mut worlds = Vec::new();
        for _ in 0..sweeps {
            for atom in 0..self.model.atoms.len() {
                pace.spend(self.model.steps(), monitor)?;
                let update = self.update(atom, random);
                if self.first_updates.len() < SHOWN_UPDATES {
                    self.first_updates.push(update);
                }
            }
            worlds.push(self.world);
        }
        Ok(worlds)
    }

    #[inline(never)]
    fn update(&mut self, atom: usize, random: &mut Random) -> Update {
        let before = self.world;
        let value = holds(before, atom);
        let flipped = self.model.evaluate(before ^ 1 << atom);
        let mut weights = ByValue::both(Wide::ONE);
        for factor in &self.model.factors {
            if holds(factor.atoms, atom) {
                let index = factor.literal.index();
                weights[value] = weights[value] * factor.weights[self.values[index]];
                weights[!value] = weights[!value] * factor.weights[flipped[index]];
            }
        }
        let mut update = Update {
            before,
            atom,
            weights,
            draw: random.fraction(),
            after: before,
        };
        if (update.draw < update.probability(true).to_f64()) != value {
            self.world ^= 1 << atom;
            self.values = flipped;
            update.after = self.world;
        }
        update
    }
}
