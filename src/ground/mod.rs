//! Grounding: turns a model into a propositional `Problem`, which is a Boolean circuit with hard
//! literals and weighted literals.
//!
//! - `problem` and `circuit` define the result, and `grounding` is the entry point.
//! - `network` defines the other form of a ground model, which is a Bayesian network.
//! - `theory` grounds a first-order theory, such as an MLN, and `problog` grounds a ProbLog program.
//! - `region`, `cnf` and `totalizer` have the cardinality constraints of van Bremen and Kuželka's
//!   algorithm, and their encoding as clauses.
//! - `simplify`, `components`, `conditioning` and `fan_in` rewrite a problem for the solvers.
//! - `lanes` and `sliced` evaluate a circuit in many worlds at once.

mod atoms;
mod circuit;
mod cnf;
mod components;
mod conditioning;
mod dimacs;
mod fan_in;
mod grounding;
mod lanes;
mod linear_order;
mod listing;
mod network;
mod one_hot;
mod origin;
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
mod witnesses;
mod worlds;

pub use atoms::Atoms;
pub use circuit::{Circuit, Cone, Gate, Images, Lit, Node};
pub use cnf::{Cnf, DimacsLit};
pub use components::{ComponentId, Decomposition};
pub use conditioning::Conditioner;
pub use dimacs::dimacs;
pub use fan_in::{NARROW_FAN_IN, with_narrow_gates, with_only_narrow_gates};
pub use grounding::{GroundRows, Grounding};
pub use lanes::{Counts, LANES, Lanes, NodeLanes};
pub use listing::Selection;
pub use network::{BayesianNetwork, Event, Family, Path, Values, VariableId};
pub use one_hot::OneHot;
pub use origin::{Origin, line_text};
pub use problem::{Group, GroupId, Instances, Problem, QueryId};
pub use problog::{
    AtomRows, ChoiceCircuit, ChoiceEncoding, DecisionNetwork, DecisionProblem, GroundChoice,
    GroundDecision, GroundUtility, Marginals, RelevantProgram, constant_probability,
    improper_probabilities,
};
pub use problog::{EncodedRules, GroundRules, RuleLiteral};
pub use problog::{ForwardSampler, GroundNetwork};
pub use region::{CountRange, Region};
pub use rounded_weights::RoundedWeights;
pub use sliced::Sliced;
pub(crate) use sliced::on_widest_vectors;
pub use totalizer::Totalizer;
pub use witnesses::Witnesses;
pub use worlds::Worlds;
