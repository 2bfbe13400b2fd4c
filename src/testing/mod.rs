//! Seeded random models, and slow answers to them that share no code with the engines.

pub mod brute;
pub mod extremes;
pub mod frozen;
pub mod programs;
pub mod theories;

use std::sync::Arc;

use crate::engine::{Answer, JobRunner, Search};
use crate::ground::Problem;
use crate::monitor::Unwatched;
use crate::random::Random;
use crate::{Diagnostic, Engine, Report, Request};

pub struct Dice(Random);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Random::new(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.word() % bound as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The seeds of a property test. `SEEDS=100` runs a hundred times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// Runs a search on this thread until it finishes or `is_enough` says so, which sees the answer after every job.
pub fn drive(
    search: &mut dyn Search,
    problem: &Arc<Problem>,
    mut is_enough: impl FnMut(&Answer) -> bool,
) -> Answer {
    let mut job_runner = JobRunner::new(problem.clone());
    while !search.answer().is_final() {
        for job in search.plan(&Unwatched).unwrap() {
            search
                .accept(job_runner.perform(&job, &Unwatched).unwrap())
                .unwrap();
            if is_enough(search.answer()) || search.answer().is_final() {
                return search.answer().clone();
            }
        }
    }
    search.answer().clone()
}

pub fn run(model: &str, change: impl FnOnce(&mut Request)) -> Result<Report, Diagnostic> {
    let mut request = Request {
        seed: Some(1),
        engine: Engine::Exact,
        ..Request::new(model)
    };
    change(&mut request);
    crate::solve(&request)
}

pub fn example(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/www/examples/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}
