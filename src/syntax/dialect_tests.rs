//! Tests of what the files of Alchemy, Tuffy and RockIt can have beyond plain formulas.

use itertools::Itertools;

use super::{Format, Input, JoinedText, Reading, Semantics, include};
use crate::base::error::Error;
use crate::base::monitor::Halt;
use crate::testing::{TestRng, run, seeds};
use crate::{Diagnostic, Report, Request};

fn ask(
    model: &str,
    evidence: &str,
    query: &str,
    semantics: Semantics,
) -> Result<Report, Diagnostic> {
    run(model, |request: &mut Request| {
        request.format = Some(Format::Mln);
        request.evidence = evidence.into();
        request.queries = vec![query.into()];
        request.semantics = semantics;
    })
}

fn rows(report: &Report) -> Vec<(String, f64)> {
    report
        .queries()
        .map(|row| (row.query, row.estimate))
        .collect()
}

fn z(report: &Report) -> f64 {
    report.z().estimate.parse().unwrap()
}

fn assert_close(found: f64, expected: f64, context: &str) {
    assert!(
        (found - expected).abs() <= 1e-9 * expected.abs().max(1.0),
        "{context}: {found} for {expected}"
    );
}

fn logistic(weight: f64) -> f64 {
    1.0 / (1.0 + (-weight).exp())
}

#[test]
fn each_construct_has_its_tools_meaning() {
    use Semantics::{Alchemy, Standard};
    let pair = "t = {A}\nP(t)\nQ(t)\n";
    let mothers = "p = {A, B}\np mo(p)\nS(p)\n1 S(mo(x))\n";
    let scores = "*score(item, float_)\nkeep(item)\nw: !score(i, w) v keep(i)";
    let counted = "*c(kind)\nm(kind)\n|k| !c(k) v m(k) ";
    let e = std::f64::consts::E;
    #[rustfmt::skip]
    let cases = [
        (format!("{pair}1 P(x) <=> Q(x)\n1 Q(x)"), "", "P(A)", Alchemy, 0.556_590_558_014_963),
        (format!("{pair}1 [P(x) <=> Q(x)]\n1 Q(x)"), "", "P(A)", Alchemy, 0.606_776_133_517_036),
        (format!("{pair}3 P(x) => Q(x) ^ Q(A)"), "P(A)", "Q(A)", Alchemy, logistic(1.5 + 1.5)),
        ("t = {A, B}\nP(t)\n1.3 FORALL x P(x)".into(), "", "P(A)", Alchemy, logistic(1.3)),
        // A clause is grounded only over the variables that occur in it.
        ("t = {A, B}\nP(t)\nR(t, t)\n2 P(x) ^ (R(x, y) v R(y, x))".into(), "", "P(A)", Alchemy, logistic(1.0)),
        ("t = {A, B}\nP(t)\nQ(t)\n2 P(x) => Q(x)".into(), "P(A)", "Q(B)", Alchemy, 0.5),
        ("t = {A, B}\nP(t)\nQ(t)\n2 P(x) => Q(x)".into(), "P(A)\n?P(B)", "Q(B)", Alchemy, 2.0 * e * e / (3.0 * e * e + 1.0)),
        (mothers.into(), "B = mo(A)\nmo(B) = B", "S(B)", Standard, logistic(2.0)),
        (mothers.into(), "B = mo(A)", "S(A)", Alchemy, 0.5),
        (mothers.into(), "B = mo(A)", "mo(B) = A", Standard, (e + 1.0).powi(2) / ((e + 1.0).powi(2) + 2.0 * (e * e + 1.0))),
        (format!("{mothers}B = mo(A)\nA = mo(B)"), "", "S(mo(mo(A)))", Standard, logistic(1.0)),
        (format!("{mothers}1 !isReturnValueOfmo(a, b) v S(a)"), "B = mo(A)\nB = mo(B)", "S(B)", Standard, logistic(4.0)),
        ("sci-fi = {Dune}\nNon-Fiction(sci-fi)\n-1 Non-Fiction(my-book)".into(), "", "Non-Fiction(Dune)", Standard, logistic(-1.0)),
        ("t = {Ab, Cd}\nP(t)\n1 P(x) ^ substr(x, concat(A, \"bc\"))".into(), "", "P(Ab)", Standard, logistic(1.0)),
        (scores.into(), "score(Cup, 1.5)\nscore(Jar, -5e-1)", "keep(Jar)", Standard, logistic(-0.5)),
        ("*f(p a, p b)\ns(p)\n1 f(x, y), s(x), [x <> y AND NOT x = B] => s(y)".into(), "f(A, B)\nf(B, C)\ns(A)", "s(B)", Standard, logistic(1.0)),
        (format!("{counted}<= 1"), "c(A)\nc(B)\n!c(C)", "m(A)", Standard, 1.0 / 3.0),
        (format!("{counted}>= 1"), "c(A)\nc(B)\n!c(C)", "m(A)", Standard, 2.0 / 3.0),
        (format!("{counted}>= 1"), "!c(A)", "m(A)", Standard, 0.5),
    ];
    for (model, evidence, query, semantics, expected) in cases {
        let report = ask(&model, evidence, query, semantics)
            .unwrap_or_else(|error| panic!("{model}: {error}"));
        assert_close(rows(&report)[0].1, expected, &model);
    }
    // Alchemy merges the unit clauses of a formula into one clause, and negates the weight.
    let merged = ask(&format!("{pair}1 P(x) ^ Q(x)"), "", "P", Alchemy).unwrap();
    assert_close(z(&merged), 1.0 + 3.0 / e, "merged units");
}

