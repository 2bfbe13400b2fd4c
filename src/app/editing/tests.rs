//! Tests of each kind of edit, given as the text before and after it.

use itertools::Itertools;

use super::*;
use crate::base::monitor::NoMonitor;
use crate::syntax::Format;
use crate::testing::example;

const PEOPLE: &str = "person = {Ann, Bob}\nSmokes(person)\nKnows(person, person)\n";
const EVIDENCE_MARK: &str = "====\n";

/// A line of `====` starts the evidence.
fn request(texts: &str) -> Request {
    let (model, evidence) = texts.split_once(EVIDENCE_MARK).unwrap_or((texts, ""));
    let mut request = Request::new(model);
    request.evidence = evidence.into();
    request
}

fn texts(request: &Request) -> String {
    match request.evidence.as_str() {
        "" => request.model.clone(),
        evidence => format!("{}{EVIDENCE_MARK}{evidence}", request.model),
    }
}

fn after(before: &str, edit: &Edit) -> String {
    let edited = apply(&request(before), edit);
    texts(&edited.unwrap_or_else(|error| panic!("{before}: {error}")))
}

fn refusal(before: &str, edit: &Edit) -> String {
    apply(&request(before), edit).unwrap_err().to_string()
}

pub(super) fn resize(sort: &str, size: usize) -> Edit {
    let sort = sort.into();
    Edit::Resize { sort, size }
}

pub(super) fn close(predicate: &str, is_closed: bool) -> Edit {
    Edit::Close {
        predicate: predicate.into(),
        is_closed,
    }
}

pub(super) fn observe(atom: &str, value: Option<bool>) -> Edit {
    let atom = atom.into();
    Edit::Observe { atom, value }
}

pub(super) fn set_weight(index: usize, value: f64) -> Edit {
    Edit::SetWeight { index, value }
}

#[test]
fn a_size_is_written_in_the_natural_form_and_can_be_taken_back() {
    #[rustfmt::skip]
    let cases = [
        ("t = {1,...,3} // days\nP(t)", 7, "t = {1,...,7} // days\nP(t)"),
        ("t = {A, 5,...,6}\nP(t)", 4, "t = {A, 5,...,7}\nP(t)"),
        ("t = {1,...,3}\nP(t)", 0, "t = 0 {1,...,3}\nP(t)"),
        ("t = {1,...,7}\nP(t)\n====\nP(7)", 3, "t = {1,...,2}\nP(t)\n====\nP(7)"),
        ("t = {A, B}\nP(t)", 6, "t = 6 {A, B}\nP(t)"),
        ("t = 3\nP(t)", 12, "t = 12\nP(t)"),
        ("t = {A}\nP(t)\n====\nP(B)", 3, "t = 3 {A}\nP(t)\n====\nP(B)"),
        ("t = {A}\nt = {B}\nP(t)", 3, "t = 3 {A}\nt = {B}\nP(t)"),
        ("t = {A}\nP(t)\n====\nt = 4\n", 2, "t = {A}\nP(t)\n====\nt = 2\n"),
        ("P(t)\n====\nt = {A}\n", 2, "P(t)\n====\nt = 2 {A}\n"),
        ("P(X) | Q(X)\nt = 6 # six", 7, "P(X) | Q(X)\nt = 7 # six"),
        ("P(X) | Q(X)\nt = { a, b }", 4, "P(X) | Q(X)\nt = { a, b, t0, t1 }"),
        ("P(X) | Q(X)\nt = {}", 2, "P(X) | Q(X)\nt = {t0, t1}"),
    ];
    for (before, size, expected) in cases {
        assert_eq!(after(before, &resize("t", size)), expected);
        let old_size = Outline::of(&request(before)).sorts[0].size;
        assert_eq!(after(expected, &resize("t", old_size)), before);
    }
}

#[test]
fn a_size_finds_a_form_where_the_usual_one_will_not_do() {
    #[rustfmt::skip]
    let cases = [
        ("// Title\nP(t)\n====\nP(A)", "// Title\nt = 3\nP(t)\n====\nP(A)"),
        ("s = {A} // one\r\nP(s, t)\r\n", "s = {A} // one\r\nt = 3\r\nP(s, t)\r\n"),
        ("/* a\nb */ P(t)\n", "/* a\nb */ P(t)\nt = 3\n"),
        ("t = {1,...,4, A}\nP(t)", "t = 3 {1,...,4, A}\nP(t)"),
        ("P(X) | Q(X)\nt = 6\n====\nP(t5)", "P(X) | Q(X)\nt = {t0, t1, t5}\n====\nP(t5)"),
        ("P(X) | P(t2)\nt = {a, t0, # b\n t1, t2}", "P(X) | P(t2)\nt = {a, t0 # b\n , t2}"),
    ];
    for (before, expected) in cases {
        assert_eq!(after(before, &resize("t", 3)), expected);
    }
}

