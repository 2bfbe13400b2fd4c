//! The commands that take a worksheet: `check`, and `link` when its file is Markdown.

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use annotate_snippets::Level;

use super::diagnostics::print_in_worksheet;
use super::options::{Checking, Command};
use super::print::printable;
use super::{files, write_output};
use crate::api::{Link, MarkSheet};
use crate::tasks::with_unix_newlines;
use crate::worksheet::{CheckReport, Marker, Worksheet};
use crate::{Diagnostic, Request};

/// A worksheet's Markdown, and the file that it came from.
struct Source<'a> {
    path: &'a Path,
    text: String,
}

pub fn check(options: &Checking) -> ExitCode {
    let mut source = Source {
        path: &options.worksheet,
        text: String::new(),
    };
    let result = source.load().and_then(|()| match &options.answers {
        Some(answers) => source.print_marks(answers),
        None => source.print_key(options.json),
    });
    source.exit_code(result)
}

pub fn link(command: &Command, text: &str) -> ExitCode {
    let arguments = command.arguments();
    let source = Source {
        path: &arguments.model,
        text: with_unix_newlines(text),
    };
    let has_files = arguments.evidence.is_some()
        || arguments.query_file.is_some()
        || !command.data_files().is_empty();
    if has_files || command.apply_to(Request::default()) != Request::default() {
        let warning = Diagnostic::plain(
            "the options are ignored, since a worksheet sets everything in its own blocks",
        );
        source.warn(&[warning]);
    }
    source.exit_code(source.print_link())
}

impl Source<'_> {
    /// Reads the file. It may also be a link to a worksheet, or hold one.
    fn load(&mut self) -> Result<(), Diagnostic> {
        let name = self.path.to_string_lossy();
        let is_link = name.contains("#v") && !self.path.exists();
        let mut text = if is_link {
            name.into_owned()
        } else {
            files::read_prose(self.path)?
        };
        if is_link || Link::is_bare_link(&text) {
            text = Link::from_fragment_unchecked(text.trim())?.worksheet.text;
        }
        self.text = with_unix_newlines(&text);
        Ok(())
    }

    /// Reads the worksheet, and works out its answers, which finds the mistakes in its models too.
    fn checked(&self) -> Result<(Worksheet, CheckReport), Diagnostic> {
        let worksheet = Worksheet::read(&self.text)?;
        let key = CheckReport::of(&worksheet, &mut Marker::new(&worksheet))?;
        self.warn(key.warnings());
        Ok((worksheet, key))
    }

    fn print_key(&self, is_json: bool) -> Result<(), Diagnostic> {
        let (_, key) = self.checked()?;
        write_output(|out| {
            if is_json {
                serde_json::to_writer_pretty(&mut *out, &key)?;
                return writeln!(out);
            }
            key.to_string()
                .lines()
                .try_for_each(|line| writeln!(out, "{}", printable(line)))
        })
    }

    fn print_marks(&self, answers: &Path) -> Result<(), Diagnostic> {
        let sheet = MarkSheet::of(&self.text, &files::read_prose(answers)?)?;
        self.warn(&sheet.warnings);
        for row in sheet.rows.iter().filter(|row| !row.note.is_empty()) {
            let message = format!("{}, line {}: {}", answers.display(), row.line, row.note);
            self.warn(&[Diagnostic::plain(message)]);
        }
        write_output(|out| out.write_all(sheet.csv().as_bytes()))
    }

    fn print_link(&self) -> Result<(), Diagnostic> {
        let (worksheet, _) = self.checked()?;
        let fragment = Link::of_worksheet(&worksheet).to_fragment()?;
        write_output(|out| writeln!(out, "{fragment}"))
    }

    fn warn(&self, warnings: &[Diagnostic]) {
        for warning in warnings {
            print_in_worksheet(Level::WARNING, warning, self.path, &self.text);
        }
    }

    fn exit_code(&self, result: Result<(), Diagnostic>) -> ExitCode {
        let Err(error) = result else {
            return ExitCode::SUCCESS;
        };
        print_in_worksheet(Level::ERROR, &error, self.path, &self.text);
        ExitCode::FAILURE
    }
}