#[test]
fn a_file_that_alchemy_would_answer_otherwise_gets_a_warning() {
    let pair = "t = {A, B}\nP(t)\nQ(t)\n";
    for (formulas, evidence, query, differs) in [
        ("1 P(x) <=> Q(x)", "", "P", true),
        ("1 FORALL x P(x)", "", "P", true),
        ("1 EXIST y P(y) ^ Q(y)", "", "P", true),
        ("1 P(x) => Q(x)", "P(A)", "Q", true),
        ("1 P(x) => Q(x)", "P(A)", "Q, P(B)", false),
        ("1 P(x) => Q(x)", "P(A)\n!P(B)", "Q", false),
        ("1 [P(x) <=> Q(x)]\n1 P(x)", "", "P", false),
        (
            "1 P(x) ^ !Q(y)\n1 EXIST y P(x) => Q(y)\nP(x) <=> Q(x).",
            "",
            "P",
            false,
        ),
    ] {
        let model = format!("{pair}{formulas}\n0.3 Q(x)");
        let [standard, alchemy] = [Semantics::Standard, Semantics::Alchemy]
            .map(|semantics| ask(&model, evidence, query, semantics).unwrap());
        let is_warned = |report: &Report| {
            report
                .warnings()
                .iter()
                .any(|warning| warning.to_string().contains("--semantics alchemy"))
        };
        let mut pairs = rows(&standard).into_iter().zip(rows(&alchemy));
        assert_eq!(
            pairs.any(|(a, b)| (a.1 - b.1).abs() > 1e-9),
            differs,
            "{formulas}"
        );
        assert_eq!(
            (is_warned(&standard), is_warned(&alchemy)),
            (differs, false),
            "{formulas}"
        );
    }
}

#[test]
fn open_overrides_a_star_and_alchemys_semantics() {
    for (star, semantics) in [("*", Semantics::Standard), ("", Semantics::Alchemy)] {
        let model = format!("t = {{A, B}}\n{star}P(t)\nQ(t)");
        let with_open = |open: &[&str]| {
            let report = run(&model, |request| {
                request.evidence = "P(A)".into();
                request.semantics = semantics;
                request.open = open.iter().map(|&name| name.into()).collect();
            });
            z(&report.unwrap())
        };
        assert_eq!(
            [with_open(&[]), with_open(&["P"]), with_open(&["Q, P"])],
            [4.0, 8.0, 8.0]
        );
    }
}

