//! What a Web Worker does with each order. It is never asked to stop: the page terminates it.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use wasm_bindgen::prelude::*;

use super::glue::{Deadline, seconds};
use super::protocol::{Order, Reply, decode, encode};
use crate::engine::JobRunner;
use crate::lesson::Lesson;
use crate::logic::Rows;
use crate::monitor::{Halt, Monitor, Unwatched};
use crate::run::outline::Outline;
use crate::run::{Session, Wave, ground_for};
use crate::{Diagnostic, Report, Request};

const SECONDS_BETWEEN_REPORTS: f64 = 0.08;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = postMessage)]
    fn post_message(bytes: Box<[u8]>);
}

fn post(reply: &Reply) {
    post_message(encode(reply).into());
}

#[derive(Default)]
struct Role {
    request: Request,
    coordinating: Option<(Session, Wave, Reporter)>,
    helping: Option<JobRunner>,
}

thread_local! {
    static ROLE: RefCell<Role> = RefCell::default();
}

#[wasm_bindgen]
pub fn serve(message: &[u8]) {
    ROLE.with_borrow_mut(|role| {
        if let Err(halt) = role.obey(decode(message)) {
            post(&Reply::Failed(Diagnostic::of_halt(halt, &role.request)));
            *role = Role::default();
        }
    });
}

impl Role {
    fn obey(&mut self, order: Order) -> Result<(), Halt> {
        match order {
            Order::Start(request) => {
                *self = Self {
                    request,
                    ..Self::default()
                };
                let mut session =
                    match Session::open(&self.request, &Deadline::after(self.request.time_limit)) {
                        Err(Halt::Interrupted) => {
                            let summary = Box::new(Report::unread(&self.request).summary);
                            post(&Reply::Report {
                                summary,
                                rows: Some(Rows::default()),
                                is_final: true,
                            });
                            return Ok(());
                        }
                        session => session?,
                    };
                let reporter = Reporter::default();
                reporter.send(&session);
                session.start(&reporter, &|session| reporter.send(session))?;
                self.coordinate(session, Wave::default(), reporter)?;
            }
            Order::Deliver(index, outcome) => {
                if let Some((mut session, mut wave, reporter)) = self.coordinating.take() {
                    wave.deliver(index, outcome, &mut session)?;
                    self.coordinate(session, wave, reporter)?;
                }
            }
            Order::Prepare(request) => {
                *self = Self {
                    request,
                    ..Self::default()
                };
                let (problem, _) = ground_for(
                    &self.request.read(&Unwatched)?.model,
                    &self.request,
                    &Unwatched,
                )?;
                self.helping = Some(JobRunner::new(Arc::new(problem)));
            }
            Order::Perform(index, job) => {
                if let Some(job_runner) = &mut self.helping {
                    post(&Reply::Done(index, job_runner.perform(&job, &Unwatched)?));
                }
            }
            Order::Outline(request) => post(&Reply::Outline(Outline::of(&request))),
            Order::Lesson(request) => post(
                &Lesson::of(&request, &Unwatched)
                    .map(Box::new)
                    .map_or_else(Reply::Failed, Reply::Lesson),
            ),
            Order::Dimacs(request) => post(&match request.dimacs(&Unwatched) {
                Ok((text, _)) => Reply::Dimacs(text),
                Err(halt) => Reply::Failed(Diagnostic::of_halt(halt, &request)),
            }),
        }
        Ok(())
    }

    fn coordinate(
        &mut self,
        mut session: Session,
        mut wave: Wave,
        reporter: Reporter,
    ) -> Result<(), Halt> {
        let mut has_planned = false;
        while wave.is_over() && !session.is_finished() {
            wave = Wave::new(session.plan(&Unwatched)?);
            has_planned = !wave.is_over();
            if has_planned {
                post(&Reply::Jobs(
                    std::iter::from_fn(|| wave.next_job()).collect(),
                ));
            } else if reporter.is_due() {
                reporter.send(&session);
            }
        }
        if has_planned || session.is_finished() || reporter.is_due() {
            reporter.send(&session);
        }
        self.coordinating = (!session.is_finished()).then_some((session, wave, reporter));
        Ok(())
    }
}

/// Sends a session's reports, and repeats the last one with the progress of an exact engine.
#[derive(Default)]
struct Reporter {
    last: RefCell<Option<Report>>,
    sent_at: Cell<f64>,
}

impl Reporter {
    fn is_due(&self) -> bool {
        seconds() - self.sent_at.get() >= SECONDS_BETWEEN_REPORTS
    }

    fn send(&self, session: &Session) {
        let (report, is_final) = (session.report(0.0), session.is_finished());
        let is_known = self
            .last
            .borrow()
            .as_ref()
            .is_some_and(|last| Arc::ptr_eq(&last.rows, &report.rows));
        let rows = (!is_known).then(|| Rows::clone(&report.rows));
        post(&Reply::Report {
            summary: Box::new(report.summary.clone()),
            rows,
            is_final,
        });
        self.last.replace(Some(report));
        self.sent_at.set(seconds());
    }
}

impl Monitor for Reporter {
    fn check(&self) -> Result<(), Halt> {
        Ok(())
    }

    fn advance(&self, progress: f64) -> Result<(), Halt> {
        if let Some(last) = self.last.borrow_mut().as_mut().filter(|_| self.is_due()) {
            last.summary.progress = progress;
            post(&Reply::Report {
                summary: Box::new(last.summary.clone()),
                rows: None,
                is_final: false,
            });
            self.sent_at.set(seconds());
        }
        Ok(())
    }
}
