//! Tests of which box each opened file goes into, and of saving files and opening them again.

use super::tab::{IMPLIES, SharedStorage, Tab, UNDO, open, paste};
use crate::app::editing::{Edit, TextBox};
use crate::app::state::action::{Action, Export};
use crate::app::state::page::{Notice, View};
use crate::app::state::settings::{Choice, Setting};
use crate::app::worker_requests::{File, Role};
use crate::syntax::Semantics;
use crate::tasks::{Request, Task};

type NameAndText<'a> = (&'a str, &'a str);

const PROGRAM: &str = "0.5::rain.\nwet :- rain.\n";

/// The first letter of each file's box, or `i` if it is included and `-` if it is left out.
fn roles(tab: &Tab) -> String {
    let letter = |role| match role {
        Role::Box(text_box) => &TextBox::label(text_box)[..1],
        Role::Included => "i",
        Role::LeftOut => "-",
    };
    let files = &tab.state.document.opened.as_ref().unwrap().files;
    files.iter().map(|(_, note)| letter(note.role)).collect()
}

#[test]
fn files_are_sorted_by_their_content_first_and_in_any_order() {
    let (model, program) = (("model.mln", IMPLIES), ("alarm.pl", PROGRAM));
    let cases: &[(Task, &[NameAndText], &str)] = &[
        (Task::Map, &[("query.db", "Q(1)\nQ(2)\n")], "Q"),
        (Task::Map, &[model, ("query.db", "Q(1)\n")], "MQ"),
        (
            Task::Map,
            &[model, ("query.db", "Q(1)\n"), ("evidence.db", "P(1)")],
            "MQE",
        ),
        (Task::Map, &[model, ("Albuquerque.db", "P(1)\n")], "ME"),
        (Task::Map, &[model, ("query1.db", "P(1)\n")], "ME"),
        (Task::Map, &[model, ("query.db", "!P(1)\n")], "ME"),
        (
            Task::Map,
            &[model, ("evidence.txt", "P(1)\n"), ("ask.txt", "P, Q")],
            "MEQ",
        ),
        (Task::Map, &[model, ("queries.txt", "P(1) ^ Q(2)\n*")], "MQ"),
        (
            Task::Map,
            &[("a.db", IMPLIES), ("b.mln", "// seen\n!P(1)\n")],
            "ME",
        ),
        (
            Task::Map,
            &[("types.mln", "t = {A}\nP(t)"), ("x.txt", "P(A)")],
            "ME",
        ),
        (Task::Map, &[program, ("evidence.pl", "rain.\n")], "ME"),
        (
            Task::Map,
            &[
                program,
                ("seen.pl", "evidence(wet) :- true.\n"),
                ("q.pl", "query(rain)."),
            ],
            "MEQ",
        ),
        (
            Task::Map,
            &[("facts.pl", "edge(a, b).\nquery(edge(a, _)).")],
            "M",
        ),
        (
            Task::Map,
            &[("main.pl", ":- consult(alarm).\nquery(wet)."), program],
            "Mi",
        ),
        (
            Task::Map,
            &[
                model,
                ("README.md", "This folder has a model (and more)."),
                ("cat.png", "GIF89a"),
            ],
            "M--",
        ),
        (Task::Map, &[model, ("worlds.db", "P(1)\n---\nQ(1)")], "MD"),
        (
            Task::Learn,
            &[("alarm_ev.pl", "evidence(wet, true).\n")],
            "D",
        ),
        (
            Task::Learn,
            &[("train.txt", "Q(1)\n"), ("more.txt", "Q(2)\n")],
            "DD",
        ),
        (
            Task::Learn,
            &[
                ("m.txt", "P(t)\nQ(t)\nP(x) => Q(x)\n"),
                ("train.txt", "Q(1)\n"),
            ],
            "MD",
        ),
    ];
    for &(task, files, expected) in cases {
        let reversed: Vec<_> = files.iter().copied().rev().collect();
        for (files, expected) in [
            (files, expected.to_owned()),
            (&reversed, expected.chars().rev().collect()),
        ] {
            let mut tab = Tab::of(Request {
                task,
                ..Request::new(IMPLIES)
            });
            tab.act(open(files));
            assert_eq!(roles(&tab), expected, "{files:?}");
        }
    }
}