#[test]
fn queries_come_as_lists_patterns_and_files() {
    let model = "t = {A, B, C}\nR(t, t)\nP(t)\n1 R(x, x)\n2 R(x, y) => P(y)";
    let whole = rows(&ask(model, "P(C)", "R, P", Semantics::Standard).unwrap());
    for (query, expected) in [
        ("R(x, x)", "R(A,A) R(B,B) R(C,C)"),
        ("R(A, y)", "R(A,A) R(A,B) R(A,C)"),
        ("P/1", "P(A) P(B) P(C)"),
        (
            "// Asked\r\nP(x)\r\n\r\nR(A,B), R(B,A).\r\n/* R */",
            "P(A) P(B) P(C) R(A,B) R(B,A)",
        ),
    ] {
        let found = rows(&ask(model, "P(C)", query, Semantics::Standard).unwrap());
        assert_eq!(found.iter().map(|row| &row.0).join(" "), expected);
        for (text, probability) in found {
            assert_close(
                probability,
                whole.iter().find(|row| row.0 == text).unwrap().1,
                &text,
            );
        }
    }
    let program = run("0.5::a. 0.3::p(1). 0.2::q(1, 2).", |request| {
        request.queries = vec!["p, q/2\nquery(a).".into()]
    });
    assert_eq!(
        rows(&program.unwrap()).iter().map(|row| &row.0).join(" "),
        "p(1) q(1,2) a"
    );
}

#[test]
fn a_variable_with_a_dash_stays_one_where_its_type_has_no_numbers() {
    let report = ask(
        "t = {A}\nR(t, t)\n1 R(x-1, x-2)",
        "",
        "R",
        Semantics::Standard,
    )
    .unwrap();
    assert_close(rows(&report)[0].1, logistic(1.0), "R");
    assert!(
        report.warnings()[0]
            .message
            .contains("the name of one variable")
    );
}

#[test]
fn what_stays_unsupported_is_refused_by_name() {
    #[rustfmt::skip]
    let cases = [
        ("P(S(x)) = 0.3", "", "probability constraints"), ("1 S(x) :- S(y)", "", "`:-`"), ("#include \"a.mln\"", "", "was not given"),
        ("1 S(fa(x))", "", "no function `fa`"), ("1 S(x + 1)", "", "`A` is not a number"), ("1 S([x + 1])", "", "RockIt's"),
        ("w: S(w)", "", "not an argument of a closed predicate"), ("|x| S(x) v !S(x) <= 1", "", "a count over"),
        ("", "S(mo(A))", "a function here"), ("", "A = fa(A)", "no function `fa`"),
    ];
    for (statement, evidence, cause) in cases {
        let model = format!("t = {{A}}\nt mo(t)\nS(t)\n{statement}");
        let error = ask(
            &model,
            &format!("\n\n\n{evidence}"),
            "S",
            Semantics::Standard,
        )
        .unwrap_err();
        let is_placed = error.place.as_ref().is_some_and(|place| place.line == 4);
        assert!(
            is_placed && error.message.contains(cause) && error.help.is_some(),
            "{error}"
        );
    }
}

