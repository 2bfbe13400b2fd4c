//! Replaces the text of a Bayesian network with the ProbLog program that it stands for. Only the program
//! has sliders, and can be extended with rules.

use crate::base::error::{Error, grouped};
use crate::base::monitor::{Halt, NoMonitor};
use crate::syntax::{EVERYTHING, Format, network, settings};
use crate::tasks::Request;

/// A network with more numbers than this would become a program of many megabytes, which is slow to edit.
const MAX_ENTRIES: usize = 100_000;

pub fn to_problog(request: &Request) -> Result<Request, Halt> {
    let network = network::read(&request.model, &NoMonitor)?;
    let variables = network.variables.iter();
    if variables
        .map(|variable| variable.table.len())
        .sum::<usize>()
        > MAX_ENTRIES
    {
        let limit = grouped(MAX_ENTRIES);
        let message = format!(
            "this network has more than {limit} numbers, so it is not rewritten in ProbLog"
        );
        return Err(Error::new(message).help("it runs as it is").into());
    }
    network.check_program_size()?;
    let mut model = "% A Bayesian network. State s of variable V is the atom V(s).\n".to_owned();
    for warning in &network.warnings {
        let line = warning.span.unwrap_or_default().line;
        model += &format!("% Line {line} of its file: {}.\n", warning.message);
    }
    model.push('\n');
    model += &network.to_problog();
    for name in [settings::QUERY, settings::SOFT_EVIDENCE] {
        let values = settings::values(&request.model, name);
        model = settings::with_values(&model, Format::Problog, name, &values);
    }
    let mut converted = Request {
        model,
        over: request.maximised(),
        ..request.clone()
    };
    if converted.effective_queries().is_empty() {
        converted.queries = vec![EVERYTHING.to_owned()];
    }
    Ok(converted)
}
