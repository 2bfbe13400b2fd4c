//! The lexer that all dialects share. It turns each spelling of a symbol, whether typed or pasted from a
//! slide, into the canonical form that the dialect's [`Alphabet`] gives.
//!
//! Invariant: lexing never fails, and every token but the last takes at least one character. Text that is
//! not a valid token becomes a `Bad` token, which a parser reports if it gets that far.

use super::alphabet::{Alphabet, Language};
use crate::base::error::{Source, Span};
use crate::base::unicode;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind {
    Name,
    Number,
    Quoted,
    Symbol,
    Bad(LexError),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LexError {
    UnclosedQuotation,
    UnclosedComment,
}

impl LexError {
    pub fn message(self) -> &'static str {
        match self {
            Self::UnclosedQuotation => "this quotation is not closed on its line",
            Self::UnclosedComment => "this comment is never closed with `*/`",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    /// The text as it was written.
    pub raw: &'a str,
    canonical: &'a str,
    pub span: Span,
    pub starts_line: bool,
    /// Whether white space or a comment comes right before the token.
    pub spaced: bool,
}

impl<'a> Token<'a> {
    /// The canonical form of a symbol. For any other token, this is the text as it was written.
    pub fn canonical(&self) -> &'a str {
        self.canonical
    }

    /// Whether the token is the given name, or any spelling of the given symbol.
    pub fn is(&self, canonical: &str) -> bool {
        self.canonical == canonical && self.kind != TokenKind::Quoted
    }

    pub fn is_any(&self, canonical: &[&str]) -> bool {
        canonical.iter().any(|text| self.is(text))
    }

    pub fn is_name(&self) -> bool {
        self.kind == TokenKind::Name
    }

    pub fn is_number(&self) -> bool {
        self.kind == TokenKind::Number
    }

    pub fn is_symbol(&self) -> bool {
        self.kind == TokenKind::Symbol
    }

    pub fn is_prime(&self) -> bool {
        ["'", "’", "′"].contains(&self.raw)
    }

    /// The normalised text, which is the same for all ways to encode one name in Unicode.
    pub fn text(&self) -> String {
        if self.kind == TokenKind::Quoted {
            return normalised_quotation(self.raw);
        }
        if self.canonical.is_ascii() {
            return self.canonical.to_owned();
        }
        let visible = self
            .canonical
            .chars()
            .filter(|&letter| !is_invisible(letter));
        let mut plain = String::new();
        visible.for_each(|letter| push_unstyled(&mut plain, letter));
        unicode::nfc(&plain)
    }
}

/// A normalised name, with its span.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

/// The kind and the length of the next token, before the lexer moves past it.
struct Lexeme {
    kind: TokenKind,
    length: usize,
    /// `None` if the text is its own canonical form.
    canonical: Option<&'static str>,
}

impl Lexeme {
    fn verbatim(kind: TokenKind, length: usize) -> Self {
        Self {
            kind,
            length,
            canonical: None,
        }
    }

    fn symbol(spelling: &str, canonical: &'static str) -> Self {
        Self {
            kind: TokenKind::Symbol,
            length: spelling.len(),
            canonical: Some(canonical),
        }
    }
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    source: Source,
    alphabet: &'static Alphabet,
    position: usize,
    line: u32,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, source: Source, alphabet: &'static Alphabet) -> Self {
        Self {
            text,
            source,
            alphabet,
            position: 0,
            line: 1,
        }
    }

    pub fn language(&self) -> Language {
        self.alphabet.language
    }

    pub fn next_token(&mut self) -> Token<'a> {
        let previous_end = self.position;
        let previous_line = self.line;
        self.skip_blanks();

        let start = self.position;
        let line = self.line;
        let lexeme = self.scan();
        debug_assert!(lexeme.length > 0 || lexeme.kind == TokenKind::End);
        let raw = &self.rest()[..lexeme.length];
        self.advance(lexeme.length);
        Token {
            kind: lexeme.kind,
            raw,
            canonical: lexeme.canonical.unwrap_or(raw),
            span: Span {
                source: self.source,
                start: start as u32,
                end: self.position as u32,
                line,
            },
            starts_line: line > previous_line || previous_end == 0 || lexeme.kind == TokenKind::End,
            spaced: start > previous_end,
        }
    }

    pub fn text_at(&self, span: Span) -> &'a str {
        &self.text[span.bytes()]
    }

    pub fn go_back_to(&mut self, span: Span) {
        self.position = span.start as usize;
        self.line = span.line;
    }

    /// Makes the text end before this byte, which must not have been passed.
    pub fn truncate(&mut self, end: usize) {
        self.text = &self.text[..end];
    }

    /// The length of the name at the current position. In Alchemy's notation a name may contain hyphens,
    /// unless it names a weight, as `$w` does.
    fn name_length(&self) -> usize {
        let rest = self.rest();
        let mut length = length_while(rest, continues_name);
        while self.alphabet.has_hyphens
            && !self.before().ends_with('$')
            && let Some(more) = rest[length..].strip_prefix('-')
            && more.starts_with(char::is_alphanumeric)
            && length_while(more, continues_name) > 0
        {
            length += 1 + length_while(more, continues_name);
        }
        length
    }

    fn before(&self) -> &'a str {
        &self.text[..self.position]
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn advance(&mut self, length: usize) {
        self.line += line_breaks(self.rest(), length);
        self.position += length;
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = self.rest();
            let length = if self.alphabet.starts_line_comment(rest) {
                line_length(rest)
            } else if self.alphabet.starts_block_comment(rest) {
                // A comment that is never closed is not skipped, so that it becomes a `Bad` token.
                block_comment_length(rest).unwrap_or(0)
            } else {
                length_while(rest, is_blank)
            };
            if length == 0 {
                return;
            }
            self.advance(length);
        }
    }

    fn scan(&self) -> Lexeme {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return Lexeme::verbatim(TokenKind::End, 0);
        };
        if ['(', ')', ','].contains(&first) {
            // These are the commonest symbols, and no longer spelling starts with them.
            Lexeme::verbatim(TokenKind::Symbol, 1)
        } else if self.at_struck_equals() {
            Lexeme::symbol("6=", "≠")
        } else if starts_name(first) {
            Lexeme::verbatim(TokenKind::Name, self.name_length())
        } else if first.is_ascii_digit() || self.at_leading_point() {
            Lexeme::verbatim(TokenKind::Number, number_length(rest))
        } else if self.alphabet.is_quote(straightened(first)) {
            match quotation_length(rest, first) {
                Some(length) => Lexeme::verbatim(TokenKind::Quoted, length),
                None => {
                    let kind = TokenKind::Bad(LexError::UnclosedQuotation);
                    Lexeme::verbatim(kind, line_length(rest))
                }
            }
        } else if self.alphabet.starts_block_comment(rest) {
            Lexeme::verbatim(TokenKind::Bad(LexError::UnclosedComment), rest.len())
        } else if let Some((spelling, canonical)) = self.alphabet.symbol_at(rest) {
            Lexeme::symbol(spelling, canonical)
        } else {
            Lexeme::verbatim(TokenKind::Symbol, first.len_utf8())
        }
    }

    /// Whether the next `6=` stands for `≠`. TeX's stroke has the character code of a 6, so `x ≠ y` is
    /// copied from a PDF as `x 6= y`.
    fn at_struck_equals(&self) -> bool {
        let ends_with_term =
            |text: &str| text.ends_with(char::is_alphanumeric) && !text.ends_with(" v");
        self.rest().starts_with("6= ")
            && self.before().strip_suffix(' ').is_some_and(ends_with_term)
    }

    /// Whether the next `.` starts a number such as `.5`, rather than ending the text before it.
    fn at_leading_point(&self) -> bool {
        let ends_term = |last: char| last.is_alphanumeric() || ")].".contains(last);
        let fraction = self.rest().strip_prefix('.');
        fraction.is_some_and(|rest| digits_length(rest) > 0) && !self.before().ends_with(ends_term)
    }
}

