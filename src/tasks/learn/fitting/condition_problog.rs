//! Conditions a ProbLog program on its examples, and adds their [`Side`]s to a likelihood. The program is
//! grounded once for the evidence of many examples, and its circuit is then conditioned on each.
//!
//! A *choice* is a ground instance of an annotated disjunction. A choice that an example forces is only
//! counted. So a complete example leaves nothing but counts, as in a Bayesian network. A choice that
//! stays open becomes a *chain of coins*, as in inference: each head has a Boolean coin, and the first
//! coin that comes up true picks its head.
//!
//! Invariant: the heads that are known not to be picked come first in their chain, with coins that are
//! false. The outcomes of a chain have a total weight of 1, so a choice that nothing depends on is left
//! out.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::condition_mln::CONDITIONING_STEPS_PER_WIRE;
use super::condition_network::{LearnableNetwork, NetworkTerms};
use super::likelihood::{GroundSide, Likelihood};
use super::objective::{Feature, FeatureId, Objective, Side};
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, Pace};
use crate::ground::{
    ChoiceCircuit, Circuit, Conditioner, GroundChoice, Lit, Node, Origin, Problem, RelevantProgram,
};
use crate::logic::program::{AnnotatedDisjunction, HeadChoice, Terms};

/// An example that leaves more heads open than this is counted in the program's Bayesian network, if there is
/// one. With fewer, the circuit is small, and is quicker to evaluate.
const MAX_OPEN_HEADS: usize = 32;

/// A program's circuit. Each input says whether one head of one choice is picked.
pub struct ProgramGrounding {
    circuit: Circuit,
    /// The literals that each of the program's questions requires.
    pub evidence: Vec<Vec<Lit>>,
    choices: Vec<Choice>,
    /// For each input, the index of its choice and the index of its head.
    heads: Vec<(usize, usize)>,
    network: Option<LearnableNetwork>,
}

struct Choice {
    ground: GroundChoice,
    /// If the choice's probabilities are learnt, the number of its disjunction and the literal of its
    /// body.
    learnt: Option<(usize, Lit)>,
}

#[derive(Clone, Copy)]
enum Coin {
    /// The coin always has this value, since the other value has probability 0.
    Certain(bool),
    Tossed(FeatureId),
}

/// One coin in the chain of one choice.
struct Toss {
    choice: usize,
    head: usize,
    coin: Coin,
    /// The input of the program's circuit that picks the head.
    input: Lit,
    /// The value that the example forces on that input, if any.
    forced: Option<bool>,
}

#[derive(Default)]
struct LiteralsByFeature(IndexMap<FeatureId, (Origin, Vec<Lit>), FxBuildHasher>);

impl LiteralsByFeature {
    fn add(&mut self, feature: FeatureId, origin: Origin, literal: Lit) {
        let (_, literals) = self.0.entry(feature).or_insert((origin, Vec::new()));
        literals.push(literal);
    }
}

/// What an example says about the heads of one choice.
#[derive(Default)]
struct Outcome {
    picked: Option<usize>,
    excluded: Vec<usize>,
    /// The undecided heads that the rest of the evidence depends on.
    open: Vec<usize>,
}

/// Conditions a program's grounding on one example after another.
pub struct ProgramConditioner<'a> {
    grounding: &'a ProgramGrounding,
    conditioner: Conditioner<'a>,
    /// A cache of chains of coins, by the index of the choice and the order of its heads.
    chains: FxHashMap<(usize, Vec<usize>), Vec<Coin>>,
    network_terms: NetworkTerms,
    pace: Pace,
}

impl ProgramGrounding {
    /// `learnt` returns the number of the disjunction whose learnt probabilities a choice has, or `None`
    /// if the probabilities are fixed.
    pub fn new(
        relevant: &RelevantProgram,
        mut learnt: impl FnMut(&GroundChoice, &Terms) -> Result<Option<usize>, Error>,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let ChoiceCircuit {
            mut circuit,
            questions,
            bodies,
        } = relevant.circuit(monitor)?;
        let mut evidence = vec![Vec::new(); relevant.program().questions.len()];
        for (index, literal) in relevant.question_indices().zip(questions) {
            evidence[index].push(literal);
        }
        let mut heads = vec![(0, 0); circuit.inputs()];
        let mut choices = Vec::new();
        for (index, ground) in relevant.choices().into_iter().enumerate() {
            let mut rules = Vec::new();
            for (head, input) in ground.heads.iter().map(|head| head.input).enumerate() {
                if let Some(input) = input {
                    heads[input] = (index, head);
                    rules.extend(&bodies[input]);
                }
            }
            let learnt = learnt(&ground, relevant.terms())?.map(|disjunction| {
                let conjunctions: Vec<_> = rules
                    .iter()
                    .map(|body| circuit.and(body.iter().copied()))
                    .collect();
                (disjunction, circuit.or(conjunctions))
            });
            choices.push(Choice { ground, learnt });
        }
        let numbers = choices.iter().map(|choice| {
            let number = choice.learnt.map(|(number, _)| number);
            (choice.ground.disjunction, number)
        });
        Ok(Self {
            network: LearnableNetwork::of(relevant, &numbers.collect::<Vec<_>>())?,
            circuit,
            evidence,
            choices,
            heads,
        })
    }

