//! Handles the choices under "Network" and "Why?", and asks workers for those views while they are shown.

use std::rc::Rc;

use crate::app::state::host::Host;
use crate::app::state::inspection::Inspect;
use crate::app::state::page::{State, View};
use crate::app::worker_requests::WorkerRequest;
use crate::tasks::Request;

impl State {
    pub(super) fn inspect(&mut self, inspect: Inspect, host: &mut dyn Host) {
        let options = &mut self.inspection.options;
        match inspect {
            Inspect::Atom(atom) => {
                options.atom = atom;
                options.factor = None;
                options.formula = None;
                self.show(View::Network, host);
            }
            Inspect::Factor(factor) => {
                options.factor = factor;
                options.formula = None;
            }
            Inspect::Formula(formula) => {
                options.factor = None;
                options.formula = formula;
            }
            Inspect::ToggleFactorGraph => options.is_factor_graph ^= true,
            Inspect::ToggleWhy(row) => {
                let earlier = self.inspection.explained_row.take();
                self.inspection.explained_row =
                    Some(row).filter(|row| earlier.as_ref() != Some(row));
            }
        }
    }

    /// The network is that of the request that was last run.
    pub(super) fn ask_for_network(&mut self, request: &Rc<Request>, host: &mut dyn Host) {
        if self.open_view() != View::Network {
            return;
        }
        let mut options = self.inspection.options.clone();
        options.is_narrow = host.is_narrow();
        if self
            .inspection
            .network
            .begin(&(request.clone(), options.clone()))
        {
            host.ask(WorkerRequest::Network(Request::clone(request), options));
        }
    }

    /// The explanation is for the request whose numbers the table shows. It takes many counts, so it waits
    /// for the end of a drag.
    pub(super) fn ask_why(&mut self, host: &mut dyn Host) {
        let has_table = matches!(self.open_view(), View::Results | View::Explore);
        if !has_table || self.document.drag.is_some() {
            return;
        }
        let (Some(marginals), Some(row)) = (self.marginals(), &self.inspection.explained_row)
        else {
            return;
        };
        let key = (marginals.request.clone(), row.clone());
        if self.inspection.explanation.begin(&key) {
            host.ask(WorkerRequest::Why(Request::clone(&key.0), key.1));
        }
    }
}
