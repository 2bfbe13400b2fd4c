//! Warns about names in a first-order model that were probably meant as other names, such as `bob`
//! beside `Bob`, or a variable that is spelt like a constant.

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Document, Naming, ParsedAtom};
use super::symbols::{Mention, SymbolTable};
use crate::base::error::{Error, Source, Warning, counted};
use crate::base::unicode;
use crate::logic::{SortId, Theory};
use crate::syntax::lexer::Word;
use crate::syntax::spelling::{
    MAX_COMPARED, Spellings, lookalike_warning, misspelling_of, variable_like_constant,
};

/// Two similar constants get no warning if each occurs at least this often in the model. Both are then
/// taken to be deliberate, as the words in a model learnt from text are.
const MIN_DELIBERATE_MENTIONS: usize = 3;
const USUAL_VARIABLES: [&str; 6] = ["x", "y", "z", "u", "v", "w"];

/// Returns the warnings. The symbol table must have seen every statement and all the evidence.
pub fn warnings(document: &Document, symbols: &SymbolTable) -> Vec<Warning> {
    let mut warnings = if document.is_untyped() {
        predicate_warnings(document)
    } else {
        sort_warnings(document)
    };
    let mut constants = listed_constants(document, &symbols.theory);
    for (&(sort, _), mention) in &symbols.mentions {
        warnings.extend(constants[sort].add_mention(mention, document.naming));
    }
    let variables = symbols.free_variables.iter();
    for (sort, variable) in variables.unique_by(|(sort, variable)| (sort, &variable.text)) {
        warnings.extend(constants[*sort].variable_warning(variable));
    }
    warnings
}

fn sort_warnings(document: &Document) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut spellings = Spellings::default();
    for sort in document.sort_names().unique_by(|word| &word.text) {
        if let Some(earlier) = spellings.add(&sort.text) {
            warnings.push(lookalike_warning("types", sort, earlier));
        }
    }
    warnings
}

/// Checks the predicates of a dialect without declarations, where a misspelt name or a wrong number of
/// arguments silently makes a new predicate.
fn predicate_warnings(document: &Document) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut spellings = Spellings::default();
    let mut first_arities = IndexMap::<&str, usize>::new();
    let mut seen = FxHashSet::default();
    let statement_atoms = document.statement_atoms().count();
    for (index, atom) in document.atoms().enumerate() {
        let name = atom.name.text.as_str();
        let arity = atom.arguments.len();
        if !seen.insert((name, arity)) {
            continue;
        }
        let is_only_in_evidence = index >= statement_atoms;
        if let Some(earlier) = spellings.add(name) {
            warnings.push(lookalike_warning("predicates", &atom.name, earlier));
        } else if let Some(&first_arity) = first_arities.get(name) {
            warnings.push(other_arity(atom, first_arity));
        } else if is_only_in_evidence {
            let names = first_arities.keys().copied();
            warnings.extend(misspelt_predicate(&atom.name, names));
        }
        first_arities.entry(name).or_insert(arity);
    }
    warnings
}

fn other_arity(atom: &ParsedAtom, first_arity: usize) -> Error {
    let name = &atom.name.text;
    let arguments = counted(first_arity, "argument");
    let message = format!("this and the `{name}` with {arguments} are different predicates");
    Error::at(atom.span, message).help("check its arguments, or give it a name of its own")
}

fn misspelt_predicate<'a>(word: &Word, names: impl Iterator<Item = &'a str>) -> Option<Error> {
    let name = &word.text;
    let meant = misspelling_of(name, names)?;
    let message = format!("no formula has `{name}`, so it is a new predicate");
    Some(Error::at(word.span, message).help(format!("did you mean `{meant}`?")))
}

fn listed_constants<'a>(
    document: &'a Document,
    theory: &Theory,
) -> IndexVec<SortId, ConstantNames<'a>> {
    let mut constants = IndexVec::<SortId, ConstantNames>::new();
    let mut sorts_by_name = FxHashMap::default();
    for sort in &theory.sorts {
        sorts_by_name.insert(&sort.name, constants.push(ConstantNames::default()));
    }
    for declaration in &document.sorts {
        let names = &mut constants[sorts_by_name[&declaration.name.text]];
        for member in declaration.named_members() {
            names.listed.insert(&member.text);
            names.spellings.add(&member.text);
        }
    }
    constants
}

