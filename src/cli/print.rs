//! Reports and diagnostics, for a reader.

use std::io::{self, IsTerminal, Write};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::options::Options;
use crate::number::Probability;
use crate::run::{probability_texts, short_z};
use crate::{Diagnostic, Report, Request, Source, Status};

/// A longer fraction is left to the JSON report.
const LONGEST_FRACTION: usize = 60;

/// Names may hold anything, and a terminal would obey control characters.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

pub fn report(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let is_exact = report.status() == Status::Exact;
    let line = |[lower, estimate, upper]: [String; 3]| {
        if is_exact {
            estimate
        } else {
            format!("{estimate:<9}  in [{lower}, {upper}]")
        }
    };
    let label = |row| printable(&format!("P({})", report.rows.text(row)));
    let width = (0..report.rows.len())
        .map(|row| label(row).chars().count())
        .max()
        .unwrap_or(1)
        .min(40);
    let value = |&class: &Probability| {
        if class == Probability::UNKNOWN {
            "unknown".to_owned()
        } else {
            line(probability_texts(class))
        }
    };
    let values: Vec<_> = report.summary.classes.iter().map(value).collect();
    let unknown = "unknown".to_owned();
    for row in 0..report.rows.len() {
        writeln!(
            out,
            "{:width$} = {}",
            label(row),
            values.get(report.rows.class(row)).unwrap_or(&unknown)
        )?;
    }
    let z = short_z(report);
    let rounded = if report.has_estimate() {
        line(z)
    } else {
        format!("unknown, in [{}, {}]", z[0], z[2])
    };
    match report
        .z()
        .exact
        .filter(|exact| exact.len() <= LONGEST_FRACTION)
    {
        Some(exact) if exact.contains('/') => {
            writeln!(out, "{:width$} = {exact}, about {rounded}", "Z")?
        }
        exact => writeln!(out, "{:width$} = {}", "Z", exact.unwrap_or(rounded))?,
    }
    writeln!(out, "\n{}", report.guarantee())?;
    report
        .summary
        .note
        .iter()
        .try_for_each(|note| writeln!(out, "{}", printable(note)))?;
    let seed = if report.confidence() < 1.0 {
        format!(", seed {}", report.seed())
    } else {
        String::new()
    };
    writeln!(out, "{:.2} s{seed}", report.summary.seconds)
}

pub fn warnings(warnings: &[Diagnostic], request: &Request, options: &Options) {
    warnings
        .iter()
        .for_each(|warning| diagnostic(Level::WARNING, warning, request, options));
}

pub fn diagnostic(level: Level, diagnostic: &Diagnostic, request: &Request, options: &Options) {
    let mut group = annotate_snippets::Group::with_title(level.primary_title(&diagnostic.message));
    if let Some(place) = &diagnostic.place {
        let path = match place.source {
            Source::Model => Some(&options.model),
            Source::Evidence => options.evidence.as_ref(),
            Source::Query(_) => None,
        };
        let path = path
            .map(|path| path.to_string_lossy())
            .filter(|path| !path.contains("#v"));
        let name = path.unwrap_or_else(|| {
            if let Source::Query(_) = place.source {
                "--query"
            } else {
                "link"
            }
            .into()
        });
        let text = request.text(place.source);
        // Only the first line is shown, since the renderer knows fewer kinds of line break than the readers do.
        let start = text[..place.bytes.start]
            .char_indices()
            .rev()
            .take(place.column - 1)
            .last();
        let start = start.map_or(place.bytes.start, |(at, _)| at);
        let line = text[start..]
            .split(crate::syntax::is_line_break)
            .next()
            .unwrap_or_default();
        let span = place.bytes.start - start..(place.bytes.end - start).min(line.len());
        let snippet = Snippet::source(line).line_start(place.line).path(name);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(span)));
    }
    group = group.elements(
        diagnostic
            .help
            .iter()
            .map(|help| Level::HELP.message(printable(help))),
    );
    let is_coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let renderer = if is_coloured {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    _ = writeln!(io::stderr(), "{}", renderer.render(&[group]));
}
