//! A report, for a reader.

use std::io::{self, Write};

use crate::Report;
use crate::run::short_z;

/// A longer fraction would wrap, and is left to the JSON report.
const LONGEST_FRACTION: usize = 60;
/// Labels are padded to at most this, so that one long formula does not push every value aside.
const WIDEST_LABEL: usize = 40;

/// Names may hold anything, and a terminal would obey control characters.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

pub fn report(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let rows = 0..report.rows.len();
    let label_lengths = rows.clone().map(|row| label(report, row).chars().count());
    let width = label_lengths.max().unwrap_or(1).min(WIDEST_LABEL);

    // Millions of rows may share a few classes, so each class is written out once.
    let classes = report.summary.classes.iter();
    let values: Vec<_> = classes
        .map(|&class| report.probability_phrase(class))
        .collect();
    for row in rows {
        let value = values.get(report.rows.class(row));
        let value = value.map_or("= unknown", String::as_str);
        writeln!(out, "{:width$} {value}", label(report, row))?;
    }
    writeln!(out, "{:width$} {}", "Z", z_value(report))?;

    writeln!(out, "\n{}", report.guarantee())?;
    if let Some(note) = &report.summary.note {
        writeln!(out, "{}", printable(note))?;
    }
    write!(out, "{:.2} s", report.summary.seconds)?;
    if report.confidence() < 1.0 {
        write!(out, ", seed {}", report.seed())?;
    }
    writeln!(out)
}

pub fn label(report: &Report, row: usize) -> String {
    printable(&format!("P({})", report.rows.text(row)))
}

fn z_value(report: &Report) -> String {
    let exact = report.z().exact;
    match exact.filter(|exact| exact.len() <= LONGEST_FRACTION) {
        Some(fraction) if fraction.contains('/') => {
            format!("= {fraction}, about {}", short_z(report).estimate)
        }
        Some(integer) => format!("= {integer}"),
        None => report.z_phrase(),
    }
}
