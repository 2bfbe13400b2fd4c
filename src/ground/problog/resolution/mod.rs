//! Tabled resolution, left to right, in the style of SLG (Chen and Warren, 1996).
//!
//! Each distinct call has a table, which the program's clauses fill. A resolvent that reaches a
//! call is suspended there as a *consumer*, and resumed once for each answer. So recursion of any
//! shape ends when the calls and answers are finitely many.
//!
//! Whatever depends on a random choice is not decided but *delayed*. A resolvent that reaches the
//! end of its clause gives a ground rule: its answer holds if its delayed literals do.
//!
//! Invariant: each consumer is resumed exactly once with each answer of its table: with those that
//! are there when it is suspended, and with each later one as it is added.

mod goals;

use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use index_vec::IndexVec;

use super::choices::AtomicChoices;
use super::ground_program::{BodyLiteral, GroundProgram};
use super::index::ClauseIndex;
use super::tables::{SubgoalId, Tables};
use crate::fault::{Fault, Span, grouped};
use crate::limits;
use crate::logic::program::{Atom, ClauseId, Goal, Value};
use crate::logic::{Program, Substitution};
use crate::monitor::{Halt, Monitor};

// A step is one goal tried. What is copied or stored costs steps too, so that the limit on steps
// bounds memory as well as time. The rates are rough.

/// Variables and delayed literals of a resolvent, which is copied for each alternative.
const COPIED_VALUES_PER_STEP: usize = 4;
/// Arguments of a call, which is stored with its table.
const STORED_ARGUMENTS_PER_STEP: usize = 2;
/// For a resolvent that is stored until an answer comes or a negation is taken up.
const STEPS_PER_SUSPENSION: usize = 4;
/// For a probability, which is evaluated and stored exactly.
const STEPS_PER_HEAD: usize = 4;
/// Trades the cost of checking the monitor against the delay before a run stops.
const STEPS_PER_CHECK: usize = 4096;

/// What resolution leaves behind.
pub struct Derivation<'a> {
    pub tables: Tables<'a>,
    pub rules: GroundProgram,
    pub choices: AtomicChoices,
}

/// A clause, part of the way through its body.
#[derive(Clone)]
struct Resolvent {
    /// The call that it may answer.
    subgoal: SubgoalId,
    clause: ClauseId,
    /// The place in the body of the goal to try next.
    next_goal: usize,
    substitution: Substitution,
    delayed: Vec<BodyLiteral>,
}

/// Ways to go on that are still to be tried. They are taken one by one, so the agenda stays short.
enum Alternatives {
    /// Resolving a call with the clauses from `next` on.
    Clauses {
        subgoal: SubgoalId,
        clauses: Rc<[ClauseId]>,
        next: usize,
    },
    /// Resuming a consumer with some answers of the table that it waits for; never none.
    Answers {
        consumer: Rc<Resolvent>,
        subgoal: SubgoalId,
        places: Range<usize>,
    },
    /// Binding the result of `between` to each of some integers; never none.
    Integers {
        resolvent: Resolvent,
        result: Value,
        values: RangeInclusive<i64>,
    },
}

/// A resolvent that has just passed `\+ call`.
struct Negation {
    resolvent: Resolvent,
    negated: SubgoalId,
}

