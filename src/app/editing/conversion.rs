//! Replaces the text of a Bayesian network with the ProbLog program that it stands for. Only the program
//! has sliders, and can be extended with rules. A further edit makes all its probabilities learnable.

use itertools::Itertools;

use super::patch::Patch;
use super::reading;
use crate::base::error::{Error, grouped};
use crate::base::monitor::{Halt, NoMonitor};
use crate::syntax::network::Variable;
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
    model += &network.to_problog(false);
    model += "\n% With the next line, the most probable world is the best state of all variables together.\n";
    let variables = network.variables.iter().map(Variable::predicate).join(", ");
    for name in [settings::OVER, settings::QUERY, settings::SOFT_EVIDENCE] {
        let mut values = settings::values(&request.model, name);
        if name == settings::OVER && values.is_empty() {
            values.push(&variables);
        }
        model = settings::with_values(&model, Format::Problog, name, &values);
    }
    let mut converted = Request {
        model,
        ..request.clone()
    };
    if converted.effective_queries().is_empty() {
        converted.queries = vec![EVERYTHING.to_owned()];
    }
    Ok(converted)
}

/// Writes `t(_)` in place of each probability that is a plain number.
pub fn to_learnable(request: &Request) -> Result<Request, Halt> {
    let mut patch = Patch::new(request);
    for literal in reading::leniently(request)?.literals {
        patch.replace(literal.span, "t(_)");
    }
    Ok(patch.applied())
}
