//! The work that is done on a network, as a job and its outcome.

use serde::{Deserialize, Serialize};

use super::annealing::{Replica, ReplicaPlan, anneal};
use super::bounding::{BurnIn, Coverage, bound};
use super::chains::{ChainSums, run_chains};
use super::modes::{Survey, survey};
use super::network::Network;
use crate::monitor::{Halt, Monitor};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GibbsJob {
    Chains { sweeps: usize, moves_blocks: bool },
    Survey { has_mixed: bool },
    Anneal(ReplicaPlan),
    Bound(BurnIn),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GibbsOutcome {
    Chains(ChainSums),
    Survey(Survey),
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
            Self::Survey { has_mixed } => {
                GibbsOutcome::Survey(survey(network, *has_mixed, seed, monitor)?)
            }
            Self::Anneal(plan) => GibbsOutcome::Anneal(anneal(network, plan, seed, monitor)?),
            Self::Bound(burn_in) => GibbsOutcome::Bound(bound(network, *burn_in, seed, monitor)?),
        })
    }
}
