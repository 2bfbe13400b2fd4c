//! Spells the names of a network's variables and states in Prolog.
//!
//! Invariant: the ProbLog reader reads each spelling as one name or number, and a report writes it back
//! unchanged. Different names get different spellings.

use crate::base::error::Source;
use crate::logic::operators;
use crate::logic::program::Builtin;
use crate::number::parse_double;
use crate::syntax::alphabet::PROBLOG;
use crate::syntax::lexer::Lexer;

/// The names that have a meaning of their own before one argument.
pub const KEYWORDS: [&str; 4] = ["query", "evidence", "not", "call"];
/// ProbLog rounds a number to 15 decimal places, which cannot change a number of this many characters.
const MAX_FLOAT_LENGTH: usize = 15;

/// The predicate of a variable. In ProbLog `'number'` differs from `number`, so quotes also keep a
/// variable apart from a built-in that a program cannot redefine.
pub fn predicate(name: &str) -> String {
    let is_reserved = KEYWORDS.contains(&name)
        || Builtin::reserved(name, 1).is_some()
        || operators::infix(name).is_some();
    if is_plain(name) && !is_reserved {
        name.to_owned()
    } else {
        quoted(name)
    }
}

/// The constant of a state.
pub fn constant(name: &str) -> String {
    if is_plain(name) || is_number(name) {
        name.to_owned()
    } else {
        quoted(name)
    }
}

fn is_plain(name: &str) -> bool {
    let token = Lexer::new(name, Source::Model, &PROBLOG).next_token();
    let starts_constant = |first: char| first.is_alphabetic() && !first.is_uppercase();
    name.starts_with(starts_constant) && token.is_name() && token.text() == name
}

/// Whether a name is a number as a report would write it. That is not so for `01` or `0.50`.
fn is_number(name: &str) -> bool {
    if let Ok(integer) = name.parse::<i64>() {
        return integer.to_string() == name;
    }
    let is_same = |float: f64| float.is_finite() && format!("{float:?}") == name;
    name.len() <= MAX_FLOAT_LENGTH
        && !name.contains('e')
        && name != "-0.0"
        && parse_double(name).is_some_and(is_same)
}

fn quoted(name: &str) -> String {
    format!("'{}'", name.replace('\\', "\\\\").replace('\'', "\\'"))
}
