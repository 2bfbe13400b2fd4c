//! Reads the first-order dialects: Alchemy's `.mln`, the WFOMC tool's `.wfomcs`, and the WFOMC tool's
//! `.mln`, which has the notation of `.wfomcs`.
//!
//! `alchemy` and `wfomc` parse by recursive descent into one abstract syntax tree, the `Document` of
//! `ast`. They share the `FormulaParser` of `formula`, to which each file that parses a part of the
//! grammar adds its methods. `resolve` then looks up the document's names and builds the typed theory.
//! Last, `name_lints` and `lints` warn about text that is valid but is probably a mistake.
//!
//! What the manual and the messages call a type is a *sort* in the code.

pub mod alchemy;
mod arithmetic;
mod ast;
mod atom;
mod comparison;
mod computed;
mod database;
mod domains;
mod evidence;
mod flattening;
mod formula;
mod learning;
mod lints;
mod name_lints;
mod observations;
mod propositions;
mod quantifier;
mod queries;
mod resolve;
mod rules;
mod semantics;
mod sentence;
mod sorts;
mod splitting;
mod symbols;
mod term;
mod tuffy;
mod unique;
mod weight;
pub mod wfomc;

pub use arithmetic::at_arithmetic;
pub use database::{DatabaseParser, ParsedDatabase, ParsedLiteral};
pub use propositions::read_propositions;
pub use resolve::resolve;
pub use semantics::Semantics;
pub use weight::at_infinity;
