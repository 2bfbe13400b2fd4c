//! A fake browser tab that exists only in memory. Its workers are the real readers and engines, and they
//! answer only when a test lets them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::api::{Link, perform};
use crate::app::editing::TextBox;
use crate::app::state::action::{Action, Export, HostEvent, Input};
use crate::app::state::gallery::EXAMPLES;
use crate::app::state::history::Direction;
use crate::app::state::host::{Address, HistoryEntry, Host, RunEvent, RunSlot, Storage, Timer};
use crate::app::state::page::State;
use crate::app::state::result::Marginals;
use crate::app::worker_requests::{File, WorkerRequest};
use crate::tasks::{Request, TaskReport};

/// A small model with a hard rule, which evidence can contradict.
pub const IMPLIES: &str = "t = {1,...,2}\nP(t)\nQ(t)\n0.5 P(x)\nP(x) => Q(x).\n";
pub const UNDO: Action = Action::History(Direction::Undo);
pub const REDO: Action = Action::History(Direction::Redo);

/// A paste after which the box holds this text.
pub fn paste(text_box: TextBox, text: String) -> Action {
    Action::Type(text_box, text, Input::Clipboard)
}

pub fn open(files: &[(&str, &str)]) -> Action {
    let file = |&(name, text): &(&str, &str)| File::new(name.into(), text.into());
    Action::OpenFiles(files.iter().map(file).collect())
}

/// Clones share their contents, as the tabs of a browser do.
#[derive(Clone, Default)]
pub struct SharedStorage(pub Rc<RefCell<StorageContents>>);

#[derive(Default)]
pub struct StorageContents {
    pub items: BTreeMap<String, String>,
    /// The limit on the total length of the values, in bytes.
    pub quota: Option<usize>,
    pub is_persistent: bool,
    pub clock: u64,
}

impl Storage for SharedStorage {
    fn keys(&self) -> Vec<String> {
        self.0.borrow().items.keys().cloned().collect()
    }

    fn get(&self, key: &str) -> Option<String> {
        self.0.borrow().items.get(key).cloned()
    }

    fn set(&mut self, key: &str, value: &str) -> bool {
        let mut contents = self.0.borrow_mut();
        let others = contents.items.iter().filter(|(other, _)| *other != key);
        let used: usize = others.map(|(_, value)| value.len()).sum();
        let fits = contents
            .quota
            .is_none_or(|quota| used + value.len() <= quota);
        if fits {
            contents.items.insert(key.to_owned(), value.to_owned());
        }
        fits
    }

    fn remove(&mut self, key: &str) {
        self.0.borrow_mut().items.remove(key);
    }

    fn request_persistence(&mut self) {
        self.0.borrow_mut().is_persistent = true;
    }
}

pub enum Pending {
    WorkerRequest(WorkerRequest),
    Run(RunSlot, Request),
    Timer(Timer),
}

pub struct FakeHost {
    pub storage: SharedStorage,
    /// The browser's history, with the current entry last.
    pub history: Vec<Address>,
    pub pending: Vec<Pending>,
    pub downloads: Vec<(String, String)>,
}

impl Host for FakeHost {
    fn ask(&mut self, worker_request: WorkerRequest) {
        let is_overtaken = |old: &Pending| matches!(old, Pending::WorkerRequest(old) if old.kind() == worker_request.kind());
        self.pending.retain(|old| !is_overtaken(old));
        self.pending.push(Pending::WorkerRequest(worker_request));
    }

    fn start(&mut self, slot: RunSlot, request: Request) {
        assert!(request.seed.is_some());
        self.stop(slot);
        self.pending.push(Pending::Run(slot, request));
    }

    fn stop(&mut self, slot: RunSlot) -> Option<TaskReport> {
        self.pending
            .retain(|old| !matches!(old, Pending::Run(other, _) if *other == slot));
        None
    }

    fn set_timer(&mut self, timer: Timer, _: u32) {
        self.pending
            .retain(|old| !matches!(old, Pending::Timer(other) if *other == timer));
        self.pending.push(Pending::Timer(timer));
    }

    fn address(&self) -> Address {
        self.history.last().unwrap().clone()
    }

    fn navigate(&mut self, address: &Address, entry: HistoryEntry) {
        if entry == HistoryEntry::Replace {
            self.history.pop();
        }
        self.history.push(address.clone());
    }

    fn storage(&mut self) -> &mut dyn Storage {
        &mut self.storage
    }

