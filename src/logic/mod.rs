//! The representation of a model after parsing, whichever dialect it was written in.
//!
//! A model is a weighted first-order `Theory` or a ProbLog `Program`. The readers in `syntax` build it
//! and resolve its names to indices. Nothing has been grounded yet.
//!
//! | Part | Modules |
//! |---|---|
//! | Theories | `theory`, `formula` |
//! | Analyses of theories | `clausal`, `confinement`, `symmetry` |
//! | Programs | `program`, `disjunction`, `builtin`, `network_tables` |
//! | Prolog terms | `term`, `term_text`, `operators`, `substitution` |
//! | Analyses of programs | `listable`, `unbound_comparisons` |
//! | Shared by both | `queries`, `separate_queries`, `soft_evidence`, `parameters`, `interner` |

mod builtin;
pub mod clausal;
mod confinement;
mod disjunction;
mod formula;
mod interner;
mod listable;
mod network_tables;
pub mod operators;
mod parameters;
pub mod program;
mod queries;
mod separate_queries;
mod soft_evidence;
mod substitution;
mod symmetry;
mod term;
mod term_text;
mod theory;
mod unbound_comparisons;

pub use formula::{Comparison, Formula, Quantifier, Term, VariableId};
pub use interner::Interner;
pub use network_tables::NetworkTable;
pub use parameters::Structure;
pub use program::Program;
pub use queries::{Query, QueryClass, QueryPlan, RowBlock, Rows};
pub use separate_queries::{AnyQuery, SeparateKind, SeparateQuery};
pub use soft_evidence::{SoftEvidence, SoftFactor, SoftObservation};
pub use substitution::Substitution;
pub use symmetry::Symmetry;
pub use theory::{
    Cardinality, ConstantId, GroundAtom, Order, Predicate, PredicateId, Rule, RuleId, Sentence,
    Sort, SortId, Theory, Variable, call_text,
};
pub use unbound_comparisons::UnboundComparisons;

#[derive(Clone, Debug, PartialEq)]
pub enum Model {
    Theory(Theory),
    Program(Program),
}
