//! The gallery, the drafts, and sharing.

use itertools::Itertools;
use qrcodegen::{QrCode, QrCodeEcc};
use wasm_bindgen::JsValue;
use wasm_bindgen::closure::Closure;
use web_sys::{HtmlDialogElement, HtmlInputElement};
use yew::prelude::*;

use super::Link;
use super::settings::format_name;
use crate::run::Draft;
use crate::web::app::{App, Dialog, Msg};
use crate::web::gallery::{EXAMPLES, Example};
use crate::web::{glue, place};

pub fn view(app: &App, link: &Link) -> Html {
    let (title, content) = match &app.dialog {
        None => return Html::default(),
        Some(Dialog::Examples) => (
            "Examples",
            html!(<ul class="cards">{for EXAMPLES.iter().enumerate().map(|example| card(example, link))}</ul>),
        ),
        Some(Dialog::Drafts(drafts)) if drafts.is_empty() => (
            "Drafts",
            html!(<p>{"Whatever you change is kept here, in this browser only."}</p>),
        ),
        Some(Dialog::Drafts(drafts)) => (
            "Drafts",
            html!(<ul class="cards">{for drafts.iter().map(|kept| draft(kept, link))}</ul>),
        ),
        Some(Dialog::Share { fragment }) => (
            "A link to these numbers",
            html!(<Sharing fragment={fragment.clone()}/>),
        ),
    };
    html!(<Modal {title} on_close={link.callback(|()| Msg::Open(None))}>{content}</Modal>)
}

#[derive(Properties, PartialEq)]
struct ModalProps {
    title: &'static str,
    on_close: Callback<()>,
    children: Html,
}

#[component]
fn Modal(
    ModalProps {
        title,
        on_close,
        children,
    }: &ModalProps,
) -> Html {
    let dialog = use_node_ref();
    use_effect_with(dialog.clone(), |dialog| {
        _ = dialog.cast().as_ref().map(HtmlDialogElement::show_modal)
    });
    // Closing through the element gives the focus back to the button that opened it.
    let element = dialog.clone();
    let onclick = move |_| element.cast().iter().for_each(HtmlDialogElement::close);
    html! {
        <dialog ref={dialog} aria-label={*title} onclose={on_close.reform(drop)}>
            <div class="heading"><h2>{title}</h2><button {onclick}>{"Close"}</button></div>
            {children.clone()}
        </dialog>
    }
}

fn card((index, example): (usize, &Example), link: &Link) -> Html {
    html! {
        <li>
            <button onclick={link.callback(move |_| Msg::Example(index))}>{&example.title}</button>
            <span class="tag">{format_name(example.request.dialect())}</span>
            <p>{&example.shows}</p>
        </li>
    }
}

fn draft(draft: &Draft, link: &Link) -> Html {
    let (id, excerpt) = (
        draft.id,
        draft
            .request
            .model
            .lines()
            .take(6)
            .map(|line| line.chars().take(80).collect::<String>())
            .join("\n"),
    );
    let begun = js_sys::Date::new(&JsValue::from(id as f64))
        .to_locale_string("default", &JsValue::UNDEFINED);
    html!(<li><button onclick={link.callback(move |_| Msg::Draft(id))}>{format!("Begun {begun}")}</button><pre>{excerpt}</pre></li>)
}

#[derive(Properties, PartialEq)]
struct SharingProps {
    fragment: String,
}

#[component]
fn Sharing(SharingProps { fragment }: &SharingProps) -> Html {
    let (address, message) = (place::site() + fragment, use_state(|| ""));
    let frame = format!(
        r#"<iframe src="{}?embed{fragment}" title="ApproxWFOMC" width="100%" height="640"></iframe>"#,
        place::site()
    );
    let (setter, code) = (
        message.setter(),
        use_memo(address.clone(), |address| qr_code(address)),
    );
    let copy = Callback::from(move |text: String| {
        let setter = setter.clone();
        let on_done = move |is_copied: bool| {
            setter.set(if is_copied {
                "Copied."
            } else {
                "Select the text to copy it."
            })
        };
        glue::copy(&text, Closure::once_into_js(on_done));
    });
    use_effect_with(address.clone(), {
        let copy = copy.clone();
        move |address| copy.emit(address.clone())
    });
    let field = |label: &'static str, button: &'static str, text: String| {
        html! {
            <div class="copyable">
                <label class="field">
                    <span>{label}</span>
                    <input readonly=true value={text.clone()} onfocus={|event: FocusEvent| event.target_unchecked_into::<HtmlInputElement>().select()}/>
                </label>
                <button onclick={copy.reform(move |_| text.clone())}>{button}</button>
            </div>
        }
    };
    html! {
        <div class="sharing">
            <div>
                <p>{"The link holds the text, the settings and the seed, so everyone who opens it sees the same result. Nothing is uploaded."}</p>
                {field("Link", "Copy link", address.clone())}
                {field("For course notes", "Copy code", frame)}
                <p role="status" class="hint">{*message}</p>
            </div>
            {Html::clone(&code)}
        </div>
    }
}

fn qr_code(address: &str) -> Html {
    let Ok(code) = QrCode::encode_text(address, QrCodeEcc::Low) else {
        return html!(<p class="hint">{"This link is too long for a QR code."}</p>);
    };
    let dark = itertools::iproduct!(0..code.size(), 0..code.size())
        .filter(|&(x, y)| code.get_module(x, y));
    let (path, side) = (
        dark.map(|(x, y)| format!("M{},{}h1v1h-1z", x + 4, y + 4))
            .join(""),
        code.size() + 8,
    );
    html! {
        <svg class="qr" role="img" aria-label="QR code" viewBox={format!("0 0 {side} {side}")} shape-rendering="crispEdges">
            <rect width="100%" height="100%" fill="#fff"/><path d={path} fill="#000"/>
        </svg>
    }
}
