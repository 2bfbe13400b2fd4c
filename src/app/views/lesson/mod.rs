//! The "How it works" view: a choice of guided lessons on the model that was last run. The paper's lesson
//! goes from worlds to the guarantee, and `replay` shows the lessons on the other methods.

mod encoding;
mod hashing;
mod map;
mod narration;
mod refining;
mod replay;
mod shares;
mod totalizer;

use std::rc::Rc;

use yew::prelude::*;

use self::refining::Regions;
use self::totalizer::Totalizer;
use super::controls::{Sender, Tabs, with_freshness};
use super::text::{element, hint, with_code};
use super::world;
use crate::app::lesson::Lesson;
use crate::app::lesson::methods::Method;
use crate::app::state::action::Action;
use crate::app::state::lesson::{Move, Stage};
use crate::app::state::narration::{LessonData, of_engine};
use crate::app::state::observed::predicate_of;
use crate::app::state::page::State;
use crate::app::state::wording::sentence;

pub fn view(state: &State, send: &Sender) -> Html {
    let Some(request) = &state.run.request else {
        return Html::default();
    };
    let method = state.position.stage.method();
    let data = state.lesson_data();
    let content = match method {
        Some(method) => replay::view(method, state, send),
        None => {
            let text = data.narration(state.position);
            let narration = narration::view(text.outcome.as_deref(), &text.why);
            Html::from_iter([narration, stage(state, data, send), count_link(state, send)])
        }
    };
    let content = Html::from_iter([content, engine(data, method, send)]);
    let stages = Stage::all_of(method);
    let tabs: Vec<_> = stages.iter().copied().map(label).collect();
    let on_choose = send.on(move |index: usize| Action::GoToStage(stages[index]));
    html! {
        <div class="lesson">
            {choice_of_lesson(state, send)}
            {stepper(state, send)}
            <Tabs label="Stage" {tabs} chosen={state.position.stage.index()} {on_choose}>
                {with_freshness(state.freshness(request), content)}
            </Tabs>
        </div>
    }
}

fn title(method: Option<Method>) -> &'static str {
    match method {
        None => "The paper's method",
        Some(Method::Gibbs) => "Gibbs sampling",
        Some(Method::Exact) => "Exact counting",
        Some(Method::Lifted) => "Lifted counting",
        Some(Method::BestWorld) => "Best world",
    }
}

/// A button for each lesson. A task that has only one lesson gets that lesson's title instead.
fn choice_of_lesson(state: &State, send: &Sender) -> Html {
    let open = state.position.stage.method();
    if state.method_of_task().is_some() {
        return element("h2", "", [title(open).into()]);
    }
    let button = |method| {
        let action = Action::GoToStage(Stage::first_of(method));
        send.toggle("", title(method), method == open, action)
    };
    let buttons = [None].into_iter().chain(Method::ALL.map(Some)).map(button);
    html!(<div class="lessons" role="group" aria-label="Lesson">{Html::from_iter(buttons)}</div>)
}

/// Says which engine answered, and offers the lesson on that engine unless it is open.
fn engine(data: LessonData, open: Option<Method>, send: &Sender) -> Html {
    let Some(marginals) = data.marginals else {
        return Html::default();
    };
    let (text, method) = of_engine(marginals.report());
    let mut parts = vec![with_code(text)];
    if method != open {
        let label = format!("Open the lesson “{}”", title(method));
        let action = Action::GoToStage(Stage::first_of(method));
        parts.extend([" ".into(), send.button("quiet", &label, action)]);
    }
    element("p", "engine", parts)
}

/// Offers the distribution of a count, at the stages that are about counts.
fn count_link(state: &State, send: &Sender) -> Html {
    let document = &state.document;
    let queries = document.request.effective_queries();
    let open = document
        .outline
        .predicates
        .iter()
        .filter(|predicate| !predicate.is_closed);
    let names = open.map(|predicate| predicate.name.as_str());
    let is_asked = |name: &&str| queries.iter().any(|query| predicate_of(query) == *name);
    let name = names.clone().find(is_asked).or(names.clone().next());
    let is_about_counts = matches!(state.position.stage, Stage::Totalizer | Stage::Regions);
    let Some(name) = name.filter(|_| is_about_counts) else {
        return Html::default();
    };
    let text = format!(
        "The method splits the worlds by counts. The query `|{name}|` asks about such a count: it gives \
         the probability of each number of true `{name}` atoms. "
    );
    let show = send.button(
        "quiet",
        "Show its chart",
        Action::ShowCount(name.to_owned()),
    );
    html!(<p class="hint">{with_code(&text)}{show}</p>)
}

fn label(stage: Stage) -> &'static str {
    match stage {
        Stage::World => "Worlds",
        Stage::Z => "Z",
        Stage::Encoding => "Encoding",
        Stage::Grounding => "Grounding",
        Stage::Totalizer => "Totalizer",
        Stage::Regions => "Regions",
        Stage::Hashing => "Hashing",
        Stage::Guarantee => "Guarantee",
        Stage::Replay(method, index) => method.stages()[index].label,
    }
}

fn stepper(state: &State, send: &Sender) -> Html {
    let recordings = state.recordings();
    let position = state.position.within(recordings);
    let button = |class, label, movement| {
        let action = position
            .moved(movement, recordings)
            .map(|_| Action::Move(movement));
        send.button_if(class, label, action)
    };
    let steps = position.stage.steps(recordings);
    let part = position.stage.index() + 1;
    let parts = Stage::all_of(position.stage.method()).len();
    let mut progress = format!("Part {part} of {parts}");
    // An empty node keeps the place of Play, so that the other buttons keep their elements and the focus.
    let mut play = Html::default();
    if steps > 1 {
        progress += &format!(", step {} of {steps}", position.step + 1);
        let label = if state.is_playing { "Pause" } else { "Play" };
        play = send.button("", label, Action::Play(!state.is_playing));
    }
    html! {
        <div class="stepper">
            {button("", "Back", Move::Back)}
            {button("primary", "Next", Move::Next)}
            {play}
            <span class="hint">{progress}</span>
            <span class="hint keys">{"← → step, ↑ ↓ part, Esc exits"}</span>
        </div>
    }
}

fn stage(state: &State, data: LessonData, send: &Sender) -> Html {
    match (state.position.stage, state.lesson.current()) {
        (Stage::World, _) => world::explanation(state, send),
        (Stage::Z, _) => shares::of_z(data),
        (Stage::Guarantee, _) => shares::of_guarantee(data),
        (_, None) => hint("Working it out…"),
        (_, Some(Err(failure))) => world::refusal(&sentence(failure), state, send),
        (_, Some(Ok(lesson))) => recorded_stage(state, lesson, send),
    }
}

fn recorded_stage(state: &State, lesson: &Rc<Lesson>, send: &Sender) -> Html {
    let position = state.position.within(state.recordings());
    let refusal = |reason: &String| world::refusal(reason, state, send);
    match position.stage {
        Stage::Encoding => encoding::lines(lesson),
        Stage::Grounding => encoding::grounding(lesson),
        Stage::Totalizer => {
            html!(<Totalizer trees={lesson.trees.clone()} chosen={state.group} on_choose={send.on(Action::ShowGroup)}/>)
        }
        Stage::Regions => match &lesson.refining {
            Ok(_) => html!(<Regions lesson={lesson.clone()} step={position.step}/>),
            Err(reason) => refusal(reason),
        },
        _ => match &lesson.hashing {
            Ok(round) => hashing::view(round, position.step),
            Err(reason) => refusal(reason),
        },
    }
}
