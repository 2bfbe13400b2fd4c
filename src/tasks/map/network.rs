//! The most probable world of a Bayesian network, and marginal MAP, by max-product in its junction tree.
//!
//! A world of a program is a total choice. So each entry of a table is replaced by the weight of its best
//! path, relative to the most probable values of that path's choices. For marginal MAP the tables stay as they
//! are, and the maximised variables are eliminated last. Further assignments come from Lawler's partition,
//! with one elimination for each part.
//!
//! Invariant: each elimination gives the exact maximum of its part, up to the rounding that `margin` bounds.

use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::MapMethod;
use super::session::RankedSearch;
use crate::base::coroutine::Meter;
use crate::base::monitor::Halt;
use crate::engines::{Instance, exact};
use crate::ground::{BayesianNetwork, Event, Family, Path, VariableId, Worlds};
use crate::number::Wide;
use crate::schedule::{Batch, Forecast, Method, Resumable};
use crate::solvers::best_first::{BestFirst, Partial, Ranking, Relaxed, Solution};
use crate::solvers::elimination::{Completion, Passes, Restricted};

/// A logarithm is off by at most this many ulps, together with its addition to a sum.
const ROUNDINGS_PER_LOGARITHM: f64 = 4.0;
/// A bound has the rounding margin once, and it and the score may each be off by as much again.
const MARGINS_IN_TOLERANCE: f64 = 3.0;

pub struct NetworkSearch<'a> {
    method: Method<'a>,
    found: Rc<Found>,
    rows: usize,
}

/// What the search has found. A solution has a variable for each row.
pub(super) struct Found {
    pub ranking: RefCell<Ranking>,
    pub log_z: Cell<Option<f64>>,
}

impl<'a> NetworkSearch<'a> {
    /// Returns `None` unless the model is a Bayesian network whose tree is small enough. Several best total
    /// choices are left to the general search too, since most of them differ in no variable.
    pub fn new(
        instance: &Instance<'a>,
        wanted: usize,
        sums_out: bool,
    ) -> Result<Option<Self>, Halt> {
        if wanted > 1 && !sums_out {
            return Ok(None);
        }
        let Some(ground) = instance.network(!sums_out)? else {
            return Ok(None);
        };
        let rows = ground.network.queries.len();
        let found = Rc::new(Found::new(wanted));
        let shared = found.clone();
        let method = exact::start_if_planned(instance.monitor, async move |meter| {
            search(&ground.network, sums_out, &shared, meter).await
        })?;
        Ok(method.map(|method| Self {
            method,
            found,
            rows,
        }))
    }
}

impl RankedSearch for NetworkSearch<'_> {
    fn ranking(&self) -> Ref<'_, Ranking> {
        self.found.ranking.borrow()
    }

    fn method(&self) -> Option<MapMethod> {
        self.ranking().is_proven().then_some(MapMethod::Elimination)
    }

    fn log_z(&self) -> Option<f64> {
        self.found.log_z.get()
    }

    fn worlds(&self) -> Worlds {
        let mut worlds = Worlds::new(self.rows);
        for Solution { trues, .. } in &self.ranking().solutions {
            worlds.push(|row| trues[row]);
        }
        worlds
    }
}

impl Resumable for NetworkSearch<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        match self.method.resume() {
            // The search is over, and the ranking says how many of its solutions are proven.
            Err(Halt::Failed(error)) if error.is_refusal() && self.ranking().proven() > 0 => {
                Ok(None)
            }
            resumed => resumed,
        }
    }

    fn is_final(&self) -> bool {
        self.method.is_final()
    }

    fn forecast(&self) -> Forecast {
        self.method.forecast()
    }
}

impl Found {
    /// No world of a program weighs more than 1.
    pub fn new(wanted: usize) -> Self {
        Self {
            ranking: RefCell::new(Ranking::new(wanted, 0.0)),
            log_z: Cell::new(None),
        }
    }
}

/// The product that is to be maximised.
struct Objective<'a> {
    network: &'a BayesianNetwork,
    /// The network's variables with the tables to multiply, whose rows need not sum to 1. Marginal MAP may
    /// add some variables.
    tables: BayesianNetwork,
    maximised: Vec<VariableId>,
    /// The logarithm of a constant factor, and the roundings that it adds to a log-weight.
    log_factor: f64,
    roundings: f64,
}

pub(super) async fn search(
    network: &BayesianNetwork,
    sums_out: bool,
    found: &Found,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let objective = match sums_out {
        true => Objective::of_queries(network),
        false => Objective::of_total_choices(network),
    };
    let mut search = BestFirst::new(network.queries.len());
    while !found.ranking.borrow().is_proven() {
        let relaxed = objective.maximise(&search.fixed, meter).await?;
        if sums_out && found.log_z.get().is_none() && relaxed.solution.is_some() {
            let z = exact::network_z(network, meter).await?;
            found.log_z.set(z.map(Wide::ln));
        }
        search.settle(&relaxed, &mut found.ranking.borrow_mut())?;
    }
    Ok(())
}

