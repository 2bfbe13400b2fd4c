//! Divides the data to learn from at the lines of three or more dashes.
//!
//! A stretch without a statement is a database in which nothing is listed, unless it lies before the
//! first line of dashes or after the last: there it is only a heading or a margin.

use std::ops::Range;

use super::cursor::Cursor;
use super::{Format, is_line_break};
use crate::fault::{Fault, Source, Span};
use crate::monitor::Halt;

const FEWEST_DASHES: usize = 3;

#[derive(Clone, Copy)]
pub struct Database<'a> {
    pub text: &'a str,
    /// Its place among all, from 1.
    pub number: usize,
    /// Its first byte and its first line in the data.
    start: u32,
    line: u32,
}

impl Database<'_> {
    /// A fault that was found in this database's own text, with its place in the whole data.
    pub fn placed(self, mut fault: Fault) -> Fault {
        if let Some(span) = fault
            .span
            .as_mut()
            .filter(|span| span.source == Source::Data)
        {
            *span = Span {
                start: span.start + self.start,
                end: span.end + self.start,
                line: span.line + self.line - 1,
                ..*span
            };
        }
        fault
    }

    pub fn placed_halt(self, halt: Halt) -> Halt {
        match halt {
            Halt::Refused(fault) => self.placed(fault).into(),
            Halt::Interrupted => halt,
        }
    }

    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.text.len()
    }

    /// Its first token, by its place in its own text.
    pub fn first_token(self, format: Format) -> Span {
        Cursor::new(self.text, Source::Data, format.alphabet())
            .next
            .span
    }

    pub fn is_blank(self, format: Format) -> bool {
        Cursor::new(self.text, Source::Data, format.alphabet()).at_end()
    }
}

pub fn databases(data: &str, format: Format) -> Vec<Database<'_>> {
    let mut stretches = vec![(0..0, 1)];
    let mut line_number = 1;
    let mut position = 0;
    for line in data.split_inclusive(is_line_break) {
        let is_rest_of_break = line == "\n" && data[..position].ends_with('\r');
        line_number += u32::from(!is_rest_of_break);
        position += line.len();
        let content =
            line.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
        let (bytes, _) = stretches.last_mut().expect("there is a first");
        if content.len() >= FEWEST_DASHES && content.bytes().all(|byte| byte == b'-') {
            stretches.push((position..position, line_number));
        } else if is_rest_of_break && bytes.start == bytes.end {
            *bytes = position..position;
        } else {
            bytes.end = position;
        }
    }
    let last = stretches.len() - 1;
    let mut databases = Vec::new();
    for (index, (bytes, line)) in stretches.into_iter().enumerate() {
        let database = Database {
            number: databases.len() + 1,
            start: bytes.start as u32,
            line,
            text: &data[bytes],
        };
        if !((index == 0 || index == last) && database.is_blank(format)) {
            databases.push(database);
        }
    }
    databases
}
