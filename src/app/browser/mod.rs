//! Implements the state's [`Host`] in the browser.
//!
//! Runs go to a `Runner`, and single requests go to `WorkerRequests`. Both take their Web Workers from one
//! `WorkerPool`. Whatever comes back arrives as a [`Signal`], which [`Browser::receive`] turns into an event for
//! the state.

mod address;
pub mod glue;
pub mod keys;
mod pool;
mod runner;
mod storage;
mod worker_requests;

use gloo::timers::callback::Timeout;
use yew::Callback;

use self::pool::{WorkerEvent, WorkerPool};
use self::runner::Runner;
use self::storage::LocalStorage;
use self::worker_requests::WorkerRequests;
use crate::app::state::action::HostEvent;
use crate::app::state::host::{Address, HistoryEntry, Host, RunSlot, Storage, Timer};
use crate::app::worker_requests::WorkerRequest;
use crate::tasks::{Request, TaskReport};

pub enum Signal {
    /// An event, with the id of the worker that it concerns.
    Worker(u32, Box<WorkerEvent>),
    Timer(Timer),
}

pub struct Browser {
    inbox: Callback<Signal>,
    pool: WorkerPool,
    worker_requests: WorkerRequests,
    main_runner: Runner,
    background_runner: Runner,
    timers: Vec<(Timer, Timeout)>,
    storage: LocalStorage,
    /// The selector of the element to scroll to.
    to_reveal: Option<&'static str>,
}

impl Browser {
    pub fn new(inbox: Callback<Signal>) -> Self {
        Self {
            pool: WorkerPool::new(inbox.reform(|(id, event)| Signal::Worker(id, Box::new(event)))),
            inbox,
            worker_requests: WorkerRequests::default(),
            main_runner: Runner::default(),
            background_runner: Runner::default(),
            timers: Vec::new(),
            storage: LocalStorage::open(),
            to_reveal: None,
        }
    }

    /// Returns the event for the state. Returns `None` if the signal is only passed between workers, or
    /// belongs to work that is no longer wanted.
    pub fn receive(&mut self, signal: Signal) -> Option<HostEvent> {
        let (id, event) = match signal {
            Signal::Timer(timer) => return Some(HostEvent::Timer(timer)),
            Signal::Worker(id, event) => (id, *event),
        };
        for slot in [RunSlot::Main, RunSlot::Background] {
            let (runner, pool) = self.runner(slot);
            if runner.has_worker(id) {
                return Some(HostEvent::Run(slot, runner.receive(id, event, pool)?));
            }
        }
        if matches!(event, WorkerEvent::Crash(_)) {
            self.pool.discard(id);
        }
        let (kind, response) = self.worker_requests.receive(id, event, &mut self.pool)?;
        Some(HostEvent::Response(kind, response))
    }

    /// Scrolls to a new element, once every component has been drawn. Waiting for the next frame is not
    /// enough, since a busy Yew lets frames pass between drawing a component and drawing its children.
    pub fn after_render(&mut self) {
        if let Some(selector) = self.to_reveal.take() {
            glue::reveal(selector);
        }
    }

    fn runner(&mut self, slot: RunSlot) -> (&mut Runner, &mut WorkerPool) {
        match slot {
            RunSlot::Main => (&mut self.main_runner, &mut self.pool),
            RunSlot::Background => (&mut self.background_runner, &mut self.pool),
        }
    }
}

impl Host for Browser {
    fn ask(&mut self, worker_request: WorkerRequest) {
        self.worker_requests.ask(worker_request, &mut self.pool);
    }

    fn start(&mut self, slot: RunSlot, request: Request) {
        let (runner, pool) = self.runner(slot);
        runner.start(request, pool);
    }

    fn stop(&mut self, slot: RunSlot) -> Option<TaskReport> {
        let (runner, pool) = self.runner(slot);
        runner.stop(pool)
    }

    fn set_timer(&mut self, timer: Timer, milliseconds: u32) {
        let inbox = self.inbox.clone();
        let timeout = Timeout::new(milliseconds, move || inbox.emit(Signal::Timer(timer)));
        self.timers.retain(|(other, _)| *other != timer);
        self.timers.push((timer, timeout));
    }

    fn address(&self) -> Address {
        address::current()
    }

    fn navigate(&mut self, address: &Address, entry: HistoryEntry) {
        address::navigate(address, entry);
    }

    fn storage(&mut self) -> &mut dyn Storage {
        &mut self.storage
    }

    fn now(&self) -> u64 {
        js_sys::Date::now() as u64
    }

    fn download(&mut self, name: &str, text: &str) {
        glue::download(name, text);
    }

    fn reveal(&mut self, selector: &'static str) {
        self.to_reveal = Some(selector);
    }

    fn is_narrow(&self) -> bool {
        glue::is_narrow()
    }
}
