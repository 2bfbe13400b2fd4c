//! The command line: it parses the options, loads the files, runs the command and prints the result.
//!
//! The exit code is 0 for a result, 1 for an error and 2 for bad usage.

mod diagnostics;
mod files;
mod options;
mod print;
mod progress;
mod series;
mod worksheet;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use self::files::{Input, Loaded};
use self::options::{AnyCommand, Arguments, Command, CommandLine};
use crate::api::{Link, within_time_limit};
use crate::base::monitor::NoMonitor;
use crate::{Diagnostic, Request, TaskReport};

/// Runs the command line. It is public only so that the binary can call it, and is not part of the stable
/// API.
pub fn main() -> ExitCode {
    let command = match CommandLine::parse().command {
        AnyCommand::OfModel(command) => *command,
        AnyCommand::Check(options) => return worksheet::check(&options),
    };
    let arguments = command.arguments();
    exit_if_out_of_range(&command);

    let loaded = match files::load(&command) {
        Ok(Input::Model(loaded)) => *loaded,
        Ok(Input::Worksheet(text)) => return worksheet::link(&command, &text),
        Err(error) => return fail(&error, &Loaded::default(), arguments),
    };
    let result = match command {
        Command::Run(_) if let Some((domain, sizes)) = arguments.ranges().next() => {
            series::run(&loaded, arguments, domain, sizes)
        }
        Command::Run(_)
        | Command::Map(_)
        | Command::Sample(_)
        | Command::Learn(_)
        | Command::Decide(_) => run(&loaded, arguments),
        Command::Link(_) => link(&loaded, arguments),
        Command::Ground(_) => ground(&loaded, arguments),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => fail(&error, &loaded, arguments),
    }
}

/// Exits with code 2 if an option is out of range. That is bad usage whatever the files hold.
fn exit_if_out_of_range(command: &Command) {
    let message = match (command.arguments().ranges().count(), command) {
        (2.., _) => "only one --domain can be a range".to_owned(),
        (0, _) | (1, Command::Run(_)) => {
            match command.apply_to(Request::default()).check_ranges() {
                Ok(()) => return,
                Err(error) => error.message,
            }
        }
        _ => "only the command run takes a range of sizes".to_owned(),
    };
    CommandLine::command()
        .error(ErrorKind::ValueValidation, message)
        .exit();
}

fn fail(error: &Diagnostic, loaded: &Loaded, arguments: &Arguments) -> ExitCode {
    diagnostics::print_error(error, loaded, arguments);
    ExitCode::FAILURE
}

fn run(loaded: &Loaded, arguments: &Arguments) -> Result<(), Diagnostic> {
    let report = progress::perform(&loaded.request, arguments.threads())?;
    diagnostics::print_warnings(&report.header().warnings, loaded, arguments);
    diagnostics::print_output(&report.header().output);
    write_output(|out| match &report {
        _ if arguments.json => {
            serde_json::to_writer_pretty(&mut *out, &report)?;
            writeln!(out)
        }
        TaskReport::Probabilities(report) => print::report(report, out),
        TaskReport::Map(report) => print::file(report, out),
        TaskReport::Sample(report) => print::file(report, out),
        TaskReport::Decide(report) => print::strategy(report, out),
        TaskReport::Learn(report) => {
            // The table goes to standard error, so that standard output is only the model and can be
            // saved.
            _ = print::weights(report, &mut io::stderr());
            print::file(report, out)
        }
    })
}

fn link(loaded: &Loaded, arguments: &Arguments) -> Result<(), Diagnostic> {
    let request = &loaded.request;
    // The time limit does not apply here. It is stored in the link, for the run that the link opens.
    let reading = request
        .parse(&NoMonitor)
        .map_err(|halt| Diagnostic::of_halt(halt, request))?;
    diagnostics::print_warnings(&request.diagnostics(reading.warnings), loaded, arguments);
    let link = Link {
        request: request.seeded()?,
        ..Link::default()
    };
    let fragment = link.to_fragment()?;
    write_output(|out| writeln!(out, "{fragment}"))
}

fn ground(loaded: &Loaded, arguments: &Arguments) -> Result<(), Diagnostic> {
    let (dimacs, warnings) = within_time_limit(&loaded.request, Request::dimacs)?;
    diagnostics::print_warnings(&warnings, loaded, arguments);
    write_output(|out| out.write_all(dimacs.as_bytes()))
}

fn write_output(
    write: impl FnOnce(&mut BufWriter<io::StdoutLock>) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Ok(()) => Ok(()),
        // It is not an error if a program such as `head` has stopped reading the output.
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        Err(cause) => Err(Diagnostic::plain(format!(
            "cannot write the output: {cause}"
        ))),
    }
}
