//! [`State`], which holds everything that the page shows, and the questions that views ask about it. The
//! methods that change it are in `update/`.

use std::rc::Rc;

use super::async_value::AsyncValue;
use super::benchmark::Benchmark;
use super::document::Document;
use super::drafts::{Draft, DraftStore, Revision};
use super::history::History;
use super::indexed_report::IndexedReport;
use super::inspection::Inspection;
use super::lesson::Position;
use super::opened::Opening;
use super::result::{Marginals, RunResult};
use super::run::{Phase, RunState};
use super::sweep::Sweep;
use super::worksheet::WorksheetSession;
use crate::app::editing::TextBox;
use crate::app::lesson::methods::{Method, Replay};
use crate::app::lesson::{Lesson, Violations, World, WorldChoice};
use crate::app::picture::Sketch;
use crate::tasks::decide::report::Strategy;
use crate::tasks::{AnswerKind, Diagnostic, Request, Task, Tie};

#[derive(Default)]
pub struct State {
    /// Whether the page is in another site's frame. It then keeps no drafts, except of the work on a
    /// worksheet.
    pub is_embedded: bool,
    /// Whether the page is in projector mode, which has large type and keys that step through the lesson.
    pub is_projected: bool,
    /// Whether the page is being printed. A worksheet is then shown whole, as a handout.
    pub is_printing: bool,
    pub view: View,
    pub dialog: Option<Dialog>,
    pub notice: Option<Notice>,

    pub document: Document,
    pub worksheet: WorksheetSession,
    /// The undo histories of the drafts that were open earlier, each with the revision and the request that
    /// it ends in.
    pub(super) closed_histories: Vec<(Revision, Rc<Request>, History)>,
    /// The outputs that wait for the queued edits, since they must contain the edited texts.
    pub(super) deferred: Vec<Output>,
    pub(super) opening: Option<Opening>,
    /// The index of the example that opens once a worker has sent its evidence.
    pub(super) awaited_example: Option<usize>,
    pub drafts: DraftStore,
    /// The drafts that the Drafts dialog lists. It is empty while that dialog is closed.
    pub listed_drafts: Vec<Draft>,
    /// Each deleted draft with its earlier versions. Until the dialog closes, they can be brought back.
    pub deleted_drafts: Vec<Vec<Draft>>,

    pub run: RunState,
    /// The nodes, edges and layout of the picture.
    pub sketch: AsyncValue<Rc<Request>, Option<Rc<Sketch>>>,
    /// The groundings that the most probable world violates.
    pub violations: AsyncValue<Rc<RunResult>, Violations>,
    /// Whether another world is as probable as the most probable one.
    pub tie: AsyncValue<Rc<RunResult>, Tie>,
    /// The outcome of the strategy that the user is trying, which is given as an option for each decision.
    pub trial: AsyncValue<(Rc<RunResult>, Vec<usize>), Option<Strategy>>,
    /// The index of the world that is shown.
    pub(super) chosen_world: usize,
    /// The number of rows that the user has added to the table of a sample's frequencies.
    pub added_rows: usize,
    /// The probabilities that a sample's frequencies are compared with. The key does not depend on the
    /// number of worlds, so drawing more worlds reuses them.
    pub reference: AsyncValue<Rc<Request>, IndexedReport>,
    pub sweep: Sweep,
    pub benchmark: Benchmark,
    pub inspection: Inspection,
    /// The atoms and choices that the user has set in the "One world" view.
    pub world_choices: Vec<WorldChoice>,
    pub world: AsyncValue<(Rc<Request>, Vec<WorldChoice>), World>,
    /// The lesson for a request and a seed.
    pub lesson: AsyncValue<(Rc<Request>, Option<u64>), Lesson>,
    /// The lesson on another method than the paper's, for a request and a seed.
    pub replay: AsyncValue<(Rc<Request>, Option<u64>, Method), Replay>,
    pub position: Position,
    /// The index of the weight group whose totalizer the lesson shows.
    pub group: usize,
    /// Whether the lesson advances by itself.
    pub is_playing: bool,
}

/// A tab of the output side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum View {
    #[default]
    Results,
    Network,
    World,
    Explore,
    Lesson,
    Syntax,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Dialog {
    Examples,
    Drafts,
    Share { fragment: String },
    HandIn { fragment: String },
    Marks,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    Text(String),
    /// A message about the document as it is now. The next step of the history removes the message.
    UntilNextStep(String),
    /// The model has been replaced, and these boxes still hold the text that they had for the old model.
    KeptBoxes(Vec<TextBox>),
}

/// A way to take the document out of the page.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    Link,
    Document,
    Text(TextBox),
    Dimacs,
}

/// Whether a computed value belongs to the input on the screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freshness {
    Current,
    /// The value is out of date, and a run that will replace it is under way or about to start.
    Updating,
    Stale,
}

