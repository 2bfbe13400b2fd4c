//! The root Yew component. It owns the [`State`] and the [`Browser`], passes each action and event to the
//! state, and then redraws the page.
//!
//! Messages wait in our own [`Inbox`] and not in Yew's queue. A busy Yew leaves its queue to a timer,
//! which a closing page never runs, so an edit that waited there would not reach its draft.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use gloo::events::{EventListener, EventListenerOptions};
use gloo::timers::callback::Timeout;
use gloo::utils::window;
use wasm_bindgen::JsCast;
use wasm_bindgen::closure::Closure;
use wasm_bindgen::prelude::wasm_bindgen;
use yew::{Callback, Component, Context, Event, Html, InputEvent, KeyboardEvent};

use super::browser::glue::{self, ReadFile};
use super::browser::{Browser, Signal, keys};
use super::views::{self, Sender};
use crate::app::editing::TextBox;
use crate::app::state::action::{Action, HostEvent};
use crate::app::state::history::Direction;
use crate::app::state::page::State;
use crate::app::worker_requests::{File, Role};
use crate::base::limits;

/// Intermediate results, such as bounds that are still closing, are drawn at most this often.
const MILLISECONDS_BETWEEN_REDRAWS: u32 = 120;

enum Message {
    Action(Action),
    Signal(Signal),
    Navigated,
    Redraw,
}

type Inbox = Rc<RefCell<VecDeque<Message>>>;

struct App {
    /// It is shared with the listener that empties the inbox when the page closes.
    page: Rc<RefCell<Page>>,
    send: Sender,
    _listeners: Vec<EventListener>,
    _on_files: Closure<dyn Fn(Vec<ReadFile>, String)>,
}

struct Page {
    state: State,
    browser: Browser,
    inbox: Inbox,
    /// Puts a message into the inbox, and asks Yew for an update.
    post: Callback<Message>,
    redraw_timer: Option<Timeout>,
    flags: Rc<Cell<Flags>>,
}

/// A copy of the parts of the state that listeners need. A listener must decide whether to cancel its event
/// before it returns, so it cannot wait for a message to be handled.
#[derive(Clone, Copy, Default)]
struct Flags {
    is_projected: bool,
    has_dialog: bool,
    has_unstored_text: bool,
}

impl Component for App {
    type Message = ();
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        let inbox = Inbox::default();
        let queue = inbox.clone();
        let post = context
            .link()
            .callback(move |message| queue.borrow_mut().push_back(message));
        let send = post.reform(Message::Action);
        let mut browser = Browser::new(post.reform(Message::Signal));
        let page = Rc::new(RefCell::new(Page {
            state: State::open(glue::parameter("embed").is_some(), &mut browser),
            browser,
            inbox,
            post,
            redraw_timer: None,
            flags: Rc::default(),
        }));
        Self {
            _listeners: listen(&page),
            _on_files: listen_for_files(send.clone()),
            send: Sender::new(send),
            page,
        }
    }

    fn update(&mut self, _: &Context<Self>, (): ()) -> bool {
        self.page.borrow_mut().empty_inbox()
    }

    fn view(&self, _: &Context<Self>) -> Html {
        views::page(&self.page.borrow().state, &self.send)
    }

    fn rendered(&mut self, _: &Context<Self>, _: bool) {
        self.page.borrow_mut().browser.after_render();
    }
}

impl Page {
    /// Handles every message that waits. Returns whether the page must be redrawn.
    fn empty_inbox(&mut self) -> bool {
        let mut must_redraw = false;
        let inbox = self.inbox.clone();
        for message in std::iter::from_fn(|| inbox.borrow_mut().pop_front()) {
            must_redraw |= self.handle(message);
        }
        must_redraw
    }

    fn handle(&mut self, message: Message) -> bool {
        let mut can_wait = false;
        match message {
            Message::Action(action) => self.state.update(action, &mut self.browser),
            Message::Signal(signal) => {
                let Some(event) = self.browser.receive(signal) else {
                    return false;
                };
                can_wait = self.state.is_intermediate(&event);
                self.state.receive(event, &mut self.browser);
            }
            Message::Navigated => self.state.receive(HostEvent::Navigated, &mut self.browser),
            Message::Redraw => self.redraw_timer = None,
        }
        self.flags.set(Flags {
            is_projected: self.state.is_projected,
            has_dialog: self.state.dialog.is_some(),
            has_unstored_text: self.state.drafts.has_unstored_text(),
        });
        if can_wait {
            let post = self.post.clone();
            let redraw = move || post.emit(Message::Redraw);
            self.redraw_timer
                .get_or_insert_with(|| Timeout::new(MILLISECONDS_BETWEEN_REDRAWS, redraw));
        }
        !can_wait
    }
}

