//! Arithmetic expressions and tests on terms, under a substitution.
//!
//! An expression has two meanings. In a goal it is computed as in Prolog, with 64-bit integers and
//! doubles. As a probability it is a real number, kept exact or with a bound on its error.

use std::cmp::Ordering;

use dashu_ratio::RBig;
use index_vec::IndexVec;

use super::functions::{self, compare_numbers};
use crate::fault::{Fault, Span};
use crate::limits;
use crate::logic::program::{Arithmetic, ClauseVariable, Test, Value};
use crate::logic::{Program, Substitution};
use crate::number::{Real, parse_decimal};

/// Why an expression or a test has no value. Each makes the program invalid.
pub enum EvaluationError {
    /// ISO Prolog's instantiation error, with the variable's name.
    Unbound(String),
    NotANumber(String),
    UnknownFunction {
        name: String,
        arity: usize,
    },
    DivisionByZero,
    IntegerOverflow,
    NoFiniteValue,
    NoRealValue,
    TooManyDigits,
}

impl EvaluationError {
    pub fn at(self, span: Span) -> Fault {
        let message = match self {
            Self::Unbound(name) => format!("the variable `{name}` is still unbound here"),
            Self::NotANumber(text) => format!("`{text}` is not a number"),
            Self::UnknownFunction { name, arity } => {
                format!("the arithmetic function `{name}/{arity}` is not supported")
            }
            Self::DivisionByZero => "this divides by zero".to_owned(),
            Self::IntegerOverflow => "this integer is past the limit of 64 bits".to_owned(),
            Self::NoFiniteValue => "this has no finite value".to_owned(),
            Self::NoRealValue => "this has no real value within the limits".to_owned(),
            Self::TooManyDigits => format!(
                "this number is past the limit of {} digits",
                limits::NUMBER_DIGITS
            ),
        };
        Fault::at(span, message)
    }

    /// As `at`, for a goal of a body, where an earlier goal could have bound a variable.
    pub fn at_goal(self, span: Span) -> Fault {
        match self {
            Self::Unbound(_) => self
                .at(span)
                .help("goals run left to right: put one that binds it first"),
            _ => self.at(span),
        }
    }
}

pub struct Evaluator<'a> {
    pub program: &'a Program,
    pub substitution: &'a Substitution,
    /// For messages.
    pub names: &'a IndexVec<ClauseVariable, String>,
}

impl Evaluator<'_> {
    /// The constant that a value must stand for by now.
    pub fn bound(&self, value: Value) -> Result<Value, EvaluationError> {
        match (value, self.substitution.apply(value)) {
            (Value::Variable(variable), Value::Variable(_)) => {
                Err(EvaluationError::Unbound(self.names[variable].clone()))
            }
            (_, constant) => Ok(constant),
        }
    }

    /// An integer or a float, as `is` computes it.
    pub fn number(&self, expression: &Arithmetic) -> Result<Value, EvaluationError> {
        match expression {
            Arithmetic::Value(value) => match self.bound(*value)? {
                symbol @ Value::Symbol(_) => {
                    Err(EvaluationError::NotANumber(self.program.value_text(symbol)))
                }
                number => Ok(number),
            },
            Arithmetic::Decimal(decimal) => functions::finite(decimal.to_f64().value()),
            Arithmetic::Apply(name, arguments) => {
                let numbers = arguments.iter().map(|argument| self.number(argument));
                functions::apply(name, &numbers.collect::<Result<Vec<_>, _>>()?)
            }
        }
    }

    pub fn compare(
        &self,
        left: &Arithmetic,
        right: &Arithmetic,
    ) -> Result<Ordering, EvaluationError> {
        Ok(compare_numbers(self.number(left)?, self.number(right)?))
    }

    /// The four operations, powers, roots, `exp` and `log` are those of the real numbers. Any other
    /// function, and a variable's value, is a double as in Prolog, and stands for its shortest
    /// decimal.
    pub fn probability(&self, expression: &Arithmetic) -> Result<Real, EvaluationError> {
        let value = match expression {
            Arithmetic::Decimal(decimal) => return Ok(decimal.clone().into()),
            Arithmetic::Apply(name, arguments)
                if let Some(value) = self.real_function(name, arguments)? =>
            {
                value
            }
            _ => shortest_decimal(self.number(expression)?).into(),
        };
        if value.is_past_limits() {
            return Err(EvaluationError::TooManyDigits);
        }
        Ok(value)
    }

    /// The value of a function, if it is one of those that are computed on real numbers.
    fn real_function(
        &self,
        name: &str,
        arguments: &[Arithmetic],
    ) -> Result<Option<Real>, EvaluationError> {
        let real = |argument| self.probability(argument);
        let defined = |value: Option<Real>| value.ok_or(EvaluationError::NoRealValue);
        Ok(Some(match (name, arguments) {
            ("e", []) => defined(Real::ONE.exp())?,
            ("+", [a]) => real(a)?,
            ("-", [a]) => real(a)?.negated(),
            ("exp", [a]) => defined(real(a)?.exp())?,
            ("log", [a]) => defined(real(a)?.ln())?,
            ("sqrt", [a]) => {
                let half = RBig::from_parts(1.into(), 2u8.into());
                defined(real(a)?.power(&half.into()))?
            }
            ("+", [a, b]) => real(a)?.plus(&real(b)?),
            ("-", [a, b]) => real(a)?.plus(&real(b)?.negated()),
            ("*", [a, b]) => real(a)?.times(&real(b)?),
            ("/", [a, b]) => {
                let quotient = real(a)?.divide(&real(b)?);
                quotient.ok_or(EvaluationError::DivisionByZero)?
            }
            ("**" | "^", [a, b]) => defined(real(a)?.power(&real(b)?))?,
            _ => return Ok(None),
        }))
    }

    pub fn test(&self, test: Test, arguments: &[Value]) -> Result<bool, EvaluationError> {
        let argument = |place: usize| self.substitution.apply(arguments[place]);
        Ok(match test {
            Test::Fail => false,
            // Identical terms never differ. Of any others, that depends on what they are bound to.
            Test::Differ if argument(0) == argument(1) => false,
            Test::Differ => self.bound(arguments[0])? != self.bound(arguments[1])?,
            Test::Order(comparison) => {
                comparison.accepts(self.standard_order(argument(0), argument(1)))
            }
            Test::Kind(accepted) => accepted.contains(&argument(0).kind()),
        })
    }

    /// Prolog's standard order of terms: variables, then numbers by value, then symbols by name.
    fn standard_order(&self, a: Value, b: Value) -> Ordering {
        let by_kind = a.kind().cmp(&b.kind());
        match (a, b) {
            (Value::Variable(a), Value::Variable(b)) => a.cmp(&b),
            (Value::Symbol(a), Value::Symbol(b)) => {
                self.program.symbols[a].cmp(&self.program.symbols[b])
            }
            (Value::Integer(_) | Value::Float(_), Value::Integer(_) | Value::Float(_)) => {
                compare_numbers(a, b).then(by_kind)
            }
            _ => by_kind,
        }
    }
}

/// The shortest decimal that reads back as this number, which is likely what the program meant.
fn shortest_decimal(number: Value) -> RBig {
    if let Value::Integer(whole) = number {
        return whole.into();
    }
    let value = functions::to_f64(number);
    let magnitude = parse_decimal(&format!("{:e}", value.abs())).expect("a double has few digits");
    if value < 0.0 { -magnitude } else { magnitude }
}
