//! One run of the task `probabilities`. It lets the engines work on the model, and turns their answer into
//! a report. It also ends the run with an error if the probabilities turn out to be undefined.

use std::sync::Arc;

use super::report::{DIGITS, Report, Summary, ZBounds};
use crate::base::error::{Error, ErrorKind};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{
    Answer, DELTA_MARGIN, Engine, EngineRun, Instance, RunCache, Status, Variants,
};
use crate::logic::Rows;
use crate::number::{Interval, Probability, Rounding, Wide, scientific};
use crate::schedule::{Batch, Eta, Forecast, Outcome};
use crate::syntax::{Layout, Reading};
use crate::tasks::{Diagnostic, Header, Request, Session, TaskReport, impossible_evidence};

pub struct ProbabilitySession<'a> {
    /// The request, with its seed filled in.
    request: Request,
    warnings: Vec<Diagnostic>,
    /// The layout is kept in order to name the line of any evidence that turns out to be impossible.
    layout: Layout,
    /// Whether soft evidence has been fitted. Z then has factors that are only as exact as the fit.
    is_fitted: bool,
    engines: Variants<'a>,
}

impl<'a> ProbabilitySession<'a> {
    #[cfg(test)]
    pub fn open(request: &Request, monitor: &'a dyn Monitor) -> Result<Self, Halt> {
        let (seeded, reading) = (request.seeded()?, request.read(monitor)?);
        Self::new(&seeded, reading, monitor, &mut RunCache::default())
    }

    /// Reuses the last run's grounding from the cache, if only weights have changed since.
    pub fn new(
        request: &Request,
        reading: Reading,
        monitor: &'a dyn Monitor,
        cache: &mut RunCache,
    ) -> Result<Self, Halt> {
        let is_fitted = reading.has_marginal_evidence();
        let (model, separate) = (reading.model, reading.separate_queries);
        Ok(Self {
            warnings: request.diagnostics(reading.warnings),
            layout: reading.layout,
            is_fitted,
            engines: Variants::new(model, separate, request.options(), monitor, cache)?,
            request: request.clone(),
        })
    }

