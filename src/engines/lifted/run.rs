//! Runs the lifted engine as a pausable member of a portfolio, and forecasts how long it will take. The
//! forecasts are good, since the engine sums over configurations whose number is known.

use std::sync::Arc;

use super::Lifted;
use crate::base::coroutine::Progress;
use crate::base::error::Error;
use crate::base::limits;
use crate::engines::pausable::{CountResult, Pausable};
use crate::engines::{Engine, EngineRun, Instance, Purpose};
use crate::schedule::Eta;

/// The start of a count says too little about its length, so the forecast is ignored for this many steps.
const STEPS_BEFORE_FORECAST: f64 = 2e8;
/// The engine gives up because of a forecast only after this many steps of a pass.
const STEPS_BEFORE_REFUSAL: f64 = 8e8;
/// A count that should end within this many steps is reported as ending soon. It is about a second, the
/// longest that an answer can take and still seem immediate.
const QUICK_STEPS: f64 = 1e9;
/// A few minutes of work. For a longer count, any other engine is the better choice.
const DISTANT_STEPS: f64 = 2e11;

pub fn start<'a>(instance: &Instance<'a>) -> Box<dyn EngineRun + 'a> {
    let model = instance.model.clone();
    let prior = instance.prior.clone();
    let purpose = instance.options.purpose;
    Box::new(Pausable::new(
        Engine::Lifted,
        forecast_eta,
        prior,
        instance.monitor,
        async move |meter| {
            let lifted = match purpose {
                Purpose::Histogram => Lifted::plan_histogram(&model)?,
                _ => Lifted::plan(&model)?,
            };
            let (answer, rows) = lifted.solve(meter).await?;
            Ok(CountResult {
                answer,
                rows: Some(Arc::new(rows)),
            })
        },
    ))
}

/// Returns an error if the count would take too long.
fn forecast_eta(progress: Progress) -> Result<Eta, Error> {
    let total_steps = progress.forecast();
    if progress.steps > STEPS_BEFORE_REFUSAL && total_steps > limits::LIFTED_STEPS {
        return Err(too_slow(total_steps));
    }
    let is_quick = progress.done > 0.0 && progress.earlier_steps + total_steps <= QUICK_STEPS;
    let is_early = progress.earlier_steps + progress.steps < STEPS_BEFORE_FORECAST;
    Ok(if is_quick || is_early {
        Eta::Soon
    } else if progress.done == 0.0 {
        Eta::Unknown
    } else if total_steps <= DISTANT_STEPS {
        Eta::InSteps(total_steps - progress.steps)
    } else {
        Eta::Distant
    })
}

fn too_slow(steps: f64) -> Error {
    const STEPS_PER_SECOND: f64 = 1e9;
    const MINUTE: f64 = 60.0;
    const HOUR: f64 = 60.0 * MINUTE;
    const MONTH: f64 = 30.0 * 24.0 * HOUR;
    let time = match steps / STEPS_PER_SECOND {
        seconds if seconds < 2.0 * HOUR => format!("{:.0} minutes", seconds / MINUTE),
        seconds if seconds < 4.0 * MONTH => format!("{:.0} hours", seconds / HOUR),
        _ => "months or more".to_owned(),
    };
    let message = format!(
        "the model is too large for the lifted engine: it would take, at a rough estimate, {time}"
    );
    Error::too_large(message).help("use a smaller domain, fewer predicates or less evidence")
}
