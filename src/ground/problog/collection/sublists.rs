//! Finds the lists that `findall` can give when each element is present only under a condition.
//!
//! For example, with `0.5::c(1). 0.5::c(2).` the goal `findall(X, c(X), L)` can give `[]`, `[1]`, `[2]`
//! or `[1,2]`.
//!
//! The lists are built from the last element to the first by Shannon expansion, much as a frontier search
//! builds a decision diagram. A *state* is the end of a list, together with the values of the *events*
//! (propositions and choices) that earlier elements also depend on. Equal states are merged, so n equal
//! elements give at most n + 1 lists. Elements with the same condition are present or absent together.
//!
//! Invariant: under any total choice, the condition of exactly one state is true.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Collected;
use crate::ground::problog::builtins::GoalError;
use crate::ground::problog::choices::{ChoiceId, InstanceId};
use crate::ground::problog::derivation::{Derivation, Stop};
use crate::ground::problog::ground_program::{BodyLiteral, Proposition};
use crate::logic::program::Value;

/// A chain of definitions such as `a :- b.` is followed only this far, since it may be a loop.
const MAX_CHAIN_LENGTH: usize = 64;

pub struct Candidate {
    pub element: Value,
    /// The element is in the list if all these literals are true.
    pub conditions: Vec<BodyLiteral>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Event {
    Holds(Proposition),
    Chosen(InstanceId, ChoiceId),
}

impl Event {
    /// Returns one event that stands for all events about the same random variable. The heads of one ground
    /// disjunction exclude each other, and so are values of one variable.
    fn variable(self) -> Self {
        match self {
            Self::Chosen(instance, _) => Self::Chosen(instance, ChoiceId::new(0)),
            holds => holds,
        }
    }
}

type Outcome = (Event, bool);

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    list: Value,
    /// The events whose values are known, sorted.
    assignment: Vec<Outcome>,
}

impl State {
    fn value_of(&self, event: Event) -> Option<bool> {
        self.assignment.iter().find_map(|&(other, value)| {
            if other == event {
                return Some(value);
            }
            (value && other.variable() == event.variable()).then_some(false)
        })
    }

    fn assign(&mut self, outcome: Outcome) {
        let (event, value) = outcome;
        if value {
            self.assignment
                .retain(|(other, _)| other.variable() != event.variable());
        }
        let index = self.assignment.partition_point(|&other| other < outcome);
        self.assignment.insert(index, outcome);
    }
}

/// A conjunction under which a state is reached.
type Path = Vec<BodyLiteral>;

pub fn of(candidates: &[Candidate], derivation: &mut Derivation) -> Result<Vec<Collected>, Stop> {
    let needs: Vec<_> = candidates
        .iter()
        .map(|candidate| outcomes(&candidate.conditions, derivation))
        .collect();
    let mut first_use = FxHashMap::default();
    for (index, outcomes) in needs.iter().enumerate() {
        for (event, _) in outcomes.iter().flatten() {
            first_use.entry(event.variable()).or_insert(index);
        }
    }

    let empty = State {
        list: Value::NIL,
        assignment: Vec::new(),
    };
    let mut states = vec![(empty, None)];
    for (index, (candidate, needed)) in candidates.iter().zip(&needs).enumerate().rev() {
        let Some(needed) = needed else { continue };
        let mut next: IndexMap<State, Vec<Path>, FxBuildHasher> = IndexMap::default();
        for (state, condition) in states {
            let steps = (1 + needed.len()) * (1 + state.assignment.len());
            derivation.budget.spend(steps)?;
            let path = Path::from_iter(condition);
            for (mut state, path) in branches(state, path, candidate.element, needed, derivation)? {
                state
                    .assignment
                    .retain(|(event, _)| first_use[&event.variable()] < index);
                next.entry(state).or_default().push(path);
            }
        }
        let merged = next
            .into_iter()
            .map(|(state, paths)| (state, any_of(paths, derivation)));
        states = merged.collect();
        derivation.check_size()?;
    }
    let collected = |(state, condition): (State, _)| Collected {
        result: state.list,
        condition,
    };
    Ok(states.into_iter().map(collected).collect())
}

