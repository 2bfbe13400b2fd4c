//! The worlds of a ProbLog program. Each ground random choice that its queries or evidence depend on
//! gets a switch.
//!
//! Invariant: the probabilities of a switch's options sum to 1. So the total choices that agree with
//! the evidence sum to the probability of the evidence, which is Z. A switch is fixed only if each of
//! its other options contradicts the evidence.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::choice_text::ChoiceWriter;
use super::source_text::{SourceText, model_line, shorten};
use super::{
    Factor, FactorKind, GroundFormula, Switch, World, WorldChoice, apply_choices, limits, search,
};
use crate::base::error::grouped;
use crate::base::monitor::{Halt, Monitor, Pace, WorkLimit};
use crate::base::sorting;
use crate::engines::marginals;
use crate::ground::{ChoiceCircuit, Circuit, GroundChoice, Lit, Problem, RelevantProgram};
use crate::logic::Program;
use crate::number::{Real, Wide};

/// The budget for resolution, and again for breaking loops. Both check once in 4,096 steps, and a
/// grounding takes two or more steps, so this allows about 200,000 groundings.
const GROUNDING_CHECKS: u64 = 100;
/// In a disjunction with more heads than this, the heads that nothing relevant mentions share one option.
const MAX_UNMERGED_HEADS: usize = 12;
/// The page shows as many query atoms as it would show switches.
const MAX_DERIVED: usize = 400;
/// The cost, in steps of about a nanosecond, of evaluating one node or wire of a circuit.
const STEPS_PER_WIRE: usize = 3;

pub struct ProgramWorlds {
    circuit: Circuit,
    /// The random choice behind each switch.
    choices: Vec<Choice>,
    /// The switches of the starting world.
    start: Vec<Switch>,
    evidence: Vec<Condition>,
    queries: Vec<Condition>,
}

struct Choice {
    line: usize,
    /// The outcome of each option of the switch.
    outcomes: Vec<Outcome>,
}

struct Outcome {
    /// The label of the factor when this outcome is chosen.
    text: String,
    probability: Wide,
    /// The circuit's input that this outcome makes true, if anything relevant depends on it.
    input: Option<usize>,
}

/// A ground query or piece of evidence.
struct Condition {
    text: String,
    line: usize,
    literal: Lit,
}

impl ProgramWorlds {
    pub fn of(program: &Program, source: &SourceText, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let too_long = || limits::too_large("it has too many groundings");
        let limit = WorkLimit::new(monitor, GROUNDING_CHECKS);
        let relevant = limit.outcome(RelevantProgram::of(program, marginals, &limit))?;
        let relevant = relevant.ok_or_else(too_long)?;
        let mut choices = relevant.choices();
        limits::check_switches(choices.len(), "random choices")?;
        sorting::sort_by_key(&mut choices, listing_key);

        let limit = WorkLimit::new(monitor, GROUNDING_CHECKS);
        let encoded = limit.outcome(relevant.circuit(&limit))?;
        let ChoiceCircuit {
            circuit, questions, ..
        } = encoded.ok_or_else(too_long)?;
        let mut worlds = Self {
            circuit,
            choices: Vec::new(),
            start: Vec::new(),
            evidence: Vec::new(),
            queries: Vec::new(),
        };
        for choice in &choices {
            worlds.add_switch(&ChoiceWriter {
                program,
                terms: relevant.terms(),
                source,
                choice,
            });
        }
        number_repeats(&mut worlds.start);
        worlds.add_questions(program, &relevant, &questions);
        worlds.fix_observed_switches();
        if !worlds.agrees_with_evidence(&worlds.start)
            && let Some(start) = search::within_limit(monitor, |limit| worlds.satisfy(limit))?
        {
            worlds.start = start;
        }
        Ok(worlds)
    }

    pub fn world(&self, choices: &[WorldChoice]) -> World {
        let switches = apply_choices(&self.start, choices);
        let values = self.evaluate(&switches);
        let truth = |condition: &Condition| GroundFormula {
            text: condition.text.clone(),
            holds: values[condition.literal.index()],
        };
        let mut factors = Vec::new();
        for (choice, switch) in self.choices.iter().zip(&switches) {
            factors.push(choice.factor(switch.chosen));
        }
        for evidence in &self.evidence {
            let formula = shorten(&format!("evidence({})", evidence.text));
            factors.push(Factor::condition(formula, evidence.line, truth(evidence)));
        }
        let remark = (self.queries.len() > MAX_DERIVED).then(|| {
            let all = grouped(self.queries.len());
            format!("Only the first {MAX_DERIVED} of the queries' {all} atoms are shown.")
        });
        World {
            derived: self.queries.iter().take(MAX_DERIVED).map(truth).collect(),
            remark,
            ..World::new(switches, factors)
        }
    }

