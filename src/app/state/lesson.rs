//! The reader's position under "How it works": a stage of one of the lessons, and a step within that
//! stage.

use crate::api::LinkedStep;
use crate::app::lesson::Lesson;
use crate::app::lesson::methods::{Method, Replay};

/// The lessons that workers have recorded for the last run.
#[derive(Clone, Copy)]
pub struct Recordings<'a> {
    pub paper: Option<&'a Lesson>,
    /// The lesson on the method that the reader has chosen.
    pub replay: Option<&'a Replay>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Stage {
    #[default]
    World,
    Z,
    Encoding,
    Grounding,
    Totalizer,
    Regions,
    Hashing,
    Guarantee,
    /// The stage with this index in the lesson on another method than the paper's.
    Replay(Method, usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    pub stage: Stage,
    /// The index of a step, such as a split of Algorithm 1. A value past the stage's end stands for its last
    /// step.
    pub step: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Next,
    Back,
    NextStage,
    PreviousStage,
}

impl Stage {
    const PAPER: [Self; 8] = [
        Self::World,
        Self::Z,
        Self::Encoding,
        Self::Grounding,
        Self::Totalizer,
        Self::Regions,
        Self::Hashing,
        Self::Guarantee,
    ];

    /// The stages of the lesson on a method. `None` stands for the paper's method.
    pub fn all_of(method: Option<Method>) -> Vec<Self> {
        let Some(method) = method else {
            return Self::PAPER.to_vec();
        };
        let indices = 0..method.stages().len();
        indices.map(|index| Self::Replay(method, index)).collect()
    }

    pub fn named(name: &str) -> Option<Self> {
        let mut stages = Self::all_of(None);
        for method in Method::ALL {
            stages.extend(Self::all_of(Some(method)));
        }
        stages.into_iter().find(|stage| stage.name() == name)
    }

    pub fn first_of(method: Option<Method>) -> Self {
        method.map_or(Self::World, |method| Self::Replay(method, 0))
    }

    pub fn method(self) -> Option<Method> {
        match self {
            Self::Replay(method, _) => Some(method),
            _ => None,
        }
    }

    /// The stage's name in a link.
    pub fn name(self) -> &'static str {
        match self {
            Self::World => "worlds",
            Self::Z => "z",
            Self::Encoding => "encoding",
            Self::Grounding => "grounding",
            Self::Totalizer => "totalizer",
            Self::Regions => "regions",
            Self::Hashing => "hashing",
            Self::Guarantee => "guarantee",
            Self::Replay(method, index) => method.stages()[index].name,
        }
    }

    /// The index of this stage within its lesson.
    pub fn index(self) -> usize {
        match self {
            Self::Replay(_, index) => index,
            _ => Self::PAPER
                .iter()
                .take_while(|&&stage| stage != self)
                .count(),
        }
    }

    /// The number of steps in this stage, which is at least one.
    pub fn steps(self, recordings: Recordings) -> usize {
        let recorded = match (self, recordings.paper) {
            (Self::Regions, Some(lesson)) => {
                let refining = lesson.refining.as_ref();
                refining.map_or(0, |refining| refining.steps.len())
            }
            (Self::Hashing, Some(lesson)) => {
                let round = lesson.hashing.as_ref();
                round.map_or(0, |round| round.rows.len() + 1)
            }
            (Self::Replay(_, index), _) => {
                let stage = recordings.replay.map(|replay| &replay.stages[index]);
                stage.map_or(0, |steps| steps.as_ref().map_or(0, Vec::len))
            }
            _ => 0,
        };
        recorded.max(1)
    }
}

impl Position {
    pub fn start_of(stage: Stage) -> Self {
        Self { stage, step: 0 }
    }

    /// This position, with its step clamped to the steps that the stage has.
    pub fn within(self, recordings: Recordings) -> Self {
        Self {
            stage: self.stage,
            step: self.step.min(self.stage.steps(recordings) - 1),
        }
    }

    /// The position after a move, or `None` if the move would leave the lesson.
    pub fn moved(self, movement: Move, recordings: Recordings) -> Option<Self> {
        let Self { stage, step } = self.within(recordings);
        let stages = Stage::all_of(stage.method());
        let next_stage = stages.get(stage.index() + 1).copied();
        let previous_stage = stage.index().checked_sub(1).map(|index| stages[index]);
        match movement {
            Move::Next if step + 1 < stage.steps(recordings) => Some(Self {
                stage,
                step: step + 1,
            }),
            Move::Back if step > 0 => Some(Self {
                stage,
                step: step - 1,
            }),
            Move::Next | Move::NextStage => next_stage.map(Self::start_of),
            Move::PreviousStage => previous_stage.map(Self::start_of),
            Move::Back => previous_stage.map(|stage| Self {
                stage,
                step: stage.steps(recordings) - 1,
            }),
        }
    }
}

impl From<Position> for LinkedStep {
    fn from(position: Position) -> Self {
        Self {
            stage: position.stage.name().to_owned(),
            beat: position.step,
        }
    }
}

impl From<LinkedStep> for Position {
    fn from(linked: LinkedStep) -> Self {
        Self {
            stage: Stage::named(&linked.stage).unwrap_or_default(),
            step: linked.beat,
        }
    }
}
