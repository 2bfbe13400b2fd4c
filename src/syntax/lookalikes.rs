//! Warnings of names that were probably meant as another: `bob` beside `Bob`, or a variable spelt like a constant.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::document::{Document, Member, Naming, Word};
use super::sentence::{Mention, Vocabulary};
use crate::fault::{Fault, Source, counted};

/// Slips of one letter are looked for among this many new constants, and this many listed ones, of each type.
pub const MOST_COMPARED: usize = 200;
/// Shorter names that are one letter apart, such as Ann and Anu, are too often both meant.
const SHORTEST_MISSPELT: usize = 4;
/// Comparing takes the square of the length.
const LONGEST_MISSPELT: usize = 60;
/// Two spellings that each stand in this many formulas are both meant, as words are in a model learnt from text.
const DELIBERATE: usize = 3;

/// Cyrillic letters, and the Latin ones that are drawn alike. A keyboard left in the other layout types them unseen.
const HOMOGLYPHS: [&str; 2] = ["АВЕІКМНОРСТХаеіјорсѕух", "ABEIKMHOPCTXaeijopcsyx"];

/// Names by what is left of them without case and quotes, as typed and as drawn. The first spelling of each is kept.
#[derive(Default)]
pub struct Spellings<'a>(FxHashMap<String, &'a str>);

fn likeness(name: &str) -> String {
    name.trim_matches(['"', '\''])
        .nfkc()
        .flat_map(char::to_lowercase)
        .collect()
}

/// A name with Latin letters for the Cyrillic ones that look the same.
pub fn as_drawn(name: &str) -> String {
    let [cyrillic, latin] = HOMOGLYPHS;
    let drawn = |letter| {
        cyrillic
            .chars()
            .zip(latin.chars())
            .find(|pair| pair.0 == letter)
            .map(|pair| pair.1)
    };
    name.chars()
        .map(|letter| drawn(letter).unwrap_or(letter))
        .collect()
}

impl<'a> Spellings<'a> {
    /// Adds a name, and gives the other spelling that it already had.
    pub fn add(&mut self, name: &'a str) -> Option<&'a str> {
        let mut first = |form: &str| {
            Some(*self.0.entry(likeness(form)).or_insert(name)).filter(|&known| known != name)
        };
        first(name).or_else(|| {
            if name.is_ascii() {
                None
            } else {
                first(&as_drawn(name))
            }
        })
    }

    /// The name that a variable is spelt like. Single letters are excepted, since `a` and `A` are often both in use.
    pub fn like_variable(&self, variable: &str) -> Option<&'a str> {
        self.0
            .get(&likeness(variable))
            .copied()
            .filter(|_| variable.chars().count() > 1)
    }
}

pub fn twins(kind: &str, new: &Word, known: &str) -> Fault {
    let is_case = likeness(&new.text) == likeness(known);
    let difference = if is_case {
        "case or quotes"
    } else {
        "Latin and Cyrillic letters that look alike"
    };
    let message = format!(
        "`{}` and `{known}` differ only in {difference}, but are two {kind}",
        new.text
    );
    Fault::at(new.span, message).help(format!("if they are meant as one, write `{known}` here"))
}

pub fn variable_like_constant(variable: &Word, constant: &str, how: &str) -> Fault {
    let message = format!(
        "`{}` is a variable here, and not the constant `{constant}`",
        variable.text
    );
    let help = if variable.text == constant {
        how.to_owned()
    } else {
        format!("for the constant, write `{constant}`")
    };
    Fault::at(variable.span, message).help(help)
}

/// The vocabulary must have seen every statement and all the evidence.
pub fn warnings(document: &Document, vocabulary: &Vocabulary) -> Vec<Fault> {
    let mut warnings = if document.naming == Naming::Capital {
        predicate_twins(document)
    } else {
        sort_twins(document)
    };
    let mut constants: Vec<_> = vocabulary
        .theory
        .sorts
        .iter()
        .map(|_| Constants::default())
        .collect();
    let sorts: FxHashMap<_, _> = vocabulary
        .theory
        .sorts
        .iter()
        .map(|sort| &sort.name)
        .zip(0..)
        .collect();
    for declaration in &document.sorts {
        let constants: &mut Constants = &mut constants[sorts[&declaration.name.text]];
        for member in &declaration.members {
            if let Member::Named(word) = member {
                constants.list(&word.text);
            }
        }
    }
    for (&(sort, _), mention) in &vocabulary.mentions {
        warnings.extend(constants[sort.index()].mention(mention, document.naming));
    }
    let mut seen = FxHashSet::default();
    for (sort, word) in vocabulary
        .free_variables
        .iter()
        .filter(|(sort, word)| seen.insert((sort, &word.text)))
    {
        let Constants {
            listed, spellings, ..
        } = &constants[sort.index()];
        let same = listed.get(word.text.as_str()).copied();
        if let Some(constant) = same.or_else(|| spellings.like_variable(&word.text)) {
            let how = "start the constant with a capital letter everywhere, or give the variable another name";
            warnings.push(variable_like_constant(word, constant, how));
        } else if looks_like_arithmetic(&word.text) {
            let warning = Fault::at(
                word.span,
                format!(
                    "`{}` is the name of one variable, and no arithmetic",
                    word.text
                ),
            );
            warnings.push(
                warning.help(
                    "use a predicate such as `Next(t, u)`, and list its atoms in the evidence",
                ),
            );
        }
    }
    warnings
}

/// Whether a name is like `t+1` or `x-y`, as opposed to `first-name`.
fn looks_like_arithmetic(name: &str) -> bool {
    let is_operand = |rest: &str| rest.chars().count() == 1 || rest.parse::<u64>().is_ok();
    name.split_once(['+', '-', '/'])
        .is_some_and(|(_, rest)| is_operand(rest))
}

