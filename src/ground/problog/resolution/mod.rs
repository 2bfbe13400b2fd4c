//! Tabled resolution, left to right, in the style of SLG (Chen and Warren, 1996).
//!
//! Each distinct call has a table, which the program's clauses fill with answers. A resolvent that
//! reaches a call is suspended there as a *consumer*, and is resumed once for each answer. So any
//! recursion terminates if there are finitely many calls and answers.
//!
//! A literal that depends on a random choice is not decided but *delayed*. A resolvent that reaches the
//! end of its clause gives a ground rule, whose head is the answer and whose body is the delayed
//! literals.
//!
//! Invariant: each consumer is resumed exactly once with each answer of its table. It gets the existing
//! answers when it is suspended, and each later answer when that is added.

mod alternatives;
mod conclusion;
mod goals;
mod refusals;
mod waiting;

use std::rc::Rc;

use index_vec::IndexVec;
use smallvec::SmallVec;

use self::alternatives::Alternatives;
use self::refusals::Location;
use self::waiting::Waiters;
use super::collection::Premise;
use super::derivation::{Derivation, Stop};
use super::ground_program::BodyLiteral;
use super::index::ClauseIndex;
use super::tables::{SubgoalId, Tables};
use crate::base::error::{Error, Span};
use crate::base::monitor::Halt;
use crate::logic::program::{Atom, ClauseId, Collector, Value};
use crate::logic::{Program, Substitution};

/// A call is stored with its table. Storing this many of its arguments costs one step.
const STORED_ARGUMENTS_PER_STEP: usize = 2;
/// The cost of storing a resolvent until an answer comes or a table is complete.
const STEPS_PER_SUSPENSION: usize = 4;

/// A clause, part of the way through its body.
#[derive(Clone)]
struct Resolvent {
    /// The call that this resolvent may answer.
    subgoal: SubgoalId,
    clause: ClauseId,
    /// The index in the body of the goal to try next.
    next_goal: usize,
    substitution: Substitution,
    delayed: Vec<BodyLiteral>,
    /// How the goals so far were proved. The list is empty unless proofs are recorded.
    premises: Vec<Premise>,
}

/// A resolvent that is suspended at a call with these arguments. Its `next_goal` is already past the call.
struct Consumer {
    resolvent: Resolvent,
    arguments: SmallVec<[Value; 2]>,
}

