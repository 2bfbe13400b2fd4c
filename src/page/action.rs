//! All that can happen to the page: what its user does, and what its host reports.

use super::host::{Purpose, RunEvent, Timer};
use super::lesson::{Move, Stage};
use super::settings::{Choice, Field, Setting};
use super::state::{Dialog, View};
use crate::editing::Edit;
use crate::errands::{File, Finding, Lane};
use crate::fault::Source;
use crate::lesson::WorldChoice;
use crate::run::{Diagnostic, SweepPlan};

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    TypeModel(String),
    /// Typed or pasted while all of the model was selected.
    OverwriteModel(String),
    TypeEvidence(String),
    TypeData(String),
    TypeQueries(String),
    /// A field's text, as it is being typed.
    Enter(Field, String),
    /// The user has left a field, or pressed Enter in it.
    Commit,
    Choose(Choice),
    Reset(Setting),
    ResetAll,
    /// Adds these predicates to the queries.
    Ask(Vec<String>),

    Edit(Edit),
    /// One of the edits of a drag, which are undone and compared as one.
    Slide(Edit),
    Release,
    /// Moves an atom on from unknown to true to false.
    Observe(String),
    Undo,

    Run,
    Stop,
    /// Samples again, with this many worlds.
    Draw(usize),
    /// Makes the evidence the data to learn from.
    LearnFromEvidence,

    Show(View),
    Project(bool),
    Open(Option<Dialog>),
    Dismiss,
    Share,
    Export(Export),

    PlanSweep(SweepPlan),
    Plot,
    CancelSweep,

    SetSwitch(WorldChoice),
    ResetWorld,
    GoToStage(Stage),
    Move(Move),
    Play(bool),

    OpenExample(usize),
    OpenFiles(Vec<File>),
    /// Reads the file that a text came from again, in this encoding.
    ChooseEncoding(Source, String),
    NewDraft,
    OpenDraft(u64),
    NameDraft(u64, String),
    DeleteDraft(u64),
    RestoreDraft,
}

pub enum HostEvent {
    /// The address has changed, as by the browser's Back.
    Arrive,
    Timer(Timer),
    Found(Lane, Result<Finding, Diagnostic>),
    Ran(Purpose, RunEvent),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Export {
    Model,
    Evidence,
    Data,
    Json,
    /// CSV, or the worlds as a database.
    Table,
    Dimacs,
}
