//! One run of a request: it reads the model, lets the scheduler work on it, refuses answers that
//! have no meaning, and words what is known as a report. A [`Driver`](crate::engine::Driver) runs
//! it.

use std::sync::Arc;

use super::report::{DIGITS, Summary};
use super::{Diagnostic, Engine, Report, Request, ZBounds, impossible, quality};
use crate::coroutine::Progress;
use crate::engine::{Answer, DELTA_MARGIN, Instance, Memo, Outcome, Scheduler, Solver, Wave};
use crate::fault::{Fault, FaultKind};
use crate::logic::Rows;
use crate::monitor::{Halt, Monitor};
use crate::number::{Interval, Rounding, Wide, scientific};
use crate::syntax::{Layout, Reading};

pub struct Session<'a> {
    /// With its seed.
    request: Request,
    warnings: Vec<Diagnostic>,
    /// To name the line of evidence that turns out to be impossible.
    layout: Layout,
    scheduler: Scheduler<'a>,
}

impl<'a> Session<'a> {
    /// Reads the model. From here on there are bounds to report.
    pub fn open(request: &Request, monitor: &'a dyn Monitor) -> Result<Self, Halt> {
        Self::new(
            request,
            request.read(monitor)?,
            monitor,
            &mut Memo::default(),
        )
    }

    /// Takes from the memo what the last run has left, if only weights have changed since.
    pub fn new(
        request: &Request,
        reading: Reading,
        monitor: &'a dyn Monitor,
        memo: &mut Memo,
    ) -> Result<Self, Halt> {
        request.check_ranges()?;
        let request = request.seeded()?;
        let instance = Instance::new(reading.model, request.options(), monitor, memo)?;
        Ok(Self {
            warnings: request.diagnostics(reading.warnings),
            layout: reading.layout,
            scheduler: Scheduler::new(instance),
            request,
        })
    }

    pub fn instance(&self) -> &Instance<'a> {
        self.scheduler.instance()
    }

    pub fn engine(&self) -> Engine {
        self.scheduler.engine()
    }

    pub fn report(&self, seconds: f64) -> Report {
        let answer = self.answer();
        let rational = answer.rational.as_ref().map(|z| ZBounds {
            lower: scientific(z, DIGITS, Rounding::Down),
            estimate: scientific(z, DIGITS, Rounding::Nearest),
            upper: scientific(z, DIGITS, Rounding::Up),
            exact: Some(z.to_string()),
            log10_standard_error: Some(0.0),
        });
        let summary = Summary {
            engine: self.engine(),
            status: answer.status,
            confidence: if answer.is_random {
                confidence(self.request.delta)
            } else {
                1.0
            },
            seed: self.request.settings().seed,
            oracle_calls: answer.oracle_calls,
            worlds: answer.worlds,
            seconds,
            progress: self.share_done(),
            z: answer.z,
            estimate: answer.estimate,
            log_error: quality::log_error(answer),
            tolerance: self.request.tolerance,
            width: self.request.width,
            rational,
            classes: (answer.queries.iter().copied())
                .map(quality::with_error_from_bounds)
                .collect(),
            shortfall: answer
                .shortfall
                .map(|shortfall| shortfall.explanation(&self.request)),
            note: self.why_not_lifted(),
            warnings: self.warnings.clone(),
        };
        // With negative weights a ratio of counts has no bounds until it is known.
        let has_rows = !self.instance().is_signed() || answer.is_final();
        let rows = if has_rows {
            self.known_rows()
        } else {
            Arc::default()
        };
        Report { summary, rows }
    }

    fn known_rows(&self) -> Arc<Rows> {
        self.rows().unwrap_or_else(|| self.instance().rows())
    }

    fn why_not_lifted(&self) -> Option<String> {
        if self.request.engine != Engine::Auto {
            return None;
        }
        let cause = match self.scheduler.excuse(Engine::Lifted) {
            Some(fault) => &fault.message,
            None if self.engine() == Engine::Exact && self.answer().is_final() => {
                "grounding this model is quick"
            }
            None => return None,
        };
        Some(format!("Not lifted: {cause}."))
    }

    /// An anytime engine is as far as the bound that is furthest from its tolerance.
    fn share_done(&self) -> f64 {
        let Answer { z, queries, .. } = self.answer();
        if z.lower <= Wide::ZERO {
            return self.progress().done;
        }
        let of_z = libm::log1p(self.request.tolerance) / (z.upper / z.lower).ln();
        let of_queries = queries
            .iter()
            .map(|query| self.request.width / query.width());
        of_queries.fold(of_z, f64::min).clamp(0.0, 1.0)
    }

    /// A query is a ratio with Z below the line.
    fn check_queries_are_defined(&self) -> Result<(), Fault> {
        let answer = self.answer();
        // With negative weights that ratio can have any size.
        if answer.is_final()
            && answer
                .queries
                .iter()
                .any(|query| !query.width().is_finite())
        {
            let fault = Fault::new(
                "negative weights make the value of a query larger than the limit of 1e308",
            );
            return Err(fault.help("ask for Z alone, with the query as evidence"));
        }
        if answer.z != Interval::default() || self.known_rows().len() == 0 {
            return Ok(());
        }
        Err(if self.instance().is_signed() {
            Fault::new(
                "the worlds that agree with the evidence have weights that sum to 0, so no probability is defined",
            )
        } else {
            let Instance { model, monitor, .. } = self.instance();
            impossible::explain(model, &self.layout, self.request.dialect(), *monitor)
        })
    }

    /// A model that is too large for the ground engines needs to hear why lifting was no way out.
    fn with_note(&self, halt: Halt) -> Halt {
        match (halt, self.why_not_lifted()) {
            (Halt::Refused(fault), Some(note)) if fault.kind == FaultKind::TooLarge => {
                let help = match &fault.help {
                    Some(help) => format!("{help}. {note}"),
                    None => note,
                };
                fault.help(help).into()
            }
            (halt, _) => halt,
        }
    }
}

impl Solver for Session<'_> {
    fn resume(&mut self) -> Result<Option<Wave>, Halt> {
        let wave = self
            .scheduler
            .resume()
            .map_err(|halt| self.with_note(halt))?;
        self.check_queries_are_defined()?;
        Ok(wave)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Fault> {
        self.scheduler.accept(outcome)?;
        self.check_queries_are_defined()
    }

    fn answer(&self) -> &Answer {
        self.scheduler.answer()
    }

    fn rows(&self) -> Option<Arc<Rows>> {
        self.scheduler.rows()
    }

    fn progress(&self) -> Progress {
        self.scheduler.progress()
    }
}

/// 1 − δ, and never so rounded up that it claims more than half the part of δ that engines hold
/// back.
fn confidence(delta: f64) -> f64 {
    let nearest = 1.0 - delta;
    let claims_too_much = 1.0 - nearest < delta * (1.0 - DELTA_MARGIN / 2.0);
    if claims_too_much {
        nearest.next_down()
    } else {
        nearest
    }
}
