//! Tests of worksheets in the page's state: a student's work, a teacher's editing, and both at random.

use super::tab::{REDO, SharedStorage, Tab, UNDO, open, paste};
use crate::api::Link;
use crate::app::editing::TextBox;
use crate::app::state::action::{Action, HostEvent};
use crate::app::state::host::{Address, Storage};
use crate::app::state::lesson::Move;
use crate::app::state::open_step::Reply;
use crate::app::state::page::{Dialog, State};
use crate::app::state::worksheet::WorksheetAction as Sheet;
use crate::testing::{TestRng, seeds};
use crate::worksheet::{Attempt, Mark, NewQuestion, Revision, Worksheet};

const LAWN: &str = include_str!("../../../../docs/models/lawn.md");

fn link() -> Address {
    let link = Link::of_worksheet(&Worksheet::read(LAWN).unwrap());
    Address::Fragment(link.to_fragment().unwrap())
}

impl Tab {
    fn sheet(&mut self, action: Sheet) {
        self.act(Action::Worksheet(action));
    }

    fn answer(&mut self, question: usize, text: &str) -> Option<Mark> {
        self.sheet(Sheet::TypeAnswer(question, text.into()));
        self.sheet(Sheet::Check(question));
        self.mark(question)
    }

    fn mark(&self, index: usize) -> Option<Mark> {
        let question = &self.state.current_worksheet()?.questions[index];
        match self.state.reply(index, question) {
            Reply::Marked(feedback) => Some(feedback.mark),
            _ => None,
        }
    }

    fn dialog_link(&self) -> String {
        match &self.state.dialog {
            Some(Dialog::Share { fragment } | Dialog::HandIn { fragment }) => fragment.clone(),
            other => panic!("{other:?} has no link"),
        }
    }
}

#[test]
fn results_stay_covered_until_a_readable_answer_is_checked() {
    let mut tab = Tab::at(link(), &SharedStorage::default());
    while !tab.host.pending.is_empty() {
        assert!(tab.state.is_covered());
        tab.deliver(0);
    }
    for unreadable in ["", "much", "65"] {
        assert_eq!(tab.answer(0, unreadable), None);
        assert!(tab.state.is_covered() && tab.state.worksheet.refusal.is_some());
    }
    assert_eq!(tab.answer(0, "0,8"), Some(Mark::Wrong));
    assert!(!tab.state.is_covered());
    tab.sheet(Sheet::TypeAnswer(0, "0.65".into()));
    assert_eq!(
        tab.mark(0),
        None,
        "the old mark is not shown for the new answer"
    );
    tab.sheet(Sheet::GoToStep(3));
    assert!(!tab.state.is_covered(), "a goal needs its results");
}

#[test]
fn answers_and_edits_survive_a_reload_and_a_second_click_on_the_link() {
    let storage = SharedStorage::default();
    let mut tab = Tab::at(link(), &storage).settled();
    tab.answer(0, "0.8");
    tab.answer(0, "0.65");
    tab.sheet(Sheet::GoToStep(3));
    let solution = tab.request().model.replace("0.5::", "0.01::");
    tab.act(paste(TextBox::Model, solution.clone()));
    tab.sheet(Sheet::Check(3));
    tab.sheet(Sheet::GoToStep(0));
    assert_ne!(tab.request().model, solution);

    for mut again in [
        tab.reloaded().settled(),
        Tab::at(link(), &storage).settled(),
    ] {
        assert_eq!(again.mark(0), Some(Mark::Right));
        let answer = &again.state.document.worksheet.answers[0];
        assert_eq!(
            (&answer.first, answer.tries),
            (&Some(Attempt::Typed("0.8".into())), 2)
        );
        again.sheet(Sheet::GoToStep(3));
        assert_eq!(
            (&again.request().model, again.mark(3)),
            (&solution, Some(Mark::Right))
        );
        again.sheet(Sheet::ResetStep);
        assert_eq!((again.state.is_step_edited(), again.mark(3)), (false, None));
    }

    tab.sheet(Sheet::StartAgain);
    assert!(tab.state.is_covered() && Tab::at(link(), &storage).settled().state.is_covered());
    assert!(
        format!("{:?}", storage.0.borrow().items).contains("0.8"),
        "the old answers are kept"
    );
}

