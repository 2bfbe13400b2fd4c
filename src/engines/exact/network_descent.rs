//! What `map` and `sample` share on a Bayesian network: planning a tree to pick worlds from, and deciding
//! whether to use it.
//!
//! Invariant: that decision is made before any world is found, so a task can still turn to its other methods.

use super::by_network::head_start;
use super::too_wide;
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{BayesianNetwork, VariableId};
use crate::number::Wide;
use crate::schedule::{Eta, Method, async_method};
use crate::solvers::elimination::{NetworkTree, Passes, Restricted};

/// A tree may take this many times the head start of a count. It runs alone, but the other methods seldom
/// finish a network whose tree is so large.
const HEAD_STARTS: f64 = 10.0;

/// Runs a method until it has planned its tree, and returns it. Returns `None` if the tree is too large.
pub fn start_if_planned<'a>(
    monitor: &'a dyn Monitor,
    work: impl AsyncFnOnce(&Meter<'a>) -> Result<(), Halt> + 'a,
) -> Result<Option<Method<'a>>, Halt> {
    let mut method = async_method(|_| Ok(Eta::Unknown), monitor, work);
    while !method.is_final() && method.forecast().eta != Eta::Soon {
        match method.resume() {
            Err(Halt::Failed(error)) if error.is_refusal() => return Ok(None),
            resumed => _ = resumed?,
        }
    }
    Ok(Some(method))
}

/// Plans a tree over the ancestors of the evidence and of the maximised variables, or refuses if it is too
/// large for a network with this many entries.
pub async fn plan_network_descent<'a>(
    restricted: &'a Restricted<'a>,
    maximised: &[VariableId],
    entries: usize,
    meter: &Meter<'_>,
) -> Result<NetworkTree<'a>, Halt> {
    let planned = NetworkTree::plan(restricted, maximised, true, meter).await?;
    let is_affordable = |NetworkTree { tree, .. }: &NetworkTree| {
        let is_quick = Passes::<Wide>::steps_up(tree) <= HEAD_STARTS * head_start(entries);
        is_quick && Passes::<Wide>::can_descend(tree)
    };
    let planned = planned.filter(is_affordable).ok_or_else(too_wide)?;
    meter.set_ends_soon();
    Ok(planned)
}

/// The probability of the evidence, unless it is 0 or its tree is too large.
pub async fn network_z(network: &BayesianNetwork, meter: &Meter<'_>) -> Result<Option<Wide>, Halt> {
    let Some(restricted) = Restricted::of(network, &[], meter).await? else {
        return Ok(None);
    };
    let Some(planned) = NetworkTree::plan(&restricted, &[], false, meter).await? else {
        return Ok(None);
    };
    let tables = |variable| restricted.wide(variable);
    let z = Passes::new(&planned.tree, &tables, meter).z().await?;
    Ok(z.map(|(z, _)| z).filter(|z| !z.is_zero()))
}
