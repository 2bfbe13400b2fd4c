//! Tests of terms, lists, libraries and meta-predicates. The expected answers are those of ProbLog 2.3,
//! unless a test says otherwise.

mod control;

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::testing::run;
use crate::{Engine, Request, Task};

const LIBRARIES: &str = ":- use_module(library(lists)). :- use_module(library(apply)).\n";

/// The rows whose probability is not 0.
fn answers(program: &str) -> BTreeMap<String, f64> {
    let report = run(program, |_| {}).unwrap_or_else(|error| panic!("{program}: {error}"));
    let rows = report.queries().filter(|row| row.estimate > 0.0);
    rows.map(|row| (row.query, row.estimate)).collect()
}

fn assert_answers(program: &str, expected: &[(&str, f64)]) {
    let found = answers(program);
    assert_eq!(found.len(), expected.len(), "{program}: {found:?}");
    for (row, probability) in expected {
        let is_close = found
            .get(*row)
            .is_some_and(|estimate| (estimate - probability).abs() < 1e-9);
        assert!(is_close, "{program}: {row} in {found:?}");
    }
}

/// The values of `X` for which a goal holds, in the order of its proofs.
fn solutions(goal: &str) -> String {
    let rows = answers(&format!(
        "{LIBRARIES}add(A, B, C) :- C is A + B. r(L) :- findall(X, ({goal}), L). query(r(_))."
    ));
    let (row, _) = rows
        .into_iter()
        .exactly_one()
        .unwrap_or_else(|_| panic!("{goal}"));
    row["r([".len()..row.len() - "])".len()].to_owned()
}

fn refusal(program: &str) -> String {
    match run(program, |_| {}) {
        Ok(_) => panic!("`{program}` is not refused"),
        Err(error) => error.to_string(),
    }
}

#[test]
fn built_ins_give_what_problog_gives() {
    #[rustfmt::skip]
    let cases = [
        ("f(a, b) =.. X", "[f,a,b]"), ("X =.. [g, 1]", "g(1)"), ("functor(f(a), N, A), X = N/A", "f/1"),
        ("functor(X, f, 2), X = f(1, 2)", "f(1,2)"), ("arg(2, f(a, b), X)", "b"), ("arg(3, f(a, b), X)", ""),
        ("sort([c, 1, f(a), b, 2.0, c, [a]], X)", "[1,2.0,b,c,f(a),[a]]"), ("msort([b, a, b], X)", "[a,b,b]"),
        ("length([a, b], X)", "2"), ("length(X, 2), X = [a|T], T = [b]", "[a,b]"), ("succ(X, 4)", "3"),
        ("plus(1, X, 3)", "2"), ("compare(X, 1, a)", "'<'"), ("compare(<, a, b), X = y", "y"),
        ("atom_number('12', X)", "12"), ("copy_term(f(Y, Y), X), X = f(1, _)", "f(1,1)"),
        ("subsumes_term(f(_), f(a)), X = y", "y"), ("subsumes_term(f(Y, Y), f(_, _)), X = y", ""),
        ("X = f(X)", ""), ("X = [a], X \\= [_|_]", ""), ("f(Y, b) \\= f(a, c), X = y", "y"),
        ("call(call, add(1), 2, X)", "3"), ("G = (Y = 1 ; Y = 2), G, \\+ Y = 2, X = Y", "1"),
        ("call(>, 2, 1), X = y", "y"), ("Y = 1 + 2, X is Y * 2", "6"),
        ("X is 5 /\\ 3 ; X is 5 \\/ 3 ; X is 5 xor 3 ; X is \\ 5 ; X is 1 << 4 ; X is -17 >> 2", "1,7,6,-6,16,-5"),
        ("X is 1 / 3 ; X is 0.1 + 0.2 ; X is sin(pi) ; X is 0.3 - 0.1 - 0.2", "0.333333333333333,0.3,0.0,0.0"),
        ("X is log10(1000) ; X is exp(2, 3) ; X is sign(-2.0) ; X is float_fractional_part(2.5)", "3.0,8.0,-1,0.5"),
        ("X is gamma(5) ; X is min(inf, 3) ; X is round(2.5)", "24.0,3,2"),
        // ProbLog rounds this to 0.
        ("X is 1.0e-10 * 1.0e-10 * 0.5", "5.0000000000000005e-21"),
    ];
    for (goal, expected) in cases {
        assert_eq!(solutions(goal), expected, "{goal}");
    }
}

