//! Tests of conditional queries, and of how their runs are merged.

use std::ops::ControlFlow;
use std::sync::Arc;

use itertools::{Itertools, chain};

use super::{asking, blamed, check_rows, solve, solve_observed};
use crate::base::monitor::{Halt, NoMonitor};
use crate::engines::RunCache;
use crate::ground::Problem;
use crate::schedule::{Driver, Executor, Job, JobId, Outcome};
use crate::tasks::{Inline, Session, open_session};
use crate::testing::example;
use crate::testing::tables::{self, Table};
use crate::{Engine, Oracle, Request, Semantics, Status, solve_with};

const SMOKERS: &str = "t = {A, B}\nS(t)\nC(t)\n1.5 S(x) => C(x)\n";

/// Two queries with one condition, a plain query between them, and a query with another condition. Each
/// comes with its probability, which is `None` if its condition is impossible.
pub fn queries(table: &Table) -> (Vec<String>, Option<Vec<f64>>) {
    let rng = &mut table.rng();
    let [shared, other] = [2, 1].map(|size| table.draw(size, rng));
    let asked = table.draw(5, rng);
    let parts = [
        (0..1, &shared[..]),
        (1..2, &[]),
        (2..4, &shared),
        (4..5, &other),
    ];
    let query = |(range, given): (std::ops::Range<usize>, &[_])| {
        let asked = &asked[range];
        let text = match given {
            [] => table.text(asked),
            _ => format!("P({} | {})", table.text(asked), table.text(given)),
        };
        (text, table.conditional(asked, given))
    };
    let (texts, truths): (_, Vec<_>) = parts.into_iter().map(query).unzip();
    (texts, truths.into_iter().collect())
}

fn check_engine(engine: Engine, count: u64) {
    let mut answered = 0;
    for table in chain(tables::random(count, false), tables::random(count, true)) {
        let (queries, truths) = queries(&table);
        let request = Request {
            delta: 1e-6,
            width: 0.1,
            oracle: Oracle::Native,
            ..asking(&table.request, engine, &queries)
        };
        if engine == Engine::Lifted
            && solve(&request).is_err_and(|error| !error.message.contains("impossible"))
        {
            continue;
        }
        match truths {
            Some(truths) => _ = check_rows(&request, &truths),
            None => _ = blamed(&request, "this condition is impossible"),
        }
        answered += 1;
    }
    assert!(answered >= 2 * count, "{answered}");
}

#[test]
fn exact_engines_give_the_conditionals_of_enumeration() {
    for engine in [Engine::Auto, Engine::Exact, Engine::Lifted] {
        check_engine(engine, 12);
    }
}

#[test]
fn approximate_engines_bound_the_conditionals_of_enumeration() {
    for engine in [Engine::Approx, Engine::Paper] {
        check_engine(engine, 3);
    }
}

#[test]
fn a_rare_condition_costs_no_precision() {
    let program = "1e-200::rare. 0.3::a. 0.5::b. seen :- rare, (a; b).";
    let truth = 0.5 / 0.65;
    for engine in [Engine::Approx, Engine::Paper, Engine::Estimate] {
        let request = Request {
            width: 0.1,
            delta: 1e-3,
            ..asking(&Request::new(program), engine, &["P(b | seen)"])
        };
        if engine == Engine::Estimate {
            let row = solve(&request).unwrap().queries().next().unwrap();
            let error = row.standard_error.unwrap();
            assert!(error < request.width && (row.estimate - truth).abs() < 4.0 * error);
        } else {
            check_rows(&request, &[truth]);
        }
    }
}

#[test]
fn the_papers_engine_needs_no_tolerance_on_z() {
    let request = Request {
        tolerance: f64::INFINITY,
        ..asking(
            &Request::new("0.3::a. 0.5::b. c :- a; b."),
            Engine::Paper,
            &["c"],
        )
    };
    check_rows(&request, &[0.65]);
}

