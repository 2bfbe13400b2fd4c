//! End-to-end tests of the task `probabilities`: determinism, the choice of engine, the report, the limits,
//! and damaged input.

use std::ops::ControlFlow;

use super::probabilities::ProbabilitySession;
use crate::base::monitor::{Halt, NoMonitor, WorkLimit};
use crate::fuzzing::fuzz;
use crate::schedule::Outcome;
use crate::testing::{TestRng, drive, drive_tampered, example, run, seeds};
use crate::{Engine, Oracle, Report, Request, Status, solve_with};

fn sized(name: &str, size: usize) -> Request {
    Request {
        domains: vec![(None, size)],
        seed: Some(3),
        ..Request::new(example(name))
    }
}

#[test]
fn a_seed_gives_one_answer_on_any_number_of_threads() {
    for request in [
        Request {
            engine: Engine::Approx,
            queries: vec!["*".into()],
            ..sized("transitive-smokers.mln", 5)
        },
        Request {
            engine: Engine::Approx,
            tolerance: 1.0,
            ..sized("latin.wfomcs", 5)
        },
        Request {
            engine: Engine::Paper,
            oracle: Oracle::Native,
            ..sized("transitive-smokers.mln", 3)
        },
    ] {
        let [alone, together] = [1, 5].map(|threads| {
            let mut report = solve_with(&request, threads, |_| ControlFlow::Continue(())).unwrap();
            report.summary.header.seconds = 0.0;
            report
        });
        assert_eq!((alone.status(), &alone), (Status::Converged, &together));
    }
}

#[test]
fn long_auto_takes_an_exact_engine_where_one_is_quick_and_says_why_it_did_not_lift() {
    let choice = |request: Request| {
        crate::solve(&request)
            .map(|report| (report.engine(), report.summary.why_not_lifted))
            .unwrap()
    };
    let why = Some("Not lifted: line 9 has three variables.".to_owned());
    assert_eq!(choice(sized("smokers.mln", 5000)), (Engine::Lifted, None));
    assert_eq!(
        choice(sized("transitive-smokers.mln", 3)),
        (Engine::Exact, why.clone())
    );
    assert_eq!(
        choice(sized("transitive-smokers.mln", 6)),
        (Engine::Approx, why)
    );
    let crowd = "p(X) :- between(1, 3000, X). 0.001::knows(X, Y) :- p(X), p(Y). lonely :- p(X), \\+knows(X, _). query(lonely).";
    assert_eq!(choice(Request::new(crowd)).0, Engine::Lifted);
}

#[test]
fn lifting_gives_way_soon_where_its_terms_cancel() {
    let model = "200000 \\exists X: (P(X) & T(X))\n200000 P(X) & ~T(X)\nd = 3\n|P| = 1\nT(d0), T(d1), ~T(d2)";
    let request = Request {
        queries: vec!["P(d0)".into()],
        ..Request::new(model)
    };
    let report = crate::solve(&request).unwrap();
    assert_eq!(
        (report.engine(), report.status()),
        (Engine::Exact, Status::Exact)
    );
    let work = WorkLimit::new(&NoMonitor, u64::MAX);
    let mut session = ProbabilitySession::open(&request, &work).unwrap();
    drive(&mut session, |_| false);
    // Lifting has had no more than its quick turn, of about a second.
    assert!(work.used() < 11_000, "{}", work.used());
    let note = session.probabilities().summary.why_not_lifted.unwrap();
    assert_eq!(
        note,
        "Not lifted: there was no need, as the grounded model was quick to count."
    );
}

#[test]
fn a_run_that_is_cut_short_still_has_bounds() {
    let truth = crate::number::Wide::exp(110.780271405046 * std::f64::consts::LN_10);
    for engine in [Engine::Paper, Engine::Approx, Engine::Exact] {
        let request = Request {
            engine,
            tolerance: 0.0,
            delta: 1e-6,
            time_limit: Some(0.1),
            ..sized("transitive-smokers.mln", 6)
        };
        let report = crate::solve(&request).unwrap();
        assert!(
            report.status() == Status::Stopped && report.summary.z.clamp(truth) == truth,
            "{report:?}"
        );
    }
}

