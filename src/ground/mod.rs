//! From a model to a propositional problem: a circuit, what must hold in it, and what carries weight.

mod circuit;
mod cnf;
mod dimacs;
mod lanes;
mod order;
mod problem;
mod problog;
mod region;
mod rounded_weights;
mod simplify;
mod sliced;
#[cfg(test)]
mod tests;
mod theory;
mod totalizer;

#[allow(unused_imports)]
pub use circuit::{Circuit, Cone, Gate, Images, Lit, Node};
pub use cnf::{Cnf, DimacsLit};
pub use dimacs::dimacs;
pub use lanes::{Counts, LANES, Lanes};
pub use problem::{Group, GroupId, Problem, QueryId};
pub use problog::{constant_probability, improper_probabilities};
pub use region::{CountRange, Region};
pub use rounded_weights::RoundedWeights;
pub use simplify::simplify;
pub use sliced::Sliced;
pub(crate) use sliced::on_widest_vectors;
pub use totalizer::Totalizer;

use crate::logic::{Model, QueryPlan, Rows};
use crate::monitor::{Halt, Monitor};

/// The problem, and the rows that its queries answer.
pub fn ground(model: &Model, monitor: &dyn Monitor) -> Result<(Problem, Rows), Halt> {
    match model {
        Model::Theory(theory) => {
            theory::check_size(theory)?;
            let plan = QueryPlan::of(theory)?;
            Ok((theory::ground(theory, &plan.classes, monitor)?, plan.rows))
        }
        Model::Program(program) => problog::ground(program, monitor),
    }
}
