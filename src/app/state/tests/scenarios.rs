//! Tests that follow what a new user might do with links, fields, sliders, sweeps and the lesson.

use super::tab::{IMPLIES, SharedStorage, Tab, UNDO, open, paste};
use crate::api::{SweepAxis, SweepPlan, solve};
use crate::app::editing::{Edit, TextBox};
use crate::app::lesson::WorldChoice;
use crate::app::state::action::{Action, Export, HostEvent};
use crate::app::state::gallery::EXAMPLES;
use crate::app::state::host::{Address, Host};
use crate::app::state::lesson::{Move, Position, Stage};
use crate::app::state::page::{Dialog, Freshness, View};
use crate::app::state::settings::{Field, Number, Setting};
use crate::app::state::sliders::edit_along;
use crate::tasks::Request;
use crate::testing::frozen::frozen_request;

fn size(text: &str) -> Action {
    Action::EditField(Field::Size("t".into()), text.into())
}

#[test]
fn the_examples_have_everything_in_their_texts() {
    for example in EXAMPLES.iter() {
        let request = &example.request;
        assert!(request.domains.is_empty() && request.closed.is_empty());
        assert_eq!(example.language, request.dialect(), "{}", example.title);
    }
}

#[test]
fn a_link_of_release_1_gets_its_size_and_star_written_in_and_keeps_its_answer() {
    let tab = Tab::of_fragment(include_str!("../../../../tests/frozen/link-v1.txt").trim());
    let expected = Request {
        model: "person = 3 {Zoë, Bo}\n*Ill(person)\nSad(person)\n1.5 Ill(x) => Sad(x)\n".into(),
        format: None,
        domains: Vec::new(),
        closed: Vec::new(),
        ..frozen_request()
    };
    assert_eq!(*tab.request(), expected);
    let before = solve(&frozen_request()).unwrap();
    assert_eq!(tab.marginals().report().z(), before.z());
    assert!(tab.marginals().report().queries().eq(before.queries()));
}

#[test]
fn a_saved_model_keeps_its_size_and_its_closed_predicates() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    tab.send(size("3"));
    tab.send(Action::CommitFields);
    tab.act(Action::Edit(Edit::Close {
        predicate: "P".into(),
        is_closed: true,
    }));
    let (name, text) = tab.save(Export::Text(TextBox::Model));
    let mut other = Tab::new(&SharedStorage::default());
    other.act(open(&[(&name, &text)]));
    assert_eq!(
        other.marginals().report().z().estimate,
        "8.00000000000000e0"
    );
    assert_eq!(other.request(), tab.request());
}

#[test]
fn run_takes_the_number_just_typed_and_refuses_one_that_is_no_size() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    tab.send(size("4"));
    assert_eq!(tab.state.result_freshness(), Freshness::Stale);
    tab.act(Action::Run);
    assert_eq!(tab.marginals().rows().len(), 8);
    for wrong in ["2.5", "-1", "−1", "", "1e99"] {
        tab.send(size(wrong));
        tab.act(Action::Run);
        assert!(
            tab.state
                .failure()
                .unwrap()
                .message
                .contains("whole number")
        );
        assert!(!tab.state.needs_run());
    }
    tab.send(size("4"));
    tab.act(Action::CommitFields);
    assert_eq!(tab.state.run.status(), "exact");
}

#[test]
fn settings_are_refused_in_the_words_of_their_fields() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    tab.send(Action::EditField(
        Field::Number(Number::Confidence),
        "100".into(),
    ));
    tab.act(Action::Run);
    assert!(
        tab.state
            .failure()
            .unwrap()
            .message
            .starts_with("The confidence")
    );
    tab.act(Action::Reset(Setting::Number(Number::Confidence)));
    assert_eq!(tab.state.run.status(), "exact");
}

#[test]
fn impossible_evidence_names_its_line_and_can_be_undone() {
    let mut tab = Tab::asking_all(IMPLIES, "P(1) // seen\n");
    tab.act(Action::Observe("Q(1)".into()));
    tab.act(Action::Observe("Q(1)".into()));
    assert_eq!(tab.state.failure().unwrap().place.as_ref().unwrap().line, 2);
    assert_eq!(tab.state.run.marginals().unwrap().rows().len(), 4);
    assert!(!tab.state.can_export_report());
    tab.act(UNDO);
    assert_eq!(tab.probability("Q(1)"), 1.0);
    tab.act(UNDO);
    tab.act(Action::Observe("P(1)".into()));
    assert_eq!(tab.request().evidence, "!P(1) // seen\n");
}

#[test]
fn clicks_that_outrun_the_worker_all_count() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    for atom in ["P(1)", "P(1)", "P(2)"] {
        tab.send(Action::Observe(atom.into()));
    }
    tab.settle();
    assert_eq!(tab.request().evidence, "!P(1)\nP(2)\n");
    assert_eq!(tab.state.result_freshness(), Freshness::Current);
}