impl<'a> Objective<'a> {
    /// A private choice contributes its largest probability to the constant factor.
    fn of_total_choices(network: &'a BayesianNetwork) -> Self {
        let mut objective = Self::with_same_tables(network);
        for (variable, family) in network.families.iter_enumerated() {
            if family.owner.is_some() {
                objective.log_factor += libm::log(largest(&family.table));
                objective.roundings += (1 + family.roundings) as f64;
                continue;
            }
            objective.maximised.push(variable);
            if !family.paths.is_empty() {
                let best = &mut objective.tables.families[variable];
                best.table.fill(0.0);
                for path in &family.paths {
                    let weight = relative_weight(network, family, path);
                    best.table[path.entry] = best.table[path.entry].max(weight);
                }
                // A path's weight is now a quotient of two products.
                best.roundings *= 2;
            }
        }
        objective
    }

    /// If the queries do not tell all values of a variable apart, the variable is summed out, and gets a
    /// maximised child that has one value for all those that no query names.
    fn of_queries(network: &'a BayesianNetwork) -> Self {
        let mut objective = Self::with_same_tables(network);
        let mut named: IndexVec<VariableId, Vec<u32>> =
            index_vec![Vec::new(); network.families.len()];
        for event in &network.queries {
            let exists = (event.value as usize) < network.families[event.variable].values;
            if exists && !named[event.variable].contains(&event.value) {
                named[event.variable].push(event.value);
            }
        }
        for (variable, named) in named
            .iter_enumerated()
            .filter(|(_, named)| !named.is_empty())
        {
            let values = network.families[variable].values;
            let maximised = if named.len() + 1 >= values {
                variable
            } else {
                objective
                    .tables
                    .families
                    .push(coarser(variable, values, named))
            };
            objective.maximised.push(maximised);
        }
        objective
    }

    fn with_same_tables(network: &'a BayesianNetwork) -> Self {
        let without_paths = |family: &Family| Family {
            values: family.values,
            parents: family.parents.clone(),
            table: family.table.clone(),
            roundings: family.roundings,
            ..Family::default()
        };
        Self {
            network,
            tables: BayesianNetwork {
                families: network.families.iter().map(without_paths).collect(),
                evidence: network.evidence.clone(),
                queries: IndexVec::new(),
            },
            maximised: Vec::new(),
            log_factor: 0.0,
            roundings: 0.0,
        }
    }

    /// Finds the best assignment in which the rows have these fixed values.
    async fn maximise(&self, fixed: &Partial, meter: &Meter<'_>) -> Result<Relaxed, Halt> {
        let network = self.network;
        let assume = |(&event, &value): (&Event, &Option<bool>)| Some(event.holding(value?));
        let assumed = network.queries.iter().zip(fixed).filter_map(assume);
        let impossible = Relaxed::new(f64::NEG_INFINITY, None);
        let Some(restricted) = Restricted::of(&self.tables, &assumed.collect_vec(), meter).await?
        else {
            return Ok(impossible);
        };
        let planned =
            exact::plan_network_descent(&restricted, &self.maximised, network.size(), meter)
                .await?;
        let tables = |variable| restricted.wide(variable);
        let passes = Passes::new(&planned.tree, &tables, meter);
        let Some((descent, total)) = passes.descent().await? else {
            return Ok(impossible);
        };
        let values = Completion::new(network, &planned).complete(
            &descent.descend(first_largest::<Wide>),
            &|family, path| relative_weight(network, family, path),
            &mut first_largest::<f64>,
        );
        let mut trues = FixedBitSet::with_capacity(network.queries.len());
        trues.extend(
            network
                .queries
                .iter()
                .positions(|event| event.holds(&values)),
        );

        let score = total.ln() + self.log_factor;
        let margin = self.margin(planned.tree.roundings(), total.ln());
        let solution = Solution {
            trues,
            score,
            tolerance: MARGINS_IN_TOLERANCE * margin,
        };
        Ok(Relaxed::new(score + margin, Some(solution)))
    }

    /// How far rounding can have moved a log-weight, given the roundings in the tree and its logarithm. Each
    /// addition to the constant factor is rounded relative to that factor's final size at most.
    fn margin(&self, in_tree: f64, log_total: f64) -> f64 {
        let magnitude = log_total.abs() + self.log_factor.abs();
        let in_factor = self.roundings * (1.0 + self.log_factor.abs());
        (in_tree + in_factor + ROUNDINGS_PER_LOGARITHM * (1.0 + magnitude)) * f64::EPSILON
    }
}

/// A child of a variable, which has a value for each named value and a last value for all others.
fn coarser(parent: VariableId, parent_values: usize, named: &[u32]) -> Family {
    let values = named.len() + 1;
    let mut table = vec![0.0; parent_values * values];
    for (row, entries) in table.chunks_mut(values).enumerate() {
        let position = named.iter().position(|&value| value as usize == row);
        entries[position.unwrap_or(named.len())] = 1.0;
    }
    Family {
        values,
        parents: vec![parent],
        table,
        ..Family::default()
    }
}

/// A path's probability, divided by the largest probability of each choice that it reads.
fn relative_weight(network: &BayesianNetwork, family: &Family, path: &Path) -> f64 {
    let picks = family.picks_of(path).iter();
    let best = picks.map(|&(choice, _)| largest(&network.families[choice].table));
    path.probability / best.product::<f64>()
}

fn largest(weights: &[f64]) -> f64 {
    weights[first_largest(weights)]
}

fn first_largest<T: PartialOrd>(weights: &[T]) -> usize {
    let keep_larger = |best: usize, next: usize| {
        if weights[next] > weights[best] {
            next
        } else {
            best
        }
    };
    (1..weights.len()).fold(0, keep_larger)
}
