//! The inputs of the page's state: the user's actions, and the events that the host reports.

use super::history::Direction;
use super::host::{RunEvent, RunSlot, Timer};
use super::inspection::Inspect;
use super::lesson::{Move, Stage};
use super::page::{Dialog, View};
use super::settings::{Choice, Field, Setting};
use super::worksheet::WorksheetAction;
use crate::api::{SweepAxis, SweepPlan};
use crate::app::editing::{Edit, TextBox};
use crate::app::lesson::WorldChoice;
use crate::app::lesson::methods::Method;
use crate::app::worker_requests::{File, RequestKind, Role, WorkerResponse};
use crate::tasks::Diagnostic;

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// The user has changed the text in a box. The string is the whole new text.
    Type(TextBox, String, Input),
    Clear(Vec<TextBox>),
    Rename(String),
    /// The user is typing a number into a field. The text takes effect at `CommitFields`.
    EditField(Field, String),
    /// The user has left a field, or pressed Enter in it.
    CommitFields,
    Choose(Choice),
    Reset(Setting),
    ResetAll,
    /// Adds these predicates to the queries.
    AddQueries(Vec<String>),
    /// Asks how many atoms of this predicate are true, and shows the results.
    ShowCount(String),

    /// A control edits the text of the model or the evidence.
    Edit(Edit),
    /// One edit of a slider's drag. The whole drag is a single step of the history, and its results are
    /// compared with the result from before the drag.
    Slide(Edit),
    /// Moves a slider by a number of its steps, as an arrow key does. It counts as part of a drag.
    Nudge(SweepAxis, f64),
    /// Ends the drag.
    Release,
    /// Cycles an atom's evidence from unknown to true to false, and back to unknown.
    Observe(String),
    History(Direction),

    Run,
    Stop,
    /// Samples again, with this many worlds.
    Resample(usize),
    /// Moves the text of the evidence into the data box.
    LearnFromEvidence,

    ShowView(View),
    SetProjector(bool),
    /// Opens a dialog, or closes the open one if the argument is `None`.
    OpenDialog(Option<Dialog>),
    DismissNotice,
    Share,
    Export(Export),

    PlanSweep(SweepPlan),
    Plot,
    CancelSweep,
    /// Opens the paper's benchmark, and times the paper's algorithm on it.
    OpenBenchmark,
    CancelBenchmark,
    HideBenchmark,
    /// A choice under "Network", or a press of "Why?".
    Inspect(Inspect),

    /// Sets an atom or a random choice in the "One world" view.
    SetSwitch(WorldChoice),
    ResetWorld,
    GoToStage(Stage),
    /// Opens an example that suits a method, at the start of the lesson on that method.
    OpenLessonExample(Method),
    Move(Move),
    /// A key of the projector's remote, which moves through a worksheet or else through the lesson.
    Remote(Move),
    /// Shows the totalizer of the weight group with this index.
    ShowGroup(usize),
    /// Shows the world with this index.
    ShowWorld(usize),
    /// Tries an option of a decision. The indices are those of the decision and of the option.
    TryOption(usize, usize),
    ResetStrategy,
    /// Lengthens the table of a sample's frequencies.
    AddRows(usize),
    Play(bool),

    Worksheet(WorksheetAction),
    /// The browser has begun or ended printing.
    SetPrinting(bool),

    OpenExample(usize),
    OpenFiles(Vec<File>),
    /// Reads the opened file with this index again, in this encoding.
    ChooseEncoding(usize, String),
    /// Moves the opened file with this index to another box, or leaves it out.
    ChooseRole(usize, Role),
    DismissFiles,
    NewDraft,
    OpenDraft(u64),
    NameDraft(u64, String),
    DeleteDraft(u64),
    /// Brings back the draft that was deleted last.
    RestoreDraft,
    RestoreBackup(Vec<File>),
}

/// How the user has changed a text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    Key,
    /// A paste, a cut or a drop, which is a step of the history by itself.
    Clipboard,
    /// A key or a paste while all of the text was selected.
    Overwrite,
}

#[expect(
    clippy::large_enum_variant,
    reason = "events are passed on one at a time, and never stored"
)]
pub enum HostEvent {
    /// The address has changed, for example because the user pressed Back.
    Navigated,
    Timer(Timer),
    Response(RequestKind, Result<WorkerResponse, Diagnostic>),
    Run(RunSlot, RunEvent),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Export {
    Text(TextBox),
    /// The whole document, as a file that contains its link.
    Document,
    /// All drafts in one file.
    Backup,
    Json,
    /// Probabilities as CSV, or worlds as a database.
    Table,
    Dimacs,
}