#[test]
fn a_frame_keeps_the_answers_and_its_address() {
    let mut tab = Tab::at(link(), &SharedStorage::default());
    for is_reloaded in [false, true] {
        tab.host.pending.clear();
        tab.state = State::open(true, &mut tab.host);
        tab.settle();
        assert_eq!(tab.mark(0).is_some(), is_reloaded);
        tab.answer(0, "0.65");
        assert_eq!(tab.host.history, [link()]);
    }
}

#[test]
fn share_gives_nothing_away_and_hand_in_gives_everything() {
    let mut tab = Tab::at(link(), &SharedStorage::default()).settled();
    tab.answer(0, "0.65");
    tab.sheet(Sheet::GoToStep(3));
    tab.act(paste(TextBox::Evidence, "rain.".into()));
    tab.act(Action::Share);
    assert_eq!(Address::Fragment(tab.dialog_link()), link());

    tab.sheet(Sheet::HandIn);
    tab.sheet(Sheet::TypeStudent("Ann".into()));
    let teacher = Tab::of_fragment(&tab.dialog_link());
    let work = &teacher.state.document.worksheet;
    assert_eq!(
        (&work.student[..], work.step, &work.answers),
        ("Ann", 3, &tab.state.document.worksheet.answers)
    );
    assert_eq!(teacher.request().evidence, "rain.");
}

#[test]
fn the_remote_uncovers_a_step_before_it_leaves_it_and_records_no_try() {
    let mut tab = Tab::at(link(), &SharedStorage::default()).settled();
    let mut seen = Vec::new();
    for _ in 0..7 {
        tab.act(Action::Remote(Move::Next));
        seen.push((tab.state.document.worksheet.step, tab.state.is_covered()));
    }
    assert_eq!(
        seen,
        [
            (0, false),
            (1, true),
            (1, false),
            (2, true),
            (2, false),
            (3, false),
            (3, false)
        ]
    );
    assert!(!tab.state.document.worksheet.has_work());
}

#[test]
fn a_teacher_who_does_not_wait_for_workers_gets_the_same_worksheet() {
    let question = |kind, statement: &str| {
        let question = NewQuestion {
            kind,
            statement: statement.into(),
            ..NewQuestion::default()
        };
        Action::Worksheet(Sheet::Revise(Revision::AddQuestion(question)))
    };
    let texts = [true, false].map(|waits| {
        let mut tab = Tab::asking_all("0.3::a. 0.5::b. c :- a. c :- b.", "");
        let [edit, preview] = [Sheet::Edit, Sheet::Preview].map(Action::Worksheet);
        for actions in [
            vec![edit, question(0, "P(c)")],
            vec![Action::Observe("c".into()), question(1, "P(a)"), preview],
        ] {
            for action in actions {
                tab.send(action);
                if waits {
                    tab.settle();
                }
            }
            tab.settle();
        }
        assert!(tab.state.is_covered() && tab.request().evidence.is_empty());
        assert_eq!(
            (tab.answer(0, "0.65"), &tab.state.notice),
            (Some(Mark::Right), &None)
        );
        tab.state.document.worksheet.text.clone()
    });
    assert_eq!(texts[0], texts[1]);
    assert!(
        crate::check(&texts[0])
            .unwrap()
            .to_string()
            .contains("Question 2, step 2: It goes up.")
    );
}

