//! The jobs of one wave. Outcomes come back in any order, and reach the session in the order planned.

use std::collections::{BTreeMap, VecDeque};

use super::Session;
use crate::engine::{Job, Outcome};
use crate::monitor::Halt;

#[derive(Default)]
pub struct Wave {
    waiting: VecDeque<(usize, Job)>,
    early: BTreeMap<usize, Outcome>,
    unmerged: std::ops::Range<usize>,
}

impl Wave {
    pub fn new(jobs: Vec<Job>) -> Self {
        Self {
            unmerged: 0..jobs.len(),
            waiting: jobs.into_iter().enumerate().collect(),
            early: BTreeMap::new(),
        }
    }

    pub fn is_over(&self) -> bool {
        self.unmerged.is_empty()
    }

    pub fn next_job(&mut self) -> Option<(usize, Job)> {
        self.waiting.pop_front()
    }

    /// Nothing is merged after the outcome that finishes the run, however many more have arrived.
    pub fn deliver(
        &mut self,
        index: usize,
        outcome: Outcome,
        session: &mut Session,
    ) -> Result<(), Halt> {
        self.early.insert(index, outcome);
        while !session.is_finished()
            && let Some(outcome) = self.early.remove(&self.unmerged.start)
        {
            self.unmerged.start += 1;
            session.accept(outcome)?;
        }
        Ok(())
    }
}
