//! Reads a discrete Bayesian network from a BIF file or a Hugin `.net` file.
//!
//! `bif` and `hugin` parse the two formats, with the tokens of `scanner`. Both hand their variables and
//! tables to `builder`, which checks them, and `row` makes each row sum to 1. A network stands for a ProbLog
//! program, whose atoms `atoms` names. `questions` checks the names in its evidence and its queries.
//!
//! Invariant: a `Network` has no cycle, and each of its variables has a full table.

mod atoms;
mod bif;
mod builder;
mod hugin;
mod questions;
mod row;
mod scanner;
#[cfg(test)]
mod tests;

pub use self::questions::check_questions;
pub use self::row::exact_decimals;
use self::scanner::{Dialect, Kind, Scanner};
use crate::base::error::{Error, Span, Warning, grouped};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};

/// Some programs write a network's name without quotes, although it has several words.
const MAX_WORDS_IN_TITLE: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The variables, in the order of the file.
    pub variables: Vec<Variable>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub states: Vec<String>,
    /// The indices of the parents in `Network::variables`.
    pub parents: Vec<usize>,
    /// One row for each assignment of the parents, with the last parent changing fastest. A row has one
    /// entry for each state.
    ///
    /// `exact_decimals` gives the probabilities that a row stands for, which sum to exactly 1. Each entry
    /// is the double nearest to its probability, except that a row's first largest entry may be off by two
    /// units in its last place. An entry is 0 only if its probability is.
    pub table: Vec<f64>,
    /// The variable's name at the head of its table.
    pub span: Span,
}

/// Whether a text starts like a BIF or a Hugin file. No model in another dialect starts like that.
pub fn is_network(text: &str) -> bool {
    dialect(text).is_some()
}

pub fn read(text: &str, monitor: &dyn Monitor) -> Result<Network, Halt> {
    match dialect(text) {
        Some(Dialect::Hugin) => hugin::read(text, monitor),
        Some(Dialect::Bif) | None => bif::read(text, monitor),
    }
}

/// Tells the format by the first block, which is a keyword, perhaps a name, and a brace.
fn dialect(text: &str) -> Option<Dialect> {
    let mut scanner = Scanner::new(text, Dialect::Hugin);
    let dialect = match scanner.take().text {
        "network" | "variable" => Dialect::Bif,
        "net" | "node" | "class" | "discrete" | "continuous" => Dialect::Hugin,
        _ => return None,
    };
    let is_in_name = |letter: char| letter.is_alphanumeric() || "_-./".contains(letter);
    for _ in 0..MAX_WORDS_IN_TITLE {
        if scanner.next.kind == Kind::Quoted || scanner.next.text.chars().all(is_in_name) {
            scanner.take();
        }
    }
    scanner.is_at(b'{').then_some(dialect)
}

impl Network {
    /// Writes the program that the network stands for, with one annotated disjunction for each row. Call
    /// `check_program_size` first, since the program can be far longer than the file. With `is_learnt`, it has
    /// `t(_)` in place of each probability.
    pub fn to_problog(&self, is_learnt: bool) -> String {
        let atoms: Vec<_> = self.variables.iter().map(Variable::atoms).collect();
        let mut text = String::new();
        for (variable, heads) in self.variables.iter().zip(&atoms) {
            if !text.is_empty() {
                text.push('\n');
            }
            for (index, row) in variable.rows().enumerate() {
                let mut separator = "";
                for (probability, head) in exact_decimals(row).iter().zip(heads) {
                    let probability = if is_learnt { "t(_)" } else { probability };
                    text.extend([separator, probability, "::", head]);
                    separator = "; ";
                }
                separator = " :- ";
                for (parent, state) in self.condition(&variable.parents, index) {
                    text.extend([separator, &atoms[parent][state]]);
                    separator = ", ";
                }
                text += ".\n";
            }
        }
        text
    }

    /// The assignment that a row of a table is for: each parent's index, with its state.
    pub fn condition(&self, parents: &[usize], mut row: usize) -> Vec<(usize, usize)> {
        let mut condition = Vec::with_capacity(parents.len());
        for &parent in parents.iter().rev() {
            let states = self.variables[parent].states.len();
            condition.push((parent, row % states));
            row /= states;
        }
        condition.reverse();
        condition
    }

    /// Fails if the program that the network stands for would take too much memory.
    pub fn check_program_size(&self) -> Result<(), Error> {
        let mut atoms = 0_usize;
        for variable in &self.variables {
            let clause = 1 + variable.parents.len();
            atoms = atoms.saturating_add(variable.table.len().saturating_mul(clause));
            if atoms > limits::NETWORK_PROGRAM_ATOMS {
                let limit = grouped(limits::NETWORK_PROGRAM_ATOMS);
                let message = format!(
                    "with this table, the network's clauses pass the limit of {limit} atoms"
                );
                return Err(Error::at(variable.span, message));
            }
        }
        Ok(())
    }
}

impl Variable {
    /// The name of the variable's predicate, with quotes if Prolog needs them.
    pub fn predicate(&self) -> String {
        atoms::predicate(&self.name)
    }

    /// The atom `V(s)` of each state, spelt as in the rows of a report.
    pub fn atoms(&self) -> Vec<String> {
        let predicate = self.predicate();
        let atom = |state: &String| format!("{predicate}({})", atoms::constant(state));
        self.states.iter().map(atom).collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.table.chunks(self.states.len())
    }
}
