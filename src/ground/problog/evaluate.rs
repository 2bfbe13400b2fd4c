//! ProbLog's arithmetic and its tests on terms.

use std::cmp::Ordering;

use dashu_ratio::RBig;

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
    pub bindings: &'a Substitution,
    pub names: &'a index_vec::IndexSlice<ClauseVariable, [String]>,
}

fn to_f64(number: Value) -> f64 {
    match number {
        Value::Integer(value) => value as f64,
        Value::Float(bits) => f64::from_bits(bits),
        _ => f64::NAN,
    }
}

pub fn compare_numbers(a: Value, b: Value) -> Ordering {
    match (a, b) {
        (Value::Integer(a), Value::Integer(b)) => a.cmp(&b),
        _ => to_f64(a).total_cmp(&to_f64(b)),
    }
}

/// A probability, if it is the same in every grounding of its clause.
pub fn constant_probability(program: &Program, probability: &Arithmetic) -> Option<Real> {
    fn is_constant(expression: &Arithmetic) -> bool {
        match expression {
            Arithmetic::Value(value) => !value.is_variable(),
            Arithmetic::Decimal(_) => true,
            Arithmetic::Apply(_, arguments) => arguments.iter().all(is_constant),
        }
    }
    let evaluator = Evaluator {
        program,
        bindings: &Substitution::identity(0),
        names: &index_vec::IndexVec::new(),
    };
    is_constant(probability).then(|| evaluator.real(probability).ok())?
}

impl Evaluator<'_> {
    pub fn bound(&self, value: Value) -> Result<Value, EvaluationError> {
        match (value, self.bindings.apply(value)) {
            (Value::Variable(variable), Value::Variable(_)) => {
                Err(EvaluationError::Unbound(self.names[variable].clone()))
            }
            (_, value) => Ok(value),
        }
    }

    pub fn number(&self, expression: &Arithmetic) -> Result<Value, EvaluationError> {
        match expression {
            Arithmetic::Value(value) => match self.bound(*value)? {
                symbol @ Value::Symbol(_) => {
                    Err(EvaluationError::NotANumber(self.program.value_text(symbol)))
                }
                number => Ok(number),
            },
            Arithmetic::Decimal(value) => finite(value.to_f64().value()),
            Arithmetic::Apply(name, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.number(argument))
                    .collect::<Result<Vec<_>, _>>()?;
                on_integers(name, &arguments).unwrap_or_else(|| on_floats(name, &arguments))
            }
        }
    }

    /// A probability. The four operations, powers, roots, `exp` and `log` are those of the real numbers. Any other
    /// function, and a variable's value, is a double as in Prolog, and stands for its shortest decimal.
    pub fn real(&self, expression: &Arithmetic) -> Result<Real, EvaluationError> {
        let (name, arguments) = match expression {
            Arithmetic::Decimal(value) => return Ok(value.clone().into()),
            Arithmetic::Apply(name, arguments) => (name.as_str(), &arguments[..]),
            Arithmetic::Value(_) => ("", &[][..]),
        };
        let value = match (name, arguments) {
            ("e", []) => Real::ONE.exp(),
            ("+", [a]) => Some(self.real(a)?),
            ("-", [a]) => Some(self.real(a)?.negated()),
            ("exp", [a]) => self.real(a)?.exp(),
            ("log", [a]) => self.real(a)?.ln(),
            ("sqrt", [a]) => self
                .real(a)?
                .power(&RBig::from_parts(1.into(), 2u8.into()).into()),
            ("+", [a, b]) => Some(self.real(a)?.plus(&self.real(b)?)),
            ("-", [a, b]) => Some(self.real(a)?.plus(&self.real(b)?.negated())),
            ("*", [a, b]) => Some(self.real(a)?.times(&self.real(b)?)),
            ("/", [a, b]) => Some(
                self.real(a)?
                    .divide(&self.real(b)?)
                    .ok_or(EvaluationError::DivisionByZero)?,
            ),
            ("**" | "^", [a, b]) => self.real(a)?.power(&self.real(b)?),
            _ => Some(shortest_decimal(self.number(expression)?).into()),
        };
        match value {
            None => Err(EvaluationError::NoRealValue),
            Some(value) if value.is_past_limits() => Err(EvaluationError::TooManyDigits),
            Some(value) => Ok(value),
        }
    }

    pub fn test(&self, test: Test, arguments: &[Value]) -> Result<bool, EvaluationError> {
        let resolved = |place: usize| self.bindings.apply(arguments[place]);
        Ok(match test {
            Test::Fail => false,
            Test::Differ => {
                resolved(0) != resolved(1)
                    && self.bound(arguments[0])? != self.bound(arguments[1])?
            }
            Test::Order(comparison) => {
                comparison.accepts(self.standard_order(resolved(0), resolved(1)))
            }
            Test::Kind(accepted) => accepted.contains(&resolved(0).kind()),
        })
    }

    fn standard_order(&self, a: Value, b: Value) -> Ordering {
        match (a, b) {
            (Value::Variable(a), Value::Variable(b)) => a.cmp(&b),
            (Value::Symbol(a), Value::Symbol(b)) => {
                self.program.symbols[a].cmp(&self.program.symbols[b])
            }
            (Value::Integer(_) | Value::Float(_), Value::Integer(_) | Value::Float(_)) => {
                compare_numbers(a, b).then(a.kind().cmp(&b.kind()))
            }
            _ => a.kind().cmp(&b.kind()),
        }
    }
}