#[test]
fn rows_come_in_the_order_asked() {
    let names = |request: &Request| {
        solve(request)
            .unwrap()
            .queries()
            .map(|row| row.query)
            .join(" ")
    };
    for engine in [Engine::Exact, Engine::Lifted, Engine::Approx] {
        let queries = ["P(C | S(A))", "S", "|C|, C(B)", "P(S(B) | S(A))"];
        let expected = "P(C(A)|S(A)) P(C(B)|S(A)) S(A) S(B) |C|=0 |C|=1 |C|=2 C(B) P(S(B)|S(A))";
        assert_eq!(
            names(&asking(&Request::new(SMOKERS), engine, &queries)),
            expected
        );
        let lines = queries
            .map(|query| format!("//! query: {query}\n"))
            .concat();
        let request = Request::new(SMOKERS.to_owned() + &lines);
        assert_eq!(names(&asking(&request, engine, &[""; 0])), expected);

        let program = Request {
            evidence: "evidence(c). 0.7::s(2).".into(),
            ..Request::new("0.5::s(1). 0.5::s(2). 0.5::c. 0.5::d. evidence(d). query(c).")
        };
        let queries = ["s(1)", "P(s(_) | c)", "s(2)", "P(d | s(1))", "d"];
        let expected = "s(1) P(s(1)|c) P(s(2)|c) s(2) P(d|s(1)) d";
        assert_eq!(names(&asking(&program, engine, &queries)), expected);
    }
}

#[test]
fn a_condition_on_a_closed_predicate_does_not_open_it() {
    let closed = Request {
        evidence: "S(A)".into(),
        closed: vec!["S".into()],
        ..Request::new(SMOKERS)
    };
    let if_smoking = 1.0 / (1.0 + libm::exp(-1.5));
    let queries = ["P(C(A) | S(A))", "P(C(B) | !S(B))"];
    check_rows(&asking(&closed, Engine::Auto, &queries), &[if_smoking, 0.5]);
    let request = asking(&closed, Engine::Auto, &["P(C(B) | S(B))"]);
    assert_eq!(blamed(&request, "this condition is impossible"), "S(B)");
    // Alchemy closes only the predicates that no query mentions.
    let alchemy = Request {
        closed: Vec::new(),
        semantics: Semantics::Alchemy,
        ..request
    };
    check_rows(&alchemy, &[if_smoking]);
}

#[test]
fn a_condition_can_be_a_formula_or_be_about_the_order() {
    let ordered = "\\forall X: (\\forall Y: (P(X) & LEQ(X,Y) -> P(Y)))\nd = {a, b, c}\n2 1 P\n";
    for engine in [Engine::Auto, Engine::Exact] {
        let table = Table::of(Request::new(ordered));
        let atom = |text: &str| table.atoms.iter().position(|atom| atom == text).unwrap();
        let truth = table.conditional(&[(atom("P(a)"), true)], &[(atom("LEQ(a,b)"), true)]);
        let request = asking(&table.request, engine, &["P(P(a) | LEQ(a,b))"]);
        check_rows(&request, &[truth.unwrap()]);

        let table = Table::of(Request::new(SMOKERS));
        let (smokers, first) = (table.starting_with("S"), table.starting_with("C(A)"));
        let truth = table.probability(|world| world & smokers > 0 && world & first > 0)
            / table.probability(|world| world & smokers > 0);
        let queries = ["P(C(A) | EXIST x S(x))", "P(C(A) | S(A) v S(B))"];
        check_rows(&asking(&table.request, engine, &queries), &[truth; 2]);
    }
}

#[test]
fn mistakes_are_told_with_their_place() {
    let theory = Request::new(SMOKERS);
    let program = Request::new("0.5::s(1). 0.5::s(2). c :- s(1).");
    let signed = Request::new("\\forall X: (P(X) | Q(X))\nd = 2\n-1 1 P");
    for (model, query, words, place) in [
        (&signed, "P(P(d0) | Q(d0))", "sum to 0", "Q(d0)"),
        (
            &theory,
            "P(C(A) | S(A), !S(A))",
            "condition is impossible",
            "S(A), !S(A)",
        ),
        (&theory, "P(C(A) | S(x))", "`x` is not bound", "S(x)"),
        (&theory, "P( | S(A))", "nothing is asked", "|"),
        (&theory, "P(C(A) | )", "no condition follows", "|"),
        (&theory, "P(C(A) | S(A) | S(B))", "only one bar", "|"),
        (&theory, "|S", "between two bars", "|"),
        (&theory, "||", "between two bars", "|"),
        (&theory, "|S| = 1", "a query by itself", "="),
        (&theory, "P(C(A) | |S| = 1)", "a query by itself", "|"),
        (&theory, "P(C(A) | S(A)", "closes this probability", ")"),
        (&theory, "p(C(A) | S(x))", "`x` is not bound", "S(x)"),
        (&theory, "|S(x) ^ C(x)|", "", "S(x) ^ C(x)"),
        (
            &program,
            "P(s(2) | c, \\+s(1))",
            "condition is impossible",
            "c, \\+s(1)",
        ),
        (&program, "P(c | s(X))", "`X` is not bound", "s(X)"),
        (&program, "c | s(1)", "needs `P( )`", "|"),
        (&program, "|s(1), c|", "can be counted", "s(1), c"),
    ] {
        assert_eq!(blamed(&asking(model, Engine::Auto, &[query]), words), place);
    }
    let impossible = Request {
        evidence: "evidence(c).\nevidence(\\+s(1)).".into(),
        ..asking(&program, Engine::Auto, &["P(s(2) | s(1))"])
    };
    assert!(blamed(&impossible, "the evidence is impossible").contains("\\+s(1)"));
}

