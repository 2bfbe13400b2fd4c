//! Helpers for the texts in the four boxes. They work on plain strings, since the page has no parser.

use std::ops::Range;

use rustc_hash::FxHashSet;

/// Replacing fewer bytes than this is like retyping a word, even if the text has little else.
const MIN_REPLACED_BYTES: usize = 8;

/// The replacement of one stretch of a text.
pub struct Splice {
    pub removed: Range<usize>,
    pub inserted: String,
}

impl Splice {
    /// The shortest splice that turns `old` into `new`.
    pub fn between(old: &str, new: &str) -> Self {
        let is_equal = |(a, b): &(u8, u8)| a == b;
        let common = old.bytes().zip(new.bytes()).take_while(is_equal).count();
        let start = old.floor_char_boundary(common);
        let from_the_end = old[start..].bytes().rev().zip(new[start..].bytes().rev());
        let common = from_the_end.take_while(is_equal).count();
        let end = old.ceil_char_boundary(old.len() - common);
        Self {
            removed: start..end,
            inserted: new[start..new.len() - (old.len() - end)].to_owned(),
        }
    }

    pub fn applied_to(&self, old: &str) -> String {
        [
            &old[..self.removed.start],
            &self.inserted,
            &old[self.removed.end..],
        ]
        .concat()
    }

    pub fn size(&self) -> usize {
        self.removed.len() + self.inserted.len()
    }
}

/// Whether a change replaces most of a text at once.
pub fn replaces_most(old: &str, new: &str) -> bool {
    let removed = Splice::between(old, new).removed.len();
    removed >= MIN_REPLACED_BYTES && 2 * removed > old.len()
}

/// Whether some line of evidence, data or queries names a predicate that occurs in the model.
pub fn shares_predicate(text: &str, model: &str) -> bool {
    let names: FxHashSet<&str> = nonblank_lines(model).flat_map(names_in).collect();
    let is_predicate = |name: &&str| !["evidence", "query", "not"].contains(name);
    let mut predicates = nonblank_lines(text).filter_map(|line| names_in(line).find(is_predicate));
    predicates.any(|predicate| names.contains(predicate))
}

/// The words of a line that start with a letter, up to any comment.
fn names_in(line: &str) -> impl Iterator<Item = &str> {
    let code = line.split_once("//").map_or(line, |(code, _)| code);
    let code = code.split(['%', '#']).next().unwrap_or_default();
    let words = code.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.filter(|word| word.starts_with(char::is_alphabetic))
}

/// The lines that are not blank, trimmed.
pub fn nonblank_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::Splice;

    #[test]
    fn a_splice_never_cuts_a_letter_in_two() {
        // é and è share their first byte, and é and ĩ their last.
        let texts = ["", "a", "aa", "é", "è", "ĩ", "aéa", "aĩa", "éé", "∀é∃"];
        for (old, new) in iproduct!(texts, texts) {
            assert_eq!(Splice::between(old, new).applied_to(old), new);
        }
    }
}
