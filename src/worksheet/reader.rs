//! Splits a worksheet's Markdown into steps. The syntax is CommonMark's, with tables and TeX.
//!
//! A `##` heading begins a step. The part before the first heading is a step too, unless it has only
//! text. It then introduces the step that follows.

use std::mem;
use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, HeadingLevel, Tag};

use super::prose::{Events, Prose, listing};
use super::{
    Block, Mistake, Origin, Question, Step, Worksheet, at, lines_with_offsets, settings, title,
};
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::syntax::{EVERYTHING, misspelling_of};
use crate::tasks::{Diagnostic, TextBox, with_unix_newlines};

/// The names of the fenced blocks that have a meaning. The first four are those of [`TextBox::ALL`].
pub const BLOCK_NAMES: [&str; 6] = [
    "model", "evidence", "queries", "data", "settings", "question",
];
/// More warnings than this would bury the worksheet.
const MAX_WARNINGS: usize = 20;

struct Reader<'a> {
    text: &'a str,
    steps: Vec<Step>,
    questions: Vec<Question>,
    warnings: Vec<Mistake>,
    /// The step that is being read.
    step: Step,
    has_heading: bool,
    has_queries_block: bool,
}

impl Worksheet {
    pub fn read(text: &str) -> Result<Self, Diagnostic> {
        if text.len() > limits::WORKSHEET_BYTES {
            let limit = grouped(limits::WORKSHEET_BYTES);
            return Err(
                Error::too_large(format!("a worksheet holds at most {limit} bytes")).into(),
            );
        }
        let text = with_unix_newlines(text.trim_start_matches('\u{feff}'));
        let mut reader = Reader {
            text: &text,
            steps: Vec::new(),
            questions: Vec::new(),
            warnings: Vec::new(),
            step: Step::default(),
            has_heading: false,
            has_queries_block: false,
        };
        reader
            .read()
            .map_err(|(bytes, error)| at(&text, bytes, error))?;
        let warnings = reader.warnings.into_iter().take(MAX_WARNINGS);
        Ok(Self {
            warnings: warnings
                .map(|(bytes, warning)| at(&text, bytes, warning))
                .collect(),
            steps: reader.steps,
            questions: reader.questions,
            text,
        })
    }
}

