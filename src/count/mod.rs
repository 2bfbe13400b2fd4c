//! The counters that the engines call on: by hashing, by importance or Gibbs sampling, and exactly.
//!
//! Their hot loops are `#[inline(never)]`. A browser optimises a whole function once any part of it
//! is hot, and for one that has swallowed its callees that takes longer than a short run does.

pub mod approxmc;
pub mod cell;
pub mod costs;
pub mod diagram;
mod elimination;
pub mod exact;
pub mod gibbs;
mod lane_random;
mod log_linear;
mod rough;
pub mod sampling;
pub mod tables;
