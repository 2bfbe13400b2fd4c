//! `subquery/3`: computes the probabilities of a goal's answers, by an exact count in the middle of
//! grounding. A subquery is conditioned on its own evidence, and not on the program's.

use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::Problem;
use crate::ground::problog::builtins::GoalError;
use crate::ground::problog::coins::{self, EncodedChoices};
use crate::ground::problog::completion;
use crate::ground::problog::derivation::{Derivation, Stop};
use crate::ground::problog::tables::SubgoalId;
use crate::logic::program::Value;

/// An answer with this second argument stands for the subquery's evidence. The others are its queries.
const EVIDENCE_TAG: Value = Value::Integer(1);
/// The cost of starting an exact count.
const STEPS_PER_COUNT: usize = 100;
/// Encoding clears an array with an entry for every proposition. Clearing this many costs one step.
const PROPOSITIONS_PER_STEP: usize = 1000;

/// A function that computes the exact probability of each query of a problem, or `None` if no world has
/// any weight. The engines supply it, so that this module need not depend on them.
pub type Marginals = fn(Problem, &dyn Monitor) -> Result<Option<Vec<f64>>, Halt>;

/// The term `Goal-Probability` for each answer. A goal without answers has the probability 0.
pub fn pairs(subgoal: SubgoalId, derivation: &mut Derivation) -> Result<Vec<Value>, Stop> {
    let table = &derivation.tables[subgoal];
    let (given, asked): (Vec<_>, Vec<_>) = table
        .answers()
        .into_iter()
        .partition(|(answer, _)| answer.arguments[1] == EVIDENCE_TAG);
    let roots = given.iter().chain(&asked).map(|&(_, answer)| answer);
    let relevant = derivation.rules.relevant_to(roots);
    let steps = STEPS_PER_COUNT + relevant.len() + derivation.rules.len() / PROPOSITIONS_PER_STEP;
    derivation.budget.spend(steps)?;

    let monitor = derivation.budget.monitor;
    let used = derivation.rules.choices_in(&relevant);
    let is_decision = |&id| {
        let origin = derivation.choices.origin(derivation.choices.get(id));
        derivation.program.disjunctions[origin.disjunction].is_decision
    };
    if used.iter().any(is_decision) {
        let error = Error::new("this subquery depends on a decision, which has no probability");
        return Err(error.help("give its goal a utility instead").into());
    }
    let EncodedChoices {
        mut problem,
        chosen,
        ..
    } = coins::encode(derivation.program, &derivation.choices, &used);
    let circuit = &mut problem.circuit;
    let literals = completion::encode(derivation, &relevant, &chosen, circuit, monitor)?;
    let evidence = circuit.or(given.iter().map(|&(_, proposition)| literals[proposition]));
    problem.require(evidence);
    for &(_, proposition) in &asked {
        problem.queries.push(vec![literals[proposition]]);
    }
    let impossible = || Error::new("the evidence of this subquery has probability 0");
    let probabilities = (derivation.marginals)(problem, monitor)?.ok_or_else(impossible)?;

    let goals = asked.iter().map(|(answer, _)| answer.arguments[0]);
    let mut results: Vec<_> = goals.zip(probabilities).collect();
    if results.is_empty() {
        results.push((derivation.tables.call(subgoal).arguments[0], 0.0));
    }
    let minus = derivation.terms.symbol("-");
    let pair = |(goal, probability)| {
        let sides = [goal, Value::rounded_float(probability, probability)];
        let pair = derivation.terms.compound(minus, &sides);
        Ok(pair.map_err(GoalError::from)?)
    };
    results.into_iter().map(pair).collect()
}
