//! Sentences and numbers as markup. Users' text only ever becomes text nodes.

use yew::prelude::*;

use crate::page::wording::{capitalised, sentence};
use crate::run::Diagnostic;

/// Text with its `quoted` parts set as code.
pub fn with_code(text: &str) -> Html {
    let part = |(index, part): (usize, &str)| {
        if index % 2 == 1 {
            code(part)
        } else {
            part.into()
        }
    };
    text.split('`').enumerate().map(part).collect()
}

pub fn code(text: &str) -> Html {
    html!(<code>{text}</code>)
}

pub fn hint(text: &str) -> Html {
    html!(<p class="hint">{with_code(text)}</p>)
}

/// `5.6e110` as 5.6 × 10¹¹⁰.
pub fn number(text: &str) -> Html {
    let content = match text.split_once('e') {
        Some((digits, power)) => {
            html!(<>{digits}{" ×\u{a0}10"}<sup>{power.replace('-', "−")}</sup></>)
        }
        None => text.into(),
    };
    html!(<span class="number">{content}</span>)
}

/// With its place first.
pub fn diagnostic(diagnostic: &Diagnostic) -> Html {
    let place = diagnostic.place.as_ref();
    let place = place.map(|place| capitalised(&format!("{place}: ")));
    html!(<><b>{place}</b>{with_code(&sentence(diagnostic))}</>)
}
