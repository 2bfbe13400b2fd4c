//! Checks a worksheet, and turns the links that students have handed in into a table of marks.
//!
//! Invariant: a link supplies only a name and attempts. The questions and the tolerances are always those of
//! the teacher's own worksheet. Every link gets a row, even if it cannot be marked.

use super::Link;
use crate::base::csv::{BYTE_ORDER_MARK, text_cell};
use crate::base::error::{Error, grouped};
use crate::base::limits;
use crate::tasks::Diagnostic;
use crate::worksheet::{
    Answer, Attempt, CheckReport, Direction, Mark, Marker, Worksheet, WorksheetState, parse_number,
};

/// A longer name is cut, since it comes from a stranger.
const MAX_NAME_LETTERS: usize = 200;

/// Reads a worksheet's Markdown, and works out its answer key. The place of an error or a warning lies in the
/// Markdown, and has the source [`Source::Model`](crate::Source::Model).
pub fn check(worksheet: &str) -> Result<CheckReport, Diagnostic> {
    let worksheet = Worksheet::read(worksheet)?;
    CheckReport::of(&worksheet, &mut Marker::new(&worksheet))
}

/// Marks the links that students have handed in, one on each line, and returns the marks as CSV.
pub fn mark(worksheet: &str, links: &str) -> Result<String, Diagnostic> {
    Ok(MarkSheet::of(worksheet, links)?.csv())
}

pub struct MarkSheet {
    pub questions: usize,
    pub rows: Vec<Row>,
    /// The warnings about the worksheet itself.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Default)]
pub struct Row {
    /// The line of the link, counted from 1.
    pub line: usize,
    pub student: String,
    /// One result for each question. The list is empty if the link cannot be marked.
    pub results: Vec<QuestionResult>,
    /// Why the link cannot be marked, or what else the teacher should know about it.
    pub note: String,
}

#[derive(Default)]
pub struct QuestionResult {
    /// The mark of the first attempt, or `None` if the question was not tried.
    pub first: Option<Mark>,
    pub last: Option<Mark>,
    /// The first and the last answer, as cells of the CSV file.
    answers: [String; 2],
    tries: u32,
}

impl MarkSheet {
    pub fn of(worksheet: &str, links: &str) -> Result<Self, Diagnostic> {
        let worksheet = Worksheet::read(worksheet)?;
        let mut marker = Marker::new(&worksheet);
        let key = CheckReport::of(&worksheet, &mut marker)?;
        let lines = (1..).zip(links.lines());
        let lines: Vec<_> = lines.filter(|(_, link)| !link.trim().is_empty()).collect();
        if lines.len() > limits::HANDED_IN_LINKS {
            let limit = grouped(limits::HANDED_IN_LINKS);
            return Err(
                Error::too_large(format!("at most {limit} links are marked at once")).into(),
            );
        }
        let mut rows: Vec<Row> = Vec::new();
        for (line, link) in lines {
            let mut row = Row::of(link, &worksheet, &mut marker)?;
            row.line = line;
            let is_same_student =
                |earlier: &&Row| !row.student.is_empty() && earlier.student == row.student;
            if let Some(earlier) = rows
                .iter()
                .find(is_same_student)
                .filter(|_| row.note.is_empty())
            {
                row.note = format!("the link on line {} has the same name", earlier.line);
            }
            rows.push(row);
        }
        Ok(Self {
            questions: worksheet.questions.len(),
            rows,
            warnings: key.warnings().to_vec(),
        })
    }

    pub fn csv(&self) -> String {
        let mut csv =
            format!("{BYTE_ORDER_MARK}line,student,first_try_score,final_score,out_of,undecided");
        for number in 1..=self.questions {
            csv += &format!(
                ",q{number}_first_answer,q{number}_first_mark,q{number}_final_answer,q{number}_final_mark,q{number}_tries"
            );
        }
        csv += ",note\r\n";
        for row in &self.rows {
            csv += &row.cells(self.questions).join(",");
            csv += "\r\n";
        }
        csv
    }
}

impl Row {
    fn of(link: &str, worksheet: &Worksheet, marker: &mut Marker) -> Result<Self, Diagnostic> {
        let mut row = Self::default();
        // A list that comes from a spreadsheet may have quotes or empty cells around each link.
        let link = link.trim().trim_end_matches(['"', '\'', ';', ',']);
        let work = match Link::from_fragment_unchecked(link) {
            Ok(link) => link.worksheet,
            Err(error) => {
                row.note = error.message;
                return Ok(row);
            }
        };
        let name = work.student.trim().replace(char::is_control, " ");
        row.student = name.chars().take(MAX_NAME_LETTERS).collect();
        if let Some(reason) = refusal(&work, worksheet) {
            row.note = reason.to_owned();
            return Ok(row);
        }
        for index in 0..worksheet.questions.len() {
            row.results.push(match work.answers.get(index) {
                Some(answer) => QuestionResult::of(answer, index, marker)?,
                None => QuestionResult::default(),
            });
        }
        Ok(row)
    }

