//! Computes the extras of a result that consists of worlds: the groundings that the most probable world
//! violates, a world that ties with it, and the *reference* probabilities that a sample's frequencies
//! approach.
//!
//! Invariant: the reference is computed only while the task is to sample, and a sweep runs only while it is
//! not. So the two can share the background slot.

use std::rc::Rc;

use itertools::Itertools;

use crate::app::state::async_value::AsyncValue;
use crate::app::state::host::{Host, RunEvent, RunSlot};
use crate::app::state::indexed_report::IndexedReport;
use crate::app::state::lesson::Move;
use crate::app::state::page::State;
use crate::app::state::result::RunResult;
use crate::app::worker_requests::WorkerRequest;
use crate::engines::Status;
use crate::syntax::{EVERYTHING, Format};
use crate::tasks::{Diagnostic, MapReport, OptionGroup, Request, Task, TaskReport};

/// The time limit of the reference run. By then there are at least estimates, and a sample should not keep
/// the machine busy for long.
const SECONDS_FOR_REFERENCE: f64 = 3.0;

/// The request for the probabilities of the atoms that a sample lists. Under Alchemy's semantics the
/// queries decide what is closed, so no query may be added.
fn reference_request(sampled: &Request) -> Request {
    let defaults = Request::default();
    let mut request = Request {
        task: Task::Probabilities,
        count: defaults.count,
        engine: defaults.engine,
        tolerance: f64::INFINITY,
        time_limit: Some(SECONDS_FOR_REFERENCE),
        ..sampled.clone()
    };
    if !request.has_specific_queries() && !request.has_alchemy_semantics() {
        request.queries = vec![EVERYTHING.into()];
    }
    request
}

impl State {
    /// The reference probabilities of the sample on the screen, once they are known.
    pub fn reference_report(&self) -> Option<&Rc<IndexedReport>> {
        let (request, indexed) = self.reference.last()?;
        indexed.ok().filter(|_| {
            self.result()
                .is_some_and(|result| **request == reference_request(&result.request))
        })
    }

    pub(super) fn cancel_unused_reference(&mut self, host: &mut dyn Host) {
        if !self.document.request.uses(OptionGroup::Sampling) && self.reference.is_pending() {
            host.stop(RunSlot::Background);
            self.reference = AsyncValue::default();
        }
    }

    pub(super) fn ask_about_worlds(&mut self, host: &mut dyn Host) {
        let result = self.run.current().filter(|_| !self.run.is_busy());
        let Some(result) = result
            .filter(|result| self.document.matches(&result.request))
            .cloned()
        else {
            return;
        };
        match &result.report {
            _ if result.listing().is_none() => {}
            TaskReport::Sample(_) => self.ask_for_reference(&result.request, host),
            TaskReport::Map(report) => self.ask_about_best_world(&result, report, host),
            TaskReport::Probabilities(_) | TaskReport::Learn(_) | TaskReport::Decide(_) => {}
        }
    }

    fn ask_for_reference(&mut self, sampled: &Request, host: &mut dyn Host) {
        let request = Rc::new(reference_request(sampled));
        if self.reference.begin(&request) {
            let mut seeded = Request::clone(&request);
            seeded.seed = self.run.seed;
            host.start(RunSlot::Background, seeded);
        }
    }

    fn ask_about_best_world(
        &mut self,
        result: &Rc<RunResult>,
        report: &MapReport,
        host: &mut dyn Host,
    ) {
        if !self.violations.begin(result) {
            return;
        }
        let request = || Request::clone(&result.request);
        let listing = &report.summary.listing;
        let mut true_atoms = listing.worlds.trues(0).map(|atom| &listing.atoms[atom]);
        // An assignment to only some atoms says nothing of which formulas are violated.
        let is_whole = listing.has_all_atoms || listing.format == Format::Problog;
        if is_whole && !report.summary.sums_out {
            host.ask(WorkerRequest::Violations(request(), true_atoms.join("\n")));
        }
        // A list of several worlds shows its ties by itself.
        if let Some(log_weight) = report.log_weight()
            && report.status() == Status::Exact
            && report.summary.wanted == 1
            && self.tie.begin(result)
        {
            host.ask(WorkerRequest::Tie(request(), listing.clone(), log_weight));
        }
    }

    pub(super) fn move_among_worlds(&mut self, movement: Move) {
        if let Some((world, worlds)) = self.shown_world() {
            self.chosen_world = match movement {
                Move::Next | Move::NextStage => (world + 1).min(worlds - 1),
                Move::Back | Move::PreviousStage => world.saturating_sub(1),
            };
        }
    }

    pub(super) fn on_reference_event(&mut self, event: RunEvent) {
        match event {
            RunEvent::Progress(_) => {}
            RunEvent::Ended(Some(TaskReport::Probabilities(report))) => {
                self.reference.resolve(Ok(IndexedReport::new(report, None)))
            }
            RunEvent::Ended(_) => self
                .reference
                .resolve(Err(Diagnostic::plain("no probability is known"))),
            RunEvent::Failed(failure) => self.reference.resolve(Err(failure)),
        }
    }
}
