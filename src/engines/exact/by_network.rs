//! Exact marginals of a Bayesian network, by its junction tree.
//!
//! One tree over the ancestors of all queries gives every marginal in two passes. If that tree is large, a
//! tree for each of the lowest queries may be much smaller, since it leaves out all other descendants. The
//! cheaper of the two plans is taken.
//!
//! Invariant: each query is answered by a tree that covers its ancestors and those of all evidence.

use std::rc::Rc;

use dashu_base::Gcd;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::by_tables::rounded_marginal;
use super::{forecast_tables, too_wide};
use crate::base::coroutine::{Meter, Progress};
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::{Halt, Pace};
use crate::engines::answer::totals::Totals;
use crate::engines::pausable::{CountResult, Pausable};
use crate::engines::{Answer, Engine, Instance, StartResult};
use crate::ground::{BayesianNetwork, Event, Family, QueryId, VariableId};
use crate::number::{Ball, Probability, Semiring, Wide};
use crate::schedule::{Eta, SLICE_STEPS};
use crate::solvers::elimination::{self, Belief, Entry, NetworkTree, Passes, Restricted};

/// The network runs alone for this many steps, and for this many more for each entry of its tables. Building
/// the circuit for the other methods would take about as long.
const HEAD_START: f64 = 5e7;
const HEAD_START_PER_ENTRY: f64 = 5000.0;
/// A network from a file runs alone for this many times as long, since it is sure to be made of tables.
const HEAD_STARTS_FOR_FILE: f64 = 10.0;
/// The work of planning a tree, for each of its variables. Several trees are chosen only if they save more.
const PLANNING_STEPS_PER_VARIABLE: f64 = 8000.0;
/// The most work for a second pass that finds Z as a fraction. It is some hundredths of a second.
const MAX_FRACTION_STEPS: f64 = 5e7;
/// The work of writing one path's probability over its table's denominator.
const STEPS_PER_EXACT_PATH: f64 = 400.0;
/// The work of looking for a private choice in one path.
const STEPS_PER_PATH: usize = 10;

/// Starts the count, or refuses a model that is not a Bayesian network.
pub fn start<'a>(instance: &Instance<'a>) -> StartResult<'a> {
    let not_a_network = || Error::unsupported("the model is not a Bayesian network");
    let ground = instance.network(true)?.ok_or_else(not_a_network)?;
    let prior = Answer::within(instance.prior.z, ground.network.queries.len());
    let forecast = match is_mostly_logic(&ground.network) {
        true => |progress| forecast(progress, SLICE_STEPS),
        false => |progress| forecast(progress, HEAD_START),
    };
    let count =
        async move |meter: &Meter<'a>| Ok(CountResult::from(count(&ground.network, meter).await?));
    let run = Pausable::new(Engine::Exact, forecast, prior, instance.monitor, count);
    Ok(Box::new(run))
}

/// Whether most tables read no private choice. The search is usually better at such a program, so the network
/// runs alone for only one slice.
fn is_mostly_logic(network: &BayesianNetwork) -> bool {
    let tables = (network.families.iter()).filter(|family| !family.paths.is_empty());
    let certain = tables.clone().filter(|family| family.picks.is_empty());
    let given = network.families.iter().filter(|family| family.is_given());
    2 * certain.count() > tables.count() + given.count()
}

fn forecast(progress: Progress, head_start: f64) -> Result<Eta, Error> {
    if progress.ends_soon || progress.steps < head_start {
        return Ok(Eta::Soon);
    }
    Ok(match forecast_tables(progress)? {
        Eta::Soon => Eta::InSteps(progress.forecast() - progress.steps),
        later => later,
    })
}

/// The steps for which a network with this many entries runs alone.
pub fn head_start(entries: usize) -> f64 {
    HEAD_START + HEAD_START_PER_ENTRY * entries as f64
}

pub async fn count(network: &BayesianNetwork, meter: &Meter<'_>) -> Result<Answer, Halt> {
    let Some(restricted) = Restricted::of(network, &[], meter).await? else {
        return Ok(Answer::zero());
    };
    let mut answer = in_doubles(&restricted, meter).await?;
    if !answer.z.upper.is_zero()
        && let Some(totals) = exact_z(&restricted, meter).await?
    {
        answer = Answer {
            queries: answer.queries,
            ..totals.answer()
        };
    }
    Ok(answer)
}