    /// The clock often gives the same time twice, as a coarse clock does.
    fn now(&self) -> u64 {
        let mut contents = self.storage.0.borrow_mut();
        contents.clock += 1;
        1_800_000_000_000 + contents.clock / 2
    }

    fn download(&mut self, name: &str, text: &str) {
        self.downloads.push((name.to_owned(), text.to_owned()));
    }

    fn reveal(&mut self, _: &'static str) {}
}

pub struct Tab {
    pub state: State,
    pub host: FakeHost,
}

impl Tab {
    /// Opens a tab in which no worker has answered yet.
    pub fn at(address: Address, storage: &SharedStorage) -> Self {
        let mut host = FakeHost {
            storage: storage.clone(),
            history: vec![address],
            pending: Vec::new(),
            downloads: Vec::new(),
        };
        Self {
            state: State::open(false, &mut host),
            host,
        }
    }

    pub fn new(storage: &SharedStorage) -> Self {
        Self::at(Address::Plain, storage).settled()
    }

    pub fn of_fragment(fragment: &str) -> Self {
        Self::at(
            Address::Fragment(fragment.to_owned()),
            &SharedStorage::default(),
        )
        .settled()
    }

    pub fn of(request: Request) -> Self {
        Self::of_fragment(&fragment(request))
    }

    pub fn asking_all(model: &str, evidence: &str) -> Self {
        Self::of(Request {
            evidence: evidence.into(),
            queries: vec!["*".into()],
            ..Request::new(model)
        })
    }

    pub fn of_example(title: &str) -> Self {
        let example = EXAMPLES.iter().find(|example| example.title == title);
        Self::of(example.unwrap().request.clone())
    }

    pub fn reloaded(&self) -> Self {
        Self::at(self.host.address(), &self.host.storage)
    }

    pub fn settled(mut self) -> Self {
        self.settle();
        self
    }

    /// Applies an action, and lets no worker answer.
    pub fn send(&mut self, action: Action) {
        self.state.update(action, &mut self.host);
    }

    /// Applies an action, and delivers all the events that follow from it.
    pub fn act(&mut self, action: Action) {
        self.send(action);
        self.settle();
    }

    /// Types at the end of a box, one key at a time.
    pub fn type_keys(&mut self, text_box: TextBox, keys: &str) {
        for key in keys.chars() {
            let text = format!("{}{key}", text_box.text(self.request()));
            self.send(Action::Type(text_box, text, Input::Key));
        }
    }

    pub fn texts(&self) -> [String; 4] {
        TextBox::ALL.map(|text_box| text_box.text(self.request()).into_owned())
    }

    /// Exports a file, and returns its name and its text.
    pub fn save(&mut self, export: Export) -> (String, String) {
        self.act(Action::Export(export));
        self.host.downloads.pop().expect("a file is saved")
    }

    pub fn back(&mut self) {
        if self.host.history.len() > 1 {
            self.host.history.pop();
            self.state.receive(HostEvent::Navigated, &mut self.host);
        }
    }

    pub fn deliver(&mut self, index: usize) {
        let event = match self.host.pending.remove(index) {
            Pending::WorkerRequest(worker_request) => {
                HostEvent::Response(worker_request.kind(), worker_request.perform())
            }
            Pending::Timer(timer) => HostEvent::Timer(timer),
            Pending::Run(slot, request) => {
                let ended = |report| RunEvent::Ended(Some(report));
                HostEvent::Run(slot, perform(&request).map_or_else(RunEvent::Failed, ended))
            }
        };
        self.state.receive(event, &mut self.host);
    }

    pub fn settle(&mut self) {
        for _ in 0..1000 {
            if self.host.pending.is_empty() {
                return;
            }
            self.deliver(0);
        }
        panic!("the page never comes to rest");
    }

    pub fn request(&self) -> &Request {
        &self.state.document.request
    }

    pub fn marginals(&self) -> &Marginals {
        let marginals = self.state.run.current_marginals();
        marginals.expect("there is a result")
    }

    pub fn probability(&self, atom: &str) -> f64 {
        let rated = self.marginals().indexed.of_text(atom).expect(atom);
        rated.probability.estimate
    }

    pub fn draft_models(&self) -> Vec<String> {
        let drafts = self.state.drafts.list(&self.host.storage).into_iter();
        drafts.map(|draft| draft.request.model).collect()
    }
}

pub fn fragment(request: Request) -> String {
    let link = Link {
        request,
        ..Link::default()
    };
    link.to_fragment().unwrap()
}
