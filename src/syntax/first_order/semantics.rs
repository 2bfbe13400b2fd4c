//! Decides which predicates are closed, and warns about a file to which Alchemy would give another
//! meaning. The atoms of a closed predicate are false unless the evidence lists them.
//!
//! A predicate is closed by a star in the model, or by the request. Under Alchemy's semantics it is
//! also closed if the evidence file lists one of its atoms and no query names it. The request can keep
//! a predicate open, which overrules both the star and Alchemy's rule.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::ast::{Document, ParsedAtom};
use super::symbols::SymbolTable;
use crate::base::error::{Error, Span, Warning};
use crate::logic::{
    Comparison, ConstantId, Formula, Predicate, PredicateId, SortId, Theory, call_text,
};
use crate::syntax::Input;

/// A warning names at most this many predicates.
const MAX_NAMED_PREDICATES: usize = 5;

/// How a Markov logic network is read, where its tools differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Semantics {
    /// A soft formula stays whole, and an atom that the evidence does not list is unknown.
    #[default]
    Standard,
    /// A weight is divided among its formula's clauses, and a predicate that has evidence and is
    /// not queried is closed.
    Alchemy,
}

impl Semantics {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Alchemy => "alchemy",
        }
    }
}

/// The predicates to which Alchemy's closed-world rule applies.
#[derive(Default)]
pub struct ClosedWorld {
    /// The predicates that have evidence, are not queried, and are neither closed nor opened
    /// explicitly. Alchemy would close them. Each comes with the span of its first evidence.
    unqueried: Vec<(PredicateId, Span)>,
    /// Under Alchemy's semantics these are the predicates in `unqueried`, which have been closed. Under
    /// the standard semantics this is empty.
    assumed_closed: FxHashSet<PredicateId>,
}

impl ClosedWorld {
    /// Closes the predicates that a star, the request or Alchemy's rule closes, and records those to which
    /// Alchemy's rule applies.
    pub fn apply(
        symbols: &mut SymbolTable,
        document: &Document,
        input: Input,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        for closing in &document.layout.closings {
            let name = &closing.name;
            if let Err(mut error) = set_closed(symbols, &name.text, Some(name.span), true) {
                error.message += ", so this closes nothing";
                warnings.push(error);
            }
        }
        for name in listed_names(input.open) {
            set_closed(symbols, name, None, false)?;
        }
        let open: FxHashSet<_> = listed_names(input.open).collect();
        for name in listed_names(input.closed) {
            if open.contains(name) {
                return Err(Error::new(format!(
                    "`{name}` cannot be both open and closed"
                )));
            }
            set_closed(symbols, name, None, true)?;
        }

        let mut closed_world = Self::default();
        for atom in unqueried_evidence(document, input) {
            let id = symbols.predicate(atom)?;
            let predicate = &mut symbols.theory.predicates[id];
            if predicate.closed || open.contains(predicate.name.as_str()) {
                continue;
            }
            closed_world.unqueried.push((id, atom.span));
            if input.semantics == Semantics::Alchemy {
                predicate.closed = true;
                closed_world.assumed_closed.insert(id);
            }
        }
        Ok(closed_world)
    }

    /// Whether a function or a `!` predicate was closed only by Alchemy's rule. It then has no value
    /// where the evidence gives it none, so "exactly one value" must be weakened to "at most one".
    pub fn may_lack_values(&self, predicate: PredicateId) -> bool {
        self.assumed_closed.contains(&predicate)
    }

    /// Under Alchemy's semantics, warns where closing has left a function or a `!` predicate without a
    /// value. Under the standard semantics, warns if Alchemy could read the file and would give other
    /// answers.
    pub fn warnings(
        &self,
        symbols: &SymbolTable,
        document: &Document,
        input: Input,
    ) -> Vec<Warning> {
        if input.semantics == Semantics::Alchemy {
            let warning = |declaration| self.missing_value_warning(declaration, symbols);
            return document.predicates.iter().filter_map(warning).collect();
        }
        if !document.could_be_alchemy() {
            return Vec::new();
        }
        let mut warnings = Vec::new();
        if let Some(span) = symbols.first_splittable {
            let message = "Alchemy would divide this weight among the formula's clauses, but here the \
                           formula stays whole";
            let help = "`--semantics alchemy` divides it as Alchemy does; a formula in `[ ]` stays whole either way";
            warnings.push(Warning::other_in_alchemy(span, message).help(help));
        }
        let asks_something = !(symbols.theory.queries.is_empty() && document.queries.is_empty());
        if asks_something && !self.unqueried.is_empty() {
            warnings.extend(self.open_world_warning(symbols, document));
        }
        warnings
    }

    /// Warns if a closed `!` predicate or function has no value for some tuple of arguments. The warning
    /// names the first such tuple.
    fn missing_value_warning(
        &self,
        declaration: &ParsedAtom,
        symbols: &SymbolTable,
    ) -> Option<Warning> {
        if declaration.functional_marks.first()?.comparison != Comparison::Equal {
            return None;
        }
        let id = symbols.predicate(declaration).ok()?;
        let (_, span) = self.unqueried.iter().find(|(closed, _)| *closed == id)?;
        let theory = &symbols.theory;
        let Predicate { name, sorts, .. } = &theory.predicates[id];
        let mut constants = first_without_value(theory, id, declaration)?.into_iter();
        let argument = |(position, &sort): (usize, &SortId)| {
            if is_marked(declaration, position) {
                return "_";
            }
            let constant = constants.next().expect("each other place has a constant");
            theory.sorts[sort].constants[constant].as_str()
        };
        let atom = call_text(name, sorts.iter().enumerate().map(argument));
        let message = format!(
            "Alchemy's semantics closes `{name}`, so `{atom}` has no value, though its declaration \
             asks for exactly one"
        );
        let help = format!(
            "list every value in the evidence, or leave the others unknown with `--open {name}`"
        );
        Some(Warning::at(*span, message).help(help))
    }

