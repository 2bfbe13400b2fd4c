//! Turns Markdown text into markup that is safe to show, whoever wrote it.
//!
//! Invariant: raw HTML stays text, no element makes the browser fetch anything, and only an http or https
//! address becomes a link.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, HeadingLevel, OffsetIter, Options, Parser, Tag};

use super::reader::block_name;
use super::{Mistake, Origin, math};
use crate::base::error::{Error, Warning};
use crate::base::limits;
use crate::base::markup::{Element, Markup};
use crate::tasks::TextBox;

/// The events of the Markdown parser, each with its range of bytes.
pub struct Events<'a>(OffsetIter<'a>);

impl<'a> Events<'a> {
    pub fn new(text: &'a str) -> Self {
        let options = Options::ENABLE_MATH | Options::ENABLE_TABLES;
        Self(Parser::new_ext(text, options).into_offset_iter())
    }

    pub fn next(&mut self) -> Option<(Event<'a>, Range<usize>)> {
        self.0.next()
    }

    /// Reads the content of a code block that has just started, and its end.
    pub fn code(&mut self, block: &Range<usize>) -> (String, Origin) {
        let mut content = String::new();
        // An empty block has no text, so its mistakes are reported at its fence.
        let mut starts = vec![(0, block.start)];
        while let Some((Event::Text(text), bytes)) = self.next() {
            starts.push((content.len(), bytes.start));
            content += &text;
        }
        (content, Origin { starts })
    }
}

pub struct Prose<'a, 'text> {
    events: &'a mut Events<'text>,
    warnings: &'a mut Vec<Mistake>,
    depth: usize,
}

/// Reads a whole text, such as the wording of a question.
pub fn read(text: &str, warnings: &mut Vec<Mistake>) -> Result<Markup, Mistake> {
    let mut events = Events::new(text);
    Prose::new(&mut events, warnings).with_children(Element::new("div"))
}

impl<'a, 'text> Prose<'a, 'text> {
    pub fn new(events: &'a mut Events<'text>, warnings: &'a mut Vec<Mistake>) -> Self {
        Self {
            events,
            warnings,
            depth: 0,
        }
    }

    /// Reads the part of the text that begins with this event.
    pub fn read(&mut self, event: Event, bytes: Range<usize>) -> Result<Markup, Mistake> {
        Ok(match event {
            Event::Start(tag) => return self.read_element(&tag, bytes),
            Event::Text(text) | Event::Html(text) | Event::InlineHtml(text) => {
                Markup::Text(text.into_string())
            }
            Event::Code(text) => Element::new("code").text(&text).into(),
            Event::InlineMath(tex) => self.formula(&tex, false, bytes),
            Event::DisplayMath(tex) => self.formula(&tex, true, bytes),
            Event::HardBreak => Element::new("br").into(),
            Event::Rule => Element::new("hr").into(),
            _ => Markup::Text(" ".to_owned()),
        })
    }

    fn read_element(&mut self, tag: &Tag, bytes: Range<usize>) -> Result<Markup, Mistake> {
        if self.depth == limits::WORKSHEET_NESTING {
            let message = format!("the text is nested more than {} levels deep", self.depth);
            return Err((bytes, Error::too_large(message)));
        }
        let element = match tag {
            Tag::Link { dest_url, .. } => self.link(dest_url, bytes),
            Tag::Image { dest_url, .. } => {
                let warning = Warning::new("a worksheet shows no images, since it fetches nothing");
                self.warnings.push((bytes, warning));
                web_link(dest_url).unwrap_or(Element::new("span"))
            }
            Tag::CodeBlock(CodeBlockKind::Fenced(info)) if block_name(info, &bytes)?.is_some() => {
                let error =
                    Error::new("this block cannot stand inside a list, a quotation or a question");
                return Err((bytes, error.help("start its fence at the left margin")));
            }
            Tag::List(Some(start)) => Element::new("ol").attribute("start", &start.to_string()),
            _ => Element::new(tag_name(tag)),
        };
        self.depth += 1;
        let mut markup = self.with_children(element)?;
        self.depth -= 1;
        if let (Tag::TableHead, Markup::Element(row)) = (tag, &mut markup) {
            make_header_cells(row);
        }
        Ok(markup)
    }

    fn with_children(&mut self, mut element: Element) -> Result<Markup, Mistake> {
        while let Some((event, bytes)) = self.events.next()
            && !matches!(event, Event::End(_))
        {
            element.children.push(self.read(event, bytes)?);
        }
        Ok(element.into())
    }

    fn link(&mut self, address: &str, bytes: Range<usize>) -> Element {
        web_link(address).unwrap_or_else(|| {
            let warning = Warning::new("this link is shown as plain text");
            let help = "only an address that starts with http:// or https:// becomes a link";
            self.warnings.push((bytes, warning.help(help)));
            Element::new("span")
        })
    }

    fn formula(&mut self, tex: &str, is_displayed: bool, bytes: Range<usize>) -> Markup {
        math::typeset(tex, is_displayed).unwrap_or_else(|cause| {
            let warning =
                Warning::new("this formula cannot be typeset, and is shown as it is written");
            self.warnings.push((bytes, warning.help(cause)));
            Element::new("code").text(tex).into()
        })
    }
}

/// One of a request's texts under its label, for reading.
pub fn listing(text_box: TextBox, text: &str) -> Markup {
    let shown = Some(text.trim_end()).filter(|text| !text.is_empty());
    let label = Element::new("b").text(text_box.label());
    let content = Element::new("pre").text(shown.unwrap_or("(none)"));
    Element::new("div")
        .class("step-text")
        .child(label)
        .child(content)
        .into()
}

fn web_link(address: &str) -> Option<Element> {
    let (scheme, _) = address.split_once("://")?;
    let is_web = scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https");
    let link = Element::new("a")
        .attribute("href", address)
        .attribute("target", "_blank")
        .attribute("rel", "noopener noreferrer");
    is_web.then_some(link)
}

fn tag_name(tag: &Tag) -> &'static str {
    match tag {
        Tag::Paragraph | Tag::HtmlBlock => "p",
        // The page's own headings take the first two levels.
        Tag::Heading { level, .. } if *level <= HeadingLevel::H2 => "h3",
        Tag::Heading { .. } => "h4",
        Tag::BlockQuote(_) => "blockquote",
        Tag::CodeBlock(_) => "pre",
        Tag::List(_) => "ul",
        Tag::Item => "li",
        Tag::Table(_) => "table",
        Tag::TableHead | Tag::TableRow => "tr",
        Tag::TableCell => "td",
        Tag::Emphasis => "em",
        Tag::Strong => "strong",
        _ => "span",
    }
}

fn make_header_cells(row: &mut Element) {
    for cell in &mut row.children {
        if let Markup::Element(cell) = cell {
            cell.tag = "th".into();
        }
    }
}
