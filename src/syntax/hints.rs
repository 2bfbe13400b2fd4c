//! What to write instead of a token that belongs to another notation, or to the slide that it was copied from.

use super::arithmetic::at_value;
use super::cursor::Cursor;
use super::lexer::{Kind, Language, Token};
use super::strength::at_infinity;
use crate::fault::Fault;

/// Marks of list items, the last three as a slide's symbol fonts leave them in copied text.
const BULLETS: &str = "•◦▪▫■□●○‣⁃∙◆◇♦❖➢➤►▶▸✓✔§\u{f0b7}\u{f0a7}\u{f0d8}";

/// Connectives as words, and as the letters that stand in for them in text copied from a slide.
const SPELT_OUT: [&str; 9] = ["not", "and", "or", "implies", "iff", "λ", "ù", "ú", "þ"];

impl Language {
    pub fn comment_mark(self) -> &'static str {
        match self {
            Self::Alchemy => "//",
            Self::Wfomc => "#",
            Self::Problog => "%",
        }
    }

    pub fn negation(self) -> &'static str {
        match self {
            Self::Alchemy => "!",
            Self::Wfomc => "~",
            Self::Problog => "\\+",
        }
    }

    fn operators(self) -> &'static str {
        match self {
            Self::Alchemy => {
                "the operators of this dialect are `!`, `^`, `v`, `=>`, `<=>`, `EXIST` and `FORALL`"
            }
            Self::Wfomc => {
                "the operators of this dialect are `~`, `&`, `|`, `->`, `<->`, `\\exists` and `\\forall`"
            }
            Self::Problog => {
                "ProbLog writes `head :- body.`, with `,` for and, `;` for or, `\\+` for not and `\\=` for unequal"
            }
        }
    }

    /// Other notations' operators, or their first characters.
    fn foreign_operators(self) -> &'static [&'static str] {
        match self {
            Self::Alchemy => &["&", "|", "~", "-", "\\", "<", "V", ":-"],
            Self::Wfomc => &["^", "v", "V", "!", "=", "≤", "\\"],
            Self::Problog => &["&", "|", "~", "v", "⇔", "∀", "∃", ">", "!"],
        }
    }
}

/// Whether a token is a connective as a word, such as `not`.
pub fn is_spelt_out(token: Token) -> bool {
    token.kind == Kind::Name && SPELT_OUT.contains(&token.raw.to_lowercase().as_str())
}

/// Whether the next token is an operator of another notation. A minus before a digit starts a weight instead.
pub fn at_foreign_operator(cursor: &Cursor) -> bool {
    let is_sign = cursor.next.is("-") && !cursor.second().is(">") && cursor.next.starts_line;
    cursor
        .language()
        .foreign_operators()
        .iter()
        .any(|symbol| cursor.next.is(symbol))
        && !is_sign
}

/// The help for an error at the next token, if that is a known slip.
pub fn help(cursor: &Cursor) -> Option<&'static str> {
    if at_foreign_operator(cursor) || is_spelt_out(cursor.next) {
        Some(cursor.language().operators())
    } else if cursor.next.is("∈") {
        Some(
            "a variable takes its type from the predicates that it stands in, so drop the `∈` and the type",
        )
    } else if cursor.next.is("…") {
        Some("only a range of whole numbers can have dots, as in `{1,...,7}`")
    } else if cursor.next.is(",") && cursor.language() == Language::Alchemy {
        Some(
            "write `^` for \"and\", and put a weight before its formula with only a space between them",
        )
    } else if cursor.next.is_prime() && cursor.language() == Language::Alchemy {
        Some("a constant is quoted with `\"`")
    } else {
        None
    }
}

/// The error for the next token, if it has no place in this language at all: a foreign comment mark, or a bullet.
pub fn stray(cursor: &Cursor) -> Option<Fault> {
    let (token, second) = (cursor.next, cursor.second());
    let pair = if second.spaced { "" } else { second.raw };
    let mark =
        match (token.raw, pair) {
            ("%", _) if !token.spaced && cursor.follows_number() => {
                let fault = Fault::at(token.span, "a weight is no percentage");
                return Some(fault.help(
                    "for a formula that holds 80% of the time by itself, write `log(0.8/0.2)`",
                ));
            }
            ("%" | "#" | "//", _) => token.raw,
            ("/", "/") => "//",
            ("/", "*") => "/*",
            ("-", "-") if token.starts_line => "--",
            (bullet, _) if token.kind == Kind::Symbol && BULLETS.contains(bullet) => {
                return Some(self::bullet(token));
            }
            _ => return None,
        };
    let fault = Fault::at(
        token.span,
        format!("`{mark}` does not start a comment in this dialect"),
    );
    Some(fault.help(format!(
        "comments start with `{}`",
        cursor.language().comment_mark()
    )))
}

/// Refuses a statement that starts with a mark which has a meaning elsewhere, but can here be only a bullet.
pub fn refuse_bullet(cursor: &Cursor) -> Result<(), Fault> {
    let (token, second) = (cursor.next, cursor.second());
    let is_dash = ["-", "+", "—"].iter().any(|mark| token.is(mark));
    let starts_value = || at_value(cursor) || at_infinity(cursor) || second.is("∨");
    let is_bullet = match () {
        () if is_dash => !starts_value() || token.is("—") || cursor.language() == Language::Problog,
        () if token.is("*") => {
            second.kind != Kind::Name || token.raw != "*" || cursor.language() != Language::Alchemy
        }
        () => token.is(">") || token.raw == "\u{f0d8}" && second.kind == Kind::Number,
    };
    if is_bullet && token.starts_line && second.spaced {
        Err(bullet(token))
    } else {
        Ok(())
    }
}

fn bullet(token: Token) -> Fault {
    Fault::at(token.span, "this looks like the bullet of a list")
        .help("delete it: a statement needs no mark before it")
}
