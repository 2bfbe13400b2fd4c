//! Checks that the evidence and the queries name only variables and states that the network has.
//!
//! ProbLog would take an unknown state for an atom that is false, and the `TRUE` of `'HISTORY'(TRUE)` for a
//! variable. It cannot parse `HISTORY(TRUE)` at all. So the check runs on the tokens, before the parser.

use indexmap::IndexSet;

use super::atoms::{self, KEYWORDS};
use super::{Network, Variable};
use crate::base::error::{Error, Source, Span, closest};
use crate::base::monitor::Halt;
use crate::base::unicode;
use crate::logic::operators;
use crate::syntax::alphabet::PROBLOG;
use crate::syntax::cursor::Cursor;
use crate::syntax::lexer::{Token, TokenKind};
use crate::syntax::{Input, check_periodically, probability_of};

/// A hint lists at most this many states, so that it fits in a line or two.
const MAX_LISTED_STATES: usize = 8;

struct QuestionChecker<'a> {
    network: &'a Network,
    /// The predicate of each variable.
    predicates: IndexSet<String>,
}

pub fn check_questions(network: &Network, input: Input) -> Result<(), Halt> {
    let checker = QuestionChecker {
        network,
        predicates: network.variables.iter().map(Variable::predicate).collect(),
    };
    let evidence = (input.evidence, Source::Evidence);
    for (text, source) in [evidence].into_iter().chain(input.query_texts()) {
        // Outside a rule, evidence with a Prolog variable would say that all states hold at once.
        let allows_variables = source != Source::Evidence || text.contains(":-");
        let mut cursor = Cursor::new(text, source, &PROBLOG);
        let mut index = 0;
        while !cursor.at_end() {
            check_periodically(input.monitor, index)?;
            checker.check_next(&mut cursor, text, allows_variables)?;
            index += 1;
        }
    }
    Ok(())
}

impl QuestionChecker<'_> {
    /// Takes one token, or a whole atom if the token starts one.
    fn check_next(
        &self,
        cursor: &mut Cursor,
        text: &str,
        allows_variables: bool,
    ) -> Result<(), Error> {
        let name = cursor.take();
        if !name.is_name() && name.kind != TokenKind::Quoted {
            return Ok(());
        }
        let written = name.text();
        let exact = self.predicates.get_index_of(written.as_str());
        let is_equation = cursor.next.is_any(&["=", ":", "=="]);
        let after_name = cursor.clone();
        let argument = simple_argument(cursor);
        let span = cursor.since(name.span);
        let state = argument.map(|span| unicode::nfc(&text[span.bytes()]));
        let Some(index) = exact else {
            let is_keyword = KEYWORDS.contains(&name.raw) || operators::infix(name.raw).is_some();
            let is_meant_as_variable = match state {
                Some(_) => !is_keyword && !probability_of::NAMES.contains(&name.raw),
                None => {
                    self.predicates.contains(&atoms::predicate(&written)) && !cursor.next.is("(")
                }
            };
            if !is_meant_as_variable {
                *cursor = after_name;
                return Ok(());
            }
            return Err(self.unknown_variable(name, state.as_deref(), span));
        };
        let variable = &self.network.variables[index];
        let (Some(state), Some(argument)) = (state, argument) else {
            if allows_variables || cursor.next.is("(") {
                return Ok(());
            }
            let message = format!("the evidence must name a state of `{}`", variable.name);
            return Err(Error::at(span, message).help(self.atom_help(index, "")));
        };
        let is_state = |name: &String| atoms::constant(name) == state;
        let is_variable = state.starts_with(|first: char| first == '_' || first.is_uppercase());
        // A single capital is the usual name of a Prolog variable, so it does not stand for a small letter.
        let is_unquoted =
            |name: &String| *name == state || (state.len() > 1 && is_alike(name, &state));
        let mut states = variable.states.iter();
        let message = if is_equation {
            "a state is written as an argument".to_owned()
        } else if states.clone().any(is_state) {
            return Ok(());
        } else if !is_variable {
            format!("`{}` has no state `{state}`", variable.name)
        } else if allows_variables && !states.any(is_unquoted) {
            return Ok(());
        } else {
            format!("`{state}` is a Prolog variable here, and not a state")
        };
        Err(Error::at(argument, message).help(self.atom_help(index, &state)))
    }

    fn unknown_variable(&self, name: Token, state: Option<&str>, span: Span) -> Error {
        let written = name.text();
        let variables = &self.network.variables;
        let names = variables.iter().map(|variable| variable.name.as_str());
        let bare = unquoted(&written);
        let Some(index) = best_match(bare, names) else {
            let message = format!("the network has no variable `{bare}`");
            return Error::at(name.span, message);
        };
        let help = match state {
            Some(state) => self.atom_help(index, state),
            None => format!("did you mean `{}`?", self.predicates[index]),
        };
        let message = if variables[index].name == bare {
            let predicate = &self.predicates[index];
            format!("in ProbLog the variable `{bare}` is written `{predicate}`")
        } else {
            format!("the network has no variable `{bare}`")
        };
        Error::at(span, message).help(help)
    }

    /// Suggests the atom that was meant, or else lists the variable's atoms.
    fn atom_help(&self, variable: usize, state: &str) -> String {
        let variable = &self.network.variables[variable];
        let mut atoms = variable.atoms();
        let states = variable.states.iter().map(String::as_str);
        if let Some(index) = best_match(unquoted(state), states) {
            return format!("did you mean `{}`?", atoms[index]);
        }
        let more = if atoms.len() > MAX_LISTED_STATES {
            ", …"
        } else {
            ""
        };
        atoms.truncate(MAX_LISTED_STATES);
        format!("write one of `{}`{more}", atoms.join("`, `"))
    }
}

/// Takes `(state)` or `= state`, and returns the span of the state. It takes nothing if there are several
/// arguments, or if the argument has parentheses of its own.
fn simple_argument(cursor: &mut Cursor) -> Option<Span> {
    let mut ahead = cursor.clone();
    let is_enclosed = ahead.eat("(");
    if !is_enclosed && !ahead.eat_any(&["=", ":", "=="]) {
        return None;
    }
    let start = ahead.next.span;
    let ends = |token: Token| token.is_any(&["(", ")", ","]) || (!is_enclosed && token.is("."));
    while !ends(ahead.next) && !ahead.next.starts_line {
        ahead.take();
    }
    let span = ahead.since(start);
    if ahead.next.span == start || (is_enclosed && !ahead.eat(")")) {
        return None;
    }
    *cursor = ahead;
    Some(span)
}

fn unquoted(text: &str) -> &str {
    text.trim_matches(['\'', '"'])
}

fn is_alike(first: &str, second: &str) -> bool {
    unicode::lowercase(first) == unicode::lowercase(second)
}

/// The index of the candidate that is `name`, or else of the one that it may be a misspelling of.
fn best_match<'a>(
    name: &str,
    mut candidates: impl Iterator<Item = &'a str> + Clone,
) -> Option<usize> {
    let exact = candidates.clone().find(|&candidate| candidate == name);
    let best = exact.or_else(|| closest(name, candidates.clone()))?;
    candidates.position(|candidate| candidate == best)
}
