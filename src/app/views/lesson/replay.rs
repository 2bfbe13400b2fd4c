//! Shows one step of a lesson on another method than the paper's. A worker has written the step's
//! sentences, tables and drawing.

use yew::prelude::*;

use super::narration;
use crate::app::lesson::methods::{Method, Refusal};
use crate::app::state::action::Action;
use crate::app::state::page::State;
use crate::app::state::wording::sentence;
use crate::app::views::controls::{Sender, figure};
use crate::app::views::text::{element, hint, markup, with_code};
use crate::app::views::world;

pub fn view(method: Method, state: &State, send: &Sender) -> Html {
    let replay = match state.current_replay() {
        None => return hint("Working it out…"),
        Some(Err(failure)) => return world::refusal(&sentence(failure), state, send),
        Some(Ok(replay)) => replay,
    };
    let position = state.position.within(state.recordings());
    let step = match &replay.stages[position.stage.index()] {
        Ok(steps) => &steps[position.step],
        Err(reason) => return refusal(reason, method, state, send),
    };
    let drawing = step.figure.as_ref();
    let drawing =
        drawing.map(|(title, drawing)| figure(title, position.stage.name(), markup(drawing)));
    let first: Vec<_> = drawing
        .into_iter()
        .chain(step.world.as_ref().map(markup))
        .collect();
    let first = (!first.is_empty()).then(|| element("div", "", first));
    let parts = first.into_iter().chain([markup(&step.details)]);
    Html::from_iter([
        narration::view(Some(&step.outcome), &step.why),
        element("div", "replay", parts),
    ])
}

fn refusal(refusal: &Refusal, method: Method, state: &State, send: &Sender) -> Html {
    let reason = if refusal.is_too_large {
        world::refusal(&refusal.reason, state, send)
    } else {
        let reason = element("p", "", [with_code(&refusal.reason)]);
        element("div", "refusal", [reason])
    };
    let action = Action::OpenLessonExample(method);
    let offer = send.button("", "Open an example that suits this lesson", action);
    Html::from_iter([reason, element("p", "", [offer])])
}
