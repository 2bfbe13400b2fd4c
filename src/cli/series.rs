//! Runs a model once for each size of a range, as `run --domain 2..10` asks.

use std::io::Write;
use std::ops::RangeInclusive;

use super::files::Loaded;
use super::options::Arguments;
use super::{diagnostics, print, progress, write_output};
use crate::{Diagnostic, Request, TaskReport};

/// `domain` is the index of the request's size that varies. Each size has the whole time limit and the whole
/// of δ. If a size fails, the answers for the earlier sizes are still printed.
pub fn run(
    loaded: &Loaded,
    arguments: &Arguments,
    domain: usize,
    sizes: RangeInclusive<usize>,
) -> Result<(), Diagnostic> {
    let mut request = loaded.request.seeded()?;
    let mut reports = Vec::new();
    let mut warned = Vec::new();
    let mut outcome = Ok(());
    for size in sizes {
        request.domains[domain].1 = size;
        let report = match progress::perform(&request, arguments.threads()) {
            Ok(report) => report,
            Err(mut error) => {
                error.message = format!("with the size {size}: {}", error.message);
                outcome = Err(error);
                break;
            }
        };
        let mut warnings = report.header().warnings.clone();
        warnings.retain(|warning| !warned.contains(warning));
        diagnostics::print_warnings(&warnings, loaded, arguments);
        warned.extend(warnings);
        if arguments.json {
            reports.push(report);
        } else {
            write_output(|out| print_one(&request, domain, &report, out))?;
        }
        if progress::is_interrupted() {
            break;
        }
    }
    if !reports.is_empty() {
        write_output(|out| {
            serde_json::to_writer_pretty(&mut *out, &reports)?;
            writeln!(out)
        })?;
    }
    outcome
}

fn print_one(
    request: &Request,
    domain: usize,
    report: &TaskReport,
    out: &mut impl Write,
) -> std::io::Result<()> {
    match &request.domains[domain] {
        (Some(sort), size) => writeln!(out, "Size {size} of {}", print::printable(sort))?,
        (None, size) => writeln!(out, "Size {size}")?,
    }
    print::report(
        report.probabilities().expect("the task is probabilities"),
        out,
    )?;
    writeln!(out)
}
