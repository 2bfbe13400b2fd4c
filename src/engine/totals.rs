//! From exact counts, or counts that carry their own error, to an answer whose digits are all right.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Answer, Status};
use crate::fault::Fault;
use crate::monitor::Halt;
use crate::number::{Ball, Probability, Semiring, Weight, Wide};

/// Z and each query's part of it, all to be divided by the same number.
pub struct Totals {
    pub z: Ball,
    pub parts: Vec<Ball>,
    pub denominator: UBig,
}

/// Fifteen decimal digits.
const ACCURACY: i64 = 50;
const FIRST_PRECISION: usize = 120;
const MOST_PRECISION: f64 = 100_000.0;

impl Totals {
    /// Counts with more and more bits until cancellation leaves enough of them.
    ///
    /// Every world's weight lies between `e^-log_ceiling` and its inverse. So without negative weights in the model,
    /// a total that is proven smaller than that is zero.
    pub fn refine(
        log_ceiling: f64,
        is_positive: bool,
        mut count: impl FnMut(usize) -> Result<Self, Halt>,
    ) -> Result<Answer, Halt> {
        let (mut precision, least) = (
            FIRST_PRECISION,
            is_positive.then(|| Wide::exp(-log_ceiling)),
        );
        loop {
            let mut totals = count(precision)?;
            for total in totals.parts.iter_mut().chain([&mut totals.z]) {
                if least.is_some_and(|least| total.enclosure().upper < least) {
                    *total = Ball::zero();
                }
            }
            if totals.is_accurate() {
                return Ok(totals.answer());
            }
            if precision as f64 > (2000.0 + 8.0 * log_ceiling).min(MOST_PRECISION) {
                return Err(out_of_precision(is_positive).into());
            }
            precision *= 3;
        }
    }

    fn is_accurate(&self) -> bool {
        let below_doubles = self.z.nearest().abs().shifted(-1100);
        let is_known =
            |part: &Ball| part.is_accurate_to(ACCURACY) || part.enclosure().gap() < below_doubles;
        self.z.is_zero() || (self.z.is_accurate_to(ACCURACY) && self.parts.iter().all(is_known))
    }

    pub fn answer(&self) -> Answer {
        if self.z.is_zero() {
            return Answer::zero();
        }
        let quotient =
            |part: &Ball, whole: &Ball| part.divide(whole, 80).expect("an accurate Z is not zero");
        let z = quotient(&self.z, &Ball::from(self.denominator.clone()));
        let share = |part| {
            let share = quotient(part, &self.z);
            Probability::new(share.enclosure(), share.nearest())
        };
        Answer {
            status: Status::Exact,
            estimate: z.nearest(),
            rational: self
                .z
                .to_exact()
                .map(|count| RBig::from_parts(count, self.denominator.clone())),
            queries: self.parts.iter().map(share).collect(),
            ..Answer::within(z.enclosure(), 0)
        }
    }
}

/// Without negative weights in the model, the terms that cancel are those that lifting adds for its quantifiers.
fn out_of_precision(is_positive: bool) -> Fault {
    if is_positive {
        Fault::new("the weights lie so far apart that lifting's terms cancel beyond the limit of precision")
            .help("use smaller weights, or the exact or the approx engine")
    } else {
        Fault::new(
            "positive and negative weights cancel beyond the limit of precision, so Z may be 0",
        )
        .help("use rational weights, which are counted exactly")
    }
}

/// Two rational weights as integers over one denominator.
pub fn over_one_denominator(weights: [&Weight; 2]) -> Option<([IBig; 2], UBig)> {
    let [no, yes] = [weights[0].rational()?, weights[1].rational()?];
    let denominator = (yes * no.denominator()).denominator() * no.denominator();
    Some((
        [no, yes].map(|weight| (weight * &denominator).trunc()),
        denominator,
    ))
}

/// Narrows a probability to [0, 1], where it lies if no weight is negative.
pub fn within_unit(probability: Probability) -> Result<Probability, Fault> {
    probability
        .intersect(Probability::UNKNOWN)
        .ok_or_else(|| Fault::internal("a probability lies outside [0, 1]"))
}

/// The bits of the largest integer that counting with these weights exactly could need, if all are rational.
pub fn exact_bits<'a>(weighings: impl Iterator<Item = ([&'a Weight; 2], f64)>) -> Option<f64> {
    let bits = |(weights, count)| {
        let ([no, yes], denominator) = over_one_denominator(weights)?;
        let largest = Wide::from(&no)
            .abs()
            .max(Wide::from(&yes).abs())
            .max(Wide::from(&IBig::from(denominator)));
        Some(count * largest.ln() / std::f64::consts::LN_2)
    };
    weighings.map(bits).sum()
}
