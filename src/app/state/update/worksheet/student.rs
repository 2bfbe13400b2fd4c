//! A student's work on a worksheet: opening it, moving among its steps, answering, and handing in.
//!
//! Invariant: each step starts from the worksheet's own texts. What the student changes in a step stays with
//! that step. A try is never undone, since the first try counts.

use crate::api::Link;
use crate::app::state::document::Document;
use crate::app::state::drafts::Draft;
use crate::app::state::history::WorksheetSnapshot;
use crate::app::state::host::{Address, HistoryEntry, Host};
use crate::app::state::inspection::Inspection;
use crate::app::state::lesson::Move;
use crate::app::state::page::{Dialog, State, View};
use crate::app::state::worksheet::{TOP_OF_STEP, WorksheetAction};
use crate::app::worker_requests::worksheet::Opened;
use crate::base::error::Error;
use crate::tasks::Request;
use crate::worksheet::{Attempt, WorksheetState, has_blocks, title};

impl State {
    /// Opens a worksheet from a file or from the course. One with a mistake opens in the editor.
    pub(super) fn open_worksheet(&mut self, opened: Opened, host: &mut dyn Host) {
        let mut worksheet = WorksheetState::new(opened.text);
        worksheet.editing = opened.first_step.is_none();
        let (request, view) = opened.first_step.unwrap_or_default();
        let link = Link {
            request,
            view,
            worksheet,
            ..Link::default()
        };
        let address = link.to_fragment().map_or(Address::Plain, Address::Fragment);
        host.navigate(&address, HistoryEntry::Push);
        self.open_link(link, host);
        if let Some(remark) = opened.remark {
            self.notify(remark);
        }
    }

    /// Opens the student's earlier work on a link's worksheet, if there is any. Students come back through
    /// the link that they were given, and would otherwise think that their answers are lost.
    pub(in crate::app::state::update) fn resume_work(
        &mut self,
        linked: &WorksheetState,
        host: &mut dyn Host,
    ) -> bool {
        if linked.text.is_empty() || linked.has_work() || linked.submitted {
            return false;
        }
        let mut drafts = self.drafts.list(host.storage()).into_iter();
        let latest = drafts.find(|draft| {
            let stored = &draft.worksheet;
            stored.text == linked.text
                && !stored.editing
                && !stored.submitted
                && draft.version_of.is_none()
        });
        let Some(draft) = latest.filter(|draft| draft.worksheet.has_work()) else {
            return false;
        };
        if !self.is_embedded {
            host.navigate(&Address::Draft(draft.id), HistoryEntry::Replace);
        }
        self.load(Document::of_draft(draft), host);
        self.choose_view(View::Results.name());
        self.notify("Your earlier work on this worksheet is back. “Start again” is under “More”.");
        true
    }

    /// Tells the student of answers in another draft with the same title. They come from another tab, or from
    /// an earlier version of the worksheet.
    pub(in crate::app::state::update) fn mention_other_work(&mut self, host: &mut dyn Host) {
        let open = &self.document.worksheet;
        let open_id = self.document.draft.map(|draft| draft.id);
        let has_more = |other: &WorksheetState| {
            (0..other.answers.len()).any(|index| {
                other.last_attempt(index).is_some() && open.last_attempt(index).is_none()
            })
        };
        let is_other_work = |draft: &Draft| {
            let other = &draft.worksheet;
            let is_separate =
                Some(draft.id) != open_id && draft.version_of.is_none() && !other.submitted;
            is_separate && title(&other.text) == title(&open.text) && has_more(other)
        };
        if has_blocks(&open.text)
            && !open.submitted
            && self.drafts.list(host.storage()).iter().any(is_other_work)
        {
            self.notify_until_next_step(
                "Another copy of this worksheet has answers that this one lacks. That copy is under Drafts, and can be handed in by itself.".to_owned(),
            );
        }
    }

    pub(super) fn start_again(&mut self, host: &mut dyn Host) {
        let Some(link) = self
            .current_worksheet()
            .map(|worksheet| Link::of_worksheet(worksheet))
        else {
            return;
        };
        self.load_link(link, host);
        // The new draft is the latest, so the worksheet's link no longer resumes the old work.
        self.document.is_typed = true;
        self.save_draft(host);
        self.notify("Your earlier answers are kept under Drafts.");
    }

