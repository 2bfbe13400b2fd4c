//! Tracks where resolution is in the program, and builds the error when it has to stop.
//!
//! Invariant: an error points into the user's text. An error inside a library points at the user's goal
//! that first led there.

use super::{Resolvent, Resolver};
use crate::base::error::{Error, Span};
use crate::base::monitor::Halt;
use crate::ground::problog::ForwardSampler;
use crate::ground::problog::builtins::GoalError;
use crate::ground::problog::derivation::Stop;
use crate::ground::problog::tables::SubgoalId;
use crate::logic::program::ClauseId;

/// The error for a grounding that grows without end blames the largest table if that has more answers than
/// this. But if the calls outnumber those answers by more than this factor, it blames the latest call.
const FEW_ANSWERS: usize = 100;

const BOUND_HELP: &str = "if this recursion has no end, bound it with a test such as `N < 100`, or ask about one instance";
const SAMPLE_HELP: &str =
    "if random choices end the recursion, `sample` can draw worlds from the program";

#[derive(Clone, Copy)]
pub struct Location {
    subgoal: SubgoalId,
    clause: ClauseId,
    next_goal: usize,
}

impl Resolver<'_> {
    pub(super) fn set_location(&mut self, resolvent: &Resolvent) {
        self.location = Some(Location {
            subgoal: resolvent.subgoal,
            clause: resolvent.clause,
            next_goal: resolvent.next_goal,
        });
    }

    /// The span of the goal that is being tried, or of its clause if no goal has been tried yet.
    pub(super) fn span(&self) -> Option<Span> {
        let location = self.location?;
        let clause = &self.program.clauses[location.clause];
        Some(match location.next_goal.checked_sub(1) {
            _ if clause.is_library => self.tables()[location.subgoal].first_called_at,
            Some(goal) => clause.body[goal].1,
            None => clause.span,
        })
    }

    #[cold]
    pub(super) fn refusal(&mut self, stop: Stop, question: Span) -> Halt {
        let span = self.span().unwrap_or(question);
        let in_library = self
            .location
            .filter(|location| self.program.clauses[location.clause].is_library);
        match (stop, in_library) {
            (Stop::Goal(overflow @ GoalError::IntegerOverflow), _) => {
                self.has_overflowed = true;
                let mut error = overflow.at(span);
                error.help = self.may_be_drawn().then(|| SAMPLE_HELP.to_owned());
                error.into()
            }
            (Stop::TooLarge(limit), _) => self.too_large(&limit).with_span(span).into(),
            (Stop::Goal(error), None) => error.at_goal(span).into(),
            (Stop::Goal(error), Some(_)) => error.in_library(span).into(),
            (Stop::Halt(Halt::Failed(error)), _)
                if error.span.is_none_or(|span| span == Span::default()) =>
            {
                error.with_span(span).into()
            }
            (Stop::Halt(halt), _) => halt,
        }
    }

    fn too_large(&self, limit: &str) -> Error {
        let is_drawn = self.derivation.draws.is_some();
        let subject = if is_drawn {
            "one world is too large to draw"
        } else {
            "the program is too large to ground"
        };
        let mut message = format!("{subject}: it passed the limit of {limit}");
        if let Some(growing) = self.growing_goal() {
            message += &format!(", {growing}");
        }
        let mut help = BOUND_HELP.to_owned();
        if self.may_be_drawn() {
            help += &format!("; {SAMPLE_HELP}");
        }
        Error::too_large(message).help(help)
    }

    /// Whether forward sampling may get further than this grounding, which has then delayed a choice.
    fn may_be_drawn(&self) -> bool {
        self.derivation.choices.len() > 0 && ForwardSampler::supports(self.program)
    }

    /// Says what seems to grow without end: the user's call with the most answers if it has many, and
    /// otherwise the latest call of one of the user's predicates.
    fn growing_goal(&self) -> Option<String> {
        let tables = self.tables();
        let text = |atom| self.derivation.brief_text(atom);
        let is_user_call = |&id: &SubgoalId| !self.program.is_auxiliary(tables.call(id).relation);
        let user_calls = || tables.ids().filter(is_user_call);
        let largest = user_calls().max_by_key(|&id| tables[id].len())?;
        let answers = tables[largest].len();
        if answers > FEW_ANSWERS && answers >= user_calls().count() / FEW_ANSWERS {
            let (latest, _) = tables[largest].answer(answers - 1);
            let (call, latest) = (text(tables.call(largest)), text(latest));
            return Some(format!("and the latest answer to `{call}` was `{latest}`"));
        }
        let latest = text(tables.call(user_calls().last()?));
        Some(format!("and the latest call was `{latest}`"))
    }
}
