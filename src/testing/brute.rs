//! Reference answers by brute force: sums over all worlds, straight from the definitions. Nothing here
//! uses the grounder or the simplifier, so it shares no mistake with the engines.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::base::by_value::ByValue;
use crate::engines::Answer;
use crate::ground::{CountRange, Group, Lit, Problem, Region};
use crate::logic::{
    Cardinality, ConstantId, Formula, GroundAtom, Order, PredicateId, Quantifier, Query, Rows,
    Sentence, SortId, Term, Theory, VariableId,
};
use crate::number::{Weight, Wide};
use crate::sat::World;

/// The rounding error allowed in a sum of doubles, relative to the sum of its terms' magnitudes. Each
/// addition loses at most 1.1e-16 of that, and the tests sum some thousands of worlds.
const SUM_ERROR: f64 = 1e-11;

/// The true answer, in doubles.
#[derive(Debug, Default)]
pub struct Truth {
    pub z: f64,
    /// For each row, the part of Z in which its query holds.
    pub parts: Vec<f64>,
    /// The sum of the weights' magnitudes, which bounds the rounding.
    pub magnitude: f64,
}

impl Truth {
    /// Adds a world, given whether each row's query holds in it.
    pub fn add(&mut self, weight: f64, rows: impl Iterator<Item = bool>) {
        self.z += weight;
        self.magnitude += weight.abs();
        for (row, holds) in rows.enumerate() {
            if row == self.parts.len() {
                self.parts.push(0.0);
            }
            if holds {
                self.parts[row] += weight;
            }
        }
    }

    /// Whether every bound of the answer holds, up to the rounding of these sums.
    pub fn is_within(&self, answer: &Answer, rows: &Rows) -> bool {
        let slack = SUM_ERROR * self.magnitude;
        let z_range = answer.z.lower.to_f64() - slack..=answer.z.upper.to_f64() + slack;
        if !z_range.contains(&self.z) {
            return false;
        }
        // Z may be zero, and then no query has a probability.
        if self.z.abs() <= slack {
            return true;
        }
        self.parts.iter().enumerate().all(|(row, part)| {
            let probability = part / self.z;
            let slack = slack / self.z.abs() * (1.0 + probability.abs());
            let bounds = answer.queries[rows.class(row)];
            (bounds.lower - slack..=bounds.upper + slack).contains(&probability)
        })
    }
}

/// The value of every ground atom.
type Interpretation = BTreeMap<GroundAtom, bool>;
/// The constant that each variable of a sentence stands for.
type VariableValues = IndexVec<VariableId, ConstantId>;

/// A world of positive weight, given by the names of its true atoms.
#[derive(Clone, Debug)]
pub struct WeightedWorld {
    pub trues: BTreeSet<String>,
    pub weight: f64,
}

pub fn theory(theory: &Theory) -> Truth {
    let mut truth = Truth::default();
    for_each_world(theory, |world, weight| {
        truth.add(weight, query_values(theory, world));
    });
    truth
}

/// Lists the worlds of positive weight. A set of atoms can occur more than once, since two linear orders
/// can make the same atoms true.
pub fn weighted_worlds(theory: &Theory) -> Vec<WeightedWorld> {
    let mut worlds = Vec::new();
    for_each_world(theory, |world, weight| {
        if weight > 0.0 {
            let trues = world.iter().filter(|&(_, &value)| value);
            let trues = trues.map(|(atom, _)| theory.atom_text(atom)).collect();
            worlds.push(WeightedWorld { trues, weight });
        }
    });
    worlds
}

fn for_each_world(theory: &Theory, mut visit: impl FnMut(&Interpretation, f64)) {
    for_each_wide_world(theory, |world, weight| visit(world, weight.to_f64()));
}

