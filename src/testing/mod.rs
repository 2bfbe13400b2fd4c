//! Support for the tests: seeded random models, slow reference answers that share no code with the
//! engines, and shortcuts for running an engine.

pub mod brute;
pub mod extremes;
pub mod frozen;
pub mod networks;
pub mod programs;
pub mod tables;
pub mod texts;
pub mod theories;
pub mod worlds;

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;

use crate::base::coroutine::Coroutine;
use crate::base::monitor::{Halt, Monitor, NoMonitor};
use crate::base::random::Random;
use crate::engines::lifted::Lifted;
use crate::engines::{Answer, EngineRun, exact, marginals};
use crate::ground::{Grounding, Origin, Problem};
use crate::logic::{Model, Rows, RuleId};
use crate::schedule::{Driver, Executor, Job, JobId, Outcome};
use crate::tasks::Inline;
use crate::{Diagnostic, Engine, Report, Request};

pub struct TestRng(Random);

impl TestRng {
    pub fn new(seed: u64) -> Self {
        Self(Random::new(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.below(bound)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The seeds of a property test. `SEEDS=100` runs a hundred times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// Runs an engine until it finishes or `is_enough` returns true. `is_enough` sees the answer after every
/// step.
pub fn drive(solver: &mut dyn EngineRun, is_enough: impl FnMut(&Answer) -> bool) -> Answer {
    drive_with(solver, |_| None, is_enough)
}

/// An executor that offers each job to a stub function, and queues the outcomes that the stub returns.
/// The other jobs run as usual.
struct Stubbed<F>(Inline<'static>, VecDeque<(JobId, Outcome)>, F);

impl<F: FnMut(&Job) -> Option<Outcome>> Executor for Stubbed<F> {
    fn submit(&mut self, problem: &Arc<Problem>, mut jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        jobs.retain(|(id, job)| {
            let outcome = self.2(job);
            outcome
                .map(|outcome| self.1.push_back((*id, outcome)))
                .is_none()
        });
        self.0.submit(problem, jobs)
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        (self.1.pop_front()).map_or_else(|| self.0.next_outcome(), |done| Ok(Some(done)))
    }
}

/// Like `drive`, but a job is not run if `stub` returns an outcome for it.
pub fn drive_with(
    solver: &mut dyn EngineRun,
    stub: impl FnMut(&Job) -> Option<Outcome>,
    mut is_enough: impl FnMut(&Answer) -> bool,
) -> Answer {
    let mut executor = Stubbed(Inline::new(&NoMonitor), VecDeque::new(), stub);
    let ending = Driver::default().run(solver, &mut executor, |solver| {
        if is_enough(solver.answer()) {
            Err(Halt::Interrupted)
        } else {
            Ok(())
        }
    });
    match ending {
        Ok(()) => _ = is_enough(solver.answer()),
        Err(Halt::Interrupted) => {}
        Err(Halt::Failed(error)) => panic!("{error:?}"),
    }
    solver.answer().clone()
}

/// An executor that lets a function change each outcome before the engine sees it.
struct Tampering<F>(Inline<'static>, F);

impl<F: FnMut(&mut Outcome)> Executor for Tampering<F> {
    fn submit(&mut self, problem: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        self.0.submit(problem, jobs)
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        let mut next = self.0.next_outcome()?;
        if let Some((_, outcome)) = &mut next {
            self.1(outcome);
        }
        Ok(next)
    }
}

/// Runs an engine, and applies `change` to every outcome once `should_begin` has accepted its answer.
pub fn drive_tampered(
    solver: &mut dyn EngineRun,
    should_begin: impl Fn(&Answer) -> bool,
    change: impl Fn(&mut Outcome),
) -> Result<Answer, Halt> {
    let has_begun = Cell::new(false);
    let mut executor = Tampering(Inline::new(&NoMonitor), |outcome: &mut Outcome| {
        if has_begun.get() {
            change(outcome);
        }
    });
    Driver::default().run(solver, &mut executor, |solver| {
        has_begun.update(|has_begun| has_begun || should_begin(solver.answer()));
        Ok(())
    })?;
    Ok(solver.answer().clone())
}

/// An arbitrary origin, for a weight group that a test builds directly.
pub const SOME_ORIGIN: Origin = Origin::Rule(RuleId::from_raw_unchecked(0));

/// Grounds a model without simplifying it, which is how `splr` gets its problem.
pub fn as_grounded(model: &Model) -> (Arc<Problem>, Arc<Rows>) {
    let grounding = Grounding::of(model, marginals, &NoMonitor).unwrap();
    let problem = grounding.without_neutral_groups(&NoMonitor).unwrap();
    (problem, grounding.listed.rows)
}

/// Grounds and simplifies a model, which is how all counters but `splr` get their problem.
pub fn simplified(model: &Model) -> (Arc<Problem>, Arc<Rows>) {
    let grounding = Grounding::of(model, marginals, &NoMonitor).unwrap();
    let grounding = grounding.simplified(&NoMonitor).unwrap();
    let problem = grounding.without_neutral_groups(&NoMonitor).unwrap();
    (problem, grounding.listed.rows)
}

/// Reads, grounds and simplifies a model with this evidence and these queries.
pub fn problem_of(model: &str, evidence: &str, queries: &[&str]) -> Arc<Problem> {
    let request = Request {
        evidence: evidence.to_owned(),
        queries: queries.iter().map(|&query| query.to_owned()).collect(),
        ..Request::new(model)
    };
    simplified(&request.read(&NoMonitor).unwrap().model).0
}

/// Small random theories and programs without negative weights, each with its answer by brute force.
pub fn random_problems(
    theories: u64,
    programs: u64,
) -> impl Iterator<Item = (Arc<Problem>, Arc<Rows>, brute::Truth)> {
    let of_theory = |seed| {
        let theory = theories::random(seed, theories::SMALL);
        (brute::theory(&theory), Model::Theory(theory))
    };
    let of_program = |seed| {
        let (text, truth) = programs::random(seed, true);
        (truth, Request::new(text).read(&NoMonitor).unwrap().model)
    };
    let models = seeds(theories)
        .map(of_theory)
        .chain(seeds(programs).map(of_program));
    models.map(|(truth, model)| {
        let (problem, rows) = simplified(&model);
        (problem, rows, truth)
    })
}

/// Returns the model and the evidence of a square grid of pixels. Neighbours tend to agree, and about a
/// third of the pixels are biased towards ink.
pub fn grid(side: usize, coupling: f64) -> (String, String) {
    let model = format!(
        "pixel = {{1,...,{}}}\n*Beside(pixel,pixel)\n*Seen(pixel)\nInk(pixel)\n-0.3 Ink(p)
        1.1 Seen(p) ^ Ink(p)\n{coupling} Beside(p,q) ^ (Ink(p) <=> Ink(q))",
        side * side
    );
    let mut rng = TestRng::new(side as u64);
    let mut evidence = String::new();
    for pixel in 1..=side * side {
        if pixel % side > 0 {
            evidence += &format!("Beside({pixel},{})\n", pixel + 1);
        }
        if pixel + side <= side * side {
            evidence += &format!("Beside({pixel},{})\n", pixel + side);
        }
        if rng.one_in(3) {
            evidence += &format!("Seen({pixel})\n");
        }
    }
    (model, evidence)
}

/// Counts with the portfolio of all exact methods.
pub fn count_by_portfolio(problem: &Arc<Problem>) -> Answer {
    let mut portfolio = exact::portfolio(problem, None, exact::Setup::of(problem), &NoMonitor);
    drive(&mut portfolio, |_| false)
}

pub fn count_lifted(lifted: &Lifted, monitor: &dyn Monitor) -> Result<(Answer, Rows), Halt> {
    Coroutine::new(monitor, async |meter| lifted.solve(meter).await).finish()
}

pub fn count_exactly(problem: &Problem) -> Result<Answer, Halt> {
    Coroutine::new(&NoMonitor, async |meter| {
        exact::solve(problem, None, exact::Setup::of(problem), meter).await
    })
    .finish()
}

/// Solves a model with the exact engine and the seed 1, unless `change` edits those in the request.
pub fn run(model: &str, change: impl FnOnce(&mut Request)) -> Result<Report, Diagnostic> {
    let mut request = Request {
        seed: Some(1),
        engine: Engine::Exact,
        ..Request::new(model)
    };
    change(&mut request);
    crate::solve(&request)
}

/// The text of a file in `www/examples`.
pub fn example(name: &str) -> String {
    let root = env!("CARGO_MANIFEST_DIR");
    std::fs::read_to_string(format!("{root}/www/examples/{name}")).unwrap()
}