#[test]
fn closing_adds_a_star_and_opening_removes_it() {
    #[rustfmt::skip]
    let cases = [
        ("t = {A}\n  P(t) 2 1 // p\n", "t = {A}\n  *P(t) 2 1 // p\n"),
        ("P(X) | Q(X)\nt = 2\n", "P(X) | Q(X)\nt = 2\n*P\n"),
        ("1 P(X) | Q(X)\nt = 2 # two", "1 P(X) | Q(X)\nt = 2 # two\n*P"),
    ];
    for (open, closed) in cases {
        assert_eq!(after(open, &close("P", true)), closed);
        assert_eq!(after(closed, &close("P", true)), closed);
        assert_eq!(after(closed, &close("P", false)), open);
        assert!(Outline::of(&request(closed)).predicates[0].is_closed);
    }
    let twice = "t = {A}\n* P(t)\n*P(t)\n1 *P(x)";
    let open = "t = {A}\nP(t)\nP(t)\n1 *P(x)";
    assert_eq!(after(twice, &close("P", false)), open);
}

#[test]
fn setting_a_weight_rewrites_it_and_rescales_the_other_heads() {
    #[rustfmt::skip]
    let cases = [
        ("P\nlog(2)P // p", 0, 0.1 + 0.2, "P\n0.3 P // p"),
        ("P\n1.5 P", 0, -1e-9, "P\n0 P"),
        ("P(X) | Q(X)\nt = 2\n2-1 P", 1, 3.0, "P(X) | Q(X)\nt = 2\n2 3 P"),
        ("1.0::a.", 0, 0.25, "0.25::a."),
        ("a:1/3.", 0, 7.0, "a:1."),
        ("0.2::a; 0.3::b.", 0, 0.7, "0.7::a; 0.3::b."),
        ("0.2::a; 0.3::b; 0.1::c.", 0, 0.8, "0.8::a; 0.15::b; 0.05::c."),
        ("0.5::a; 0.5::b; 0::c.", 0, 0.123456, "0.123456::a; 0.876544::b; 0::c."),
        ("1::a; 0::b; 0::c.", 0, 0.4, "0.4::a; 0.3::b; 0.3::c."),
        ("1/3::a; 1/3::b; 1/3::c.", 1, 0.333333, "0.3333::a; 0.333333::b; 0.333367::c."),
        ("0.5::a; 0.000002::b; 0.499998::c.", 0, 0.75, "0.75::a; 0.000001::b; 0.249999::c."),
        ("0.1::a; 1-0.4::b; 0.1::c.", 0, 0.9, "0.4::a; 1-0.4::b; 0::c."),
    ];
    for (before, index, value, expected) in cases {
        assert_eq!(after(before, &set_weight(index, value)), expected);
    }
}

#[test]
fn the_prize_of_monty_hall_can_be_moved() {
    let mut request = Request::new(example("monty-hall.pl"));
    request = apply(&request, &set_weight(0, 0.5)).unwrap();
    let line = "0.5::prize(1); 0.25::prize(2); 0.25::prize(3).";
    assert!(request.model.contains(line), "{}", request.model);
    let report = crate::solve(&request).unwrap();
    assert_eq!(report.z().exact.as_deref(), Some("1/2"));
}

#[test]
fn a_slider_is_labelled_with_its_formula_or_head() {
    let labels = |model: &str| {
        let sliders = Outline::of(&Request::new(model)).weights;
        sliders.into_iter().map(|slider| slider.label).collect_vec()
    };
    let network = "t = {A}\nP(t)\n1.3 : P(x)\n2 × !P(x)";
    assert_eq!(labels(network), ["P(x)", "!P(x)"]);
    let program = "0.1 :: a.\nb:0.2 ; c(1):1/3 :- a.\n1/0::d.\n3/2::e.";
    assert_eq!(labels(program), ["a", "b", "c(1)"]);
    assert_eq!(labels("0.3::a. 0.4::b(0.5)."), ["a", "b(0.5)"]);
    let row = labels("0.3::a; 0.7::b :- c; d. 0.5::c. 0.5::d.");
    assert_eq!(row, ["a :- c; d", "b :- c; d", "c", "d"]);
    let coins = labels(&example("coins.wfomcs"));
    assert_eq!(coins[..2], ["Heads when true", "Heads when false"]);
}

