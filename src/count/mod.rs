//! The counters that the engines call on: by hashing, by sampling, and exactly.

pub mod approxmc;
pub mod cell;
mod elimination;
pub mod exact;
pub mod sampling;
