//! Lets the user try another strategy than the one that Decide has found. A worker evaluates it.
//!
//! Invariant: a trial belongs to one result, and is not shown with any other.

use crate::app::state::async_value::AsyncValue;
use crate::app::state::host::Host;
use crate::app::state::page::State;
use crate::app::worker_requests::WorkerRequest;
use crate::tasks::{Request, TaskReport};

impl State {
    /// The option that the user has chosen in each decision, unless those are the result's own.
    pub fn tried_options(&self) -> Option<&Vec<usize>> {
        let (result, options) = self.trial.requested()?;
        (Some(result) == self.result()).then_some(options)
    }

    pub(super) fn try_option(&mut self, decision: usize, option: usize, host: &mut dyn Host) {
        let Some(result) = self.result().cloned() else {
            return;
        };
        let TaskReport::Decide(report) = &result.report else {
            return;
        };
        let Some(best) = &report.summary.best else {
            return;
        };
        let mut options = self.tried_options().unwrap_or(&best.options).clone();
        if let Some(chosen) = options.get_mut(decision) {
            *chosen = option;
        }
        if options == best.options {
            self.trial = AsyncValue::default();
        } else if self.trial.begin(&(result.clone(), options.clone())) {
            host.ask(WorkerRequest::Strategy(
                Request::clone(&result.request),
                options,
            ));
        }
    }
}