    /// The number of right first attempts, of right last attempts, and of questions with an undecided mark.
    pub fn totals(&self) -> [usize; 3] {
        let mut totals = [0; 3];
        for QuestionResult { first, last, .. } in &self.results {
            totals[0] += usize::from(*first == Some(Mark::Right));
            totals[1] += usize::from(*last == Some(Mark::Right));
            totals[2] += usize::from([*first, *last].contains(&Some(Mark::Undecided)));
        }
        totals
    }

    fn cells(&self, questions: usize) -> Vec<String> {
        const SCORE_COLUMNS: usize = 4;
        const COLUMNS_PER_QUESTION: usize = 5;

        let optional_text = |text: &str| {
            if text.is_empty() {
                String::new()
            } else {
                text_cell(text)
            }
        };
        let mut cells = vec![self.line.to_string(), optional_text(&self.student)];
        if self.results.is_empty() {
            cells.resize(
                cells.len() + SCORE_COLUMNS + COLUMNS_PER_QUESTION * questions,
                String::new(),
            );
        } else {
            let [first, last, undecided] = self.totals();
            cells.extend([first, last, questions, undecided].map(|count| count.to_string()));
        }
        for result in &self.results {
            for (answer, mark) in result.answers.iter().zip([result.first, result.last]) {
                cells.extend([answer.clone(), mark_cell(mark).to_owned()]);
            }
            cells.push(result.tries.to_string());
        }
        cells.push(optional_text(&self.note));
        cells
    }
}

impl QuestionResult {
    fn of(answer: &Answer, index: usize, marker: &mut Marker) -> Result<Self, Diagnostic> {
        let mut mark = |attempt: &Option<Attempt>| match attempt {
            Some(attempt) => marker
                .mark(index, Some(attempt))
                .map(|feedback| Some(feedback.mark)),
            None => Ok(None),
        };
        let first = mark(&answer.first)?;
        let last = if answer.last == answer.first {
            first
        } else {
            mark(&answer.last)?
        };
        Ok(Self {
            first,
            last,
            answers: [&answer.first, &answer.last]
                .map(|attempt| answer_cell(attempt).unwrap_or_default()),
            tries: answer.tries,
        })
    }
}

/// An answer is written as it was understood, since a spreadsheet would take 5/13 for a date.
fn answer_cell(attempt: &Option<Attempt>) -> Option<String> {
    let Some(Attempt::Typed(typed)) = attempt else {
        return None;
    };
    match Direction::parse(typed) {
        Some(direction) => Some(direction.name().to_owned()),
        None => parse_number(typed).map(|number| format!("{number:?}")),
    }
}

fn mark_cell(mark: Option<Mark>) -> &'static str {
    match mark {
        Some(Mark::Right) => "1",
        Some(Mark::Wrong) => "0",
        Some(Mark::Undecided) => "undecided",
        None => "",
    }
}

/// Says why a link's work cannot be marked against this worksheet.
fn refusal(work: &WorksheetState, worksheet: &Worksheet) -> Option<&'static str> {
    let is_same =
        || Worksheet::read(&work.text).is_ok_and(|theirs| asks_the_same(&theirs, worksheet));
    if !work.submitted {
        Some("this link has no answers, since it was not made with Hand in")
    } else if work.text != worksheet.text && !is_same() {
        Some("this link answers another worksheet, or a version with other questions or models")
    } else {
        None
    }
}

/// Whether two worksheets ask the same of the same models. A teacher may mend the wording or change a
/// `within` after handing a worksheet out.
fn asks_the_same(a: &Worksheet, b: &Worksheet) -> bool {
    let same_questions = a
        .questions
        .iter()
        .zip(&b.questions)
        .all(|(a, b)| (a.step, a.kind, &a.query) == (b.step, b.kind, &b.query));
    let same_steps = a
        .steps
        .iter()
        .zip(&b.steps)
        .all(|(a, b)| a.request.has_texts_of(&b.request));
    a.questions.len() == b.questions.len() && same_questions && same_steps
}
