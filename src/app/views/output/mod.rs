//! The output side of the page: the task buttons, the tabs, and the status line above the open view.

mod benchmark;
mod explore;
mod frequencies;
mod grid;
mod headline;
mod histogram;
mod learning;
mod observations;
mod reference;
mod results;
mod strategy;
mod sweep;
mod table;
mod tasks;
mod worlds;
mod z;

use yew::prelude::*;

use super::controls::{Sender, Tabs};
use super::{inspection, lesson, worksheet, world};
use crate::app::state::action::Action;
use crate::app::state::page::{State, View};
use crate::tasks::AnswerKind;

pub fn view(state: &State, send: &Sender) -> Html {
    let content = if state.is_covered() {
        worksheet::cover(state)
    } else {
        tasks_and_tabs(state, send)
    };
    html! {
        <section class="output" aria-label="Output" data-testid="result"
            data-status={state.run.status()}>{content}</section>
    }
}

fn tasks_and_tabs(state: &State, send: &Sender) -> Html {
    let content = match state.open_view() {
        View::Results => match state.document.request.answer_kind() {
            AnswerKind::Probabilities => results::view(state, send),
            AnswerKind::Worlds | AnswerKind::Model | AnswerKind::Strategy => {
                tasks::view(state, send)
            }
        },
        View::Network => Html::from_iter([
            inspection::network(state, send),
            observations::view(state, send),
        ]),
        View::World => world::view(state, send),
        View::Explore => explore::view(state, send),
        View::Lesson => lesson::view(state, send),
        View::Syntax => reference::view(),
    };
    let headline = match state.open_view() {
        View::Results | View::Explore => headline::view(state, send),
        View::Network | View::World | View::Lesson => headline::view_if_needed(state, send),
        View::Syntax => Html::default(),
    };
    let views = state.views();
    let tabs: Vec<_> = views.iter().copied().map(label).collect();
    let chosen = views
        .iter()
        .position(|&view| view == state.open_view())
        .unwrap_or(0);
    let on_choose = send.on(|index: usize| Action::ShowView(views[index]));
    html! {
        <>
            {tasks::buttons(state, send)}
            <Tabs label="View" {tabs} {chosen} {on_choose}>
                {headline}
                {content}
            </Tabs>
        </>
    }
}

fn label(view: View) -> &'static str {
    match view {
        View::Results => "Results",
        View::Network => "Network",
        View::World => "One world",
        View::Explore => "Explore",
        View::Lesson => "How it works",
        View::Syntax => "Syntax",
    }
}
