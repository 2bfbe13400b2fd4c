//! Starting, following and stopping a run.

use std::rc::Rc;

use gloo::timers::callback::Timeout;
use yew::html::Scope;

use super::{App, Msg};
use crate::number::Interval;
use crate::web::runner::{Event, Signal};
use crate::{Diagnostic, Engine, Report, Request};

const MILLISECONDS_BETWEEN_REDRAWS: u32 = 120;
const MOST_POINTS: usize = 300;

#[derive(Default, PartialEq)]
pub enum Phase {
    #[default]
    Idle,
    Running,
    Ended,
    Failed(Diagnostic),
}

#[derive(Default)]
pub struct Progress {
    pub phase: Phase,
    /// The request that was run, and the seed that it had.
    pub request: Rc<Request>,
    pub seed: Option<u64>,
    pub report: Option<Rc<Report>>,
    /// Whether the report is still that of the run before. It stays for a moment, so that a slider
    /// does not flicker.
    pub is_outdated: bool,
    /// The bounds on Z, by seconds.
    pub history: Vec<(f64, Interval)>,
}

impl App {
    pub(super) fn run(&mut self) {
        let report = self.progress.report.take();
        self.progress = Progress {
            phase: Phase::Running,
            request: self.request.clone(),
            report,
            is_outdated: true,
            ..Progress::default()
        };
        match self
            .request
            .check_ranges()
            .and_then(|()| self.request.seeded())
        {
            Ok(request) => {
                self.progress.seed = request.seed;
                self.runner.start(request);
            }
            Err(fault) => {
                self.runner.stop();
                self.progress.take(Event::Failed(fault.into()));
            }
        }
    }

    pub(super) fn stop(&mut self) {
        if self.runner.is_running() {
            self.progress.take(Event::Ended(self.runner.stop()));
        }
    }

    /// Whether to draw the page now. Bounds that are still moving wait for a timer.
    pub(super) fn follow(&mut self, signal: Signal, link: &Scope<Self>) -> bool {
        let Some(event) = self.runner.receive(signal) else {
            return false;
        };
        self.progress.take(event);
        let link = link.clone();
        self.redraw_timer.get_or_insert_with(|| {
            Timeout::new(MILLISECONDS_BETWEEN_REDRAWS, move || {
                link.send_message(Msg::Redraw)
            })
        });
        self.progress.phase != Phase::Running
    }
}

impl Progress {
    fn take(&mut self, event: Event) {
        let (phase, report) = match event {
            Event::Progress(report)
                if self.is_outdated && self.report.is_some() && report.summary.seconds < 0.3 =>
            {
                return self.record(&report);
            }
            Event::Progress(report) => (Phase::Running, Some(report)),
            Event::Ended(None) => (Phase::Idle, None),
            Event::Ended(report) => (Phase::Ended, report),
            Event::Failed(diagnostic) => (Phase::Failed(diagnostic), None),
        };
        report.iter().for_each(|report| self.record(report));
        (self.phase, self.report, self.is_outdated) = (phase, report.map(Rc::new), false);
    }

    fn record(&mut self, report: &Report) {
        // Only an anytime engine's bounds close bit by bit.
        if !matches!(report.engine(), Engine::Approx | Engine::Paper) {
            return;
        }
        if self.history.len() >= MOST_POINTS {
            self.history = self.history.iter().step_by(2).copied().collect();
        }
        self.history
            .push((report.summary.seconds, report.summary.z));
    }
}
