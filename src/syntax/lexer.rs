//! Tokens of any dialect. Each spelling of a symbol, typed or pasted from a slide, becomes one canonical form.

use itertools::Either;
use unicode_normalization::UnicodeNormalization;

use crate::fault::{Source, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Alchemy,
    Wfomc,
    Problog,
}

pub struct Alphabet {
    pub language: Language,
    line_comments: &'static [&'static str],
    block_comments: bool,
    quotes: &'static str,
    /// Spellings with their canonical forms, each before any that it starts with.
    symbols: &'static [(&'static str, &'static str)],
}

#[rustfmt::skip]
pub const ALCHEMY: Alphabet = Alphabet {
    language: Language::Alchemy,
    line_comments: &["//"],
    block_comments: true,
    quotes: "\"",
    symbols: &[
        ("<=>", "⇔"), ("< = >", "⇔"), ("=>", "⇒"), ("= >", "⇒"), ("=/=", "≠"), ("!=", "≠"), ("<=", "⇐"), ("!", "¬"),
        ("^", "∧"), (":-", ":-"),
    ],
};

#[rustfmt::skip]
pub const WFOMC: Alphabet = Alphabet {
    language: Language::Wfomc,
    line_comments: &["#"],
    block_comments: false,
    quotes: "",
    symbols: &[
        ("<->", "⇔"), ("->", "⇒"), ("!=", "≠"), ("<=", "≤"), (">=", "≥"), ("~", "¬"), ("&", "∧"), ("|", "∨"),
        ("<−>", "⇔"), ("−>", "⇒"), ("–>", "⇒"),
    ],
};

#[rustfmt::skip]
pub const PROBLOG: Alphabet = Alphabet {
    language: Language::Problog,
    line_comments: &["%"],
    block_comments: true,
    quotes: "\"'",
    symbols: &[
        ("::", "::"), (":-", ":-"), ("<-", ":-"), ("←", ":-"), ("⇐", ":-"), ("\\+", "¬"), ("∧", ","), ("∨", ";"),
        ("=:=", "=:="), ("=\\=", "=\\="), ("=..", "=.."), ("=<", "≤"), (">=", "≥"), ("==", "=="), ("\\==", "\\=="),
        ("\\=", "≠"), ("@=<", "@=<"), ("@>=", "@>="), ("@<", "@<"), ("@>", "@>"), ("->", "⇒"), ("//", "//"), ("**", "**"),
        (": :", "::"), ("∷", "::"), (": -", ":-"), (": −", ":-"), ("⟵", ":-"), ("?-", "?-"), ("?−", "?-"), ("\\ +", "¬"),
    ],
};

/// Just enough to tell the dialects apart.
#[rustfmt::skip]
pub const ANY: Alphabet = Alphabet {
    language: Language::Alchemy,
    line_comments: &["//", "#", "%"],
    block_comments: true,
    quotes: "\"",
    symbols: &[
        ("::", ""), (":-", ""), ("\\+", ""), ("<=>", ""), ("=>", ""), ("<->", ""), ("->", ""), ("!=", ""),
        ("\\forall", ""), ("\\exists", ""), ("?-", ""), (": -", ":-"), (": −", ":-"), ("∷", "::"),
    ],
};

