//! Splits a network's text into tokens. A file can hold millions of numbers, so this works on bytes and
//! allocates nothing. The lexer of the other dialects is much slower, since it accepts pasted symbols.
//!
//! A *word* is any run of characters up to a blank or a symbol, so `>=7.5` and `Asy/Patch` are words.
//!
//! Invariant: scanning never fails, and every token but the last takes at least one character.

use crate::base::error::{Error, Source, Span, truncated};
use crate::number::parse_double;
use crate::syntax::is_line_break;
use crate::syntax::lexer::{LexError, line_breaks};

/// A message quotes at most this many characters of a token, so that it fits on a line.
const MAX_QUOTED: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Bif,
    /// Here `%` starts a comment, and `=` is a symbol.
    Hugin,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Word,
    Quoted,
    Symbol(u8),
    Bad(LexError),
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    /// The text as it was written, with its quotes.
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Token<'a> {
    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    /// The text without its quotes.
    pub fn name(&self) -> &'a str {
        match self.kind {
            Kind::Quoted => &self.text[1..self.text.len() - 1],
            _ => self.text,
        }
    }
}

pub struct Scanner<'a> {
    text: &'a str,
    dialect: Dialect,
    /// The offset and the line at which the scan goes on.
    position: usize,
    line: u32,
    pub next: Token<'a>,
    /// The span of the token that was taken last.
    pub previous: Span,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let mut scanner = Self {
            text,
            dialect,
            position: 0,
            line: 1,
            next: Token {
                kind: Kind::End,
                text: "",
                span: Span::default(),
            },
            previous: Span::default(),
        };
        scanner.take();
        scanner
    }

    pub fn take(&mut self) -> Token<'a> {
        let taken = self.next;
        self.previous = taken.span;
        self.next = self.scan();
        taken
    }

    pub fn is_at(&self, symbol: u8) -> bool {
        self.next.kind == Kind::Symbol(symbol)
    }

    /// Takes the next token if it is this symbol, and returns whether it did.
    pub fn eat(&mut self, symbol: u8) -> bool {
        let is_there = self.is_at(symbol);
        if is_there {
            self.take();
        }
        is_there
    }

    /// Takes the next token if it is this word, and returns whether it did.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let is_there = self.next.text == word;
        if is_there {
            self.take();
        }
        is_there
    }

    pub fn expect(&mut self, symbol: u8) -> Result<(), Error> {
        if self.eat(symbol) {
            return Ok(());
        }
        Err(self.expected(&format!("`{}`", char::from(symbol))))
    }

    /// Takes a word or a quotation. `what` describes it, for the error message.
    pub fn name(&mut self, what: &str) -> Result<Token<'a>, Error> {
        if !self.next.is_name() {
            return Err(self.expected(what));
        }
        Ok(self.take())
    }

    /// Takes a number that is not negative.
    pub fn probability(&mut self) -> Result<f64, Error> {
        match parse_double(self.next.text) {
            Some(number) if (0.0..f64::INFINITY).contains(&number) => {
                self.take();
                // The addition turns -0 into 0.
                Ok(number + 0.0)
            }
            _ => Err(self.expected("a probability")),
        }
    }

    /// One word for all the text from `first` to the token that was taken last.
    pub fn word_since(&self, first: Token) -> Token<'a> {
        let span = first.span.to(self.previous);
        Token {
            kind: Kind::Word,
            text: &self.text[span.bytes()],
            span,
        }
    }

    /// Passes over free text, up to a `;` outside quotes. It starts right after the next token, and what
    /// looks like a comment is text too.
    pub fn skip_free_text(&mut self) -> Result<(), Error> {
        loop {
            let rest = self.rest();
            let Some(at) = rest.find([';', '"']) else {
                return Err(Error::at(self.next.span, "this is never ended with `;`"));
            };
            if rest[at..].starts_with(';') {
                self.advance(at);
                self.take();
                return self.expect(b';');
            }
            self.advance(at + self.quotation_length(&rest[at..]).unwrap_or(1));
        }
    }

    /// The error for finding the next token where `what` was expected.
    pub fn expected(&self, what: &str) -> Error {
        let Token { kind, text, span } = self.next;
        match kind {
            Kind::Bad(error) => Error::at(span, error.message()),
            Kind::End => {
                let message = format!("expected {what}, but the text ends here");
                Error::at(self.previous, message)
            }
            _ => {
                let found = truncated(text, MAX_QUOTED).replace(char::is_control, " ");
                Error::at(span, format!("expected {what}, but found `{found}`"))
            }
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn advance(&mut self, length: usize) {
        self.line += line_breaks(self.rest(), length);
        self.position += length;
    }

    fn scan(&mut self) -> Token<'a> {
        self.skip_blanks();
        let rest = self.rest();
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'/', b'*', ..] => (Kind::Bad(LexError::UnclosedComment), 2),
            [b'"', ..] => match self.quotation_length(rest) {
                Some(length) => (Kind::Quoted, length),
                None => (Kind::Bad(LexError::UnclosedQuotation), 1),
            },
            &[first, ..] if self.is_symbol(first) => (Kind::Symbol(first), 1),
            _ => (Kind::Word, self.word_length(rest)),
        };
        let span = Span {
            source: Source::Model,
            start: self.position as u32,
            end: (self.position + length) as u32,
            line: self.line,
        };
        if kind == Kind::Quoted {
            self.advance(length);
        } else {
            self.position += length;
        }
        Token {
            kind,
            text: &rest[..length],
            span,
        }
    }

    fn is_symbol(&self, byte: u8) -> bool {
        matches!(byte, b'(' | b')' | b'{' | b'}' | b',' | b';' | b'|')
            || (byte == b'=' && self.dialect == Dialect::Hugin)
    }

    fn word_length(&self, text: &str) -> usize {
        let bytes = text.as_bytes();
        let ends_word = |at: usize| match bytes[at] {
            b'0'..=b'9' | b'.' | b'A'..=b'Z' | b'a'..=b'z' | b'_' => false,
            ..=b' ' | b'"' => true,
            b'%' => self.dialect == Dialect::Hugin,
            b'/' => matches!(bytes.get(at + 1), Some(b'/' | b'*')),
            0xc0.. => text[at..].starts_with(is_wide_blank),
            byte => self.is_symbol(byte),
        };
        (1..bytes.len())
            .find(|&at| ends_word(at))
            .unwrap_or(bytes.len())
    }

    /// The length of a quotation with both its quotes, or `None` if it is not closed. Only in Hugin's
    /// format can a quotation have several lines, and an escaped quote.
    fn quotation_length(&self, text: &str) -> Option<usize> {
        let mut letters = text.char_indices().skip(1);
        while let Some((at, letter)) = letters.next() {
            match (letter, self.dialect) {
                ('"', _) => return Some(at + 1),
                ('\\', Dialect::Hugin) => _ = letters.next(),
                (_, Dialect::Bif) if is_line_break(letter) => break,
                _ => {}
            }
        }
        None
    }

    /// Passes over white space and comments. A comment that is never closed is left to become a token.
    fn skip_blanks(&mut self) {
        let bytes = self.text.as_bytes();
        loop {
            match bytes[self.position..] {
                [b'\r', b'\n', ..] => self.position += 1,
                [b'\n' | b'\r' | 0x0b, ..] => {
                    self.position += 1;
                    self.line += 1;
                }
                [0..=b' ', ..] => self.position += 1,
                [b'/', b'/', ..] => self.skip_line(),
                [b'%', ..] if self.dialect == Dialect::Hugin => self.skip_line(),
                [b'/', b'*', ..] if let Some(inside) = self.rest()[2..].find("*/") => {
                    self.advance("/**/".len() + inside);
                }
                [0xc0..=0xff, ..] if self.rest().starts_with(is_wide_blank) => {
                    self.advance(self.rest().ceil_char_boundary(1));
                }
                _ => return,
            }
        }
    }

    fn skip_line(&mut self) {
        let rest = self.rest();
        self.position += rest.find(is_line_break).unwrap_or(rest.len());
    }
}

/// Whether a character outside ASCII separates tokens, as a no-break space or a byte-order mark does.
fn is_wide_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}')
}
