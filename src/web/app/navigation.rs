//! Links, examples and drafts. Opening one never changes a draft, and each is an entry in the
//! browser's history.

use std::rc::Rc;

use super::{App, Dialog, Progress, View};
use crate::Request;
use crate::run::{Draft, Link, detect};
use crate::web::drafts;
use crate::web::gallery::EXAMPLES;
use crate::web::place::{self, Place};

impl App {
    /// Opens what the address stands for.
    pub(super) fn arrive(&mut self) {
        self.notice = None;
        let wanted = match place::current() {
            Place::Link(fragment) => match Link::from_fragment(&fragment) {
                Ok(Link { request, view }) => {
                    self.view = View::ALL
                        .iter()
                        .find(|known| known.1 == view)
                        .map_or(View::Results, |known| known.0);
                    return self.load(request, None);
                }
                Err(fault) => {
                    self.reopen(None);
                    self.runner.stop();
                    self.progress = Progress {
                        phase: super::Phase::Failed(fault.into()),
                        request: self.request.clone(),
                        ..Progress::default()
                    };
                    return self.view = View::Results;
                }
            },
            Place::Draft(id) => Some(id),
            Place::Start => None,
        };
        self.reopen(wanted);
        self.mark_place(true);
    }

    /// The draft wanted, or else the last one, or else the first example.
    fn reopen(&mut self, wanted: Option<u64>) {
        let drafts = if place::is_embedded() {
            Vec::new()
        } else {
            drafts::all()
        };
        match drafts
            .iter()
            .find(|draft| Some(draft.id) == wanted)
            .or(drafts.first())
        {
            Some(draft) => self.load(draft.request.clone(), Some((draft.id, draft.typed))),
            None => self.load(EXAMPLES[0].request.clone(), None),
        }
    }

    fn mark_place(&self, replaces: bool) {
        if let Some((id, _)) = self.draft {
            place::go(&Place::Draft(id), replaces);
        }
    }

    pub(super) fn load(&mut self, mut request: Request, draft: Option<(u64, bool)>) {
        for text in [&mut request.model, &mut request.evidence] {
            *text = with_plain_breaks(text);
        }
        // A dialect stays fixed only where the text does not tell it, so that another model can be
        // pasted in.
        request
            .format
            .take_if(|format| *format == detect(&request.model, ""));
        self.example = EXAMPLES
            .iter()
            .position(|example| example.request.model == request.model);
        (self.request, self.draft, self.dialog) = (Rc::new(request), draft, None);
        (self.outline, self.progress) = Default::default();
        self.run();
        self.check();
    }

    pub(super) fn keep_draft(&mut self, is_typed: bool) {
        self.example.take_if(|example| {
            is_typed
                && EXAMPLES[*example].request.model.lines().next()
                    != self.request.model.lines().next()
        });
        if place::is_embedded() {
            return;
        }
        let (id, was_typed) = self.draft.unwrap_or((js_sys::Date::now() as u64, false));
        self.draft = Some((id, was_typed || is_typed));
        if !drafts::save(Draft {
            id,
            typed: was_typed || is_typed,
            request: Request::clone(&self.request),
        }) {
            self.notice = Some(
                "The browser would not store this draft, so save it as a file before you leave."
                    .into(),
            );
        }
        if !matches!(place::current(), Place::Draft(current) if current == id) {
            self.mark_place(matches!(place::current(), Place::Start));
        }
    }

    pub(super) fn open_example(&mut self, index: usize) {
        let had_draft = self.draft.is_some_and(|(_, is_typed)| is_typed);
        self.view = View::Results;
        self.load(EXAMPLES[index].request.clone(), None);
        self.notice = had_draft.then(|| "Your own text is kept under Drafts.".into());
        if let Ok(fragment) = self.fragment(Request::clone(&self.request)) {
            place::go(&Place::Link(fragment), false);
        }
    }

    pub(super) fn open_draft(&mut self, id: u64) {
        self.notice = None;
        self.reopen(Some(id));
        self.mark_place(false);
    }

    pub(super) fn show(&mut self, view: View) {
        self.view = view;
        if let Place::Link(fragment) = place::current()
            && let Ok(fragment) =
                Link::from_fragment(&fragment).and_then(|link| self.fragment(link.request))
        {
            place::go(&Place::Link(fragment), true);
        }
    }

    fn fragment(&self, request: Request) -> Result<String, crate::fault::Fault> {
        let view = View::ALL
            .iter()
            .find(|known| known.0 == self.view)
            .map_or("", |known| known.1);
        Link {
            request,
            view: view.into(),
        }
        .to_fragment()
    }

    /// The link has the seed of the numbers on the screen, so that everyone who opens it sees the
    /// same.
    pub fn shared_fragment(&self) -> Result<String, crate::fault::Fault> {
        let (seed, format) = (
            self.request.seed.or(self.progress.seed),
            Some(self.request.dialect()),
        );
        self.fragment(
            Request {
                seed,
                format,
                ..Request::clone(&self.request)
            }
            .seeded()?,
        )
    }

    pub(super) fn share(&mut self) {
        match self.shared_fragment() {
            Ok(fragment) => {
                place::go(
                    &Place::Link(fragment.clone()),
                    matches!(place::current(), Place::Link(_)),
                );
                self.dialog = Some(Dialog::Share { fragment });
            }
            Err(fault) => self.warn(fault),
        }
    }
}

/// The editor keeps one kind of line break, and places in the text must agree with it.
pub(super) fn with_plain_breaks(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
