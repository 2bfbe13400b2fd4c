//! Tests that each world is drawn as often as its weight says, by the whole sampler and by each method
//! alone.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;

use super::buffer::Buffer;
use super::chains::Coupling;
use super::component::ExactBudget;
use super::forward::ForwardDraws;
use super::rejection::Rejection;
use super::sampler::Drawn;
use super::top_down::{by_circuit, by_tables};
use super::*;
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor, NoMonitor, WorkLimit};
use crate::base::random::Random;
use crate::engines::Instance;
use crate::engines::exact::Setup;
use crate::ground::Problem;
use crate::logic::Model;
use crate::schedule::{Eta, Method, Resumable, async_method};
use crate::testing::worlds::{ChiSquare, cases, instance_of_text, work};
use crate::testing::{brute, example, grid, programs, run, seeds};
use crate::{Request, Task, TaskReport};

const DRAWS: usize = 2000;
const EXACT_METHODS: [SampleMethod; 4] = [
    SampleMethod::Circuit,
    SampleMethod::Elimination,
    SampleMethod::Rejection,
    SampleMethod::Coupling,
];

fn draw(instance: &Instance<'static>, count: usize) -> Drawn {
    let mut sampler = WorldSampler::new(instance, count, 0.0).unwrap();
    work(&mut sampler, |_| false);
    sampler.drawn().clone()
}

#[test]
fn in_every_dialect_worlds_come_as_often_as_they_weigh() {
    let mut overall = ChiSquare::default();
    for case in cases(Task::Sample, 25) {
        let drawn = draw(&case.instance, DRAWS);
        assert_eq!(drawn.is_impossible, case.worlds.is_empty(), "{}", case.name);
        if drawn.is_impossible {
            continue;
        }
        assert_ne!(drawn.method, Some(SampleMethod::Annealing));
        let mut cells = BTreeMap::<_, (f64, usize)>::new();
        for world in &case.worlds {
            cells.entry(world.trues.clone()).or_default().0 += world.weight;
        }
        for row in 0..DRAWS {
            cells.entry(case.trues(&drawn.worlds, row)).or_default().1 += 1;
        }
        let fit = ChiSquare::of(&cells.into_values().collect_vec());
        assert!(fit.is_plausible(), "{fit:?} {}", case.name);
        overall += fit;
    }
    assert!(
        overall.is_plausible() && overall.freedom > 5000.0,
        "{overall:?}"
    );
}

/// Draws with one method, and returns each world as a number with a bit for each input. Returns `None` if
/// the method gives up, as coupling may.
fn draw_alone(
    problem: &Arc<Problem>,
    method: SampleMethod,
    count: usize,
    seed: u64,
) -> Option<Vec<usize>> {
    let buffer = Rc::new(RefCell::new(Buffer::new(problem.circuit.inputs())));
    buffer.borrow_mut().wanted_now = count;
    buffer.borrow_mut().wanted_in_all = count;
    let (forecaster, random) = (|_| Ok(Eta::Unknown), Random::new(seed));
    let mut method: Method = match method {
        SampleMethod::Circuit => async_method(forecaster, &NoMonitor, async |meter| {
            by_circuit(problem, Setup::of(problem), &buffer, random, meter).await
        }),
        SampleMethod::Elimination => async_method(forecaster, &NoMonitor, async |meter| {
            by_tables(problem, &buffer, random, meter).await
        }),
        SampleMethod::Rejection => Box::new(Rejection::new(problem, &buffer, seed)),
        _ => Box::new(Coupling::new(problem, &buffer, seed)),
    };
    work(&mut *method, |_| !buffer.borrow().is_short());
    let worlds = &buffer.borrow().worlds;
    let bits = |row| worlds.trues(row).map(|input| 1 << input).sum();
    (worlds.len() >= count).then(|| (0..count).map(bits).collect())
}

fn fit(weights: &[f64], draws: impl IntoIterator<Item = usize>) -> ChiSquare {
    let mut cells = weights.iter().map(|&weight| (weight, 0)).collect_vec();
    draws.into_iter().for_each(|cell| cells[cell].1 += 1);
    ChiSquare::of(&cells)
}

#[test]
fn each_exact_method_alone_draws_by_weight() {
    let mut overall = EXACT_METHODS.map(|_| ChiSquare::default());
    for (seed, case) in (0..).zip(cases(Task::Sample, 12)) {
        for component in &case.instance.decomposition().unwrap().components {
            let problem = &component.problem;
            if case.worlds.is_empty() || !(2..=12).contains(&problem.circuit.inputs()) {
                continue;
            }
            let weights = brute::weights_of_assignments(problem);
            for (method, overall) in EXACT_METHODS.into_iter().zip(&mut overall) {
                if let Some(draws) = draw_alone(problem, method, DRAWS, seed) {
                    let fit = fit(&weights, draws);
                    assert!(fit.is_plausible(), "{method:?} {fit:?} {}", case.name);
                    *overall += fit;
                }
            }
        }
    }
    for overall in overall {
        assert!(
            overall.is_plausible() && overall.freedom > 1000.0,
            "{overall:?}"
        );
    }
}

