//! Finds the modes that plain annealing misses, and gives each a path and a stratum of its own.
//!
//! A mode that takes over abruptly, as a dense graph can from a sparse one, is never entered on the
//! way from independent sites. But *scouts*, which are chains from far-apart starts, stay in it. A scout
//! that keeps its distance from the plain pilot's particles lends its world as the *anchor* of another
//! path. If that pilot ends apart too, the worlds are divided by which pilot's centre is the nearest,
//! as in linear discriminant analysis.
//!
//! Invariant: whatever is found, the strata are a partition of the worlds.

use serde::{Deserialize, Serialize};

use super::annealing::{Annealer, Path, Stratum};
use super::chains::start_apart;
use super::lanewise::{lanes_where, numbers};
use super::network::Network;
use super::particles::ByLane;
use super::state::State;
use super::sweep::Temperature;
use crate::ground::{LANES, Lanes};
use crate::monitor::{Halt, Monitor};
use crate::number::Wide;
use crate::random::Random;

/// The scouts' burn-in, and the time over which they and the plain particles must keep their distance.
const SCOUT_SWEEPS: usize = 12;
/// A mode that one pilot enters by luck could be missed by all replicas. So the lightest of several
/// stands for plain annealing, and only a mode that they all enter is left to it.
const PLAIN_PILOTS: usize = 3;
/// Each takes a pilot. A model with more modes that annealing misses is beyond this method.
const MOST_ANCHORS: usize = 3;
/// A scout is apart if its distance is this many times that of any plain particle, and this much more.
const APART_FACTOR: f64 = 1.2;
const APART_MARGIN: f64 = 5.0;
/// Two pilots are in different modes even if this many particles of each have strayed to the other.
const MOST_STRAYS: usize = LANES / 32;
/// Added to an atom's variance, so that a rare atom does not outweigh all others.
const VARIANCE_FLOOR: f64 = 0.02;
/// Two pilots' marginals can differ by this much by chance.
const LEAST_DIFFERENCE: f64 = 0.15;
/// A stratum is left out if its pilot weighs e to this power less than another, and by this much more
/// for each step, since a long pilot errs more.
const NEGLIGIBLE_LOG_SHARE: f64 = 15.0;
const PILOT_ERROR_PER_STEP: f64 = 0.05;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Survey {
    /// Never none.
    pub strata: Vec<Stratum>,
    pub work: u64,
}

/// How much nearer a world is to one pilot's centre than to the plain one's: a linear function of its
/// atoms.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Nearness {
    offset: f64,
    weights: Vec<(u32, f64)>,
}

impl Nearness {
    fn between(plain: &[f64], other: &[f64]) -> Self {
        let mut nearness = Self::default();
        for (atom, (&from, &to)) in (0..).zip(plain.iter().zip(other)) {
            if (to - from).abs() > LEAST_DIFFERENCE {
                let weight = (to - from) / variance(from);
                nearness.weights.push((atom, weight));
                nearness.offset -= weight * from.midpoint(to);
            }
        }
        nearness
    }

    pub fn of(&self, state: &State) -> ByLane {
        let mut sums = [self.offset; LANES];
        for &(atom, weight) in &self.weights {
            let values = numbers(&[state.surely(state.network.atoms[atom as usize].literal)]);
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += weight * f64::from(value);
            }
        }
        sums
    }
}

