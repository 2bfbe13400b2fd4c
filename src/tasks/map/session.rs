//! One run of `map`. It runs a search, and ends with an error if the model turns out to have no world.

use std::cell::Ref;
use std::sync::Arc;

use super::network::NetworkSearch;
use super::{MapMethod, MapReport, MapSummary, Optimiser, Ranker};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{Instance, Status};
use crate::ground::Worlds;
use crate::schedule::{Batch, Forecast, Outcome, Resumable};
use crate::solvers::best_first::Ranking;
use crate::syntax::Reading;
use crate::tasks::worlds::LoadedModel;
use crate::tasks::{Request, Session, TaskReport};

pub struct MapSession<'a> {
    model: LoadedModel<'a>,
    search: Search<'a>,
    /// The summary of a run that has found nothing yet.
    empty: MapSummary,
    /// The gap when the first world was found. The progress is the share of it that has closed.
    first_gap: Option<f64>,
}

enum Search<'a> {
    /// For one best world over all atoms.
    Single(Box<Optimiser<'a>>),
    Ranked(Box<dyn RankedSearch + 'a>),
}

/// A search that keeps a ranking of its best solutions.
pub(super) trait RankedSearch: Resumable {
    fn ranking(&self) -> Ref<'_, Ranking>;

    /// The values of the listed atoms in each solution.
    fn worlds(&self) -> Worlds;

    /// The method that has ended the search.
    fn method(&self) -> Option<MapMethod>;

    fn log_z(&self) -> Option<f64>;
}

impl<'a> MapSession<'a> {
    pub fn new(
        request: &Request,
        reading: Reading,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut model = LoadedModel::new(request, reading, monitor)?;
        let (instance, best, sums_out) = (&model.instance, request.best, request.sums_out());
        let search = if let Some(search) = NetworkSearch::new(instance, best, sums_out)? {
            Search::Ranked(Box::new(search))
        } else if best == 1 && !sums_out {
            Search::Single(Box::new(Optimiser::new(instance)?))
        } else {
            Search::Ranked(Box::new(Ranker::new(instance, best, sums_out)?))
        };
        let empty = MapSummary {
            listing: model.start_listing(request),
            header: model.header.clone(),
            ..MapSummary::new(request)
        };
        let mut session = Self {
            model,
            search,
            empty,
            first_gap: None,
        };
        session.after_step()?;
        Ok(session)
    }

    /// How far the bound is above the best world's log-weight.
    fn gap(&self) -> Option<f64> {
        match &self.search {
            Search::Single(optimiser) => {
                let best = optimiser.best();
                Some(best.upper - best.found.as_ref()?.1)
            }
            Search::Ranked(ranker) => {
                let ranking = ranker.ranking();
                Some(ranking.upper() - ranking.solutions.first()?.score)
            }
        }
    }

    fn after_step(&mut self) -> Result<(), Error> {
        self.first_gap = self.first_gap.or(self.gap());
        let is_impossible = match &self.search {
            Search::Single(optimiser) => optimiser.best().is_impossible,
            Search::Ranked(ranker) => ranker.ranking().upper() == f64::NEG_INFINITY,
        };
        if is_impossible {
            return Err(self.model.no_world_error());
        }
        Ok(())
    }

    pub(super) fn summary(&self) -> MapSummary {
        let mut summary = self.empty.clone();
        let is_exact = match &self.search {
            Search::Single(optimiser) => {
                let best = optimiser.best();
                if let Some((world, log_weight)) = &best.found {
                    summary.listing.worlds = world.clone();
                    summary.log_weights.push(*log_weight);
                }
                summary.proven = usize::from(best.is_exact);
                summary.upper = Some(best.upper);
                summary.method = best.method;
                best.is_exact
            }
            Search::Ranked(ranker) => {
                let ranking = ranker.ranking();
                summary.listing.worlds = Arc::new(ranker.worlds());
                summary
                    .log_weights
                    .extend(ranking.solutions.iter().map(|solution| solution.score));
                summary.proven = ranking.proven();
                summary.upper = Some(ranking.upper());
                summary.method = ranker.method();
                summary.log_z = ranker.log_z();
                ranking.is_proven()
            }
        };
        if is_exact {
            summary.header.status = Status::Exact;
        }
        if let (Some(gap), Some(first_gap)) = (self.gap(), self.first_gap)
            && first_gap > 0.0
        {
            summary.header.progress = 1.0 - gap / first_gap;
        }
        summary
    }
}

impl Session for MapSession<'_> {
    fn report(&self) -> TaskReport {
        TaskReport::Map(MapReport::new(self.summary()))
    }

    fn instance(&self) -> Option<&Instance<'_>> {
        Some(&self.model.instance)
    }
}

impl Resumable for MapSession<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let batch = match &mut self.search {
            Search::Single(optimiser) => optimiser.resume()?,
            Search::Ranked(ranker) => ranker.resume()?,
        };
        self.after_step()?;
        Ok(batch)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        match &mut self.search {
            Search::Single(optimiser) => optimiser.accept(outcome)?,
            Search::Ranked(ranker) => ranker.accept(outcome)?,
        }
        self.after_step()
    }

    fn is_final(&self) -> bool {
        match &self.search {
            Search::Single(optimiser) => optimiser.is_final(),
            Search::Ranked(ranker) => ranker.is_final(),
        }
    }

    fn forecast(&self) -> Forecast {
        match &self.search {
            Search::Single(optimiser) => optimiser.forecast(),
            Search::Ranked(ranker) => ranker.forecast(),
        }
    }
}
