//! Counts a model together with the *variants* of it that its conditional queries and its counts need (see
//! `logic/separate_queries.rs`). The runs take turns, and their rows are merged in the order asked.
//!
//! Invariant: each run has an equal share of δ, so all bounds hold together with probability 1 − δ. Z is
//! that of the model itself.

use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;

use super::{
    Answer, Engine, EnginePortfolio, EngineRun, Instance, Options, Purpose, RunCache, Status,
    StopReason, portfolio_for,
};
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::logic::{Model, Rows, SeparateKind, SeparateQuery};
use crate::number::{Interval, Probability, Wide};
use crate::schedule::{Batch, Eta, Forecast, Job, Outcome, SLICE_STEPS};

/// A run keeps the turn until its work has grown by this factor, since workers keep what they have built
/// for only a few problems.
const TURN_GROWTH: f64 = 1.5;

pub struct Variants<'a> {
    /// The run on the model itself, followed by one on each variant.
    runs: Vec<Run<'a>>,
    /// Each separate query, with the index of its run and its index among the queries of that run's model.
    separate: Vec<(SeparateQuery, usize, usize)>,
    current: usize,
    /// The current run keeps the turn until it has done this much work.
    until: f64,
    /// The merged answer and rows. They are not used if there is no variant.
    answer: Answer,
    rows: Arc<Rows>,
}

struct Run<'a> {
    instance: Rc<Instance<'a>>,
    engines: EnginePortfolio<'a>,
    /// The run's rows when the rows were last merged, and the number of their classes.
    merged_rows: Arc<Rows>,
    classes: usize,
}

impl<'a> Run<'a> {
    fn new(instance: Instance<'a>) -> Self {
        let instance = Rc::new(instance);
        Self {
            engines: portfolio_for(&instance),
            instance,
            merged_rows: Arc::default(),
            classes: 0,
        }
    }

    fn rows(&self) -> Arc<Rows> {
        self.engines.rows().unwrap_or_else(|| self.instance.rows())
    }

    fn answer(&self) -> &Answer {
        self.engines.answer()
    }

    fn work(&self) -> f64 {
        self.engines.forecast().work
    }
}

impl<'a> Variants<'a> {
    pub fn new(
        model: Model,
        separate_queries: Vec<SeparateQuery>,
        mut options: Options,
        monitor: &'a dyn Monitor,
        cache: &mut RunCache,
    ) -> Result<Self, Error> {
        let mut variants: Vec<(SeparateKind, Model)> = Vec::new();
        let mut separate = Vec::new();
        for query in separate_queries {
            // Queries with the same condition share a variant.
            let is_conditional = matches!(query.kind, SeparateKind::Conditional(_));
            let shared = variants.iter().position(|(kind, _)| *kind == query.kind);
            let variant = shared.filter(|_| is_conditional).unwrap_or(variants.len());
            if variant == limits::VARIANTS {
                let limit = grouped(limits::VARIANTS);
                let message = format!("the limit is {limit} different conditions and counts");
                return Err(Error::at(query.span, message).help("ask for them in several runs"));
            }
            if variant == variants.len() {
                let mut changed = model.without_queries();
                changed.assume_condition(&query.query);
                variants.push((query.kind.clone(), changed));
            }
            let index = variants[variant].1.ask(&query.query);
            separate.push((query, 1 + variant, index));
        }

        options.settings.delta /= (1 + variants.len()) as f64;
        let instance = Instance::new(model, options, monitor, cache)?;
        let mut merged = Self {
            answer: instance.prior.clone(),
            runs: vec![Run::new(instance)],
            separate,
            current: 0,
            until: 0.0,
            rows: Arc::default(),
        };
        let mut seeds = Random::new(options.settings.seed);
        let caches = cache.of_variants(variants.len());
        for ((kind, variant), cache) in variants.into_iter().zip(caches) {
            let options = variant_options(options, &kind, seeds.word());
            let instance = Instance::new(variant, options, monitor, cache);
            let instance = instance.map_err(|error| merged.locate(error, merged.runs.len()))?;
            merged.runs.push(Run::new(instance));
        }
        merged.merge()?;
        Ok(merged)
    }

