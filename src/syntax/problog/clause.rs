//! Translates the parsed terms of one clause into the program's values, atoms and probabilities.
//! `goals` translates the clause's body.

use std::collections::BTreeSet;

use index_vec::IndexVec;

use super::namespace::Namespace;
use super::terms::{PrologTerm, TermKind, implication_for_rule};
use super::unsupported;
use super::variables::ClauseVariables;
use crate::base::error::Error;
use crate::base::limits;
use crate::logic::program::{Arithmetic, Atom, ClauseVariable, Relation, TermLimit, Value};
use crate::logic::{Program, operators};
use crate::syntax::errors::too_many_arguments;

pub struct ClauseTranslator<'p, 't> {
    pub(super) program: &'p mut Program,
    pub(super) namespace: &'p Namespace,
    pub(super) variables: ClauseVariables<'t>,
    /// The variables that are in scope. They are those of the head, and those that a goal can bind in
    /// the body or in the negation or `findall` that is being translated. Any other variable is local
    /// to each negation or `findall` in which it occurs.
    pub(super) visible: BTreeSet<ClauseVariable>,
}

impl<'p, 't> ClauseTranslator<'p, 't> {
    /// Starts on a clause. The other methods must be given only subterms of this head and this body.
    pub fn new(
        program: &'p mut Program,
        namespace: &'p Namespace,
        head: &'t PrologTerm,
        body: Option<&'t PrologTerm>,
    ) -> Result<Self, Error> {
        let variables = ClauseVariables::of(head, body)?;
        let mut translator = Self {
            program,
            namespace,
            visible: BTreeSet::new(),
            variables,
        };
        translator.visible.extend(translator.variables.within(head));
        if let Some(body) = body {
            translator.make_visible(body);
        }
        Ok(translator)
    }

    pub fn variable_names(&self) -> IndexVec<ClauseVariable, String> {
        self.variables.names()
    }

    /// Returns the variables that distinguish the clause's groundings. Each grounding makes its own
    /// random choice.
    pub fn grounding_key(&self) -> Vec<ClauseVariable> {
        self.visible.iter().copied().collect()
    }

    /// Removes a term's variables from the grounding key, unless they occur elsewhere in the clause
    /// too.
    pub fn exclude_from_key(&mut self, term: &'t PrologTerm) {
        for variable in self.variables.within(term) {
            if self.variables.occurrences(variable) == 1 {
                self.visible.remove(&variable);
            }
        }
    }

    pub fn value(&mut self, term: &'t PrologTerm) -> Result<Value, Error> {
        let too_large = |limit: TermLimit| {
            let message = format!("this is past the limit of {}", limit.text());
            Error::at(term.span, message)
        };
        match &term.kind {
            TermKind::Variable(_) => {
                Ok(Value::Variable(self.variables.id(term).expect("it is one")))
            }
            TermKind::Number { value, is_float } => {
                let number = if *is_float {
                    let float = value.to_f64().value();
                    float
                        .is_finite()
                        .then(|| Value::rounded_float(float, float.abs()))
                } else {
                    i64::try_from(value.trunc()).ok().map(Value::Integer)
                };
                number
                    .ok_or_else(|| Error::at(term.span, "this number is past the limit of 64 bits"))
            }
            TermKind::List(parts) => {
                let parts = self.values(parts)?;
                let (&tail, elements) = parts.split_last().expect("a list has a tail");
                self.program.terms.list(elements, tail).map_err(too_large)
            }
            TermKind::Compound(name, arguments) => {
                let arguments = self.values(arguments)?;
                self.compound(name, &arguments).map_err(too_large)
            }
        }
    }

    fn compound(&mut self, name: &str, arguments: &[Value]) -> Result<Value, TermLimit> {
        let terms = &mut self.program.terms;
        let functor = terms.symbol(without_operator_quotes(name));
        match (name, arguments) {
            // The parser makes these chains flat, but as values they nest to the right.
            ("," | ";", [earlier @ .., last]) => earlier.iter().try_rfold(*last, |rest, &first| {
                terms.compound(functor, &[first, rest])
            }),
            _ => terms.compound(functor, arguments),
        }
    }

    pub fn values(&mut self, terms: &'t [PrologTerm]) -> Result<Vec<Value>, Error> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    pub fn atom(&mut self, term: &'t PrologTerm) -> Result<Atom, Error> {
        let (name, arguments) = term.parts();
        // A `$` starts the name of an auxiliary relation.
        let is_name =
            name.starts_with(|first: char| first.is_alphabetic() || "'\"$".contains(first));
        if !is_name && !self.namespace.is_library() {
            return Err(expected_atom(term));
        }
        if arguments.len() > limits::NESTING {
            return Err(too_many_arguments(term.span));
        }
        let relation = self.program.relations.intern(Relation {
            name: self.namespace.relation_name(name, arguments.len()),
            arity: arguments.len(),
        });
        let mut arguments = self.values(arguments)?;
        arguments.shrink_to_fit();
        Ok(Atom {
            relation,
            arguments,
        })
    }

    pub fn probability(&mut self, term: &'t PrologTerm) -> Result<Arithmetic, Error> {
        if let TermKind::Number { value, .. } = &term.kind {
            return Ok(Arithmetic::Decimal(value.clone()));
        }
        self.arithmetic(term)
    }

    fn arithmetic(&mut self, term: &'t PrologTerm) -> Result<Arithmetic, Error> {
        match &term.kind {
            TermKind::Number { value, is_float } if *is_float => {
                Ok(Arithmetic::Decimal(value.clone()))
            }
            TermKind::Compound(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.arithmetic(argument));
                let arguments = arguments.collect::<Result<_, _>>()?;
                Ok(Arithmetic::Apply(function.clone(), arguments))
            }
            _ => self.value(term).map(Arithmetic::Value),
        }
    }
}

/// Removes the quotes around an operator or a period, since `'<'` is the functor of `a < b` and `'.'`
/// is the functor of a list. Any other name keeps its quotes.
fn without_operator_quotes(name: &str) -> &str {
    let inside = name
        .strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\''));
    let is_operator = |inside: &&str| *inside == "." || operators::is_symbolic(inside);
    inside.filter(is_operator).unwrap_or(name)
}

pub fn expected_atom(term: &PrologTerm) -> Error {
    let error = Error::at(term.span, "expected an atom, such as `rain` or `edge(a,B)`");
    match (&term.kind, term.functor()) {
        (TermKind::Variable(_), _) => error.help("a name that starts with a capital is a variable"),
        (TermKind::Number { .. }, _) => error.help("a probability comes first, as in `0.3::rain.`"),
        (_, "->") => implication_for_rule(term.span),
        (_, ":") => unsupported::scope(term.span),
        (_, ",") => error.help(
            "give each atom a clause of its own, or write `;` between heads that exclude each \
             other",
        ),
        (_, "-" | "\\") => error.help("for negation, write `\\+`"),
        (_, "/\\" | "\\/" | "^") => error.help("write `,` for and, and `;` for or"),
        _ => error,
    }
}
