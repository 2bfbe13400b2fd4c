//! The quick way to run a task on a BIF or a Hugin file. The file's tables go straight to the junction tree,
//! and only its evidence and its queries are read as ProbLog (see `logic/network_tables.rs`). For learning, the
//! file is written out as a program.
//!
//! Invariant: a run either ends here, or is sure to need nothing but the junction tree. In every other case,
//! errors included, the file is read again as the whole program that it stands for.

use std::sync::Arc;

use super::list::start_session;
use super::{Request, Session, Task};
use crate::base::monitor::{Halt, Monitor};
use crate::engines::{Engine, RunCache};
use crate::logic::{Model, NetworkTable};
use crate::syntax::network::{self, Variable, is_network};

/// The probability that an outline gives each state but the first, which gets the rest.
const PLACEHOLDER: f64 = 1e-9;

/// Returns `None` if the request is not about a network file, or if it needs the whole program.
pub fn open<'a>(
    request: &Request,
    reader: &dyn Monitor,
    monitor: &'a dyn Monitor,
) -> Result<Option<Box<dyn Session + 'a>>, Halt> {
    let may_use_tree = match request.task {
        Task::Probabilities => matches!(request.engine, Engine::Auto | Engine::Exact),
        Task::Map | Task::Sample => true,
        Task::Learn | Task::Decide => false,
    };
    if !may_use_tree || !is_network(&request.model) {
        return Ok(None);
    }
    match run(request, reader, monitor) {
        Err(Halt::Failed(_)) => Ok(None),
        session => session.map(Some),
    }
}

fn run<'a>(
    request: &Request,
    reader: &dyn Monitor,
    monitor: &'a dyn Monitor,
) -> Result<Box<dyn Session + 'a>, Halt> {
    let mut file = network::read(&request.model, reader)?;
    let tables = file.variables.iter_mut().map(take_table).collect();
    let mut reading = request.parse_outline(&file, reader)?;
    if let Model::Program(program) = &mut reading.model {
        program.network_tables = Some(Arc::new(tables));
    }
    let reading = request.made_ready(reading, reader)?;
    let mut session = start_session(
        request,
        Box::new(|| Ok(reading)),
        monitor,
        &mut RunCache::default(),
    )?;
    while !session.is_final() && !has_drawn(request, &*session) {
        monitor.check()?;
        session.resume()?;
    }
    Ok(session)
}

/// Once a world has been drawn, the evidence is possible and all other worlds will follow.
fn has_drawn(request: &Request, session: &dyn Session) -> bool {
    request.task == Task::Sample && session.report().header().progress > 0.0
}

/// Leaves the variable without parents, and with one row.
fn take_table(variable: &mut Variable) -> NetworkTable {
    let states = variable.states.len();
    NetworkTable {
        states,
        parents: std::mem::take(&mut variable.parents),
        entries: std::mem::replace(&mut variable.table, vec![PLACEHOLDER; states]),
    }
}

/// The request to learn from. A network file has no way to mark a probability, so all of them are learnt.
pub fn for_learning(request: &Request, monitor: &dyn Monitor) -> Result<Request, Halt> {
    let mut request = request.clone();
    if is_network(&request.model) {
        let file = network::read(&request.model, monitor)?;
        file.check_program_size()?;
        request.model = file.to_problog(true);
    }
    Ok(request)
}
