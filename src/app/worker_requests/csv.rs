//! Writes a report of probabilities as CSV. Numbers are written bare, and texts in quotes.

use crate::base::csv::{BYTE_ORDER_MARK, text_cell};
use crate::tasks::Report;

const HEADER: &str = "query,lower,estimate,upper,standard_error,log10_standard_error,quality\r\n";

/// Returns one row for each query, and a last row for Z. An estimate without a standard error is only a
/// placeholder, so its cell is left empty.
pub fn of(report: &Report) -> String {
    let mut table = format!("{BYTE_ORDER_MARK}{HEADER}");
    for row in 0..report.rows.len() {
        let query = text_cell(&report.rows.text(row));
        let probability = report.probability(row);
        let estimate = number_cell(probability.standard_error.and(Some(probability.estimate)));
        let error = number_cell(probability.standard_error);
        let quality = report.quality(probability).name();
        table += &format!(
            "{query},{:?},{estimate},{:?},{error},,\"{quality}\"\r\n",
            probability.lower, probability.upper
        );
    }
    let z = report.z();
    let estimate = if report.has_estimate() {
        &z.estimate
    } else {
        ""
    };
    let error = number_cell(z.log10_standard_error);
    let quality = report.z_quality().name();
    let (lower, upper) = (&z.lower, &z.upper);
    table + &format!("\"Z\",{lower},{estimate},{upper},,{error},\"{quality}\"\r\n")
}

fn number_cell(number: Option<f64>) -> String {
    number.map_or(String::new(), |number| format!("{number:?}"))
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
            for cell in &cells[1..4] {
                assert!((cell.parse::<f64>().unwrap() - value).abs() < 1e-9, "{row}");
            }
            assert_eq!(cells[6], "\"exact\"");
        }
    }

    #[test]
    fn an_estimate_is_marked_and_a_placeholder_is_left_out() {
        let estimated = run("t = {1,...,3}\nP(t)\n0.5 P(x)", |request| {
            request.engine = crate::Engine::Estimate;
            request.tolerance = f64::INFINITY;
            request.queries = vec!["P(1)".into()];
        });
        let mut report = estimated.unwrap();
        report.summary.log_error = None;
        let table = super::of(&report);
        let rows: Vec<Vec<_>> = table.lines().map(|row| row.split(',').collect()).collect();
        assert_eq!(
            (rows[1][1], rows[1][3], rows[1][6]),
            ("0.0", "1.0", "\"estimate\"")
        );
        assert!(rows[1][4].parse::<f64>().unwrap() <= 0.005);
        assert_eq!((rows[2][2], rows[2][6]), ("", "\"unknown\""));
    }
}
