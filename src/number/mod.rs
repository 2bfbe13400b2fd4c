//! Numbers that neither overflow nor hide their rounding.

mod ball;
mod decimal;
mod interval;
mod real;
mod semiring;
mod weight;
mod wide;

pub use ball::Ball;
pub use decimal::{Rounding, parse_decimal, scientific, scientific_wide};
pub use interval::{Interval, Probability};
pub use real::Real;
pub use semiring::{Scalar, Semiring};
pub use weight::Weight;
pub use wide::Wide;
