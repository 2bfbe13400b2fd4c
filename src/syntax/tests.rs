//! Tests of reading that cover all dialects: the meaning of each construct, detection, errors and
//! encodings.

use super::{EncodedFile, Format, decode, detect};
use crate::testing::{example, run};
use crate::{Report, Request};

fn z(model: &str) -> String {
    run(model, |_| {})
        .unwrap_or_else(|error| panic!("{model}: {error}"))
        .z()
        .exact
        .expect(model)
}

fn probabilities(report: &Report) -> Vec<(String, f64)> {
    report
        .queries()
        .map(|query| (query.query, (query.estimate * 1e9).round() / 1e9))
        .collect()
}

#[test]
fn each_construct_gives_the_expected_z() {
    #[rustfmt::skip]
    let cases = [
        ("t = {1,...,3}\nP(t)\nQ(t)\nP(x) v Q(x).", "27"),
        ("t = {A,B}\nP(t)\nQ(t)\nR(t)\nP(x) v Q(x) ^ !R(x).", "25"),
        ("t = {A,B,C}\nR(t,t)\nEXIST y R(x,y) ^ x != y.", "216"),
        ("t = {A,B}\nc = {X,Y,Z}\nF(t,c!)", "9"),
        ("t = {A,B}\nc = {X,Y,Z}\nF(t,c?)", "16"),
        ("t = 3 {A}\nP(t) 2 -1", "1"),
        ("t = {A,B}\nP(t)\nlog(3) P(x)", "16"),
        ("t = {A}\nP(t)\nQ(t)\nlog(2) *P(x) ^ Q(x)", "6"),
        ("t = {a, ja!_, v1.2_}\nP(t)\nP(?x) v P(a).", "4"),
        ("Rain\nWet\nRain => Wet.", "3"),
        ("\\forall X: (\\exists_{=1} Y: (R(X,Y)))\nd = 3\n2 1 R", "216"),
        ("\\forall X: (\\exists_{<=1} Y: (R(X,Y)))\nd = 3", "64"),
        ("ExactlyOne[A, B, C]\nd = 4\n|A| - 2|B| = 0", "13"),
        ("\\forall X: (P(X) | ~P(X))\nd = 3\n2|P| >= 0", "8"),
        ("\\forall X: (LEQ(X,X))\nd = 4", "24"),
        ("\\forall X: (P(X) | Q(X))\nd = 3\nP(d0)", "18"),
        ("\\forall X: (P(X) -> Q(X))\nd = 2\n1/2 -1.5 P", "25/4"),
        ("0.5::a. 0.5::a. evidence(a).", "3/4"),
        ("d(1). d(2). 0.5::a :- d(X). evidence(a).", "3/4"),
        ("0.5::c. a :- b. b :- a. a :- c. evidence(b).", "1/2"),
        ("0.2::a; 0.5::b. evidence(a, false). evidence(\\+b).", "3/10"),
        ("0.5::a. 0.5::c. 0.5::\\+a :- c. evidence(a).", "3/8"),
        ("P::a(X) :- between(1, 2, X), P is X / 4. evidence(a(1)). evidence(a(2)).", "1/8"),
    ];
    cases
        .into_iter()
        .for_each(|(model, expected)| assert_eq!(z(model), expected, "{model}"));
}

#[test]
fn tells_the_dialects_apart_by_content() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/www/examples")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            name.ends_with(".json")
                || detect(&example(&name), "") == detect(&example(&name), &name),
            "{name}"
        );
    }
    assert_eq!(
        detect("1.3 \\exists Y: (R(X,Y))\nd = 5", "any.mln"),
        Format::WfomcMln
    );
    assert_eq!(detect("a :- !, b, !, c, !.", ""), Format::Problog);
    assert_eq!(detect("rain\nwet\nrain v wet.", ""), Format::Mln);
    assert_eq!(detect("V = 3\nP(V)\nP(X) | Q(X)", ""), Format::Wfomcs);
}