/// The constants of one type.
#[derive(Default)]
struct ConstantNames<'a> {
    /// The constants that the type's declarations list.
    listed: IndexSet<&'a str>,
    spellings: Spellings<'a>,
    /// The number of constants seen so far that are used but not listed.
    unlisted: usize,
    /// The unlisted constants that occur at least `MIN_DELIBERATE_MENTIONS` times in the model.
    deliberate: FxHashSet<&'a str>,
}

impl<'a> ConstantNames<'a> {
    /// Records a constant that is used, and returns a warning if it looks like a mistake.
    fn add_mention(&mut self, mention: &'a Mention, naming: Naming) -> Option<Error> {
        let word = &mention.first;
        let name = word.text.as_str();
        let similar = self.spellings.add(name);
        if self.listed.contains(name) || naming == Naming::Uppercase {
            return None;
        }
        self.unlisted += 1;
        if mention.in_model >= MIN_DELIBERATE_MENTIONS {
            self.deliberate.insert(name);
        }
        if let Some(similar) = similar {
            let are_deliberate =
                self.deliberate.contains(name) && self.deliberate.contains(similar);
            return (!are_deliberate).then(|| lookalike_warning("constants", word, similar));
        }
        let help = if self.looks_like_variable(word, naming) {
            how_to_write_variable(word, naming)
        } else if self.unlisted <= MAX_COMPARED {
            let meant = misspelling_of(name, self.listed.iter().copied())?;
            format!("did you mean `{meant}`?")
        } else {
            return None;
        };
        let message = format!("`{name}` is a constant, and is added to its type as a new element");
        Some(Error::at(word.span, message).help(help))
    }

    fn looks_like_variable(&self, word: &Word, naming: Naming) -> bool {
        let name = word.text.as_str();
        if name == "_" || name.starts_with('?') {
            return true;
        }
        // Under pracmln's naming, a variable whose `?` was forgotten still starts with a lowercase
        // letter.
        if naming == Naming::QuestionMark && !name.starts_with(char::is_lowercase) {
            return false;
        }
        if word.span.source == Source::Model {
            let stem = name.trim_end_matches(|last: char| last.is_ascii_digit());
            let is_usual = USUAL_VARIABLES.contains(&unicode::lowercase(stem).as_str());
            is_usual || (is_letter(name) && self.lists_no_letters())
        } else {
            let is_first_x = name == "x" && self.unlisted == 1;
            is_first_x || (USUAL_VARIABLES.contains(&name) && self.lists_no_letters())
        }
    }

    /// Whether the type lists some constants and none is a single letter. An unlisted single letter is
    /// then suspect.
    fn lists_no_letters(&self) -> bool {
        let mut listed = self.listed.iter().take(MAX_COMPARED);
        !self.listed.is_empty() && !listed.any(|name| is_letter(name))
    }

    /// Returns a warning if a free variable of this type looks like a constant or like arithmetic.
    fn variable_warning(&self, variable: &Word) -> Option<Warning> {
        let name = variable.text.as_str();
        let same_name = self.listed.get(name).copied();
        if let Some(constant) = same_name.or_else(|| self.spellings.like_variable(name)) {
            let help = "start the constant with a capital letter everywhere, or give the variable \
                        another name";
            return Some(variable_like_constant(variable, constant, help));
        }
        if looks_like_arithmetic(name) {
            let message =
                format!("`{name}` is read as the name of one variable, not as arithmetic");
            let help = "use a predicate such as `Next(t, u)`, and list its atoms in the evidence";
            return Some(Warning::at(variable.span, message).help(help));
        }
        None
    }
}

fn how_to_write_variable(constant: &Word, naming: Naming) -> String {
    let name = &constant.text;
    if matches!(constant.span.source, Source::Evidence | Source::Data) {
        "evidence has no variables; list each atom, or add a hard formula".to_owned()
    } else if name == "_" {
        "to stand for any element, write a variable that occurs nowhere else".to_owned()
    } else if naming == Naming::QuestionMark {
        format!("for a variable, write `?{name}`")
    } else {
        format!("for a variable, write `{}`", unicode::lowercase(name))
    }
}

fn is_letter(name: &str) -> bool {
    name.chars().count() == 1 && name.starts_with(char::is_alphabetic)
}

/// Whether a name is like `t+1` or `x-y`, as opposed to `first-name`.
fn looks_like_arithmetic(name: &str) -> bool {
    let is_operand = |rest: &str| rest.chars().count() == 1 || rest.parse::<u64>().is_ok();
    name.split_once(['+', '-', '/'])
        .is_some_and(|(_, rest)| is_operand(rest))
}