fn small_grid(coupling: f64) -> Arc<Problem> {
    let (model, evidence) = grid(3, coupling);
    let decomposition = instance_of_text(&model, &evidence, Task::Sample)
        .decomposition()
        .unwrap();
    let problems = decomposition
        .components
        .iter()
        .map(|component| component.problem.clone());
    problems
        .max_by_key(|problem| problem.circuit.inputs())
        .unwrap()
}

#[test]
fn the_calibration_rejects_a_weight_that_is_a_tenth_off() {
    let [weights, others] =
        [0.8, 0.88].map(|coupling| brute::weights_of_assignments(&small_grid(coupling)));
    for method in EXACT_METHODS {
        let draws = draw_alone(&small_grid(0.8), method, 50_000, 1).unwrap();
        assert!(fit(&weights, draws.clone()).is_plausible(), "{method:?}");
        assert!(!fit(&others, draws).is_plausible(), "{method:?}");
    }
}

#[test]
fn a_draw_tells_nothing_of_the_next() {
    let problem = small_grid(0.8);
    // The number of patterns of the first four pixels.
    const PATTERNS: usize = 16;
    let mut weights = [0.0; PATTERNS];
    for (bits, weight) in brute::weights_of_assignments(&problem)
        .into_iter()
        .enumerate()
    {
        weights[bits % PATTERNS] += weight;
    }
    let of_pairs = itertools::iproduct!(weights, weights)
        .map(|(a, b)| a * b)
        .collect_vec();
    let cell = |(a, b): (&usize, &usize)| a % PATTERNS * PATTERNS + b % PATTERNS;
    for method in EXACT_METHODS {
        let draws = draw_alone(&problem, method, 20_000, 2).unwrap();
        assert!(
            fit(&of_pairs, draws.iter().tuples().map(cell)).is_plausible(),
            "{method:?}"
        );
        // The control repeats one draw in ten, as a chain that sticks would.
        let sticky = draws.iter().tuples().enumerate();
        let sticky = sticky.map(|(index, (a, b))| cell((a, if index % 10 == 0 { a } else { b })));
        assert!(!fit(&of_pairs, sticky).is_plausible(), "{method:?}");
    }
}

#[test]
fn worlds_that_no_exact_method_reaches_are_marked() {
    let model = example("transitive-smokers.mln");
    let request = Request {
        domains: vec![(None, 16)],
        ..Request::new(model)
    };
    let model = request.read(&NoMonitor).unwrap().model;
    let instance = crate::testing::worlds::instance(model, Task::Sample, 1);
    let mut sampler = WorldSampler::new(&instance, 5, 0.0).unwrap();
    sampler.budget = ExactBudget {
        min_work: 0.0,
        max_eta: 0.0,
    };
    work(&mut sampler, |_| false);
    assert_eq!(
        (sampler.drawn().method, sampler.drawn().worlds.len()),
        (Some(SampleMethod::Annealing), 5)
    );
}

const LASTS: &str = "0.5::stop(N). lasts(N, N) :- stop(N).
    lasts(N, L) :- \\+stop(N), M is N + 1, lasts(M, L).";

fn forward<'a>(text: &str, seed: u64, monitor: &'a dyn Monitor) -> Result<ForwardDraws<'a>, Halt> {
    let Model::Program(program) = Request::new(text).read(&NoMonitor).unwrap().model else {
        panic!("`{text}` is not a program");
    };
    ForwardDraws::new(&program, DRAWS, seed, monitor)
}

/// The true atoms of each world that is drawn forwards.
fn forward_worlds(text: &str, seed: u64) -> Vec<Vec<String>> {
    let mut draws = forward(text, seed, &NoMonitor).unwrap();
    work(&mut draws, |_| false);
    let listing = draws.listing(&Request::new(text));
    (0..DRAWS).map(|world| listing.true_atoms(world)).collect()
}

fn assert_frequency(worlds: &[Vec<String>], atom: &str, probability: f64, text: &str) {
    let hits = worlds.iter().flatten().filter(|&name| name == atom).count();
    let fit = ChiSquare::of(&[
        (probability, hits),
        (1.0 - probability, worlds.len() - hits),
    ]);
    assert!(fit.is_plausible(), "{atom}: {hits}, {probability}, {text}");
}