    /// The instance of the model itself, without any condition.
    fn main(&self) -> &Instance<'a> {
        self.engines.instance(0)
    }

    pub fn probabilities(&self) -> Report {
        let answer = self.answer();
        let rational = answer.rational.as_ref().filter(|_| !self.is_fitted);
        let rational = rational.map(|z| ZBounds {
            lower: scientific(z, DIGITS, Rounding::Down),
            estimate: scientific(z, DIGITS, Rounding::Nearest),
            upper: scientific(z, DIGITS, Rounding::Up),
            exact: Some(z.to_string()),
            log10_standard_error: Some(0.0),
        });
        let summary = Summary {
            header: Header {
                status: answer.status,
                warnings: self.warnings(),
                progress: self.share_done(),
                output: self.main().output(),
                ..Header::new(&self.request)
            },
            engine: self.engine(),
            is_auto: self.request.engine == Engine::Auto,
            confidence: if answer.is_random {
                confidence(self.request.delta)
            } else {
                1.0
            },
            oracle_calls: answer.oracle_calls,
            worlds: answer.worlds,
            z: answer.z,
            estimate: answer.estimate,
            log_error: answer.log_z_error(),
            tolerance: self.request.tolerance,
            width: self.request.width,
            rational,
            probabilities: answer
                .queries
                .iter()
                .map(|&query| self.as_reported(query))
                .collect(),
            stop_reason: answer
                .stop_reason
                .map(|stop_reason| stop_reason.explanation(&self.request)),
            is_proof_distant: !answer.is_final() && self.is_proof_distant(),
            has_rare_mode: !answer.is_final() && answer.has_rare_mode,
            why_not_lifted: self.why_not_lifted(),
            is_fitted: self.is_fitted,
            reader_warnings: self.warnings.len(),
        };
        // With negative weights a query's value has no bounds before the count has ended, so the report has
        // no rows until then.
        let has_rows = !self.main().is_signed() || answer.is_final();
        let rows = if has_rows {
            self.current_rows()
        } else {
            Arc::default()
        };
        Report::new(summary, rows)
    }

    /// The reader's warnings, and then those of the grounding once there is one.
    fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.clone();
        for rows in self.engines.groundings_rows() {
            let of_grounding = rows.unbound_comparisons.warnings(&self.main().model);
            for warning in self.request.diagnostics(of_grounding) {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
        }
        warnings
    }

    /// A query's probability as the report gives it. It is unknown until Z is proven to be above 0, since
    /// it is undefined if there is no world.
    fn as_reported(&self, query: Probability) -> Probability {
        let answer = self.answer();
        match answer.status {
            Status::Exact => query.estimated(query.estimate, 0.0),
            _ if answer.z.lower <= Wide::ZERO => Probability::UNKNOWN,
            _ => query.with_error_from_bounds(),
        }
    }

    /// Whether no engine expects to meet the tolerances while a user waits.
    fn is_proof_distant(&self) -> bool {
        /// The forecasts are trusted only after a second or so of work.
        const MIN_WORK: f64 = 1.5e9;
        /// An end within about a minute is worth waiting for.
        const MAX_NEAR_ETA: Eta = Eta::InSteps(1e11);
        let Forecast { work, eta } = self.forecast();
        self.request.engine != Engine::Estimate && work > MIN_WORK && eta > MAX_NEAR_ETA
    }

    fn current_rows(&self) -> Arc<Rows> {
        self.rows().expect("variants know their rows")
    }

    fn why_not_lifted(&self) -> Option<String> {
        if self.request.engine != Engine::Auto {
            return None;
        }
        let engines = self.engines.main();
        let is_final = engines.answer().is_final();
        let cause = match engines.refusal(Engine::Lifted) {
            Some(error) => &error.message,
            None if is_final && engines.engine() == Engine::Exact => {
                "there was no need, as the grounded model was quick to count"
            }
            None if is_final && engines.engine() != Engine::Lifted => {
                "lifting would have taken longer"
            }
            None => return None,
        };
        Some(format!("Not lifted: {cause}."))
    }

    /// A guess at the run's progress. Each bound's progress is the width that was asked for divided by its
    /// current width, and the lowest of these counts. If the forecast says that more is done, the forecast
    /// is used.
    fn share_done(&self) -> f64 {
        let Answer { z, queries, .. } = self.answer();
        let by_forecast = self.forecast().share_done();
        if z.lower <= Wide::ZERO {
            return by_forecast;
        }
        let of_z = libm::log1p(self.request.tolerance) / (z.upper / z.lower).ln();
        let of_queries = queries
            .iter()
            .map(|query| self.request.width / query.width());
        // A ratio is 0/0 where a tolerance of 0 has been met. `min` passes over that NaN.
        let shares = of_queries.chain([of_z]);
        shares.fold(1.0, f64::min).clamp(by_forecast, 1.0)
    }

    /// A query's probability is a count divided by Z. Returns an error if Z is 0, or if that ratio
    /// overflows.
    fn check_queries_are_defined(&self) -> Result<(), Error> {
        let answer = self.answer();
        // With negative weights that ratio can have any size.
        let has_overflowed = |query: &Probability| !query.width().is_finite();
        if answer.is_final() && answer.queries.iter().any(has_overflowed) {
            let error = Error::new(
                "negative weights make the value of a query larger than the limit of 1e308",
            );
            return Err(error.help("ask for Z alone, with the query as evidence"));
        }
        if answer.z != Interval::default() || !self.engines.asks_anything() {
            return Ok(());
        }
        Err(if self.main().is_signed() {
            Error::new(
                "the worlds that agree with the evidence have weights that sum to 0, so no probability is defined",
            )
        } else {
            let Instance { model, monitor, .. } = self.main();
            impossible_evidence::explain(model, &self.layout, self.request.dialect(), *monitor)
        })
    }

    /// If the model is too large for the ground engines, adds to the error why it was not lifted.
    fn with_lifting_note(&self, halt: Halt) -> Halt {
        match (halt, self.why_not_lifted()) {
            (Halt::Failed(error), Some(note)) if error.kind == ErrorKind::TooLarge => {
                let help = match &error.help {
                    Some(help) => format!("{help}. {note}"),
                    None => note,
                };
                error.help(help).into()
            }
            (halt, _) => halt,
        }
    }
}

impl Session for ProbabilitySession<'_> {
    fn report(&self) -> TaskReport {
        TaskReport::Probabilities(self.probabilities())
    }

    fn instance(&self) -> Option<&Instance<'_>> {
        Some(self.main())
    }

    #[cfg(any(test, feature = "workers"))]
    fn variant(&self, index: usize) -> Option<&Instance<'_>> {
        Some(self.engines.instance(index))
    }

    /// A change of engine is urgent, since grounding for the new engine may take long. So is a halving
    /// of Z's gap, which gives even a short run points for its chart.
    fn has_urgent_news(&self, last: &TaskReport) -> bool {
        last.probabilities().is_some_and(|last| {
            let has_halved = self.answer().z.gap() * 2.0 < last.summary.z.gap();
            has_halved || last.summary.engine != self.engine()
        })
    }
}

impl EngineRun for ProbabilitySession<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let batch = self
            .engines
            .resume()
            .map_err(|halt| self.with_lifting_note(halt))?;
        self.check_queries_are_defined()?;
        Ok(batch)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        self.engines.accept(outcome)?;
        self.check_queries_are_defined()
    }

    fn answer(&self) -> &Answer {
        self.engines.answer()
    }

    fn rows(&self) -> Option<Arc<Rows>> {
        self.engines.rows()
    }

    fn engine(&self) -> Engine {
        self.engines.engine()
    }

    fn forecast(&self) -> Forecast {
        self.engines.forecast()
    }
}

/// Returns 1 − δ as a double. The nearest double may be too high, which is allowed up to half of the part
/// of δ that the engines hold back. Beyond that, the next lower double is returned.
fn confidence(delta: f64) -> f64 {
    let nearest = 1.0 - delta;
    let claims_too_much = 1.0 - nearest < delta * (1.0 - DELTA_MARGIN / 2.0);
    if claims_too_much {
        nearest.next_down()
    } else {
        nearest
    }
}
