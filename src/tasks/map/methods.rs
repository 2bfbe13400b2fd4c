//! The methods that take turns in the search for one component's best world. They share an [`Incumbent`],
//! so a world that one of them finds helps the others.
//!
//! | Method | Gives | Suits |
//! |---|---|---|
//! | Weighted CSP solver | Worlds and bounds | Attractive weights, tight relaxations, small dense models |
//! | DPLL search, with min-sum | The best world, at its end | Programs, hard rules, cardinality constraints |
//! | Variable elimination, with min-sum | The best world, at its end | Small treewidth |
//! | Large neighbourhood search | Worlds | Hard rules that every single flip would break |
//! | Simulated annealing | Worlds | Everything else |
//! | SAT solver (CDCL) | One world, or a proof of none | Hard rules that are difficult to satisfy |

use std::cell::RefCell;
use std::rc::Rc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::incumbent::Incumbent;
use super::{MapMethod, neighbourhoods};
use crate::base::coroutine::{Meter, Progress};
use crate::base::error::Error;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::base::random::Random;
use crate::engines::exact::{self, Setup};
use crate::ground::{Lit, Region};
use crate::number::Cost;
use crate::sat::{Enumerator, NativeSolver};
use crate::schedule::{Batch, Eta, Forecast, Job, Method, Outcome, Resumable, async_method};
use crate::solvers::dpll::{EvaluatedDdnnf, Weighted};
use crate::solvers::elimination::{Passes, true_inputs};
use crate::solvers::factors::Variable;
use crate::solvers::gibbs::{GibbsJob, GibbsOutcome};
use crate::solvers::wcsp::{Assignment, CostNetwork, Listener, Proof, minimise};

pub type SharedIncumbent = Rc<RefCell<Incumbent>>;

/// With at most this many inputs, the DPLL search runs alone. It ends before a cost network would be built.
const MAX_INPUTS_SEARCH_ONLY: usize = 8;
/// The weighted CSP solver has this many steps to itself, before the other methods start.
const HEAD_START: f64 = 2e7;
/// It gets this many more for each node and wire, which covers a minimum cut or the first dual ascent.
const HEAD_START_PER_WIRE: f64 = 4000.0;
/// The Gibbs sweeps of each annealing job in the first batch. Each later batch has twice as many.
const FIRST_SWEEPS: usize = 16;
/// The doubling stops at this many sweeps.
const MAX_SWEEPS: usize = 1024;
/// After this many batches without a better world, annealing gets only a small share of the work.
const MAX_BATCHES_WITHOUT_GAIN: usize = 2;
const JOBS_PER_BATCH: usize = 2;
/// The SAT solver first gets about ten milliseconds, and then twice as long each time.
const FIRST_SAT_CHECKS: u64 = 100;

pub fn all<'a>(
    shared: &SharedIncumbent,
    setup: Setup,
    seed: u64,
    monitor: &'a dyn Monitor,
) -> Vec<Method<'a>> {
    let problem = shared.borrow().problem.clone();
    let incumbent = shared.clone();
    let search = async_method(exact::forecast_parts, monitor, async move |meter| {
        by_search(&incumbent, setup, meter).await
    });
    if problem.circuit.inputs() <= MAX_INPUTS_SEARCH_ONLY {
        return vec![search];
    }
    let incumbent = shared.clone();
    let wcsp = async_method(forecast_wcsp, monitor, async move |meter| {
        by_wcsp(&incumbent, meter).await
    });
    let incumbent = shared.clone();
    let tables = async_method(exact::forecast_tables, monitor, async move |meter| {
        by_tables(&incumbent, meter).await
    });
    let incumbent = shared.clone();
    let cdcl = async_method(
        |_| Ok(Eta::Unknown),
        monitor,
        async move |meter| find_any_world(&incumbent, meter).await,
    );
    let mut seeds = Random::new(seed);
    let (incumbent, random) = (shared.clone(), Random::new(seeds.word()));
    let neighbourhoods = async_method(neighbourhoods::forecast, monitor, async move |meter| {
        neighbourhoods::search(&incumbent, random, meter).await
    });
    let annealing = Box::new(Annealing {
        incumbent: shared.clone(),
        random: seeds,
        sweeps: FIRST_SWEEPS,
        batches_without_gain: 0,
        work: 0.0,
        is_too_large: false,
    });
    vec![wcsp, neighbourhoods, annealing, tables, search, cdcl]
}