/// Visits every assignment to the open atoms, with its weight. If the theory has a linear order, it does
/// so for every order.
pub fn for_each_wide_world(theory: &Theory, mut visit: impl FnMut(&Interpretation, Wide)) {
    let weights = FloatWeights::of(theory);
    let (open_atoms, decided): (Vec<_>, Vec<_>) = theory
        .predicates
        .indices()
        .filter(|&predicate| theory.predicates[predicate].order.is_none())
        .flat_map(|predicate| theory.atoms(predicate))
        .partition(|atom| {
            let is_closed = theory.predicates[atom.predicate].closed;
            !theory.evidence.contains_key(atom) && (!is_closed || theory.unknown.contains(atom))
        });

    for positions in linear_orders(theory) {
        let mut world = order_atoms(theory, &positions);
        for atom in &decided {
            world.insert(atom.clone(), theory.evidence.get(atom) == Some(&true));
        }
        for bits in 0..1u32 << open_atoms.len() {
            for (bit, atom) in open_atoms.iter().enumerate() {
                world.insert(atom.clone(), bits >> bit & 1 == 1);
            }
            let weight = if is_possible(theory, &world) {
                weights.of_world(theory, &world)
            } else {
                Wide::ZERO
            };
            visit(&world, weight);
        }
    }
}

/// Every linear order, given as the position of each constant. A theory without an order gets one empty
/// order.
fn linear_orders(theory: &Theory) -> impl Iterator<Item = IndexVec<ConstantId, usize>> {
    let mut predicates = theory.predicates.iter();
    let size = if predicates.any(|predicate| predicate.order.is_some()) {
        theory.size(SortId::FIRST)
    } else {
        0
    };
    (0..size).permutations(size).map(IndexVec::from_vec)
}

/// The atoms that a linear order decides.
fn order_atoms(theory: &Theory, positions: &IndexVec<ConstantId, usize>) -> Interpretation {
    let mut world = Interpretation::new();
    for (id, predicate) in theory.predicates.iter_enumerated() {
        let Some(order) = predicate.order else {
            continue;
        };
        for atom in theory.atoms(id) {
            let first = positions[atom.arguments[0]];
            let second = positions[atom.arguments[1]];
            let value = match order {
                Order::AtOrBefore => first <= second,
                Order::PlacesBefore(distance) => first + distance == second,
                Order::AroundCircle => (first + 1) % positions.len() == second,
            };
            world.insert(atom, value);
        }
    }
    world
}

/// Whether a world obeys the evidence, the hard rules and the cardinality constraints.
fn is_possible(theory: &Theory, world: &Interpretation) -> bool {
    let agrees = |(atom, &value): (&GroundAtom, &bool)| match theory.evidence.get(atom) {
        Some(&observed) => value == observed,
        None => {
            !value || !theory.predicates[atom.predicate].closed || theory.unknown.contains(atom)
        }
    };
    let mut hard_rules = theory.rules.iter().filter(|rule| rule.weight.is_none());
    let mut constraints = theory.cardinalities.iter();
    world.iter().all(agrees)
        && hard_rules.all(|rule| !groundings(theory, &rule.sentence, world).contains(&false))
        && constraints.all(|constraint| obeys(world, constraint))
}

fn obeys(world: &Interpretation, constraint: &Cardinality) -> bool {
    let mut sum = IBig::ZERO;
    for (factor, predicate) in &constraint.terms {
        let true_atoms = world
            .iter()
            .filter(|&(atom, &value)| value && atom.predicate == *predicate);
        sum += factor * true_atoms.count();
    }
    constraint.comparison.accepts(sum.cmp(&constraint.bound))
}

/// A theory's weights, converted once for all worlds.
struct FloatWeights<'a> {
    predicates: IndexVec<PredicateId, ByValue<Wide>>,
    soft_rules: Vec<(&'a Sentence, Wide)>,
}

impl<'a> FloatWeights<'a> {
    fn of(theory: &'a Theory) -> Self {
        let float = |weight: &Weight| weight.to_wide();
        let predicates = theory.predicates.iter();
        let rules = theory.rules.iter();
        Self {
            predicates: predicates
                .map(|predicate| predicate.weights.as_ref().map(float))
                .collect(),
            soft_rules: rules
                .filter_map(|rule| Some((&rule.sentence, float(rule.weight.as_ref()?))))
                .collect(),
        }
    }

    fn of_world(&self, theory: &Theory, world: &Interpretation) -> Wide {
        let mut weight = Wide::ONE;
        for (atom, &value) in world {
            weight = weight * self.predicates[atom.predicate][value];
        }
        for &(sentence, factor) in &self.soft_rules {
            for holds in groundings(theory, sentence, world) {
                if holds {
                    weight = weight * factor;
                }
            }
        }
        weight
    }
}

