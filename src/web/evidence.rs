//! Evidence that is set by clicking: whole lines of the evidence box, one literal on each.

use rustc_hash::FxHashMap;

use crate::Format;

/// The atom of a line, without spaces, and its value.
fn literal(line: &str) -> (String, bool) {
    let line = line.replace(char::is_whitespace, "");
    let line = line.trim_end_matches(['.', ',']);
    let atom = ["!", "~", "¬", "\\+"]
        .iter()
        .find_map(|sign| line.strip_prefix(sign));
    (atom.unwrap_or(line).to_owned(), atom.is_none())
}

pub struct Observed(FxHashMap<String, bool>);

impl Observed {
    pub fn of(evidence: &str) -> Self {
        Self(evidence.lines().map(literal).collect())
    }

    pub fn value(&self, atom: &str) -> Option<bool> {
        self.0.get(&literal(atom).0).copied()
    }
}

/// Whether a row is one atom, and so can be observed.
pub fn is_atom(text: &str) -> bool {
    let (name, arguments) = text.split_once('(').unwrap_or((text, ")"));
    name.chars()
        .all(|letter| letter.is_alphanumeric() || letter == '_')
        && arguments.find(')') == arguments.len().checked_sub(1)
}

/// The evidence with an atom moved on from unknown to true to false and back.
pub fn cycled(evidence: &str, atom: &str, format: Format) -> String {
    let (negation, end) = match format {
        Format::Mln => ("!", ""),
        Format::Problog => ("\\+", "."),
        Format::Wfomcs | Format::WfomcMln => ("~", ""),
    };
    let line = match Observed::of(evidence).value(atom) {
        None => Some(format!("{atom}{end}")),
        Some(true) => Some(format!("{negation}{atom}{end}")),
        Some(false) => None,
    };
    let others = evidence
        .lines()
        .filter(|line| literal(line).0 != literal(atom).0);
    others
        .chain(line.as_deref())
        .flat_map(|line| [line, "\n"])
        .collect()
}
