//! An exact count by DPLL search. This file chooses the cheapest kind of number that is good enough, runs
//! `solvers::dpll` in it, and bounds the rounding. Without negative weights, one pass gives Z and every
//! marginal.
//!
//! | Weights | Numbers | Passes |
//! |---|---|---|
//! | Rational, and short enough for an exact fraction | Integers | One |
//! | Irrational, or too long | Doubles with a wide exponent, or balls if the circuit is large | One |
//! | Some negative | Integers, or balls of growing precision | One for Z and one for each query |

use dashu_int::UBig;
use index_vec::IndexVec;
use itertools::chain;

use super::{GroupWeights, Setup, weights_as};
use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::monitor::{Halt, Monitor};
use crate::engines::Answer;
use crate::engines::answer::totals::{Precision, Totals, within_unit};
use crate::engines::integer_weights::IntegerWeights;
use crate::ground::{Circuit, Lit, Node, Problem, QueryId};
use crate::number::{Ball, Interval, Probability, Scalar, Semiring, Weight};
use crate::solvers::dpll::{Ddnnf, SearchOptions, Weighted, WithMarginals, search};

/// One operation on balls can lose this many of their last bits.
const BITS_LOST_BY_A_BALL: usize = 8;
/// On its way to the total, a world's weight is rounded at most once in a sum and once in a product for
/// each node. Each weight is also off by two units in the last place.
pub const ROUNDINGS_PER_NODE: f64 = 4.0;
/// The roundings that each level of the search adds to a marginal, which is a weighted mean there. Two
/// totals are rounded by two units each, in both the numerator and the denominator, and there are five
/// operations. The rest is a safety margin.
const ROUNDINGS_OF_A_SHARE: f64 = 16.0;

type Marginals = IndexVec<QueryId, Probability>;

/// Records the *trace* of the search, a d-DNNF that [`solve`] can then evaluate under any weights.
pub fn compile(problem: &Problem, monitor: &dyn Monitor) -> Result<Ddnnf, Halt> {
    let queries = problem.queries.iter().map(|class| class[0]);
    let weighted = chain!(problem.weighted_literals(), queries, [Lit::TRUE]);
    Ddnnf::compile(&problem.circuit, &problem.hard, weighted, monitor)
}

/// Records a trace that mentions every input, so that a descent through it gives a whole world.
pub async fn compile_worlds(
    problem: &Problem,
    setup: Setup,
    meter: &Meter<'_>,
) -> Result<Ddnnf, Halt> {
    let inputs = (0..problem.circuit.inputs()).map(Circuit::input);
    let named = inputs.chain(problem.weighted_literals());
    let options = SearchOptions {
        cache_bytes: setup.cache_bytes,
        ..SearchOptions::default()
    };
    Ddnnf::record(&problem.circuit, &problem.hard, named, options, meter).await
}

/// Evaluates the problem's trace if there is one, and searches if not.
pub async fn solve(
    problem: &Problem,
    trace: Option<&Ddnnf>,
    setup: Setup,
    meter: &Meter<'_>,
) -> Result<Answer, Halt> {
    solve_in_order(problem, trace, setup, &[], meter).await
}

/// Like [`solve`], with an order in which to branch on the inputs if the circuit is dense.
pub async fn solve_in_order(
    problem: &Problem,
    trace: Option<&Ddnnf>,
    setup: Setup,
    dense_order: &[Node],
    meter: &Meter<'_>,
) -> Result<Answer, Halt> {
    let counter = Counter {
        problem,
        trace,
        options: SearchOptions {
            cache_bytes: setup.cache_bytes,
            dense_order,
            ..SearchOptions::default()
        },
        meter,
    };
    let is_signed = problem.weights().any(Weight::is_negative);
    match (setup.integer_weights(problem), is_signed, setup.precision) {
        (Some(weights), false, _) => counter.in_integers(weights).await,
        (Some(weights), true, _) => counter.in_signed_integers(weights).await,
        (None, true, _) => counter.in_signed_balls().await,
        (None, false, None) => counter.in_doubles().await,
        (None, false, Some(precision)) => counter.in_balls(precision).await,
    }
}

/// Counts one problem, with a method for each kind of number.
struct Counter<'a> {
    problem: &'a Problem,
    trace: Option<&'a Ddnnf>,
    options: SearchOptions<'a>,
    meter: &'a Meter<'a>,
}

