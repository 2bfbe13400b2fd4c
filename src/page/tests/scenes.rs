//! What a new user might do, and what must come of it.

use super::tab::{SharedStorage, Tab};
use crate::editing::Edit;
use crate::engine::Engine;
use crate::errands::File;
use crate::lesson::WorldChoice;
use crate::page::action::{Action, Export, HostEvent};
use crate::page::gallery::EXAMPLES;
use crate::page::host::{Address, Host};
use crate::page::lesson::{Move, Stage, Step};
use crate::page::settings::{Choice, Field, Number, Setting};
use crate::page::sliders::edit_along;
use crate::page::state::{Dialog, Freshness, View};
use crate::run::{Request, SweepAxis, SweepPlan, solve};
use crate::testing::frozen::frozen_request;

const IMPLIES: &str = "t = {1,...,2}\nP(t)\nQ(t)\n0.5 P(x)\nP(x) => Q(x).\n";

fn tab_of(model: &str, evidence: &str) -> Tab {
    Tab::of(Request {
        evidence: evidence.into(),
        queries: vec!["*".into()],
        ..Request::new(model)
    })
}

fn size(text: &str) -> Action {
    Action::Enter(Field::Size("t".into()), text.into())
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
    let tab = Tab::of_fragment(include_str!("../../../tests/frozen/link-v1.txt").trim());
    let expected = Request {
        model: "person = 3 {Zoë, Bo}\n*Ill(person)\nSad(person)\n1.5 Ill(x) => Sad(x)\n".into(),
        format: None,
        domains: Vec::new(),
        closed: Vec::new(),
        ..frozen_request()
    };
    assert_eq!(*tab.request(), expected);
    let before = solve(&frozen_request()).unwrap();
    assert_eq!(tab.counted().report().z(), before.z());
    assert!(tab.counted().report().queries().eq(before.queries()));
}

#[test]
fn a_saved_model_keeps_its_size_and_its_closed_predicates() {
    let mut tab = tab_of(IMPLIES, "");
    tab.send(size("3"));
    tab.send(Action::Commit);
    tab.act(Action::Edit(Edit::Close {
        predicate: "P".into(),
        is_closed: true,
    }));
    tab.act(Action::Export(Export::Model));
    let (name, text) = tab.host.downloads.pop().unwrap();
    let mut other = Tab::new(&SharedStorage::default());
    other.act(Action::OpenFiles(vec![File {
        name,
        bytes: text.into(),
        encoding: None,
    }]));
    assert_eq!(other.counted().report().z().estimate, "8.00000000000000e0");
    assert_eq!(other.request(), tab.request());
}

#[test]
fn run_takes_the_number_just_typed_and_refuses_one_that_is_no_size() {
    let mut tab = tab_of(IMPLIES, "");
    tab.send(size("4"));
    assert_eq!(tab.state.result_freshness(), Freshness::Stale);
    tab.act(Action::Run);
    assert_eq!(tab.counted().numbers.rows().len(), 8);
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
    tab.act(Action::Commit);
    assert_eq!(tab.state.count.status(), "exact");
}

