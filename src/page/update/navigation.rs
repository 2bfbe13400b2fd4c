//! Links, examples and the address. Opening one never changes a draft, and each is an entry in the
//! browser's history.

use std::rc::Rc;

use crate::errands::Errand;
use crate::fault::Fault;
use crate::lesson::WorldChoice;
use crate::page::count::Phase;
use crate::page::gallery::{EXAMPLES, Example};
use crate::page::host::{Address, HistoryEntry, Host, Purpose};
use crate::page::lesson::Step;
use crate::page::settings::Number;
use crate::page::state::{Dialog, Notice, State, View};
use crate::page::texts::with_plain_breaks;
use crate::page::work::Work;
use crate::run::{Link, Request};

impl State {
    /// An ordinary fragment, such as `#top`, only scrolls the page that is open.
    pub(super) fn arrive(&mut self, host: &mut dyn Host) {
        match host.address() {
            Address::Fragment(fragment) if !Link::is_meant_by(&fragment) => {}
            _ => self.arrive_first(host),
        }
    }

    pub(super) fn arrive_first(&mut self, host: &mut dyn Host) {
        match host.address() {
            Address::Fragment(fragment) if Link::is_meant_by(&fragment) => {
                self.open_fragment(&fragment, host);
            }
            Address::Fragment(_) => self.reopen(None, host),
            Address::Draft(id) => self.reopen(Some(id), host),
            Address::Bare => {
                self.reopen(None, host);
                self.mark_draft(host);
            }
        }
    }

    fn open_fragment(&mut self, fragment: &str, host: &mut dyn Host) {
        match Link::with_any_settings(fragment) {
            Ok(link) => self.open_link(link, host),
            Err(fault) => {
                self.reopen(None, host);
                self.view = View::Results;
                self.count.is_wanted = false;
                self.count.phase = Phase::Failed(fault.into());
            }
        }
    }

    fn open_link(&mut self, link: Link, host: &mut dyn Host) {
        self.load(work_on(link.request), host);
        self.view = View::named(&link.view);
        self.step = link.step.map(Step::from).unwrap_or_default();
        self.sweep.is_wanted = link.sweep.is_some();
        self.sweep.plan = link.sweep;
        let choice = |(switch, option)| WorldChoice { switch, option };
        self.world_choices = link.world.into_iter().map(choice).collect();
    }

    /// The draft wanted, or else the last one, or else the first example.
    pub(super) fn reopen(&mut self, wanted: Option<u64>, host: &mut dyn Host) {
        let draft = if self.is_embedded {
            None
        } else {
            let wanted = wanted.and_then(|id| self.shelf.get(id, host.storage()));
            wanted.or_else(|| self.shelf.list(host.storage()).into_iter().next())
        };
        let work = match draft {
            Some(draft) => Work {
                draft: Some(draft.revision()),
                is_typed: draft.typed,
                ..work_on(draft.request)
            },
            None => work_on(EXAMPLES[0].request.clone()),
        };
        self.load(work, host);
    }

    /// Puts other work on the screen, with nothing left of what was found for the last, and runs it.
    pub(super) fn load(&mut self, mut work: Work, host: &mut dyn Host) {
        host.stop(Purpose::Result);
        host.stop(Purpose::Aside);
        work.reading = None;
        work.is_typing = false;
        *self = Self {
            is_embedded: self.is_embedded,
            is_projected: self.is_projected,
            view: self.view,
            shelf: std::mem::take(&mut self.shelf),
            work,
            ..Self::default()
        };
        self.count.is_wanted = true;
    }

    pub(super) fn tell_if_put_aside(&mut self, old: &Work) {
        if old.is_typed && old.draft.is_some() {
            self.notice = Some(Notice::KeptInDrafts);
        }
    }

    pub(super) fn open_example(&mut self, index: usize, host: &mut dyn Host) {
        match &EXAMPLES[index].evidence {
            Some(file) => {
                self.awaited_example = Some(index);
                host.ask(Errand::Evidence(file.clone()));
            }
            None => self.load_example(EXAMPLES[index].request.clone(), host),
        }
    }

    pub(super) fn take_evidence(&mut self, evidence: String, host: &mut dyn Host) {
        if let Some(index) = self.awaited_example.take() {
            let request = EXAMPLES[index].request.clone();
            self.load_example(
                Request {
                    evidence,
                    ..request
                },
                host,
            );
        }
    }

    fn load_example(&mut self, request: Request, host: &mut dyn Host) {
        let old = std::mem::take(&mut self.work);
        self.load(work_on(request), host);
        self.view = View::Results;
        self.tell_if_put_aside(&old);
        if let Ok(fragment) = self.link_to(Request::clone(&self.work.request)) {
            host.go(&Address::Fragment(fragment), HistoryEntry::New);
        }
    }

    pub(super) fn show(&mut self, view: View, host: &mut dyn Host) {
        self.view = view;
        self.is_playing &= view == View::Method;
        self.refresh_link(host);
    }

    /// Keeps a link in the address bar in step with the view, the lesson and the sweep.
    pub(super) fn refresh_link(&self, host: &mut dyn Host) {
        if let Address::Fragment(fragment) = host.address()
            && let Ok(link) = Link::with_any_settings(&fragment)
            && let Ok(fragment) = self.link_to(link.request)
        {
            host.go(&Address::Fragment(fragment), HistoryEntry::Same);
        }
    }

    fn link_to(&self, request: Request) -> Result<String, Fault> {
        let plot = self.sweep.plot.as_ref();
        let plot = plot.filter(|plot| plot.request == self.work.request);
        let choices = self.world_choices.iter();
        let link = Link {
            request,
            view: self.view.name().to_owned(),
            step: (self.step != Step::default()).then(|| self.step.into()),
            sweep: plot.map(|plot| plot.plan.clone()),
            world: choices
                .map(|choice| (choice.switch.clone(), choice.option))
                .collect(),
        };
        link.to_fragment()
    }

    /// It has the seed of the numbers on the screen, so that everyone who opens it sees the same,
    /// and the dialect, which a later version might tell otherwise.
    pub fn shared_fragment(&self) -> Result<String, Fault> {
        let work = &self.work;
        let told = work.outline.format.filter(|_| work.is_outlined());
        let request = Request {
            seed: work.request.seed.or(self.count.seed),
            format: work.request.format.or(told),
            ..Request::clone(&work.request)
        };
        self.link_to(request.seeded()?)
    }

    pub(super) fn share(&mut self, host: &mut dyn Host) {
        let mut numbers = Number::ALL.into_iter();
        if let Some(problem) = numbers.find_map(|number| number.check(&self.work.request).err()) {
            self.notice = Some(Notice::Text(problem));
            return;
        }
        match self.shared_fragment() {
            Ok(fragment) => {
                let entry = match host.address() {
                    Address::Fragment(_) => HistoryEntry::Same,
                    _ => HistoryEntry::New,
                };
                host.go(&Address::Fragment(fragment.clone()), entry);
                self.dialog = Some(Dialog::Share { fragment });
            }
            Err(fault) => self.warn(&fault.into()),
        }
    }
}

pub(super) fn work_on(mut request: Request) -> Work {
    request.model = with_plain_breaks(&request.model);
    request.evidence = with_plain_breaks(&request.evidence);
    request.data = with_plain_breaks(&request.data);
    let is_source = |example: &Example| example.request.model == request.model;
    Work {
        example: EXAMPLES.iter().position(is_source),
        request: Rc::new(request),
        ..Work::default()
    }
}
