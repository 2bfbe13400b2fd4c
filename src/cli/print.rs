//! A report, for a reader.

use std::io::{self, Write};

use crate::number::Probability;
use crate::run::{BoundTexts, probability_texts, short_z};
use crate::{Report, Status};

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
        .map(|&class| probability_value(report, class))
        .collect();
    for row in rows {
        let value = values.get(report.rows.class(row));
        let value = value.map_or("unknown", String::as_str);
        writeln!(out, "{:width$} = {value}", label(report, row))?;
    }
    writeln!(out, "{:width$} = {}", "Z", z_value(report))?;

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

fn label(report: &Report, row: usize) -> String {
    printable(&format!("P({})", report.rows.text(row)))
}

fn probability_value(report: &Report, probability: Probability) -> String {
    if probability == Probability::UNKNOWN {
        "unknown".to_owned()
    } else {
        estimate_with_bounds(report, probability_texts(probability))
    }
}

fn z_value(report: &Report) -> String {
    let z = short_z(report);
    let rounded = if report.has_estimate() {
        estimate_with_bounds(report, z)
    } else {
        format!("unknown, in [{}, {}]", z.lower, z.upper)
    };
    let exact = report.z().exact;
    match exact.filter(|exact| exact.len() <= LONGEST_FRACTION) {
        Some(fraction) if fraction.contains('/') => format!("{fraction}, about {rounded}"),
        Some(integer) => integer,
        None => rounded,
    }
}

/// The bounds of an exact answer say nothing more.
fn estimate_with_bounds(report: &Report, texts: BoundTexts) -> String {
    if report.status() == Status::Exact {
        texts.estimate
    } else {
        format!(
            "{:<9}  in [{}, {}]",
            texts.estimate, texts.lower, texts.upper
        )
    }
}