pub struct Resolver<'a> {
    program: &'a Program,
    pub(super) derivation: Derivation<'a>,
    pub(super) index: Rc<ClauseIndex>,
    records_proofs: bool,
    consumers: IndexVec<SubgoalId, Vec<Rc<Consumer>>>,
    /// The alternatives that are still to be tried. This is a stack, so the search is depth first.
    agenda: Vec<Alternatives>,
    waiters: Waiters,
    /// The goal or clause that is being tried, which is where an error is reported.
    location: Option<Location>,
    /// Whether resolution has stopped at an integer that is too large.
    pub(super) has_overflowed: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(derivation: Derivation<'a>) -> Self {
        let index = Rc::new(ClauseIndex::of(derivation.program));
        Self::with_index(derivation, index)
    }

    pub(super) fn with_index(derivation: Derivation<'a>, index: Rc<ClauseIndex>) -> Self {
        let program = derivation.program;
        Self {
            program,
            derivation,
            index,
            records_proofs: [Collector::Proofs, Collector::Answers, Collector::First]
                .into_iter()
                .any(|collector| program.collects(collector)),
            consumers: IndexVec::new(),
            agenda: Vec::new(),
            waiters: Waiters::default(),
            location: None,
            has_overflowed: false,
        }
    }

    pub fn tables(&self) -> &Tables {
        &self.derivation.tables
    }

    pub fn finish(self) -> Derivation<'a> {
        debug_assert!(self.agenda.is_empty());
        self.derivation
    }

    /// Completes the table of a call, whose variables must be numbered canonically.
    pub fn solve(&mut self, call: Atom, span: Span) -> Result<SubgoalId, Halt> {
        self.location = None;
        self.complete(call, span)
            .map_err(|stop| self.refusal(stop, span))
    }

    fn complete(&mut self, call: Atom, span: Span) -> Result<SubgoalId, Stop> {
        let subgoal = self.subgoal(call, span)?;
        loop {
            let resolvent = if let Some(alternatives) = self.agenda.pop() {
                self.take_first(alternatives)?
            } else if let Some((waiter, is_complete)) =
                self.waiters.pop(&mut self.derivation.budget)?
            {
                self.resume(waiter, is_complete)?
            } else {
                return Ok(subgoal);
            };
            if let Some(resolvent) = resolvent {
                self.proceed(resolvent)?;
            }
        }
    }

    /// Looks up the table of a call. A new call gets a table, and its clauses go on the agenda.
    fn subgoal(&mut self, call: Atom, span: Span) -> Result<SubgoalId, Stop> {
        let Derivation {
            tables,
            rules,
            budget,
            ..
        } = &mut self.derivation;
        if let Some(subgoal) = tables.find(&call) {
            return Ok(subgoal);
        }
        let undefined = || -> Error {
            self.index
                .undefined(self.program, &self.program.relations[call.relation], span)
        };
        let candidates = self.index.candidates(&call).ok_or_else(undefined)?;
        budget.spend(call.arguments.len() / STORED_ARGUMENTS_PER_STEP)?;
        let subgoal = tables.open(call, span, rules);
        self.consumers.push(Vec::new());
        self.waiters.add_table();
        for clauses in candidates {
            self.agenda.push(Alternatives::Clauses {
                subgoal,
                clauses,
                next: 0,
            });
        }
        Ok(subgoal)
    }

    /// Suspends a resolvent at a call, and schedules the answers that the call has already.
    fn suspend(&mut self, consumer: Consumer, subgoal: SubgoalId) -> Result<(), Stop> {
        let consumer = Rc::new(consumer);
        let answers = self.tables()[subgoal].len();
        if answers > 0 {
            self.agenda.push(Alternatives::Answers {
                consumer: consumer.clone(),
                subgoal,
                indices: 0..answers,
            });
        }
        // A ground call has no second answer to wait for.
        if answers == 0 || !self.tables().call(subgoal).is_ground() {
            self.consumers[subgoal].push(consumer);
            self.derivation.budget.spend(STEPS_PER_SUSPENSION)?;
        }
        Ok(())
    }

    /// Adds a rule for an answer, and schedules the table's consumers if the answer is new.
    fn add_answer(&mut self, answer: Atom, resolvent: Resolvent) {
        let subgoal = resolvent.subgoal;
        let Derivation {
            tables,
            rules,
            forest,
            ..
        } = &mut self.derivation;
        let old_len = tables[subgoal].len();
        let proposition = tables.add_answer(subgoal, answer, resolvent.delayed, rules);
        if self.records_proofs {
            forest.add(proposition, resolvent.clause, resolvent.premises);
        }
        let new = old_len..tables[subgoal].len();
        if new.is_empty() {
            return;
        }
        debug_assert!(old_len == 0 || !tables.call(subgoal).is_ground());
        for consumer in &self.consumers[subgoal] {
            self.agenda.push(Alternatives::Answers {
                consumer: consumer.clone(),
                subgoal,
                indices: new.clone(),
            });
        }
    }

    fn record(&self, premise: Premise, resolvent: &mut Resolvent) {
        if self.records_proofs {
            resolvent.premises.push(premise);
        }
    }

    /// Makes the resolvent depend on a literal that is not an answer: a choice, a negation, or the
    /// condition of a collection's result.
    fn delay(&self, literal: BodyLiteral, resolvent: &mut Resolvent) {
        resolvent.delayed.push(literal);
        self.record(Premise::Condition(literal), resolvent);
    }
}