#[test]
fn settings_are_refused_in_the_words_of_their_fields() {
    let mut tab = tab_of(IMPLIES, "");
    tab.send(Action::Enter(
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
    assert_eq!(tab.state.count.status(), "exact");
}

#[test]
fn a_pasted_model_inherits_nothing_and_undoing_the_paste_brings_all_back() {
    let mut tab = tab_of(IMPLIES, "P(1)\n");
    tab.act(Action::Choose(Choice::Engine(Engine::Approx)));
    let before = tab.request().clone();
    let pasted = "0.25::rain.\nquery(rain).";
    tab.act(Action::TypeModel(pasted.into()));
    assert!(Setting::all().all(|setting| setting.deviation(tab.request()).is_none()));
    assert!(tab.request().evidence.is_empty() && tab.state.count.shown.is_none());
    assert_eq!(tab.draft_models(), [pasted, IMPLIES]);
    tab.act(Action::TypeModel(IMPLIES.into()));
    assert_eq!(*tab.request(), before);
}

#[test]
fn impossible_evidence_names_its_line_and_leaves_the_way_back() {
    let mut tab = tab_of(IMPLIES, "P(1) // seen\n");
    tab.act(Action::Observe("Q(1)".into()));
    tab.act(Action::Observe("Q(1)".into()));
    assert_eq!(tab.state.failure().unwrap().place.as_ref().unwrap().line, 2);
    assert_eq!(
        tab.state.count.shown.as_ref().unwrap().numbers.rows().len(),
        4
    );
    assert!(!tab.state.can_export_report());
    tab.act(Action::Undo);
    assert_eq!(tab.probability("Q(1)"), 1.0);
    tab.act(Action::Undo);
    tab.act(Action::Observe("P(1)".into()));
    assert_eq!(tab.request().evidence, "!P(1) // seen\n");
}

#[test]
fn clicks_that_outrun_the_worker_all_count() {
    let mut tab = tab_of(IMPLIES, "");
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
    let sliders = tab.state.work.sliders.clone();
    assert_eq!(sliders.len(), 5);
    for slider in &sliders {
        tab.act(Action::Slide(edit_along(&slider.axis, 0.51)));
        tab.act(Action::Release);
        assert_eq!(tab.state.count.status(), "exact");
        assert_eq!(tab.state.work.sliders.len(), 5);
    }
}

#[test]
fn a_drag_keeps_its_scale_and_is_undone_at_once() {
    let model = IMPLIES.replace("...,2", "...,50");
    let mut tab = tab_of(&model, "");
    let axis = SweepAxis::Size("t".into());
    for size in [30.0, 5.0, 2.0] {
        tab.act(Action::Slide(edit_along(&axis, size)));
        assert_eq!(tab.state.work.sliders[1].most, 100.0);
    }
    tab.act(Action::Release);
    tab.act(Action::Undo);
    assert_eq!(tab.request().model, model);
}

#[test]
fn a_link_keeps_the_step_the_world_and_the_sweep_and_so_does_a_change_of_tab() {
    let mut tab = tab_of(IMPLIES, "");
    let plan = SweepPlan {
        query: Some("P(2)".into()),
        axis: SweepAxis::Weight(0),
    };
    tab.act(Action::PlanSweep(plan.clone()));
    tab.act(Action::Plot);
    tab.act(Action::Show(View::Method));
    tab.act(Action::SetSwitch(WorldChoice {
        switch: "Q(1)".into(),
        option: 1,
    }));
    tab.act(Action::GoToStage(Stage::Regions));
    tab.act(Action::Move(Move::Next));
    tab.act(Action::Show(View::Results));
    tab.act(Action::Show(View::Method));
    tab.act(Action::Share);
    let Some(Dialog::Share { fragment }) = &tab.state.dialog else {
        panic!("no link");
    };
    let frozen = include_str!("../../../tests/frozen/link-v1-lesson.txt").trim();
    for opened in [Tab::of_fragment(fragment), Tab::of_fragment(frozen)] {
        let step = Step {
            stage: Stage::Regions,
            beat: 1,
        };
        assert_eq!((opened.state.view, opened.state.step), (View::Method, step));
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
        assert_eq!(tab.state.count.status(), "exact");
        tab.act(Action::Observe("Smokes(Bob)".into()));
        let before = tab.request().clone();
        tab.host.history.push(Address::Fragment(fragment.into()));
        tab.state.receive(HostEvent::Arrive, &mut tab.host);
        assert!(*tab.request() == before && !tab.state.count.is_busy());
    }
    let damaged = Tab::of_fragment("#v1.eNpF");
    assert_eq!(damaged.state.count.status(), "error");
    assert!(matches!(damaged.host.address(), Address::Fragment(_)));
}

#[test]
fn every_step_of_the_lesson_has_a_sentence_with_the_models_numbers() {
    let mut tab = Tab::of_example("Coins");
    tab.act(Action::Show(View::Method));
    let mut sentences = Vec::new();
    loop {
        let narration = tab.state.material().narration(tab.state.step);
        sentences.push(narration.happened.unwrap());
        if tab.state.step.stage == Stage::Guarantee {
            break;
        }
        tab.act(Action::Move(Move::Next));
    }
    let all = sentences.join("\n");
    for phrase in [
        "one of 4096 worlds",
        "12 open atoms",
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
    let large = EXAMPLES.iter().position(|own| own.file == "image.mln");
    let open_large = Action::OpenExample(large.unwrap());
    let mut tab = Tab::of_example("Coins");
    tab.send(open_large.clone());
    tab.act(Action::OpenExample(0));
    assert_eq!(*tab.request(), EXAMPLES[0].request);
    tab.send(open_large);
    tab.deliver(0);
    assert_eq!(tab.request().evidence, crate::testing::example("image.db"));
}
