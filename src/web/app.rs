//! The page's state, and how each action changes it.

mod files;
mod navigation;
mod opening;
mod running;

use std::pin::pin;
use std::rc::Rc;
use std::task::{self, Waker};

use gloo::events::{EventListener, EventListenerOptions};
use gloo::timers::callback::Timeout;
use gloo::utils::window;
use wasm_bindgen::JsCast;
use wasm_bindgen::closure::Closure;
use yew::{Component, Context, Html, KeyboardEvent};

pub use self::files::Export;
pub use self::opening::OpenedFile;
pub use self::running::{Phase, Progress};
use super::protocol::{Order, Reply};
use super::runner::{Errand, Runner, Signal};
use super::{evidence, glue, views};
use crate::run::Draft;
use crate::run::outline::Outline;
use crate::{Diagnostic, Request, Source, limits};

const MILLISECONDS_BEFORE_CHECKING: u32 = 200;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum View {
    #[default]
    Results,
    Explore,
    Method,
    Syntax,
}

impl View {
    /// With the name that links use, and the tab's label.
    pub const ALL: [(Self, &str, &str); 4] = [
        (Self::Results, "results", "Results"),
        (Self::Explore, "explore", "Explore"),
        (Self::Method, "method", "How it works"),
        (Self::Syntax, "syntax", "Syntax"),
    ];
}

#[derive(Clone, PartialEq)]
pub enum Dialog {
    Examples,
    Drafts(Vec<Draft>),
    Share { fragment: String },
}

pub enum Msg {
    Model(String),
    Evidence(String),
    /// Changes a setting.
    Set(Box<dyn FnOnce(&mut Request)>),
    /// Changes a setting, and runs again.
    Try(Box<dyn FnOnce(&mut Request)>),
    Turn {
        knob: usize,
        value: f64,
    },
    Observe(String),
    Run,
    Stop,
    Show(View),
    Open(Option<Dialog>),
    Share,
    Example(usize),
    Draft(u64),
    Moved,
    File(String, Vec<u8>),
    /// Reads the file that a text came from again, in this encoding.
    Encoding(Source, &'static str),
    Export(Export),
    Notice(Option<String>),
    Check,
    Redraw,
    FromRunner(Signal),
    FromChecker(Signal),
    FromExporter(Signal),
}

pub struct App {
    pub request: Rc<Request>,
    pub view: View,
    pub dialog: Option<Dialog>,
    pub notice: Option<String>,
    /// The files that were opened last, for the model and for the evidence.
    opened: [Option<OpenedFile>; 2],
    pub progress: Progress,
    pub outline: Rc<Outline>,
    /// The request that the outline was made from, and the one that is being checked.
    pub outlined: Rc<Request>,
    checking: Rc<Request>,
    /// The example that the text came from.
    pub example: Option<usize>,
    /// The draft that edits go to, and whether it has typed text. A link or an example has none
    /// until it is edited.
    draft: Option<(u64, bool)>,
    runner: Runner,
    checker: Errand,
    exporter: Errand,
    check_timer: Option<Timeout>,
    redraw_timer: Option<Timeout>,
    _listeners: [EventListener; 3],
    _on_file: Closure<dyn Fn(String, Vec<u8>)>,
}

impl Component for App {
    type Message = Msg;
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        let link = context.link();
        let (moves, keys, files) = (link.clone(), link.clone(), link.clone());
        let on_move = EventListener::new(&window(), "popstate", move |_| {
            moves.send_message(Msg::Moved)
        });
        let first = EventListenerOptions {
            passive: false,
            ..EventListenerOptions::run_in_capture_phase()
        };
        let on_key = EventListener::new_with_options(&window(), "keydown", first, move |event| {
            if event
                .dyn_ref::<KeyboardEvent>()
                .is_some_and(|key| key.key() == "Enter" && (key.ctrl_key() || key.meta_key()))
            {
                event.prevent_default();
                keys.send_message(Msg::Run);
            }
        });
        let on_leave = EventListener::new(&window(), "pagehide", |_| handle_waiting_messages());
        let on_file = Closure::new(move |name, bytes| files.send_message(Msg::File(name, bytes)));
        glue::on_file(&on_file, limits::FILE_BYTES + 1);
        let mut app = Self {
            request: Rc::default(),
            view: View::default(),
            dialog: None,
            notice: None,
            opened: Default::default(),
            progress: Progress::default(),
            outline: Rc::default(),
            outlined: Rc::default(),
            checking: Rc::default(),
            example: None,
            draft: None,
            runner: Runner::new(link.callback(Msg::FromRunner)),
            checker: Errand::new(link.callback(Msg::FromChecker)),
            exporter: Errand::new(link.callback(Msg::FromExporter)),
            check_timer: None,
            redraw_timer: None,
            _listeners: [on_move, on_key, on_leave],
            _on_file: on_file,
        };
        app.arrive();
        app
    }

