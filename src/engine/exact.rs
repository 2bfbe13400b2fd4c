//! The exact engine: one pass gives Z and every marginal, in the cheapest kind of number that is
//! good enough.
//!
//! | Weights | Numbers | Passes |
//! |---|---|---|
//! | Rational | Integers | One |
//! | Irrational | Doubles with a wide exponent, or balls if the circuit is large | One |
//! | Some negative | Integers, or balls of growing precision | One for Z and one for each query |
//!
//! Invariant: the bounds of the answer cover all rounding.

use dashu_int::UBig;
use index_vec::IndexVec;

use super::integer_weights::IntegerWeights;
use super::totals::{Precision, Totals, within_unit};
use super::{Answer, Status};
use crate::by_value::ByValue;
use crate::coroutine::Meter;
use crate::count::exact::{Ddnnf, Weighted, WithMarginals, search};
use crate::ground::{GroupId, Lit, Problem, QueryId};
use crate::monitor::{Halt, Monitor};
use crate::number::{Ball, Interval, Probability, Scalar, Semiring, Weight};

/// Up to this many nodes and weighted literals, a double's rounding stays below the twelfth digit.
const LARGEST_IN_DOUBLES: f64 = 2000.0;
/// The bits of a ball for a larger count: two words, and fifteen digits at any size that is
/// grounded.
const BALL_PRECISION: usize = 100;
/// The last bits of a ball, which one operation can lose.
const BITS_LOST_BY_A_BALL: usize = 8;
/// On its way to the total, a world's weight is rounded at most once in a sum and once in a product
/// for each node, and each weight is off by two units.
const ROUNDINGS_PER_NODE: f64 = 4.0;
/// A share is a weighted mean at each level of the search: two totals are rounded by two units
/// each, above and below the line, and there are five operations. The rest is to spare.
const ROUNDINGS_OF_A_SHARE: f64 = 16.0;

type GroupWeights<V> = IndexVec<GroupId, ByValue<V>>;
type Marginals = IndexVec<QueryId, Probability>;

/// The trace of the search, for [`solve`] to use with any weights.
pub fn compile(problem: &Problem, monitor: &dyn Monitor) -> Result<Ddnnf, Halt> {
    let queries = problem.queries.iter().map(|class| class[0]);
    let weighted = problem
        .weighted_literals()
        .chain(queries)
        .chain([Lit::TRUE]);
    Ddnnf::compile(&problem.circuit, &problem.hard, weighted, monitor)
}

/// Evaluates the problem's trace if there is one, and searches if not.
pub async fn solve(
    problem: &Problem,
    trace: Option<&Ddnnf>,
    meter: &Meter<'_>,
) -> Result<Answer, Halt> {
    let counter = Counter {
        problem,
        trace,
        meter,
    };
    let is_signed = problem.weights().any(Weight::is_negative);
    match (IntegerWeights::of(problem), is_signed) {
        (Some(weights), false) => counter.in_integers(weights).await,
        (Some(weights), true) => counter.in_signed_integers(weights).await,
        (None, true) => counter.in_signed_balls().await,
        (None, false) if counter.size() <= LARGEST_IN_DOUBLES => counter.in_doubles().await,
        (None, false) => counter.in_balls().await,
    }
}

