//! Tests of the network readers: the forms that programs write, broken files, and the program that a
//! network stands for.

use dashu_ratio::RBig;

use super::{Network, exact_decimals, is_network, read, row};
use crate::base::monitor::NoMonitor;
use crate::number::parse_decimal;
use crate::{Request, solve};

const BIF: &str = "network lawn {
}
variable Rain { type discrete [ 2 ] { yes, no }; }
variable hose { type discrete [ 3 ] { 0, 1, 2+ }; }
variable wet { type discrete [ 2 ] { TRUE, FALSE }; }
probability ( Rain ) { table 0.2, 0.8; }
probability ( hose ) { table 0.5, 0.3, 0.2; }
probability ( wet | Rain, hose ) {
  (yes, 0) 0.8, 0.2;
  (no, 0) 0.0, 1.0;
  (yes, 1) 0.9, 0.1;
  (no, 1) 0.6, 0.4;
  (yes, 2+) 0.9, 0.1;
  (no, 2+) 0.9, 0.1;
}
";

const HUGIN: &str = r#"net { }
node Rain { states = ("yes" "no"); }
node hose { states = ("0" "1" "2+"); }
node wet { states = ("TRUE" "FALSE"); }
potential (Rain) { data = (0.2 0.8); }
potential (hose |) { data = (0.5 0.3 0.2); }
potential (wet | Rain hose) {
  data = (((0.8 0.2) (0.9 0.1) (0.9 0.1))
          ((0 1) (0.6 0.4) (0.9 0.1)));
}
"#;

fn network(text: &str) -> Network {
    assert!(is_network(text), "{text}");
    read(text, &NoMonitor).unwrap_or_else(|halt| panic!("{halt:?} in {text}"))
}

fn rows(model: &str, evidence: &str, query: &str) -> Vec<String> {
    let request = Request {
        evidence: evidence.to_owned(),
        queries: vec![query.to_owned()],
        ..Request::new(model)
    };
    let report = solve(&request).unwrap_or_else(|error| panic!("{error} in {model}"));
    let rows = report.queries();
    rows.map(|row| format!("{} {:.6}", row.query, row.estimate))
        .collect()
}

fn replaced(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old}");
    text.replace(old, new)
}

#[test]
fn both_formats_give_the_posterior_by_bayes_rule() {
    // P(Rain, wet) is 0.2 × 0.85 = 0.17, and P(no Rain, wet) is 0.8 × 0.36 = 0.288.
    for text in [BIF, HUGIN] {
        assert_eq!(
            rows(text, "wet('TRUE').", "'Rain'"),
            ["'Rain'(yes) 0.371179", "'Rain'(no) 0.628821"]
        );
        let everything = rows(text, "", "");
        assert_eq!(everything.len(), 7);
        assert_eq!(everything, rows(&network(text).to_problog(false), "", "*"));
    }
    assert_eq!(
        rows(BIF, "", "P('Rain'(yes) | wet('TRUE'), \\+hose('2+'))").len(),
        1
    );
}

#[test]
fn every_way_to_write_a_network_gives_the_same_program() {
    let expected = network(BIF).to_problog(false);
    assert!(expected.contains("0.6::wet('TRUE'); 0.4::wet('FALSE') :- 'Rain'(no), hose(1).\n"));
    let rows = &BIF[BIF.find("  (yes, 0)").unwrap()..];
    let variants = [
        (BIF, "\n", "\r\n"),
        (BIF, "\n", "\r"),
        (
            BIF,
            "network lawn",
            "\u{feff}// Zoë\n/* { */ network \"A lawn\"",
        ),
        (BIF, "network lawn", "network my lawn"),
        (BIF, "network lawn {\n}", ""),
        (BIF, ",", ""),
        (BIF, " ", "\u{a0}"),
        (BIF, "discrete [ 2 ] ", "discrete[2]"),
        (BIF, "yes", "\"yes\""),
        (BIF, "wet | Rain, hose", "\"wet\" \"Rain\" \"hose\""),
        (
            BIF,
            "}; }",
            "}; property \"at = (1; 2)\" ; property url = http://a/*b 5\";\n}",
        ),
        (BIF, "0.2, 0.8;", "2E-1, .8;// two values\n"),
        (BIF, "(yes, 1) 0.9, 0.1;", "default 0.9 0.1;"),
        (
            BIF,
            rows,
            "table 0.8 0.9 0.9 0 0.6 0.9  0.2 0.1 0.1 1 0.4 0.1; }",
        ),
        (BIF, "0.5, 0.3", "0.4999999, 0.3"),
        (
            HUGIN,
            "net { }",
            "% Zoë\nnet\n{ name = my lawn; size = (80 40); }",
        ),
        (HUGIN, "\"", ""),
        (HUGIN, "node ", "discrete node "),
        (
            HUGIN,
            "{ states",
            "{ label = \"a \\\"b\\\"; 5%\nc\"; states",
        ),
        (HUGIN, "(0 1)", "(0. 1.)% Rain=no\r\n"),
        (
            HUGIN,
            "{ data",
            "{ model_nodes = (); model_data = ( ); data",
        ),
        (HUGIN, ") (", " "),
    ];
    for (text, old, new) in variants {
        let network = network(&replaced(text, old, new));
        assert_eq!(network.to_problog(false), expected, "{new}");
        assert_eq!(network.warnings, []);
    }
    let spaced = network(&replaced(BIF, "2+", "2 or more"));
    assert_eq!(spaced.variables[1].states, ["0", "1", "2 or more"]);
}