impl Notice {
    /// Whether a move to another step of a worksheet makes the notice untrue.
    pub(super) fn ends_with_step(&self) -> bool {
        !matches!(self, Self::Text(_))
    }
}

impl View {
    pub const ALL: [Self; 6] = [
        Self::Results,
        Self::Network,
        Self::World,
        Self::Explore,
        Self::Lesson,
        Self::Syntax,
    ];

    /// The view's name in a link.
    pub fn name(self) -> &'static str {
        match self {
            Self::Results => "results",
            Self::Network => "network",
            Self::World => "world",
            Self::Explore => "explore",
            Self::Lesson => "method",
            Self::Syntax => "syntax",
        }
    }

    pub fn named(name: &str) -> Self {
        let named = Self::ALL.into_iter().find(|view| view.name() == name);
        named.unwrap_or_default()
    }
}

impl State {
    /// The freshness of any value that was computed for this request.
    pub fn freshness(&self, request: &Rc<Request>) -> Freshness {
        if self.document.matches(request) {
            Freshness::Current
        } else if self.is_updating() {
            Freshness::Updating
        } else {
            Freshness::Stale
        }
    }

    /// The freshness of the result on the screen. That result may predate a run that failed or was stopped.
    pub fn result_freshness(&self) -> Freshness {
        match self.run.answered_request() {
            Some(request) => self.freshness(request),
            _ if self.is_updating() => Freshness::Updating,
            _ => Freshness::Stale,
        }
    }

    /// Whether a run of the input on the screen is under way, or about to start.
    fn is_updating(&self) -> bool {
        let is_of_screen = |request| self.document.matches(request);
        let is_running = self.run.phase == Phase::Running;
        self.run.is_wanted || (is_running && self.run.request.as_ref().is_some_and(is_of_screen))
    }

    /// Whether the input has changed since the last run, and no new one is on its way.
    pub fn needs_run(&self) -> bool {
        let Some(last) = &self.run.request else {
            return false;
        };
        // A run that failed because of a field's text still belongs to the input on the screen.
        let entries = &self.document.entries;
        let is_refused = self.failure().is_some()
            && *last == self.document.request
            && entries.iter().all(|entry| entry.error.is_some());
        !is_refused && self.freshness(last) == Freshness::Stale
    }

    pub fn failure(&self) -> Option<&Diagnostic> {
        match &self.run.phase {
            Phase::Failed(failure) if !self.run.is_wanted => Some(failure),
            _ => None,
        }
    }

    /// Whether there is a report of the input on the screen.
    pub fn can_export_report(&self) -> bool {
        let answered = self.run.answered_request();
        !self.run.is_wanted && answered.is_some_and(|request| self.document.matches(request))
    }

    /// The views that the chosen task offers.
    pub fn views(&self) -> &'static [View] {
        match self.document.request.answer_kind() {
            AnswerKind::Probabilities => &View::ALL,
            AnswerKind::Worlds => &[View::Results, View::Lesson, View::Syntax],
            AnswerKind::Model | AnswerKind::Strategy => &[View::Results, View::Syntax],
        }
    }

    /// The method whose lesson is the only one that the chosen task offers.
    pub fn method_of_task(&self) -> Option<Method> {
        match self.document.request.task {
            Task::Map => Some(Method::BestWorld),
            Task::Sample => Some(Method::Gibbs),
            Task::Probabilities | Task::Learn | Task::Decide => None,
        }
    }

    /// Whether the reader's position is in a lesson that the chosen task leaves out.
    pub(super) fn is_in_other_lesson(&self) -> bool {
        let method = self.method_of_task();
        method.is_some() && method != self.position.stage.method()
    }

    pub fn open_view(&self) -> View {
        let is_left_out = self.view == View::Lesson && self.is_in_other_lesson();
        if self.views().contains(&self.view) && !is_left_out {
            self.view
        } else {
            View::Results
        }
    }

    /// The last result of the task that is chosen on the screen.
    pub fn result(&self) -> Option<&Rc<RunResult>> {
        let result = self.run.result.as_ref();
        result.filter(|result| result.request.task == self.document.request.task)
    }

    pub fn marginals(&self) -> Option<&Rc<Marginals>> {
        self.result()?.marginals.as_ref()
    }

    /// The index of the world that is shown, and the number of worlds.
    pub fn shown_world(&self) -> Option<(usize, usize)> {
        let worlds = self.result()?.listing()?.worlds.len();
        Some((self.chosen_world.min(worlds - 1), worlds))
    }

    pub fn last_sketch(&self) -> Option<&Rc<Sketch>> {
        let (_, sketch) = self.sketch.last()?;
        Option::as_ref(sketch.ok()?)
    }
}
