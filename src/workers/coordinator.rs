//! The worker that drives a run, and reports on it to the page.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::mailbox::Mailbox;
use super::scope::{Deadline, post, seconds};
use crate::engine::{Driver, JobId, Memo, Outcome, Solver};
use crate::logic::Rows;
use crate::monitor::{Halt, Unwatched};
use crate::number::Interval;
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
        self.mailbox.deliver(id, outcome);
    }

    /// Goes on until it must wait for a delivery, or breaks at the end of the run.
    pub fn run(&mut self) -> Result<ControlFlow<()>, Halt> {
        let reporter = &mut self.reporter;
        self.driver
            .run(&mut self.session, &mut self.mailbox, |session| {
                if reporter.is_due(session.engine(), session.answer().z) {
                    reporter.send(session.report(0.0), false);
                }
                Ok(())
            })?;
        let is_final = self.session.answer().is_final();
        // A new wave can take long, and a stop should find the bounds of the last one.
        let has_new_wave = self.mailbox.take_has_posted();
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

#[derive(Default)]
struct Reporter {
    last: Option<Report>,
    sent_at: f64,
}

impl Reporter {
    /// A change of engine is told at once, since grounding for it may take long. So is a halving of
    /// Z's gap, which gives even a short run points for its chart.
    fn is_due(&self, engine: Engine, z: Interval) -> bool {
        let Some(last) = &self.last else {
            return true;
        };
        let has_halved = z.gap() * 2.0 < last.summary.z.gap();
        last.summary.engine != engine
            || has_halved
            || seconds() - self.sent_at >= SECONDS_BETWEEN_REPORTS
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
