//! Tests of the portfolio, with mock engines and on real models, and of the driver with outcomes that
//! arrive out of order.

use std::rc::Rc;
use std::sync::Arc;

use crate::Request;
use crate::base::error::{Error, ErrorKind};
use crate::base::monitor::{Halt, Monitor, NoMonitor, WorkLimit};
use crate::engines::pausable::Pausable;
use crate::engines::portfolio::Candidate;
use crate::engines::{
    Answer, Engine, EnginePortfolio, EngineRun, Instance, RunCache, Status, portfolio_for,
};
use crate::ground::Problem;
use crate::logic::Model;
use crate::number::{Interval, Quality, Wide};
use crate::schedule::{Driver, Eta, Executor, Forecaster, Job, JobId, Outcome};
use crate::tasks::Inline;
use crate::tasks::probabilities::ProbabilitySession;
use crate::testing::theories::{self, Shape};
use crate::testing::{brute, drive, example, programs, run, seeds};

/// The number of checks after which a mock engine ends.
const CHECKS: u64 = 20_000;

fn instance<'a>(request: &Request, monitor: &'a dyn Monitor) -> Rc<Instance<'a>> {
    let model = request.read(&NoMonitor).unwrap().model;
    Rc::new(Instance::new(model, request.options(), monitor, &mut RunCache::default()).unwrap())
}

fn prior() -> Answer {
    let (lower, upper) = (Wide::ZERO, Wide::ONE);
    Answer::within(Interval { lower, upper }, 0)
}

/// An engine that works for this many checks, and then answers that Z is 0.
fn mock_engine(
    engine: Engine,
    checks: u64,
    forecaster: Forecaster,
    monitor: &dyn Monitor,
) -> Candidate<'_> {
    Candidate::new(engine, move || {
        Ok(Box::new(Pausable::new(
            engine,
            forecaster,
            prior(),
            monitor,
            async move |meter| {
                for _ in 0..checks {
                    meter.check()?;
                    meter.pause_if_due().await;
                }
                Ok(Answer::zero().into())
            },
        )))
    })
}

fn winner(candidates: Vec<Candidate>) -> Result<Engine, Halt> {
    let mut engines = EnginePortfolio::new(prior(), candidates);
    Driver::default().run(&mut engines, &mut Inline::new(&NoMonitor), |_| Ok(()))?;
    Ok(engines.engine())
}

/// Runs an engine that ends together with one that never does. Returns their total work, divided by the
/// work of the first alone.
fn overhead(of_winner: Forecaster, of_loser: Forecaster) -> f64 {
    let work = WorkLimit::new(&NoMonitor, u64::MAX);
    let candidates = vec![
        mock_engine(Engine::Exact, CHECKS, of_winner, &work),
        mock_engine(Engine::Approx, u64::MAX, of_loser, &work),
    ];
    assert_eq!(winner(candidates).unwrap(), Engine::Exact);
    work.used() as f64 / CHECKS as f64
}

#[test]
fn engines_are_resumed_and_their_shares_follow_their_etas() {
    let cases: [(Forecaster, Forecaster, f64); 5] = [
        (|_| Ok(Eta::Soon), |_| Ok(Eta::Unknown), 1.0),
        (|_| Ok(Eta::Unknown), |_| Ok(Eta::Unknown), 2.0),
        (|_| Ok(Eta::InSteps(1.0)), |_| Ok(Eta::InSteps(2.0)), 1.5),
        // Wrong forecasts cost time, but every engine still gets turns.
        (|_| Ok(Eta::Unknown), |_| Ok(Eta::InSteps(1.0)), 3.0),
        (|_| Ok(Eta::Distant), |_| Ok(Eta::Unknown), 17.0),
    ];
    for (of_winner, of_loser, expected) in cases {
        let found = overhead(of_winner, of_loser);
        assert!(
            (found / expected - 1.0).abs() < 0.02,
            "{found} for {expected}"
        );
    }
}

#[test]
fn only_the_kind_of_an_error_lets_another_engine_try() {
    let after = |error: Error| {
        let other = mock_engine(Engine::Exact, 1, |_| Ok(Eta::Unknown), &NoMonitor);
        winner(vec![
            Candidate::new(Engine::Approx, || Err(error.into())),
            other,
        ])
    };
    assert_eq!(after(Error::unsupported("no")).unwrap(), Engine::Exact);
    assert_eq!(after(Error::too_large("no")).unwrap(), Engine::Exact);
    for (error, kind) in [
        (Error::new("too large: limit"), ErrorKind::Invalid),
        (Error::internal("a bound"), ErrorKind::Internal),
    ] {
        assert!(matches!(after(error), Err(Halt::Failed(error)) if error.kind == kind));
    }
}

