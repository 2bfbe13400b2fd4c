//! Compares `decide` with the expected utility of every strategy, which comes from the table of its worlds.

use std::cell::RefCell;

use itertools::{Itertools, iproduct};

use super::compile::Compiled;
use super::evaluate_strategy;
use super::search::{Incumbent, Objective};
use crate::base::coroutine::Coroutine;
use crate::base::monitor::{Halt, NoMonitor};
use crate::engines::marginals;
use crate::ground::DecisionProblem;
use crate::logic::Model;
use crate::solvers::best_first::{BestFirst, Ranking};
use crate::testing::programs::GroundProgram;
use crate::testing::{TestRng, seeds};
use crate::{DecideReport, Diagnostic, Request, Status, Task, TaskReport, perform};

/// The share of its terms' magnitudes by which a reference value may be off. It is far below the margins of
/// the bounds.
const REFERENCE_ERROR: f64 = 2e-15;
const UTILITIES: [f64; 6] = [-7.0, -2.5, -1.0, 1.0, 3.0, 10.0];
const EXTREME_UTILITIES: [f64; 6] = [-1e12, -1.0, 1e-9, 1.0, 1e12, 1e90];

struct Case {
    request: Request,
    /// The atoms of each decision.
    decisions: Vec<Vec<String>>,
    /// The strategies that make the evidence possible.
    strategies: Vec<Reference>,
}

struct Reference {
    options: Vec<usize>,
    utility: f64,
    /// The sum of the terms' magnitudes.
    size: f64,
}

impl Reference {
    fn is_below(&self, bound: f64) -> bool {
        self.utility - REFERENCE_ERROR * self.size <= bound
    }
}

fn cases(count: u64) -> impl Iterator<Item = Case> {
    iproduct!(seeds(count), [false, true]).map(|(seed, is_extreme)| Case::random(seed, is_extreme))
}

impl Case {
    fn random(seed: u64, is_extreme: bool) -> Self {
        let program = GroundProgram::random(seed, 5, is_extreme);
        let any = program.table(&[0; 5]);
        let rng = &mut any.rng();
        let mut request = Request {
            task: Task::Decide,
            ..any.request.clone()
        };
        let mut literals = any.draw(5, rng);
        literals.extend((program.atoms - 3..program.atoms).map(|atom| (atom, true)));
        let values = if is_extreme {
            EXTREME_UTILITIES
        } else {
            UTILITIES
        };
        let drawn = literals
            .into_iter()
            .map(|literal| (literal, rng.below(values.len())));
        let drawn = drawn.collect_vec();
        for &(literal, value) in &drawn {
            request.model += &format!("utility({}, {:?}).\n", any.text(&[literal]), values[value]);
        }
        let evidence = any.draw(rng.below(4), rng);
        for &literal in &evidence {
            request.model += &format!("evidence({}).\n", any.text(&[literal]));
        }

        let reference = |options: Vec<usize>| {
            let table = program.table(&options);
            // A fact that is written twice holds only once.
            let terms = drawn.iter().unique().map(|&(literal, value)| {
                Some(values[value] * table.conditional(&[literal], &evidence)?)
            });
            let terms: Vec<_> = terms.collect::<Option<_>>()?;
            Some(Reference {
                options,
                utility: terms.iter().sum(),
                size: terms.iter().map(|term| term.abs()).sum(),
            })
        };
        let options = program.decisions().map(|heads| 0..heads.len().max(2));
        let options = options.collect_vec().into_iter().multi_cartesian_product();
        Self {
            request,
            decisions: program
                .decisions()
                .map(|heads| any.atoms[heads].to_vec())
                .collect(),
            strategies: options.filter_map(reference).collect(),
        }
    }

    /// The options that a strategy takes in the decisions with these atoms.
    fn options_in<'a>(
        &self,
        listed: impl IntoIterator<Item = &'a Vec<String>>,
        strategy: &Reference,
    ) -> Vec<usize> {
        let index = |atoms| {
            self.decisions
                .iter()
                .position(|other| other == atoms)
                .unwrap()
        };
        listed
            .into_iter()
            .map(|atoms| strategy.options[index(atoms)])
            .collect()
    }

    fn ground(&self) -> DecisionProblem {
        let Model::Program(program) = self.request.read(&NoMonitor).unwrap().model else {
            unreachable!("the model is a program");
        };
        DecisionProblem::of(&program, marginals, &NoMonitor).unwrap()
    }

    /// Calls `test` with the objective, once with narrow terms and once with only wide ones.
    fn with_objectives(&self, mut test: impl AsyncFnMut(&mut Objective, &RefCell<Incumbent>)) {
        let ground = self.ground();
        let run = Coroutine::new(&NoMonitor, async |meter| {
            let compiled = Compiled::of(&ground, meter).await?;
            for max_scope in [usize::MAX, 2, 0] {
                let incumbent = RefCell::new(Incumbent {
                    ranking: Ranking::new(1, f64::INFINITY),
                    probabilities: Vec::new(),
                });
                let is_narrow = |scope, _| scope <= max_scope;
                let switches = ground.switches();
                let objective = Objective::of(&compiled, switches, is_narrow, &incumbent, meter);
                test(&mut objective.await?, &incumbent).await;
            }
            Ok::<_, Halt>(())
        });
        run.finish().unwrap();
    }
}

