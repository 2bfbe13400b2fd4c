//! Warnings of names that were probably meant as another: `bob` beside `Bob`, or a variable spelt like a constant.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::document::{Document, Member, Naming, Word};
use super::sentence::Vocabulary;
use crate::fault::{Fault, Source};

/// Slips of one letter are looked for among this many new constants, and this many listed ones, of each type.
const MOST_COMPARED: usize = 200;
/// Shorter names that are one letter apart, such as Ann and Anu, are too often both meant.
const SHORTEST_MISSPELT: usize = 4;

/// Names by what is left of them without case and quotes. The first spelling of each is kept.
#[derive(Default)]
pub struct Spellings<'a>(FxHashMap<String, &'a str>);

fn likeness(name: &str) -> String {
    name.trim_matches(['"', '\'']).nfkc().flat_map(char::to_lowercase).collect()
}

impl<'a> Spellings<'a> {
    /// Adds a name, and gives the other spelling that it already had.
    pub fn add(&mut self, name: &'a str) -> Option<&'a str> {
        match self.0.entry(likeness(name)) {
            Entry::Occupied(known) => Some(*known.get()).filter(|&known| known != name),
            Entry::Vacant(slot) => {
                slot.insert(name);
                None
            }
        }
    }

    /// The name that a variable is spelt like. Single letters are excepted, since `a` and `A` are often both in use.
    pub fn like_variable(&self, variable: &str) -> Option<&'a str> {
        self.0.get(&likeness(variable)).copied().filter(|_| variable.chars().count() > 1)
    }
}

pub fn twins(kind: &str, new: &Word, known: &str) -> Fault {
    let message = format!("`{}` and `{known}` differ only in case or quotes, but are two {kind}", new.text);
    Fault::at(new.span, message).help(format!("if they are meant as one, write `{known}` here"))
}

pub fn variable_like_constant(variable: &Word, constant: &str, how: &str) -> Fault {
    let message = format!("`{}` is a variable here, and not the constant `{constant}`", variable.text);
    let help = if variable.text == constant { how.to_owned() } else { format!("for the constant, write `{constant}`") };
    Fault::at(variable.span, message).help(help)
}

/// The vocabulary must have seen every statement and all the evidence.
pub fn warnings(document: &Document, vocabulary: &Vocabulary) -> Vec<Fault> {
    let mut warnings = sort_and_predicate_twins(document);
    let mut constants: Vec<_> = vocabulary.theory.sorts.iter().map(|_| Constants::default()).collect();
    let sorts: FxHashMap<_, _> = vocabulary.theory.sorts.iter().map(|sort| &sort.name).zip(0..).collect();
    for declaration in &document.sorts {
        let constants: &mut Constants = &mut constants[sorts[&declaration.name.text]];
        for member in &declaration.members {
            if let Member::Named(word) = member {
                constants.list(&word.text);
            }
        }
    }
    for (&(sort, _), word) in &vocabulary.mentions {
        warnings.extend(constants[sort].mention(word, document.naming));
    }
    let mut seen = FxHashSet::default();
    for (sort, word) in vocabulary.free_variables.iter().filter(|(sort, word)| seen.insert((sort, &word.text))) {
        let Constants { listed, spellings, .. } = &constants[*sort];
        let same = listed.get(word.text.as_str()).copied();
        if let Some(constant) = same.or_else(|| spellings.like_variable(&word.text)) {
            let how = "start the constant with a capital letter everywhere, or give the variable another name";
            warnings.push(variable_like_constant(word, constant, how));
        }
    }
    warnings
}

fn sort_and_predicate_twins(document: &Document) -> Vec<Fault> {
    let (mut warnings, mut sorts, mut predicates) = (Vec::new(), Spellings::default(), Spellings::default());
    let mut seen = FxHashSet::default();
    let declared = document.sorts.iter().map(|sort| &sort.name);
    let arguments = document.predicates.iter().flat_map(|call| &call.arguments);
    for word in declared.chain(arguments).filter(|word| seen.insert(&word.text)) {
        warnings.extend(sorts.add(&word.text).map(|known| twins("types", word, known)));
    }
    // Where predicates are declared, a slip in one is an error already.
    if document.naming == Naming::Capital {
        let mut seen = FxHashSet::default();
        for word in document.calls().map(|call| &call.name).filter(|word| seen.insert(&word.text)) {
            warnings.extend(predicates.add(&word.text).map(|known| twins("predicates", word, known)));
        }
    }
    warnings
}

/// The constants of one type.
#[derive(Default)]
struct Constants<'a> {
    listed: indexmap::IndexSet<&'a str>,
    spellings: Spellings<'a>,
    unlisted: usize,
}

impl<'a> Constants<'a> {
    fn list(&mut self, name: &'a str) {
        self.listed.insert(name);
        self.spellings.add(name);
    }

    /// Takes the first mention of a constant, and gives the warning that it deserves.
    fn mention(&mut self, word: &'a Word, naming: Naming) -> Option<Fault> {
        let name = word.text.as_str();
        if self.listed.contains(name) || naming == Naming::Capital {
            self.spellings.add(name);
            return None;
        }
        self.unlisted += 1;
        if let Some(known) = self.spellings.add(name) {
            return Some(twins("constants", word, known));
        }
        let joins = |help| {
            Fault::at(word.span, format!("`{name}` is a constant, and joins its type as a new element")).help(help)
        };
        if self.looks_like_variable(word) {
            return Some(joins(match (word.span.source, naming) {
                (Source::Evidence, _) => "evidence has no variables; list each atom, or add a hard formula".to_owned(),
                (_, Naming::QuestionMark) => format!("for a variable, write `?{name}`"),
                _ => format!("for a variable, write `{}`", name.to_lowercase()),
            }));
        }
        self.misspelt(name).map(|listed| joins(format!("did you mean `{listed}`?")))
    }

    fn looks_like_variable(&self, word: &Word) -> bool {
        let is_letter = |name: &str| name.chars().count() == 1 && name.starts_with(char::is_alphabetic);
        let stands_out = !self.listed.is_empty() && !self.listed.iter().take(MOST_COMPARED).any(|name| is_letter(name));
        let stem = word.text.trim_end_matches(|last: char| last.is_ascii_digit());
        let is_usual = |name: &str| ["x", "y", "z", "u", "v", "w"].contains(&name);
        match word.span.source {
            Source::Model => is_usual(&stem.to_lowercase()) || (is_letter(&word.text) && stands_out),
            _ => is_usual(&word.text) && (stands_out || self.unlisted == 1 && word.text == "x"),
        }
    }

    /// A listed constant that is one letter from this name. Numbered names are meant to be that close.
    fn misspelt(&self, name: &str) -> Option<&'a str> {
        let is_near = |listed: &&str| {
            let lengths = [name, listed].map(|name| name.chars().count());
            (SHORTEST_MISSPELT..=MOST_COMPARED).contains(&lengths[0].max(lengths[1]))
                && strsim::osa_distance(name, listed) == 1
        };
        let is_comparable = self.unlisted <= MOST_COMPARED && !name.contains(|letter: char| letter.is_ascii_digit());
        self.listed.iter().copied().take(MOST_COMPARED).find(|listed| is_comparable && is_near(listed))
    }
}
