//! The symbol table, which maps the names of predicates and constants to their IDs in the theory.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::ast::{Document, Naming, ParsedAtom};
use super::computed::ComputedPredicates;
use crate::base::error::{Error, Source, Span, counted};
use crate::base::limits;
use crate::base::unicode;
use crate::logic::{
    ConstantId, Interner, Order, Predicate, PredicateId, RuleId, Sort, SortId, Theory,
};
use crate::syntax::errors::{subdomains, too_many_arguments};
use crate::syntax::lexer::Word;

/// The theory that is being built, with its names and with what the warnings and learning need later.
pub struct SymbolTable {
    pub theory: Theory,
    pub naming: Naming,
    /// In a dialect without declarations, predicates of different arities can share a name.
    predicates_by_name: FxHashMap<String, Vec<PredicateId>>,
    /// This is false in the first pass of `resolve`, when an unknown constant is added to its type. In
    /// the second pass an unknown constant is an error, and the uses of names are recorded for the
    /// warnings.
    pub are_sorts_complete: bool,
    pub mentions: IndexMap<(SortId, ConstantId), Mention, FxBuildHasher>,
    pub free_variables: Vec<(SortId, Word)>,
    pub computed: ComputedPredicates,
    /// The first soft formula whose meaning would change if its weight were divided among its clauses.
    pub first_splittable: Option<Span>,
    /// The rules that each statement has become. Bit i of the number beside a rule says whether the
    /// statement's i-th starred atom is negated in that rule.
    pub rules_of_statements: Vec<Vec<(RuleId, u32)>>,
}

/// The uses of one constant.
pub struct Mention {
    pub first: Word,
    /// How often the constant occurs in the model, as opposed to the evidence.
    pub in_model: usize,
}

impl SymbolTable {
    /// Makes a table with the document's predicates and types. The types have no constants yet.
    pub fn declare(document: &Document) -> Result<Self, Error> {
        let sort_names = document.sort_names().map(|word| word.text.as_str());
        let sort_names: Interner<SortId, &str> = sort_names.collect();
        refuse_subdomains(document, &sort_names)?;

        let mut symbols = Self {
            theory: Theory::default(),
            naming: document.naming,
            predicates_by_name: FxHashMap::default(),
            are_sorts_complete: false,
            mentions: IndexMap::default(),
            free_variables: Vec::new(),
            computed: ComputedPredicates::default(),
            first_splittable: None,
            rules_of_statements: Vec::new(),
        };
        for &name in sort_names.iter() {
            symbols.theory.sorts.push(Sort {
                name: name.to_owned(),
                constants: Interner::default(),
            });
        }
        if document.is_untyped() {
            symbols.declare_by_use(document)?;
        } else {
            for declaration in &document.predicates {
                check_arity(declaration)?;
                let sort_id = |name| sort_names.id_of(&name).expect("all types were collected");
                let sorts = declaration.argument_texts().map(sort_id).collect();
                symbols.add_predicate(Predicate::new(&declaration.name.text, sorts));
            }
        }
        Ok(symbols)
    }

    /// Declares a predicate for each combination of a name and an arity that the document's atoms use.
    fn declare_by_use(&mut self, document: &Document) -> Result<(), Error> {
        for atom in document
            .atoms()
            .unique_by(|atom| (&atom.name.text, atom.arguments.len()))
        {
            check_arity(atom)?;
            let arity = atom.arguments.len();
            let mut predicate = Predicate::new(&atom.name.text, vec![SortId::FIRST; arity]);
            if arity == 2 {
                predicate.order = order_named(&atom.name.text);
            }
            self.add_predicate(predicate);
        }
        Ok(())
    }

    fn add_predicate(&mut self, predicate: Predicate) {
        let overloads = self
            .predicates_by_name
            .entry(predicate.name.clone())
            .or_default();
        overloads.push(self.theory.predicates.push(predicate));
    }

    /// Returns the predicates with this name, or an error if there are none.
    pub fn predicates_named(
        &self,
        name: &str,
        span: Option<Span>,
    ) -> Result<&[PredicateId], Error> {
        match self.predicates_by_name.get(name) {
            Some(predicates) => Ok(predicates),
            None => Err(self.unknown_predicate(name).with_span(span)),
        }
    }

