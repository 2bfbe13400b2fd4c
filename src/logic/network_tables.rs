//! The tables of a Bayesian network from a file, kept as numbers. As clauses they would take a hundred times
//! the time and the memory.
//!
//! A program that has such tables is an *outline*. Its first disjunctions each have the states of one variable
//! as their heads, and no body. Their probabilities mean nothing, since the tables replace them.
//!
//! Invariant: only the search for a ground network reads an outline. Everything else refuses it.

/// The table of the variable whose disjunction has the same index.
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkTable {
    pub states: usize,
    pub parents: Vec<usize>,
    /// It has a row for each assignment to the parents, of which the last changes fastest. Each entry is
    /// within two ulps of its probability.
    pub entries: Vec<f64>,
}