pub struct Resolver<'a> {
    program: &'a Program,
    monitor: &'a dyn Monitor,
    index: ClauseIndex,
    tables: Tables<'a>,
    rules: GroundProgram,
    choices: AtomicChoices,
    consumers: IndexVec<SubgoalId, Vec<Rc<Resolvent>>>,
    /// A stack, so the search is depth first.
    agenda: Vec<Alternatives>,
    /// These wait until the agenda is empty, when their tables are as complete as they can be.
    negations: Vec<Negation>,
    steps: usize,
    /// What `steps` was when the monitor was last checked.
    checked_steps: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(program: &'a Program, monitor: &'a dyn Monitor) -> Self {
        Self {
            program,
            monitor,
            index: ClauseIndex::of(program),
            tables: Tables::new(program),
            rules: GroundProgram::default(),
            choices: AtomicChoices::default(),
            consumers: IndexVec::new(),
            agenda: Vec::new(),
            negations: Vec::new(),
            steps: 0,
            checked_steps: 0,
        }
    }

    pub fn tables(&self) -> &Tables<'a> {
        &self.tables
    }

    pub fn finish(self) -> Derivation<'a> {
        debug_assert!(self.agenda.is_empty() && self.negations.is_empty());
        Derivation {
            tables: self.tables,
            rules: self.rules,
            choices: self.choices,
        }
    }

    /// Completes the table of a call.
    pub fn solve(&mut self, call: Atom, span: Span) -> Result<SubgoalId, Halt> {
        let subgoal = self.subgoal(call, span)?;
        loop {
            if let Some(alternatives) = self.agenda.pop() {
                self.try_first(alternatives)?;
            } else if let Some(negation) = self.negations.pop() {
                self.resume_negation(negation)?;
            } else {
                return Ok(subgoal);
            }
        }
    }

    /// Looks a call up. A new one gets a table, and its clauses go on the agenda.
    fn subgoal(&mut self, call: Atom, span: Span) -> Result<SubgoalId, Fault> {
        if let Some(subgoal) = self.tables.find(&call) {
            return Ok(subgoal);
        }
        let candidates = self.index.candidates(self.program, &call, span)?;
        self.steps += call.arguments.len() / STORED_ARGUMENTS_PER_STEP;
        let subgoal = self.tables.open(call, span, &mut self.rules);
        self.consumers.push(Vec::new());
        for clauses in candidates {
            self.agenda.push(Alternatives::Clauses {
                subgoal,
                clauses,
                next: 0,
            });
        }
        Ok(subgoal)
    }

    /// Puts all but the first of the alternatives back on the agenda, and tries that one.
    fn try_first(&mut self, alternatives: Alternatives) -> Result<(), Halt> {
        match alternatives {
            Alternatives::Clauses {
                subgoal,
                clauses,
                next,
            } => {
                let Some(&clause) = clauses.get(next) else {
                    return Ok(());
                };
                self.agenda.push(Alternatives::Clauses {
                    subgoal,
                    clauses,
                    next: next + 1,
                });
                self.resolve_with_clause(subgoal, clause)
            }
            Alternatives::Answers {
                consumer,
                subgoal,
                mut places,
            } => {
                let place = places.next().expect("there is an answer to try");
                let resolvent = Resolvent::clone(&consumer);
                if !places.is_empty() {
                    self.agenda.push(Alternatives::Answers {
                        consumer,
                        subgoal,
                        places,
                    });
                }
                self.resolve_with_answer(resolvent, subgoal, place)
            }
            Alternatives::Integers {
                mut resolvent,
                result,
                mut values,
            } => {
                let value = values.next().expect("there is an integer to try");
                if !values.is_empty() {
                    self.agenda.push(Alternatives::Integers {
                        resolvent: resolvent.clone(),
                        result,
                        values,
                    });
                }
                let unifies = resolvent.substitution.unify(result, Value::Integer(value));
                self.proceed_if(unifies, resolvent)
            }
        }
    }

    fn resolve_with_clause(&mut self, subgoal: SubgoalId, id: ClauseId) -> Result<(), Halt> {
        let clause = &self.program.clauses[id];
        let call = self.tables.call(subgoal);
        let mut substitution = Substitution::identity(clause.variables.len());
        let unifies = substitution.unify_arguments(&clause.head.arguments, &call.arguments);
        let resolvent = Resolvent {
            subgoal,
            clause: id,
            next_goal: 0,
            substitution,
            delayed: Vec::new(),
        };
        self.proceed_if(unifies, resolvent)
    }

    fn resolve_with_answer(
        &mut self,
        mut resolvent: Resolvent,
        subgoal: SubgoalId,
        place: usize,
    ) -> Result<(), Halt> {
        let (answer, proposition) = self.tables[subgoal].answer(place);
        if !self.rules.is_fact(proposition) {
            resolvent.delayed.push(BodyLiteral::Positive(proposition));
        }
        let body = &self.program.clauses[resolvent.clause].body;
        let (Goal::Call(call), _) = &body[resolvent.next_goal - 1] else {
            unreachable!("a consumer has just passed a call")
        };
        let unifies = resolvent
            .substitution
            .unify_arguments(&call.arguments, &answer.arguments);
        self.proceed_if(unifies, resolvent)
    }

    /// A negation fails if its call has an unconditional answer, and is otherwise delayed.
    fn resume_negation(&mut self, negation: Negation) -> Result<(), Halt> {
        let any_answer = self.tables[negation.negated].any_answer;
        if self.rules.is_fact(any_answer) {
            return Ok(());
        }
        let mut resolvent = negation.resolvent;
        resolvent.delayed.push(BodyLiteral::Negative(any_answer));
        self.proceed(resolvent)
    }

    /// An alternative is paid for even if it does not unify.
    fn proceed_if(&mut self, unifies: bool, resolvent: Resolvent) -> Result<(), Halt> {
        self.pay_for(&resolvent)?;
        if unifies {
            self.proceed(resolvent)?;
        }
        Ok(())
    }

    /// Suspends a resolvent at a call, and schedules the answers that the call has already.
    fn suspend(&mut self, resolvent: Resolvent, subgoal: SubgoalId) {
        let consumer = Rc::new(resolvent);
        let answers = self.tables[subgoal].len();
        if answers > 0 {
            self.agenda.push(Alternatives::Answers {
                consumer: consumer.clone(),
                subgoal,
                places: 0..answers,
            });
        }
        // A ground call has no second answer to wait for.
        if answers == 0 || !self.tables.call(subgoal).is_ground() {
            self.consumers[subgoal].push(consumer);
            self.steps += STEPS_PER_SUSPENSION;
        }
    }

    /// Adds a rule for an answer, and schedules the table's consumers if the answer is new.
    fn add_answer(&mut self, subgoal: SubgoalId, answer: Atom, body: Vec<BodyLiteral>) {
        let known = self.tables[subgoal].len();
        self.tables
            .add_answer(subgoal, answer, body, &mut self.rules);
        let new = known..self.tables[subgoal].len();
        if new.is_empty() {
            return;
        }
        debug_assert!(known == 0 || !self.tables.call(subgoal).is_ground());
        for consumer in &self.consumers[subgoal] {
            self.agenda.push(Alternatives::Answers {
                consumer: consumer.clone(),
                subgoal,
                places: new.clone(),
            });
        }
    }

    fn pay_for(&mut self, resolvent: &Resolvent) -> Result<(), Halt> {
        let copied = resolvent.substitution.len() + resolvent.delayed.len();
        self.steps += 1 + copied / COPIED_VALUES_PER_STEP;
        if self.rules.len() > limits::DERIVED_ATOMS {
            return Err(self.past_limit(limits::DERIVED_ATOMS, "calls and answers", resolvent));
        }
        if self.steps > limits::DERIVATION_STEPS {
            return Err(self.past_limit(limits::DERIVATION_STEPS, "steps", resolvent));
        }
        if self.steps - self.checked_steps >= STEPS_PER_CHECK {
            self.checked_steps = self.steps;
            self.monitor.check()?;
        }
        Ok(())
    }

    #[cold]
    fn past_limit(&self, limit: usize, unit: &str, resolvent: &Resolvent) -> Halt {
        let message = format!(
            "the program is too large to ground: it passed the limit of {} {unit}",
            grouped(limit)
        );
        Fault::too_large(message)
            .placed(self.program.clauses[resolvent.clause].span)
            .help("if this recursion has no end, bound it with a test such as `N < 100`")
            .into()
    }
}
