//! Ways to read a request that skip the parts which an edit does not need. A mistake in a query or in the
//! evidence should not disable the model's sliders and other controls.

use crate::base::error::Error;
use crate::base::monitor::{Halt, NoMonitor};
use crate::logic::{Model, Theory};
use crate::syntax::{self, Input, Layout, Reading};
use crate::tasks::Request;

fn input(request: &Request) -> Input<'_> {
    Input {
        format: request.dialect(),
        model: &request.model,
        network: None,
        evidence: &request.evidence,
        data: request.reads_data().then_some(&[]),
        queries: &[],
        reads_query_lines: false,
        lists_atoms: false,
        soft_evidence: request.soft_evidence,
        closed: &request.closed,
        open: &request.open,
        semantics: request.semantics,
        domains: &request.domains,
        monitor: &NoMonitor,
    }
}

pub fn without_queries(request: &Request) -> Result<Reading, Halt> {
    syntax::read(input(request))
}

/// Reads the request without its queries. If that fails, it also leaves out `closed`, `open` and
/// `domains`. If that fails too, it leaves out the evidence as well.
pub fn leniently(request: &Request) -> Result<Reading, Halt> {
    let mut input = input(request);
    let mut reading = syntax::read(input);
    if reading.is_err()
        && !(input.closed.is_empty() && input.open.is_empty() && input.domains.is_empty())
    {
        input.closed = &[];
        input.open = &[];
        input.domains = &[];
        reading = syntax::read(input);
    }
    if reading.is_err() && !input.evidence.is_empty() {
        input.evidence = "";
        reading = syntax::read(input);
    }
    reading
}

pub fn layout(request: &Request) -> Result<Layout, Halt> {
    syntax::layout(request.dialect(), &request.model, &request.evidence)
}

pub fn theory(reading: &Reading) -> Result<&Theory, Error> {
    match &reading.model {
        Model::Theory(theory) => Ok(theory),
        Model::Program(_) => Err(Error::new(
            "a ProbLog program has no domain to resize and no predicate to close",
        )),
    }
}
