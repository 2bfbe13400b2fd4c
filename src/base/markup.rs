//! Formatted text and drawings as plain data, which a worker builds and the page shows.
//!
//! The page's module must stay small, and one function there can show any [`Markup`].
//!
//! Invariant: our own code chooses the names of all tags and attributes. A user's text only ever becomes a
//! [`Markup::Text`] or an attribute's value, so it is never parsed as HTML.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

type Name = Cow<'static, str>;

/// A tree of HTML, SVG or MathML.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Markup {
    Text(String),
    Element(Element),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Element {
    pub tag: Name,
    pub attributes: Vec<(Name, String)>,
    pub children: Vec<Markup>,
}

impl Element {
    pub fn new(tag: &'static str) -> Self {
        Self {
            tag: tag.into(),
            attributes: Vec::new(),
            children: Vec::new(),
        }
    }

    pub fn attribute(mut self, name: &'static str, value: &str) -> Self {
        self.attributes.push((name.into(), value.to_owned()));
        self
    }

    pub fn class(self, class: &str) -> Self {
        self.attribute("class", class)
    }

    /// Adds a text as the last child.
    pub fn text(self, text: &str) -> Self {
        self.child(Markup::Text(text.to_owned()))
    }

    /// Adds a text, with its `quoted` parts set as code.
    pub fn text_with_code(mut self, text: &str) -> Self {
        for (index, part) in text.split('`').enumerate() {
            self = match index % 2 {
                _ if part.is_empty() => self,
                0 => self.text(part),
                _ => self.child(Self::new("code").text(part)),
            };
        }
        self
    }

    pub fn child(mut self, child: impl Into<Markup>) -> Self {
        self.children.push(child.into());
        self
    }
}

impl From<Element> for Markup {
    fn from(element: Element) -> Self {
        Self::Element(element)
    }
}

#[cfg(test)]
impl Markup {
    /// All the text in the tree, without its formatting.
    #[cfg(test)]
    pub fn plain_text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Element(element) => element.children.iter().map(Self::plain_text).collect(),
        }
    }
}
