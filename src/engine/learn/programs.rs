//! The examples of a ProbLog program. The program is grounded once for the evidence of many examples,
//! and its circuit is then conditioned on each.
//!
//! A choice that an example forces is only counted. So a complete example leaves nothing but counts,
//! as in a Bayesian network. The choices that stay open become chains of coins, as in inference.
//!
//! Invariant: the coins of the heads that are known not to be picked come first in their chain, and so
//! are false. The coins of a chain weigh 1 in all, so a choice that nothing depends on is left out.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::likelihood::{GroundSide, Likelihood};
use super::networks::CONDITIONING_STEPS_PER_WIRE;
use super::objective::{Feature, FeatureId, Objective, Side};
use crate::fault::Fault;
use crate::ground::{
    ChoiceCircuit, Circuit, Conditioner, GroundChoice, Lit, Node, Origin, RelevantProgram,
};
use crate::logic::program::{AnnotatedDisjunction, HeadChoice, Terms};
use crate::monitor::{Halt, Monitor, Pace};

/// A program's circuit over its choices.
pub struct ProgramGrounding {
    circuit: Circuit,
    /// The literals that each of the program's questions requires.
    pub evidence: Vec<Vec<Lit>>,
    choices: Vec<Choice>,
    /// For each input, the place of its choice and its head.
    heads: Vec<(usize, usize)>,
}

struct Choice {
    ground: GroundChoice,
    /// The disjunction whose learnt probabilities it has, and the literal of its body.
    learnt: Option<(usize, Lit)>,
}

#[derive(Clone, Copy)]
enum Coin {
    /// Its other side has the probability 0.
    Certain(bool),
    Tossed(FeatureId),
}

/// What an example has left of one choice.
#[derive(Default)]
struct Outcome {
    picked: Option<usize>,
    excluded: Vec<usize>,
    /// The heads that the rest of the evidence depends on.
    open: Vec<usize>,
}

/// Conditions a program's grounding on one example after another.
pub struct ProgramSides<'a> {
    grounding: &'a ProgramGrounding,
    conditioner: Conditioner<'a>,
    /// The coins for some heads of a choice, in the order in which they are tossed.
    chains: FxHashMap<(usize, Vec<usize>), Vec<Coin>>,
    pace: Pace,
}

