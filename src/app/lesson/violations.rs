//! Finds the groundings of soft formulas that a world violates. A grounding is violated if it is false
//! and its weight is positive, or true and its weight is negative. Groundings that the evidence alone
//! violates are left out, since no world could do better.

use serde::{Deserialize, Serialize};

use crate::base::error::Source;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::Witnesses;
use crate::logic::{Formula, GroundAtom, Model, Predicate, Sentence, Theory};
use crate::tasks::Request;

/// The number of violated groundings listed for each formula. Finding one runs the grounder once or a
/// few times.
const MAX_GROUNDINGS: usize = 8;
/// The number of soft formulas that are examined. Each needs the grounder too.
const MAX_RULES: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Violations {
    pub formulas: Vec<ViolatedFormula>,
    /// The number of soft formulas that were not examined, because of `MAX_RULES`.
    pub unexamined: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ViolatedFormula {
    /// The formula as it was written, with its weight.
    pub formula: String,
    pub line: usize,
    /// Whether the formula stands for a soft observation. Its line is then one of the evidence.
    pub is_observation: bool,
    /// A formula with a negative weight is violated where it is true.
    pub has_negative_weight: bool,
    /// The number of its groundings that are violated.
    pub count: u64,
    /// How much these groundings together lower the world's log-weight.
    pub cost: f64,
    /// The first few violated groundings, each written as the values of its variables.
    pub groundings: Vec<String>,
}

impl Violations {
    /// `world` lists the true atoms, one on each line. A program's worlds violate nothing.
    pub fn of(request: &Request, world: &str, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let with_world = Request {
            evidence: format!("{}\n{world}", request.evidence),
            ..request.clone()
        };
        let Model::Theory(theory) = request.read(monitor)?.model else {
            return Ok(Self::default());
        };
        let Model::Theory(world) = with_world.parse(monitor)?.model else {
            unreachable!("the evidence changes no dialect")
        };
        let mut witnesses = Witnesses::new(with_world_copy(&theory, &world), false, monitor);
        let mut soft = theory
            .rules
            .iter()
            .filter_map(|rule| Some((&rule.sentence, rule.weight.as_ref()?.ln())));
        let mut violations = Self::default();
        for (sentence, weight) in soft
            .by_ref()
            .filter(|&(_, weight)| weight != 0.0)
            .take(MAX_RULES)
        {
            let written = sentence.formula.clone();
            let preferred = if weight > 0.0 {
                written
            } else {
                written.negated()
            };
            let mut in_world = preferred.clone();
            shift_predicates(&mut in_world, theory.predicates.len());
            // This sentence holds for each grounding that the world violates, unless the evidence alone
            // makes `preferred` false there.
            let violated = Sentence {
                formula: Formula::And(vec![in_world.negated(), preferred]),
                ..sentence.clone()
            };
            let found = witnesses.of(&violated, MAX_GROUNDINGS)?;
            if found.count > 0 {
                let text = |constants: &Vec<_>| theory.bindings_text(sentence, constants);
                violations.formulas.push(ViolatedFormula {
                    formula: request.text(sentence.span.source)[sentence.span.bytes()].to_owned(),
                    line: sentence.span.line as usize,
                    is_observation: sentence.span.source == Source::Evidence,
                    has_negative_weight: weight < 0.0,
                    count: found.count,
                    cost: found.count as f64 * weight.abs(),
                    groundings: found.first.iter().map(text).collect(),
                });
            }
        }
        violations.unexamined = soft.count();
        Ok(violations)
    }
}

/// Extends the theory with a closed copy of each predicate, whose true atoms are those of the world.
/// Constants are matched by name, since `world` may have numbered them differently.
fn with_world_copy(theory: &Theory, world: &Theory) -> Theory {
    let mut both = theory.clone();
    for predicate in &theory.predicates {
        both.predicates.push(Predicate {
            closed: true,
            order: None,
            ..predicate.clone()
        });
    }
    for (atom, _) in world.evidence.iter().filter(|(_, value)| **value) {
        let sorts = world.predicates[atom.predicate].sorts.iter();
        let ids = sorts.zip(&atom.arguments).map(|(&sort, &constant)| {
            let name = &world.sorts[sort].constants[constant];
            theory.sorts[sort].constants.id_of(name)
        });
        let copy = ids.collect::<Option<_>>().map(|arguments| GroundAtom {
            predicate: atom.predicate + theory.predicates.len(),
            arguments,
        });
        both.evidence.extend(copy.map(|copy| (copy, true)));
    }
    both
}

/// Makes a formula refer to the copies that `with_world_copy` added.
fn shift_predicates(formula: &mut Formula, by: usize) {
    if let Formula::Atom(predicate, _) = formula {
        *predicate += by;
    }
    for part in formula.parts_mut() {
        shift_predicates(part, by);
    }
}