#[test]
fn several_data_files_are_several_databases() {
    let mut tab = Tab::of(Request {
        task: Task::Learn,
        ..Request::new(IMPLIES)
    });
    tab.act(open(&[("a.db", "Q(1)"), ("b.db", "Q(2)\r\nP(2)\r\n")]));
    assert_eq!(tab.request().data, "Q(1)\n---\nQ(2)\nP(2)\n");
    tab.act(UNDO);
    assert_eq!(tab.request().data, "");
}

#[test]
fn one_click_moves_a_file_and_gives_its_box_the_earlier_text() {
    let mut tab = Tab::asking_all(IMPLIES, "P(2)");
    tab.act(open(&[("a.db", "Q(1)"), ("b.txt", "P")]));
    assert_eq!(tab.texts(), [IMPLIES, "Q(1)", "P", ""]);
    tab.type_keys(TextBox::Model, "// mine");
    tab.act(Action::ChooseRole(0, Role::Box(TextBox::Queries)));
    assert_eq!(
        tab.texts(),
        [&format!("{IMPLIES}// mine"), "P(2)", "Q(1)\nP", ""]
    );
    tab.act(UNDO);
    assert_eq!(tab.request().evidence, "Q(1)");
}

#[test]
fn a_model_keeps_the_texts_that_were_opened_for_it_and_no_others() {
    let mut tab = Tab::new(&SharedStorage::default());
    tab.act(Action::NewDraft);
    tab.act(open(&[("a.db", "P(1)\n")]));
    tab.act(open(&[("a.mln", IMPLIES)]));
    assert_eq!(
        (tab.probability("Q(1)"), tab.state.view),
        (1.0, View::Results)
    );
    assert_eq!(
        tab.state.notice,
        Some(Notice::KeptBoxes(vec![TextBox::Evidence]))
    );
    assert_eq!(tab.state.document.title(), "a.mln");
    tab.act(open(&[("alarm.pl", PROGRAM)]));
    assert_eq!(tab.texts(), [PROGRAM, "", "*", ""]);

    let mut example = Tab::of_example("Who smokes?");
    example.act(open(&[("own.mln", "p = {Ann}\nSmokes(p)\n1 Smokes(x)")]));
    assert_eq!(example.texts()[1..], ["", "*", ""]);
}

#[test]
fn opening_a_file_into_a_box_is_a_step_of_the_same_document() {
    let mut tab = Tab::asking_all(IMPLIES, "P(1)");
    tab.act(Action::Rename("Mine".into()));
    let revised = IMPLIES.replace("0.5", "2");
    let file = File {
        role: Some(Role::Box(TextBox::Model)),
        ..File::new("evidence.db".into(), revised.clone().into())
    };
    tab.act(Action::OpenFiles(vec![file]));
    assert_eq!(
        (tab.state.document.title(), tab.texts()),
        ("Mine", [&revised, "P(1)", "*", ""].map(String::from))
    );
    tab.act(UNDO);
    assert_eq!(tab.request().model, IMPLIES);
}

#[test]
fn what_alchemys_semantics_means_is_saved_with_the_model() {
    let mut tab = Tab::asking_all(
        "t = {A, B}\nP(t)\nQ(t)\nR(t)\n1 P(x) ^ R(x) => Q(x)",
        "P(A)\nR(A)",
    );
    let standard = tab.request().model.clone();
    tab.act(paste(TextBox::Queries, "Q".into()));
    tab.act(Action::Choose(Choice::Semantics(Semantics::Alchemy)));
    tab.act(Action::Edit(Edit::Close {
        predicate: "R".into(),
        is_closed: false,
    }));
    assert_eq!(
        tab.request().model,
        format!("{standard}\n//! semantics: alchemy\n//! open: R\n")
    );
    assert!((tab.probability("Q(B)") - 0.5).abs() < 1e-12);

    let (_, model) = tab.save(Export::Text(TextBox::Model));
    let mut other = Tab::new(&SharedStorage::default());
    other.act(open(&[
        ("model.mln", &model),
        ("evidence.db", "P(A)\nR(A)"),
    ]));
    assert_eq!(other.marginals().report().z(), tab.marginals().report().z());
    assert!(
        other
            .marginals()
            .report()
            .queries()
            .eq(tab.marginals().report().queries())
    );

    tab.act(Action::Reset(Setting::Semantics));
    assert!(tab.probability("Q(B)") > 0.51);
}

