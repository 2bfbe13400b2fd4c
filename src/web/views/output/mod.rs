//! The output side: its tabs, and the state of the run above whichever is open.

mod explore;
mod grid;
mod headline;
mod reference;
mod results;
mod sweep;
mod table;
mod z;

use yew::prelude::*;

use super::controls::{Sender, Tabs};
use super::{lesson, world};
use crate::page::action::Action;
use crate::page::state::{State, View};

pub fn view(state: &State, send: &Sender) -> Html {
    let content = match state.view {
        View::Results => results::view(state, send),
        View::World => world::view(state, send),
        View::Explore => explore::view(state, send),
        View::Method => lesson::view(state, send),
        View::Syntax => reference::view(),
    };
    let headline = match state.view {
        View::Results | View::Explore => headline::whole(state, send),
        View::World | View::Method => headline::warnings(state, send),
        View::Syntax => Html::default(),
    };
    let tabs = View::ALL.map(label).to_vec();
    let on_choose = send.on(|index: usize| Action::Show(View::ALL[index]));
    html! {
        <section class="output" aria-label="Output" data-testid="result"
            data-status={state.count.status()}>
            <Tabs label="View" {tabs} chosen={state.view as usize} {on_choose}>
                {headline}
                {content}
            </Tabs>
        </section>
    }
}

fn label(view: View) -> &'static str {
    match view {
        View::Results => "Results",
        View::World => "One world",
        View::Explore => "Explore",
        View::Method => "How it works",
        View::Syntax => "Syntax",
    }
}