/// Whether each row's query holds.
fn query_values(theory: &Theory, world: &Interpretation) -> impl Iterator<Item = bool> {
    theory.queries.iter().flat_map(|query| match query {
        Query::Predicate(predicate) => theory.atoms(*predicate).map(|atom| world[&atom]).collect(),
        Query::Pattern(..) => unreachable!("random theories ask no patterns"),
        Query::Formula { sentence, .. } => groundings(theory, sentence, world),
    })
}

/// The value of each grounding of a sentence's free variables.
fn groundings(theory: &Theory, sentence: &Sentence, world: &Interpretation) -> Vec<bool> {
    let evaluator = SentenceEvaluator {
        theory,
        sentence,
        world,
    };
    // Each variable is set before it is read.
    let unset = index_vec![ConstantId::new(0); sentence.variables.len()];
    evaluator.instances(&sentence.free, &sentence.formula, &unset)
}

struct SentenceEvaluator<'a> {
    theory: &'a Theory,
    sentence: &'a Sentence,
    world: &'a Interpretation,
}

impl SentenceEvaluator<'_> {
    /// The value of `body` for each tuple of constants that the variables can stand for.
    fn instances(
        &self,
        variables: &[VariableId],
        body: &Formula,
        outer: &VariableValues,
    ) -> Vec<bool> {
        let mut substitution = outer.clone();
        let mut values = Vec::new();
        for tuple in self.theory.tuples(&self.sentence.sorts_of(variables)) {
            for (&variable, constant) in variables.iter().zip(tuple) {
                substitution[variable] = constant;
            }
            values.push(body.evaluate(&|leaf| self.leaf(leaf, &substitution)));
        }
        values
    }

    fn leaf(&self, leaf: &Formula, substitution: &VariableValues) -> bool {
        let constant = |term: &Term| match *term {
            Term::Variable(variable) => substitution[variable],
            Term::Constant(constant) => constant,
        };
        match leaf {
            Formula::Atom(predicate, terms) => {
                let atom = GroundAtom {
                    predicate: *predicate,
                    arguments: terms.iter().map(constant).collect(),
                };
                self.world[&atom]
            }
            Formula::Equal(variable, term) => substitution[*variable] == constant(term),
            Formula::Quantified(quantifier, variables, body) => {
                let instances = self.instances(variables, body, substitution);
                let trues = instances.iter().filter(|&&holds| holds).count();
                match *quantifier {
                    Quantifier::Forall => trues == instances.len(),
                    Quantifier::Exists => trues > 0,
                    Quantifier::Count(comparison, bound) => {
                        comparison.accepts(trues.cmp(&(bound as usize)))
                    }
                }
            }
            _ => unreachable!("a connective is not a leaf"),
        }
    }
}

/// The worlds of a region that satisfy the hard literals, in ascending order.
pub fn worlds(problem: &Problem, region: &Region) -> Vec<World> {
    let inputs = problem.circuit.inputs();
    (0..1u32 << inputs)
        .map(|bits| World::from_fn(inputs, |input| bits >> input & 1 == 1))
        .filter(|world| is_inside(world, problem, region))
        .collect()
}

fn is_inside(world: &World, problem: &Problem, region: &Region) -> bool {
    let values = problem.circuit.evaluate(|input| world.get(input));
    let holds = |literal: &Lit| values[literal.index()];
    let is_in_range = |(group, range): (&Group, &CountRange)| {
        let open_trues = group.literals.iter().filter(|literal| holds(literal));
        (range.min..=range.max).contains(&(group.fixed.when_true + open_trues.count() as u64))
    };
    problem.hard.iter().all(holds)
        && holds(&region.assumption)
        && problem.groups.iter().zip(&region.ranges).all(is_in_range)
}

/// The weight of each assignment to a problem's inputs. Bit i of an assignment's index is the value of
/// input i.
pub fn weights_of_assignments(problem: &Problem) -> Vec<f64> {
    let weigh = |bits: usize| {
        let values = problem.circuit.evaluate(|input| bits >> input & 1 == 1);
        let mut weight = f64::from(problem.hard.iter().all(|literal| values[literal.index()]));
        for group in &problem.groups {
            let factors = group
                .weights
                .as_ref()
                .map(|factor| factor.to_wide().to_f64());
            for literal in &group.literals {
                weight *= factors[values[literal.index()]];
            }
        }
        weight
    };
    (0..1 << problem.circuit.inputs()).map(weigh).collect()
}
