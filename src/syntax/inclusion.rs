//! Copies the files that a model includes into its text, so that a request is self-contained and fits in
//! a link. Alchemy writes `#include "types.mln"`, and ProbLog writes `:- consult('facts.pl').` or
//! `:- [facts, rules].`
//!
//! Invariant: each file is included once. If a file is not available, a directive for it stays in the
//! text, so that the parser reports the error at that line.

use rustc_hash::FxHashSet;

use super::cursor::Cursor;
use super::lexer::TokenKind;
use super::network::is_network;
use super::{Format, databases, is_line_break};
use crate::base::error::{Error, Source, Span};
use crate::base::limits;

/// The goals that load a file into a ProbLog program. A bare list of files loads them too.
const LOADING_GOALS: &[&str] = &["consult", "use_module", "ensure_loaded"];

/// A text that is joined from parts of several files. It remembers the origin of each part, so that an
/// error can name the right file and line.
#[derive(Clone, Default)]
pub struct JoinedText {
    pub text: String,
    segments: Vec<Segment>,
}

#[derive(Clone)]
struct Segment {
    /// The offset at which the segment starts in the joined text.
    start: usize,
    /// The file that the segment comes from, or `None` for the main file.
    file: Option<String>,
    /// The line of that file on which the segment starts.
    line: usize,
}

impl JoinedText {
    pub fn of(text: &str) -> Self {
        let mut joined = Self::default();
        joined.push(text, None, 1);
        joined
    }

    /// Adds a whole file, on lines of its own.
    pub fn append_file(&mut self, name: &str, text: &str) {
        self.end_line();
        self.push(text, Some(name), 1);
        self.end_line();
    }

    /// Adds the databases of a file, with one separator between them and the earlier ones. Returns
    /// whether the file has any database.
    pub fn append_databases(&mut self, name: &str, text: &str, format: Format) -> bool {
        let databases = databases(text, format);
        let Some((first, last)) = databases.first().zip(databases.last()) else {
            return false;
        };
        let ends_in_dashes = self.text.ends_with("---\n");
        if !self.text.is_empty() && !ends_in_dashes && first.bytes().start == 0 {
            self.append_file(name, "---");
        }
        // An empty database at the end would be lost, so it gets a separator after it.
        self.append_file(name, &text[..last.bytes().end]);
        if last.is_blank(format) {
            self.append_file(name, "---");
        }
        true
    }

    fn push(&mut self, text: &str, file: Option<&str>, line: usize) {
        self.segments.push(Segment {
            start: self.text.len(),
            file: file.map(str::to_owned),
            line,
        });
        self.text += text;
    }

    fn end_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with(is_line_break) {
            self.text.push('\n');
        }
    }

    /// Returns the file (`None` for the main one) and the line that a byte of the joined text comes from.
    pub fn origin(&self, byte: usize) -> Option<(Option<&str>, usize)> {
        let segment = self
            .segments
            .iter()
            .rfind(|segment| segment.start <= byte)?;
        let before = self.text.get(segment.start..byte)?;
        Some((segment.file.as_deref(), segment.line + line_breaks(before)))
    }
}

fn line_breaks(text: &str) -> usize {
    text.matches(is_line_break).count() - text.matches("\r\n").count()
}

/// A function that returns the text of the file with a given name, or `None` if that file is not
/// available.
pub type Fetch<'a> = &'a mut dyn FnMut(&str) -> Result<Option<String>, Error>;

/// Returns the model with its included files copied in. An included `.db` file is appended to `evidence`
/// instead.
pub fn include(
    format: Format,
    model: &str,
    evidence: &mut JoinedText,
    fetch: Fetch,
) -> Result<JoinedText, Error> {
    let mut includer = Includer {
        format,
        model: JoinedText::default(),
        evidence,
        seen: FxHashSet::default(),
        fetch,
    };
    includer.add(model, None)?;
    Ok(includer.model)
}

struct Includer<'a, 'f> {
    format: Format,
    model: JoinedText,
    evidence: &'a mut JoinedText,
    seen: FxHashSet<String>,
    fetch: Fetch<'f>,
}