    fn add_switch(&mut self, writer: &ChoiceWriter) {
        let heads = writer.heads();
        let body = writer.body();
        let name = shorten(&heads.join("; ")) + &body;
        let (options, outcomes) = match heads.len() {
            1 => (Vec::new(), plain_outcomes(writer, &name)),
            _ => disjunction_outcomes(writer.choice, heads, &body),
        };
        let choice = Choice {
            line: model_line(writer.clause().span),
            outcomes,
        };
        let relation = writer.choice.heads[0].atom.relation;
        self.start.push(Switch {
            name,
            group: writer.program.relations[relation].name.clone(),
            options,
            chosen: choice.likeliest(|_| true).unwrap_or(0),
            is_fixed: false,
        });
        self.choices.push(choice);
    }

    fn add_questions(&mut self, program: &Program, relevant: &RelevantProgram, literals: &[Lit]) {
        let mut seen = FxHashSet::default();
        for ((question, atom), &literal) in relevant.questions().zip(literals) {
            let text = question.row_text(program, relevant.terms(), atom);
            if !seen.insert((question.is_evidence, text.clone())) {
                continue;
            }
            let conditions = if question.is_evidence {
                &mut self.evidence
            } else {
                &mut self.queries
            };
            conditions.push(Condition {
                text,
                line: model_line(question.span),
                literal,
            });
        }
    }

    /// Fixes each switch that has only one option left, given the evidence on its heads.
    fn fix_observed_switches(&mut self) {
        let evidence = self.evidence.iter();
        let observed: FxHashSet<Lit> = evidence.map(|evidence| evidence.literal).collect();
        let is_observed = |outcome: &Outcome, value: bool| {
            let literal = outcome.input.map(|input| Circuit::input(input) ^ !value);
            literal.is_some_and(|literal| observed.contains(&literal))
        };
        for (choice, switch) in self.choices.iter().zip(&mut self.start) {
            let outcomes = || choice.outcomes.iter();
            let picked = outcomes().position(|outcome| is_observed(outcome, true));
            let left = outcomes().positions(|outcome| !is_observed(outcome, false));
            if let Some(option) = picked.or(left.exactly_one().ok()) {
                switch.chosen = option;
                switch.is_fixed = true;
            }
        }
    }

    /// The value of every literal of the circuit.
    fn evaluate(&self, switches: &[Switch]) -> Vec<bool> {
        let mut inputs = vec![false; self.circuit.inputs()];
        for (choice, switch) in self.choices.iter().zip(switches) {
            if let Some(input) = choice.outcomes[switch.chosen].input {
                inputs[input] = true;
            }
        }
        self.circuit.evaluate(|input| inputs[input])
    }

    fn agrees_with_evidence(&self, switches: &[Switch]) -> bool {
        let values = self.evaluate(switches);
        let mut evidence = self.evidence.iter();
        evidence.all(|evidence| values[evidence.literal.index()])
    }

    /// Finds a total choice of non-zero weight. A greedy pass then moves each switch back to its
    /// likeliest option, if the evidence still holds.
    fn satisfy(&self, monitor: &dyn Monitor) -> Result<Option<Vec<Switch>>, Halt> {
        let mut problem = Problem {
            circuit: self.circuit.clone(),
            ..Problem::new(0)
        };
        for evidence in &self.evidence {
            problem.require(evidence.literal);
        }
        for choice in &self.choices {
            choice.require_possible_outcome(&mut problem);
        }
        let Some(inputs) = search::satisfy(&Arc::new(problem), monitor)? else {
            return Ok(None);
        };
        let mut switches = self.start.clone();
        for (choice, switch) in self.choices.iter().zip(&mut switches) {
            let is_picked = |outcome: &Outcome| outcome.input.is_some_and(|i| inputs.get(i));
            let picked = choice.likeliest(is_picked);
            let without_input = choice.likeliest(|outcome| outcome.input.is_none());
            switch.chosen = picked.or(without_input).unwrap_or(switch.chosen);
        }

        let mut pace = Pace::default();
        for (index, preferred) in self.start.iter().enumerate() {
            let found = switches[index].chosen;
            if found == preferred.chosen {
                continue;
            }
            // If the budget ends here, we still keep the world that was found.
            let steps = STEPS_PER_WIRE * self.circuit.size();
            if pace.spend(steps, monitor).is_err() {
                break;
            }
            switches[index].chosen = preferred.chosen;
            if !self.agrees_with_evidence(&switches) {
                switches[index].chosen = found;
            }
        }
        Ok(Some(switches))
    }
}

