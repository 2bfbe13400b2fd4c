//! The dialogs that give a link. Share also has a QR code and an `iframe` to embed in course notes, and Hand in
//! asks for the student's name.

use itertools::{Itertools, iproduct};
use qrcodegen::{QrCode, QrCodeEcc};
use wasm_bindgen::closure::Closure;
use web_sys::HtmlInputElement;
use yew::prelude::*;

use crate::app::browser::glue;
use crate::app::state::action::{Action, Export};
use crate::app::state::page::State;
use crate::app::state::worksheet::WorksheetAction;
use crate::app::views::controls::Sender;
use crate::app::views::text::{element, hint};

/// The width of the white border around a QR code, in modules, as its standard requires.
const QUIET_ZONE: i32 = 4;

pub fn share(state: &State, fragment: &str, send: &Sender) -> Html {
    let text = if state
        .current_worksheet()
        .is_some_and(|worksheet| worksheet.has_models())
    {
        "The link holds the worksheet as it is written, and opens its first step. It holds none of your \
         answers or changes. Nothing is uploaded."
    } else {
        "The link holds the name, the texts, the settings and the seed, so everyone who opens it sees the same \
         result. It also holds your notes, the open tab, the step of the lesson and the sweep. Nothing is \
         uploaded."
    };
    let warning = (state.document.worksheet.editing && state.is_step_edited()).then(|| {
        let text = "Your changes in the boxes are not in this link. To include them, close this dialog and update the step.";
        element("p", "feedback", [text.into()])
    });
    let write = state.document.worksheet.is_empty().then(|| {
        send.button(
            "quiet",
            "Add notes or questions",
            Action::Worksheet(WorksheetAction::Edit),
        )
    });
    html!(<Sharing fragment={fragment.to_owned()} is_public=true send={send.clone()}><p>{text}{write}</p>{warning}</Sharing>)
}

pub fn hand_in(state: &State, fragment: &str, send: &Sender) -> Html {
    let stored = &state.document.worksheet;
    let text = "The link holds your name, and your first and last try at each question. Nothing is uploaded, \
        so copy the link and send it to your teacher.";
    let name = send.field("Your name", &stored.student, "", |name| {
        Action::Worksheet(WorksheetAction::TypeStudent(name))
    });
    html! {
        <Sharing fragment={fragment.to_owned()} is_public=false send={send.clone()}>
            {element("p", "", [text.into()])}{unchecked(state, send)}{name}
        </Sharing>
    }
}

/// Lists the questions whose answers have not been checked, each as a button that leads to its step.
fn unchecked(state: &State, send: &Sender) -> Html {
    let unchecked = state.unchecked_questions();
    let Some(worksheet) = state.current_worksheet().filter(|_| !unchecked.is_empty()) else {
        return hint("You have checked an answer to every question.");
    };
    let mut parts =
        vec!["An answer counts only once you have pressed Check. That is still to do for:".into()];
    for index in unchecked {
        let go_to = WorksheetAction::GoToStep(worksheet.questions[index].step);
        parts.push(send.button(
            "quiet",
            &format!("Question {}", index + 1),
            Action::Worksheet(go_to),
        ));
    }
    element("p", "feedback", parts)
}

#[derive(Properties, PartialEq)]
struct Props {
    fragment: String,
    /// Whether the link is meant for a whole class. It is then copied at once, and gets a frame and a QR code.
    is_public: bool,
    send: Sender,
    children: Html,
}

#[component]
fn Sharing(
    Props {
        fragment,
        is_public,
        send,
        children,
    }: &Props,
) -> Html {
    let is_public = *is_public;
    let site = glue::site_address();
    let address = format!("{site}{fragment}");
    let frame = format!(
        r#"<iframe src="{site}?embed{fragment}" title="ApproxWFOMC" width="100%" height="640"></iframe>"#
    );
    let message = use_state(|| "");
    let code = use_memo(address.clone(), |address| {
        is_public.then(|| qr_code(address))
    });
    let setter = message.setter();
    let copy = Callback::from(move |text: String| {
        let setter = setter.clone();
        let on_done = move |is_copied: bool| {
            setter.set(if is_copied {
                "Copied."
            } else {
                "Select the text to copy it."
            });
        };
        glue::copy(&text, Closure::once_into_js(on_done));
    });
    use_effect_with(address.clone(), {
        let copy = copy.clone();
        let setter = message.setter();
        move |address| {
            if is_public {
                copy.emit(address.clone());
            } else {
                // The link changes with the name, so an earlier copy is out of date.
                setter.set("");
            }
        }
    });
    html! {
        <div class="sharing">
            <div>
                {children.clone()}
                {copyable("Link", "Copy link", address, &copy)}
                {is_public.then(|| copyable("For course notes", "Copy code", frame, &copy))}
                <div class="actions">
                    {send.button("", "Save as a file", Action::Export(Export::Document))}
                    {hint("You can open that file with “Open files” or on the command line.")}
                </div>
                <p role="status" class="hint">{*message}</p>
            </div>
            {Option::clone(&code)}
        </div>
    }
}

fn copyable(label: &str, button: &str, text: String, copy: &Callback<String>) -> Html {
    let onfocus = |event: FocusEvent| event.target_unchecked_into::<HtmlInputElement>().select();
    html! {
        <div class="copyable">
            <label class="field">
                <span>{label}</span>
                <input readonly=true value={text.clone()} {onfocus}/>
            </label>
            <button onclick={copy.reform(move |_| text.clone())}>{button}</button>
        </div>
    }
}

fn qr_code(address: &str) -> Html {
    let Ok(code) = QrCode::encode_text(address, QrCodeEcc::Low) else {
        return hint("This link is too long for a QR code.");
    };
    let modules = iproduct!(0..code.size(), 0..code.size());
    let path = modules
        .filter(|&(x, y)| code.get_module(x, y))
        .map(|(x, y)| format!("M{},{}h1v1h-1z", x + QUIET_ZONE, y + QUIET_ZONE))
        .join("");
    let side = code.size() + 2 * QUIET_ZONE;
    html! {
        <svg class="qr" role="img" aria-label="QR code" viewBox={format!("0 0 {side} {side}")}
            shape-rendering="crispEdges">
            <rect width="100%" height="100%" fill="#fff"/>
            <path d={path} fill="#000"/>
        </svg>
    }
}
