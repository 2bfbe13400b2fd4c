//! Annotated disjunctions as chains of independent coins.
//!
//! The heads of an instance are tossed for in turn, and the first coin to come up true picks its
//! head. So at most one is picked, with no hard constraint. `AnnotatedDisjunction::coins` gives the
//! weights. Heads that no relevant rule mentions get no coin: their share goes to picking none.

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;

use super::choices::{AtomicChoices, ChoiceId, InstanceId};
use crate::by_value::ByValue;
use crate::ground::{Circuit, Lit, Problem};
use crate::logic::Program;
use crate::logic::program::{AnnotatedDisjunction, HeadChoice};
use crate::number::Weight;

struct Toss {
    choice: ChoiceId,
    starts_chain: bool,
    weights: ByValue<Weight>,
}

impl Toss {
    /// The side that comes up, if the other has no weight. Such a coin needs no input.
    fn certain_side(&self) -> Option<bool> {
        if self.weights.when_false.is_zero() {
            Some(true)
        } else if self.weights.when_true.is_zero() {
            Some(false)
        } else {
            None
        }
    }
}

/// Coins for one head of the program form a group, as far as their weights are equal.
#[derive(PartialEq, Eq, Hash)]
struct CoinKind {
    origin: HeadChoice,
    weights: ByValue<Weight>,
}

/// A problem whose inputs are the coins, and for each choice in use the literal that says whether
/// it is made.
pub fn encode(
    program: &Program,
    choices: &AtomicChoices,
    used: &[ChoiceId],
) -> (Problem, IndexVec<ChoiceId, Lit>) {
    let tosses = chains(choices, used);
    let random_tosses = tosses.iter().filter(|toss| toss.certain_side().is_none());
    let mut problem = Problem::new(random_tosses.count());
    let mut inputs = (0..problem.circuit.inputs()).map(Circuit::input);

    let mut groups: IndexMap<CoinKind, Vec<Lit>> = IndexMap::new();
    let mut chosen = index_vec![Lit::FALSE; choices.len()];
    let mut none_picked = Lit::TRUE;
    for toss in tosses {
        let coin = if let Some(side) = toss.certain_side() {
            Lit::constant(side)
        } else {
            let input = inputs.next().expect("each random toss has an input");
            let choice = choices.get(toss.choice);
            if problem.names.len() < Problem::NAMED_INPUTS {
                problem.names.push(choices.text(program, choice));
            }
            let kind = CoinKind {
                origin: choices.origin(choice),
                weights: toss.weights,
            };
            groups.entry(kind).or_default().push(input);
            input
        };
        if toss.starts_chain {
            none_picked = Lit::TRUE;
        }
        chosen[toss.choice] = problem.circuit.and([none_picked, coin]);
        none_picked = problem.circuit.and([none_picked, !coin]);
    }
    debug_assert!(inputs.next().is_none());

    for (kind, coins) in groups {
        problem.weigh(group_name(program, kind.origin), kind.weights, coins);
    }
    (problem, chosen)
}

/// One chain after another, each in the order of its heads.
fn chains(choices: &AtomicChoices, used: &[ChoiceId]) -> Vec<Toss> {
    let mut by_instance: IndexMap<InstanceId, Vec<ChoiceId>> = IndexMap::new();
    for &choice in used {
        let instance = choices.get(choice).instance;
        by_instance.entry(instance).or_default().push(choice);
    }
    let mut tosses = Vec::with_capacity(used.len());
    for mut chain in by_instance.into_values() {
        chain.sort_by_key(|&choice| choices.get(choice).head);
        let probabilities = chain
            .iter()
            .map(|&choice| choices.probability(choices.get(choice)).clone());
        let coins = AnnotatedDisjunction::coins(probabilities);
        for (&choice, weights) in chain.iter().zip(coins) {
            tosses.push(Toss {
                choice,
                starts_chain: choice == chain[0],
                weights,
            });
        }
    }
    tosses
}

fn group_name(program: &Program, origin: HeadChoice) -> String {
    let disjunction = &program.disjunctions[origin.disjunction];
    let relation = &program.relations[disjunction.heads[origin.head].relation];
    let (_, span) = disjunction.probabilities[origin.head];
    format!("{}, line {}", relation.name, span.line)
}