fn listen(page: &Rc<RefCell<Page>>) -> Vec<EventListener> {
    // The listeners run in the capture phase, so that a shortcut is handled before the editors and the tabs
    // see it.
    let options = EventListenerOptions {
        passive: false,
        ..EventListenerOptions::run_in_capture_phase()
    };
    let on = |name: &'static str, handle: fn(&Event, Flags) -> Option<Message>| {
        let post = page.borrow().post.clone();
        let flags = page.borrow().flags.clone();
        EventListener::new_with_options(&window(), name, options, move |event| {
            if let Some(message) = handle(event, flags.get()) {
                post.emit(message);
            }
        })
    };
    let closing = page.clone();
    vec![
        on("popstate", |_, _| Some(Message::Navigated)),
        on("resize", |_, _| Some(Message::Redraw)),
        on("keydown", on_key),
        on("beforeprint", |_, _| {
            Some(Message::Action(Action::SetPrinting(true)))
        }),
        on("afterprint", |_, _| {
            Some(Message::Action(Action::SetPrinting(false)))
        }),
        on("beforeinput", on_native_undo),
        on("beforeunload", warn_of_loss),
        EventListener::new(&window(), "pagehide", move |_| {
            // A page can come back from the browser's cache, and must then show what was handled here.
            let page = &mut *closing.borrow_mut();
            page.empty_inbox();
            page.post.emit(Message::Redraw);
        }),
    ]
}

fn on_key(event: &Event, flags: Flags) -> Option<Message> {
    let key = event
        .dyn_ref::<KeyboardEvent>()
        .filter(|_| !flags.has_dialog)?;
    let action = keys::shortcut(key, flags.is_projected)?;
    event.prevent_default();
    event.stop_propagation();
    Some(Message::Action(action))
}

/// Redirects the browser's native Undo and Redo, as chosen from its menu, to the document's history.
/// Otherwise they would change a text without the history's knowledge.
fn on_native_undo(event: &Event, flags: Flags) -> Option<Message> {
    let direction = match event.dyn_ref::<InputEvent>()?.input_type().as_str() {
        _ if keys::has_native_undo(event) => return None,
        "historyUndo" => Direction::Undo,
        "historyRedo" => Direction::Redo,
        _ => return None,
    };
    event.prevent_default();
    (!flags.has_dialog).then_some(Message::Action(Action::History(direction)))
}

/// Makes the browser ask for confirmation if leaving the page would lose text.
fn warn_of_loss(event: &Event, flags: Flags) -> Option<Message> {
    if flags.has_unstored_text {
        event.prevent_default();
    }
    None
}

fn listen_for_files(send: Callback<Action>) -> Closure<dyn Fn(Vec<ReadFile>, String)> {
    let on_files = Closure::new(move |files: Vec<ReadFile>, target: String| {
        let text_box = TextBox::ALL
            .into_iter()
            .find(|text_box| text_box.label() == target);
        let file = |read: &ReadFile| File {
            role: text_box.map(Role::Box),
            ..File::new(read.name(), read.bytes())
        };
        let files = files.iter().map(file).collect();
        send.emit(match target.as_str() {
            glue::DRAFTS => Action::RestoreBackup(files),
            _ => Action::OpenFiles(files),
        });
    });
    // One byte too many is enough for the reader to refuse the file.
    glue::on_files(&on_files, limits::FILE_BYTES + 1);
    on_files
}

/// Runs when the WebAssembly module is instantiated. It is public only so that the binary can call it, and
/// is no part of the stable API.
pub fn main() {
    std::panic::set_hook(Box::new(|panic| glue::log_error(&panic.to_string())));
}

#[wasm_bindgen(js_name = startPage)]
pub fn start_page() {
    yew::Renderer::<App>::new().render();
}
