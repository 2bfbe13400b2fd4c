//! Random ProbLog programs as text, with their answers from the least model of every total choice.

use std::collections::HashSet;

use itertools::Itertools;

use super::Dice;
use super::brute::Truth;

const ARITIES: [usize; 5] = [1, 2, 0, 1, 1];
const CONSTANTS: [&str; 2] = ["a", "b"];

/// A relation with arguments: `X` and `Y` are 0 and 1, and the constants follow.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Atom(usize, Vec<usize>);

#[derive(Clone)]
struct Rule {
    /// With their probabilities in tenths.
    heads: Vec<(usize, Atom)>,
    body: Vec<(bool, Atom)>,
}

impl Atom {
    fn random(dice: &mut Dice, relation: usize, terms: &[usize]) -> Self {
        Self(
            relation,
            (0..ARITIES[relation]).map(|_| dice.pick(terms)).collect(),
        )
    }

    fn text(&self, is_positive: bool) -> String {
        let arguments = self
            .1
            .iter()
            .map(|&term| ["X", "Y", CONSTANTS[0], CONSTANTS[1]][term])
            .join(",");
        let call = if self.1.is_empty() {
            format!("r{}", self.0)
        } else {
            format!("r{}({arguments})", self.0)
        };
        format!("{}{call}", if is_positive { "" } else { "\\+" })
    }
}

impl Rule {
    /// Negation reaches only earlier relations, so the program is stratified in their order.
    fn random(dice: &mut Dice, relation: usize, may_recurse: bool) -> Self {
        let terms = dice.pick(&[&[2, 3][..], &[0, 0, 0, 2], &[0, 0, 1, 1, 3]]);
        let tenths = dice.pick(&[&[10][..], &[10], &[3], &[6], &[2, 5], &[4, 6]]);
        let goal = |dice: &mut Dice| {
            let callee = dice.below(relation + usize::from(may_recurse));
            (
                callee == relation || !dice.one_in(3),
                Atom::random(dice, callee, terms),
            )
        };
        let body = (0..if relation > 0 { dice.below(3) } else { 0 })
            .map(|_| goal(dice))
            .collect();
        Self {
            heads: tenths
                .iter()
                .map(|&tenths| (tenths, Atom::random(dice, relation, terms)))
                .collect(),
            body,
        }
    }

    fn variables(&self) -> Vec<usize> {
        let atoms = self
            .heads
            .iter()
            .map(|head| &head.1)
            .chain(self.body.iter().map(|goal| &goal.1));
        atoms
            .flat_map(|atom| atom.1.clone())
            .filter(|&term| term < 2)
            .unique()
            .collect()
    }

    fn text(&self) -> String {
        let head = |(tenths, atom): &(usize, Atom)| {
            if *tenths == 10 {
                atom.text(true)
            } else {
                format!("0.{tenths}::{}", atom.text(true))
            }
        };
        let ranges = self
            .variables()
            .into_iter()
            .map(|variable| format!("thing({})", ["X", "Y"][variable]));
        let body = ranges
            .chain(self.body.iter().map(|(sign, atom)| atom.text(*sign)))
            .join(", ");
        format!(
            "{}{}{body}.\n",
            self.heads.iter().map(head).join("; "),
            if body.is_empty() { "" } else { " :- " }
        )
    }

    fn groundings(&self) -> Vec<Self> {
        let ground = |values: Vec<usize>| {
            let value = |&term: &usize| {
                self.variables()
                    .iter()
                    .position(|&known| known == term)
                    .map_or(term, |at| values[at])
            };
            let ground = |atom: &Atom| Atom(atom.0, atom.1.iter().map(value).collect());
            let heads = self
                .heads
                .iter()
                .map(|(tenths, atom)| (*tenths, ground(atom)))
                .collect();
            Self {
                heads,
                body: self
                    .body
                    .iter()
                    .map(|(sign, atom)| (*sign, ground(atom)))
                    .collect(),
            }
        };
        self.variables()
            .iter()
            .map(|_| 2..4)
            .multi_cartesian_product()
            .map(ground)
            .collect()
    }
}

pub fn random(seed: u64, may_recurse: bool) -> (String, Truth) {
    let mut dice = Dice::new(seed);
    let outcomes = |rule: &Rule| {
        0..rule.heads.len() + usize::from(rule.heads.iter().map(|head| head.0).sum::<usize>() < 10)
    };
    let (rules, ground) = loop {
        let relations = (0..ARITIES.len())
            .chain((0..3).map(|_| dice.below(ARITIES.len())))
            .sorted()
            .collect_vec();
        let rules = relations
            .into_iter()
            .map(|relation| Rule::random(&mut dice, relation, may_recurse))
            .collect_vec();
        let ground = rules.iter().flat_map(Rule::groundings).collect_vec();
        if ground
            .iter()
            .map(|rule| outcomes(rule).len() as f64)
            .product::<f64>()
            <= 2000.0
        {
            break (rules, ground);
        }
    };
    let queries = (1..ARITIES.len())
        .map(|relation| Atom::random(&mut dice, relation, &[2, 3]))
        .collect_vec();
    let evidence = dice
        .one_in(2)
        .then(|| (dice.one_in(2), Atom::random(&mut dice, 3, &[2, 3])));
    let mut truth = Truth::default();
    for choice in ground.iter().map(outcomes).multi_cartesian_product() {
        let (mut model, chosen) = (HashSet::new(), || ground.iter().zip(&choice));
        for relation in (0..ARITIES.len()).flat_map(|relation| [relation; 5]) {
            for (rule, &head) in chosen().filter(|(rule, _)| rule.heads[0].1.0 == relation) {
                if rule
                    .body
                    .iter()
                    .all(|(sign, atom)| model.contains(atom) == *sign)
                {
                    model.extend(rule.heads.get(head).map(|head| &head.1));
                }
            }
        }
        let tenths = |(rule, &head): (&Rule, &usize)| {
            rule.heads.get(head).map_or(
                10 - rule.heads.iter().map(|head| head.0).sum::<usize>(),
                |head| head.0,
            )
        };
        let agrees = evidence
            .iter()
            .all(|(sign, atom)| model.contains(atom) == *sign);
        let weight = chosen()
            .map(|pick| tenths(pick) as f64 / 10.0)
            .product::<f64>()
            * f64::from(u8::from(agrees));
        truth.add(weight, queries.iter().map(|atom| model.contains(atom)));
    }
    let questions = queries
        .iter()
        .map(|atom| format!("query({}).\n", atom.text(true)));
    let questions = questions.chain(
        evidence
            .iter()
            .map(|(sign, atom)| format!("evidence({}, {sign}).\n", atom.text(true))),
    );
    (
        ["thing(a). thing(b).\n".to_owned()]
            .into_iter()
            .chain(rules.iter().map(Rule::text))
            .chain(questions)
            .collect(),
        truth,
    )
}