#[test]
fn the_heads_of_a_disjunction_keep_their_sum_under_any_slider() {
    let mut tab = Tab::of_example("Monty Hall");
    let sliders = tab.state.document.sliders.clone();
    assert_eq!(sliders.len(), 5);
    for slider in &sliders {
        tab.act(Action::Slide(edit_along(&slider.axis, 0.51)));
        tab.act(Action::Release);
        assert_eq!(tab.state.run.status(), "exact");
        assert_eq!(tab.state.document.sliders.len(), 5);
    }
}

#[test]
fn a_drag_keeps_its_scale_and_is_undone_at_once() {
    let model = IMPLIES.replace("...,2", "...,50");
    let mut tab = Tab::asking_all(&model, "");
    let axis = SweepAxis::Size("t".into());
    for size in [30.0, 5.0, 2.0] {
        tab.act(Action::Slide(edit_along(&axis, size)));
        assert_eq!(tab.state.document.sliders[1].max, 100.0);
    }
    tab.act(Action::Release);
    tab.act(UNDO);
    assert_eq!(tab.request().model, model);
}

#[test]
fn a_link_keeps_the_step_the_world_and_the_sweep_and_so_does_a_change_of_tab() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    let plan = SweepPlan {
        query: Some("P(2)".into()),
        axis: SweepAxis::Weight(0),
    };
    tab.act(Action::PlanSweep(plan.clone()));
    tab.act(Action::Plot);
    tab.act(Action::ShowView(View::Lesson));
    tab.act(Action::SetSwitch(WorldChoice {
        switch: "Q(1)".into(),
        option: 1,
    }));
    tab.act(Action::GoToStage(Stage::Regions));
    tab.act(Action::Move(Move::Next));
    tab.act(Action::ShowView(View::Results));
    tab.act(Action::ShowView(View::Lesson));
    tab.act(Action::Share);
    let Some(Dialog::Share { fragment }) = &tab.state.dialog else {
        panic!("no link");
    };
    let frozen = include_str!("../../../../tests/frozen/link-v1-lesson.txt").trim();
    for opened in [Tab::of_fragment(fragment), Tab::of_fragment(frozen)] {
        let position = Position {
            stage: Stage::Regions,
            step: 1,
        };
        assert_eq!(
            (opened.state.view, opened.state.position),
            (View::Lesson, position)
        );
        assert_eq!(opened.state.world_choices, tab.state.world_choices);
        let plot = opened.state.sweep.plot.unwrap();
        assert_eq!(plot.plan, plan);
        assert_eq!(plot.points.len(), 21);
        for point in plot.points {
            let odds = point.x.exp() / 2.0;
            assert!((point.middle - odds / (1.0 + odds)).abs() < 1e-9);
        }
    }
}

#[test]
fn an_ordinary_fragment_is_no_link() {
    for fragment in ["#top", "#video", "#section-1.2"] {
        let mut tab = Tab::of_fragment(fragment);
        assert_eq!(tab.state.run.status(), "exact");
        tab.act(Action::Observe("Smokes(Bob)".into()));
        let before = tab.request().clone();
        tab.host.history.push(Address::Fragment(fragment.into()));
        tab.state.receive(HostEvent::Navigated, &mut tab.host);
        assert!(*tab.request() == before && !tab.state.run.is_busy());
    }
    let damaged = Tab::of_fragment("#v1.eNpF");
    assert_eq!(damaged.state.run.status(), "error");
    assert!(matches!(damaged.host.address(), Address::Fragment(_)));
}

#[test]
fn every_step_of_the_lesson_has_a_sentence_with_the_models_numbers() {
    let mut tab = Tab::of_example("Coins");
    tab.act(Action::ShowView(View::Lesson));
    let mut sentences = Vec::new();
    loop {
        let narration = tab.state.lesson_data().narration(tab.state.position);
        sentences.push(narration.outcome.unwrap());
        if tab.state.position.stage == Stage::Guarantee {
            break;
        }
        tab.act(Action::Move(Move::Next));
    }
    let all = sentences.join("\n");
    for phrase in [
        "one of 4096 worlds",
        "12 unknown atoms",
        "all 64 worlds",
        "paper engine",
    ] {
        assert!(all.contains(phrase), "{phrase} in {all}");
    }
    assert!(
        sentences
            .iter()
            .all(|sentence| sentence.contains(char::is_numeric))
    );
}

#[test]
fn an_example_waits_for_its_evidence_and_gives_way_to_a_later_choice() {
    let large = EXAMPLES
        .iter()
        .position(|example| example.file == "image.mln");
    let open_large = Action::OpenExample(large.unwrap());
    let mut tab = Tab::of_example("Coins");
    tab.send(open_large.clone());
    tab.act(Action::OpenExample(0));
    assert_eq!(*tab.request(), EXAMPLES[0].request);
    tab.send(open_large);
    tab.deliver(0);
    assert_eq!(tab.request().evidence, crate::testing::example("image.db"));
}