    pub(super) fn go_to_step(&mut self, target: usize, host: &mut dyn Host) {
        self.dialog = None;
        let Some((worksheet, _)) = self.open_step().filter(|&(_, open)| open != target) else {
            return;
        };
        let Some(step) = worksheet.steps.get(target) else {
            return;
        };
        let edits = &self.document.worksheet.edits;
        let edited = edits.iter().find(|(index, _)| *index == target);
        let request = match edited {
            Some((_, request)) => request,
            None if worksheet.has_models() => &step.request,
            None => &self.document.request,
        };
        let (request, view) = (request.clone(), step.view.clone());
        let snapshot = WorksheetSnapshot {
            step: target,
            ..self.document.snapshot()
        };
        self.change_worksheet("the move to another step", snapshot, request, host);
        self.choose_view(&view);
        self.inspection = Inspection::default();
        self.world_choices.clear();
        host.reveal(TOP_OF_STEP);
    }

    /// Keeps the request on the screen for the open step, which is about to be left.
    pub(super) fn keep_edits(&mut self) {
        let Some((worksheet, step)) = self
            .open_step()
            .filter(|(worksheet, _)| worksheet.has_models())
        else {
            return;
        };
        let request = Request::clone(&self.document.request);
        let original = &worksheet.steps[step].request;
        // The page drops a format that it would detect anyway, which is no edit.
        let is_edited = request
            != Request {
                format: request.format,
                ..original.clone()
            };
        let edits = &mut self.document.worksheet.edits;
        edits.retain(|(index, _)| *index != step);
        edits.extend(is_edited.then_some((step, request)));
    }

    pub(super) fn reset_step(&mut self, host: &mut dyn Host) {
        if let Some((worksheet, step)) = self.open_step().filter(|_| self.is_step_edited()) {
            let original = worksheet.steps[step].request.clone();
            if self.document.is_typed {
                self.keep_version(host);
            }
            self.change("the reset of this step".to_owned(), original, host);
            self.run.is_wanted = true;
        }
    }

    pub(super) fn type_answer(&mut self, question: usize, typed: String, host: &mut dyn Host) {
        self.document.worksheet.answer_mut(question).typed = typed;
        self.worksheet.refusal = None;
        self.save_work(host);
    }

    pub(super) fn check_answer(&mut self, index: usize, host: &mut dyn Host) {
        let Some(worksheet) = self.current_worksheet().cloned() else {
            return;
        };
        let Some(question) = worksheet.questions.get(index) else {
            return;
        };
        let answer = self.document.worksheet.answer_mut(index);
        if question.is_goal() {
            answer.record(Attempt::Edited(Box::new(Request::clone(
                &self.document.request,
            ))));
            self.run.is_wanted |= self.needs_run();
        } else if let Some(advice) = question.refusal_of(&answer.typed) {
            self.worksheet.refusal = Some((index, advice));
        } else {
            answer.record(Attempt::Typed(answer.typed.trim().to_owned()));
        }
        self.save_work(host);
    }

    pub(super) fn type_student(&mut self, name: String, host: &mut dyn Host) {
        self.document.worksheet.student = name;
        self.save_work(host);
        self.hand_in();
    }

    pub(super) fn save_work(&mut self, host: &mut dyn Host) {
        self.document.is_typed = true;
        self.save_draft(host);
    }

    pub(super) fn hand_in(&mut self) {
        match self.fragment_with_work(true) {
            Ok(fragment) => self.dialog = Some(Dialog::HandIn { fragment }),
            Err(error) => self.warn(&error.into()),
        }
    }

    /// The link that holds the worksheet with all the student's work.
    pub fn fragment_with_work(&self, submitted: bool) -> Result<String, Error> {
        let worksheet = WorksheetState {
            submitted,
            ..self.document.worksheet.clone()
        };
        self.link_to(Request::clone(&self.document.request), worksheet)
    }

    /// Handles a key of the projector's remote. It first uncovers the open step, then goes through a lesson
    /// that the step shows, and then moves to the next step.
    pub(in crate::app::state::update) fn move_by_remote(
        &mut self,
        movement: Move,
        host: &mut dyn Host,
    ) {
        let open = self
            .open_step()
            .filter(|(worksheet, _)| worksheet.steps.len() > 1 || !worksheet.questions.is_empty());
        let Some((_, step)) = open else {
            return self.move_in_lesson(movement, host);
        };
        let is_covered = self.is_covered();
        if is_covered && movement == Move::Next {
            self.worksheet.is_revealed = true;
            return host.reveal(".step-controls");
        }
        let before = self.position;
        if !is_covered && self.open_view() == View::Lesson {
            self.move_in_lesson(movement, host);
        }
        let target = match movement {
            _ if self.position != before => return,
            Move::Next | Move::NextStage => step + 1,
            Move::Back | Move::PreviousStage => step.saturating_sub(1),
        };
        self.on_worksheet_action(WorksheetAction::GoToStep(target), host);
    }
}
