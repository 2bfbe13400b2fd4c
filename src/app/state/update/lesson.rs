//! Asks workers for the picture, the "One world" view and the lesson, and handles moves within the lesson.
//!
//! All three are computed for the request that was last run, so that they agree with the numbers.

use std::rc::Rc;

use crate::app::lesson::methods::{Method, Replay};
use crate::app::lesson::{Lesson, WorldChoice};
use crate::app::picture::Sketch;
use crate::app::state::gallery::EXAMPLES;
use crate::app::state::host::{Host, Timer};
use crate::app::state::lesson::{Move, Position, Recordings, Stage};
use crate::app::state::narration::LessonData;
use crate::app::state::page::{State, View};
use crate::app::worker_requests::WorkerRequest;
use crate::tasks::{Diagnostic, Request, Task};

/// The time for which Play shows each step. It is long enough to see which region was split.
const MILLISECONDS_PER_STEP: u32 = 900;
/// A step of the other lessons has a sentence and a table to read, so Play shows it for longer.
const MILLISECONDS_PER_REPLAYED_STEP: u32 = 2500;

impl State {
    pub fn current_lesson(&self) -> Option<&Lesson> {
        Some(self.lesson.current()?.ok()?)
    }

    /// The open lesson on another method than the paper's, once it has been recorded for the last run.
    pub fn current_replay(&self) -> Option<Result<&Rc<Replay>, &Diagnostic>> {
        let (request, _, method) = self.replay.requested()?;
        let is_open = Some(*method) == self.position.stage.method();
        let is_of_run = Some(request) == self.run.request.as_ref();
        self.replay.current().filter(|_| is_open && is_of_run)
    }

    pub fn recordings(&self) -> Recordings<'_> {
        Recordings {
            paper: self.current_lesson(),
            replay: self
                .current_replay()
                .and_then(Result::ok)
                .map(AsRef::as_ref),
        }
    }

    pub fn lesson_data(&self) -> LessonData<'_> {
        let world = self.world.last();
        let world = world.filter(|((request, _), _)| Some(request) == self.run.request.as_ref());
        LessonData {
            world: world.and_then(|(_, world)| Some(world.ok()?.as_ref())),
            lesson: self.current_lesson(),
            marginals: self.run.current_marginals().map(AsRef::as_ref),
            group: self.group,
            is_program: self.document.is_program(),
        }
    }

    pub(super) fn ask_for_views(&mut self, host: &mut dyn Host) {
        let Some(request) = self.run.request.clone() else {
            return;
        };
        // The read that is still to come may rewrite the request's texts.
        if request == self.document.request && !self.document.is_outlined() {
            return;
        }
        if request.reads_data() {
            return;
        }
        // While the text has an error, the last picture stays.
        if self.document.outline.error.is_none() && self.sketch.begin(&request) {
            let previous = self.last_sketch().map(|sketch| Sketch::clone(sketch));
            host.ask(WorkerRequest::Sketch(Request::clone(&request), previous));
        }
        self.ask_for_network(&request, host);
        let seed = self.run.seed;
        let seeded = || Request {
            seed,
            ..Request::clone(&request)
        };
        if let (View::Lesson, Some(method)) = (self.open_view(), self.position.stage.method()) {
            if self.replay.begin(&(request.clone(), seed, method)) {
                host.ask(WorkerRequest::Replay(seeded(), method));
            }
            return;
        }
        if matches!(self.open_view(), View::World | View::Lesson) {
            self.ask_for_world(&request, host);
        }
        if self.open_view() == View::Lesson && self.lesson.begin(&(request.clone(), seed)) {
            host.ask(WorkerRequest::Lesson(seeded()));
        }
    }

    fn ask_for_world(&mut self, request: &Rc<Request>, host: &mut dyn Host) {
        let choices = self.world_choices.clone();
        if self.world.begin(&(request.clone(), choices.clone())) {
            host.ask(WorkerRequest::World(Request::clone(request), choices));
        }
    }

    pub(super) fn set_switch(&mut self, choice: WorldChoice, host: &mut dyn Host) {
        self.world_choices
            .retain(|earlier| earlier.switch != choice.switch);
        self.world_choices.push(choice);
        self.refresh_link(host);
    }

    pub(super) fn reset_world(&mut self, host: &mut dyn Host) {
        self.world_choices.clear();
        self.refresh_link(host);
    }

    pub(super) fn go_to_stage(&mut self, stage: Stage, host: &mut dyn Host) {
        self.is_playing = false;
        self.position = Position::start_of(stage);
        self.refresh_link(host);
    }

    /// Opens the tab of the lessons. A task that has a lesson of its own gets that one.
    pub(super) fn show_lesson(&mut self, host: &mut dyn Host) {
        if self.is_in_other_lesson() {
            self.position = Position::start_of(Stage::first_of(self.method_of_task()));
        }
        self.show(View::Lesson, host);
    }

    pub(super) fn open_lesson_example(&mut self, method: Method, host: &mut dyn Host) {
        let index = EXAMPLES
            .iter()
            .position(|example| example.file == method.example());
        self.open_example(index.expect("the gallery has each lesson's example"), host);
        self.position = Position::start_of(Stage::first_of(Some(method)));
        self.show(View::Lesson, host);
    }

    /// Moves within the lesson. From any other view, the first move only opens the lesson. For a task other
    /// than probabilities, it moves among the result's worlds instead, unless the lesson is open.
    pub(super) fn move_in_lesson(&mut self, movement: Move, host: &mut dyn Host) {
        if self.document.request.task != Task::Probabilities && self.open_view() != View::Lesson {
            return self.move_among_worlds(movement);
        }
        self.is_playing = false;
        if self.view == View::Lesson {
            let moved = self.position.moved(movement, self.recordings());
            self.position = moved.unwrap_or(self.position);
        }
        self.show(View::Lesson, host);
    }

    pub(super) fn play(&mut self, is_playing: bool, host: &mut dyn Host) {
        self.is_playing = is_playing;
        if is_playing {
            if self.next_step().is_none() {
                self.position.step = 0;
            }
            self.set_play_timer(host);
        }
    }

    fn set_play_timer(&self, host: &mut dyn Host) {
        let milliseconds = match self.position.stage.method() {
            Some(_) => MILLISECONDS_PER_REPLAYED_STEP,
            None => MILLISECONDS_PER_STEP,
        };
        host.set_timer(Timer::Playing, milliseconds);
    }

    pub(super) fn on_play_timer(&mut self, host: &mut dyn Host) {
        if let Some(next) = self.next_step().filter(|_| self.is_playing) {
            self.position = next;
            self.refresh_link(host);
            self.set_play_timer(host);
        }
        self.is_playing &= self.next_step().is_some();
    }

    /// The next position, if it is in the same stage.
    fn next_step(&self) -> Option<Position> {
        let next = self.position.moved(Move::Next, self.recordings());
        next.filter(|next| next.stage == self.position.stage)
    }
}