#[test]
fn the_editors_boxes_follow_the_markdown_until_they_are_changed_themselves() {
    let mut tab = Tab::at(link(), &SharedStorage::default()).settled();
    tab.sheet(Sheet::Edit);
    tab.sheet(Sheet::GoToStep(1));
    tab.sheet(Sheet::Type(LAWN.replace("0.3::", "0.4::")));
    assert!(tab.request().model.starts_with("0.4::") && tab.request().evidence == "wet.\n");
    tab.act(UNDO);
    assert!(tab.request().model.starts_with("0.3::") && tab.state.document.notes() == LAWN);

    tab.act(paste(TextBox::Evidence, "rain.".into()));
    tab.sheet(Sheet::Type(format!("{LAWN}\nThe end.")));
    assert!(tab.state.is_step_edited() && tab.request().evidence == "rain.");
    tab.sheet(Sheet::Revise(Revision::UpdateStep));
    assert!(
        !tab.state.is_step_edited()
            && tab
                .state
                .document
                .notes()
                .contains("```evidence\nrain.\n```")
    );
}

#[test]
fn going_back_from_a_covered_step_shows_nothing_of_its_result() {
    let mut tab = Tab::at(link(), &SharedStorage::default()).settled();
    tab.answer(0, "0.65");
    tab.sheet(Sheet::GoToStep(1));
    tab.send(Action::Worksheet(Sheet::GoToStep(0)));
    assert!(tab.state.result().is_none());
    tab.settle();
    assert!(tab.marginals().before.is_none());
}

#[test]
fn a_student_is_told_of_unchecked_answers_and_of_answers_in_another_copy() {
    let storage = SharedStorage::default();
    let mut tabs = [(); 2].map(|()| Tab::at(link(), &storage).settled());
    tabs[0].answer(0, "0.65");
    tabs[1].answer(1, "up");
    tabs[1].answer(2, "0.3");
    tabs[1].sheet(Sheet::TypeAnswer(2, "0.4".into()));
    tabs[1].sheet(Sheet::HandIn);
    assert_eq!(tabs[1].state.unchecked_questions(), [0, 2, 3]);

    let reworded = Link::of_worksheet(
        &Worksheet::read(&LAWN.replace("Nothing has", "Nothing at all has")).unwrap(),
    );
    let later = Tab::at(Address::Fragment(reworded.to_fragment().unwrap()), &storage);
    for tab in [&tabs[1], &later] {
        assert!(format!("{:?}", tab.state.notice).contains("Another copy"));
    }
}

#[test]
fn notes_travel_in_a_link_and_undo_takes_them_back() {
    let mut tab = Tab::of_example("Burglar alarm");
    let introduction = tab.state.document.notes().into_owned();
    tab.sheet(Sheet::Edit);
    for text in ["# Week 3\n\n", "# Week 3\n\nH", "# Week 3\n\nHi"] {
        tab.send(Action::Worksheet(Sheet::Type(text.into())));
    }
    tab.act(Action::Share);
    let shared = Tab::of_fragment(&tab.dialog_link());
    assert_eq!(
        (
            shared.state.document.title(),
            &shared.state.document.notes()[..]
        ),
        ("Week 3", "# Week 3\n\nHi")
    );
    assert!(!shared.state.is_covered() && !shared.state.document.worksheet.editing);
    assert_eq!(shared.texts(), tab.texts());

    tab.act(UNDO);
    assert_eq!(tab.state.document.notes(), "# Week 3\n\n");
    tab.act(UNDO);
    tab.act(UNDO);
    assert_eq!(tab.state.document.notes(), introduction);
}

#[test]
fn a_file_with_a_mistake_opens_in_the_editor_and_gets_no_link() {
    let mut tab = Tab::new(&SharedStorage::default());
    let broken = LAWN.replace("within", "witin");
    tab.act(open(&[("week.md", &broken.replace('\n', "\r\n"))]));
    assert!(tab.state.document.worksheet.editing && tab.state.document.notes() == broken);
    tab.act(Action::Share);
    assert_eq!(tab.state.dialog, None);
    tab.sheet(Sheet::Type(LAWN.into()));
    assert!(tab.request().model.starts_with("0.3::rain"));
    tab.sheet(Sheet::Preview);
    assert_eq!(tab.answer(0, "0.65"), Some(Mark::Right));
}

