//! Makes a solver of a count that has nothing to show before its end.

use std::sync::Arc;

use super::{Answer, Instance, Solver, Wave};
use crate::coroutine::{Coroutine, Meter, Progress};
use crate::logic::Rows;
use crate::monitor::Halt;

/// About ten milliseconds: short enough for smooth progress, and long enough that pausing is free.
const SLICE_STEPS: f64 = 1e7;

pub struct Counted {
    pub answer: Answer,
    /// Nothing if they are those of the grounding.
    pub rows: Option<Arc<Rows>>,
}

pub struct Pausable<'a> {
    count: Coroutine<'a, Result<Counted, Halt>>,
    known: Counted,
}

impl<'a> Pausable<'a> {
    pub fn new(
        instance: &Instance<'a>,
        count: impl AsyncFnOnce(&Meter<'a>) -> Result<Counted, Halt> + 'a,
    ) -> Self {
        Self {
            count: Coroutine::new(instance.monitor, count),
            known: Counted {
                answer: instance.prior.clone(),
                rows: None,
            },
        }
    }
}

impl Solver for Pausable<'_> {
    fn resume(&mut self) -> Result<Option<Wave>, Halt> {
        if let Some(counted) = self.count.resume(SLICE_STEPS) {
            self.known = counted?;
            debug_assert!(self.known.answer.is_final());
        }
        Ok(None)
    }

    fn answer(&self) -> &Answer {
        &self.known.answer
    }

    fn rows(&self) -> Option<Arc<Rows>> {
        self.known.rows.clone()
    }

    fn progress(&self) -> Progress {
        self.count.progress()
    }
}
