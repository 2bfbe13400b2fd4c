//! The exact distribution of how many of some atoms are true, by one DPLL search over polynomials.
//!
//! The weight of each true atom is multiplied by an indeterminate t. The count is then a polynomial, in
//! which the coefficient of t^k is the weight of the worlds with k true atoms. Unlike a gate that counts,
//! the indeterminate does not keep the components from falling apart.
//!
//! Invariant: no coefficient is negative, so nothing cancels.

use std::rc::Rc;

use dashu_int::UBig;

use super::by_search::{ROUNDINGS_PER_NODE, literal_weights};
use super::{forecast_search, weights_as};
use crate::base::by_value::ByValue;
use crate::base::coroutine::Meter;
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::engines::answer::totals::{Totals, within_unit};
use crate::engines::pausable::Pausable;
use crate::engines::{Answer, Engine, Instance, StartResult};
use crate::ground::Problem;
use crate::number::{Ball, Interval, Probability, Semiring, Weight, Wide};
use crate::solvers::dpll::{SearchOptions, Weighted, search};

/// The coefficients, from that of t^0 up. The last one is not zero.
#[derive(Clone)]
struct Polynomial(Rc<[Wide]>);

impl Semiring for Polynomial {
    fn zero() -> Self {
        Self([].into())
    }

    fn one() -> Self {
        Self([Wide::ONE].into())
    }

    fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    fn plus(&self, other: &Self) -> Self {
        let powers = 0..self.0.len().max(other.0.len());
        Self(
            powers
                .map(|k| self.coefficient(k) + other.coefficient(k))
                .collect(),
        )
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::zero();
        }
        let mut product = vec![Wide::ZERO; self.0.len() + other.0.len() - 1];
        for (power, &factor) in self.0.iter().enumerate() {
            for (sum, &coefficient) in product[power..].iter_mut().zip(&*other.0) {
                *sum = *sum + factor * coefficient;
            }
        }
        Self(product.into())
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl Polynomial {
    fn coefficient(&self, power: usize) -> Wide {
        self.0.get(power).copied().unwrap_or(Wide::ZERO)
    }
}

/// The instance's purpose must be a histogram.
pub fn start<'a>(instance: &Instance<'a>) -> StartResult<'a> {
    let grounding = instance.grounding()?;
    if grounding.problem.weights().any(Weight::is_negative) {
        return Err(Error::unsupported("the model has a negative weight").into());
    }
    let count = async move |meter: &Meter<'a>| {
        let answer = count(&grounding.problem, grounding.listed.rows.len(), meter).await?;
        Ok(answer.into())
    };
    let (prior, monitor) = (instance.prior.clone(), instance.monitor);
    let run = Pausable::new(Engine::Exact, forecast_search, prior, monitor, count);
    Ok(Box::new(run))
}

/// The problem's queries are the atoms to count. The answer has a probability for each number below `bins`.
async fn count(problem: &Problem, bins: usize, meter: &Meter<'_>) -> Result<Answer, Halt> {
    let constant = |weight: &Weight| Polynomial([weight.to_wide()].into());
    let mut weights = literal_weights(problem, &weights_as(problem, constant));
    let marked = ByValue {
        when_false: Polynomial::one(),
        when_true: Polynomial([Wide::ZERO, Wide::ONE].into()),
    };
    weights.extend(problem.queries.iter().map(|atom| (atom[0], marked.clone())));
    let mut algebra = Weighted::new(&problem.circuit, weights);
    let options = SearchOptions::default();
    let total = search(
        &problem.circuit,
        &problem.hard,
        &mut algebra,
        options,
        meter,
    )
    .await?;
    if total.is_zero() {
        return Ok(Answer::zero());
    }

    // A product adds as many terms into a coefficient as its shorter factor has. Over a world's tree of
    // products that is at most n·log₂(n) further roundings, and the sum of the coefficients has n more.
    let atoms = 1.0 + problem.queries.len() as f64;
    let roundings = ROUNDINGS_PER_NODE * problem.size() + atoms * (libm::log2(atoms) + 2.0);
    let rounding = roundings * f64::EPSILON;
    let z = total.0.iter().fold(Wide::ZERO, |sum, &part| sum + part);
    let mut answer = Totals::of_z(Ball::around(z, rounding), UBig::ONE).answer();
    for k in 0..bins {
        let share = total.coefficient(k) / z;
        let bounds = Interval::point(share).padded(2.0 * rounding + f64::EPSILON);
        let probability = within_unit(Probability::exact(bounds, share))?;
        answer.queries.push(probability);
    }
    Ok(answer)
}