#[test]
fn share_and_save_take_the_size_that_has_just_been_typed() {
    let mut tab = Tab::asking_all(IMPLIES, "");
    tab.send(size("4"));
    tab.act(Action::Share);
    let Some(Dialog::Share { fragment }) = &tab.state.dialog else {
        panic!("no link");
    };
    assert!(
        Tab::of_fragment(fragment)
            .request()
            .model
            .contains("{1,...,4}")
    );
    tab.send(size("5"));
    assert!(
        tab.save(Export::Text(TextBox::Model))
            .1
            .contains("{1,...,5}")
    );
}

#[test]
fn a_whole_number_may_be_grouped_in_thousands() {
    let mut request = Request::default();
    for (text, count) in [
        ("1,000", Some(1000)),
        ("20 000", Some(20_000)),
        ("1,5", None),
        ("1,0000", None),
    ] {
        let outcome = Number::Count.set(&mut request, text);
        assert_eq!(outcome.ok().map(|()| request.count), count, "{text}");
    }
}

#[test]
fn a_sweep_stays_current_just_while_the_document_is_on_its_curve() {
    let model = "0.1::a; 0.2::b.\n0.5::c.\nq :- b, c.\nquery(q).";
    let mut tab = Tab::of(Request::new(model));
    tab.act(Action::Plot);
    let is_current = |tab: &Tab| {
        tab.state
            .is_on_curve(tab.state.sweep.plot.as_ref().unwrap())
    };
    // At 0.9 the other head must shrink. At 0.5 it must have its original probability again, as in the
    // sweep.
    for (value, expected) in [(0.9, 0.05), (0.5, 0.1)] {
        tab.send(Action::Slide(Edit::SetWeight { index: 0, value }));
        assert!(is_current(&tab));
        tab.act(Action::Release);
        assert!(is_current(&tab) && (tab.probability("q") - expected).abs() < 1e-12);
    }
    tab.act(UNDO);
    assert!(is_current(&tab));
    tab.act(Action::Slide(Edit::SetWeight {
        index: 2,
        value: 0.4,
    }));
    assert!(!is_current(&tab));
    tab.act(paste(
        TextBox::Model,
        format!("0.5::first.\n{}", tab.request().model),
    ));
    assert_eq!(tab.state.sweep_plan().unwrap().axis, SweepAxis::Weight(1));
}

#[test]
fn no_message_names_a_flag_of_the_command_line() {
    let model = "t = {A, B}\nP(t)\nQ(t)\n1 P(x) <=> Q(x)\n1 FORALL x P(x)\n";
    let tab = Tab::of(Request {
        evidence: "P(A)".into(),
        queries: vec!["Q".into()],
        ..Request::new(model)
    });
    let mut diagnostics = tab.state.document.outline.warnings.clone();
    assert_eq!(diagnostics.len(), 3);
    diagnostics.extend(Tab::asking_all("t(_)::a.", "").state.failure().cloned());
    diagnostics.extend(
        Tab::asking_all(IMPLIES, "P(1)\n---\nP(2)")
            .state
            .failure()
            .cloned(),
    );
    for diagnostic in diagnostics {
        let text = crate::app::state::wording::sentence(&diagnostic);
        assert!(!text.contains("--") && !text.contains("`learn`"), "{text}");
    }
}

#[test]
fn a_missing_declaration_is_marked_in_the_model() {
    let tab = Tab::asking_all("t = {A}\nP(t)\n1 P(x) => Q(x)\n", "Q(A)");
    let place = tab.state.failure().unwrap().place.as_ref().unwrap();
    assert_eq!((place.source, place.line), (crate::Source::Model, 3));
}

#[test]
fn the_lesson_says_what_its_sums_and_sizes_are_of() {
    let said = |tab: &mut Tab, stage| {
        tab.act(Action::ShowView(View::Lesson));
        tab.act(Action::GoToStage(stage));
        let narration = tab.state.lesson_data().narration(tab.state.position);
        format!("{} {}", narration.outcome.unwrap(), narration.why)
    };
    let mut program = Tab::asking_all("0.5::rain. 0.9::wet :- rain. 0.1::wet. query(wet).", "");
    assert!(said(&mut program, Stage::Regions).contains("so the probability of `wet` is between"));
    assert!(
        said(&mut program, Stage::Totalizer).contains("whether its one unknown literal is true")
    );
    assert!(!said(&mut program, Stage::Grounding).contains("line 7"));

    let mut network = Tab::asking_all("t = {A, B, C}\nP(t)\nQ(t)\n1 P(x) => Q(x)\n2 Q(x)", "!P(A)");
    assert!(
        said(&mut network, Stage::Grounding)
            .contains("`P4[1]` stands for one grounding of the formula on line 4")
    );
    let first = said(&mut network, Stage::Totalizer);
    assert!(
        first.contains("how many of 2 literals") && first.contains("3 literals in all"),
        "{first}"
    );
    network.act(Action::ShowGroup(1));
    assert!(said(&mut network, Stage::Totalizer).contains("“line 5” shows how many of 3 literals"));

    let mut settled = Tab::asking_all("t = {A}\nP(t)\n1 P(x)", "P(A)");
    assert!(said(&mut settled, Stage::World).starts_with("This is the only world."));
}
