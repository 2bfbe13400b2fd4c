//! One run of `map`. It runs the lifted engine or a search, and ends with an error if the model turns out to
//! have no world.

use std::cell::Ref;
use std::sync::Arc;

use super::network::NetworkSearch;
use super::{MapMethod, MapReport, MapSummary, Optimiser, Ranker};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{Instance, Status};
use crate::ground::Worlds;
use crate::logic::Model;
use crate::schedule::{Batch, Eta, Forecast, Outcome, Resumable};
use crate::solvers::best_first::Ranking;
use crate::syntax::Reading;
use crate::tasks::lifting::{LiftedWorlds, Lifting, Turn};
use crate::tasks::worlds::LoadedModel;
use crate::tasks::{Request, Session, TaskReport};

/// Covers the rounding of a logarithm of a `Wide`, as a share of its magnitude plus one.
const LOG_MARGIN: f64 = 4.0 * f64::EPSILON;

pub struct MapSession<'a> {
    request: Request,
    model: LoadedModel<'a>,
    lifting: Lifting<'a>,
    /// It is `None` until the model is grounded.
    search: Option<Search<'a>>,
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
        let model = LoadedModel::new(request, reading, monitor)?;
        // A program's world has only the choices that its grounding reaches, which lifting cannot tell.
        let is_theory = matches!(*model.instance.model, Model::Theory(_));
        let lifting = if is_theory && request.best == 1 && !request.sums_out() {
            Lifting::new(&model.instance, model.empty_listing(), 1, Some(start_trial))
        } else {
            Lifting::default()
        };
        Ok(Self {
            request: request.clone(),
            empty: MapSummary {
                header: model.header.clone(),
                ..MapSummary::new(request)
            },
            model,
            lifting,
            search: None,
            first_gap: None,
        })
    }

    fn ground(&mut self) -> Result<(), Halt> {
        let instance = &self.model.instance;
        let (best, sums_out) = (self.request.best, self.request.sums_out());
        let search = if let Some(search) = NetworkSearch::new(instance, best, sums_out)? {
            Search::Ranked(Box::new(search))
        } else if best == 1 && !sums_out {
            Search::Single(Box::new(Optimiser::new(instance)?))
        } else {
            Search::Ranked(Box::new(Ranker::new(instance, best, sums_out)?))
        };
        self.search = Some(search);
        self.empty.listing = self.model.start_listing(&self.request);
        self.empty.header = self.model.header.clone();
        Ok(())
    }

    fn resume_ground(&mut self) -> Result<Option<Batch>, Halt> {
        let batch = match &mut self.search {
            None => self.ground().map(|()| None)?,
            Some(Search::Single(optimiser)) => optimiser.resume()?,
            Some(Search::Ranked(ranker)) => ranker.resume()?,
        };
        self.after_step()?;
        Ok(batch)
    }

    /// How far the bound is above the best world's log-weight.
    fn gap(&self) -> Option<f64> {
        match self.search.as_ref()? {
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
            None => false,
            Some(Search::Single(optimiser)) => optimiser.best().is_impossible,
            Some(Search::Ranked(ranker)) => ranker.ranking().upper() == f64::NEG_INFINITY,
        };
        if is_impossible {
            return Err(self.model.no_world_error());
        }
        Ok(())
    }

    pub(super) fn summary(&self) -> MapSummary {
        let mut summary = self.empty.clone();
        let is_exact = match (self.lifting.worlds(), &self.search) {
            (Some(LiftedWorlds { listing, weight }), _) => {
                let upper = weight.enclosure().upper.ln();
                summary.listing = listing;
                summary.log_weights.push(weight.nearest().ln());
                summary.proven = 1;
                summary.upper = Some(upper + LOG_MARGIN * (1.0 + upper.abs()));
                summary.method = Some(MapMethod::Elimination);
                summary.is_lifted = true;
                summary.header.progress = 1.0;
                summary.header.status = Status::Exact;
                return summary;
            }
            (None, None) => {
                summary.header.progress = self.lifting.share_counted().unwrap_or(0.0);
                false
            }
            (None, Some(Search::Single(optimiser))) => {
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
            (None, Some(Search::Ranked(ranker))) => {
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

fn start_trial<'a>(instance: &Instance<'a>, _: usize) -> Result<Box<dyn Resumable + 'a>, Halt> {
    Ok(Box::new(Optimiser::new(instance)?))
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
        // The search may never end, so the lifted engine is worth as much work as the search has taken.
        match self.lifting.resume(self.forecast().work)? {
            Turn::Lifted => Ok(None),
            Turn::Impossible => Err(self.model.no_world_error().into()),
            Turn::Ground => {
                let result = self.resume_ground();
                self.lifting.after_ground(result)
            }
        }
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        match &mut self.search {
            None => return Err(Error::unplanned_outcome()),
            Some(Search::Single(optimiser)) => optimiser.accept(outcome)?,
            Some(Search::Ranked(ranker)) => ranker.accept(outcome)?,
        }
        self.after_step()
    }

    fn is_final(&self) -> bool {
        self.lifting.is_final()
            || match &self.search {
                None => false,
                Some(Search::Single(optimiser)) => optimiser.is_final(),
                Some(Search::Ranked(ranker)) => ranker.is_final(),
            }
    }

    fn forecast(&self) -> Forecast {
        match &self.search {
            None => Forecast {
                work: 0.0,
                eta: Eta::Unknown,
            },
            Some(Search::Single(optimiser)) => optimiser.forecast(),
            Some(Search::Ranked(ranker)) => ranker.forecast(),
        }
    }
}
