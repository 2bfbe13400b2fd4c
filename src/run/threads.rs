//! Drives a session on native threads. The caller's thread only watches, so it can always stop at once.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{Diagnostic, Report, Request, Session, Wave};
use crate::engine::{Job, JobRunner, Outcome};
use crate::fault::Fault;
use crate::ground::Problem;
use crate::limits;
use crate::monitor::{Halt, Monitor};

const GLANCE: Duration = Duration::from_millis(50);
/// Formulas are walked recursively, up to the limit on nesting.
const STACK_BYTES: usize = 16 << 20;

/// Runs a request on all cores, until it meets its tolerances or its time limit.
pub fn solve(request: &Request) -> Result<Report, Diagnostic> {
    solve_with(
        request,
        thread::available_parallelism().map_or(1, usize::from),
        |_| ControlFlow::Continue(()),
    )
}

/// As [`solve`], on a number of threads. `observe` sees the bounds about twenty times a second, and can stop the run.
pub fn solve_with(
    request: &Request,
    threads: usize,
    mut observe: impl FnMut(&Report) -> ControlFlow<()>,
) -> Result<Report, Diagnostic> {
    let (began, (sender, ending)) = (Instant::now(), mpsc::channel());
    let shared = StopsOnDrop(Arc::new(Shared::default()));
    let (own_request, own_shared) = (request.seeded()?, shared.0.clone());
    own_request.check_ranges()?;
    spawn(move || {
        _ = sender.send(drive(
            &own_request,
            threads.clamp(1, limits::THREADS),
            &own_shared,
        ))
    })?;
    loop {
        let timed = |mut report: Report| {
            report.summary.seconds = began.elapsed().as_secs_f64();
            report
        };
        match ending.recv_timeout(GLANCE) {
            Ok(ending) => {
                return ending
                    .map(timed)
                    .map_err(|halt| Diagnostic::of_halt(halt, request));
            }
            Err(RecvTimeoutError::Disconnected) => return Err(internal_error().into()),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let latest = shared
            .0
            .latest
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        if let Some(mut report) = latest.map(timed) {
            report.summary.progress = report
                .summary
                .progress
                .max(f64::from_bits(shared.0.done.load(Relaxed)));
            if observe(&report).is_break()
                || request
                    .time_limit
                    .is_some_and(|limit| report.summary.seconds >= limit)
            {
                return Ok(report);
            }
        }
    }
}

/// Does work that has nothing to show before its end, and gives it up at the request's time limit.
pub fn within_time_limit<T: Send + 'static>(
    request: &Request,
    work: fn(&Request, &dyn Monitor) -> Result<T, Halt>,
) -> Result<T, Diagnostic> {
    let (sender, ending) = mpsc::channel();
    let shared = StopsOnDrop(Arc::new(Shared::default()));
    let (own_request, own_shared) = (request.clone(), shared.0.clone());
    spawn(move || _ = sender.send(work(&own_request, own_shared.as_ref())))?;
    let patience = request
        .time_limit
        .map_or(Duration::MAX, Duration::from_secs_f64)
        .max(GLANCE);
    match ending.recv_timeout(patience) {
        Ok(ending) => ending.map_err(|halt| Diagnostic::of_halt(halt, request)),
        Err(RecvTimeoutError::Disconnected) => Err(internal_error().into()),
        Err(RecvTimeoutError::Timeout) => Err(Fault::new(
            "the time limit passed before there was a result",
        )
        .help("give a longer one")
        .into()),
    }
}

#[derive(Default)]
struct Shared {
    is_stopped: AtomicBool,
    /// The bits of the share of the work that an exact engine has done.
    done: AtomicU64,
    latest: Mutex<Option<Report>>,
}

/// The threads are not waited for: splr cannot be interrupted within a call, and freeing a large cache takes time.
struct StopsOnDrop(Arc<Shared>);

impl Drop for StopsOnDrop {
    fn drop(&mut self) {
        self.0.is_stopped.store(true, Relaxed);
    }
}

impl Monitor for Shared {
    fn check(&self) -> Result<(), Halt> {
        if self.is_stopped.load(Relaxed) {
            Err(Halt::Interrupted)
        } else {
            Ok(())
        }
    }

    fn advance(&self, done: f64) -> Result<(), Halt> {
        self.done.store(done.to_bits(), Relaxed);
        self.check()
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), Fault> {
    let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    spawned.map(drop).map_err(|cause| {
        Fault::new(format!("cannot start a thread: {cause}")).help("use fewer threads")
    })
}

fn internal_error() -> Fault {
    Fault::internal("a thread of the run ended early")
}

fn drive(request: &Request, threads: usize, shared: &Arc<Shared>) -> Result<Report, Halt> {
    let publish = |session: &Session| {
        if !session.is_finished() {
            *shared.latest.lock().unwrap_or_else(PoisonError::into_inner) =
                Some(session.report(0.0));
        }
    };
    *shared.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(Report::unread(request));
    let mut session = Session::open(request, shared.as_ref())?;
    publish(&session);
    session.start(shared.as_ref(), &publish)?;
    let Some(problem) = session.problem.clone() else {
        return Ok(session.report(0.0));
    };
    let (jobs, outcomes) = hire(&problem, threads, shared)?;
    let mut wave = Wave::default();
    while !session.is_finished() {
        publish(&session);
        shared.check()?;
        if wave.is_over() {
            wave = Wave::new(session.plan(shared.as_ref())?);
            std::iter::from_fn(|| wave.next_job()).for_each(|job| _ = jobs.send(job));
        } else {
            let (index, outcome) = outcomes.recv().map_err(|_| Halt::Interrupted)?;
            wave.deliver(index, outcome?, &mut session)?;
        }
    }
    Ok(session.report(0.0))
}

type Outcomes = mpsc::Receiver<(usize, Result<Outcome, Halt>)>;

/// Starts workers that take numbered jobs from one queue.
fn hire(
    problem: &Arc<Problem>,
    threads: usize,
    shared: &Arc<Shared>,
) -> Result<(mpsc::Sender<(usize, Job)>, Outcomes), Fault> {
    let ((jobs, queue), (done, outcomes)) = (mpsc::channel::<(usize, Job)>(), mpsc::channel());
    let queue = Arc::new(Mutex::new(queue));
    for _ in 0..threads {
        let (queue, done, shared, problem) =
            (queue.clone(), done.clone(), shared.clone(), problem.clone());
        spawn(move || {
            let mut job_runner = JobRunner::new(problem);
            let take = || {
                queue
                    .lock()
                    .ok()?
                    .recv()
                    .ok()
                    .filter(|_| shared.check().is_ok())
            };
            while let Some((index, job)) = take() {
                let outcome = catch_unwind(AssertUnwindSafe(|| {
                    job_runner.perform(&job, shared.as_ref())
                }));
                _ = done.send((
                    index,
                    outcome.unwrap_or_else(|_| Err(internal_error().into())),
                ));
            }
        })?;
    }
    Ok((jobs, outcomes))
}
