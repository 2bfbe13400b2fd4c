//! Keeps the work of one run for the next, in case only the weights change. That happens when a user drags
//! a slider, or plots a result against a weight.
//!
//! Two things are kept: the grounding, and a *trace* of each component, which is the DPLL search recorded
//! as a d-DNNF. Counting with new weights then only evaluates the traces. They are compiled when a
//! structure is counted for the second time, so a single run pays nothing for them.
//!
//! Invariant: what is kept depends on the model's [`Structure`] alone.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::exact;
use super::second_try::SECOND_TRY_STEPS;
use crate::base::monitor::{Halt, Monitor, Pace, WorkLimit};
use crate::ground::{Grounding, Group, Problem};
use crate::logic::{Model, Structure};
use crate::number::Weight;
use crate::solvers::dpll::Ddnnf;

/// The budget for compiling all traces, which is as much as the exact engine's two tries may take. It also
/// keeps the traces to some tens of megabytes.
const COMPILATION_CHECKS: u64 = SECOND_TRY_STEPS as u64 / Pace::STEPS_PER_CHECK as u64;

/// Remembers the last model that was counted, and the work that can be reused for it.
#[derive(Default)]
pub struct RunCache {
    last: Option<(Arc<Model>, Rc<CacheEntry>)>,
    variants: Vec<Self>,
}

impl RunCache {
    /// A cache for each variant of the model.
    pub(super) fn of_variants(&mut self, variants: usize) -> &mut [Self] {
        self.variants.resize_with(variants, Self::default);
        &mut self.variants
    }

    /// Returns the last entry, updated to the model's weights, if the model has the same structure as the
    /// last one. Otherwise it returns an empty entry. The run fills in what is missing.
    pub(super) fn entry_for(&mut self, model: &Arc<Model>) -> Rc<CacheEntry> {
        let entry = self.take_if_same_structure(model).unwrap_or_default();
        self.last = Some((model.clone(), entry.clone()));
        entry
    }

    fn take_if_same_structure(&mut self, model: &Model) -> Option<Rc<CacheEntry>> {
        let (last_model, entry) = self.last.take()?;
        // The entry cannot be given new weights while an earlier run is still using it.
        let mut entry = Rc::into_inner(entry)?;
        let grounding = entry.grounding.get_mut().as_mut()?;
        if Structure::of(&last_model) != Structure::of(model) {
            return None;
        }
        grounding.reweigh(model);
        Some(Rc::new(entry))
    }
}

#[derive(Default)]
pub(super) struct CacheEntry {
    /// The grounding, once an engine has asked for it. It is simplified, except for `paper` on `splr`.
    pub grounding: RefCell<Option<Grounding>>,
    /// Whether this structure has been searched for a Bayesian network in vain.
    pub is_not_a_network: Cell<bool>,
    /// Whether the exact engine has finished a count of this structure. If so, its traces are likely to be
    /// small.
    is_counted: Cell<bool>,
    traces: RefCell<Option<Traces>>,
}

struct Traces {
    /// The traces are valid only while this key stays the same.
    split_key: SplitKey,
    /// The trace of each component, or `None` if compiling it ran out of budget.
    by_component: Vec<Option<Rc<Ddnnf>>>,
}

/// The facts about the weights that decide how a grounding splits into components.
#[derive(PartialEq)]
struct SplitKey {
    /// Whether each weight group is neutral. A neutral group is left out of the problem, so it connects no
    /// atoms.
    is_neutral: Vec<bool>,
    /// Whether any weight is negative. Such a problem is not split at all.
    is_signed: bool,
}

impl CacheEntry {
    pub fn note_counted(&self) {
        self.is_counted.set(true);
    }

    /// Returns the trace of each component, and compiles the traces if they are missing. All are `None`
    /// until the structure has been counted once. `whole` is the grounding's problem, with its neutral
    /// groups.
    pub fn traces<'a>(
        &self,
        whole: &Problem,
        components: impl Iterator<Item = &'a Problem>,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Option<Rc<Ddnnf>>>, Halt> {
        if !self.is_counted.get() {
            return Ok(components.map(|_| None).collect());
        }
        let split_key = SplitKey {
            is_neutral: whole.groups.iter().map(Group::is_neutral).collect(),
            is_signed: whole.weights().any(Weight::is_negative),
        };
        let mut traces = self.traces.borrow_mut();
        if let Some(stored) = traces
            .as_ref()
            .filter(|stored| stored.split_key == split_key)
        {
            return Ok(stored.by_component.clone());
        }
        let limit = WorkLimit::new(monitor, COMPILATION_CHECKS);
        let mut by_component = Vec::new();
        for problem in components {
            let trace = limit.outcome(exact::compile(problem, &limit))?;
            by_component.push(trace.map(Rc::new));
        }
        *traces = Some(Traces {
            split_key,
            by_component: by_component.clone(),
        });
        Ok(by_component)
    }
}
