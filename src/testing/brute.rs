//! Sums over all worlds.

use std::collections::HashMap;

use dashu_int::IBig;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::by_value::ByValue;
use crate::engine::Answer;
use crate::ground::{Problem, Region};
use crate::logic::{
    ConstantId, Formula, Order, PredicateId, Quantifier, Query, Rows, Sentence, SortId, Term,
    Theory, VariableId,
};
use crate::sat::World;

/// Z, each row's part of it, and the sum of the magnitudes, which bounds their rounding.
#[derive(Debug, Default)]
pub struct Truth {
    pub z: f64,
    pub parts: Vec<f64>,
    pub magnitude: f64,
}

impl Truth {
    pub fn add(&mut self, weight: f64, rows: impl Iterator<Item = bool>) {
        (self.z, self.magnitude) = (self.z + weight, self.magnitude + weight.abs());
        for (row, holds) in rows.enumerate() {
            self.parts.resize(self.parts.len().max(row + 1), 0.0);
            self.parts[row] += if holds { weight } else { 0.0 };
        }
    }

    pub fn is_within(&self, answer: &Answer, rows: &Rows) -> bool {
        let slack = 1e-11 * self.magnitude;
        let has_query = |(row, part): (usize, &f64)| {
            let (query, slack) = (
                answer.queries[rows.class(row)],
                slack / self.z.abs() * (1.0 + (part / self.z).abs()),
            );
            query.lower - slack <= part / self.z && part / self.z <= query.upper + slack
        };
        answer.z.lower.to_f64() - slack <= self.z
            && self.z <= answer.z.upper.to_f64() + slack
            && (self.z.abs() <= slack || self.parts.iter().enumerate().all(has_query))
    }
}

type Atoms = HashMap<(PredicateId, Vec<ConstantId>), bool>;
type Assignment = IndexVec<VariableId, ConstantId>;

pub fn theory(theory: &Theory) -> Truth {
    let atoms_of = |predicate: PredicateId| {
        theory
            .tuples(&theory.predicates[predicate].sorts)
            .map(move |tuple| (predicate, tuple))
    };
    let (ordered, open): (Vec<_>, Vec<_>) = theory
        .predicates
        .indices()
        .flat_map(atoms_of)
        .partition(|(predicate, _)| theory.predicates[*predicate].order.is_some());
    let size = if theory
        .predicates
        .iter()
        .any(|predicate| predicate.order.is_some())
    {
        theory.size(SortId::FIRST)
    } else {
        0
    };
    let (mut truth, mut world) = (Truth::default(), Atoms::new());
    let weights: Vec<_> = theory
        .weighings()
        .map(|(pair, _)| pair.map(|weight| weight.to_wide().to_f64()))
        .collect();
    for (places, bits) in (0..size)
        .permutations(size)
        .cartesian_product(0..1u32 << open.len())
    {
        world.extend(
            open.iter()
                .enumerate()
                .map(|(at, atom)| (atom.clone(), bits >> at & 1 == 1)),
        );
        for (predicate, pair) in &ordered {
            let (a, b) = (places[pair[0].index()], places[pair[1].index()]);
            let value = match theory.predicates[*predicate].order.unwrap() {
                Order::AtOrBefore => a <= b,
                Order::PlacesBefore(distance) => a + distance == b,
                Order::AroundCircle => (a + 1) % size == b,
            };
            world.insert((*predicate, pair.clone()), value);
        }
        let rows = theory.queries.iter().flat_map(|query| match query {
            Query::Predicate(predicate) => atoms_of(*predicate).map(|atom| world[&atom]).collect(),
            Query::Formula { sentence, .. } => groundings(theory, sentence, &world),
        });
        truth.add(weight(theory, &weights, &world), rows);
    }
    truth
}