    pub fn size(&self) -> usize {
        self.circuit.size()
    }

    pub fn conditioner(&self) -> ProgramConditioner<'_> {
        let inputs = |choice: &Choice| {
            let inputs = choice.ground.heads.iter().filter_map(|head| head.input);
            inputs.map(|input| Circuit::input(input).node()).collect()
        };
        ProgramConditioner {
            grounding: self,
            conditioner: Conditioner::new(&self.circuit, self.choices.iter().map(inputs).collect()),
            chains: FxHashMap::default(),
            network_terms: NetworkTerms::default(),
            pace: Pace::default(),
        }
    }

    /// If the node is an input, returns the index of its choice and the index of its head.
    fn head_of(&self, node: Node) -> Option<(usize, usize)> {
        Some(self.heads[self.circuit.true_input(Lit::positive(node))?])
    }
}

impl Choice {
    /// Returns the chain of coins for these heads, in this order.
    fn coins(&self, heads: &[usize], objective: &mut Objective) -> Vec<Coin> {
        let Some((disjunction, _)) = self.learnt else {
            let probabilities = heads
                .iter()
                .map(|&head| self.ground.heads[head].probability.clone());
            let coins = AnnotatedDisjunction::coins(probabilities).map(|weights| {
                match [false, true]
                    .into_iter()
                    .find(|&value| weights[!value].is_zero())
                {
                    Some(value) => Coin::Certain(value),
                    None => Coin::Tossed(objective.intern(Feature::fixed(&weights))),
                }
            });
            return coins.collect();
        };
        let coin = |(index, &head): (usize, &usize)| {
            let mut earlier = heads[..index].to_vec();
            earlier.sort_unstable();
            Coin::Tossed(objective.intern(Feature::Coin {
                disjunction,
                head,
                earlier,
            }))
        };
        heads.iter().enumerate().map(coin).collect()
    }

    fn origin(&self, head: usize) -> Origin {
        let disjunction = self.ground.disjunction;
        Origin::Coin {
            choice: HeadChoice { disjunction, head },
            after: None,
        }
    }
}

