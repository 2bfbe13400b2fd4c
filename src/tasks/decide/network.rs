//! Sums out the chance in a decision problem that is a Bayesian network.
//!
//! A utility depends only on the decisions among its own and the evidence's ancestors. For each way to make
//! those decisions, the junction tree gives the probability of the utility's atom. The result is a decision
//! problem again, in which one new coin has that probability.
//!
//! Invariant: under every strategy, the two problems agree on whether the evidence is possible. Each atom's
//! probability given the evidence agrees up to the relative error that is returned.

use dashu_ratio::RBig;
use indexmap::IndexMap;
use itertools::Itertools;

use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::monitor::Halt;
use crate::engines::exact;
use crate::ground::{
    BayesianNetwork, Circuit, DecisionNetwork, DecisionProblem, Event, GroundDecision,
    GroundUtility, Instances, Lit, Problem,
};
use crate::number::Probability;
use crate::solvers::elimination::Restricted;

/// The most entries of the network, summed over all the strategies that are tried. They take a few seconds.
const MAX_ENTRIES: f64 = 3e7;
/// The most probabilities that become coins. Each is a level of the decision diagrams.
const MAX_COINS: f64 = 20_000.0;
/// A smaller probability is left to the diagrams, since a double may not have all its digits.
const MIN_PROBABILITY: f64 = 1e-290;

/// Some decisions, each with the index of its option.
type Options = Vec<(usize, usize)>;

/// The probabilities of some utilities' atoms under one way to make the decisions that they depend on.
struct Case {
    options: Options,
    /// Each utility with its probability, or `None` if the evidence is impossible.
    probabilities: Option<Vec<(usize, Probability)>>,
}

/// Returns the new problem and the bound on its error. Returns `None` if the program is not a network, or if
/// the network is too wide, or if a utility depends on too many decisions.
pub async fn summed_out(
    ground: &DecisionProblem,
    meter: &Meter<'_>,
) -> Result<Option<(DecisionProblem, f64)>, Halt> {
    let Some(decision_network) = &ground.network else {
        return Ok(None);
    };
    match cases(ground, decision_network, meter).await {
        Err(Halt::Failed(error)) if error.is_refusal() => Ok(None),
        cases => Ok(cases?.and_then(|cases| with_coins(ground, &cases))),
    }
}

async fn cases(
    ground: &DecisionProblem,
    DecisionNetwork { network, decisions }: &DecisionNetwork,
    meter: &Meter<'_>,
) -> Result<Option<Vec<Case>>, Halt> {
    let mut utilities_by_scope = IndexMap::<Vec<usize>, Vec<usize>>::new();
    for (utility, &event) in network.queries.iter().enumerate() {
        let ancestors = network.ancestors(&[network.deciding(event)]);
        let scope = decisions
            .iter()
            .positions(|id| ancestors.binary_search(id).is_ok());
        utilities_by_scope
            .entry(scope.collect())
            .or_default()
            .push(utility);
    }
    let option_count = |decision: usize| ground.decisions[decision].switches.len() + 1;
    let (mut entries, mut coins) = (0.0, 0.0);
    for (scope, utilities) in &utilities_by_scope {
        let strategies: f64 = scope.iter().map(|&id| option_count(id) as f64).product();
        entries += strategies * network.size() as f64;
        coins += strategies * utilities.len() as f64;
    }
    if entries > MAX_ENTRIES || coins > MAX_COINS || utilities_by_scope.is_empty() {
        return Ok(None);
    }

    let mut cases = Vec::new();
    let mut decided = BayesianNetwork::clone(network);
    for (scope, utilities) in utilities_by_scope {
        decided.queries = utilities
            .iter()
            .map(|&utility| network.queries[utility])
            .collect();
        let choices = scope
            .iter()
            .map(|&id| (0..option_count(id)).map(move |option| (id, option)));
        for options in choices.multi_cartesian_product() {
            decided.evidence.truncate(network.evidence.len());
            let events = options
                .iter()
                .map(|&(id, option)| Event::is(decisions[id], option));
            decided.evidence.extend(events);
            let mut probabilities = None;
            if let Some(restricted) = Restricted::of(&decided, &[], meter).await? {
                let answer = exact::network_marginals(&restricted, meter).await?;
                let by_utility = utilities.iter().copied().zip(answer.queries);
                probabilities = (!answer.z.upper.is_zero()).then(|| by_utility.collect());
            }
            cases.push(Case {
                options,
                probabilities,
            });
        }
    }
    Ok(Some(cases))
}

fn with_coins(ground: &DecisionProblem, cases: &[Case]) -> Option<(DecisionProblem, f64)> {
    let probabilities = cases.iter().flat_map(|case| &case.probabilities).flatten();
    let is_random =
        |probability: &Probability| probability.estimate > 0.0 && probability.estimate < 1.0;
    let random = probabilities.filter(|(_, probability)| is_random(probability));
    let mut problem = Problem::new(ground.switches() + random.count());
    let mut coins = (ground.switches()..).map(Circuit::input);
    let mut ways = vec![Vec::new(); ground.utilities.len()];
    let mut error: f64 = 0.0;
    for case in cases {
        let taken = case.options.iter();
        let switches =
            taken.flat_map(|&(id, option)| switch_literals(&ground.decisions[id], option));
        let is_taken = problem.circuit.and(switches);
        let Some(probabilities) = &case.probabilities else {
            problem.require(!is_taken);
            continue;
        };
        for (utility, probability) in probabilities {
            if probability.upper == 0.0 {
                continue;
            }
            if probability.estimate < MIN_PROBABILITY {
                return None;
            }
            error = error.max(probability.width() / probability.estimate);
            let mut coin = Lit::TRUE;
            if is_random(probability) {
                coin = coins.next()?;
                let when_true = RBig::try_from(probability.estimate).ok()?;
                let when_false = RBig::ONE - &when_true;
                let weights = ByValue {
                    when_false,
                    when_true,
                }
                .map(Into::into);
                let origin = ground.problem.groups.first()?.origin;
                problem.add_group(origin, weights, Instances::from_iter([coin]));
            }
            ways[*utility].push(problem.circuit.and([is_taken, coin]));
        }
    }
    let utility = |(original, ways): (&GroundUtility, Vec<Lit>)| GroundUtility {
        text: original.text.clone(),
        literal: problem.circuit.or(ways),
        value: original.value,
    };
    let summed = DecisionProblem {
        utilities: ground.utilities.iter().zip(ways).map(utility).collect(),
        problem,
        decisions: ground.decisions.clone(),
        warnings: Vec::new(),
        output: ground.output.clone(),
        network: None,
    };
    Some((summed, error))
}

/// An option is taken if its switch is the first that is on. The last option has no switch.
fn switch_literals(decision: &GroundDecision, option: usize) -> impl Iterator<Item = Lit> {
    let switches = decision.switches.clone().take(option + 1).enumerate();
    switches.map(move |(index, switch)| Circuit::input(switch) ^ (index < option))
}
