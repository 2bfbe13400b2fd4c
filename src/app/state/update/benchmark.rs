//! Runs the paper's algorithm on each size of the paper's benchmark, in the background.
//!
//! Invariant: a size runs only while the task is to compute probabilities, and neither the main run nor a
//! sweep is busy. So nothing else needs the background slot or disturbs the time. An interrupted size
//! starts afresh. The runs use the gallery's model, so edits of the document do not outdate them.

use crate::app::state::benchmark::{Benchmark, Timing};
use crate::app::state::gallery::{self, EXAMPLES};
use crate::app::state::host::{Host, RunEvent, RunSlot};
use crate::app::state::page::State;
use crate::app::state::sweep::Plot;
use crate::app::state::wording::sentence;
use crate::engines::{Engine, Status};
use crate::schedule::Oracle;
use crate::tasks::{AnswerKind, Request};

impl State {
    pub(super) fn open_benchmark(&mut self, host: &mut dyn Host) {
        self.open_example(gallery::benchmark(), host);
        self.benchmark.is_shown = true;
        self.benchmark.is_wanted = true;
    }

    /// Starts the next size if it may run, and stops a size that may not.
    pub(super) fn update_benchmark(&mut self, host: &mut dyn Host) {
        let is_sweeping = self.sweep.plot.as_ref().is_some_and(Plot::is_running);
        let has_its_task = self.document.request.answer_kind() == AnswerKind::Probabilities;
        let may_run = has_its_task && !is_sweeping && !self.run.is_busy();
        let size = self.benchmark.next_size().filter(|_| may_run);
        match (size, self.benchmark.is_running) {
            (Some(people), false) => {
                let request = Request {
                    engine: Engine::Paper,
                    oracle: Oracle::Native,
                    domains: vec![(None, people)],
                    queries: Vec::new(),
                    seed: Some(self.run.seed.unwrap_or_default()),
                    ..EXAMPLES[gallery::benchmark()].request.clone()
                };
                host.start(RunSlot::Background, request);
            }
            (None, true) => _ = host.stop(RunSlot::Background),
            _ => {}
        }
        self.benchmark.is_running = size.is_some();
    }
}

impl Benchmark {
    pub(super) fn on_event(&mut self, event: RunEvent) {
        let report = match &event {
            RunEvent::Progress(_) => return,
            RunEvent::Failed(failure) => {
                self.failure = Some(sentence(failure));
                None
            }
            RunEvent::Ended(report) => report.as_ref().and_then(|report| report.probabilities()),
        };
        self.is_running = false;
        let finished = report.filter(|report| report.status() != Status::Stopped);
        match self.next_size().zip(finished) {
            Some((people, report)) => self.timings.push(Timing {
                people,
                seconds: report.summary.header.seconds,
                calls: report.summary.oracle_calls as usize,
            }),
            None => self.is_wanted = false,
        }
    }
}
