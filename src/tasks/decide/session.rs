//! One run of `decide`. It grounds the program, and lets the search work on it slice by slice.

use std::cell::RefCell;
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::compile::Compiled;
use super::report::{DecideReport, DecideSummary, Strategy, UtilityShare};
use super::search::{Incumbent, search};
use super::terms::raised;
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{Instance, Status, marginals};
use crate::ground::{DecisionProblem, GroundDecision, GroundUtility};
use crate::logic::Model;
use crate::schedule::{Batch, Eta, Forecast, Method, Resumable, async_method};
use crate::solvers::best_first::Ranking;
use crate::syntax::Reading;
use crate::tasks::{Header, Request, Session, TaskReport};

pub struct DecideSession<'a> {
    header: Header,
    ground: Rc<DecisionProblem>,
    incumbent: Rc<RefCell<Incumbent>>,
    search: Method<'a>,
    /// Whether the search has run out of memory, and has left a strategy that is not proven to be the best.
    has_given_up: bool,
}

impl<'a> DecideSession<'a> {
    pub fn new(
        request: &Request,
        mut reading: Reading,
        monitor: &'a dyn Monitor,
    ) -> Result<Self, Halt> {
        let mut ground = ground(&reading.model, monitor)?;
        reading.warnings.append(&mut ground.warnings);
        let gains = ground
            .utilities
            .iter()
            .map(|utility| utility.value.max(0.0));
        let upper = raised(gains.sum(), ground.utilities.len() as f64 * f64::EPSILON);
        let ground = Rc::new(ground);
        let incumbent = Rc::new(RefCell::new(Incumbent {
            ranking: Ranking::new(1, upper),
            probabilities: Vec::new(),
        }));
        let (problem, shared) = (ground.clone(), incumbent.clone());
        let search = async_method(
            |_| Ok(Eta::Unknown),
            monitor,
            async move |meter| {
                let compiled = Compiled::of(&problem, meter).await?;
                search(&compiled, problem.switches(), &shared, meter).await
            },
        );
        Ok(Self {
            header: Header {
                warnings: request.diagnostics(reading.warnings),
                output: ground.output.clone(),
                ..Header::new(request)
            },
            ground,
            incumbent,
            search,
            has_given_up: false,
        })
    }
}

fn ground(model: &Model, monitor: &dyn Monitor) -> Result<DecisionProblem, Halt> {
    let Model::Program(program) = model else {
        let error =
            Error::new("this model has no decisions, since only a ProbLog program can have them");
        return Err(error
            .help("there a decision is written as in `?::umbrella.`")
            .into());
    };
    let Some(first_decision) = program.first_decision() else {
        let error = Error::new("the program has no decisions");
        let help = "write a decision as in `?::umbrella.`, and a utility as in `utility(wet, -5).`";
        return Err(error.help(help).into());
    };
    if program.utilities.is_empty() {
        let message = "the program has no utilities, so nothing tells which decision is better";
        let error = Error::at(first_decision, message);
        return Err(error.help("write one as in `utility(wet, -5).`").into());
    }
    let mut ground = DecisionProblem::of(program, marginals, monitor)?;
    if ground.decisions.is_empty() {
        let message = "no utility depends on a decision, so all strategies are equally good";
        ground.warnings.push(Error::at(first_decision, message));
    }
    if evidence_mixes_decisions_and_chance(&ground) {
        let message = "the evidence depends on both decisions and chance, and it is taken as certain \
                       under every strategy, however unlikely that strategy makes it";
        let help = "if it is an outcome that you wish for, give it a utility instead";
        ground.warnings.push(Error::new(message).help(help));
    }
    Ok(ground)
}

/// Whether some piece of evidence depends on both a switch and a coin.
fn evidence_mixes_decisions_and_chance(ground: &DecisionProblem) -> bool {
    let circuit = &ground.problem.circuit;
    let has_switch = circuit.depends_on(0..ground.switches());
    let has_coin = circuit.depends_on(ground.switches()..circuit.inputs());
    let mut evidence = ground.problem.hard.iter().map(|literal| literal.node());
    evidence.any(|node| has_switch[node] && has_coin[node])
}

fn strategy(ground: &DecisionProblem, trues: &FixedBitSet, probabilities: &[f64]) -> Strategy {
    let option = |decision: &GroundDecision| {
        let switches = decision.switches.clone();
        switches.take_while(|&switch| !trues[switch]).count()
    };
    let share = |(utility, &probability): (&GroundUtility, &f64)| UtilityShare {
        atom: utility.text.clone(),
        utility: utility.value,
        probability,
    };
    Strategy {
        options: ground.decisions.iter().map(option).collect(),
        shares: ground
            .utilities
            .iter()
            .zip(probabilities)
            .map(share)
            .collect(),
    }
}

/// Evaluates the strategy that takes the option with this index in each decision of the request's report.
/// Returns `None` if that makes the evidence impossible.
#[cfg(any(feature = "web", feature = "workers", test))]
pub fn evaluate_strategy(
    request: &Request,
    options: &[usize],
    monitor: &dyn Monitor,
) -> Result<Option<Strategy>, Halt> {
    let ground = ground(&request.read(monitor)?.model, monitor)?;
    let mut trues = FixedBitSet::with_capacity(ground.switches());
    for (decision, &option) in ground.decisions.iter().zip(options) {
        trues.extend(decision.switches.clone().nth(option));
    }
    let evaluation = crate::base::coroutine::Coroutine::new(monitor, async |meter| {
        let compiled = Compiled::of(&ground, meter).await?;
        let probabilities = compiled
            .terms(0..compiled.len())
            .probabilities(&|switch| trues[switch]);
        Ok(probabilities.map(|probabilities| strategy(&ground, &trues, &probabilities)))
    });
    evaluation.finish()
}

impl Session for DecideSession<'_> {
    fn report(&self) -> TaskReport {
        let Incumbent {
            ranking,
            probabilities,
        } = &*self.incumbent.borrow();
        let mut header = self.header.clone();
        if ranking.is_proven() {
            header.status = Status::Exact;
        }
        let decisions = self.ground.decisions.iter();
        let best = ranking.solutions.first();
        TaskReport::Decide(DecideReport::new(DecideSummary {
            header,
            decisions: decisions.map(|decision| decision.atoms.clone()).collect(),
            best: best.map(|best| strategy(&self.ground, &best.trues, probabilities)),
            upper: Some(ranking.upper()),
        }))
    }

    fn instance(&self) -> Option<&Instance<'_>> {
        None
    }
}

impl Resumable for DecideSession<'_> {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let resumed = self.search.resume();
        let has_strategy = !self.incumbent.borrow().ranking.solutions.is_empty();
        match resumed {
            Err(Halt::Failed(error)) if error.is_refusal() && has_strategy => {
                self.has_given_up = true
            }
            resumed => _ = resumed?,
        }
        if self.is_final() && !has_strategy {
            let error = Error::new("the evidence is impossible under every strategy");
            return Err(error.help("remove some evidence").into());
        }
        Ok(None)
    }

    fn is_final(&self) -> bool {
        self.search.is_final() || self.has_given_up
    }

    fn forecast(&self) -> Forecast {
        self.search.forecast()
    }
}
