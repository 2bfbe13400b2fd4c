//! Opens links, examples and drafts, and keeps the address bar up to date.
//!
//! Opening a document never changes a draft. Each opened document is an entry in the browser's history.

use crate::api::Link;
use crate::app::editing::TextBox;
use crate::app::lesson::WorldChoice;
use crate::app::state::document::Document;
use crate::app::state::drafts::Draft;
use crate::app::state::gallery::EXAMPLES;
use crate::app::state::host::{Address, HistoryEntry, Host, RunSlot};
use crate::app::state::lesson::{Position, Stage};
use crate::app::state::page::{State, View};
use crate::app::state::run::Phase;
use crate::app::worker_requests::WorkerRequest;
use crate::base::error::Error;
use crate::tasks::{Request, with_unix_newlines};
use crate::worksheet::WorksheetState;

impl State {
    pub(super) fn on_navigation(&mut self, host: &mut dyn Host) {
        match (host.address(), self.document.draft) {
            // An ordinary fragment, such as `#top`, only scrolls the page that is open.
            (Address::Fragment(fragment), _) if !Link::has_link_prefix(&fragment) => {}
            // The user has pressed Enter in the address bar, after Share.
            (Address::Fragment(fragment), Some(draft))
                if self.shared_fragment().as_ref() == Ok(&fragment) =>
            {
                host.navigate(&Address::Shared(fragment, draft.id), HistoryEntry::Replace);
            }
            _ => self.open_address(host),
        }
    }

    pub(super) fn open_address(&mut self, host: &mut dyn Host) {
        match host.address() {
            Address::Fragment(fragment) if Link::has_link_prefix(&fragment) => {
                self.open_fragment(&fragment, host);
            }
            Address::Shared(fragment, id) => self.reopen_shared(&fragment, id, host),
            Address::Fragment(_) => self.reopen(None, host),
            Address::Draft(id) => self.reopen(Some(id), host),
            Address::Plain => {
                self.reopen(None, host);
                self.set_draft_address(host);
            }
        }
    }

    fn open_fragment(&mut self, fragment: &str, host: &mut dyn Host) {
        match Link::from_fragment_unchecked(fragment) {
            Ok(link) => self.open_link(link, host),
            Err(error) => {
                self.reopen(None, host);
                self.view = View::Results;
                self.run.is_wanted = false;
                self.run.phase = Phase::Failed(error.into());
            }
        }
    }

    pub(super) fn open_link(&mut self, link: Link, host: &mut dyn Host) {
        if !self.resume_work(&link.worksheet, host) {
            self.load_link(link, host);
            self.mention_other_work(host);
        }
    }

    pub(super) fn load_link(&mut self, link: Link, host: &mut dyn Host) {
        let mut document = Document::new(link.name.clone(), link.request.clone());
        document.worksheet = WorksheetState {
            text: with_unix_newlines(&link.worksheet.text),
            ..link.worksheet.clone()
        };
        self.load(document, host);
        self.show_view_of(link);
    }

    /// Chooses the view with this name. The name of a lesson's stage chooses that stage.
    pub(super) fn choose_view(&mut self, name: &str) {
        let stage = Stage::named(name);
        self.view = stage.map_or(View::named(name), |_| View::Lesson);
        self.position = Position::start_of(stage.unwrap_or(Stage::first_of(self.method_of_task())));
        self.is_playing = false;
    }

    fn show_view_of(&mut self, link: Link) {
        self.choose_view(&link.view);
        self.position = link.step.map_or(self.position, Position::from);
        self.sweep.is_wanted = link.sweep.is_some();
        self.sweep.plan = link.sweep;
        let choice = |(switch, option)| WorldChoice { switch, option };
        self.world_choices = link.world.into_iter().map(choice).collect();
    }

    /// Opens the draft that a link was made of, or the link if that draft is gone.
    fn reopen_shared(&mut self, fragment: &str, id: u64, host: &mut dyn Host) {
        let (Some(draft), Ok(link)) = (
            self.drafts.get(id, host.storage()),
            Link::from_fragment_unchecked(fragment),
        ) else {
            return self.open_fragment(fragment, host);
        };
        let linked = Request {
            seed: draft.request.seed,
            format: draft.request.format,
            ..link.request.clone()
        };
        let is_unchanged = linked == draft.request && link.worksheet == draft.worksheet;
        self.reopen(Some(id), host);
        self.show_view_of(link);
        if !is_unchanged {
            self.set_draft_address(host);
        }
    }

    /// Opens the wanted draft, or else the draft that was changed last, or else the first example.
    pub(super) fn reopen(&mut self, wanted: Option<u64>, host: &mut dyn Host) {
        let draft = if self.is_embedded {
            None
        } else {
            let wanted = wanted.and_then(|id| self.drafts.get(id, host.storage()));
            wanted.or_else(|| {
                let mut drafts = self.drafts.list(host.storage()).into_iter();
                drafts.find(|draft| draft.version_of.is_none())
            })
        };
        let document = match draft {
            Some(draft) => self.document_of(draft, host),
            None => Document::new(String::new(), EXAMPLES[0].request.clone()),
        };
        self.load(document, host);
    }

    /// The document for a draft. An earlier version must not change, so its document is saved as a new
    /// draft.
    fn document_of(&self, draft: Draft, host: &mut dyn Host) -> Document {
        let Some(id) = draft.version_of else {
            return Document::of_draft(draft);
        };
        let name = match self.drafts.get(id, host.storage()) {
            Some(latest) if !latest.name.is_empty() => format!("{} (earlier version)", latest.name),
            _ => "Earlier version".to_owned(),
        };
        Document {
            is_typed: true,
            worksheet: draft.worksheet,
            ..Document::new(name, draft.request)
        }
    }

