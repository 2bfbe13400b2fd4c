//! Finds the ground atoms of a program's *questions*, which are its queries and its evidence.
//!
//! A question may have a body, its *guard*. For example, `query(p(X, Y)) :- q(X).` calls `p(X, Y)` for
//! each answer of the guard `q(X)` that may hold. Each answer of those calls that may hold is then a
//! ground query.

use super::derivation::Derivation;
use super::ground_program::{Certainties, Proposition};
use super::resolution::Resolver;
use super::tables::SubgoalId;
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::logic::Program;
use crate::logic::program::{Atom, Question, Value};

/// The call that a question makes for one answer of its guard.
pub struct GuardedCall<'a> {
    question: &'a Question,
    index: usize,
    guard: Proposition,
    utility: Option<Value>,
    subgoal: SubgoalId,
}

pub struct GroundQuestion<'a> {
    pub question: &'a Question,
    /// The index of the question in `Program::questions`.
    pub index: usize,
    /// The atom has variables only if it is certain, or if it is a query without answers.
    pub atom: Atom,
    pub proposition: Proposition,
    /// Whether the guard holds in every world. The question is asked in all worlds either way.
    pub is_guard_certain: bool,
    /// The further argument of the guard, if the question stands for a `utility` statement.
    pub utility: Option<Value>,
}

/// Completes the tables of every question.
pub fn solve<'a>(
    program: &'a Program,
    resolver: &mut Resolver,
) -> Result<Vec<GuardedCall<'a>>, Halt> {
    let mut calls = Vec::new();
    for (index, question) in program.questions.iter().enumerate() {
        let guards = resolver.solve(question.guard.clone(), question.span)?;
        for (mut instance, guard) in resolver.tables()[guards].answers() {
            let arity = program.relations[question.relation].arity;
            let utility = instance.arguments.drain(arity..).next();
            let call = Atom {
                relation: question.relation,
                arguments: instance.arguments,
            };
            calls.push(GuardedCall {
                question,
                index,
                guard,
                utility,
                subgoal: resolver.solve(call, question.span)?,
            });
        }
    }
    Ok(calls)
}

/// Reads the questions' atoms from their tables, and leaves out those that are certainly false.
pub fn ground<'a>(
    calls: Vec<GuardedCall<'a>>,
    derivation: &Derivation,
    certain: &Certainties,
) -> Result<Vec<GroundQuestion<'a>>, Error> {
    let may_hold = |proposition: Proposition| certain[proposition] != Some(false);
    let mut questions = Vec::new();
    for guarded in calls {
        if !may_hold(guarded.guard) {
            continue;
        }
        let question = guarded.question;
        let call = derivation.tables.call(guarded.subgoal);
        let table = &derivation.tables[guarded.subgoal];

        let mut answers = table.answers();
        answers.retain(|&(_, proposition)| may_hold(proposition));
        // An answer may keep a variable only if it is certain, since all its instances then hold.
        let is_open = |(answer, proposition): &(Atom, Proposition)| {
            !answer.is_ground() && certain[*proposition].is_none()
        };
        if answers.iter().any(is_open) {
            let message = format!(
                "an answer to `{}` still has a variable",
                derivation.brief_text(call)
            );
            let error = Error::at(question.span, message);
            return Err(error.help("bind each variable of a head in its body"));
        }
        // A query without answers still gets its row, and evidence on a ground atom still counts.
        if answers.is_empty() && (call.is_ground() || !question.is_evidence) {
            answers.push((call.clone(), table.any_answer));
        }
        for (atom, proposition) in answers {
            questions.push(GroundQuestion {
                question,
                index: guarded.index,
                atom,
                proposition,
                is_guard_certain: certain[guarded.guard] == Some(true),
                utility: guarded.utility,
            });
        }
    }
    Ok(questions)
}
