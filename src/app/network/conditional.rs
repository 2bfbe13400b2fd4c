//! Computes an entry of a variable's conditional probability table, from the rules of its atoms.
//!
//! The rules are evaluated with the parents' atoms given. When a random choice is needed, each of its outcomes
//! is tried in turn. A call that is already under way fails, which gives the least model of a loop.

use crate::app::lesson::remainder;
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{GroundRules, RuleLiteral};
use crate::number::Wide;

/// Calls and choices are both followed by recursion, and this keeps each far from the end of the stack.
const MAX_DEPTH: usize = 200;
/// The cost, in steps of about a nanosecond, of one literal.
const STEPS_PER_LITERAL: usize = 50;
/// The pick of a choice that takes none of the heads that the rules mention.
const NO_HEAD: usize = usize::MAX;

enum Truth {
    Known(bool),
    /// The value depends on the choice with this index.
    Awaits(usize),
}

pub struct Conditional<'a> {
    rules: &'a GroundRules<'a>,
    monitor: &'a dyn Monitor,
    /// The value of each proposition of the parents.
    pub given: Vec<Option<bool>>,
    /// The choices that have been made, each with its head.
    picks: Vec<(usize, usize)>,
    calls: Vec<usize>,
    pace: Pace,
}

impl<'a> Conditional<'a> {
    pub fn new(rules: &'a GroundRules<'a>, monitor: &'a dyn Monitor) -> Self {
        Self {
            rules,
            monitor,
            given: vec![None; rules.bodies.len()],
            picks: Vec::new(),
            calls: Vec::new(),
            pace: Pace::default(),
        }
    }

    /// The probability that the proposition has this value.
    pub fn probability(&mut self, proposition: usize, value: bool) -> Result<Wide, Halt> {
        let choice = match self.holds(proposition)? {
            Truth::Known(holds) if holds == value => return Ok(Wide::ONE),
            Truth::Known(_) => return Ok(Wide::ZERO),
            Truth::Awaits(choice) => choice,
        };
        let mut outcomes = Vec::new();
        let mut taken = Vec::new();
        for (index, head) in self.rules.choices[choice].heads.iter().enumerate() {
            if head.input.is_some() {
                outcomes.push((index, head.probability.nearest()));
                taken.push(&head.probability);
            }
        }
        outcomes.push((NO_HEAD, remainder(taken.into_iter())));
        let mut sum = Wide::ZERO;
        for (head, chance) in outcomes {
            self.picks.push((choice, head));
            sum = sum + chance * self.probability(proposition, value)?;
            self.picks.pop();
        }
        Ok(sum)
    }

    fn holds(&mut self, proposition: usize) -> Result<Truth, Halt> {
        if let Some(value) = self.given[proposition] {
            return Ok(Truth::Known(value));
        }
        if self.calls.contains(&proposition) {
            return Ok(Truth::Known(false));
        }
        if self.calls.len().max(self.picks.len()) > MAX_DEPTH {
            return Err(Error::too_large("these rules are nested too deeply").into());
        }
        self.calls.push(proposition);
        let mut truth = Truth::Known(false);
        for body in &self.rules.bodies[proposition] {
            match self.body_holds(body)? {
                Truth::Known(false) => {}
                other => {
                    truth = other;
                    break;
                }
            }
        }
        self.calls.pop();
        Ok(truth)
    }

    /// A body with a false literal needs no choice, wherever that literal stands.
    fn body_holds(&mut self, body: &[RuleLiteral]) -> Result<Truth, Halt> {
        let mut awaited = None;
        for &literal in body {
            self.pace.spend(STEPS_PER_LITERAL, self.monitor)?;
            let (truth, wanted) = match literal {
                RuleLiteral::Positive(atom) => (self.holds(atom)?, true),
                RuleLiteral::Negative(atom) => (self.holds(atom)?, false),
                RuleLiteral::Chosen(choice, head) => {
                    match self.picks.iter().find(|pick| pick.0 == choice) {
                        Some(&(_, picked)) => (Truth::Known(picked == head), true),
                        None => (Truth::Awaits(choice), true),
                    }
                }
            };
            match truth {
                Truth::Known(value) if value != wanted => return Ok(Truth::Known(false)),
                Truth::Known(_) => {}
                Truth::Awaits(choice) => awaited = awaited.or(Some(choice)),
            }
        }
        Ok(awaited.map_or(Truth::Known(true), Truth::Awaits))
    }
}