#[test]
fn the_name_of_a_variable_does_not_change_the_result() {
    let error = |name: &str| {
        let model = format!("0.5::a. q :- a, \\+b({name}), b({name}). b(1). query(q).");
        crate::solve(&Request::new(model))
            .unwrap_err()
            .to_string()
            .replace(name, "X")
    };
    assert_eq!(error("Speed_limit"), error("Speed_bound"));
}

/// An executor that does a whole batch at once and returns the outcomes in reverse order. Before each
/// outcome, it pretends once that none is ready.
struct Backwards {
    inline: Inline<'static>,
    done: Vec<(JobId, Outcome)>,
    is_waiting: bool,
}

impl Executor for Backwards {
    fn submit(&mut self, problem: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        self.inline.submit(problem, jobs)?;
        while let Some(outcome) = self.inline.next_outcome()? {
            self.done.push(outcome);
        }
        Ok(())
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        self.is_waiting = !self.is_waiting;
        Ok(if self.is_waiting {
            None
        } else {
            self.done.pop()
        })
    }
}

/// A model with three independent parts. Two are too dense to count exactly, and one is easy.
fn three_groups() -> Request {
    let model = "a = {1,...,7}\nb = {1,...,12}\nc = {1,...,40}\nR(a,a)\nS(b,b)\nT(c)\nU(c)
        0.3 R(x,y) ^ R(y,z) => R(x,z)\n0.7 S(x,y) ^ S(y,z) => S(x,z)\n1.5 T(x) => U(x)";
    Request {
        queries: vec!["*".into()],
        seed: Some(1),
        ..Request::new(model)
    }
}

#[test]
fn each_component_gets_the_engine_that_suits_it_in_any_order_of_outcomes() {
    let request = three_groups();
    let qualities = |answer: &Answer| {
        answer
            .queries
            .iter()
            .map(|query| query.quality())
            .collect::<Vec<_>>()
    };
    let expected = [
        [Quality::Proven; 2],
        [Quality::Estimate; 2],
        [Quality::Exact; 2],
    ]
    .concat();
    let in_order = drive(
        &mut portfolio_for(&instance(&request, &NoMonitor)),
        |answer| qualities(answer) == expected,
    );

    let mut engines = portfolio_for(&instance(&request, &NoMonitor));
    let mut executor = Backwards {
        inline: Inline::new(&NoMonitor),
        done: Vec::new(),
        is_waiting: false,
    };
    let mut driver = Driver::default();
    let until_expected = |engines: &EnginePortfolio| match qualities(engines.answer()) == expected {
        true => Err(Halt::Interrupted),
        false => Ok(()),
    };
    while driver
        .run(&mut engines, &mut executor, until_expected)
        .is_ok()
    {}
    assert_eq!(format!("{:?}", engines.answer()), format!("{in_order:?}"));
}

#[test]
fn equal_components_are_solved_once_and_share_the_tolerance() {
    let groups = |count: usize| {
        let model = format!(
            "g = {{1,...,{count}}}\np = {{1,...,7}}\nR(g,p,p)\n0.1 R(g,x,y) ^ R(g,y,z) => R(g,x,z)"
        );
        Request {
            seed: Some(1),
            delta: 1e-6,
            ..Request::new(model)
        }
    };
    let decomposition = instance(&groups(5), &NoMonitor).decomposition().unwrap();
    let copies: Vec<_> = decomposition
        .components
        .iter()
        .map(|component| component.copies)
        .collect();
    assert_eq!(copies, [1, 5]);

    let [one, five] = [1, 5].map(|count| {
        drive(
            &mut portfolio_for(&instance(&groups(count), &NoMonitor)),
            |_| false,
        )
    });
    assert_eq!(five.status, Status::Converged);
    assert!(five.z.is_within(0.2));
    let power = Interval {
        lower: one.z.lower.pow(5),
        upper: one.z.upper.pow(5),
    };
    assert!(power.intersect(five.z).is_some());
}

#[test]
fn auto_and_exact_agree_with_brute_force() {
    let shape = Shape {
        max_domain_size: 3,
        variables: 3,
        max_atoms: 10.0,
        is_signed: false,
    };
    let of_theory = |seed| {
        let theory = theories::random(seed, shape);
        (brute::theory(&theory), Model::Theory(theory))
    };
    let of_program = |seed| {
        let (text, truth) = programs::random(seed, true);
        (truth, Request::new(text).read(&NoMonitor).unwrap().model)
    };
    for (case, (truth, model)) in seeds(200)
        .map(of_theory)
        .chain(seeds(60).map(of_program))
        .enumerate()
    {
        let engine = [Engine::Exact, Engine::Auto][case % 2];
        let options = Request {
            engine,
            ..Request::default()
        }
        .options();
        let instance =
            Rc::new(Instance::new(model, options, &NoMonitor, &mut RunCache::default()).unwrap());
        let mut engines = portfolio_for(&instance);
        let answer = drive(&mut engines, |_| false);
        let rows = engines.rows().unwrap_or_else(|| instance.rows());
        assert_eq!(answer.status, Status::Exact);
        assert!(
            truth.is_within(&answer, &rows),
            "case {case}: {answer:?} misses {truth:?}"
        );
    }
}

