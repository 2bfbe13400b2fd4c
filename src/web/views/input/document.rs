//! The bar of the open document: its name, Undo and Redo.

use web_sys::HtmlInputElement;
use yew::prelude::*;

use crate::page::action::Action;
use crate::page::history::Direction;
use crate::page::work::Work;
use crate::web::views::controls::{MAX_NAME_LENGTH, Sender};

pub fn view(work: &Work, send: &Sender) -> Html {
    let step = |direction, verb: &str, keys: &str| {
        let label = work.step_label(direction);
        let title = label
            .as_ref()
            .map(|label| format!("{verb} {label} ({keys})"));
        html! {
            <button class="step" {title} aria-disabled={label.is_none().then_some("true")}
                onclick={send.on_click(Action::Step(direction))}>{verb}</button>
        }
    };
    html! {
        <div class="document">
            <Name name={work.name.clone()} title={work.title().to_owned()} send={send.clone()}/>
            {step(Direction::Undo, "Undo", "Ctrl+Z")}
            {step(Direction::Redo, "Redo", "Ctrl+Shift+Z")}
        </div>
    }
}

#[derive(Properties, PartialEq)]
struct Props {
    name: String,
    title: String,
    send: Sender,
}

/// A heading, which becomes a field while the user renames the document.
struct Name {
    field: NodeRef,
    is_editing: bool,
    has_just_opened: bool,
}

impl Component for Name {
    type Message = bool;
    type Properties = Props;

    fn create(_: &Context<Self>) -> Self {
        Self {
            field: NodeRef::default(),
            is_editing: false,
            has_just_opened: false,
        }
    }

    fn update(&mut self, _: &Context<Self>, is_editing: bool) -> bool {
        let has_changed = std::mem::replace(&mut self.is_editing, is_editing) != is_editing;
        self.has_just_opened = is_editing && has_changed;
        has_changed
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let Props { name, title, send } = context.props();
        let link = context.link();
        if !self.is_editing {
            return html! {
                <div class="name">
                    <h2>{title}</h2>
                    <button class="quiet private" onclick={link.callback(|_| true)}>{"Rename"}</button>
                </div>
            };
        }
        let onkeydown = link
            .callback(|event: KeyboardEvent| !matches!(event.key().as_str(), "Enter" | "Escape"));
        html! {
            <div class="name">
                <input ref={&self.field} aria-label="Name of the document" placeholder={title.clone()}
                    maxlength={MAX_NAME_LENGTH} value={name.clone()} oninput={send.on_input(Action::Rename)}
                    {onkeydown} onblur={link.callback(|_| false)}/>
            </div>
        }
    }

    fn rendered(&mut self, _: &Context<Self>, _: bool) {
        if let Some(field) = self.field.cast::<HtmlInputElement>() {
            _ = field.focus();
            if std::mem::take(&mut self.has_just_opened) {
                field.select();
            }
        }
    }
}
