//! One run of `learn`. It reads the model with each database, builds the objective and maximises it. The
//! run pauses often, and a report can be made at any pause.

use std::cell::RefCell;
use std::rc::Rc;

use super::data::{Data, is_about_data};
use super::fitting::{Fit, LearnMethod, LogWeights, NoStandardErrors, Objective, Sandwich, fit};
use super::grouping::{Grouping, theory_of};
use super::parameters::Parameters;
use super::prepare_mln::{self, MlnPreparer};
use super::wording::Setup;
use super::{LearnReport, prepare_problog, templates};
use crate::base::coroutine::Meter;
use crate::base::error::{Error, Warning};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::Instance;
use crate::schedule::{Batch, Eta, Forecast, Method, Resumable, async_method};
use crate::syntax::{Format, is_dimacs};
use crate::tasks::{Request, Session, TaskReport};

pub struct LearnSession<'a> {
    work: Method<'a>,
    shared: Rc<Shared>,
}

/// The state that the running coroutine writes and that reports read.
struct Shared {
    /// The request, with its seed chosen.
    request: Request,
    /// `None` until the data have been read.
    setup: RefCell<Option<Setup>>,
    fit: RefCell<Fit>,
}

impl<'a> LearnSession<'a> {
    pub fn new(request: &Request, monitor: &'a dyn Monitor) -> Self {
        let shared = Rc::new(Shared {
            request: request.clone(),
            setup: RefCell::default(),
            fit: RefCell::default(),
        });
        let state = shared.clone();
        let work = async_method(
            |_| Ok(Eta::Unknown),
            monitor,
            async move |meter| state.learn(meter).await,
        );
        Self { work, shared }
    }
}

impl Session for LearnSession<'_> {
    fn report(&self) -> TaskReport {
        let request = &self.shared.request;
        TaskReport::Learn(match &*self.shared.setup.borrow() {
            Some(setup) => setup.report(request, &self.shared.fit.borrow()),
            None => LearnReport::unread(request),
        })
    }

    fn instance(&self) -> Option<&Instance<'_>> {
        None
    }
}

impl Resumable for LearnSession<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        self.work.resume()
    }

    fn is_final(&self) -> bool {
        self.work.is_final()
    }

    fn forecast(&self) -> Forecast {
        self.work.forecast()
    }
}

impl Shared {
    async fn learn(&self, meter: &Meter<'_>) -> Result<(), Halt> {
        let mut data = Data::new(&self.request, meter)?;
        match self.request.dialect() {
            Format::Problog => self.learn_problog(&mut data, meter).await,
            Format::Mln | Format::Wfomcs | Format::WfomcMln => {
                self.learn_mln(&mut data, meter).await
            }
        }
    }

    async fn learn_problog(&self, data: &mut Data<'_>, meter: &Meter<'_>) -> Result<(), Halt> {
        let request = &self.request;
        if request.method == Some(LearnMethod::PseudoLikelihood) {
            let error = Error::new("a ProbLog program is learnt by its likelihood only");
            return Err(error.help("leave the method out").into());
        }
        let prepare_problog::Prepared {
            objective,
            probabilities,
            parameters,
            mut warnings,
        } = prepare_problog::prepare(data, meter).await?;
        warnings.extend(ignored_options(request));
        let setup = Setup::new(parameters, warnings, data.count());
        self.setup.replace(Some(setup));
        self.record_objective(&objective, LearnMethod::Likelihood, None, data, meter)?;
        meter.pause().await;
        let seed = request.settings().seed;
        if let Some(optimum) = fit(&objective, &probabilities, seed, &self.fit, meter).await? {
            self.fit.borrow_mut().conclude(optimum.verdicts);
        }
        Ok(())
    }