#[test]
fn reading_can_be_stopped_and_leaves_bounds_that_any_model_obeys() {
    let long = Request::new(format!("t = {{A}}\nP(t)\n{}", "1 P(x)\n".repeat(5000)));
    assert!(matches!(
        long.read(&WorkLimit::new(&NoMonitor, 3)),
        Err(Halt::Interrupted)
    ));
    assert!(
        sized("smokers.mln", 3)
            .read(&WorkLimit::new(&NoMonitor, 0))
            .is_ok()
    );
    let z = Report::unread(&long).z();
    assert!(
        z.lower == format!("-{}", z.upper) && z.upper.contains("e4342944"),
        "{z:?}"
    );
}

#[test]
fn a_tiny_delta_is_not_certainty() {
    let ask = |delta| {
        crate::solve(&Request {
            engine: Engine::Approx,
            delta,
            ..sized("transitive-smokers.mln", 4)
        })
        .unwrap()
    };
    for delta in [1e-17, 1.6e-16, 1e-100] {
        let report = ask(delta);
        assert!(1.0 - report.confidence() >= delta, "{delta}");
        assert!(
            report.note().contains("at least 99.99999999%"),
            "{}",
            report.note()
        );
    }
    assert_eq!(
        [0.05, 0.1, 1e-9].map(|delta| ask(delta).confidence()),
        [0.95, 0.9, 1.0 - 1e-9]
    );
    assert!(ask(0.05).note().contains("at least 95%"));
}

#[test]
fn paper_has_converged_only_if_every_query_is_as_narrow_as_asked() {
    let ask = |width, epsilon| {
        let request = Request {
            engine: Engine::Paper,
            oracle: Oracle::Native,
            width,
            epsilon,
            ..sized("triangle-free.wfomcs", 7)
        };
        let report = crate::solve(&Request {
            queries: vec!["E(vertex0, vertex1)".into()],
            ..request
        })
        .unwrap();
        let is_narrow = report
            .queries()
            .all(|query| query.upper - query.lower <= width);
        (
            report.status(),
            is_narrow,
            report.note().contains("smaller epsilon"),
        )
    };
    assert_eq!(ask(0.02, 0.8), (Status::Stopped, false, true));
    assert_eq!(ask(0.2, 0.2), (Status::Converged, true, false));
}

#[test]
fn a_run_whose_bounds_conflict_says_so_and_keeps_what_is_certain() {
    let request = Request {
        engine: Engine::Approx,
        tolerance: 0.002,
        ..sized("triangle-free.wfomcs", 7)
    };
    let mut session = ProbabilitySession::open(&request, &NoMonitor).unwrap();
    // Once there are bounds, the draws stop finding any world.
    let find_nothing = |outcome: &mut Outcome| {
        if let Outcome::Sample(Some(sums)) = outcome {
            sums.weights = 0.0;
            sums.squared_weights = 0.0;
        }
    };
    drive_tampered(&mut session, |answer| answer.z.is_within(0.1), find_nothing).unwrap();
    let report = session.probabilities();
    let json = serde_json::to_value(&report).unwrap();
    assert!(
        json["status"] == "stopped"
            && json["note"]
                .as_str()
                .unwrap()
                .starts_with("The bounds conflict"),
        "{json}"
    );
    assert!(
        report.note().contains("for certain. The bounds conflict"),
        "{}",
        report.note()
    );
    assert_eq!(report.summary.z.clamp(133_501.0.into()), 133_501.0.into());
}

