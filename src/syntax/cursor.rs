//! A recursive-descent parser's position in the tokens, with the parsing steps that all grammars share.
//!
//! Cloning a cursor is cheap, and is how parsers look ahead and backtrack.
//!
//! Invariant: all recursion goes through `nested`, so no input can overflow the stack.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::alphabet::{Alphabet, Language};
use super::errors::{decimal_comma, too_deep, too_many_digits};
use super::lexer::{Lexer, Token, TokenKind, Word};
use super::{check_periodically, hints};
use crate::base::error::{Error, Source, Span};
use crate::base::limits;
use crate::base::monitor::{Halt, Monitor};
use crate::number::parse_decimal;

/// A message quotes at most this many characters of a token, so that it fits on a line.
const MAX_QUOTED: usize = 40;

/// The most tokens that a parser looks ahead, which keeps the reading time linear. A formula that is
/// written by hand has far fewer.
pub const LOOKAHEAD: usize = 1000;

/// The symbols that can start a statement in some dialect.
const STATEMENT_OPENERS: &[&str] = &[
    "(", "[", "¬", "∀", "∃", "∃_", "-", "+", "*", "∞", "$", ":-", "?-",
];

#[derive(Clone)]
pub struct Cursor<'a> {
    lexer: Lexer<'a>,
    pub next: Token<'a>,
    /// The span of the token that was taken last.
    pub previous: Span,
    /// The span of the first token of the current statement.
    statement: Span,
    follows_number: bool,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, source: Source, alphabet: &'static Alphabet) -> Self {
        Self::of_lexer(Lexer::new(text, source, alphabet))
    }

    /// Starts reading `text` at `start`, which must be the beginning of a line.
    pub fn starting_at(text: &'a str, start: Span, alphabet: &'static Alphabet) -> Self {
        let mut lexer = Lexer::new(text, start.source, alphabet);
        lexer.go_back_to(start);
        Self::of_lexer(lexer)
    }

    fn of_lexer(mut lexer: Lexer<'a>) -> Self {
        let mut next = lexer.next_token();
        next.starts_line = true;
        Self {
            lexer,
            next,
            previous: next.span,
            statement: next.span,
            follows_number: false,
            depth: 0,
        }
    }

    /// A copy whose text ends before `end`, which is the span of a token after the next one.
    pub fn until(&self, end: Span) -> Self {
        let mut part = self.clone();
        part.lexer.truncate(end.start as usize);
        part
    }

    pub fn language(&self) -> Language {
        self.lexer.language()
    }

    /// The token after the next one.
    pub fn second(&self) -> Token<'a> {
        self.lexer.clone().next_token()
    }

    pub fn starts_statement(&self) -> bool {
        self.next.span == self.statement
    }

    /// The next token and the tokens after it on its line, up to `LOOKAHEAD` in all.
    pub fn rest_of_line(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        self.tokens_while(|_, token| !token.starts_line)
    }

    /// Like `rest_of_line`, but continues onto the next line after a comma, `⇒`, `∧` or `v`.
    pub fn rest_of_statement(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        self.tokens_while(|before, token| {
            !token.starts_line || before.is_any(&[",", "⇒", "∧", "v"])
        })
    }

    fn tokens_while(
        &self,
        goes_on: fn(&Token, &Token) -> bool,
    ) -> impl Iterator<Item = Token<'a>> + use<'a> {
        let mut lexer = self.lexer.clone();
        let after = move |before: &Token<'a>| {
            Some(lexer.next_token())
                .filter(|token| token.kind != TokenKind::End && goes_on(before, token))
        };
        std::iter::successors(Some(self.next), after).take(LOOKAHEAD)
    }

    pub fn line_ends_with(&self, symbol: &str) -> bool {
        self.rest_of_line()
            .last()
            .is_some_and(|token| token.is(symbol))
    }

    /// Whether `name` occurs as a whole token in the first line of the current statement.
    pub fn statement_has_name(&self, name: &str) -> bool {
        let mut start = self.clone();
        start.lexer.go_back_to(self.statement);
        start.take();
        let mut tokens = start.rest_of_line();
        tokens.any(|token| token.raw == name.trim_start_matches('?'))
    }

    /// Whether the token taken last was a number.
    pub fn follows_number(&self) -> bool {
        self.follows_number
    }

    pub fn at_end(&self) -> bool {
        self.next.kind == TokenKind::End
    }

    /// The span from `start` to the token that was taken last.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }

    /// Like `since`, but leaves out a final period.
    pub fn since_without_period(&self, start: Span) -> Span {
        let mut span = self.since(start);
        span.end -= u32::from(self.lexer.text_at(self.previous) == ".");
        span
    }

    pub fn take(&mut self) -> Token<'a> {
        self.previous = self.next.span;
        self.follows_number = self.next.is_number();
        std::mem::replace(&mut self.next, self.lexer.next_token())
    }

    fn take_if(&mut self, is_wanted: bool) -> bool {
        if is_wanted {
            self.take();
        }
        is_wanted
    }

    /// Takes the next token if it is `text`, and returns whether it did.
    pub fn eat(&mut self, text: &str) -> bool {
        self.take_if(self.next.is(text))
    }

    pub fn eat_any(&mut self, texts: &[&str]) -> bool {
        self.take_if(self.next.is_any(texts))
    }

    pub fn eat_kind(&mut self, kind: TokenKind) -> bool {
        self.take_if(self.next.kind == kind)
    }

    /// Takes an optional `+` or `-`, and returns whether it was a minus.
    pub fn eat_sign(&mut self) -> bool {
        let is_negative = self.next.is("-");
        self.eat_any(&["+", "-"]);
        is_negative
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Error> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    /// Takes a name. `what` describes the expected name, for the error message.
    pub fn word(&mut self, what: &str) -> Result<Word, Error> {
        if !self.next.is_name() {
            return Err(self.expected(what));
        }
        let token = self.take();
        Ok(Word {
            text: token.text(),
            span: token.span,
        })
    }

    pub fn number(&mut self) -> Result<RBig, Error> {
        if !self.next.is_number() {
            return Err(self.expected("a number"));
        }
        let text = self.take().text();
        let value = match text.strip_prefix("0x") {
            Some(digits) if digits.len() <= limits::NUMBER_DIGITS => {
                UBig::from_str_radix(digits, 16).ok().map(RBig::from)
            }
            _ => parse_decimal(&text),
        };
        value.ok_or_else(|| too_many_digits(self.previous))
    }

    /// Takes a number that is part of a weight. There `1.` is read as 1, and a decimal comma as in `1,5`
    /// is an error.
    pub fn weight_number(&mut self) -> Result<RBig, Error> {
        let number = self.number()?;
        if self.next.is(",") && !self.next.spaced {
            let second = self.second();
            if second.is_number() && !second.spaced {
                return Err(decimal_comma(self.previous.to(second.span)));
            }
        }
        if !self.next.spaced {
            self.eat(".");
        }
        Ok(number)
    }

    /// Takes a whole number with an optional minus sign.
    pub fn integer<N: TryFrom<IBig>>(&mut self, what: &str) -> Result<N, Error> {
        let start = self.next.span;
        let is_negative = self.eat("-");
        let magnitude = self.number()?;
        let value = if is_negative { -magnitude } else { magnitude };
        if value.is_int()
            && let Ok(integer) = N::try_from(value.trunc())
        {
            return Ok(integer);
        }
        let message = format!("{what} must be a whole number within the limits");
        Err(Error::at(self.since(start), message))
    }

    /// Parses one or more items that are separated by commas.
    pub fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `parse` one level deeper, and fails at the limit on nesting.
    pub fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.depth == limits::NESTING {
            return Err(too_deep(self.next.span));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Reads one statement after another, to the end of the text.
    pub fn statements(
        &mut self,
        monitor: &dyn Monitor,
        mut statement: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Halt> {
        let mut index = 0;
        while !self.at_end() {
            check_periodically(monitor, index)?;
            self.statement = self.next.span;
            hints::refuse_bullet(self)?;
            statement(self)?;
            index += 1;
        }
        Ok(())
    }

    /// The error for finding the next token where `what` was expected. If the token shows a common
    /// mistake, the message names that mistake.
    pub fn expected(&self, what: &str) -> Error {
        let token = self.next;
        if let TokenKind::Bad(error) = token.kind {
            return Error::at(first_character(token), error.message());
        }
        if self.at_end() {
            let message = format!("expected {what}, but the text ends here");
            return Error::at(self.previous, message);
        }
        if let Some(error) = hints::stray_token_error(self) {
            return error;
        }
        if self.is_cut_off() {
            return Error::at(self.previous, format!("expected {what} after this"));
        }
        if token.raw == "\u{fffd}" {
            let message = "a character here was lost when the text was converted";
            return Error::at(token.span, message).help("type it again");
        }
        let found = printable(token.raw);
        let error = Error::at(token.span, format!("expected {what}, but found `{found}`"));
        match hints::help(self) {
            Some(help) => error.help(help),
            None => error,
        }
    }

    /// Whether the statement seems to have stopped short at the end of its line, because the next line
    /// looks like a new statement. The error then belongs on the earlier line.
    fn is_cut_off(&self) -> bool {
        let is_on_later_line = self.next.starts_line && self.next.span != self.statement;
        let may_open_statement = !self.next.is_symbol() || self.next.is_any(STATEMENT_OPENERS);
        is_on_later_line && may_open_statement && !hints::at_foreign_symbol(self)
    }
}

fn first_character(token: Token) -> Span {
    let length = token.raw.chars().next().map_or(0, char::len_utf8);
    Span {
        end: token.span.start + length as u32,
        ..token.span
    }
}

/// Escapes invisible characters, but leaves backslashes and apostrophes as they were typed.
fn printable(text: &str) -> String {
    let escaped: String = text.escape_debug().take(MAX_QUOTED).collect();
    escaped.replace("\\\\", "\\").replace("\\'", "'")
}