fn forecast_wcsp(progress: Progress) -> Result<Eta, Error> {
    // `by_wcsp` declares its head start as the work that it expects, so `done` reaches 1 when the head
    // start is over. From then on the solver has the leading share.
    Ok(if progress.done < 1.0 {
        Eta::Soon
    } else {
        Eta::InSteps(0.0)
    })
}

pub(super) async fn by_search(
    shared: &SharedIncumbent,
    setup: Setup,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let problem = shared.borrow().problem.clone();
    let ddnnf = exact::compile_worlds(&problem, setup, meter).await?;
    let incumbent = &mut shared.borrow_mut();
    let costs = Weighted::new(&problem.circuit, incumbent.costs.of_literals(&problem));
    let evaluated = EvaluatedDdnnf::new(&ddnnf, costs);
    let mut trues = Vec::new();
    let visit = |literal| trues.extend(problem.circuit.true_input(literal));
    evaluated.descend(|first, least| first == least, visit);
    incumbent.offer(trues);
    incumbent.raise(*evaluated.total(), MapMethod::Circuit);
    Ok(())
}

pub(super) async fn by_tables(shared: &SharedIncumbent, meter: &Meter<'_>) -> Result<(), Halt> {
    let problem = shared.borrow().problem.clone();
    let costs = shared.borrow().costs.by_group.clone();
    let planned = exact::plan_descent::<Cost>(&problem, meter).await?;
    let tables = planned.tables(&costs);
    let descent = Passes::<Cost>::new(&planned.tree, &tables, meter)
        .descent()
        .await?;
    let incumbent = &mut shared.borrow_mut();
    let mut least = Cost::FORBIDDEN;
    if let Some((descent, total)) = descent {
        let cheapest =
            |costs: &[Cost]| costs.iter().position_min().expect("a variable has a value");
        incumbent.offer(planned.true_inputs(&descent.descend(cheapest)));
        least = total;
    }
    incumbent.raise(least, MapMethod::Elimination);
    Ok(())
}

pub(super) async fn by_wcsp(shared: &SharedIncumbent, meter: &Meter<'_>) -> Result<(), Halt> {
    let problem = shared.borrow().problem.clone();
    let costs = shared.borrow().costs.clone();
    meter.expect(HEAD_START + HEAD_START_PER_WIRE * problem.circuit.size() as f64);
    let (network, literals) = CostNetwork::of(&problem, &costs, meter).await?;
    let mut listener = IncumbentGoal::new(shared, &literals, true);
    let method = match minimise(network, costs.tolerance, &mut listener, meter).await? {
        Proof::Elimination => MapMethod::Elimination,
        Proof::Cut => MapMethod::Cut,
        Proof::Relaxation => MapMethod::Relaxation,
        Proof::Branching => MapMethod::Branching,
    };
    let cutoff = listener.cutoff();
    shared.borrow_mut().raise(cutoff, method);
    Ok(())
}

/// Connects the weighted CSP solver to the incumbent, which gives it a cutoff and takes its worlds and
/// bounds.
pub struct IncumbentGoal<'a> {
    shared: &'a SharedIncumbent,
    literals: &'a IndexVec<Variable, Vec<Lit>>,
    /// Whether the network covers all worlds, so that its lower bounds hold for the component. A
    /// neighbourhood's network does not.
    is_whole: bool,
    /// The cost of the network's best assignment. If the network is a relaxation, that assignment may not
    /// be a world.
    cost: Cost,
}

