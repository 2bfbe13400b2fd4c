//! Advice for common syntax errors. It recognises a token that belongs to another dialect, or that was
//! copied from a slide along with a formula, and says what to write instead.

use super::alphabet::Language;
use super::cursor::Cursor;
use super::first_order::{at_arithmetic, at_infinity};
use super::lexer::Token;
use crate::base::error::Error;
use crate::base::unicode;

/// The bullets of lists. The last three are what text copied from a slide has for bullets in a symbol
/// font.
const BULLETS: &str = "•◦▪▫■□●○‣⁃∙◆◇♦❖➢➤►▶▸✓✔§\u{f0b7}\u{f0a7}\u{f0d8}";
/// A character of the private use area that is `¬` in the Symbol font and a bullet in Wingdings.
const NEGATION_OR_BULLET: &str = "\u{f0d8}";

/// Connectives that are written as words, and the letters that replace connectives in text copied from a
/// slide.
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
                "the operators of this dialect are `~`, `&`, `|`, `->`, `<->`, `\\exists` \
                 and `\\forall`"
            }
            Self::Problog => {
                "ProbLog writes `head :- body.`, with `,` for and, `;` for or, `\\+` for not \
                 and `\\=` for unequal"
            }
        }
    }

    /// The operators of other notations, or their first characters.
    fn foreign_operators(self) -> &'static [&'static str] {
        match self {
            Self::Alchemy => &["&", "|", "~", "-", "\\", "<", "V", ":-"],
            Self::Wfomc => &["^", "v", "V", "!", "=", "≤", "\\"],
            Self::Problog => &["&", "|", "~", "v", "⇔", "∀", "∃", ">", "!"],
        }
    }
}

/// Whether a token is a connective that is written as a word, such as `not`.
pub fn is_spelt_out(token: Token) -> bool {
    token.is_name() && SPELT_OUT.contains(&unicode::lowercase(token.raw).as_str())
}

/// Whether the next token is an operator of another notation. A minus at the start of a line is
/// the sign of a weight instead, unless it starts an arrow.
fn at_foreign_operator(cursor: &Cursor) -> bool {
    let is_sign = cursor.next.is("-") && cursor.next.starts_line && !cursor.second().is(">");
    cursor.next.is_any(cursor.language().foreign_operators()) && !is_sign
}

/// Like `at_foreign_operator`, but false for an operator that could also be a name, such as `v`.
pub fn at_foreign_symbol(cursor: &Cursor) -> bool {
    cursor.next.is_symbol() && at_foreign_operator(cursor)
}

/// The advice for an error at the next token, if that token is a common mistake.
pub fn help(cursor: &Cursor) -> Option<&'static str> {
    let token = cursor.next;
    let is_alchemy = cursor.language() == Language::Alchemy;
    let help = if at_foreign_operator(cursor) || is_spelt_out(token) {
        cursor.language().operators()
    } else if token.is("∈") {
        "a variable takes its type from the predicates that it stands in, so drop the `∈` and the \
         type"
    } else if token.is("…") {
        "only a range of whole numbers can have dots, as in `{1,...,7}`"
    } else if is_alchemy && token.is(",") {
        "write `^` for \"and\", and put a weight before its formula with only a space between them"
    } else if is_alchemy && token.is_prime() {
        "a constant is quoted with `\"`"
    } else {
        return None;
    };
    Some(help)
}

/// Returns an error if the next token cannot occur anywhere in this language: a percent sign after a
/// number, a bullet, or the comment mark of another language.
pub fn stray_token_error(cursor: &Cursor) -> Option<Error> {
    let token = cursor.next;
    if token.raw == "%" && !token.spaced && cursor.follows_number() {
        let help = "for a formula that holds 80% of the time by itself, write `log(0.8/0.2)`";
        return Some(Error::at(token.span, "a weight is not a percentage").help(help));
    }
    if token.is_symbol() && BULLETS.contains(token.raw) {
        return Some(bullet(token));
    }
    let mark = foreign_comment_mark(cursor)?;
    let message = format!("`{mark}` does not start a comment in this dialect");
    let help = format!("comments start with `{}`", cursor.language().comment_mark());
    Some(Error::at(token.span, message).help(help))
}

/// Returns the comment mark at the cursor, if there is one. The lexer skips the dialect's own comments,
/// so any such mark belongs to another language.
fn foreign_comment_mark<'a>(cursor: &Cursor<'a>) -> Option<&'a str> {
    let second = cursor.second();
    let touching = if second.spaced { "" } else { second.raw };
    match (cursor.next.raw, touching) {
        (mark @ ("%" | "#" | "//"), _) => Some(mark),
        ("/", "/") => Some("//"),
        ("/", "*") => Some("/*"),
        ("-", "-") if cursor.next.starts_line => Some("--"),
        _ => None,
    }
}

/// Fails if a statement starts with a symbol such as `-` or `*` that can only be a bullet here, although
/// it has a meaning elsewhere.
pub fn refuse_bullet(cursor: &Cursor) -> Result<(), Error> {
    if cursor.next.starts_line && at_misplaced_mark(cursor) && cursor.second().spaced {
        return Err(bullet(cursor.next));
    }
    Ok(())
}

fn at_misplaced_mark(cursor: &Cursor) -> bool {
    let token = cursor.next;
    if token.is_any(&["-", "+"]) {
        // A sign starts a weight, or a cardinality constraint such as `- |P| < 2`.
        let is_sign = at_arithmetic(cursor) || at_infinity(cursor) || cursor.second().is("∨");
        cursor.language() == Language::Problog || !is_sign
    } else if token.is("*") {
        !at_starred_atom(cursor)
    } else if token.raw == NEGATION_OR_BULLET {
        cursor.second().is_number()
    } else {
        token.is_any(&["—", ">"])
    }
}

/// Whether the next token is the `*` that Alchemy puts before an atom, rather than a product or a bullet.
pub fn at_starred_atom(cursor: &Cursor) -> bool {
    cursor.language() == Language::Alchemy && cursor.next.raw == "*" && cursor.second().is_name()
}

fn bullet(token: Token) -> Error {
    Error::at(token.span, "this looks like the bullet of a list")
        .help("delete it: a statement needs no mark before it")
}