#[test]
fn any_name_becomes_an_atom_that_can_be_observed() {
    let names = "length query evidence number call not is mod error write once atom true fail P _x \
                 consult clause t 0 -1 01 +1 1.5 1.50 1e5 inf NaN -0.0 99999999999999999999 + - . [] \
                 it's a\\b \\ $a >=7.5 50% été Été 雨 ﬁn a.b a:-b ’";
    for name in names.split(' ') {
        let text = format!(
            "network names {{ }}
             variable {name} {{ type discrete [2] {{ {name}, other }}; }}
             variable child {{ type discrete [2] {{ a, b }}; }}
             probability ({name}) {{ table 0.5 0.5; }}
             probability (child | {name}) {{ ({name}) 0.25 0.75; (other) 1 0; }}"
        );
        let network = network(&text);
        let atom = &network.variables[0].atoms()[0];
        for model in [&text, &network.to_problog(false)] {
            let rows = rows(model, &format!("evidence({atom})."), "*");
            assert!(rows.contains(&format!("{atom} 1.000000")), "{rows:?}");
            assert!(rows.contains(&"child(a) 0.250000".to_owned()), "{rows:?}");
        }
    }
}

#[test]
fn a_row_sums_to_exactly_one() {
    for (written, meant) in [
        (
            "0.3333333 0.3333333 0.3333333",
            "0.3333334 0.3333333 0.3333333",
        ),
        (
            "0.3333334 0.3333334 0.3333334",
            "0.3333332 0.3333334 0.3333334",
        ),
        ("0 1.0000001", "0.0 1.0"),
        ("1e-20 1", "1e-20 0.99999999999999999999"),
        (
            "0.10000000149011612 0.9",
            "0.10000000149011612 0.89999999850988388",
        ),
    ] {
        let parse = |number: &str| number.parse::<f64>().unwrap();
        let mut entries: Vec<_> = written.split(' ').map(parse).collect();
        assert!(matches!(row::normalise(&mut entries), row::Sum::Rounded));
        assert_eq!(exact_decimals(&entries).join(" "), meant);
        assert_eq!(entries, meant.split(' ').map(parse).collect::<Vec<_>>());
    }
    for states in 1..60 {
        let mut entries = vec![1.0 / f64::from(states); states as usize];
        row::normalise(&mut entries);
        let mut sum = RBig::ZERO;
        for (decimal, entry) in exact_decimals(&entries).iter().zip(entries) {
            let nearest: f64 = decimal.parse().unwrap();
            assert!(nearest.to_bits().abs_diff(entry.to_bits()) <= 2);
            sum += parse_decimal(decimal).unwrap();
        }
        assert_eq!(sum, RBig::ONE);
    }
    let warnings = network(&replaced(BIF, "0.9, 0.1", "0.89, 0.1")).warnings;
    let [warning] = &warnings[..] else {
        panic!("{warnings:?}");
    };
    assert_eq!(warning.span.unwrap().line, 11);
    assert!(warning.message.contains("0.99,") && warning.message.contains("2 more rows"));
}

