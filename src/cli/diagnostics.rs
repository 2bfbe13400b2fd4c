//! Prints errors and warnings on standard error, each with the source line that it points at.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::files::Loaded;
use super::options::Arguments;
use super::print::printable;
use crate::syntax::is_line_break;
use crate::{Diagnostic, Place, Source};

pub fn print_error(error: &Diagnostic, loaded: &Loaded, arguments: &Arguments) {
    print(Level::ERROR, error, loaded, arguments);
}

pub fn print_warnings(warnings: &[Diagnostic], loaded: &Loaded, arguments: &Arguments) {
    for warning in warnings {
        print(Level::WARNING, warning, loaded, arguments);
    }
}

/// Prints what a ProbLog program wrote. It goes to standard error, so that standard output holds only the
/// report.
pub fn print_output(output: &str) {
    if !output.is_empty() {
        let output = output.strip_suffix('\n').unwrap_or(output);
        _ = writeln!(io::stderr(), "{output}");
    }
}

/// Prints a diagnostic whose place lies in a worksheet's Markdown.
pub fn print_in_worksheet(level: Level, diagnostic: &Diagnostic, path: &Path, markdown: &str) {
    let snippet = |place: &Place| {
        first_line(place, markdown)
            .line_start(place.line)
            .path(file_name(Some(path)))
    };
    render(level, diagnostic, diagnostic.place.as_ref().map(snippet));
}

fn print(level: Level, diagnostic: &Diagnostic, loaded: &Loaded, arguments: &Arguments) {
    let snippet = |place: &Place| {
        let joined = match place.source {
            Source::Model => loaded.model.origin(place.bytes.start),
            Source::Evidence => loaded.evidence.origin(place.bytes.start),
            Source::Data => loaded.data.origin(place.bytes.start),
            Source::Query(_) => None,
        };
        let (included, line) = joined.unwrap_or((None, place.line));
        let name = included.map_or_else(|| source_name(place.source, arguments), Cow::from);
        let snippet = first_line(place, loaded.request.text(place.source));
        snippet.line_start(line).path(name)
    };
    render(level, diagnostic, diagnostic.place.as_ref().map(snippet));
}

fn render<'a>(
    level: Level<'a>,
    diagnostic: &'a Diagnostic,
    snippet: Option<Snippet<'a, Annotation<'a>>>,
) {
    let mut group = Group::with_title(level.primary_title(&diagnostic.message)).elements(snippet);
    if let Some(help) = &diagnostic.help {
        group = group.element(Level::HELP.message(printable(help)));
    }
    // If standard error is closed, there is nowhere left to say so.
    _ = writeln!(io::stderr(), "{}", renderer().render(&[group]));
}

/// The first line of `place`, with the place underlined. Only one line is shown, since the renderer knows
/// fewer kinds of line break than the lexer does.
fn first_line<'a>(place: &Place, text: &'a str) -> Snippet<'a, Annotation<'a>> {
    let earlier_lines = text[..place.bytes.start].trim_end_matches(|letter| !is_line_break(letter));
    let line_start = earlier_lines.len();
    let mut lines = text[line_start..].split(is_line_break);
    let line = lines.next().unwrap_or_default();
    let start = place.bytes.start - line_start;
    let end = (place.bytes.end - line_start).min(line.len());
    Snippet::source(line).annotation(AnnotationKind::Primary.span(start..end))
}

fn source_name(source: Source, arguments: &Arguments) -> Cow<'_, str> {
    let path = match source {
        Source::Model => Some(arguments.model.as_path()),
        Source::Evidence => arguments.evidence.as_deref(),
        Source::Data => None,
        Source::Query(index)
            if arguments.query_file.is_some() && index == arguments.query.len() =>
        {
            arguments.query_file.as_deref()
        }
        Source::Query(_) => return "--query".into(),
    };
    file_name(path)
}

fn file_name(path: Option<&Path>) -> Cow<'_, str> {
    match path.map(Path::to_string_lossy) {
        Some(name) if !name.contains("#v") => name,
        // The model is a link, or else the evidence or data have no file and so came from a link.
        _ => "link".into(),
    }
}

fn renderer() -> Renderer {
    if io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none() {
        Renderer::styled()
    } else {
        Renderer::plain()
    }
}