#[test]
fn included_files_come_in_once_and_keep_their_lines() {
    let files = [
        ("sub/a.mln", "P(t)\r\n#include \"b.db\"\r\nQ(t)"),
        ("sub/b.db", "P(A)"),
    ];
    let mut fetch = |name: &str| {
        Ok(files
            .iter()
            .find(|file| file.0 == name)
            .map(|file| file.1.to_owned()))
    };
    let model = "// #include \"sub/b.db\"\n#include \"sub/a.mln\"\n#include \"./sub/a.mln\"\n1 P(x)\n#include \"c.mln\"";
    let mut evidence = JoinedText::of("Q(A)");
    let whole = include(Format::Mln, model, &mut evidence, &mut fetch).unwrap();
    assert_eq!(evidence.text, "Q(A)\nP(A)\n");
    assert_eq!(whole.text.matches("P(t)").count(), 1);
    let origin = |part: &str| whole.origin(whole.text.find(part).unwrap()).unwrap();
    assert_eq!(origin("Q(t)"), (Some("sub/a.mln"), 3));
    assert_eq!(
        [origin("1 P(x)"), origin("#include \"c.mln")],
        [(None, 4), (None, 5)]
    );

    let mut facts = |name: &str| Ok((name == "facts.pl").then(|| "0.5::a.".to_owned()));
    let program = include(
        Format::Problog,
        ":- consult(facts).\nquery(a).",
        &mut evidence,
        &mut facts,
    )
    .unwrap();
    assert_eq!(
        rows(&run(&program.text, |_| {}).unwrap()),
        [("a".to_owned(), 0.5)]
    );
}

#[test]
fn a_program_loads_lists_of_files() {
    let mut fetch = |name: &str| {
        Ok(["a.pl", "b.pl"]
            .contains(&name)
            .then(|| format!("0.5::{}.", &name[..1])))
    };
    let mut joined = |directives: &str| {
        let model = format!("{directives}\nc :- a, b. query(c).");
        include(
            Format::Problog,
            &model,
            &mut JoinedText::default(),
            &mut fetch,
        )
        .unwrap()
    };
    for directives in [
        ":- [a, 'b.pl', a].",
        ":- [a]. :- ensure_loaded(b).",
        ":- consult([a,\n  b]).",
        ":- consult(a), [b].",
    ] {
        let program = joined(directives);
        let report = run(&program.text, |_| {}).unwrap();
        assert_eq!(rows(&report), [("c".to_owned(), 0.25)], "{directives}");
        let origin = program.origin(program.text.find("c :-").unwrap());
        assert_eq!(origin, Some((None, directives.lines().count() + 1)));
    }
    // Only the directive for the missing file stays in the text.
    let partial = joined(":- [a, lost].").text;
    assert_eq!(super::included_names(&partial), ["lost.pl"]);
    let error = run(&partial, |_| {}).unwrap_err().to_string();
    assert!(error.contains("was not given"), "{error}");
}

#[test]
fn closing_a_predicate_warns_of_a_value_that_it_rules_out() {
    let warnings = |declaration: &str, evidence| {
        let model = format!("p = {{Ann, Bob}}\nk = {{Red, Tan}}\nA(p)\n{declaration}\n1 A(x)");
        let report = ask(&model, evidence, "A", Semantics::Alchemy).unwrap();
        report.warnings().iter().join("\n")
    };
    for (declaration, evidence, atom) in [
        ("H(p, k!)", "H(Ann, Tan)", "`H(Bob,_)`"),
        ("H(k!, p)", "H(Tan, Bob)\n!H(Red, Ann)", "`H(_,Ann)`"),
        ("H(k!)", "!H(Tan)", "`H(_)`"),
        ("k hat(p)", "Tan = hat(Ann)", "`hat(Bob,_)`"),
    ] {
        let found = warnings(declaration, evidence);
        assert!(found.contains(atom) && found.contains("--open"), "{found}");
    }
    assert_eq!(warnings("H(p, k!)", "H(Ann, Tan)\nH(Bob, Tan)"), "");
    assert_eq!(warnings("H(p, k?)", "H(Ann, Tan)"), "");
    assert_eq!(warnings("H(p, k!)", ""), "");
}

/// Reads some statements for learning.
fn learnables(statements: &str, semantics: Semantics) -> Result<Reading, Error> {
    let model = format!("t = {{A, B}}\nP(t)\nR(t, t, t)\n{statements}");
    let input = Input {
        data: Some(&[]),
        semantics,
        ..Input::of_texts(Format::Mln, &model, "")
    };
    super::read(input).map_err(|halt| match halt {
        Halt::Failed(error) => error,
        Halt::Interrupted => unreachable!("nothing watches the reader"),
    })
}