#[test]
fn the_libraries_give_what_problog_gives() {
    #[rustfmt::skip]
    let cases = [
        ("member(X, [a, b, a])", "a,b,a"), ("memberchk(X, [a, b])", "a"), ("append(X, _, [1, 2])", "[],[1],[1,2]"),
        ("append([[1], [], [2, 3]], X)", "[1,2,3]"), ("append([X, [2]], [1, 2])", "[1]"), ("prefix(X, [1])", "[],[1]"),
        ("nth0(1, [a, b], X)", "b"), ("nth1(X, [a, b, a], a)", "1,3"), ("nth1(2, [a, b, c], _, X)", "[a,c]"),
        ("last([1, 2], X)", "2"), ("reverse([1, 2, 3], X)", "[3,2,1]"), ("permutation(X, [1, 2])", "[1,2],[2,1]"),
        ("flatten([a, [b, [c, []], d]], X)", "[a,b,c,d]"), ("select(a, [a, b, a], X)", "[b,a],[a,b]"),
        ("selectchk(a, [b, a, a], X)", "[b,a]"), ("select(a, [b, a], z, X)", "[b,z]"), ("delete([a, b, a], a, X)", "[b]"),
        ("sum_list([1, 2.5], X)", "3.5"), ("max_list([1, 3, 2], X)", "3"), ("min_list([2, 1, 3], X)", "1"),
        ("max_member([a, c, b], X)", "c"), ("min_member([b, a], X)", "a"), ("numlist(2, 4, X)", "[2,3,4]"),
        ("unzip([(a, 1), (b, 2)], _, X)", "[1,2]"), ("zip([a], [b], X)", "[(a,b)]"), ("make_list(2, z, X)", "[z,z]"),
        ("list_to_set([b, a, b], X)", "[b,a]"), ("member(X, [[a, b], [a, a]]), is_set(X)", "[a,b]"),
        ("union([a, b], [b, c], X)", "[a,b,c]"), ("intersection([a, b], [b, c], X)", "[b]"),
        ("subtract([a, b], [b], X)", "[a]"), ("member(X, [[a], [z]]), subset(X, [b, a])", "[a]"),
        ("nextto(1, X, [1, 2, 1, 3])", "2,3"), ("sub_list([a, b, c], _, 2, _, X)", "[a,b],[b,c]"),
        ("groupby([[a|1], [a|2], [b|3]], X)", "[[a,[2,1]],[b,[3]]]"), ("enum_groups([(a, 1), (b, 2), (a, 3)], _, X)", "[1,3],[2]"),
        ("maplist(succ, [1, 2], X)", "[2,3]"), ("maplist(add, [1, 2], [3, 4], X)", "[4,6]"),
        ("include(<(1), [1, 2, 3], X)", "[2,3]"), ("exclude(integer, [1, a], X)", "[a]"),
        ("foldl(add, [1, 2, 3], 0, X)", "6"), ("scanl(add, [1, 2], 0, X)", "[0,1,3]"), ("foldl_noinit(add, [1, 2], X)", "3"),
        ("convlist(arg(1), [f(1), g], X)", "[1]"), ("partition(<(2), [1, 2, 3], _, X)", "[1,2]"),
    ];
    for (goal, expected) in cases {
        assert_eq!(solutions(goal), expected, "{goal}");
    }
}

#[test]
fn random_picks_follow_their_weights_and_keys() {
    let picks = |rules: &str| format!("{LIBRARIES}{rules} query(p(_)).");
    assert_answers(
        &picks("p(X) :- select_weighted(k, [1, 2, 0, 5], [a, b, c, d], X, _)."),
        &[("p(a)", 0.125), ("p(b)", 0.25), ("p(d)", 0.625)],
    );
    let twice = "p(K) :- member(K, [1, 2]), select_uniform(1, [a, b, c], X, _), select_uniform(K, [a, b, c], X, _).";
    assert_answers(&picks(twice), &[("p(1)", 1.0), ("p(2)", 1.0 / 3.0)]);
}