fn shortest_decimal(number: Value) -> RBig {
    if let Value::Integer(whole) = number {
        return whole.into();
    }
    let value = to_f64(number);
    let magnitude = parse_decimal(&format!("{:e}", value.abs())).expect("a double has few digits");
    if value < 0.0 { -magnitude } else { magnitude }
}

fn finite(value: f64) -> Result<Value, EvaluationError> {
    Value::float(value).ok_or(EvaluationError::NoFiniteValue)
}

fn on_integers(name: &str, arguments: &[Value]) -> Option<Result<Value, EvaluationError>> {
    use Value::Integer;
    let floor_div =
        |a: i64, b: i64| Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)));
    let result = match (name, arguments) {
        ("/" | "//" | "div" | "mod" | "rem", [_, Integer(0)]) => {
            return Some(Err(EvaluationError::DivisionByZero));
        }
        ("+" | "integer" | "truncate" | "floor" | "ceiling" | "round", &[Integer(a)]) => Some(a),
        ("-", &[Integer(a)]) => a.checked_neg(),
        ("abs", &[Integer(a)]) => a.checked_abs(),
        ("sign", &[Integer(a)]) => Some(a.signum()),
        ("+", &[Integer(a), Integer(b)]) => a.checked_add(b),
        ("-", &[Integer(a), Integer(b)]) => a.checked_sub(b),
        ("*", &[Integer(a), Integer(b)]) => a.checked_mul(b),
        ("//" | "div", &[Integer(a), Integer(b)]) => floor_div(a, b),
        ("mod" | "rem", &[Integer(a), Integer(b)]) => {
            floor_div(a, b).map(|quotient| a.wrapping_sub(quotient.wrapping_mul(b)))
        }
        ("**" | "^", &[Integer(a), Integer(b @ 0..)]) => {
            u32::try_from(b).ok().and_then(|power| a.checked_pow(power))
        }
        ("min", &[a, b]) => return Some(Ok(if compare_numbers(b, a).is_lt() { b } else { a })),
        ("max", &[a, b]) => return Some(Ok(if compare_numbers(b, a).is_gt() { b } else { a })),
        ("integer" | "truncate" | "floor" | "ceiling" | "round", &[a]) => {
            let round = [
                ("floor", libm::floor as fn(f64) -> f64),
                ("ceiling", libm::ceil),
                ("round", libm::rint),
            ]
            .into_iter()
            .find(|(known, _)| *known == name);
            Some(round
                .map_or(libm::trunc as fn(f64) -> f64, |(_, round)| round)(
                to_f64(a),
            ))
            .filter(|whole| whole.abs() < 9e18)
            .map(|whole| whole as i64)
        }
        _ => return None,
    };
    Some(result.map(Integer).ok_or(EvaluationError::IntegerOverflow))
}

fn on_floats(name: &str, arguments: &[Value]) -> Result<Value, EvaluationError> {
    finite(
        match (
            name,
            &arguments.iter().copied().map(to_f64).collect::<Vec<_>>()[..],
        ) {
            ("pi", []) => std::f64::consts::PI,
            ("e", []) => std::f64::consts::E,
            ("+" | "float", &[a]) => a,
            ("-", &[a]) => -a,
            ("abs", &[a]) => a.abs(),
            ("sign", &[a]) => f64::from(i8::from(a > 0.0) - i8::from(a < 0.0)),
            ("sqrt", &[a]) => libm::sqrt(a),
            ("exp", &[a]) => libm::exp(a),
            ("log", &[a]) => libm::log(a),
            ("sin", &[a]) => libm::sin(a),
            ("cos", &[a]) => libm::cos(a),
            ("tan", &[a]) => libm::tan(a),
            ("atan", &[a]) => libm::atan(a),
            ("+", &[a, b]) => a + b,
            ("-", &[a, b]) => a - b,
            ("*", &[a, b]) => a * b,
            ("/", &[a, b]) => a / b,
            ("//" | "div", &[a, b]) => libm::floor(a / b),
            ("mod" | "rem", &[a, b]) => a - b * libm::floor(a / b),
            ("**" | "^", &[a, b]) => libm::pow(a, b),
            (_, []) => return Err(EvaluationError::NotANumber(name.to_owned())),
            _ => {
                return Err(EvaluationError::UnknownFunction {
                    name: name.to_owned(),
                    arity: arguments.len(),
                });
            }
        },
    )
}
