//! Rules whose bodies are conjunctions of events, and the test of whether such rules exclude each other.
//!
//! The test splits the rules on one variable after another, as a decision tree would. So it takes about
//! linear time on the rows of a table, where comparing every two rules would take quadratic time.
//!
//! Invariant: the test may miss that rules exclude each other, but it never claims so wrongly.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::{Budget, Stop};
use crate::ground::{Event, VariableId};

/// No decision tree is deeper than this, which keeps the recursion far from the end of the stack.
pub const MAX_DEPTH: usize = 200;
/// The work of testing one rule against the value of one variable.
const STEPS_PER_RULE: usize = 8;
/// The work of a branch apart from its rules.
const STEPS_PER_BRANCH: usize = 30;

/// Says that a variable has this value if all events of the body hold.
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    pub value: usize,
    pub body: &'a [Event],
}

impl Rule<'_> {
    /// The first variable of the body that is not among those that have been split on.
    pub fn open_variable(self, is_split: impl Fn(VariableId) -> bool) -> Option<VariableId> {
        let mut variables = self.body.iter().map(|event| event.variable);
        variables.find(|&variable| !is_split(variable))
    }
}

/// The rules that can still fire if the variable has this value.
pub fn given<'a>(
    rules: &[Rule<'a>],
    variable: VariableId,
    value: usize,
    budget: &mut Budget,
) -> Result<Vec<Rule<'a>>, Stop> {
    budget.spend(STEPS_PER_BRANCH + STEPS_PER_RULE * rules.len())?;
    let agrees = |event: &Event| event.variable != variable || event.allows(value);
    let can_fire = |rule: &&Rule| rule.body.iter().all(agrees);
    Ok(rules.iter().filter(can_fire).copied().collect())
}

/// Whether no two rules with different values can fire together. `sizes` has the number of values of each
/// variable.
pub fn are_exclusive(
    rules: &[Rule],
    sizes: &IndexVec<VariableId, usize>,
    budget: &mut Budget,
) -> Result<bool, Stop> {
    let mut mentions = FxHashMap::default();
    for event in rules.iter().flat_map(|rule| rule.body) {
        *mentions.entry(event.variable).or_insert(0) += 1;
    }
    let mut test = ExclusionTest {
        sizes,
        mentions,
        split: Vec::new(),
    };
    test.holds_for(rules, budget)
}

struct ExclusionTest<'a> {
    sizes: &'a IndexVec<VariableId, usize>,
    /// The number of events about each variable. A table's parents have the most, and are split on first.
    mentions: FxHashMap<VariableId, usize>,
    /// The variables that have a value in the current branch.
    split: Vec<VariableId>,
}

impl ExclusionTest<'_> {
    fn holds_for(&mut self, rules: &[Rule], budget: &mut Budget) -> Result<bool, Stop> {
        let Some(other) = rules.iter().find(|rule| rule.value != rules[0].value) else {
            return Ok(true);
        };
        // Only a variable that two rules share can keep them from firing together.
        let can_separate = |variable: &VariableId| {
            let is_shared = other.body.iter().any(|event| event.variable == *variable);
            is_shared && !self.split.contains(variable)
        };
        let variables = rules[0].body.iter().map(|event| event.variable);
        let separating = variables.filter(can_separate);
        let next = separating.max_by_key(|variable| self.mentions[variable]);
        let Some(variable) = next.filter(|_| self.split.len() < MAX_DEPTH) else {
            return Ok(false);
        };
        self.split.push(variable);
        for value in 0..self.sizes[variable] {
            let rules = given(rules, variable, value, budget)?;
            if !self.holds_for(&rules, budget)? {
                return Ok(false);
            }
        }
        self.split.pop();
        Ok(true)
    }
}