#[test]
fn irrational_weights_and_probabilities_are_right_to_the_last_digit() {
    let z = |model: &str, engine| run(model, |request| request.engine = engine).unwrap().z();
    let on_pairs = |weight: &str| {
        z(
            &format!("t = {{1,...,30000}}\nR(t, t)\n{weight} R(x, y)"),
            Engine::Lifted,
        )
        .estimate
    };
    for weight in [
        "log(9)/2",
        "exp(log(log(3)))",
        "log(3)*log(5)/log(5)",
        "log(exp(1/3)*3) - 1/3",
        "log(81)*0.25",
    ] {
        assert_eq!(on_pairs(weight), on_pairs("log(3)"), "{weight}");
    }
    assert_eq!(
        on_pairs("exp(13)"),
        on_pairs("442413.3920089205033261027759490882817843913060605897155723590")
    );
    #[rustfmt::skip]
    let programs = [
        ("exp(-1)::a. evidence(a).", "3.67879441171442e-1", None),
        ("exp(-800)::a. evidence(a).", "3.66787458417769e-348", None),
        ("1 - exp(-5000)::a. evidence(a, false).", "3.36969414830892e-2172", None),
        ("1 - exp(-1e-200)::a. evidence(a).", "1.00000000000000e-200", None),
        ("sqrt(0.5)::a; 1 - sqrt(0.5)::b. evidence(a, false). evidence(b).", "2.92893218813452e-1", None),
        ("0.1**2::a. evidence(a).", "1.00000000000000e-2", Some("1/100")),
        ("0.5**100000::a. evidence(a).", "1.00099890379869e-30103", None),
    ];
    for ((program, estimate, exact), engine) in
        itertools::iproduct!(programs, [Engine::Exact, Engine::Lifted])
    {
        let z = z(program, engine);
        assert_eq!(
            (z.estimate.as_str(), z.exact.as_deref()),
            (estimate, exact),
            "{program}"
        );
    }
}

#[test]
fn a_query_beyond_a_double_is_refused() {
    let tiny_z = format!(
        "P | ~P\nd = 1\n1{}1 -1{}0 P",
        "0".repeat(400),
        "0".repeat(400)
    );
    assert!(
        run(&tiny_z, |request| request.queries = vec!["P".into()])
            .unwrap_err()
            .message
            .contains("1e308")
    );
}

#[test]
fn past_a_limit_the_refusal_says_what_to_change() {
    let endless = "n(0). n(Y) :- n(X), Y is X + 1. 0.5::a. q :- n(X), X < 0, a. query(q).";
    let cases = [
        (sized("transitive-smokers.mln", 1000), "smaller domain"),
        (sized("smokers.mln", 2_000_000), "limit"),
        (
            Request {
                engine: Engine::Lifted,
                ..sized("transitive.wfomcs", 3)
            },
            "three variables",
        ),
        (
            Request {
                engine: Engine::Paper,
                ..sized("smokers.mln", 100)
            },
            "atoms to hash",
        ),
        (
            Request {
                queries: vec!["Friends".into()],
                ..sized("smokers.mln", 2000)
            },
            "single atoms",
        ),
        (
            Request {
                engine: Engine::Approx,
                ..Request::new("\\forall X: (P(X) | Q(X))\nd = 2\n-1 1 P")
            },
            "the exact or the lifted",
        ),
        (
            Request {
                delta: 0.0,
                ..sized("coins.wfomcs", 2)
            },
            "delta must be",
        ),
        (
            Request::new(" ".repeat(crate::base::limits::FILE_BYTES + 1)),
            "limit",
        ),
        (Request::new(endless), "limit"),
    ];
    for (request, advice) in cases {
        let message = crate::solve(&request).unwrap_err().to_string();
        assert!(message.contains(advice), "{message}");
    }
}

