//! The command line.

mod files;
mod options;
mod print;

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use annotate_snippets::Level;
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use indicatif::{ProgressBar, ProgressStyle};

use self::options::{Command, CommandLine, Options};
use crate::monitor::Unwatched;
use crate::run::{Link, short_z, within_time_limit};
use crate::{Diagnostic, Report, Request, solve_with};

/// Runs the command line. It is public only for the binary's sake, and not a promise.
pub fn main() -> ExitCode {
    let command = CommandLine::parse().command;
    let (Command::Run(options) | Command::Link(options) | Command::Ground(options)) = &command;
    if let Err(fault) = options.apply_to(Request::default()).check_ranges() {
        CommandLine::command()
            .error(ErrorKind::ValueValidation, fault.message)
            .exit();
    }
    let mut request = Request::default();
    let ending = files::load(options).and_then(|loaded| {
        request = loaded;
        match &command {
            Command::Run(_) => run(&request, options),
            Command::Link(_) => link(&request, options),
            Command::Ground(_) => ground(&request, options),
        }
    });
    ending.map_or_else(
        |error| {
            print::diagnostic(Level::ERROR, &error, &request, options);
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// A reader that has seen enough, such as `head`, is no error.
fn write(
    content: impl FnOnce(&mut BufWriter<io::StdoutLock>) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    let mut out = BufWriter::new(io::stdout().lock());
    match content(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Diagnostic::plain(format!(
            "cannot write the output: {cause}"
        ))),
        _ => Ok(()),
    }
}

fn ground(request: &Request, options: &Options) -> Result<(), Diagnostic> {
    let (text, warnings) = within_time_limit(request, Request::dimacs)?;
    print::warnings(&warnings, request, options);
    write(|out| out.write_all(text.as_bytes()))
}

/// The time limit is that of the run which the link opens.
fn link(request: &Request, options: &Options) -> Result<(), Diagnostic> {
    let reading = request
        .read(&Unwatched)
        .map_err(|halt| Diagnostic::of_halt(halt, request))?;
    print::warnings(&request.diagnostics(reading.warnings), request, options);
    let fragment = Link {
        request: request.seeded()?,
        view: String::new(),
    }
    .to_fragment()?;
    write(|out| writeln!(out, "{fragment}"))
}

fn run(request: &Request, options: &Options) -> Result<(), Diagnostic> {
    let report = watch(request, options)?;
    print::warnings(report.warnings(), request, options);
    write(|out| {
        if options.json {
            serde_json::to_writer_pretty(&mut *out, &report)?;
            writeln!(out)
        } else {
            print::report(&report, out)
        }
    })
}

/// Solves under a progress bar, which hides itself when standard error is not a terminal.
fn watch(request: &Request, options: &Options) -> Result<Report, Diagnostic> {
    static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
    // Without the handler Ctrl-C ends the program as usual. So does a second one.
    _ = ctrlc::set_handler(|| {
        if IS_INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(130);
        }
    });
    let style = ProgressStyle::with_template("{elapsed:>4} {bar:24} {wide_msg}")
        .expect("the template is valid");
    let bar = ProgressBar::new(1000).with_style(style);
    let threads = options.threads.map_or_else(
        || std::thread::available_parallelism().map_or(1, usize::from),
        usize::from,
    );
    let report = solve_with(request, threads, |report| {
        let [lower, _, upper] = short_z(report);
        bar.set_position((report.summary.progress * 1000.0) as u64);
        bar.set_message(format!(
            "{}: Z in [{lower}, {upper}]",
            report.engine().name()
        ));
        if IS_INTERRUPTED.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    bar.finish_and_clear();
    report
}