    /// The instance of the model itself has the index 0, and those of the variants follow.
    pub fn instance(&self, index: usize) -> &Instance<'a> {
        &self.runs[index].instance
    }

    /// The engines that count the model itself.
    pub fn main(&self) -> &EnginePortfolio<'a> {
        &self.runs[0].engines
    }

    pub fn asks_anything(&self) -> bool {
        !self.separate.is_empty() || self.runs[0].rows().len() > 0
    }

    /// The rows of each run, which also hold the warnings of its grounding.
    pub fn groundings_rows(&self) -> impl Iterator<Item = Arc<Rows>> {
        self.runs.iter().map(|run| run.instance.rows())
    }

    fn first_query_of(&self, run: usize) -> Option<&SeparateQuery> {
        let first = self.separate.iter().find(|(_, other, _)| *other == run);
        first.map(|(query, ..)| query)
    }

    /// Points an error that has no place at the query whose variant has caused it.
    fn locate(&self, error: Error, run: usize) -> Error {
        let span = error
            .span
            .or(self.first_query_of(run).map(|query| query.span));
        Error { span, ..error }
    }

    /// Fails if the model has a world, but a condition leaves none. If the model has none, its evidence is
    /// to blame, and the task says so.
    fn check_conditions(&self) -> Result<(), Error> {
        let z = self.runs[0].answer().z;
        let has_world = z.lower > Wide::ZERO || z.upper < Wide::ZERO;
        let is_empty = |run: &Run| run.answer().z == Interval::default();
        let empty = self.runs.iter().position(is_empty).filter(|_| has_world);
        let Some(query) = empty.and_then(|run| self.first_query_of(run)) else {
            return Ok(());
        };
        if self.instance(0).is_signed() {
            let message = "the worlds that meet this condition have weights that sum to 0, so no \
                           probability is defined under it";
            return Err(Error::at(query.span, message));
        }
        let message = "this condition is impossible: it has the probability 0 given the model and the \
                       evidence, so no probability is defined under it";
        Err(Error::at(query.span, message).help("remove a part of it, or some evidence"))
    }

    fn merge(&mut self) -> Result<(), Error> {
        if self.runs.len() == 1 {
            return Ok(());
        }
        self.check_conditions()?;
        if (self.runs.iter()).any(|run| !Arc::ptr_eq(&run.rows(), &run.merged_rows)) {
            self.merge_rows();
        }
        let main = self.runs[0].answer();
        if main.z == Interval::default() {
            self.answer = Answer::zero();
            return Ok(());
        }
        let answers = self.runs.iter().map(Run::answer);
        let stop_reasons = answers.clone().filter_map(|answer| answer.stop_reason);
        let has_conflict = stop_reasons.clone().contains(&StopReason::Conflict);
        // After a conflict, only the bounds that hold for certain are kept.
        let is_withdrawn = |answer: &Answer| has_conflict && answer.is_random;
        let mut merged = match is_withdrawn(main) {
            true => self.instance(0).prior.clone(),
            false => main.clone(),
        };
        merged.queries.clear();
        for run in &self.runs {
            let answer = run.answer();
            let end = merged.queries.len() + run.classes;
            // A probability is undefined if there is no world.
            let has_world = answer.status == Status::Exact || answer.z.lower > Wide::ZERO;
            if has_world && !is_withdrawn(answer) {
                merged.queries.extend(answer.queries.iter().copied());
            }
            merged.queries.resize(end, Probability::UNKNOWN);
        }
        let all_have = |statuses: &[Status]| {
            let mut answers = answers.clone();
            answers.all(|answer| statuses.contains(&answer.status))
        };
        merged.status = if all_have(&[Status::Exact]) {
            Status::Exact
        } else if all_have(&[Status::Exact, Status::Converged]) {
            Status::Converged
        } else {
            Status::Stopped
        };
        merged.stop_reason = if has_conflict {
            Some(StopReason::Conflict)
        } else {
            let has_ended = answers.clone().all(Answer::is_final);
            stop_reasons.clone().next().filter(|_| has_ended)
        };
        merged.log_error = merged
            .log_error
            .or(main.log_z_error().filter(|_| !has_conflict));
        merged.is_random = !has_conflict && answers.clone().any(|answer| answer.is_random);
        merged.has_rare_mode = answers.clone().any(|answer| answer.has_rare_mode);
        merged.oracle_calls = answers.clone().map(|answer| answer.oracle_calls).sum();
        merged.worlds = answers.map(|answer| answer.worlds).sum();
        self.answer = merged;
        Ok(())
    }

    /// The classes of each run are numbered after those of the runs before it.
    fn merge_rows(&mut self) {
        for run in &mut self.runs {
            run.merged_rows = run.rows();
            let last_class = run.merged_rows.classes().iter().max();
            run.classes = last_class.map_or(0, |&class| class as usize + 1);
        }
        let main = &self.runs[0].merged_rows;
        let mut rows = Rows::default();
        let mut blocks = (0..main.blocks().len()).peekable();
        for (query, run, index) in &self.separate {
            let is_earlier = |&block: &usize| main.blocks()[block].query < query.position;
            while let Some(block) = blocks.next_if(is_earlier) {
                rows.copy_block(main, block);
            }
            let first_class: usize = self.runs[..*run].iter().map(|run| run.classes).sum();
            let of_run = &self.runs[*run].merged_rows;
            for row in 0..of_run.len() {
                let class = first_class + of_run.class(row);
                match &query.kind {
                    SeparateKind::Count(name) => {
                        rows.push_count(format!("|{name}|={row}"), row, class);
                    }
                    SeparateKind::Conditional(condition) if of_run.block(row).query == *index => {
                        let text = format!("P({} | {condition})", of_run.text(row));
                        rows.push(text, class);
                    }
                    SeparateKind::Conditional(_) => {}
                }
            }
        }
        blocks.for_each(|block| rows.copy_block(main, block));
        self.rows = Arc::new(rows);
    }

    /// The run whose progress is shown. It is the first one that is not exact.
    fn leading_run(&self) -> &Run<'a> {
        let mut runs = self.runs.iter();
        let inexact = runs.find(|run| run.answer().status != Status::Exact);
        inexact.unwrap_or(&self.runs[0])
    }

    fn pass_turn_if_over(&mut self) {
        let current = &self.runs[self.current];
        if self.runs.len() == 1 || (!current.answer().is_final() && current.work() < self.until) {
            return;
        }
        let open = (0..self.runs.len()).filter(|&run| !self.runs[run].answer().is_final());
        let next = open.min_by(|&a, &b| self.runs[a].work().total_cmp(&self.runs[b].work()));
        self.current = next.expect("the answer is not final");
        self.until = SLICE_STEPS.max(TURN_GROWTH * self.runs[self.current].work());
    }
}

