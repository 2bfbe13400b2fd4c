//! Writes the Markdown that the page's editor adds to a worksheet.
//!
//! Invariant: when the extended worksheet is read, its last step has the texts and settings that were
//! given. A text may gain or lose line breaks at its end.

use serde::{Deserialize, Serialize};

use super::question::KINDS;
use super::reader::BLOCK_NAMES;
use super::{Step, Worksheet, settings, title};
use crate::tasks::{Request, TextBox};

/// The fields of a question, as the teacher has typed them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NewQuestion {
    pub wording: String,
    /// An index into [`KINDS`].
    pub kind: usize,
    pub statement: String,
    pub hint: String,
}

impl NewQuestion {
    fn content(&self) -> String {
        let kind = KINDS[self.kind];
        let mut content = format!(
            "{}\n{kind}: {}\n",
            self.wording.trim(),
            self.statement.trim()
        );
        if !self.hint.trim().is_empty() {
            content += &format!("hint: {}\n", self.hint.trim());
        }
        content.trim_start().to_owned()
    }
}

/// The text to add to the end of a worksheet. Without a question, it is a new step that shows this request.
/// A question gets such a step too, unless the last step has the request's texts already.
pub fn appendix(
    worksheet: &Worksheet,
    request: &Request,
    view: &str,
    question: Option<&NewQuestion>,
) -> String {
    let last = worksheet.steps.last().expect("a worksheet has a step");
    let mut blocks = changed_texts(last, request);
    let mut text = String::new();
    if question.is_none() || !blocks.is_empty() {
        let new_settings = settings::write(request, view);
        if new_settings != settings::write(&last.request, &last.view) {
            blocks += &block("settings", &new_settings);
        }
        // The first model joins the notes that are there.
        if worksheet.has_models() {
            text += &format!("\n## Step {}\n", worksheet.steps.len() + 1);
        }
        text += &blocks;
    }
    if let Some(question) = question {
        text += &block("question", &question.content());
    }
    if !worksheet.text.ends_with('\n') {
        text.insert(0, '\n');
    }
    text
}

fn changed_texts(last: &Step, request: &Request) -> String {
    let mut blocks = String::new();
    for text_box in TextBox::ALL {
        let text = text_box.text(request);
        if text.trim_end() != text_box.text(&last.request).trim_end() {
            blocks += &block(BLOCK_NAMES[text_box as usize], &text);
        }
    }
    blocks
}

/// A fenced block. Its fence is longer than any run of backticks in the content.
fn block(name: &str, content: &str) -> String {
    let longest = content
        .split(|letter| letter != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    let fence = "`".repeat((longest + 1).max("```".len()));
    let content = content.trim_end();
    let line_break = if content.is_empty() { "" } else { "\n" };
    format!("\n{fence}{name}\n{content}{line_break}{fence}\n")
}

/// Replaces the title of a worksheet's text, or adds one.
pub fn with_title(text: &str, new: &str) -> String {
    match title(text) {
        Some(old) => format!("\n{text}").replacen(&format!("\n# {old}"), &format!("\n# {new}"), 1)
            [1..]
            .to_owned(),
        None => format!("# {new}\n\n{text}"),
    }
}
