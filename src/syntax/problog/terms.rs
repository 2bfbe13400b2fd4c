//! Prolog terms, parsed by precedence climbing.
//!
//! Priorities are Prolog's: the higher, the more loosely an operator binds. Infix operators group
//! to the left, but for `^`, and a chain of `,` or of `;` becomes one flat term.
//!
//! Invariant: a term's height is bounded, so later passes can recurse over it.

use dashu_ratio::RBig;

use crate::fault::{Fault, Span};
use crate::limits;
use crate::syntax::cursor::Cursor;
use crate::syntax::faults::{not_supported, too_deep};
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
}

impl PrologTerm {
    fn leaf(kind: TermKind, span: Span) -> Self {
        Self {
            kind,
            span,
            height: 1,
        }
    }

    pub fn compound(functor: &str, arguments: Vec<Self>, span: Span) -> Self {
        let tallest = arguments.iter().map(|argument| argument.height).max();
        Self {
            kind: TermKind::Compound(functor.to_owned(), arguments),
            span,
            height: 1 + tallest.unwrap_or(0),
        }
    }

    /// An atom with a fresh variable in each place.
    pub fn most_general(functor: &str, arity: usize, span: Span) -> Self {
        let anonymous = Self::leaf(TermKind::Variable("_".to_owned()), span);
        Self::compound(functor, vec![anonymous; arity], span)
    }

    /// The functor and the arguments. For a variable or a number, both are empty.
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

    pub fn is_number(&self) -> bool {
        matches!(self.kind, TermKind::Number { .. })
    }

    /// Whether this joins or negates goals.
    pub fn is_connective(&self) -> bool {
        [",", ";", "¬"].contains(&self.functor())
    }

    /// The term without a negation around it, and whether it had none.
    pub fn as_literal(&self) -> (&Self, bool) {
        match self.parts() {
            ("¬", [atom]) => (atom, false),
            _ => (self, true),
        }
    }

    /// The operands of a chain of `,` or `;`, or else this term alone.
    pub fn split(&self, operator: &str) -> &[Self] {
        match self.parts() {
            (functor, operands) if functor == operator => operands,
            _ => std::slice::from_ref(self),
        }
    }
}

type Priority = u32;

const CLAUSE: Priority = 1200;
/// Just below that of `,`, which separates arguments.
const ARGUMENT: Priority = 999;

const INFIX_OPERATORS: &[(Priority, &[&str])] = &[
    (CLAUSE, &[":-"]),
    (1100, &[";"]),
    (1050, &["⇒"]),
    (1000, &[","]),
    (950, &["::", ":"]),
    (
        700,
        &["=", "≠", "==", "\\==", "@<", "@=<", "@>", "@>=", "=.."],
    ),
    (700, &["is", "<", "≤", ">", "≥", "=:=", "=\\="]),
    (500, &["+", "-"]),
    (400, &["*", "/", "//", "mod", "rem", "div"]),
    (200, &["**", "^"]),
];

/// Each with the highest priority that its operand may have.
const PREFIX_OPERATORS: &[(Priority, &[&str])] = &[
    (CLAUSE - 1, &[":-", "?-"]),
    (900, &["¬", "not"]),
    (200, &["-", "+"]),
];

fn priority_in(table: &[(Priority, &[&str])], token: Token) -> Option<Priority> {
    let (priority, _) = table.iter().find(|(_, symbols)| token.is_any(symbols))?;
    Some(*priority)
}

/// A whole clause, without its period.
pub fn clause(cursor: &mut Cursor) -> Result<PrologTerm, Fault> {
    term(cursor, CLAUSE)
}

/// The longest term whose operators have at most this priority.
fn term(cursor: &mut Cursor, loosest: Priority) -> Result<PrologTerm, Fault> {
    let mut left = cursor.nested(primary)?;
    while let Some(priority) = priority_in(INFIX_OPERATORS, cursor.next)
        && priority <= loosest
    {
        left = infix(cursor, left, priority)?;
        if left.height > limits::NESTING {
            return Err(too_deep(cursor.previous));
        }
    }
    Ok(left)
}

