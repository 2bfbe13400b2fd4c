//! A parser's place in the tokens. Cloning it is cheap, and is how parsers look ahead.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::document::Word;
use super::lexer::{Alphabet, Kind, Language, Lexer, Token};
use super::{STATEMENTS_PER_CHECK, hints};
use crate::fault::{Fault, Source, Span};
use crate::limits;
use crate::monitor::{Halt, Monitor};
use crate::number::parse_decimal;

#[derive(Clone)]
pub struct Cursor<'a> {
    lexer: Lexer<'a>,
    pub next: Token<'a>,
    /// The place of the token taken last.
    pub previous: Span,
    /// The place of the first token of the current statement.
    statement: Span,
    follows_number: bool,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, source: Source, alphabet: &'static Alphabet) -> Self {
        let mut lexer = Lexer::new(text, source, alphabet);
        let next = lexer.next_token();
        Self {
            lexer,
            next,
            previous: next.span,
            statement: next.span,
            follows_number: false,
            depth: 0,
        }
    }

    pub fn language(&self) -> Language {
        self.lexer.language()
    }

    /// Reads one statement after another, to the end of the text.
    pub fn statements(
        &mut self,
        monitor: &dyn Monitor,
        mut statement: impl FnMut(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Halt> {
        for count in 1usize.. {
            if self.at_end() {
                break;
            }
            if count.is_multiple_of(STATEMENTS_PER_CHECK) {
                monitor.check()?;
            }
            self.statement = self.next.span;
            hints::refuse_bullet(self)?;
            statement(self)?;
        }
        Ok(())
    }

    pub fn take(&mut self) -> Token<'a> {
        self.previous = self.next.span;
        self.follows_number = self.next.kind == Kind::Number;
        std::mem::replace(&mut self.next, self.lexer.next_token())
    }

    /// The token after the next one.
    pub fn second(&self) -> Token<'a> {
        self.lexer.clone().next_token()
    }

    /// Whether the token taken last was a number.
    pub fn follows_number(&self) -> bool {
        self.follows_number
    }

    pub fn at_end(&self) -> bool {
        self.next.kind == Kind::End
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.next.is(text) && self.take().is(text)
    }

    pub fn eat_kind(&mut self, kind: Kind) -> bool {
        self.next.kind == kind && self.take().kind == kind
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Fault> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    pub fn expect_end(&self) -> Result<(), Fault> {
        if self.at_end() {
            Ok(())
        } else {
            Err(self
                .expected("the end of the query")
                .or_help("give each query on its own"))
        }
    }

    pub fn expected(&self, what: &str) -> Fault {
        let Token {
            kind, raw, span, ..
        } = self.next;
        match kind {
            Kind::Bad(reason) => Fault::at(
                Span {
                    end: span.start + raw.chars().next().map_or(0, char::len_utf8) as u32,
                    ..span
                },
                reason,
            ),
            Kind::End => Fault::at(
                self.previous,
                format!("expected {what}, but the text ends here"),
            ),
            _ if let Some(fault) = hints::stray(self) => fault,
            _ if self.is_cut_off() => {
                Fault::at(self.previous, format!("expected {what} after this"))
            }
            _ if raw == "\u{fffd}" => Fault::at(
                span,
                "a character here was lost when the text was converted",
            )
            .help("type it again"),
            _ => {
                let found = raw
                    .escape_debug()
                    .take(40)
                    .collect::<String>()
                    .replace("\\\\", "\\")
                    .replace("\\'", "'");
                let fault = Fault::at(span, format!("expected {what}, but found `{found}`"));
                Fault {
                    help: hints::help(self).map(str::to_owned),
                    ..fault
                }
            }
        }
    }

    /// Whether the statement broke off with its line, as opposed to going on with a token that is wrong.
    fn is_cut_off(&self) -> bool {
        const OPENERS: [&str; 13] = [
            "(", "[", "¬", "∀", "∃", "∃_", "-", "+", "*", "∞", "$", ":-", "?-",
        ];
        let may_open =
            self.next.kind != Kind::Symbol || OPENERS.iter().any(|symbol| self.next.is(symbol));
        let is_operator = self.next.kind == Kind::Symbol && hints::at_foreign_operator(self);
        self.next.starts_line && self.next.span != self.statement && may_open && !is_operator
    }

    pub fn word(&mut self, what: &str) -> Result<Word, Fault> {
        match self.next.kind {
            Kind::Name => Ok(Word {
                text: self.take().text(),
                span: self.previous,
            }),
            _ => Err(self.expected(what)),
        }
    }

    pub fn number(&mut self) -> Result<RBig, Fault> {
        if self.next.kind != Kind::Number {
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

    /// A whole number with an optional sign.
    pub fn integer<N: TryFrom<IBig>>(&mut self, what: &str) -> Result<N, Fault> {
        let (start, negative) = (self.next.span, self.eat("-"));
        let value = self.number()?;
        let whole = value.is_int().then(|| {
            if negative {
                -value.trunc()
            } else {
                value.trunc()
            }
        });
        let fault = || {
            Fault::at(
                start.to(self.previous),
                format!("{what} must be a whole number within the limits"),
            )
        };
        whole
            .and_then(|whole| N::try_from(whole).ok())
            .ok_or_else(fault)
    }

    /// Refuses a number that was just read if a comma and digits follow it directly.
    pub fn refuse_decimal_comma(&self) -> Result<(), Fault> {
        if self.next.is(",")
            && !self.next.spaced
            && self.second().kind == Kind::Number
            && !self.second().spaced
        {
            let fault = Fault::at(
                self.previous.to(self.second().span),
                "this looks like a number with a decimal comma",
            );
            return Err(fault.help("write a decimal point, as in 0.5"));
        }
        Ok(())
    }

    /// Items with commas between them.
    pub fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs a parser one level deeper, which bounds the recursion.
    pub fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if self.depth == limits::NESTING {
            return Err(too_deep(self.next.span));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }
}

pub fn too_deep(span: Span) -> Fault {
    Fault::at(
        span,
        format!(
            "this is nested deeper than the limit of {} levels",
            limits::NESTING
        ),
    )
    .help("split it into shorter formulas")
}

pub fn too_many_digits(span: Span) -> Fault {
    Fault::at(
        span,
        format!(
            "this number is past the limit of {} digits",
            limits::NUMBER_DIGITS
        ),
    )
}

pub fn unsupported(span: Span, feature: &str) -> Fault {
    Fault::at(span, format!("{feature} not supported"))
}
