//! Makes the changes that the buttons of the page's editor stand for, in a worksheet's Markdown.
//!
//! Invariant: when the new text is read, the step that was added or updated has the texts and settings that
//! were given. A text may gain or lose line breaks at its end.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::question::KINDS;
use super::reader::BLOCK_NAMES;
use super::{Step, Worksheet, settings, title};
use crate::base::sorting;
use crate::tasks::{Request, TextBox};

/// The fields of a question, as the teacher has typed them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct NewQuestion {
    pub wording: String,
    /// It is 0 for a number, 1 for a direction and 2 for a goal.
    pub kind: usize,
    pub statement: String,
    pub within: String,
    pub hint: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Revision {
    /// Adds the page's state as a new last step.
    AddStep,
    /// Writes the page's state into the open step.
    UpdateStep,
    /// Adds a question to the open step, if that step has the page's texts. Otherwise the page's state first
    /// becomes a new last step.
    AddQuestion(NewQuestion),
}

/// What the page shows.
#[derive(Clone, Serialize, Deserialize)]
pub struct PageState {
    /// The index of the open step.
    pub step: usize,
    pub request: Request,
    pub view: String,
}

impl NewQuestion {
    fn block(&self) -> String {
        let kind = KINDS.get(self.kind).unwrap_or(&KINDS[0]);
        let mut content = format!(
            "{}\n{kind}: {}\n",
            self.wording.trim(),
            self.statement.trim()
        );
        for (key, value) in [("within", self.within.trim()), ("hint", self.hint.trim())] {
            if !value.is_empty() {
                content += &format!("{key}: {value}\n");
            }
        }
        block("question", content.trim_start())
    }
}

impl Worksheet {
    /// Returns the new Markdown, and the index of the step that has changed in it.
    pub fn revised(&self, revision: &Revision, page: &PageState) -> (String, usize) {
        let index = self.existing_step(page.step);
        let step = &self.steps[index];
        match revision {
            Revision::AddStep => self.with_new_step(page),
            Revision::UpdateStep => (self.with_updated_step(step, page), index),
            Revision::AddQuestion(question) if step.request.has_texts_of(&page.request) => {
                let mut text = self.text.clone();
                insert_block(&mut text, step.end, &question.block());
                (text, index)
            }
            Revision::AddQuestion(question) => {
                let (mut text, index) = self.with_new_step(page);
                append_block(&mut text, &question.block());
                (text, index)
            }
        }
    }

    fn with_new_step(&self, page: &PageState) -> (String, usize) {
        let mut text = self.text.clone();
        let last = self.steps.len() - 1;
        // The first model joins the notes that are there.
        let index = last + usize::from(self.has_models());
        if index > last {
            append_block(&mut text, &format!("## Step {}", index + 1));
        }
        for (_, block) in changed_blocks(&self.steps[last], page) {
            append_block(&mut text, &block);
        }
        (text, index)
    }

    /// Replaces each changed block that the step has. Any other goes before the step's first question.
    fn with_updated_step(&self, step: &Step, page: &PageState) -> String {
        let own_block = |wanted: &str| {
            let found = step.fenced_blocks.iter().find(|(name, _)| *name == wanted);
            found.map(|(_, bytes)| bytes.clone())
        };
        let gap = own_block("question").map_or(step.end, |question| question.start);
        let gap = self.text[..gap].trim_end().len();
        let mut changes: Vec<(Range<usize>, String)> = Vec::new();
        for (name, block) in changed_blocks(step, page) {
            changes.push((own_block(name).unwrap_or(gap..gap), block));
        }
        // The last change is made first, so that the others keep their places.
        sorting::sort_by_key(&mut changes, |(bytes, _)| bytes.start);
        let mut text = self.text.clone();
        for (bytes, block) in changes.into_iter().rev() {
            text.replace_range(bytes.clone(), "");
            insert_block(&mut text, bytes.start, &block);
        }
        text
    }
}

/// The name and the Markdown of a block for each text or setting in which the page differs from a step.
fn changed_blocks(step: &Step, page: &PageState) -> Vec<(&'static str, String)> {
    let mut blocks = Vec::new();
    for text_box in TextBox::ALL {
        let (name, text) = (BLOCK_NAMES[text_box as usize], text_box.text(&page.request));
        if text.trim_end() != text_box.text(&step.request).trim_end() {
            blocks.push((name, block(name, &text)));
        }
    }
    let new_settings = settings::write(&page.request, &page.view);
    if new_settings != settings::write(&step.request, &step.view) {
        blocks.push(("settings", block("settings", &new_settings)));
    }
    blocks
}

/// A fenced block. Its fence is longer than any run of backticks in the content.
fn block(name: &str, content: &str) -> String {
    let runs = content.split(|letter| letter != '`');
    let longest = runs.map(str::len).max().unwrap_or(0);
    let fence = "`".repeat((longest + 1).max("```".len()));
    let content = content.trim_end();
    let line_break = if content.is_empty() { "" } else { "\n" };
    format!("{fence}{name}\n{content}{line_break}{fence}")
}

/// Inserts a block of Markdown between two others, with one empty line on each side. Whatever precedes the white
/// space before `offset` keeps its place.
fn insert_block(text: &mut String, offset: usize, block: &str) {
    let (before, after) = text.split_at(offset);
    let mut parts = vec![before.trim_end(), block, after.trim_matches('\n')];
    parts.retain(|part| !part.is_empty());
    *text = parts.join("\n\n") + "\n";
}

fn append_block(text: &mut String, block: &str) {
    insert_block(text, text.len(), block);
}

/// Replaces the title of a worksheet's text, or adds one.
pub fn with_title(text: &str, new: &str) -> String {
    let Some(old) = title(text) else {
        return format!("# {new}\n\n{text}");
    };
    // With a line break in front, the search finds only the start of a line.
    let replaced = format!("\n{text}").replacen(&format!("\n# {old}"), &format!("\n# {new}"), 1);
    replaced[1..].to_owned()
}
