//! What every other module uses: errors, size limits, seeded randomness, letter case, safe forms of output,
//! and the means to count, stop and pause a long computation.

pub mod by_value;
pub mod coroutine;
pub mod csv;
pub mod error;
pub mod limits;
pub mod markup;
pub mod monitor;
pub mod random;
pub mod sorting;
pub mod unicode;
