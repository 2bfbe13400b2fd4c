//! Tests of if-then-else, and of the order of proofs that it and `findall` depend on. The expected answers
//! are closed forms, or come from a plain Prolog interpreter that is run in each world.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{LIBRARIES, assert_answers};
use crate::testing::{TestRng, seeds};

/// ProbLog 2.3 has no if-then-else, so these answers are closed forms.
#[test]
fn if_then_else_takes_the_first_solution_and_only_one_branch() {
    let facts = "0.4::hail. 0.5::late. 0.5::c(1). 0.5::c(2). d(1). d(2).
        sign(X, S) :- (X > 0 -> S = plus ; S = minus).
        len(N, L) :- (N =:= 0 -> L = [] ; M is N - 1, len(M, T), L = [x|T]).
        0.5::many(N) :- between(1, 500, N).";
    #[rustfmt::skip]
    let cases: [(&str, &[(&str, f64)]); 15] = [
        ("r(M) :- (hail -> M = sour ; late -> sign(-1, M) ; sign(2, M))", &[("r(sour)", 0.4), ("r(minus)", 0.3), ("r(plus)", 0.3)]),
        ("r(Y) :- (member(X, [1, 2, 3]) -> Y = X ; Y = none)", &[("r(1)", 1.0)]),
        ("r(Y) :- (c(X) -> Y = X ; Y = none)", &[("r(1)", 0.5), ("r(2)", 0.25), ("r(none)", 0.25)]),
        ("r(Y) :- (c(X) *-> Y = X ; Y = none)", &[("r(1)", 0.5), ("r(2)", 0.5), ("r(none)", 0.25)]),
        ("r(X) :- hail -> late -> X = 1", &[("r(1)", 0.2)]),
        ("r(X) :- (X = 0 ; hail -> X = 1 ; X = 2)", &[("r(0)", 1.0), ("r(1)", 0.4), ("r(2)", 0.6)]),
        ("r(N) :- len(300, L), length(L, N)", &[("r(300)", 1.0)]),
        ("r(Y) :- member(X, [0, 2]), (X =\\= 0 -> Y is 1 / X ; Y = 0)", &[("r(0)", 1.0), ("r(0.5)", 1.0)]),
        ("r(Y) :- (hail, member(X, [2, 0]) -> Y is 1 / X)", &[("r(0.5)", 0.4)]),
        ("r(a) :- (many(N) -> N > 2)", &[("r(a)", 0.25)]),
        (":- unknown(fail). r(X) :- G = (true -> X = 1 ; X = 2), G", &[("r(1)", 1.0)]),
        // A probabilistic clause makes a choice for each grounding of the branch that is taken.
        ("0.5::r(a) :- (c(_) -> true ; true)", &[("r(a)", 0.5)]),
        ("0.5::r(a) :- (c(X) -> X > 0 ; true)", &[("r(a)", 0.5)]),
        ("0.5::r(a) :- (hail -> d(_) ; true)", &[("r(a)", 0.6)]),
        ("0.5::r(a) :- (d(_) *-> true ; fail)", &[("r(a)", 0.75)]),
    ];
    for (clause, expected) in cases {
        let program = format!("{LIBRARIES}{facts} {clause}. query(r(_)).");
        assert_answers(&program, expected);
    }
}

/// A random goal over `X`. Its method `proofs` finds its proofs in one world, as plain Prolog would.
enum RandomGoal {
    Call(usize),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
    /// The operator `->` or `*->`, and the condition with one branch or two.
    If(&'static str, Vec<Self>),
}

/// Each pair (i, x) is the fact `pi(x)`. Those of `p0` and `p1` are independent, and those of `p2` are
/// the heads of one annotated disjunction.
const FACTS: [(usize, usize); 8] = [
    (0, 2),
    (0, 1),
    (0, 2),
    (1, 3),
    (1, 1),
    (2, 1),
    (2, 3),
    (2, 2),
];
const COINS: usize = 5;
const HEAD_TENTHS: [usize; 4] = [2, 3, 1, 4];

impl RandomGoal {
    /// A negation is generated only where `X` is bound.
    fn new(rng: &mut TestRng, depth: usize, is_bound: bool) -> Self {
        let kind = rng.below(if depth == 0 { 1 } else { 7 });
        let operator = rng.pick(&["->", "->", "*->"]);
        let mut part = |is_bound| Self::new(rng, depth - 1, is_bound);
        match kind {
            1 if is_bound => Self::Not(part(true).into()),
            2 => Self::And([part(is_bound), part(true)].into()),
            3 => Self::Or([part(is_bound), part(is_bound)].into()),
            4 => Self::If(operator, vec![part(is_bound), part(true)]),
            5 | 6 => Self::If(operator, vec![part(is_bound), part(true), part(is_bound)]),
            _ => Self::Call(rng.below(3)),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Call(relation) => format!("p{relation}(X)"),
            Self::Not(goal) => format!("\\+ {}", goal.text()),
            Self::And(goals) => format!("({}, {})", goals[0].text(), goals[1].text()),
            // A bare `->` on the left would make this an if-then-else.
            Self::Or(goals) => format!("(true, {} ; {})", goals[0].text(), goals[1].text()),
            Self::If(operator, goals) => {
                let branches = goals[1..].iter().map(Self::text).join(" ; ");
                // Without its parentheses, a last branch that has a condition continues the chain.
                let branches = match &goals[1..] {
                    [then, last @ Self::If(..)] => {
                        let last = last.text();
                        format!("{} ; {}", then.text(), &last[1..last.len() - 1])
                    }
                    _ => branches,
                };
                format!("({} {operator} {branches})", goals[0].text())
            }
        }
    }