    fn unknown_predicate(&self, name: &str) -> Error {
        let mut error = Error::new(format!("the model has no predicate `{name}`"));
        if ["true", "false"].contains(&unicode::lowercase(name).as_str()) {
            let help =
                "write an atom alone to say that it is true, and negate it to say that it is false";
            error = error.help(help);
        } else if self.naming != Naming::Uppercase {
            let help = format!(
                "declare it on a line of its own, with the types of its arguments: `{name}(person)`"
            );
            error = error.help(help);
        }
        let predicates = self.theory.predicates.iter();
        error.suggest(name, predicates.map(|predicate| predicate.name.as_str()))
    }

    /// Returns the predicate with the atom's name and arity.
    pub fn predicate(&self, atom: &ParsedAtom) -> Result<PredicateId, Error> {
        let overloads = self.predicates_named(&atom.name.text, Some(atom.name.span))?;
        let fits =
            |&id: &PredicateId| self.theory.predicates[id].sorts.len() == atom.arguments.len();
        let fitting = overloads.iter().copied().find(fits);
        fitting.ok_or_else(|| self.wrong_arity(atom, overloads[0]))
    }

    fn wrong_arity(&self, atom: &ParsedAtom, predicate: PredicateId) -> Error {
        let Predicate { name, sorts, .. } = &self.theory.predicates[predicate];
        let expected = counted(sorts.len(), "argument");
        let found = atom.arguments.len();
        let message = format!("`{name}` takes {expected}, but has {found} here");
        let form = sorts
            .iter()
            .map(|&sort| &self.theory.sorts[sort].name)
            .join(", ");
        Error::at(atom.span, message).help(format!("its form is `{name}({form})`"))
    }

    pub fn is_constant(&self, name: &str) -> bool {
        self.theory
            .sorts
            .iter()
            .any(|sort| sort.constants.contains(name))
    }

    pub fn constant(&mut self, sort: SortId, word: &Word) -> Result<ConstantId, Error> {
        let constants = &mut self.theory.sorts[sort].constants;
        if !self.are_sorts_complete {
            return Ok(constants.intern(word.text.clone()));
        }
        let Some(constant) = constants.id_of(&word.text) else {
            return Err(self.unknown_constant(sort, word));
        };
        let first_mention = || Mention {
            first: word.clone(),
            in_model: 0,
        };
        let mention = self
            .mentions
            .entry((sort, constant))
            .or_insert_with(first_mention);
        if word.span.source == Source::Model {
            mention.in_model += 1;
        }
        Ok(constant)
    }

    fn unknown_constant(&self, sort: SortId, word: &Word) -> Error {
        let sort = &self.theory.sorts[sort];
        let message = format!("`{}` is not an element of `{}`", word.text, sort.name);
        let mut error = Error::at(word.span, message);
        if self.naming == Naming::Uppercase && word.text.chars().count() == 1 {
            return error.help("variables start with a capital letter in this dialect");
        }
        if let Some(first) = sort.constants.iter().next() {
            error = error.help(format!("its first element is `{first}`"));
        }
        error.suggest(&word.text, sort.constants.iter().map(String::as_str))
    }
}

/// Fails on Forclift's subdomains, which are types that are listed among the members of another type.
fn refuse_subdomains(document: &Document, sorts: &Interner<SortId, &str>) -> Result<(), Error> {
    if document.naming != Naming::Lowercase {
        return Ok(());
    }
    for member in document.sorts.iter().flat_map(|sort| sort.named_members()) {
        let name = member.text.as_str();
        if document.naming.is_variable(name) && sorts.contains(&name) {
            return Err(subdomains(member.span));
        }
    }
    Ok(())
}

fn check_arity(atom: &ParsedAtom) -> Result<(), Error> {
    if atom.arguments.len() > limits::NESTING {
        return Err(too_many_arguments(atom.span));
    }
    Ok(())
}

/// Recognises the names of the binary predicates that the WFOMC tool reserves for a linear order.
fn order_named(name: &str) -> Option<Order> {
    match name {
        "LEQ" => Some(Order::AtOrBefore),
        "PRED" => Some(Order::PlacesBefore(1)),
        "CIRCULAR_PRED" => Some(Order::AroundCircle),
        _ => {
            let distance = name.strip_prefix("PRED")?.parse().ok()?;
            (distance > 0).then_some(Order::PlacesBefore(distance))
        }
    }
}