fn decide(model: &str) -> Result<DecideReport, Diagnostic> {
    decide_request(&Request::new(model))
}

fn decide_request(request: &Request) -> Result<DecideReport, Diagnostic> {
    let request = Request {
        task: Task::Decide,
        ..request.clone()
    };
    match perform(&request)? {
        TaskReport::Decide(report) => Ok(report),
        _ => unreachable!("the task is decide"),
    }
}

#[test]
fn the_best_strategy_is_that_of_enumeration() {
    let mut impossible = 0;
    for case in cases(150) {
        let model = &case.request.model;
        let report = match decide_request(&case.request) {
            Ok(report) => report,
            Err(error) => {
                assert!(case.strategies.is_empty(), "{model}{error}");
                assert!(error.message.contains("impossible under every strategy"));
                impossible += 1;
                continue;
            }
        };
        assert_eq!(report.status(), Status::Exact);
        let (found, upper) = (report.utility().unwrap(), report.upper_bound().unwrap());
        let listed = &report.summary.decisions;
        let taken = &report.summary.best.as_ref().unwrap().options;
        let mut strategies = case.strategies.iter();
        let same = strategies
            .find(|strategy| case.options_in(listed, strategy) == *taken)
            .unwrap();
        assert!(
            (found - same.utility).abs() <= 1e-14 * same.size + 1e-200,
            "{model}"
        );
        for strategy in &case.strategies {
            assert!(strategy.is_below(upper), "{model}");
            let rounding = 1e-12 * (same.size + strategy.size) + 1e-170;
            assert!(strategy.utility <= found + rounding, "{model}");
        }

        let other = &case.strategies[case.strategies.len() / 2];
        let options = case.options_in(listed, other);
        let evaluated = evaluate_strategy(&case.request, &options, &NoMonitor).unwrap();
        let error = evaluated.unwrap().expected_utility() - other.utility;
        assert!(error.abs() <= 1e-14 * other.size + 1e-200, "{model}");
    }
    assert!(impossible > 0);
}

#[test]
fn each_bound_covers_the_strategies_that_agree_with_random_fixed_switches() {
    for case in cases(100) {
        let ground = case.ground();
        // The switch of the option that is taken is on, those before it are off, and the rest do not matter.
        let agrees = |strategy: &Reference, fixed: &[Option<bool>]| {
            let listed = ground.decisions.iter().map(|decision| &decision.atoms);
            let mut pairs = ground
                .decisions
                .iter()
                .zip(case.options_in(listed, strategy));
            pairs.all(|(decision, option)| {
                let mut switches = decision.switches.clone().enumerate().take(option + 1);
                switches.all(|(index, switch)| fixed[switch] != Some(index != option))
            })
        };
        let mut rng = TestRng::new(case.request.seed.unwrap());
        case.with_objectives(async |objective, _| {
            for max_scope in [1, 2, 3, 10].repeat(3) {
                let value = |_| rng.pick(&[None, None, None, Some(false), Some(true)]);
                let fixed = (0..ground.switches()).map(value).collect_vec();
                let (relaxed, _) = objective.relax(&fixed, max_scope).await.unwrap();
                for strategy in case
                    .strategies
                    .iter()
                    .filter(|strategy| agrees(strategy, &fixed))
                {
                    assert!(
                        strategy.is_below(relaxed.upper + 1e-200),
                        "{}{fixed:?}",
                        case.request.model
                    );
                }
            }
        });
    }
}

/// Returns the number of searches, and of those whose bound was too low at some step. The control lowers
/// each relaxation's bound by `bias` of its magnitude.
fn searches_with_a_miss(bias: f64) -> (usize, usize) {
    let (mut searches, mut misses) = (0, 0);
    for case in cases(100).filter(|case| !case.strategies.is_empty()) {
        let switches = case.ground().switches();
        case.with_objectives(async |objective, incumbent| {
            let mut search = BestFirst::new(switches);
            let mut has_missed = false;
            while !has_missed && !incumbent.borrow().ranking.is_proven() {
                let (mut relaxed, trues) = objective.relax(&search.fixed, 2).await.unwrap();
                if relaxed.upper > f64::NEG_INFINITY {
                    relaxed.upper -= bias * relaxed.upper.abs();
                    relaxed.solution = objective.evaluate(&trues).await.unwrap();
                }
                let ranking = &mut incumbent.borrow_mut().ranking;
                has_missed = search.settle(&relaxed, ranking).is_err();
                has_missed |= !case
                    .strategies
                    .iter()
                    .all(|strategy| strategy.is_below(ranking.upper()));
            }
            searches += 1;
            misses += usize::from(has_missed);
        });
    }
    println!("bias {bias}: {misses} of {searches} searches have missed");
    (searches, misses)
}