#[test]
fn damaged_examples_never_panic() {
    for seed in seeds(600) {
        let mut rng = TestRng::new(seed);
        let mut bytes = example(rng.pick(&[
            "friends.mln",
            "topics.mln",
            "alarm.pl",
            "network.pl",
            "round-table.wfomcs",
        ]))
        .into_bytes();
        for _ in 0..1 + rng.below(3) {
            let (at, from) = (rng.below(bytes.len()), rng.below(bytes.len()));
            let graft = bytes[from..(from + rng.below(6)).min(bytes.len())].to_vec();
            bytes.splice(at..(at + rng.below(4)).min(bytes.len()), graft);
        }
        let outcome = std::panic::catch_unwind(|| fuzz("detected", &bytes));
        assert!(outcome.is_ok(), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn damaged_networks_and_formulas_never_panic() {
    const KETTLE_QUESTIONS: &str = "====\nboils(no).\n====\nP('Power'('ON') | litres(1)), litres";
    const FILES: [(&str, &str); 3] = [
        (
            include_str!("../../tests/frozen/kettle.bif"),
            KETTLE_QUESTIONS,
        ),
        (
            include_str!("../../tests/frozen/kettle.net"),
            KETTLE_QUESTIONS,
        ),
        (
            include_str!("../../tests/frozen/alarms.cnf"),
            "====\n!x2\n====\nx1, P(x3 | x1)",
        ),
    ];
    #[rustfmt::skip]
    const SCRAPS: [&str; 20] = [
        "", "(", ")", "{", "}", ";", ",", "|", "\"", "'", "\\", "/*", "%", "\r", "é", "\u{2028}", "-", " 0 ", "9999999999", "e-320",
    ];
    for seed in seeds(1500) {
        let mut rng = TestRng::new(seed);
        let (model, questions) = rng.pick(&FILES);
        let mut text = [model, questions].concat();
        for _ in 0..1 + rng.below(3) {
            let start = text.floor_char_boundary(rng.below(text.len()));
            let end = text.floor_char_boundary(start + rng.below(3));
            text.replace_range(start..end, rng.pick(&SCRAPS));
        }
        let outcome = std::panic::catch_unwind(|| fuzz("detected", text.as_bytes()));
        assert!(outcome.is_ok(), "{text}");
    }
}

#[test]
fn pasted_scraps_never_panic() {
    #[rustfmt::skip]
    const SCRAPS: [&str; 48] = [
        "∀", "∃", "∃!", "x", "X", ",", " ", "\n", "(", ")", "A(x)", "⇒", "=⇒", "6= ", ":", "::", ":-", "?-", "1.", "1.3", "×", "*", "∞",
        "inf", "-", "•", "%", "not", "= True", ".", "’", "\"", "exp(", "log(", "sqrt(2)", "**", "1e-999", "/0", "ﬂ", "₁", "\u{338}",
        "t = {", "…", "}", "====\n", "evidence(", "?", ";",
    ];
    for seed in seeds(1500) {
        let mut rng = TestRng::new(seed);
        let starts = [
            "t = {Ann, 2}\nA(t)\n1 A(x)",
            "A(X) | B(X)\nd = 2",
            "1 A(X)\nd = 2\n1 B",
            "a(1). 0.5::b :- a(X). b:0.1.",
        ];
        let mut text = format!("{}\n====\n\n====\n*", rng.pick(&starts));
        for _ in 0..1 + rng.below(3) {
            let at = text.floor_char_boundary(rng.below(text.len() - 6));
            text.insert_str(
                at,
                &(0..1 + rng.below(4))
                    .map(|_| rng.pick(&SCRAPS))
                    .collect::<String>(),
            );
        }
        let mut bytes = text.into_bytes();
        bytes.extend(rng.one_in(5).then(|| 128 + rng.below(128) as u8));
        let outcome = std::panic::catch_unwind(|| fuzz("detected", &bytes));
        assert!(outcome.is_ok(), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn damaged_questions_never_panic() {
    #[rustfmt::skip]
    const SCRAPS: [&str; 16] = [
        "|", "P(", ")", ",", "\n", "?::", "0.8 ", "0.8::", "!", "\\+", "X", "1e-300", ";", "∣", "(", "",
    ];
    const STARTS: [&str; 4] = [
        "t = {A, B}\nS(t)\nF(t, t)\n1 S(x) ^ F(x, y)\n====\n0.8 S(A)\n0.3 !S(B)\n====\nP(S | F(A, B)), |F(A, y)|",
        "S(X) | T(X)\nd = 2\n====\n0.8 S(d0)\n====\nS, P(T(d0) | S(d1)), |T|",
        "0.5::s(1). 0.2::s(2). c :- s(_).\n====\n0.8::c.\n====\ns(_)\nP(c | \\+s(1))\n|s(_)|",
        "?::a; ?::b. 0.5::c :- a. utility(c, 3). utility(\\+b, -1).\n====\n0.8::c.\n====\nc",
    ];
    for seed in seeds(800) {
        let mut rng = TestRng::new(seed);
        let mut text = rng.pick(&STARTS).to_owned();
        for _ in 0..1 + rng.below(2) {
            let start = text.floor_char_boundary(rng.below(text.len()));
            let end = text.floor_char_boundary(start + rng.below(3));
            text.replace_range(start..end, rng.pick(&SCRAPS));
        }
        let outcome = std::panic::catch_unwind(|| fuzz("detected", text.as_bytes()));
        assert!(outcome.is_ok(), "{text}");
    }
}
