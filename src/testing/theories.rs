//! Random theories that use every feature of the logic.

use dashu_int::IBig;
use dashu_ratio::RBig;
use index_vec::IndexVec;

use super::Dice;
use crate::by_value::ByValue;
use crate::fault::Span;
use crate::logic::{
    Cardinality, Comparison, ConstantId, Formula, GroundAtom, Order, Predicate, PredicateId,
    Quantifier, Query, Rule, Sentence, Sort, SortId, Term, Theory, Variable, VariableId,
};
use crate::number::Weight;

#[derive(Clone, Copy)]
pub struct Shape {
    pub largest_domain: usize,
    /// How many may be in scope at once.
    pub variables: usize,
    pub most_atoms: f64,
    pub is_signed: bool,
}

const COMPARISONS: [Comparison; 6] = [
    Comparison::Equal,
    Comparison::NotEqual,
    Comparison::Less,
    Comparison::AtMost,
    Comparison::Greater,
    Comparison::AtLeast,
];

pub fn random(seed: u64, shape: Shape) -> Theory {
    let mut dice = Dice::new(seed);
    loop {
        let theory = attempt(&mut dice, shape);
        let unordered = theory
            .predicates
            .iter()
            .filter(|predicate| predicate.order.is_none());
        if unordered
            .map(|predicate| theory.tuple_count(&predicate.sorts))
            .sum::<f64>()
            <= shape.most_atoms
        {
            return theory;
        }
    }
}

fn attempt(dice: &mut Dice, shape: Shape) -> Theory {
    let (mut theory, is_rational) = (Theory::default(), dice.one_in(2));
    let weight = |dice: &mut Dice| {
        let ratio = dice.pick(
            &["1", "2", "1/2", "3", "7/10", "5/3", "0", "-1", "-3/2"]
                [..if shape.is_signed { 9 } else { 7 }],
        );
        let exponent = if is_rational {
            "0"
        } else {
            dice.pick(&["0", "13/10", "-7/10", "4"])
        };
        Weight::new(
            ratio.parse().unwrap(),
            exponent.parse::<RBig>().unwrap().into(),
        )
    };
    for sort in 0..dice.pick(&[1, 1, 2]) {
        let size = dice
            .below(shape.largest_domain + 1)
            .max(dice.below(shape.largest_domain + 1));
        theory.sorts.push(Sort {
            name: format!("s{sort}"),
            constants: (0..size).map(|at| format!("C{at}")).collect(),
        });
    }
    for index in 0..1 + dice.below(4) {
        let sorts = (0..dice.pick(&[0, 1, 1, 1, 2, 2, shape.variables]))
            .map(|_| SortId::new(dice.below(theory.sorts.len())))
            .collect();
        let weights = ByValue {
            when_false: 4,
            when_true: 2,
        }
        .map(|odds| {
            if dice.one_in(odds) {
                weight(dice)
            } else {
                Weight::ONE
            }
        });
        theory.predicates.push(Predicate {
            weights,
            closed: dice.one_in(15),
            ..Predicate::new(format!("P{index}"), sorts)
        });
    }
    for order in [
        Order::AtOrBefore,
        Order::PlacesBefore(1),
        Order::PlacesBefore(2),
        Order::AroundCircle,
    ] {
        if theory.sorts.len() == 1 && dice.one_in(7) {
            theory.predicates.push(Predicate {
                order: Some(order),
                ..Predicate::new(format!("{order:?}"), vec![SortId::FIRST; 2])
            });
        }
    }
    for _ in 0..1 + dice.below(3) {
        let (free, weight) = (
            dice.below(shape.variables + 1),
            (!dice.one_in(3)).then(|| weight(dice)),
        );
        theory.rules.push(Rule {
            sentence: sentence(dice, &theory, free, shape),
            weight,
        });
    }
    let plain: Vec<_> = theory
        .predicates
        .indices()
        .filter(|&at| theory.predicates[at].order.is_none())
        .collect();
    for _ in 0..dice.pick(&[0, 0, 0, 1, 1, 2]) {
        let terms = (0..1 + dice.below(2))
            .map(|_| (IBig::from(dice.pick(&[1, 1, 2, -1])), dice.pick(&plain)))
            .collect();
        let (comparison, bound) = (
            dice.pick(&COMPARISONS),
            IBig::from(dice.below(6) as i64 - 1),
        );
        theory.cardinalities.push(Cardinality {
            terms,
            comparison,
            bound,
            span: Span::default(),
        });
    }
    for _ in 0..dice.pick(&[0, 0, 1, 3]) {
        let predicate = dice.pick(&plain);
        let tuples: Vec<_> = theory.tuples(&theory.predicates[predicate].sorts).collect();
        if !tuples.is_empty() {
            theory.evidence.insert(
                GroundAtom {
                    predicate,
                    arguments: dice.pick(&tuples),
                },
                dice.one_in(2),
            );
        }
    }
    for &predicate in &plain {
        let tuples: Vec<_> = theory.tuples(&theory.predicates[predicate].sorts).collect();
        for arguments in tuples
            .into_iter()
            .filter(|_| theory.predicates[predicate].closed && dice.one_in(3))
        {
            let atom = GroundAtom {
                predicate,
                arguments,
            };
            theory
                .unknown
                .extend((!theory.evidence.contains_key(&atom)).then_some(atom));
        }
    }
    theory.queries.push(Query::Predicate(PredicateId::new(
        dice.below(theory.predicates.len()),
    )));
    if dice.one_in(2) {
        theory.queries.push(Query::Formula {
            text: "formula".into(),
            sentence: sentence(dice, &theory, 0, shape),
        });
    }
    theory
}