    fn proofs(&self, bound: Option<usize>, world: &[(usize, usize)]) -> Vec<usize> {
        match self {
            Self::Call(relation) => {
                let facts = world.iter().filter(|fact| fact.0 == *relation);
                facts
                    .map(|fact| fact.1)
                    .filter(|&value| bound.is_none_or(|bound| bound == value))
                    .collect()
            }
            Self::Not(goal) => bound
                .into_iter()
                .filter(|_| goal.proofs(bound, world).is_empty())
                .collect(),
            Self::And(goals) => {
                let firsts = goals[0].proofs(bound, world).into_iter();
                firsts
                    .flat_map(|value| goals[1].proofs(Some(value), world))
                    .collect()
            }
            Self::Or(goals) => goals
                .iter()
                .flat_map(|goal| goal.proofs(bound, world))
                .collect(),
            Self::If(operator, goals) => {
                let mut solutions = goals[0].proofs(bound, world);
                if let ([], Some(otherwise)) = (&solutions[..], goals.get(2)) {
                    return otherwise.proofs(bound, world);
                }
                if *operator == "->" {
                    solutions.truncate(1);
                }
                let then = |value| goals[1].proofs(Some(value), world);
                solutions.into_iter().flat_map(then).collect()
            }
        }
    }
}

#[test]
fn findall_and_if_then_else_have_prologs_meaning_in_each_world() {
    for seed in seeds(250) {
        let mut rng = TestRng::new(seed);
        let tenths = (0..COINS).map(|_| rng.pick(&[3, 5, 10])).collect_vec();
        let goal = RandomGoal::new(&mut rng, 3, false);
        let fact = |(&(relation, value), tenths): (&(usize, usize), &usize)| {
            format!("{tenths}/10::p{relation}({value})")
        };
        let collect = rng.pick(&["findall(X, GOAL, L)", "G = findall(X, GOAL, L), call(G)"]);
        let program = format!(
            "{}. {}. r(L) :- {}. s(S) :- all(X, {goal}, L), sort(L, S). query(r(_)). query(s(_)).",
            FACTS.iter().zip(&tenths).map(fact).join(". "),
            FACTS[COINS..].iter().zip(&HEAD_TENTHS).map(fact).join("; "),
            collect.replace("GOAL", &goal.text()),
            goal = goal.text(),
        );

        let mut expected = BTreeMap::<String, f64>::new();
        for (coins, (head, head_tenths)) in
            (0..1 << COINS).cartesian_product(HEAD_TENTHS.iter().enumerate())
        {
            let holds = |index: usize| {
                if index < COINS {
                    coins >> index & 1 == 1
                } else {
                    index - COINS == head
                }
            };
            let world = (0..FACTS.len())
                .filter(|&index| holds(index))
                .map(|index| FACTS[index])
                .collect_vec();
            let chance = |index: usize| if holds(index) { tenths[index] } else { 10 - tenths[index] } as f64 / 10.0;
            let weight = (0..COINS).map(chance).product::<f64>() * *head_tenths as f64 / 10.0;
            let proofs = goal.proofs(None, &world);
            *expected
                .entry(format!("r([{}])", proofs.iter().join(",")))
                .or_default() += weight;
            if !proofs.is_empty() {
                *expected
                    .entry(format!("s([{}])", proofs.iter().sorted().dedup().join(",")))
                    .or_default() += weight;
            }
        }
        let rows = expected.iter().filter(|(_, weight)| **weight > 0.0);
        assert_answers(
            &program,
            &rows
                .map(|(row, &weight)| (row.as_str(), weight))
                .collect_vec(),
        );
    }
}
