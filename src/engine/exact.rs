//! The exact engine: one search gives Z and every marginal, in the cheapest kind of number that is good enough.

use dashu_int::UBig;

use super::integer_weights::IntegerWeights;
use super::totals::{Precision, Totals, within_unit};
use super::{Answer, Status};
use crate::count::exact::{Marked, count};
use crate::ground::{Group, Lit, Problem};

use crate::monitor::{Halt, Monitor};
use crate::number::{Ball, Interval, Probability, Scalar, Semiring, Weight};

/// Up to this many nodes and weighted literals, a double's rounding stays below the twelfth digit.
const SMALL: usize = 2000;
/// The bits of a count that is too long for that.
const PRECISION: usize = 100;

pub fn solve(problem: &Problem, monitor: &dyn Monitor) -> Result<Answer, Halt> {
    let size = problem.circuit.len() + problem.groups.iter().map(Group::size).sum::<usize>();
    let is_signed = problem.weights().any(Weight::is_negative);
    let balls = |precision| weights_as(problem, |weight| weight.to_ball(precision));
    if let Some(IntegerWeights {
        numerators,
        denominator,
    }) = IntegerWeights::of(problem)
    {
        let weights: Vec<_> = numerators.into_iter().map(<[_; 2]>::from).collect();
        if is_signed {
            let weights: Vec<_> = weights
                .into_iter()
                .map(|pair| pair.map(Ball::from))
                .collect();
            return Ok(Totals {
                denominator,
                ..one_by_one(problem, &weights, monitor)?
            }
            .answer());
        }
        let (z, queries) = in_one_pass(problem, &weights, 0.0, monitor)?;
        Ok(Answer {
            queries: queries.into(),
            ..Totals {
                z: z.into(),
                parts: Default::default(),
                denominator,
            }
            .answer()
        })
    } else if is_signed {
        let log_ceiling =
            size as f64 * problem.weights().map(Weight::log_reach).fold(1.0, f64::max);
        let mut precision = Precision::new(log_ceiling, false);
        loop {
            let totals = one_by_one(problem, &balls(precision.bits), monitor)?;
            if let Some(answer) = precision.answer_or_grow(totals)? {
                return Ok(answer);
            }
        }
    } else if size <= SMALL {
        let rounding = count_rounding(size, f64::EPSILON);
        let (z, queries) = in_one_pass(
            problem,
            &weights_as(problem, Weight::to_wide),
            rounding,
            monitor,
        )?;
        let bounds = Interval::point(z).padded(rounding);
        let answer = Answer {
            status: Status::Exact,
            estimate: z,
            queries: queries.into(),
            ..Answer::within(bounds, 0)
        };
        Ok(if z.is_zero() { Answer::zero() } else { answer })
    } else {
        // A ball's operation can lose its last few bits.
        let rounding = count_rounding(size, libm::exp2(8.0 - PRECISION as f64));
        let (z, queries) = in_one_pass(problem, &balls(PRECISION), rounding, monitor)?;
        Ok(Answer {
            queries: queries.into(),
            ..Totals {
                z,
                parts: Default::default(),
                denominator: UBig::ONE,
            }
            .answer()
        })
    }
}

/// A bound on the relative error of a count without negative terms. On its way to the total, a world's weight is
/// rounded at most once in a sum and once in a product for each node, and each weight is off by two units.
fn count_rounding(size: usize, unit: f64) -> f64 {
    4.0 * size as f64 * unit
}

fn weights_as<V>(problem: &Problem, convert: impl Fn(&Weight) -> V) -> Vec<[V; 2]> {
    problem
        .groups
        .iter()
        .map(|group| group.weights.as_ref().map(&convert).into())
        .collect()
}

fn factors<V: Semiring>(problem: &Problem, weights: &[[V; 2]]) -> Vec<(Lit, [V; 2])> {
    let (mut factors, mut fixed) = (Vec::new(), Vec::new());
    for (group, pair) in problem.groups.iter().zip(weights) {
        factors.extend(
            group
                .literals
                .iter()
                .map(|&literal| (literal, pair.clone())),
        );
        fixed.extend(
            pair.iter()
                .zip(<[_; 2]>::from(group.fixed))
                .map(|(weight, count)| weight.power(count as u64)),
        );
    }
    factors.push((Lit::TRUE, [V::one(), V::product_of(fixed)]));
    factors
}

/// `rounding` bounds the relative error of a count in these numbers.
fn in_one_pass<V: Scalar>(
    problem: &Problem,
    weights: &[[V; 2]],
    rounding: f64,
    monitor: &dyn Monitor,
) -> Result<(V, Vec<Probability>), Halt> {
    let asked = || problem.queries.iter().map(|pool| pool[0]).enumerate();
    let plain = factors(problem, weights)
        .into_iter()
        .map(|(literal, pair)| (literal, pair.map(Marked::plain)));
    let marks = asked()
        .filter(|(_, literal)| !literal.is_constant())
        .map(|(at, literal)| (literal, Marked::mark(at)));
    let marked = count(
        &problem.circuit,
        &problem.hard,
        plain.chain(marks).collect(),
        monitor,
    )?;
    let mut queries: Vec<_> = asked()
        .map(|(_, literal)| Probability::certain(literal == Lit::TRUE))
        .collect();
    // A share is a ratio of two counts, and is itself rounded a few times at each level of the search.
    let rounding = 2.0 * rounding + 16.0 * problem.circuit.len() as f64 * f64::EPSILON;
    for (query, share) in marked.shares() {
        queries[query as usize] = within_unit(Probability::new(
            Interval::point(share).padded(rounding),
            share,
        ))?;
    }
    Ok((marked.total, queries))
}

/// With negative weights a component's total can be zero while a query's part of it is not, so shares will not do.
fn one_by_one(
    problem: &Problem,
    weights: &[[Ball; 2]],
    monitor: &dyn Monitor,
) -> Result<Totals, Halt> {
    let given = |literal: Lit| {
        count(
            &problem.circuit,
            &[&problem.hard[..], &[literal]].concat(),
            factors(problem, weights),
            monitor,
        )
    };
    let parts = problem
        .queries
        .iter()
        .map(|pool| given(pool[0]))
        .collect::<Result<_, _>>()?;
    Ok(Totals {
        z: given(Lit::TRUE)?,
        parts,
        denominator: UBig::ONE,
    })
}
