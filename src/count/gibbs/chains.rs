//! 512 independent Markov chains, from starts that lie far apart.
//!
//! A quarter of them start in each corner, and the rest at random. After a burn-in they are
//! measured in two windows. A chain that has mixed has forgotten where it stood a window ago, so
//! what the lanes still remember shows how far their mean may be off.
//!
//! Source: Gelman and Rubin, *Inference from Iterative Simulation Using Multiple Sequences* (1992).

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

use super::annealing::leans;
use super::blocks::BlockMoves;
use super::lanewise::lanes_where;
use super::network::Network;
use super::state::known;
use super::sweep::{Corner, Sweeper, Temperature};
use super::tally::Tally;
use crate::count::sampling::Moments;
use crate::ground::{LANES, Lanes, QueryId};
use crate::monitor::{Halt, Monitor};
use crate::random::Random;

/// The lanes that start in one corner.
const CORNER_LANES: usize = LANES / 4;
/// In the first half of the burn-in, the penalty on a broken rule rises from the first of these to
/// the second, over the heaviest weight. Rules are easily broken at the one, and hardly at the other.
const FIRST_PENALTY: f64 = 0.5;
const LAST_PENALTY: f64 = 12.0;
/// An atom is remembered if its correlation over both windows is this many standard deviations
/// above 0, which chance gives to none of a million atoms.
const SURE_CORRELATION: f64 = 6.0;
/// And if it held in this many more lanes than chance would have it, since a rare atom's
/// correlation is far from normal.
const FEWEST_REMEMBERING_LANES: f64 = 8.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ChainSums {
    /// The chains that obey the hard rules. Only those are measured.
    pub chains: u32,
    /// Of the shares a and b of the two windows in which each query held.
    pub queries: IndexVec<QueryId, Moments>,
    /// Whether every atom has forgotten its value at the start of the windows.
    pub has_mixed: bool,
    /// For each corner, the mean lean at the end of the chains that started there.
    pub corner_leans: [f64; 2],
    /// Whether there are block moves to be had.
    pub has_blocks: bool,
    pub worlds: u64,
    pub work: u64,
}

/// The burn-in and each window take this many sweeps.
pub fn run_chains(
    network: &Network,
    sweeps: usize,
    moves_blocks: bool,
    seed: u64,
    monitor: &dyn Monitor,
) -> Result<ChainSums, Halt> {
    let mut seeds = Random::new(seed);
    let mut sweeper = Sweeper::new(network, seeds.word());
    if moves_blocks && !network.blocks.is_empty() {
        sweeper.blocks = Some(BlockMoves::new(network, seeds.word()));
    }
    start_apart(&mut sweeper, monitor)?;
    let last_penalty = LAST_PENALTY * network.heaviest_weight().max(1.0);
    for sweep in 0..sweeps {
        sweeper.sweep(burn_in(sweep as f64 / sweeps as f64, last_penalty), monitor)?;
    }
    if let Some(blocks) = &mut sweeper.blocks {
        blocks.is_learning = false;
    }
    let broken = sweeper.state.broken_rules();
    let valid = lanes_where(|slot| broken[slot] == 0.0);
    let before = atom_values(&sweeper);
    let queries = measure(&mut sweeper, sweeps, valid, monitor)?;

    let mut pairs = before.into_iter().zip(atom_values(&sweeper));
    let leans = leans(&sweeper.state);
    let mean_lean = |corner| leans[slots_of(corner)].iter().sum::<f64>() / CORNER_LANES as f64;
    Ok(ChainSums {
        chains: valid.count(),
        queries,
        has_mixed: !pairs.any(|(before, after)| is_remembered(before, after, valid)),
        corner_leans: Corner::BOTH.map(mean_lean),
        worlds: 2 * sweeps as u64 * u64::from(valid.count()),
        has_blocks: !network.blocks.is_empty(),
        work: sweeper.work(),
    })
}

/// Sweeps through two windows at the target.
pub fn measure(
    sweeper: &mut Sweeper,
    sweeps: usize,
    lanes: Lanes,
    monitor: &dyn Monitor,
) -> Result<IndexVec<QueryId, Moments>, Halt> {
    let network = sweeper.state.network;
    let mut windows = [(); 2].map(|()| Tally::new(network, sweeps));
    for window in &mut windows {
        for _ in 0..sweeps {
            sweeper.sweep(Temperature::TARGET, monitor)?;
            sweeper.state.evaluate_queries();
            window.add(&sweeper.state, true);
        }
    }
    Ok(windows[0].moments(&windows[1], lanes, network))
}

fn slots_of(corner: Corner) -> std::ops::Range<usize> {
    match corner {
        Corner::First => 0..CORNER_LANES,
        Corner::Last => CORNER_LANES..2 * CORNER_LANES,
    }
}

fn start_apart(sweeper: &mut Sweeper, monitor: &dyn Monitor) -> Result<(), Halt> {
    let hot = Temperature {
        beta: 0.0,
        penalty: 0.0,
        tilt: 0.0,
    };
    sweeper.sweep(hot, monitor)?;
    let network = sweeper.state.network;
    let [first, last] = Corner::BOTH.map(|corner| lanes_where(|s| slots_of(corner).contains(&s)));
    let mut cornered = vec![Lanes::NONE; network.atoms.len()];
    for site in &network.sites {
        cornered[site.start] = first;
        if site.len() > 1 {
            cornered[site.end - 1] = last;
        }
    }
    sweeper.state.replace_atoms(|index, state| {
        let drawn = state.surely(network.atoms[index].literal);
        known(drawn & !(first | last) | cornered[index])
    });
    Ok(())
}

/// At this share of the burn-in.
fn burn_in(share_done: f64, last_penalty: f64) -> Temperature {
    let share = 2.0 * share_done;
    if share >= 1.0 {
        return Temperature::TARGET;
    }
    Temperature {
        penalty: FIRST_PENALTY * libm::pow(last_penalty / FIRST_PENALTY, share),
        ..Temperature::TARGET
    }
}

fn atom_values(sweeper: &Sweeper) -> Vec<Lanes> {
    let atoms = sweeper.state.network.atoms.iter();
    atoms
        .map(|atom| sweeper.state.surely(atom.literal))
        .collect()
}

fn is_remembered(before: Lanes, after: Lanes, valid: Lanes) -> bool {
    let chains = f64::from(valid.count());
    let share = |lanes: Lanes| f64::from((lanes & valid).count()) / chains;
    let variance = |lanes: Lanes| share(lanes) * (1.0 - share(lanes));
    let covariance = share(before & after) - share(before) * share(after);
    let noise = libm::sqrt(variance(before) * variance(after) / chains);
    covariance > SURE_CORRELATION * noise && covariance * chains > FEWEST_REMEMBERING_LANES
}
