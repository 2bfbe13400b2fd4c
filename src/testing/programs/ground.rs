//! Random ground programs with extreme probabilities, cycles and decisions, and the table of their worlds
//! under each strategy.
//!
//! The atoms are `a(0)`, `a(1)` and so on. Each of the first is a head of one annotated disjunction or
//! decision. The last ones are derived, in strata of two atoms that may depend on each other.

use std::ops::Range;

use itertools::Itertools;

use crate::Request;
use crate::number::Wide;
use crate::testing::TestRng;
use crate::testing::tables::{AtomSet, Literals, Table, holds};

/// The number of annotated disjunctions, and of strata of derived atoms.
const DISJUNCTIONS: usize = 4;
const STRATA: usize = 2;
/// The probabilities of a disjunction's heads, followed by that of no head.
const ORDINARY: [&[f64]; 5] = [
    &[0.3, 0.7],
    &[0.9, 0.1],
    &[0.5, 0.5],
    &[0.2, 0.5, 0.3],
    &[0.4, 0.6, 0.0],
];
const EXTREME: [&[f64]; 4] = [
    &[1e-300, 1.0],
    &[0.999999999999, 1e-12],
    &[1e-200, 0.5, 0.5],
    &[0.3, 0.7],
];

struct Choice {
    heads: Range<usize>,
    /// It is empty for a decision.
    probabilities: &'static [f64],
    body: Literals,
}

pub struct GroundProgram {
    seed: u64,
    choices: Vec<Choice>,
    rules: Vec<(usize, Literals)>,
    pub atoms: usize,
}

fn draw_body(rng: &mut TestRng, length: usize, atoms: usize) -> Literals {
    let literal = |_| (rng.below(atoms), !rng.one_in(3));
    (0..length).map(literal).collect()
}

impl GroundProgram {
    /// In a program without decisions, each total choice makes other atoms true.
    pub fn random(seed: u64, decisions: usize, is_extreme: bool) -> Self {
        let rng = &mut TestRng::new(seed);
        let mut kinds = [vec![true; decisions], vec![false; DISJUNCTIONS]].concat();
        let mut choices = Vec::new();
        let mut atoms = 0;
        while !kinds.is_empty() {
            let (heads, probabilities) = if kinds.remove(rng.below(kinds.len())) {
                (rng.pick(&[1, 1, 1, 2, 3]), &[][..])
            } else {
                let probabilities = rng.pick(if is_extreme { &EXTREME } else { &ORDINARY });
                (probabilities.len() - 1, probabilities)
            };
            let has_body = decisions > 0 && atoms > 0 && rng.one_in(3);
            choices.push(Choice {
                heads: atoms..atoms + heads,
                probabilities,
                body: draw_body(rng, usize::from(has_body), atoms),
            });
            atoms += heads;
        }
        let mut rules = Vec::new();
        for _ in 0..STRATA {
            for (head, other) in [(atoms, atoms + 1), (atoms + 1, atoms)] {
                for _ in 0..2 + rng.below(2) {
                    let mut body = draw_body(rng, 2, atoms);
                    body.extend(rng.one_in(4).then_some((other, true)));
                    rules.push((head, body));
                }
            }
            atoms += 2;
        }
        Self {
            seed,
            choices,
            rules,
            atoms,
        }
    }

    /// The heads of each decision.
    pub fn decisions(&self) -> impl Iterator<Item = Range<usize>> {
        let choices = self.choices.iter();
        let decisions = choices.filter(|choice| choice.probabilities.is_empty());
        decisions.map(|decision| decision.heads.clone())
    }

    fn text(&self) -> String {
        let clause = |head: String, body: &Literals| {
            let sign = |value| if value { "" } else { "\\+" };
            let goals = body
                .iter()
                .map(|&(atom, value)| format!("{}a({atom})", sign(value)));
            let neck = if body.is_empty() { "" } else { " :- " };
            format!("{head}{neck}{}.\n", goals.format(", "))
        };
        let mut text = String::new();
        for choice in &self.choices {
            let head = |(index, atom)| match choice.probabilities.get::<usize>(index) {
                Some(probability) => format!("{probability:?}::a({atom})"),
                None => format!("?::a({atom})"),
            };
            text += &clause(
                choice.heads.clone().enumerate().map(head).join("; "),
                &choice.body,
            );
        }
        for (head, body) in &self.rules {
            text += &clause(format!("a({head})"), body);
        }
        text
    }

    /// The worlds under the strategy that takes the option with this index in each decision.
    pub fn table(&self, options: &[usize]) -> Table {
        let mut options = options.iter();
        let mut worlds: Vec<(AtomSet, Wide)> = vec![(0, Wide::ONE)];
        for choice in &self.choices {
            let mut outcomes = choice
                .probabilities
                .iter()
                .copied()
                .enumerate()
                .collect_vec();
            if outcomes.is_empty() {
                outcomes.push((*options.next().unwrap(), 1.0));
            }
            outcomes.retain(|&(_, probability)| probability > 0.0);
            let extend = |((world, weight), (index, probability)): ((_, Wide), (_, f64))| {
                let head = choice.heads.clone().nth(index);
                let head = head.filter(|_| holds(&choice.body, world));
                (
                    world | head.map_or(0, |head| 1 << head),
                    weight * probability,
                )
            };
            let pairs = worlds.into_iter().cartesian_product(outcomes);
            worlds = pairs.map(extend).collect();
        }
        let first = self.atoms - 2 * STRATA;
        let stratum = |&(head, _): &(usize, Literals)| (head - first) / 2;
        for rules in self.rules.chunk_by(|a, b| stratum(a) == stratum(b)) {
            for (world, _) in &mut worlds {
                // Two rounds reach the fixpoint of two atoms.
                for (head, body) in rules.iter().chain(rules) {
                    *world |= AtomSet::from(holds(body, *world)) << head;
                }
            }
        }
        Table {
            request: Request {
                seed: Some(self.seed),
                format: Some(crate::Format::Problog),
                ..Request::new(self.text())
            },
            atoms: (0..self.atoms).map(|atom| format!("a({atom})")).collect(),
            worlds,
        }
    }
}