    fn update(&mut self, context: &Context<Self>, message: Msg) -> bool {
        let before = self.request.clone();
        match message {
            Msg::Model(text) => self.edit(true, |request| request.model = text),
            Msg::Evidence(text) => self.edit(true, |request| request.evidence = text),
            Msg::Set(change) => self.edit(false, change),
            Msg::Try(change) => self.edit_and_run(change),
            Msg::Turn { knob, value } if self.outlined.model == self.request.model => {
                let mut model = self.request.model.clone();
                Rc::make_mut(&mut self.outline).turn(knob, value, &mut model);
                self.edit_and_run(|request| request.model = model);
                self.outlined = self.request.clone();
            }
            Msg::Turn { .. } => {}
            Msg::Observe(atom) => self.edit_and_run(|request| {
                request.evidence = evidence::cycled(&request.evidence, &atom, request.dialect())
            }),
            Msg::Run => {
                self.run();
                glue::reveal_result();
            }
            Msg::Stop => self.stop(),
            Msg::Show(view) => self.show(view),
            Msg::Open(dialog) => self.dialog = dialog,
            Msg::Share => self.share(),
            Msg::Example(index) => self.open_example(index),
            Msg::Draft(id) => self.open_draft(id),
            Msg::Moved => self.arrive(),
            Msg::File(name, bytes) => self.open_file(name, bytes),
            Msg::Encoding(source, encoding) => self.choose_encoding(source, encoding),
            Msg::Export(export) => self.export(export),
            Msg::Notice(notice) => self.notice = notice,
            Msg::Check => self.check(),
            Msg::Redraw => self.redraw_timer = None,
            Msg::FromRunner(signal) => return self.follow(signal, context.link()),
            Msg::FromChecker(signal) => self.take_outline(signal),
            Msg::FromExporter(signal) => self.take_export(signal),
        }
        if !Rc::ptr_eq(&before, &self.request) && !Rc::ptr_eq(&self.checking, &self.request) {
            let link = context.link().clone();
            self.check_timer = Some(Timeout::new(MILLISECONDS_BEFORE_CHECKING, move || {
                link.send_message(Msg::Check)
            }));
        }
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
        views::page(self, context.link())
    }
}

impl App {
    fn edit(&mut self, is_typed: bool, change: impl FnOnce(&mut Request)) {
        change(Rc::make_mut(&mut self.request));
        self.keep_draft(is_typed);
    }

    fn edit_and_run(&mut self, change: impl FnOnce(&mut Request)) {
        self.edit(false, change);
        self.run();
    }

    fn check(&mut self) {
        self.checking = self.request.clone();
        self.checker
            .ask(&Order::Outline(Request::clone(&self.request)));
    }

    fn take_outline(&mut self, signal: Signal) {
        let Some(Reply::Outline(mut outline)) = self
            .checker
            .receive(signal)
            .filter(|_| self.checking == self.request)
        else {
            return;
        };
        let (old, is_read) = (self.outline.clone(), !outline.predicates.is_empty());
        if !is_read {
            (outline.predicates, outline.constants, outline.sorts) = (
                old.predicates.clone(),
                old.constants.clone(),
                old.sorts.clone(),
            );
        }
        let is_retyped =
            is_read && !old.predicates.is_empty() && self.outlined.model != self.request.model;
        let outline = Rc::new(outline);
        (self.outline, self.outlined) = (outline.clone(), self.request.clone());
        // What the text now says overrules a size or a switch that was set for the text before.
        let is_resized = |name: &Option<String>| {
            let size = |outline: &Outline| {
                outline
                    .sorts
                    .iter()
                    .find(|sort| name.as_ref().is_none_or(|name| *name == sort.0))
                    .cloned()
            };
            size(&outline) != size(&old)
        };
        let is_gone = |name: &String| !outline.predicates.contains(name);
        if is_retyped
            && (self
                .request
                .domains
                .iter()
                .any(|(name, _)| is_resized(name))
                || self.request.closed.iter().any(is_gone))
        {
            self.edit(false, |request| {
                request.domains.retain(|(name, _)| !is_resized(name));
                request.closed.retain(|name| !is_gone(name));
            });
        }
    }

    fn warn(&mut self, diagnostic: impl Into<Diagnostic>) {
        self.notice = Some(views::sentence(&diagnostic.into()));
    }
}

/// A busy Yew leaves its queue to a timer, which a closing page never runs. An edit that waits
/// there would not reach its draft.
fn handle_waiting_messages() {
    let flush = pin!(yew::scheduler::flush());
    // The first poll empties the queue. After it the future only waits for that timer.
    let _ = flush.poll(&mut task::Context::from_waker(Waker::noop()));
}
