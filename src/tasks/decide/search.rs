//! Finds the best strategy.
//!
//! A *narrow* term depends on few switches, and becomes a table. Bucket elimination maximises the sum of
//! the tables without trying their combinations, so a chain of 60 decisions takes 60 small steps. The *wide*
//! terms are replaced by their bounds, and branch and bound closes the gap that this leaves.
//!
//! Invariant: a strategy's score comes from the diagrams themselves, whichever bound has led to it.

use std::cell::RefCell;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::compile::Compiled;
use super::terms::{Linear, Terms, raised};
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};
use crate::ground::Node;
use crate::solvers::best_first::{BestFirst, Ranking, Relaxed, Solution, hill_climb};
use crate::solvers::factors::{PrimalGraph, min_degree_order};
use crate::solvers::mini_bucket_max::{Table, maximise};

/// A narrow term has at most this many switches. Buckets are solved again for each subproblem, so they are
/// kept this small too.
const MAX_SCOPE: usize = 10;
/// The buckets of the whole problem may be larger, since they often solve it at once.
const MAX_FIRST_SCOPE: usize = 18;
/// Filling the table of a narrow term takes at most this many steps, which is a few milliseconds.
const MAX_TABLE_STEPS: usize = 4_000_000;
/// A term with this few switches is narrow however large its diagram is. Otherwise a chain of such terms
/// would be left to branch and bound.
const MIN_WIDE_SCOPE: usize = 5;
/// The work of copying a term's diagram, as a multiple of that of evaluating it.
const FLATTENING_COST: usize = 8;
/// A bound has the rounding margin once, and a score may be too low by as much again. The rest is for safety.
const MARGINS_IN_TOLERANCE: f64 = 4.0;
/// A probability below the range of a double is rounded to 0. With any utility, that loses less than this.
const UNDERFLOW: f64 = 1e-180;

/// What the search has found so far.
pub struct Incumbent {
    pub ranking: Ranking,
    /// The probability of each term's atom under the best strategy.
    pub probabilities: Vec<f64>,
}

pub async fn search(
    compiled: &Compiled<'_>,
    switches: usize,
    incumbent: &RefCell<Incumbent>,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let mut objective = Objective::of(compiled, switches, is_narrow, incumbent, meter).await?;
    let mut search = BestFirst::new(switches);
    let mut max_scope = MAX_FIRST_SCOPE;
    while !incumbent.borrow().ranking.is_proven() {
        let (mut relaxed, trues) = objective.relax(&search.fixed, max_scope).await?;
        if relaxed.upper > f64::NEG_INFINITY {
            relaxed.solution = objective.evaluate(&trues).await?;
        }
        search.settle(&relaxed, &mut incumbent.borrow_mut().ranking)?;
        // A search that may take long should have a good strategy to show meanwhile.
        if max_scope == MAX_FIRST_SCOPE && !incumbent.borrow().ranking.is_proven() {
            hill_climb(trues, async |trues| objective.evaluate(trues).await).await?;
        }
        max_scope = MAX_SCOPE;
    }
    Ok(())
}

/// Whether a term with this many switches, whose evaluation takes this many steps, becomes a table.
fn is_narrow(switches: usize, steps: usize) -> bool {
    switches < MIN_WIDE_SCOPE || (switches <= MAX_SCOPE && steps <= MAX_TABLE_STEPS >> switches)
}

pub struct Objective<'a> {
    all: Terms<'a>,
    wide: Terms<'a>,
    tables: Vec<Table>,
    /// The order in which the switches are eliminated.
    order: Vec<usize>,
    /// The relative error of a term, together with that of adding it to all the others.
    margin: f64,
    incumbent: &'a RefCell<Incumbent>,
    meter: &'a Meter<'a>,
    pace: Pace,
}

