//! The modal dialogs: Examples, Drafts, Share, Hand in and Marks.

mod drafts;
mod examples;
mod marks;
mod sharing;

use web_sys::HtmlDialogElement;
use yew::prelude::*;

use super::controls::Sender;
use super::notices;
use crate::app::state::action::Action;
use crate::app::state::page::{Dialog, State};

pub fn view(state: &State, send: &Sender) -> Html {
    let modal = |title: &'static str, content: Html| html!(<Modal {title} send={send.clone()}><div role="status">{notices::notice(state, send)}</div>{content}</Modal>);
    match &state.dialog {
        None => Html::default(),
        Some(Dialog::Examples) => modal("Examples", examples::view(send)),
        Some(Dialog::Drafts) => modal("Your drafts", drafts::view(state, send)),
        Some(Dialog::Share { fragment }) => {
            modal("A link to this page", sharing::share(state, fragment, send))
        }
        Some(Dialog::HandIn { fragment }) => modal(
            "Your work as a link",
            sharing::hand_in(state, fragment, send),
        ),
        Some(Dialog::Marks) => modal("Marks", marks::view(state, send)),
    }
}

#[derive(Properties, PartialEq)]
struct ModalProps {
    title: &'static str,
    send: Sender,
    children: Html,
}

#[component]
fn Modal(props: &ModalProps) -> Html {
    let dialog = use_node_ref();
    use_effect_with(dialog.clone(), |dialog| {
        let dialog = dialog.cast::<HtmlDialogElement>();
        _ = dialog.as_ref().map(HtmlDialogElement::show_modal);
        // Closing through the element gives the focus back to the button that opened it.
        move || dialog.iter().for_each(HtmlDialogElement::close)
    });
    let close = Action::OpenDialog(None);
    html! {
        <dialog ref={dialog} aria-label={props.title} onclose={props.send.on(|_| Action::OpenDialog(None))}>
            <div class="heading">
                <h2>{props.title}</h2>
                {props.send.button("", "Close", close)}
            </div>
            {props.children.clone()}
        </dialog>
    }
}
