//! Tests of the choice of a lesson, and of the reader's position in it.

use super::tab::Tab;
use crate::app::lesson::methods::{Method, Replay};
use crate::app::state::action::Action;
use crate::app::state::gallery::EXAMPLES;
use crate::app::state::lesson::{Move, Position, Stage};
use crate::app::state::page::View;
use crate::app::state::settings::Choice;
use crate::base::monitor::NoMonitor;
use crate::tasks::{Request, Task};

#[test]
fn long_each_lessons_example_has_steps_in_every_stage_and_links_keep_the_position() {
    for method in Method::ALL {
        let mut tab = Tab::of_example("Coins");
        tab.act(Action::OpenLessonExample(method));
        let replay = tab.state.recordings().replay.unwrap();
        assert_eq!(replay.stages.len(), method.stages().len());
        assert!(replay.stages.iter().all(Result::is_ok), "{method:?}");
        assert!(tab.state.lesson.requested().is_none());

        tab.act(Action::Move(Move::NextStage));
        tab.act(Action::Move(Move::Next));
        let position = Position {
            stage: Stage::Replay(method, 1),
            step: 1,
        };
        assert_eq!(tab.state.position, position);
        assert_eq!(tab.reloaded().state.position, position);
    }
}

#[test]
fn a_lesson_that_was_recorded_for_another_method_is_not_shown() {
    let mut tab = Tab::of_example("Who smokes?");
    tab.act(Action::ShowView(View::Lesson));
    tab.act(Action::GoToStage(Stage::Replay(Method::Exact, 3)));
    tab.send(Action::GoToStage(Stage::Replay(Method::BestWorld, 0)));
    assert!(tab.state.current_replay().is_none());
    tab.settle();
    assert_eq!(tab.state.recordings().replay.unwrap().stages.len(), 3);
}

#[test]
fn under_sample_the_keys_step_through_the_worlds_until_its_lesson_is_opened() {
    let mut tab = Tab::of_example("Who smokes?");
    tab.act(Action::ShowView(View::Lesson));
    tab.act(Action::Choose(Choice::Task(Task::Sample)));
    assert_eq!(tab.state.open_view(), View::Results);
    tab.act(Action::Move(Move::Next));
    assert_eq!(tab.state.shown_world(), Some((1, 10)));

    tab.act(Action::ShowView(View::Lesson));
    tab.act(Action::Move(Move::Next));
    let position = Position {
        stage: Stage::Replay(Method::Gibbs, 0),
        step: 1,
    };
    assert_eq!(
        (tab.state.open_view(), tab.state.position),
        (View::Lesson, position)
    );
    assert_eq!(tab.state.shown_world(), Some((1, 10)));
}

#[test]
fn long_every_example_gets_each_lesson_or_a_reason() {
    let has_lessons = |request: &&Request| !matches!(request.task, Task::Learn | Task::Decide);
    for request in EXAMPLES
        .iter()
        .map(|example| &example.request)
        .filter(has_lessons)
    {
        for method in Method::ALL {
            let replay = Replay::of(request, method, &NoMonitor).unwrap();
            assert_eq!(replay.stages.len(), method.stages().len());
            assert!(
                replay
                    .stages
                    .iter()
                    .flatten()
                    .all(|steps| !steps.is_empty())
            );
        }
    }
}
