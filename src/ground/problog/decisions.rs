//! Grounds a program with decisions and utilities (Van den Broeck and others, *DTProbLog*, 2010).
//!
//! Each ground instance of a `?::` clause is one decision. It is encoded like any annotated disjunction, as
//! a chain of coins of which the first true one picks its option. These coins are called *switches*, since a
//! strategy sets them and chance does not.
//!
//! Invariant: every setting of the switches is a strategy, and every strategy has such a setting.

use std::ops::Range;
use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::builtins::Evaluator;
use super::choices::{AtomicChoice, InstanceId};
use super::derivation::Derivation;
use super::questions::GroundQuestion;
use super::{Marginals, RelevantProgram, coins, completion};
use crate::base::error::{Error, Warning};
use crate::base::monitor::{Halt, Monitor};
use crate::base::sorting;
use crate::ground::{BayesianNetwork, Lit, Problem, VariableId};
use crate::logic::program::{TermWriter, Value};
use crate::logic::{Model, Program, Substitution};

/// The largest magnitude of a utility. Sums of such numbers are far from overflow.
const MAX_UTILITY: f64 = 1e100;

pub struct DecisionProblem {
    /// Its hard literals are the evidence, and its groups have the probabilities of the coins.
    pub problem: Problem,
    /// The decisions that a utility or the evidence depends on.
    pub decisions: Vec<GroundDecision>,
    pub utilities: Vec<GroundUtility>,
    pub warnings: Vec<Warning>,
    pub output: Arc<str>,
    /// The same program as a Bayesian network, if it is one. Its queries are the utilities' atoms.
    pub network: Option<DecisionNetwork>,
}

pub struct DecisionNetwork {
    pub network: BayesianNetwork,
    /// The variable of each decision, whose first values are its options.
    pub decisions: Vec<VariableId>,
}

#[derive(Clone)]
pub struct GroundDecision {
    /// The atom of each option. A decision with one atom has a second option, which is not to take it.
    pub atoms: Vec<String>,
    /// The inputs that are its switches. There is one for each option but the last.
    pub switches: Range<usize>,
}

pub struct GroundUtility {
    pub text: String,
    pub literal: Lit,
    pub value: f64,
}

impl DecisionProblem {
    pub fn of(
        program: &Program,
        marginals: Marginals,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut program = program.clone();
        program.questions.retain(|question| question.is_evidence);
        program.questions.append(&mut program.utilities);
        let ground = RelevantProgram::of(&program, marginals, monitor)?;
        let mut network =
            ground.network_with_unknowns(&|id| program.disjunctions[id].is_decision)?;
        let RelevantProgram {
            mut derivation,
            questions,
            relevant,
            ..
        } = ground;

        // A decision needs all its options, even those that no rule mentions. They come before all other
        // choices, so the switches are the first coins.
        let used = derivation.rules.choices_in(&relevant);
        let instances = decision_instances(
            &derivation,
            used.iter().map(|&id| derivation.choices.get(id)),
        );
        let mut choices = Vec::new();
        for &(instance, heads) in &instances {
            choices.extend(
                (0..heads).map(|head| derivation.choices.intern(AtomicChoice { instance, head })),
            );
        }
        let choices = choices.into_iter().chain(used).unique().collect_vec();
        let coins::EncodedChoices {
            mut problem,
            chosen,
            ..
        } = coins::encode(&program, &derivation.choices, &choices);
        let literals = completion::encode(
            &derivation,
            &relevant,
            &chosen,
            &mut problem.circuit,
            monitor,
        )?;

        let mut warnings = derivation
            .unbound_comparisons
            .warnings(&Model::Program(program.clone()));
        let mut utilities = Vec::new();
        let mut seen = FxHashSet::default();
        let mut texts = FxHashSet::default();
        let mut is_repeated = Vec::new();
        for ground in &questions {
            let question = ground.question;
            let literal = literals[ground.proposition] ^ !question.positive;
            if question.is_evidence {
                problem.require(literal);
                continue;
            }
            let text = question.row_text(&program, &derivation.terms, &ground.atom);
            let value = utility(ground, &text, &derivation)?;
            let is_new = seen.insert((text.clone(), value.to_bits()));
            is_repeated.push(!is_new);
            if !is_new {
                continue;
            }
            let is_new = |warning: &Warning| warning.span != Some(question.span);
            if !ground.is_guard_certain && warnings.iter().all(is_new) {
                let message =
                    "this utility counts even where its body is false, as it does in ProbLog";
                let help = "define an atom with this body, and give the utility to that atom";
                warnings.push(Warning::at(question.span, message).help(help));
            }
            if !texts.insert(text.clone()) {
                let message = format!("`{text}` has several utilities, which are added up");
                warnings
                    .push(Warning::at(question.span, message).help("ProbLog would keep only one"));
            }
            utilities.push(GroundUtility {
                text,
                literal,
                value,
            });
        }
        if let Some((network, _)) = &mut network {
            let mut is_repeated = is_repeated.into_iter();
            network
                .queries
                .retain(|_| is_repeated.next() == Some(false));
        }
        Ok(Self {
            network: network.map(|(network, variables)| DecisionNetwork {
                decisions: instances.iter().map(|(id, _)| variables[id]).collect(),
                network,
            }),
            decisions: decisions(&derivation, &instances),
            problem,
            utilities,
            warnings,
            output: derivation.output.text().into(),
        })
    }

