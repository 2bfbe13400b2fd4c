//! A run under a progress bar, which Ctrl-C ends with the bounds so far.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressStyle};

use crate::run::{BoundTexts, short_z};
use crate::{Diagnostic, Report, Request, solve_with};

/// The bar counts in integers. These are finer than any terminal can draw.
const BAR_STEPS: u64 = 1000;
/// What a shell reports of a program that SIGINT has ended: 128 plus the signal's number.
const INTERRUPTED_EXIT_CODE: i32 = 130;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn solve(request: &Request, threads: usize) -> Result<Report, Diagnostic> {
    catch_first_interrupt();
    // The bar hides itself when standard error is not a terminal.
    let style = ProgressStyle::with_template("{elapsed:>4} {bar:24} {wide_msg}")
        .expect("the template is valid");
    let bar = ProgressBar::new(BAR_STEPS).with_style(style);
    let ending = solve_with(request, threads, |report| {
        show(report, &bar);
        if IS_INTERRUPTED.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    bar.finish_and_clear();
    ending
}

/// A second Ctrl-C ends the program at once.
fn catch_first_interrupt() {
    // If the handler cannot be set, so does the first, which is no reason to refuse the run.
    _ = ctrlc::set_handler(|| {
        let is_second = IS_INTERRUPTED.swap(true, Relaxed);
        if is_second {
            std::process::exit(INTERRUPTED_EXIT_CODE);
        }
    });
}

fn show(report: &Report, bar: &ProgressBar) {
    let engine = report.engine().name();
    let BoundTexts { lower, upper, .. } = short_z(report);
    bar.set_position((report.summary.progress * BAR_STEPS as f64) as u64);
    bar.set_message(format!("{engine}: Z in [{lower}, {upper}]"));
}
