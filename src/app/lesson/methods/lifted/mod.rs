//! Records lifted counting: the cells, the weights of their pairs, and the sum over configurations (Beame,
//! Van den Broeck, Gribkoff and Suciu, 2015).
//!
//! The cells and all their weights come from the `lifted` engine. The engine sums by dynamic programming,
//! which has no single terms to observe, so `sum` adds up the textbook's terms from those weights.
//!
//! Invariant: a lesson is shown only if its sum agrees with the Z that the engine has counted.

mod cells;
mod sum;
mod sum_steps;

use self::sum::Sum;
use super::text::{accurate, cancellation};
use super::{Steps, unsuited};
use crate::base::coroutine::{Coroutine, Meter};
use crate::base::error::{Error, ErrorKind};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::lifted::Lifted;
use crate::engines::lifted::inspection::{Case, Inspection};
use crate::logic::Model;
use crate::number::Wide;

/// The relative difference that is allowed between the lesson's sum and the engine's Z. It is below the six
/// digits that are shown.
const TOLERANCE: f64 = 1e-7;

pub fn stages(model: &Model, monitor: &dyn Monitor) -> Result<Vec<Steps>, Halt> {
    let recording = Recording::of(model, monitor)?;
    let is_program = matches!(model, Model::Program(_));
    Ok(vec![
        Ok(cells::cell_steps(&recording)?),
        cells::pair_steps(&recording)?,
        Ok(sum_steps::sum_steps(&recording, is_program)),
        Ok(sum_steps::time_steps(&recording)),
    ])
}

pub struct Recording {
    pub inspection: Inspection,
    /// The sum of each case.
    pub sums: Vec<Sum>,
    /// The index of the case that the lesson follows.
    pub shown: usize,
    pub z: Wide,
}

impl Recording {
    pub fn of(model: &Model, monitor: &dyn Monitor) -> Result<Self, Halt> {
        let lifted = Lifted::plan(model).map_err(not_liftable)?;
        if let Some(feature) = lifted.extension() {
            return Err(unsuited(&format!(
                "this model has {feature}. The `lifted` engine handles that with an extension of the method, which \
                 this lesson does not cover"
            )));
        }
        let inspect = async |meter: &Meter| lifted.inspect(meter).await;
        let inspection = Coroutine::new(monitor, inspect).finish()?;
        if inspection.blocks.is_empty() {
            return Err(unsuited(
                "lifted counting groups the constants of a model, but this model has no constants",
            ));
        }
        let z = accurate(&inspection.z)?;
        if z.is_zero() {
            return Err(unsuited(
                "the Z of this model is 0, so there is no sum to replay",
            ));
        }
        let mut sums: Vec<Sum> = Vec::new();
        let mut total = Wide::ZERO;
        let mut shown = 0;
        for case in &inspection.cases {
            let sum = Sum::of(&inspection.blocks, case, monitor)?;
            total = total + sum.case_weight * sum.total;
            // The lesson follows the case that has the most to show.
            if sums
                .get(shown)
                .is_some_and(|best| sum.interest() > best.interest())
            {
                shown = sums.len();
            }
            sums.push(sum);
        }
        if (total - z).abs() > z.abs() * TOLERANCE {
            return Err(cancellation());
        }
        Ok(Self {
            inspection,
            sums,
            shown,
            z,
        })
    }

    fn case(&self) -> &Case {
        &self.inspection.cases[self.shown]
    }

    fn sum(&self) -> &Sum {
        &self.sums[self.shown]
    }
}

fn not_liftable(error: Error) -> Halt {
    if error.kind != ErrorKind::Unsupported {
        return error.into();
    }
    unsuited(&format!(
        "lifted counting does not apply to this model: {}. The method works on formulas that need at most two \
         variables at a time, and on programs that can be written as such formulas",
        error.message
    ))
}