#[test]
fn a_period_after_a_weight_keeps_it_from_being_learnt() {
    for semantics in [Semantics::Standard, Semantics::Alchemy] {
        for weight in ["1.5", "-2", "1e-3", "log(2)", "0.5 "] {
            let statements = format!("{weight}. P(x)\n0.25 R(x, y, z)");
            let reading = learnables(&statements, semantics).unwrap();
            let formulas = reading.learnables.formulas.iter();
            let starts = formulas.map(|formula| formula.start).collect_vec();
            assert_eq!(starts, [0.25], "{weight}");
            // A slider rewrites the number and leaves the period.
            assert_eq!(reading.literals[0].span.bytes().len(), weight.trim().len());
        }
    }
    let numbered = learnables("1. P(x)", Semantics::Standard).unwrap();
    assert!(numbered.warnings[0].message.contains("from being learnt"));
}

#[test]
fn unique_lists_variables_of_the_next_formula() {
    for statements in [
        "P(+x)\n#unique{+z, +x}\nR(+x, +y, +z)\nP(x)",
        "P(+?x)\n#unique{+?x,+?z}\n0 R(+?x, +?y, +?z)\nP(?x)",
    ] {
        let reading = learnables(statements, Semantics::Standard).unwrap();
        let formulas = &reading.learnables.formulas;
        let lists = formulas.iter().map(|formula| &formula.unique[..]);
        assert_eq!(lists.collect_vec(), [&[][..], &[0, 2], &[]]);
        assert_eq!(formulas[1].unique_line.unwrap().line, 5);
    }
    #[rustfmt::skip]
    let cases = [
        ("#unique +x\nP(+x)", 4, "expected `{`"), ("#unique{x, y}\nR(+x, +y, z)", 4, "with its `+`"),
        ("#unique{+x, +y\nR(+x, +y, z)", 4, "expected `}`"), ("#unique{+x, +z}\nR(+x, +y, z)", 4, "no variable `+z`"),
        ("#unique{+x, +x}\nP(+x)", 4, "listed twice"), ("#unique{+x}\n#unique{+y}\nR(+x, +y, z)", 5, "already"),
        ("P(+x)\n#unique{+x}", 5, "being learnt"), ("#unique{+x}\nP(+x).\nP(+x)", 4, "being learnt"),
        ("#unique{+x}\n1.5. P(+x)", 4, "being learnt"),
    ];
    for (statements, line, cause) in cases {
        let error = learnables(statements, Semantics::Standard)
            .err()
            .expect(statements);
        assert_eq!(error.span.unwrap().line, line, "{statements}");
        assert!(error.message.contains(cause), "{statements}: {error:?}");
    }
}

/// The size of the only type, which is `{0, 1, 2}`.
const SIZE: i64 = 3;