#[test]
fn an_observation_is_changed_however_it_is_written() {
    const WFOMCS: &str = "P(X) | Q(X)\nt = 3\n";
    const PROGRAM: &str = "0.5::a. 0.5::b. 0.5::p(1, 'x y').\n";
    // Each case has the start of the texts, the atom, and three versions of the rest: as it is written,
    // with the atom false, and without the atom.
    #[rustfmt::skip]
    let cases = [
        (PEOPLE, "Knows(Ann,Bob)", "====\nSmokes(Ann)\n Knows( Ann, Bob )\n", "====\nSmokes(Ann)\n !Knows( Ann, Bob )\n", "====\nSmokes(Ann)\n"),
        (PEOPLE, "Smokes(Ann)", "====\n?Smokes(Ann) // why\n", "====\n!Smokes(Ann) // why\n", "====\n// why\n"),
        (PEOPLE, "Smokes(Ann)", "====\nSmokes(Ann)\r\n!Smokes(Ann)\r\n", "====\n!Smokes(Ann)\r\n!Smokes(Ann)\r\n", ""),
        (PEOPLE, "Smokes(Ann)", "Smokes(Ann).\nSmokes(x).\n", "!Smokes(Ann).\nSmokes(x).\n", "Smokes(x).\n"),
        (PEOPLE, "Smokes(Ann)", "inf Smokes(Ann)\n", "!Smokes(Ann).\n", ""),
        (WFOMCS, "P(t1)", "P(t0), P(t1), P(t2)", "P(t0), ~P(t1), P(t2)", "P(t0), P(t2)"),
        (WFOMCS, "P(t1)", "====\nP(t0), P(t1) # c", "====\nP(t0), ~P(t1) # c", "====\nP(t0) # c"),
        (PROGRAM, "a", "evidence(a, true). evidence(b).\n", "evidence(a, false). evidence(b).\n", "evidence(b).\n"),
        (PROGRAM, "a", "evidence(\\+a, false).\n", "evidence(\\+a, true).\n", ""),
        (PROGRAM, "a", "evidence(a /* why */).\n", "evidence(\\+a /* why */).\n", "/* why */\n"),
        (PROGRAM, "p(1,'x y')", "evidence(p(1, 'x y')).\n", "evidence(\\+p(1, 'x y')).\n", ""),
        (PROGRAM, "a", "====\na, b, a.\n", "====\n\\+a, b, \\+a.\n", "====\nb.\n"),
        (PROGRAM, "a", "====\na, a.\nb.\n", "====\n\\+a, \\+a.\nb.\n", "====\nb.\n"),
    ];
    for (head, atom, written, negated, removed) in cases {
        let before = format!("{head}{written}");
        let edited = |value| after(&before, &observe(atom, value));
        assert_eq!(edited(Some(false)), format!("{head}{negated}"));
        assert_eq!(edited(None), format!("{head}{removed}"));
    }
    for (negated, expected) in [
        ("evidence(\\+ a).", "evidence(a)."),
        ("evidence(not(a)).", "evidence((a))."),
        ("====\n!a, b", "====\na, b"),
    ] {
        let edited = after(&format!("{PROGRAM}{negated}"), &observe("a", Some(true)));
        assert_eq!(edited, format!("{PROGRAM}{expected}"));
    }
}