/// The number of line breaks in the first `length` bytes of `text`. A `\r\n` counts once, at its `\n`.
pub fn line_breaks(text: &str, length: usize) -> u32 {
    let breaks = text[..length].match_indices(is_line_break);
    breaks
        .filter(|(at, _)| !text[*at..].starts_with("\r\n"))
        .count() as u32
}

fn length_while(text: &str, accepts: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !accepts(letter)).unwrap_or(text.len())
}

fn line_length(text: &str) -> usize {
    length_while(text, |letter| !is_line_break(letter))
}

fn block_comment_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix("/*")?.find("*/")?;
    Some("/*".len() + inside + "*/".len())
}

fn digits_length(text: &str) -> usize {
    length_while(text, |letter| letter.is_ascii_digit())
}

fn number_length(text: &str) -> usize {
    if let Some(rest) = text.strip_prefix("0x") {
        let digits = length_while(rest, |letter| letter.is_ascii_hexdigit());
        if digits > 0 {
            return "0x".len() + digits;
        }
    }
    let mut rest = &text[digits_length(text)..];
    rest = after_fraction(rest).unwrap_or(rest);
    rest = after_exponent(rest).unwrap_or(rest);
    text.len() - rest.len()
}

fn after_fraction(text: &str) -> Option<&str> {
    after_digits(text.strip_prefix('.')?)
}