#[test]
fn a_link_of_release_2_gets_its_semantics_written_in_and_keeps_its_answer() {
    let link = include_str!("../../../../tests/frozen/link-v1-alchemy.txt").trim();
    let tab = Tab::of_fragment(link);
    assert!(
        tab.request()
            .model
            .contains("//! semantics: alchemy\n//! open: ")
    );
    assert_eq!(
        (tab.request().semantics, tab.request().open.len()),
        (Semantics::Standard, 0)
    );
    let [linked, written] = [
        &crate::api::Link::from_fragment(link).unwrap().request,
        tab.request(),
    ]
    .map(|request| crate::solve(request).unwrap());
    assert!(linked.z() == written.z() && linked.queries().eq(written.queries()));
}

#[test]
fn a_document_is_saved_and_opened_whole() {
    let mut tab = Tab::of(Request {
        evidence: "P(1)".into(),
        queries: vec!["Q".into()],
        data: "Q(2)".into(),
        width: 0.1,
        seed: Some(3),
        ..Request::new(IMPLIES)
    });
    tab.act(Action::Rename("Week 3".into()));
    let (name, text) = tab.save(Export::Document);
    let mut other = Tab::new(&SharedStorage::default());
    other.act(open(&[(&name, &text)]));
    assert_eq!(
        (other.state.document.title(), other.request()),
        ("Week 3", tab.request())
    );
}

#[test]
fn evidence_that_is_opened_later_tells_the_encoding_of_its_model() {
    let mut tab = Tab::new(&SharedStorage::default());
    let model = b"person = {\xc8apek}\nReads(person)\n1 Reads(x)";
    tab.act(Action::OpenFiles(vec![File::new(
        "writers.mln".into(),
        model.into(),
    )]));
    assert!(tab.request().model.contains("Èapek"));
    tab.act(open(&[("known.db", "Reads(Čapek)")]));
    assert!(tab.request().model.contains("Čapek"));
}

#[test]
fn a_file_that_is_opened_again_is_in_its_box_once() {
    // Both files are in Windows-1252, so their encoding is a guess.
    let model = b"// Jos\xe9\nt = {A}\nP(t)\n1.5 P(x)\n";
    let evidence = b"// Jos\xe9\nP(A)\n";
    let open_into = |text_box, bytes: &[u8]| {
        Action::OpenFiles(vec![File {
            role: Some(Role::Box(text_box)),
            ..File::new("file.txt".into(), bytes.into())
        }])
    };
    let open_model = || open_into(TextBox::Model, model);
    let open_evidence = || open_into(TextBox::Evidence, evidence);
    let mut tab = Tab::asking_all("", "");
    tab.act(open_model());
    let once = tab.request().model.clone();
    for action in [open_model(), open_evidence(), open_evidence(), open_model()] {
        tab.act(action);
        assert_eq!(tab.request().model, once);
    }
    tab.type_keys(TextBox::Model, "2 P(A)");
    tab.act(open_model());
    assert_eq!(tab.request().model, once);
    assert_eq!(tab.request().evidence, "// José\nP(A)\n");
}

#[test]
fn later_evidence_leaves_a_guessed_model_with_its_included_files_as_it_is() {
    let model = b"// Jos\xe9\n#include \"types.mln\"\n#include \"known.db\"\n1.5 P(x)\n";
    let mut tab = Tab::asking_all("", "");
    tab.act(Action::OpenFiles(vec![
        File::new("main.mln".into(), model.into()),
        File::new("types.mln".into(), "t = {A, B}\nP(t)\n".into()),
        File::new("known.db".into(), "P(A)\n".into()),
    ]));
    let whole = tab.request().model.clone();
    assert!(!whole.contains("#include"), "{whole}");
    tab.act(open(&[("other.db", "P(B)\n")]));
    assert_eq!(tab.request().model, whole);
    assert_eq!(tab.request().evidence, "P(B)\n");
}

#[test]
fn the_page_knows_when_saved_worlds_lack_atoms() {
    for task in [Task::Map, Task::Sample] {
        // A sample of the larger model does not keep the atoms that were not asked for.
        for (size, query) in [(2, "P"), (2, "*"), (3000, "P"), (3000, "*")] {
            let mut tab = Tab::of(Request {
                queries: vec![query.into()],
                task,
                count: 1,
                ..Request::new(format!("t = {{1,...,{size}}}\nP(t)\nQ(t)\nP(x) ^ Q(x)."))
            });
            let (_, text) = tab.save(Export::Table);
            let result = tab.state.result().unwrap();
            assert_eq!(result.has_unasked_atoms(), query == "P");
            assert_eq!(text.contains("Q(1)"), query == "*");
        }
    }
}

