//! Random ProbLog programs as text, with their answers by the distribution semantics: a sum over
//! the least model of every total choice.
//!
//! A rule calls only its own relation and earlier ones, and negates only earlier ones. So the
//! relations, in their order, are the strata.

mod family;
mod ground;

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;

use itertools::Itertools;

pub use self::family::Family;
pub use self::ground::GroundProgram;
use super::TestRng;
use super::brute::Truth;

/// The arities of the relations `r0` to `r4`.
const ARITIES: [usize; 5] = [1, 2, 0, 1, 1];
/// The number of rules that a program has in addition to one for each relation.
const EXTRA_RULES: usize = 3;
/// The relation that evidence is given for. It is late enough to depend on several others.
const OBSERVED: usize = 3;
/// Each total choice needs its least model computed, so a program with more is discarded and drawn
/// again.
const MAX_TOTAL_CHOICES: f64 = 2000.0;
/// The probability 1. All probabilities here are in tenths.
const CERTAIN: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Argument {
    X,
    Y,
    A,
    B,
}

use Argument::{A, B, X, Y};

const CONSTANTS: [Argument; 2] = [A, B];

#[derive(Clone, PartialEq, Eq, Hash)]
struct RandomAtom {
    relation: usize,
    arguments: Vec<Argument>,
}

struct RandomLiteral {
    is_positive: bool,
    atom: RandomAtom,
}

struct RandomHead {
    tenths: usize,
    atom: RandomAtom,
}

/// An annotated disjunction, whose heads are all of one relation.
struct RandomRule {
    heads: Vec<RandomHead>,
    body: Vec<RandomLiteral>,
}

type LeastModel<'a> = HashSet<&'a RandomAtom>;

/// The text of a program, and its answer.
pub fn random(seed: u64, may_recurse: bool) -> (String, Truth) {
    let mut rng = TestRng::new(seed);
    let rules = random_rules(&mut rng, may_recurse);
    let queries = (1..ARITIES.len())
        .map(|relation| RandomAtom::draw(&mut rng, relation, &CONSTANTS))
        .collect_vec();
    let evidence = random_evidence(&mut rng);

    let mut text = "thing(a). thing(b).\n".to_owned();
    for rule in &rules {
        text += &format!("{rule}\n");
    }
    for query in &queries {
        text += &format!("query({query}).\n");
    }
    if let Some(RandomLiteral { is_positive, atom }) = &evidence {
        text += &format!("evidence({atom}, {is_positive}).\n");
    }
    (text, truth(&rules, &queries, evidence.as_ref()))
}

fn random_evidence(rng: &mut TestRng) -> Option<RandomLiteral> {
    rng.one_in(2).then(|| RandomLiteral {
        is_positive: rng.one_in(2),
        atom: RandomAtom::draw(rng, OBSERVED, &CONSTANTS),
    })
}

/// Draws the rules of a program, sorted by the relation that they define.
fn random_rules(rng: &mut TestRng, may_recurse: bool) -> Vec<RandomRule> {
    loop {
        let mut relations = (0..ARITIES.len()).collect_vec();
        for _ in 0..EXTRA_RULES {
            relations.push(rng.below(ARITIES.len()));
        }
        relations.sort();
        let rules = relations
            .into_iter()
            .map(|relation| RandomRule::draw(rng, relation, may_recurse))
            .collect_vec();
        let total_choices: f64 = rules
            .iter()
            .flat_map(RandomRule::groundings)
            .map(|rule| rule.choices().len() as f64)
            .product();
        if total_choices <= MAX_TOTAL_CHOICES {
            return rules;
        }
    }
}

fn truth(rules: &[RandomRule], queries: &[RandomAtom], evidence: Option<&RandomLiteral>) -> Truth {
    let ground_rules = rules.iter().flat_map(RandomRule::groundings).collect_vec();
    let choices = ground_rules.iter().map(RandomRule::choices);
    let mut truth = Truth::default();
    for total_choice in choices.multi_cartesian_product() {
        let chosen = ground_rules.iter().zip(total_choice).collect_vec();
        let model = least_model(&chosen);
        let weight = if evidence.is_none_or(|literal| literal.holds_in(&model)) {
            let probabilities = chosen.iter().map(|&(rule, head)| rule.probability(head));
            probabilities.product()
        } else {
            0.0
        };
        truth.add(weight, queries.iter().map(|atom| model.contains(atom)));
    }
    truth
}

/// The fixpoint of each stratum in turn, given the head that each ground rule has chosen.
fn least_model<'a>(chosen: &[(&'a RandomRule, usize)]) -> LeastModel<'a> {
    let mut model = LeastModel::new();
    for stratum in chosen.chunk_by(|(rule, _), (next, _)| rule.relation() == next.relation()) {
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for &(rule, head) in stratum {
                if let Some(head) = rule.heads.get(head)
                    && rule.body.iter().all(|literal| literal.holds_in(&model))
                {
                    has_grown |= model.insert(&head.atom);
                }
            }
        }
    }
    model
}

