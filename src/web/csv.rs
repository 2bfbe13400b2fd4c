//! A report as a table for a spreadsheet.

use crate::Report;

/// A spreadsheet would run a cell that starts like a formula, and would read a huge Z as an error
/// or as zero.
fn text_cell(text: &str) -> String {
    let is_plain = text.starts_with(|first: char| {
        first.is_alphabetic() || ['!', '~', '¬', '\\', '('].contains(&first)
    });
    format!(
        "\"{}{}\"",
        if is_plain { "" } else { "'" },
        text.replace('"', "\"\"")
    )
}

pub fn of(report: &Report) -> String {
    // The mark tells Excel that the file is UTF-8.
    let mut table = String::from("\u{feff}query,lower,estimate,upper\r\n");
    for (row, query) in report.queries().enumerate() {
        table += &format!(
            "{},{:?},{:?},{:?}\r\n",
            text_cell(&report.rows.text(row)),
            query.lower,
            query.estimate,
            query.upper
        );
    }
    let z = report.z();
    table
        + &format!(
            "\"Z\",{},{},{}\r\n",
            text_cell(&z.lower),
            text_cell(&z.estimate),
            text_cell(&z.upper)
        )
}
