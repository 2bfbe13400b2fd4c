//! Prolog terms, by operator precedence.

use dashu_ratio::RBig;

use super::cursor::{Cursor, too_deep, unsupported};
use super::lexer::{Kind, Token};
use crate::fault::{Fault, Span};
use crate::limits;

#[derive(Clone, Debug)]
pub struct Term {
    pub form: Form,
    pub span: Span,
    height: usize,
}

#[derive(Clone, Debug)]
pub enum Form {
    Variable(String),
    Number {
        value: RBig,
        is_float: bool,
    },
    /// A constant, an atom or an operator. `,` and `;` take any number of arguments.
    Compound(String, Vec<Term>),
}

impl Term {
    pub fn compound(name: &str, arguments: Vec<Self>, span: Span) -> Self {
        let height = 1 + arguments
            .iter()
            .map(|argument| argument.height)
            .max()
            .unwrap_or(0);
        Self {
            form: Form::Compound(name.to_owned(), arguments),
            span,
            height,
        }
    }

    /// An atom with a fresh variable in each place.
    pub fn most_general(name: &str, arity: usize, span: Span) -> Self {
        Self::compound(
            name,
            vec![
                Self {
                    form: Form::Variable("_".to_owned()),
                    span,
                    height: 1
                };
                arity
            ],
            span,
        )
    }

    /// The name and the arguments; a variable or a number has neither.
    pub fn parts(&self) -> (&str, &[Self]) {
        match &self.form {
            Form::Compound(name, arguments) => (name, arguments),
            _ => ("", &[]),
        }
    }

    /// The operands of a chain of `,` or `;`, or else this term alone.
    pub fn split(&self, operator: &str) -> &[Self] {
        match self.parts() {
            (name, operands) if name == operator => operands,
            _ => std::slice::from_ref(self),
        }
    }
}

const CLAUSE: u32 = 1200;
const ARGUMENT: u32 = 999;

fn infix_level(token: Token) -> Option<u32> {
    let levels: [(u32, &[&str]); 9] = [
        (CLAUSE, &[":-"]),
        (1100, &[";"]),
        (1050, &["⇒"]),
        (1000, &[","]),
        (950, &["::", ":"]),
        (
            700,
            &[
                "=", "≠", "==", "\\==", "is", "<", "≤", ">", "≥", "=:=", "=\\=", "@<", "@=<", "@>",
                "@>=", "=..",
            ],
        ),
        (500, &["+", "-"]),
        (400, &["*", "/", "//", "mod", "rem", "div"]),
        (200, &["**", "^"]),
    ];
    levels
        .into_iter()
        .find(|(_, symbols)| symbols.iter().any(|symbol| token.is(symbol)))
        .map(|(level, _)| level)
}

pub fn not_a_rule(span: Span) -> Fault {
    Fault::at(span, "ProbLog has no implication")
        .help("write a rule with its conclusion first: `wet :- rain.`")
}

pub fn clause(cursor: &mut Cursor) -> Result<Term, Fault> {
    term(cursor, CLAUSE)
}

fn term(cursor: &mut Cursor, loosest: u32) -> Result<Term, Fault> {
    let mut left = cursor.nested(primary)?;
    while let Some(level) = infix_level(cursor.next).filter(|&level| level <= loosest) {
        let (start, operator) = (left.span, cursor.take().text());
        if operator == "<" && cursor.next.is("=") {
            return Err(Fault::at(
                cursor.previous.to(cursor.next.span),
                "Prolog writes this comparison `=<`",
            ));
        }
        if operator == "=" && cursor.next.is(">") && !cursor.next.spaced {
            return Err(not_a_rule(cursor.previous.to(cursor.next.span)));
        }
        let operand = |cursor: &mut Cursor| {
            cursor.nested(|cursor| term(cursor, if operator == "^" { level } else { level - 1 }))
        };
        let mut operands = vec![left, operand(cursor)?];
        while [",", ";"].contains(&operator.as_str()) && cursor.eat(&operator) {
            operands.push(operand(cursor)?);
        }
        left = Term::compound(&operator, operands, start.to(cursor.previous));
        if left.height > limits::NESTING {
            return Err(too_deep(cursor.previous));
        }
    }
    Ok(left)
}

fn primary(cursor: &mut Cursor) -> Result<Term, Fault> {
    let token = cursor.next;
    let prefix_level = [
        (":-", CLAUSE - 1),
        ("?-", CLAUSE - 1),
        ("¬", 900),
        ("not", 900),
        ("-", 200),
        ("+", 200),
    ]
    .into_iter()
    .find(|(symbol, _)| token.is(symbol));
    if let Some((symbol, level)) = prefix_level {
        cursor.take();
        let operand = term(cursor, level)?;
        let span = token.span.to(cursor.previous);
        return Ok(match operand.form {
            Form::Number { value, is_float } if symbol == "-" => Term {
                form: Form::Number {
                    value: -value,
                    is_float,
                },
                span,
                height: 1,
            },
            _ => Term::compound(
                if symbol == "not" { "¬" } else { symbol },
                vec![operand],
                span,
            ),
        });
    }
    match token.kind {
        Kind::Number => {
            let is_float = !token.raw.starts_with("0x") && token.raw.contains(['.', 'e', 'E']);
            Ok(Term {
                form: Form::Number {
                    value: cursor.number()?,
                    is_float,
                },
                span: token.span,
                height: 1,
            })
        }
        Kind::Name
            if token
                .text()
                .starts_with(|first: char| first == '_' || first.is_uppercase()) =>
        {
            if cursor.second().is("(") {
                let fault = Fault::at(
                    token.span,
                    "a predicate's name must start with a small letter",
                );
                return Err(
                    fault.help("in ProbLog a name that starts with a capital is a variable")
                );
            }
            Ok(Term {
                form: Form::Variable(cursor.take().text()),
                span: token.span,
                height: 1,
            })
        }
        Kind::Name | Kind::Quoted => {
            let (name, mut arguments) = (cursor.take().text(), Vec::new());
            if !cursor.next.starts_line && cursor.eat("(") {
                arguments = cursor.list(|cursor| term(cursor, ARGUMENT))?;
                if !cursor.eat(")") {
                    return Err(cursor.expected("`,` or `)`"));
                }
            }
            Ok(Term::compound(
                &name,
                arguments,
                token.span.to(cursor.previous),
            ))
        }
        _ if cursor.eat("(") => {
            let inside = term(cursor, CLAUSE)?;
            cursor.expect(")").map(|()| Term {
                span: token.span.to(cursor.previous),
                ..inside
            })
        }
        _ if token.is("[") => Err(unsupported(token.span, "lists are")),
        _ if token.is("!") => {
            Err(unsupported(token.span, "the cut is").help("for negation, write `\\+`"))
        }
        _ => Err(cursor.expected("a term")),
    }
}
