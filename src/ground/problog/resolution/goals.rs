//! Takes one resolvent through the goals of its body, until it fails, has to wait, or gives an
//! answer.

use std::ops::RangeInclusive;

use super::{Alternatives, Negation, Resolvent, Resolver, STEPS_PER_HEAD, STEPS_PER_SUSPENSION};
use crate::fault::{Fault, Span};
use crate::ground::problog::choices::{AtomicChoice, DisjunctionInstance, InstanceId};
use crate::ground::problog::evaluate::{EvaluationError, Evaluator};
use crate::ground::problog::ground_program::BodyLiteral;
use crate::ground::problog::tables::SubgoalId;
use crate::logic::Program;
use crate::logic::program::{AnnotatedDisjunction, DisjunctionId, Goal, Value};
use crate::monitor::Halt;

/// What becomes of a resolvent at a goal.
enum GoalOutcome {
    Succeeds,
    Fails,
    AwaitsAnswers(SubgoalId),
    AwaitsNegation(SubgoalId),
    Enumerates {
        result: Value,
        values: RangeInclusive<i64>,
    },
}

impl GoalOutcome {
    fn succeeds_if(holds: bool) -> Self {
        if holds { Self::Succeeds } else { Self::Fails }
    }
}

impl Resolvent {
    fn evaluator<'a>(&'a self, program: &'a Program) -> Evaluator<'a> {
        Evaluator {
            program,
            substitution: &self.substitution,
            names: &program.clauses[self.clause].variables,
        }
    }
}

impl Resolver<'_> {
    pub(super) fn proceed(&mut self, mut resolvent: Resolvent) -> Result<(), Halt> {
        let body = &self.program.clauses[resolvent.clause].body;
        while let Some((goal, span)) = body.get(resolvent.next_goal) {
            resolvent.next_goal += 1;
            self.steps += 1;
            match self.try_goal(goal, *span, &mut resolvent)? {
                GoalOutcome::Succeeds => continue,
                GoalOutcome::Fails => {}
                GoalOutcome::AwaitsAnswers(subgoal) => self.suspend(resolvent, subgoal),
                GoalOutcome::AwaitsNegation(negated) => {
                    self.negations.push(Negation { resolvent, negated });
                    self.steps += STEPS_PER_SUSPENSION;
                }
                GoalOutcome::Enumerates { result, values } => {
                    self.agenda.push(Alternatives::Integers {
                        resolvent,
                        result,
                        values,
                    });
                }
            }
            return Ok(());
        }
        Ok(self.conclude(resolvent)?)
    }

    fn try_goal(
        &mut self,
        goal: &Goal,
        span: Span,
        resolvent: &mut Resolvent,
    ) -> Result<GoalOutcome, Fault> {
        let evaluator = resolvent.evaluator(self.program);
        let placed = |error: EvaluationError| error.at_goal(span);
        Ok(match goal {
            Goal::Call(atom) => {
                let call = resolvent.substitution.canonical_instance(atom);
                GoalOutcome::AwaitsAnswers(self.subgoal(call, span)?)
            }
            Goal::Not { atom, shared } => {
                // With one of these unbound, the negation would flounder.
                for &variable in shared {
                    evaluator.bound(Value::Variable(variable)).map_err(placed)?;
                }
                let call = resolvent.substitution.canonical_instance(atom);
                GoalOutcome::AwaitsNegation(self.subgoal(call, span)?)
            }
            Goal::Unify(a, b) => GoalOutcome::succeeds_if(resolvent.substitution.unify(*a, *b)),
            Goal::Test(test, arguments) => {
                GoalOutcome::succeeds_if(evaluator.test(*test, arguments).map_err(placed)?)
            }
            Goal::Is(result, expression) => {
                let number = evaluator.number(expression).map_err(placed)?;
                GoalOutcome::succeeds_if(resolvent.substitution.unify(*result, number))
            }
            Goal::Compare(comparison, [left, right]) => {
                let ordering = evaluator.compare(left, right).map_err(placed)?;
                GoalOutcome::succeeds_if(comparison.accepts(ordering))
            }
            Goal::Between { low, high, result } => {
                let low = evaluator.bound(*low).map_err(placed)?;
                let high = evaluator.bound(*high).map_err(placed)?;
                between(low, high, resolvent.substitution.apply(*result), span)?
            }
        })
    }

    /// At the end of a body the head is an answer, provided that its disjunction picks it.
    fn conclude(&mut self, mut resolvent: Resolvent) -> Result<(), Fault> {
        let clause = &self.program.clauses[resolvent.clause];
        if let Some(choice) = clause.choice {
            let choice = AtomicChoice {
                instance: self.disjunction_instance(choice.disjunction, &resolvent)?,
                head: choice.head,
            };
            let probability = self.choices.probability(choice).rational();
            let is_certain = probability.is_some_and(|probability| probability.is_one());
            if !is_certain {
                let choice = self.choices.intern(choice);
                resolvent.delayed.push(BodyLiteral::Chosen(choice));
            }
        }
        let answer = resolvent.substitution.canonical_instance(&clause.head);
        self.add_answer(resolvent.subgoal, answer, resolvent.delayed);
        Ok(())
    }

    /// The instance under a resolvent's substitution. A new one has its probabilities evaluated.
    fn disjunction_instance(
        &mut self,
        id: DisjunctionId,
        resolvent: &Resolvent,
    ) -> Result<InstanceId, Fault> {
        let disjunction = &self.program.disjunctions[id];
        let clause_span = self.program.clauses[resolvent.clause].span;
        let evaluator = resolvent.evaluator(self.program);

        let mut key = Vec::with_capacity(disjunction.key.len());
        for &variable in &disjunction.key {
            let value = evaluator.bound(Value::Variable(variable));
            key.push(value.map_err(|error| {
                let help = "a random choice needs a value for every variable of its clause";
                error.at(clause_span).help(help)
            })?);
        }
        let instance = DisjunctionInstance {
            disjunction: id,
            key,
        };
        if let Some(known) = self.choices.find_instance(&instance) {
            return Ok(known);
        }

        let mut probabilities = Vec::with_capacity(disjunction.probabilities.len());
        for (expression, span) in &disjunction.probabilities {
            let probability = evaluator.probability(expression);
            probabilities.push((probability.map_err(|error| error.at(*span))?, *span));
        }
        let (probabilities, _) = AnnotatedDisjunction::checked(&probabilities, clause_span)?;
        self.steps += STEPS_PER_HEAD * probabilities.len();
        Ok(self.choices.add_instance(instance, probabilities))
    }
}

/// `between/3` tests a bound result, and enumerates an unbound one.
fn between(low: Value, high: Value, result: Value, span: Span) -> Result<GoalOutcome, Fault> {
    let (Value::Integer(low), Value::Integer(high)) = (low, high) else {
        return Err(Fault::at(span, "the bounds of `between` must be integers"));
    };
    let values = low..=high;
    Ok(match result {
        Value::Variable(_) if !values.is_empty() => GoalOutcome::Enumerates { result, values },
        Value::Integer(value) => GoalOutcome::succeeds_if(values.contains(&value)),
        _ => GoalOutcome::Fails,
    })
}
