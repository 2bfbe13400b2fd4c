//! Short lessons that replay Gibbs sampling, exact counting, lifted counting and the search for the best
//! world on the user's model.
//!
//! Each method has a folder. Its `mod.rs` records the numbers, and its other files turn them into steps. A
//! worker writes every sentence, table and drawing, since the page's module must stay small.
//!
//! | Shared file | Job |
//! |---|---|
//! | `ground_model` | The grounding as named atoms and factors, which all lessons but the lifted one use |
//! | `formulas` | That grounding's literals as formulas |
//! | `text` | Numbers, tables and worlds as markup |
//! | `drawing` | Shapes and line charts as markup |
//!
//! Invariant: a replay has an entry for each of its method's stages, and a stage has at least one step.

mod best_world;
mod drawing;
mod exact;
mod formulas;
mod gibbs;
mod ground_model;
mod lifted;
#[cfg(test)]
mod tests;
mod text;

use serde::{Deserialize, Serialize};

use super::as_sentence;
use crate::base::error::{Error, ErrorKind};
use crate::base::markup::{Element, Markup};
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::logic::Model;
use crate::tasks::Request;

/// The work that a lesson may take: about two seconds, since a reader is waiting.
const CHECKS_PER_LESSON: u64 = 20_000;
/// The limit on the logarithm of any world's weight. Far larger weights would overflow once a lesson has
/// raised them to a power.
const MAX_LOG_WEIGHT: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Method {
    Gibbs,
    Exact,
    Lifted,
    BestWorld,
}

pub struct StageName {
    /// The stage's name in a link, which must never change.
    pub name: &'static str,
    pub label: &'static str,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Gibbs, Self::Exact, Self::Lifted, Self::BestWorld];

    pub fn stages(self) -> &'static [StageName] {
        const fn stage(name: &'static str, label: &'static str) -> StageName {
            StageName { name, label }
        }
        const GIBBS: [StageName; 3] = [
            stage("gibbs-flip", "One flip"),
            stage("gibbs-estimate", "Estimate"),
            stage("gibbs-stuck", "Stuck"),
        ];
        const EXACT: [StageName; 4] = [
            stage("exact-branching", "Branching"),
            stage("exact-components", "Components"),
            stage("exact-cache", "Cache"),
            stage("exact-circuit", "Circuit"),
        ];
        const LIFTED: [StageName; 4] = [
            stage("lifted-cells", "Cells"),
            stage("lifted-pairs", "Pairs"),
            stage("lifted-sum", "Sum"),
            stage("lifted-time", "Time"),
        ];
        const BEST_WORLD: [StageName; 3] = [
            stage("map-cost", "Cost"),
            stage("map-search", "Local search"),
            stage("map-bound", "Bound"),
        ];
        match self {
            Self::Gibbs => &GIBBS,
            Self::Exact => &EXACT,
            Self::Lifted => &LIFTED,
            Self::BestWorld => &BEST_WORLD,
        }
    }

    /// The file of a gallery example on which every stage of the lesson has something to show.
    pub fn example(self) -> &'static str {
        match self {
            Self::Gibbs | Self::Exact | Self::BestWorld => "habits.mln",
            Self::Lifted => "friends.mln",
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Replay {
    pub stages: Vec<Steps>,
}

/// The steps of a stage, or the reason why there are none.
pub type Steps = Result<Vec<Step>, Refusal>;

/// In the sentences of a step, backticks mark code.
#[derive(Debug, Serialize, Deserialize)]
pub struct Step {
    /// What has just happened, with the model's own numbers.
    pub outcome: String,
    pub why: String,
    /// A drawing with its title.
    pub figure: Option<(String, Markup)>,
    /// The list of a world's atoms, which goes below the drawing.
    pub world: Option<Markup>,
    /// The tables and remarks that go beside the drawing.
    pub details: Markup,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refusal {
    pub reason: String,
    /// Whether a smaller domain may help.
    pub is_too_large: bool,
}

impl Replay {
    pub fn of(request: &Request, method: Method, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let limit = WorkLimit::new(monitor, CHECKS_PER_LESSON);
        let refusal = match limit.outcome(record(request, method, &limit)) {
            Ok(Some(stages)) => return Ok(Self { stages }),
            Ok(None) => Refusal {
                reason: "This model takes too long to replay step by step.".to_owned(),
                is_too_large: true,
            },
            Err(Halt::Failed(error)) if error.is_refusal() => Refusal {
                reason: as_sentence(&error.message),
                is_too_large: error.kind == ErrorKind::TooLarge,
            },
            Err(halt) => return Err(halt),
        };
        let stages = method.stages().iter().map(|_| Err(refusal.clone()));
        Ok(Self {
            stages: stages.collect(),
        })
    }
}

fn record(request: &Request, method: Method, monitor: &dyn Monitor) -> Result<Vec<Steps>, Halt> {
    // A lesson is about whole worlds, even if the request asks for the best values of only some atoms.
    let whole = Request {
        over: Vec::new(),
        ..request.clone()
    };
    let mut model = whole.read(monitor)?.model;
    if let Model::Theory(theory) = &mut model {
        if theory.log_bound() > MAX_LOG_WEIGHT {
            return Err(too_large(
                "the weights of this model's worlds are too large to show",
            ));
        }
        // Only the lesson on Gibbs sampling follows a query.
        if method != Method::Gibbs {
            theory.queries.clear();
        }
    }
    let seed = request.seed.unwrap_or_default();
    match method {
        Method::Gibbs => gibbs::stages(&model, seed, monitor),
        Method::Exact => exact::stages(&model, monitor),
        Method::Lifted => lifted::stages(&model, monitor),
        Method::BestWorld => best_world::stages(&model, seed, request.sums_out(), monitor),
    }
}

impl Step {
    #[inline(never)]
    fn new(outcome: String, why: &str) -> Self {
        Self {
            outcome,
            why: why.to_owned(),
            figure: None,
            world: None,
            details: Element::new("div").into(),
        }
    }

    /// Adds a table or a remark below the earlier ones.
    #[inline(never)]
    fn add(&mut self, detail: Markup) {
        if let Markup::Element(details) = &mut self.details {
            details.children.push(detail);
        }
    }
}

/// A stage that has nothing to show, since its subject did not occur on this model.
fn did_not_occur(reason: String) -> Steps {
    Err(Refusal {
        reason,
        is_too_large: false,
    })
}

#[inline(never)]
fn too_large(message: &str) -> Halt {
    Error::too_large(message).into()
}

#[inline(never)]
fn unsuited(message: &str) -> Halt {
    Error::unsupported(message).into()
}

fn no_world() -> Halt {
    unsuited("no world satisfies the evidence and the hard formulas, so there is nothing to replay")
}
