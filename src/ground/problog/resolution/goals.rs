//! Takes one resolvent through the goals of its body, until it fails, has to wait, or gives an
//! answer.

use smallvec::SmallVec;

use super::alternatives::{Alternatives, Results};
use super::waiting::Waiter;
use super::{Consumer, Resolvent, Resolver, STEPS_PER_SUSPENSION};
use crate::base::error::Error;
use crate::ground::problog::builtins::{BuiltinCall, GoalError, Solutions, unbound};
use crate::ground::problog::derivation::Stop;
use crate::ground::problog::ground_program::BodyLiteral;
use crate::ground::problog::tables::SubgoalId;
use crate::logic::program::{Atom, Builtin, Goal, Relation, TermWriter, Value};

/// The result of trying one goal of a resolvent.
enum GoalOutcome {
    Succeeds,
    Fails,
    /// The resolvent waits for the answers of a call, which has these arguments.
    AwaitsAnswers(SubgoalId, SmallVec<[Value; 2]>),
    /// The resolvent waits until the table is complete, at a negation or a collection.
    AwaitsCompletion(SubgoalId),
    Enumerates(Value, Results),
}

impl Resolver<'_> {
    pub(super) fn proceed(&mut self, mut resolvent: Resolvent) -> Result<(), Stop> {
        let body = &self.program.clauses[resolvent.clause].body;
        while let Some((goal, _)) = body.get(resolvent.next_goal) {
            resolvent.next_goal += 1;
            self.set_location(&resolvent);
            self.derivation.budget.spend(1)?;
            match self.try_goal(goal, &mut resolvent)? {
                GoalOutcome::Succeeds => continue,
                GoalOutcome::Fails => {}
                GoalOutcome::AwaitsAnswers(subgoal, arguments) => {
                    self.suspend(
                        Consumer {
                            resolvent,
                            arguments,
                        },
                        subgoal,
                    )?;
                }
                GoalOutcome::AwaitsCompletion(awaited) => {
                    self.derivation.budget.spend(STEPS_PER_SUSPENSION)?;
                    self.waiters.add(Waiter {
                        resolvent,
                        awaited,
                        is_negation: matches!(goal, Goal::Not { .. }),
                    });
                }
                GoalOutcome::Enumerates(result, values) => {
                    self.enumerate(resolvent, result, values)
                }
            }
            return Ok(());
        }
        self.conclude(resolvent)
    }

    fn enumerate(&mut self, resolvent: Resolvent, result: Value, values: Results) {
        self.agenda.push(Alternatives::Results {
            resolvent,
            result,
            values,
            index: 0,
        });
    }

    fn try_goal(&mut self, goal: &Goal, resolvent: &mut Resolvent) -> Result<GoalOutcome, Stop> {
        match goal {
            Goal::Call(atom) => self.await_answers(atom, resolvent),
            Goal::Not { atom, shared } => {
                // The negation would flounder if a variable that it shares with other goals were unbound.
                let clause = &self.program.clauses[resolvent.clause];
                for variable in shared.iter().copied().map(Value::Variable) {
                    if resolvent.substitution.apply(variable).is_variable() && !clause.is_library {
                        return Err(unbound(variable, &clause.variables).into());
                    }
                }
                self.call(atom, resolvent)
                    .map(GoalOutcome::AwaitsCompletion)
            }
            Goal::Collect { atom, .. } => self
                .call(atom, resolvent)
                .map(GoalOutcome::AwaitsCompletion),
            Goal::Builtin(builtin, arguments) => self.builtin(*builtin, arguments, resolvent),
            Goal::Meta(arguments) => self.meta_call(arguments, resolvent),
        }
    }

    fn call(&mut self, atom: &Atom, resolvent: &mut Resolvent) -> Result<SubgoalId, Stop> {
        let call = self.canonical_instance(atom, resolvent)?;
        let subgoal = self.subgoal(call, self.span().unwrap_or_default())?;
        self.waiters.add_call(resolvent.subgoal, subgoal);
        Ok(subgoal)
    }

    fn await_answers(
        &mut self,
        atom: &Atom,
        resolvent: &mut Resolvent,
    ) -> Result<GoalOutcome, Stop> {
        let subgoal = self.call(atom, resolvent)?;
        let arguments = atom.arguments[..].into();
        Ok(GoalOutcome::AwaitsAnswers(subgoal, arguments))
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[Value],
        resolvent: &mut Resolvent,
    ) -> Result<GoalOutcome, Stop> {
        let clause = &self.program.clauses[resolvent.clause];
        let mut call = BuiltinCall {
            terms: &mut self.derivation.terms,
            substitution: &mut resolvent.substitution,
            names: &clause.variables,
            has_tested_unbound: false,
            output: &mut self.derivation.output,
            visits: 0,
        };
        let solutions = call.solve(builtin, arguments)?;
        // The libraries rely on Prolog's meaning of these tests, so they get no warning.
        if call.has_tested_unbound && !clause.is_library {
            let goal = resolvent.next_goal - 1;
            self.derivation
                .unbound_comparisons
                .add(resolvent.clause, goal);
        }
        let visits = call.visits + resolvent.substitution.take_visits();
        self.derivation.budget.spend_on_copies(visits)?;
        self.derivation.check_size()?;
        Ok(match solutions {
            Solutions::None => GoalOutcome::Fails,
            Solutions::One => GoalOutcome::Succeeds,
            Solutions::Integers(result, values) => {
                GoalOutcome::Enumerates(result, Results::Integers(values))
            }
            Solutions::Elements(result, list) => {
                GoalOutcome::Enumerates(result, Results::Elements(list))
            }
        })
    }

    /// `call/N`. The name is resolved in the same way as the parser resolves a goal that is written out.
    fn meta_call(
        &mut self,
        written: &[Value],
        resolvent: &mut Resolvent,
    ) -> Result<GoalOutcome, Stop> {
        let mut arguments = written.to_vec();
        loop {
            let relation = self.unpack_closure(&mut arguments, resolvent)?;
            self.derivation.budget.spend(arguments.len())?;
            let Relation { name, arity } = &relation;
            let id = self.program.relations.id_of(&relation);
            let defined = id.filter(|&id| self.index.has_clauses(id));
            return match (defined, Builtin::named(name, *arity)) {
                (Some(relation), _) if Builtin::reserved(name, *arity).is_none() => self
                    .await_answers(
                        &Atom {
                            relation,
                            arguments,
                        },
                        resolvent,
                    ),
                (_, Some(builtin)) => self.builtin(builtin, &arguments, resolvent),
                _ if name == "call" && *arity > 0 => continue,
                _ if self.program.unknown_fails && name != "!" => Ok(GoalOutcome::Fails),
                _ => Err(self
                    .index
                    .undefined(self.program, &relation, self.span().unwrap_or_default())
                    .into()),
            };
        }
    }

    /// Replaces the first argument, a closure, by the closure's arguments, and returns the predicate to
    /// call. For example, the arguments `add(1), 2, X` become `1, 2, X`, and the predicate is `add/3`.
    fn unpack_closure(
        &self,
        arguments: &mut Vec<Value>,
        resolvent: &Resolvent,
    ) -> Result<Relation, GoalError> {
        let terms = &self.derivation.terms;
        let closure = resolvent.substitution.apply(arguments[0]);
        let Some((name, first_arguments)) = terms.named_parts(closure) else {
            return Err(if closure.is_variable() {
                let clause = &self.program.clauses[resolvent.clause];
                unbound(arguments[0], &clause.variables)
            } else {
                GoalError::WrongType(TermWriter::for_message(terms).term(closure), "a goal")
            });
        };
        arguments.splice(..1, first_arguments.iter().copied());
        Ok(Relation::new(name, arguments.len()))
    }

    /// Takes a waiting resolvent past its negation or collection. Returns the resolvent if it can go on
    /// at once. The results of a collection go on the agenda instead.
    pub(super) fn resume(
        &mut self,
        waiter: Waiter,
        is_complete: bool,
    ) -> Result<Option<Resolvent>, Stop> {
        let Waiter {
            mut resolvent,
            awaited,
            ..
        } = waiter;
        self.set_location(&resolvent);
        let (goal, _) = &self.program.clauses[resolvent.clause].body[resolvent.next_goal - 1];
        if let Goal::Collect {
            collector, result, ..
        } = *goal
        {
            if !is_complete {
                let error = Error::new("this goal depends on its own result, so it has no meaning");
                return Err(error
                    .help("take the recursion out of `findall`, `all`, `subquery` or the test of `->`")
                    .into());
            }
            let results = self.derivation.collect(collector, awaited)?;
            if !results.is_empty() {
                self.enumerate(resolvent, result, Results::Collected(results.into_iter()));
            }
            return Ok(None);
        }
        // A negation fails if the call has an unconditional answer, and succeeds if the complete table
        // is empty. Otherwise it is delayed.
        let table = &self.tables()[awaited];
        if self.derivation.rules.is_fact(table.any_answer) {
            return Ok(None);
        }
        if !is_complete || table.len() > 0 {
            self.delay(BodyLiteral::Negative(table.any_answer), &mut resolvent);
        }
        Ok(Some(resolvent))
    }
}
