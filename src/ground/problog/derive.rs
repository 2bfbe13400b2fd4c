//! Tabled resolution, left to right, that records every way an answer might hold instead of deciding it.
//!
//! Each distinct call has a table. A clause that reaches a call waits there and continues once for each answer,
//! so recursion of any shape ends when the calls and answers are finitely many.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::evaluate::{EvaluationError, Evaluator, compare_numbers};
use super::index::ClauseIndex;
use super::rules::{Condition, Rules};
use crate::fault::{Fault, Span, grouped};
use crate::limits;
use crate::logic::program::{AnnotatedDisjunction, Atom, DisjunctionId, Goal, HeadChoice, Value};
use crate::logic::{Program, Substitution};
use crate::monitor::{Halt, Monitor};
use crate::number::Real;

struct Table {
    /// The node that holds when some answer does.
    any: usize,
    answers: IndexMap<Atom, usize, FxBuildHasher>,
    waiting: Vec<Rc<Attempt>>,
    span: Span,
}

/// A clause, part of the way through its body.
#[derive(Clone)]
struct Attempt {
    table: usize,
    clause: usize,
    goal: usize,
    bindings: Substitution,
    conditions: Vec<Condition>,
}

/// Ranges are walked lazily, so that the list of tasks stays short.
enum Task {
    Clauses {
        table: usize,
        clauses: Rc<[usize]>,
        next: usize,
    },
    Answers {
        attempt: Rc<Attempt>,
        table: usize,
        next: usize,
        end: usize,
    },
    Count {
        attempt: Attempt,
        result: Value,
        next: i64,
        last: i64,
    },
}

pub struct Derivation<'a> {
    program: &'a Program,
    monitor: &'a dyn Monitor,
    index: ClauseIndex,
    tables: IndexMap<Atom, Table, FxBuildHasher>,
    tasks: Vec<Task>,
    /// Negations wait until nothing else can be done, when their table is as complete as it can be.
    negations: Vec<(Attempt, usize)>,
    steps: usize,
    pub rules: Rules,
    /// The groundings of disjunctions, with the probabilities of their heads.
    pub draws: IndexMap<(DisjunctionId, Vec<Value>), Rc<[Real]>, FxBuildHasher>,
    /// Pairs of a draw and one of its heads.
    pub tickets: IndexSet<(usize, usize), FxBuildHasher>,
}

impl<'a> Derivation<'a> {
    pub fn new(program: &'a Program, monitor: &'a dyn Monitor) -> Self {
        Self {
            program,
            monitor,
            index: ClauseIndex::of(program),
            tables: IndexMap::default(),
            tasks: Vec::new(),
            negations: Vec::new(),
            steps: 0,
            rules: Rules::default(),
            draws: IndexMap::default(),
            tickets: IndexSet::default(),
        }
    }

    pub fn answers(&self, table: usize) -> Vec<(Atom, usize)> {
        self.tables[table]
            .answers
            .iter()
            .map(|(answer, &node)| (answer.clone(), node))
            .collect()
    }

    pub fn any_answer(&self, table: usize) -> usize {
        self.tables[table].any
    }

    pub fn disjunction_of(&self, draw: usize) -> DisjunctionId {
        let ((disjunction, _), _) = self.draws.get_index(draw).expect("a ticket has its draw");
        *disjunction
    }

    pub fn ticket_text(&self, ticket: usize) -> String {
        let (draw, head) = self.tickets[ticket];
        let ((disjunction, values), _) = self.draws.get_index(draw).expect("a ticket has its draw");
        let AnnotatedDisjunction { heads, key, .. } = &self.program.disjunctions[*disjunction];
        let value = |&argument: &Value| {
            key.iter()
                .position(|&variable| argument == Value::Variable(variable))
                .map_or(argument, |at| values[at])
        };
        self.program.text(&Atom {
            relation: heads[head].relation,
            arguments: heads[head].arguments.iter().map(value).collect(),
        })
    }

    /// The atom that a node stands for and where it is first called, unless the reader made it up.
    pub fn describe(&self, node: usize) -> Option<(String, Span)> {
        let (_, table) = self.tables.get_index(self.rules.owner(node))?;
        let (answer, _) = table.answers.iter().find(|(_, known)| **known == node)?;
        (!self.program.is_made_up(answer.relation)).then(|| (self.program.text(answer), table.span))
    }

    /// Completes the table of a call.
    pub fn solve(&mut self, call: Atom, span: Span) -> Result<usize, Halt> {
        let table = self.table(call, span)?;
        loop {
            if let Some(task) = self.tasks.pop() {
                self.perform(task)?;
            } else if let Some((mut attempt, negated)) = self.negations.pop() {
                let any = self.tables[negated].any;
                if !self.rules.is_fact(any) {
                    attempt.conditions.push(Condition::Fails(any));
                    self.run(attempt)?;
                }
            } else {
                return Ok(table);
            }
        }
    }