/// Expands a state by one element. The element is absent in one branch for each needed outcome that can
/// be the first to fail, and present in one last branch.
fn branches(
    mut state: State,
    mut path: Path,
    element: Value,
    needed: &[Outcome],
    derivation: &mut Derivation,
) -> Result<Vec<(State, Path)>, Stop> {
    let mut branches = Vec::new();
    let fails = |&(event, value): &Outcome| state.value_of(event) == Some(!value);
    if needed.iter().any(fails) {
        return Ok(vec![(state, path)]);
    }
    for &(event, value) in needed {
        match state.value_of(event) {
            Some(actual) if actual == value => continue,
            Some(_) => {
                branches.push((state, path));
                return Ok(branches);
            }
            None => {}
        }
        let mut failed = (state.clone(), path.clone());
        failed.0.assign((event, !value));
        failed.1.push(literal((event, !value), derivation));
        branches.push(failed);
        state.assign((event, value));
        path.push(literal((event, value), derivation));
    }
    let list = derivation.terms.cons(element, state.list);
    state.list = list.map_err(GoalError::from)?;
    branches.push((state, path));
    Ok(branches)
}

/// The outcomes that a conjunction needs, without those that are certain. Returns `None` if the
/// conjunction is certainly false.
fn outcomes(conditions: &[BodyLiteral], derivation: &Derivation) -> Option<Vec<Outcome>> {
    let mut outcomes = Vec::new();
    for &literal in conditions {
        match outcome_of(literal, derivation) {
            (Event::Holds(proposition), value) if derivation.rules.is_fact(proposition) => {
                if !value {
                    return None;
                }
            }
            outcome => outcomes.push(outcome),
        }
    }
    Some(outcomes)
}

/// The event and value that a literal stands for. This follows propositions that are defined as a
/// single other literal, so that `a` and `\+a` share an event.
fn outcome_of(mut literal: BodyLiteral, derivation: &Derivation) -> Outcome {
    let mut is_positive = true;
    let mut steps = 0;
    loop {
        let proposition = match literal {
            BodyLiteral::Chosen(choice) => {
                let instance = derivation.choices.get(choice).instance;
                return (Event::Chosen(instance, choice), is_positive);
            }
            BodyLiteral::Positive(proposition) => proposition,
            BodyLiteral::Negative(proposition) => {
                is_positive = !is_positive;
                proposition
            }
        };
        match derivation.rules.bodies(proposition) {
            [body] if body.len() == 1 && steps < MAX_CHAIN_LENGTH => literal = body[0],
            _ => return (Event::Holds(proposition), is_positive),
        }
        steps += 1;
    }
}

fn literal(outcome: Outcome, derivation: &mut Derivation) -> BodyLiteral {
    match outcome {
        (Event::Holds(proposition), true) => BodyLiteral::Positive(proposition),
        (Event::Holds(proposition), false) => BodyLiteral::Negative(proposition),
        (Event::Chosen(_, choice), true) => BodyLiteral::Chosen(choice),
        (Event::Chosen(_, choice), false) => {
            BodyLiteral::Negative(derivation.rules.proposition_of(choice))
        }
    }
}

/// The disjunction of the paths as one literal. `None` stands for a condition that always holds.
pub fn any_of(paths: Vec<Path>, derivation: &mut Derivation) -> Option<BodyLiteral> {
    if let [only] = &paths[..]
        && only.len() <= 1
    {
        return only.first().copied();
    }
    let proposition = derivation.rules.new_proposition();
    for path in paths {
        derivation.rules.add(proposition, path);
    }
    Some(BodyLiteral::Positive(proposition))
}
