//! One run, step by step. Threads and Web Workers drive it the same way: `start`, then `plan` and `accept` in turn.

use std::sync::Arc;

use super::report::{DIGITS, Summary};
use super::{Diagnostic, Engine, Report, Request, ZBounds};
use crate::engine::{Answer, Job, Outcome, Search};
use crate::fault::Fault;
use crate::ground::Problem;
use crate::logic::{Model, QueryPlan, Rows};
use crate::monitor::{Halt, Monitor};
use crate::number::{Interval, Rounding, Wide, scientific};

pub struct Session {
    pub request: Request,
    /// What the jobs work on, once an anytime engine has started.
    pub problem: Option<Arc<Problem>>,
    pub(super) model: Arc<Model>,
    pub(super) rows: Arc<Rows>,
    pub(super) engine: Engine,
    pub(super) note: Option<String>,
    pub(super) search: Option<Box<dyn Search>>,
    /// What is known without a search.
    answer: Answer,
    warnings: Vec<Diagnostic>,
    is_signed: bool,
}

impl Session {
    /// Reads the model. From here on there are bounds to report.
    pub fn open(request: &Request, monitor: &dyn Monitor) -> Result<Self, Halt> {
        request.check_ranges()?;
        let (request, reading) = (request.seeded()?, request.read(monitor)?);
        let (rows, upper, is_signed) = match &reading.model {
            Model::Theory(theory) => (
                QueryPlan::of(theory)?.rows,
                Wide::exp(theory.log_ceiling()),
                theory.has_negative_weight(),
            ),
            Model::Program(_) => (Rows::default(), Wide::ONE, false),
        };
        Ok(Self {
            warnings: request.diagnostics(reading.warnings),
            engine: request.engine.first_tried(),
            answer: Answer::within(
                Interval {
                    lower: if is_signed { -upper } else { Wide::ZERO },
                    upper,
                },
                0,
            ),
            model: Arc::new(reading.model),
            rows: Arc::new(rows),
            problem: None,
            note: None,
            search: None,
            request,
            is_signed,
        })
    }

    fn answer(&self) -> &Answer {
        self.search
            .as_ref()
            .map_or(&self.answer, |search| search.answer())
    }

    pub fn is_finished(&self) -> bool {
        self.answer().is_final()
    }

    pub fn plan(&mut self, monitor: &dyn Monitor) -> Result<Vec<Job>, Halt> {
        let jobs = self
            .search
            .as_mut()
            .map_or(Ok(Vec::new()), |search| search.plan(monitor))?;
        self.check_possible().map(|()| jobs)
    }

    pub fn accept(&mut self, outcome: Outcome) -> Result<(), Halt> {
        if let Some(search) = &mut self.search {
            search.accept(outcome)?;
        }
        self.check_possible()
    }

    pub(super) fn conclude(&mut self, answer: Answer) -> Result<(), Halt> {
        // With negative weights a query is a ratio of counts, which can have any size.
        if answer
            .queries
            .iter()
            .any(|query| !query.width().is_finite())
        {
            let fault = Fault::new(
                "negative weights make the value of a query larger than the limit of 1e308",
            );
            return Err(fault
                .help("ask for Z alone, with the query as evidence")
                .into());
        }
        self.answer = answer;
        self.check_possible()
    }

    pub(super) fn check_possible(&self) -> Result<(), Halt> {
        if self.rows.len() == 0 || self.answer().z != Interval::default() {
            return Ok(());
        }
        let fault = if self.is_signed {
            Fault::new(
                "the worlds that agree with the evidence have weights that sum to 0, so no probability is defined",
            )
        } else {
            Fault::new("the evidence is impossible: no world satisfies both it and the hard rules of the model")
                .help("take back some evidence, or give a hard rule a weight")
        };
        Err(fault.into())
    }

    pub fn report(&self, seconds: f64) -> Report {
        let answer = self.answer();
        let rational = answer.rational.as_ref().map(|z| ZBounds {
            lower: scientific(z, DIGITS, Rounding::Down),
            estimate: scientific(z, DIGITS, Rounding::Nearest),
            upper: scientific(z, DIGITS, Rounding::Up),
            exact: Some(z.to_string()),
        });
        let summary = Summary {
            engine: self.engine,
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
            progress: self.progress(),
            z: answer.z,
            estimate: answer.estimate,
            rational,
            classes: answer.queries.raw.clone(),
            shortfall: answer
                .shortfall
                .map(|shortfall| shortfall.explanation(&self.request)),
            note: self.note.clone(),
            warnings: self.warnings.clone(),
        };
        // With negative weights a ratio of counts has no bounds until it is known.
        let has_rows = !self.is_signed || self.is_finished();
        Report {
            summary,
            rows: if has_rows {
                self.rows.clone()
            } else {
                Arc::default()
            },
        }
    }

    fn progress(&self) -> f64 {
        let Answer { z, queries, .. } = self.answer();
        if z.lower <= Wide::ZERO {
            return 0.0;
        }
        let for_z = libm::log1p(self.request.tolerance) / (z.upper / z.lower).ln();
        queries
            .iter()
            .map(|query| self.request.width / query.width())
            .fold(for_z, f64::min)
            .clamp(0.0, 1.0)
    }
}

/// 1 − δ, and never so rounded up that it claims more than the part of δ that the engines hold back.
fn confidence(delta: f64) -> f64 {
    let nearest = 1.0 - delta;
    if 1.0 - nearest < delta * (1.0 - 5e-7) {
        nearest.next_down()
    } else {
        nearest
    }
}
