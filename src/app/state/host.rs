//! The interface between the page's state and the outside world: workers, timers, the address and storage.
//!
//! The browser implements it, and so does a fake in the tests. Results arrive later, each as a
//! [`HostEvent`](super::action::HostEvent).

use crate::app::worker_requests::WorkerRequest;
use crate::tasks::{Diagnostic, Request, TaskReport};

pub trait Host {
    /// Sends a request to a worker. The response to an earlier request of the same kind is then never
    /// delivered.
    fn ask(&mut self, worker_request: WorkerRequest);

    /// Starts a run, whose request must have a seed. No further event of the slot's earlier run is
    /// delivered.
    fn start(&mut self, slot: RunSlot, request: Request);

    /// Ends the run at once, and returns its last report.
    fn stop(&mut self, slot: RunSlot) -> Option<TaskReport>;

    /// Starts a timer, or restarts it if it is already running.
    fn set_timer(&mut self, timer: Timer, milliseconds: u32);

    fn address(&self) -> Address;

    fn navigate(&mut self, address: &Address, entry: HistoryEntry);

    fn storage(&mut self) -> &mut dyn Storage;

    /// The time in milliseconds since 1970.
    fn now(&self) -> u64;

    fn download(&mut self, name: &str, text: &str);

    /// Scrolls the element that this CSS selector names into view, once it has been drawn.
    fn reveal(&mut self, selector: &'static str);

    /// Whether the output side is so narrow that a drawing needs a narrower layout.
    fn is_narrow(&self) -> bool {
        false
    }
}

/// The browser's local storage, which all tabs share.
pub trait Storage {
    fn keys(&self) -> Vec<String>;

    fn get(&self, key: &str) -> Option<String>;

    /// Returns whether the value was stored. The storage may be full, or forbidden.
    fn set(&mut self, key: &str, value: &str) -> bool;

    fn remove(&mut self, key: &str);

    /// Asks the browser not to delete what is stored. It may refuse.
    fn request_persistence(&mut self);
}

/// The two runs that can be under way at the same time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunSlot {
    /// The run whose result the page shows.
    Main,
    /// A point of a sweep or of the paper's benchmark, or the probabilities that a sample is compared with.
    Background,
}

pub enum RunEvent {
    Progress(TaskReport),
    /// The run finished or was stopped, perhaps before it had any bounds.
    Ended(Option<TaskReport>),
    Failed(Diagnostic),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timer {
    /// The user has paused in typing.
    Typing,
    /// The lesson is playing, and its next step is due.
    Playing,
}

/// What an entry of the browser's history stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Address {
    /// The fragment of the URL, including its `#`. It need not be a link to a document.
    Fragment(String),
    /// A link that Share has made, and the id of its draft. The address bar shows the link, but a reload
    /// opens the draft.
    Shared(String, u64),
    Draft(u64),
    /// An address with neither a fragment nor a draft.
    Plain,
}

/// Whether a new address is added to the browser's history, or replaces the current entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HistoryEntry {
    Push,
    Replace,
}
