//! The junction tree of a weighted circuit. Its factors are made from *conditions*, such as a hard literal
//! or a weighted one (see `factors/conditions.rs`), and each query is a target.
//!
//! Invariant: the plan does not depend on the weights.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::entry::{Entry, Table};
use super::passes::Belief;
use super::tree::{Factor, JunctionTree, Target, bucket_of};
use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};
use crate::ground::{GroupId, Lit, Problem, QueryId, with_narrow_gates};
use crate::number::{Semiring, Wide};
use crate::solvers::factors::{Condition, Lowering, Scopes, Variable};

/// The most rows of one condition. It is lower than a bucket's, since those rows are worked out one by one.
const MAX_CONDITION_ROWS: f64 = (1u64 << 18) as f64;
/// The conditions of a bucket share tables of up to this many rows, since each table costs a pass
/// over the whole bucket.
const MAX_SHARED_ROWS: usize = 1024;
/// The work, for each node and wire, of copying the circuit twice and of choosing the gates to cut.
const STEPS_PER_WIRE: usize = 150;
/// The work of evaluating a condition in one row.
const STEPS_PER_CONDITION_ROW: usize = 40;
/// A condition's weight has two ulps of error, and is then multiplied into its factor.
const ROUNDINGS_PER_CONDITION: usize = 3;

pub struct CircuitTree {
    pub tree: JunctionTree,
    /// For each value of each variable, the literal of an input that the value makes true. The variable of
    /// a cut gate has no literals.
    literals: IndexVec<Variable, Vec<Lit>>,
    /// The conditions whose product each factor is.
    factors: Vec<Vec<ConditionTable>>,
    /// For each query, the rows of its target in which it holds.
    queries: IndexVec<QueryId, FixedBitSet>,
}

struct ConditionTable {
    /// The rows in which the condition holds.
    holds: FixedBitSet,
    /// The group whose weights the condition has. A condition without a group must hold.
    group: Option<GroupId>,
}

impl CircuitTree {
    /// Returns `None` if no order is found whose tables are small enough.
    pub async fn plan(problem: &Problem, meter: &Meter<'_>) -> Result<Option<Self>, Halt> {
        let lowering = Lowering::of(problem, with_narrow_gates);
        let scopes = lowering.scopes();
        let mut pace = Pace::default();
        pace.spend(STEPS_PER_WIRE * lowering.problem.circuit.size(), meter)?;
        let conditions = lowering.conditions(&scopes);
        let mut needed = Vec::new();
        for condition in &conditions {
            let mut scope = condition.scope(&scopes);
            // Every table must lie in a bucket, so a constant gets a table over the first variable.
            if scope.is_empty() {
                scope.extend(scopes.sizes.indices().next());
            }
            if scope.is_empty() || scopes.rows(&scope) > MAX_CONDITION_ROWS {
                return Ok(None);
            }
            needed.push(scope);
        }
        let Some(tree) = JunctionTree::plan(&scopes.sizes, &needed, &[], meter).await? else {
            return Ok(None);
        };
        let mut planned = Self {
            tree,
            literals: scopes.input_literals(),
            factors: Vec::new(),
            queries: index_vec![FixedBitSet::new(); problem.queries.len()],
        };
        for (condition, scope) in conditions.into_iter().zip(needed) {
            let rows = planned.add(condition, &scope, &scopes);
            pace.spend(STEPS_PER_CONDITION_ROW * rows, meter)?;
            meter.pause_if_due().await;
        }
        Ok(Some(planned))
    }

    /// Tabulates a condition that depends on the `needed` variables, and returns the number of rows.
    fn add(&mut self, condition: Condition, needed: &[Variable], scopes: &Scopes) -> usize {
        let renumbered = self.tree.renumbered(needed).into_iter();
        let scope = renumbered.sorted_unstable().collect_vec();
        let group = match condition {
            Condition::Query(_, query) => {
                self.queries[query] = self.tabulate(condition, &scope, scopes);
                let index = query.index();
                self.tree.add_target(Target { index, scope });
                return self.queries[query].len();
            }
            Condition::Weighted(_, group) => Some(group),
            Condition::Hard(_) | Condition::Definition(_) => None,
        };
        let bucket = bucket_of(&scope);
        let position = self.factor_for(scope);
        let scope = &self.tree.buckets[bucket].factors[position].scope;
        let holds = self.tabulate(condition, scope, scopes);
        let rows = holds.len();
        let factor = &mut self.tree.buckets[bucket].factors[position];
        factor.multiplications += 1;
        factor.roundings += ROUNDINGS_PER_CONDITION;
        self.factors[factor.index].push(ConditionTable { holds, group });
        rows
    }

