//! How each action changes the state. After each, the workers are given whatever the new state
//! lacks.

mod drafting;
mod editing;
mod files;
mod navigation;
mod reading;
mod running;
mod sweeping;
mod teaching;
mod typing;
mod worlds;

use super::action::{Action, HostEvent};
use super::host::{Host, Purpose, RunEvent, Timer};
use super::settings::Setting;
use super::state::{Notice, State};
use super::texts::Extent;
use super::wording::sentence;
use crate::errands::{Finding, Lane};
use crate::run::Diagnostic;

impl State {
    /// The page as it opens at the host's address.
    pub fn open(is_embedded: bool, host: &mut dyn Host) -> Self {
        let mut state = Self {
            is_embedded,
            ..Self::default()
        };
        state.migrate_drafts(host);
        state.arrive_first(host);
        state.proceed(host);
        state
    }

    pub fn update(&mut self, action: Action, host: &mut dyn Host) {
        self.dispatch(action, host);
        self.proceed(host);
    }

    pub fn receive(&mut self, event: HostEvent, host: &mut dyn Host) {
        match event {
            HostEvent::Arrive => self.arrive(host),
            HostEvent::Timer(Timer::Typing) => self.work.is_typing = false,
            HostEvent::Timer(Timer::Playing) => self.play_on(host),
            HostEvent::Found(lane, Ok(finding)) => self.take_finding(lane, finding, host),
            HostEvent::Found(lane, Err(failure)) => self.take_failure(lane, failure, host),
            HostEvent::Ran(Purpose::Result, event) => self.count.take(event),
            HostEvent::Ran(Purpose::Aside, event) if self.reference.is_open() => {
                self.take_reference(event)
            }
            HostEvent::Ran(Purpose::Aside, event) => self.take_point(event, host),
        }
        self.proceed(host);
    }

    /// Whether an event only leads up to a result, which drawing it at once would delay.
    pub fn is_prelude(&self, event: &HostEvent) -> bool {
        match event {
            HostEvent::Ran(_, event) => matches!(event, RunEvent::Progress(_)),
            HostEvent::Found(Lane::Read | Lane::Sketch, Ok(_)) => {
                self.work.is_dragging && self.count.is_busy()
            }
            _ => false,
        }
    }

    fn dispatch(&mut self, action: Action, host: &mut dyn Host) {
        match action {
            Action::TypeModel(text) => self.type_model(text, Extent::Edit, host),
            Action::OverwriteModel(text) => self.type_model(text, Extent::Rewrite, host),
            Action::TypeEvidence(text) => self.type_evidence(text, host),
            Action::TypeData(text) => self.type_data(text, host),
            Action::TypeQueries(text) => self.type_queries(&text, host),
            Action::Enter(field, text) => self.enter(field, text),
            Action::Commit => self.commit_entries(host),
            Action::Choose(choice) => self.change_setting(host, |request| choice.set(request)),
            Action::Reset(setting) => self.reset(&[setting], host),
            Action::ResetAll => self.reset(&Setting::all().collect::<Vec<_>>(), host),
            Action::Ask(predicates) => self.ask(predicates, host),

            Action::Edit(edit) => self.edit(edit),
            Action::Slide(edit) => self.slide(edit),
            Action::Release => self.work.is_dragging = false,
            Action::Observe(atom) => self.observe(atom),
            Action::Undo => self.undo(host),

            Action::Run => self.run(host),
            Action::Stop => self.stop(host),
            Action::Draw(count) => self.change_setting(host, |request| request.count = count),
            Action::LearnFromEvidence => self.learn_from_evidence(host),

            Action::Show(view) => self.show(view, host),
            Action::Project(is_projected) => self.is_projected = is_projected,
            Action::Open(dialog) => self.open_dialog(dialog, host),
            Action::Dismiss => self.notice = None,
            Action::Share => self.share(host),
            Action::Export(export) => self.export(export, host),

            Action::PlanSweep(plan) => self.sweep.plan = Some(plan),
            Action::Plot => self.plot(host),
            Action::CancelSweep => self.cancel_sweep(host),

            Action::SetSwitch(choice) => self.set_switch(choice, host),
            Action::ResetWorld => self.reset_world(host),
            Action::GoToStage(stage) => self.go_to_stage(stage, host),
            Action::Move(movement) => self.move_in_lesson(movement, host),
            Action::Play(is_playing) => self.play(is_playing, host),

            Action::OpenExample(index) => self.open_example(index, host),
            Action::OpenFiles(files) => self.open_files(files, host),
            Action::ChooseEncoding(source, name) => self.choose_encoding(source, name, host),
            Action::NewDraft => self.new_draft(host),
            Action::OpenDraft(id) => self.open_draft(id, host),
            Action::NameDraft(id, name) => self.name_draft(id, name, host),
            Action::DeleteDraft(id) => self.delete_draft(id, host),
            Action::RestoreDraft => self.restore_draft(host),
        }
    }

    fn take_finding(&mut self, lane: Lane, finding: Finding, host: &mut dyn Host) {
        match finding {
            Finding::Read(revision) => self.take_revision(*revision, host),
            Finding::Varied(request) => self.run_point(&request, host),
            Finding::Sketch(sketch) => self.sketch.settle(Ok(sketch.map(Into::into))),
            Finding::World(world) => self.world.settle(Ok(*world)),
            Finding::Violations(violations) => self.violations.settle(Ok(violations)),
            Finding::Lesson(lesson) => self.lesson.settle(Ok(*lesson)),
            Finding::Decoded(files) => self.take_files(files, host),
            Finding::Evidence(text) => self.take_evidence(text, host),
            Finding::Document(text) => files::save_document(lane, &text, host),
        }
    }

    fn take_failure(&mut self, lane: Lane, failure: Diagnostic, host: &mut dyn Host) {
        match lane {
            Lane::Read => self.take_unreadable(failure),
            Lane::Vary => self.skip_point(&sentence(&failure), host),
            Lane::Sketch => self.sketch.settle(Err(failure)),
            Lane::World => self.world.settle(Err(failure)),
            Lane::Violations => self.violations.settle(Err(failure)),
            Lane::Lesson => self.lesson.settle(Err(failure)),
            Lane::Decode
            | Lane::Evidence
            | Lane::Json
            | Lane::Csv
            | Lane::Database
            | Lane::Dimacs => self.warn(&failure),
        }
    }

    fn proceed(&mut self, host: &mut dyn Host) {
        self.read_if_needed(host);
        if self.count.is_wanted && self.work.edits.is_empty() {
            self.start_run(false, host);
        }
        self.keep_reference_current(host);
        self.keep_sweep_current(host);
        self.ask_about_worlds(host);
        self.ask_for_drawings(host);
    }

    fn warn(&mut self, diagnostic: &Diagnostic) {
        self.notice = Some(Notice::Text(sentence(diagnostic)));
    }
}
