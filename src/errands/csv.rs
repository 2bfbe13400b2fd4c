//! A report as a table for a spreadsheet or a program. Numbers are bare, and all else is quoted.

use crate::run::Report;

/// A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first.
fn text_cell(text: &str) -> String {
    let is_plain = text.starts_with(|first: char| {
        first.is_alphabetic() || ['!', '~', '¬', '\\', '('].contains(&first)
    });
    let guard = if is_plain { "" } else { "'" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

pub fn of(report: &Report) -> String {
    // The mark tells Excel that the file is UTF-8.
    let mut table = String::from("\u{feff}query,lower,estimate,upper\r\n");
    for row in 0..report.rows.len() {
        let query = text_cell(&report.rows.text(row));
        let bounds = report.probability(row);
        table += &format!(
            "{query},{:?},{:?},{:?}\r\n",
            bounds.lower, bounds.estimate, bounds.upper
        );
    }
    let z = report.z();
    table + &format!("\"Z\",{},{},{}\r\n", z.lower, z.estimate, z.upper)
}

#[cfg(test)]
mod tests {
    use crate::testing::run;

    #[test]
    fn numbers_are_numbers_and_names_stay_text() {
        let model = "0.5::'=1+1'. 0.25::b. evidence(b). query('=1+1').";
        let table = super::of(&run(model, |_| {}).unwrap());
        let rows: Vec<_> = table.lines().skip(1).collect();
        for (row, name, value) in [(rows[0], "\"''=1+1'\"", 0.5), (rows[1], "\"Z\"", 0.25)] {
            let cells: Vec<_> = row.split(',').collect();
            assert_eq!(cells[0], name);
            for cell in &cells[1..] {
                assert!((cell.parse::<f64>().unwrap() - value).abs() < 1e-9, "{row}");
            }
        }
    }
}
