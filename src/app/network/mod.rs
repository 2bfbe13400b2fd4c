//! Draws the ground network of a model, and says which atoms the evidence cuts off from each other.
//!
//! | Step | Modules |
//! |---|---|
//! | Find the factors of a theory | `templates`, `partial`, `groundings`, `markov` |
//! | Find the variables of a program, and their tables | `variables`, `values`, `junction_tree`, `bayesian`, `conditional` |
//! | Find Markov blankets and independent parts | `graph` |
//! | Decide what is drawn and what is marked | `scene` |
//! | Draw it | `shapes`, `placement`, `legend`, `drawing` |
//! | Write the controls and the sentences around it | `panel`, `details`, `html` |
//!
//! The result is [`Markup`]. Its controls have the attributes `data-command` and `data-value`, which the page
//! turns into new [`NetworkOptions`].

mod bayesian;
mod conditional;
mod details;
mod drawing;
mod graph;
pub mod groundings;
pub mod html;
mod junction_tree;
mod legend;
mod markov;
mod panel;
mod partial;
mod placement;
mod scene;
mod shapes;
pub mod templates;
#[cfg(test)]
mod tests;
mod values;
mod variables;

use serde::{Deserialize, Serialize};

use self::bayesian::BayesianNetwork;
use self::graph::Network;
use self::markov::MarkovNetwork;
use self::scene::Scene;
use crate::app::lesson::ask_for_parts;
use crate::base::error::Error;
use crate::base::markup::Markup;
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::engines::marginals;
use crate::ground::RelevantProgram;
use crate::logic::{Model, Program};
use crate::tasks::Request;

/// The budget for grounding a program, in checks that come about once a millisecond.
const GROUNDING_CHECKS: u64 = 500;

/// What the user has chosen in the view. A choice that the network does not have is ignored.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NetworkOptions {
    /// The text of the chosen atom. It is empty if there is none.
    pub atom: String,
    /// The index of the factor whose table is shown.
    pub factor: Option<usize>,
    /// The index of the formula whose groundings are lit.
    pub formula: Option<usize>,
    pub is_factor_graph: bool,
    /// Whether the drawing is for a phone.
    pub is_narrow: bool,
}

pub fn draw(
    request: &Request,
    options: &NetworkOptions,
    monitor: &dyn Monitor,
) -> Result<Markup, Halt> {
    let reading = request.read(monitor)?;
    let show = |network: &dyn Network| {
        let scene = Scene::of(network.graph(), options);
        panel::view(network, &scene, monitor)
    };
    match reading.model {
        Model::Theory(theory) => show(&MarkovNetwork::of(&theory, request, options, monitor)?),
        Model::Program(mut program) => {
            ask_for_parts(&mut program, &reading.separate_queries);
            let whole = bayesian::with_all_variables(&program, monitor);
            let limit = grounding_limit(monitor);
            let relevant = ground(whole.as_ref().unwrap_or(&program), &limit)?;
            show(&BayesianNetwork::of(
                &relevant,
                whole.is_some(),
                options,
                monitor,
            )?)
        }
    }
}

pub fn grounding_limit(monitor: &dyn Monitor) -> WorkLimit<'_> {
    WorkLimit::new(monitor, GROUNDING_CHECKS)
}

pub fn ground<'a>(program: &'a Program, limit: &'a WorkLimit) -> Result<RelevantProgram<'a>, Halt> {
    let relevant = limit.outcome(RelevantProgram::of(program, marginals, limit))?;
    relevant.ok_or_else(too_many_rules)
}

fn too_many_rules() -> Halt {
    let error = Error::too_large("this program has too many ground rules to follow them here");
    error.help("ask fewer queries, or use fewer facts").into()
}

/// Returns `None` if the work was over its limit, or was refused as too large or unsupported.
pub fn within<T>(limit: &WorkLimit, result: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match limit.outcome(result) {
        Err(Halt::Failed(error)) if error.is_refusal() => Ok(None),
        outcome => outcome,
    }
}
