//! The work that is done on a network, as a job and its outcome.

use serde::{Deserialize, Serialize};

use super::annealing::{Replica, ReplicaPlan, anneal};
use super::bounding::{BurnIn, Coverage, bound};
use super::chains::{ChainSums, run_chains};
use super::cooling::{Cooled, draw, quench};
use super::coupling::{CouplingTrial, couple, try_coupling};
use super::modes::{Survey, survey};
use super::network::Network;
use crate::ground::Worlds;
use crate::monitor::{Halt, Monitor};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GibbsJob {
    Chains { sweeps: usize, moves_blocks: bool },
    Survey { has_mixed: bool },
    Anneal(ReplicaPlan),
    Bound(BurnIn),
    TryCoupling,
    Couple { sweeps: usize, lanes: usize },
    Draw,
    Quench { sweeps: usize },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GibbsOutcome {
    Chains(ChainSums),
    Survey(Survey),
    Anneal(Replica),
    Bound(Coverage),
    Trial(CouplingTrial),
    Coupled(Worlds),
    Cooled(Cooled),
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
            Self::TryCoupling => GibbsOutcome::Trial(try_coupling(network, seed, monitor)?),
            Self::Couple { sweeps, lanes } => {
                GibbsOutcome::Coupled(couple(network, *sweeps, *lanes, seed, monitor)?)
            }
            Self::Draw => GibbsOutcome::Cooled(draw(network, seed, monitor)?),
            Self::Quench { sweeps } => {
                GibbsOutcome::Cooled(quench(network, *sweeps, seed, monitor)?)
            }
        })
    }
}