#[test]
fn the_frozen_draft_and_link_open_with_all_their_work() {
    let mut storage = SharedStorage::default();
    let draft = include_str!("../../../../tests/frozen/draft-v2-worksheet.json");
    let id = serde_json::from_str::<serde_json::Value>(draft).unwrap()["id"].clone();
    storage.set(&format!("approxwfomc.draft.{id}"), draft);
    let handed_in = include_str!("../../../../tests/frozen/link-v1-handed-in.txt").trim();
    for mut tab in [Tab::new(&storage), Tab::of_fragment(handed_in)] {
        assert_eq!(tab.state.document.worksheet.student, "Zoë");
        assert_eq!(tab.mark(0), Some(Mark::Right));
        tab.sheet(Sheet::GoToStep(3));
        assert!(tab.request().model.contains("0.01::sprinkler"));
        assert_eq!(tab.mark(3), Some(Mark::Right));
    }
}

/// Every word that is typed, into a box, an answer or the Markdown, must stay in some draft. Undo is left out
/// until the end, since it removes words on purpose.
#[test]
fn nothing_typed_is_lost_and_redo_reverses_undo_after_any_sequence() {
    for seed in seeds(25) {
        let rng = &mut TestRng::new(seed);
        let mut tab = Tab::at(link(), &SharedStorage::default()).settled();
        let mut words = Vec::new();
        for count in 0..60 {
            match rng.below(20) {
                0 => tab = tab.reloaded(),
                1 => {
                    tab.host.history.push(link());
                    tab.state.receive(HostEvent::Navigated, &mut tab.host);
                }
                _ => {}
            }
            let word = format!("w{count}x");
            let action = random_action(&tab, &word, rng);
            words.extend(format!("{action:?}").contains(&word).then_some(word));
            tab.send(action.clone());
            while !tab.host.pending.is_empty() && !rng.one_in(3) {
                tab.deliver(rng.below(tab.host.pending.len()));
            }
            let drafts = format!("{:?}", tab.state.drafts.list(&tab.host.storage));
            assert!(
                words.iter().all(|word| drafts.contains(word)),
                "seed {seed}, step {count}: {action:?}"
            );
        }
        tab.settle();
        assert!(
            tab.state.worksheet.queue.is_empty() && tab.state.deferred.is_empty(),
            "seed {seed}"
        );
        let screen = |tab: &Tab| {
            (
                tab.texts(),
                tab.state.document.notes().into_owned(),
                tab.state.document.worksheet.step,
            )
        };
        let before = screen(&tab);
        [UNDO, REDO]
            .iter()
            .for_each(|action| (0..60).for_each(|_| tab.act(action.clone())));
        assert_eq!(screen(&tab), before, "seed {seed}");
    }
}

fn random_action(tab: &Tab, word: &str, rng: &mut TestRng) -> Action {
    let stored = &tab.state.document.worksheet;
    let question = rng.below(4);
    let typed = stored
        .answers
        .get(question)
        .map_or("", |answer| &answer.typed);
    Action::Worksheet(match rng.below(12) {
        0 | 1 => {
            return paste(
                TextBox::Evidence,
                format!("{}% {word}\n", tab.request().evidence),
            );
        }
        2 => {
            return rng.pick(&[
                Action::Share,
                Action::Observe("rain".into()),
                Action::Remote(Move::Next),
            ]);
        }
        3 | 4 if stored.editing => Sheet::Type(format!("{}\n{word}\n", stored.text)),
        3 if !stored.is_empty() => Sheet::TypeAnswer(question, format!("{typed}{word}")),
        5 => Sheet::Check(question),
        6 if stored.editing => rng.pick(&[
            Sheet::Revise(Revision::AddStep),
            Sheet::Revise(Revision::UpdateStep),
            Sheet::Remove,
        ]),
        6 => rng.pick(&[Sheet::ResetStep, Sheet::StartAgain, Sheet::HandIn]),
        7 | 8 if stored.editing => Sheet::Preview,
        7 => Sheet::Edit,
        _ => Sheet::GoToStep(rng.below(5)),
    })
}
