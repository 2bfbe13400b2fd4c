//! The lines of a text, and how far a change to it goes.

use rustc_hash::FxHashSet;

/// Retyping a word of a very short model is an ordinary edit.
const LEAST_CHANGED_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    Edit,
    /// Most of the text went at once, though it is still the same model.
    Rewrite,
    /// As by a paste over all of it: neither end stayed, and a third of the lines or more are gone.
    OtherModel,
}

impl Extent {
    pub fn of_change(old: &str, new: &str) -> Self {
        let is_equal = |(a, b): &(u8, u8)| a == b;
        let prefix = old.bytes().zip(new.bytes()).take_while(is_equal).count();
        let from_the_end = old.bytes().rev().zip(new.bytes().rev());
        let suffix = from_the_end.take_while(is_equal).count();
        let removed = old.len().saturating_sub(prefix + suffix);
        let inserted = new.len().saturating_sub(prefix + suffix);
        if 2 * removed <= old.len() || removed.max(inserted) < LEAST_CHANGED_BYTES {
            return Self::Edit;
        }
        let keeps_an_end = written_lines(old).next() == written_lines(new).next()
            || written_lines(old).next_back() == written_lines(new).next_back();
        let new_lines: FxHashSet<&str> = written_lines(new).collect();
        let kept = written_lines(old).filter(|line| new_lines.contains(line));
        if keeps_an_end || 3 * kept.count() > 2 * written_lines(old).count() {
            Self::Rewrite
        } else {
            Self::OtherModel
        }
    }
}

/// Those that are not blank, trimmed.
pub fn written_lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// The editor keeps one kind of line break, and places in the text must agree with it.
pub fn with_plain_breaks(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::Extent;

    #[test]
    fn a_paste_is_told_from_typing_and_from_cutting() {
        let old = "t = {A}\nP(t)\nQ(t)\n1.5 P(x) => Q(x)\n2.5 Q(x) => P(x)\n";
        for (new, extent) in [
            (old.replace("1.5", "12"), Extent::Edit),
            (old.repeat(2), Extent::Edit),
            ("t = {A}\nP(t)\nQ(t)\n".into(), Extent::Rewrite),
            (format!("// Mine\n{old}1 P(x)"), Extent::Rewrite),
            ("t = {B}\nP(t)\n0.1 P(x)\n".into(), Extent::OtherModel),
            (String::new(), Extent::OtherModel),
        ] {
            assert_eq!(Extent::of_change(old, &new), extent, "{new}");
        }
        assert_eq!(Extent::of_change("", old), Extent::Edit);
    }
}
