//! Models over the whole allowed range of weights, as text, with answers from closed forms or from all worlds.
//!
//! The answers are summed in 256-bit numbers, since a double can hold neither e^1000000 nor its last digits.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use itertools::{Itertools, iproduct};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

use crate::Request;
use crate::number::{Ball, Semiring, parse_decimal};

const PRECISION: usize = 256;

/// A request with one query, its Z, and the part of Z in which the query holds.
pub struct Known {
    pub request: Request,
    pub z: Ball,
    pub part: Ball,
}

impl Known {
    fn of(request: Request, worlds: impl Iterator<Item = (Ball, Ball)>) -> Self {
        let zeros = (Ball::zero(), Ball::zero());
        let (z, part) = worlds.fold(zeros, |(z, part), (weight, share)| {
            (z.plus(&weight), part.plus(&share))
        });
        Self { request, z, part }
    }

    pub fn probability(&self) -> Ball {
        self.part.divide(&self.z, PRECISION).unwrap()
    }
}

/// A weight in thousandths: from 0.001 to 1,000,000 of either sign, evenly over the orders of magnitude.
#[derive(Clone, Copy, Debug)]
pub struct Thousandths(i64);

impl Thousandths {
    fn any() -> impl Strategy<Value = Self> {
        let magnitude = (0..=9u32, 1..=9i64)
            .prop_map(|(order, digit)| (digit * 10i64.pow(order)).min(1_000_000_000));
        (magnitude, any::<bool>())
            .prop_map(|(size, is_negative)| Self(if is_negative { -size } else { size }))
    }

    fn text(self) -> String {
        format!("{}e-3", self.0)
    }
}

fn exp(thousandths: i64) -> Ball {
    Ball::exp(
        &Ball::ratio(
            &RBig::from_parts(thousandths.into(), 1000u16.into()),
            PRECISION,
        ),
        PRECISION,
    )
}

fn binomial(n: usize, k: usize) -> UBig {
    (0..k).fold(UBig::ONE, |product, taken| {
        product * n.saturating_sub(taken) / (taken + 1)
    })
}

/// A formula whose true groundings depend only on how many atoms of `P` are true inside `T` and outside it.
#[derive(Clone, Copy, Debug)]
enum Feature {
    /// Few worlds have many.
    AtLeastInside(usize),
    /// With the one above, this makes two modes that lie far apart.
    AtMostInside(usize),
    /// The first, once for each element.
    Repeated(usize),
    EachInside,
    EachOutside,
}

/// Few heavy worlds among many light ones, and far-apart modes.
#[derive(Clone, Debug)]
pub struct Counting {
    inside: usize,
    outside: usize,
    /// How many atoms of `P` must be true, which makes worlds rare.
    trues: Option<usize>,
    rules: Vec<(Thousandths, Feature)>,
}

impl Counting {
    pub fn any() -> impl Strategy<Value = Self> {
        let feature = prop_oneof![
            (1..=6usize).prop_map(Feature::AtLeastInside),
            (0..=2usize).prop_map(Feature::AtMostInside),
            (1..=6usize).prop_map(Feature::Repeated),
            Just(Feature::EachInside),
            Just(Feature::EachOutside),
        ];
        let rules = vec((Thousandths::any(), feature), 1..=3);
        (
            5..=10usize,
            0..=30usize,
            option::weighted(0.7, 1..=5usize),
            rules,
        )
            .prop_map(|(inside, outside, trues, rules)| Self {
                inside,
                outside,
                trues,
                rules,
            })
    }

    /// A few hundred heavy worlds among tens of millions, too many to list cells of before the heavy ones are found.
    pub fn needles() -> impl Strategy<Value = Self> {
        let feature = prop_oneof![Just(Feature::AtLeastInside(5)), Just(Feature::Repeated(5))];
        (
            6..=11usize,
            60..=70usize,
            100_000..=1_000_000_000i64,
            feature,
        )
            .prop_map(|(inside, outside, weight, feature)| Self {
                inside,
                outside,
                trues: Some(5),
                rules: vec![(Thousandths(weight), feature)],
            })
    }