impl ProgramGrounding {
    /// `learnt` names the disjunction whose learnt probabilities a choice has, if it has any.
    pub fn new(
        relevant: &RelevantProgram,
        mut learnt: impl FnMut(&GroundChoice, &Terms) -> Result<Option<usize>, Fault>,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let ChoiceCircuit {
            mut circuit,
            questions,
            bodies,
        } = relevant.circuit(monitor)?;
        let mut evidence = vec![Vec::new(); relevant.program().questions.len()];
        for (place, literal) in relevant.question_places().zip(questions) {
            evidence[place].push(literal);
        }
        let mut heads = vec![(0, 0); circuit.inputs()];
        let mut choices = Vec::new();
        for (place, ground) in relevant.choices().into_iter().enumerate() {
            let mut rules = Vec::new();
            for (head, input) in ground.heads.iter().map(|head| head.input).enumerate() {
                if let Some(input) = input {
                    heads[input] = (place, head);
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
        Ok(Self {
            circuit,
            evidence,
            choices,
            heads,
        })
    }

    pub fn size(&self) -> usize {
        self.circuit.size()
    }

    pub fn sides(&self) -> ProgramSides<'_> {
        let inputs = |choice: &Choice| {
            let inputs = choice.ground.heads.iter().filter_map(|head| head.input);
            inputs.map(|input| Circuit::input(input).node()).collect()
        };
        ProgramSides {
            grounding: self,
            conditioner: Conditioner::new(&self.circuit, self.choices.iter().map(inputs).collect()),
            chains: FxHashMap::default(),
            pace: Pace::default(),
        }
    }

    /// The place of an input's choice, and its head.
    fn head_of(&self, node: Node) -> Option<(usize, usize)> {
        Some(self.heads[self.circuit.true_input(Lit::positive(node))?])
    }
}

impl Choice {
    fn coins(&self, heads: &[usize], objective: &mut Objective) -> Vec<Coin> {
        let Some((disjunction, _)) = self.learnt else {
            let probabilities = heads
                .iter()
                .map(|&head| self.ground.heads[head].probability.clone());
            let coins = AnnotatedDisjunction::coins(probabilities).map(|weights| {
                match [false, true]
                    .into_iter()
                    .find(|&side| weights[!side].is_zero())
                {
                    Some(side) => Coin::Certain(side),
                    None => Coin::Tossed(objective.intern(Feature::fixed(&weights))),
                }
            });
            return coins.collect();
        };
        let coin = |(place, &head): (usize, &usize)| {
            let mut earlier = heads[..place].to_vec();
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

impl ProgramSides<'_> {
    /// Adds the side that has the evidence of these questions, and returns whether it has a world.
    pub fn add(
        &mut self,
        likelihood: &mut Likelihood,
        questions: impl Iterator<Item = usize>,
        side: Side,
        copies: f64,
        monitor: &dyn Monitor,
    ) -> Result<bool, Halt> {
        let required: Vec<_> = questions
            .flat_map(|place| &self.grounding.evidence[place])
            .copied()
            .collect();
        let cone = self.conditioner.focus(required.iter().copied());
        self.pace
            .spend(CONDITIONING_STEPS_PER_WIRE * (1 + cone), monitor)?;
        if !self.conditioner.assume(required) {
            return Ok(false);
        }
        let ground = self.residual(&mut likelihood.objective);
        likelihood.add(Some(ground), None, side, copies, monitor)
    }

    /// The choices that propagation has touched, or that have an input among the residual nodes.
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

    fn residual(&mut self, objective: &mut Objective) -> GroundSide {
        let grounding = self.grounding;
        let body_of = |input| Some(grounding.choices[grounding.head_of(input)?.0].learnt?.1);
        let nodes = self.conditioner.residual_nodes([], body_of);
        let outcomes = self.outcomes(&nodes);

        let mut tosses = Vec::new();
        for (&place, outcome) in &outcomes {
            let forced = outcome.picked.iter().chain(&outcome.excluded);
            let heads: Vec<_> = forced.chain(&outcome.open).copied().collect();
            let coins = self.chains.entry((place, heads.clone()));
            let coins = coins.or_insert_with(|| grounding.choices[place].coins(&heads, objective));
            tosses.extend(
                heads
                    .into_iter()
                    .zip(&*coins)
                    .map(|(head, &coin)| (place, head, coin)),
            );
        }
        let input_of = |place: usize, head: usize| {
            let input = grounding.choices[place].ground.heads[head].input;
            Circuit::input(input.expect("the head has been reached by its input"))
        };
        let is_random = |&&(place, head, coin): &&(usize, usize, Coin)| {
            matches!(coin, Coin::Tossed(_))
                && self.conditioner.value(input_of(place, head)).is_none()
        };
        let mut side = GroundSide::new(tosses.iter().filter(is_random).count());
        let mut fresh_inputs = (0..side.problem.circuit.inputs()).map(Circuit::input);
        let mut groups = IndexMap::<FeatureId, (Origin, Vec<Lit>), FxBuildHasher>::default();
        let mut weigh = |feature, origin, literal| {
            groups
                .entry(feature)
                .or_insert((origin, Vec::new()))
                .1
                .push(literal)
        };
        for chain in tosses.chunk_by(|a, b| a.0 == b.0) {
            let mut none_picked = Lit::TRUE;
            for &(place, head, coin) in chain {
                let input = input_of(place, head);
                let forced = self.conditioner.value(input).map(Lit::constant);
                let toss = match coin {
                    Coin::Certain(value) => Lit::constant(value),
                    Coin::Tossed(feature) => {
                        let toss = forced.or_else(|| fresh_inputs.next());
                        let toss = toss.expect("each random toss has an input");
                        weigh(feature, grounding.choices[place].origin(head), toss);
                        toss
                    }
                };
                let circuit = &mut side.problem.circuit;
                let picked = circuit.and([none_picked, toss]);
                none_picked = circuit.and([none_picked, !toss]);
                match forced {
                    None => self.conditioner.set_image(input.node(), picked),
                    Some(forced) if forced != picked => side.problem.require(Lit::FALSE),
                    Some(_) => {}
                }
            }
        }
        self.conditioner.copy_residual(&nodes, &mut side.problem);

        for (&place, outcome) in &outcomes {
            let choice = &grounding.choices[place];
            if let Some((disjunction, body)) = choice.learnt {
                // Evidence can force a choice only if it also forces the choice's body.
                let is_forced = outcome.picked.is_some() || !outcome.excluded.is_empty();
                let body = if is_forced {
                    Lit::TRUE
                } else {
                    self.conditioner.image(body)
                };
                weigh(
                    objective.intern(Feature::Body { disjunction }),
                    choice.origin(0),
                    body,
                );
            }
        }
        for (feature, (origin, literals)) in groups {
            side.weigh(origin, feature, literals);
        }
        side
    }
}
