//! The tab "Network" and the explanation under "Why?". Workers build both, and this file shows them and turns the
//! commands of their controls into actions.

use std::rc::Rc;

use web_sys::{Element, HtmlInputElement};
use yew::prelude::*;

use super::controls::{Sender, with_freshness};
use super::text::{hint, markup};
use crate::app::state::action::Action;
use crate::app::state::inspection::Inspect;
use crate::app::state::page::State;
use crate::app::state::wording::sentence;
use crate::base::markup::Markup;
use crate::tasks::{Diagnostic, Request};

const WAITING: &str = "Working it out…";

pub fn network(state: &State, send: &Sender) -> Html {
    let network = &state.inspection.network;
    match network.last() {
        Some(((request, _), view)) => dated(state, request, view, network.is_pending(), send),
        None if state.run.request.is_some() => hint(WAITING),
        None => Html::default(),
    }
}

/// The text of the row whose explanation is open, and that explanation.
pub fn explanation(state: &State, send: &Sender) -> Option<(String, Html)> {
    let row = state.inspection.explained_row.clone()?;
    let explanation = &state.inspection.explanation;
    let content = match explanation.last() {
        Some(((request, explained), view)) if *explained == row => {
            dated(state, request, view, explanation.is_pending(), send)
        }
        _ => hint(WAITING),
    };
    Some((row, content))
}

fn dated(
    state: &State,
    request: &Rc<Request>,
    view: Result<&Rc<Markup>, &Diagnostic>,
    is_pending: bool,
    send: &Sender,
) -> Html {
    let content = match view {
        Ok(tree) => html!(<Commands tree={tree.clone()} send={send.clone()}/>),
        // The headline already shows the same failure.
        Err(failure) if state.failure() == Some(failure) => Html::default(),
        Err(failure) => hint(&sentence(failure)),
    };
    let content = html!(<div aria-busy={is_pending.to_string()}>{content}</div>);
    with_freshness(state.freshness(request), content)
}

#[derive(Properties)]
struct Props {
    tree: Rc<Markup>,
    send: Sender,
}

impl PartialEq for Props {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.tree, &other.tree)
    }
}

/// Shows markup whose controls have the attributes `data-command` and `data-value`.
#[component]
fn Commands(props: &Props) -> Html {
    let send = props.send.clone();
    let onclick = move |event: MouseEvent| {
        if let Some(action) = clicked(&event.target_unchecked_into()) {
            send.emit(action);
        }
    };
    // The only field is the one that takes the name of an atom.
    let onchange = props.send.on(|event: Event| {
        let field: HtmlInputElement = event.target_unchecked_into();
        let atom = field.value().trim().to_owned();
        field.set_value("");
        Action::Inspect(Inspect::Atom(atom))
    });
    html!(<div {onclick} {onchange}>{markup(&props.tree)}</div>)
}

fn clicked(target: &Element) -> Option<Action> {
    let control = target.closest("[data-command]").ok()??;
    let value = control.get_attribute("data-value").unwrap_or_default();
    Some(Action::Inspect(
        match control.get_attribute("data-command")?.as_str() {
            "atom" => Inspect::Atom(value),
            "factor" => Inspect::Factor(value.parse().ok()),
            "formula" => Inspect::Formula(value.parse().ok()),
            "factor-graph" => Inspect::ToggleFactorGraph,
            "observe" => return Some(Action::Observe(value)),
            _ => return None,
        },
    ))
}
