//! Worksheets: Markdown files with text, models and questions, which the engines mark.
//!
//! | Module | Purpose |
//! |---|---|
//! | `reader` | Splits the Markdown into steps |
//! | `prose`, `math` | Turn its text and its TeX into safe markup |
//! | `question`, `settings` | Read the blocks of those names |
//! | `writer` | Writes the page's state into a step |
//! | `solution`, `marking` | Compute the true answers, and compare a student's answers with them |
//! | `key` | Is the answer key that `check` prints |
//! | `state` | Is what a draft or a link stores of a worksheet, with the student's work |
//!
//! Invariant: a worksheet contains no answers, and every mistake in it is reported at its place in the
//! Markdown. Such a place has the source `Model`.

mod key;
mod marking;
mod math;
mod prose;
mod question;
mod reader;
mod settings;
mod solution;
mod state;
#[cfg(test)]
mod tests;
mod writer;

use std::ops::Range;

use serde::{Deserialize, Serialize};

pub use self::key::CheckReport;
pub use self::marking::{Feedback, Mark, Marker};
pub use self::prose::listing;
pub use self::question::{Direction, Kind, Question, parse_number};
pub use self::state::{Answer, Attempt, WorksheetState};
pub use self::writer::{NewQuestion, PageState, Revision, with_title};
use crate::base::error::{Error, Source, Span};
use crate::base::markup::Markup;
use crate::base::monitor::NoMonitor;
use crate::tasks::{Diagnostic, Place, Request, TextBox};

#[derive(Debug, Serialize, Deserialize)]
pub struct Worksheet {
    /// The Markdown, with Unix line breaks.
    pub text: String,
    /// There is always at least one step.
    pub steps: Vec<Step>,
    pub questions: Vec<Question>,
    /// The mistakes that only spoil a part of the text, such as a formula that cannot be typeset.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Step {
    pub blocks: Vec<Block>,
    /// The texts and settings of this step, including those that it inherits from earlier steps.
    pub request: Request,
    /// The name of the page's view or of the lesson's stage that the step opens, as in a link.
    pub view: String,
    /// Where each text of the request stands in the Markdown, in the order of [`TextBox::ALL`].
    #[serde(skip)]
    origins: [Origin; 4],
    /// The name and the place of each fenced block that stands in this step itself.
    #[serde(skip)]
    fenced_blocks: Vec<(&'static str, Range<usize>)>,
    /// The offset in the Markdown at which the step ends.
    #[serde(skip)]
    end: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Block {
    Text(Markup),
    /// An index into the worksheet's questions.
    Question(usize),
}

/// Maps the offsets in a block's content to offsets in the Markdown. The two differ by more than a
/// constant if the block is indented.
#[derive(Clone, Debug, Default)]
struct Origin {
    /// The start of each stretch of the content, in the content and in the Markdown.
    starts: Vec<(usize, usize)>,
}

impl Origin {
    fn of(&self, bytes: Range<usize>) -> Range<usize> {
        let mut starts = self.starts.iter();
        let stretch = starts.rfind(|&&(in_content, _)| in_content <= bytes.start);
        let shift = stretch.map_or(0, |(in_content, in_markdown)| in_markdown - in_content);
        bytes.start + shift..bytes.end + shift
    }
}

impl Step {
    pub fn has_model(&self) -> bool {
        !self.request.model.trim().is_empty()
    }
}

impl Worksheet {
    /// Whether the worksheet sets the model. Otherwise it is only notes, beside any model.
    pub fn has_models(&self) -> bool {
        self.steps.iter().any(Step::has_model)
    }

    /// This index, or that of the last step if the worksheet has fewer steps.
    pub fn existing_step(&self, index: usize) -> usize {
        index.min(self.steps.len() - 1)
    }

    /// Reads the texts of every step, and the query of every question. Returns the warnings about them.
    /// Nothing is grounded or counted.
    pub fn check_texts(&self) -> Result<Vec<Diagnostic>, Diagnostic> {
        let mut warnings = Vec::new();
        for step in self.steps.iter().filter(|step| step.has_model()) {
            let request = &step.request;
            let reading = request.parse(&NoMonitor);
            let reading =
                reading.map_err(|halt| self.locate(Diagnostic::of_halt(halt, request), step))?;
            for warning in request.diagnostics(reading.warnings) {
                let warning = self.locate(warning, step);
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
        }
        Ok(warnings)
    }

    /// Moves a diagnostic's place from the texts of a step to the Markdown. A diagnostic without a place
    /// goes to the start of the step's model.
    fn locate(&self, diagnostic: Diagnostic, step: &Step) -> Diagnostic {
        let (source, mut bytes) = match &diagnostic.place {
            Some(place) => (place.source, place.bytes.clone()),
            None => (Source::Model, 0..0),
        };
        if let Source::Query(index) = source {
            let earlier = step.request.queries.iter().take(index);
            let start: usize = earlier.map(|query| query.len() + 1).sum();
            bytes = start + bytes.start..start + bytes.end;
        }
        let origin = &step.origins[TextBox::of(source) as usize];
        at(&self.text, origin.of(bytes), diagnostic)
    }
}

/// The title of a worksheet's text, which is its first `# ` line, if that comes before every fenced block.
/// The page needs it before a worker has read the text.
pub fn title(text: &str) -> Option<&str> {
    let mut before_blocks = text.lines().take_while(|line| !is_fence(line));
    before_blocks.find_map(|line| line.strip_prefix("# "))
}

/// Whether a worksheet's text has a fenced block. Otherwise it has only notes, and no model or question.
pub fn has_blocks(text: &str) -> bool {
    text.lines().any(is_fence)
}

fn is_fence(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with("```") || line.starts_with("~~~")
}

/// Whether a file is a worksheet, going by its name or else by its content.
pub fn is_worksheet(file_name: &str, text: &str) -> bool {
    let name = file_name.to_ascii_lowercase();
    let opens_model =
        |line: &str| is_fence(line) && line.trim().trim_matches(['`', '~']) == "model";
    name.ends_with(".md") || name.ends_with(".markdown") || text.lines().any(opens_model)
}

/// A mistake, with its range of bytes in the Markdown.
type Mistake = (Range<usize>, Error);

/// Gives a diagnostic a place in the Markdown.
fn at(markdown: &str, bytes: Range<usize>, diagnostic: impl Into<Diagnostic>) -> Diagnostic {
    let earlier = &markdown[..markdown.floor_char_boundary(bytes.start)];
    let span = Span {
        source: Source::Model,
        start: bytes.start as u32,
        end: bytes.end as u32,
        line: earlier.matches('\n').count() as u32 + 1,
    };
    Diagnostic {
        place: Some(Place::of(span, markdown)),
        ..diagnostic.into()
    }
}

/// The lines of a text, each with the offset at which it starts.
fn lines_with_offsets(text: &str) -> Vec<(usize, &str)> {
    let mut lines = Vec::new();
    let mut start = 0;
    for line in text.split('\n') {
        lines.push((start, line));
        start += line.len() + 1;
    }
    lines
}