    async fn learn_mln(&self, data: &mut Data<'_>, meter: &Meter<'_>) -> Result<(), Halt> {
        let request = &self.request;
        let grouping = Grouping::read(data, meter).await?;
        let setup = mln_setup(&grouping, data)?;
        let parameters = setup.parameters.clone();
        self.setup.replace(Some(setup));
        meter.pause().await;

        let mut preparer = MlnPreparer {
            data,
            grouping: &grouping,
            parameters: &parameters,
        };
        let prepare_mln::Prepared {
            objective,
            method,
            warning,
        } = preparer.prepare(meter).await?;
        self.record_objective(&objective, method, warning, preparer.data, meter)?;
        let starts = parameters.list.iter().map(|parameter| parameter.start);
        let log_weights = LogWeights {
            starts: starts.collect(),
            prior: request.prior,
        };
        let seed = request.settings().seed;
        let Some(mut optimum) = fit(&objective, &log_weights, seed, &self.fit, meter).await? else {
            return Ok(());
        };
        if method == LearnMethod::PseudoLikelihood {
            if let Some(mut sandwich) = Sandwich::new(&objective, &log_weights, &optimum, seed) {
                preparer.fill_sandwich(&mut sandwich, meter).await?;
                sandwich.correct(&mut optimum.verdicts);
            } else {
                optimum.verdicts.clear();
                self.fit.borrow_mut().no_standard_errors = Some(NoStandardErrors::TooManyWeights);
            }
        }
        self.fit.borrow_mut().conclude(optimum.verdicts);
        Ok(())
    }

    /// Adds to the setup what is known once the objective has been built.
    fn record_objective(
        &self,
        objective: &Objective,
        method: LearnMethod,
        warning: Option<Warning>,
        data: &Data,
        monitor: &dyn Monitor,
    ) -> Result<(), Halt> {
        let warnings = data.warnings(monitor)?;
        if let Some(setup) = &mut *self.setup.borrow_mut() {
            setup.method = Some(method);
            setup.has_hidden_atoms = objective.has_hidden_atoms();
            setup.databases = data.count();
            setup.warnings.extend(warnings.into_iter().chain(warning));
        }
        Ok(())
    }
}

/// Lists the parameters and the predicted predicates. Fails if the model cannot be learnt.
fn mln_setup(grouping: &Grouping, data: &Data) -> Result<Setup, Error> {
    let request = data.request;
    let reading = &grouping.first_reading;
    let theory = theory_of(reading);
    if theory.has_negative_weight() {
        return Err(Error::new(
            "a model with a negative weight cannot be learnt, since it gives the data no probability",
        ));
    }
    let formulas = &reading.learnables.formulas;
    let parameters =
        Parameters::of_formulas(&request.model, formulas, theory, &grouping.constants)?;
    if parameters.list.is_empty() {
        let help = match request.dialect() {
            Format::Wfomcs => "give a predicate the weights to start from, as in `1 1 P`",
            _ if is_dimacs(&request.model) => {
                "DIMACS cannot mark one, so write the model in Markov logic"
            }
            _ => "write a formula without a period",
        };
        return Err(Error::new("the model has no weight to learn").help(help));
    }
    let warnings = reading
        .warnings
        .iter()
        .filter(|warning| !is_about_data(warning));
    let mut setup = Setup::new(parameters, warnings.cloned().collect(), data.count());
    let given = templates::given_predicates(request, reading)?;
    if given.count_zeroes(..) < theory.written_predicates().count() {
        setup.predicted = given
            .zeroes()
            .map(|id| theory.predicates[id].name.clone())
            .collect();
    }
    Ok(setup)
}

/// Returns a warning for each given option that has no effect on a ProbLog program.
fn ignored_options(request: &Request) -> impl Iterator<Item = Warning> {
    let options = [
        (request.prior.is_some(), "the prior"),
        (request.has_specific_queries(), "a query"),
    ];
    let given = options.into_iter().filter(|&(is_given, _)| is_given);
    given.map(|(_, what)| {
        Warning::new(format!(
            "{what} has no effect on learning a ProbLog program"
        ))
    })
}
