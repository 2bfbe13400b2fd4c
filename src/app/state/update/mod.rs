//! Applies actions and host events to the [`State`]. This file dispatches them, and each submodule handles
//! one subject.
//!
//! A handler often only records what is wanted, such as a run. After every action or event,
//! `start_due_work` compares the new state with what has been computed, and asks the workers for whatever
//! is missing.

mod benchmark;
mod drafts;
mod edits;
mod export;
mod files;
mod history;
mod inspection;
mod lesson;
mod navigation;
mod outline;
mod run;
mod settings;
mod strategy;
mod sweep;
mod typing;
mod worksheet;
mod worlds;

use super::action::{Action, HostEvent};
use super::async_value::AsyncValue;
use super::host::{Host, RunEvent, RunSlot, Timer};
use super::page::{Notice, Output, State, View};
use super::settings::Setting;
use super::wording::sentence;
use crate::app::worker_requests::{RequestKind, WorkerResponse};
use crate::tasks::Diagnostic;

impl State {
    /// Creates the state of a page that has just been opened at the host's address.
    pub fn open(is_embedded: bool, host: &mut dyn Host) -> Self {
        let mut state = Self {
            is_embedded,
            ..Self::default()
        };
        state.migrate_drafts(host);
        state.open_address(host);
        state.start_due_work(host);
        state
    }

    pub fn update(&mut self, action: Action, host: &mut dyn Host) {
        if !matches!(action, Action::Type(..)) {
            self.document.last_keystroke = None;
        }
        self.dispatch(action, host);
        self.start_due_work(host);
    }

    pub fn receive(&mut self, event: HostEvent, host: &mut dyn Host) {
        match event {
            HostEvent::Navigated => self.on_navigation(host),
            HostEvent::Timer(Timer::Typing) => self.document.is_typing = false,
            HostEvent::Timer(Timer::Playing) => self.on_play_timer(host),
            HostEvent::Response(kind, Ok(response)) => self.on_response(kind, response, host),
            HostEvent::Response(kind, Err(failure)) => self.on_failure(kind, failure, host),
            HostEvent::Run(RunSlot::Main, event) => self.run.on_event(event),
            HostEvent::Run(RunSlot::Background, event) if self.reference.is_pending() => {
                self.on_reference_event(event)
            }
            HostEvent::Run(RunSlot::Background, event) if self.benchmark.is_running => {
                self.benchmark.on_event(event)
            }
            HostEvent::Run(RunSlot::Background, event) => self.on_point_event(event, host),
        }
        self.start_due_work(host);
    }

    /// Whether an event is only a step towards a result. Drawing the page for it at once would delay that
    /// result.
    pub fn is_intermediate(&self, event: &HostEvent) -> bool {
        match event {
            HostEvent::Run(_, event) => matches!(event, RunEvent::Progress(_)),
            HostEvent::Response(RequestKind::Read | RequestKind::Sketch, Ok(_)) => {
                self.document.drag.is_some() && self.run.is_busy()
            }
            _ => false,
        }
    }

    fn dispatch(&mut self, action: Action, host: &mut dyn Host) {
        match action {
            Action::Type(text_box, text, input) => self.type_text(text_box, text, input, host),
            Action::Clear(text_boxes) => self.clear(&text_boxes, host),
            Action::Rename(name) => self.rename(name, host),
            Action::EditField(field, text) => self.edit_field(field, text),
            Action::CommitFields => self.commit_entries(host),
            Action::Choose(choice) => self.choose(choice, host),
            Action::Reset(setting) => self.reset(&[setting], host),
            Action::ResetAll => self.reset(&Setting::all().collect::<Vec<_>>(), host),
            Action::AddQueries(predicates) => self.add_queries(predicates, host),
            Action::ShowCount(predicate) => {
                self.add_queries(vec![format!("|{predicate}|")], host);
                self.show(View::Results, host);
            }

            Action::Edit(edit) => self.edit(edit),
            Action::Slide(edit) => self.slide(edit),
            Action::Nudge(axis, steps) => self.nudge(&axis, steps),
            Action::Release => self.document.drag = None,
            Action::Observe(atom) => self.observe(atom),
            Action::History(direction) => self.undo_or_redo(direction, host),

            Action::Run => self.request_run(host),
            Action::Stop => self.stop(host),
            Action::Resample(count) => self.resample(count, host),
            Action::LearnFromEvidence => self.learn_from_evidence(host),

            Action::ShowView(View::Lesson) => self.show_lesson(host),
            Action::ShowView(view) => self.show(view, host),
            Action::SetProjector(is_projected) => self.is_projected = is_projected,
            Action::OpenDialog(dialog) => self.open_dialog(dialog, host),
            Action::DismissNotice => self.notice = None,
            Action::Share => self.defer(Output::Link, host),
            Action::Export(export) => self.export(export, host),

            Action::PlanSweep(plan) => self.sweep.plan = Some(plan),
            Action::Plot => self.plot(host),
            Action::CancelSweep => self.cancel_sweep(host),
            Action::OpenBenchmark => self.open_benchmark(host),
            Action::CancelBenchmark => self.benchmark.is_wanted = false,
            Action::HideBenchmark => self.benchmark.is_shown = false,
            Action::Inspect(inspect) => self.inspect(inspect, host),

            Action::SetSwitch(choice) => self.set_switch(choice, host),
            Action::ResetWorld => self.reset_world(host),
            Action::GoToStage(stage) => self.go_to_stage(stage, host),
            Action::OpenLessonExample(method) => self.open_lesson_example(method, host),
            Action::Move(movement) => self.move_in_lesson(movement, host),
            Action::Remote(movement) => self.move_by_remote(movement, host),
            Action::ShowGroup(group) => self.group = group,
            Action::ShowWorld(world) => self.chosen_world = world,
            Action::TryOption(decision, option) => self.try_option(decision, option, host),
            Action::ResetStrategy => self.trial = AsyncValue::default(),
            Action::AddRows(rows) => self.added_rows += rows,
            Action::Play(is_playing) => self.play(is_playing, host),

            Action::Worksheet(action) => self.on_worksheet_action(action, host),
            Action::SetPrinting(is_printing) => self.is_printing = is_printing,

            Action::OpenExample(index) => self.open_example(index, host),
            Action::OpenFiles(files) => self.open_files(files, host),
            Action::ChooseEncoding(index, name) => {
                self.correct_file(index, host, |file| file.encoding = Some(name))
            }
            Action::ChooseRole(index, role) => {
                self.correct_file(index, host, |file| file.role = Some(role))
            }
            Action::DismissFiles => self.dismiss_files(),
            Action::NewDraft => self.new_draft(host),
            Action::OpenDraft(id) => self.open_draft(id, host),
            Action::NameDraft(id, name) => self.name_draft(id, name, host),
            Action::DeleteDraft(id) => self.delete_draft(id, host),
            Action::RestoreDraft => self.restore_draft(host),
            Action::RestoreBackup(files) => self.restore_backup(&files, host),
        }
    }

