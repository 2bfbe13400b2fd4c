//! How a long computation is watched and stopped, without its knowing of threads or clocks.

use std::cell::Cell;

use crate::fault::Fault;

pub trait Monitor {
    /// Called many times a second; an error ends the computation.
    fn check(&self) -> Result<(), Halt>;

    /// As `check`, with the share of the work that is done.
    fn advance(&self, _done: f64) -> Result<(), Halt> {
        self.check()
    }
}

/// Why a computation ended without its result.
#[derive(Debug)]
pub enum Halt {
    Refused(Fault),
    Interrupted,
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Refused(fault)
    }
}

/// Lets every computation run to its end.
pub struct Unwatched;

impl Monitor for Unwatched {
    fn check(&self) -> Result<(), Halt> {
        Ok(())
    }
}

/// Ends a computation after a number of checks. Computations check at a fixed pace of work, so this is a budget
/// that is the same on every machine.
pub struct WorkLimit<'a> {
    outer: &'a dyn Monitor,
    granted: u64,
    used: Cell<u64>,
}

impl<'a> WorkLimit<'a> {
    pub fn new(outer: &'a dyn Monitor, granted: u64) -> Self {
        Self {
            outer,
            granted,
            used: Cell::new(0),
        }
    }

    pub fn used(&self) -> u64 {
        self.used.get()
    }

    /// Turns the end of the budget into `None`.
    pub fn outcome<T>(&self, result: Result<T, Halt>) -> Result<Option<T>, Halt> {
        match result {
            Err(Halt::Interrupted) if self.used() > self.granted => Ok(None),
            other => other.map(Some),
        }
    }
}

impl Monitor for WorkLimit<'_> {
    fn check(&self) -> Result<(), Halt> {
        self.used.set(self.used() + 1);
        if self.used() > self.granted {
            Err(Halt::Interrupted)
        } else {
            self.outer.check()
        }
    }
}

/// Turns small steps of work, each about a nanosecond, into checks about a tenth of a millisecond apart.
#[derive(Clone, Default)]
pub struct Pace(usize);

impl Pace {
    pub const STEPS_PER_CHECK: usize = 100_000;

    pub fn add(&mut self, steps: usize) {
        self.0 = self.0.saturating_add(steps);
    }

    pub fn owes_a_check(&self) -> bool {
        self.0 >= Self::STEPS_PER_CHECK
    }

    /// Whether a check is due, which then counts as made.
    pub fn is_due(&mut self) -> bool {
        self.0
            .checked_sub(Self::STEPS_PER_CHECK)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    pub fn spend(&mut self, steps: usize, monitor: &dyn Monitor) -> Result<(), Halt> {
        self.add(steps);
        while self.is_due() {
            monitor.check()?;
        }
        Ok(())
    }
}
