//! Explains the weight of one world, factor by factor. The user picks the world on the page with
//! *switches*, one for each ground atom or random choice.
//!
//! A theory's world gives each atom a value, and its weight is the product of the weights of its true
//! groundings (Richardson and Domingos, 2006). A program's world is a total choice (Fierens et al.,
//! 2015).
//!
//! Invariant: the weights of all worlds that the switches can reach, times `copies`, sum to the Z of
//! the same request. The one exception is a theory with a linear order whose constants are not
//! exchangeable. There they sum to the part of Z in which the constants are in their listed order.

mod choice_text;
mod interpretation;
mod limits;
mod program;
mod search;
mod source_text;
#[cfg(test)]
mod tests;
mod theory;
mod theory_factors;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use self::choice_text::ChoiceWriter;
pub use self::interpretation::Valuation;
use self::program::ProgramWorlds;
pub use self::program::remainder;
pub use self::source_text::{SourceText, shorten};
use self::theory::TheoryWorlds;
pub use self::theory_factors::{grounding_text, matrix};
use crate::base::monitor::{Halt, Monitor};
use crate::logic::program::Question;
use crate::logic::{AnyQuery, Model, Program, SeparateQuery};
use crate::number::Wide;
use crate::tasks::{Diagnostic, Request};

const SOFT_EVIDENCE_IN_THEORY: &str = "Each soft observation counts as a soft formula. Its factor \
    multiplies the odds of the observed atom.";
const SOFT_EVIDENCE_IN_PROGRAM: &str = "Each soft observation counts as a coin, which must agree with the \
    observed atom. So a world's weight gets the probability of that side of the coin as a factor.";

/// The setting of one switch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorldChoice {
    /// The switch's name.
    pub switch: String,
    /// The index of the chosen option.
    pub option: usize,
}

/// One world as the page shows it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct World {
    pub switches: Vec<Switch>,
    pub factors: Vec<Factor>,
    /// The truth values of a program's query atoms in this world. A theory has none.
    pub derived: Vec<GroundFormula>,
    /// The product of the factors.
    pub weight: Wide,
    /// The number of worlds that the switches can reach.
    pub worlds: Wide,
    pub remark: Option<String>,
    /// How many worlds this one stands for. It is n! if there is a linear order and all orders of the n
    /// constants weigh the same, and otherwise 1.
    pub copies: Wide,
}

/// A ground atom of a theory, or a ground choice of a program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Switch {
    /// No two switches have the same name.
    pub name: String,
    /// The atom's predicate, or the relation of the choice's first head.
    pub group: String,
    /// The outcomes of an annotated disjunction with several heads. If this is empty, option 0 means
    /// false and option 1 means true.
    pub options: Vec<String>,
    pub chosen: usize,
    /// Whether the evidence, or a closed predicate, leaves only one option.
    pub is_fixed: bool,
}

/// One factor of a world's weight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Factor {
    /// The formula as it was written, without its weight.
    pub formula: String,
    /// The formula's line in the model, or 0 if it has none.
    pub line: usize,
    pub kind: FactorKind,
    pub true_count: usize,
    pub total: usize,
    /// The first few groundings, including some of each truth value that occurs.
    pub groundings: Vec<GroundFormula>,
    pub value: Wide,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum FactorKind {
    /// A soft formula. Its value is e^(log_weight × true_count).
    Soft { log_weight: f64 },
    /// A hard formula, a cardinality constraint or evidence. Its value is 1 or 0.
    Hard,
    /// A weighted predicate. Each of its atoms contributes one of these two weights.
    Predicate { when_true: Wide, when_false: Wide },
    /// One ground choice of a program. Its value is the probability of what was chosen.
    Choice,
}

/// The text of a ground formula, and whether it holds in the world.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GroundFormula {
    pub text: String,
    pub holds: bool,
}

impl World {
    /// Switches that `choices` does not set keep their values in a starting world, which depends on
    /// the request alone. A choice that is unknown, fixed or out of range is ignored.
    pub fn of(
        request: &Request,
        choices: &[WorldChoice],
        monitor: &dyn Monitor,
    ) -> Result<Self, Diagnostic> {
        Self::explain(request, choices, monitor).map_err(|halt| Diagnostic::of_halt(halt, request))
    }

    fn explain(
        request: &Request,
        choices: &[WorldChoice],
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut reading = request.read(monitor)?;
        let source = SourceText::new(request, &reading.literals);
        let (mut world, about_soft_evidence) = match &mut reading.model {
            Model::Theory(theory) => {
                let worlds = TheoryWorlds::of(theory, &source, monitor)?;
                (worlds.world(choices), SOFT_EVIDENCE_IN_THEORY)
            }
            Model::Program(program) => {
                ask_for_parts(program, &reading.separate_queries);
                let worlds = ProgramWorlds::of(program, &source, monitor)?;
                (worlds.world(choices), SOFT_EVIDENCE_IN_PROGRAM)
            }
        };
        if !reading.soft_observations.is_empty() {
            let earlier = world.remark.map(|remark| remark + " ");
            world.remark = Some(earlier.unwrap_or_default() + about_soft_evidence);
        }
        Ok(world)
    }

    fn new(switches: Vec<Switch>, factors: Vec<Factor>) -> Self {
        let free = switches.iter().filter(|switch| !switch.is_fixed);
        let settings = free.map(|switch| Wide::from(switch.option_count() as f64));
        Self {
            weight: factors.iter().map(|factor| factor.value).product(),
            worlds: settings.product(),
            switches,
            factors,
            derived: Vec::new(),
            remark: None,
            copies: Wide::ONE,
        }
    }
}

impl Switch {
    fn option_count(&self) -> usize {
        if self.options.is_empty() {
            [false, true].len()
        } else {
            self.options.len()
        }
    }
}

impl Factor {
    /// A hard factor with a single grounding.
    fn condition(formula: String, line: usize, grounding: GroundFormula) -> Self {
        Self {
            formula,
            line,
            kind: FactorKind::Hard,
            true_count: usize::from(grounding.holds),
            total: 1,
            value: indicator(grounding.holds),
            groundings: vec![grounding],
        }
    }
}

/// Asks for both sides of each conditional query, and for the atoms of each count. A program's worlds
/// have only the choices that its questions depend on.
pub fn ask_for_parts(program: &mut Program, queries: &[SeparateQuery]) {
    for query in queries {
        if let AnyQuery::Program(asked, condition) = &query.query {
            let as_query = |question: &Question| Question {
                is_evidence: false,
                ..question.clone()
            };
            let parts = [asked].into_iter().chain(condition);
            program.questions.extend(parts.map(as_query));
        }
    }
}

fn indicator(holds: bool) -> Wide {
    if holds { Wide::ONE } else { Wide::ZERO }
}

/// Returns the switches of the starting world with the choices applied. Later choices override earlier
/// ones.
fn apply_choices(start: &[Switch], choices: &[WorldChoice]) -> Vec<Switch> {
    let names = start.iter().map(|switch| switch.name.as_str());
    let indices: FxHashMap<&str, usize> = names.zip(0..).collect();
    debug_assert_eq!(indices.len(), start.len());
    let mut switches = start.to_vec();
    for choice in choices {
        let Some(&index) = indices.get(choice.switch.as_str()) else {
            continue;
        };
        let switch = &mut switches[index];
        if !switch.is_fixed && choice.option < switch.option_count() {
            switch.chosen = choice.option;
        }
    }
    switches
}