impl RandomAtom {
    fn draw(rng: &mut TestRng, relation: usize, pool: &[Argument]) -> Self {
        Self {
            relation,
            arguments: (0..ARITIES[relation]).map(|_| rng.pick(pool)).collect(),
        }
    }

    /// Replaces each of `variables` with the constant at the same index in `constants`.
    fn substituted(&self, variables: &[Argument], constants: &[Argument]) -> Self {
        let substitute = |argument: &Argument| {
            let index = variables.iter().position(|variable| variable == argument);
            index.map_or(*argument, |index| constants[index])
        };
        Self {
            relation: self.relation,
            arguments: self.arguments.iter().map(substitute).collect(),
        }
    }
}

impl RandomLiteral {
    fn holds_in(&self, model: &LeastModel) -> bool {
        model.contains(&self.atom) == self.is_positive
    }
}

impl RandomRule {
    fn draw(rng: &mut TestRng, relation: usize, may_recurse: bool) -> Self {
        let pool = rng.pick::<&[Argument]>(&[&CONSTANTS, &[X, X, X, A], &[X, X, Y, Y, B]]);
        let head_tenths =
            rng.pick::<&[usize]>(&[&[CERTAIN], &[CERTAIN], &[3], &[6], &[2, 5], &[4, 6]]);
        let callable = if may_recurse { relation + 1 } else { relation };
        let body_length = if relation > 0 { rng.below(3) } else { 0 };

        let mut body = Vec::new();
        for _ in 0..body_length {
            let callee = rng.below(callable);
            body.push(RandomLiteral {
                is_positive: callee == relation || !rng.one_in(3),
                atom: RandomAtom::draw(rng, callee, pool),
            });
        }
        let mut heads = Vec::new();
        for &tenths in head_tenths {
            let atom = RandomAtom::draw(rng, relation, pool);
            heads.push(RandomHead { tenths, atom });
        }
        Self { heads, body }
    }

    fn relation(&self) -> usize {
        self.heads[0].atom.relation
    }

    fn variables(&self) -> Vec<Argument> {
        let heads = self.heads.iter().map(|head| &head.atom);
        let body = self.body.iter().map(|literal| &literal.atom);
        heads
            .chain(body)
            .flat_map(|atom| atom.arguments.iter().copied())
            .filter(|argument| !CONSTANTS.contains(argument))
            .unique()
            .collect()
    }

    fn groundings(&self) -> Vec<Self> {
        let variables = self.variables();
        let tuples = variables.iter().map(|_| CONSTANTS);
        tuples
            .multi_cartesian_product()
            .map(|constants| self.substituted(&variables, &constants))
            .collect()
    }

    fn substituted(&self, variables: &[Argument], constants: &[Argument]) -> Self {
        let heads = self.heads.iter().map(|head| RandomHead {
            tenths: head.tenths,
            atom: head.atom.substituted(variables, constants),
        });
        let body = self.body.iter().map(|literal| RandomLiteral {
            is_positive: literal.is_positive,
            atom: literal.atom.substituted(variables, constants),
        });
        Self {
            heads: heads.collect(),
            body: body.collect(),
        }
    }

    fn tenths_of_no_head(&self) -> usize {
        CERTAIN - self.heads.iter().map(|head| head.tenths).sum::<usize>()
    }

    /// The indices of the heads. If it is possible to choose no head, one more index stands for that.
    fn choices(&self) -> Range<usize> {
        if self.tenths_of_no_head() > 0 {
            0..self.heads.len() + 1
        } else {
            0..self.heads.len()
        }
    }

    fn probability(&self, choice: usize) -> f64 {
        let tenths = match self.heads.get(choice) {
            Some(head) => head.tenths,
            None => self.tenths_of_no_head(),
        };
        tenths as f64 / CERTAIN as f64
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            X => "X",
            Y => "Y",
            A => "a",
            B => "b",
        })
    }
}

impl fmt::Display for RandomAtom {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "r{}", self.relation)?;
        if !self.arguments.is_empty() {
            write!(out, "({})", self.arguments.iter().join(","))?;
        }
        Ok(())
    }
}

impl fmt::Display for RandomLiteral {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.is_positive { "" } else { "\\+" };
        write!(out, "{sign}{}", self.atom)
    }
}

impl fmt::Display for RandomHead {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.tenths < CERTAIN {
            write!(out, "0.{}::", self.tenths)?;
        }
        write!(out, "{}", self.atom)
    }
}

impl fmt::Display for RandomRule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // `thing` binds each variable before a negation or a head needs it.
        let variables = self.variables();
        let guards = variables.iter().map(|name| format!("thing({name})"));
        let literals = self.body.iter().map(RandomLiteral::to_string);
        let body = guards.chain(literals).join(", ");
        write!(out, "{}", self.heads.iter().join("; "))?;
        if !body.is_empty() {
            write!(out, " :- {body}")?;
        }
        write!(out, ".")
    }
}