fn after_exponent(text: &str) -> Option<&str> {
    let signed = text.strip_prefix(['e', 'E'])?;
    after_digits(signed.strip_prefix(['+', '-', '−']).unwrap_or(signed))
}

fn after_digits(text: &str) -> Option<&str> {
    let length = digits_length(text);
    (length > 0).then(|| &text[length..])
}

/// The length of a quotation with both its quotes, or `None` if it is not closed on its line. A backslash
/// escapes any character, and a doubled quote stands for itself.
fn quotation_length(text: &str, opening: char) -> Option<usize> {
    let closes = |letter| {
        if opening.is_ascii() {
            letter == opening
        } else {
            straightened(letter) == straightened(opening)
        }
    };
    let mut letters = text
        .char_indices()
        .skip(1)
        .take_while(|(_, letter)| !is_line_break(*letter))
        .peekable();
    while let Some((at, letter)) = letters.next() {
        let is_doubled = letters.peek().is_some_and(|(_, next)| *next == letter);
        if letter == '\\' || (closes(letter) && is_doubled) {
            letters.next();
        } else if closes(letter) {
            return Some(at + letter.len_utf8());
        }
    }
    None
}

fn normalised_quotation(raw: &str) -> String {
    let mut inside = raw.chars();
    let quote = inside.next().map_or('"', straightened);
    inside.next_back();
    let mut text = String::from(quote);
    text += &unicode::nfc(inside.as_str());
    text.push(quote);
    text
}

/// Turns a curly quote into a straight one.
fn straightened(letter: char) -> char {
    match letter {
        '“' | '”' | '„' => '"',
        '‘' | '’' | '‚' => '\'',
        other => other,
    }
}

/// Appends a letter. A styled letter from an equation editor, a ligature from a PDF, a subscript digit or
/// a minus sign becomes plain characters.
fn push_unstyled(text: &mut String, letter: char) {
    match letter {
        '\u{1d400}'..='\u{1d7ff}' | 'ℎ' | 'ﬀ'..='ﬆ' | '₀'..='₉' => {
            *text += &unicode::nfkc(&letter.to_string());
        }
        '−' => text.push('-'),
        other => text.push(other),
    }
}

/// Unicode counts `ˆ` as a letter, but it is what `^` becomes when it is copied from a PDF.
fn starts_name(letter: char) -> bool {
    letter == '_' || (unicode_ident::is_xid_start(letter) && letter != 'ˆ')
}

fn continues_name(letter: char) -> bool {
    unicode_ident::is_xid_continue(letter) || is_invisible(letter) || ('₀'..='₉').contains(&letter)
}

pub fn is_line_break(letter: char) -> bool {
    matches!(
        letter,
        '\n' | '\r' | '\u{b}' | '\u{85}' | '\u{2028}' | '\u{2029}'
    )
}

fn is_blank(letter: char) -> bool {
    const DOS_END_OF_FILE: char = '\u{1a}';
    const SYMBOL_FONT_SPACE: char = '\u{f020}';
    letter.is_whitespace()
        || is_invisible(letter)
        || matches!(letter, DOS_END_OF_FILE | SYMBOL_FONT_SPACE)
}

/// Whether this is a soft hyphen, a character of zero width, or the byte-order mark.
fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2063}' | '\u{feff}')
}