/// Finds Z and the marginals, without Z's fraction.
pub async fn in_doubles(restricted: &Restricted<'_>, meter: &Meter<'_>) -> Result<Answer, Halt> {
    let network = restricted.network;
    let mut queries = Queries::of(network);
    let trees = plan(restricted, &queries, meter).await?;
    let passes = |planned: &NetworkTree| Passes::<f64>::steps_up_and_down(&planned.tree);
    let steps = trees.iter().map(passes).sum();
    meter.expect(steps);
    let is_from_file = network.families.iter().any(Family::is_given);
    let head_starts = if is_from_file {
        HEAD_STARTS_FOR_FILE
    } else {
        1.0
    };
    if steps <= head_starts * head_start(network.size()) {
        meter.set_ends_soon();
    }

    let mut z = Ball::one();
    for planned in &trees {
        let (doubles, wide) = (|id| restricted.doubles(id), |id| restricted.wide(id));
        let mut beliefs = Vec::new();
        let mut visit = |id, belief| beliefs.push((VariableId::new(id), belief));
        let tree = &planned.tree;
        let total = elimination::calibrate(tree, &doubles, &wide, &mut visit, meter).await?;
        if total.is_zero() {
            return Ok(Answer::zero());
        }
        let roundings = tree.roundings();
        for (variable, belief) in beliefs {
            (queries.answer(restricted, variable, &belief, roundings, meter)).await?;
        }
        z = Ball::around(total, roundings * f64::EPSILON);
    }
    Ok(Answer {
        queries: queries.marginals,
        ..Totals::of_z(z, UBig::ONE).answer()
    })
}

/// The queries of a network, and their answers so far.
struct Queries<'a> {
    network: &'a BayesianNetwork,
    /// The queries that each variable's table decides.
    by_variable: IndexVec<VariableId, Vec<QueryId>>,
    marginals: IndexVec<QueryId, Probability>,
}

impl<'a> Queries<'a> {
    fn of(network: &'a BayesianNetwork) -> Self {
        let mut by_variable = index_vec![Vec::new(); network.families.len()];
        for (query, &event) in network.queries.iter_enumerated() {
            by_variable[network.deciding(event)].push(query);
        }
        Self {
            network,
            by_variable,
            marginals: index_vec![Probability::UNKNOWN; network.queries.len()],
        }
    }

    /// Whether some query is about a private choice of this variable. The variable's target then has its
    /// parents too.
    fn needs_parents(&self, variable: VariableId) -> bool {
        let mut queries = self.by_variable[variable].iter();
        queries.any(|&query| self.network.queries[query].variable != variable)
    }

    /// Answers a variable's queries from the belief of its target. `up` counts the roundings of the pass up.
    async fn answer(
        &mut self,
        restricted: &Restricted<'_>,
        variable: VariableId,
        belief: &Belief<Wide>,
        up: f64,
        meter: &Meter<'_>,
    ) -> Result<(), Halt> {
        let family = &self.network.families[variable];
        let mut by_entry = Vec::new();
        if self.needs_parents(variable) {
            by_entry.resize(family.table.len(), Wide::ZERO);
            for (entry, &probability) in restricted.entries(variable).into_iter().zip(&belief.rows)
            {
                by_entry[entry] = probability;
            }
        }
        let mut pace = Pace::default();
        for &query in &self.by_variable[variable] {
            let event = self.network.queries[query];
            let (share, roundings) = if event.variable == variable {
                let rows = restricted.possible[variable]
                    .iter()
                    .cycle()
                    .zip(&belief.rows);
                let holding = rows.filter(|&(&value, _)| event.allows(value));
                (holding.map(|(_, &row)| row).sum(), belief.rows.len())
            } else {
                pace.spend(STEPS_PER_PATH * family.paths.len(), meter)?;
                meter.pause_if_due().await;
                of_private_choice(
                    event,
                    &self.network.families[event.variable],
                    family,
                    &by_entry,
                )
            };
            let down = belief.roundings + roundings as f64;
            self.marginals[query] = rounded_marginal(share, up, down)?;
        }
        Ok(())
    }
}

/// The probability of an event about a private choice, given that of each entry of its owner's table, and
/// the roundings that this adds. A path that does not read the choice leaves it with its prior.
fn of_private_choice(
    event: Event,
    choice: &Family,
    owner: &Family,
    by_entry: &[Wide],
) -> (Wide, usize) {
    let values = (0..choice.values).filter(|&value| event.allows(value));
    let prior: f64 = values.map(|value| choice.table[value]).sum();
    let mut share = Wide::ZERO;
    for path in &owner.paths {
        let picks = owner.picks_of(path);
        let given_path = match picks.iter().find(|&&(other, _)| other == event.variable) {
            Some(&(_, value)) => f64::from(event.allows(value as usize)),
            None => prior,
        };
        let given_entry = path.probability / owner.table[path.entry];
        share = share + by_entry[path.entry] * given_entry * given_path;
    }
    let of_term = 2 * owner.roundings + choice.roundings + choice.values + 3;
    (share, of_term + owner.paths.len())
}

