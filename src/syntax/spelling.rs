//! Finds names that are so alike that one was probably meant as the other. Such names differ only in
//! case, in quotes, in letters that look the same, or by one typing error. The parsers warn about them.

use rustc_hash::FxHashMap;

use super::lexer::Word;
use crate::base::error::{Error, Warning};
use crate::base::unicode;

/// At most this many new names are compared with this many existing ones, since the search for typing
/// errors compares every pair.
pub const MAX_COMPARED: usize = 200;
/// Shorter names that differ by one letter, such as Ann and Anu, are too often both intended.
const MIN_MISSPELT_LENGTH: usize = 4;
/// Longer names are not compared, since the time is quadratic in their length.
const MAX_MISSPELT_LENGTH: usize = 60;

/// Cyrillic letters that look like Latin ones. They get typed unnoticed when the keyboard is left in the
/// wrong layout.
const CYRILLIC_HOMOGLYPHS: &str = "АВЕІКМНОРСТХаеіјорсѕух";
/// The Latin letters that `CYRILLIC_HOMOGLYPHS` look like, in the same order.
const LATIN_HOMOGLYPHS: &str = "ABEIKMHOPCTXaeijopcsyx";

/// The first spelling that was seen of each name. The key is the `folded` name, and a name with Cyrillic
/// letters is also stored under its `latinised` form.
#[derive(Default)]
pub struct Spellings<'a>(FxHashMap<String, &'a str>);

impl<'a> Spellings<'a> {
    /// Adds a name. Returns an earlier name that looks the same but is spelt differently, if there is
    /// one.
    pub fn add(&mut self, name: &'a str) -> Option<&'a str> {
        let as_typed = self.add_under(name, name);
        if as_typed.is_some() || name.is_ascii() {
            return as_typed;
        }
        self.add_under(&latinised(name), name)
    }

    fn add_under(&mut self, form: &str, name: &'a str) -> Option<&'a str> {
        let first = *self.0.entry(folded(form)).or_insert(name);
        (first != name).then_some(first)
    }

    /// Returns the name that differs from `variable` at most in case or quotes. Single letters are
    /// ignored, since `a` and `A` are often both in use.
    pub fn like_variable(&self, variable: &str) -> Option<&'a str> {
        if variable.chars().count() <= 1 {
            return None;
        }
        self.0.get(&folded(variable)).copied()
    }
}

/// The name in lower case and without its quotes.
fn folded(name: &str) -> String {
    let unquoted = name.trim_matches(['"', '\'']);
    // A capital sigma would otherwise get another form at the end of a word.
    unicode::lowercase(&unicode::nfkc(unquoted).replace('Σ', "σ"))
}

/// Replaces each Cyrillic letter that looks like a Latin one with that Latin letter.
pub fn latinised(name: &str) -> String {
    let to_latin = |letter| {
        let mut pairs = CYRILLIC_HOMOGLYPHS.chars().zip(LATIN_HOMOGLYPHS.chars());
        let pair = pairs.find(|&(cyrillic, _)| cyrillic == letter);
        pair.map_or(letter, |(_, latin)| latin)
    };
    name.chars().map(to_latin).collect()
}

/// Returns the first of `others` that `name` may be a misspelling of.
pub fn misspelling_of<'a>(name: &str, others: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut others = others.take(MAX_COMPARED);
    others.find(|other| is_misspelling(name, other))
}

/// Whether the names differ by one letter that was added, dropped or changed, or by two that were
/// swapped. Names with digits never count, since `P1` and `P2` are meant to be that close.
fn is_misspelling(name: &str, other: &str) -> bool {
    let is_numbered = |name: &str| name.contains(|letter: char| letter.is_ascii_digit());
    let longest = name.chars().count().max(other.chars().count());
    (MIN_MISSPELT_LENGTH..=MAX_MISSPELT_LENGTH).contains(&longest)
        && !is_numbered(name)
        && !is_numbered(other)
        && strsim::osa_distance(name, other) == 1
}

/// The warning that two names look the same. `kind` says what they are, in the plural.
pub fn lookalike_warning(kind: &str, new: &Word, other: &str) -> Warning {
    let name = &new.text;
    let difference = if folded(name) == folded(other) {
        "case or quotes"
    } else {
        "Latin and Cyrillic letters that look alike"
    };
    let message = format!("`{name}` and `{other}` differ only in {difference}, but are two {kind}");
    Warning::at(new.span, message).help(format!(
        "if they are meant to be the same, write `{other}` here"
    ))
}

/// The warning that a variable may have been meant as a constant. `help_if_same` is the advice for when
/// the two are spelt exactly alike.
pub fn variable_like_constant(variable: &Word, constant: &str, help_if_same: &str) -> Error {
    let name = &variable.text;
    let message = format!("`{name}` is a variable here, and not the constant `{constant}`");
    let warning = Warning::at(variable.span, message);
    if name == constant {
        warning.help(help_if_same)
    } else {
        warning.help(format!("for the constant, write `{constant}`"))
    }
}