impl Counter<'_> {
    async fn in_integers(&self, weights: IntegerWeights) -> Result<Answer, Halt> {
        let (z, queries) = self.with_marginals(&weights.numerators, 0.0).await?;
        let answer = Totals::of_z(z.into(), weights.denominator).answer();
        Ok(Answer { queries, ..answer })
    }

    async fn in_doubles(&self) -> Result<Answer, Halt> {
        let rounding = self.rounding(f64::EPSILON);
        let weights = weights_as(self.problem, Weight::to_wide);
        let (z, queries) = self.with_marginals(&weights, rounding).await?;
        if z.is_zero() {
            return Ok(Answer::zero());
        }
        let answer = Totals::of_z(Ball::around(z, rounding), UBig::ONE).answer();
        Ok(Answer { queries, ..answer })
    }

    async fn in_balls(&self, precision: usize) -> Result<Answer, Halt> {
        let unit = libm::exp2(BITS_LOST_BY_A_BALL as f64 - precision as f64);
        let weights = weights_as(self.problem, |weight| weight.to_ball(precision));
        let (z, queries) = self.with_marginals(&weights, self.rounding(unit)).await?;
        let answer = Totals::of_z(z, UBig::ONE).answer();
        Ok(Answer { queries, ..answer })
    }

    async fn in_signed_integers(&self, weights: IntegerWeights) -> Result<Answer, Halt> {
        let pairs = weights.numerators.into_iter();
        let numerators = pairs.map(|pair| pair.map(Ball::from)).collect();
        let totals = self.count_each_query(&numerators, weights.denominator);
        Ok(totals.await?.answer())
    }

    async fn in_signed_balls(&self) -> Result<Answer, Halt> {
        let magnitudes = self.problem.weights().map(Weight::abs_ln_bound);
        let magnitude = magnitudes.fold(1.0, f64::max);
        let mut precision = Precision::new(self.problem.size() * magnitude, false);
        loop {
            let weights = weights_as(self.problem, |weight| weight.to_ball(precision.bits));
            let totals = self.count_each_query(&weights, UBig::ONE).await?;
            if let Some(answer) = precision.answer_or_grow(totals)? {
                return Ok(answer);
            }
        }
    }

    /// Finds Z and all marginals in one pass. `rounding` bounds the relative error of a count in `V`.
    async fn with_marginals<V: Scalar>(
        &self,
        weights: &GroupWeights<V>,
        rounding: f64,
    ) -> Result<(V, Marginals), Halt> {
        let plain = |(literal, pair): (Lit, ByValue<V>)| (literal, pair.map(WithMarginals::plain));
        let weights = literal_weights(self.problem, weights).into_iter();
        let mut weights: Vec<_> = weights.map(plain).collect();
        let mut marginals = Marginals::new();
        for (query, class) in self.problem.queries.iter_enumerated() {
            let literal = class[0];
            marginals.push(Probability::certain(literal == Lit::TRUE));
            if !literal.is_constant() {
                weights.push((literal, WithMarginals::indicator(query)));
            }
        }
        let count = self.count(weights, None).await?;

        // A marginal is the ratio of two counts, so it has the errors of both, and roundings of its own at
        // each level.
        let levels = self.problem.circuit.len() as f64;
        let rounding = 2.0 * rounding + ROUNDINGS_OF_A_SHARE * levels * f64::EPSILON;
        for marginal in count.marginals() {
            let bounds = Interval::point(marginal.share).padded(rounding);
            marginals[marginal.query] = within_unit(Probability::exact(bounds, marginal.share))?;
        }
        Ok((count.total, marginals))
    }

    /// Makes one count for each query, and one for Z. With negative weights a component's total can be zero
    /// while a query's part of it is not, so the parts cannot be carried as shares of the total.
    async fn count_each_query(
        &self,
        weights: &GroupWeights<Ball>,
        denominator: UBig,
    ) -> Result<Totals, Halt> {
        let mut parts = IndexVec::new();
        for class in &self.problem.queries {
            let weights = literal_weights(self.problem, weights);
            parts.push(self.count(weights, Some(class[0])).await?);
        }
        let z = self
            .count(literal_weights(self.problem, weights), None)
            .await?;
        Ok(Totals {
            z,
            parts,
            denominator,
        })
    }

    /// The weighted count of all worlds, or of those in which a query's literal holds.
    async fn count<V: Semiring>(
        &self,
        mut weights: Vec<(Lit, ByValue<V>)>,
        query: Option<Lit>,
    ) -> Result<V, Halt> {
        let circuit = &self.problem.circuit;
        if let Some(trace) = self.trace {
            if let Some(literal) = query {
                let indicator = ByValue {
                    when_false: V::zero(),
                    when_true: V::one(),
                };
                weights.push((literal, indicator));
            }
            let mut algebra = Weighted::new(circuit, weights);
            return trace.evaluate(&mut algebra, self.meter).await;
        }
        let hard: Vec<_> = self.problem.hard.iter().copied().chain(query).collect();
        let mut algebra = Weighted::new(circuit, weights);
        search(circuit, &hard, &mut algebra, self.options, self.meter).await
    }

    /// A bound on the relative error of a count without negative terms, if one operation has a relative
    /// error of at most `unit`.
    fn rounding(&self, unit: f64) -> f64 {
        ROUNDINGS_PER_NODE * self.problem.size() * unit
    }
}

/// Lists each weighted literal with its weights. The weights of the fixed literals are multiplied into
/// one factor, which is put on the constant `TRUE`.
pub fn literal_weights<V: Semiring>(
    problem: &Problem,
    weights: &GroupWeights<V>,
) -> Vec<(Lit, ByValue<V>)> {
    let mut literals = Vec::new();
    let mut fixed = Vec::new();
    for (group, pair) in problem.groups.iter().zip(weights) {
        let with_weights = |&literal: &Lit| (literal, pair.clone());
        literals.extend(group.literals.iter().map(with_weights));
        fixed.extend([false, true].map(|value| pair[value].power(group.fixed[value])));
    }
    let constant = ByValue {
        when_false: V::one(),
        when_true: V::product_of(fixed),
    };
    literals.push((Lit::TRUE, constant));
    literals
}
