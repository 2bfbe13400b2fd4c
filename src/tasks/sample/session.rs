//! One run of `sample`. It runs the lifted engine or a sampler, and ends with an error if the model turns
//! out to have no world. A program that is too large to ground is drawn forwards.

use super::forward::ForwardDraws;
use super::network::NetworkSampler;
use super::{SampleMethod, SampleReport, SampleSummary, WorldSampler};
use crate::base::error::{Error, Warning};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{Instance, Status, marginals};
use crate::ground::ForwardSampler;
use crate::logic::Model;
use crate::schedule::{Batch, Eta, Forecast, Outcome, Resumable};
use crate::syntax::Reading;
use crate::tasks::lifting::{Lifting, Turn};
use crate::tasks::worlds::LoadedModel;
use crate::tasks::{Request, Session, TaskReport, WorldListing};

/// Exact draws are waited for if they are expected within half of the time limit, at one step per
/// nanosecond.
const STEPS_WAITED_PER_SECOND: f64 = 5e8;
/// The trial of the ground methods draws at most this many worlds, which is enough to show their pace.
const MAX_TRIAL_WORLDS: usize = 100;

pub struct SampleSession<'a> {
    request: Request,
    model: LoadedModel<'a>,
    lifting: Lifting<'a>,
    /// It is `None` until the model is grounded.
    sampler: Option<Sampler<'a>>,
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
        let model = LoadedModel::new(request, reading, monitor)?;
        let lifting = match &*model.instance.model {
            Model::Program(program) if program.network_tables.is_some() => Lifting::default(),
            _ => {
                let empty = model.empty_listing();
                Lifting::new(&model.instance, empty, request.count, Some(start_trial))
            }
        };
        Ok(Self {
            request: request.clone(),
            lifting,
            model,
            sampler: None,
        })
    }

    fn ground(&mut self) -> Result<Sampler<'a>, Halt> {
        let (request, instance) = (&self.request, &self.model.instance);
        if let Some(sampler) = NetworkSampler::new(instance, request.count)? {
            return Ok(Sampler::Network(sampler, self.model.start_listing(request)));
        }
        match (instance.grounding(), &*instance.model) {
            (Ok(_), _) => {
                let max_wait = STEPS_WAITED_PER_SECOND * request.time_limit.unwrap_or(0.0);
                let sampler = WorldSampler::new(instance, request.count, max_wait)?;
                Ok(Sampler::Grounded(
                    sampler.into(),
                    self.model.start_listing(request),
                ))
            }
            (Err(Halt::Failed(error)), Model::Program(program))
                if ForwardSampler::suits(program, &error, marginals, instance.monitor) =>
            {
                let seed = self.model.header.seed;
                let draws = ForwardDraws::new(program, request.count, seed, instance.monitor)?;
                Ok(Sampler::Forward(draws.into()))
            }
            (Err(halt), _) => Err(halt),
        }
    }

    fn resume_ground(&mut self) -> Result<Option<Batch>, Halt> {
        let batch = match &mut self.sampler {
            None => {
                self.sampler = Some(self.ground()?);
                None
            }
            Some(Sampler::Grounded(sampler, _)) => sampler.resume()?,
            Some(Sampler::Network(sampler, _)) => sampler.method.resume()?,
            Some(Sampler::Forward(draws)) => draws.resume()?,
        };
        let is_impossible = match &self.sampler {
            Some(Sampler::Grounded(sampler, _)) => sampler.drawn().is_impossible,
            Some(Sampler::Network(sampler, _)) => sampler.drawn().is_impossible,
            _ => false,
        };
        if is_impossible {
            return Err(self.model.no_world_error().into());
        }
        Ok(batch)
    }
}

fn start_trial<'a>(instance: &Instance<'a>, count: usize) -> Result<Box<dyn Resumable + 'a>, Halt> {
    let count = count.min(MAX_TRIAL_WORLDS);
    Ok(match NetworkSampler::new(instance, count)? {
        Some(sampler) => sampler.method,
        None => Box::new(WorldSampler::new(instance, count, 0.0)?),
    })
}

impl Session for SampleSession<'_> {
    fn report(&self) -> TaskReport {
        let mut header = self.model.header.clone();
        let lifted = self.lifting.worlds();
        let is_lifted = lifted.is_some();
        let (listing, method, rejected) = match (lifted, &self.sampler) {
            (Some(lifted), _) => (lifted.listing, Some(SampleMethod::Elimination), None),
            (None, None) => (self.model.empty_listing(), None, None),
            (None, Some(Sampler::Grounded(sampler, listing))) => {
                let mut listing = listing.clone();
                listing.worlds = sampler.drawn().worlds.clone();
                (listing, sampler.drawn().method, None)
            }
            (None, Some(Sampler::Network(sampler, listing))) => {
                let mut listing = listing.clone();
                listing.worlds = sampler.drawn().worlds.clone();
                (listing, sampler.drawn().method, None)
            }
            (None, Some(Sampler::Forward(draws))) => {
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
        let is_counting = !is_lifted && self.sampler.is_none();
        let counted = self.lifting.share_counted().filter(|_| is_counting);
        TaskReport::Sample(SampleReport::new(SampleSummary {
            percent_counted: counted.map(|share| (100.0 * share) as u8),
            header,
            method,
            is_lifted,
            rejected,
            count,
            listing,
        }))
    }

    fn instance(&self) -> Option<&Instance<'_>> {
        Some(&self.model.instance)
    }
}

impl Resumable for SampleSession<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        // Before the worlds become inexact, the lifted count is waited for as long as the exact methods were.
        let patience = match &self.sampler {
            Some(Sampler::Grounded(sampler, _)) => sampler.wait_given_up(),
            _ => None,
        };
        match self.lifting.resume(patience.unwrap_or(0.0))? {
            Turn::Lifted => Ok(None),
            Turn::Impossible => Err(self.model.no_world_error().into()),
            Turn::Ground => {
                let result = self.resume_ground();
                self.lifting.after_ground(result)
            }
        }
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        match &mut self.sampler {
            Some(Sampler::Grounded(sampler, _)) => sampler.accept(outcome),
            _ => Err(Error::unplanned_outcome()),
        }
    }

    fn is_final(&self) -> bool {
        self.lifting.is_final()
            || match &self.sampler {
                Some(Sampler::Grounded(sampler, _)) => sampler.is_final(),
                Some(Sampler::Network(sampler, _)) => sampler.method.is_final(),
                Some(Sampler::Forward(draws)) => draws.is_final(),
                None => false,
            }
    }

    fn forecast(&self) -> Forecast {
        match &self.sampler {
            Some(Sampler::Grounded(sampler, _)) => sampler.forecast(),
            Some(Sampler::Network(sampler, _)) => sampler.method.forecast(),
            Some(Sampler::Forward(draws)) => draws.forecast(),
            None => Forecast {
                work: 0.0,
                eta: Eta::Unknown,
            },
        }
    }
}
