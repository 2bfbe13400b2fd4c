//! Looks for a second world that is as probable as the best one.
//!
//! The search for the best world is run again, with a blocking clause against the world that it found. For
//! marginal MAP, the two best assignments are searched for.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::report::TIE_TOLERANCE;
use super::{MapSession, Optimiser};
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::ground::Worlds;
use crate::schedule::Driver;
use crate::syntax::Format;
use crate::tasks::worlds::LoadedModel;
use crate::tasks::{Inline, Request, WorldListing};

/// The budget of the second search. It needs one, since its blocking clause joins all components and can
/// make it far harder than the first.
const MAX_CHECKS: u64 = 5000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Tie {
    /// Every world that differs in a listed atom is less probable, up to the rounding of doubles.
    None,
    /// The atoms that are true in the second world alone, and those that are true in the first alone.
    Found {
        gained: Vec<String>,
        lost: Vec<String>,
    },
    /// The search did not end within its budget.
    Unknown,
}

impl Tie {
    /// `best` lists the request's most probable world, which has this log-weight.
    pub(crate) fn of(
        request: &Request,
        best: &WorldListing,
        log_weight: f64,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let limit = WorkLimit::new(monitor, MAX_CHECKS);
        let tie = match request.sums_out() {
            true => Self::by_ranking(request, best, &limit),
            false => Self::search(request, best, log_weight, &limit),
        };
        Ok(limit.outcome(tie)?.unwrap_or(Self::Unknown))
    }

    /// Returns `None` if the world with this index is the same as the best one.
    fn with(best: &WorldListing, worlds: &Worlds, world: usize) -> Option<Self> {
        let changed_to = |value: bool| -> Vec<_> {
            let has_changed = |&atom: &usize| {
                worlds.get(world, atom) == value && best.worlds.get(0, atom) != value
            };
            let changed = (0..best.atoms.len()).filter(has_changed);
            changed.map(|atom| best.atoms[atom].to_owned()).collect()
        };
        let (gained, lost) = (changed_to(true), changed_to(false));
        (gained.len() + lost.len() > 0).then_some(Self::Found { gained, lost })
    }

    fn by_ranking(
        request: &Request,
        best: &WorldListing,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let request = Request {
            best: 2,
            ..request.clone()
        };
        let mut session = MapSession::new(&request, request.read(monitor)?, monitor)?;
        Driver::default().run(&mut session, &mut Inline::new(monitor), |_| monitor.check())?;
        let two = session.summary();
        if two.proven < two.log_weights.len() {
            return Ok(Self::Unknown);
        }
        let mut tied = (0..two.proven).filter(|&world| two.are_tied(0, world));
        let tie = tied.find_map(|world| Self::with(best, &two.listing.worlds, world));
        Ok(tie.unwrap_or(Self::None))
    }

    fn search(
        request: &Request,
        best: &WorldListing,
        log_weight: f64,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        // Only a lifted run lists less than a whole world of a theory, and only if that world is large.
        if !best.has_all_atoms && best.format != Format::Problog {
            return Ok(Self::Unknown);
        }
        let mut model = LoadedModel::new(request, request.read(monitor)?, monitor)?;
        model.instance.grounding()?;
        let best = &relisted(best, model.start_listing(request));
        let mut instance = model.instance;
        instance.exclude(|atom| best.worlds.get(0, atom))?;
        let threshold = log_weight - TIE_TOLERANCE * log_weight.abs().max(1.0);
        let decide = |optimiser: &Optimiser| {
            let second = optimiser.best();
            if let Some((world, _)) = second
                .found
                .as_ref()
                .filter(|(_, found)| *found >= threshold)
            {
                return Self::with(best, world, 0);
            }
            (second.is_impossible || second.is_exact || second.upper < threshold)
                .then_some(Self::None)
        };
        let mut optimiser = Optimiser::new(&instance)?;
        let until_decided = |optimiser: &Optimiser| match decide(optimiser) {
            Some(_) => Err(Halt::Interrupted),
            None => monitor.check(),
        };
        let outcome =
            Driver::default().run(&mut optimiser, &mut Inline::new(monitor), until_decided);
        match decide(&optimiser) {
            Some(tie) => Ok(tie),
            None => outcome.map(|()| Self::Unknown),
        }
    }
}

/// Puts the best world into the grounding's listing. A lifted run lists other atoms than that does.
fn relisted(best: &WorldListing, mut listing: WorldListing) -> WorldListing {
    let trues: FxHashSet<_> = best.worlds.trues(0).map(|atom| &best.atoms[atom]).collect();
    let mut worlds = Worlds::new(listing.atoms.len());
    worlds.push(|atom| trues.contains(&listing.atoms[atom]));
    listing.worlds = Arc::new(worlds);
    listing
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Tie;
    use crate::base::monitor::NoMonitor;
    use crate::testing::{seeds, texts};
    use crate::{Request, Task, TaskReport, perform};

    #[test]
    fn a_tie_is_found_just_where_brute_force_has_one() {
        let mut counts = [0, 0];
        for (seed, dialect) in itertools::iproduct!(seeds(30), texts::DIALECTS) {
            let random = texts::random(seed, dialect, seed % 2 == 0);
            let worlds = texts::worlds(&random);
            let request = Request {
                task: Task::Map,
                ..random
            };
            let Ok(TaskReport::Map(report)) = perform(&request) else {
                assert!(worlds.is_empty());
                continue;
            };
            let log_weight = report.log_weight().unwrap();
            let heaviest = worlds
                .iter()
                .filter(|world| world.weight.ln() > log_weight - 1e-9);
            let heaviest: BTreeSet<_> = heaviest.map(|world| &world.trues).collect();
            let tie = Tie::of(&request, &report.summary.listing, log_weight, &NoMonitor).unwrap();
            counts[usize::from(tie == Tie::None)] += 1;
            let Tie::Found { gained, lost } = tie else {
                assert_eq!((tie, heaviest.len()), (Tie::None, 1), "{}", request.model);
                continue;
            };
            assert!(gained.len() + lost.len() > 0);
            let first = report.world().unwrap().into_iter();
            let second = first
                .filter(|atom| !lost.contains(atom))
                .chain(gained)
                .collect();
            assert!(
                heaviest.contains::<&BTreeSet<_>>(&&second),
                "{}",
                request.model
            );
        }
        assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
    }
}