impl Includer<'_, '_> {
    fn add(&mut self, text: &str, file: Option<&str>) -> Result<(), Error> {
        let mut rest = Span {
            line: 1,
            ..Span::default()
        };
        for (span, names) in directives(self.format, text) {
            let before = &text[rest.start as usize..span.start as usize];
            self.model.push(before, file, rest.line as usize);
            let directive = &text[span.bytes()];
            rest = Span {
                start: span.end,
                line: span.line + line_breaks(directive) as u32,
                ..span
            };
            for written in &names {
                let name = relative_path(file, written);
                if self.seen.contains(&name) {
                    continue;
                }
                if let Some(included) = (self.fetch)(&name)? {
                    self.seen.insert(name.clone());
                    self.add_included(&name, &included)?;
                } else if names.len() == 1 {
                    self.model.push(directive, file, span.line as usize);
                } else {
                    // The whole list cannot stay, or its other files could be included a second time.
                    let directive = format!(":- consult('{written}'). ");
                    self.model.push(&directive, file, span.line as usize);
                }
            }
        }
        self.model
            .push(&text[rest.start as usize..], file, rest.line as usize);
        Ok(())
    }

    fn add_included(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let bytes = self.model.text.len().max(self.evidence.text.len());
        if self.seen.len() > limits::INCLUDED_FILES || bytes > limits::FILE_BYTES {
            let limit = limits::INCLUDED_FILES;
            return Err(Error::new(format!(
                "the model includes more than the limit of {limit} files, or too much text"
            )));
        }
        if name.to_ascii_lowercase().ends_with(".db") {
            self.evidence.append_file(name, text);
            return Ok(());
        }
        self.model.end_line();
        self.add(text, Some(name))?;
        self.model.end_line();
        Ok(())
    }
}

/// The path of the file that `file` includes as `name`. Such a name is relative to the folder of `file`.
fn relative_path(file: Option<&str>, name: &str) -> String {
    let name = name.replace('\\', "/");
    let name = name.trim_start_matches("./");
    match file.and_then(|file| file.rsplit_once('/')) {
        Some((folder, _)) => format!("{folder}/{name}"),
        None => name.to_owned(),
    }
}

/// The names of the files that a text of any dialect includes, without their folders.
pub fn included_names(text: &str) -> Vec<String> {
    let all = [Format::Mln, Format::Problog]
        .into_iter()
        .flat_map(|format| directives(format, text));
    let file_name = |path: &str| path.rsplit(['/', '\\']).next().unwrap_or(path).to_owned();
    let paths = all.flat_map(|(_, paths)| paths);
    paths.map(|path| file_name(&path)).collect()
}

/// A parser for what follows the `#` or `:-` of a directive. It returns the names of the included files,
/// or `None` for any other directive.
type DirectiveParser = fn(&mut Cursor) -> Option<Vec<String>>;

/// The directives that include files, each with the names of its files.
fn directives(format: Format, text: &str) -> Vec<(Span, Vec<String>)> {
    let may_load = || text.contains('[') || LOADING_GOALS.iter().any(|goal| text.contains(goal));
    let (mark, directive): (_, DirectiveParser) = match format {
        Format::Mln if text.contains("#include") => ("#", alchemy_directive),
        Format::Problog if !is_network(text) && may_load() => (":-", problog_directive),
        _ => return Vec::new(),
    };
    let mut found = Vec::new();
    let mut cursor = Cursor::new(text, Source::Model, format.alphabet());
    while !cursor.at_end() {
        let follows_clause = format == Format::Problog && &text[cursor.previous.bytes()] == ".";
        let first = cursor.take();
        if first.is(mark)
            && (first.starts_line || follows_clause)
            && let Some(names) = directive(&mut cursor)
        {
            found.push((cursor.since(first.span), names));
        }
    }
    found
}

fn alchemy_directive(cursor: &mut Cursor) -> Option<Vec<String>> {
    let is_include =
        cursor.eat("include") && cursor.next.kind == TokenKind::Quoted && !cursor.next.starts_line;
    is_include.then(|| vec![unquoted(&cursor.take().text())])
}

/// Parses one or more goals such as `consult(a)`, `consult([a, b])` or `[a, b]`, and the period after
/// them.
fn problog_directive(cursor: &mut Cursor) -> Option<Vec<String>> {
    let mut names = Vec::new();
    loop {
        let is_call = cursor.eat_any(LOADING_GOALS) && cursor.eat("(");
        let is_list = cursor.eat("[");
        if !is_call && !is_list {
            return None;
        }
        names.push(problog_file(cursor)?);
        while is_list && cursor.eat(",") {
            names.push(problog_file(cursor)?);
        }
        if (is_list && !cursor.eat("]")) || (is_call && !cursor.eat(")")) {
            return None;
        }
        if !cursor.eat(",") {
            return cursor.eat(".").then_some(names);
        }
    }
}

fn problog_file(cursor: &mut Cursor) -> Option<String> {
    let name = unquoted(&cursor.take().text());
    let extension = if name.contains('.') { "" } else { ".pl" };
    (!name.ends_with(".py")).then(|| name + extension)
}

fn unquoted(text: &str) -> String {
    text.trim_matches(['"', '\'']).to_owned()
}