#[test]
fn an_error_gives_its_place_and_its_cause() {
    let deep = format!("P\n{}P{}.", "(".repeat(5000), ")".repeat(5000));
    #[rustfmt::skip]
    let cases = [
        ("t = {A}\nSmokes(t)\n1 Smokse(x)", "line 3, column 3: ", "did you mean `Smokes`?"),
        ("t = {A}\nP(t)\n1 P(x, y)", "line 3, column 3: ", "argument"),
        ("t = {A}\ns = {B}\nP(t)\nQ(s)\n1 P(x) ^ Q(x)", "line 5, column 12: ", "type"),
        ("t = {A}\nP(t)\nP(x) => P(A)", "line 3, column 1: ", "neither a weight nor a period"),
        ("t = {A}\nP(t)\n1,5 P(x)", "line 3, column 1: ", "comma"),
        ("t = {A}\nP(t)\nlog(0) P(x)", "line 3, column 1: ", "only a positive number has a logarithm"),
        ("t = {É}\nP(t)\n1 P(É) & P(x)", "line 3, column 8: ", "`^`"),
        ("1.5::a. query(a).", "line 1, column 1: ", "outside [0, 1]"),
        ("0.5::a\nquery(a).", "line 1, column 6: ", "period"),
        ("0.5::p([x). query(p(_)).", "line 1, column 10: ", "`]`"),
        ("0.5::rain. wet :- rian. query(wet).", "line 1, column 19: ", "did you mean `rain`?"),
        ("ping :- \\+pong. pong :- \\+ping. query(ping).", "line 1", "pong"),
        ("0.5::a. evidence(a). evidence(a, false). query(a).", "line 1, column 22: ", "the evidence is impossible"),
        ("P(X) | Q(X)\nd = 2\n*P(X)", "line 3, column 1: ", "write `*P` alone"),
        ("t = {A}\nP(t)\n*P(x)", "line 3, column 1: ", "neither a weight nor a period"),
        ("\\forall X: (P(X))", "line 1", "no domain"),
        ("\n", "", "the model is empty"),
        (&deep, "line 2", "limit"),
    ];
    for (model, place, cause) in cases {
        let message = run(model, |_| {}).unwrap_err().to_string();
        assert!(
            message.starts_with(place) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn warns_of_the_classic_traps() {
    for (model, trap) in [
        ("t = {A}\nP(t)\n1 P(X)", "variable"),
        ("t = {A}\nP(t)\n1 P(x) => P(x)", "always true"),
    ] {
        let report = run(model, |_| {}).unwrap();
        assert!(
            report
                .warnings()
                .iter()
                .any(|warning| warning.to_string().contains(trap)),
            "{:?}",
            report.warnings()
        );
    }
}

#[test]
fn evidence_is_open_unless_a_predicate_is_closed() {
    let ask = |closed: &[&str]| {
        let change = |request: &mut Request| {
            (request.evidence, request.queries) =
                ("P(A)".into(), vec!["*".into(), "P(B) v Q".into()]);
            request.closed = closed.iter().map(|&name| name.into()).collect();
        };
        probabilities(&run("t = {A,B}\nP(t)\nQ", change).unwrap())
    };
    let rows = |values: [f64; 4]| {
        ["P(A)", "P(B)", "Q", "P(B)vQ"]
            .map(String::from)
            .into_iter()
            .zip(values)
            .collect::<Vec<_>>()
    };
    assert_eq!(ask(&[]), rows([1.0, 0.5, 0.5, 0.75]));
    assert_eq!(ask(&["P"]), rows([1.0, 0.0, 0.5, 0.5]));
}

#[test]
fn a_star_closes_a_predicate() {
    #[rustfmt::skip]
    let cases = [
        ("t = {A,B}\n*P(t)\nQ(t)\nP(A).", Format::Mln, "4"),
        ("t = 2\n* P(t) 2 3\n*Q(t)", Format::Mln, "9"),
        ("t = 2\n*P(t)\n*Rain\nP(x) v !Rain.", Format::Mln, "1"),
        ("*P\nP(X) | Q(X)\nd = 3\nP(d0)", Format::Wfomcs, "2"),
        ("0 P(X) | Q(X)\n*P *Q\nd = 3", Format::WfomcMln, "1"),
    ];
    for (model, format, expected) in cases {
        assert_eq!(detect(model, ""), format, "{model}");
        assert_eq!(z(model), expected, "{model}");
        assert_eq!(run(model, |_| {}).unwrap().warnings(), [], "{model}");
    }
    let report = run("Smokes(X) | Q(X)\nd = 1\n*Smoke", |_| {}).unwrap();
    let warning = report.warnings()[0].to_string();
    assert!(warning.contains("closes nothing (did you mean `Smokes`?)"));
}

#[test]
fn a_query_may_stand_inside_p() {
    const NETWORK: &str = "t = {Ann, Rain}\nP(t) 1 3\nS(t) 1 4\nRain 1 9";
    const SENTENCE: &str = "S(X) | T(X)\nd = 2";
    const PROGRAM: &str = "0.1::a. 0.2::p(1).";
    let ask = |model, query: &str| run(model, |request| request.queries = vec![query.into()]);
    for (model, wrapped, plain) in [
        (NETWORK, "P(S(Ann))", "S(Ann)"),
        (NETWORK, "Pr( !S(Ann) v Rain ).", "!S(Ann) v Rain"),
        (NETWORK, "P(EXIST x S(x))", "EXIST x S(x)"),
        (NETWORK, "P(S)", "S"),
        (NETWORK, "P(P)", "P"),
        (NETWORK, "P(P(Ann))", "P(Ann)"),
        (NETWORK, "P(Rain)", "P(P(Rain))"),
        (NETWORK, "Pr(Rain)", "Rain"),
        (SENTENCE, "P(S)", "S"),
        (
            SENTENCE,
            "P((S(d0) | S(d1)) & T(d0))",
            "(S(d0) | S(d1)) & T(d0)",
        ),
        (PROGRAM, "P(a)", "a"),
        (PROGRAM, "Pr(p)", "p"),
        (PROGRAM, "P(a; p(1))", "a; p(1)"),
    ] {
        let rows = |query| probabilities(&ask(model, query).expect(query));
        assert_eq!(rows(wrapped), rows(plain), "{wrapped}");
    }
    for (model, query, cause) in [
        (NETWORK, "P(S(Ann) | Rain | P(Ann))", "`(A v B)`"),
        (SENTENCE, "P(S(d0)|T(d0)|T(d1))", "`(A | B)`"),
        (PROGRAM, "P(a | p(1) | a)", "`(a ; b)`"),
        (NETWORK, "P(Anne)", "did you mean `Ann`?"),
        (SENTENCE, "P(Smokes)", "no predicate `Smokes`"),
        (PROGRAM, "P(a", "small letter"),
    ] {
        let message = ask(model, query).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let models = [
        "// Grüße\nt = {Zoë, Ann}\nP(t)\nR(t, t)\n-0.5 R(x, y) ^ !P(x) => P(Zoë)\nFORALL x EXIST y R(x, y) v P(y).\n",
        "# Grüße\n\\forall X: (\\exists Y: (R(X, Y) & ~Pé(X) -> Pé(Y)))\nd = 2\n-0.5 1 Pé\n",
        "% Grüße\n0.3::p(zoë).\nq(X) :- p(X), \\+ r.\n0.1::r.\nquery(q(zoë)).\n",
    ];
    for model in models {
        let answer = |bytes: &[u8]| {
            let [model_file, _] = decode(
                &EncodedFile::of(bytes, None).unwrap(),
                &EncodedFile::of_text(""),
                None,
                "",
            );
            let report = run(&model_file.text, |request| {
                request.queries = vec!["*".into()]
            });
            report
                .map(|report| (report.z(), probabilities(&report)))
                .unwrap_or_else(|error| panic!("{model}: {error}"))
        };
        let pasted = [
            ("FORALL ", "∀"),
            ("EXIST ", "∃"),
            ("\\forall ", "∀"),
            ("\\exists ", "∃"),
            (" v ", " ∨ "),
            ("=>", "⇒"),
            ("->", "→"),
        ];
        let pasted = pasted.into_iter().chain([
            ("^", "∧"),
            ("&", "∧"),
            ("!", "¬"),
            ("~", "¬"),
            ("-0", "−0"),
            ("ë", "e\u{308}"),
        ]);
        let texts = [
            format!("\u{feff}{model}"),
            model.replace('\n', "\r\n"),
            model.replace('\n', "\r"),
            model.replace(' ', "\t"),
            model.replace(' ', "\u{a0}"),
            model.trim_end().to_owned(),
            pasted.fold(model.to_owned(), |text, (plain, symbol)| {
                text.replace(plain, symbol)
            }),
        ];
        let others = [
            model.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            format!("\u{feff}{model}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect(),
            encoding_rs::WINDOWS_1252.encode(model).0.into_owned(),
        ];
        for bytes in texts.map(String::into_bytes).into_iter().chain(others) {
            assert_eq!(
                answer(&bytes),
                answer(model.as_bytes()),
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}