#[test]
fn a_programs_own_clauses_replace_built_ins_and_libraries() {
    let replaced = "0.5::a :- all(X, Y, Z), length(X, Y), call(Z). all(1, 2, 3). all(4, 5, 6). length(_, _). call(_). query(a).";
    assert_answers(replaced, &[("a", 0.75)]);
    let user_append =
        format!("{LIBRARIES}append(a, b, c). query(append(_, _, _)). query(prefix([1], [1, 2])).");
    assert_answers(
        &user_append,
        &[("append(a,b,c)", 1.0), ("prefix([1],[1,2])", 1.0)],
    );
}

#[test]
fn goals_can_be_terms() {
    let observed = "0.5::a. 0.5::b. 0.5::c. d :- a, c. d :- b. seen(a, true). seen(b, false). asked(d). \
                    evidence(G, V) :- seen(G, V). query(G) :- asked(G). query((c, d)). query(between(1, 1, _)).";
    assert_answers(
        observed,
        &[("d", 0.5), ("(c,d)", 0.5), ("between(1,1,1)", 1.0)],
    );
    let ranked =
        ":- use_module(library(cut)). 0.3::w. r(2, c). r(1, b) :- w. r(3, d). query(cut(r(_))).";
    assert_answers(ranked, &[("cut(r(b))", 0.3), ("cut(r(c))", 0.7)]);
    assert_answers(
        "a :- b, c. q(B) :- clause(a, B). query(q(_)).",
        &[("q((b,c))", 1.0)],
    );
    assert_answers("0.1::s. r :- possible(s). query(r).", &[("r", 1.0)]);
}

#[test]
fn a_subquery_has_its_own_evidence() {
    let program = "0.2::ill. 0.9::pos :- ill. 0.1::pos :- \\+ill. 0.25::d(1). 0.5::d(2). evidence(ill, false). \
                   P::treat :- subquery(ill, P, [pos]). each(X, P) :- subquery(d(X), P). none(P) :- subquery(d(3), P). \
                   query(treat). query(each(_, _)). query(none(_)).";
    assert_answers(
        program,
        &[
            ("treat", 9.0 / 13.0),
            ("each(1,0.25)", 1.0),
            ("each(2,0.5)", 1.0),
            ("none(0.0)", 1.0),
        ],
    );
}

#[test]
fn findall_waits_for_a_table_that_depends_on_a_negation() {
    let program = "a(1). a(2) :- \\+ b. a(3) :- findall(X, c(X), []). b :- \\+ a(1). c(X) :- b, X = 1. \
                   r(L) :- a(_), findall(Y, a(Y), L). query(r(_)).";
    assert_answers(program, &[("r([1,2,3])", 1.0)]);
}

#[test]
fn recursion_ends_where_only_a_nested_negation_stops_it() {
    let program = "small(N) :- \\+ large(N). large(N) :- \\+ below(N). below(N) :- N < 5. \
                   walk(N) :- \\+ small(N). walk(N) :- \\+ large(N), M is N + 1, walk(M). query(walk(0)).";
    assert_answers(program, &[("walk(0)", 1.0)]);
    let looped = "e(a, b). e(b, a). e(b, c). p(X, Y) :- e(X, Y). p(X, Y) :- p(X, Z), e(Z, Y). \
                  q(S) :- findall(Y, p(a, Y), L), sort(L, S). query(q(_)).";
    assert_answers(looped, &[("q([a,b,c])", 1.0)]);
}