/// Spellings that every dialect takes, each before any that it starts with.
#[rustfmt::skip]
const ALIASES: &[(&str, &str)] = &[
    // TeX builds long arrows from two glyphs and strikes through with a third, and a PDF gives them back apart.
    ("=⇒", "⇒"), ("−→", "⇒"), ("⇐⇒", "⇔"), ("←→", "⇔"), ("⇐=", "⇐"), ("←−", "⇐"), ("=\u{338}", "≠"), ("\u{338}=", "≠"),
    (":−", ":-"), (":–", ":-"), (":—", ":-"), (":‐", ":-"), (":‑", ":-"), (". . .", "…"), ("...", "…"), ("ˆ", "∧"),
    ("→", "⇒"), ("⟶", "⇒"), ("⟹", "⇒"), ("⊃", "⇒"), ("↔", "⇔"), ("⟷", "⇔"), ("⟺", "⇔"), ("≡", "⇔"), ("←", "⇐"), ("⟸", "⇐"),
    ("⋀", "∧"), ("⋁", "∨"), ("∼", "¬"), ("˜", "¬"), ("￢", "¬"), ("−", "-"), ("–", "-"), ("‐", "-"), ("‑", "-"),
    ("×", "*"), ("·", "*"), ("⋅", "*"), ("∗", "*"), ("∶", ":"), ("∃_", "∃_"),
    ("（", "("), ("）", ")"), ("，", ","), ("：", ":"), ("｛", "{"), ("｝", "}"), ("＝", "="),
    // A slide's Symbol font is copied as private characters.
    ("\u{f022}", "∀"), ("\u{f024}", "∃"), ("\u{f0d8}", "¬"), ("\u{f0d9}", "∧"), ("\u{f0da}", "∨"), ("\u{f0de}", "⇒"),
    ("\u{f0ae}", "⇒"), ("\u{f0db}", "⇔"), ("\u{f0ab}", "⇔"), ("\u{f0b9}", "≠"), ("\u{f02d}", "-"), ("\u{f0a5}", "∞"),
    // TeX's own source.
    ("\\forall", "∀"), ("\\exists_", "∃_"), ("\\exists", "∃"), ("\\neg", "¬"), ("\\lnot", "¬"), ("\\land", "∧"),
    ("\\wedge", "∧"), ("\\lor", "∨"), ("\\vee", "∨"), ("\\Rightarrow", "⇒"), ("\\rightarrow", "⇒"), ("\\implies", "⇒"),
    ("\\Leftrightarrow", "⇔"), ("\\leftrightarrow", "⇔"), ("\\iff", "⇔"), ("\\neq", "≠"), ("\\infty", "∞"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Name,
    Number,
    Quoted,
    Symbol,
    /// Text that is no token, with the reason.
    Bad(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub raw: &'a str,
    canonical: &'a str,
    pub span: Span,
    pub starts_line: bool,
    /// Whether space or a comment stands before it.
    pub spaced: bool,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.canonical == text && self.kind != Kind::Quoted
    }

    pub fn is_prime(&self) -> bool {
        ["'", "’", "′"].contains(&self.raw)
    }

    /// The text in the one form that equal names share.
    pub fn text(&self) -> String {
        match self.kind {
            Kind::Quoted => {
                let mut inside = self.raw.chars();
                let quote = inside.next().map_or('"', straightened);
                inside.next_back();
                [quote]
                    .into_iter()
                    .chain(inside.nfc())
                    .chain([quote])
                    .collect()
            }
            _ if self.canonical.is_ascii() => self.canonical.to_owned(),
            _ => self
                .canonical
                .chars()
                .filter(|&letter| !is_invisible(letter))
                .flat_map(unstyled)
                .nfc()
                .collect(),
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
        let (before, line_before) = (self.position, self.line);
        self.skip_blanks();
        let (start, line) = (self.position, self.line);
        let (kind, length, canonical) = self.classify();
        let raw = &self.rest()[..length];
        self.advance(length);
        Token {
            kind,
            raw,
            canonical: canonical.filter(|symbol| !symbol.is_empty()).unwrap_or(raw),
            span: Span {
                source: self.source,
                start: start as u32,
                end: self.position as u32,
                line,
            },
            starts_line: line > line_before || before == 0 || kind == Kind::End,
            spaced: start > before,
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn advance(&mut self, length: usize) {
        let rest = self.rest();
        let breaks = rest[..length]
            .match_indices(is_line_break)
            .filter(|(at, _)| !rest[*at..].starts_with("\r\n"));
        self.line += breaks.count() as u32;
        self.position += length;
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = self.rest();
            let length = if self
                .alphabet
                .line_comments
                .iter()
                .any(|mark| rest.starts_with(mark))
            {
                length_while(rest, |letter| !is_line_break(letter))
            } else if self.alphabet.block_comments && rest.starts_with("/*") {
                rest[2..].find("*/").map_or(0, |end| end + 4)
            } else {
                length_while(rest, |letter| {
                    letter.is_whitespace()
                        || is_invisible(letter)
                        || letter == '\u{1a}'
                        || letter == '\u{f020}'
                })
            };
            if length == 0 {
                return;
            }
            self.advance(length);
        }
    }

    /// TeX's stroke has the code of a 6, so a PDF gives `x ≠ y` as `x 6= y`.
    fn at_struck_equals(&self) -> bool {
        let follows_term =
            |before: &str| before.ends_with(char::is_alphanumeric) && !before.ends_with(" v");
        self.rest().starts_with("6= ")
            && self.text[..self.position]
                .strip_suffix(' ')
                .is_some_and(follows_term)
    }

    fn classify(&self) -> (Kind, usize, Option<&'static str>) {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return (Kind::End, 0, None);
        };
        let after_word = self.text[..self.position]
            .ends_with(|last: char| last.is_alphanumeric() || last == ')' || last == '.');
        if ['(', ')', ','].contains(&first) {
            // The commonest symbols start no longer spelling.
            (Kind::Symbol, 1, None)
        } else if self.at_struck_equals() {
            (Kind::Symbol, 2, Some("≠"))
        } else if first == '_' || (unicode_ident::is_xid_start(first) && first != 'ˆ') {
            (
                Kind::Name,
                length_while(rest, |letter| {
                    unicode_ident::is_xid_continue(letter)
                        || is_invisible(letter)
                        || ('₀'..='₉').contains(&letter)
                }),
                None,
            )
        } else if first.is_ascii_digit() || (first == '.' && !after_word && digits(&rest[1..]) > 0)
        {
            (Kind::Number, number_length(rest), None)
        } else if self.alphabet.quotes.contains(straightened(first)) {
            quoted_length(rest, first).map_or_else(
                || {
                    (
                        Kind::Bad("this quotation is not closed on its line"),
                        length_while(rest, |letter| !is_line_break(letter)),
                        None,
                    )
                },
                |length| (Kind::Quoted, length, None),
            )
        } else if self.alphabet.block_comments && rest.starts_with("/*") {
            (
                Kind::Bad("this comment is never closed with `*/`"),
                rest.len(),
                None,
            )
        } else {
            match self
                .alphabet
                .symbols
                .iter()
                .chain(ALIASES)
                .find(|(spelling, _)| rest.starts_with(spelling))
            {
                Some((spelling, canonical)) => (Kind::Symbol, spelling.len(), Some(canonical)),
                None => (Kind::Symbol, first.len_utf8(), None),
            }
        }
    }
}

fn length_while(text: &str, accepts: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !accepts(letter)).unwrap_or(text.len())
}

fn digits(text: &str) -> usize {
    length_while(text, |letter| letter.is_ascii_digit())
}

fn number_length(text: &str) -> usize {
    if let Some(hexadecimal @ 1..) = text
        .strip_prefix("0x")
        .map(|rest| length_while(rest, |letter| letter.is_ascii_hexdigit()))
    {
        return 2 + hexadecimal;
    }
    let mut length = digits(text);
    if let Some(fraction @ 1..) = text[length..].strip_prefix('.').map(digits) {
        length += 1 + fraction;
    }
    let exponent = text[length..]
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.strip_prefix(['+', '-', '−']).unwrap_or(rest));
    exponent
        .filter(|rest| digits(rest) > 0)
        .map_or(length, |rest| text.len() - rest.len() + digits(rest))
}

fn quoted_length(text: &str, opening: char) -> Option<usize> {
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
        if letter == '\\'
            || (closes(letter) && letters.peek().is_some_and(|(_, next)| *next == letter))
        {
            letters.next();
        } else if closes(letter) {
            return Some(at + letter.len_utf8());
        }
    }
    None
}

fn straightened(letter: char) -> char {
    match letter {
        '“' | '”' | '„' => '"',
        '‘' | '’' | '‚' => '\'',
        other => other,
    }
}

/// The plain letters behind one from an equation editor, or behind a ligature from a PDF.
fn unstyled(letter: char) -> impl Iterator<Item = char> {
    match letter {
        '\u{1d400}'..='\u{1d7ff}' | 'ℎ' | 'ﬀ'..='ﬆ' | '₀'..='₉' => {
            Either::Left(letter.nfkc())
        }
        '−' => Either::Right(std::iter::once('-')),
        other => Either::Right(std::iter::once(other)),
    }
}

pub fn is_line_break(letter: char) -> bool {
    matches!(
        letter,
        '\n' | '\r' | '\u{b}' | '\u{85}' | '\u{2028}' | '\u{2029}'
    )
}

fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2063}' | '\u{feff}')
}