#[test]
fn a_warm_cache_gives_the_report_of_a_cold_one() {
    let theory = |weight| format!("{SMOKERS}{weight} S(x) ^ S(y)");
    let program = |weight| format!("{weight}::s(1). 0.4::s(2). c :- s(_).");
    let mut cache = RunCache::default();
    for weight in ["0.3", "0.5", "0.25", "1", "0.125"] {
        let first = asking(
            &Request::new(theory(weight)),
            Engine::Exact,
            &["P(C | S(A))", "|S|", "P(S | C(A))"],
        );
        let second = asking(&first, Engine::Exact, &["P(S | !C(A))", "P(C | S(A))"]);
        let third = asking(
            &Request::new(program(weight)),
            Engine::Exact,
            &["P(s(_) | c)", "|s(_)|"],
        );
        for request in [first, second, third] {
            for changed in [weight, "0.7", "0.2"] {
                let request = Request {
                    model: request
                        .model
                        .replace(&format!("{weight} S(x) ^"), &format!("{changed} S(x) ^"))
                        .replace(&format!("{weight}::s(1)"), &format!("{changed}::s(1)")),
                    ..request.clone()
                };
                assert_eq!(
                    solve_observed(&request, &mut cache, |_| {}),
                    solve(&request)
                );
            }
        }
    }
}

fn sampled_smokers() -> Request {
    let model = Request {
        domains: vec![(None, 4)],
        width: 0.1,
        ..Request::new(example("transitive-smokers.mln"))
    };
    let queries = ["P(Smokes | EXIST x Smokes(x))", "|Smokes|", "Smokes"];
    asking(&model, Engine::Approx, &queries)
}

#[test]
fn a_seed_gives_one_answer_on_any_number_of_threads() {
    let [alone, together] = [1, 2].map(|threads| {
        let mut report =
            solve_with(&sampled_smokers(), threads, |_| ControlFlow::Continue(())).unwrap();
        report.summary.header.seconds = 0.0;
        report
    });
    assert_eq!((alone.status(), &alone), (Status::Converged, &together));
}

/// Does each job on the problem that a second session finds for it, as a Web Worker does.
struct Worker {
    session: Box<dyn Session>,
    inline: Inline<'static>,
    jobs_on_variants: usize,
}

impl Executor for Worker {
    fn submit(&mut self, _: &Arc<Problem>, jobs: Vec<(JobId, Job)>) -> Result<(), Halt> {
        for (id, job) in jobs {
            self.jobs_on_variants += usize::from(matches!(job, Job::OnVariant(..)));
            self.inline
                .submit(&self.session.problem_of(&job)?, vec![(id, job)])?;
        }
        Ok(())
    }

    fn next_outcome(&mut self) -> Result<Option<(JobId, Outcome)>, Halt> {
        self.inline.next_outcome()
    }
}

#[test]
fn a_worker_finds_the_problem_of_a_variants_job() {
    let request = sampled_smokers();
    let open = || open_session(&request, &NoMonitor, &NoMonitor, &mut RunCache::default()).unwrap();
    let mut worker = Worker {
        session: open(),
        inline: Inline::new(&NoMonitor),
        jobs_on_variants: 0,
    };
    let mut session = open();
    Driver::default()
        .run(&mut *session, &mut worker, |_| Ok(()))
        .unwrap();
    assert!(worker.jobs_on_variants > 0);
    assert_eq!(
        session.report().probabilities(),
        solve(&request).ok().as_ref()
    );
}

#[test]
fn a_task_that_leaves_out_the_only_query_says_so_once() {
    for task in [crate::Task::Map, crate::Task::Sample] {
        for (model, query) in [("0.5::a. 0.5::b.", "P(a | b)"), (SMOKERS, "P(C(A) | S(A))")] {
            let request = Request {
                task,
                ..asking(&Request::new(model), Engine::Auto, &[query])
            };
            let report = crate::perform(&request).unwrap();
            let [warning] = &report.header().warnings[..] else {
                panic!("{request:?}");
            };
            assert!(warning.message.contains("left out"));
        }
    }
}