    /// The number of switches, which are the first inputs.
    pub fn switches(&self) -> usize {
        self.decisions.last().map_or(0, |last| last.switches.end)
    }
}

/// The instances of decisions that these choices belong to, each with its number of heads.
fn decision_instances(
    derivation: &Derivation,
    choices: impl Iterator<Item = AtomicChoice>,
) -> Vec<(InstanceId, usize)> {
    let mut instances = Vec::new();
    for choice in choices {
        let written =
            &derivation.program.disjunctions[derivation.choices.origin(choice).disjunction];
        if written.is_decision {
            instances.push((choice.instance, written.heads.len()));
        }
    }
    let mut instances = instances.into_iter().unique().collect_vec();
    // Decisions are listed in the order of the program's text.
    sorting::sort_by_key(&mut instances, |&(instance, _)| {
        (derivation.choices.instance(instance).disjunction, instance)
    });
    instances
}

/// Names the options. A body can make several decisions about one atom, as `?::umbrella :- forecast(X)`
/// does. Each is then named with the values of its variables, as in `umbrella[sunny]`.
fn decisions(derivation: &Derivation, instances: &[(InstanceId, usize)]) -> Vec<GroundDecision> {
    let Derivation {
        program,
        terms,
        choices,
        ..
    } = derivation;
    let atoms_of = |&(instance, heads): &(InstanceId, usize)| {
        (0..heads)
            .map(move |head| program.text(terms, choices.head(AtomicChoice { instance, head })))
    };
    let uses = instances.iter().flat_map(atoms_of).counts();
    let mut decisions = Vec::new();
    let mut switches = 0..0;
    for decision @ &(instance, heads) in instances {
        let writer = TermWriter::new(terms);
        let key = choices
            .instance(instance)
            .key
            .iter()
            .map(|&value| writer.term(value))
            .join(",");
        let distinct = |atom: String| match uses[&atom] {
            2.. if !key.is_empty() => format!("{atom}[{key}]"),
            _ => atom,
        };
        switches = switches.end..switches.end + heads.max(2) - 1;
        decisions.push(GroundDecision {
            atoms: atoms_of(decision).map(distinct).collect(),
            switches: switches.clone(),
        });
    }
    decisions
}

fn utility(ground: &GroundQuestion, text: &str, derivation: &Derivation) -> Result<f64, Error> {
    let written = ground.utility.expect("only utilities are asked about");
    let (substitution, names) = (Substitution::identity(0), IndexVec::new());
    let mut evaluator = Evaluator::new(&derivation.terms, &substitution, &names);
    let number = written.is_ground().then(|| evaluator.number(written).ok());
    let value = number.flatten().map(Value::to_f64);
    value
        .filter(|value| value.abs() <= MAX_UTILITY)
        .ok_or_else(|| {
            let written = TermWriter::for_message(&derivation.terms).term(written);
            let (cause, help) = match value {
                Some(_) => (
                    format!("past the limit of {MAX_UTILITY:e}"),
                    "use a larger unit",
                ),
                None => (
                    "not a number".to_owned(),
                    "write it as in `utility(wet, -5).`",
                ),
            };
            let message = format!("the utility of `{text}` is `{written}`, which is {cause}");
            Error::at(ground.question.span, message).help(help)
        })
}