/// The text of a term, and a function that computes its value from `t`, `u` and the table of `f`.
type Term = (&'static str, fn(i64, i64, &[i64]) -> i64);

#[rustfmt::skip]
const TERMS: [Term; 11] = [
    ("t", |t, _, _| t), ("u", |_, u, _| u), ("t+1", |t, _, _| t + 1), ("succ(u)", |_, u, _| u + 1), ("u--", |_, u, _| u - 1),
    ("t + u", |t, u, _| t + u), ("2*t-1", |t, _, _| 2 * t - 1), ("(t + 1) % 3", |t, _, _| (t + 1) % 3), ("u / 2", |_, u, _| u / 2),
    ("f(t)", |t, _, f| f[t as usize]), ("f(f(u)) + 1", |_, u, f| f[f[u as usize] as usize] + 1),
];

#[test]
fn a_grounding_counts_once_unless_a_term_leaves_its_range() {
    for seed in seeds(150) {
        let mut rng = TestRng::new(seed);
        let [a, b, c, d] = [(); 4].map(|()| rng.pick(&TERMS));
        let quantifier = rng.pick(&["", "EXIST u ", "FORALL u "]);
        let is_hard = rng.one_in(3);
        let formula = format!(
            "{quantifier}(A(t) ^ B(u) ^ A({}) v !B({}) ^ {} <= {})",
            a.0, b.0, c.0, d.0
        );
        let statement = if is_hard {
            format!("{formula}.")
        } else {
            format!("log(2) {formula}")
        };
        let model = format!("n = {{0,...,2}}\nn f(n)\nA(n)\nB(n)\n{statement}");

        let mut expected = 0.0;
        let functions = std::iter::repeat_n(0..SIZE, SIZE as usize).multi_cartesian_product();
        for (f, world) in functions.cartesian_product(0..1 << (2 * SIZE)) {
            let holds = |predicate: i64, value: i64| world >> (predicate * SIZE + value) & 1 == 1;
            let is_in_range = |term: Term, t, u| (0..SIZE).contains(&term.1(t, u, &f));
            let grounding = |t, u| {
                let value = |term: Term| term.1(t, u, &f);
                (is_in_range(a, t, u) && is_in_range(b, t, u)).then(|| {
                    (holds(0, t) && holds(1, u) && holds(0, value(a)))
                        || (!holds(1, value(b)) && value(c) <= value(d))
                })
            };
            let has_u = |term: Term| term.0.replace("succ", "").contains('u');
            let values = (0..SIZE).flat_map(|t| {
                let inner = (0..SIZE).filter_map(|u| grounding(t, u)).collect_vec();
                let is_kept = [a, b]
                    .into_iter()
                    .all(|term| has_u(term) || is_in_range(term, t, 0));
                match quantifier {
                    "" => inner,
                    _ if !is_kept => Vec::new(),
                    "EXIST u " => vec![inner.contains(&true)],
                    _ => vec![!inner.contains(&false)],
                }
            });
            let factor = |value: bool| f64::from(u8::from(value) + u8::from(!is_hard));
            expected += values.map(factor).product::<f64>();
        }
        let report = run(&model, |_| {}).unwrap_or_else(|error| panic!("{model}: {error}"));
        assert_close(z(&report), expected, &model);
    }
}

fn random_formula(rng: &mut TestRng, depth: usize) -> String {
    let mut part = || random_formula(rng, depth.saturating_sub(1));
    if depth == 0 {
        return rng
            .pick(&[
                "P(x)",
                "Q(x)",
                "P(A)",
                "!Q(B)",
                "(EXIST y P(y) ^ Q(y))",
                "(EXIST y !P(y) v x = y)",
            ])
            .to_owned();
    }
    let (left, right) = (part(), part());
    format!(
        "{}({left} {} {right})",
        rng.pick(&["", "!"]),
        rng.pick(&["^", "v", "=>", "<=>"])
    )
}

/// Alchemy's semantics splits a soft formula into clauses. Under a large weight, only the worlds that
/// satisfy every clause keep any probability, so the answers must match those of the hard formula.
#[test]
fn a_formula_is_equivalent_to_its_clauses() {
    let declarations = "t = {A, B}\nP(t)\nQ(t)\n";
    let mut compared = 0;
    for seed in seeds(200) {
        let formula = random_formula(&mut TestRng::new(seed), 2);
        let Ok(hard) = ask(
            &format!("{declarations}{formula}."),
            "",
            "*",
            Semantics::Standard,
        ) else {
            continue;
        };
        let split = ask(
            &format!("{declarations}5000 {formula}"),
            "",
            "*",
            Semantics::Alchemy,
        )
        .unwrap();
        for (a, b) in rows(&hard).into_iter().zip(rows(&split)) {
            assert_close(b.1, a.1, &formula);
        }
        compared += 1;
    }
    assert!(compared > 100);
}
