//! Looks up what the evidence says about an atom. Atoms are identified by their text in the result's rows.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::app::editing::{MAX_OBSERVATIONS, Observation, Outline};

#[derive(Debug, Default, PartialEq)]
pub struct Observed {
    by_atom: FxHashMap<String, Observation>,
    closed: FxHashSet<String>,
}

impl Observed {
    pub fn of(outline: &Outline) -> Self {
        let observations = outline.observations.iter();
        let predicates = outline.predicates.iter();
        let closed = predicates.filter(|predicate| predicate.is_closed);
        Self {
            by_atom: observations
                .map(|observation| (observation.atom.clone(), observation.clone()))
                .collect(),
            closed: closed.map(|predicate| predicate.name.clone()).collect(),
        }
    }

    /// The atom's value, if the evidence fixes it.
    pub fn value(&self, atom: &str) -> Option<bool> {
        self.by_atom.get(atom)?.value()
    }

    /// The strength of the atom's observation, if that is soft.
    pub fn strength(&self, atom: &str) -> Option<f64> {
        let observation = self.by_atom.get(atom)?;
        observation
            .value()
            .is_none()
            .then_some(observation.strength)
    }

    /// Whether the outline has reached its limit, so that the evidence may list more atoms than are known
    /// here.
    pub fn is_truncated(&self) -> bool {
        self.by_atom.len() >= MAX_OBSERVATIONS
    }

    pub fn is_closed(&self, predicate: &str) -> bool {
        self.closed.contains(predicate)
    }
}

pub fn predicate_of(atom: &str) -> &str {
    atom.split_once('(').map_or(atom, |(name, _)| name)
}

/// Whether a row is one ground atom, and so can be observed.
pub fn is_atom(text: &str) -> bool {
    // Whatever stands in quotes is a name, as in `'HISTORY'('>=7.5')`.
    let outside_quotes: Vec<_> = text.split('\'').step_by(2).collect();
    let text = outside_quotes.join("name");
    let (name, arguments) = text.split_once('(').unwrap_or((&text, ")"));
    let is_of_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let Some(arguments) = arguments.strip_suffix(')') else {
        return false;
    };
    name.chars().all(is_of_name)
        && !arguments.contains([')', '|'])
        && arguments.split(',').all(|argument| argument != "_")
}

/// The value that a click gives an atom, in the cycle unknown, true, false. An atom of a closed predicate
/// skips false, since it is already false when it is not listed.
pub fn after_click(value: Option<bool>, is_closed: bool) -> Option<bool> {
    match value {
        None => Some(true),
        Some(true) if !is_closed => Some(false),
        Some(_) => None,
    }
}
