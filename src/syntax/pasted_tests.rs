//! Tests of models as people type them, or paste them from slides and papers.

use crate::testing::{example, run};
use crate::{Engine, Report, Request};

const PEOPLE: &str = "person = {Ida, Jo}\nA(person)\nB(person)\nR(person, person)\n";

/// Fills in a request from `text`. A leading `+` stands for the declarations in `PEOPLE`, and a line of
/// `====` starts the evidence.
fn request(text: &str, request: &mut Request) {
    let text = text
        .strip_prefix('+')
        .map_or_else(|| text.to_owned(), |rest| format!("{PEOPLE}{rest}"));
    let (model, evidence) = text.split_once("\n====\n").unwrap_or((&text, ""));
    (request.model, request.evidence, request.queries) =
        (model.into(), evidence.into(), vec!["*".into()]);
}

fn report(text: &str) -> Report {
    run("", |changed| request(text, changed)).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn numbers(report: &Report) -> Vec<String> {
    let queries = report
        .queries()
        .map(|query| format!("{} {:.9}", query.query, query.estimate));
    queries
        .chain([report.z().estimate[..12].to_owned()])
        .collect()
}

#[test]
fn unambiguous_notation_is_read_without_a_warning() {
    #[rustfmt::skip]
    let cases: &[(&str, &[&str])] = &[
        ("+A(x) => B(x).", &[
            "+∀x, A(x) ⇒ B(x).", "+∀x. A(x) ⇒ B(x).", "+∀x(A(x) → B(x)).", "+∀x, (A(x) ⊃ B(x)).", "+FORALL x, A (x) => B(x).",
            "+∞ A(x) ⇒ B(x)", "+inf A(x) => B(x)", "+∞ : ∀x A(x) ⇒ B(x).", "++Inf (A(x) => B(x))", "+-∞ A(x) ∧ ¬B(x)",
            "+∀x, ¬A(x) ∨ B(x).", "+\\forall x \\neg A(x) \\lor B(x).", "+\u{f022}x A(x) \u{f0de} B(x).", "+∀x′, A(x′) ⇒ B(x′).",
        ]),
        ("+EXIST y R(x, y).", &["+∀x, ∃y, R(x,y).", "+∀x∃y R(x,y).", "+FORALL x, EXIST y, R(x,y).", "+∀x,∃y:R(x,y).", "+(∀x)(∃y) R(x,y).", "+∀x₁ ∃x₂ R(x₁,x₂)."]),
        ("+R(x, y) => R(y, x).", &[
            "+∀x y R(x,y) ⇒ R(y,x).", "+∀x,y(R(x,y) ⇒ R(y,x)).", "+∀x, y, R(x,y) ⇒ R(y,x).", "+∀x y. R(x,y) ⇒ R(y,x).",
            "+∀x, y, x 6= y ˆ R(x,y) ⇒ R(y,x).", "+∀x, y: x =\u{338} y ∧ R(x,y) −→ R(y,x).", "+R(x,y) ⇐⇒ R(y,x).",
        ]),
        ("person = {Ida, Jo}\nA(person)\nB(person)\nR(person, person!)", &["+∀x ∃!y R(x,y).", "+∀x, ∃=1 y, R(x,y)."]),
        ("+1.3 A(x) => B(x)", &[
            "+1.3 : A(x) => B(x)", "+1.3 :: A(x) ⇒ B(x)", "+1.3 × A(x) ⇒ B(x)", "+1.3·(A(x) ⇒ B(x))", "+1.3: A(x) =⇒ B(x)",
            "+1.3 * (A(x) => B(x))", "+1.3, A(x) ⇒ B(x)", "+ln(exp(1.3)) A(x) ⇒ B(x)", "+1.3 A(x) = > B(x)", "+1.3 B(x) ⇐= A(x)", "+1.3 ∼A(x) ∨ B(x)",
        ]),
        ("person = {Person1, Person2}\nA(person)\n1 A(x)", &["person = 2\nA(person)\n1 A(x)", "A(person)\nperson = 2\n1 :: A(x)"]),
        ("\\forall X: (A(X) -> B(X))\nd = 3", &["∀X, A(X) ⇒ B(X)\nd = 3", "∀x, A(x) =⇒ B(x)\nd = 3", "∞ A(X) -> B(X)\nd = 3"]),
        ("\\forall X: (\\exists Y: (R(X,Y)))\nd = 2", &["∀X, ∃Y, R(X,Y)\nd = 2", "∀X ∃Y R(X,Y)\nd = 2"]),
        ("Rain -> \\forall X: (Wet(X))\nd = 2", &["∀X, Rain ⇒ Wet(X)\nd = 2"]),
        ("1.3 A(X) -> B(X)\nd = 2", &["1.3 : A(X) ⇒ B(X)\nd = 2", "1.3 × A(X) -> B(X)\nd = 2"]),
        ("0.3::flu. 0.5::ill; 1/4::tired :- flu.", &[
            "0.3::ﬂu. 0.5::ill; 1/4::tired :− flu.", "0.3 : : flu. 0.5∷ill; 1/4::tired : - flu.",
            "flu:0.3.\nill:0.5 ; tired:1/4 :- flu.",
            ":- use_module(library(pita)).\n:- if(current_predicate(use_rendering/1)).\n:- use_rendering(c3).\n:- endif.\n\
             :- pita.\n:- begin_lpad.\nflu : 0.3.\nill:0.5; tired:0.25 :- flu.\n:- end_lpad.",
        ]),
        ("0.3::rain.", &["rain:0.3."]),
        ("0.5::a. 0.5::b.\n====\n\\+a. b.", &["0.5::a. 0.5::b.\n====\n!a, b"]),
    ];
    for (plain, spellings) in cases {
        let expected = numbers(&report(plain));
        for spelling in *spellings {
            let report = report(spelling);
            assert_eq!(
                (numbers(&report), report.warnings()),
                (expected.clone(), &[][..]),
                "{spelling}"
            );
        }
    }
}

#[test]
fn ambiguous_notation_is_read_with_one_warning() {
    #[rustfmt::skip]
    let cases = [
        ("+1.3 ∀x A(x) ⇒ B(x)", "line 5, column 5", "counts once"),
        ("+1.3 : (FORALL x, y R(x, y))", "line 5, column 8", "delete the quantifier"),
        ("1.3 ∀X, A(X) ⇒ B(X)\nd = 2", "line 1", "counts once"),
        ("+1.3 * A(x) => B(x)", "line 5, column 5", "formula into two"),
        ("+1.3*A(x) => B(x)", "line 5, column 4", "formula into two"),
        ("+– 1.3 A(x)", "line 5, column 1", "bullet"),
        ("+1. A(x) => B(x)", "line 5, column 1", "numbers an item"),
        ("+(2) A(x) => B(x)", "line 5, column 1", "numbers an item"),
        ("+2.3 ¬∃y R(x, y) ⇒ A(x)", "line 5, column 17", "extends past this"),
        ("Rain\nWet\n1 Rain = True ^ Wet ^ Rain", "line 3, column 3", "compares two names"),
        ("+1 R(_, x)", "line 5", "occurs nowhere else"),
        ("+1 A(t) => A(t+1)", "line 5", "not valid arithmetic"),
        ("+1 A(x)\n====\nB(?x)", "evidence line 1", "evidence has no variables"),
        ("t = {1-5}\nA(t)", "line 1", "`{1,...,5}`"),
        ("Smokes(X) | B(X)\nd = 2\nSmoke(d0)", "line 3", "did you mean `Smokes`?"),
        ("A(X) | A(X, Y)\nd = 2", "line 1, column 8", "different predicates"),
        ("0.3::a(ann).\nquery(a(anne)).", "line 2", "did you mean `ann`?"),
        ("+1 A(x)\n====\nB(ida)", "evidence line 1, column 3", "`ida` and `Ida`"),
        ("+1 A(x)\n====\nB(\"Jo\")", "evidence line 1", "`\"Jo\"` and `Jo`"),
        ("+1 A(x)\n====\nB(J\u{43e})", "evidence line 1", "Latin and Cyrillic"),
        ("+1 A(x) => B(\u{445})", "line 5, column 13", "two variables"),
        ("0.3::a(bob).\nquery(a(b\u{43e}b)).", "line 2", "Latin and Cyrillic"),
        ("+1 A(IDA)", "line 5", "`IDA` and `Ida`"),
        ("A(t)\n====\nA(Bob)\nA(bob)", "evidence line 2", "`bob` and `Bob`"),
        ("+1 A(x)\n====\nB(Idda)", "evidence line 1", "did you mean `Ida`?"),
        ("+1 A(x)\n====\nB(x)", "evidence line 1", "evidence has no variables"),
        ("+1 A(P) => B(P)", "line 5", "write `p`"),
        ("+1 A(x) => R(x, ida)", "line 5, column 16", "not the constant `Ida`"),
        ("+1 A(x) ^ x != jo", "line 5", "not the constant `Jo`"),
        ("A(t)\n1 A(bob)\n====\nA(Bob)", "line 2", "not the constant `Bob`"),
        ("A(t)\n1 A(bob)\n====\nA(bob)", "line 2", "capital letter"),
        ("level = {Hi}\nA(Level)\n1 A(Hi)", "line 2", "`Level` and `level`"),
        ("+Rules\n1 A(x)", "line 5", "heading"),
        ("t = {2,4,...,8}\nA(t)", "line 1", "every whole number"),
        ("+(EXIST y R(x, y)) ^ A(y).", "line 5, column 23", "outside the quantifier"),
        ("∀X (A(X) ∧ B(X)) ⇒ C(X)\nd = 2", "line 1, column 22", "outside the quantifier"),
        ("∃x A(X)\nd = 2", "line 1, column 2", "did you mean `X`?"),
        ("A(X) B(X)\nd = 2", "line 1, column 6", "no operator"),
        ("Tired(X) -> tired(X)\nd = 2", "line 1", "`tired` and `Tired`"),
        ("A(Bob) | B(Bob)\nd = {bob, ann}", "line 1", "not the constant `bob`"),
        ("A(X) & B(X) -> False\nd = 2", "line 1", "ordinary predicate"),
        ("0.3::a(bob).\nb :- a('bob').", "line 2", "`'bob'` and `bob`"),
        ("0.3::a(bob).\nquery(a(Bob)).", "line 2", "not the constant `bob`"),
        ("0.3::a.\nquery(a, true).", "line 2", "`query/2`"),
        ("0.3::a. 0.3::b.\nevidence(a, b, true).", "line 2", "`evidence/3`"),
        ("0.3::a.\n0.9::evidence(a).", "line 2", "without a probability"),
        ("0.3::a.\nevidance(a).", "line 2", "does nothing"),
        ("0.3::a. 0.3::b.\nfalse :- a, b.", "line 2", "no constraints"),
        ("3/2::a.\n0.5::b. query(b).", "line 1", "outside [0, 1]"),
        ("0.5::a; 0.50000000000001::b.", "line 1", "divided by their sum"),
        ("0.5::b.\n0.5::a(X).", "line 2", "leaves out `a/1`"),
        ("0.5::b.\nn(0). n(Y) :- n(X), Y is X + 1.", "line 2", "leaves out `n/1`"),
    ];
    for (text, place, cause) in cases {
        let warnings: Vec<_> = report(text)
            .warnings()
            .iter()
            .map(ToString::to_string)
            .collect();
        assert!(
            matches!(&warnings[..], [only] if only.starts_with(place) && only.contains(cause)),
            "{text}: {warnings:?}"
        );
    }
    let z = |text| report(text).z().estimate;
    assert_eq!(
        z("+1.3 ∀x A(x) ⇒ B(x)"),
        z("+1.3 (A(Ida) => B(Ida)) ^ (A(Jo) => B(Jo))")
    );
}

#[test]
fn wrong_notation_is_refused_at_its_line_with_advice() {
    #[rustfmt::skip]
    let cases = [
        ("+% a note\n1 A(x)", "line 5, column 1", "comments start with `//`"),
        ("+1 A(x) % a note", "line 5, column 8", "comments start with `//`"),
        ("+1 A(x)\n# a note", "line 6, column 1", "comments start with `//`"),
        ("+1 A(x) ^\n% a note\nB(x)", "line 6, column 1", "comments start with `//`"),
        ("A(X)\n// a note\nd = 2", "line 2, column 1", "comments start with `#`"),
        ("0.3::a.\n// a note\nb.", "line 2, column 1", "comments start with `%`"),
        ("+• 1.3 A(x)", "line 5, column 1", "bullet"),
        ("+1 B(x)\n- A(x) => B(x).", "line 6, column 1", "bullet"),
        ("+* 1.3 A(x)", "line 5, column 1", "bullet"),
        ("+1. 1.3 A(x)", "line 5, column 1", "item in a list"),
        ("0.3::a.\n▪ 0.3::b.", "line 2, column 1", "bullet"),
        ("1 0.3::a.\n2 0.3::b.", "line 1, column 1", "number of a line"),
        ("+80% A(x)", "line 5, column 3", "`log(0.8/0.2)`"),
        ("+w1 : A(x)", "line 5, column 4", "a number before it"),
        ("+w1 = 1.5", "line 5, column 6", "`$w1`"),
        ("+(A(x), 1.5)", "line 5, column 6", "put a weight before"),
        ("+1 B(x) :- A(x)", "line 5, column 8", "`=>`"),
        ("A(X) | B(X)\nd = 2\n0.5 A", "line 3", "two weights"),
        ("0.3::Rain.", "line 1, column 6", "a capital is a variable"),
        ("0.3::a(1).\nb :- a(X), X != 2.", "line 2, column 14", "`\\=`"),
        ("+=====", "line 5, column 1", "found `=`"),
        ("+A(x)\n-> B(x).", "line 6, column 1", "`=>`"),
        ("+1 A(x) =>\n2 B(x)", "line 5, column 8", "after this"),
        ("+A(x) => B(x)   1.5", "line 5, column 16", "put the weight first"),
        ("+A(x) => B(x) : 1.5", "line 5, column 16", "put the weight first"),
        ("+1 A(x) AND B(x)", "line 5, column 8", "`^`"),
        ("+1 A(x) V B(x)", "line 5, column 8", "`v`"),
        ("+∀x, not A(x).", "line 5, column 5", "`!`"),
        ("not A(X)\nd = 2", "line 1, column 1", "`~`"),
        ("+∀x ∈ person A(x).", "line 5, column 4", "drop the `∈`"),
        ("∀XA(X)\nd = 2", "line 1, column 2", "`X A(...)`"),
        ("∀X, A(f(X))\nd = 2", "line 1, column 7", "function"),
        ("+1 A(x) = True => B(x)", "line 5, column 8", "`!A(x)`"),
        ("+1 A(x)\n====\nA(Ida)\nA(Jo) = False", "evidence line 2", "`!A(Jo)`"),
        ("+1 A(x)\n====\nA(Ida)\nevidence(A(Jo), true).", "evidence line 2", "ProbLog"),
        ("+1 A(x)\n====\nA(Ida)\n\\+A(Jo)", "evidence line 2", "`!Smokes(Ann)`"),
        ("+1 A(x)\n====\nA(Ida)\n% a note", "evidence line 2", "comments start with `//`"),
        ("A(X) | B(X)\nd = 2\n====\nnot A(d0)", "evidence line 1", "`~Smokes(Ann)`"),
        ("A(X) | B(X)\nd = 2\n====\nA(d0) false", "evidence line 1", "`~A(d0)`"),
        ("0.3::a.\n====\na = false", "evidence line 1", "`\\+rain`"),
        ("0.3::a. 0.3::b.\n:- a, b.", "line 2, column 4", "`evidence(broken, false).`"),
        ("0.3::a.\n:- a.", "line 2, column 4", "no constraints"),
        ("0.3::a.\n?- a.", "line 2, column 1", "`query(a).`"),
        ("0.3: a.", "line 1, column 1", "`::`"),
        ("a.\n1/3 : b :- a.", "line 2, column 1", "`::`"),
        ("a.\n0.3 b.", "line 2, column 1", "`::`"),
        ("0.3::a.\na → b.", "line 2", "`wet :- rain.`"),
        ("0.3::a.\na => b.", "line 2", "`wet :- rain.`"),
        ("0.3::a.\nb :- a & a.", "line 2, column 8", "`,` for and"),
        ("0.3::a.\nb :- a,\nc :- b.", "line 2, column 7", "a period in place of this"),
        ("0.3::a.\nb :-\n  a,\n  a;\n0.5::c.", "line 4, column 4", "a period in place of this"),
        ("0.3::a,\n0.5::b.", "line 1, column 7", "a period in place of this"),
        ("0.3::a.\nb :- a\n:- use_module(library(lists)).", "line 2, column 6", "a period after this"),
        ("0.3::a.\nb :- a, c :- b.", "line 2, column 11", "is a period missing"),
        ("0.3::a.\nb :- a,\nquery(a).\nquery(b).", "line 3, column 1", "is a period missing"),
        ("0.3::a.\nb :- a,\n  a, 0.5::c.", "line 3, column 9", "a body cannot have"),
        ("BAYES\n1\n2\n1\n1 0\n2\n0.3 0.7", "line 1", "UAI files"),
        ("// Rain\ndomain Day 3 {}\npredicate wet(Day)\nwet(D) 0.3 0.7", "line 2", "`.fg`"),
        ("predicate rain\nrain 0.3 0.7", "line 1", "`.fg`"),
        ("<?xml version=\"1.0\"?>\n<BIF VERSION=\"0.3\">", "line 1", "XMLBIF"),
        ("predicate head(word)\n1 head(x) ^", "line 2", "expected"),
        ("+#unique{+x, +y}\n1 R(+x, +y)", "line 5, column 1", "being learnt"),
    ];
    for (text, place, advice) in cases {
        let message = run("", |changed| request(text, changed))
            .expect_err(text)
            .to_string();
        assert!(
            message.starts_with(place) && message.contains(advice),
            "{text}: {message}"
        );
    }
}

#[test]
fn correct_models_get_no_warning() {
    let gallery: Vec<serde_json::Value> = serde_json::from_str(&example("gallery.json")).unwrap();
    for entry in gallery {
        let request: Request = serde_json::from_value(entry["request"].clone()).unwrap();
        let request = Request {
            model: example(entry["file"].as_str().unwrap()),
            ..request
        };
        assert_eq!(
            request
                .read(&crate::base::monitor::NoMonitor)
                .unwrap()
                .warnings,
            [],
            "{}",
            entry["title"]
        );
    }
    for text in [
        "t = {A, B, Bob, bob}\nP(t)\n1 P(a) => P(C)\n====\nP(bob)",
        "role = {Student}\nperson = {Ann}\nHas(person, role)\n1 Has(student, Student)",
        "+1.3 *A(x) ^ B(x)\n-1.3 EXIST y R(x, y) => A(y)\n1 EXIST y !R(x, y) v A(x)\n====\nA(Person1)\nA(Person2)\nA(Ian)",
        "Tag(word, tag)\n1 Tag(?w, V)\n====\nTag(flies, N)",
        "Says(word)\n1 Says(Tea)\n2 Says(Tea)\n3 Says(Tea)\n1 Says(TEA)\n2 Says(TEA)\n3 Says(TEA)",
        "inf(t)\nt = {A}\n1 inf(x)",
        "1.3 \\forall X: (A(X))\n1 ExactlyOne[A, B]\nExactlyOne[A, C] & (A(X) -> B(X)).\nd = 2",
        "bool = {True, False}\nP(bool)\n1 P(b) ^ b = True",
        "0.3::a(x). query(q, r). b :- query(q, _), a(X), a(X). query(b).",
    ] {
        assert_eq!(report(text).warnings(), [], "{text}");
    }
}

#[test]
fn an_atom_listed_as_unknown_stays_open_under_a_closed_predicate() {
    for engine in [Engine::Exact, Engine::Lifted] {
        let change = |changed: &mut Request| {
            request(
                "t = {A, B, C}\nLit(t)\nlog(3) Lit(x)\n====\nLit(A)\n?Lit(B)\n?Lit(A)",
                changed,
            );
            (changed.closed, changed.engine) = (vec!["Lit".into()], engine);
        };
        let expected = [
            "Lit(A) 1.000000000",
            "Lit(B) 0.750000000",
            "Lit(C) 0.000000000",
            "1.2000000000",
        ];
        assert_eq!(numbers(&run("", change).unwrap()), expected);
    }
}

#[test]
fn a_star_asks_a_program_its_own_queries_or_else_every_predicate() {
    let program = "d(1). d(2). 0.5::a(X) :- d(X). b :- a(X), \\+a(2). 0.5::\\+b :- d(1).";
    let asked = |text: &str| {
        report(text)
            .queries()
            .map(|query| query.query)
            .collect::<Vec<_>>()
    };
    assert_eq!(asked(program), ["d(1)", "d(2)", "a(1)", "a(2)", "b"]);
    assert_eq!(asked(&format!("{program} query(b).")), ["b"]);
}