    pub fn known(&self) -> Known {
        let size = self.inside + self.outside;
        let rule = |&(weight, feature): &(Thousandths, Feature)| {
            let formula = match feature {
                Feature::AtLeastInside(bound) => format!("\\exists_{{>={bound}}} X: (P(X) & T(X))"),
                Feature::AtMostInside(bound) => format!("\\exists_{{<={bound}}} X: (P(X) & T(X))"),
                Feature::Repeated(bound) => {
                    format!("(\\exists_{{>={bound}}} X: (P(X) & T(X))) & (T(Y) | ~T(Y))")
                }
                Feature::EachInside => "P(X) & T(X)".to_owned(),
                Feature::EachOutside => "P(X) & ~T(X)".to_owned(),
            };
            format!("{} {formula}\n", weight.text())
        };
        let constraint = self
            .trues
            .map(|trues| format!("|P| = {trues}\n"))
            .unwrap_or_default();
        let request = Request {
            evidence: (0..self.inside).map(|at| format!("T(d{at})")).join("\n"),
            closed: vec!["T".into()],
            queries: vec!["P(d0)".into()],
            ..Request::new(format!(
                "{}d = {size}\n{constraint}",
                self.rules.iter().map(rule).join("")
            ))
        };
        let weights = |(inside, outside): (usize, usize)| {
            let groundings = |feature| match feature {
                Feature::AtLeastInside(bound) => usize::from(inside >= bound),
                Feature::AtMostInside(bound) => usize::from(inside <= bound),
                Feature::Repeated(bound) => usize::from(inside >= bound) * size,
                Feature::EachInside => inside,
                Feature::EachOutside => outside,
            };
            let each = exp(self
                .rules
                .iter()
                .map(|&(weight, feature)| weight.0 * groundings(feature) as i64)
                .sum());
            let ways = binomial(self.inside, inside) * binomial(self.outside, outside);
            let with_first = &ways * inside / self.inside;
            (each.times(&ways.into()), each.times(&with_first.into()))
        };
        let counts = iproduct!(0..=self.inside, 0..=self.outside);
        Known::of(
            request,
            counts
                .filter(|(a, b)| self.trues.is_none_or(|trues| a + b == trues))
                .map(weights),
        )
    }
}

/// Hard rules that few worlds obey, and an atom that waives them all.
#[derive(Clone, Debug)]
pub struct Escape {
    size: usize,
    weight: Thousandths,
}

impl Escape {
    pub fn any() -> impl Strategy<Value = Self> {
        (2..=6usize, Thousandths::any()).prop_map(|(size, weight)| Self { size, weight })
    }

    pub fn known(&self) -> Known {
        let Self { size, weight } = *self;
        let model = format!(
            "n = {{1,...,{size}}}\nRook(n, n)\nWaived\n{} Waived\nWaived v EXIST y Rook(x, y).\n\
             Waived v !Rook(x, y) v !Rook(z, y) v x = z.",
            weight.text()
        );
        let obeying = (1..=size).map(UBig::from).product::<UBig>();
        let waiving = exp(weight.0).shifted((size * size) as i64);
        let worlds = [
            (Ball::from(&obeying / size), size),
            (waiving.shifted(-1), 2),
        ];
        let weights = worlds.map(|(part, parts)| (part.times(&IBig::from(parts).into()), part));
        Known::of(
            Request {
                queries: vec!["Rook(1,1)".into()],
                ..Request::new(model)
            },
            weights.into_iter(),
        )
    }
}

const ATOMS: usize = 9;

/// Each atom's number, and whether it stands plain.
type Literals = Vec<(usize, bool)>;

fn literals() -> impl Strategy<Value = Literals> {
    vec((0..ATOMS, any::<bool>()), 1..=3)
}

fn holds((atom, sign): (usize, bool), world: usize) -> bool {
    (world >> atom & 1 == 1) == sign
}

/// Weighted clauses that pull against each other, some of them on many groundings at once.
#[derive(Clone, Debug)]
pub struct Clauses {
    groundings: usize,
    clauses: Vec<(Thousandths, Literals, bool)>,
}

