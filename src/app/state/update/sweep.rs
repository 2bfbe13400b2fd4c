//! Runs a sweep. For each point, a worker edits the swept value into the text, and a short background run
//! then solves the edited request.

use crate::api::{SweepAxis, SweepPlan};
use crate::app::state::host::{Host, RunEvent, RunSlot};
use crate::app::state::page::State;
use crate::app::state::sliders::edit_along;
use crate::app::state::sweep::Plot;
use crate::app::state::wording::sentence;
use crate::app::worker_requests::WorkerRequest;
use crate::tasks::{AnswerKind, Request};

/// The time limit of each point. A whole sweep then takes under a minute, however hard the model is.
const SECONDS_PER_POINT: f64 = 2.0;

impl State {
    /// The plan that the menus show. The user's query and axis are kept if the model still has them. The
    /// defaults are the first unobserved query and the first slider.
    pub fn sweep_plan(&self) -> Option<SweepPlan> {
        let chosen = self.sweep.plan.as_ref();
        let slider = chosen.and_then(|chosen| self.document.slider(&chosen.axis));
        let axis = slider.or(self.document.sliders.first())?.axis.clone();
        let indexed = self.run.marginals().map(|marginals| &marginals.indexed);
        let is_asked =
            |query: &String| indexed.is_none_or(|indexed| indexed.find_text(query).is_some());
        let query = match chosen {
            Some(chosen) if chosen.query.as_ref().is_none_or(is_asked) => chosen.query.clone(),
            _ => self.first_open_query(),
        };
        Some(SweepPlan { query, axis })
    }

    /// The label of the weight that the user has chosen to sweep, which is its slider's `subject`.
    pub(super) fn swept_weight(&self) -> Option<String> {
        let axis = &self.sweep.plan.as_ref()?.axis;
        let slider = self.document.slider(axis)?;
        matches!(axis, SweepAxis::Weight(_)).then(|| slider.subject.clone())
    }

    /// Points the plan back at the weight with this subject. A weight is identified by its index, which
    /// changes when the user types another weight above it.
    pub(super) fn follow_swept_weight(&mut self, subject: Option<String>) {
        if self.swept_weight() == subject {
            return;
        }
        let mut sliders = self.document.sliders.iter();
        let slider = sliders.find(|slider| Some(&slider.subject) == subject.as_ref());
        if let (Some(plan), Some(slider)) = (&mut self.sweep.plan, slider) {
            plan.axis = slider.axis.clone();
        }
    }

    /// The first query that the evidence does not list.
    fn first_open_query(&self) -> Option<String> {
        let marginals = self.run.marginals()?;
        let groups = marginals.matching.groups.iter();
        let mut texts = groups.map(|group| marginals.rows().text(group.first_row));
        texts.find(|text| self.document.observed.value(text).is_none())
    }

    /// Whether the document on the screen lies on the plot's curve, and will still do so after its queued
    /// edits.
    pub fn is_on_curve(&self, plot: &Plot) -> bool {
        let document = &self.document;
        document.entries.is_empty()
            && plot.covers(&document.request)
            && document.queued_edits().all(|edit| plot.is_along(edit))
    }

    /// Handles the Plot button. It also updates the main result if that is out of date.
    pub(super) fn plot(&mut self, host: &mut dyn Host) {
        self.sweep.plan = self.sweep_plan();
        self.sweep.is_wanted = true;
        if self.needs_run() || self.run.request.is_none() {
            self.request_run(host);
        }
    }

    pub(super) fn cancel_sweep(&mut self, host: &mut dyn Host) {
        self.sweep.is_wanted = false;
        if let Some(plot) = self.sweep.plot.as_mut().filter(|plot| plot.is_running()) {
            plot.pending.clear();
            plot.is_cancelled = true;
            host.stop(RunSlot::Background);
        }
    }

    /// Begins a requested sweep once the outline is ready, and cancels a sweep whose model has changed.
    pub(super) fn update_sweep(&mut self, host: &mut dyn Host) {
        if self.sweep.is_wanted && self.document.edits.is_empty() && self.document.is_outlined() {
            self.cancel_sweep(host);
            return self.begin_sweep(host);
        }
        let running = self.sweep.plot.as_ref().filter(|plot| plot.is_running());
        if running.is_some_and(|plot| !plot.covers(&self.document.request)) {
            let is_wanted = self.sweep.is_wanted;
            self.cancel_sweep(host);
            self.sweep.is_wanted = is_wanted;
        }
    }

    fn begin_sweep(&mut self, host: &mut dyn Host) {
        let can_run = self
            .runnable()
            .is_ok_and(|request| request.answer_kind() == AnswerKind::Probabilities);
        let Some(plan) = self.sweep_plan().filter(|_| can_run) else {
            return;
        };
        if let Some(slider) = self.document.slider(&plan.axis) {
            self.sweep.plot = Some(Plot::new(self.document.request.clone(), plan, slider));
            self.vary(host);
            self.refresh_link(host);
            host.reveal(".sweep");
        }
    }

    /// Asks a worker for the request of the next point.
    fn vary(&self, host: &mut dyn Host) {
        if let Some(plot) = &self.sweep.plot
            && let Some(&value) = plot.pending.front()
        {
            let edit = edit_along(&plot.plan.axis, value);
            host.ask(WorkerRequest::Vary(Request::clone(&plot.request), edit));
        }
    }

    pub(super) fn run_point(&mut self, varied: &Request, host: &mut dyn Host) {
        let Some(plot) = self.sweep.plot.as_ref().filter(|plot| plot.is_running()) else {
            return;
        };
        match varied.seeded() {
            Ok(request) => {
                let request = Request {
                    time_limit: Some(SECONDS_PER_POINT),
                    delta: request.delta / plot.planned_points as f64,
                    ..request
                };
                host.start(RunSlot::Background, request);
            }
            Err(error) => self.skip_point(&sentence(&error.into()), host),
        }
    }

    pub(super) fn on_point_event(&mut self, event: RunEvent, host: &mut dyn Host) {
        let report = match event {
            RunEvent::Progress(_) => return,
            RunEvent::Failed(failure) => return self.skip_point(&sentence(&failure), host),
            RunEvent::Ended(report) => report.and_then(|report| report.probabilities().cloned()),
        };
        let Some(plot) = &mut self.sweep.plot else {
            return;
        };
        let finished = plot.pending.front().zip(report);
        let Some(point) = finished.and_then(|(&x, report)| plot.point(x, report)) else {
            return self.skip_point("There is no value to draw.", host);
        };
        plot.pending.pop_front();
        plot.points.push(point);
        self.vary(host);
    }

    pub(super) fn skip_point(&mut self, reason: &str, host: &mut dyn Host) {
        if let Some(plot) = &mut self.sweep.plot
            && let Some(x) = plot.pending.pop_front()
        {
            plot.skip_message = Some(format!("The plot has no point at {x}. {reason}"));
            self.vary(host);
        }
    }
}