/// Returns one tree for all queries, or several trees if they are cheaper. There is at least one.
async fn plan<'a>(
    restricted: &'a Restricted<'a>,
    queries: &Queries<'_>,
    meter: &Meter<'_>,
) -> Result<Vec<NetworkTree<'a>>, Halt> {
    let is_asked = |queries: &Vec<QueryId>| !queries.is_empty();
    let mut is_open: IndexVec<VariableId, _> = queries.by_variable.iter().map(is_asked).collect();
    let asked = is_open.indices().filter(|&id| is_open[id]).collect_vec();
    let mut whole = NetworkTree::plan(restricted, &asked, false, meter).await?;
    let mut steps_left = f64::INFINITY;
    if let Some(whole) = &mut whole {
        for &variable in &asked {
            whole.add_target(variable, queries.needs_parents(variable));
        }
        steps_left = Passes::<f64>::steps_up_and_down(&whole.tree);
    }

    // Every tree covers the evidence's ancestors, so the lowest queries come first and cover the most.
    let mut lowest = Vec::new();
    let mut is_covered = index_vec![false; is_open.len()];
    for &variable in asked.iter().rev() {
        if !is_covered[variable] && steps_left > 0.0 {
            let ancestors = restricted.network.ancestors(&[variable]);
            steps_left -= PLANNING_STEPS_PER_VARIABLE * ancestors.len() as f64;
            ancestors.into_iter().for_each(|id| is_covered[id] = true);
            lowest.push(variable);
        }
    }
    let mut trees = Vec::new();
    for &variable in &lowest {
        if lowest.len() == 1 || steps_left <= 0.0 {
            break;
        }
        let Some(mut part) = NetworkTree::plan(restricted, &[variable], false, meter).await? else {
            break;
        };
        for ancestor in part.variables.clone() {
            if std::mem::take(&mut is_open[ancestor]) {
                part.add_target(ancestor, queries.needs_parents(ancestor));
            }
        }
        steps_left -= Passes::<f64>::steps_up_and_down(&part.tree);
        trees.push(part);
    }
    if !trees.is_empty() && trees.len() == lowest.len() && steps_left > 0.0 {
        return Ok(trees);
    }
    Ok(vec![whole.ok_or_else(too_wide)?])
}

/// Z as a fraction, if the evidence's ancestors have rational tables and the pass in integers is quick.
async fn exact_z(restricted: &Restricted<'_>, meter: &Meter<'_>) -> Result<Option<Totals>, Halt> {
    let network = restricted.network;
    let ancestors = network.ancestors(&[]);
    let paths = |&id: &VariableId| network.families[id].paths.len();
    let scaling = STEPS_PER_EXACT_PATH * ancestors.iter().map(paths).sum::<usize>() as f64;
    let is_given = |&id: &VariableId| network.families[id].is_given();
    if scaling > MAX_FRACTION_STEPS || ancestors.iter().any(is_given) {
        return Ok(None);
    }
    let planned = NetworkTree::plan(restricted, &[], false, meter).await?;
    let is_quick = |planned: &NetworkTree| {
        scaling + Passes::<IBig>::steps_up(&planned.tree) <= MAX_FRACTION_STEPS
    };
    let Some(planned) = planned.filter(is_quick) else {
        return Ok(None);
    };
    let mut tables = vec![None; network.families.len()];
    let mut denominator = UBig::ONE;
    for variable in ancestors {
        let Some(whole) = rational_table(network, variable) else {
            return Ok(None);
        };
        let entries = restricted.entries(variable).into_iter();
        let entries = entries.map(|entry| &whole[entry]).collect_vec();
        let lcm = |common: UBig, entry: &&RBig| {
            entry.denominator() / (&common).gcd(entry.denominator()) * common
        };
        let common = entries.iter().fold(UBig::ONE, lcm);
        let numerators = entries.iter().map(|&entry| (entry * &common).trunc());
        tables[variable.index()] = Some(Rc::new(IBig::of_sums(numerators.collect())));
        denominator *= common;
        if dashu_base::BitTest::bit_len(&denominator) as f64 > limits::EXACT_BITS {
            return Ok(None);
        }
    }
    let table = |id: usize| tables[id].clone().expect("the tree has only ancestors");
    let z = Passes::new(&planned.tree, &table, meter).z().await?;
    let (z, _) = z.expect("integers do not underflow");
    Ok(Some(Totals::of_z(z.into(), denominator)))
}

/// The true entries of a table, unless one is irrational.
fn rational_table(network: &BayesianNetwork, variable: VariableId) -> Option<Vec<RBig>> {
    let family = &network.families[variable];
    if family.paths.is_empty() {
        let rational = |probability: &crate::number::Real| probability.rational().cloned();
        return family.exact.iter().map(rational).collect();
    }
    let mut table = vec![RBig::ZERO; family.table.len()];
    for path in &family.paths {
        let mut product = RBig::ONE;
        for &(choice, value) in family.picks_of(path) {
            product *= network.families[choice].exact[value as usize].rational()?;
        }
        table[path.entry] += product;
    }
    Some(table)
}