#[test]
fn forward_draws_agree_with_exact_inference() {
    // Rarer evidence would make the test slow.
    const MIN_EVIDENCE: f64 = 0.1;
    let random = seeds(30).map(|seed| programs::random(seed, true));
    let random = random.filter(|(_, truth)| truth.z >= MIN_EVIDENCE);
    let written = [
        // The guards are about all worlds, and not about the one that is drawn.
        "0.5::g(1). 0.5::g(2). 0.6::p(1). 0.6::p(2). a :- p(1). evidence(p(X)) :- g(X), X < 2.
        query(a). query(p(X)) :- g(X). query(\\+g(1)).",
        "0.5::c(1). 0.5::c(2). 0.3::d(1). evidence(d(_), false). f(Y) :- (c(X) -> Y = X ; Y = none).
        l(L) :- findall(X, c(X), L). query(f(_)). query(l(_)). query(d(1)).",
        // The negations are in a loop of calls, though not in a loop of atoms.
        "0.5::a. 0.5::b. p :- a, \\+q, r. p :- b. q :- \\+p, r. r :- fail. query(p). query(q).",
        "0.6::e(1, 2). 0.6::e(2, 1). 0.6::e(2, 3). r(1). r(Y) :- r(X), e(X, Y). u :- \\+r(3).
        0.5::\\+u :- r(2). query(r(_)). query(u).",
    ];
    let texts = random
        .map(|(text, _)| text)
        .chain(written.map(str::to_owned));
    for (seed, text) in (0..).zip(texts) {
        let worlds = forward_worlds(&text, seed);
        for row in run(&text, |_| {}).unwrap().queries() {
            assert_frequency(&worlds, &row.query, row.estimate, &text);
        }
    }
}

#[test]
fn forward_draws_of_an_endless_program_are_geometric() {
    let text = format!("{LASTS} evidence(stop(0), false). query(lasts(0, _)).");
    let worlds = forward_worlds(&text, 1);
    assert!(worlds.iter().all(|world| world.len() == 1));
    for (length, probability) in [0.0, 0.5, 0.25, 0.125].into_iter().enumerate() {
        assert_frequency(&worlds, &format!("lasts(0,{length})"), probability, &text);
    }
    assert_eq!(worlds, forward_worlds(&text, 1));
    assert_ne!(worlds, forward_worlds(&text, 2));
}

#[test]
fn forward_draws_can_be_stopped_and_never_fail_silently() {
    let ending = |questions: &str, monitor: &dyn Monitor| -> Result<(), Halt> {
        let mut draws = forward(&format!("{LASTS} {questions}"), 1, monitor)?;
        draws.rejected_in_a_row = limits::REJECTED_DRAWS - 100;
        while !draws.is_final() {
            draws.resume()?;
        }
        Ok(())
    };
    let stopped = ending("query(stop(0)).", &WorkLimit::new(&NoMonitor, 10));
    assert!(matches!(stopped, Err(Halt::Interrupted)));
    for (questions, expected) in [
        ("evidence(lasts(0, -1)).", "impossible or very rare"),
        ("evidence(lasts(0, _)).", "cannot be listed"),
        ("query(\\+lasts(0, _)).", "cannot be listed"),
        ("p(_) :- stop(0). query(p(_)).", "cannot be listed"),
        ("p :- stop(0), \\+p. query(p).", "its own negation"),
        (
            "p(X) :- stop(0), p(f(X)). query(p(a)).",
            "one world is too large",
        ),
    ] {
        let Err(Halt::Failed(error)) = ending(questions, &NoMonitor) else {
            panic!("`{questions}` is not refused");
        };
        assert!(error.message.contains(expected), "{questions}: {error:?}");
    }
}

#[test]
fn a_program_that_is_too_large_to_ground_is_drawn_forwards() {
    // The first grounding soon passes the limit on terms, and the second that on integers.
    for next in ["M = s(N)", "M is 2 * N + 1"] {
        assert_drawn_forwards(&format!(
            "0.5::stop(_). ends(N) :- (stop(N) -> true ; {next}, ends(M)).
            evidence(stop(0), false). query(ends(0))."
        ));
    }
}

fn assert_drawn_forwards(text: &str) {
    let refusal = run(text, |_| {}).unwrap_err().to_string();
    assert!(refusal.contains("`sample` can draw"), "{refusal}");

    let mut request = Request::new(text);
    request.task = Task::Sample;
    request.seed = Some(1);
    let Ok(TaskReport::Sample(report)) = crate::perform(&request) else {
        panic!("there is no sample");
    };
    assert!(report.is_exact() && report.worlds().all(|world| world == ["ends(0)"]));
    let text = report.to_string();
    assert!(
        text.contains("forward sampling") && text.contains("The evidence rejected"),
        "{text}"
    );

    request.model += " p(P) :- subquery(stop(0), P). query(p(_)).";
    let refusal = crate::perform(&request).unwrap_err().to_string();
    assert!(
        refusal.contains("the limit of") && !refusal.contains("`sample`"),
        "{refusal}"
    );
}