fn weight(theory: &Theory, weights: &[ByValue<f64>], world: &Atoms) -> f64 {
    let mut weight = 1.0;
    for ((predicate, arguments), &value) in world {
        let atom = crate::logic::GroundAtom {
            predicate: *predicate,
            arguments: arguments.clone(),
        };
        let is_closed = theory.predicates[*predicate].closed && !theory.unknown.contains(&atom);
        let observed = theory
            .evidence
            .get(&atom)
            .copied()
            .or(is_closed.then_some(false));
        weight *= if observed == Some(!value) {
            0.0
        } else {
            weights[predicate.index()][value]
        };
    }
    let mut soft = weights[theory.predicates.len()..].iter();
    for rule in &theory.rules {
        let factors = if rule.weight.is_some() {
            *soft.next().unwrap()
        } else {
            ByValue {
                when_false: 0.0,
                when_true: 1.0,
            }
        };
        groundings(theory, &rule.sentence, world)
            .into_iter()
            .for_each(|holds| weight *= factors[holds]);
    }
    for constraint in &theory.cardinalities {
        let trues = |predicate| {
            world
                .iter()
                .filter(|(atom, value)| atom.0 == predicate && **value)
                .count()
        };
        let sum: IBig = constraint
            .terms
            .iter()
            .map(|(factor, predicate)| factor * trues(*predicate))
            .sum();
        weight *= f64::from(u8::from(
            constraint.comparison.accepts(sum.cmp(&constraint.bound)),
        ));
    }
    weight
}

fn groundings(theory: &Theory, sentence: &Sentence, world: &Atoms) -> Vec<bool> {
    let context = Context {
        theory,
        sentence,
        world,
    };
    context.instances(
        &sentence.free,
        &sentence.formula,
        &index_vec![ConstantId::new(0); sentence.variables.len()],
    )
}

struct Context<'a> {
    theory: &'a Theory,
    sentence: &'a Sentence,
    world: &'a Atoms,
}

impl Context<'_> {
    fn instances(
        &self,
        variables: &[VariableId],
        body: &Formula,
        values: &Assignment,
    ) -> Vec<bool> {
        let mut values = values.clone();
        let holds = |tuple: Vec<ConstantId>| {
            variables
                .iter()
                .zip(tuple)
                .for_each(|(&variable, value)| values[variable] = value);
            body.evaluate(&|leaf| self.leaf(leaf, &values))
        };
        self.theory
            .tuples(&self.sentence.sorts_of(variables))
            .map(holds)
            .collect()
    }

    fn leaf(&self, leaf: &Formula, values: &Assignment) -> bool {
        let value = |term: &Term| match *term {
            Term::Variable(variable) => values[variable],
            Term::Constant(constant) => constant,
        };
        match leaf {
            Formula::Atom(predicate, terms) => {
                self.world[&(*predicate, terms.iter().map(value).collect())]
            }
            Formula::Equal(variable, term) => values[*variable] == value(term),
            Formula::Quantified(quantifier, variables, body) => {
                let instances = self.instances(variables, body, values);
                let trues = instances.iter().filter(|&&holds| holds).count();
                match quantifier {
                    Quantifier::Forall => trues == instances.len(),
                    Quantifier::Exists => trues > 0,
                    Quantifier::Count(comparison, bound) => {
                        comparison.accepts(trues.cmp(&(*bound as usize)))
                    }
                }
            }
            _ => unreachable!(),
        }
    }
}

/// The worlds of a region, in order.
pub fn worlds(problem: &Problem, region: &Region) -> Vec<World> {
    let inputs = problem.circuit.inputs();
    let is_inside = |world: &World| {
        let values = problem.circuit.evaluate(|input| world.get(input));
        let mut groups = problem.groups.iter().zip(&region.ranges);
        problem
            .hard
            .iter()
            .chain([&region.assumption])
            .all(|literal| values[literal.index()])
            && groups.all(|(group, &crate::ground::CountRange { least, most })| {
                (least..=most).contains(
                    &(group.fixed.when_true
                        + group
                            .literals
                            .iter()
                            .filter(|part| values[part.index()])
                            .count()),
                )
            })
    };
    (0..1u32 << inputs)
        .map(|bits| World::from_fn(inputs, |input| bits >> input & 1 == 1))
        .filter(is_inside)
        .collect()
}
