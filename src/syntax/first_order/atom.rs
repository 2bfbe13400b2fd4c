//! Parses atoms and their arguments. A declaration looks like an atom, and is parsed as one.
//!
//! ```text
//! atom = ["*"] name ["(" [term [mark] {"," term [mark]}] ")"]
//! mark = "!" | "?"
//! ```
//!
//! Only Alchemy's notation has the star, the marks, and terms that are more than a name.

use super::ast::{FunctionalMark, ParsedAtom};
use super::formula::FormulaParser;
use super::learning::WrittenArgument;
use crate::base::error::{Error, Source, Span};
use crate::base::unicode;
use crate::logic::Comparison;
use crate::syntax::alphabet::Language;
use crate::syntax::cursor::Cursor;
use crate::syntax::errors::{not_supported, trailing_truth_value};
use crate::syntax::lexer::{Token, TokenKind, Word};

impl FormulaParser {
    pub fn atom(&mut self, cursor: &mut Cursor) -> Result<ParsedAtom, Error> {
        let start = cursor.next.span;
        let starred = cursor.language() == Language::Alchemy && cursor.eat("*");
        if starred && cursor.next.spaced {
            self.warn(ambiguous_star(start));
        }
        let mut atom = ParsedAtom::new(cursor.word("a predicate")?, Vec::new());
        if !cursor.next.starts_line && cursor.eat("(") {
            self.argument_list(cursor, &mut atom)?;
        }
        self.rename_return_value(&mut atom);
        atom.star = starred.then_some(start);
        atom.span = cursor.since(start);
        Ok(atom)
    }

    /// Alchemy's learner writes `y = f(x)` as `isReturnValueOff(y, x)`. This turns it into our
    /// `f(x, y)`.
    fn rename_return_value(&self, atom: &mut ParsedAtom) {
        if let Some(function) = atom.name.text.strip_prefix("isReturnValueOf")
            && self.functions.contains(function)
            && !atom.arguments.is_empty()
        {
            atom.name.text = function.to_owned();
            atom.arguments.rotate_left(1);
        }
    }

    /// Parses the arguments after an opening parenthesis, and the closing parenthesis.
    fn argument_list(&mut self, cursor: &mut Cursor, atom: &mut ParsedAtom) -> Result<(), Error> {
        if cursor.eat(")") {
            return Ok(());
        }
        loop {
            let position = atom.arguments.len();
            atom.arguments
                .push(self.argument_of_atom(cursor, &atom.name)?);
            if let Some(comparison) = functional_mark(cursor) {
                atom.functional_marks.push(FunctionalMark {
                    position,
                    comparison,
                });
            }
            if cursor.next.is("(") {
                let error = not_supported(cursor.previous, "a function here is");
                return Err(error.help("write the constant that is its value"));
            }
            if cursor.eat(")") {
                return Ok(());
            }
            if !cursor.eat(",") {
                return Err(cursor.expected("`,` or `)`"));
            }
        }
    }

    fn argument_of_atom(&mut self, cursor: &mut Cursor, predicate: &Word) -> Result<Word, Error> {
        if cursor.language() != Language::Alchemy
            || matches!(cursor.next.span.source, Source::Evidence | Source::Data)
        {
            return self.argument(cursor);
        }
        let term = self.term(cursor)?;
        let word = self.flattened(term)?;
        // Tuffy lets a declaration name an argument after its type, as in `Knows(person who)`.
        let is_column =
            |name: &str| self.naming().is_variable(name) && name != word.text && name != "v";
        if cursor.next.is_name()
            && is_column(cursor.next.raw)
            && !self.declared.contains(&predicate.text)
            && cursor.second().is_any(&[",", ")", "¬"])
            && cursor.next.span.source == Source::Model
        {
            self.document.uses_extensions = true;
            cursor.take();
        }
        Ok(word)
    }

    /// Parses a variable or a constant. In Alchemy's notation a name such as `?x`, `3rd`, `Jean-Luc`,
    /// `v1.2` or `x'` consists of several tokens, which are joined here.
    pub fn argument(&mut self, cursor: &mut Cursor) -> Result<Word, Error> {
        const WHAT: &str = "a variable or a constant";
        if cursor.language() == Language::Wfomc {
            return cursor.word(WHAT);
        }
        // Alchemy's `+x` asks for one weight for each value of `x`, and matters only for learning.
        let plus = cursor.eat("+").then_some(cursor.previous);
        let start = cursor.next.span;
        let mut text = String::new();
        if cursor.next.is_any(&["?", "-"]) && !cursor.second().spaced {
            text = cursor.take().text();
        }
        if !is_name_part(cursor.next) {
            return Err(cursor.expected(WHAT));
        }
        text += &cursor.take().text();
        while continues_name(cursor) {
            // The lexer has turned any `!` inside the name into `¬`.
            let part = cursor.take().text();
            text += &part.replace(['’', '′'], "'").replace('¬', "!");
        }
        let word = Word {
            text,
            span: cursor.since(start),
        };
        if self.is_learning && start.source == Source::Model {
            let word = word.clone();
            self.document
                .arguments
                .insert(start.start, WrittenArgument { word, plus });
        }
        Ok(word)
    }
}

fn functional_mark(cursor: &mut Cursor) -> Option<Comparison> {
    if cursor.language() != Language::Alchemy {
        None
    } else if cursor.eat("¬") {
        Some(Comparison::Equal)
    } else if cursor.eat("?") {
        Some(Comparison::AtMost)
    } else {
        None
    }
}

fn is_name_part(token: Token) -> bool {
    matches!(
        token.kind,
        TokenKind::Name | TokenKind::Number | TokenKind::Quoted
    )
}

fn continues_name(cursor: &Cursor) -> bool {
    if cursor.next.spaced {
        return false;
    }
    if cursor.next.is_any(&["-", ".", "¬", "&", "+", "/"]) {
        let second = cursor.second();
        return !second.spaced && is_name_part(second);
    }
    is_name_part(cursor.next) || cursor.next.is_prime()
}

/// The warning for a `*` before an atom that may have been meant as a multiplication or a bullet.
pub fn ambiguous_star(star: Span) -> Error {
    let message =
        "this `*` turns the formula into two: one with the next atom, and one with its negation";
    let help = "if it means \"times\" or is a bullet, delete it; otherwise write it as in \
                `1.5 *Smokes(x)`";
    Error::at(star, message).help(help)
}

/// Fails if a truth value follows the atom that has just been parsed, as in `A(x) = True`.
pub fn refuse_truth_value(cursor: &Cursor, atom: &ParsedAtom) -> Result<(), Error> {
    if cursor.next.starts_line {
        return Ok(());
    }
    let mut ahead = cursor.clone();
    let mut has_mark = false;
    for mark in ["=", "≠", ":", "is"] {
        has_mark |= ahead.eat(mark);
    }
    // Take the second character of `==` or `:=`.
    ahead.eat("=");

    let is_truth_value = match unicode::lowercase(ahead.next.raw).as_str() {
        "true" | "false" => has_mark || !atom.arguments.is_empty(),
        "t" | "f" | "0" | "1" => has_mark,
        _ => false,
    };
    if !is_truth_value || ahead.next.starts_line {
        return Ok(());
    }
    let atom = atom.text();
    let negation = cursor.language().negation();
    let help = format!("write `{atom}` for true, and `{negation}{atom}` for false");
    Err(trailing_truth_value(cursor.next.span.to(ahead.next.span)).help(help))
}
