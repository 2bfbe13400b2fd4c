//! The work that is done on a network, as a job and its outcome.

use serde::{Deserialize, Serialize};

use super::annealing::{Pilot, Replica, ReplicaPlan, anneal, pilot};
use super::bounding::{BurnIn, Coverage, bound};
use super::chains::{ChainSums, run_chains};
use super::network::Network;
use super::sweep::Corner;
use crate::monitor::{Halt, Monitor};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GibbsJob {
    Chains { sweeps: usize, moves_blocks: bool },
    Pilot(Option<Corner>),
    Anneal(ReplicaPlan),
    Bound(BurnIn),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GibbsOutcome {
    Chains(ChainSums),
    Pilot(Pilot),
    Anneal(Replica),
    Bound(Coverage),
}

impl GibbsJob {
    pub fn perform(
        &self,
        network: &Network,
        seed: u64,
        monitor: &dyn Monitor,
    ) -> Result<GibbsOutcome, Halt> {
        Ok(match self {
            Self::Chains {
                sweeps,
                moves_blocks,
            } => GibbsOutcome::Chains(run_chains(network, *sweeps, *moves_blocks, seed, monitor)?),
            Self::Pilot(corner) => GibbsOutcome::Pilot(pilot(network, *corner, seed, monitor)?),
            Self::Anneal(plan) => GibbsOutcome::Anneal(anneal(network, plan, seed, monitor)?),
            Self::Bound(burn_in) => GibbsOutcome::Bound(bound(network, *burn_in, seed, monitor)?),
        })
    }
}
