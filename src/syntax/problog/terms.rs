//! Parses Prolog terms by precedence climbing.
//!
//! A chain of `,` or of `;` becomes one term with many arguments, and a list is flat too.
//!
//! Invariant: a term's height is bounded, so later passes can recurse over it.

use dashu_ratio::RBig;

use super::{aggregates, unsupported};
use crate::base::error::{Error, Span};
use crate::base::limits;
use crate::logic::operators::{self, ARGUMENT, CLAUSE, Infix, Priority};
use crate::syntax::cursor::Cursor;
use crate::syntax::errors::too_deep;
use crate::syntax::lexer::{Token, TokenKind};

#[derive(Clone, Debug)]
pub struct PrologTerm {
    pub kind: TermKind,
    pub span: Span,
    height: usize,
}

#[derive(Clone, Debug)]
pub enum TermKind {
    Variable(String),
    Number {
        value: RBig,
        is_float: bool,
    },
    /// A constant, an atom or an operator. `,` and `;` take any number of arguments.
    Compound(String, Vec<PrologTerm>),
    /// The elements of a list that is not empty, followed by its tail.
    List(Vec<PrologTerm>),
}

impl PrologTerm {
    pub fn new(kind: TermKind, span: Span) -> Self {
        let mut term = Self {
            kind,
            span,
            height: 1,
        };
        let heights = term.children().iter().map(|part| part.height);
        term.height += heights.max().unwrap_or(0);
        term
    }

    pub fn compound(functor: &str, arguments: Vec<Self>, span: Span) -> Self {
        Self::new(TermKind::Compound(functor.to_owned(), arguments), span)
    }

    pub fn constant(name: &str, span: Span) -> Self {
        Self::compound(name, Vec::new(), span)
    }

    pub fn one(span: Span) -> Self {
        let kind = TermKind::Number {
            value: RBig::ONE,
            is_float: true,
        };
        Self::new(kind, span)
    }

    /// Builds an atom that has a fresh variable as each argument.
    pub fn most_general(functor: &str, arity: usize, span: Span) -> Self {
        let anonymous = Self::new(TermKind::Variable("_".to_owned()), span);
        Self::compound(functor, vec![anonymous; arity], span)
    }

    /// Returns the functor and the arguments. Both are empty for a variable, a number or a list.
    pub fn parts(&self) -> (&str, &[Self]) {
        match &self.kind {
            TermKind::Compound(functor, arguments) => (functor, arguments),
            _ => ("", &[]),
        }
    }

    pub fn functor(&self) -> &str {
        self.parts().0
    }

    pub fn arguments(&self) -> &[Self] {
        self.parts().1
    }

    /// Returns the arguments of a compound term, or the elements and the tail of a list.
    pub fn children(&self) -> &[Self] {
        match &self.kind {
            TermKind::List(parts) => parts,
            _ => self.arguments(),
        }
    }

    /// Returns the head of a clause, and its body if it has one.
    pub fn as_rule(&self) -> (&Self, Option<&Self>) {
        match self.parts() {
            (":-", [head, body]) => (head, Some(body)),
            _ => (self, None),
        }
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.kind, TermKind::Variable(_))
    }

    /// The name of the first variable in the term, if it has any.
    pub fn first_variable(&self) -> Option<&str> {
        match &self.kind {
            TermKind::Variable(name) => Some(name),
            _ => self.children().iter().find_map(Self::first_variable),
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self.kind, TermKind::Number { .. })
    }

    /// Whether this joins or negates goals.
    pub fn is_connective(&self) -> bool {
        [",", ";", "\\+"].contains(&self.functor()) && !self.arguments().is_empty()
    }

    /// Strips a `\+` from the term, and also returns whether the term was positive.
    pub fn as_literal(&self) -> (&Self, bool) {
        match self.parts() {
            ("\\+", [atom]) => (atom, false),
            _ => (self, true),
        }
    }

    /// Returns the operands if this term is a chain of the operator, and otherwise this term alone.
    pub fn split(&self, operator: &str) -> &[Self] {
        match self.parts() {
            (functor, operands @ [_, ..]) if functor == operator => operands,
            _ => std::slice::from_ref(self),
        }
    }
}

/// An operator that is followed by one of these tokens is a constant, like the `+` in `foldl(+, …)`.
const TERM_TERMINATORS: &[&str] = &[",", ")", "]", "|"];

