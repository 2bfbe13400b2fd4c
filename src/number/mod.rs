//! Number types that do not overflow, and whose rounding errors can be bounded.
//!
//! | Type | What it is | How its error is tracked |
//! |---|---|---|
//! | `Wide` | A double with a 64-bit exponent | The caller counts its roundings |
//! | `Interval` | A lower and an upper `Wide` | The caller pads the ends outward |
//! | `Ball` | A midpoint of any precision, and a radius | Each operation adds to the radius |
//! | `Real`, `Weight` | A number as the model states it | A rational is exact, and any other holds a `Ball` |
//! | `Cost` | A loss of log-weight, in whole units | Sums and differences are exact |
//!
//! Throughout, an *ulp* is a relative error of `f64::EPSILON`, which is 2^-52.

mod ball;
mod cost;
mod decimal;
mod double;
mod interval;
mod probability;
mod real;
mod semiring;
mod weight;
mod wide;
mod wide_decimal;

pub use ball::Ball;
pub use cost::Cost;
pub use decimal::{Rounding, parse_decimal, scientific};
pub use double::parse_double;
pub use interval::Interval;
pub use probability::{Probability, Quality, error_within, is_smaller_error};
pub use real::Real;
pub use semiring::{Scalar, Semiring};
pub use weight::Weight;
pub use wide::Wide;
pub use wide_decimal::scientific_wide;
