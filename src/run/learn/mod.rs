//! One learning run: it reads the model with each database, has the engine fit the weights, and writes
//! them into the user's own text.

mod blanks;
mod examples;
mod report;
mod study;
#[cfg(test)]
mod tests;
mod violation;

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;

use self::blanks::{Blanks, Constants};
#[cfg(test)]
pub(super) use self::report::JsonLearnReport;
pub(crate) use self::report::LearnSummary;
pub use self::report::{LearnReport, LearntWeight};
use self::study::Study;
use super::{Request, impossible};
use crate::coroutine::Meter;
use crate::engine::learn::{
    Example, Fit, LearnMethod, LogWeights, Misfit, Parameters, Probabilities, fit, prepare,
};
use crate::engine::{Method, Prospect, paused};
use crate::fault::{Fault, Source, counted};
use crate::logic::Model;
use crate::monitor::{Halt, Monitor, Pace};
use crate::syntax::learnable::Learnables;
use crate::syntax::{self, Database, Format, Layout, Reading};

/// The work of reading one byte of the model or of a database.
const STEPS_PER_BYTE: usize = 200;

pub struct LearnSession<'a> {
    pub(super) work: Method<'a>,
    shared: Rc<Shared>,
}

struct Shared {
    /// With its seed.
    request: Request,
    study: RefCell<Option<Study>>,
    fit: RefCell<Fit>,
}

/// A database, as far as a message about it needs it.
struct Origin<'a> {
    database: Database<'a>,
    layout: Layout,
    learnables: Learnables,
}

impl<'a> LearnSession<'a> {
    pub(super) fn new(request: &Request, monitor: &'a dyn Monitor) -> Self {
        let shared = Rc::new(Shared {
            request: request.clone(),
            study: RefCell::default(),
            fit: RefCell::default(),
        });
        let own = shared.clone();
        let work = paused(
            |_| Ok(Prospect::Unknown),
            monitor,
            async move |meter| own.learn(meter).await,
        );
        Self { work, shared }
    }

    pub fn report(&self) -> LearnReport {
        let Shared {
            request,
            study,
            fit,
        } = &*self.shared;
        match &*study.borrow() {
            Some(study) => study.report(request, &fit.borrow()),
            None => LearnReport::unread(request),
        }
    }
}

impl Shared {
    async fn learn(&self, meter: &Meter<'_>) -> Result<(), Halt> {
        let request = &self.request;
        let readings = read_all(request, meter).await?;
        let (study, examples, origins) = study(request, readings)?;
        let is_program = request.dialect() == Format::Problog;
        let parameters: Box<dyn Parameters> = if is_program {
            Box::new(Probabilities::new(&origins[0].learnables.disjunctions))
        } else {
            Box::new(LogWeights {
                starts: study
                    .blanks
                    .blanks
                    .iter()
                    .map(|blank| blank.start)
                    .collect(),
                prior: request.prior,
            })
        };
        let databases = study.databases;
        self.study.replace(Some(study));
        meter.pause().await;

        let method = request
            .method
            .or(is_program.then_some(LearnMethod::Likelihood));
        let prepared = prepare(&examples, method, meter)
            .await
            .map_err(|misfit| match misfit {
                Misfit::Halted(place, halt) => origins[place].database.placed_halt(halt),
                Misfit::Impossible(place) => origins[place]
                    .impossibility(&examples[place], databases, request, meter)
                    .into(),
            })?;
        drop((examples, origins));
        if let Some(study) = &mut *self.study.borrow_mut() {
            study.method = Some(prepared.method);
            study.has_hidden_atoms = prepared.objective.sums_out();
            if prepared.left_out > 0 {
                let atoms = counted(prepared.left_out, "atom");
                let fault = Fault::new(format!(
                    "the pseudo-likelihood leaves out {atoms}: the unknown ones, and those beside them"
                ));
                study
                    .warnings
                    .push(fault.help("the likelihood sums over unknown atoms instead"));
            }
        }
        fit(
            &prepared.objective,
            &*parameters,
            request.settings().seed,
            &self.fit,
            meter,
        )
        .await
    }
}

/// Each distinct database, with the number of its copies.
async fn read_all<'a>(
    request: &'a Request,
    meter: &Meter<'_>,
) -> Result<Vec<(Database<'a>, Reading, usize)>, Halt> {
    syntax::check_size("data", request.data.len())?;
    let mut distinct = IndexMap::<&str, (Database, usize)>::new();
    for database in syntax::databases(&request.data, request.dialect()) {
        distinct
            .entry(database.text.trim())
            .or_insert((database, 0))
            .1 += 1;
    }
    if distinct.is_empty() {
        request.read(meter)?;
        let help = match request.dialect() {
            Format::Problog => {
                "give examples such as `evidence(rain, true).`, with a line `---` between each two"
            }
            _ => {
                "give a database that lists the true atoms, or several with a line `---` between each two"
            }
        };
        return Err(Fault::new("there are no data to learn from")
            .help(help)
            .into());
    }
    let mut readings = Vec::new();
    let mut pace = Pace::default();
    for (database, copies) in distinct.into_values() {
        readings.push((database, request.read_database(database, meter)?, copies));
        pace.spend(
            STEPS_PER_BYTE * (request.model.len() + database.text.len()),
            meter,
        )?;
        meter.pause_if_due().await;
    }
    Ok(readings)
}