impl Choice {
    /// The likeliest option among the candidates. Ties go to the first.
    fn likeliest(&self, is_candidate: impl Fn(&Outcome) -> bool) -> Option<usize> {
        let probability = |option: usize| self.outcomes[option].probability;
        let candidates = self.outcomes.iter().positions(is_candidate);
        let is_likelier = |next, best| probability(next) > probability(best);
        candidates.reduce(|best, next| if is_likelier(next, best) { next } else { best })
    }

    fn require_possible_outcome(&self, problem: &mut Problem) {
        let mut possible = Vec::new();
        let mut min_true = 1;
        for outcome in &self.outcomes {
            match (outcome.input, outcome.probability.is_zero()) {
                (Some(input), true) => problem.require(!Circuit::input(input)),
                (Some(input), false) => possible.push(Circuit::input(input)),
                (None, true) => {}
                (None, false) => min_true = 0,
            }
        }
        let is_one_outcome = problem.circuit.between(min_true, 1, &possible);
        problem.require(is_one_outcome);
    }

    fn factor(&self, option: usize) -> Factor {
        let outcome = &self.outcomes[option];
        Factor {
            formula: shorten(&outcome.text),
            line: self.line,
            kind: FactorKind::Choice,
            true_count: 1,
            total: 1,
            groundings: Vec::new(),
            value: outcome.probability,
        }
    }
}

/// Sorts the choices by relation, which keeps each group of switches together, and then as in the program.
fn listing_key(choice: &GroundChoice) -> impl Ord + use<> {
    let key = choice.key.iter().map(|value| value.listing_key());
    let relation = choice.heads[0].atom.relation;
    (relation, choice.disjunction, key.collect_vec())
}

/// One minus the sum of the probabilities.
pub fn remainder<'a>(probabilities: impl Iterator<Item = &'a Real>) -> Wide {
    let left = probabilities.fold(Real::ONE, |left, taken| left.plus(&taken.negated()));
    left.zero_if_cancelled().nearest()
}

/// The two outcomes of a probabilistic fact or rule: false, and then true.
fn plain_outcomes(writer: &ChoiceWriter, name: &str) -> Vec<Outcome> {
    let head = &writer.choice.heads[0];
    let [when_false, when_true] = if writer.clause().body.is_empty() {
        [format!("not {name}"), name.to_owned()]
    } else {
        [format!("{name} is off"), format!("{name} is on")]
    };
    vec![
        Outcome {
            text: when_false,
            probability: remainder([&head.probability].into_iter()),
            input: None,
        },
        Outcome {
            text: when_true,
            probability: head.probability.nearest(),
            input: head.input,
        },
    ]
}

/// The labels of the options of a disjunction with several heads, and the outcome of each.
fn disjunction_outcomes(
    choice: &GroundChoice,
    texts: Vec<String>,
    body: &str,
) -> (Vec<String>, Vec<Outcome>) {
    let all_heads = shorten(&texts.join("; "));
    let merges = choice.heads.len() > MAX_UNMERGED_HEADS;
    let mut options = Vec::new();
    let mut outcomes = Vec::new();
    let mut listed = Vec::new();
    for (head, text) in choice.heads.iter().zip(texts) {
        if merges && head.input.is_none() {
            continue;
        }
        outcomes.push(Outcome {
            text: format!("{text}{body}"),
            probability: head.probability.nearest(),
            input: head.input,
        });
        options.push(text);
        listed.push(&head.probability);
    }

    let none_probability = remainder(choice.heads.iter().map(|head| &head.probability));
    let has_merged = listed.len() < choice.heads.len();
    let last = match (has_merged, none_probability.is_zero()) {
        (false, true) => return (options, outcomes),
        (false, false) => "none",
        (true, true) => "another",
        (true, false) => "another or none",
    };
    options.push(last.to_owned());
    outcomes.push(Outcome {
        text: format!("{last} of {all_heads}{body}"),
        probability: remainder(listed.into_iter()),
        input: None,
    });
    (options, outcomes)
}

/// Makes names distinct by appending ` #2` and so on, since clauses such as `0.5::a. 0.2::a.` read the
/// same. No clause ends in such a number, so the new names cannot clash.
fn number_repeats(switches: &mut [Switch]) {
    let mut counts: FxHashMap<String, usize> = FxHashMap::default();
    for switch in switches {
        let count = counts.entry(switch.name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            switch.name += &format!(" #{count}");
        }
    }
}