    /// Warns about the open predicates that Alchemy would close, if a rule uses them and they have
    /// unknown atoms.
    fn open_world_warning(&self, symbols: &SymbolTable, document: &Document) -> Option<Warning> {
        let theory = &symbols.theory;
        let mut in_rules = FxHashSet::default();
        for rule in &theory.rules {
            rule.sentence.formula.walk(&mut |part| {
                if let Formula::Atom(predicate, _) = part {
                    in_rules.insert(*predicate);
                }
            });
        }
        let declarations = document.predicates.iter();
        for id in declarations.filter_map(|atom| fully_given(atom, symbols)) {
            in_rules.remove(&id);
        }
        let matters = |&&(id, _): &&(PredicateId, Span)| {
            in_rules.contains(&id)
                && !theory.predicates[id].closed
                && theory.open_atom_count(id) > 0.0
        };
        let differing = self.unqueried.iter().filter(matters).collect_vec();
        let (_, span) = differing.first()?;
        let names = differing.iter().take(MAX_NAMED_PREDICATES);
        let mut names = names
            .map(|(id, _)| format!("`{}`", theory.predicates[*id].name))
            .join(", ");
        if differing.len() > MAX_NAMED_PREDICATES {
            names += " and more";
        }
        let message = format!(
            "the unlisted atoms of {names} are unknown here, but Alchemy would take them as false"
        );
        let help = "`--semantics alchemy` makes them false, and `--closed` or `--open` decides for \
                    one predicate";
        Some(Warning::other_in_alchemy(*span, message).help(help))
    }
}

/// Closes each function whose values are all given by the evidence. This rules out no world, and it
/// saves grounding the atoms for the values that the function does not take.
pub fn close_total_functions(symbols: &mut SymbolTable, document: &Document) {
    for declaration in &document.predicates {
        if document.layout.functions.contains(&declaration.name.text)
            && let Some(id) = fully_given(declaration, symbols)
        {
            symbols.theory.predicates[id].closed = true;
        }
    }
}

/// Returns the predicate of a declaration with `!` or `?`, if the evidence gives all its values.
fn fully_given(declaration: &ParsedAtom, symbols: &SymbolTable) -> Option<PredicateId> {
    declaration.functional_marks.first()?;
    let id = symbols.predicate(declaration).ok()?;
    let missing = first_without_value(&symbols.theory, id, declaration);
    missing.is_none().then_some(id)
}

/// Returns the first tuple of the unmarked arguments for which the evidence has no true atom.
fn first_without_value(
    theory: &Theory,
    id: PredicateId,
    declaration: &ParsedAtom,
) -> Option<Vec<ConstantId>> {
    fn unmarked<T: Copy>(all: &[T], declaration: &ParsedAtom) -> Vec<T> {
        let kept = (0..all.len()).filter(|&position| !is_marked(declaration, position));
        kept.map(|position| all[position]).collect()
    }
    let listed = theory
        .listed_of(id)
        .filter(|(_, value)| *value == Some(true));
    let given: FxHashSet<_> = listed
        .map(|(atom, _)| unmarked(&atom.arguments, declaration))
        .collect();
    let mut tuples = theory.tuples(&unmarked(&theory.predicates[id].sorts, declaration));
    tuples.find(|tuple| !given.contains(tuple))
}

fn is_marked(declaration: &ParsedAtom, position: usize) -> bool {
    let mut marks = declaration.functional_marks.iter();
    marks.any(|mark| mark.position == position)
}

/// Splits lists such as `A,B`, which Alchemy's options accept. No predicate has a comma in its name.
fn listed_names(options: &[String]) -> impl Iterator<Item = &str> {
    options
        .iter()
        .flat_map(|list| list.split(','))
        .map(str::trim)
}

fn set_closed(
    symbols: &mut SymbolTable,
    name: &str,
    span: Option<Span>,
    is_closed: bool,
) -> Result<(), Error> {
    for predicate in symbols.predicates_named(name, span)?.to_vec() {
        symbols.theory.predicates[predicate].closed = is_closed;
    }
    Ok(())
}

/// Returns the first atom in the evidence file of each predicate that no query names.
fn unqueried_evidence<'a>(document: &'a Document, input: Input) -> Vec<&'a ParsedAtom> {
    let asked = document.query_atoms();
    let asked: FxHashSet<_> = asked.map(|atom| &atom.name.text).collect();
    // Here the query `*` does not cover functions, since Alchemy's queries cannot name one.
    let is_asked = |name: &String| {
        asked.contains(name)
            || (input.asks_everything() && !document.layout.functions.contains(name))
    };
    let atoms = document.evidence.iter().map(|literal| &literal.atom);
    let mut firsts = atoms.unique_by(|atom| &atom.name.text).collect_vec();
    firsts.retain(|atom| !is_asked(&atom.name.text));
    firsts
}
