//! Prints reports as text for people to read.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use crate::tasks::{probability_label, short_z};
use crate::{DecideReport, LearnReport, Report};

/// An exact Z that is longer than this would wrap, so it appears only in the JSON report.
const MAX_FRACTION_LENGTH: usize = 60;
/// Labels are padded to at most this width, so that one long formula does not push every value to the
/// right.
const MAX_LABEL_WIDTH: usize = 40;

/// Replaces control characters, which a name may contain and a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

pub fn report(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let rows = 0..report.rows.len();
    let label_lengths = rows.clone().map(|row| label(report, row).chars().count());
    let width = label_lengths.max().unwrap_or(1).min(MAX_LABEL_WIDTH);

    // Millions of rows may share a few classes of equal probability, so each class is formatted once.
    let classes = report.summary.probabilities.iter();
    let values: Vec<_> = classes
        .map(|&class| report.format_probability(class))
        .collect();
    for row in rows {
        let value = values.get(report.rows.class(row));
        let value = value.map_or("= unknown", String::as_str);
        writeln!(out, "{:width$} {value}", label(report, row))?;
    }
    writeln!(out, "{:width$} {}", "Z", z_value(report))?;

    writeln!(out, "\n{}", report.note())?;
    if let Some(note) = &report.summary.why_not_lifted {
        writeln!(out, "{}", printable(note))?;
    }
    write!(out, "{:.2} s", report.summary.header.seconds)?;
    if report.confidence() < 1.0 {
        write!(out, ", seed {}", report.seed())?;
    }
    writeln!(out)
}

/// Prints a database or a model. Redirected output gets the text unchanged, and a terminal gets it
/// without control characters.
pub fn file(text: &dyn Display, out: &mut impl Write) -> io::Result<()> {
    if !io::stdout().is_terminal() {
        return write!(out, "{text}");
    }
    let text = text.to_string().replace('\t', "    ");
    text.lines()
        .try_for_each(|line| writeln!(out, "{}", printable(line)))
}

/// Prints a table of the learnt weights, each with its standard error and its observed and expected
/// counts.
pub fn weights(report: &LearnReport, out: &mut impl Write) -> io::Result<()> {
    let mut rows = vec![["Weight", "Observed", "Expected", "Formula"].map(str::to_owned)];
    for weight in report.weights() {
        let [observed, expected] = weight.count_texts();
        rows.push([
            weight.phrase(),
            observed,
            expected,
            printable(&weight.formula),
        ]);
    }
    let table = table(&rows, 1);
    let header = &report.summary.header;
    writeln!(
        out,
        "{table}\n{}\n{:.2} s, seed {}\n",
        printable(&report.summary.header.note),
        header.seconds,
        header.seed
    )
}

/// Prints the decisions, and a table of what each utility contributes.
pub fn strategy(report: &DecideReport, out: &mut impl Write) -> io::Result<()> {
    let summary = &report.summary;
    if let Some(best) = &summary.best {
        for (atoms, &option) in summary.decisions.iter().zip(&best.options) {
            match atoms.get(option) {
                Some(atom) => writeln!(out, "yes  {}", printable(atom))?,
                None => writeln!(out, "no   {}", printable(&atoms[0]))?,
            }
        }
        let mut rows = vec![["Utility", "Probability", "Expected", "Atom"].map(str::to_owned)];
        for share in &best.shares {
            let [utility, probability, expected] = share.texts();
            rows.push([utility, probability, expected, printable(&share.atom)]);
        }
        writeln!(
            out,
            "\n{}\nExpected utility = {}",
            table(&rows, 0),
            report.utility_text()
        )?;
    }
    writeln!(
        out,
        "{}\n{:.2} s",
        summary.header.note, summary.header.seconds
    )
}

/// Lays out three columns of numbers and one of names. The first `left` columns are aligned to the left.
fn table(rows: &[[String; 4]], left: usize) -> String {
    let widths = [0, 1, 2].map(|column| {
        let lengths = rows.iter().map(|row| row[column].chars().count());
        lengths.max().unwrap_or(0)
    });
    let mut table = String::new();
    for row in rows {
        for (column, (cell, width)) in row.iter().zip(widths).enumerate() {
            table += &match column < left {
                true => format!("{cell:width$}  "),
                false => format!("{cell:>width$}  "),
            };
        }
        table += &row[3];
        table.push('\n');
    }
    table
}

pub fn label(report: &Report, row: usize) -> String {
    printable(&probability_label(&report.rows.text(row)))
}

fn z_value(report: &Report) -> String {
    let exact = report.z().exact;
    match exact.filter(|exact| exact.len() <= MAX_FRACTION_LENGTH) {
        Some(fraction) if fraction.contains('/') => {
            format!("= {fraction}, about {}", short_z(report).estimate)
        }
        Some(integer) => format!("= {integer}"),
        None => report.format_z(),
    }
}