/// Thirteen pigeons do not fit twelve holes, which no search finds out soon. The coins are easy.
#[test]
fn long_a_model_without_worlds_is_never_given_probabilities() {
    let model = "p = {1,...,13}\nh = {1,...,12}\nc = {1,...,5}\nIn(p,h!)\nHeads(c)
        In(x,h) ^ In(y,h) ^ In(z,h) => x = y.\n0.4 Heads(x)";
    for engine in [Engine::Auto, Engine::Approx, Engine::Estimate] {
        let request = Request {
            engine,
            queries: vec!["*".into()],
            evidence: "Heads(1)".into(),
            tolerance: f64::INFINITY,
            ..Request::new(model)
        };
        let mut session = ProbabilitySession::open(&request, &NoMonitor).unwrap();
        let ending = Driver::default().run(&mut session, &mut Inline::new(&NoMonitor), |session| {
            for query in session.probabilities().queries() {
                assert_eq!(
                    (query.lower, query.upper, query.standard_error),
                    (0.0, 1.0, None)
                );
            }
            if session.forecast().work > 1e9 {
                Err(Halt::Interrupted)
            } else {
                Ok(())
            }
        });
        assert!(ending.is_err(), "{engine:?} gave an answer");
    }
}

#[test]
fn without_a_tolerance_a_run_ends_on_its_queries() {
    let report = run(&example("crowd.mln"), |request| {
        request.engine = Engine::Auto;
        request.evidence = example("crowd.db");
        request.queries = vec!["*".into()];
        request.tolerance = f64::INFINITY;
        request.width = 0.1;
    });
    let report = report.unwrap();
    assert_eq!(report.status(), Status::Converged);
    assert_eq!(report.queries().len(), 2000);
    assert!(
        report
            .queries()
            .all(|query| query.upper - query.lower <= 0.1)
    );
}

#[test]
fn elimination_in_doubles_ends_a_run_before_its_slow_exact_fraction() {
    let program = "item(I) :- between(1, 22, I).
        P::disease(D) :- item(D), P is (1 + D mod 7) / 100.
        causes(D, S) :- item(S), item(D), (S * D + S + D) mod 3 > 0.
        P::symptom(S) :- causes(D, S), disease(D), P is (10 + (17 * S + 29 * D) mod 70) / 100.
        evidence(symptom(S), true) :- item(S), S mod 2 =:= 0.
        evidence(symptom(S), false) :- item(S), S mod 2 =:= 1.
        query(disease(1)).";
    let by = |engine| run(program, |request| request.engine = engine).unwrap();
    // `approx` would be quicker than the elimination at the usual tolerance.
    let by_auto = run(program, |request| {
        request.engine = Engine::Auto;
        request.tolerance = 1e-3;
    });
    let by_auto = by_auto.unwrap();
    assert_eq!(
        (by_auto.status(), by_auto.engine()),
        (Status::Converged, Engine::Exact)
    );
    let tight = by_auto.queries().next().unwrap();
    assert!(tight.upper - tight.lower < 1e-9);
    let sampled = by(Engine::Approx);
    let loose = sampled.queries().next().unwrap();
    assert!(loose.lower < tight.lower && tight.upper < loose.upper);
    assert!(by_auto.summary.z.is_within(1e-9));
    assert!(by_auto.summary.z.intersect(sampled.summary.z).is_some());
}

/// A turn can end only at a pause, so the work before the search must pause too.
#[test]
fn the_exact_engine_keeps_to_its_slices_on_a_large_model() {
    let request = Request {
        engine: Engine::Exact,
        domains: vec![(None, 25)],
        ..Request::new(example("transitive-smokers.mln"))
    };
    let mut engines = portfolio_for(&instance(&request, &NoMonitor));
    while engines.forecast().work < 1e8 {
        let before = engines.forecast().work;
        engines.resume().unwrap();
        assert!(engines.forecast().work - before < 3e7);
    }
}

#[test]
fn a_hopeless_search_gives_way_early_unless_an_exact_answer_is_asked_for() {
    let checks = |size, tolerance| {
        let request = Request {
            domains: vec![(None, size)],
            tolerance,
            ..Request::new(example("transitive-smokers.mln"))
        };
        let work = WorkLimit::new(&NoMonitor, u64::MAX);
        let mut engines = portfolio_for(&instance(&request, &work));
        while engines.engine() != Engine::Approx && work.used() < 4000 {
            engines.resume().unwrap();
        }
        (engines.engine(), work.used())
    };
    assert!(
        matches!(checks(6, 0.2), (Engine::Approx, ..400)),
        "{:?}",
        checks(6, 0.2)
    );
    assert!(matches!(checks(6, 0.0), (Engine::Exact, _)));
}