struct Counter<'a> {
    problem: &'a Problem,
    trace: Option<&'a Ddnnf>,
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
        let (z, queries) = self
            .with_marginals(&self.weights_as(Weight::to_wide), rounding)
            .await?;
        if z.is_zero() {
            return Ok(Answer::zero());
        }
        let bounds = Interval::point(z).padded(rounding);
        Ok(Answer {
            status: Status::Exact,
            estimate: z,
            queries,
            ..Answer::within(bounds, 0)
        })
    }

    async fn in_balls(&self) -> Result<Answer, Halt> {
        let unit = libm::exp2(BITS_LOST_BY_A_BALL as f64 - BALL_PRECISION as f64);
        let weights = self.weights_as(|weight| weight.to_ball(BALL_PRECISION));
        let (z, queries) = self.with_marginals(&weights, self.rounding(unit)).await?;
        let answer = Totals::of_z(z, UBig::ONE).answer();
        Ok(Answer { queries, ..answer })
    }

    async fn in_signed_integers(&self, weights: IntegerWeights) -> Result<Answer, Halt> {
        let numerators = weights
            .numerators
            .into_iter()
            .map(|pair| pair.map(Ball::from))
            .collect();
        let totals = self
            .query_by_query(&numerators, weights.denominator)
            .await?;
        Ok(totals.answer())
    }

    async fn in_signed_balls(&self) -> Result<Answer, Halt> {
        let log_reach = self
            .problem
            .weights()
            .map(Weight::log_reach)
            .fold(1.0, f64::max);
        let mut precision = Precision::new(self.size() * log_reach, false);
        loop {
            let weights = self.weights_as(|weight| weight.to_ball(precision.bits));
            let totals = self.query_by_query(&weights, UBig::ONE).await?;
            if let Some(answer) = precision.answer_or_grow(totals)? {
                return Ok(answer);
            }
        }
    }

    /// Z and all marginals in one pass. `rounding` bounds the relative error of a count in these
    /// numbers.
    async fn with_marginals<V: Scalar>(
        &self,
        weights: &GroupWeights<V>,
        rounding: f64,
    ) -> Result<(V, Marginals), Halt> {
        let plain = |(literal, pair): (Lit, ByValue<V>)| (literal, pair.map(WithMarginals::plain));
        let mut weights: Vec<_> = self
            .literal_weights(weights)
            .into_iter()
            .map(plain)
            .collect();
        let mut marginals = Marginals::new();
        for (query, class) in self.problem.queries.iter_enumerated() {
            let literal = class[0];
            marginals.push(Probability::certain(literal == Lit::TRUE));
            if !literal.is_constant() {
                weights.push((literal, WithMarginals::indicator(query)));
            }
        }
        let count = self.count(weights, None).await?;

        // A share is a ratio of two counts, and is rounded itself.
        let levels = self.problem.circuit.len() as f64;
        let rounding = 2.0 * rounding + ROUNDINGS_OF_A_SHARE * levels * f64::EPSILON;
        for marginal in count.marginals() {
            let bounds = Interval::point(marginal.share).padded(rounding);
            marginals[marginal.query] = within_unit(Probability::exact(bounds, marginal.share))?;
        }
        Ok((count.total, marginals))
    }

    /// With negative weights a component's total can be zero while a query's part of it is not, so
    /// shares will not do.
    async fn query_by_query(
        &self,
        weights: &GroupWeights<Ball>,
        denominator: UBig,
    ) -> Result<Totals, Halt> {
        let mut parts = IndexVec::new();
        for class in &self.problem.queries {
            parts.push(
                self.count(self.literal_weights(weights), Some(class[0]))
                    .await?,
            );
        }
        let z = self.count(self.literal_weights(weights), None).await?;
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
            return trace
                .evaluate(&mut Weighted::new(circuit, weights), self.meter)
                .await;
        }
        let hard: Vec<_> = self.problem.hard.iter().copied().chain(query).collect();
        search(
            circuit,
            &hard,
            &mut Weighted::new(circuit, weights),
            self.meter,
        )
        .await
    }

    /// The weights of the fixed literals go to the constant, as one factor.
    fn literal_weights<V: Semiring>(&self, weights: &GroupWeights<V>) -> Vec<(Lit, ByValue<V>)> {
        let mut literals = Vec::new();
        let mut fixed = Vec::new();
        for (group, pair) in self.problem.groups.iter().zip(weights) {
            literals.extend(
                group
                    .literals
                    .iter()
                    .map(|&literal| (literal, pair.clone())),
            );
            fixed.extend([false, true].map(|value| pair[value].power(group.fixed[value])));
        }
        let constant = ByValue {
            when_false: V::one(),
            when_true: V::product_of(fixed),
        };
        literals.push((Lit::TRUE, constant));
        literals
    }

    fn weights_as<V>(&self, convert: impl Fn(&Weight) -> V) -> GroupWeights<V> {
        let groups = self.problem.groups.iter();
        groups
            .map(|group| group.weights.as_ref().map(&convert))
            .collect()
    }

    /// The nodes and the weighted literals.
    fn size(&self) -> f64 {
        let groups = self.problem.groups.iter();
        let literals: f64 = groups.map(|group| group.size() as f64).sum();
        self.problem.circuit.len() as f64 + literals
    }

    /// A bound on the relative error of a count without negative terms, if one operation's is
    /// `unit`.
    fn rounding(&self, unit: f64) -> f64 {
        ROUNDINGS_PER_NODE * self.size() * unit
    }
}