/// A variant's Z is not reported, so it has no tolerance, unless an exact answer was asked for.
fn variant_options(mut options: Options, kind: &SeparateKind, seed: u64) -> Options {
    options.settings.seed = seed;
    if options.settings.tolerance > 0.0 {
        options.settings.tolerance = f64::INFINITY;
    }
    if matches!(kind, SeparateKind::Count(_)) {
        options.purpose = Purpose::Histogram;
    }
    options
}

impl EngineRun for Variants<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        self.pass_turn_if_over();
        let current = self.current;
        let mut batch = match self.runs[current].engines.resume() {
            Err(Halt::Failed(error)) => return Err(self.locate(error, current).into()),
            resumed => resumed?,
        };
        if let Some(Batch { jobs, .. }) = batch.as_mut().filter(|_| current > 0) {
            let on_variant = |job| Job::OnVariant(current, Box::new(job));
            *jobs = jobs.drain(..).map(on_variant).collect();
        }
        self.merge()?;
        Ok(batch)
    }

    /// A run can end in the middle of its batch, and the remaining outcomes are then dropped.
    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        let run = &mut self.runs[self.current];
        if !run.answer().is_final() {
            run.engines.accept(outcome)?;
        }
        self.merge()
    }

    fn answer(&self) -> &Answer {
        match &self.runs[..] {
            [only] => only.answer(),
            _ => &self.answer,
        }
    }

    fn rows(&self) -> Option<Arc<Rows>> {
        Some(match &self.runs[..] {
            [only] => only.rows(),
            _ => self.rows.clone(),
        })
    }

    fn engine(&self) -> Engine {
        self.leading_run().engines.engine()
    }

    fn forecast(&self) -> Forecast {
        let open = self.runs.iter().filter(|run| !run.answer().is_final());
        let etas = open.map(|run| run.engines.forecast().eta);
        Forecast {
            work: self.runs.iter().map(Run::work).sum(),
            eta: etas.fold(Eta::Soon, Eta::of_both),
        }
    }
}
