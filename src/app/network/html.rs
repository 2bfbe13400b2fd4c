//! Builders for the markup of the network and of "Why?". They are not inlined, which keeps the workers' module
//! small.

use crate::base::markup::{Element, Markup};

#[inline(never)]
pub fn element(
    tag: &'static str,
    attributes: &[(&'static str, &str)],
    children: Vec<Markup>,
) -> Markup {
    let mut element = Element::new(tag);
    for &(name, value) in attributes {
        element = element.attribute(name, value);
    }
    element.children = children;
    element.into()
}

#[inline(never)]
pub fn group(tag: &'static str, class: &str, children: Vec<Markup>) -> Markup {
    element(tag, &[("class", class)], children)
}

/// An element that holds only a text.
#[inline(never)]
pub fn labelled(tag: &'static str, attributes: &[(&'static str, &str)], text: &str) -> Markup {
    element(tag, attributes, vec![Markup::Text(text.to_owned())])
}

#[inline(never)]
pub fn code(text: &str) -> Markup {
    labelled("code", &[], text)
}

#[inline(never)]
pub fn number(text: &str) -> Markup {
    labelled("span", &[("class", "number")], text)
}

/// A paragraph with its `quoted` parts set as code.
#[inline(never)]
pub fn paragraph(class: &str, text: &str) -> Markup {
    Element::new("p").class(class).text_with_code(text).into()
}

/// A button that sends a command to the page.
#[inline(never)]
pub fn button(class: &str, label: &str, command: &str, value: &str) -> Markup {
    let attributes = [
        ("class", class),
        ("data-command", command),
        ("data-value", value),
    ];
    labelled("button", &attributes, label)
}

/// A drawing or a table with its title, and a button that saves it as `file` (see `www/glue/network.ts`).
#[inline(never)]
pub fn figure(title: &str, file: &str, content: Markup) -> Markup {
    let attributes = [("class", "quiet export"), ("data-save", file)];
    let save = labelled("button", &attributes, "Save SVG");
    let caption = element("figcaption", &[], vec![labelled("div", &[], title), save]);
    element("figure", &[("data-testid", file)], vec![caption, content])
}

/// A table that scrolls sideways if it is too wide.
#[inline(never)]
pub fn table(name: &str, titles: &[&str], rows: Vec<Vec<Markup>>) -> Markup {
    let mut head = Vec::new();
    for title in titles {
        head.push(labelled("th", &[("scope", "col")], title));
    }
    let mut body = Vec::new();
    for row in rows {
        let mut cells = Vec::new();
        for cell in row {
            cells.push(element("td", &[], vec![cell]));
        }
        body.push(element("tr", &[], cells));
    }
    let head = element("thead", &[], vec![element("tr", &[], head)]);
    let table = element("table", &[], vec![head, element("tbody", &[], body)]);
    let attributes = [
        ("class", "figure-table"),
        ("role", "group"),
        ("aria-label", name),
        ("tabindex", "0"),
    ];
    element("div", &attributes, vec![table])
}

/// An SVG element whose `geometry` is numbers.
#[inline(never)]
pub fn shape(
    tag: &'static str,
    class: &str,
    geometry: &[(&'static str, f64)],
    text: &str,
) -> Markup {
    let mut element = Element::new(tag).class(class);
    for &(name, value) in geometry {
        element = element.attribute(name, &format!("{value:.1}"));
    }
    if !text.is_empty() {
        element = element.text(text);
    }
    element.into()
}
