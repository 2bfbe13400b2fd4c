//! The state that resolution builds up (terms, tables, ground rules and choices), and the limits on its
//! size.

use index_vec::IndexVec;

use super::builtins::{GoalError, Output};
use super::choices::{AtomicChoices, InstanceId};
use super::collection::{Marginals, ProofForest};
use super::ground_program::{GroundProgram, Proposition};
use super::tables::Tables;
use crate::base::error::{Error, Span, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::base::random::Random;
use crate::logic::program::{Atom, TermLimit, TermWriter, Terms};
use crate::logic::{Program, UnboundComparisons};
use crate::number::Real;

/// Copying or scanning this many variables, literals or parts of terms counts as one step.
const COPIES_PER_STEP: usize = 4;
/// Trades the cost of checking the monitor against the delay before a run stops.
const STEPS_PER_CHECK: usize = 4096;

pub struct Derivation<'a> {
    pub program: &'a Program,
    /// The program's terms, and those that resolution has built.
    pub terms: Terms,
    pub tables: Tables,
    pub rules: GroundProgram,
    pub choices: AtomicChoices,
    /// The proofs of the answers. They are recorded only if a goal such as `findall/3` needs them.
    pub forest: ProofForest,
    pub output: Output,
    pub unbound_comparisons: UnboundComparisons,
    pub budget: Budget<'a>,
    pub marginals: Marginals,
    /// The outcomes of the choices, if they are drawn instead of being delayed.
    pub draws: Option<Draws>,
}

/// The part of a total choice that has been drawn so far.
pub struct Draws {
    pub random: Random,
    /// The index of the head that each instance has picked, if it has picked one.
    pub picked: IndexVec<InstanceId, Option<usize>>,
}

impl Draws {
    /// Draws the outcome of the next instance, whose heads have these probabilities.
    pub fn pick(&mut self, probabilities: &[Real]) {
        let mut rest = self.random.fraction();
        let head = probabilities.iter().position(|probability| {
            rest -= probability.nearest().to_f64();
            rest < 0.0
        });
        self.picked.push(head);
    }
}

/// The reason why resolution cannot go on. The resolver adds the place in the source text.
pub enum Stop {
    Goal(GoalError),
    /// Holds the text of the limit that was passed, such as "1,000 steps".
    TooLarge(String),
    Halt(Halt),
}

impl From<GoalError> for Stop {
    fn from(error: GoalError) -> Self {
        match error {
            GoalError::Term(limit) => limit.into(),
            other => Self::Goal(other),
        }
    }
}

impl From<TermLimit> for Stop {
    fn from(limit: TermLimit) -> Self {
        Self::TooLarge(limit.text())
    }
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Halt(error.into())
    }
}

fn exceeded(limit: usize, unit: &str) -> Stop {
    Stop::TooLarge(format!("{} {unit}", grouped(limit)))
}

/// Counts the steps of resolution. Trying one goal is one step. Copying and storing cost steps too, so
/// that the limit on steps bounds memory as well as time. The rates are rough.
pub struct Budget<'a> {
    pub monitor: &'a dyn Monitor,
    steps: usize,
    /// The value of `steps` when the monitor was last checked.
    checked_steps: usize,
}

impl Budget<'_> {
    pub fn steps(&self) -> usize {
        self.steps
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > limits::DERIVATION_STEPS {
            return Err(exceeded(limits::DERIVATION_STEPS, "steps"));
        }
        if self.steps - self.checked_steps >= STEPS_PER_CHECK {
            self.checked_steps = self.steps;
            self.monitor.check()?;
        }
        Ok(())
    }

    pub fn spend_on_copies(&mut self, copies: usize) -> Result<(), Stop> {
        self.spend(copies / COPIES_PER_STEP)
    }
}

impl<'a> Derivation<'a> {
    pub fn new(program: &'a Program, marginals: Marginals, monitor: &'a dyn Monitor) -> Self {
        Self {
            program,
            terms: program.terms.clone(),
            tables: Tables::default(),
            rules: GroundProgram::default(),
            choices: AtomicChoices::default(),
            forest: ProofForest::default(),
            output: Output::default(),
            unbound_comparisons: UnboundComparisons::default(),
            budget: Budget {
                monitor,
                steps: 0,
                checked_steps: 0,
            },
            marginals,
            draws: None,
        }
    }

    pub fn check_size(&self) -> Result<(), Stop> {
        if self.rules.len() > limits::DERIVED_ATOMS {
            return Err(exceeded(limits::DERIVED_ATOMS, "calls and answers"));
        }
        if self.terms.len() - self.program.terms.len() > limits::DERIVED_TERMS {
            return Err(exceeded(limits::DERIVED_TERMS, "terms"));
        }
        Ok(())
    }

    /// An atom as a message shows it, cut short if it is long.
    pub fn brief_text(&self, atom: &Atom) -> String {
        self.program
            .text_by(&TermWriter::for_message(&self.terms), atom)
    }

    /// The text of the answer that a proposition stands for, and the place of its first call. Returns
    /// `None` if the proposition is not a single answer, or belongs to an auxiliary relation.
    pub fn describe(&self, proposition: Proposition) -> Option<(String, Span)> {
        let (answer, span) = self.tables.answer_of(proposition)?;
        (!self.program.is_auxiliary(answer.relation)).then(|| (self.brief_text(answer), span))
    }
}