/// The operator that comes next, applied to `left` and to what follows.
fn infix(cursor: &mut Cursor, left: PrologTerm, priority: Priority) -> Result<PrologTerm, Fault> {
    let start = left.span;
    let operator = cursor.take().text();
    refuse_foreign_operator(&operator, cursor)?;
    let groups_to_right = operator == "^";
    let right_priority = if groups_to_right {
        priority
    } else {
        priority - 1
    };
    let operand = |cursor: &mut Cursor| cursor.nested(|cursor| term(cursor, right_priority));

    let mut operands = vec![left, operand(cursor)?];
    let is_flat = operator == "," || operator == ";";
    while is_flat && cursor.eat(&operator) {
        operands.push(operand(cursor)?);
    }
    Ok(PrologTerm::compound(
        &operator,
        operands,
        cursor.since(start),
    ))
}

/// `<=` and `=>` are two tokens each, of which the first has just been taken.
fn refuse_foreign_operator(first: &str, cursor: &Cursor) -> Result<(), Fault> {
    let span = cursor.previous.to(cursor.next.span);
    if first == "<" && cursor.next.is("=") {
        return Err(Fault::at(span, "Prolog writes this comparison `=<`"));
    }
    if first == "=" && cursor.next.is(">") && !cursor.next.spaced {
        return Err(implication_for_rule(span));
    }
    Ok(())
}

pub fn implication_for_rule(span: Span) -> Fault {
    Fault::at(span, "ProbLog has no implication")
        .help("write a rule with its conclusion first: `wet :- rain.`")
}

fn primary(cursor: &mut Cursor) -> Result<PrologTerm, Fault> {
    let token = cursor.next;
    if let Some(priority) = priority_in(PREFIX_OPERATORS, token) {
        return prefix(cursor, priority);
    }
    match token.kind {
        TokenKind::Number => number(cursor),
        TokenKind::Name if is_variable(&token.text()) => variable(cursor),
        TokenKind::Name | TokenKind::Quoted => constant_or_compound(cursor),
        _ if token.is("(") => parenthesised(cursor),
        _ if token.is("[") => Err(not_supported(token.span, "lists are")),
        _ if token.is("!") => {
            Err(not_supported(token.span, "the cut is").help("for negation, write `\\+`"))
        }
        _ => Err(cursor.expected("a term")),
    }
}

fn prefix(cursor: &mut Cursor, operand_priority: Priority) -> Result<PrologTerm, Fault> {
    let operator = cursor.take();
    let operand = term(cursor, operand_priority)?;
    let span = cursor.since(operator.span);
    Ok(match operand.kind {
        TermKind::Number { value, is_float } if operator.is("-") => {
            let value = -value;
            PrologTerm::leaf(TermKind::Number { value, is_float }, span)
        }
        _ if operator.is("not") => PrologTerm::compound("¬", vec![operand], span),
        _ => PrologTerm::compound(&operator.text(), vec![operand], span),
    })
}

fn number(cursor: &mut Cursor) -> Result<PrologTerm, Fault> {
    let Token { raw, span, .. } = cursor.next;
    let is_float = !raw.starts_with("0x") && raw.contains(['.', 'e', 'E']);
    let value = cursor.number()?;
    Ok(PrologTerm::leaf(TermKind::Number { value, is_float }, span))
}

fn is_variable(name: &str) -> bool {
    name.starts_with(|first: char| first == '_' || first.is_uppercase())
}

fn variable(cursor: &mut Cursor) -> Result<PrologTerm, Fault> {
    let token = cursor.take();
    if cursor.next.is("(") {
        let message = "a predicate's name must start with a small letter";
        let help = "in ProbLog a name that starts with a capital is a variable";
        return Err(Fault::at(token.span, message).help(help));
    }
    Ok(PrologTerm::leaf(
        TermKind::Variable(token.text()),
        token.span,
    ))
}

fn constant_or_compound(cursor: &mut Cursor) -> Result<PrologTerm, Fault> {
    let functor = cursor.take();
    let mut arguments = Vec::new();
    if !cursor.next.starts_line && cursor.eat("(") {
        arguments = cursor.list(|cursor| term(cursor, ARGUMENT))?;
        if !cursor.eat(")") {
            return Err(cursor.expected("`,` or `)`"));
        }
    }
    let span = cursor.since(functor.span);
    Ok(PrologTerm::compound(&functor.text(), arguments, span))
}

fn parenthesised(cursor: &mut Cursor) -> Result<PrologTerm, Fault> {
    let start = cursor.take().span;
    let mut inside = term(cursor, CLAUSE)?;
    cursor.expect(")")?;
    inside.span = cursor.since(start);
    Ok(inside)
}