    /// Replaces the document, discards everything that was computed for the old one, and asks for a run.
    pub(super) fn load(&mut self, mut document: Document, host: &mut dyn Host) {
        host.stop(RunSlot::Main);
        host.stop(RunSlot::Background);
        self.drafts.forget_moves();
        let old = std::mem::take(self);
        let mut histories = old.closed_histories;
        if let Some(draft) = old.document.draft {
            histories.push((draft, old.document.request, old.document.history));
        }
        let id = document.draft.map(|draft| draft.id);
        if let Some(index) = histories
            .iter()
            .position(|&(closed, ..)| Some(closed.id) == id)
        {
            let (revision, request, history) = histories.swap_remove(index);
            // Another tab may have changed the draft, and the history would then not apply to it.
            if document.draft == Some(revision) {
                document.request = request;
                document.history = history;
            }
        }
        *self = Self {
            is_embedded: old.is_embedded,
            is_projected: old.is_projected,
            view: if old.view == View::Syntax {
                View::Results
            } else {
                old.view
            },
            drafts: old.drafts,
            closed_histories: histories,
            document,
            ..Self::default()
        };
        // A worksheet may begin with text alone.
        let document = &self.document;
        self.run.is_wanted = document.worksheet.is_empty() || document.is_filled(TextBox::Model);
    }

    /// Loads another document, and tells the user that the typed text of the old one is under Drafts.
    pub(super) fn load_and_notify(&mut self, document: Document, host: &mut dyn Host) {
        let has_typed_text = self.document.is_typed && self.document.draft.is_some();
        self.load(document, host);
        if has_typed_text {
            self.notify("Your earlier text is kept under Drafts.");
        }
    }

    pub(super) fn open_example(&mut self, index: usize, host: &mut dyn Host) {
        match &EXAMPLES[index].evidence {
            Some(file) => {
                self.awaited_example = Some(index);
                host.ask(WorkerRequest::Evidence(file.clone()));
            }
            None => self.load_example(EXAMPLES[index].request.clone(), host),
        }
    }

    pub(super) fn on_evidence(&mut self, evidence: String, host: &mut dyn Host) {
        if let Some(index) = self.awaited_example.take() {
            let mut request = EXAMPLES[index].request.clone();
            request.evidence = evidence;
            self.load_example(request, host);
        }
    }

    fn load_example(&mut self, request: Request, host: &mut dyn Host) {
        self.load_and_notify(Document::new(String::new(), request), host);
        self.view = View::Results;
        if let Ok(fragment) = self.link_to(
            Request::clone(&self.document.request),
            WorksheetState::default(),
        ) {
            host.navigate(&Address::Fragment(fragment), HistoryEntry::Push);
        }
    }

    pub(super) fn show(&mut self, view: View, host: &mut dyn Host) {
        self.view = view;
        self.is_playing &= view == View::Lesson;
        self.refresh_link(host);
    }

    /// Switches from the syntax reference to the results, since it would hide the result that the user has
    /// just asked for.
    pub(super) fn leave_syntax(&mut self, host: &mut dyn Host) {
        if self.view == View::Syntax {
            self.show(View::Results, host);
        }
    }

    /// If the address bar holds a link, updates the view, the lesson's position, the world and the sweep in
    /// that link.
    pub(super) fn refresh_link(&self, host: &mut dyn Host) {
        let mut address = host.address();
        if let Address::Fragment(fragment) | Address::Shared(fragment, _) = &mut address
            && let Ok(link) = Link::from_fragment_unchecked(fragment)
            && let Ok(refreshed) = self.link_to(link.request, link.worksheet)
        {
            *fragment = refreshed;
            host.navigate(&address, HistoryEntry::Replace);
        }
    }

    pub(super) fn link_to(
        &self,
        request: Request,
        worksheet: WorksheetState,
    ) -> Result<String, Error> {
        let plot = self.sweep.plot.as_ref();
        let plot = plot.filter(|plot| plot.covers(&self.document.request));
        let choices = self.world_choices.iter();
        let link = Link {
            request,
            worksheet,
            name: self.document.name.clone(),
            view: self.view.name().to_owned(),
            step: (self.position != Position::default()).then(|| self.position.into()),
            sweep: plot.map(|plot| plot.plan.clone()),
            world: choices
                .map(|choice| (choice.switch.clone(), choice.option))
                .collect(),
        };
        link.to_fragment()
    }

    /// The link that Share gives. It includes the seed of the numbers on the screen, so that everyone who
    /// opens it sees the same result. It also includes the dialect, which a later release might detect
    /// differently.
    ///
    /// A worksheet with models is shared as it is written. The link opens its first step, and gives away
    /// nothing that the teacher has tried.
    pub fn shared_fragment(&self) -> Result<String, Error> {
        let document = &self.document;
        if let Some(worksheet) = self
            .current_worksheet()
            .filter(|worksheet| worksheet.has_models())
        {
            let name = document.name.clone();
            return Link {
                name,
                ..Link::of_worksheet(worksheet)
            }
            .to_fragment();
        }
        let detected = document.outline.format.filter(|_| document.is_outlined());
        let request = Request {
            seed: document.request.seed.or(self.run.seed),
            format: document.request.format.or(detected),
            ..Request::clone(&document.request)
        };
        self.link_to(
            request.seeded()?,
            WorksheetState::new(document.worksheet.text.clone()),
        )
    }
}
