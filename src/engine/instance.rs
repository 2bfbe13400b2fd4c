//! A model with a task: what every engine starts from. The grounding is made when the first engine
//! asks for it, and is shared by all.

use std::cell::OnceCell;
use std::sync::Arc;

use super::{Answer, Engine, Options, Oracle};
use crate::fault::Fault;
use crate::ground::{Problem, ground, simplify};
use crate::logic::{Model, QueryPlan, Rows};
use crate::monitor::{Halt, Monitor};
use crate::number::{Interval, Wide};

pub struct Instance<'a> {
    pub model: Arc<Model>,
    pub options: Options,
    pub monitor: &'a dyn Monitor,
    /// What is known without any counting.
    pub prior: Answer,
    /// The rows that are known without grounding. A program has none yet.
    prior_rows: Arc<Rows>,
    grounding: OnceCell<Result<Grounding, Fault>>,
}

struct Grounding {
    problem: Arc<Problem>,
    rows: Arc<Rows>,
}

impl<'a> Instance<'a> {
    pub fn new(model: Model, options: Options, monitor: &'a dyn Monitor) -> Result<Self, Fault> {
        let rows = match &model {
            Model::Theory(theory) => QueryPlan::of(theory)?.rows,
            Model::Program(_) => Rows::default(),
        };
        Ok(Self {
            prior: Answer::within(prior_z(&model), 0),
            prior_rows: Arc::new(rows),
            model: Arc::new(model),
            options,
            monitor,
            grounding: OnceCell::new(),
        })
    }

    /// Whether the model has a negative weight.
    pub fn is_signed(&self) -> bool {
        self.prior.z.lower < Wide::ZERO
    }

    pub fn rows(&self) -> Arc<Rows> {
        match self.grounding.get() {
            Some(Ok(grounding)) => grounding.rows.clone(),
            _ => self.prior_rows.clone(),
        }
    }

    /// What the ground engines and their jobs work on.
    pub fn problem(&self) -> Result<Arc<Problem>, Halt> {
        let grounding = match self.grounding.get() {
            Some(known) => known,
            None => {
                let grounding = match self.ground() {
                    Ok(grounding) => Ok(grounding),
                    Err(Halt::Refused(fault)) => Err(fault),
                    Err(Halt::Interrupted) => return Err(Halt::Interrupted),
                };
                self.grounding.get_or_init(|| grounding)
            }
        };
        Ok(grounding.as_ref().map_err(Fault::clone)?.problem.clone())
    }

    fn ground(&self) -> Result<Grounding, Halt> {
        let (mut problem, rows) = ground(&self.model, self.monitor)?;
        // The paper's reference path takes the problem as it is grounded.
        let is_reference =
            self.options.engine == Engine::Paper && self.options.oracle == Oracle::Splr;
        if !is_reference {
            problem = simplify(&problem, self.monitor)?;
        }
        Ok(Grounding {
            problem: Arc::new(problem),
            rows: Arc::new(rows),
        })
    }
}

fn prior_z(model: &Model) -> Interval {
    match model {
        Model::Theory(theory) => {
            let upper = Wide::exp(theory.log_ceiling());
            let lower = if theory.has_negative_weight() {
                -upper
            } else {
                Wide::ZERO
            };
            Interval { lower, upper }
        }
        Model::Program(_) => Interval {
            lower: Wide::ZERO,
            upper: Wide::ONE,
        },
    }
}
