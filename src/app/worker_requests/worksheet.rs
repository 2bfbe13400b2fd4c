//! The requests about a worksheet. Each carries the worksheet's Markdown, since a worker keeps nothing.

use serde::{Deserialize, Serialize};

use super::{File, built_in};
use crate::api::MarkSheet;
use crate::app::network::html;
use crate::base::markup::Markup;
use crate::syntax::EncodedFile;
use crate::tasks::{Diagnostic, Request, with_unix_newlines};
use crate::worksheet::{Attempt, Feedback, Mark, Marker, PageState, Revision, Worksheet};

#[derive(Clone, Serialize, Deserialize)]
pub enum WorksheetRequest {
    OpenFile(File),
    /// Opens the course's worksheet with this file name.
    OpenCourse(String),
    Read(String),
    /// Works out the answer key, which finds the mistakes in the models too.
    Key(String),
    /// Marks an attempt at the question with this index. Without an attempt, it only gives the true value.
    Mark(String, usize, Option<Attempt>),
    Revise(String, Revision, Box<PageState>),
    /// Marks the links in the second text.
    MarkLinks(String, String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Open,
    Read,
    Key,
    Mark,
    Revise,
    MarkLinks,
}

#[derive(Serialize, Deserialize)]
pub enum WorksheetResponse {
    Opened(Box<Opened>),
    Read(Worksheet),
    Key(Key),
    Marked(Feedback),
    /// The new Markdown, and the index of the step that has changed.
    Revised(String, usize),
    Marks(Marks),
}

#[derive(Serialize, Deserialize)]
pub struct Opened {
    pub text: String,
    /// The request and the view of the first step. It is `None` if the text has a mistake.
    pub first_step: Option<(Request, String)>,
    /// A sentence about the file's encoding, if that was guessed.
    pub remark: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Key {
    pub lines: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Serialize, Deserialize)]
pub struct Marks {
    pub table: Markup,
    pub csv: String,
}

impl WorksheetRequest {
    pub fn kind(&self) -> Kind {
        match self {
            Self::OpenFile(_) | Self::OpenCourse(_) => Kind::Open,
            Self::Read(_) => Kind::Read,
            Self::Key(_) => Kind::Key,
            Self::Mark(..) => Kind::Mark,
            Self::Revise(..) => Kind::Revise,
            Self::MarkLinks(..) => Kind::MarkLinks,
        }
    }

    pub fn perform(self) -> Result<WorksheetResponse, Diagnostic> {
        Ok(match self {
            Self::OpenFile(file) => {
                let encoded = EncodedFile::of(&file.bytes, None)?;
                let remark =
                    |encoding| format!("{} is not UTF-8, and was read as {encoding}.", file.name);
                opened(
                    &encoded.likeliest_text(),
                    encoded.guessed_encoding().map(remark),
                )
            }
            Self::OpenCourse(name) => opened(built_in::text(&name), None),
            Self::Read(text) => {
                let mut worksheet = Worksheet::read(&text)?;
                // A student can still work on the other steps, so a mistake in a model is only a warning.
                worksheet.warnings.extend(worksheet.check_texts().err());
                WorksheetResponse::Read(worksheet)
            }
            Self::Key(text) => {
                let report = crate::check(&text)?;
                WorksheetResponse::Key(Key {
                    lines: report.lines(),
                    warnings: report.warnings().to_vec(),
                })
            }
            Self::Mark(text, index, attempt) => {
                let worksheet = Worksheet::read(&text)?;
                WorksheetResponse::Marked(Marker::new(&worksheet).mark(index, attempt.as_ref())?)
            }
            Self::Revise(text, revision, page) => {
                let (text, step) = Worksheet::read(&text)?.revised(&revision, &page);
                WorksheetResponse::Revised(text, step)
            }
            Self::MarkLinks(text, links) => {
                let sheet = MarkSheet::of(&text, &links)?;
                WorksheetResponse::Marks(Marks {
                    table: table(&sheet),
                    csv: sheet.csv(),
                })
            }
        })
    }
}

fn opened(text: &str, remark: Option<String>) -> WorksheetResponse {
    let worksheet = Worksheet::read(text).ok();
    let first = worksheet.and_then(|worksheet| worksheet.steps.into_iter().next());
    WorksheetResponse::Opened(Box::new(Opened {
        text: with_unix_newlines(text),
        first_step: first.map(|step| (step.request, step.view)),
        remark,
    }))
}

fn table(sheet: &MarkSheet) -> Markup {
    let numbers: Vec<_> = (1..=sheet.questions)
        .map(|number| format!("Q{number}"))
        .collect();
    let mut titles = vec!["Line", "Student", "First try", "Final"];
    titles.extend(numbers.iter().map(String::as_str));
    titles.push("Note");
    let mut rows = Vec::new();
    for row in &sheet.rows {
        let mut cells = vec![row.line.to_string(), row.student.clone()];
        if !row.results.is_empty() {
            let [first, last, _] = row.totals();
            cells.extend([first, last].map(|score| format!("{score} of {}", sheet.questions)));
        }
        for result in &row.results {
            let (first, last) = (word(result.first), word(result.last));
            cells.push(if first == last {
                first.to_owned()
            } else {
                format!("{first}, then {last}")
            });
        }
        cells.resize(titles.len() - 1, String::new());
        cells.push(row.note.clone());
        rows.push(cells.into_iter().map(Markup::Text).collect());
    }
    html::table("Table of marks", &titles, rows)
}

fn word(mark: Option<Mark>) -> &'static str {
    match mark {
        Some(Mark::Right) => "right",
        Some(Mark::Wrong) => "wrong",
        Some(Mark::Undecided) => "undecided",
        None => "not tried",
    }
}