#[test]
fn a_broken_file_gets_a_message_at_its_place() {
    #[rustfmt::skip]
    let cases = [
        (BIF, "[ 3 ]", "[ 4 ]", 4, "discrete [ 4 ]", "the list has 3 states"),
        (BIF, "discrete [ 3 ]", "continuous", 4, "continuous", "not supported"),
        (BIF, "{ 0, 1,", "{ 0, 0,", 4, "0", "declared twice"),
        (BIF, "variable hose", "variable Rain", 4, "Rain", "declared twice"),
        (BIF, "| Rain", "| rain", 8, "rain", "did you mean `Rain`?"),
        (BIF, "Rain, hose", "Rain, Rain", 8, "Rain", "listed twice"),
        (BIF, "(no, 1)", "(no, 3)", 12, "3", "`hose` has no state `3`"),
        (BIF, "(no, 1)", "(no)", 12, "(no)", "has 2 parents"),
        (BIF, "(no, 1)", "(no, 0)", 12, "(no, 0) 0.6, 0.4", "given twice"),
        (BIF, "(no, 1) 0.6, 0.4;", "", 8, "wet", "for (no, 1) is missing"),
        (BIF, "0.6, 0.4", "0.6, 0.3", 12, "(no, 1) 0.6, 0.3", "sums to 0.9,"),
        (BIF, "0.6, 0.4", "0,6, 0,4", 12, "(no, 1) 0,6, 0,4", "has 4 numbers"),
        (BIF, "0.6, 0.4", "1.4, -0.4", 12, "-0.4", "expected a probability"),
        (BIF, "0.6, 0.4", "NaN, 0.4", 12, "NaN", "expected a probability"),
        (BIF, "0.6, 0.4;", "0.6, 0.4", 12, "0.4", "expected `;`"),
        (BIF, "0.1;\n}", "0.1;", 14, ";", "the text ends here"),
        (BIF, "probability ( hose )", "/* ", 7, "/*", "never closed"),
        (BIF, "probability ( hose )", "// ", 4, "hose", "has no table"),
        (BIF, "probability ( hose )", "probability ( Rain )", 7, "Rain", "in line 6"),
        (BIF, "Rain ) { table", "Rain | wet ) { default", 8, "wet", "its own ancestor"),
        (HUGIN, "node hose", "continuous node hose", 3, "continuous", "not supported"),
        (HUGIN, "node hose", "decision hose", 3, "decision", "not supported"),
        (HUGIN, "net { }", "class lawn {", 1, "class", "not supported"),
        (HUGIN, "data = (0.2 0.8)", "model_data = (Binomial(1, 0.2))", 5, "model_data", "not supported"),
        (HUGIN, "(0 1) ", "", 8, "data", "needs 12 numbers, but has 10"),
        (HUGIN, "(0 1) ", "(0 1) (0 1)", 8, "data", "but has 14"),
        (HUGIN, "(0 1)", "(1)", 9, ")", "ends a row early"),
        (HUGIN, "(0.5 0.3 0.2)", "(1 1 1)", 6, "1 1 1", "sums to 3,"),
        (HUGIN, "hose { states", "hose { label = a states", 3, "=", "expected `;`"),
    ];
    for (text, old, new, line, marked, message) in cases {
        let text = replaced(text, old, new).replace('\n', "\r\n");
        let error = solve(&Request::new(&text)).expect_err(new);
        assert!(error.to_string().contains(message), "{error}");
        let place = error.place.unwrap();
        assert_eq!((place.line, &text[place.bytes]), (line, marked));
    }
}

#[test]
fn a_small_file_cannot_ask_for_a_huge_table() {
    let names: Vec<_> = (0..30).map(|index| format!("v{index}")).collect();
    let declare = |name| format!("variable {name} {{ type discrete [2] {{ a, b }}; }}\n");
    let mut text: String = names.iter().map(declare).collect();
    text += &format!("probability ({}) {{ default 1 0; }}", names.join(" "));
    let error = solve(&Request::new(text)).unwrap_err();
    assert!(error.message.contains("1.1e9 numbers"), "{error}");
}

#[test]
fn a_wrong_name_in_a_question_gets_a_suggestion() {
    for (evidence, query, help) in [
        ("Rain(yes).", "", "did you mean `'Rain'(yes)`?"),
        (
            "evidence(rain(YES), true).",
            "",
            "did you mean `'Rain'(yes)`?",
        ),
        ("wet(TRUE).", "", "did you mean `wet('TRUE')`?"),
        ("\\+wet(true).", "", "did you mean `wet('TRUE')`?"),
        ("wet = TRUE", "", "did you mean `wet('TRUE')`?"),
        ("Rain=yes", "", "did you mean `'Rain'(yes)`?"),
        ("hose('1').", "", "did you mean `hose(1)`?"),
        ("hose(2+).", "", "did you mean `hose('2+')`?"),
        ("wet(X).", "", "write one of `wet('TRUE')`, `wet('FALSE')`"),
        ("wet.", "", "write one of"),
        ("", "Rain", "did you mean `'Rain'`?"),
        ("", "wet, Rain", "did you mean `'Rain'`?"),
        ("", "P(Rain)", "did you mean `'Rain'`?"),
        ("", "wet(True)", "did you mean `wet('TRUE')`?"),
        (
            "",
            "P(hose(1) | wett('TRUE'))",
            "did you mean `wet('TRUE')`?",
        ),
        ("", "P(hose(7))", "write one of `hose(0)`"),
        ("", "sun(X)", "no variable `sun`"),
    ] {
        let request = Request {
            evidence: evidence.to_owned(),
            queries: vec![query.to_owned()],
            ..Request::new(BIF)
        };
        let error = solve(&request).expect_err(help).to_string();
        assert!(error.contains(help), "{evidence}{query}: {error}");
    }
    for query in ["wet(X)", "wet(_)", "wet/1", "P(wet)", "query(wet(State))."] {
        assert_eq!(rows(BIF, "evidence(hose(1), false).", query).len(), 2);
    }
}

#[test]
fn a_model_in_another_dialect_is_no_network() {
    for text in [
        "network = {A, B}",
        "node(person)",
        "net :- '{'.",
        "network.",
        "net\n\\exists_{=1} X: (P(X))\nd = 2",
        "class\nnode = {A}",
    ] {
        assert!(!is_network(text), "{text}");
    }
}