impl<'a> Objective<'a> {
    pub async fn of(
        compiled: &'a Compiled<'_>,
        switches: usize,
        is_narrow: impl Fn(usize, usize) -> bool,
        incumbent: &'a RefCell<Incumbent>,
        meter: &'a Meter<'a>,
    ) -> Result<Self, Halt> {
        let all = compiled.terms(0..compiled.len());
        let additions = 2 * (compiled.len() + switches + 2);
        let margin = compiled.rounding + all.rounding() + additions as f64 * f64::EPSILON;
        let mut pace = Pace::default();
        let mut wide = Vec::new();
        let mut tables = Vec::new();
        let mut graph = PrimalGraph::new(switches);
        for index in 0..compiled.len() {
            let term = compiled.terms([index]);
            let scope = term.scope();
            pace.spend(FLATTENING_COST * term.steps(), meter)?;
            meter.pause_if_due().await;
            if is_narrow(scope.len(), term.steps()) {
                pace.add(term.steps() << scope.len());
                graph.connect(&scope.iter().copied().map(Node::new).collect_vec());
                tables.push(tabulate(&term, scope, margin));
            } else {
                wide.push(index);
            }
        }
        let (order, _) = min_degree_order(graph, meter).await?;
        Ok(Self {
            all,
            wide: compiled.terms(wide),
            tables,
            order: order.into_iter().map(Node::index).collect(),
            margin,
            incumbent,
            meter,
            pace,
        })
    }

    /// Scores a strategy, and offers it to the ranking. Returns `None` if it makes the evidence impossible.
    pub async fn evaluate(&mut self, trues: &FixedBitSet) -> Result<Option<Solution>, Halt> {
        self.pace.spend(self.all.steps(), self.meter)?;
        self.meter.pause_if_due().await;
        let Some(probabilities) = self.all.probabilities(&|switch| trues[switch]) else {
            return Ok(None);
        };
        let terms = self.all.utilities.iter().zip(&probabilities);
        let terms = terms.map(|(utility, probability)| utility * probability);
        let size: f64 = terms.clone().map(f64::abs).sum();
        let solution = Solution {
            trues: trues.clone(),
            score: terms.sum(),
            tolerance: MARGINS_IN_TOLERANCE * self.margin * size + UNDERFLOW,
        };
        let mut incumbent = self.incumbent.borrow_mut();
        incumbent.ranking.offer(&solution);
        if incumbent.ranking.solutions[0].trues == *trues {
            incumbent.probabilities = probabilities;
        }
        Ok(Some(solution))
    }

    /// Bounds the strategies that agree with the fixed switches, and returns the most promising of them.
    pub async fn relax(
        &mut self,
        fixed: &[Option<bool>],
        max_scope: usize,
    ) -> Result<(Relaxed, FixedBitSet), Halt> {
        // The bounds take two evaluations, and a pass that is about as long for each few switches.
        self.pace
            .spend((3 + fixed.len() / 8) * self.wide.steps(), self.meter)?;
        let Some((constant, linear)) = self.wide.bounds(fixed, self.margin) else {
            let impossible = Relaxed::new(f64::NEG_INFINITY, None);
            return Ok((impossible, FixedBitSet::with_capacity(fixed.len())));
        };
        let maximise_with = async |more: &[Table]| {
            maximise(
                &[&self.tables, more],
                fixed,
                &self.order,
                max_scope,
                self.meter,
            )
            .await
        };
        let (upper, mut trues) = maximise_with(&[]).await?;
        let mut relaxed = Relaxed::new(upper + constant, None);
        let free = self
            .order
            .iter()
            .copied()
            .filter(|&switch| fixed[switch].is_none());
        relaxed.branch = free.clone().next_back();

        if let Some(Linear { constant, slopes }) =
            linear.filter(|_| !self.wide.utilities.is_empty())
        {
            let table = |switch: usize| Table {
                scope: vec![switch],
                entries: vec![0.0, raised(slopes[switch], self.margin)],
            };
            let upper;
            (upper, trues) = maximise_with(&free.clone().map(table).collect_vec()).await?;
            relaxed.upper = relaxed.upper.min(upper + constant);
            relaxed.branch = free.max_by(|&a, &b| slopes[a].abs().total_cmp(&slopes[b].abs()));
        }
        Ok((relaxed, trues))
    }
}

/// The term's value for each setting of its switches, rounded up.
fn tabulate(term: &Terms, scope: Vec<usize>, margin: f64) -> Table {
    let entry = |row: usize| {
        let is_on = |switch| {
            scope
                .iter()
                .position(|&other| other == switch)
                .is_some_and(|bit| row >> bit & 1 == 1)
        };
        match term.probabilities(&is_on) {
            Some(probabilities) => raised(term.utilities[0] * probabilities[0], margin),
            None => f64::NEG_INFINITY,
        }
    };
    let entries = (0..1 << scope.len()).map(entry).collect();
    Table { scope, entries }
}
