//! Runs a task while showing a progress bar. Ctrl-C ends the run with the best result so far.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressStyle};

use super::print::label;
use crate::number::Probability;
use crate::{Diagnostic, Report, Request, TaskReport, perform_with};

/// The bar counts in whole steps. This many are finer than any terminal can draw.
const BAR_STEPS: u64 = 1000;
/// The search for a query to show looks at this many rows. The evidence seldom fixes the values of all of
/// them.
const MAX_ROWS_SEARCHED: usize = 1000;
/// The exit code that a shell reports for a program that SIGINT has ended: 128 plus the signal's number.
const INTERRUPTED_EXIT_CODE: i32 = 130;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn perform(request: &Request, threads: usize) -> Result<TaskReport, Diagnostic> {
    catch_first_interrupt();
    // The bar hides itself when standard error is not a terminal.
    let style = ProgressStyle::with_template("{elapsed:>4} {bar:10} {wide_msg}")
        .expect("the template is valid");
    let bar = ProgressBar::new(BAR_STEPS).with_style(style);
    let result = perform_with(request, threads, |report| {
        show(report, &bar);
        if is_interrupted() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    bar.finish_and_clear();
    result
}

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Relaxed)
}

/// Makes the first Ctrl-C stop the run gracefully. A second one ends the program at once.
fn catch_first_interrupt() {
    // If the handler cannot be set, the first Ctrl-C ends the program, which is no reason to refuse the
    // run.
    _ = ctrlc::set_handler(|| {
        let is_second = IS_INTERRUPTED.swap(true, Relaxed);
        if is_second {
            std::process::exit(INTERRUPTED_EXIT_CODE);
        }
    });
}

fn show(report: &TaskReport, bar: &ProgressBar) {
    bar.set_position((report.header().progress * BAR_STEPS as f64) as u64);
    bar.set_message(match report {
        TaskReport::Probabilities(report) => best_so_far(report),
        TaskReport::Map(report) => format!("log weight {}", report.log_weight_text()),
        TaskReport::Sample(report) => report.count_text(),
        TaskReport::Learn(report) => report.phrase(),
        TaskReport::Decide(report) => format!("expected utility {}", report.utility_text()),
    });
}

/// The text beside the bar. It shows the first query that has bounds or an estimate but no exact value,
/// or else Z. What matters most comes first, since a narrow terminal cuts the line off.
fn best_so_far(report: &Report) -> String {
    let mut rows = 0..report.rows.len().min(MAX_ROWS_SEARCHED);
    let is_open = |&row: &usize| {
        let probability = report.probability(row);
        !probability.is_exact() && probability != Probability::UNKNOWN
    };
    let value = match rows.find(is_open) {
        Some(row) => {
            let phrase = report.format_probability(report.probability(row));
            format!("{} {phrase}", label(report, row))
        }
        None => format!("Z {}", report.format_z()),
    };
    let forecast = report.distant_proof_note().unwrap_or_default();
    let line = format!("{}: {value}  {forecast}", report.summary.engine.name());
    line.trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_the_line_has_the_best_answer_and_says_when_a_proof_would_take_long() {
        let mut request = Request::new(crate::testing::example("transitive-smokers.mln"));
        request.domains = vec![(None, 20)];
        request.queries = vec!["Smokes".into()];
        request.seed = Some(1);
        let mut line = String::new();
        let watch = |report: &Report| {
            line = best_so_far(report);
            match line.contains("likely to take very long") && line.contains('±') {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        crate::solve_with(&request, 2, watch).unwrap();
        assert!(line.starts_with("estimate: P(Smokes(1)) ≈ 0."), "{line}");
    }
}
