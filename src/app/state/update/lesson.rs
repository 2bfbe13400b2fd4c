//! Asks workers for the picture, the "One world" view and the lesson, and handles moves within the lesson.
//!
//! All three are computed for the request that was last run, so that they agree with the numbers.

use std::rc::Rc;

use crate::app::lesson::{Lesson, WorldChoice};
use crate::app::picture::Sketch;
use crate::app::state::host::{Host, Timer};
use crate::app::state::lesson::{Move, Position, Stage};
use crate::app::state::narration::LessonData;
use crate::app::state::page::{State, View};
use crate::app::worker_requests::WorkerRequest;
use crate::tasks::Request;

/// The time for which Play shows each step. It is long enough to see which region was split.
const MILLISECONDS_PER_STEP: u32 = 900;

impl State {
    pub fn current_lesson(&self) -> Option<&Lesson> {
        Some(self.lesson.current()?.ok()?)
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
        if matches!(self.open_view(), View::World | View::Lesson) {
            self.ask_for_world(&request, host);
        }
        let seed = self.run.seed;
        if self.open_view() == View::Lesson && self.lesson.begin(&(request.clone(), seed)) {
            let request = Request::clone(&request);
            host.ask(WorkerRequest::Lesson(Request { seed, ..request }));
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

    /// Moves within the lesson. From any other view, the first move only opens the lesson. For a task that
    /// has no lesson, it moves among the result's worlds instead.
    pub(super) fn move_in_lesson(&mut self, movement: Move, host: &mut dyn Host) {
        if !self.views().contains(&View::Lesson) {
            return self.move_among_worlds(movement);
        }
        self.is_playing = false;
        if self.view == View::Lesson {
            let moved = self.position.moved(movement, self.current_lesson());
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
            host.set_timer(Timer::Playing, MILLISECONDS_PER_STEP);
        }
    }

    pub(super) fn on_play_timer(&mut self, host: &mut dyn Host) {
        if let Some(next) = self.next_step().filter(|_| self.is_playing) {
            self.position = next;
            self.refresh_link(host);
            host.set_timer(Timer::Playing, MILLISECONDS_PER_STEP);
        }
        self.is_playing &= self.next_step().is_some();
    }

    /// The next position, if it is in the same stage.
    fn next_step(&self) -> Option<Position> {
        let next = self.position.moved(Move::Next, self.current_lesson());
        next.filter(|next| next.stage == self.position.stage)
    }
}
