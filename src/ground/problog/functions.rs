//! Prolog's arithmetic functions, on 64-bit integers and finite doubles.
//!
//! Division of integers rounds down, and a remainder has the sign of the divisor. Functions of
//! doubles come from `libm`, so that every machine gets the same bits.

use std::cmp::Ordering;
use std::f64::consts::{E, PI};

use super::evaluate::EvaluationError;
use crate::logic::program::Value;

/// A round number below 2^63, so that a smaller double converts to an integer without saturating.
const INTEGER_REACH: f64 = 9e18;

/// The arguments must be numbers.
pub fn apply(name: &str, arguments: &[Value]) -> Result<Value, EvaluationError> {
    use Value::Integer;
    // `None` is an overflow.
    let integer = match (name, arguments) {
        ("/" | "//" | "div" | "mod" | "rem", [_, Integer(0)]) => {
            return Err(EvaluationError::DivisionByZero);
        }
        ("min", &[a, b]) => return Ok(if compare_numbers(b, a).is_lt() { b } else { a }),
        ("max", &[a, b]) => return Ok(if compare_numbers(b, a).is_gt() { b } else { a }),
        ("integer" | "truncate", &[a]) => to_integer(a, libm::trunc),
        ("floor", &[a]) => to_integer(a, libm::floor),
        ("ceiling", &[a]) => to_integer(a, libm::ceil),
        ("round", &[a]) => to_integer(a, libm::rint),
        ("+", &[Integer(a)]) => Some(a),
        ("-", &[Integer(a)]) => a.checked_neg(),
        ("abs", &[Integer(a)]) => a.checked_abs(),
        ("sign", &[Integer(a)]) => Some(a.signum()),
        ("+", &[Integer(a), Integer(b)]) => a.checked_add(b),
        ("-", &[Integer(a), Integer(b)]) => a.checked_sub(b),
        ("*", &[Integer(a), Integer(b)]) => a.checked_mul(b),
        ("//" | "div", &[Integer(a), Integer(b)]) => floored_quotient(a, b),
        ("mod" | "rem", &[Integer(a), Integer(b)]) => floored_remainder(a, b),
        ("**" | "^", &[Integer(a), Integer(b @ 0..)]) => {
            u32::try_from(b).ok().and_then(|power| a.checked_pow(power))
        }
        _ => return apply_to_floats(name, arguments),
    };
    integer.map(Integer).ok_or(EvaluationError::IntegerOverflow)
}

fn apply_to_floats(name: &str, arguments: &[Value]) -> Result<Value, EvaluationError> {
    let floats: Vec<f64> = arguments.iter().copied().map(to_f64).collect();
    let value = match (name, floats.as_slice()) {
        ("pi", []) => PI,
        ("e", []) => E,
        ("+" | "float", &[a]) => a,
        ("-", &[a]) => -a,
        ("abs", &[a]) => a.abs(),
        ("sign", &[0.0]) => 0.0,
        ("sign", &[a]) => a.signum(),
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
    };
    finite(value)
}

pub fn finite(value: f64) -> Result<Value, EvaluationError> {
    Value::float(value).ok_or(EvaluationError::NoFiniteValue)
}

pub fn to_f64(number: Value) -> f64 {
    match number {
        Value::Integer(value) => value as f64,
        Value::Float(bits) => f64::from_bits(bits),
        Value::Variable(_) | Value::Symbol(_) => f64::NAN,
    }
}

pub fn compare_numbers(a: Value, b: Value) -> Ordering {
    match (a, b) {
        (Value::Integer(a), Value::Integer(b)) => a.cmp(&b),
        _ => to_f64(a).total_cmp(&to_f64(b)),
    }
}

fn to_integer(number: Value, round: fn(f64) -> f64) -> Option<i64> {
    if let Value::Integer(whole) = number {
        return Some(whole);
    }
    let whole = round(to_f64(number));
    (whole.abs() < INTEGER_REACH).then_some(whole as i64)
}

fn floored_quotient(a: i64, b: i64) -> Option<i64> {
    let truncated = a.checked_div(b)?;
    let was_rounded_up = a % b != 0 && (a < 0) != (b < 0);
    Some(if was_rounded_up {
        truncated - 1
    } else {
        truncated
    })
}

fn floored_remainder(a: i64, b: i64) -> Option<i64> {
    // The product may overflow, but the remainder fits, so wrapping gives it exactly.
    let multiple = floored_quotient(a, b)?.wrapping_mul(b);
    Some(a.wrapping_sub(multiple))
}