impl Clauses {
    pub fn any() -> impl Strategy<Value = Self> {
        let clauses = vec(
            (Thousandths::any(), literals(), prop::bool::weighted(0.2)),
            1..=10,
        );
        (1..=1500usize, clauses).prop_map(|(groundings, clauses)| Self {
            groundings,
            clauses,
        })
    }

    pub fn known(&self) -> Known {
        let rule = |(weight, literals, is_repeated): &(Thousandths, Literals, bool)| {
            let clause = literals
                .iter()
                .map(|(atom, sign)| format!("{}A{atom}", if *sign { "" } else { "!" }));
            format!(
                "{} {}\n",
                weight.text(),
                clause
                    .chain(is_repeated.then(|| "Never(x)".into()))
                    .join(" v ")
            )
        };
        let atoms = (0..ATOMS).map(|atom| format!("A{atom}\n")).join("");
        let rules = self.clauses.iter().map(rule).join("");
        let request = Request {
            closed: vec!["Never".into()],
            queries: vec!["A0".into()],
            ..Request::new(format!(
                "t = {{1,...,{}}}\nNever(t)\n{atoms}{rules}",
                self.groundings
            ))
        };
        let weights = |world: usize| {
            let true_clauses = self
                .clauses
                .iter()
                .filter(|clause| clause.1.iter().any(|&part| holds(part, world)));
            let gains = true_clauses
                .map(|clause| clause.0.0 * if clause.2 { self.groundings as i64 } else { 1 });
            let weight = exp(gains.sum());
            (
                weight.clone(),
                if holds((0, true), world) {
                    weight
                } else {
                    Ball::zero()
                },
            )
        };
        Known::of(request, (0..1 << ATOMS).map(weights))
    }
}

/// Evidence with several proofs, from facts as unlikely as 1e-300 or as close to certain.
#[derive(Clone, Debug)]
pub struct Proofs {
    /// The digit and the negated exponent of each fact's probability, and whether it is 1 less that.
    facts: Vec<(u32, u32, bool)>,
    proofs: Vec<Literals>,
}

impl Proofs {
    pub fn any() -> impl Strategy<Value = Self> {
        let fact = (
            1..=9u32,
            prop_oneof![1..=3u32, 1..=300u32],
            prop::bool::weighted(0.2),
        );
        (vec(fact, ATOMS), vec(literals(), 1..=5))
            .prop_map(|(facts, proofs)| Self { facts, proofs })
    }

    pub fn known(&self) -> Known {
        let fact = |(atom, (digit, order, is_likely)): (usize, &(u32, u32, bool))| {
            format!(
                "{}{digit}e-{order}::a{atom}.\n",
                if *is_likely { "1-" } else { "" }
            )
        };
        let rule = |literals: &Literals| {
            let mut body = literals
                .iter()
                .map(|(atom, sign)| format!("{}a{atom}", if *sign { "" } else { "\\+" }));
            format!("seen :- {}.\n", body.join(", "))
        };
        let facts = self.facts.iter().enumerate().map(fact).join("");
        let model = format!(
            "{facts}{}evidence(seen).\nquery(a0).",
            self.proofs.iter().map(rule).join("")
        );
        let chances = |&(digit, order, is_likely): &(u32, u32, bool)| {
            let small = parse_decimal(&format!("{digit}e-{order}")).unwrap();
            let [no, yes] =
                [RBig::ONE - &small, small].map(|chance| Ball::ratio(&chance, PRECISION));
            if is_likely { [yes, no] } else { [no, yes] }
        };
        let chances = self.facts.iter().map(chances).collect_vec();
        let weights = |world: usize| {
            let weight = Ball::product_of(
                (0..ATOMS)
                    .map(|atom| chances[atom][world >> atom & 1].clone())
                    .collect(),
            );
            (
                weight.clone(),
                if holds((0, true), world) {
                    weight
                } else {
                    Ball::zero()
                },
            )
        };
        let is_seen = |&world: &usize| {
            self.proofs
                .iter()
                .any(|proof| proof.iter().all(|&part| holds(part, world)))
        };
        Known::of(
            Request::new(model),
            (0..1 << ATOMS).filter(is_seen).map(weights),
        )
    }
}