    fn on_response(&mut self, kind: RequestKind, response: WorkerResponse, host: &mut dyn Host) {
        match response {
            WorkerResponse::Read(revision) => self.on_read(*revision, host),
            WorkerResponse::Varied(request) => self.run_point(&request, host),
            WorkerResponse::Sketch(sketch) => self.sketch.resolve(Ok(sketch.map(Into::into))),
            WorkerResponse::World(world) => self.world.resolve(Ok(*world)),
            WorkerResponse::Violations(violations) => self.violations.resolve(Ok(violations)),
            WorkerResponse::Tie(tie) => self.tie.resolve(Ok(tie)),
            WorkerResponse::Strategy(strategy) => self.trial.resolve(Ok(strategy)),
            WorkerResponse::Lesson(lesson) => self.lesson.resolve(Ok(*lesson)),
            WorkerResponse::Replay(replay) => self.replay.resolve(Ok(replay)),
            WorkerResponse::Decoded(files) => self.on_decoded(files, host),
            WorkerResponse::Evidence(text) => self.on_evidence(text, host),
            WorkerResponse::Worksheet(response) => self.on_worksheet_response(response, host),
            WorkerResponse::Document(text) => export::save_result(kind, &text, host),
            WorkerResponse::Network(view) => self.inspection.network.resolve(Ok(view)),
            WorkerResponse::Why(view) => self.inspection.explanation.resolve(Ok(view)),
        }
    }

    fn on_failure(&mut self, kind: RequestKind, failure: Diagnostic, host: &mut dyn Host) {
        match kind {
            RequestKind::Read => self.on_read_failure(failure),
            RequestKind::Vary => self.skip_point(&sentence(&failure), host),
            RequestKind::Sketch => self.sketch.resolve(Err(failure)),
            RequestKind::World => self.world.resolve(Err(failure)),
            RequestKind::Network => self.inspection.network.resolve(Err(failure)),
            RequestKind::Why => self.inspection.explanation.resolve(Err(failure)),
            RequestKind::Violations => self.violations.resolve(Err(failure)),
            RequestKind::Tie => self.tie.resolve(Err(failure)),
            RequestKind::Strategy => self.trial.resolve(Err(failure)),
            RequestKind::Lesson => self.lesson.resolve(Err(failure)),
            RequestKind::Worksheet(kind) => self.on_worksheet_failure(kind, failure),
            RequestKind::Replay => self.replay.resolve(Err(failure)),
            RequestKind::Decode
            | RequestKind::Evidence
            | RequestKind::Json
            | RequestKind::Csv
            | RequestKind::Database
            | RequestKind::Dimacs => self.warn(&failure),
        }
    }

    fn start_due_work(&mut self, host: &mut dyn Host) {
        self.apply_queued_worksheet_actions(host);
        self.read_if_needed(host);
        if self.run.is_wanted && self.document.edits.is_empty() {
            self.start_run(false, host);
        }
        self.flush_deferred(host);
        self.cancel_unused_reference(host);
        self.update_sweep(host);
        self.update_benchmark(host);
        self.ask_about_worlds(host);
        self.ask_for_views(host);
        self.ask_about_worksheet(host);
        self.ask_why(host);
    }

    fn warn(&mut self, diagnostic: &Diagnostic) {
        self.notify_until_next_step(sentence(diagnostic));
    }

    fn notify_until_next_step(&mut self, text: String) {
        self.notice = Some(Notice::UntilNextStep(text));
    }

    fn notify(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice::Text(text.into()));
    }
}
