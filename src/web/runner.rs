//! The page's side of its workers. It only passes messages on, so the main thread stays free.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use gloo::timers::callback::Timeout;
use wasm_bindgen::closure::Closure;
use yew::Callback;

use super::glue::{self, WorkerHandle, seconds};
use super::place;
use super::protocol::{Order, Reply, decode, encode};
use crate::engine::{Job, JobId};
use crate::{Diagnostic, Report, Request};

/// A WebAssembly memory never shrinks, so the workers of a run this long are not kept.
const SECONDS_OF_A_HEAVY_RUN: f64 = 1.5;

/// A run this young that has handed out no job is let finish before the next one starts. Ending it
/// would end its worker, and with it the grounding and the trace that make a slider quick. This is
/// about what compiling a trace may take.
const SECONDS_OF_GRACE: f64 = 0.5;

/// A reply, and the worker that sent it.
pub struct Signal(u32, Reply);

pub struct Worker {
    id: u32,
    handle: WorkerHandle,
    /// The orders that it has not answered.
    open: usize,
    _on_message: Closure<dyn Fn(Vec<u8>)>,
    _on_crash: Closure<dyn Fn(String)>,
}

impl Worker {
    fn spawn(inbox: &Callback<Signal>) -> Self {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let (id, replies, crashes) = (NEXT_ID.fetch_add(1, Relaxed), inbox.clone(), inbox.clone());
        let on_message =
            Closure::new(move |bytes: Vec<u8>| replies.emit(Signal(id, decode(&bytes))));
        let on_crash = Closure::new(move |cause: String| {
            let help = Some("your text is safe; try again, perhaps with a smaller domain".into());
            let message = format!("a worker crashed or ran out of memory ({cause})");
            crashes.emit(Signal(
                id,
                Reply::Failed(Diagnostic {
                    help,
                    ..Diagnostic::plain(message)
                }),
            ));
        });
        Self {
            id,
            handle: glue::spawn_worker(&on_message, &on_crash),
            open: 0,
            _on_message: on_message,
            _on_crash: on_crash,
        }
    }

    fn send(&self, order: &Order) {
        self.handle.send(&encode(order));
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.handle.terminate();
    }
}

/// A worker for single questions. A new question ends one that is still open.
pub struct Errand {
    inbox: Callback<Signal>,
    worker: Option<Worker>,
}

impl Errand {
    pub fn new(inbox: Callback<Signal>) -> Self {
        Self {
            inbox,
            worker: None,
        }
    }

    pub fn ask(&mut self, order: &Order) {
        self.worker.take_if(|worker| worker.open > 0);
        let worker = self
            .worker
            .get_or_insert_with(|| Worker::spawn(&self.inbox));
        worker.open = 1;
        worker.send(order);
    }

    pub fn is_busy(&self) -> bool {
        self.worker.as_ref().is_some_and(|worker| worker.open > 0)
    }

    pub fn receive(&mut self, Signal(id, reply): Signal) -> Option<Reply> {
        self.worker.as_mut().filter(|worker| worker.id == id)?.open = 0;
        self.worker
            .take_if(|_| matches!(reply, Reply::Failed(_) | Reply::Dimacs(_)));
        Some(reply)
    }
}

pub enum Event {
    Progress(Report),
    /// The run finished or was stopped, perhaps before it had any bounds.
    Ended(Option<Report>),
    Failed(Diagnostic),
}

/// One coordinator, and helpers for its jobs.
pub struct Runner {
    inbox: Callback<Signal>,
    coordinator: Option<Worker>,
    helpers: Vec<Worker>,
    run: Option<Run>,
}

struct Run {
    request: Request,
    began: f64,
    jobs: VecDeque<(JobId, Job)>,
    are_helpers_prepared: bool,
    latest: Option<Report>,
    /// The request that has overtaken this one, whose reports are then of no interest.
    successor: Option<Request>,
    timer: Option<Timeout>,
}

impl Runner {
    pub fn new(inbox: Callback<Signal>) -> Self {
        Self {
            inbox,
            coordinator: None,
            helpers: Vec::new(),
            run: None,
        }
    }

    pub fn is_running(&self) -> bool {
        self.run.is_some()
    }

    /// The request must have its seed.
    pub fn start(&mut self, request: Request) {
        if let (Some(run), Some(coordinator)) = (&mut self.run, &self.coordinator) {
            let grace = SECONDS_OF_GRACE - (seconds() - run.began);
            if grace > 0.0 && !run.are_helpers_prepared {
                run.successor = Some(request);
                run.timer = Some(timer(grace, coordinator, &self.inbox));
                return;
            }
        }
        self.stop();
        let coordinator = self
            .coordinator
            .get_or_insert_with(|| Worker::spawn(&self.inbox));
        coordinator.send(&Order::Start(request.clone()));
        self.run = Some(Run {
            timer: request
                .time_limit
                .map(|limit| timer(limit, coordinator, &self.inbox)),
            request,
            began: seconds(),
            jobs: VecDeque::new(),
            are_helpers_prepared: false,
            latest: None,
            successor: None,
        });
    }