/// Returns Prolog's spelling of a token that may be an operator.
fn operator_name<'a>(token: Token<'a>) -> &'a str {
    match token.canonical() {
        "¬" => "\\+",
        "⇒" => "->",
        "≤" => "=<",
        "≥" => ">=",
        "≠" => "\\=",
        other => other,
    }
}

/// Parses a whole clause, and leaves its period.
pub fn clause(cursor: &mut Cursor) -> Result<PrologTerm, Error> {
    aggregates::expand(term(cursor, CLAUSE)?)
}

/// Parses the longest term whose operators have at most this priority. As in Prolog, an operator with a
/// higher priority binds more loosely.
fn term(cursor: &mut Cursor, max_priority: Priority) -> Result<PrologTerm, Error> {
    let mut left = cursor.nested(primary)?;
    while let Some(operator) = operators::infix(operator_name(cursor.next))
        && operator.priority <= max_priority
        && !starts_comment(cursor.next)
    {
        left = infix(cursor, left, operator)?;
        if left.height > limits::NESTING {
            return Err(too_deep(cursor.previous));
        }
    }
    if cursor.next.is("~") && !cursor.next.starts_line {
        return Err(unsupported::continuous(cursor.next.span));
    }
    Ok(left)
}

/// Whether a token is a `#` at the start of a line, where it is meant as a comment and not as an
/// operator.
fn starts_comment(token: Token) -> bool {
    token.is("#") && token.starts_line
}

/// Parses an infix operator and its right operand, and applies the operator to `left` and that operand.
fn infix(cursor: &mut Cursor, left: PrologTerm, infix: Infix) -> Result<PrologTerm, Error> {
    let start = left.span;
    let operator = operator_name(cursor.take());
    refuse_foreign_operator(operator, cursor)?;
    let is_flat = operator == "," || operator == ";";
    let max_priority = if is_flat { infix.left } else { infix.right };
    let operand = |cursor: &mut Cursor| cursor.nested(|cursor| term(cursor, max_priority));

    let mut operands = vec![left, operand(cursor)?];
    while is_flat && cursor.eat(operator) {
        operands.push(operand(cursor)?);
    }
    let span = cursor.since(start);
    Ok(PrologTerm::compound(operator, operands, span))
}

/// Fails on `<=` and `=>`, which Prolog lacks. Each is two tokens, of which the first has just been
/// taken.
fn refuse_foreign_operator(first: &str, cursor: &Cursor) -> Result<(), Error> {
    let span = cursor.previous.to(cursor.next.span);
    if first == "<" && cursor.next.is("=") {
        return Err(Error::at(span, "Prolog writes this comparison `=<`"));
    }
    if first == "=" && cursor.next.is(">") && !cursor.next.spaced {
        return Err(implication_for_rule(span));
    }
    Ok(())
}

pub fn implication_for_rule(span: Span) -> Error {
    Error::at(span, "ProbLog has no implication")
        .help("write a rule with its conclusion first: `wet :- rain.`")
}

fn primary(cursor: &mut Cursor) -> Result<PrologTerm, Error> {
    let token = cursor.next;
    let name = operator_name(token);
    let prefix_name = if name == "not" { "\\+" } else { name };
    let is_operator = operators::is_symbolic(prefix_name) && name != ",";
    if is_operator && cursor.second().is_any(TERM_TERMINATORS) {
        return Ok(PrologTerm::constant(name, cursor.take().span));
    }
    if let Some(priority) = operators::prefix(prefix_name) {
        return prefix(cursor, prefix_name, priority);
    }
    match token.kind {
        TokenKind::Number => number(cursor),
        TokenKind::Name if is_variable(&token.text()) => variable(cursor),
        TokenKind::Name | TokenKind::Quoted => constant_or_compound(cursor, &token.text()),
        _ if is_operator && opens_arguments(cursor.second()) => constant_or_compound(cursor, name),
        _ if token.is("(") => parenthesised(cursor),
        _ if token.is("[") => list(cursor),
        _ if token.is("!") && starts_operand(cursor.second()) => {
            Err(unsupported::cut(token.span).help("for negation, write `\\+`"))
        }
        _ if token.is("!") => Ok(PrologTerm::constant("!", cursor.take().span)),
        _ if token.is("?") && cursor.second().is("::") => {
            Ok(PrologTerm::constant("?", cursor.take().span))
        }
        _ => Err(cursor.expected("a term")),
    }
}

