//! One run of `sample`. It runs a sampler, and ends with an error if the model turns out to have no
//! world. A program that is too large to ground is drawn forwards.

use super::forward::ForwardDraws;
use super::network::NetworkSampler;
use super::{SampleMethod, SampleReport, SampleSummary, WorldSampler};
use crate::base::error::{Error, Warning};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{Instance, Status, marginals};
use crate::ground::ForwardSampler;
use crate::logic::Model;
use crate::schedule::{Batch, Forecast, Outcome, Resumable};
use crate::syntax::Reading;
use crate::tasks::worlds::LoadedModel;
use crate::tasks::{Request, Session, TaskReport, WorldListing};

/// Exact draws are waited for if they are expected within half of the time limit, at one step per
/// nanosecond.
const STEPS_WAITED_PER_SECOND: f64 = 5e8;

pub struct SampleSession<'a> {
    request: Request,
    model: LoadedModel<'a>,
    sampler: Sampler<'a>,
}

enum Sampler<'a> {
    Grounded(Box<WorldSampler<'a>>, WorldListing),
    Network(NetworkSampler<'a>, WorldListing),
    Forward(Box<ForwardDraws<'a>>),
}

impl<'a> SampleSession<'a> {
    pub fn new(
        request: &Request,
        reading: Reading,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut model = LoadedModel::new(request, reading, monitor)?;
        if let Some(sampler) = NetworkSampler::new(&model.instance, request.count)? {
            if sampler.drawn().is_impossible {
                return Err(model.no_world_error().into());
            }
            return Ok(Self {
                request: request.clone(),
                sampler: Sampler::Network(sampler, model.start_listing(request)),
                model,
            });
        }
        let sampler = match (model.instance.grounding(), &*model.instance.model) {
            (Ok(_), _) => {
                let max_wait = STEPS_WAITED_PER_SECOND * request.time_limit.unwrap_or(0.0);
                let sampler = WorldSampler::new(&model.instance, request.count, max_wait)?;
                Sampler::Grounded(sampler.into(), model.start_listing(request))
            }
            (Err(Halt::Failed(error)), Model::Program(program))
                if ForwardSampler::suits(program, &error, marginals, monitor) =>
            {
                let draws = ForwardDraws::new(program, request.count, model.header.seed, monitor)?;
                Sampler::Forward(draws.into())
            }
            (Err(halt), _) => return Err(halt),
        };
        Ok(Self {
            request: request.clone(),
            model,
            sampler,
        })
    }
}

impl Session for SampleSession<'_> {
    fn report(&self) -> TaskReport {
        let mut header = self.model.header.clone();
        let (listing, method, rejected) = match &self.sampler {
            Sampler::Grounded(sampler, listing) => {
                let mut listing = listing.clone();
                listing.worlds = sampler.drawn().worlds.clone();
                (listing, sampler.drawn().method, None)
            }
            Sampler::Network(sampler, listing) => {
                let mut listing = listing.clone();
                listing.worlds = sampler.drawn().worlds.clone();
                (listing, sampler.drawn().method, None)
            }
            Sampler::Forward(draws) => {
                header.output = draws.sampler.output.text().into();
                let comparisons = &draws.sampler.unbound_comparisons;
                let warnings = comparisons.warnings(&self.model.instance.model);
                header.warnings.extend(self.request.diagnostics(warnings));
                let listing = draws.listing(&self.request);
                let method = (listing.worlds.len() > 0).then_some(SampleMethod::Rejection);
                (listing, method, Some(draws.rejected))
            }
        };
        let count = self.request.count;
        header.progress = listing.worlds.len() as f64 / count as f64;
        if method == Some(SampleMethod::Annealing) {
            let message = "these worlds are not exact: they come from Markov chains that are not proven to have mixed";
            let help = "exact draws may be possible with fewer worlds, or a smaller domain";
            header
                .warnings
                .push(Warning::new(message).help(help).into());
        } else if listing.worlds.len() == count {
            header.status = Status::Exact;
        }
        TaskReport::Sample(SampleReport::new(SampleSummary {
            header,
            method,
            rejected,
            count,
            listing,
        }))
    }

    fn instance(&self) -> Option<&Instance<'_>> {
        matches!(self.sampler, Sampler::Grounded(..)).then_some(&self.model.instance)
    }
}

impl Resumable for SampleSession<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let (batch, is_impossible) = match &mut self.sampler {
            Sampler::Grounded(sampler, _) => (sampler.resume()?, sampler.drawn().is_impossible),
            Sampler::Network(sampler, _) => {
                (sampler.method.resume()?, sampler.drawn().is_impossible)
            }
            Sampler::Forward(draws) => return draws.resume(),
        };
        if is_impossible {
            return Err(self.model.no_world_error().into());
        }
        Ok(batch)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        match &mut self.sampler {
            Sampler::Grounded(sampler, _) => sampler.accept(outcome),
            Sampler::Network(sampler, _) => sampler.method.accept(outcome),
            Sampler::Forward(draws) => draws.accept(outcome),
        }
    }

    fn is_final(&self) -> bool {
        match &self.sampler {
            Sampler::Grounded(sampler, _) => sampler.is_final(),
            Sampler::Network(sampler, _) => sampler.method.is_final(),
            Sampler::Forward(draws) => draws.is_final(),
        }
    }

    fn forecast(&self) -> Forecast {
        match &self.sampler {
            Sampler::Grounded(sampler, _) => sampler.forecast(),
            Sampler::Network(sampler, _) => sampler.method.forecast(),
            Sampler::Forward(draws) => draws.forecast(),
        }
    }
}