/// Whether one slip of a letter turns one name into the other. Numbered names are meant to be that close.
pub fn is_misspelling(name: &str, known: &str) -> bool {
    let longest = name.chars().count().max(known.chars().count());
    (SHORTEST_MISSPELT..=LONGEST_MISSPELT).contains(&longest)
        && ![name, known]
            .iter()
            .any(|name| name.contains(|letter: char| letter.is_ascii_digit()))
        && strsim::osa_distance(name, known) == 1
}

/// Where predicates are not declared, each slip in a name or in a number of arguments makes a new one.
fn predicate_twins(document: &Document) -> Vec<Fault> {
    let (mut warnings, mut spellings, mut arities) =
        (Vec::new(), Spellings::default(), IndexMap::new());
    let stated: usize = document
        .statements
        .iter()
        .map(|statement| statement.formula.calls().len())
        .sum();
    let mut seen = FxHashSet::default();
    for (place, call) in document
        .calls()
        .enumerate()
        .filter(|(_, call)| seen.insert((&call.name.text, call.arguments.len())))
    {
        let (name, arity) = (call.name.text.as_str(), call.arguments.len());
        let near = || {
            arities
                .keys()
                .take(MOST_COMPARED)
                .find(|known: &&&str| is_misspelling(name, known))
        };
        if let Some(known) = spellings.add(name) {
            warnings.push(twins("predicates", &call.name, known));
        } else if let Some(&first) = arities.get(name) {
            let message = format!(
                "this is another predicate than the `{name}` with {}",
                counted(first, "argument")
            );
            warnings.push(
                Fault::at(call.span, message)
                    .help("check its arguments, or give it a name of its own"),
            );
        } else if let Some(known) = (place >= stated).then(near).flatten() {
            let warning = Fault::at(
                call.name.span,
                format!("no formula has `{name}`, so it is a new predicate"),
            );
            warnings.push(warning.help(format!("did you mean `{known}`?")));
        }
        arities.entry(name).or_insert(arity);
    }
    warnings
}

fn sort_twins(document: &Document) -> Vec<Fault> {
    let (mut spellings, mut seen) = (Spellings::default(), FxHashSet::default());
    let declared = document.sorts.iter().map(|sort| &sort.name);
    let arguments = document.predicates.iter().flat_map(|call| &call.arguments);
    let sorts = declared
        .chain(arguments)
        .filter(|word| seen.insert(&word.text));
    sorts
        .filter_map(|word| {
            spellings
                .add(&word.text)
                .map(|known| twins("types", word, known))
        })
        .collect()
}

/// The constants of one type.
#[derive(Default)]
struct Constants<'a> {
    listed: IndexSet<&'a str>,
    spellings: Spellings<'a>,
    unlisted: usize,
    /// Those that are not listed, but that the formulas use again and again.
    deliberate: FxHashSet<&'a str>,
}

impl<'a> Constants<'a> {
    fn list(&mut self, name: &'a str) {
        self.listed.insert(name);
        self.spellings.add(name);
    }

    /// Takes a constant that is mentioned, and gives the warning that it deserves.
    fn mention(&mut self, mention: &'a Mention, naming: Naming) -> Option<Fault> {
        let (word, name) = (&mention.first, mention.first.text.as_str());
        if self.listed.contains(name) || naming == Naming::Capital {
            self.spellings.add(name);
            return None;
        }
        self.unlisted += 1;
        self.deliberate
            .extend((mention.in_model >= DELIBERATE).then_some(name));
        if let Some(known) = self.spellings.add(name) {
            let are_deliberate = self.deliberate.contains(name) && self.deliberate.contains(known);
            return (!are_deliberate).then(|| twins("constants", word, known));
        }
        let joins = |help| {
            Fault::at(
                word.span,
                format!("`{name}` is a constant, and joins its type as a new element"),
            )
            .help(help)
        };
        if self.looks_like_variable(word, naming) {
            return Some(joins(match (word.span.source, naming) {
                (Source::Evidence, _) => {
                    "evidence has no variables; list each atom, or add a hard formula".to_owned()
                }
                _ if name == "_" => {
                    "for any element, write a variable that occurs nowhere else".to_owned()
                }
                (_, Naming::QuestionMark) => format!("for a variable, write `?{name}`"),
                _ => format!("for a variable, write `{}`", name.to_lowercase()),
            }));
        }
        let comparable = self.listed.iter().take(if self.unlisted <= MOST_COMPARED {
            MOST_COMPARED
        } else {
            0
        });
        comparable
            .copied()
            .find(|listed| is_misspelling(name, listed))
            .map(|listed| joins(format!("did you mean `{listed}`?")))
    }

    fn looks_like_variable(&self, word: &Word, naming: Naming) -> bool {
        let is_letter =
            |name: &str| name.chars().count() == 1 && name.starts_with(char::is_alphabetic);
        let stands_out = !self.listed.is_empty()
            && !self
                .listed
                .iter()
                .take(MOST_COMPARED)
                .any(|name| is_letter(name));
        let stem = word
            .text
            .trim_end_matches(|last: char| last.is_ascii_digit());
        let is_usual = |name: &str| ["x", "y", "z", "u", "v", "w"].contains(&name);
        match word.span.source {
            _ if word.text == "_" || word.text.starts_with('?') => true,
            // Where variables have a `?`, one that lacks it still has its small letter.
            _ if naming == Naming::QuestionMark && !word.text.starts_with(char::is_lowercase) => {
                false
            }
            Source::Model => {
                is_usual(&stem.to_lowercase()) || (is_letter(&word.text) && stands_out)
            }
            _ => is_usual(&word.text) && (stands_out || self.unlisted == 1 && word.text == "x"),
        }
    }
}