#[test]
fn an_aggregate_takes_each_group_in_each_world() {
    let facts = ":- use_module(library(aggregate)). 0.5::age(ann, red, 20). age(bob, red, 20). age(cy, red, 50). 0.3::age(di, tan, 7).";
    let ask =
        |head: &str, query: &str| format!("{facts} {head} :- age(P, Team, Age). query({query}).");
    assert_answers(
        &ask("a(Team, avg<Age>)", "a(_, _)"),
        &[
            ("a(red,30.0)", 0.5),
            ("a(red,35.0)", 0.5),
            ("a(tan,7.0)", 0.3),
        ],
    );
    assert_answers(
        &ask("a(Team, sum<Age>)", "a(red, _)"),
        &[("a(red,90)", 0.5), ("a(red,70)", 0.5)],
    );
    assert_answers(
        &ask("a(min<Age>)", "a(_)"),
        &[("a(7)", 0.3), ("a(20)", 0.7)],
    );
    assert_answers(&ask("a(max<Age>)", "a(_)"), &[("a(50)", 1.0)]);
    for head in ["a(max<Age>, Team)", "0.5::a(Team, max<Age>)"] {
        assert!(refusal(&ask(head, "a(_, _)")).contains("the last argument"));
    }
    assert!(refusal("p(1). a(sum<X>) :- p(X). query(a(_)).").contains("library(aggregate)"));
}

#[test]
fn a_directive_that_only_writes_is_skipped() {
    let report = run(":- write(hello), nl. 0.5::a. query(a).", |_| {}).unwrap();
    assert!(report.warnings()[0].to_string().contains("not shown"));
    assert!(refusal(":- use_module(library(lists), [member/2 as in]).").contains("another name"));
}

#[test]
fn a_count_of_many_answers_needs_no_list_for_each_subset() {
    let program =
        "0.5::c(X) :- between(1, 40, X). n(N) :- findall(X, c(X), L), length(L, N). query(n(20)).";
    assert_answers(program, &[("n(20)", 137_846_528_820.0 / 2_f64.powi(40))]);
}

#[test]
fn a_programs_output_is_in_the_report_but_not_in_its_json() {
    let report = run(
        "a :- write('it''s\\n', f(X, [1|T])), nl, writeln('\u{1b}'). query(a).",
        |_| {},
    )
    .unwrap();
    assert_eq!(report.output(), "it's\n f(_,[1|_])\n\u{fffd}\n");
    assert!(!serde_json::to_string(&report).unwrap().contains("it's"));
}

#[test]
fn a_row_shows_its_term_as_it_was_written() {
    #[rustfmt::skip]
    let terms = [
        "1-(2-3)", "1-2-3", "1--1", "(-1)**2", "-(1**2)", "(-a)**2", "a<(-1)", "a:(-b)", "(a,b;c)", "((a,b),c)", "[a|b]", "(a:-b)",
        "\\+a", "2^3^4", "(2^3)^4", "f('+')", "mod(a,b)", "[(a,b)]", "'A b'", "\"s\"",
    ];
    for term in terms {
        assert_answers(
            &format!("p({term}). query(p(_))."),
            &[(&format!("p({term})"), 1.0)],
        );
    }
}

#[test]
fn deep_terms_and_long_lists_need_no_stack() {
    let small_stack = std::thread::Builder::new().stack_size(256 << 10);
    let work = || {
        let list = (0..50_000).join(",");
        let long = format!(
            "{LIBRARIES}l([{list}]). r(S) :- l(L), reverse(L, R), msort(R, L), length(V, 50000), V = L, \
                            findall(X, member(X, R), R), sum_list(L, S). query(r(_))."
        );
        assert_answers(&long, &[("r(1249975000)", 1.0)]);
        let deep = "t(0, 0). t(N, T + 1) :- N > 0, M is N - 1, t(M, T). r(V) :- t(9000, T), t(8999, U), U @< T, V is T. query(r(_)). query(t(9000, _)).";
        assert_eq!(answers(deep).get("r(9000)"), Some(&1.0));
    };
    small_stack.spawn(work).unwrap().join().unwrap();
}

