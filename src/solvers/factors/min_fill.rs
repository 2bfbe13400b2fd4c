//! Elimination orders whose tables are small, for variable elimination. Several heuristics are tried, for as
//! long as the tables would take much longer than another try.
//!
//! *Min-fill* takes the variable whose neighbours lack the fewest edges among them. It suits networks
//! that are like trees. On a grid it opens fronts everywhere, and these meet in large tables. So another
//! heuristic first takes the variables that add no width, and then keeps to a *single front*. Where variables
//! differ in size, *weighted min-fill* counts an edge as the product of its ends' sizes, and *min-weight*
//! takes the variable with the smallest bucket.
//!
//! Invariant: no bucket of the order has more rows than the caller allows.
//!
//! Source: Kjærulff, *Triangulation of Graphs: Algorithms Giving Small Total State Space* (1990).

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Variable;
use super::primal_graph::{Heuristic, PrimalGraph, QUEUE_STEPS};
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Pace};

/// The work of looking for one edge.
const EDGE_STEPS: usize = 4;
/// Eliminating a variable with no more neighbours than this leaves the treewidth as it is.
const SAFE_DEGREE: usize = 2;
/// If an order needs no more rows than this for each variable, no further heuristic is worth trying.
const FEW_ROWS: f64 = 256.0;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    MinFill,
    SingleFront,
    WeightedMinFill,
    MinWeight,
}

/// Returns the order with the fewest rows in all its buckets, or `None` if each heuristic needs a bucket
/// of more than `max_rows`. `sizes` has the number of values of each variable. The variables in `last` come
/// after all others.
pub async fn small_table_order(
    graph: PrimalGraph<Variable>,
    sizes: &IndexVec<Variable, usize>,
    last: &[Variable],
    max_rows: f64,
    meter: &Meter<'_>,
) -> Result<Option<Vec<Variable>>, Halt> {
    let mut is_last = index_vec![false; sizes.len()];
    last.iter().for_each(|&variable| is_last[variable] = true);
    let rules: &[_] = if sizes.iter().filter(|&&size| size > 1).all_equal() {
        &[Rule::MinFill, Rule::SingleFront]
    } else {
        &[
            Rule::WeightedMinFill,
            Rule::MinFill,
            Rule::MinWeight,
            Rule::SingleFront,
        ]
    };
    let mut best = None;
    let mut best_rows = f64::INFINITY;
    for &rule in rules {
        let mut heuristic = SmallTables {
            sizes,
            is_last: &is_last,
            max_rows,
            rule,
            reached_at: index_vec![None; sizes.len()],
            time: 0,
            total_rows: 0.0,
        };
        let order = graph.clone().greedy_order(&mut heuristic, meter).await?;
        // A last variable is taken early if the buckets of all others are too large.
        let order = order.filter(|order| order.is_sorted_by_key(|&variable| is_last[variable]));
        if order.is_some() && heuristic.total_rows < best_rows {
            (best, best_rows) = (order, heuristic.total_rows);
        }
        if best_rows <= FEW_ROWS * sizes.len() as f64 {
            break;
        }
    }
    Ok(best)
}

struct SmallTables<'a> {
    sizes: &'a IndexVec<Variable, usize>,
    is_last: &'a IndexVec<Variable, bool>,
    max_rows: f64,
    rule: Rule,
    /// The time at which the front came to each variable.
    reached_at: IndexVec<Variable, Option<u32>>,
    /// The number of variables that have been eliminated.
    time: u32,
    /// The rows of all buckets so far.
    total_rows: f64,
}

/// Where a variable lies for the single front. Under the other rules every variable is `Preferred`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Preferred,
    OnTheFront,
    Elsewhere,
}

impl Heuristic<Variable> for SmallTables<'_> {
    type Score = (bool, Rank, u64, u32);

    fn score(
        &self,
        graph: &PrimalGraph<Variable>,
        variable: Variable,
        pace: &mut Pace,
    ) -> Option<Self::Score> {
        pace.add(QUEUE_STEPS);
        let neighbours = &graph.neighbours[variable];
        let mut rows = self.sizes[variable] as f64;
        for &neighbour in neighbours {
            rows *= self.sizes[neighbour] as f64;
            if rows > self.max_rows {
                return None;
            }
        }
        pace.add(EDGE_STEPS * neighbours.len() * neighbours.len());
        let members = neighbours.iter().collect_vec();
        let pairs = members.into_iter().tuple_combinations();
        let missing = pairs.filter(|&(&a, b)| !graph.neighbours[a].contains(b));
        let weight = |(&a, &b): (&Variable, &Variable)| match self.rule {
            Rule::WeightedMinFill => self.sizes[a] as u64 * self.sizes[b] as u64,
            _ => 1,
        };
        let fill: u64 = missing.map(weight).sum();
        let is_safe = fill == 0 || neighbours.len() <= SAFE_DEGREE;
        let (rank, first, second) = match (self.rule, self.reached_at[variable]) {
            (Rule::MinWeight, _) if fill > 0 => (Rank::Preferred, rows as u64, fill as u32),
            (Rule::SingleFront, Some(time)) if !is_safe => (Rank::OnTheFront, rows as u64, time),
            (Rule::SingleFront, None) if !is_safe => (Rank::Elsewhere, rows as u64, 0),
            _ => (Rank::Preferred, fill, rows as u32),
        };
        Some((self.is_last[variable], rank, first, second))
    }

    fn eliminated(
        &mut self,
        variable: Variable,
        (_, rank, ..): Self::Score,
        neighbours: &[Variable],
        _: &mut Pace,
    ) -> bool {
        let bucket = neighbours.iter().chain([&variable]);
        self.total_rows += bucket
            .map(|&member| self.sizes[member] as f64)
            .product::<f64>();
        self.time += 1;
        if rank != Rank::Preferred || self.reached_at[variable].is_some() {
            for &neighbour in neighbours {
                self.reached_at[neighbour].get_or_insert(self.time);
            }
        }
        true
    }
}