#[test]
fn the_bound_holds_at_every_step_and_a_lowered_one_is_noticed() {
    assert_eq!(searches_with_a_miss(0.0).1, 0);
    let (searches, misses) = searches_with_a_miss(1e-9);
    assert!(2 * misses > searches);
}

#[test]
fn the_bound_covers_a_strategy_whose_terms_cancel() {
    // In doubles the gain of `a` vanishes beside the two large terms, so `b` seems better.
    let model = "?::a; ?::b. x :- a. y :- a.
        utility(x, 1e20). utility(a, 3). utility(y, -1e20). utility(b, 2).";
    assert!(decide(model).unwrap().upper_bound().unwrap() >= 3.0);
}

#[test]
fn a_small_gain_is_not_lost_beside_a_large_utility() {
    let model = "?::a. ?::b. 0.5::c. d :- a, c. e :- b, c.
        utility(c, 1e12). utility(d, 1). utility(e, -1). utility(b, 0.49).";
    assert_eq!(decide(model).unwrap().decisions().unwrap(), ["a"]);
}

#[test]
fn a_decision_keeps_its_unused_heads_and_one_instance_for_each_body() {
    let unused = decide("?::a; ?::b; ?::c. utility(a, -1). utility(c, -2).").unwrap();
    assert_eq!(unused.decisions().unwrap(), ["b"]);
    let policy = "0.3::sky(wet); 0.7::sky(dry). ?::coat :- sky(X). cold :- sky(wet), \\+coat.
        utility(cold, -10). utility(coat, -1).";
    let policy = decide(policy).unwrap();
    assert_eq!(policy.decisions().unwrap(), ["coat[wet]"]);
    assert!((policy.utility().unwrap() + 0.3).abs() < 1e-15);
}

#[test]
fn a_long_chain_of_decisions_and_a_wide_term_are_solved() {
    let chain = "?::d(X) :- between(1, 60, X). clash(X) :- d(X), Y is X + 1, d(Y).
        utility(d(X), 1) :- between(1, 60, X). utility(clash(X), -3) :- between(1, 59, X).";
    assert_eq!(decide(chain).unwrap().utility(), Some(30.0));
    // With k decisions taken the utility is 100·(1 − 2^−k) − k, which is largest for k = 6.
    let wide = "?::d(X) :- between(1, 12, X). 0.5::hit :- d(X).
        utility(hit, 100). utility(d(X), -1) :- between(1, 12, X).";
    let report = decide(wide).unwrap();
    assert_eq!(
        (report.status(), report.utility()),
        (Status::Exact, Some(92.4375))
    );
}

#[test]
fn a_utility_with_an_uncertain_body_gets_one_warning() {
    for (fact, warnings) in [("b(X)", 0), ("0.5::b(X)", 1)] {
        let model = format!("?::a(X). {fact} :- between(1, 2, X). utility(a(X), 1) :- b(X).");
        let report = decide(&model).unwrap();
        assert_eq!(
            (report.utility(), report.warnings().len()),
            (Some(2.0), warnings)
        );
    }
}

#[test]
fn mistakes_are_told_with_their_line() {
    for (model, words, line) in [
        ("0.5::a.\nutility(a, 1).", "has no decisions", None),
        ("t = {A}\nP(t)\n1 P(x)", "only a ProbLog program", None),
        ("0.5::b.\n?::a.", "has no utilities", Some(2)),
        (
            "?::a.\nutility(a, much).",
            "`much`, which is not a number",
            Some(2),
        ),
        ("?::a.\nutility(a, _).", "not a number", Some(2)),
        ("?::a.\nutility(a, 1e200).", "past the limit", Some(2)),
        (
            "?::a.\n0.5::utility(a, 1).",
            "cannot have a probability",
            Some(2),
        ),
        ("b.\n?::a; 0.5::c.", "mix decisions", Some(2)),
        (
            "?::a. utility(b, 1).\nb :- subquery(a, P), P > 0.9.",
            "depends on a decision",
            Some(2),
        ),
    ] {
        let error = decide(model).unwrap_err();
        assert!(error.message.contains(words), "{error}");
        assert_eq!(error.place.map(|place| place.line), line, "{model}");
    }
    for task in Task::ALL.into_iter().filter(|&task| task != Task::Decide) {
        let request = Request {
            task,
            data: "evidence(b).".into(),
            ..Request::new("0.5::b.\n?::a. utility(a, 1). query(b).")
        };
        let error = perform(&request).unwrap_err();
        assert!(error.message.contains("this is a decision"), "{error}");
        assert_eq!(error.place.unwrap().line, 2);
    }
}

#[test]
fn evidence_that_a_strategy_can_sway_gets_a_warning() {
    let model = "0.3::rain. ?::coat. ?::hat. dry :- coat. dry :- \\+rain. both :- coat, hat. \
                 utility(dry, 5). utility(coat, -1).";
    for (evidence, warnings) in [("dry", 1), ("rain", 0), ("\\+both", 0)] {
        let report = decide(&format!("{model} evidence({evidence}).")).unwrap();
        assert_eq!(report.warnings().len(), warnings, "{evidence}");
    }
}