    /// Finds the factor that a condition over this scope goes into, and returns its position in its bucket.
    /// That is a small factor that covers the scope, or one with the same scope, or else a new one.
    fn factor_for(&mut self, scope: Vec<Variable>) -> usize {
        let factors = &self.tree.buckets[bucket_of(&scope)].factors;
        let can_share = |factor: &Factor| {
            let covers = scope.iter().all(|member| factor.scope.contains(member));
            let is_small = self.tree.rows(&factor.scope) <= MAX_SHARED_ROWS;
            covers && (is_small || factor.scope.len() == scope.len())
        };
        if let Some(position) = factors.iter().position(can_share) {
            return position;
        }
        let position = factors.len();
        self.tree.add_factor(Factor {
            index: self.factors.len(),
            scope,
            multiplications: 0,
            roundings: 0,
        });
        self.factors.push(Vec::new());
        position
    }

    fn tabulate(&self, condition: Condition, scope: &[Variable], scopes: &Scopes) -> FixedBitSet {
        let stride = |&variable: &Variable| self.tree.stride(scope, variable);
        let strides = scope.iter().map(stride).collect_vec();
        let value = |old: Variable, row: usize| {
            let index = scope.binary_search(&self.tree.numbers[old]).ok()?;
            Some(row / strides[index] % scopes.sizes[old])
        };
        let holds = |&row: &usize| condition.holds(scopes, &|variable| value(variable, row));
        let mut rows = FixedBitSet::with_capacity(self.tree.rows(scope));
        rows.extend((0..rows.len()).filter(holds));
        rows
    }

    /// Returns a function that gives the table of each factor at these weights.
    pub fn tables<'a, V: Entry>(
        &'a self,
        weights: &'a IndexVec<GroupId, ByValue<V::Weight>>,
    ) -> impl Fn(usize) -> Rc<Table<V>> + 'a {
        move |factor| {
            let conditions = &self.factors[factor];
            let mut entries = vec![V::Weight::one(); conditions[0].holds.len()];
            for ConditionTable { holds, group } in conditions {
                for (row, entry) in entries.iter_mut().enumerate() {
                    match group {
                        Some(group) => *entry = entry.times(&weights[*group][holds[row]]),
                        None if !holds[row] => *entry = V::Weight::zero(),
                        None => {}
                    }
                }
            }
            Rc::new(V::of_weights(entries))
        }
    }

    pub fn queries(&self) -> usize {
        self.queries.len()
    }

    /// A query's probability, given the belief of its target, and the roundings that the pass down has added.
    pub fn marginal(&self, query: QueryId, belief: &Belief<Wide>) -> (Wide, f64) {
        let rows = self.queries[query].ones();
        let share = rows.map(|row| belief.rows[row]).sum();
        (share, belief.roundings + belief.rows.len() as f64)
    }

    /// The indices of the inputs that are true if the variables have these values.
    pub fn true_inputs(&self, values: &IndexVec<Variable, usize>) -> impl Iterator<Item = usize> {
        let by_variable = self.literals.iter().zip(values);
        by_variable.flat_map(|(literals, &value)| true_inputs(literals, value))
    }
}

/// The indices of the inputs that a variable's value makes true, given the literal of each value.
pub fn true_inputs(literals: &[Lit], value: usize) -> impl Iterator<Item = usize> {
    let literals = literals.iter().enumerate();
    let trues = literals.filter(move |&(index, literal)| (index == value) != literal.is_negated());
    trues.map(|(_, literal)| literal.node().index() - 1)
}