impl<'a> IncumbentGoal<'a> {
    pub fn new(
        shared: &'a SharedIncumbent,
        literals: &'a IndexVec<Variable, Vec<Lit>>,
        is_whole: bool,
    ) -> Self {
        Self {
            shared,
            literals,
            is_whole,
            cost: Cost::FORBIDDEN,
        }
    }
}

impl Listener for IncumbentGoal<'_> {
    fn cutoff(&self) -> Cost {
        let incumbent = self.shared.borrow();
        incumbent.cutoff_for(self.cost.min(incumbent.cost))
    }

    fn offer(&mut self, assignment: &Assignment, cost: Cost) {
        if cost < self.cost.min(self.shared.borrow().cost) {
            self.cost = cost;
            let values = self.literals.iter().zip(assignment);
            let trues = values.flat_map(|(literals, &value)| true_inputs(literals, value));
            self.shared.borrow_mut().offer(trues);
        }
    }

    fn raise(&mut self, bound: Cost) {
        if self.is_whole {
            self.shared.borrow_mut().raise(bound, MapMethod::Branching);
        }
    }
}

/// Asks the SAT solver for any world, until some method has found one or the solver proves that there is
/// none.
pub(super) async fn find_any_world(
    shared: &SharedIncumbent,
    meter: &Meter<'_>,
) -> Result<(), Halt> {
    let problem = shared.borrow().problem.clone();
    let mut checks = FIRST_SAT_CHECKS;
    while problem.is_hashable() && shared.borrow().world.is_none() {
        let mut solver = NativeSolver::new(&problem);
        solver.begin_region(&Region::whole(&problem, Lit::TRUE))?;
        let limit = WorkLimit::new(meter, checks);
        match limit.outcome(solver.next_world(&limit))? {
            Some(Some(world)) => {
                let inputs = 0..problem.circuit.inputs();
                let trues = inputs.filter(|&input| world.get(input));
                shared.borrow_mut().offer(trues);
                break;
            }
            Some(None) => {
                shared
                    .borrow_mut()
                    .raise(Cost::FORBIDDEN, MapMethod::Branching);
                break;
            }
            None => checks *= 2,
        }
        meter.pause().await;
    }
    Ok(())
}

struct Annealing {
    incumbent: SharedIncumbent,
    random: Random,
    sweeps: usize,
    batches_without_gain: usize,
    work: f64,
    is_too_large: bool,
}

impl Resumable for Annealing {
    fn resume(&mut self) -> Result<Option<Batch>, Halt> {
        let sweeps = self.sweeps;
        self.sweeps = MAX_SWEEPS.min(2 * sweeps);
        self.batches_without_gain += 1;
        let job = |_| Job::Gibbs {
            job: GibbsJob::Optimise { sweeps },
            seed: self.random.word(),
        };
        let jobs = (0..JOBS_PER_BATCH).map(job).collect();
        Ok(Some(Batch::new(&self.incumbent.borrow().problem, jobs)))
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        match outcome {
            Outcome::Gibbs(None) => self.is_too_large = true,
            Outcome::Gibbs(Some(GibbsOutcome::Cooled(cooled))) => {
                self.work += cooled.work as f64;
                if cooled.worlds.len() > 0
                    && self.incumbent.borrow_mut().offer(cooled.worlds.trues(0))
                {
                    self.batches_without_gain = 0;
                }
            }
            _ => return Err(Error::unplanned_outcome()),
        }
        Ok(())
    }

    fn is_final(&self) -> bool {
        self.is_too_large
    }

    fn forecast(&self) -> Forecast {
        let has_world = self.incumbent.borrow().world.is_some();
        let is_stuck = has_world && self.batches_without_gain >= MAX_BATCHES_WITHOUT_GAIN;
        Forecast {
            work: self.work,
            eta: if is_stuck { Eta::Distant } else { Eta::Unknown },
        }
    }
}