    fn table(&mut self, call: Atom, span: Span) -> Result<usize, Fault> {
        if let Some(table) = self.tables.get_index_of(&call) {
            return Ok(table);
        }
        let clauses = self.index.candidates(self.program, &call, span)?;
        let table = self.tables.len();
        self.steps += call.arguments.len() / 2;
        self.tables.insert(
            call,
            Table {
                any: self.rules.new_node(table),
                answers: IndexMap::default(),
                waiting: Vec::new(),
                span,
            },
        );
        self.tasks
            .extend(clauses.into_iter().map(|clauses| Task::Clauses {
                table,
                clauses,
                next: 0,
            }));
        Ok(table)
    }

    fn perform(&mut self, task: Task) -> Result<(), Halt> {
        let (attempt, unifies) = match task {
            Task::Clauses {
                table,
                clauses,
                next,
            } => {
                let Some(&clause) = clauses.get(next) else {
                    return Ok(());
                };
                self.tasks.push(Task::Clauses {
                    table,
                    clauses,
                    next: next + 1,
                });
                let (source, mut bindings) = (
                    &self.program.clauses[clause],
                    Substitution::identity(self.program.clauses[clause].variables.len()),
                );
                let unifies = self.tables.get_index(table).is_some_and(|(call, _)| {
                    bindings.unify_arguments(&source.head.arguments, &call.arguments)
                });
                (
                    Attempt {
                        table,
                        clause,
                        goal: 0,
                        bindings,
                        conditions: Vec::new(),
                    },
                    unifies,
                )
            }
            Task::Answers {
                attempt,
                table,
                next,
                end,
            } => {
                let mut resumed = Attempt::clone(&attempt);
                self.tasks.extend((next + 1 < end).then_some(Task::Answers {
                    attempt,
                    table,
                    next: next + 1,
                    end,
                }));
                let (answer, &node) = self.tables[table]
                    .answers
                    .get_index(next)
                    .expect("answers are never removed");
                resumed
                    .conditions
                    .extend((!self.rules.is_fact(node)).then_some(Condition::Holds(node)));
                let (Goal::Call(pattern), _) =
                    &self.program.clauses[resumed.clause].body[resumed.goal - 1]
                else {
                    unreachable!("only calls wait")
                };
                let unifies = resumed
                    .bindings
                    .unify_arguments(&pattern.arguments, &answer.arguments);
                (resumed, unifies)
            }
            Task::Count {
                mut attempt,
                result,
                next,
                last,
            } => {
                self.tasks.extend((next < last).then(|| Task::Count {
                    attempt: attempt.clone(),
                    result,
                    next: next + 1,
                    last,
                }));
                let unifies = attempt.bindings.unify(result, Value::Integer(next));
                (attempt, unifies)
            }
        };
        self.spend(&attempt)?;
        if unifies { self.run(attempt) } else { Ok(()) }
    }

    fn spend(&mut self, attempt: &Attempt) -> Result<(), Halt> {
        let before = self.steps;
        self.steps += 1 + (attempt.bindings.len() + attempt.conditions.len()) / 4;
        let limit = match () {
            () if self.rules.len() > limits::DERIVED_ATOMS => {
                format!("{} calls and answers", grouped(limits::DERIVED_ATOMS))
            }
            () if self.steps > limits::DERIVATION_STEPS => {
                format!("{} steps", grouped(limits::DERIVATION_STEPS))
            }
            () if self.steps / 4096 == before / 4096 => return Ok(()),
            () => return self.monitor.check(),
        };
        let fault = Fault::too_large(format!(
            "the program is too large to ground: it passed the limit of {limit}"
        ))
        .placed(self.program.clauses[attempt.clause].span);
        Err(fault
            .help("if this recursion has no end, bound it with a test such as `N < 100`")
            .into())
    }