impl ProgramConditioner<'_> {
    /// Adds the side that has the evidence of these questions, and returns whether it has a world.
    pub fn add(
        &mut self,
        likelihood: &mut Likelihood,
        questions: impl Iterator<Item = usize> + Clone,
        side: Side,
        copies: f64,
        monitor: &dyn Monitor,
    ) -> Result<bool, Halt> {
        let required: Vec<_> = questions
            .clone()
            .flat_map(|index| &self.grounding.evidence[index])
            .copied()
            .collect();
        let cone = self.conditioner.focus(required.iter().copied());
        self.pace
            .spend(CONDITIONING_STEPS_PER_WIRE * (1 + cone), monitor)?;
        if !self.conditioner.assume(required) {
            return Ok(false);
        }
        let grounding = self.grounding;
        let body_of = |input| {
            let (choice, _) = grounding.head_of(input)?;
            grounding.choices[choice].learnt.map(|(_, body)| body)
        };
        let nodes = self.conditioner.residual_nodes([], body_of);
        let open_heads = nodes.iter().filter_map(|&node| grounding.head_of(node));
        if let Some(network) = &grounding.network
            && open_heads.count() > MAX_OPEN_HEADS
        {
            let (objective, terms) = (&mut likelihood.objective, &mut self.network_terms);
            let add = async |meter: &Meter| {
                network
                    .add(objective, terms, questions, side, copies, meter)
                    .await
            };
            if let Some(has_world) = Coroutine::new(monitor, add).finish()? {
                return Ok(has_world);
            }
        }
        let ground = self.residual(&nodes, &mut likelihood.objective);
        likelihood.add(Some(ground), None, side, copies, monitor)
    }

    /// Returns the outcome of each choice that has an input with a propagated value, or an input among
    /// the residual nodes.
    fn outcomes(&self, residual: &[Node]) -> BTreeMap<usize, Outcome> {
        let mut outcomes = BTreeMap::<usize, Outcome>::new();
        for &node in self.conditioner.assigned().iter().chain(residual) {
            if let Some((choice, head)) = self.grounding.head_of(node) {
                let outcome = outcomes.entry(choice).or_default();
                match self.conditioner.value(Lit::positive(node)) {
                    Some(true) => outcome.picked = Some(head),
                    Some(false) => outcome.excluded.push(head),
                    None => outcome.open.push(head),
                }
            }
        }
        for outcome in outcomes.values_mut() {
            if outcome.picked.is_some() {
                outcome.excluded.clear();
            }
            outcome.excluded.sort_unstable();
            outcome.open.sort_unstable();
        }
        outcomes
    }

    /// Lists the coins of these choices, one chain after another.
    fn tosses(
        &mut self,
        outcomes: &BTreeMap<usize, Outcome>,
        objective: &mut Objective,
    ) -> Vec<Toss> {
        let mut tosses = Vec::new();
        for (&index, outcome) in outcomes {
            let choice = &self.grounding.choices[index];
            let decided = outcome.picked.iter().chain(&outcome.excluded);
            let heads: Vec<_> = decided.chain(&outcome.open).copied().collect();
            let coins = self.chains.entry((index, heads.clone()));
            let coins = coins.or_insert_with(|| choice.coins(&heads, objective));
            for (head, &coin) in heads.into_iter().zip(&*coins) {
                let input = choice.ground.heads[head].input;
                let input = Circuit::input(input.expect("the head has been reached by its input"));
                tosses.push(Toss {
                    choice: index,
                    head,
                    coin,
                    input,
                    forced: self.conditioner.value(input),
                });
            }
        }
        tosses
    }

    /// Builds the side that remains after the evidence has been propagated.
    fn residual(&mut self, nodes: &[Node], objective: &mut Objective) -> GroundSide {
        let grounding = self.grounding;
        let outcomes = self.outcomes(nodes);
        let tosses = self.tosses(&outcomes, objective);

        let is_random =
            |toss: &&Toss| matches!(toss.coin, Coin::Tossed(_)) && toss.forced.is_none();
        let mut side = GroundSide::new(tosses.iter().filter(is_random).count());
        let mut groups = LiteralsByFeature::default();
        self.encode_chains(&tosses, &mut side.problem, &mut groups);
        self.conditioner.copy_residual(nodes, &mut side.problem);
        for (&index, outcome) in &outcomes {
            let choice = &grounding.choices[index];
            let Some((disjunction, body)) = choice.learnt else {
                continue;
            };
            // Evidence can force a choice only if it also forces the choice's body.
            let is_forced = outcome.picked.is_some() || !outcome.excluded.is_empty();
            let body = if is_forced {
                Lit::TRUE
            } else {
                self.conditioner.image(body)
            };
            let feature = objective.intern(Feature::Body { disjunction });
            groups.add(feature, choice.origin(0), body);
        }
        for (feature, (origin, literals)) in groups.0 {
            side.add_literals(origin, feature, literals);
        }
        side
    }

    /// Gives each random toss an input of the problem. A head is picked if its coin is the first of its
    /// chain to come up true.
    fn encode_chains(
        &mut self,
        tosses: &[Toss],
        problem: &mut Problem,
        groups: &mut LiteralsByFeature,
    ) {
        let mut fresh_inputs = (0..problem.circuit.inputs()).map(Circuit::input);
        for chain in tosses.chunk_by(|a, b| a.choice == b.choice) {
            let mut none_picked = Lit::TRUE;
            for toss in chain {
                let forced = toss.forced.map(Lit::constant);
                let coin = match toss.coin {
                    Coin::Certain(value) => Lit::constant(value),
                    Coin::Tossed(feature) => {
                        let coin = forced.or_else(|| fresh_inputs.next());
                        let coin = coin.expect("each random toss has an input");
                        let origin = self.grounding.choices[toss.choice].origin(toss.head);
                        groups.add(feature, origin, coin);
                        coin
                    }
                };
                let picked = problem.circuit.and([none_picked, coin]);
                none_picked = problem.circuit.and([none_picked, !coin]);
                match forced {
                    None => self.conditioner.set_image(toss.input.node(), picked),
                    Some(forced) if forced != picked => problem.require(Lit::FALSE),
                    Some(_) => {}
                }
            }
        }
    }
}