fn sentence(dice: &mut Dice, theory: &Theory, free: usize, shape: Shape) -> Sentence {
    let mut writer = Writer {
        dice,
        theory,
        variables: IndexVec::new(),
        width: shape.variables,
    };
    let free: Vec<_> = (0..free).map(|_| writer.variable()).collect();
    Sentence {
        formula: writer.formula(&free, 3),
        variables: writer.variables,
        free,
        span: Span::default(),
    }
}

struct Writer<'a> {
    dice: &'a mut Dice,
    theory: &'a Theory,
    variables: IndexVec<VariableId, Variable>,
    width: usize,
}

impl Writer<'_> {
    fn variable(&mut self) -> VariableId {
        self.variables.push(Variable {
            name: String::new(),
            sort: SortId::new(self.dice.below(self.theory.sorts.len())),
        })
    }

    fn formula(&mut self, scope: &[VariableId], depth: usize) -> Formula {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(scope);
        };
        let kind = self.dice.below(9);
        let mut parts = |count| {
            (0..count)
                .map(|_| self.formula(scope, depth))
                .collect::<Vec<_>>()
        };
        match kind {
            0 => parts(1).remove(0).negated(),
            1 => Formula::And(parts(2)),
            2 | 3 => Formula::Or(parts(2)),
            4 => Formula::Iff(Box::new(parts(2).try_into().unwrap())),
            5 => self.leaf(scope),
            _ => {
                let bound: Vec<_> = (0..self.dice.pick(&[1, 1, 1, 2]))
                    .map(|_| self.variable())
                    .collect();
                let mut scope = scope.to_vec();
                while scope.len() + bound.len() > self.width {
                    scope.remove(self.dice.below(scope.len()));
                }
                let count =
                    Quantifier::Count(self.dice.pick(&COMPARISONS), self.dice.below(4) as u32);
                let quantifier = self
                    .dice
                    .pick(&[Quantifier::Forall, Quantifier::Exists, count]);
                let body = self.formula(&[scope, bound.clone()].concat(), depth);
                Formula::Quantified(quantifier, bound, Box::new(body))
            }
        }
    }

    fn leaf(&mut self, scope: &[VariableId]) -> Formula {
        let predicate = PredicateId::new(self.dice.below(self.theory.predicates.len()));
        let leaf = if !scope.is_empty() && self.dice.one_in(10) {
            let left = self.dice.pick(scope);
            self.term(scope, self.variables[left].sort)
                .map(|right| Formula::Equal(left, right))
        } else {
            let terms = self.theory.predicates[predicate]
                .sorts
                .iter()
                .map(|&sort| self.term(scope, sort));
            terms
                .collect::<Option<_>>()
                .map(|terms| Formula::Atom(predicate, terms))
        };
        let leaf = leaf.unwrap_or(Formula::TRUE);
        if self.dice.one_in(3) {
            leaf.negated()
        } else {
            leaf
        }
    }

    fn term(&mut self, scope: &[VariableId], sort: SortId) -> Option<Term> {
        let fitting: Vec<_> = scope
            .iter()
            .copied()
            .filter(|&variable| self.variables[variable].sort == sort)
            .collect();
        if fitting.is_empty() || self.dice.one_in(12) {
            (self.theory.size(sort) > 0)
                .then(|| Term::Constant(ConstantId::new(self.dice.below(self.theory.size(sort)))))
        } else {
            Some(Term::Variable(self.dice.pick(&fitting)))
        }
    }
}