impl Reader<'_> {
    fn read(&mut self) -> Result<(), Mistake> {
        let mut events = Events::new(self.text);
        let mut title = title(self.text);
        while let Some((event, bytes)) = events.next() {
            let source = &self.text[bytes.clone()];
            if let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = &event
                && let Some(name) = block_name(info, &bytes)?
            {
                check_closed(source, bytes.start)?;
                let (content, origin) = events.code(&bytes);
                self.read_block(name, &content, origin, bytes)?;
                continue;
            }
            let heading = match event {
                // A heading that is underlined with dashes begins no step. It is often meant as a rule.
                Event::Start(Tag::Heading { level, .. }) if source.starts_with('#') => Some(level),
                _ => None,
            };
            if heading == Some(HeadingLevel::H2) {
                self.begin_step(bytes.clone())?;
            }
            let is_title = heading == Some(HeadingLevel::H1) && title.take().is_some();
            let markup = Prose::new(&mut events, &mut self.warnings).read(event, bytes)?;
            if !is_title {
                self.step.blocks.push(Block::Text(markup));
            }
        }
        self.end_step(self.text.len())
    }

    fn begin_step(&mut self, heading: Range<usize>) -> Result<(), Mistake> {
        let is_introduction = !self.has_heading && self.step.fenced_blocks.is_empty();
        self.has_heading = true;
        if !is_introduction {
            self.end_step(heading.start)?;
        }
        if self.steps.len() == limits::WORKSHEET_STEPS {
            let message = format!("a worksheet has at most {} steps", limits::WORKSHEET_STEPS);
            return Err((heading, Error::too_large(message)));
        }
        Ok(())
    }

    fn end_step(&mut self, end: usize) -> Result<(), Mistake> {
        let request = &mut self.step.request;
        if !self.has_queries_block {
            request.queries.clear();
            // The model may have setting lines that name its queries.
            if request.effective_queries().is_empty() {
                request.queries.push(EVERYTHING.into());
            }
        }
        let index = self.steps.len();
        for question in self
            .questions
            .iter()
            .filter(|question| question.step == index)
        {
            question.check_step(&self.step, self.steps.last())?;
        }
        let step = Step {
            blocks: mem::take(&mut self.step.blocks),
            fenced_blocks: mem::take(&mut self.step.fenced_blocks),
            end,
            ..self.step.clone()
        };
        self.steps.push(step);
        Ok(())
    }

    fn read_block(
        &mut self,
        name: &'static str,
        content: &str,
        origin: Origin,
        bytes: Range<usize>,
    ) -> Result<(), Mistake> {
        let is_repeated = self
            .step
            .fenced_blocks
            .iter()
            .any(|(other, _)| *other == name);
        if is_repeated && name != "question" {
            let error = Error::new(format!("this step already has a `{name}` block"));
            return Err((
                bytes,
                error.help("begin a new step with a line such as `## Next`"),
            ));
        }
        self.step.fenced_blocks.push((name, bytes.clone()));
        let is_named = |text_box: &TextBox| BLOCK_NAMES[*text_box as usize] == name;
        if let Some(text_box) = TextBox::ALL.into_iter().find(is_named) {
            self.set_text(text_box, content, origin);
            Ok(())
        } else if name == "settings" {
            let result = settings::read(content, &mut self.step);
            result.map_err(|(bytes, error)| (origin.of(bytes), error))
        } else {
            self.add_question(content, &origin, bytes)
        }
    }

    fn set_text(&mut self, text_box: TextBox, content: &str, origin: Origin) {
        let is_queries = text_box == TextBox::Queries;
        let text = if is_queries || content.trim().is_empty() {
            content.trim_end_matches('\n')
        } else {
            content
        };
        text_box.set(&mut self.step.request, text.to_owned());
        self.has_queries_block |= is_queries;
        self.step.origins[text_box as usize] = origin;

        self.step
            .blocks
            .push(Block::Text(listing(text_box, content)));
    }

    fn add_question(
        &mut self,
        content: &str,
        origin: &Origin,
        bytes: Range<usize>,
    ) -> Result<(), Mistake> {
        if self.questions.len() == limits::WORKSHEET_QUESTIONS {
            let message = format!(
                "a worksheet has at most {} questions",
                limits::WORKSHEET_QUESTIONS
            );
            return Err((bytes, Error::too_large(message)));
        }
        let mut warnings = Vec::new();
        let to_markdown = |(bytes, error): Mistake| (origin.of(bytes), error);
        let mut question =
            Question::read(content, self.steps.len(), &mut warnings).map_err(to_markdown)?;
        question.bytes = origin.of(question.bytes);
        self.warnings.extend(warnings.into_iter().map(to_markdown));
        self.step.blocks.push(Block::Question(self.questions.len()));
        self.questions.push(question);
        Ok(())
    }
}

/// The name of a fenced block, given the text after its opening fence. Returns `None` for a block that is
/// only shown as code.
pub fn block_name(info: &str, bytes: &Range<usize>) -> Result<Option<&'static str>, Mistake> {
    let word = info
        .split_whitespace()
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    if let Some(name) = BLOCK_NAMES.into_iter().find(|name| *name == word) {
        return Ok(Some(name));
    }
    let meant = match word.as_str() {
        "query" => Some("queries"),
        _ => misspelling_of(&word, BLOCK_NAMES.into_iter()),
    };
    let Some(meant) = meant else {
        return Ok(None);
    };
    let error = Error::new(format!("there is no block called `{word}`"));
    Err((
        bytes.clone(),
        error.help(format!("did you mean `{meant}`?")),
    ))
}

/// CommonMark lets a block without a closing fence run on, which would swallow the next block or step.
fn check_closed(source: &str, start: usize) -> Result<(), Mistake> {
    let lines = lines_with_offsets(source.trim_end());
    let (_, opening) = lines[0];
    let fence = &opening[..opening.len() - opening.trim_start_matches(['`', '~']).len()];
    let mut later = lines[1..].iter();
    match later.find(|(_, line)| line.trim_start().starts_with(fence)) {
        Some((_, line)) if line.trim().trim_matches(['`', '~']).is_empty() => Ok(()),
        _ => {
            let error = Error::new("this block is not closed");
            let help = "end it with a line that has only its fence, such as three backticks";
            Err((start..start + opening.len(), error.help(help)))
        }
    }
}