#[test]
fn each_refusal_gives_its_cause_and_its_line() {
    #[rustfmt::skip]
    let cases = [
        ("w(z). w(s(N)) :- w(N). query(w(_)).", "levels in a term, and the latest answer to `w(_)` was `w(s(s(s("),
        ("p(X) :- p(f(X, X)). query(p(a)).", "symbols in a term, and the latest call was `p(f(f("),
        ("p :- length(_, 999999999999). query(p).", "symbols in a term"),
        ("p(L) :- findall(X, q(X), L). q(X) :- p(X). query(p(_)).", "depends on its own result"),
        ("a :- member(1, [1]). query(a).", "add `:- use_module(library(lists)).`"),
        (":- use_module(library(lists)). a :- sum_list([1, _], _). query(a).", "column 37: this needs a value"),
        (":- use_module(library(lists)). a :- sum_list([b], _). query(a).", "column 37: `b` is not a number"),
        ("a :- call(_). query(a).", "still unbound"), ("a :- call(3). query(a).", "`3` is not a goal"),
        ("a :- \\+ X = b, X = c. query(a).", "`X` is still unbound"), ("a :- sort(b, _). query(a).", "`b` is not a proper list"),
        ("0.5::a. p(P) :- subquery(a, P, [a, \\+a]). query(p(_)).", "subquery has probability 0"),
        ("a :- error('no ', 3). query(a).", "no 3"), ("0.5::p(f(_)). query(p(_)).", "still unbound"),
        ("b. a :- b, !. query(a).", "column 12: the cut is"), ("a -> b.", "no implication"), ("?::a.", "this is a decision"),
        ("a :- (\\+a -> true ; true). query(a).", "column 7: this goal depends on its own"), ("a :- call((true, !)). query(a).", "the cut is"),
        (":- unknown(fail). a :- !. query(a).", "the cut is"), ("b. a :- !b.", "for negation"), ("b. a :- !(b).", "for negation"),
        ("(X, gaussian(0, 1))::t(X). query(t(_)).", "continuous"), ("t(X):uniform_dens(X, 0, 1). query(t(_)).", "continuous"),
        ("weibull(1, 2)::x. query(x).", "continuous"), ("t(normal(_, _))::x.", "continuous"),
        ("D::x(D). query(x(normal(0, 1))).", "continuous"), ("gamma(3)/4::t(_). query(t(_)).", "still unbound"),
        ("P::a(P). b :- P is 1 + 1.0e-7, a(P). query(b).", "outside [0, 1]"), ("-0.000001::a.", "outside [0, 1]"),
        (":- [facts].", "was not given"), (":- ['tools.py'].", "Python modules"),
        ("a :- assertz(b). query(a).", "`assertz` is not"), ("a :- setof(X, b(X), _). query(a).", "`all/3`"),
        ("x ~ normal(0, 1).", "continuous"), ("normal(0, 1)::x.", "continuous"), ("t(_)::a.", "marked for learning"),
        (":- use_module('tools.py').", "Python modules"), (":- use_module(library(db)).", "the library `db`"),
        (":- consult('facts.pl').", "was not given"), ("a :- s:b.", "scopes"), ("0.6::a; 0.41::b.", "more than 1"),
    ];
    for (program, cause) in cases {
        let message = refusal(&format!("\n{program}"));
        assert!(
            message.starts_with("line 2, ") && message.contains(cause),
            "{program}: {message}"
        );
    }
}

#[test]
fn likely_mistakes_get_a_warning() {
    for (program, expected) in [
        (
            "0.33333334::a; 0.33333334::b; 0.33333333::c.",
            "divided by their sum",
        ),
        ("sunny/1. 0.5::sunny(a).", "defines nothing"),
        ("0.5::a. do(a).", "not an intervention"),
        ("0.5::a. b :- once(a).", "every answer"),
        ("0.5::a. observe(a, true).", "`evidence(a, true).`"),
        ("0.5::a. observe(\\+a).", "`evidence(a, true).`"),
        ("0.5::a. b :- a,\nevidence(a).", "is a period missing"),
        ("atom(h). 0.5::a.", "is a built-in"),
    ] {
        let report = run(program, |_| {}).unwrap();
        let warning = report.warnings().iter().exactly_one().unwrap().to_string();
        assert!(warning.contains(expected), "{program}: {warning}");
    }
}