fn study<'a>(
    request: &Request,
    readings: Vec<(Database<'a>, Reading, usize)>,
) -> Result<(Study, Vec<Example>, Vec<Origin<'a>>), Fault> {
    let mut constants = Constants::default();
    for (_, reading, _) in &readings {
        if let Model::Theory(theory) = &reading.model {
            constants.add(&reading.learnables.formulas, theory);
        }
    }
    let mut study = Study {
        blanks: blanks(request, &readings[0].1, &constants)?,
        warnings: unheeded_options(request),
        databases: readings.iter().map(|(.., copies)| copies).sum(),
        predicted: Vec::new(),
        has_hidden_atoms: false,
        method: None,
    };
    let is_conditional = !request.singles_nothing_out();
    let mut examples = Vec::new();
    let mut origins = Vec::new();
    for (database, reading, copies) in readings {
        // The model's own warnings come with every database.
        let is_news = |warning: &Fault| {
            origins.is_empty() || warning.span.is_some_and(|span| span.source == Source::Data)
        };
        study
            .warnings
            .extend(reading.warnings.into_iter().filter(is_news));
        let learnables = reading.learnables;
        let example = match reading.model {
            Model::Program(program) => examples::of_program(program, &learnables, copies as f64),
            Model::Theory(mut theory) => {
                let given = examples::given_predicates(&theory, &reading.layout, is_conditional)?;
                if given.count_zeroes(..) < theory.written_predicates().count() {
                    study.predicted = given
                        .zeroes()
                        .map(|id| theory.predicates[id].name.clone())
                        .collect();
                }
                let shares = examples::expand(&mut theory, &learnables, &study.blanks, &constants);
                examples::of_theory(theory, &learnables.facts, &given, shares, copies as f64)
            }
        };
        examples.push(example.map_err(|fault| database.placed(fault))?);
        origins.push(Origin {
            database,
            layout: reading.layout,
            learnables,
        });
    }
    Ok((study, examples, origins))
}

fn blanks(request: &Request, reading: &Reading, constants: &Constants) -> Result<Blanks, Fault> {
    let Learnables {
        formulas,
        disjunctions,
        ..
    } = &reading.learnables;
    let blanks = match reading.model {
        Model::Program(_) => Blanks::of_disjunctions(&request.model, disjunctions),
        Model::Theory(ref theory) if theory.has_negative_weight() => {
            return Err(Fault::new(
                "with a negative weight, the data have no probability to learn by",
            ));
        }
        Model::Theory(_) => Blanks::of_formulas(&request.model, formulas, constants)?,
    };
    if !blanks.blanks.is_empty() {
        return Ok(blanks);
    }
    Err(
        Fault::new("the model has no weight to learn").help(match request.dialect() {
            Format::Problog => "write `t(_)` in the place of each probability that is to be learnt",
            Format::Wfomcs => "give a predicate the weights to start from, as in `1 1 P`",
            Format::Mln | Format::WfomcMln => "write a formula without a period",
        }),
    )
}

fn unheeded_options(request: &Request) -> Vec<Fault> {
    let unheeded = [
        (request.prior.is_some(), "the prior"),
        (!request.singles_nothing_out(), "a query"),
    ];
    let given = unheeded
        .into_iter()
        .filter(|&(is_given, _)| is_given && request.dialect() == Format::Problog);
    given
        .map(|(_, what)| {
            Fault::new(format!(
                "{what} has no effect on learning a ProbLog program"
            ))
        })
        .collect()
}

impl Origin<'_> {
    fn impossibility(
        &self,
        example: &Example,
        databases: usize,
        request: &Request,
        monitor: &dyn Monitor,
    ) -> Fault {
        let format = request.dialect();
        let start = self.database.first_token(format);
        let name = match databases {
            1 => "the database".to_owned(),
            _ => format!("database {}", self.database.number),
        };
        self.database.placed(match &example.observed {
            Model::Theory(theory) => {
                violation::explain(theory, &self.learnables.facts, start, &name, monitor)
            }
            program => {
                let fault = impossible::explain(program, &self.layout, format, monitor);
                Fault {
                    message: format!("in {name}, {}", fault.message),
                    span: fault.span.or(Some(start)),
                    ..fault
                }
            }
        })
    }
}
