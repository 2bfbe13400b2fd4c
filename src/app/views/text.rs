//! Turns sentences and numbers into markup.
//!
//! Invariant: a user's text only ever becomes text nodes, and is never parsed as HTML.

use yew::prelude::*;
use yew::virtual_dom::{AttributeOrProperty, VTag};

use crate::app::browser::glue;
use crate::app::editing::TextBox;
use crate::app::state::wording::{capitalised, sentence};
use crate::base::error::Source;
use crate::base::markup::Markup;
use crate::tasks::{Diagnostic, Place};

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

/// An element whose only attribute is a class. It compiles to far less code than an `html!` template.
pub fn element(
    tag: &'static str,
    class: &'static str,
    children: impl IntoIterator<Item = Html>,
) -> Html {
    fn build(
        tag: &'static str,
        class: &'static str,
        children: &mut dyn Iterator<Item = Html>,
    ) -> Html {
        let mut element = VTag::new(tag);
        if !class.is_empty() {
            element.add_attribute("class", class);
        }
        element.add_children(children);
        element.into()
    }
    build(tag, class, &mut children.into_iter())
}

pub fn markup(tree: &Markup) -> Html {
    let element = match tree {
        Markup::Text(text) => return text.into(),
        Markup::Element(element) => element,
    };
    let mut tag = VTag::new(element.tag.to_string());
    let attributes = tag.attributes.get_mut_index_map();
    for (name, value) in &element.attributes {
        let value = AttributeOrProperty::Attribute(value.clone().into());
        attributes.insert(name.to_string().into(), value);
    }
    tag.add_children(element.children.iter().map(markup));
    tag.into()
}

pub fn heading(title: &str, remark: &str) -> Html {
    let remark = element("span", "hint", [remark.into()]);
    element("h2", "remarked", [title.into(), remark])
}

pub fn table(class: &'static str, titles: &[&str], rows: Vec<Vec<Html>>) -> Html {
    let titles = titles
        .iter()
        .map(|&title| element("th", "", [title.into()]));
    let row = |cells: Vec<Html>| {
        let cells = cells.into_iter().map(|cell| element("td", "", [cell]));
        element("tr", "", cells)
    };
    let head = element("thead", "", [element("tr", "", titles)]);
    let body = element("tbody", "", rows.into_iter().map(row));
    element("table", class, [head, body])
}

pub fn code(text: &str) -> Html {
    html!(<code>{text}</code>)
}

pub fn hint(text: &str) -> Html {
    html!(<p class="hint">{with_code(text)}</p>)
}

/// Shows `5.6e110` as 5.6 × 10¹¹⁰.
pub fn number(text: &str) -> Html {
    let content = match text.split_once('e') {
        Some((digits, power)) => {
            html!(<>{digits}{" ×\u{a0}10"}<sup>{power.replace('-', "−")}</sup></>)
        }
        None => text.into(),
    };
    html!(<span class="number">{content}</span>)
}

/// A diagnostic, preceded by its position as a link into its box.
pub fn diagnostic(diagnostic: &Diagnostic) -> Html {
    let place = diagnostic.place.as_ref().map(place_link);
    html!(<>{place}{with_code(&sentence(diagnostic))}</>)
}

fn place_link(place: &Place) -> Html {
    let Place { source, column, .. } = *place;
    let line = match source {
        Source::Query(index) => index + place.line,
        _ => place.line,
    };
    link_into_box(TextBox::of(source).label(), line, column, place)
}

/// A place's name, as a link to a line and a column of the box with this label.
pub fn link_into_box(label: &'static str, line: usize, column: usize, place: &Place) -> Html {
    let onclick = move |event: MouseEvent| {
        event.prevent_default();
        glue::show_place(label, line, column);
    };
    html!(<><a class="place" href="#" {onclick}>{capitalised(&place.to_string())}</a>{": "}</>)
}