#[test]
fn a_program_may_have_its_own_observe() {
    for clause in [
        "observe(1, red).",
        "observe(sensor, true).",
        "0.9::observe(a, true).",
        "observe(a, true) :- a.",
    ] {
        let report = run(&format!("0.5::a. {clause} query(a)."), |_| {}).unwrap();
        assert_eq!(report.warnings(), [], "{clause}");
    }
}

#[test]
fn a_probability_that_is_rounded_past_0_or_1_is_clamped() {
    let coin = "P::coin(P). 0.5::b. query(a).";
    // Seven times the stored 1/7 is more than 1.
    for (body, expected) in [
        ("W is 1/7, P is 7 * W, coin(P), b", &[("a", 0.5)][..]),
        ("W is 1/7, P is 1 - 7 * W, coin(P), b", &[]),
        ("W is 1/7, P is 7 * W, \\+coin(P)", &[]),
    ] {
        assert_answers(&format!("{coin} a :- {body}."), expected);
    }
    assert_answers("1.0000000000000002::a. query(a).", &[("a", 1.0)]);
}

#[test]
fn a_cut_that_no_query_reaches_does_no_harm() {
    for clause in ["b :- !, a, !.", "a :- fail, !.", "b(!)."] {
        assert_answers(&format!("0.5::a. {clause} query(a)."), &[("a", 0.5)]);
    }
}

#[test]
fn a_test_of_an_unbound_variable_has_problogs_answer_and_a_warning() {
    #[rustfmt::skip]
    let cases = [
        ("X \\= Y, p(X), p(Y)", 0.0, 1), ("X \\== Y, p(X), p(Y)", 0.75, 1), ("X == 1, p(X)", 0.0, 1),
        ("differ(X, 1), p(X)", 0.0, 1), ("Y = f(X), Y \\= f(1), p(X)", 0.0, 1), ("call(\\=, X, 1), p(X)", 0.0, 1),
        ("p(X), (X \\= Y ; Y = 1), p(Y)", 0.5, 1), ("p(X), X \\= _", 0.0, 1),
        // No later binding could change these.
        ("p(X), p(Y), X \\= Y", 0.25, 0), ("p(X), p(Y), X \\== Y", 0.25, 0), ("p(X), differ(X, 1)", 0.5, 0),
        ("f(X) \\== g(X), p(X)", 0.75, 0), ("p(X), [X] \\= [_|_]", 0.0, 0), ("X \\= X, p(X)", 0.0, 0),
    ];
    for (body, expected, count) in cases {
        let program =
            format!("0.5::p(1). 0.5::p(2). query(a).\ndiffer(X, Y) :- X \\= Y. a :- {body}.");
        let report = run(&program, |_| {}).unwrap();
        let estimate = report.queries().next().unwrap().estimate;
        assert!((estimate - expected).abs() < 1e-12, "{body}: {estimate}");
        assert_eq!(report.warnings().len(), count, "{body}");
        for warning in report.warnings().iter().map(ToString::to_string) {
            assert!(
                warning.starts_with("line 2, ") && warning.contains("unbound"),
                "{body}: {warning}"
            );
        }
    }
}

#[test]
fn each_task_that_lists_worlds_warns_once_of_an_unbound_test() {
    for task in [Task::Map, Task::Sample] {
        let request = Request {
            task,
            seed: Some(1),
            ..Request::new("p(1). 0.2::a; 0.3::b :- X \\== 1, p(X). query(a). query(b).")
        };
        let report = crate::perform(&request).unwrap();
        let warning = report
            .header()
            .warnings
            .iter()
            .exactly_one()
            .unwrap()
            .to_string();
        assert!(warning.contains("unbound"), "{warning}");
    }
}

#[test]
fn ground_compounds_are_constants_to_the_lifted_engine() {
    let program = "d(f(1)). d([2]). 0.3::a(X) :- d(X). b :- a(_). query(b).";
    let lifted = run(program, |request| request.engine = Engine::Lifted).unwrap();
    assert!((lifted.queries().next().unwrap().estimate - 0.51).abs() < 1e-12);
    let open = "d(f(1)). 0.3::a(X) :- d(f(X)). query(a(1)).";
    assert!(run(open, |request| request.engine = Engine::Lifted).is_err());
}