/// Whether a token shows that the `!` before it is meant as a negation.
fn starts_operand(token: Token) -> bool {
    !token.starts_line && (token.is_name() || token.is("("))
}

fn opens_arguments(token: Token) -> bool {
    token.is("(") && !token.spaced
}

fn prefix(
    cursor: &mut Cursor,
    name: &str,
    operand_priority: Priority,
) -> Result<PrologTerm, Error> {
    let start = cursor.take().span;
    let has_arguments = opens_arguments(cursor.next);
    let operand = term(cursor, operand_priority)?;
    let span = cursor.since(start);
    Ok(match operand.kind {
        TermKind::Number { value, is_float } if name == "-" => {
            let value = -value;
            PrologTerm::new(TermKind::Number { value, is_float }, span)
        }
        // In `\+a:0.3` the probability is that of the negated head.
        TermKind::Compound(functor, mut sides)
            if functor == ":" && name == "\\+" && sides.len() == 2 =>
        {
            let atom = sides.remove(0);
            let literal_span = start.to(atom.span);
            sides.insert(0, PrologTerm::compound(name, vec![atom], literal_span));
            PrologTerm::compound(":", sides, span)
        }
        // `-(a, b)` is `a - b`.
        TermKind::Compound(functor, arguments)
            if functor == "," && has_arguments && ["-", "+"].contains(&name) =>
        {
            PrologTerm::compound(name, arguments, span)
        }
        _ => PrologTerm::compound(name, vec![operand], span),
    })
}

fn list(cursor: &mut Cursor) -> Result<PrologTerm, Error> {
    let start = cursor.take().span;
    if cursor.eat("]") {
        return Ok(PrologTerm::constant("[]", cursor.since(start)));
    }
    let mut parts = cursor.list(|cursor| term(cursor, ARGUMENT))?;
    let has_tail = cursor.eat("|");
    parts.push(if has_tail {
        term(cursor, ARGUMENT)?
    } else {
        PrologTerm::constant("[]", cursor.next.span)
    });
    if cursor.next.is("as") {
        return Err(unsupported::renaming(cursor.next.span));
    }
    if !cursor.eat("]") {
        return Err(cursor.expected(if has_tail { "`]`" } else { "`,`, `|` or `]`" }));
    }
    Ok(PrologTerm::new(TermKind::List(parts), cursor.since(start)))
}

fn number(cursor: &mut Cursor) -> Result<PrologTerm, Error> {
    let Token { raw, span, .. } = cursor.next;
    let is_float = !raw.starts_with("0x") && raw.contains(['.', 'e', 'E']);
    let value = cursor.number()?;
    Ok(PrologTerm::new(TermKind::Number { value, is_float }, span))
}

fn is_variable(name: &str) -> bool {
    name.starts_with(|first: char| first == '_' || first.is_uppercase())
}

fn variable(cursor: &mut Cursor) -> Result<PrologTerm, Error> {
    let token = cursor.take();
    if cursor.next.is("(") {
        let message = "a predicate's name must start with a small letter";
        let help = format!(
            "in ProbLog a name that starts with a capital is a variable, unless it is quoted: `'{}'`",
            token.raw
        );
        return Err(Error::at(token.span, message).help(help));
    }
    let kind = TermKind::Variable(token.text());
    Ok(PrologTerm::new(kind, token.span))
}

fn constant_or_compound(cursor: &mut Cursor, name: &str) -> Result<PrologTerm, Error> {
    let functor = cursor.take();
    if aggregates::is_ahead(cursor) {
        cursor.take();
        let parts = vec![PrologTerm::constant(name, functor.span), primary(cursor)?];
        cursor.expect(">")?;
        let span = cursor.since(functor.span);
        return Ok(PrologTerm::compound(aggregates::FUNCTOR, parts, span));
    }
    let mut arguments = Vec::new();
    if !cursor.next.starts_line && cursor.eat("(") {
        arguments = cursor.list(|cursor| term(cursor, ARGUMENT))?;
        if !cursor.eat(")") {
            return Err(cursor.expected("`,` or `)`"));
        }
    }
    let span = cursor.since(functor.span);
    Ok(PrologTerm::compound(name, arguments, span))
}

fn parenthesised(cursor: &mut Cursor) -> Result<PrologTerm, Error> {
    let start = cursor.take().span;
    let mut inside = term(cursor, CLAUSE)?;
    cursor.expect(")")?;
    inside.span = cursor.since(start);
    Ok(inside)
}
