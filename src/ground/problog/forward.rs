//! Draws worlds from a program without grounding it, as ProbLog's sampler does.
//!
//! Each draw resolves the evidence and then the queries afresh. A choice is drawn when resolution first
//! reaches it, so a negation is decided as soon as its table is complete, and a recursion ends where that
//! world ends it.
//!
//! Invariant: the questions are about the same atoms as in a grounding, and a draw gives them their values
//! in the least model of a total choice that has the program's distribution.

use std::mem::take;
use std::rc::Rc;

use index_vec::IndexVec;

use super::builtins::Output;
use super::derivation::{Derivation, Draws};
use super::index::ClauseIndex;
use super::resolution::Resolver;
use super::{Marginals, completion, questions};
use crate::base::error::{Error, ErrorKind, Span};
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::ground::{Circuit, Lit};
use crate::logic::program::{Atom, Collector, Question};
use crate::logic::{Program, UnboundComparisons};

/// A step of resolution takes roughly this many of the steps in which slices are measured.
const WORK_PER_STEP: usize = 200;
/// The work of starting a draw, for each clause and each term of the program.
const WORK_PER_PART: usize = 20;

/// A question, with the call that it makes for one answer of its guard.
type Call = (Question, Atom);

pub struct ForwardSampler<'a> {
    /// The program, with the terms that its guards have built.
    program: Program,
    index: Rc<ClauseIndex>,
    evidence: Vec<Call>,
    queries: Vec<Call>,
    marginals: Marginals,
    monitor: &'a dyn Monitor,
    seeds: Random,
    /// The work of all draws so far, in steps of about a nanosecond.
    pub work: f64,
    pub output: Output,
    pub unbound_comparisons: UnboundComparisons,
}

impl<'a> ForwardSampler<'a> {
    /// `subquery` and `possible` are about all worlds, so one world cannot answer them.
    pub(super) fn supports(program: &Program) -> bool {
        !program.collects(Collector::Probabilities) && !program.collects(Collector::Possible)
    }

    /// Whether to draw forwards from a program whose grounding has ended with this error. A recursion
    /// without end passes a limit on size, unless its integers overflow first.
    pub fn suits(
        program: &Program,
        error: &Error,
        marginals: Marginals,
        monitor: &dyn Monitor,
    ) -> bool {
        // An overflow has the kind of any invalid program, so only resolving again tells them apart.
        let overflows = || {
            let mut resolver = Resolver::new(Derivation::new(program, marginals, monitor));
            questions::solve(program, &mut resolver).is_err() && resolver.has_overflowed
        };
        Self::supports(program) && (error.kind == ErrorKind::TooLarge || overflows())
    }

    /// Grounds the guards of the questions. A guard counts if it may hold in any world, so it is not drawn.
    pub fn new(
        program: &Program,
        seed: u64,
        marginals: Marginals,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        program.check_is_whole()?;
        let mut resolver = Resolver::new(Derivation::new(program, marginals, monitor));
        let mut guarded = Vec::new();
        for question in &program.questions {
            let guards = resolver.solve(question.guard.clone(), question.span);
            let guards = guards.map_err(|halt| match halt {
                Halt::Failed(error) if error.is_refusal() => {
                    let help = "the body of a query or of evidence must have a finite grounding";
                    error.help(help).into()
                }
                other => other,
            })?;
            guarded.push((question, guards));
        }
        let index = resolver.index.clone();
        let mut derivation = resolver.finish();
        let certain = derivation.rules.propagate_certainties();

        let mut evidence = Vec::new();
        let mut queries = Vec::new();
        for (question, guards) in guarded {
            for (mut call, guard) in derivation.tables[guards].answers() {
                if certain[guard] == Some(false) {
                    continue;
                }
                // Such a question is about instances that are false in this world, and resolution finds
                // only the true ones.
                if !call.is_ground() && question.positive == question.is_evidence {
                    return Err(unknown_instances(question.span).into());
                }
                call.relation = question.relation;
                let calls = if question.is_evidence {
                    &mut evidence
                } else {
                    &mut queries
                };
                calls.push((question.clone(), call));
            }
        }
        Ok(Self {
            program: Program {
                terms: derivation.terms,
                ..program.clone()
            },
            index,
            evidence,
            queries,
            marginals,
            monitor,
            seeds: Random::new(seed),
            work: 0.0,
            output: derivation.output,
            unbound_comparisons: derivation.unbound_comparisons,
        })
    }

    /// Draws one world, and returns `None` if it misses the evidence. Otherwise it returns the text and the
    /// value of each query without variables, and of each true instance of the other queries.
    pub fn draw(&mut self) -> Result<Option<Vec<(String, bool)>>, Halt> {
        self.monitor.check()?;
        let derivation = Derivation {
            output: take(&mut self.output),
            unbound_comparisons: take(&mut self.unbound_comparisons),
            draws: Some(Draws {
                random: Random::new(self.seeds.word()),
                picked: IndexVec::new(),
            }),
            ..Derivation::new(&self.program, self.marginals, self.monitor)
        };
        let mut resolver = Resolver::with_index(derivation, self.index.clone());
        let world = self.world(&mut resolver);

        let derivation = resolver.derivation;
        let parts = self.program.clauses.len() + self.program.terms.len();
        self.work += (WORK_PER_PART * parts + WORK_PER_STEP * derivation.budget.steps()) as f64;
        self.output = derivation.output;
        self.unbound_comparisons = derivation.unbound_comparisons;
        world
    }

    fn world(&self, resolver: &mut Resolver) -> Result<Option<Vec<(String, bool)>>, Halt> {
        for (question, call) in &self.evidence {
            if true_answers(call, question.span, resolver)?.is_empty() == question.positive {
                return Ok(None);
            }
        }
        let mut rows = Vec::new();
        for (question, call) in &self.queries {
            let answers = true_answers(call, question.span, resolver)?;
            let text = |atom| question.row_text(&self.program, &resolver.derivation.terms, atom);
            if answers.is_empty() && call.is_ground() {
                rows.push((text(call), !question.positive));
            }
            for answer in &answers {
                if !answer.is_ground() {
                    return Err(unknown_instances(question.span).into());
                }
                rows.push((text(answer), question.positive));
            }
        }
        Ok(Some(rows))
    }
}

/// The answers of a call that are true in the world that is being drawn.
fn true_answers(call: &Atom, span: Span, resolver: &mut Resolver) -> Result<Vec<Atom>, Halt> {
    let subgoal = resolver.solve(call.clone(), span)?;
    let derivation = &mut resolver.derivation;
    let mut answers = derivation.tables[subgoal].answers();
    // A negation inside a loop of calls is still delayed. The completion decides it, or refuses the loop.
    if !answers
        .iter()
        .all(|&(_, answer)| derivation.rules.is_fact(answer))
    {
        derivation.rules.propagate_certainties();
        let roots = answers.iter().map(|&(_, answer)| answer);
        let relevant = derivation.rules.relevant_to(roots);
        let circuit = &mut Circuit::new(0);
        let monitor = derivation.budget.monitor;
        let values = completion::encode(derivation, &relevant, &IndexVec::new(), circuit, monitor)?;
        debug_assert!(values.iter().all(|value| value.is_constant()));
        answers.retain(|&(_, answer)| values[answer] == Lit::TRUE);
    }
    Ok(answers.into_iter().map(|(atom, _)| atom).collect())
}

fn unknown_instances(span: Span) -> Error {
    let message = "the program is too large to ground, so the instances of this cannot be listed";
    Error::too_large(message)
        .with_span(span)
        .help("give each of its variables a value")
}