    fn run(&mut self, mut attempt: Attempt) -> Result<(), Halt> {
        let program = self.program;
        let clause = &program.clauses[attempt.clause];
        while let Some((goal, span)) = clause.body.get(attempt.goal) {
            attempt.goal += 1;
            self.steps += 1;
            let evaluator = Evaluator {
                program,
                bindings: &attempt.bindings,
                names: &clause.variables,
            };
            let placed = |error: EvaluationError| error.at_goal(*span);
            let succeeds = match goal {
                Goal::Call(pattern) => {
                    let table = self.table(attempt.bindings.canonical_instance(pattern), *span)?;
                    let (attempt, end) = (Rc::new(attempt), self.tables[table].answers.len());
                    self.tasks.extend((end > 0).then(|| Task::Answers {
                        attempt: attempt.clone(),
                        table,
                        next: 0,
                        end,
                    }));
                    // A ground call has no second answer to wait for.
                    if end == 0
                        || self
                            .tables
                            .get_index(table)
                            .is_some_and(|(call, _)| !call.is_ground())
                    {
                        self.tables[table].waiting.push(attempt);
                        self.steps += 4;
                    }
                    return Ok(());
                }
                Goal::Not {
                    atom: pattern,
                    shared,
                } => {
                    shared
                        .iter()
                        .try_for_each(|&variable| {
                            evaluator.bound(Value::Variable(variable)).map(drop)
                        })
                        .map_err(placed)?;
                    let table = self.table(attempt.bindings.canonical_instance(pattern), *span)?;
                    self.negations.push((attempt, table));
                    self.steps += 4;
                    return Ok(());
                }
                Goal::Between { low, high, result } => {
                    let (Value::Integer(next), Value::Integer(last)) = (
                        evaluator.bound(*low).map_err(placed)?,
                        evaluator.bound(*high).map_err(placed)?,
                    ) else {
                        return Err(
                            Fault::at(*span, "the bounds of `between` must be integers").into()
                        );
                    };
                    match attempt.bindings.apply(*result) {
                        Value::Variable(_) if next <= last => {
                            self.tasks.push(Task::Count {
                                attempt,
                                result: *result,
                                next,
                                last,
                            });
                            return Ok(());
                        }
                        value => {
                            matches!(value, Value::Integer(value) if (next..=last).contains(&value))
                        }
                    }
                }
                Goal::Unify(a, b) => attempt.bindings.unify(*a, *b),
                Goal::Test(test, arguments) => evaluator.test(*test, arguments).map_err(placed)?,
                Goal::Is(result, expression) => evaluator
                    .number(expression)
                    .map_err(placed)
                    .map(|value| attempt.bindings.unify(*result, value))?,
                Goal::Compare(comparison, [a, b]) => comparison.accepts(compare_numbers(
                    evaluator.number(a).map_err(placed)?,
                    evaluator.number(b).map_err(placed)?,
                )),
            };
            if !succeeds {
                return Ok(());
            }
        }
        if let Some(HeadChoice { disjunction, head }) = clause.choice {
            let draw = self.draw(disjunction, &attempt)?;
            match &self.draws[draw][head] {
                probability
                    if probability
                        .rational()
                        .is_some_and(|probability| probability.is_one()) => {}
                _ => attempt
                    .conditions
                    .push(Condition::Wins(self.tickets.insert_full((draw, head)).0)),
            }
        }
        self.conclude(
            attempt.table,
            attempt.bindings.canonical_instance(&clause.head),
            attempt.conditions,
        );
        Ok(())
    }

    fn draw(&mut self, disjunction: DisjunctionId, attempt: &Attempt) -> Result<usize, Fault> {
        let (
            clause,
            AnnotatedDisjunction {
                probabilities, key, ..
            },
        ) = (
            &self.program.clauses[attempt.clause],
            &self.program.disjunctions[disjunction],
        );
        let evaluator = Evaluator {
            program: self.program,
            bindings: &attempt.bindings,
            names: &clause.variables,
        };
        let values = key
            .iter()
            .map(|&variable| evaluator.bound(Value::Variable(variable)))
            .collect::<Result<_, _>>();
        let key = (
            disjunction,
            values.map_err(|error| {
                error
                    .at(clause.span)
                    .help("a random choice needs a value for every variable of its clause")
            })?,
        );
        if let Some(draw) = self.draws.get_index_of(&key) {
            return Ok(draw);
        }
        let evaluate = |(expression, span): &(_, Span)| {
            evaluator
                .real(expression)
                .map(|value| (value, *span))
                .map_err(|error| error.at(*span))
        };
        let probabilities = probabilities
            .iter()
            .map(evaluate)
            .collect::<Result<Vec<_>, _>>()?;
        let (probabilities, _) = AnnotatedDisjunction::checked(&probabilities, clause.span)?;
        self.steps += 4 * probabilities.len();
        Ok(self.draws.insert_full(key, probabilities.into()).0)
    }

    fn conclude(&mut self, table: usize, answer: Atom, conditions: Vec<Condition>) {
        let Table {
            any,
            answers,
            waiting,
            ..
        } = &mut self.tables[table];
        let next = answers.len();
        let node = *answers
            .entry(answer)
            .or_insert_with(|| self.rules.new_node(table));
        if answers.len() > next {
            self.rules.add(*any, vec![Condition::Holds(node)]);
            self.tasks
                .extend(waiting.iter().map(|attempt| Task::Answers {
                    attempt: attempt.clone(),
                    table,
                    next,
                    end: next + 1,
                }));
        }
        if conditions.is_empty() {
            self.rules.add(*any, Vec::new());
        }
        self.rules.add(node, conditions);
    }
}
