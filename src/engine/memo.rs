//! What one run leaves for the next, for when only the weights have changed, as under a slider or
//! in a sweep: the grounding, and the exact engine's trace as a d-DNNF.
//!
//! The trace is compiled only when a structure is counted a second time, so a single run pays
//! nothing.
//!
//! Invariant: what is kept depends on the model's [`Structure`] alone.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::exact;
use super::registry::QUICK_EXACT_STEPS;
use crate::count::exact::Ddnnf;
use crate::ground::{Grounding, Problem};
use crate::logic::{Model, Structure};
use crate::monitor::{Halt, Monitor, Pace, WorkLimit};

/// No more than `auto` gives the exact engine. That also keeps the trace to some tens of megabytes.
const COMPILATION_CHECKS: u64 = QUICK_EXACT_STEPS as u64 / Pace::STEPS_PER_CHECK as u64;

#[derive(Default)]
pub struct Memo {
    last: Option<(Arc<Model>, Rc<Compiled>)>,
}

impl Memo {
    /// What is known of a model's structure, at the model's own weights.
    pub(super) fn recall(&mut self, model: &Arc<Model>) -> Rc<Compiled> {
        let compiled = self.take_if_alike(model).unwrap_or_default();
        self.last = Some((model.clone(), compiled.clone()));
        compiled
    }

    fn take_if_alike(&mut self, model: &Model) -> Option<Rc<Compiled>> {
        let (last_model, compiled) = self.last.take()?;
        // A run that is still alive keeps its own weights.
        let mut compiled = Rc::into_inner(compiled)?;
        let grounding = compiled.grounding.get_mut().as_mut()?;
        if Structure::of(&last_model) != Structure::of(model) {
            return None;
        }
        grounding.reweigh(model);
        Some(Rc::new(compiled))
    }
}

#[derive(Default)]
pub(super) struct Compiled {
    /// Simplified.
    pub grounding: RefCell<Option<Grounding>>,
    trace: RefCell<Trace>,
}

#[derive(Default)]
enum Trace {
    #[default]
    Uncounted,
    /// The exact engine has finished on this structure, so its trace is likely to be small.
    Wanted,
    Kept(Rc<Ddnnf>),
    TooLarge,
}

impl Compiled {
    pub fn note_counted(&self) {
        let mut trace = self.trace.borrow_mut();
        if matches!(*trace, Trace::Uncounted) {
            *trace = Trace::Wanted;
        }
    }

    /// Compiles it if it is wanted. The problem is the grounding's own, with all its groups.
    pub fn trace(
        &self,
        problem: &Problem,
        monitor: &dyn Monitor,
    ) -> Result<Option<Rc<Ddnnf>>, Halt> {
        let mut trace = self.trace.borrow_mut();
        if matches!(*trace, Trace::Wanted) {
            let limit = WorkLimit::new(monitor, COMPILATION_CHECKS);
            *trace = match limit.outcome(exact::compile(problem, &limit))? {
                Some(ddnnf) => Trace::Kept(Rc::new(ddnnf)),
                None => Trace::TooLarge,
            };
        }
        Ok(match &*trace {
            Trace::Kept(ddnnf) => Some(ddnnf.clone()),
            _ => None,
        })
    }
}