    /// Ends the run at once, and gives its last bounds.
    pub fn stop(&mut self) -> Option<Report> {
        self.coordinator.take_if(|_| self.run.is_some());
        self.end()
    }

    /// Starts the successor as soon as the run that it waits for is over, or turns out to be long.
    fn give_way(&mut self, reply: Reply) {
        let is_coordinator_free = match reply {
            Reply::Report {
                is_final: false, ..
            } => return,
            Reply::Report { is_final: true, .. } => true,
            _ => false,
        };
        let Some(successor) = self.run.as_mut().and_then(|run| run.successor.take()) else {
            return;
        };
        if is_coordinator_free {
            self.end();
        } else {
            self.stop();
        }
        self.start(successor);
    }

    fn end(&mut self) -> Option<Report> {
        let run = self.run.take()?;
        let elapsed = seconds() - run.began;
        self.helpers
            .retain(|helper| helper.open == 0 && elapsed < SECONDS_OF_A_HEAVY_RUN);
        self.coordinator
            .take_if(|_| elapsed >= SECONDS_OF_A_HEAVY_RUN);
        let mut report = run.latest.filter(|_| run.successor.is_none())?;
        report.summary.seconds = elapsed;
        Some(report)
    }

    pub fn receive(&mut self, Signal(id, reply): Signal) -> Option<Event> {
        if !self
            .coordinator
            .iter()
            .chain(&self.helpers)
            .any(|worker| worker.id == id)
        {
            return None;
        }
        if self.run.as_ref().is_some_and(|run| run.successor.is_some()) {
            self.give_way(reply);
            return None;
        }
        match (reply, &mut self.run) {
            (Reply::Failed(diagnostic), run) => {
                let event = run.is_some().then_some(Event::Failed(diagnostic));
                (self.run, self.coordinator, self.helpers) = Default::default();
                return event;
            }
            (
                Reply::TimeUp,
                Some(Run {
                    latest: Some(_), ..
                }),
            ) => return Some(Event::Ended(self.stop())),
            (
                Reply::Report {
                    mut summary,
                    rows,
                    is_final,
                },
                Some(run),
            ) => {
                summary.seconds = seconds() - run.began;
                let rows = rows
                    .map(Arc::new)
                    .or_else(|| Some(run.latest.take()?.rows))
                    .unwrap_or_default();
                let report = run
                    .latest
                    .insert(Report {
                        summary: *summary,
                        rows,
                    })
                    .clone();
                // The time may have been up before there were any bounds to keep.
                let is_overdue = run
                    .request
                    .time_limit
                    .is_some_and(|limit| report.summary.seconds >= limit);
                return Some(match (is_final, is_overdue) {
                    (true, _) => Event::Ended(self.end()),
                    (_, true) => Event::Ended(self.stop()),
                    _ => Event::Progress(report),
                });
            }
            (Reply::Jobs(jobs), Some(run)) => run.jobs.extend(jobs),
            (Reply::Done(index, outcome), Some(_)) => {
                self.helpers.iter_mut().find(|helper| helper.id == id)?.open -= 1;
                self.coordinator
                    .as_ref()?
                    .send(&Order::Deliver(index, outcome));
            }
            _ => {}
        }
        self.hand_out();
        None
    }

    fn hand_out(&mut self) {
        let Some(run) = self.run.as_mut().filter(|run| !run.jobs.is_empty()) else {
            return;
        };
        if !std::mem::replace(&mut run.are_helpers_prepared, true) {
            self.helpers
                .resize_with(place::worker_count(), || Worker::spawn(&self.inbox));
            self.helpers
                .iter()
                .for_each(|helper| helper.send(&Order::Prepare(run.request.clone())));
        }
        // Jobs in reserve keep a helper busy while the page is drawn. The last few go to whoever is
        // free.
        let helpers = self.helpers.len();
        while let Some(helper) = self.helpers.iter_mut().min_by_key(|helper| helper.open)
            && helper.open < (run.jobs.len() / helpers).clamp(1, 3)
            && let Some((index, job)) = run.jobs.pop_front()
        {
            helper.open += 1;
            helper.send(&Order::Perform(index, job));
        }
    }
}

fn timer(seconds: f64, coordinator: &Worker, inbox: &Callback<Signal>) -> Timeout {
    /// Browsers fire a longer timeout at once.
    const MOST_MILLISECONDS: f64 = 2e9;
    let time_up = Signal(coordinator.id, Reply::TimeUp);
    let inbox = inbox.clone();
    Timeout::new(
        (seconds * 1000.0).min(MOST_MILLISECONDS) as u32,
        move || inbox.emit(time_up),
    )
}