#[test]
fn a_new_observation_is_appended_in_the_dialects_notation() {
    for (before, atom, added) in [
        (PEOPLE, "Knows(Ann,Bob)", "====\n!Knows(Ann,Bob)\n"),
        ("P(X) | Q(X)\nt = 3\n====\nP(t0) # c", "P(t1)", "\n~P(t1)"),
        ("0.5::a. 0.5::b.\n====\nb\n", "a", "\\+a.\n"),
    ] {
        let observed = after(before, &observe(atom, Some(false)));
        assert_eq!(observed, format!("{before}{added}"));
        assert_eq!(after(&observed, &observe(atom, None)), before);
    }
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() {
    let rule = "0.5::w(1). l(1).\nevidence(w(X)) :- l(X).";
    #[rustfmt::skip]
    let cases = [
        (PEOPLE, resize("person", 1), "has 2 named constants, so its size cannot be 1"),
        (PEOPLE, resize("persons", 3), "did you mean `person`?"),
        (PEOPLE, resize("person", usize::MAX), "too large"),
        ("P(X) | Q(X)\nt = {a, b, t0}", resize("t", 1), "has 2 named constants"),
        (rule, resize("t", 3), "no domain to resize"),
        (PEOPLE, close("Smoke", true), "did you mean `Smokes`?"),
        ("P(X) | LEQ(X,X)\nt = 2", close("LEQ", true), "linear order"),
        (rule, close("w", true), "no predicate to close"),
        (PEOPLE, set_weight(0, 1.0), "no longer has this weight"),
        ("P\n1 P", set_weight(0, f64::NAN), "finite"),
        ("P\n1 P", set_weight(0, 1e9), "cannot be written here"),
        (PEOPLE, observe("Smokes(Ann) v Smokes(Bob)", Some(true)), "not a ground atom"),
        (PEOPLE, observe("", None), "not a ground atom"),
        (PEOPLE, observe("Smokes(Cy)", Some(true)), "has no atom `Smokes(Cy)`"),
        (rule, observe("\\+w(1)", Some(true)), "not a ground atom"),
        (rule, observe("w(_)", Some(true)), "not a ground atom"),
        (rule, observe("w(1)", None), "line 2, column 1: this evidence may cover `w(1)`"),
        ("0.5::a.\n====\n0.5 a", observe("a", None), "evidence line 1"),
    ];
    for (before, edit, cause) in cases {
        let message = refusal(before, &edit);
        assert!(message.contains(cause), "{edit:?}: {message}");
    }
}

#[test]
fn an_outline_keeps_its_lists_while_the_evidence_is_wrong() {
    let evidence = "Smokes(Cy)\n?Smokes(Bob)\n!Smokes(Cy)\n!Knows(Ann, Bob)";
    let outline = Outline::of(&request(&format!("{PEOPLE}Smokes(Ann).\n====\n{evidence}")));
    assert!(outline.is_read && outline.error.is_some());
    assert_eq!(outline.predicates.len(), 2);
    let observations = outline.observations.iter();
    let observations =
        observations.map(|observed| (observed.atom.as_str(), observed.value().unwrap()));
    let expected = [
        ("Smokes(Ann)", true),
        ("Smokes(Cy)", true),
        ("Knows(Ann,Bob)", false),
    ];
    assert_eq!(observations.collect_vec(), expected);
    assert!(!Outline::of(&request("P(t)\n1 Q(x)")).is_read);
}

#[test]
fn an_override_that_cannot_be_inlined_stays_until_an_edit_replaces_it() {
    let mut wrong = request(PEOPLE);
    wrong.domains = vec![(None, 1)];
    wrong.closed = vec!["Nope".into(), "Knows".into()];
    let written = inline_overrides(&wrong);
    assert_eq!(written.model, PEOPLE.replace("Knows", "*Knows"));
    assert_eq!(written.domains, wrong.domains);
    assert_eq!(written.closed, ["Nope"]);
    assert_eq!(inline_overrides(&written), written);

    let resized = apply(&wrong, &resize("person", 3)).unwrap();
    let opened = apply(&resized, &close("Nope", false)).unwrap();
    assert!(!overrides::has_any(&opened));
    assert!(opened.read(&NoMonitor).is_ok());
    assert!(opened.model.starts_with("person = 3 {Ann, Bob}"));

    wrong.model += "1 Smokes(";
    assert_eq!(inline_overrides(&wrong), wrong);
}

#[test]
fn types_keep_their_order_when_one_gets_a_declaration() {
    let mut before = request("R(s, t)\n====\nR(A, B)");
    before.domains = vec![(Some("t".into()), 2)];
    let written = inline_overrides(&before);
    assert_eq!(written.model, "R(s, t)\ns = {}\nt = 2\n");
    assert!(written.domains.is_empty());
}

#[test]
fn the_format_is_stated_only_where_detection_would_miss_it() {
    let mut stated = request(PEOPLE);
    stated.format = Some(Format::Mln);
    assert_eq!(inline_overrides(&stated).format, None);

    let before = request("T = {A}\nP(T)\n1 P(x)");
    assert_eq!(before.dialect(), Format::Mln);
    let edited = |edit| apply(&before, &edit).unwrap().format;
    assert_eq!(edited(close("P", true)), None);
    let bare = request("P(T)\n1 P(x)");
    let resized = apply(&bare, &resize("T", 2)).unwrap();
    assert_eq!(resized.format, Some(Format::Mln));
    assert_eq!(inline_overrides(&resized), resized);
}