#[test]
fn a_history_survives_a_switch_of_documents_after_a_rewrite() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    let file = File {
        role: Some(Role::Box(TextBox::Model)),
        ..File::new("alarm.pl".into(), PROGRAM.into())
    };
    tab.act(Action::OpenFiles(vec![file]));
    let id = tab.state.document.draft.unwrap().id;
    tab.act(Action::OpenExample(0));
    tab.act(Action::OpenDraft(id));
    tab.act(UNDO);
    assert_eq!(tab.request().model, IMPLIES);
}

#[test]
fn moving_a_file_loses_nothing_that_was_typed_since() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    tab.act(open(&[("a.db", "P(1)"), ("b.db", "Q(1)")]));
    tab.type_keys(TextBox::Evidence, "Q(2)");
    tab.act(Action::ChooseRole(1, Role::LeftOut));
    assert_eq!(tab.request().evidence, "P(1)\nQ(2)");

    tab.act(paste(TextBox::Evidence, "P(2)\nQ(2)".into()));
    tab.act(Action::ChooseRole(0, Role::LeftOut));
    assert!(format!("{:?}", tab.state.notice).contains("earlier version"));
    let drafts = tab.state.drafts.list(&tab.host.storage);
    assert!(
        drafts
            .iter()
            .any(|draft| draft.request.evidence == "P(2)\nQ(2)")
    );
}

#[test]
fn saved_files_are_named_after_their_document() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    let names = |tab: &mut Tab| {
        [TextBox::Model, TextBox::Evidence].map(|text_box| tab.save(Export::Text(text_box)).0)
    };
    assert_eq!(names(&mut tab), ["model.mln", "evidence.db"]);
    tab.act(Action::Rename("Week 3.1.mln".into()));
    assert_eq!(names(&mut tab), ["Week 3.1.mln", "Week 3.1-evidence.db"]);
}

#[test]
fn a_file_that_is_moved_in_and_out_again_gives_back_what_was_typed() {
    let mut tab = Tab::asking_all(IMPLIES, "P(2)");
    tab.act(open(&[("a.db", "Q(1)")]));
    assert!(format!("{:?}", tab.state.notice).contains("Evidence has been replaced"));
    tab.type_keys(TextBox::Queries, "\nP(1) ^ P(2)");
    for text_box in [TextBox::Queries, TextBox::Evidence] {
        tab.act(Action::ChooseRole(0, Role::Box(text_box)));
    }
    assert_eq!(tab.texts(), [IMPLIES, "Q(1)", "*\nP(1) ^ P(2)", ""]);
}

#[test]
fn an_opened_or_pasted_network_becomes_a_program_and_undo_brings_it_back() {
    let bif = include_str!("../../../../tests/frozen/kettle.bif");
    let net = include_str!("../../../../tests/frozen/kettle.net");
    for (action, text) in [
        (open(&[("kettle.bif", bif)]), bif),
        (paste(TextBox::Model, net.to_owned()), net),
    ] {
        let mut tab = Tab::new(&SharedStorage::default()).settled();
        tab.act(action);
        assert!(tab.request().model.contains("0.9::'Power'('ON'); 0.1::"));
        assert!(
            matches!(&tab.state.notice, Some(Notice::UntilNextStep(text)) if text.contains("ProbLog"))
        );
        assert!((tab.probability("boils(yes)") - 0.72).abs() < 1e-12);
        tab.act(UNDO);
        assert_eq!(tab.request().model, text);
        assert!((tab.probability("boils(yes)") - 0.72).abs() < 1e-12);
    }
}

#[test]
fn a_dimacs_file_opens_as_the_model_and_can_be_observed() {
    let cnf = include_str!("../../../../tests/frozen/alarms.cnf");
    let mut tab = Tab::new(&SharedStorage::default()).settled();
    tab.act(open(&[("seen.db", "!x2"), ("alarms.cnf", cnf)]));
    assert_eq!(roles(&tab), "EM");
    tab.act(Action::Edit(Edit::Observe {
        atom: "x3".to_owned(),
        value: Some(false),
    }));
    assert_eq!(tab.request().model, cnf);
    assert_eq!(tab.probability("x1"), 1.0);
}
