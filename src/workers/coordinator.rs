//! The worker that drives a run. Its jobs go to the page, which passes them on to other workers.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::scope::{Deadline, post, seconds};
use crate::engine::{Driver, Executor, Job, JobId, Memo, Outcome, Solver};
use crate::ground::Problem;
use crate::logic::Rows;
use crate::monitor::{Halt, Unwatched};
use crate::protocol::Reply;
use crate::run::Session;
use crate::{Engine, Report, Request};

/// A little more often than the page redraws.
const SECONDS_BETWEEN_REPORTS: f64 = 0.08;

pub struct Coordinator {
    session: Session<'static>,
    driver: Driver,
    mailbox: Mailbox,
    reporter: Reporter,
}

impl Coordinator {
    /// Nothing if the time is up before the model has been read, which the page is then told.
    pub fn open(request: &Request, memo: &mut Memo) -> Result<Option<Self>, Halt> {
        let reading = match request.read(&Deadline::after(request.time_limit)) {
            Err(Halt::Interrupted) => {
                Reporter::default().send(Report::unread(request), true);
                return Ok(None);
            }
            reading => reading?,
        };
        Ok(Some(Self {
            session: Session::new(request, reading, &Unwatched, memo)?,
            driver: Driver::default(),
            mailbox: Mailbox::default(),
            reporter: Reporter::default(),
        }))
    }

    pub fn deliver(&mut self, id: JobId, outcome: Outcome) {
        self.mailbox.delivered.push((id, outcome));
    }

    /// Goes on until it must wait for a delivery, or breaks at the end of the run.
    pub fn run(&mut self) -> Result<ControlFlow<()>, Halt> {
        let reporter = &mut self.reporter;
        self.driver
            .run(&mut self.session, &mut self.mailbox, |session| {
                if reporter.is_due(session.engine()) {
                    reporter.send(session.report(0.0), false);
                }
                Ok(())
            })?;
        let is_final = self.session.answer().is_final();
        // A new wave can take long, and a stop should find the bounds of the last one.
        let has_new_wave = std::mem::take(&mut self.mailbox.has_new_wave);
        if is_final || has_new_wave {
            reporter.send(self.session.report(0.0), is_final);
        }
        Ok(if is_final {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }
}

/// The executor that works by messages, and so never blocks.
#[derive(Default)]
struct Mailbox {
    delivered: Vec<(JobId, Outcome)>,
    has_new_wave: bool,
}

impl Executor for Mailbox {
    /// Each helper grounds the model itself, so the problem is not sent.
    fn submit(&mut self, _: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        post(&Reply::Jobs(jobs));
        self.has_new_wave = true;
        Ok(())
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        Ok(self.delivered.pop())
    }
}

#[derive(Default)]
struct Reporter {
    last: Option<Report>,
    sent_at: f64,
}

impl Reporter {
    /// A change of engine is told at once, since grounding for it may take long.
    fn is_due(&self, engine: Engine) -> bool {
        let is_same_engine = self
            .last
            .as_ref()
            .is_some_and(|last| last.engine() == engine);
        !is_same_engine || seconds() - self.sent_at >= SECONDS_BETWEEN_REPORTS
    }

    fn send(&mut self, report: Report, is_final: bool) {
        let has_same_rows = |last: &Report| Arc::ptr_eq(&last.rows, &report.rows);
        let are_rows_known = self.last.as_ref().is_some_and(has_same_rows);
        post(&Reply::Report {
            summary: Box::new(report.summary.clone()),
            rows: (!are_rows_known).then(|| Rows::clone(&report.rows)),
            is_final,
        });
        self.last = Some(report);
        self.sent_at = seconds();
    }
}