/// `has_mixed` tells whether ordinary chains have shown no sign of a second mode.
pub fn survey(
    network: &Network,
    has_mixed: bool,
    seed: u64,
    monitor: &dyn Monitor,
) -> Result<Survey, Halt> {
    let mut seeds = Random::new(seed);
    let mut plain = Annealer::start(network, None, seeds.word(), monitor)?;
    let (mut path, mut z) = plain.pilot(monitor)?;
    let mut work = 0;
    for _ in (1..PLAIN_PILOTS).filter(|_| !has_mixed) {
        let mut other = Annealer::start(network, None, seeds.word(), monitor)?;
        let (other_path, other_z) = other.pilot(monitor)?;
        if !other_z.is_zero() && (other_z < z || z.is_zero()) {
            std::mem::swap(&mut plain, &mut other);
            path = other_path;
            z = other_z;
        }
        work += other.work();
    }
    let mut found = vec![(path, Nearness::default(), z)];
    let centre = marginals(&plain.sweeper.state);
    let plain_distance = lasting_distances(&mut plain, &centre, monitor)?;
    let least_apart = APART_FACTOR * plain_distance.into_iter().fold(0.0, f64::max) + APART_MARGIN;

    let mut scouts = Annealer::start(network, None, seeds.word(), monitor)?;
    start_apart(&mut scouts.sweeper, SCOUT_SWEEPS, monitor)?;
    let distances = lasting_distances(&mut scouts, &centre, monitor)?;
    let energies = scouts.energies();
    let mut apart: Vec<_> = (0..LANES)
        .filter(|&slot| energies.broken[slot] == 0.0)
        .collect();
    apart.retain(|&slot| z.is_zero() || distances[slot] > least_apart);

    work += plain.work() + scouts.work();
    for _ in 0..MOST_ANCHORS {
        // A mode that annealing misses makes up in weight what it lacks in worlds.
        let by_weight = |a: &usize, b: &usize| energies.soft[*a].total_cmp(&energies.soft[*b]);
        let Some(slot) = apart.iter().copied().max_by(by_weight) else {
            break;
        };
        let anchor = world_of(&scouts.sweeper.state, slot);
        let mut tilted = Annealer::start(network, Some(&anchor), seeds.word(), monitor)?;
        let (path, z) = tilted.pilot(monitor)?;
        work += tilted.work();
        let nearness = Nearness::between(&centre, &marginals(&tilted.sweeper.state));
        let of_scouts = nearness.of(&scouts.sweeper.state);
        apart.retain(|&other| other != slot && of_scouts[other] <= 0.0);
        let nearer = |state| nearness.of(state).iter().filter(|&&by| by > 0.0).count();
        let is_apart = nearer(&tilted.sweeper.state) >= LANES - MOST_STRAYS
            && nearer(&plain.sweeper.state) <= MOST_STRAYS;
        if is_apart && !z.is_zero() {
            found.push((path, nearness, z));
        }
    }
    Ok(Survey {
        strata: without_negligible(found),
        work,
    })
}

fn without_negligible(found: Vec<(Path, Nearness, Wide)>) -> Vec<Stratum> {
    let heaviest = found.iter().map(|&(.., z)| z).fold(Wide::ZERO, Wide::max);
    let kept = found.into_iter().filter(|(path, _, z)| {
        let margin = NEGLIGIBLE_LOG_SHARE + PILOT_ERROR_PER_STEP * path.steps() as f64;
        *z * Wide::exp(margin) >= heaviest
    });
    kept.map(|(path, nearness, _)| Stratum { path, nearness })
        .collect()
}

fn variance(marginal: f64) -> f64 {
    marginal * (1.0 - marginal) + VARIANCE_FLOOR
}

fn marginals(state: &State) -> Vec<f64> {
    let share = |lanes: Lanes| f64::from(lanes.count()) / LANES as f64;
    state.atom_values().into_iter().map(share).collect()
}

fn world_of(state: &State, slot: usize) -> Vec<bool> {
    let lane = lanes_where(|other| other == slot);
    let values = state.atom_values().into_iter();
    values.map(|lanes| !(lanes & lane).is_empty()).collect()
}

/// Each lane's squared distance from a centre, as far as it lasts for some sweeps. Chance deviations
/// cancel in the product of the two.
fn lasting_distances(
    chains: &mut Annealer,
    centre: &[f64],
    monitor: &dyn Monitor,
) -> Result<ByLane, Halt> {
    let before = chains.sweeper.state.atom_values();
    for _ in 0..SCOUT_SWEEPS {
        chains.sweeper.sweep(Temperature::TARGET, monitor)?;
    }
    let after = chains.sweeper.state.atom_values();
    let mut distances = [0.0; LANES];
    for ((before, after), &mean) in before.into_iter().zip(after).zip(centre) {
        // By the number of times that the atom was true.
        let products = [
            mean * mean,
            -mean * (1.0 - mean),
            (1.0 - mean) * (1.0 - mean),
        ];
        let terms = products.map(|product| product / variance(mean));
        for (distance, trues) in distances
            .iter_mut()
            .zip(numbers(&[before ^ after, before & after]))
        {
            *distance += terms[trues as usize];
        }
    }
    Ok(distances)
}
